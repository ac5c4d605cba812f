"""A train's path: legs of track end to end, measured in metres run from its beginning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple, TypeVar

from railway.km import SAME_PLACE_M, Direction, Heading, Km
from railway.profile import Profile
from railway.signals import Signal
from railway.track import Place, RankSpeeds, Track

T = TypeVar("T")


@dataclass(frozen=True)
class Leg:
    """The part of a path that lies on one track."""

    track: Track
    from_m: float
    to_m: float

    @property
    def heading(self) -> Heading:
        return Heading.FORWARD if self.to_m > self.from_m else Heading.BACKWARD

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)


class SignalOnPath(NamedTuple):
    run_m: float
    signal: Signal
    faces_path: bool


@dataclass(frozen=True)
class Path:
    """Legs end to end. The first and the last are taken to continue beyond the path's ends."""

    legs: tuple[Leg, ...]

    @staticmethod
    @lru_cache(maxsize=256)  # callers then share one path's cached properties
    def along(track: Track, heading: Heading) -> Path:
        leg = Leg(track, 0.0, track.length_m) if heading is Heading.FORWARD else Leg(track, track.length_m, 0.0)
        return Path((leg,))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.legs)

    @cached_property
    def length_m(self) -> float:
        return sum(leg.length_m for leg in self.legs)

    @cached_property
    def placed_legs(self) -> list[tuple[float, Leg]]:
        """Each leg with the metres run at its beginning."""
        begins_m = accumulate((leg.length_m for leg in self.legs), initial=0.0)
        return list(zip(begins_m, self.legs, strict=False))

    @cached_property
    def tracks(self) -> tuple[Track, ...]:
        return tuple(dict.fromkeys(leg.track for leg in self.legs))

    def locate(self, run_m: float) -> tuple[Leg, float]:
        """The leg at so many metres run, and the position on its track."""
        begin_m, leg = next((placed for placed in self.placed_legs[::-1] if placed[0] <= run_m), self.placed_legs[0])
        return leg, leg.from_m + leg.heading * (run_m - begin_m)

    def find(self, track: Track, position_m: float) -> tuple[float, Heading] | None:
        """The metres run, and the heading, where the path passes a place; None if it does not."""
        beyond_its_ends = None
        for begin_m, leg in self.placed_legs:
            if leg.track is not track:
                continue
            offset_m = (position_m - leg.from_m) * leg.heading
            if -SAME_PLACE_M <= offset_m <= leg.length_m + SAME_PLACE_M:
                return begin_m + offset_m, leg.heading
            end_leg = self.legs[0] if offset_m < 0 else self.legs[-1]
            if leg is end_leg and beyond_its_ends is None:
                beyond_its_ends = begin_m + offset_m, leg.heading
        return beyond_its_ends

    def run_m(self, track: Track, position_m: float) -> float:
        found = self.find(track, position_m)
        if found is None:
            raise ValueError(f"the path does not pass km {track.km(position_m)} of track {track.id}")
        return found[0]

    def between(self, begin_m: float, end_m: float) -> list[tuple[Track, float, float]]:
        """The part of each track that lies between two places of the path, by its lower and its higher position."""
        parts = []
        for at_m, leg in self.placed_legs:
            first_m = begin_m - at_m if leg is self.legs[0] else max(begin_m - at_m, 0.0)
            last_m = end_m - at_m if leg is self.legs[-1] else min(end_m - at_m, leg.length_m)
            if first_m <= last_m:
                low_m, high_m = sorted(leg.from_m + leg.heading * offset_m for offset_m in (first_m, last_m))
                parts.append((leg.track, low_m, high_m))
        return parts

    def km(self, run_m: float) -> Km:
        leg, position_m = self.locate(run_m)
        return leg.track.km(position_m)

    def direction(self, run_m: float) -> Direction:
        leg, position_m = self.locate(run_m)
        return leg.track.chainage.direction(position_m, leg.heading)

    def flatten(self, profile_of: Callable[[Leg], Profile[T]]) -> Profile[T]:
        """Join a profile of each leg's track into one profile by metres run."""
        return Profile(
            (begin_m + offset_m, value)
            for begin_m, leg in self.placed_legs
            for offset_m, value in profile_of(leg).travelled(leg.from_m, leg.to_m)
        )

    @cached_property
    def speeds(self) -> Profile[RankSpeeds]:
        return self.flatten(lambda leg: leg.track.speeds_for(leg.heading))

    @cached_property
    def gradients(self) -> Profile[float]:
        """‰, positive uphill for this train."""
        return Profile(
            (begin_m + offset_m, permille * leg.heading)
            for begin_m, leg in self.placed_legs
            for offset_m, permille in leg.track.gradients.travelled(leg.from_m, leg.to_m)
        )

    @cached_property
    def all_signals(self) -> list[SignalOnPath]:
        """The signals on the path, whichever way they face, track by track."""
        found = ((self.find(track, signal.position_m), signal) for track in self.tracks for signal in track.signals)
        return [SignalOnPath(where[0], signal, where[1] is signal.facing) for where, signal in found if where]

    @cached_property
    def signals(self) -> list[tuple[float, Signal]]:
        """The signals that face the path, by metres run. On one mast, the main signal comes before the distant one."""
        facing = ((run_m, signal) for run_m, signal, faces_path in self.all_signals if faces_path)
        return sorted(facing, key=lambda placed: (placed[0], not placed[1].can_stop))

    @cached_property
    def places(self) -> list[Place]:
        """The named places on the path, in order, each with the metres run as its `position_m`."""
        found = ((self.find(track, place.position_m), place) for track in self.tracks for place in track.places)
        return sorted(place._replace(position_m=where[0]) for where, place in found if where)
