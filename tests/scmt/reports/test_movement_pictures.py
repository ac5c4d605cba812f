"""What people see of the movements: the plan, its table, and the terminal."""

import re

import pytest

import scmt
from scmt.reports import wording
from scmt.reports.movement_diagram import movement_panels
from scmt.reports.movement_list import MovementVerdict, most_urgent, movements_to_draw, number_movements
from tests.workshop import cli

PASSING_STATION = """
scmt: 1
line: A passing station
tracks:
  - id: unico
    km: [{from: 0+000, to: 12+000}]
    speeds: [{km: 0+000, kmh: 120}]
    signals:
      - {id: PD, km: 5+000, facing: increasing, kind: main}
      - {id: 1D, km: 6+200, facing: increasing, kind: main}
      - {id: 1P, km: 5+600, facing: decreasing, kind: main}
      - {id: PP, km: 6+800, facing: decreasing, kind: main}
  - id: II
    km: [{from: 5+500, to: 6+300}]
    speeds: [{km: 5+500, kmh: 60}]
    signals:
      - {id: "<b>$2D$", km: 6+200, facing: increasing, kind: main}
      - {id: 2P, km: 5+600, facing: decreasing, kind: main}
stations:
  - id: Borgo
    points:
      - {id: "01", track: unico, km: 5+500, branch: II, kmh: 60}
      - {id: "02", track: unico, km: 6+300, branch: II, kmh: 60}
"""


def files(folder, where):
    (folder / "line.yaml").write_text(PASSING_STATION)
    (folder / "slowdowns.yaml").write_text(f"scmt: 1\nslowdowns: [{{id: R, track: unico, kmh: 30, {where}}}]")
    return folder / "line.yaml", folder / "slowdowns.yaml"


def planned(folder, where):
    line_file, slowdown_file = files(folder, where)
    line = scmt.load_line(line_file)
    return scmt.plan_pis(line, scmt.load_slowdowns(slowdown_file, line)).check


@pytest.fixture(scope="module")
def at_the_platform(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("platform"), "from: 5+600, to: 6+200")


def test_movements_are_numbered_by_direction_with_trains_from_afar_first(at_the_platform):
    movements = number_movements(at_the_platform, at_the_platform.slowdowns[0])
    assert [(listed.number, wording.movement_name(listed).en, listed.verdict) for listed in movements] == [
        (1, "along track unico", MovementVerdict.PROTECTED),
        (2, "starting from signal 1D", MovementVerdict.DRIVER_ONLY),
        (3, "along track unico", MovementVerdict.PROTECTED),
        (4, "starting from signal 1P", MovementVerdict.DRIVER_ONLY),
    ]


def test_a_short_list_keeps_each_direction_and_says_what_it_leaves_out(at_the_platform):
    movements = number_movements(at_the_platform, at_the_platform.slowdowns[0])
    shown = most_urgent(movements, 3)
    assert [listed.number for listed in shown] == [1, 2, 3]
    assert wording.not_shown(movements, shown).en == "4 (left to the driver)"
    assert wording.not_shown(movements, movements) is None


def test_a_starting_train_is_drawn_from_the_points_behind_it_to_where_its_tail_has_left(at_the_platform):
    panel = movement_panels(at_the_platform, at_the_platform.slowdowns[0])[0]
    through, starting = (listed.assessed.movement for listed in panel.movements)
    area = panel.surroundings
    assert area.origin_legs(through) == []
    assert [(leg.track.id, leg.from_m, leg.to_m) for leg in area.origin_legs(starting)] == [("unico", 5500, 6200)]
    assert [(leg.from_m, leg.to_m) for leg in area.run_legs(starting)] == [(5500, 6200 + 750)]


@pytest.mark.slow
def test_the_report_has_a_plan_for_each_direction_where_names_stay_text(at_the_platform, tmp_path):
    scmt.write_report(at_the_platform, tmp_path / "r.html", margins=[])
    html = (tmp_path / "r.html").read_text("utf-8")
    assert html.count("<svg") == 2 * (2 + 4)  # in each language, two plans and four speed pictures
    assert "<b>$2D$" not in html
    for words in (
        "&lt;b&gt;$2D$",
        "R, increasing direction: movements 1 and 2",
        "R, senso decrescente: movimenti 3 e 4",
        "R, 30 km/h, 4 movements: 2 left to the driver, 2 protected.",
        "It covers every admitted train of 50 to 250 %",
        "a driver who never brakes",
    ):
        assert words in html


@pytest.mark.slow
def test_a_crowded_direction_is_split_and_no_movement_is_lost(tmp_path, monkeypatch):
    checked = planned(tmp_path, "from: 6+400, to: 6+700, direction: increasing")
    slowdown = checked.slowdowns[0]
    monkeypatch.setattr("scmt.reports.movement_diagram.MAX_PER_PANEL", 3)
    monkeypatch.setattr("scmt.reports.movement_list.MAX_SPEED_PICTURES", 2)
    # From afar over either track, and starting from either.
    panels = movement_panels(checked, slowdown)
    assert [[listed.number for listed in panel.movements] for panel in panels] == [[1, 2], [3, 4]]
    first, exposed = movements_to_draw(checked, slowdown)
    assert first.number == 1
    assert exposed.verdict is MovementVerdict.DRIVER_ONLY


@pytest.mark.slow
def test_the_plan_lists_each_pi_once_and_marks_those_that_stay(tmp_path):
    inputs = files(tmp_path, "from: 8+000, to: 8+100, direction: increasing, movable: {from: 7+000, to: 9+000}")
    printed = cli("plan", *inputs, "-o", tmp_path / "pis.csv").stdout
    assert "movable within km 7+000 - 9+000" in printed
    for pi in scmt.load_pis(tmp_path / "pis.csv", scmt.load_line(inputs[0])):
        (what,) = re.findall(rf"^ *{re.escape(str(pi.km))} +(.*?) +{pi.name} ", printed, re.MULTILINE)
        assert ("stays in place" in what) == (pi.length_m == 2000)
