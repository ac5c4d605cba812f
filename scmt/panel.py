"""The public API to a line's interlocking: give it commands, or explore all its states."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from operations.interlocking import facts
from operations.interlocking.interlocking import AT_REST, Interlocking, Reason, unmet_reasons
from operations.interlocking.logic import Actor
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import POSITION_NAMES
from operations.interlocking.route_rules import is_set
from operations.interlocking.vehicle_rules import VehicleWay
from operations.interlocking.wording import DEVICE_NAMES
from railway.line import Line
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR
from scmt_messages.text import Language

if TYPE_CHECKING:
    from operations.interlocking.explore import Exploration


class Panel:
    """The interlocking of a line with no train on it. Points reach their position at once.

    Args:
        line: What `load_line` returns.
        rules: The rule book; the default one if None.
    """

    def __init__(self, line: Line, rules: Rules | None = None) -> None:
        self.interlocking = Interlocking(Plant(line, rules or Rules()))
        self.plant, self.state = self.interlocking.plant, AT_REST

    def command(self, words: str) -> list[Reason]:
        """Give a command to the interlocking.

        Args:
            words: The command, such as "set PD-1D" or "take Ch1".

        Returns:
            The reasons for which it was refused, each with `to_json(lang)`; an empty list if it was carried out.

        Raises:
            Invalid: The line has no such command.
        """
        state, refusals = self.interlocking.give(self.state, self.interlocking.command(words))
        delayed = self.interlocking.transitions_of(Actor.MACHINE, Actor.APPROACH_TIMER)
        self.state = self.interlocking.settle(state, delayed)
        return refusals

    def passing_kmh(self, signal: str) -> float:
        """Give the speed at which a signal may now be passed.

        Args:
            signal: The id of a main signal.

        Returns:
            The speed in km/h: 0 at stop, and infinity if the signal sets no limit.
        """
        return self.interlocking.passing_kmh(self.state, signal)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the present state.

        Args:
            lang: The language of the reasons that hold signals at stop, "en" or "it".

        Returns:
            A dict of the signals, routes, ways for work vehicles, points, zones, devices and keys.
        """
        plant, state = self.plant, self.state
        with_rtb = (name for name, zone in plant.zones.items() if zone.rtb)
        return {
            "signals": {name: self._signal_json(name, lang) for name in plant.signals},
            "routes": [name for name, route in plant.routes.items() if is_set(route).holds(state)],
            "vehicle_ways": [
                self._vehicle_way_json(way, lang) for way in self.interlocking.vehicle_ways if way.lock in state
            ],
            "points": {name: self._points_json(name) for name in plant.machines},
            "zones": {name: self.zone_state(name) for name in plant.zones},
            "devices": sorted([fact.subject, fact.kind] for fact in state if fact.kind in DEVICE_NAMES),
            "keys_out": [name for name in plant.keys if facts.key_out(name).holds(state)],
            "rtb_ineffective": [name for name in with_rtb if facts.excluded(name).holds(state)],
        }

    def zone_state(self, zone: str) -> str:
        """Give the state of a zone.

        Args:
            zone: Its id.

        Returns:
            "included", "excluded" or "stabilised".
        """
        if facts.stabilised(zone).holds(self.state):
            return "stabilised"
        return "excluded" if facts.excluded(zone).holds(self.state) else "included"

    def _signal_json(self, name: str, lang: Language) -> dict[str, Any]:
        kmh = self.passing_kmh(name)
        clearance = self.interlocking.clearance(self.state, name)
        conditions = clearance.conditions if clearance else ()
        route = clearance.route if clearance else None
        end = self.plant.departure_ends.get(route.id) if route else None
        return {
            "proceed": kmh != AT_STOP,
            "kmh": None if kmh in (AT_STOP, CLEAR) else kmh,
            "route": route.id if route else None,
            "held_by": [reason.to_json(lang) for reason in unmet_reasons(conditions, self.state)],
            "board_km": str(end.km) if end and end.has_board else None,
        }

    def _vehicle_way_json(self, way: VehicleWay, lang: Language) -> dict[str, Any]:
        held_by = [reason.to_json(lang) for reason in unmet_reasons(way.conditions, self.state)]
        route = way.route
        return {"kind": way.kind, "route": route.id, "signal": route.entry.id, "shown": not held_by, "held_by": held_by}

    def _points_json(self, machine: str) -> dict[str, Any]:
        return {
            "lie": POSITION_NAMES[facts.lies_reverse(machine).holds(self.state)],
            "detected": not facts.undetected(machine).holds(self.state),
            "hand_key_out": facts.hand_key_out(machine).holds(self.state),
            "excluded": facts.singly_excluded(machine).holds(self.state),
            "by_hand": self.plant.machines[machine].by_hand,
        }


def explore(
    line: Line,
    *,
    rules: Rules | None = None,
    most_states: int = 10**40,
    most_seconds: float = 600.0,
    progress: Callable[[int, int], None] | None = None,
) -> Exploration:
    """Cover every state of the line's interlocking, and look for a violation of its safety properties.

    Args:
        line: What `load_line` returns.
        rules: The rule book; the default one if None.
        most_states: The search gives up after this many states.
        most_seconds: The search gives up after this time.
        progress: Called with the work done and the work in all.

    Returns:
        The number of `states` reached, whether the search is `complete`, the `violations` found, and what is
        `not_judged`.
    """
    from operations.interlocking.explore import Explorer

    return Explorer(Interlocking(Plant(line, rules or Rules())), most_states, most_seconds, progress).run()
