"""A source's pieces of track, joined end to end into ours, with the km that their mileage gives."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from railway.km import Direction
from scmt.files.importers.draft import ImportResult, km_text
from scmt_messages.text import say

TOLERANCE_M = 1.0  # within which two of a source's figures agree
BEGIN, END = 0, 1  # the sides of a segment


class Stretch(NamedTuple):
    """A length of track whose km run on without a jump."""

    begin_m: float
    length_m: float
    figure_m: float  # the km at its beginning, in metres
    sign: int  # 1 if the km rise

    @property
    def last_figure_m(self) -> float:
        return self.figure_m + self.sign * self.length_m


class Mileage(NamedTuple):
    """What the file says of a stretch."""

    length_m: float
    figure_m: float | None
    sign: int

    def reverse(self) -> Mileage:
        figure_m = None if self.figure_m is None else self.figure_m + self.sign * self.length_m
        return Mileage(self.length_m, figure_m, -self.sign)


@dataclass(frozen=True, eq=False)
class Segment:
    """One of the source's pieces of track. It may have points along it."""

    names: tuple[str, ...]  # the best first
    mileages: tuple[Mileage, ...]  # end to end, from its beginning

    @property
    def length_m(self) -> float:
        return sum(mileage.length_m for mileage in self.mileages)


SegmentEnd = tuple[Segment, int]  # with BEGIN or END


class Chain:
    """One of our tracks: segments end to end. The orientation of each is 1 if it points forward, and otherwise -1."""

    def __init__(self, name: str, segments: Iterable[tuple[Segment, int]], imported: ImportResult) -> None:
        self.id = name
        self.orientations = dict(segments)
        self._extents_m: dict[Segment, tuple[float, float]] = {}
        mileages: list[Mileage] = []
        end_m = 0.0
        for segment, orientation in self.orientations.items():
            begin_m, end_m = end_m, end_m + segment.length_m
            self._extents_m[segment] = begin_m, end_m
            mileages += segment.mileages if orientation > 0 else [own.reverse() for own in reversed(segment.mileages)]
        self.length_m = round(end_m, 2)
        self.stretches = _join_mileages(mileages)
        # The source's own km go below zero, so they cannot be kept.
        self.has_other_km = any(round(min(part.figure_m, part.last_figure_m), 2) < 0 for part in self.stretches)
        if not self.stretches or self.has_other_km:
            imported.assume(say("the km of {track} count from 0, for want of mileage above zero", track=name))
            self.stretches = [Stretch(0.0, self.length_m, 0.0, 1)]

    def position_m(self, segment: Segment, offset_m: float) -> float:
        """The position of the place that lies `offset_m` from a segment's own beginning."""
        begin_m, end_m = self._extents_m[segment]
        at_m = begin_m + offset_m if self.orientations[segment] > 0 else end_m - offset_m
        return round(min(max(at_m, begin_m), end_m), 2)

    def extent_m(self, segment: Segment) -> tuple[float, float]:
        begin_m, end_m = self._extents_m[segment]
        return round(begin_m, 2), round(end_m, 2)

    @property
    def ends(self) -> dict[str, SegmentEnd]:
        """The segment's end that lies at each end of the chain, `from` and `to`."""
        first, last = next(iter(self.orientations)), next(reversed(self.orientations))
        return {
            "from": (first, BEGIN if self.orientations[first] > 0 else END),
            "to": (last, END if self.orientations[last] > 0 else BEGIN),
        }

    def end_m(self, end: str) -> float:
        return self.length_m if end == "to" else 0.0

    def _stretch_index(self, at_m: float) -> int:
        return max(bisect_right(self.stretches, at_m, key=lambda stretch: stretch.begin_m) - 1, 0)

    def km(self, at_m: float) -> str:
        index = self._stretch_index(at_m)
        stretch = self.stretches[index]
        text = km_text(stretch.figure_m + stretch.sign * min(at_m - stretch.begin_m, stretch.length_m))
        return f"{text}@{index + 1}" if len(self.stretches) > 1 else text

    def direction(self, at_m: float, heading: int) -> str:
        km_rise = self.stretches[self._stretch_index(at_m)].sign == heading
        return str(Direction.INCREASING if km_rise else Direction.DECREASING)


def _join_mileages(mileages: Sequence[Mileage]) -> list[Stretch]:
    """Merge the mileages whose km run on. The result is empty if none of them has a figure."""
    for index, first_known in enumerate(mileages):
        if first_known.figure_m is not None:  # what comes before it is counted backwards from it
            sign = first_known.sign
            next_figure_m = first_known.figure_m - sign * sum(mileage.length_m for mileage in mileages[:index])
            break
    else:
        return []
    stretches: list[Stretch] = []
    begin_m = 0.0
    for length_m, figure_m, own_sign in mileages:
        if figure_m is not None and (own_sign != sign or abs(figure_m - next_figure_m) >= TOLERANCE_M):
            next_figure_m, sign = figure_m, own_sign
            stretches.append(Stretch(begin_m, length_m, next_figure_m, sign))
        elif stretches:
            stretches[-1] = stretches[-1]._replace(length_m=stretches[-1].length_m + length_m)
        else:
            stretches.append(Stretch(begin_m, length_m, next_figure_m, sign))
        next_figure_m += sign * length_m
        begin_m += length_m
    return stretches


def claim_name(names: Iterable[str], kind: str, taken: set[str]) -> str:
    """The first of the names that is free, or else `kind` with a number. It is added to `taken`, in lower case."""
    own = ("".join(filter(str.isprintable, name))[:100].strip() for name in names)
    numbered = (f"{kind} {number}" for number in count(len(taken) + 1))
    name = next(name for group in (own, numbered) for name in group if name and name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def join_segments(
    segments: Iterable[Segment], joints: Iterable[tuple[SegmentEnd, SegmentEnd]], imported: ImportResult
) -> list[Chain]:
    """Join segments where trains run straight on from one to the next. No end may be in two joints.

    Each chain is named after its longest segment. A ring is left open at one of its joints.
    """
    beyond: dict[SegmentEnd, SegmentEnd] = {}
    for one, other in joints:
        beyond |= {one: other, other: one}
    chains = []
    used: set[Segment] = set()
    names: set[str] = set()
    for segment in segments:
        if segment in used:
            continue
        used.add(segment)
        joined = deque([(segment, 1)])
        for outward, add in ((END, joined.append), (BEGIN, joined.appendleft)):
            end = segment, outward
            while end in beyond and beyond[end][0] not in used:
                following, side = beyond[end]
                used.add(following)
                add((following, 1 if side != outward else -1))
                end = following, END if side == BEGIN else BEGIN
        longest, _ = max(joined, key=lambda oriented: oriented[0].length_m)
        chains.append(Chain(claim_name(longest.names, "track", names), joined, imported))
    return chains
