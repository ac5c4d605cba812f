"""The movements of a plant, known from how it was built.

Along a way, places are in metres run: the place on the axis times the heading, so that they always grow. Where a
branch does not end level with its points, each later leg is shifted by the difference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scmt.studies.falsifier.plant import BOTH, Plant, Points, Signal, Slowdown, Track
from scmt.studies.falsifier.trains import SHORTEST_M

LONGEST_STANDING_M = 2000
PLACE_REACH_M = 400
BUFFER_STOP_REACH_M = 750
CLEAR_OF_POINTS_M = 5  # a train is put this far inside a standing track, which itself begins at the points


class Origin(NamedTuple):
    """Where the head of a train that starts may stand, in metres run."""

    kind: str  # signal, place or buffer_stop
    name: str
    track: str
    heading: int
    first_m: int
    last_m: int


class Leg(NamedTuple):
    track: Track
    first_m: int
    last_m: int
    shift_m: int = 0


@dataclass(frozen=True)
class Way:
    """A sequence of tracks, from the beginning of the first to an open end or a buffer stop."""

    heading: int
    legs: tuple[Leg, ...]
    reversed_points: dict[Points, int]  # in the order of passing, with the metres run at each

    def run_m(self, track: str, at_m: int) -> int | None:
        """The metres run at a place on the axis, or None if the way does not pass it."""
        placed = ((leg, at_m * self.heading + leg.shift_m) for leg in self.legs if leg.track.id == track)
        return next((run_m for leg, run_m in placed if leg.first_m <= run_m <= leg.last_m), None)

    def level_with_m(self, track: str, at_m: int) -> int:
        """The metres run at a place, or beside it if the way does not pass it."""
        run_m = self.run_m(track, at_m)
        return at_m * self.heading + self.leg_at(at_m * self.heading).shift_m if run_m is None else run_m

    def axis_m(self, run_m: int) -> int:
        return (run_m - self.leg_at(run_m).shift_m) * self.heading

    def leg_at(self, run_m: float) -> Leg:
        return next((leg for leg in self.legs if run_m <= leg.last_m), self.legs[-1])

    def signals(self, plant: Plant) -> list[tuple[int, Signal]]:
        """The signals that face the way and can show stop, in order, each with its place."""
        placed = ((self.run_m(signal.track, signal.at_m), signal) for signal in plant.stop_signals(self.heading))
        return sorted((run_m, signal) for run_m, signal in placed if run_m is not None)

    def gradients(self, plant: Plant) -> list[tuple[int, int]]:
        """From each place on, in ‰; positive is uphill for this train."""
        steps = []
        for leg in self.legs:
            own = plant.gradients_of(leg.track)
            ends_m = [*(at_m for at_m, _ in own[1:]), leg.track.end_m]
            for (begin_m, permille), end_m in list(zip(own, ends_m, strict=True))[:: self.heading]:
                first_m, last_m = sorted(at_m * self.heading + leg.shift_m for at_m in (begin_m, end_m))
                if first_m < leg.last_m and last_m > leg.first_m:
                    steps.append((max(first_m, leg.first_m), permille * self.heading))
        return steps

    def slowdown_parts(self, slowdown: Slowdown) -> list[tuple[int, int]]:
        """The first and last metres run of each part of a slowdown that binds this way."""
        if slowdown.heading not in (BOTH, self.heading):
            return []
        first_m, last_m = sorted((slowdown.begin_m * self.heading, slowdown.end_m * self.heading))
        legs = (leg for leg in self.legs if leg.track.id == slowdown.track)
        parts = ((max(first_m + leg.shift_m, leg.first_m), min(last_m + leg.shift_m, leg.last_m)) for leg in legs)
        return [part for part in parts if part[0] < part[1]]


class Movement(NamedTuple):
    origin: Origin | None  # None for a train that comes in at an open end
    way: Way


def movements(plant: Plant) -> list[Movement]:
    found = []
    for track in plant.tracks:
        for heading in (1, -1):
            is_open = -heading not in track.buffer_stops and plant.points_at_end(track, -heading) is None
            if is_open and track.one_way in (BOTH, heading):
                found += [Movement(None, way) for way in ways(plant, track, heading, track.end(-heading) * heading)]
    for origin in origins(plant):
        track = plant.track(origin.track)
        found += [Movement(origin, way) for way in ways(plant, track, origin.heading, origin.first_m)]
    return found


def origins(plant: Plant) -> Iterator[Origin]:
    for signal in plant.signals:
        if signal.starting:
            yield from _origins_behind(plant, signal, plant.track(signal.track), signal.at_m * signal.heading)
    for place in plant.places:
        track = plant.track(place.track)
        extent_m = place.extent_m or (place.at_m - PLACE_REACH_M, place.at_m + PLACE_REACH_M)
        for heading in (1, -1):
            first_m, last_m = sorted(at_m * heading for at_m in extent_m)
            first_m, last_m = max(first_m, _hindmost_m(track, heading)), min(last_m, track.end(heading) * heading - 50)
            if track.one_way in (BOTH, heading) and first_m <= last_m:
                yield Origin("place", place.name, track.id, heading, first_m, last_m)
    for track in plant.tracks:
        for heading in (-end for end in track.buffer_stops if track.one_way in (BOTH, -end)):
            buffer_m = track.end(-heading) * heading
            next_m = min([track.end(heading) * heading, *_bounds_m(plant, track, heading)])
            if not any(signal.track == track.id and signal.at_m * heading == next_m for signal in plant.signals):
                last_m = min(buffer_m + BUFFER_STOP_REACH_M, next_m - 1)
                yield Origin("buffer_stop", track.id, track.id, heading, _hindmost_m(track, heading), last_m)


def _origins_behind(plant: Plant, signal: Signal, track: Track, until_m: int) -> Iterator[Origin]:
    """The standing tracks behind a signal. Where a station's tracks join before it, trains stand on both."""
    heading = signal.heading
    bound_m = max((at_m for at_m in _bounds_m(plant, track, heading) if at_m < until_m), default=None)
    first_m = max(signal.at_m * heading - LONGEST_STANDING_M, _hindmost_m(track, heading))
    if bound_m is not None:
        first_m = max(first_m, bound_m + CLEAR_OF_POINTS_M)
    if first_m < until_m:
        yield Origin("signal", signal.id, track.id, heading, first_m, until_m - 1)
    stations = {site.name for site in plant.sites if site.kind == "station"}
    for points in plant.points:
        branch = plant.track(points.branch)
        joins_there = (points.track, points.at_m * heading, points.heading) == (track.id, bound_m, -heading)
        if joins_there and branch.site in stations and not branch.is_crossover:
            yield from _origins_behind(plant, signal, track, points.at_m * heading)
            yield from _origins_behind(plant, signal, branch, branch.end(heading) * heading)


