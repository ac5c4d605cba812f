"""Covers all the states of a large part by looking at one step, and the few lemmas that it can affect, at a time.

The argument is an induction on the number of steps taken.

1. Every lemma holds in the initial state, because each needs some fact to be true and none is.
2. For each step, and each lemma whose facts it sets, no state that keeps all the lemmas lets the step break that one.
   A step cannot affect any other lemma. A lemma that fails is dropped, and whatever leant on it is checked again.
3. So the lemmas that are left hold in every state that can be reached.
4. No state that keeps them has a hazard, or allows a step that is one.

Nothing is assumed of the interlocking's rules: the steps and hazards are those that the search uses. The only addition
is `leaves_by`, which records where trains are going. No step reads it, so it changes nothing that can happen.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from oxidd.bcdd import BCDDFunction

from operations.interlocking import facts
from operations.interlocking.exploring.encoding import Encoding, Step
from operations.interlocking.exploring.lemmas import Lemma
from operations.interlocking.exploring.parts import Part
from operations.interlocking.logic import Fact


class Doubt(NamedTuple):
    """Where the induction fails. The state may be one that cannot be reached, so this is not yet a violation."""

    true: frozenset[int]  # the state, as the numbers of its true facts
    step: Step | None
    is_hazard: bool  # and not only a lemma
    causes: tuple["Doubt", ...]  # of the dropped lemmas that would have ruled this state out


@dataclass(eq=False)
class _Clause:
    """A lemma, over the numbers of its facts."""

    given: frozenset[int]
    then: frozenset[int]
    kept: BCDDFunction  # the states that keep it
    doubt: Doubt | None = None  # why it was dropped
    leaning: list["_Claim"] = field(default_factory=list)  # the claims that were shown with its help


@dataclass(eq=False)
class _Claim:
    """That no state which keeps the lemmas is among `states` and allows the step."""

    states: BCDDFunction
    step: Step | None
    clause: _Clause | None  # the lemma at stake, or None for a hazard
    is_shown: bool = False


class Proof:
    def __init__(self, encoding: Encoding, part: Part, lemmas: Iterable[Lemma]) -> None:
        self._encoding = encoding
        changes = [(step, _changes(step, encoding)) for step in part.steps]
        live = {number for _, sets in changes for number, value in sets.items() if value}
        self._clauses = self._clauses_of(lemmas, live)
        # A state can break a clause only if all that it is given is true, so one of those facts is enough to find it.
        self._watching: dict[int, list[_Clause]] = defaultdict(list)
        for clause in self._clauses:
            self._watching[min(clause.given, key=lambda number: len(self._watching[number]))].append(clause)
        self._claims = [*self._claims_of_hazards(part), *self._claims_of_lemmas(changes)]

    def doubts(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Doubt]:
        """The part is safe if this ends without a doubt that is a hazard."""
        waiting = deque(self._claims)
        done = 0
        while waiting:
            claim = waiting.popleft()
            is_moot = claim.clause and claim.clause.doubt
            if not is_moot and (doubt := self._check(claim)):
                if claim.clause:
                    _drop(claim.clause, doubt, waiting)
                yield doubt
            done += 1
            if progress and (done % 1000 == 0 or not waiting):
                progress(done, done + len(waiting))

    def _clauses_of(self, lemmas: Iterable[Lemma], live: set[int]) -> list[_Clause]:
        """A fact that the part never makes true is false, whatever the lemmas say."""
        number = self._encoding.number
        pairs = {(frozenset([dead]), frozenset[int]()): None for dead in number.values() if dead not in live}
        for lemma in lemmas:
            given = frozenset(number.get(fact, -1) for fact in lemma.given)
            then = frozenset(number.get(fact, -1) for fact in lemma.then) & live
            if given and given <= live and given.isdisjoint(then):
                pairs[given, then] = None
        return [_Clause(given, then, ~self._breaking(given, then)) for given, then in pairs]

    def _breaking(self, given: Iterable[int], then: Iterable[int]) -> BCDDFunction:
        states, variables = self._encoding.true, self._encoding.variables
        for number in given:
            states &= variables[number]
        for number in then:
            states &= ~variables[number]
        return states

    def _claims_of_lemmas(self, changes: list[tuple[Step, dict[int, bool]]]) -> Iterator[_Claim]:
        threatened: dict[tuple[int, bool], list[_Clause]] = defaultdict(list)
        for clause in self._clauses:
            for numbers, value in ((clause.given, True), (clause.then, False)):
                for number in numbers:
                    threatened[number, value].append(clause)
        for step, sets in changes:
            self._encoding.spend()
            made_true = {number for number, value in sets.items() if value}
            made_false = sets.keys() - made_true
            for clause in dict.fromkeys(clause for change in sets.items() for clause in threatened[change]):
                if clause.given.isdisjoint(made_false) and clause.then.isdisjoint(made_true):
                    yield _Claim(self._breaking(clause.given - made_true, clause.then - made_false), step, clause)

    def _claims_of_hazards(self, part: Part) -> Iterator[_Claim]:
        setting: dict[Fact, list[Step]] = defaultdict(list)
        for step in part.steps:
            for fact in step.sets:
                setting[fact].append(step)
        for case in part.cases:
            self._encoding.spend()
            change = case.hazard.change
            if change is None:
                yield _Claim(case.states, None, None)
                continue
            before = case.states & self._encoding.cube({change.fact: not change.to})
            yield from (_Claim(before, step, None) for step in setting[change.fact] if case.is_brought_about_by(step))

    def _check(self, claim: _Claim) -> Doubt | None:
        leans_on: list[_Clause] = []
        states, true = self._narrow(claim.states & claim.step.guard if claim.step else claim.states, leans_on)
        if true is None:
            claim.is_shown = True
            for clause in leans_on:
                clause.leaning.append(claim)
            return None
        # The fewer facts a doubt has, the fewer commands need be searched for it.
        for number in sorted(true):
            if number in true:
                without, other = self._narrow(states & ~self._encoding.variables[number], [])
                if other is not None and len(other) < len(true):
                    states, true = without, other
        causes = tuple(clause.doubt for clause in self._broken_by(true) if clause.doubt)
        return Doubt(true, claim.step, claim.clause is None, causes)

    def _narrow(self, states: BCDDFunction, used: list[_Clause]) -> tuple[BCDDFunction, frozenset[int] | None]:
        """Pick a state, and rule it out with the lemmas that it breaks, until none is left or one breaks no lemma.

        So only the lemmas that bear on these states ever enter their BDD, however large the plant is.
        """
        while states.satisfiable():
            self._encoding.spend()
            true = self._encoding.pick(states)
            standing = [clause for clause in self._broken_by(true) if not clause.doubt]
            if not standing:
                return states, true
            states &= reduce(BCDDFunction.__and__, (clause.kept for clause in standing))
            used += standing
        return states, None

    def _broken_by(self, true: frozenset[int]) -> list[_Clause]:
        watching = (clause for number in true for clause in self._watching[number])
        return [clause for clause in watching if clause.given <= true and clause.then.isdisjoint(true)]


def _drop(clause: _Clause, doubt: Doubt, waiting: deque[_Claim]) -> None:
    """What leant on it must be shown again. Hazards go first, since their doubts lead soonest to a violation."""
    clause.doubt = doubt
    for claim in clause.leaning:
        if claim.is_shown:
            claim.is_shown = False
            if claim.clause:
                waiting.append(claim)
            else:
                waiting.appendleft(claim)


def _changes(step: Step, encoding: Encoding) -> dict[int, bool]:
    """What a step sets. A train leaves a circuit by a joint from when its head makes for it until its tail is past."""
    sets = dict(step.sets)
    for fact, value in step.sets.items():
        if fact == (facts.head_for if value else facts.tail_for)(fact.subject):
            sets[facts.leaves_by(fact.subject)] = value
    return {encoding.number[fact]: value for fact, value in sets.items()}
