"""Routes, derived from the layout: from each signal that a station works, every way to the next main signal."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from operations.interlocking.circuits import Circuit, Circuits, diamonds_on, joint_ending, parts_fouled
from railway.grades import stopping_room_m
from railway.km import Heading
from railway.line import Line
from railway.network import Diamond, Network, Passing, Points, end_of, main_signals, straight_on
from railway.path import Path
from railway.rules import Rules
from railway.signals import CLEAR, Signal, SignalKind
from railway.station import RouteChange, Station, TrackPart, ZoneRules, parts_of
from railway.track import Track
from scmt_messages.text import Sentence, Text, joined, say

Problem = tuple[Station, str, int | None, Text]  # a station, its field in the file, the entry's index, a message

_LOOK_AHEAD_M = 20_000  # twice the longest signal distance of a line file; nothing beyond bears on a route's speed

# Each crossover in a row multiplies the ways. To drop some would hide movements from the check, so more are refused.
MOST_WAYS = 2000

_TOO_MANY_WAYS = Sentence(
    "more than {most} ways lead from signal {signal} to the next main signals; add the main signals that stand "
    "between its points"
)
_NO_WAY = Sentence("no way leads from {entry} to {exit}; the station's routes are {known}")
_SEVERAL_WAYS = Sentence("give via: several ways lead from {entry} to {exit}; the station's routes are {known}")
_BAD_OVERLAP = say("only a route that ends in the station has an overlap, and on ETCS level 2 it is 100 m (29/2005 2)")


@dataclass(frozen=True, eq=False)
class Route:
    id: str
    station: Station
    entry: Signal
    exit: Signal | None  # None where the line file ends first
    path: Path
    passings: tuple[Passing, ...]
    sections: tuple[Circuit, ...]
    kmh: float
    fouled: tuple[TrackPart, ...]  # its own parts, and those of the tracks that it crosses
    flank: tuple[tuple[Points, bool, Circuit], ...]  # points, whether reverse, and the section that holds them
    overlap_m: float = 0.0
    overlap: tuple[Path, ...] = ()  # facing points in it may lie either way
    overlap_sections: tuple[Circuit, ...] = ()
    overlap_points: tuple[Passing, ...] = ()  # those that are trailing
    conflicts: tuple[str, ...] = ()  # given by the line file
    compatible: tuple[str, ...] = ()
    itv: bool = False  # it can be locked for work vehicles in these two ways (24/2008)
    invio: bool = False

    @property
    def diverging(self) -> bool:
        return any(passing.reverse for passing in self.passings)

    @property
    def by_radio(self) -> bool:
        return self.path.legs[0].track.is_radio

    @property
    def dead_end(self) -> bool:
        """The track ends within the overlap."""
        return bool(self.overlap_m) and min((way.length_m for way in self.overlap), default=0) < self.overlap_m - 1e-6

    @property
    def run_over(self) -> tuple[Passing, ...]:
        """The points on the route, and the trailing points in its overlap."""
        return (*self.passings, *self.overlap_points)

    @property
    def needs(self) -> list[tuple[Points, bool]]:
        """All the points that it sets, each with whether it is set reverse."""
        positions = [(passing.points, passing.reverse) for passing in self.run_over]
        return positions + [(points, reverse) for points, reverse, _ in (*self.flank, *self.fouling)]

    @cached_property
    def fouling(self) -> list[tuple[Points, bool, Circuit]]:
        """The points in its circuits that it does not run over, such as the other half of three-way points.

        They are too near to move beside a train. So they are held normal, unless the route needs their machine reverse.
        """
        passed = {passing.points for passing in self.passings}
        reversed_ = {passing.points.machine for passing in self.run_over if passing.reverse}
        reversed_ |= {points.machine for points, reverse, _ in self.flank if reverse}
        others = ((points, section) for section in self.sections for points in section.points if points not in passed)
        return [(points, points.machine in reversed_, section) for points, section in others]

    @cached_property
    def parts(self) -> list[TrackPart]:
        return parts_of(self.path)

    @cached_property
    def overlap_parts(self) -> list[TrackPart]:
        return [part for way in self.overlap for part in parts_of(way)]


def signal_ending(path: Path) -> Signal | None:
    track, position_m, heading = joint_ending(path)
    there = track.signals_between(position_m, position_m)
    return next((signal for signal in there if signal.can_stop and signal.facing is heading), None)


def ways_from(network: Network, track: Track, signal: Signal) -> list[Path]:
    """The ways to the next main signals. A loaded line has at most MOST_WAYS, and one more shows that it has not."""
    return list(islice(network.ways(track, signal.position_m, signal.facing, stops=main_signals), MOST_WAYS + 1))


def trackwork_on(network: Network, path: Path) -> list[Points | Diamond]:
    """What a signal must protect on a path: its points, and then its diamonds."""
    return [*(passing.points for passing in network.passings(path)), *diamonds_on(network, path)]


def is_described_by(route: Route, change: RouteChange) -> bool:
    end = route.exit.id if route.exit else route.path.legs[-1].track.id
    positions = {passing.points.id: passing.reverse for passing in route.passings}
    return route.entry.id == change.entry and end == change.exit and change.via.items() <= positions.items()


class RouteFinder:
    """Derives a line's routes, applies the line file's changes to them, and lists the `problems`."""

    def __init__(self, line: Line, circuits: Circuits, rules: Rules, worked: Mapping[str, Station]) -> None:
        self._network, self._circuits, self._rules = line.network, circuits, rules
        self._lowest_kmh = {
            track: min(min(speeds) for heading in Heading for speeds in track.speeds_for(heading).values)
            for track in line.network.tracks
        }
        self.station_of_signal = worked
        self.problems: list[Problem] = []
        self.routes: list[Route] = []
        counts: Counter[str] = Counter()
        for name, station in self.station_of_signal.items():
            for route in self._routes_from(station, *line.signal(name)):
                counts[route.id] += 1
                number = counts[route.id]
                self.routes.append(replace(route, id=f"{route.id}/{number}") if number > 1 else route)
        for station in line.stations:
            for index, change in enumerate(station.route_changes):
                self.problems += [(station, "routes", index, text) for text in self._apply_change(station, change)]
        counts = Counter(route.id for route in self.routes)
        self.wrong_line_ways = list(filter(self._leaves_on_the_wrong_line, self.routes))
        self.routes = [route for route in self.routes if route not in self.wrong_line_ways]
        for route in self.routes:
            for fault in self._faults_of(route, counts):
                text = say("route {route}: {fault}", route=route.id, fault=fault)
                self.problems.append((route.station, "routes", None, text))

    def _ends_at_a_platform(self, path: Path) -> bool:
        """In a terminus, a train may arrive on the track by which it will leave."""
        last = path.legs[-1]
        is_at_its_end = last.heading in last.track.buffer_stops and last.to_m == end_of(last.track, last.heading)
        return is_at_its_end and last.length_m <= self._rules.longest_standing_track_m

    def _leaves_on_the_wrong_line(self, route: Route) -> bool:
        """Whether it runs against a track's direction past a block signal or another station's, or far to its points.

        A short run to such points is the usual way into a junction's branch. A route that the line file names is kept
        too, since the plant is then known to have it.
        """
        station = route.station
        if any(is_described_by(route, change) for change in station.route_changes):
            return False
        for leg, part in zip(route.path.legs, route.parts, strict=True):
            if leg.heading in leg.track.headings:
                continue
            far_points = self._network.on(leg.track) if leg.length_m > self._rules.longest_standing_track_m else ()
            foreign_m = [points.position_m for points in far_points if points not in station.points]
            for signal in leg.track.signals:
                if signal.kind is SignalKind.BLOCK or self.station_of_signal.get(signal.id, station) is not station:
                    foreign_m.append(signal.position_m)
            if any(part.holds(leg.track, at_m) for at_m in foreign_m):
                return True
        return False

    def _routes_from(self, station: Station, track: Track, entry: Signal) -> Iterator[Route]:
        ways = ways_from(self._network, track, entry)
        if len(ways) > MOST_WAYS:
            self.problems.append((station, "routes", None, _TOO_MANY_WAYS.fill(most=MOST_WAYS, signal=entry.id)))
            return
        for path in ways:
            last = path.legs[-1]
            exit_ = signal_ending(path)
            ends_inside = exit_ is not None and self.station_of_signal.get(exit_.id) is station
            if not (ends_inside or last.heading in last.track.headings or self._ends_at_a_platform(path)):
                continue
            passings = tuple(self._network.passings(path))
            route = Route(
                id=f"{entry.id}-{exit_.id if exit_ else last.track.id}",
                station=station,
                entry=entry,
                exit=exit_,
                path=path,
                passings=passings,
                sections=tuple(self._circuits.along(path)),
                kmh=self._speed_kmh(path, passings),
                fouled=tuple(parts_fouled(self._network, path)),
                flank=tuple(self._flank(passings)),
            )
            overlap_m = self._rules.etcs_overlap_m if route.by_radio else self._rules.overlap_m
            yield self._with_overlap(route, overlap_m) if ends_inside else route

    def _speed_kmh(self, path: Path, passings: tuple[Passing, ...]) -> float:
        """A train learns the new track's speeds only when it is on it, so the route's speed must respect them."""
        diverted = [passing for passing in passings if passing.reverse]
        if not diverted:
            return CLEAR
        beyond = next(self._network.ways(*joint_ending(path), within_m=_LOOK_AHEAD_M, choice=straight_on), None)
        whole = Path((*path.legs, *beyond.legs)) if beyond else path
        points_kmh = min(passing.points.kmh for passing in diverted)
        if all(points_kmh <= self._lowest_kmh[track] for track in whole.tracks):
            return points_kmh  # the usual case, which spares the costly stopping room
        last_m = diverted[-1].run_m
        room_m = stopping_room_m(whole, last_m, self._rules)
        line_kmh = min(map(min, whole.speeds.values_between(diverted[0].run_m, last_m + room_m)))
        return min(line_kmh, points_kmh)

    def _flank(self, passings: tuple[Passing, ...]) -> Iterator[tuple[Points, bool, Circuit]]:
        """The points that can turn a movement away on each branch that the route passes, unless a signal does so."""
        used = {passing.points.machine for passing in passings}
        for points in (passing.points for passing in passings if not passing.reverse):
            guard = self._network.at_end(points.branch, points.branch_heading)
            signalled = list(main_signals(points.branch, points.branch_heading.opposite))
            if guard and guard.machine not in used and not (signalled or self._network.on(points.branch)):
                yield guard, False, self._circuits.of_points[points.id]

    def _with_overlap(self, route: Route, overlap_m: float) -> Route:
        ways = tuple(self._network.ways(*joint_ending(route.path), within_m=overlap_m))
        passings = (passing for way in ways for passing in self._network.passings(way) if not passing.facing)
        return replace(
            route,
            overlap_m=overlap_m,
            overlap=ways,
            overlap_sections=tuple(dict.fromkeys(circuit for way in ways for circuit in self._circuits.along(way))),
            overlap_points=tuple(dict.fromkeys(passings)),
        )

    def _apply_change(self, station: Station, change: RouteChange) -> list[Text]:
        """Apply one entry of a station's `routes`, and return what is wrong with it."""
        own = [route for route in self.routes if route.station is station]
        matches = [route for route in own if is_described_by(route, change)]
        if len(matches) != 1:
            message = _SEVERAL_WAYS if matches else _NO_WAY
            return [message.fill(entry=change.entry, exit=change.exit, known=joined(route.id for route in own))]
        (route,) = matches
        index = self.routes.index(route)
        if change.omit:
            del self.routes[index]
            return []
        problems = []
        if change.kmh and change.kmh > route.kmh:
            problems.append(say("its points and tracks allow only {kmh} km/h", kmh=route.kmh))
        if change.overlap_m and (not route.overlap_m or (route.by_radio and change.overlap_m < route.overlap_m)):
            problems.append(_BAD_OVERLAP)
        elif change.overlap_m:
            route = self._with_overlap(route, change.overlap_m)
        if (change.itv or change.invio) and station.zone_rules is not ZoneRules.ACCM:
            problems.append(say("ITV routes and tratti di invio need zone_rules: 24/2008"))
        if change.flank is not None:
            points = self._network.points
            flank = tuple((points[name], reverse, route.sections[-1]) for name, reverse in change.flank.items())
            route = replace(route, flank=flank)
        self.routes[index] = replace(
            route,
            id=change.id or route.id,
            kmh=min(route.kmh, change.kmh or math.inf),
            conflicts=change.conflicts,
            compatible=change.compatible,
            itv=route.itv or change.itv,
            invio=route.invio or change.invio,
        )
        return problems

    def _faults_of(self, route: Route, counts: Counter[str]) -> Iterator[Text]:
        if counts[route.id] > 1:
            yield say("another has the same id")
        for other in (*route.conflicts, *route.compatible):
            if other not in counts:
                yield say("there is no route {route}", route=other)
        is_plain = route.entry.id not in route.station.signals and not trackwork_on(self._network, route.path)
        if route.entry.kind is not SignalKind.MAIN and not is_plain:
            yield say("it begins at a block signal; make that a main signal")
        slowest_kmh = self._rules.route_speeds_kmh[0]
        if route.kmh < slowest_kmh:
            yield say(
                "its points or tracks allow {kmh} km/h, and no signal shows less than {slowest_kmh}",
                kmh=route.kmh,
                slowest_kmh=float(slowest_kmh),
            )
        if len({leg.track.is_radio for leg in route.path.legs}) > 1:
            yield say("only some of its tracks have block: radio; give it to all, or none")
        positions: dict[str, bool] = {}
        for points, reverse in route.needs:
            if positions.setdefault(points.machine, reverse) != reverse:
                yield say("it needs points {points} both ways", points=points.id)
