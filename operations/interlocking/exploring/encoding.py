"""An interlocking's steps and hazards as binary decision diagrams, with the budget of time and memory."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import compress
from statistics import fmean
from typing import NamedTuple

from oxidd.bcdd import BCDDFunction

from operations.interlocking import facts, logic
from operations.interlocking.exploring.bdd_memory import create_manager
from operations.interlocking.logic import Fact, Formula, Outcome, Transition, all_met
from operations.interlocking.safety.track_model import Hazard, TrackModel
from scmt_messages.errors import ScmtError


class OverBudgetError(ScmtError):
    pass


class Step(NamedTuple):
    """One outcome of a transition."""

    transition: Transition
    outcome: Outcome
    guard: BCDDFunction
    sets: dict[Fact, bool]  # only the facts that can change
    reads: frozenset[Fact]


class Case(NamedTuple):
    """One of the ways in which a hazard's `when` can hold."""

    hazard: Hazard
    states: BCDDFunction
    reads: frozenset[Fact]

    def is_brought_about_by(self, step: Step) -> bool:
        """Whether the step makes the hazard's forbidden change."""
        change, sets = self.hazard.change, step.outcome.sets
        return change is not None and sets.get(change.fact) == change.to and change.but_not not in sets


class Encoding:
    def __init__(self, model: TrackModel, hazards: Iterable[Hazard], deadline_s: float, node_share: float = 1) -> None:
        self._deadline_s = deadline_s
        transitions = [*model.interlocking.transitions, *model.trains.transitions()]
        outcomes = [outcome for transition in transitions for outcome in transition.outcomes]
        # A fact that nothing makes true stays false, and needs no variable.
        variables = {fact for outcome in outcomes for fact, value in outcome.sets.items() if value}
        variables |= {facts.leaves_by(joint.id) for joint in model.trains.circuit_in_rear}
        self.facts = sorted(variables, key=_order_along_the_line(model))
        self.number = {fact: number for number, fact in enumerate(self.facts)}
        self._manager, self._most_nodes = create_manager(node_share)
        self._collect_at_nodes = self._most_nodes // 2
        self.true, self.false = self._manager.true(), self._manager.false()
        self.variables = list(map(self._manager.var, self._manager.add_vars(len(self.facts))))
        self._encoded: dict[Formula, tuple[BCDDFunction, frozenset[Fact]]] = {
            fact: (variable, frozenset([fact])) for fact, variable in zip(self.facts, self.variables, strict=True)
        }
        self.steps = [step for each in transitions for step in self._steps_of(each) if step.guard.satisfiable()]
        cases = (Case(hazard, *self._encode(case)) for hazard in hazards for case in _cases_of(hazard.when))
        self.cases = [case for case in cases if case.states.satisfiable()]

    def _steps_of(self, transition: Transition) -> Iterator[Step]:
        """As in a run, an outcome is applied only if no earlier one is."""
        is_left = all_met(transition.conditions)
        for outcome in transition.outcomes:
            guard, reads = self._encode(is_left & outcome.when)
            sets = {fact: value for fact, value in outcome.sets.items() if fact in self.number}
            yield Step(transition, outcome, guard, sets, reads)
            is_left &= ~outcome.when

    def _encode(self, formula: Formula) -> tuple[BCDDFunction, frozenset[Fact]]:
        """A formula's BDD, and the variables that it names."""
        if formula not in self._encoded:
            if isinstance(formula, logic.All | logic.Any):
                self.spend()
                parts = [self._encode(part) for part in formula.parts]
                bdds = (bdd for bdd, _ in parts)
                if isinstance(formula, logic.All):
                    whole = reduce(BCDDFunction.__and__, bdds, self.true)
                else:
                    whole = reduce(BCDDFunction.__or__, bdds, self.false)
                self._encoded[formula] = whole, frozenset().union(*(reads for _, reads in parts))
            elif isinstance(formula, logic.Not):
                inner, reads = self._encode(formula.inner)
                return ~inner, reads
            else:  # a fact with no variable
                return self.false, frozenset()
        return self._encoded[formula]

    def cube(self, values: dict[Fact, bool]) -> BCDDFunction:
        """The states in which these facts have these values."""
        cube = self.true
        for fact in sorted(values, key=lambda fact: -self.number.get(fact, 0)):  # from the bottom up is linear
            variable = self._encode(fact)[0]
            cube &= variable if values[fact] else ~variable
        return cube

    def pick(self, states: BCDDFunction) -> frozenset[int]:
        """The numbers of the true facts in one of these states, which has few of them."""
        return frozenset(compress(range(len(self.facts)), states.pick_cube() or ()))

    def spend(self) -> None:
        """Call this before each piece of work. It raises OverBudgetError once the time is up."""
        if time.monotonic() > self._deadline_s:
            raise OverBudgetError
        # The library collects garbage only when it is nearly full, which can be too late for a small manager.
        if self._manager.approx_num_inner_nodes() > self._collect_at_nodes:
            self._manager.gc()
            self._collect_at_nodes = (self._manager.num_inner_nodes() + self._most_nodes) // 2


def _cases_of(formula: Formula) -> Iterator[Formula]:
    """Formulas of which one holds just when this does. One BDD for the ways of a whole station would be vast."""
    if isinstance(formula, logic.Any):
        for part in formula.parts:
            yield from _cases_of(part)
    elif isinstance(formula, logic.All) and formula.parts and isinstance(formula.parts[-1], logic.Any):
        *common, last = formula.parts
        yield from (logic.all_of([*common, case]) for case in _cases_of(last))
    else:
        yield formula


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
