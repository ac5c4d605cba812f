"""Visit every state that an interlocking can reach. There are far too many to list, so sets of them are held as
binary decision diagrams: the count is exact, and no state is skipped."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from statistics import fmean
from typing import Any, NamedTuple

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator, DDMemoryError

from operations.interlocking import logic
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor, Fact, Formula, Outcome, Transition, all_met, facts_in
from operations.interlocking.safety import movements, possessions, works
from operations.interlocking.safety.ground import Ground, Hazard
from operations.interlocking.trains import Trains
from scmt_messages.errors import ScmtError
from scmt_messages.text import Language, Text

_MOST_NODES = 16_000_000  # some 600 MB
_CACHE_ENTRIES = 1 << 22

PROPERTIES = (
    *(movements.conflicts, movements.cleared_routes, movements.approaching_trains, movements.moving_points),
    *(works.excluded_zones, works.zone_keys, works.hand_keys, works.speeds),
    *(possessions.closed_track, possessions.intermediate_places),
)


class Violation(NamedTuple):
    property: str
    text: Text
    steps: tuple[Transition, ...]  # no shorter sequence leads to a violation

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        steps = [step.text.to(lang) if step.text else step.name for step in self.steps]
        return {"property": self.property, "message": self.text.to(lang), "steps": steps}


@dataclass(frozen=True)
class Exploration:
    states: int
    complete: bool
    violations: tuple[Violation, ...]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "states": self.states,
            "complete": self.complete,
            "violations": [violation.to_json(lang) for violation in self.violations],
        }


class _OverBudgetError(ScmtError):
    pass


class _Step(NamedTuple):
    transition: Transition
    outcome: Outcome
    guard: BCDDFunction
    touched: BCDDFunction  # the facts that it sets, as a conjunction
    result: BCDDFunction


class Explorer:
    """It stops at the first violation, with one for each property that as few steps can break."""

    def __init__(
        self,
        interlocking: Interlocking,
        most_states: int,
        most_seconds: float,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._most_states, self._deadline_s, self._progress = most_states, time.monotonic() + most_seconds, progress
        trains = Trains(interlocking)
        ground = Ground(interlocking, trains)
        transitions = [*interlocking.transitions, *trains.transitions()]
        # A fact that nothing sets stays false.
        facts = {fact for each in transitions for outcome in each.outcomes for fact, to in outcome.sets.items() if to}
        self._facts = sorted(facts, key=_along_the_line(ground))
        self._manager = manager = BCDDManager(_MOST_NODES, _CACHE_ENTRIES, 1)
        self._known: dict[Formula, BCDDFunction] = dict(
            zip(self._facts, map(manager.var, manager.add_vars(len(facts))), strict=True)
        )
        self._rank = {fact: rank for rank, fact in enumerate(self._facts)}
        self._steps = [self._step(each, outcome) for each in transitions for outcome in each.outcomes]
        self._steps = [step for step in self._steps if step.guard.satisfiable()]
        self._hazards = [each for check in PROPERTIES for hazard in check(ground) for each in self._dangers(hazard)]
        self._hazards = [each for each in self._hazards if each[1].satisfiable()]
        # One diagram for all hazards would be vast, and one for each makes the test slow.
        by_text: dict[Text, BCDDFunction] = {}
        for hazard, states, _ in self._hazards:
            by_text[hazard.text] = states | by_text.get(hazard.text, states)
        self._dangerous = list(by_text.values())
        self._start = self._cube(dict.fromkeys(self._facts, False))
        self._states = 1

    def run(self) -> Exploration:
        try:
            violations = () if self._is_safe() else self._shortest_violations()
        except (_OverBudgetError, DDMemoryError):
            return Exploration(self._states, False, ())
        return Exploration(self._states, not violations, violations)

    def _set(self, formula: Formula) -> BCDDFunction:
        if formula not in self._known:
            if isinstance(formula, logic.All):
                found = reduce(BCDDFunction.__and__, map(self._set, formula.parts), self._manager.true())
            elif isinstance(formula, logic.Any):
                found = reduce(BCDDFunction.__or__, map(self._set, formula.parts), self._manager.false())
            else:
                found = ~self._set(formula.inner) if isinstance(formula, logic.Not) else self._manager.false()
            self._known[formula] = found
        return self._known[formula]

    def _cube(self, values: dict[Fact, bool]) -> BCDDFunction:
        return self._set(logic.all_of(fact.equals(value) for fact, value in values.items()))

    def _step(self, transition: Transition, outcome: Outcome) -> _Step:
        sets = {fact: value for fact, value in outcome.sets.items() if fact in self._rank}
        guard = self._set(all_met(transition.conditions) & outcome.when)
        return _Step(transition, outcome, guard, self._cube(dict.fromkeys(sets, True)), self._cube(sets))

    def _dangers(self, hazard: Hazard) -> Iterator[tuple[Hazard, BCDDFunction, Transition | None]]:
        """The states in which a hazard is there, or one step away."""
        when = self._set(hazard.when)
        if hazard.change is None:
            yield hazard, when, None
            return
        fact, value, but_not = hazard.change
        for step in self._steps:
            if step.outcome.sets.get(fact) == value and but_not not in step.outcome.sets:
                yield hazard, when & step.guard & self._set(fact.equals(not value)), step.transition

    def _after(self, states: BCDDFunction, step: _Step) -> BCDDFunction:
        if time.monotonic() > self._deadline_s:
            raise _OverBudgetError
        return states.apply_exists(BooleanOperator.AND, step.guard, step.touched) & step.result

    def _free_facts(self) -> BCDDFunction:
        """Some, such as a lost detection, can come and go at any time. With one state, all that differ only in
        these are reached too, so they need no place in the diagram."""
        turns = set()
        for step in self._steps:
            (fact, value), *others = step.outcome.sets.items()
            if not others and step.guard == self._set(fact.equals(not value)):
                turns.add((fact, value))
        return self._cube({fact: True for fact, value in turns if (fact, not value) in turns})

    def _is_safe(self) -> bool:
        """Going by depth makes huge diagrams. So each step works on all that has been reached, and the routes are
        let in one at a time. A step is tried again only after one that bears on it."""
        free = self._free_facts()
        steps = [step._replace(guard=step.guard.exists(free)) for step in self._steps]
        steps = [step._replace(touched=step.touched.exists(free), result=step.result.exists(free)) for step in steps]
        reads = [facts_in(all_met(step.transition.conditions) & step.outcome.when) for step in steps]
        writes = [step.outcome.sets.keys() for step in steps]
        indices = range(len(steps))
        bears_on = [
            {j for j in indices if j != i and (writes[i] & reads[j] or writes[j] & reads[i] or writes[i] & writes[j])}
            for i in indices
        ]
        prompt = {i for i in indices if steps[i].transition.actor in (Actor.PLANT, Actor.MACHINE)}
        settings = [i for i in indices if steps[i].transition.name.startswith("set ")]
        reached, untried = self._start.exists(free), set(indices)
        for count in range(len(settings) + 1):
            allowed, last = {*indices} - {*settings[count:]}, -1
            while due := untried & allowed:
                # What the interlocking does by itself comes first; the rest go round in order.
                index = min(due & prompt or {i for i in due if i > last} or due)
                if index <= last and index not in prompt and not self._is_safe_so_far(reached):
                    return False
                last = last if index in prompt else index
                untried.remove(index)
                if reached != (reached := reached | self._after(reached, steps[index])):
                    untried |= bears_on[index]
            if self._progress:
                self._progress(count + 1, len(settings) + 1)
        return self._is_safe_so_far(reached)

    def _is_safe_so_far(self, reached: BCDDFunction) -> bool:
        self._states = reached.sat_count(len(self._facts))
        if self._states > self._most_states:
            raise _OverBudgetError
        return not any((reached & states).satisfiable() for states in self._dangerous)

    def _shortest_violations(self) -> tuple[Violation, ...]:
        rings, reached = [self._start], self._start
        while not (found := self._violations_in(rings)):
            ring = reduce(BCDDFunction.__or__, (self._after(rings[-1], step) for step in self._steps)) & ~reached
            reached |= ring
            rings.append(ring)
            self._states = reached.sat_count(len(self._facts))
        return found

    def _violations_in(self, rings: list[BCDDFunction]) -> tuple[Violation, ...]:
        found: dict[str, Violation] = {}
        for hazard, states, last in self._hazards:
            if hazard.property not in found and (bad := rings[-1] & states).satisfiable():
                steps = [*self._way_back(rings, bad), *filter(None, [last])]
                found[hazard.property] = Violation(hazard.property, hazard.text, tuple(steps))
        return tuple(sorted(found.values(), key=lambda violation: len(violation.steps)))

    def _way_back(self, rings: list[BCDDFunction], states: BCDDFunction) -> Iterable[Transition]:
        steps = []
        for ring in reversed(rings[:-1]):
            state = self._cube(dict(zip(self._facts, map(bool, states.pick_cube() or ()), strict=True)))
            for step in self._steps:
                states = (state & step.result).exists(step.touched) & step.guard & ring
                if states.satisfiable():
                    steps.append(step.transition)
                    break
        return reversed(steps)


def _along_the_line(ground: Ground) -> Callable[[Fact], tuple[float, str, str, str]]:
    """Diagrams stay small if facts that bear on each other lie close together in their order."""
    plant, abscissa = ground.plant, ground.network.abscissa
    places = {joint.id: abscissa(*joint[:2]) for joint in ground.trains.in_rear}
    extents = {each.id: each.parts for each in plant.circuits.all} | {name: z.parts for name, z in plant.zones.items()}
    for section in plant.sections.all:
        extents[section.id] = (section.part,)
        for station, end_m in zip(section.ends, section.part[1:], strict=True):
            places[f"{station.id} {section.id}"] = abscissa(section.part.track, end_m)
    extents |= {through.id: (through.part,) for through in plant.sections.throughs}
    for name, parts in extents.items():
        places[name] = fmean(abscissa(part.track, (part.begin_m + part.end_m) / 2) for part in parts)
    places |= {name: abscissa(*plant.joint_of(name)[:2]) for name in plant.signals}
    places |= {
        name: places[plant.circuits.of_points[machine.ends[0].id].id] for name, machine in plant.machines.items()
    }
    places |= {route.id: places[route.exit.id] for route in plant.routes.values() if route.exit}
    return lambda fact: (places.get(fact.subject, -1e12), fact.subject, fact.kind, fact.of)
