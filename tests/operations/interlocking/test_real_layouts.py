"""Close points, diamonds, slips, unsignalled edges, and two real stations."""

import json
from dataclasses import replace

import pytest

import scmt
from operations.interlocking import circuits
from operations.interlocking.exploring.encoding import OverBudgetError
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from railway.network import Network
from tests.operations.interlocking import layouts
from tests.operations.interlocking.exploring import (
    explored,
    explored_as_if_large,
    imported_station,
    interlocking,
    is_proved,
    replay,
)
from tests.plants import Desk, line, track
from tests.workshop import cli, signal

TRACKWORK = {
    "diamond": layouts.diamond(),
    "single slip": layouts.diamond(slips=1),
    "double slip": layouts.diamond(slips=2),
    "scissors": layouts.scissors(),
    "three-way": layouts.two_branches(1),
    "heel to heel": layouts.two_branches(14, heel_to_heel=True),
}


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("diamond", "SA-one", "SB-two"),
        ("diamond", "SA-one", "SD-two"),
        ("single slip", "SA-one", "SB-two"),
        ("double slip", "SA-two", "SB-one"),
        ("scissors", "SA-two", "SB-one"),
        ("heel to heel", "SA-left", "SR-main"),
    ],
)
def test_routes_that_cross_conflict_although_they_share_no_points(shop, name, first, second):
    desk = Desk(shop, TRACKWORK[name]).do(f"set {first}")
    assert "conflict" in desk.refuses(f"set {second}")


@pytest.mark.parametrize(
    ("plant", "first", "second"),
    [(layouts.scissors(), "SA-one", "SB-two"), (layouts.two_branches(60, heel_to_heel=True), "SA-left", "SR-main")],
)
def test_routes_that_keep_clear_of_each_other_can_be_set_together(shop, plant, first, second):
    assert Desk(shop, plant).do(f"set {first}").refuses(f"set {second}") == set()


def test_a_vehicle_on_three_way_points_holds_both_their_machines(shop):
    desk = Desk(shop, TRACKWORK["three-way"]).do("fail c01")
    assert desk.refuses("throw 01 reverse") == {"points_occupied"}
    assert desk.refuses("throw 02 reverse") == {"points_occupied"}


def test_a_route_over_half_of_three_way_points_holds_the_other_half_normal(shop):
    desk = Desk(shop, TRACKWORK["three-way"]).do("throw 02 reverse", "set SA-left")
    assert desk.refuses("throw 02 reverse") == {"points_locked"}
    assert desk.shows("SA") == 30
    assert desk.do("lose-detection 02").shows("SA") == "R"


def test_a_vehicle_on_a_diamond_holds_the_signals_of_both_tracks(shop):
    for route in ("SA-one", "SB-two"):
        desk = Desk(shop, TRACKWORK["diamond"]).do(f"set {route}")
        assert desk.shows(route[:2]) == "V"
        assert desk.do("fail cD1").shows(route[:2]) == "R"


def test_a_zone_that_holds_a_diamond_bars_the_track_that_crosses_it(shop):
    plant = layouts.diamond(zone_rules="11/2004", zones=[{"id": "Z1", "track": "one", "from": "4+200", "to": "4+400"}])
    assert Desk(shop, plant).do("exclude Z1").refuses("set SB-two") == {"zone_excluded"}
    assert is_proved(interlocking(shop, plant))


@pytest.mark.slow
@pytest.mark.parametrize("name", TRACKWORK)
def test_each_kind_of_trackwork_is_safe(shop, name):
    found = explored_as_if_large(interlocking(shop, TRACKWORK[name]))
    assert found.complete
    assert found.not_judged == ()


@pytest.mark.parametrize("name", ["diamond", "scissors"])
def test_the_explorer_notices_if_routes_over_a_diamond_do_not_conflict(shop, monkeypatch, name):
    """The circuits are laid as if the tracks did not cross."""

    def without_diamonds(whole, rules):
        return circuits.Circuits(replace(whole, network=Network(whole.tracks, whole.network.points.values())), rules)

    monkeypatch.setattr("operations.interlocking.plant.Circuits", without_diamonds)
    (violation,) = explored_as_if_large(interlocking(shop, TRACKWORK[name])).violations
    assert violation.text.en == "two trains are let onto diamond crossing D1"
    assert violation.sources[-1].en.startswith("diamond crossing D1: track ")
    replay(violation)


def test_a_route_over_the_next_stations_points_needs_their_hand_key_in(shop):
    plant = layouts.two_branches(200)
    first, second = plant["stations"][0]["points"]
    plant["stations"] = [{"id": "X", "points": [first]}, {"id": "Y", "points": [second]}]
    assert Desk(shop, plant).do("md Y on", "take-hand-key 02", "md Y off").refuses("set SA-main") == {"nmd_lb"}


def test_a_route_turns_the_block_where_a_block_signal_stands_inside_its_home_signal(shop):
    plant = layouts.two_branches(200)
    plant["tracks"][0]["signals"].append(signal("B1", 4050, "decreasing"))
    desk = Desk(shop, plant).do("set SC-B1", "cancel SC-B1")
    assert desk.shows("B1") == "V"
    assert desk.do("set SA-main").shows("B1") == "R"
    assert is_proved(interlocking(shop, plant))


