"""Tracks joined by points, and the ways that lead through them."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from railway.km import Heading
from railway.path import Leg, Path
from railway.track import Track

LEAST_POINTS_GAP_M = 1.0  # to other points, a main signal or the track's end, so that their order is certain


@dataclass(frozen=True, eq=False)
class Points:
    """A set of points (deviatoio). Normal, trains stay on its track; reverse, they go to one end of its branch."""

    id: str
    track: Track
    position_m: float
    facing: Heading  # of the trains that it can divert
    branch: Track
    branch_heading: Heading  # of a train that has been diverted
    kmh: float
    machine: str  # the point machine; the two ends of a crossover share one, unless it is split
    mate: str | None = None  # the other end of its crossover

    @property
    def branch_m(self) -> float:
        return 0.0 if self.branch_heading is Heading.FORWARD else self.branch.length_m


@dataclass(frozen=True, eq=False)
class Diamond:
    """Where two tracks cross on the level (intersezione). No way leads from one to the other, but trains can collide.

    A slip is a diamond with a short crossover beside it, and a double slip has two.
    """

    id: str
    track: Track
    position_m: float
    other: Track
    other_m: float

    @property
    def places(self) -> tuple[tuple[Track, float], tuple[Track, float]]:
        return (self.track, self.position_m), (self.other, self.other_m)


class Passing(NamedTuple):
    """How a path goes over points."""

    run_m: float
    points: Points
    reverse: bool
    facing: bool


Stops = Callable[[Track, Heading], Iterable[float]]  # the positions at which a way ends
Choice = Callable[[Points], Iterable[bool]]  # the lies to follow at facing points: False normal, True reverse


def normal_and_reverse(_: Points) -> Iterable[bool]:
    return False, True


def straight_on(_: Points) -> Iterable[bool]:
    return (False,)


def no_stops(_track: Track, _heading: Heading) -> Iterable[float]:
    return ()


def main_signals(track: Track, heading: Heading) -> Iterable[float]:
    return track.main_signals_m[heading]


def end_of(track: Track, heading: Heading) -> float:
    return track.length_m if heading is Heading.FORWARD else 0.0


def _position_m(points: Points) -> float:
    return points.position_m


def _leg_end_m(track: Track, from_m: float, heading: Heading, stops: Stops, left_m: float) -> float:
    """The first stop beyond a place, unless the track or the distance left ends sooner."""
    if heading is Heading.FORWARD:
        return min(from_m + left_m, track.length_m, *[stop_m for stop_m in stops(track, heading) if stop_m > from_m])
    return max(from_m - left_m, 0.0, *[stop_m for stop_m in stops(track, heading) if stop_m < from_m])


def _has_come_round(legs: tuple[Leg, ...], points: Points) -> bool:
    """Whether a way has already come out of a branch at these points. If so, it is a circle and ends there."""
    return any(leg.track is points.track and leg.from_m == points.position_m for leg in legs[1:])


class Network:
    def __init__(
        self, tracks: Iterable[Track], all_points: Iterable[Points] = (), diamonds: Iterable[Diamond] = ()
    ) -> None:
        self.diamonds = tuple(diamonds)
        self.points = {points.id: points for points in all_points}
        self.tracks = tuple(dict.fromkeys([*tracks, *(points.branch for points in self.points.values())]))
        self._points_by_track: dict[Track, list[Points]] = defaultdict(list)
        for points in sorted(self.points.values(), key=_position_m):
            self._points_by_track[points.track].append(points)
        self._diamonds_by_track: dict[Track, list[tuple[float, Diamond]]] = defaultdict(list)
        places = ((at_m, track, diamond) for diamond in self.diamonds for track, at_m in diamond.places)
        for at_m, track, diamond in sorted(places, key=itemgetter(0)):
            self._diamonds_by_track[track].append((at_m, diamond))
        self._points_by_end = {
            (points.branch, points.branch_heading.opposite): points for points in self.points.values()
        }

    def on(self, track: Track) -> list[Points]:
        return self._points_by_track.get(track, [])

    def diamonds_between(self, track: Track, low_m: float, high_m: float) -> list[tuple[float, Diamond]]:
        """The diamonds strictly between two positions of a track, in that order, each with its position."""
        placed = self._diamonds_by_track.get(track, [])
        return placed[bisect_right(placed, low_m, key=itemgetter(0)) : bisect_left(placed, high_m, key=itemgetter(0))]

    def at_end(self, track: Track, heading: Heading) -> Points | None:
        """The points that a track runs into; None where the line file ends."""
        return self._points_by_end.get((track, heading))

    def is_crossover(self, track: Track) -> bool:
        points = self.at_end(track, Heading.FORWARD)
        return bool(points and points.mate)

    def next_points(self, track: Track, position_m: float, heading: Heading) -> Points | None:
        """The first points beyond a position on the same track."""
        on_track = self.on(track)
        if heading is Heading.FORWARD:
            index = bisect_right(on_track, position_m, key=_position_m)
        else:
            index = bisect_left(on_track, position_m, key=_position_m) - 1
        return on_track[index] if 0 <= index < len(on_track) else None

    def _on_leg(self, leg: Leg) -> list[Points]:
        """The points on a leg and at its ends, in running order."""
        on_track = self.on(leg.track)
        low_m, high_m = sorted((leg.from_m, leg.to_m))
        first, last = bisect_left(on_track, low_m, key=_position_m), bisect_right(on_track, high_m, key=_position_m)
        return on_track[first:last][:: leg.heading]

    def is_siding(self, track: Track) -> bool:
        """Whether it is a loop, a dead end or a crossover, which no train enters from beyond the line file."""
        return all(self.at_end(track, heading) or heading in track.buffer_stops for heading in Heading)

    def ways(
        self,
        track: Track,
        from_m: float,
        heading: Heading,
        *,
        stops: Stops = no_stops,
        within_m: float = math.inf,
        choice: Choice = normal_and_reverse,
    ) -> Iterator[Path]:
        """Each way from a place to the first stop beyond it, to `within_m` or to the line's end. Normal comes first."""
        # Each entry is a way so far, where its next leg begins, and the last points passed on that leg with its end.
        waiting: list[tuple[tuple[Leg, ...], Track, float, Heading, tuple[float, float] | None]]
        waiting = [((), track, from_m, heading, None)]
        while waiting:
            legs, track, from_m, heading, progress = waiting.pop()
            left_m = within_m - sum(leg.length_m for leg in legs)
            at_m, last_m = progress or (from_m, _leg_end_m(track, from_m, heading, stops, left_m))
            points = self.next_points(track, at_m, heading)
            if points and (last_m - points.position_m) * heading > 0:
                for reverse in reversed(list(choice(points))) if points.facing is heading else (False,):
                    if reverse:
                        before = (*legs, Leg(track, from_m, points.position_m))
                        waiting.append((before, points.branch, points.branch_m, points.branch_heading, None))
                    else:
                        waiting.append((legs, track, from_m, heading, (points.position_m, last_m)))
                continue
            if last_m != from_m:
                legs = (*legs, Leg(track, from_m, last_m))
            joined = self.at_end(track, heading) if last_m == end_of(track, heading) else None
            if joined and abs(last_m - from_m) < left_m and not _has_come_round(legs, joined):
                waiting.append((legs, joined.track, joined.position_m, joined.facing.opposite, None))
            elif legs:
                yield Path(legs)

    def onward(self, track: Track, heading: Heading, choice: Choice = straight_on) -> Path:
        """The path from a track's beginning, as far as the line goes."""
        return next(self.ways(track, end_of(track, heading.opposite), heading, choice=choice))

    def passings(self, path: Path) -> list[Passing]:
        """The points that a path goes over, in running order."""
        found = []
        for (begin_m, leg), following in zip(path.placed_legs, [*path.legs[1:], None], strict=True):
            for points in self._on_leg(leg):
                offset_m = (points.position_m - leg.from_m) * leg.heading
                diverts = following is not None and points.position_m == leg.to_m
                if 0 < offset_m < leg.length_m or diverts:
                    found.append(Passing(begin_m + offset_m, points, diverts, points.facing is leg.heading))
            joined = self.at_end(leg.track, leg.heading)
            if following and joined and leg.to_m == end_of(leg.track, leg.heading):
                found.append(Passing(begin_m + leg.length_m, joined, True, False))
        return found

    def abscissa(self, track: Track, position_m: float) -> float:
        """A position on one scale common to all tracks, on which a branch begins level with its points."""
        origin_m, sense = self._axes[track]
        return origin_m + sense * position_m

    @cached_property
    def _axes(self) -> dict[Track, tuple[float, int]]:
        axes: dict[Track, tuple[float, int]] = {}
        for root in sorted(self.tracks, key=lambda track: -track.length_m):
            if root in axes:
                continue
            first = root.chainage.stretches[0]
            axes[root] = first.first.figure_m, first.sense
            reached = deque([root])
            while reached:
                track = reached.popleft()
                origin_m, sense = axes[track]
                for points in (*self.on(track), *filter(None, (self.at_end(track, heading) for heading in Heading))):
                    if points.track is track:
                        other, here_m, there_m = points.branch, points.position_m, points.branch_m
                    else:
                        other, here_m, there_m = points.track, points.branch_m, points.position_m
                    if other not in axes:
                        other_sense = sense * points.facing * points.branch_heading
                        axes[other] = origin_m + sense * here_m - other_sense * there_m, other_sense
                        reached.append(other)
        return axes
