"""Visits every state that a part can reach. There are too many to list, so sets of them are held as BDDs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from oxidd.bcdd import BCDDFunction
from oxidd.util import BooleanOperator

from operations.interlocking.exploring.encoding import Encoding, OverBudgetError, Step
from operations.interlocking.exploring.parts import Part
from operations.interlocking.logic import Actor, Fact, Transition
from operations.interlocking.safety.track_model import Hazard
from scmt_messages.errors import ScmtError
from scmt_messages.text import Text

MOST_NODES = 50_000  # in one set of states, where there is another way; the demo's station needs 31,000


class TooLargeError(ScmtError):
    """The sets of states have outgrown the nodes allowed to them."""


class Trace(NamedTuple):
    """A hazard, and the transitions that lead to it from the initial state."""

    hazard: Hazard
    steps: tuple[Transition, ...]


class _Move(NamedTuple):
    """A step, over the part's own facts."""

    step: Step
    guard: BCDDFunction
    touched: BCDDFunction  # the facts that it sets, as a conjunction
    result: BCDDFunction


class _Danger(NamedTuple):
    """The states in which a hazard is present, or in which `last_step` would bring it about."""

    hazard: Hazard
    states: BCDDFunction
    last_step: Transition | None


class Search:
    """`state_count` is the exact number of states reached so far."""

    def __init__(self, encoding: Encoding, part: Part, most_states: int, most_nodes: float = math.inf) -> None:
        self._most_nodes = most_nodes
        self._encoding, self._facts, self._most_states = encoding, part.facts, most_states
        self.state_count = 1
        self._own = set(part.facts)
        others = [fact for fact in encoding.facts if fact not in self._own]
        self._others = encoding.cube(dict.fromkeys(others, True))
        self._others_false = encoding.cube(dict.fromkeys(others, False))
        self._start = encoding.cube(dict.fromkeys(part.facts, False))
        self._moves = [move for move in map(self._move, part.steps) if move.guard.satisfiable()]
        self._dangers = [danger for danger in self._dangers_of(part) if danger.states.satisfiable()]
        # One BDD for all hazards would be vast, and one for each makes the test slow. So there is one for each message.
        by_text: dict[Text, BCDDFunction] = {}
        for hazard, states, _ in self._dangers:
            encoding.spend()
            by_text[hazard.text] = states | by_text.get(hazard.text, states)
        self._unsafe = list(by_text.values())

    def run(self, progress: Callable[[int, int], None] | None = None) -> list[Trace]:
        """A shortest trace for each property that is broken at the first depth at which any is."""
        return [] if self._is_safe(progress) else self._find_shortest_traces()

    def _within_the_part(self, states: BCDDFunction) -> BCDDFunction:
        return states.apply_exists(BooleanOperator.AND, self._others_false, self._others)

    def _move(self, step: Step) -> _Move:
        sets = {fact: value for fact, value in step.sets.items() if fact in self._own}
        cube = self._encoding.cube
        return _Move(step, self._within_the_part(step.guard), cube(dict.fromkeys(sets, True)), cube(sets))

    def _dangers_of(self, part: Part) -> Iterator[_Danger]:
        setting: dict[Fact, list[_Move]] = defaultdict(list)
        for move in self._moves:
            for fact in move.step.sets:
                setting[fact].append(move)
        for case in part.cases:
            self._encoding.spend()
            change = case.hazard.change
            if change is None:
                yield _Danger(case.hazard, self._within_the_part(case.states), None)
            elif moves := [move for move in setting[change.fact] if case.is_brought_about_by(move.step)]:
                before = self._within_the_part(case.states & self._encoding.cube({change.fact: not change.to}))
                yield from (_Danger(case.hazard, before & move.guard, move.step.transition) for move in moves)

    def _successors(self, states: BCDDFunction, move: _Move) -> BCDDFunction:
        self._encoding.spend()
        return states.apply_exists(BooleanOperator.AND, move.guard, move.touched) & move.result

    def _count(self, states: BCDDFunction) -> None:
        variables = len(self._encoding.facts)
        self.state_count = states.sat_count(variables) >> (variables - len(self._facts))
        if states.node_count() > self._most_nodes:
            raise TooLargeError

    def _free_facts(self) -> BCDDFunction:
        """The facts that can come and go at any time, such as a lost detection.

        States that differ only in these are reached together, so they need no place in the BDD.
        """
        cube = self._encoding.cube
        flips = set()
        for move in self._moves:
            (fact, value), *others = move.step.outcome.sets.items()
            if not others and fact in self._own and move.guard == cube({fact: not value}):
                flips.add((fact, value))
        return cube({fact: True for fact, value in flips if (fact, not value) in flips})

    def _is_safe(self, progress: Callable[[int, int], None] | None) -> bool:
        """Reach every state, and tell whether none is dangerous.

        A breadth-first search makes huge BDDs. So each step is applied to all that has been reached, and the routes
        are let in one at a time. A step is tried again only after one that interacts with it.
        """
        free = self._free_facts()
        moves = [_Move(step, *(bdd.exists(free) for bdd in bdds)) for step, *bdds in self._moves]
        transitions = [move.step.transition for move in moves]
        interacting = _find_interactions([move.step for move in moves])
        automatic = {i for i, transition in enumerate(transitions) if transition.actor in (Actor.PLANT, Actor.MACHINE)}
        route_settings = [i for i, transition in enumerate(transitions) if transition.name.startswith("set ")]
        reached = self._start.exists(free)
        untried = set(range(len(moves)))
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
                widened = reached | self._successors(reached, moves[index])
                if widened != reached:
                    reached = widened
                    untried |= interacting[index]
            if progress:
                progress(routes_let_in + 1, len(route_settings) + 1)
        return self._is_safe_so_far(reached)

    def _is_safe_so_far(self, reached: BCDDFunction) -> bool:
        self._count(reached)
        if self.state_count > self._most_states:
            raise OverBudgetError
        return not any((reached & states).satisfiable() for states in self._unsafe)

    def _find_shortest_traces(self) -> list[Trace]:
        """Search breadth first. `layers[n]` holds the states that are first reached after n steps."""
        layers = [self._start]
        reached = self._start
        while not (traces := self._traces_into(layers)):
            successors = reduce(BCDDFunction.__or__, (self._successors(layers[-1], move) for move in self._moves))
            layers.append(successors & ~reached)
            reached |= successors
            self._count(reached)
        return traces

    def _traces_into(self, layers: list[BCDDFunction]) -> list[Trace]:
        if not any((layers[-1] & states).satisfiable() for states in self._unsafe):
            return []
        found: dict[str, Trace] = {}
        for hazard, states, last_step in self._dangers:
            if hazard.property in found:
                continue
            unsafe = layers[-1] & states
            if unsafe.satisfiable():
                steps = self._trace_back(layers, unsafe)
                if last_step:
                    steps.append(last_step)
                found[hazard.property] = Trace(hazard, tuple(steps))
        return list(found.values())

    def _trace_back(self, layers: list[BCDDFunction], states: BCDDFunction) -> list[Transition]:
        """The transitions from the initial state to one of these states of the last layer."""
        encoding = self._encoding
        transitions: list[Transition] = []
        for layer in reversed(layers[:-1]):
            true = encoding.pick(states)
            state = encoding.cube({fact: encoding.number[fact] in true for fact in self._facts})
            for move in self._moves:
                states = (state & move.result).exists(move.touched) & move.guard & layer
                if states.satisfiable():
                    transitions.insert(0, move.step.transition)
                    break
        return transitions


def _find_interactions(steps: list[Step]) -> list[set[int]]:
    """For each step, the indices of the others that read or write what it writes, or write what it reads."""
    writes = [frozenset(step.sets) for step in steps]
    interacting: list[set[int]] = [set() for _ in steps]
    for i, j in combinations(range(len(steps)), 2):
        if writes[i] & steps[j].reads or writes[j] & steps[i].reads or writes[i] & writes[j]:
            interacting[i].add(j)
            interacting[j].add(i)
    return interacting
