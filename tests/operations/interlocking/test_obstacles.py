"""29/2005 9, point 22: obstacles at a reception track's way out, and along it."""

import pytest

import scmt
from tests.plants import EXAMPLES, Desk, changed, crossover, line, merge, track
from tests.workshop import PASSENGER, at, events, kinds, said, signal

clause = pytest.mark.clause
ETCS = (EXAMPLES / "etcs.yaml").read_text()


def held_by(desk, name):
    return {reason["condition"] for reason in desk.panel.to_json()["signals"][name]["held_by"]}


@clause("29/2005 9")
@pytest.mark.parametrize(("route", "entry"), [("PP-2P", "PP"), ("2D-pari", "2D")])
def test_an_obstacle_holds_each_route_over_it_in_either_direction(shop, route, entry):
    desk = Desk(shop, ETCS).do("obstruct 2D", f"set {route}")
    assert held_by(desk, entry) == {"way_obstructed"}
    assert desk.do("unobstruct 2D").shows(entry) == "V"


@clause("29/2005 9")
def test_no_prescription_leads_over_an_obstacle_that_lies_before_the_reception_track(shop):
    assert Desk(shop, ETCS).do("obstruct 2D", "set PP-2P", "prescribe PP-2P").shows("PP") == "R"


@clause("29/2005 9")
def test_it_holds_no_route_that_keeps_clear_of_it(shop):
    desk = Desk(shop, ETCS).do("obstruct 2D", "set PD-1D", "set 1D-dispari", "set 2P-pari")
    assert [desk.shows(name) for name in ("PD", "1D", "2P")] == ["V"] * 3


@clause("29/2005 9")
def test_it_holds_a_route_that_joins_within_the_overlap(shop):
    assert held_by(Desk(shop, merge()).do("obstruct S1", "set S2-main"), "S2") == {"way_obstructed"}


@clause("29/2005 9")
def test_it_holds_a_route_from_another_track_whose_overlap_reaches_it(shop):
    plant = changed(merge(), signals=["SH", "SB"])
    plant["tracks"][1]["signals"] = [signal("SB", 4000), signal("S2", 4980)]
    assert held_by(Desk(shop, plant).do("obstruct S1", "set SB-S2"), "SB") == {"overlap_obstructed"}


@clause("29/2005 9")
def test_it_holds_a_block_signal(shop):
    signals = [signal("SH", 4000), signal("S1", 5000), signal("B2", 6000, "decreasing")]
    desk = Desk(shop, line([track("u", signals)], signals=["SH", "S1"]))
    assert "way_obstructed" not in held_by(desk, "B2")
    assert "way_obstructed" in held_by(desk.do("obstruct S1"), "B2")


@clause("29/2005 9")
@pytest.mark.parametrize(("verb", "condition"), [("obstruct", "way_obstructed"), ("fail", "section_clear")])
@pytest.mark.parametrize(("route", "entry"), [("PS-2D", "PS"), ("PP-2P", "PP"), ("PD-2D", "PD")])
def test_a_prescription_admits_a_train_to_a_track_that_is_obstructed_along_its_length(
    shop, verb, condition, route, entry
):
    desk = Desk(shop, ETCS).do(f"{verb} pari/4", f"set {route}")
    assert held_by(desk, entry) == {condition}
    assert desk.do(f"prescribe {route}").shows(entry) == 30


@clause("29/2005 9")
@pytest.mark.parametrize("circuit", ["pari/2", "pari/3", "c02"])
def test_it_excuses_no_circuit_on_the_way_to_that_track(shop, circuit):
    assert Desk(shop, ETCS).do(f"fail {circuit}", "set PS-2D", "prescribe PS-2D").shows("PS") == "R"


@clause("29/2005 9")
def test_a_light_signal_stays_at_stop(shop):
    assert held_by(Desk(shop, crossover()).do("obstruct one/3", "set SH-S1"), "SH") == {"way_obstructed"}


def run(shop, commands, first="12+000", last="20+000", **keys):
    shop.write("line.json", ETCS)
    route = {"track": "pari", "from": first, "to": last}
    return shop.run(**{"train": PASSENGER, "route": route, "driver": "careful", "commands": commands} | keys)


@clause("29/2005 9")
def test_no_train_runs_through_an_obstacle(shop):
    result = run(shop, ["obstruct 2D", "set PP-2P", "set 2P-pari"], "22+000", "14+000")
    assert "before signal PP at stop" in said(result)[0]


RECEPTION = ["obstruct pari/4", "set PS-2D", "prescribe PS-2D", "set 2D-pari"]


@clause("29/2005 9")
def test_a_careful_driver_is_received_slowly_and_stops_at_the_obstacle(shop):
    """The track runs from 16+000 to 16+500, so its obstacle is at 16+250."""
    result = run(shop, RECEPTION)
    assert at(result, 16_000, "kmh") <= 30
    assert "16+150" < result.trace["km"][-1] < "16+250"
    assert "before the obstacle at pari/4" in said(result)[0]


def test_he_goes_on_once_it_is_removed(shop):
    result = run(shop, RECEPTION, timeline=[{"at_s": 600, "commands": ["unobstruct pari/4"]}])
    assert at(result, 16_250, "time_s") > 600
    assert said(result) == []


def test_a_reckless_driver_runs_into_it(shop):
    (struck,) = events(run(shop, RECEPTION, driver="reckless"), "obstacle_struck")
    assert struck.km.figure_m == pytest.approx(16_250, abs=2)


@clause("29/2005 9")
def test_no_prescription_admits_a_train_to_a_track_that_holds_another(shop):
    standing = {"name": "first", "route": {"track": "pari", "from": "16+400", "to": "20+000"}}
    result = run(shop, ["set PS-2D", "prescribe PS-2D"], other_trains=[standing])
    assert "collision" not in kinds(result)
    assert any("before signal PS at stop" in message for message in said(result))


def test_the_diagram_shows_it(shop):
    scmt.write_plan(Desk(shop, ETCS).do("obstruct 2D").panel, shop.folder / "plan.svg")
    assert "obstacle, with its stop signal" in (shop.folder / "plan.svg").read_text("utf-8")
