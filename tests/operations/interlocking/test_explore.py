import json
import subprocess
import sys

import pytest

from operations.interlocking import explore
from operations.interlocking.conditions import SAFETY
from operations.interlocking.exploring import bdd_memory
from operations.interlocking.exploring.lemmas import Lemma
from operations.interlocking.exploring.parts import independent_parts, part_with
from operations.interlocking.interlocking import AT_REST
from operations.interlocking.logic import apply_changes
from operations.interlocking.plant import Plant
from operations.interlocking.trains import TrainModel
from tests.operations.interlocking.exploring import (
    encoded,
    explored,
    explored_as_if_large,
    interlocking,
    is_proved,
    replay,
)
from tests.operations.interlocking.test_safety_properties import REMOVALS_FOR_WORKS
from tests.plants import EXAMPLES, changed, corridor, crossover, line, merge, single_line, track
from tests.workshop import cli, signal

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on the address space")

PLANTS = {
    "merge": merge(),
    "single line": single_line(),
    "remote": crossover(control="remote", acs=True),
    "local": crossover(),
    "etcs": crossover("radio", zone_rules="24/2008"),
    "not split": changed(crossover(control="remote"), crossovers=corridor(True)["stations"][1]["crossovers"]),
    "double": corridor(True, block_signal=True),
    "junction": corridor(True, kind="junction"),
    "single": corridor(disabling_device=True),
}
# For each plant and property, the conditions without any one of which the property is broken there.
NEEDED = {
    ("merge", "approach_locking"): "route_in_use no_train_approaching signal_closed released_in_order signal_commanded",
    ("merge", "keys_held"): "nmd_lb hand_key_unlocked hand_key_freed",
    ("merge", "points_held"): "points_locked points_occupied points_hand_key points_excluded",
    ("merge", "route_secured"): "points_detected section_clear route_over_excluded_points single_unlocked",
    ("merge", "overlap"): "overlap_detected overlap_clear overlap_obstructed",
    ("merge", "obstacle_protected"): "way_obstructed",
    ("single line", "no_conflict"): "conflict block_oriented block_direction not_entered section_left",
    ("remote", "flank_protection"): "flank_detected",
    ("remote", "zone_protected"): "zone_excluded points_between_zones single_needs_zones zone_unlocked "
    "no_single_exclusion crossover_normal",
    ("remote", "keys_held"): "zone_first_excluded hand_keys_in key_not_in_use crossover_protects zone_key_in",
    ("etcs", "approach_locking"): "bound_by_dispatch authority_revoked",
    ("etcs", "zone_protected"): "flank_zone_excluded end_zone_excluded",
    ("etcs", "keys_held"): "am_request ti_inactive",
    ("double", "possession_protected"): "track_idle section_closed vehicles_stabled",
    (
        "double",
        "possession_held",
    ): "way_set way_keys_in out_of_service_set permanent_set points_possessed points_permanent "
    "permanent_held possession_stands",
    ("junction", "possession_held"): "junction_inhibited points_of_junction junction_stays_locked",
    ("junction", "possession_protected"): "inhibit_unlocked route_inhibited station_possessed",
    ("single", "possession_held"): "signals_inhibited points_disabled",
}
REMOVALS = [(name, plant, broken) for (plant, broken), names in NEEDED.items() for name in names.split()]
# A route can cross another's overlap, and share no section with it, only over points that the overlap locks.
COVERED = {"overlap_conflict": "points_locked"}
ONLY_FOR_OLD_REGISTERS = ["former_zone"]  # it reads a fact that no step sets


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTS)
def test_with_all_its_conditions_each_plant_is_safe(shop, name):
    found = explored(interlocking(shop, PLANTS[name]))
    assert found.violations == ()
    assert found.complete
    assert found.counted


@pytest.mark.slow
@pytest.mark.parametrize(("condition", "plant", "broken"), REMOVALS)
def test_without_any_one_condition_the_explorer_finds_a_violation(shop, condition, plant, broken):
    table = interlocking(shop, PLANTS[plant], [condition])
    violations = {violation.property: violation for violation in explored(table).violations}
    replay(violations[broken])


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTS)
def test_the_proof_passes_each_plant_that_a_visit_of_all_its_states_does(shop, name):
    assert is_proved(interlocking(shop, PLANTS[name]))


@pytest.mark.slow
@pytest.mark.parametrize(("condition", "plant", "broken"), REMOVALS)
def test_the_proof_fails_wherever_a_visit_finds_a_violation_and_leads_to_the_same(shop, condition, plant, broken):
    table = interlocking(shop, PLANTS[plant], [condition])
    assert not is_proved(table)
    found = explored_as_if_large(table)
    assert not found.counted
    replay({violation.property: violation for violation in found.violations}[broken])


def test_false_lemmas_cannot_make_the_proof_pass(shop):
    table = interlocking(shop, merge(), ["points_locked"])
    nothing_happens = [Lemma((fact,)) for step in table.transitions for each in step.outcomes for fact in each.sets]
    assert not is_proved(table, nothing_happens)


@pytest.mark.slow
def test_where_the_proof_fails_on_a_safe_plant_every_state_is_visited(shop, monkeypatch):
    table = interlocking(shop, merge())
    monkeypatch.setattr(explore, "propose_lemmas", lambda _: [])
    assert not is_proved(table, [])
    assert explored_as_if_large(table) == explored(table)


def two_unconnected_tracks():
    names = {"one": ("SH", "S1"), "two": ("SW", "S2")}
    tracks = [
        track(name, [signal(home, 4000), signal(last, 5000)], direction="increasing")
        for name, (home, last) in names.items()
    ]
    return line(tracks) | {"stations": [{"id": "X", "signals": ["SH"]}, {"id": "Y", "signals": ["SW", "S2"]}]}


