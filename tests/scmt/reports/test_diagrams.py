"""The line diagram, and the symbols of the station diagram."""

import re
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import pytest

import scmt
from railway.track import DiagramMark
from scmt.reports import symbols
from tests import layouts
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
    svg = (shop.folder / "d.svg").read_text()
    titles = dict(re.findall(r'<text x="([\d.]+)"[^>]*>(BA|BAcc|Bca|radio|SCMT)</text>', svg))
    uprights = dict(re.findall(r'<polyline points="([\d.]+),[\d.]+ \1,[\d.]+"([^>]*)>', svg))
    assert [titles[x] for x in sorted(titles, key=float)] == columns
    assert [titles[x] for x in titles if 'dasharray="2 4"' in uprights[x]] == [c for c in columns if c == "SCMT"]


def table_rows(shop, line):
    """The words of the drawing, gathered by their height."""
    assert cli("diagram", line, "-o", shop.folder / "d.svg").exit_code == 0
    rows = defaultdict(list)
    for text in ElementTree.parse(shop.folder / "d.svg").iter("{http://www.w3.org/2000/svg}text"):
        rows[round(float(text.get("y")))].append((float(text.get("x")), text.text))
    return [" | ".join(words for _, words in sorted(row)) for row in rows.values()]


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("line", "9+456 | Pellezzano | 80 | 80 | 80 | 80"),
        ("line", "14+372 | \N{MINUS SIGN}19"),
        ("line", "11+806 | not stated whether trains start ↓↑ from here to km 12+606"),
        ("station", "5+000 | main signal PD ↓"),
        ("station", "8+200 | distant signal AP ↑"),
        ("station", "6+400 | points 02 ↑ to track III, at 60 km/h"),
        ("station", "6+600 | points 05 ↓ to track pari, at 60 km/h"),
        ("station", "trains start ↓ from here to km 6+320"),
    ],
)
def test_the_line_diagram_shows_what_the_file_says(shop, name, row):
    assert row in table_rows(shop, Path(scmt.__file__).with_name("examples") / f"{name}.yaml")


def test_the_line_diagram_shows_what_an_import_left_out_and_keeps_names_as_text(shop):
    entries = [{"what": "<b>7</b>", "track": "II", "km": "15+900"}, {"what": "profile 3"}]
    rows = table_rows(shop, shop.write("line.json", layouts.terminus() | {"left_out": entries}))
    assert {"15+900 | left out: <b>7</b>", "left out: profile 3"} <= set(rows)


@clause("29/2005 10")
def test_each_symbol_is_its_own_and_is_in_the_plans_legend(shop):
    plant = crossover("radio", zone_rules="24/2008")
    beyond_the_starting_signal = 5200  # where a departure route can end
    marks = enumerate(DiagramMark)
    plant["tracks"][0]["marks"] = [{"km": km(beyond_the_starting_signal + 150 * n), "kind": mark} for n, mark in marks]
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
    assert len({str(symbol.style) for symbol in [*listed, symbols.MIXED_PI]}) == 17
