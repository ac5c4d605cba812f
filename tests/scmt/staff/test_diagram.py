"""The straight-line diagram, and what the register puts on it."""

import re
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest

import scmt
from railway.clock import ROME, parse_moment
from scmt.files.disk import Upload
from scmt.reports.laying_list import laying_rows
from scmt.staff.service.line_items import LineItems
from scmt.staff.service.line_states import State
from scmt.staff.web.diagram.profiles import draw_profiles
from scmt.staff.web.diagram.register_view import case_diagram, draw_items
from scmt.staff.web.diagram.track_plan import draw_line
from scmt.staff.web.diagram.weeks import periods_in_days
from scmt.staff.web.diagram.window import Window
from tests.scmt.emulator.test_procedures import PREPARATIONS
from tests.staff import L65, PEOPLE, PLACES, days

EXAMPLES = Path(scmt.__file__).parent / "examples"


def svg(diagram):
    return ElementTree.fromstring(f"<svg>{diagram.content()}</svg>")


def words(diagram, width=1150):
    """Each text that is shown at a width, with its x."""
    texts = ((text, text.get("class").split()) for text in svg(diagram).iter("text"))
    return {text.text: float(text.get("x")[:-1]) for text, css in texts if "some" not in css or f"w{width}" in css}


def items(staff, line="Invented"):
    return LineItems(staff.service, line, datetime.now(UTC))


def signs(staff, index):
    found = items(staff)
    return [(sign.kind.value, str(sign.km)) for sign in found.signs_of(found.all[index])]


@pytest.mark.parametrize(
    ("view", "window"),
    [
        ("4000_6000", (4000, 6000)),
        ("19000_23000", (16_800, 20_800)),  # the line's 20 km have 4 % to spare at each end
        ("5000_5010", (4955, 5055)),
        ("-900000_900000", (-800, 20_800)),
        *((view, (-800, 20_800)) for view in ("", "6000_4000", "nan_inf", "1e3_2e3", "5000")),
    ],
)
def test_a_window_stays_on_its_line(shop, view, window):
    assert Window.parse(view, scmt.load_line(shop.line().line_file)) == window


def test_km_places_speeds_and_gradients_are_written_where_they_lie(shop):
    speeds = [{"km": "0+000", "kmh": 100}, {"km": "4+000", "kmh": 80}]
    diagram = draw_line(
        scmt.load_line(shop.line(permille=-2.5, places=PLACES, speeds=speeds).line_file), Window(0, 10_000), "it"
    )
    draw_profiles(diagram)
    expected = {"3+000": 30, "Alfa": 20, "Fermata": 70, "100": 20, "80": 70, "\N{MINUS SIGN}2,5": 50}
    assert expected.items() <= words(diagram).items()
    assert "Beta" not in words(diagram)


def test_a_gradient_rises_to_the_right_where_the_km_fall_along_the_track(shop):
    line = scmt.load_line(shop.line(permille=7, first="20+000", last="0+000").line_file)
    diagram = draw_line(line, Window(0, 10_000), "en")
    draw_profiles(diagram)
    assert line.tracks[0].gradients.at(0) == 7  # uphill from km 20 to km 0
    assert words(diagram)["3+000"] == 30
    assert "\N{MINUS SIGN}7" in words(diagram)


def test_the_scale_follows_a_jump_of_the_km(shop):
    km = [{"from": "0+000", "to": "4+000"}, {"from": "10+000", "to": "16+000"}]
    shown = words(draw_line(scmt.load_line(shop.line(km=km).line_file), Window(0, 10_000), "en"))
    assert (shown["3+000"], shown["12+000"]) == (30, 60)
    assert "7+000" not in shown


def test_a_branch_with_km_of_its_own_has_them_beside_it():
    shown = words(draw_line(scmt.load_line(EXAMPLES / "junction.yaml"), Window(22_000, 32_000), "en"))
    assert shown["29+000"] == shown["3+000"] == 70  # it leaves at 26+000


def test_a_station_with_no_points_is_named_at_its_signals():
    assert words(draw_line(scmt.load_line(EXAMPLES / "possession.yaml"), Window(0, 20_000), "en"))["Duna"] == 90


def test_a_name_stays_text(shop):
    name = '<script>"&</text>'
    line = scmt.load_line(shop.line(places=[{"km": "5+000", "name": name}]).line_file)
    assert name in words(draw_line(line, Window.whole(line), "it"))


@pytest.mark.slow
def test_a_slowdown_is_green_only_while_the_register_calls_it_managed(staff):
    assert items(staff.open()).all[0].state is State.PLANNED
    (item,) = items(staff.up_to("m50")).all
    assert (item.state, len(item.laid_pis), len(item.unlaid_pis)) == (State.UNMANAGED, 0, 4)
    (item,) = items(staff.do("lay_signs").do("lay_pis")).all
    assert (item.state, len(item.laid_pis), len(item.unlaid_pis)) == (State.MANAGED, 4, 0)
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(101, places=PLACES).line_file)
    assert items(staff).all[0].state is State.UNMANAGED  # until it has been judged again


@pytest.mark.slow
def test_an_amendment_is_drawn_beside_what_is_still_in_force(staff):
    staff.open().up_to("lay_pis").do("amend", "cri", **L65 | {"from": "12+000", "to": "12+300"})
    placed = [(item.state, item.parts[0].begin_m) for item in items(staff).all]
    assert placed == [(State.MANAGED, 10_000), (State.PLANNED, 12_000)]