def unsignalled_branch(**branch):
    """Nothing guards 01 from the branch."""
    main = track("main", [signal("SH", 6000, "decreasing"), signal("S1", 5500)], direction="decreasing")
    points = [{"id": "01", "track": "main", "km": "5+000", "branch": "branch", "kmh": 30}]
    return line([main, track("branch", [], first=4000, last=5000, **branch)], points=points, signals=["S1"])


@pytest.mark.parametrize(
    ("branch", "words"),
    [({}, "Trains that come in on"), ({"buffer_stops": ["from"]}, "Vehicles that start from the buffer stop of")],
)
def test_an_unsignalled_edge_is_named_and_is_no_violation(shop, branch, words):
    file = shop.write("line.json", unsignalled_branch(**branch))
    done = cli("explore", file, "--json")
    assert done.exit_code == 0
    sentence = f"{words} track branch at km 4+000 reach points 01 before any main signal."
    assert json.loads(done.stdout)["not_judged"] == [sentence]
    assert sentence in " ".join(cli("explore", file).stdout.split())


def test_a_fault_that_only_a_train_from_an_unsignalled_edge_can_meet_is_found(shop):
    main = track("main", [signal("S1", 5500), signal("S2", 6500)], direction="increasing")
    points = [{"id": "01", "track": "main", "km": "5+000", "branch": "branch", "kmh": 30}]
    plant = line([main, track("branch", [], first=4000, last=5000)], points=points, signals=["S1"])
    assert explored(interlocking(shop, plant)).complete
    found = explored(interlocking(shop, plant, ["no_train_approaching"]))
    assert len(found.not_judged) == 2
    (violation,) = found.violations
    assert violation.property == "approach_locking"
    assert "a train from main draws up to S1" in [step.name for step in violation.steps]


def test_on_etcs_a_platform_that_is_open_at_its_far_end_is_an_unsignalled_edge(shop):
    signals = [signal("SH", 7000), signal("S2", 8000, "decreasing"), signal("S1", 8950)]
    found = explored(interlocking(shop, line([track("u", signals, block="radio")], signals=["SH", "S1", "S2"])))
    assert found.complete
    assert [text.en for text in found.not_judged] == [
        "Trains that come in on track u at km 9+000 reach route SH-S1 before any main signal."
    ]


def test_what_an_import_left_out_is_not_judged_until_it_is_dismissed(shop):
    left_out = [{"what": "signal S9"}] * 2 + [{"what": "signal S8", "dismissed": "It was taken down."}]
    found = explored(interlocking(shop, line([track("u", [])]) | {"left_out": left_out}))
    assert [text.en for text in found.not_judged] == ["The import left this out: signal S9."]


def test_a_proof_that_runs_out_of_time_is_never_safe(shop, monkeypatch):
    def run_out(*_):
        raise OverBudgetError

    monkeypatch.setattr("operations.interlocking.exploring.proof.Proof._check", run_out)
    monkeypatch.setattr("operations.interlocking.explore.MOST_FACTS_TO_COUNT", 5)
    done = cli("explore", shop.write("line.json", layouts.diamond()))
    assert done.exit_code == 2
    assert "before the proof was finished" in done.stdout


@pytest.mark.slow
def test_fourteen_crossovers_in_a_row_load_with_every_route(shop):
    plant = Plant(scmt.load_line(shop.write("line.json", layouts.to_and_fro(14))), scmt.Rules())
    # Each crossover adds the ways on one track to those on the other, so they are Fibonacci numbers.
    assert {name: len(routes) for name, routes in plant.routes_from.items()} == {"Sone": 987, "Stwo": 610}
    with pytest.raises(scmt.ScmtError, match="an interlocking can work at most 400"):
        Interlocking(plant)


@pytest.mark.slow
def test_too_many_ways_from_one_signal_are_refused_and_not_dropped(shop):
    with pytest.raises(scmt.ScmtError, match="more than 2000 ways lead from signal Sone"):
        scmt.load_line(shop.write("line.json", layouts.to_and_fro(30)))


@pytest.mark.slow
def test_eidsvoll_is_safe_but_for_its_siding_with_no_signal(shop, reference):
    found = explored(interlocking(shop, imported_station(reference, "eidsvoll")))
    assert found.complete
    assert ["t3x" in text.en for text in found.not_judged] == [True, True]


@pytest.mark.slow
def test_asker_is_safe_but_for_its_unsignalled_edges(shop, reference):
    found = explored(interlocking(shop, imported_station(reference, "asker")))
    assert found.complete
    assert found.not_judged


@pytest.mark.slow
@pytest.mark.parametrize(("name", "condition"), [("eidsvoll", "no_train_approaching"), ("asker", "points_locked")])
def test_a_fault_in_the_rules_is_found_in_a_real_station(shop, reference, name, condition):
    """benchmarks/test_explore.py tries every condition that these stations use."""
    found = explored(interlocking(shop, imported_station(reference, name), [condition]))
    replay(found.violations[0])
