"""The line diagram, and the symbols of the station diagram."""

import re

import pytest

from railway.track import DiagramMark
from scmt.reports import symbols
from tests.operations.procedures.test_lost_pis_and_works import three_stations
from tests.plants import crossover
from tests.workshop import cli, km

clause = pytest.mark.clause


@clause("05/2003 3.1")
@pytest.mark.parametrize(
    ("block", "columns"), [("BAcc", ["BA", "BAcc", "SCMT"]), ("Bca", ["Bca", "SCMT"]), ("radio", ["radio"])]
)
def test_the_line_diagram_has_the_dotted_line_right_of_the_block(shop, block, columns):
    assert cli("diagram", three_stations(shop, block), "-o", shop.folder / "d.svg").exit_code == 0
    drawn = re.findall(
        r'<g id="(BA|BAcc|Bca|radio|SCMT)">\s*<path d="M ([\d.]+) [\d.]+ \s*L \2 [^>]*?style="([^"]*)"',
        (shop.folder / "d.svg").read_text(),
    )
    assert [name for name, *_ in sorted(drawn, key=lambda column: float(column[1]))] == columns
    assert all("stroke-dasharray: 0.03" in style for name, _, style in drawn if name == "SCMT")


@clause("29/2005 10")
def test_each_symbol_is_its_own_and_is_in_the_plans_legend(shop):
    plant = crossover("radio", zone_rules="24/2008")
    plant["tracks"][0]["marks"] = [{"km": km(2200 + 150 * n), "kind": mark} for n, mark in enumerate(DiagramMark)]
    assert cli("panel", shop.write("line.json", plant), "-o", shop.folder / "p.svg", "--lang", "it").exit_code == 0
    listed = [
        *symbols.MARKS.values(),
        symbols.END_OF_AUTHORITY,
        symbols.STATION_SIGNAL,
        symbols.TIMED_OVERLAP,
        symbols.JOINT,
        symbols.FIXED_PI,
    ]
    assert [
        symbol.meaning.it for symbol in listed if symbol.meaning.it not in (shop.folder / "p.svg").read_text()
    ] == []
    assert len({str(symbol.style) for symbol in [*listed, symbols.MIXED_PI]}) == 16
