"""All that is derived from a line's layout: circuits, routes and their conflicts, zones, and lengths of block."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from operations.interlocking.circuits import Circuit, Circuits, Joint
from operations.interlocking.routes import Route, RouteFinder, ways_from
from operations.interlocking.sections import Sections
from operations.interlocking.zones import Row, equipment_table, zones_of
from railway.km import Heading
from railway.line import Line
from railway.network import Passing, Points
from railway.pds import starting_signals
from railway.rules import Rules
from railway.signals import Signal
from railway.station import Part, SlowdownKey, Station, Zone
from railway.track import Track
from scmt_messages.text import joined, say


@dataclass(frozen=True, eq=False)
class Machine:
    """What throws one set of points, or both ends of a crossover that is not split."""

    id: str
    station: Station
    ends: tuple[Points, ...]
    zones: tuple[str, ...]
    partner: str | None  # the other machine of a split crossover


@dataclass(frozen=True, eq=False)
class BlockLength:
    """Line that is run both ways and has block signals, which work in only one direction at a time."""

    id: str
    part: Part
    circuits: tuple[Circuit, ...]


class Plant:
    """`problems` lists what is inconsistent. A line that has been loaded has none."""

    def __init__(self, line: Line, rules: Rules) -> None:
        self.line, self.network, self.rules = line, line.network, rules
        self.circuits = Circuits(line, rules)
        finder = RouteFinder(line, self.circuits, rules)
        self.worked, self.problems = finder.worked, finder.problems
        self.sections = Sections(line, self.worked)
        self.routes = {route.id: route for route in finder.routes}
        self.routes_from: dict[str, list[Route]] = defaultdict(list)
        for route in finder.routes:
            self.routes_from[route.entry.id].append(route)
        self.signals = {s.id: (track, s) for track in line.tracks for s in track.signals if s.can_stop}
        self.starting = starting_signals(line)
        self.arrival_signals = self._arrival_signals()
        self.zones_of = {
            each: zones_of(each, self.network, self._bounding(each), self.problems, self.arrival_signals)
            for each in line.stations
        }
        self.zones = {zone.id: zone for zones in self.zones_of.values() for zone in zones}
        self.keys = {key.id: key for station in line.stations for key in station.keys}
        self.machines = {machine.id: machine for station in line.stations for machine in self._machines(station)}
        for station in line.stations:
            self._require_zones_for_keys(station)

    def _arrival_signals(self) -> set[str]:
        """Those up to which trains are received: a route ends there with an overlap, or they stand on a loop."""
        exits = {route.exit.id for route in self.routes.values() if route.exit and route.overlap_m}
        loops = (track for track in self.line.tracks if all(self.network.at_end(track, way) for way in Heading))
        return exits | {signal.id for track in loops for signal in track.signals if signal.id in self.worked}

    def _bounding(self, station: Station) -> set[str]:
        """The starting signals that can bound a station's zones."""
        return {name for name in self.starting if self.worked.get(name) is station or name in self.arrival_signals}

    def _machines(self, station: Station) -> list[Machine]:
        machines = []
        for name in dict.fromkeys(points.machine for points in station.points):
            ends = tuple(points for points in station.points if points.machine == name)
            zones = (z.id for z in self.zones_of[station] if any(z.holds(end.track, end.position_m) for end in ends))
            machines.append(Machine(name, station, ends, tuple(zones), ends[0].mate if len(ends) == 1 else None))
        return machines

    def _require_zones_for_keys(self, station: Station) -> None:
        known = [zone.id for zone in self.zones_of[station]]
        for index, key in enumerate(station.keys):
            if not key.zones or not set(key.zones) <= set(known):
                text = say(
                    "key {id} needs a zone of its station (05/2003 3.4.g); those are: {known}",
                    "la chiave {id} richiede una zona della sua stazione (05/2003 3.4.g); le zone sono: {known}",
                    id=key.id,
                    known=joined(known or ["-"]),
                )
                self.problems.append((station, "keys", index, text))

    def joint_of(self, signal_id: str) -> Joint:
        track, signal = self.signals[signal_id]
        return Joint(track, signal.position_m, signal.facing)

    def route_along(self, signal_id: str, passings: Iterable[Passing]) -> Route | None:
        """The one from a signal that goes over points as a path does."""
        lies = {each.points: each.reverse for each in passings}
        routes = self.routes_from.get(signal_id, [])
        return next((r for r in routes if all(lies.get(each.points) == each.reverse for each in r.passings)), None)

    def neighbours(self, machine: Machine) -> tuple[str, ...]:
        """The zones that hold the other end of its split crossover, and not this one."""
        beyond = self.machines[machine.partner].zones if machine.partner else ()
        return tuple(zone for zone in beyond if zone not in machine.zones)

    def zones_run_through(self, route: Route) -> list[Zone]:
        """With the zone that a train starts from."""
        track, entry = self.signals[route.entry.id]
        from_m = entry.position_m - entry.facing / 2
        starts = route.entry.id in self.starting
        return [z for z in self.zones.values() if z.meets(route.parts) or (starts and z.holds(track, from_m))]

    def keys_lowering(self, route: Route) -> list[SlowdownKey]:
        through = {zone.id for zone in self.zones.values() if route.diverging and zone.meets(route.parts)}
        return [key for key in self.keys.values() if through & set(key.zones)]

    def equipment(self, station: Station) -> list[Row]:
        """What to exclude for work on each of a station's points, starting signals and circuits."""
        zones, own = self.zones_of[station], [name for name, owner in self.worked.items() if owner is station]
        starting = [self.signals[name] for name in own if name in self.starting]
        arrivals = {c for name in own for route in self.routes_from[name] if route.overlap_m for c in route.sections}
        circuits = [c for c in self.circuits.all if c in arrivals or any(zone.meets(c.parts) for zone in zones)]
        return list(equipment_table(station, zones, starting, circuits))

    def conflicting(self, route: Route) -> list[Route]:
        return [other for other in self.routes.values() if other is not route and any(self.clash(route, other))]

    def clash(self, route: Route, other: Route) -> tuple[list[Circuit], bool]:
        """The other's sections that bar a route while they are locked, and whether its overlap does."""
        if other.id in route.compatible or route.id in other.compatible:
            return [], False
        if other.id in route.conflicts or route.id in other.conflicts:
            return list(other.sections), False
        # A route may go on from where another ends, over that one's overlap.
        wanted = {*route.sections, *(route.overlap_sections if other.entry is not route.exit else ())}
        beyond = {*(route.sections if route.entry is not other.exit else ())}
        beyond |= {*(route.overlap_sections if route.exit is not other.exit else ())}
        return [each for each in other.sections if each in wanted], not beyond.isdisjoint(other.overlap_sections)

    def block_section(self, signal_id: str) -> list[Circuit]:
        ways = ways_from(self.network, *self.signals[signal_id])
        return self.circuits.along(ways[0]) if ways else []

    @cached_property
    def block_lengths(self) -> list[BlockLength]:
        lengths = []
        for track in (track for track in self.line.tracks if len(track.headings) > 1):
            worked_m = (signal.position_m for signal in track.signals if signal.id in self.worked)
            for begin_m, end_m in pairwise(sorted({0.0, track.length_m, *worked_m})):
                part = Part(track, begin_m, end_m)
                if any(self._is_automatic_in(signal, part) for signal in track.signals):
                    circuits = (each for each in self.circuits.all if any(map(part.meets, each.parts)))
                    lengths.append(BlockLength(str(part), part, tuple(circuits)))
        return lengths

    def _is_automatic_in(self, signal: Signal, part: Part) -> bool:
        return signal.can_stop and signal.id not in self.worked and part.begin_m <= signal.position_m <= part.end_m

    def block_length_at(self, track: Track, position_m: float) -> BlockLength | None:
        return next((length for length in self.block_lengths if length.part.holds(track, position_m)), None)
