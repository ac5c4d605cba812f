"""Seeded slowdowns on two real stations imported from railML: how many get a plan, and whether an attack breaks one."""

import os
from pathlib import Path

import pytest

from scmt.studies.falsifier.product import Product
from scmt.studies.falsifier.slowdown_grammar import with_drawn_slowdowns
from tests.real_stations import SWITCHES, attack, real_plant

pytestmark = pytest.mark.skipif("SCMT_REFERENCE" not in os.environ, reason="SCMT_REFERENCE is not set")
SEEDS = range(20)
# The line speed, the plain line added at each open end, and the least room between such an end and a slowdown.
TRIALS = {"as imported": (60, 0, 800), "with approaches": (120, 2400, 2400)}


@pytest.mark.parametrize("trial", TRIALS)
@pytest.mark.parametrize("name", SWITCHES)
def test_slowdowns_get_a_plan_that_no_attack_breaks(figures, name, trial):
    kmh, approach_m, room_m = TRIALS[trial]
    plant = real_plant(Path(os.environ["SCMT_REFERENCE"]), name, kmh, approach_m)
    outcomes = [attack(plant, seed, room_m) for seed in SEEDS]
    planned, runs = sum(own.planned for own in outcomes), sum(own.runs for own in outcomes)
    findings = [finding.name for outcome in outcomes for finding in outcome.findings]
    figures[f"{name}, {trial}"] = f"{planned} of {len(SEEDS)} planned, {runs} runs, {len(findings)} findings"
    assert findings == []
    assert planned >= 18, [outcome.refusal for outcome in outcomes if outcome.refusal]
    assert all(outcome.runs >= 10 for outcome in outcomes if outcome.planned)


@pytest.mark.parametrize("name", SWITCHES)
def test_next_to_an_open_end_a_refusal_says_so(figures, name):
    """With slowdowns drawn anywhere in the file, some lie where trains come in too near to be told of them."""
    plant = real_plant(Path(os.environ["SCMT_REFERENCE"]), name, 60)
    plans = [Product().plan(with_drawn_slowdowns(plant, seed, 0)) for seed in SEEDS]
    refusals = [" ".join(plan["no_layout"]) for plan in plans if "pis" not in plan]
    figures[f"{name}, anywhere"] = f"{len(SEEDS) - len(refusals)} of {len(SEEDS)} planned"
    assert [refusal for refusal in refusals if "extend the line file" not in refusal] == []
