"""The search and the proof, against a plain search of random tables that have nothing to do with railways."""

import math
from collections import Counter
from itertools import combinations, permutations
from random import Random
from types import SimpleNamespace

import pytest

from operations.interlocking.exploring import bdd_memory, encoding
from operations.interlocking.exploring.lemmas import Lemma
from operations.interlocking.exploring.parts import independent_parts
from operations.interlocking.exploring.proof import Proof
from operations.interlocking.exploring.search import Search
from operations.interlocking.logic import Actor, Fact, Outcome, Transition, all_of, any_of, apply_changes
from operations.interlocking.safety.track_model import Change, Hazard
from scmt_messages.text import verbatim

FACTS = [Fact("fact", str(number)) for number in range(7)]
# Most of these are false of any one table, so the proof must drop them, and all that leant on them.
LEMMAS = [
    *(Lemma(given) for size in (1, 2) for given in combinations(FACTS, size)),
    *(Lemma((given,), (then,)) for given, then in permutations(FACTS, 2)),
]


def literals(rng, facts, count):
    return [fact.equals(rng.random() < 0.4) for fact in rng.sample(facts, count)]


def random_table(rng):
    """Some tables fall into two parts, some have a fact that comes and goes freely, and outcomes may overlap."""
    groups = rng.choice([[FACTS], [FACTS[:3], FACTS[3:]]])
    steps = []
    for number in range(rng.randint(4, 9)):
        facts = rng.choice(groups)
        outcomes = []
        for _ in range(rng.choice([1, 1, 2])):
            sets = {fact: rng.random() < 0.65 for fact in rng.sample(facts, rng.randint(1, 3))}
            outcomes.append(Outcome(all_of(literals(rng, facts, rng.randint(1, 2))), sets))
        steps.append(Transition(f"{rng.choice(['set', 'do'])} {number}", rng.choice(list(Actor)), (), tuple(outcomes)))
    if rng.random() < 0.3:
        flips = (Outcome(FACTS[0].equals(not value), {FACTS[0]: value}) for value in (False, True))
        steps += (Transition("flip", Actor.FAULT, (), (flip,)) for flip in flips)
    facts = rng.choice(groups)
    when = rng.choice(facts) & any_of(all_of(literals(rng, facts, 2)) for _ in range(rng.randint(1, 2)))
    change = rng.choice([None, Change(rng.choice(facts), rng.random() < 0.5, rng.choice([None, *facts]))])
    return steps, Hazard("property", verbatim("hazard"), when, change)


def plain_search(steps, hazard):
    """The number of states, and whether all are safe."""
    seen, is_safe = [frozenset()], True
    for state in seen:
        outcomes = [outcome for step in steps if (outcome := step.outcome(state))]
        seen += {apply_changes(state, outcome.sets) for outcome in outcomes} - set(seen)
        if hazard.when.holds(state):
            is_safe &= hazard.change is not None and not any(makes(hazard.change, state, each) for each in outcomes)
    return len(seen), is_safe


def makes(change, state, outcome):
    before, after = (change.fact in each for each in (state, apply_changes(state, outcome.sets)))
    return before != after == change.to and change.but_not not in outcome.sets


@pytest.mark.slow
def test_the_search_is_exact_and_the_proof_never_passes_an_unsafe_table(monkeypatch):
    monkeypatch.setattr(encoding, "_order_along_the_line", lambda _: lambda fact: fact.subject)
    monkeypatch.setattr(bdd_memory, "_FEWEST_NODES", 5000)
    monkeypatch.setattr(bdd_memory, "_MOST_NODES", 5000)
    verdicts = Counter()
    for seed in range(300):
        steps, hazard = random_table(Random(seed))
        trains = SimpleNamespace(transitions=list, circuit_in_rear={})
        model = SimpleNamespace(interlocking=SimpleNamespace(transitions=steps), trains=trains)
        encoded = encoding.Encoding(model, [hazard], math.inf)
        parts = independent_parts(encoded)
        searches = [Search(encoded, part, 10**9) for part in parts]
        states, is_safe = plain_search(steps, hazard)
        assert all(search.run() == [] for search in searches) == is_safe, seed
        if is_safe:
            assert math.prod(search.state_count for search in searches) == states, seed
        is_proved = not any(doubt.is_hazard for part in parts for doubt in Proof(encoded, part, LEMMAS).doubts())
        assert is_safe or not is_proved, seed
        verdicts[is_safe, is_proved] += 1
    assert verdicts[False, False] > 50
    assert verdicts[True, True] > 50
