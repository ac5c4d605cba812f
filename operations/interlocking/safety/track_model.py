"""The ways that trains can take over the tracks, and the form of a hazard."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit, Joint, joint_ending, parts_fouled
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import NEVER, Fact, Formula, all_met, any_of, none_of
from operations.interlocking.trains import TrainModel, points_lead_along
from railway.network import Passing, Points, main_signals
from railway.path import Path
from railway.station import Station, TrackPart, parts_of
from scmt_messages.text import Text


class Change(NamedTuple):
    """A step that gives a fact a new value."""

    fact: Fact
    to: bool
    but_not: Fact | None = None  # the step does not count if it also sets this fact


class Hazard(NamedTuple):
    """A state to be avoided; or, with `change`, a step that must not be taken in such a state."""

    property: str
    text: Text
    when: Formula
    change: Change | None = None


class Way(NamedTuple):
    """The tracks and points from a joint to the next main signal."""

    start: Joint
    signal: str | None
    path: Path
    passings: list[Passing]
    circuits: list[Circuit]
    parts: list[TrackPart]
    fouled: list[TrackPart]  # with the tracks that it crosses
    cleared: Formula  # a signal shows proceed into it
    taken: Formula  # a train is on it, or cannot be kept from it

    @property
    def in_use(self) -> Formula:
        return self.cleared | self.taken


class TrackModel:
    def __init__(self, interlocking: Interlocking, trains: TrainModel) -> None:
        self.interlocking, self.trains = interlocking, trains
        self.plant = interlocking.plant
        self.network = self.plant.network
        self.ways_from = {
            joint: [self._way(joint, path) for path in self.network.ways(*joint, stops=main_signals)]
            for joint in dict.fromkeys([*trains.circuit_in_rear, *trains.signal_at])
        }
        self.ways = [way for ways in self.ways_from.values() for way in ways]
        self.signalled_ways = [way for way in self.ways if way.signal]

    def is_run_over(self, machine: str) -> Formula:
        """Whether a train is on these points, or is being let onto them."""
        ways = (way for way in self.ways if any(passing.points.machine == machine for passing in way.passings))
        circuits = (self.plant.circuits.of_points[end.id] for end in self.plant.machines[machine].ends)
        return any_of([*(way.in_use for way in ways), *(facts.holds_train(circuit.id) for circuit in circuits)])

    def is_in_use(self, machine: str) -> Formula:
        """Whether these points are run over, or protect the flank of a way that is in use."""
        ways = (way for way in self.ways if any(points.machine == machine for points in self.flank_points(way)))
        return any_of([self.is_run_over(machine), *(way.in_use for way in ways)])

    def _way(self, joint: Joint, path: Path) -> Way:
        signal = self.trains.signal_at.get(joint)
        leads_here = points_lead_along(self.network, path)
        cleared = self.interlocking.shows_proceed(signal) & leads_here if signal else NEVER
        is_coming = NEVER
        if signal is None:
            is_coming = facts.head_for(joint.id)
        elif signal in self.plant.station_of_signal:
            is_coming = facts.cannot_stop(signal)
        circuits = self.plant.circuits.along(path)
        passings, fouled = self.network.passings(path), parts_fouled(self.network, path)
        return Way(joint, signal, path, passings, circuits, parts_of(path), fouled, cleared, is_coming & leads_here)

    def ends_in_its_station(self, way: Way) -> bool:
        station_of = self.plant.station_of_signal
        last = self.trains.signal_at.get(joint_ending(way.path))
        return way.signal in station_of and last in station_of and station_of[way.signal] is station_of[last]

    def overlap_beyond(self, joint: Joint) -> list[Path]:
        rules = self.plant.rules
        length_m = rules.etcs_overlap_m if joint.track.is_radio else rules.overlap_m
        return list(self.network.ways(*joint, within_m=length_m))

    def overlap_of(self, way: Way) -> list[Path]:
        """Where a train may run on to if it overruns. Only a way that ends in its own station has an overlap."""
        return self.overlap_beyond(joint_ending(way.path)) if self.ends_in_its_station(way) else []

    @cached_property
    def _obstacle_places(self) -> list[tuple[str, TrackPart]]:
        places = [(circuit.id, part) for circuit in self.plant.circuits.all for part in circuit.parts]
        for joint, name in self.trains.signal_at.items():
            places += ((name, part) for path in self.overlap_beyond(joint) for part in parts_of(path))
        return places

    def obstacles_on(self, parts: list[TrackPart]) -> list[str]:
        """An obstacle is named after its circuit, or after the signal in whose overlap it lies."""
        return list(dict.fromkeys(name for name, place in self._obstacle_places if any(map(place.meets, parts))))

    def flank_points(self, way: Way) -> Iterator[Points]:
        """The other ends of the split crossovers that a way runs straight past."""
        for passing in way.passings:
            if passing.points.mate and not passing.reverse:
                mate = self.network.points[passing.points.mate]
                if mate.machine != passing.points.machine:
                    yield mate

    def zones_at(self, points: Points) -> list[str]:
        return [zone.id for zone in self.plant.zones.values() if zone.holds(points.track, points.position_m)]

    def station_of(self, points: Points) -> Station:
        return self.plant.machines[points.machine].station

    def shows_more_than(self, signal: str, kmh: float) -> Formula:
        cases = []
        for clearance in self.interlocking.clearances[signal]:
            limits = (when for when, shown_kmh in clearance.speeds if shown_kmh <= kmh)
            cases.append(clearance.chosen & all_met(clearance.conditions) & none_of(limits))
        return any_of(cases)
