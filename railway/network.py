"""Tracks joined by points, and the ways that lead through them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railway.km import Heading
from railway.path import Leg, Path
from railway.track import Track


@dataclass(frozen=True, eq=False)
class Points:
    """A deviatoio. Normal, it lets trains run along its track; reverse, it leads to one end of its branch."""

    id: str
    track: Track
    position_m: float
    facing: Heading  # the trains that it can divert
    branch: Track
    branch_heading: Heading  # of a train that has been diverted
    kmh: float
    machine: str  # what throws it; the two ends of a crossover that is not split share one
    mate: str | None = None  # the other end of its crossover

    @property
    def branch_m(self) -> float:
        return 0.0 if self.branch_heading is Heading.FORWARD else self.branch.length_m


class Passing(NamedTuple):
    """How a path goes over points."""

    run_m: float
    points: Points
    reverse: bool
    facing: bool


Stops = Callable[[Track, Heading], Iterable[float]]
Choice = Callable[[Points], Iterable[bool]]


def either_way(_: Points) -> Iterable[bool]:
    return False, True


def straight_on(_: Points) -> Iterable[bool]:
    return (False,)


def nowhere(_track: Track, _heading: Heading) -> Iterable[float]:
    return ()


def main_signals(track: Track, heading: Heading) -> Iterable[float]:
    return (signal.position_m for signal in track.signals if signal.can_stop and signal.facing is heading)


def end_of(track: Track, heading: Heading) -> float:
    return track.length_m if heading is Heading.FORWARD else 0.0


class Network:
    def __init__(self, tracks: Iterable[Track], points: Iterable[Points] = ()) -> None:
        self.points = {each.id: each for each in points}
        self.tracks = tuple(dict.fromkeys([*tracks, *(each.branch for each in self.points.values())]))
        self._on: dict[Track, list[Points]] = defaultdict(list)
        for each in sorted(self.points.values(), key=lambda each: each.position_m):
            self._on[each.track].append(each)
        self._joined = {(each.branch, each.branch_heading.opposite): each for each in self.points.values()}

    def on(self, track: Track) -> list[Points]:
        return self._on.get(track, [])

    def at_end(self, track: Track, heading: Heading) -> Points | None:
        """The points that a track runs into; None where the line file ends."""
        return self._joined.get((track, heading))

    def is_crossover(self, track: Track) -> bool:
        points = self.at_end(track, Heading.FORWARD)
        return bool(points and points.mate)

    def next_points(self, track: Track, position_m: float, heading: Heading) -> Points | None:
        """The first on this track itself."""
        on_track = self.on(track)[::heading]
        index = bisect_right(on_track, position_m * heading, key=lambda each: each.position_m * heading)
        return on_track[index] if index < len(on_track) else None

    def is_siding(self, track: Track) -> bool:
        """A loop, a dead end or a crossover: no train comes onto it from beyond the line file."""
        return all(self.at_end(track, heading) or heading in track.buffer_stops for heading in Heading)

    def ways(
        self,
        track: Track,
        from_m: float,
        heading: Heading,
        *,
        stops: Stops = nowhere,
        within_m: float = math.inf,
        choice: Choice = either_way,
    ) -> Iterator[Path]:
        """Each way from a place to the first stop beyond it, or as far as it may or can go. Normal comes first."""

        def walk(legs: tuple[Leg, ...], track: Track, from_m: float, at_m: float, heading: Heading) -> Iterator[Path]:
            left_m = within_m - sum(leg.length_m for leg in legs)
            beyond_m = (stop_m for stop_m in stops(track, heading) if (stop_m - at_m) * heading > 0)
            last_m = min(from_m + left_m * heading, *beyond_m, end_of(track, heading), key=lambda m: m * heading)
            points = self.next_points(track, at_m, heading)
            if points and (last_m - points.position_m) * heading > 0:
                for reverse in choice(points) if points.facing is heading else (False,):
                    if not reverse:
                        yield from walk(legs, track, from_m, points.position_m, heading)
                    else:
                        before = (*legs, Leg(track, from_m, points.position_m))
                        yield from walk(before, points.branch, points.branch_m, points.branch_m, points.branch_heading)
                return
            legs = (*legs, Leg(track, from_m, last_m)) if last_m != from_m else legs
            joined = self.at_end(track, heading) if last_m == end_of(track, heading) else None
            # A way that comes round to the same points again ends there.
            if (
                joined
                and abs(last_m - from_m) < left_m
                and all(leg.from_m != joined.position_m for leg in legs[1:] if leg.track is joined.track)
            ):
                yield from walk(legs, joined.track, joined.position_m, joined.position_m, joined.facing.opposite)
            elif legs:
                yield Path(legs)

        return walk((), track, from_m, from_m, heading)

    def onward(self, track: Track, heading: Heading, choice: Choice = straight_on) -> Path:
        """From a track's beginning, as far as the line goes."""
        return next(self.ways(track, end_of(track, heading.opposite), heading, choice=choice))

    def passings(self, path: Path) -> list[Passing]:
        found = []
        for (begin_m, leg), following in zip(path.placed_legs, [*path.legs[1:], None], strict=True):
            for points in self.on(leg.track)[:: leg.heading]:
                offset_m = (points.position_m - leg.from_m) * leg.heading
                diverts = following is not None and points.position_m == leg.to_m
                if 0 < offset_m < leg.length_m or diverts:
                    found.append(Passing(begin_m + offset_m, points, diverts, points.facing is leg.heading))
            joined = self.at_end(leg.track, leg.heading)
            if following and joined and leg.to_m == end_of(leg.track, leg.heading):
                found.append(Passing(begin_m + leg.length_m, joined, True, False))
        return found

    def abscissa(self, track: Track, position_m: float) -> float:
        """One scale for all tracks, on which a branch begins level with its points."""
        origin_m, sense = self._axes[track]
        return origin_m + sense * position_m

    @cached_property
    def _axes(self) -> dict[Track, tuple[float, int]]:
        axes: dict[Track, tuple[float, int]] = {}
        for root in sorted(self.tracks, key=lambda track: -track.length_m):
            if root in axes:
                continue
            first = root.chainage.stretches[0]
            axes[root], reached = (first.first.figure_m, first.sense), deque([root])
            while reached:
                track = reached.popleft()
                origin_m, sense = axes[track]
                for points in (*self.on(track), *filter(None, (self.at_end(track, heading) for heading in Heading))):
                    ends = [(points.track, points.position_m), (points.branch, points.branch_m)]
                    (_, here_m), (other, there_m) = ends if points.track is track else ends[::-1]
                    if other not in axes:
                        other_sense = sense * points.facing * points.branch_heading
                        axes[other] = origin_m + sense * here_m - other_sense * there_m, other_sense
                        reached.append(other)
        return axes
