"""Visits every state that an interlocking can reach, and looks for hazards.

There are too many states to list, so sets of them are held as binary decision diagrams (BDDs). The count is exact.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

from oxidd.bcdd import BCDDFunction
from oxidd.util import BooleanOperator, DDMemoryError

from operations.interlocking import logic
from operations.interlocking.bdd_memory import create_manager
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor, Fact, Formula, Outcome, Transition, all_met, facts_in
from operations.interlocking.safety import movements, possessions, works
from operations.interlocking.safety.track_model import Hazard, TrackModel
from operations.interlocking.trains import TrainModel
from scmt_messages.errors import ScmtError
from scmt_messages.text import Language, Text

PROPERTIES = (
    movements.conflicts,
    movements.cleared_routes,
    movements.approaching_trains,
    movements.moving_points,
    works.excluded_zones,
    works.zone_keys,
    works.hand_keys,
    works.speeds,
    possessions.closed_track,
    possessions.intermediate_places,
)


class Violation(NamedTuple):
    """A safety property that the interlocking can break.

    Attributes:
        property: The property's name, such as `no_conflict`.
        text: What goes wrong.
        steps: The transitions that lead to it from the initial state. No shorter sequence does.
    """

    property: str
    text: Text
    steps: tuple[Transition, ...]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the violation as JSON data.

        Args:
            lang: The language of the message and the steps.

        Returns:
            A dict with `property`, `message` and `steps`.
        """
        steps = [step.text.to(lang) if step.text else step.name for step in self.steps]
        return {"property": self.property, "message": self.text.to(lang), "steps": steps}


