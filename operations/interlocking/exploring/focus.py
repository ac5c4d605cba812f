"""Picks, for a doubt of the proof, the few commands and trains that could bring it about.

A search with only those visits states that the whole plant can reach too. So a violation that it finds is real, but
its finding none shows nothing.
"""

import logging
from contextlib import suppress

from operations.interlocking.exploring.encoding import Encoding, Step
from operations.interlocking.exploring.parts import Part, part_with
from operations.interlocking.exploring.proof import Doubt
from operations.interlocking.exploring.search import MOST_NODES, Search, TooLargeError, Trace
from operations.interlocking.logic import Actor, Fact, Transition

logger = logging.getLogger(__name__)

_FEW_CHOICES = 5  # a search with more is slow, so it waits until the proof has failed
_MOST_SEARCHES = 60


class Focus:
    def __init__(self, encoding: Encoding, part: Part, most_states: int) -> None:
        self._encoding, self._part, self._most_states = encoding, part, most_states
        self._choices = {step.transition for step in part.steps if _is_a_choice(step)}
        self._searched: list[frozenset[Transition]] = []
        self._put_off: dict[frozenset[Transition], None] = {}
        # For each fact, the first step that could make it true if nothing ever became false, and what that step needs.
        self._cause_of: dict[Fact, tuple[Step, list[Fact]]] = {}
        new = self._add_causes(part.steps)
        while new:
            new = self._add_causes([step for step in part.steps if not new.isdisjoint(step.reads)])

    def search_near(self, doubt: Doubt) -> list[Trace]:
        """Search now if that is quick, and otherwise leave it to `search_the_rest`."""
        choices = self._choices_for(doubt)
        if len(choices) <= _FEW_CHOICES and (doubt.is_hazard or len(self._searched) < _MOST_SEARCHES // 4):
            return self._search(choices)
        self._put_off[choices] = None
        return []

    def search_the_rest(self) -> list[Trace]:
        for choices in sorted(self._put_off, key=len)[:_MOST_SEARCHES]:
            if traces := self._search(choices):
                return traces
        return []

    def _search(self, choices: frozenset[Transition]) -> list[Trace]:
        if any(choices <= earlier for earlier in self._searched):
            return []
        self._searched.append(choices)
        logger.debug("Searching with only: %s", sorted(choice.name for choice in choices))
        with suppress(TooLargeError):
            return Search(self._encoding, self._part_with(choices), self._most_states, MOST_NODES).run()
        return []

    def _add_causes(self, steps: list[Step]) -> set[Fact]:
        encoding = self._encoding
        so_far = encoding.cube({fact: False for fact in encoding.facts if fact not in self._cause_of})
        new = set()
        for step in steps:
            encoding.spend()
            gains = [fact for fact, value in step.sets.items() if value and fact not in self._cause_of]
            if gains and (states := step.guard & so_far).satisfiable():
                needs = [encoding.facts[number] for number in encoding.pick(states)]
                self._cause_of |= dict.fromkeys(gains, (step, needs))
                new.update(gains)
        return new

    def _choices_for(self, doubt: Doubt) -> frozenset[Transition]:
        """The commands and arrivals that lead to a doubt's state, and to those of its causes."""
        chosen: set[Transition] = set()
        wanted: set[Fact] = set()
        doubts = [doubt]
        for each in doubts:
            wanted.update(self._encoding.facts[number] for number in each.true)
            if each.step:
                chosen.add(each.step.transition)
            doubts += each.causes[:1]
        waiting = list(wanted)
        while waiting:
            if cause := self._cause_of.get(waiting.pop()):
                step, needs = cause
                chosen.add(step.transition)
                waiting += set(needs) - wanted
                wanted.update(needs)
        return frozenset(chosen & self._choices)

    def _part_with(self, choices: frozenset[Transition]) -> Part:
        """Those choices, with all that follows by itself, and every command that only undoes something."""
        encoding = self._encoding
        waiting = [step for step in self._part.steps if step.transition in choices or not _is_a_choice(step)]
        live: set[Fact] = set()
        possible: set[int] = set()
        due = waiting
        while due:
            encoding.spend()
            so_far = encoding.cube({fact: False for fact in encoding.facts if fact not in live})
            found = [step for step in due if (step.guard & so_far).satisfiable()]
            possible.update(map(id, found))
            new = {fact for step in found for fact, value in step.sets.items() if value} - live
            live |= new
            due = [step for step in waiting if id(step) not in possible and not new.isdisjoint(step.reads)]
        return part_with([step for step in waiting if id(step) in possible], self._part.cases)


def _is_a_choice(step: Step) -> bool:
    """Whether it starts something: a command or fault that makes a fact true, or a train's arrival."""
    return step.transition.actor in (Actor.OPERATOR, Actor.FAULT, Actor.NEIGHBOUR) and any(step.sets.values())
