"""Kilometre points, and how they map to metres along a track."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum, StrEnum
from itertools import accumulate, pairwise

from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

SAME_PLACE_M = 1e-6  # absorbs float error only

_KM = re.compile(
    r"(?:km\.?\s*)?(?P<post>[0-9]{1,5})"
    r"(?:\s*\+\s*(?P<metres>[0-9]{1,5}(?:[.,][0-9]{1,2})?)|[.,](?P<fraction>[0-9]{1,15})(?:\s*km)?)?"
    r"\s*(?:@\s*(?P<stretch>\S.*))?",
    re.IGNORECASE,
)


class Direction(StrEnum):
    """Whether the km figures rise or fall for a train at a place."""

    INCREASING = "increasing"
    DECREASING = "decreasing"

    @property
    def text(self) -> Text:
        return say("increasing") if self is Direction.INCREASING else say("decreasing")


class Heading(IntEnum):
    """With or against the order of a track's stretches. Unlike a direction, it never changes on the way."""

    FORWARD = 1
    BACKWARD = -1

    @property
    def opposite(self) -> Heading:
        return Heading(-self)


@dataclass(frozen=True)
class Km:
    """A kilometre post and the metres past it. These exceed 999 where a kilometre is overlength."""

    post: int
    metres: float
    stretch: str | None = None

    @classmethod
    def parse(cls, text: str) -> Km:
        match = _KM.fullmatch(text.strip())
        if match is None:
            raise Invalid(say("'{text}' is not a kilometre point; write it as 12+400, 12.4 or 12+400@name", text=text))
        if match["fraction"]:
            metres = Decimal("0." + match["fraction"]) * 1000
        else:
            metres = Decimal((match["metres"] or "0").replace(",", "."))
        return cls(int(match["post"]), float(metres), match["stretch"])

    @property
    def figure_m(self) -> float:
        return self.post * 1000 + self.metres

    @property
    def is_overlength(self) -> bool:
        return self.metres >= 1000

    def __str__(self) -> str:
        return f"{self.post}+{self.metres:03.0f}" + (f"@{self.stretch}" if self.stretch else "")


@dataclass(frozen=True)
class Stretch:
    """A length of track over which the km figures run evenly, up or down."""

    first: Km
    last: Km
    name: str

    @property
    def sense(self) -> int:
        return 1 if self.last.figure_m > self.first.figure_m else -1

    @property
    def length_m(self) -> float:
        return abs(self.last.figure_m - self.first.figure_m)

    @property
    def _ends(self) -> tuple[Km, Km]:
        return (self.first, self.last) if self.sense > 0 else (self.last, self.first)

    def holds(self, km: Km) -> bool:
        low, high = self._ends
        if not low.figure_m <= km.figure_m <= high.figure_m:
            return False
        # 5+1040 is counted from post 5, and 6+040 from post 6: the stretch must have that very kilometre.
        if km.is_overlength:
            return low.figure_m <= km.post * 1000 or km.post == high.post
        return km.post <= high.post

    def label(self, offset_m: float) -> Km:
        low, high = self._ends
        figure = round(self.first.figure_m + self.sense * offset_m)
        figure = min(max(figure, math.ceil(low.figure_m)), math.floor(high.figure_m))
        post = min(figure // 1000, high.post)
        return Km(post, figure - post * 1000)

    def __str__(self) -> str:
        return f"{self.first} → {self.last}"


class Chainage:
    """A track's stretches, end to end."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self.stretches = tuple(stretches)
        *self._begins_m, self.length_m = accumulate((stretch.length_m for stretch in stretches), initial=0.0)

    def locate(self, km: Km) -> float:
        """The position of a kilometre point; one that is off the track, or on it twice, is refused."""
        found = self._positions_by_stretch(km)
        if not found:
            covered = joined(f"{stretch} (@{stretch.name})" if km.stretch else stretch for stretch in self.stretches)
            raise Invalid(say("km {km} is not on this track, which covers {stretches}", km=km, stretches=covered))
        if _is_ambiguous(found):
            choices = joined(Km(km.post, km.metres, name) for name in found)
            raise Invalid(
                say("km {km} occurs more than once on this track; write one of {choices}", km=km, choices=choices)
            )
        return next(iter(found.values()))

    def label(self, position_m: float) -> Km:
        """The kilometre point to the nearest metre. Beyond an end of the track, it is that end."""
        position_m = min(max(position_m, 0.0), self.length_m)
        index = self._index(position_m)
        stretch = self.stretches[index]
        km = stretch.label(position_m - self._begins_m[index])
        if len(self.stretches) > 1 and _is_ambiguous(self._positions_by_stretch(km)):
            return Km(km.post, km.metres, stretch.name)
        return km

    def nearest_metre(self, position_m: float) -> float:
        """The nearest position that a label names exactly."""
        return self.locate(self.label(position_m))

    def direction(self, position_m: float, heading: Heading) -> Direction:
        sense = self.stretches[self._index(position_m)].sense
        return Direction.INCREASING if sense * heading > 0 else Direction.DECREASING

    def heading(self, direction: Direction, begin_m: float, end_m: float | None = None) -> Heading:
        """The heading that has this direction at a place, or all the way between two."""
        for reversal_m in self.reversals_m:
            is_ambiguous = abs(reversal_m - begin_m) < SAME_PLACE_M if end_m is None else begin_m < reversal_m < end_m
            if is_ambiguous:
                raise Invalid(
                    say(
                        "'{direction}' could mean either way, because the km figures turn round at {km}; keep to one "
                        "side of that place",
                        direction=direction,
                        km=self.label(reversal_m),
                    )
                )
        return Heading.FORWARD if self.direction(begin_m, Heading.FORWARD) is direction else Heading.BACKWARD

    @property
    def reversals_m(self) -> list[float]:
        """The positions where the km figures change between rising and falling."""
        pairs = zip(pairwise(self.stretches), self._begins_m[1:], strict=True)
        return [begin_m for (before, after), begin_m in pairs if before.sense != after.sense]

    def _index(self, position_m: float) -> int:
        return max(bisect_right(self._begins_m, position_m) - 1, 0)

    def _positions_by_stretch(self, km: Km) -> dict[str, float]:
        return {
            stretch.name: begin_m + abs(km.figure_m - stretch.first.figure_m)
            for stretch, begin_m in zip(self.stretches, self._begins_m, strict=True)
            if stretch.holds(km) and (km.stretch is None or km.stretch.casefold() == stretch.name.casefold())
        }


def _is_ambiguous(positions: dict[str, float]) -> bool:
    return len(positions) > 1 and max(positions.values()) - min(positions.values()) > SAME_PLACE_M