@pytest.mark.clause("05/2003 3.4.d")
def test_contiguous_slowdowns_share_their_warning_sign(staff):
    staff.open(direction="increasing")
    assert signs(staff, 0) == [("warning", "9+000"), ("start", "10+000"), ("end", "10+200")]
    staff.open(direction="increasing", kmh="60", **{"from": "10+200", "to": "10+500"})
    assert signs(staff, 0) == [("warning", "9+000"), ("start", "10+000")]
    assert signs(staff, 1) == [("warning", "9+000"), ("start", "10+200"), ("end", "10+500")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "track", "first", "last"),
    [
        ("station", "dispari", "7+000", "7+300"),  # its PIs are on the loop too
        ("station", "dispari", "5+500", "5+800"),
        ("station", "pari", "1+500", "1+700"),
        ("station", "dispari", "5+450", "5+550"),  # trains also leave the loop against its direction
        ("junction", "ramo", "0+400", "0+600"),
        ("line", "unico", "0+600", "0+900"),  # too near the line's end for the usual distance
    ],
)
def test_the_signs_are_those_of_the_checks_laying_list(staff, example, track, first, last):
    line = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / f"{example}.yaml").name
    staff.open(line=line, track=track, **{"from": first, "to": last})
    staff.do("configure")
    checked = staff.service.configurator.layout(staff.service.cases.get(staff.name))
    rows = [row for rows in laying_rows(checked, checked.slowdowns[0]).values() for row in rows]
    found = items(staff, line)
    assert {sign.km for sign in found.signs_of(found.all[0])} == {row[0] for row in rows if len(row) == 2}


def test_daily_hours_run_through_midnight_and_a_change_of_the_clocks(staff):
    staff.open(starts="2027-03-27 00:00", ends="2027-03-29 03:00", daily_from="18:00", daily_to="06:00")
    (item,) = items(staff).all
    hours = ("26 23:00", "27 05:00", "27 12:00", "28 17:59", "28 18:00", "29 02:00", "29 04:00")
    holds = [item.holds_at(parse_moment(f"2027-03-{hour}")) for hour in hours]
    assert holds == [False, True, False, False, True, True, False]
    periods = periods_in_days(item, datetime(2027, 3, 26, tzinfo=ROME), 7)
    assert list(periods) == [(1, 1.25), (1.75, 2.25), (2.75, 3.125)]


def test_on_a_crowded_phone_the_one_that_is_not_managed_is_named(staff):
    staff.open(**{"from": "9+700", "to": "9+900"}).open("agente", "urgent").open(**{"from": "10+300", "to": "10+500"})
    found = items(staff)
    diagram = draw_items(found, Window.whole(found.line), "en", datetime.now(UTC))
    assert "! RL-2 · 30 km/h" in words(diagram, 320)
    assert [link.get("href") for link in svg(diagram).iter("a") if link.get("aria-label")][-1] == "/cases/RL-2"


def test_a_cases_diagram_holds_its_signs_and_is_not_drawn_if_it_does_not_fit(staff):
    stored = staff.service.cases.get(staff.open().name)
    low_m, high_m = case_diagram(staff.service, stored, "it").window
    assert 8000 < low_m < 9000
    assert 11_200 < high_m < 12_200
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(last="9+000").line_file)
    assert case_diagram(staff.service, stored, "it") is None


@pytest.mark.slow
def test_a_possession_that_overruns_is_still_drawn_as_closed(staff):
    line = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "possession.yaml").name
    extent = {"line": line, "track": "dispari", "from_station": "Duna", "to_station": "Alba"}
    staff.name = staff.service.open(PEOPLE["am"], "possession", extent | {"starts": days(-1), "ends": days(1)}).name
    (item,) = items(staff, line).all
    assert (item.state, str(item.parts[0])) == (State.PROGRAMMED, "dispari 2+000 → 18+000")
    for command in PREPARATIONS:
        staff.service.lines.command(PEOPLE["dm"], line, command)
    staff.do("grant", "dm")
    later = datetime.fromisoformat(days(2))
    (item,) = LineItems(staff.service, line, later).all
    assert item.state is State.CLOSED
    assert item.holds_at(later)


@pytest.mark.slow
def test_zones_that_are_asked_for_are_drawn(staff):
    line = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "etcs.yaml").name
    staff.service.open(PEOPLE["am"], "zones", {"line": line, "zones": "pari-1", "work": "prova", "duration": "1 h"})
    found = items(staff, line)
    assert {part.track.id for part in found.all[0].parts} == {"pari"}
    assert "□ ZON-1" in words(draw_items(found, Window.whole(found.line), "en", datetime.now(UTC)))


@pytest.mark.parametrize("name", ["asker", "eidsvoll"])
def test_every_signal_and_set_of_points_of_a_real_station_is_drawn(reference, name):
    source = reference / "railml" / f"{name}.railml"
    line = scmt.load_line(Upload("line.yaml", scmt.import_file(source, kmh=100).text().encode()))
    drawn = [symbol.get("class", "") for symbol in svg(draw_line(line, Window.whole(line), "it")).iter("svg")]
    assert drawn.count("points") == len(re.findall("<switch ", source.read_text()))
    assert sum(css.startswith("signal") for css in drawn) == len(re.findall("<signal ", source.read_text()))
