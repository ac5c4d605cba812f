"""The interlocking's equipment, derived from a line's layout: circuits, routes, zones and lengths of block."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

from operations.interlocking.circuits import Circuit, Circuits, Joint
from operations.interlocking.departure_ends import DepartureEnd, departure_end
from operations.interlocking.former_zones import Extents, first_release_bounds, former_extents, moved_zones
from operations.interlocking.obstacles import Obstacle, obstacle_beyond, obstacle_on, reception_circuits
from operations.interlocking.routes import Route, RouteFinder, is_described_by, ways_from
from operations.interlocking.sections import Sections, ThroughTrack
from operations.interlocking.worked_signals import worked_signals
from operations.interlocking.zones import ExclusionRow, equipment_table, find_zones, zones_holding
from railway.km import SAME_PLACE_M, Heading
from railway.line import Line
from railway.network import Network, Passing, Points
from railway.pds import starting_signals
from railway.rules import Rules
from railway.station import SlowdownKey, Station, TrackPart, Zone, parts_of
from railway.track import Track
from scmt_messages.text import joined, say

_NOTHING_TO_INTERRUPT = say(
    "a tratto di invio must end in a zone, or on the line to another station of the file (24/2008 2.4); add that "
    "station with its home signal, or take invio off"
)


@dataclass(frozen=True, eq=False)
class Machine:
    """A point machine, or a hand lever. It throws one set of points, or both ends of a crossover that is not split."""

    id: str
    station: Station
    ends: tuple[Points, ...]
    zones: tuple[str, ...]
    partner: str | None  # the other machine of a split crossover

    @property
    def by_hand(self) -> bool:
        return self.id in self.station.hand_worked


@dataclass(frozen=True, eq=False)
class BlockLength:
    """Line that is run both ways and has block signals, which work in only one direction at a time."""

    id: str
    part: TrackPart
    circuits: tuple[Circuit, ...]


class Conflict(NamedTuple):
    """Which locks of another route bar a route."""

    sections: list[Circuit]
    overlap: bool


class Plant:
    """The equipment of a whole line. `problems` lists what is inconsistent; a loaded line has none."""

    def __init__(self, line: Line, rules: Rules) -> None:
        self.line, self.network, self.rules = line, line.network, rules
        self.circuits = Circuits(line, rules)
        self.station_of_signal = worked_signals(line)
        finder = RouteFinder(line, self.circuits, rules, self.station_of_signal)
        self.problems = finder.problems
        self.wrong_line_ways = finder.wrong_line_ways  # the tracks allow them, but they are no routes
        self.sections = Sections(line, self.station_of_signal)
        self.routes = {route.id: route for route in finder.routes}
        self.routes_from: dict[str, list[Route]] = defaultdict(list)
        for route in finder.routes:
            self.routes_from[route.entry.id].append(route)
        self.signals = {
            signal.id: (track, signal) for track in line.tracks for signal in track.signals if signal.can_stop
        }
        self.starting = starting_signals(line)
        self.arrival_signals = self._find_arrival_signals()
        self.zones_of = {station: self._find_zones(station) for station in line.stations}
        self.zones = {zone.id: zone for zones in self.zones_of.values() for zone in zones}
        self.keys = {key.id: key for station in line.stations for key in station.keys}
        self.machines = {machine.id: machine for station in line.stations for machine in self._find_machines(station)}
        for station in line.stations:
            self._check_zones_of_keys(station)
            self._check_tratti_di_invio(station)

    def _find_arrival_signals(self) -> set[str]:
        """The signals up to which trains are received: a route ends there with an overlap, or they are on a loop."""
        exits = {route.exit.id for route in self.routes.values() if route.exit and route.overlap_m}
        loops = (track for track in self.line.tracks if all(self.network.at_end(track, end) for end in Heading))
        return exits | {signal.id for track in loops for signal in track.signals if signal.id in self.station_of_signal}

    def reception_track(self, route: Route) -> list[Circuit]:
        return list(reception_circuits(route, self.circuits, self.starting))

    @cached_property
    def obstacles(self) -> dict[str, Obstacle]:
        """Each place that can be declared obstructed."""
        routes = self.routes.values()
        found = {circuit.id: obstacle_on(circuit) for route in routes for circuit in self.reception_track(route)}
        for name in sorted(self.arrival_signals):
            track, signal = self.signals[name]
            usual_m = self.rules.etcs_overlap_m if track.is_radio else self.rules.overlap_m
            within_m = max([usual_m, *(route.overlap_m for route in routes if route.exit is signal)])
            found[name] = obstacle_beyond(self.network, track, signal, within_m)
        return found

    def obstacles_on(self, parts: Sequence[TrackPart]) -> list[str]:
        return [name for name, obstacle in self.obstacles.items() if obstacle.meets(parts)]

    @cached_property
    def departure_ends(self) -> dict[str, DepartureEnd]:
        """By route."""
        ends = {
            name: departure_end(route, self.station_of_signal, self.starting) for name, route in self.routes.items()
        }
        return {name: end for name, end in ends.items() if end}

    def _bounding_signals(self, station: Station) -> set[str]:
        return {*self.signals_of(station), *self.arrival_signals}.intersection(self.starting)

    def _find_zones(self, station: Station) -> list[Zone]:
        return find_zones(station, self.line, self._bounding_signals(station), self.problems, self.arrival_signals)

    def former_namings(self, station: Station) -> list[Extents]:
        if not station.limits:
            return []
        first = first_release_bounds(self.line, self.routes.values(), self.station_of_signal)
        return [former_extents(station, self.network, bounds) for bounds in (first, self._bounding_signals(station))]

    @cached_property
    def moved_zones(self) -> dict[Station, list[Zone]]:
        """The zones whose name meant other track in an earlier release, as they were then."""
        moved = {station: moved_zones(self.former_namings(station), zones) for station, zones in self.zones_of.items()}
        return {station: list(dict.fromkeys(zones)) for station, zones in moved.items()}

    def _find_machines(self, station: Station) -> Iterator[Machine]:
        for name in dict.fromkeys(points.machine for points in station.points):
            ends = tuple(points for points in station.points if points.machine == name)
            partner = ends[0].mate if len(ends) == 1 else None
            yield Machine(name, station, ends, tuple(zones_holding(self.zones_of[station], ends)), partner)

    def _check_zones_of_keys(self, station: Station) -> None:
        known = [zone.id for zone in self.zones_of[station]]
        for index, key in enumerate(station.keys):
            if not key.zones or not set(key.zones) <= set(known):
                text = say(
                    "key {key} needs a zone of its station (05/2003 3.4.g); those are: {known}",
                    key=key.id,
                    known=joined(known or ["-"]),
                )
                self.problems.append((station, "keys", index, text))

    def _check_tratti_di_invio(self, station: Station) -> None:
        for index, change in enumerate(station.route_changes):
            routes = (route for route in self.routes.values() if change.invio and is_described_by(route, change))
            if any(not any(self.interruptible_end(route)) for route in routes):
                self.problems.append((station, "routes", index, _NOTHING_TO_INTERRUPT))

    def interruptible_end(self, route: Route) -> tuple[list[str], list[str]]:
        """The zones in which a route ends, and the places there that a possession can take."""
        last = route.path.legs[-1]
        end = TrackPart(last.track, *sorted((last.to_m, last.to_m - last.heading / 2)))
        zones = [name for name, zone in self.zones.items() if zone.meets([end])]
        return zones, [place.id for place in self.sections.closable if place.part.meets(end)]

    def signals_of(self, station: Station) -> list[str]:
        return [name for name, owner in self.station_of_signal.items() if owner is station]

    def machines_along(self, through: ThroughTrack) -> list[Machine]:
        """The machines of the points on a through track, and of the far ends of their crossovers."""
        ends = [*through.points, *(self.network.points[points.mate] for points in through.points if points.mate)]
        return [self.machines[name] for name in dict.fromkeys(points.machine for points in ends)]

    def joint_of(self, signal_id: str) -> Joint:
        track, signal = self.signals[signal_id]
        return Joint(track, signal.position_m, signal.facing)

    def route_along(self, signal_id: str, passings: Iterable[Passing]) -> Route | None:
        """The route from a signal that goes over points as a path does."""
        is_reverse = {passing.points: passing.reverse for passing in passings}
        for route in self.routes_from.get(signal_id, []):
            if all(is_reverse.get(passing.points) == passing.reverse for passing in route.passings):
                return route
        return None

    def partner_zones(self, machine: Machine) -> tuple[str, ...]:
        """The zones that hold the other end of the machine's split crossover, and not this end."""
        beyond = self.machines[machine.partner].zones if machine.partner else ()
        return tuple(zone for zone in beyond if zone not in machine.zones)

    def hand_keys_of(self, zone: str) -> list[Machine]:
        """The machines in a zone, and the far ends of their split crossovers."""
        own = (machine for machine in self.machines.values() if zone in machine.zones)
        return [self.machines[name] for machine in own for name in (machine.id, machine.partner) if name]

    def zones_run_through(self, route: Route) -> list[Zone]:
        """The zones along a route, with the one in which a train stands before a starting signal."""
        track, entry = self.signals[route.entry.id]
        in_rear_m = entry.position_m - entry.facing / 2
        starts = route.entry.id in self.starting
        zones = self.zones.values()
        return [zone for zone in zones if zone.meets(route.parts) or (starts and zone.holds(track, in_rear_m))]

    def slowed_beside(self, zone: Zone, route: Route) -> float | None:
        """The speed of a route while a zone is excluded, if it runs abreast of it on its adjacent track."""
        if zone.adjacent is None:
            return None
        track, kmh = zone.adjacent
        on_track = (part for part in route.parts if part.track is track)
        return kmh if any(_are_abreast(self.network, *pair) for pair in product(zone.parts, on_track)) else None

    def keys_lowering(self, route: Route) -> list[SlowdownKey]:
        """The slowdown keys that lower a route's speed. They act only on diverging routes."""
        zones = {zone.id for zone in self.zones.values() if route.diverging and zone.meets(route.parts)}
        return [key for key in self.keys.values() if zones & set(key.zones)]

    def equipment(self, station: Station) -> list[ExclusionRow]:
        """What to exclude for work on each of a station's points, starting signals and circuits."""
        zones = self.zones_of[station]
        signals = self.signals_of(station)
        starting = [self.signals[name] for name in signals if name in self.starting]
        arrivals = [route for name in signals for route in self.routes_from[name] if route.overlap_m]
        circuits = [
            circuit
            for circuit in self.circuits.all
            if any(circuit in route.sections for route in arrivals) or any(zone.meets(circuit.parts) for zone in zones)
        ]
        return list(equipment_table(station, zones, starting, circuits, self.circuits.extended))

    def conflicting(self, route: Route) -> list[Route]:
        return [other for other in self.routes.values() if other is not route and any(self.conflict(route, other))]

    def sharing_track(self, route: Route) -> list[Route]:
        """The route itself, those that conflict with it, and any other with which it shares so much as an overlap."""
        own = {*route.sections, *route.overlap_sections}
        sharing = (other for other in self.routes.values() if own & {*other.sections, *other.overlap_sections})
        return list(dict.fromkeys([*sharing, *self.conflicting(route)]))

    @cached_property
    def has_vehicle_ways(self) -> bool:
        return any(route.itv or route.invio for route in self.routes.values())

    def routes_over(self, part: TrackPart) -> list[Route]:
        return [route for route in self.routes.values() if any(map(part.meets, route.fouled))]

    def conflict(self, route: Route, other: Route) -> Conflict:
        if other.id in route.compatible or route.id in other.compatible:
            return Conflict([], overlap=False)
        if other.id in route.conflicts or route.id in other.conflicts:
            return Conflict(list(other.sections), overlap=False)
        # A route may go on from where another ends, over that one's overlap.
        wanted = set(route.sections)
        if other.entry is not route.exit:
            wanted.update(route.overlap_sections)
        wanted_of_overlap = set(route.sections) if route.entry is not other.exit else set()
        if route.exit is not other.exit:
            wanted_of_overlap.update(route.overlap_sections)
        shared = [section for section in other.sections if section in wanted]
        return Conflict(shared, overlap=not wanted_of_overlap.isdisjoint(other.overlap_sections))

    def block_section(self, signal_id: str) -> list[Circuit]:
        ways = ways_from(self.network, *self.signals[signal_id])
        return self.circuits.along(ways[0]) if ways else []

    @cached_property
    def zones_beyond_block_signals(self) -> dict[str, list[str]]:
        """For each signal that the block works, the zones in its section."""
        found = {}
        for name in (name for name in self.signals if name not in self.station_of_signal):
            parts = [part for way in ways_from(self.network, *self.signals[name]) for part in parts_of(way)]
            found[name] = [zone.id for zone in self.zones.values() if zone.meets(parts)]
        return found

    @cached_property
    def block_lengths(self) -> list[BlockLength]:
        lengths = []
        for track in (track for track in self.line.tracks if len(track.headings) > 1):
            mains = (signal for signal in track.signals if signal.can_stop)
            block_signals_m = [signal.position_m for signal in mains if signal.id not in self.station_of_signal]
            station_signals_m = (signal.position_m for signal in track.signals if signal.id in self.station_of_signal)
            points_m = (points.position_m for points in self.network.on(track))  # beyond them, routes lock the way
            for begin_m, end_m in pairwise(sorted({0.0, track.length_m, *station_signals_m, *points_m})):
                part = TrackPart(track, begin_m, end_m)
                if any(begin_m <= signal_m <= end_m for signal_m in block_signals_m):
                    lengths.append(BlockLength(str(part), part, tuple(self.circuits.meeting(part))))
        return lengths

    def block_lengths_along(self, route: Route) -> Iterator[tuple[BlockLength, Heading]]:
        """A route may end in a length of block, or begin in one where a block signal stands inside a home signal."""
        for length in self.block_lengths:
            for leg, part in zip(route.path.legs, route.parts, strict=True):
                if length.part.meets(part):
                    yield length, leg.heading

    def block_length_at(self, track: Track, position_m: float) -> BlockLength | None:
        return next((length for length in self.block_lengths if length.part.holds(track, position_m)), None)


def _are_abreast(network: Network, part: TrackPart, other: TrackPart) -> bool:
    low, high = sorted(network.abscissa(part.track, end_m) for end_m in (part.begin_m, part.end_m))
    other_low, other_high = sorted(network.abscissa(other.track, end_m) for end_m in (other.begin_m, other.end_m))
    return min(high, other_high) - max(low, other_low) > SAME_PLACE_M
