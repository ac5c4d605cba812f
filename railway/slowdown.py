"""A slowdown (rallentamento), and how a train comes to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from railway.clock import DailyHours
from railway.grades import warning_distance_m
from railway.km import Direction, Heading
from railway.path import Path
from railway.rules import Rules
from railway.track import Track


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
    valid: tuple[datetime, datetime] | None = None

    def valid_between(self, first: datetime, last: datetime) -> bool:
        return self.valid is None or (self.valid[0] <= last and first <= self.valid[1])

    @cached_property
    def approaches(self) -> tuple[Approach, ...]:
        """Each way in which a train that it binds can reach it."""
        return tuple(self.approach(heading) for heading in self.headings)

    def on(self, path: Path) -> Iterator[Approach]:
        """Each part of it that a path runs over, in a heading that it binds."""
        for begin_m, leg in path.placed_legs:
            if leg.track is self.track and leg.heading in self.headings:
                start_m, end_m = sorted((at_m - leg.from_m) * leg.heading for at_m in (self.begin_m, self.end_m))
                if start_m < leg.length_m and end_m > 0:
                    yield Approach(
                        self, leg.heading, path, begin_m + max(start_m, 0), begin_m + min(end_m, leg.length_m)
                    )

    def approach(self, heading: Heading) -> Approach:
        path = Path.along(self.track, heading)
        start_m, end_m = sorted(path.run_m(self.track, place_m) for place_m in (self.begin_m, self.end_m))
        return Approach(self, heading, path, start_m, end_m)


@dataclass(frozen=True)
class Approach:
    """A slowdown as one path meets it, in metres run."""

    slowdown: Slowdown
    heading: Heading
    path: Path
    start_m: float
    end_m: float

    @property
    def direction(self) -> Direction:
        return self.path.direction((self.start_m + self.end_m) / 2)

    def warning_distance_m(self, rules: Rules) -> float:
        """From the warning sign to the start, by the highest line speed on the way in."""
        way_in = self.path.speeds.values_between(self.start_m - rules.fast_warning_distance_m, self.start_m)
        return warning_distance_m(max(map(max, way_in)), rules)

    def cleared_m(self, train_length_m: float) -> float:
        """Where the head is when the slowdown stops binding the train."""
        return self.end_m if self.slowdown.head_only else self.end_m + train_length_m
