"""The table of a line's interlocking, applied to one state."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, NamedTuple

from operations.interlocking import facts
from operations.interlocking.command_words import command_text
from operations.interlocking.conditions import ConditionFactory, command, precondition, switch
from operations.interlocking.logic import Actor, Condition, Formula, State, Transition, all_met, any_of, apply_changes
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.possession_rules import PossessionRules
from operations.interlocking.route_rules import RouteRules
from operations.interlocking.signal_rules import Clearance, SignalRules
from operations.interlocking.vehicle_rules import VehicleRules
from operations.interlocking.zone_rules import ZoneAndKeyRules
from railway.signals import AT_STOP, CLEAR
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say

AT_REST: State = frozenset()
_MOST_ROUTES_OVER_A_CIRCUIT = 400  # the table has a condition for each pair of them


class Reason(NamedTuple):
    """Why a command is refused, or a signal stays at stop: a condition that is not met.

    Attributes:
        condition: The condition's name, such as `points_locked`.
        clause: The regulation clause behind it. It is empty if there is none.
        text: What is wrong.
    """

    condition: str
    clause: Text
    text: Text

    @property
    def text_with_clause(self) -> Text:
        """The message, with its clause in brackets."""
        return joined((self.text, " (", self.clause, ")"), "") if self.clause.en else self.text

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the reason as JSON data.

        Args:
            lang: The language of the message.

        Returns:
            A dict with `condition`, `clause` and `message`.
        """
        return {"condition": self.condition, "clause": self.clause.en, "message": self.text.to(lang)}


def unmet_reasons(conditions: Iterable[Condition], state: State) -> list[Reason]:
    """The conditions that a state does not meet, each given once."""
    unmet = (condition for condition in conditions if not condition.formula.holds(state))
    return list(dict.fromkeys(Reason(condition.name, condition.clause, condition.unmet) for condition in unmet))


class Interlocking:
    """A line's table of transitions. It holds no state: each method takes one."""

    def __init__(self, plant: Plant, without: Collection[str] = ()) -> None:
        self.plant = plant
        _require_few_enough_routes(plant)
        require = ConditionFactory(without)
        point_rules = PointRules(plant, require)
        route_rules, signal_rules = RouteRules(plant, point_rules, require), SignalRules(plant, point_rules, require)
        vehicle_rules = VehicleRules(plant, point_rules, route_rules, signal_rules, require)
        self.vehicle_ways = vehicle_rules.ways
        self.transitions = [
            *route_rules.transitions(),
            *vehicle_rules.transitions(),
            *point_rules.transitions(),
            *ZoneAndKeyRules(plant, require).transitions(),
            *PossessionRules(plant, point_rules, require).transitions(),
            *_circuit_faults(plant),
        ]
        self.clearances = {signal_id: list(signal_rules.clearances(signal_id)) for signal_id in plant.signals}
        self._shows_proceed = {
            signal_id: any_of(clearance.chosen & all_met(clearance.conditions) for clearance in clearances)
            for signal_id, clearances in self.clearances.items()
        }
        commands = self.transitions_of(Actor.OPERATOR, Actor.FAULT)
        self._commands = {_normalise(words): command for command in commands for words in command_text(command.name)}
        self._immediate = self.transitions_of(Actor.PLANT)

    def transitions_of(self, *actors: Actor) -> list[Transition]:
        return [transition for transition in self.transitions if transition.actor in actors]

    def command(self, words: str) -> Transition:
        """Look a command up, in English or Italian. If it is unknown, raise `Invalid` with the nearest ones."""
        if _normalise(words) in self._commands:
            return self._commands[_normalise(words)]
        texts = dict.fromkeys(command_text(command.name) for command in self._commands.values())
        verbs = {text: Text(*(name.partition(" ")[0] for name in text)) for text in texts}
        verb = _normalise(words).partition(" ")[0]
        same_verb = {name: text for text in texts for name in text if name.partition(" ")[0] == verb}
        nearest = [same_verb[name] for name in get_close_matches(words, same_verb, n=12, cutoff=0)]
        known = joined(dict.fromkeys(nearest or verbs.values()))
        raise Invalid(say("'{words}' is no command of this line; there are {known}", words=words, known=known))

    def give(self, state: State, transition: Transition) -> tuple[State, list[Reason]]:
        """Give a command. Return the new state, or else the same state and the reasons for the refusal."""
        outcome = transition.outcome(state)
        if outcome is None:
            return state, unmet_reasons(transition.conditions, state)
        return self.settle(apply_changes(state, outcome.sets)), []

    def settle(self, state: State, also: Iterable[Transition] = ()) -> State:
        """Apply the interlocking's immediate transitions, and those in `also`, until none is possible."""
        transitions = [*self._immediate, *also]
        while outcome := next(filter(None, (transition.outcome(state) for transition in transitions)), None):
            state = apply_changes(state, outcome.sets)
        return state

    def shows_proceed(self, signal_id: str) -> Formula:
        return self._shows_proceed[signal_id]

    def clearance(self, state: State, signal_id: str) -> Clearance | None:
        return next((clearance for clearance in self.clearances[signal_id] if clearance.chosen.holds(state)), None)

    def passing_kmh(self, state: State, signal_id: str) -> float:
        """The speed at which a signal may be passed: AT_STOP, a route's speed, or CLEAR."""
        clearance = self.clearance(state, signal_id)
        if clearance is None or not all(condition.formula.holds(state) for condition in clearance.conditions):
            return AT_STOP
        return min((kmh for when, kmh in clearance.speeds if when.holds(state)), default=CLEAR)


def _circuit_faults(plant: Plant) -> Iterator[Transition]:
    for verb, value in (("fail", True), ("repair", False)):
        for circuit in plant.circuits.all:
            yield switch(f"{verb} {circuit.id}", facts.failed(circuit.id), value, actor=Actor.FAULT)
        for whole in plant.circuits.extended:
            failures = [facts.failed(piece.id) for piece in whole.pieces]
            has_work = precondition(any_of(failure.equals(not value) for failure in failures))
            yield command(f"{verb} {whole.id}", dict.fromkeys(failures, value), has_work, actor=Actor.FAULT)


def _require_few_enough_routes(plant: Plant) -> None:
    counts = Counter(section for route in plant.routes.values() for section in route.sections)
    for circuit, count in counts.most_common(1):
        if count > _MOST_ROUTES_OVER_A_CIRCUIT:
            raise Invalid(
                say(
                    "{count} routes run over circuit {circuit}, and an interlocking can work at most {most}; add the "
                    "main signals that stand between the points",
                    count=count,
                    circuit=circuit.id,
                    most=_MOST_ROUTES_OVER_A_CIRCUIT,
                )
            )


def _normalise(words: str) -> str:
    """A command's first word may be in any letter case; names are as the line file has them."""
    verb, *rest = words.split() or [""]
    return " ".join([verb.lower(), *rest])
