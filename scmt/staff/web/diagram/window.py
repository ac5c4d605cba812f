"""The part of a line that a diagram shows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from railway.line import Line
from railway.track import Track

NARROWEST_M = 100.0
_MARGIN = 0.04  # of the length, beyond each end of the line
_VIEW = re.compile(r"(-?[0-9]{1,9})_(-?[0-9]{1,9})")


class Window(NamedTuple):
    """On the scale that is common to all tracks, `Network.abscissa`. As text it is the `view` of an address."""

    low_m: float
    high_m: float

    @classmethod
    def whole(cls, line: Line) -> Window:
        ends = [(track, end_m) for track in line.tracks for end_m in (0.0, track.length_m)]
        return cls.around(line, ends, _MARGIN, NARROWEST_M)

    @classmethod
    def around(
        cls, line: Line, places: Iterable[tuple[Track, float]], margin: float = 0.12, least_m: float = 600.0
    ) -> Window:
        """It holds these places, with a share of its length to spare on each side."""
        places_m = [line.network.abscissa(*place) for place in places]
        low_m, high_m = min(places_m), max(places_m)
        half_m = max((high_m - low_m) * (1 + 2 * margin), least_m) / 2
        return cls(round((low_m + high_m) / 2 - half_m), round((low_m + high_m) / 2 + half_m))

    @classmethod
    def parse(cls, view: str, line: Line, default: Window | None = None) -> Window:
        """Text that names no window gives the default, or else the whole line."""
        if (match := _VIEW.fullmatch(view)) and int(match[1]) < int(match[2]):
            return cls(int(match[1]), int(match[2])).within(cls.whole(line))
        return default or cls.whole(line)

    @property
    def length_m(self) -> float:
        return self.high_m - self.low_m

    def within(self, whole: Window) -> Window:
        length_m = min(max(self.length_m, NARROWEST_M), whole.length_m)
        low_m = min(max((self.low_m + self.high_m - length_m) / 2, whole.low_m), whole.high_m - length_m)
        return Window(round(low_m), round(low_m + length_m))

    def panned(self, share: float) -> Window:
        return Window(self.low_m + share * self.length_m, self.high_m + share * self.length_m)

    def zoomed(self, times: float) -> Window:
        cut_m = self.length_m * (1 - 1 / times) / 2
        return Window(self.low_m + cut_m, self.high_m - cut_m)

    def meets(self, one_m: float, other_m: float) -> bool:
        return min(one_m, other_m) <= self.high_m and self.low_m <= max(one_m, other_m)

    def __str__(self) -> str:
        return f"{round(self.low_m)}_{round(self.high_m)}"