@dataclass(frozen=True)
class Exploration:
    """The result of `scmt.explore`.

    Attributes:
        states: How many states were reached.
        complete: Whether every state was visited. A violation ends the search, as does the budget or a lack of memory.
        violations: One for each property that is broken at the first depth at which any is.
    """

    states: int
    complete: bool
    violations: tuple[Violation, ...]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the result as JSON data.

        Args:
            lang: The language of the messages.

        Returns:
            A dict with `states`, `complete` and `violations`.
        """
        violations = [violation.to_json(lang) for violation in self.violations]
        return {"states": self.states, "complete": self.complete, "violations": violations}


class _OverBudgetError(ScmtError):
    pass


class _Step(NamedTuple):
    """One outcome of a transition, as BDDs."""

    transition: Transition
    outcome: Outcome
    guard: BCDDFunction
    touched: BCDDFunction  # the facts that it sets, as a conjunction
    result: BCDDFunction


class _Danger(NamedTuple):
    """The states in which a hazard is present, or in which `last_step` would bring it about."""

    hazard: Hazard
    states: BCDDFunction
    last_step: Transition | None


class Explorer:
    """One exploration of an interlocking, within a budget of states, time and memory."""

    def __init__(
        self,
        interlocking: Interlocking,
        most_states: int,
        most_seconds: float,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._most_states = most_states
        self._deadline_s = time.monotonic() + most_seconds
        self._progress = progress
        trains = TrainModel(interlocking)
        self._model = TrackModel(interlocking, trains)
        self._transitions = [*interlocking.transitions, *trains.transitions()]
        # A fact that nothing makes true stays false, and needs no variable.
        outcomes = (outcome for transition in self._transitions for outcome in transition.outcomes)
        self._variables = {fact for outcome in outcomes for fact, value in outcome.sets.items() if value}
        self._facts = sorted(self._variables, key=_order_along_the_line(self._model))
        self._manager, self._most_nodes = create_manager()
        self._collect_at_nodes = self._most_nodes // 2
        self._state_count = 1

    def run(self) -> Exploration:
        try:
            self._encode()
            violations = () if self._is_safe() else self._find_shortest_violations()
        except (_OverBudgetError, DDMemoryError, MemoryError):
            return Exploration(self._state_count, complete=False, violations=())
        return Exploration(self._state_count, complete=not violations, violations=violations)

    def _encode(self) -> None:
        """Turn the transitions and the hazards into BDDs."""
        variables = map(self._manager.var, self._manager.add_vars(len(self._facts)))
        self._bdds: dict[Formula, BCDDFunction] = dict(zip(self._facts, variables, strict=True))
        self._start = self._cube(dict.fromkeys(self._facts, False))
        steps = (self._step(transition, outcome) for transition in self._transitions for outcome in transition.outcomes)
        self._steps = [step for step in steps if step.guard.satisfiable()]
        hazards = (hazard for hazards_of in PROPERTIES for hazard in hazards_of(self._model))
        dangers = (danger for hazard in hazards for danger in self._dangers_of(hazard))
        self._dangers = [danger for danger in dangers if danger.states.satisfiable()]
        # One BDD for all hazards would be vast, and one for each makes the test slow. So there is one for each message.
        by_text: dict[Text, BCDDFunction] = {}
        for hazard, states, _ in self._dangers:
            by_text[hazard.text] = states | by_text.get(hazard.text, states)
        self._unsafe = list(by_text.values())

    def _bdd(self, formula: Formula) -> BCDDFunction:
        if formula not in self._bdds:
            if isinstance(formula, logic.All):
                bdd = reduce(BCDDFunction.__and__, map(self._bdd, formula.parts), self._manager.true())
            elif isinstance(formula, logic.Any):
                bdd = reduce(BCDDFunction.__or__, map(self._bdd, formula.parts), self._manager.false())
            elif isinstance(formula, logic.Not):
                bdd = ~self._bdd(formula.inner)
            else:  # a fact with no variable
                bdd = self._manager.false()
            self._bdds[formula] = bdd
        return self._bdds[formula]

    def _cube(self, values: dict[Fact, bool]) -> BCDDFunction:
        """The states in which these facts have these values."""
        return self._bdd(logic.all_of(fact.equals(value) for fact, value in values.items()))

    def _step(self, transition: Transition, outcome: Outcome) -> _Step:
        sets = {fact: value for fact, value in outcome.sets.items() if fact in self._variables}
        guard = self._bdd(all_met(transition.conditions) & outcome.when)
        return _Step(transition, outcome, guard, self._cube(dict.fromkeys(sets, True)), self._cube(sets))

    def _dangers_of(self, hazard: Hazard) -> Iterator[_Danger]:
        when = self._bdd(hazard.when)
        if hazard.change is None:
            yield _Danger(hazard, when, None)
            return
        fact, value, but_not = hazard.change
        for step in self._steps:
            if step.outcome.sets.get(fact) == value and but_not not in step.outcome.sets:
                yield _Danger(hazard, when & step.guard & self._bdd(fact.equals(not value)), step.transition)

    def _successors(self, states: BCDDFunction, step: _Step) -> BCDDFunction:
        if time.monotonic() > self._deadline_s:
            raise _OverBudgetError
        # The library collects garbage only when it is nearly full, which can be too late for a small manager.
        if self._manager.approx_num_inner_nodes() > self._collect_at_nodes:
            self._manager.gc()
            self._collect_at_nodes = (self._manager.num_inner_nodes() + self._most_nodes) // 2
        return states.apply_exists(BooleanOperator.AND, step.guard, step.touched) & step.result

    def _free_facts(self) -> BCDDFunction:
        """The facts that can come and go at any time, such as a lost detection.

        States that differ only in these are reached together, so they need no place in the BDD.
        """
        flips = set()
        for step in self._steps:
            (fact, value), *others = step.outcome.sets.items()
            if not others and step.guard == self._bdd(fact.equals(not value)):
                flips.add((fact, value))
        return self._cube({fact: True for fact, value in flips if (fact, not value) in flips})

    def _is_safe(self) -> bool:
        """Reach every state, and tell whether none is dangerous.

        A breadth-first search makes huge BDDs. So each step is applied to all that has been reached, and the routes
        are let in one at a time. A step is tried again only after one that interacts with it.
        """
        free = self._free_facts()
        steps = [step._replace(guard=step.guard.exists(free)) for step in self._steps]
        steps = [step._replace(touched=step.touched.exists(free), result=step.result.exists(free)) for step in steps]
        interacting = _find_interactions(steps)
        automatic = {i for i, step in enumerate(steps) if step.transition.actor in (Actor.PLANT, Actor.MACHINE)}
        route_settings = [i for i, step in enumerate(steps) if step.transition.name.startswith("set ")]
        reached = self._start.exists(free)
        untried = set(range(len(steps)))
        for routes_let_in in range(len(route_settings) + 1):
            held_back = set(route_settings[routes_let_in:])
            last = -1
            while due := untried - held_back:
                # Automatic steps come first. The rest go round in order, with a check after each round.
                if due & automatic:
                    index = min(due & automatic)
                else:
                    index = min((i for i in due if i > last), default=min(due))
                    if index <= last and not self._is_safe_so_far(reached):
                        return False
                    last = index
                untried.remove(index)
                widened = reached | self._successors(reached, steps[index])
                if widened != reached:
                    reached = widened
                    untried |= interacting[index]
            if self._progress:
                self._progress(routes_let_in + 1, len(route_settings) + 1)
        return self._is_safe_so_far(reached)

    def _is_safe_so_far(self, reached: BCDDFunction) -> bool:
        self._state_count = reached.sat_count(len(self._facts))
        if self._state_count > self._most_states:
            raise _OverBudgetError
        return not any((reached & states).satisfiable() for states in self._unsafe)

    def _find_shortest_violations(self) -> tuple[Violation, ...]:
        """Search breadth first. `layers[n]` holds the states that are first reached after n steps."""
        layers = [self._start]
        reached = self._start
        while not (violations := self._violations_in(layers)):
            successors = reduce(BCDDFunction.__or__, (self._successors(layers[-1], step) for step in self._steps))
            layers.append(successors & ~reached)
            reached |= successors
            self._state_count = reached.sat_count(len(self._facts))
        return violations

    def _violations_in(self, layers: list[BCDDFunction]) -> tuple[Violation, ...]:
        found: dict[str, Violation] = {}
        for hazard, states, last_step in self._dangers:
            if hazard.property in found:
                continue
            unsafe = layers[-1] & states
            if unsafe.satisfiable():
                steps = self._trace_back(layers, unsafe)
                if last_step:
                    steps.append(last_step)
                found[hazard.property] = Violation(hazard.property, hazard.text, tuple(steps))
        return tuple(sorted(found.values(), key=lambda violation: len(violation.steps)))

    def _trace_back(self, layers: list[BCDDFunction], states: BCDDFunction) -> list[Transition]:
        """The transitions from the initial state to one of these states of the last layer."""
        transitions: list[Transition] = []
        for layer in reversed(layers[:-1]):
            state = self._cube(dict(zip(self._facts, map(bool, states.pick_cube() or ()), strict=True)))
            for step in self._steps:
                states = (state & step.result).exists(step.touched) & step.guard & layer
                if states.satisfiable():
                    transitions.insert(0, step.transition)
                    break
        return transitions


def _find_interactions(steps: list[_Step]) -> list[set[int]]:
    """For each step, the indices of the others that read or write what it writes, or write what it reads."""
    reads = [facts_in(all_met(step.transition.conditions) & step.outcome.when) for step in steps]
    writes = [step.outcome.sets.keys() for step in steps]
    interacting: list[set[int]] = [set() for _ in steps]
    for i, j in combinations(range(len(steps)), 2):
        if writes[i] & reads[j] or writes[j] & reads[i] or writes[i] & writes[j]:
            interacting[i].add(j)
            interacting[j].add(i)
    return interacting


def _order_along_the_line(model: TrackModel) -> Callable[[Fact], tuple[float, str, str, str]]:
    """A sort key for facts. BDDs stay small if facts that interact are close together in the variable order."""
    plant = model.plant
    abscissa = model.network.abscissa
    places = {joint.id: abscissa(joint.track, joint.position_m) for joint in model.trains.circuit_in_rear}
    extents = {circuit.id: circuit.parts for circuit in plant.circuits.all}
    extents |= {name: zone.parts for name, zone in plant.zones.items()}
    for section in plant.sections.all:
        extents[section.id] = (section.part,)
        for station, end_m in zip(section.ends, (section.part.begin_m, section.part.end_m), strict=True):
            places[f"{station.id} {section.id}"] = abscissa(section.part.track, end_m)
    extents |= {through.id: (through.part,) for through in plant.sections.through_tracks}
    for name, parts in extents.items():
        places[name] = fmean(abscissa(part.track, (part.begin_m + part.end_m) / 2) for part in parts)
    places |= {name: abscissa(track, signal.position_m) for name, (track, signal) in plant.signals.items()}
    circuit_of = plant.circuits.of_points
    places |= {name: places[circuit_of[machine.ends[0].id].id] for name, machine in plant.machines.items()}
    places |= {route.id: places[route.exit.id] for route in plant.routes.values() if route.exit}
    return lambda fact: (places.get(fact.subject, -1e12), fact.subject, fact.kind, fact.of)
