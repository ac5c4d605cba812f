"""The ways over tracks and points that lead to a place and on from it, and where a train cannot take them."""

from __future__ import annotations

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from operations.interlocking.circuits import joint_ending
from operations.interlocking.plant import Plant
from operations.interlocking.routes import Route, signal_ending
from railway.km import Heading
from railway.line import Line
from railway.network import Passing, Points, end_of, main_signals, straight_on
from railway.path import Leg, Path
from railway.rules import Rules
from railway.signals import Signal
from railway.slowdown import Approach
from railway.track import Track
from sst.pi import PI

Legs = tuple[Leg, ...]
INSIDE_M = 0.01  # a small step past a boundary, so that a place is clearly on one side of it
_SAME_LENGTH_M = 0.5


class WorkedSignal(NamedTuple):
    """A signal that a station works."""

    run_m: float
    signal: Signal
    route: Route | None  # the one that leads along the way from it


class Way:
    """A path from one end of the line to another, with what the interlocking makes of it."""

    def __init__(self, path: Path, ways: Ways) -> None:
        self.path, self._ways = path, ways
        self.passings: list[Passing] = ways.network.passings(path)

    def turns(self, begin_m: float, end_m: float) -> tuple[Passing, ...]:
        """The points that it passes in reverse between two places."""
        return tuple(passing for passing in self.passings if passing.reverse and begin_m <= passing.run_m <= end_m)

    def has_diverged(self, signal_m: float, route: Route, until_m: float) -> bool:
        """Whether, before a place, a route runs where no straight route from its signal does."""
        turns = self.turns(signal_m, signal_m + route.path.length_m)
        return bool(turns) and (not turns[0].facing or turns[0].run_m < until_m - 1e-3)

    @cached_property
    def routes(self) -> list[WorkedSignal]:
        if not self._ways.line.stations:
            return []
        plant = self._ways.plant
        worked = ((run_m, signal) for run_m, signal in self.path.signals if signal.id in plant.station_of_signal)
        return [WorkedSignal(run_m, signal, plant.route_along(signal.id, self.passings)) for run_m, signal in worked]

    def can_be_run(self, begin_m: float, end_m: float) -> bool:
        """A train passes a station's signal only on a route, and then runs against a track only on routes."""
        if any(route is None and begin_m <= run_m < end_m for run_m, _, route in self.routes):
            return False
        for at_m, leg in self.path.placed_legs:
            first_m, last_m = max(begin_m - at_m, 0.0), min(end_m - at_m, leg.length_m)
            if leg.heading not in leg.track.headings and first_m < last_m:
                ends_m = (leg.from_m + leg.heading * first_m, leg.from_m + leg.heading * last_m)
                if not (self._ways.is_routed(Leg(leg.track, *ends_m)) or self._is_crossed_before_any_signal(at_m, leg)):
                    return False
        return True

    def _is_crossed_before_any_signal(self, at_m: float, leg: Leg) -> bool:
        """Before its first signal, a starting train is on no route, and may cross a track against it."""
        is_crossing = leg is not self.path.legs[-1] and leg.length_m <= self._ways.rules.longest_route_m
        starts_m = [place.position_m for place in self.path.places if place.starts and place.position_m <= at_m]
        if self.begins_at_buffer_stop:
            starts_m.append(0.0)
        if not (is_crossing and starts_m):
            return False
        return not any(signal.can_stop and max(starts_m) <= run_m <= at_m for run_m, signal in self.path.signals)

    @property
    def begins_at_buffer_stop(self) -> bool:
        first = self.path.legs[0]
        return first.heading.opposite in first.track.buffer_stops

    def last_m(self, from_m: float) -> float:
        """As far as a head can go: to a signal from which no route leads, or to a buffer stop."""
        for run_m, signal, _ in self.routes:
            if run_m >= from_m and not self._ways.plant.routes_from.get(signal.id):
                return run_m
        last = self.path.legs[-1]
        return self.path.length_m if last.heading in last.track.buffer_stops else math.inf

    def leads_into(self, approach: Approach, from_m: float) -> bool:
        """Whether a train from that place can enter the slowdown, even if it must then stop in it."""
        last_m = self.last_m(from_m)
        until_m = min(max(approach.end_m, from_m + INSIDE_M), last_m)
        return last_m > approach.start_m and self.can_be_run(from_m, until_m)


