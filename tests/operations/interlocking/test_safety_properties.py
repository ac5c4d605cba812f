"""The properties for obstacles, zones, hand-worked points and work vehicles, each shown to notice a fault."""

import pytest

import scmt
from operations.interlocking import explore, signal_rules
from operations.interlocking.interlocking import AT_REST, Interlocking
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.safety.track_model import TrackModel
from operations.interlocking.trains import TrainModel
from tests.operations.interlocking.exploring import explored_as_if_large, interlocking, replay
from tests.plants import EXAMPLES, changed, crossover, line, merge, track
from tests.workshop import signal


def zone(name, on, first, last, **keys):
    return {"id": name, "track": on, "from": first, "to": last} | keys


def with_zone_before_the_home_signal(*signals):
    main = track("main", [*signals, signal("SH", 4000), signal("S1", 5000)], direction="increasing")
    circuits = {"circuits": [{"id": "near", "from": "3+000", "to": "4+000"}]}
    return line([main | circuits], signals=["SH", "S1"], zones=[zone("Z1", "main", "3+500", "3+900")])


VEHICLE_WAYS = [{"from": "SH", "to": last, "itv": True, "invio": True} for last in ("S1", "S2")]
BESIDE = {"adjacent": {"track": "one", "kmh": 60}}
PLANTS = {
    "vehicles": crossover("radio", zone_rules="24/2008", routes=VEHICLE_WAYS),
    "by hand": changed(merge(), points=[merge()["stations"][0]["points"][0] | {"hand": True}]),
    "block": with_zone_before_the_home_signal(signal("B1", 2000, kind="block")),
    "beside": crossover(zones=[zone("Z2", "two", "4+700", "4+900", **BESIDE)]),
    "half in a zone": crossover(zones=[zone("Z2", "two", "4+200", "4+600")]),
    "on the border": merge(
        control="remote", zones=[zone("Z1", "main", "4+500", "5+000"), zone("Z2", "main", "5+000", "5+500")]
    ),
}
REMOVALS_FOR_WORKS = [
    ("vehicles_way", "vehicles", "vehicles_protected"),
    ("vehicles_conflict", "vehicles", "vehicles_protected"),
    ("invio_to_closed_track", "vehicles", "vehicles_protected"),
    ("ti_bars_invio", "vehicles", "vehicles_protected"),
    ("invio_keys_in", "vehicles", "vehicles_protected"),
    ("points_by_hand", "by hand", "points_held"),
    ("hand_points_locked", "by hand", "keys_held"),
    ("block_into_zone", "block", "zone_protected"),
    ("zone_block_empty", "block", "zone_protected"),
]


def violation_of(table, broken):
    violation = {each.property: each for each in explored_as_if_large(table).violations}[broken]
    replay(violation)
    return violation


def hazards_after(table, *commands):
    """The hazards of the state that these commands lead to, found with no search."""
    state = AT_REST
    for words in commands:
        state, refusals = table.give(state, table.command(words))
        assert refusals == [], words
    model = TrackModel(table, TrainModel(table))
    hazards = (hazard for hazards_of in explore.PROPERTIES for hazard in hazards_of(model))
    return {hazard.text.en for hazard in hazards if hazard.change is None and hazard.when.holds(state)}


def demo_etcs(*without):
    return Interlocking(Plant(scmt.load_line(EXAMPLES / "etcs.yaml"), scmt.Rules()), without)


@pytest.mark.parametrize("name", PLANTS)
def test_with_all_its_conditions_each_plant_is_safe(shop, name):
    found = explored_as_if_large(interlocking(shop, PLANTS[name]))
    assert found.complete
    assert found.not_judged == ()


@pytest.mark.slow
@pytest.mark.parametrize(("condition", "plant", "broken"), REMOVALS_FOR_WORKS)
def test_without_any_one_condition_the_explorer_finds_a_violation(shop, condition, plant, broken):
    assert violation_of(interlocking(shop, PLANTS[plant], [condition]), broken).steps


@pytest.mark.slow
@pytest.mark.clause("29/2005 9")
def test_the_explorer_finds_a_route_over_an_obstacle_when_its_mend_is_removed():
    violation = violation_of(demo_etcs("way_obstructed"), "obstacle_protected")
    assert any(step.name.startswith("obstruct ") for step in violation.steps)
    commands = "obstruct 2D", "set PP-2P"
    assert hazards_after(demo_etcs("way_obstructed"), *commands) == {"signal PP clears over the obstacle at 2D"}
    assert hazards_after(demo_etcs(), *commands) == set()


def test_the_property_does_not_trust_where_the_rules_put_an_obstacle(shop, monkeypatch):
    monkeypatch.setattr(Plant, "obstacles_on", lambda *_: [])
    assert "clears over the obstacle" in violation_of(interlocking(shop, merge()), "obstacle_protected").text.en


@pytest.mark.slow
def test_a_prescription_excuses_only_the_reception_track(shop, monkeypatch):
    monkeypatch.setattr(Plant, "reception_track", lambda _, route: list(route.sections))
    found = explored_as_if_large(interlocking(shop, crossover("radio")))
    assert {violation.property for violation in found.violations} & {"obstacle_protected", "route_secured"}


@pytest.mark.slow
def test_a_train_under_prescription_must_be_slow(shop, monkeypatch):
    speeds = signal_rules.route_speeds
    monkeypatch.setattr(signal_rules, "route_speeds", lambda *route: list(speeds(*route))[:-1])
    violation = violation_of(interlocking(shop, crossover("radio")), "obstacle_protected")
    assert "under prescription" in violation.text.en


@pytest.mark.slow
@pytest.mark.clause("24/2008 3.2")
def test_the_explorer_finds_a_zone_given_back_with_a_hand_key_out(shop):
    violation = violation_of(interlocking(shop, crossover(zone_rules="24/2008"), ["hand_keys_in"]), "keys_held")
    assert "is included with the hand key" in violation.text.en


@pytest.mark.slow
def test_one_zone_must_not_free_the_key_of_a_crossover_whose_other_end_is_in_none(shop, monkeypatch):
    monkeypatch.setattr(PointRules, "_enclosing_zones", PointRules._zones_of)
    assert "hand" in violation_of(interlocking(shop, PLANTS["half in a zone"]), "keys_held").text.en


def test_a_route_at_full_speed_beside_an_excluded_zone_is_found(shop, monkeypatch):
    monkeypatch.setattr(Plant, "slowed_beside", lambda *_: None)
    table = interlocking(shop, PLANTS["beside"])
    assert hazards_after(table, "exclude Z2", "set SH-S1") == {"signal SH shows more than 60 km/h"}


def test_a_zone_that_no_signal_guards_is_not_judged(shop):
    found = explored_as_if_large(interlocking(shop, with_zone_before_the_home_signal()))
    assert found.complete
    assert [text.en for text in found.not_judged] == [
        "Trains that come in on track main at km 0+000 reach zone Z1 before any main signal."
    ]


def test_a_fault_that_only_a_train_which_has_reversed_can_meet_is_found(shop):
    back = [signal("S1", 5000, "decreasing"), signal("S2", 4000, "decreasing")]
    plant = line([track("main", back, direction="increasing")], signals=["S1", "S2"])
    assert explored_as_if_large(interlocking(shop, plant)).complete
    violation = violation_of(interlocking(shop, plant, ["no_train_approaching"]), "approach_locking")
    assert "a train that has reversed stands before S1" in [step.name for step in violation.steps]
