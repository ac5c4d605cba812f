"""What a touch on the desk's plan does. A route is set as on a real desk: first its signal, then its end."""

from collections.abc import Iterator
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor, State
from operations.interlocking.route_rules import is_set
from operations.interlocking.routes import Route
from scmt.staff.desk.picture import Spot
from scmt_messages.text import Text, say


class Target(NamedTuple):
    """A button over the plan, with the field that it posts."""

    spot: Spot
    label: Text
    field: str
    value: str
    look: str = ""


class TouchPanel:
    def __init__(self, interlocking: Interlocking, spots: list[Spot]) -> None:
        self._plant = interlocking.plant
        self._commands = [command.name for command in interlocking.transitions_of(Actor.OPERATOR)]
        self._spots = spots
        self.choosable = {spot.id: spot for spot in spots if spot.kind == "zone" or self._routes_from(spot)}

    def targets(self, state: State, chosen: Spot | None) -> Iterator[Target]:
        routes = [route for route in self._routes_from(chosen) if not is_set(route).holds(state)] if chosen else []
        for spot in self._spots:
            ending = [route for route in routes if spot.kind == "signal" and route.exit and route.exit.id == spot.name]
            if spot.kind == "key":
                yield _key_target(spot, state)
            elif len(ending) == 1:  # several ways to one signal are told apart only by the buttons under the plan
                label = say("Set route {route}", route=ending[0].id)
                yield Target(spot, label, "command", f"set {ending[0].id}", "end")
            elif spot == chosen:
                yield Target(spot, say("Let go of {name}", name=spot.name), "choose", "", "chosen")
            elif spot.id in self.choosable:
                yield Target(spot, title_of(spot), "choose", spot.id)

    def commands(self, state: State, chosen: Spot) -> list[str]:
        """What is offered for a signal or a zone. The interlocking may still refuse it, and then says why."""
        if chosen.kind == "zone":
            return [command for command in self._commands if command.partition(" ")[2] == chosen.name]
        offered = []
        for route in self._routes_from(chosen):
            verbs = ("cancel", "dispatch", "release") if is_set(route).holds(state) else ("set",)
            offered += [f"{verb} {route.id}" for verb in verbs]
        return [command for command in offered if command in self._commands]

    def _routes_from(self, spot: Spot) -> list[Route]:
        return [route for route in self._plant.routes.values() if spot.kind == "signal" and route.entry.id == spot.name]


def title_of(spot: Spot) -> Text:
    if spot.kind == "zone":
        return say("Zone {zone}", zone=spot.name)
    return say("Routes from signal {signal}", signal=spot.name)


def _key_target(spot: Spot, state: State) -> Target:
    if facts.key_out(spot.name) in state:
        return Target(
            spot, say("Key {key} is out: put it back", key=spot.name), "command", f"return {spot.name}", "out"
        )
    return Target(spot, say("Take out key {key}", key=spot.name), "command", f"take {spot.name}")
