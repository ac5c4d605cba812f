"""Divides an interlocking into parts that cannot affect each other.

Two facts are in one part if a step or a hazard names both. So a step reads and writes one part only, the states of the
whole are all the combinations of the parts' states, and a hazard arises in the whole just when it does in its own part.
"""

from typing import NamedTuple

from operations.interlocking.exploring.encoding import Case, Encoding, Step
from operations.interlocking.grouping import linked_groups
from operations.interlocking.logic import Fact


class Part(NamedTuple):
    facts: list[Fact]  # those that its steps can make true; all others stay false
    steps: list[Step]
    cases: list[Case]


def independent_parts(encoding: Encoding) -> list[Part]:
    """The parts, the smallest first."""
    of_steps = [(step, step.reads | step.sets.keys()) for step in encoding.steps]
    of_cases = [(case, _facts_of(case, encoding)) for case in encoding.cases]
    links = dict.fromkeys(frozenset(named) for _, named in (*of_steps, *of_cases))
    groups = linked_groups(encoding.facts, links)
    index_of = {fact: index for index, group in enumerate(groups) for fact in group}
    # What names no fact at all goes with the first part.
    steps: list[list[Step]] = [[] for _ in groups]
    cases: list[list[Case]] = [[] for _ in groups]
    for step, named in of_steps:
        steps[next((index_of[fact] for fact in named), 0)].append(step)
    for case, named in of_cases:
        cases[next((index_of[fact] for fact in named), 0)].append(case)
    parts = (part_with(*pair) for pair in zip(steps, cases, strict=True) if any(pair))
    return sorted(parts, key=lambda part: len(part.facts))


def part_with(steps: list[Step], cases: list[Case]) -> Part:
    made_true = (fact for step in steps for fact, value in step.sets.items() if value)
    return Part(list(dict.fromkeys(made_true)), steps, cases)


def _facts_of(case: Case, encoding: Encoding) -> frozenset[Fact]:
    change = case.hazard.change
    return case.reads | {change.fact} if change and change.fact in encoding.number else case.reads
