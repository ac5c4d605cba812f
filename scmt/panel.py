"""A line's interlocking, for a program to work."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from operations.interlocking import facts as f
from operations.interlocking.interlocking import AT_REST, Interlocking, Reason, reasons
from operations.interlocking.logic import Actor
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.point_rules import LIES
from operations.interlocking.route_rules import is_set
from operations.interlocking.wording import DEVICES
from railway.line import Line
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR
from scmt_messages.text import Language

if TYPE_CHECKING:
    from operations.interlocking.explore import Exploration

MOST_STATES = 10**40
MOST_SECONDS = 600.0


class Panel:
    """The stations of a line with no train on it. Points come to their position at once."""

    def __init__(self, line: Line, rules: Rules | None = None) -> None:
        self.interlocking = Interlocking(Plant(line, rules or Rules()))
        self.plant, self.state = self.interlocking.plant, AT_REST

    def command(self, words: str) -> list[Reason]:
        """The conditions that refuse it; none if it has been carried out."""
        state, refusals = self.interlocking.give(self.state, self.interlocking.command(words))
        self.state = self.interlocking.settle(state, self.interlocking.of(Actor.MACHINE, Actor.APPROACH_TIMER))
        return refusals

    def passing_kmh(self, signal: str) -> float:
        return self.interlocking.passing_kmh(self.state, signal)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        plant, state = self.plant, self.state
        return {
            "signals": {name: self._signal(name, lang) for name in plant.signals},
            "routes": [name for name, route in plant.routes.items() if is_set(route).holds(state)],
            "points": {name: self._points(machine) for name, machine in plant.machines.items()},
            "zones": {name: self.zone_state(name) for name in plant.zones},
            "devices": sorted([fact.subject, fact.kind] for fact in state if fact.kind in DEVICES),
            "keys_out": [name for name in plant.keys if f.key_out(name).holds(state)],
            "rtb_ineffective": [
                name for name, zone in plant.zones.items() if zone.rtb and f.excluded(name).holds(state)
            ],
        }

    def zone_state(self, zone: str) -> str:
        if f.stabilised(zone).holds(self.state):
            return "stabilised"
        return "excluded" if f.excluded(zone).holds(self.state) else "included"

    def _signal(self, name: str, lang: Language) -> dict[str, Any]:
        kmh, clearance = self.passing_kmh(name), self.interlocking.clearance(self.state, name)
        return {
            "proceed": kmh != AT_STOP,
            "kmh": None if kmh in (AT_STOP, CLEAR) else kmh,
            "route": clearance.route.id if clearance and clearance.route else None,
            "held_by": [each.to_json(lang) for each in reasons(clearance.conditions if clearance else (), self.state)],
        }

    def _points(self, machine: Machine) -> dict[str, Any]:
        facts = {"detected": ~f.undetected(machine.id), "hand_key_out": f.hand_key_out(machine.id)}
        facts |= {"excluded": f.singly_excluded(machine.id)}
        lie = LIES[f.lies_reverse(machine.id).holds(self.state)]
        return {"lie": lie} | {name: fact.holds(self.state) for name, fact in facts.items()}


def explore(
    line: Line,
    *,
    rules: Rules | None = None,
    most_states: int = MOST_STATES,
    most_seconds: float = MOST_SECONDS,
    progress: Callable[[int, int], None] | None = None,
) -> Exploration:
    """Visit every state of the line's interlocking, and look for a violation of its safety properties."""
    from operations.interlocking.explore import Explorer

    return Explorer(Interlocking(Plant(line, rules or Rules())), most_states, most_seconds, progress).run()