@pytest.mark.slow
@pytest.mark.parametrize("without", [[], ["no_train_approaching"], ["overlap_clear"], ["section_clear"]])
def test_parts_explored_apart_give_the_result_of_the_whole(shop, monkeypatch, without):
    table = interlocking(shop, two_unconnected_tracks(), without)
    assert sum(len(part.facts) > 5 for part in independent_parts(encoded(table)[1])) == 2
    apart = explored(table)
    monkeypatch.setattr(explore, "independent_parts", lambda encoding: [part_with(encoding.steps, encoding.cases)])
    whole = explored(table)
    assert apart.complete == whole.complete == (not without)
    assert {(each.property, len(each.steps)) for each in apart.violations} == {
        (each.property, len(each.steps)) for each in whole.violations
    }
    if not without:
        assert apart.states == whole.states


def test_every_condition_is_needed_or_covered(shop):
    needed = (name for name, *_ in (*REMOVALS, *REMOVALS_FOR_WORKS))
    assert sorted([*needed, *COVERED, *ONLY_FOR_OLD_REGISTERS]) == sorted(SAFETY)
    for pair in COVERED.items():
        refused = []
        for without in (pair[:1], pair[1:], pair):
            table = interlocking(shop, merge(), without)
            state = table.give(AT_REST, table.command("set SH-S1"))[0]
            refused.append({reason.condition for reason in table.give(state, table.command("set S2-main"))[1]})
        assert refused == [{pair[1]}, {pair[0]}, set()]


@pytest.mark.slow
def test_an_aspect_above_a_key_is_found(shop, monkeypatch):
    monkeypatch.setattr(Plant, "keys_lowering", lambda *_: [])
    (violation,) = explored(interlocking(shop, crossover())).violations
    assert violation.property == "aspect_within_keys"
    assert len(violation.steps) == 4


def plain_search(table):
    """Count the states breadth first, one at a time."""
    transitions = [*table.transitions, *TrainModel(table).transitions()]
    seen, layer = {AT_REST}, {AT_REST}
    while layer:
        outcomes = ((state, transition.outcome(state)) for state in layer for transition in transitions)
        layer = {apply_changes(state, outcome.sets) for state, outcome in outcomes if outcome} - seen
        seen |= layer
    return len(seen)


@pytest.mark.slow
def test_the_count_of_states_is_that_of_a_plain_search(shop):
    plant = line([track("main", [signal("SH", 4000), signal("S1", 5000)], direction="increasing")], signals=["SH"])
    table = interlocking(shop, plant)
    assert explored(table).states == plain_search(table) > 500


@pytest.mark.slow
def test_the_command_gives_the_shortest_sequence_for_a_mistaken_override(shop):
    file = shop.write("line.json", crossover(routes=[{"from": "SH", "to": "S1", "flank": {}}]))
    done = cli("explore", file, "--json")
    found = json.loads(done.stdout)
    assert done.exit_code == 1
    assert found["complete"] is False
    assert {(broken["property"], len(broken["steps"])) for broken in found["violations"]} == {("points_held", 2)}
    assert "1. set SH-S1" in cli("explore", file).stdout
    assert found["violations"][0]["sources"][:2] == [
        "route SH-S1 is changed by entry 1 of the 'routes' of station X; look there first",
        "signal SH: track one, km 4+000",
    ]


@pytest.mark.parametrize("budget", [("--max-states", 1000), ("--max-seconds", 0)])
def test_past_its_budget_it_says_incomplete_and_never_safe(shop, budget):
    file = shop.write("line.json", merge())
    done = cli("explore", file, *budget, "--json")
    assert done.exit_code == 2
    assert json.loads(done.stdout)["complete"] is False
    assert "Nothing is known of the rest" in cli("explore", file, *budget).stdout


def assert_complete_and_safe(output):
    found = json.loads(output)
    assert found["complete"]
    assert found["violations"] == []
    assert found["states"] > 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["station", "junction", "etcs", "possession", "line", "signals/line-bacc"])
def test_the_demos_plants_are_explored_whole_with_no_violation(name):
    done = cli("explore", EXAMPLES / f"{name}.yaml", "--json")
    assert done.exit_code == 0
    assert_complete_and_safe(done.stdout)


def explore_under_cap(name, kilobytes):
    """Run the command in a process whose address space is capped."""
    command = [sys.executable, "-m", "scmt", "explore", EXAMPLES / f"{name}.yaml", "--json"]
    capped = ["sh", "-c", f'ulimit -v {kilobytes} && exec "$@"', "sh", *command]
    return subprocess.run(capped, capture_output=True, text=True, check=False)


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize("name", ["station", "junction", "etcs", "possession"])
def test_the_demos_plants_are_explored_whole_in_1_gb(name):
    done = explore_under_cap(name, 1_000_000)
    assert done.returncode == 0, done.stderr
    assert_complete_and_safe(done.stdout)


@pytest.mark.slow
@linux_only
def test_with_far_too_little_memory_it_says_so():
    done = explore_under_cap("station", 250_000)
    assert done.returncode == 2, done.stderr
    assert "MB of memory" in done.stdout + done.stderr


@pytest.mark.parametrize("nodes", [300, 3000])
def test_a_plant_that_does_not_fit_in_memory_is_incomplete_and_never_safe(shop, monkeypatch, nodes):
    monkeypatch.setattr(bdd_memory, "_FEWEST_NODES", nodes)
    monkeypatch.setattr(bdd_memory, "_MOST_NODES", nodes)
    found = explored(interlocking(shop, crossover()))
    assert not found.complete
    assert found.violations == ()
