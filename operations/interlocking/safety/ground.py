"""The ways that trains can take over the ground, and the form of a hazard."""

from __future__ import annotations

from typing import NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.circuits import Circuit, Joint
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import NEVER, Fact, Formula, all_met, any_of, none_of
from operations.interlocking.trains import Trains, lies_for
from railway.network import Passing, Points, main_signals
from railway.path import Path
from railway.station import Part, Station, parts_of
from scmt_messages.text import Text, say


class Change(NamedTuple):
    fact: Fact
    to: bool
    but_not: Fact | None = None  # it does not count if this is set in the same step


class Hazard(NamedTuple):
    """A state to be avoided; or, with `change`, a step that must not be taken in such a state."""

    property: str
    text: Text
    when: Formula
    change: Change | None = None


def hazard(name: str, en: str, it: str, when: Formula, change: Change | None = None, **values: object) -> Hazard:
    return Hazard(name, say(en, it, **values), when, change)


class Way(NamedTuple):
    """From a joint to the next main signal."""

    signal: str | None
    path: Path
    passings: list[Passing]
    circuits: list[Circuit]
    parts: list[Part]
    cleared: Formula  # a signal shows proceed into it
    taken: Formula  # a train is on it, or cannot be kept from it


class Ground:
    def __init__(self, interlocking: Interlocking, trains: Trains) -> None:
        self.interlocking, self.trains, self.plant = interlocking, trains, interlocking.plant
        self.network = self.plant.network
        joints = dict.fromkeys([*trains.in_rear, *trains.signal_at])
        self.ways = [
            self._way(joint, path) for joint in joints for path in self.network.ways(*joint, stops=main_signals)
        ]
        self.signalled = [way for way in self.ways if way.signal]

    def runs_over(self, machine: str) -> Formula:
        """That a train is on these points, or is being let onto them."""
        ways = (way for way in self.ways if any(each.points.machine == machine for each in way.passings))
        circuits = (self.plant.circuits.of_points[end.id] for end in self.plant.machines[machine].ends)
        return any_of([*(way.cleared | way.taken for way in ways), *(f.holds_train(each.id) for each in circuits)])

    def in_use(self, machine: str) -> Formula:
        guarded = (way for way in self.ways if any(guard.machine == machine for guard in self.guards(way)))
        return any_of([self.runs_over(machine), *(way.cleared | way.taken for way in guarded)])

    def _way(self, joint: Joint, path: Path) -> Way:
        name, lies = self.trains.signal_at.get(joint), lies_for(self.network, path)
        cleared = self.interlocking.proceeds(name) & lies if name else NEVER
        coming = f.head_for(joint.id) if name is None else f.cannot_stop(name) if name in self.plant.worked else NEVER
        return Way(
            name,
            path,
            self.network.passings(path),
            self.plant.circuits.along(path),
            parts_of(path),
            cleared,
            coming & lies,
        )

    def guards(self, way: Way) -> list[Points]:
        """The other ends of the split crossovers that it runs straight past."""
        mates = (
            (each.points, self.network.points[each.points.mate])
            for each in way.passings
            if each.points.mate and not each.reverse
        )
        return [mate for points, mate in mates if mate.machine != points.machine]

    def zones_at(self, points: Points) -> list[str]:
        return [zone.id for zone in self.plant.zones.values() if zone.holds(points.track, points.position_m)]

    def station_of(self, points: Points) -> Station:
        return self.plant.machines[points.machine].station

    def faster_than(self, signal: str, kmh: float) -> Formula:
        return any_of(
            each.chosen & all_met(each.conditions) & none_of(when for when, shown in each.speeds if shown <= kmh)
            for each in self.interlocking.clearances[signal]
        )
