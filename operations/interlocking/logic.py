"""Facts, formulas over them, and the guarded transitions that the interlocking is written in."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from scmt_messages.text import Text


class Formula:
    def holds(self, state: Set[Fact]) -> bool:
        raise NotImplementedError

    def __and__(self, other: Formula) -> Formula:
        return All((self, other))

    def __or__(self, other: Formula) -> Formula:
        return Any((self, other))

    def __invert__(self) -> Formula:
        return Not(self)


@dataclass(frozen=True)
class Fact(Formula):
    kind: str
    subject: str
    of: str = ""  # a second subject, such as the route that locks a circuit

    def holds(self, state: Set[Fact]) -> bool:
        return self in state

    def equals(self, value: bool) -> Formula:
        return self if value else ~self


@dataclass(frozen=True, eq=False)
class Not(Formula):
    inner: Formula

    def holds(self, state: Set[Fact]) -> bool:
        return not self.inner.holds(state)


@dataclass(frozen=True, eq=False)
class All(Formula):
    parts: tuple[Formula, ...]

    def holds(self, state: Set[Fact]) -> bool:
        return all(part.holds(state) for part in self.parts)


@dataclass(frozen=True, eq=False)
class Any(Formula):
    parts: tuple[Formula, ...]

    def holds(self, state: Set[Fact]) -> bool:
        return any(part.holds(state) for part in self.parts)


ALWAYS: Formula = All(())
NEVER: Formula = Any(())
State = frozenset[Fact]  # the facts that are true


def all_of(parts: Iterable[Formula]) -> Formula:
    return All(tuple(parts))


def any_of(parts: Iterable[Formula]) -> Formula:
    return Any(tuple(parts))


def none_of(parts: Iterable[Formula]) -> Formula:
    return ~any_of(parts)


def facts_in(formula: Formula) -> set[Fact]:
    if isinstance(formula, All | Any):
        return {fact for part in formula.parts for fact in facts_in(part)}
    if isinstance(formula, Not):
        return facts_in(formula.inner)
    return {formula} if isinstance(formula, Fact) else set()


class Condition(NamedTuple):
    name: str
    clause: Text
    unmet: Text  # the message when the formula does not hold
    formula: Formula


def all_met(conditions: Iterable[Condition]) -> Formula:
    return all_of(condition.formula for condition in conditions)


class Outcome(NamedTuple):
    when: Formula
    sets: dict[Fact, bool]


class Actor(Enum):
    OPERATOR = "operator"
    FAULT = "fault"
    TRAIN = "train"
    NEIGHBOUR = "neighbour"  # whoever sends a train in from beyond the line file
    PLANT = "plant"  # the interlocking itself, with no delay
    # These three act after a delay.
    MACHINE = "machine"
    APPROACH_TIMER = "approach timer"
    OVERLAP_TIMER = "overlap timer"


@dataclass(frozen=True, eq=False)
class Transition:
    """A step that is possible when all its conditions hold. The first outcome whose `when` holds is applied."""

    name: str  # for an operator or a fault, the command to type
    actor: Actor
    conditions: tuple[Condition, ...]
    outcomes: tuple[Outcome, ...]
    text: Text | None = None

    def outcome(self, state: State) -> Outcome | None:
        if not all(condition.formula.holds(state) for condition in self.conditions):
            return None
        return next((outcome for outcome in self.outcomes if outcome.when.holds(state)), None)


def apply_changes(state: State, sets: dict[Fact, bool]) -> State:
    return state.difference(sets).union(fact for fact, value in sets.items() if value)
