"""The table of a line's interlocking, applied to one state."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.conditions import Conditions
from operations.interlocking.logic import (
    Actor,
    Condition,
    Formula,
    State,
    Transition,
    after,
    all_met,
    any_of,
    unless_met,
)
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules, switch
from operations.interlocking.possession_rules import PossessionRules
from operations.interlocking.route_rules import RouteRules
from operations.interlocking.signal_rules import Clearance, clearances
from operations.interlocking.zone_rules import ZoneAndKeyRules
from railway.signals import AT_STOP, CLEAR
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say

AT_REST: State = frozenset()


class Reason(NamedTuple):
    """A condition that is not met."""

    condition: str
    clause: Text
    text: Text

    @property
    def said(self) -> Text:
        return say("{text} ({clause})", "{text} ({clause})", **self._asdict()) if self.clause.en else self.text

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {"condition": self.condition, "clause": self.clause.en, "message": self.text.to(lang)}


def reasons(conditions: Iterable[Condition], state: State) -> list[Reason]:
    return list(dict.fromkeys(Reason(each.name, each.clause, each.unmet) for each in unless_met(conditions, state)))


class Interlocking:
    """It holds no state: each method takes one, and a refused command gives the same one back."""

    def __init__(self, plant: Plant, without: Collection[str] = ()) -> None:
        self.plant, need = plant, Conditions(without)
        points = PointRules(plant, need)
        self.transitions = [
            *RouteRules(plant, points, need).transitions(),
            *points.transitions(),
            *ZoneAndKeyRules(plant, need).transitions(),
            *PossessionRules(plant, points, need).transitions(),
            *(
                switch(f"{word} {circuit.id}", f.failed(circuit.id), value, actor=Actor.FAULT)
                for circuit in plant.circuits.all
                for word, value in (("fail", True), ("repair", False))
            ),
        ]
        self.clearances = clearances(plant, points, need)
        commands = (each for each in self.transitions if each.actor in (Actor.OPERATOR, Actor.FAULT))
        self._commands = {_spelling(each.name): each for each in commands}
        self._at_once = self.of(Actor.PLANT)

    def of(self, *actors: Actor) -> list[Transition]:
        return [each for each in self.transitions if each.actor in actors]

    def command(self, words: str) -> Transition:
        if _spelling(words) in self._commands:
            return self._commands[_spelling(words)]
        verb = _spelling(words).partition(" ")[0]
        alike = [each.name for name, each in self._commands.items() if name.partition(" ")[0] == verb]
        verbs = dict.fromkeys(each.name.partition(" ")[0] for each in self._commands.values())
        raise Invalid(
            say(
                "'{words}' is no command of this line; there are {known}",
                "'{words}' non è un comando di questa linea; ci sono {known}",
                words=words,
                known=joined(get_close_matches(words, alike, 12, 0) if alike else verbs),
            )
        )

    def give(self, state: State, transition: Transition) -> tuple[State, list[Reason]]:
        outcome = transition.outcome(state)
        if outcome is None:
            return state, reasons(transition.conditions, state)
        return self.settle(after(state, outcome.sets)), []

    def settle(self, state: State, also: Iterable[Transition] = ()) -> State:
        """Let the interlocking do all that it does at once."""
        transitions = [*self._at_once, *also]
        while outcome := next(filter(None, (each.outcome(state) for each in transitions)), None):
            state = after(state, outcome.sets)
        return state

    def proceeds(self, signal_id: str) -> Formula:
        return any_of(each.chosen & all_met(each.conditions) for each in self.clearances[signal_id])

    def clearance(self, state: State, signal_id: str) -> Clearance | None:
        return next((each for each in self.clearances[signal_id] if each.chosen.holds(state)), None)

    def passing_kmh(self, state: State, signal_id: str) -> float:
        """AT_STOP, a route's speed, or CLEAR."""
        clearance = self.clearance(state, signal_id)
        if clearance is None or not all(each.formula.holds(state) for each in clearance.conditions):
            return AT_STOP
        return min((kmh for when, kmh in clearance.speeds if when.holds(state)), default=CLEAR)


def _spelling(words: str) -> str:
    """A command's first word may be in any case; names are as the line file has them."""
    verb, *rest = words.split() or [""]
    return " ".join([verb.lower(), *rest])