def _hindmost_m(track: Track, heading: int) -> int:
    return track.end(-heading) * heading + SHORTEST_M


def _bounds_m(plant: Plant, track: Track, heading: int) -> list[int]:
    """What divides standing tracks: points, and signals of that facing which can show stop."""
    equipment: list[Points | Signal] = [*plant.points, *plant.stop_signals(heading)]
    return [item.at_m * heading for item in equipment if item.track == track.id]


def ways(plant: Plant, track: Track, heading: int, from_m: int) -> Iterator[Way]:
    """Every way on from a place. The one that goes straight on comes first."""

    def walk(legs: tuple[Leg, ...], passed: dict[Points, int], leg: Leg, after_m: int) -> Iterator[Way]:
        if joined := plant.points_at_end(leg.track, heading):
            onward = rest_of(joined.track, joined.at_m, leg.last_m)
            yield from walk((*legs, leg), passed | {joined: leg.last_m}, onward, leg.last_m)
        else:
            yield Way(heading, (*legs, leg), passed)
        for points in plant.points:
            points_m = points.at_m * heading + leg.shift_m
            if points.track == leg.track.id and points.heading == heading and points_m > after_m:
                before = (*legs, leg._replace(last_m=points_m))
                onward = rest_of(points.branch, plant.track(points.branch).end(-heading), points_m)
                yield from walk(before, passed | {points: points_m}, onward, points_m)

    def rest_of(name: str, at_m: int, run_m: int) -> Leg:
        shift_m = run_m - at_m * heading
        return Leg(plant.track(name), run_m, plant.track(name).end(heading) * heading + shift_m, shift_m)

    every = walk((), {}, rest_of(track.id, track.end(-heading), track.end(-heading) * heading), from_m)
    return (way for way in every if _has_allowed_direction(plant, way, from_m))


def _has_allowed_direction(plant: Plant, way: Way, from_m: int) -> bool:
    """A train runs against a track's direction only inside one station."""
    for leg in way.legs:
        if leg.track.one_way == -way.heading:
            low_m, high_m = sorted((max(leg.first_m, from_m) * way.heading, leg.last_m * way.heading))
            if not any(site.begin_m <= low_m and high_m <= site.end_m for site in plant.sites):
                return False
    return True


def room_from_open_end_m(plant_movements: list[Movement], slowdowns: Sequence[Slowdown]) -> float:
    """The shortest run from an open end to any of the slowdowns, wherever it may be moved to."""
    rooms_m = [float("inf")]
    for way in (way for origin, way in plant_movements if origin is None):
        for slowdown in slowdowns:
            rooms_m += [first_m - way.legs[0].first_m for first_m, _ in way.slowdown_parts(over_whole_range(slowdown))]
    return min(rooms_m)


def over_whole_range(slowdown: Slowdown) -> Slowdown:
    begin_m, end_m = slowdown.movable or (slowdown.begin_m, slowdown.end_m)
    return Slowdown(slowdown.id, slowdown.track, begin_m, end_m, slowdown.kmh, slowdown.heading)
