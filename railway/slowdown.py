"""A slowdown (rallentamento) or another temporary restriction, and how a train comes to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from railway.clock import DailyHours
from railway.grades import warning_distance_m
from railway.km import SAME_PLACE_M, Direction, Heading
from railway.path import Path
from railway.rules import Rules
from railway.track import Track
from scmt_messages.text import Text


class SlowdownKind(StrEnum):
    SLOWDOWN = "slowdown"  # 05/2003 3.4
    REDUCTION = "reduction"  # 3.6
    TIMETABLE = "timetable"  # 3.7


class Stop(NamedTuple):
    position_m: float | None  # None: at the start, whichever way the train comes
    piloted: bool


@dataclass(frozen=True)
class Slowdown:
    id: str
    track: Track
    begin_m: float  # positions on the track, begin_m < end_m
    end_m: float
    kmh: float
    headings: tuple[Heading, ...]
    head_only: bool = False
    daily: DailyHours | None = None
    valid: tuple[datetime, datetime] | None = None  # it ends at `NO_END` if it holds until further notice
    kind: SlowdownKind = SlowdownKind.SLOWDOWN
    stop: Stop | None = None
    movable: tuple[float, float] | None = None  # the positions between which it may lie
    precoded: bool = False
    asks_both_ways: bool = False  # its file says `direction: both` explicitly

    def is_valid_between(self, first: datetime, last: datetime) -> bool:
        return self.valid is None or (self.valid[0] <= last and first <= self.valid[1])

    def moved(self, by_m: float) -> Slowdown:
        stop = self.stop
        if stop and stop.position_m is not None:
            stop = stop._replace(position_m=stop.position_m + by_m)
        return replace(self, begin_m=self.begin_m + by_m, end_m=self.end_m + by_m, stop=stop)

    def widened_to_range(self) -> Slowdown:
        """A movable slowdown widened to everywhere that it may lie; any other as it is."""
        return replace(self, begin_m=self.movable[0], end_m=self.movable[1]) if self.movable else self

    def on(self, path: Path) -> Iterator[Approach]:
        """An approach for each part of the slowdown that a path runs over, in a heading to which it applies."""
        for begin_m, leg in path.placed_legs:
            if leg.track is self.track and leg.heading in self.headings:
                start_m, end_m = sorted((at_m - leg.from_m) * leg.heading for at_m in (self.begin_m, self.end_m))
                if start_m < leg.length_m and end_m > 0:
                    start_m, end_m = max(start_m, 0), min(end_m, leg.length_m)
                    yield Approach(self, leg.heading, path, begin_m + start_m, begin_m + end_m)


class MeasureKind(StrEnum):
    KEY_OUT = "key"
    SIGNAL_AT_STOP = "signal_at_stop"
    ROUTE_AT_STOP = "route_at_stop"  # the route's signal is kept at stop, for that route only


class Measure(NamedTuple):
    """What is done for a slowdown besides laying PIs (05/2003 3.4.b and c)."""

    slowdown: str
    kind: MeasureKind
    name: str  # of the key, the signal or the route

    @property
    def is_key(self) -> bool:
        return self.kind is MeasureKind.KEY_OUT

    @property
    def is_route(self) -> bool:
        return self.kind is MeasureKind.ROUTE_AT_STOP


@dataclass(frozen=True)
class Approach:
    """A slowdown as one path meets it, in metres run."""

    slowdown: Slowdown
    heading: Heading
    path: Path
    start_m: float
    end_m: float
    way: Text | None = None  # names the way in, unless that is along the slowdown's own track
    origin_m: float | None = None  # for a starting train, the farthest back that it starts; it has read no PI yet
    shared_sign_m: float | None = None  # its warning sign stands with a neighbour's sign
    continues: bool = False  # into a contiguous slowdown, so it has no end sign

    @property
    def direction(self) -> Direction:
        return self.path.direction((self.start_m + self.end_m) / 2)

    @property
    def stop_m(self) -> float | None:
        """Where the train must stand. One that joins beyond that place stops where it comes in."""
        stop = self.slowdown.stop
        if stop is None:
            return None
        stop_m = self.start_m
        if stop.position_m is not None:
            middle_m = (self.start_m + self.end_m) / 2
            to_stop_m = (stop.position_m - self.path.locate(middle_m)[1]) * self.heading
            stop_m = max(middle_m + to_stop_m, self.start_m)
        return stop_m if stop_m <= self.end_m + SAME_PLACE_M and self._is_past_origin(stop_m) else None

    def warning_distance_m(self, rules: Rules) -> float:
        """From the warning sign to the start, by the highest line speed before anywhere that the start may lie."""
        slowdown = self.slowdown
        if slowdown.precoded:
            return rules.precoded_distance_m
        before_m = after_m = 0.0
        if slowdown.movable:
            before_m, after_m = slowdown.begin_m - slowdown.movable[0], slowdown.movable[1] - slowdown.end_m
        if self.heading is Heading.BACKWARD:
            before_m, after_m = after_m, before_m
        first_m = self.start_m - before_m - rules.fast_warning_distance_m
        speeds = self.path.speeds.values_between(first_m, self.start_m + after_m)
        return warning_distance_m(max(map(max, speeds)), rules)

    def cleared_m(self, train_length_m: float) -> float:
        """Where the head is when the slowdown stops binding the train."""
        return self.end_m if self.slowdown.head_only else self.end_m + train_length_m

    def find(self, track: Track, position_m: float, facing: Heading) -> float | None:
        """The metres run at which its trains read a PI; None if they do not."""
        found = self.path.find(track, position_m)
        return found[0] if found and found[1] is facing and self._is_past_origin(found[0]) else None

    def _is_past_origin(self, run_m: float) -> bool:
        return self.origin_m is None or run_m > self.origin_m
