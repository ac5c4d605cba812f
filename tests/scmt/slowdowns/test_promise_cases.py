"""Invented layouts near stations, of the kinds that a check can wrongly pass or a planner wrongly refuse."""

import csv
import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

import scmt
from tests.layouts import metres
from tests.workshop import cli

CASES = Path(__file__).parent / "cases"


def files(name):
    (folder,) = CASES.glob(f"*/{name}")
    return folder / "line.yaml", folder / "slowdowns.yaml", folder / "pis.csv"


def checked(*words):
    done = cli("check", *words, "--json")
    result = json.loads(done.stdout)
    assert done.exit_code == {"pass": 0, "fail": 1}[result["verdict"]]
    return result


def of_rule(result, rule):
    return [finding for finding in result["findings"] if finding["rule"] == rule]


class Planned(NamedTuple):
    places: list  # the track and km of each PI
    measures: list
    printed: str
    result: dict  # of checking the files that `plan` wrote


def planned(tmp_path, line, slowdowns):
    table, keys = tmp_path / "planned.csv", tmp_path / "planned.keys.csv"
    done = cli("plan", line, slowdowns, "-o", table)
    assert done.exit_code == 0, done.stdout
    places = [(row["track"], row["km"]) for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())]
    result = checked(line, slowdowns, table)
    assert result["verdict"] == "pass"
    measures = keys.read_text().split()[1:] if keys.exists() else []
    return Planned(places, measures, " ".join(done.stdout.split()), result)


def peak_in_the_slowdown(scenario_file):
    """From the head entering to the tail leaving."""
    scenario = scmt.load_scenario(scenario_file)
    (train,) = scmt.run_scenario(scenario).trains
    run_m, peaks = train.samples["run_m"], []
    for approach in scenario.approaches(train.service.path):
        inside = (run_m >= approach.start_m) & (run_m <= approach.cleared_m(train.service.train.length_m))
        peaks += train.samples["speed"][inside].tolist()
    return max(peaks) * 3.6


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize(
    ("name", "way", "least_kmh"),
    [
        ("terminus", "starting from signal 1D", 103),
        ("turn-back", "starting from signal 1P, from track dispari over points 04, 03", 120),
        ("onward-route", "from track unico over points 01, going on over points 03", 103),
        ("merged-ways", "from track nuova over points 01", 61),
        ("run-on-elsewhere", "along track dispari", 62),
        ("fleet-gap", "along track dispari", 50),
        ("stop-counted-as-made", "starting from Borgo", 52),
        ("movable", "starting from signal 1D", 83),
    ],
)
def test_an_unsafe_layout_fails_on_that_movement_and_its_witnesses_replay(tmp_path, name, way, least_kmh):
    """The speeds are those of each case's own scenario, which the worst train must at least reach."""
    result = checked(*files(name), "--witness", tmp_path / "runs")
    assert result["verdict"] == "fail"
    (movement,) = (movement for movement in result["movements"] if movement["name"] == way)
    assert movement["verdict"] == "too_fast"
    assert movement["peak_kmh"] >= least_kmh

    errors, scenarios = of_rule(result, "protection"), sorted((tmp_path / "runs").glob("*.yaml"))
    assert len(scenarios) == len(errors) > 0
    for error, scenario in zip(errors, scenarios, strict=True):
        assert cli("run", scenario).exit_code == 0
        assert peak_in_the_slowdown(scenario) == pytest.approx(error["actual"], abs=1)


@pytest.mark.clause("05/2003 3.4.c")
@pytest.mark.parametrize(("name", "signal"), [("start-mid-platform", "1D"), ("lost-starting-pi", "2D")])
def test_what_only_the_driver_can_enforce_is_said_once_with_its_speed(name, signal):
    result = checked(*files(name))
    (warning,) = of_rule(result, "driver_only")
    assert result["verdict"] == "pass"
    assert warning["origin"] == {"kind": "signal", "name": signal}
    assert warning["actual"] >= 50
    assert 50 < peak_in_the_slowdown(files(name)[0].with_name("scenario.yaml")) <= warning["actual"] + 6


def test_the_turn_back_can_be_run_and_no_pi_behind_a_start_is_missed():
    assert peak_in_the_slowdown(CASES / "check/turn-back/scenario.yaml") > 115
    run = scmt.run_scenario(scmt.load_scenario(CASES / "check/stop-counted-as-made/scenario.yaml"))
    assert "pi_lost" not in [event.kind for event in run.events]


def test_opposing_departures_do_not_collide():
    assert cli("test", CASES / "check/common-starting-signal/scenario.yaml").exit_code == 0


@pytest.mark.clause("05/2003 3.4.c")
@pytest.mark.parametrize(("keys", "verdict"), [(["Ch1"], "pass"), (["Ch2", "Ch3"], "pass"), (["Ch3"], "fail")])
def test_every_onward_route_needs_a_key_that_lowers_it(tmp_path, keys, verdict):
    (tmp_path / "keys.csv").write_text("\n".join(["slowdown,measure,name", *(f"RL-1,key,{key}" for key in keys)]))
    assert checked(*files("onward-route"), "--keys", tmp_path / "keys.csv")["verdict"] == verdict


