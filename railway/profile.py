"""A value that changes in steps along a track or a path."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")


class Profile(Generic[T]):
    """Each value holds from its place to the next. The first and the last also hold beyond the ends."""

    def __init__(self, steps: Iterable[tuple[float, T]]) -> None:
        self.places_m: list[float] = []
        self.values: list[T] = []
        for place_m, value in steps:
            if not self.values or value != self.values[-1]:
                self.places_m.append(place_m)
                self.values.append(value)

    def __iter__(self) -> Iterator[tuple[float, T]]:
        return zip(self.places_m, self.values, strict=True)

    def at(self, place_m: float) -> T:
        return self.values[max(bisect_right(self.places_m, place_m) - 1, 0)]

    def between(self, begin_m: float, end_m: float) -> list[tuple[float, T]]:
        """The steps met from one place up to another; the first is put at `begin_m`."""
        later = range(max(bisect_right(self.places_m, begin_m), 1), bisect_left(self.places_m, end_m))
        return [(begin_m, self.at(begin_m)), *((self.places_m[i], self.values[i]) for i in later)]

    def values_between(self, begin_m: float, end_m: float) -> list[T]:
        return [value for _, value in self.between(begin_m, end_m)]

    def travelled(self, from_m: float, to_m: float) -> list[tuple[float, T]]:
        """The steps met on the way from one place to another, either way, by the distance travelled."""
        if from_m <= to_m:
            return [(place_m - from_m, value) for place_m, value in self.between(from_m, to_m)]
        steps = self.between(to_m, from_m)
        ends_m = [*(place_m for place_m, _ in steps[1:]), from_m]
        return [(from_m - end_m, value) for end_m, (_, value) in zip(ends_m, steps, strict=True)][::-1]

    def map(self, function: Callable[[T], U]) -> Profile[U]:
        return Profile((place_m, function(value)) for place_m, value in self)