class Ways:
    def __init__(self, line: Line, rules: Rules) -> None:
        self.line, self.network, self.rules = line, line.network, rules
        self._known: dict[Legs, Way] = {}

    @cached_property
    def plant(self) -> Plant:
        return Plant(self.line, self.rules)

    def join(self, back: Legs, onward: Legs) -> Way:
        """`back` leads away from a place against the train's heading, and `onward` leads on from it."""
        inward = [Leg(leg.track, leg.to_m, leg.from_m) for leg in reversed(back)]
        legs = _cut_at_repeat(_merge_legs([*inward, *onward]))
        if legs not in self._known:
            path = Path(legs) if len(legs) > 1 else Path.along(legs[0].track, legs[0].heading)
            self._known[legs] = Way(path, self)
        return self._known[legs]

    def way_from_start(self, legs: Legs) -> Way:
        """A way that begins with these legs, and has nothing behind it."""
        return Way(Path(_merge_legs(legs)), self)

    def back_from(self, track: Track, position_m: float, heading: Heading, within_m: float) -> list[Path]:
        """Every way by which a train comes to a place, as far back as given. The straight one is the first."""
        return list(self.network.ways(track, position_m, heading.opposite, within_m=within_m))

    def onward_from(self, track: Track, position_m: float, heading: Heading, within_m: float) -> Iterator[Legs]:
        """Every way on, as far as given and then to the next signal. From there, one way will do."""
        for way in self.network.ways(track, position_m, heading, within_m=within_m):
            ends = self.network.ways(*joint_ending(way), stops=main_signals, within_m=self.rules.longest_route_m)
            to_signals = [(*way.legs, *end.legs) for end in ends]
            for legs in to_signals or [way.legs]:
                yield self.extended_to_end((*legs, *self._fastest_route_on(Path(legs))))

    def _fastest_route_on(self, path: Path) -> Legs:
        """From the signal at which a path ends. Straight on, there may be no route for a train that starts there."""
        signal = signal_ending(path) if self.line.stations else None
        routes = self.plant.routes_from.get(signal.id, []) if signal else []
        return max(routes, key=lambda route: route.kmh).path.legs if routes else ()

    def extended_to_end(self, legs: Legs) -> Legs:
        beyond = next(self.network.ways(*joint_ending(Path(legs)), choice=straight_on), None)
        return _cut_at_repeat((*legs, *(beyond.legs if beyond else ())))

    def further_back(self, near: Legs, pis: Sequence[PI], within_m: float) -> Iterator[Legs]:
        """The ways that go on backwards from one, as far as they can differ in the PIs that a train has read.

        So far out, a way can change only what the train knows. One that has met two of the slowdown's PIs out there
        needs no more. Of those that come to the same points with the same PIs, the shortest and the longest will do.
        """
        near_m = Path(near).length_m
        waiting = [near]
        lengths_m: dict[tuple[Points, tuple[PI, ...]], tuple[float, float]] = {}
        while waiting:
            fixed = waiting.pop(0)
            whole, fixed_m = Path(self.extended_to_end(fixed)), Path(fixed).length_m
            yield whole.legs
            if fixed_m >= within_m:
                continue
            read = []
            for pi in pis:
                run_m, heading = whole.find(pi.track, pi.position_m) or (-math.inf, None)
                if run_m > near_m and heading is not pi.facing:  # the path leads backwards, so trains read this one
                    read.append((run_m, pi))
            for fork in self.network.passings(whole):
                met = tuple(pi for run_m, pi in read if run_m < fork.run_m)
                if not fork.facing or fork.reverse or not fixed_m <= fork.run_m < within_m or len(met) >= 2:
                    continue
                least_m, most_m = lengths_m.get((fork.points, met), (math.inf, -math.inf))
                if not least_m - _SAME_LENGTH_M <= fork.run_m <= most_m + _SAME_LENGTH_M:
                    lengths_m[fork.points, met] = min(least_m, fork.run_m), max(most_m, fork.run_m)
                    waiting.append(_diverted(whole, fork))

    def is_routed(self, leg: Leg) -> bool:
        """Whether routes cover all of a leg, in its heading."""
        reached_m = leg.from_m * leg.heading
        for from_m, to_m in self._routed[leg.track, leg.heading]:
            if from_m <= reached_m + 1e-6:
                reached_m = max(reached_m, to_m)
        return reached_m >= leg.to_m * leg.heading - 1e-6

    @cached_property
    def _routed(self) -> dict[tuple[Track, Heading], list[tuple[float, float]]]:
        spans_m: dict[tuple[Track, Heading], list[tuple[float, float]]] = defaultdict(list)
        if self.line.stations:
            for route in self.plant.routes.values():
                for leg in route.path.legs:
                    insort(spans_m[leg.track, leg.heading], (leg.from_m * leg.heading, leg.to_m * leg.heading))
        return spans_m


def passed_m(path: Path, pis: Iterable[PI]) -> list[float]:
    """The metres run at each of the PIs that a path passes, whichever way it faces."""
    placed = (path.find(pi.track, pi.position_m) for pi in pis)
    return [run_m for run_m, _ in filter(None, placed)]


def _diverted(path: Path, fork: Passing) -> Legs:
    """The path as far as facing points, and then the first metre of their branch."""
    points = fork.points
    before = [leg for at_m, leg in path.placed_legs if at_m < fork.run_m]
    first_m = end_of(points.branch, points.branch_heading.opposite)
    last = Leg(points.track, before[-1].from_m, points.position_m)
    return (*before[:-1], last, Leg(points.branch, first_m, first_m + points.branch_heading))


def _cut_at_repeat(legs: Legs) -> Legs:
    """The legs as far as the first place that they pass twice, as they do round a reversing loop."""
    for index, leg in enumerate(legs):
        first_m, last_m = leg.from_m * leg.heading, leg.to_m * leg.heading
        passed = (
            sorted((earlier.from_m * leg.heading, earlier.to_m * leg.heading))
            for earlier in legs[:index]
            if earlier.track is leg.track
        )
        again_m = [begin_m for begin_m, end_m in passed if min(end_m, last_m) - max(begin_m, first_m) > _SAME_LENGTH_M]
        if again_m and min(again_m) <= first_m:
            return legs[:index]
        if again_m:
            return (*legs[:index], Leg(leg.track, leg.from_m, min(again_m) * leg.heading))
    return legs


def _merge_legs(legs: Iterable[Leg]) -> Legs:
    whole: list[Leg] = []
    for leg in legs:
        if whole and whole[-1].track is leg.track and whole[-1].to_m == leg.from_m:
            whole[-1] = Leg(leg.track, whole[-1].from_m, leg.to_m)
        else:
            whole.append(leg)
    return tuple(whole)