def test_the_plan_takes_the_one_key_that_serves_both_routes(tmp_path):
    plan = planned(tmp_path, *files("onward-route")[:2])
    assert plan.places == []
    assert plan.measures == ["RL-1,key,Ch1"]


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.4.e")
def test_a_movable_slowdown_that_can_reach_the_platform_gets_two_pis_beyond_the_signal(tmp_path):
    places, _, printed, result = planned(tmp_path, *files("movable")[:2])
    assert places == [("unico", km) for km in ("2+100", "2+300", "6+215", "6+230")]
    assert printed.count("stays in place") == 2
    assert {"kind": "signal", "name": "1D"} in [warning["origin"] for warning in of_rule(result, "driver_only")]


@pytest.mark.parametrize("name", ["terminus", "turn-back", "merged-ways", "run-on-elsewhere", "fleet-gap"])
def test_what_the_planner_lays_instead_protects_every_movement(tmp_path, name):
    result = planned(tmp_path, *files(name)[:2]).result
    assert {movement["verdict"] for movement in result["movements"]} == {"protected"}


@pytest.mark.slow
def test_one_pair_past_the_last_points_serves_both_platforms(tmp_path):
    places = planned(tmp_path, *files("terminus")[:2]).places
    in_the_throat = [(track, km) for track, km in places if 200 < metres(km) < 1200]
    assert in_the_throat == [("unico", "0+515"), ("unico", "0+530")]


@pytest.mark.slow
def test_a_station_track_from_signal_to_signal(tmp_path):
    places, _, printed, result = planned(tmp_path, *files("signal-to-signal")[:2])
    usual, beyond_signals = ("4+200", "4+400", "7+600", "7+400"), ("6+215", "6+230", "5+585", "5+570")
    assert sorted(places) == sorted(("unico", km) for km in (*usual, *beyond_signals))
    assert [warning["origin"]["name"] for warning in of_rule(result, "driver_only")] == ["1D", "1P"]
    assert "Trains that go on to track II never reach the slowdown" in printed


@pytest.mark.slow
def test_a_movable_slowdown_near_a_station(tmp_path):
    result = planned(tmp_path, *files("movable-near-station")[:2]).result
    leaving = {
        movement["name"]: movement["verdict"]
        for movement in result["movements"]
        if movement["direction"] == "increasing"
    }
    assert leaving["starting from signal 1D"] == "protected"


@pytest.mark.slow
def test_the_throat_of_a_terminus_needs_its_buffer_stops_declared(tmp_path):
    line, slowdowns, _ = files("terminus-throat")
    refused = cli("plan", line, slowdowns)
    assert refused.exit_code == 1
    assert "`buffer_stops: [from]`" in " ".join(refused.stdout.split())

    declared = Path(shutil.copy(line, tmp_path))
    declared.write_text(line.read_text().replace("    signals:", "    buffer_stops: [from]\n    signals:"))
    result = planned(tmp_path, declared, slowdowns).result
    leaving = [movement for movement in result["movements"] if movement["direction"] == "increasing"]
    assert [movement["origin"]["name"] for movement in leaving] == ["1D", "2D"]


@pytest.mark.clause("05/2003 3.4.c")
def test_a_slowdown_on_a_crossover_is_held_by_its_routes(tmp_path):
    places, _, _, result = planned(tmp_path, *files("on-a-crossover")[:2])
    assert places == []
    on_routes = [warning for warning in of_rule(result, "driver_only") if warning["route"]]
    assert {(warning["route"], warning["actual"]) for warning in on_routes} == {("PP-pari", 60), ("PP-3P", 60)}


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.4.c")
def test_only_the_routes_to_a_slow_loop_are_held_and_through_trains_are_not_slowed(tmp_path):
    line, slowdowns, _ = files("slow-loop")
    places, measures, printed, _ = planned(tmp_path, line, slowdowns)
    assert measures == ["RL-1,route_at_stop,PD-2D", "RL-1,route_at_stop,PP-2P"]
    assert {track for track, _ in places} == {"II"}
    assert "never reach the slowdown" not in printed

    train = {"length_m": 160, "max_kmh": 160, "braked_percent": 150, "brake": "P"}
    scenario = {"scmt": 1, "line": str(line), "slowdowns": str(slowdowns), "pis": "planned.csv", "train": train}
    scenario |= {"route": {"track": "unico", "from": "2+000", "to": "9+000"}, "start": {"kmh": 115}}
    (tmp_path / "through.json").write_text(json.dumps(scenario))
    assert scmt.run_scenario(scmt.load_scenario(tmp_path / "through.json")).trace["kmh"].min() >= 115


@pytest.mark.slow
def test_a_refusal_gives_the_cause_and_what_would_mend_it():
    refused = cli("plan", *files("short-way-in")[:2])
    printed = " ".join(refused.stdout.split())
    assert refused.exit_code == 1
    assert "Trains enter track stub at its open end at up to 130 km/h, 800 m before the slowdown" in printed
    assert "`buffer_stops: [from]`" in printed
    assert "scmt plan" not in printed
