"""Where there is room for another PI."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable

from railway.km import SAME_PLACE_M, Heading
from railway.rules import Rules
from railway.track import Track
from sst.pi import PI


class Sites:
    def __init__(self, taken: Iterable[PI], rules: Rules) -> None:
        self._spacing_m = rules.pi_spacing_m
        self._taken: dict[Track, list[float]] = {}
        for pi in taken:
            self.take(pi.track, pi.position_m)

    def take(self, track: Track, position_m: float) -> None:
        insort(self._on(track), position_m)

    def release(self, track: Track, position_m: float) -> None:
        self._on(track).remove(position_m)

    def find(self, track: Track, position_m: float, giving_way: Heading) -> float | None:
        """The first free place at a whole metre of km, from here on in that heading. If the track ends first, it is
        the first in the other heading; None if there is none at all."""
        for step_m in (giving_way, -giving_way):
            tried_m = position_m
            while -SAME_PLACE_M <= tried_m <= track.length_m + SAME_PLACE_M:
                site_m = track.chainage.nearest_metre(tried_m)
                if self._is_free(track, site_m):
                    return site_m
                tried_m += step_m
        return None

    def _on(self, track: Track) -> list[float]:
        """Each signal has a PI of its own."""
        if track not in self._taken:
            self._taken[track] = sorted(signal.position_m for signal in track.signals)
        return self._taken[track]

    def _is_free(self, track: Track, position_m: float) -> bool:
        taken = self._on(track)
        index = bisect_left(taken, position_m)
        clear = all(abs(other - position_m) >= self._spacing_m for other in taken[max(index - 1, 0) : index + 1])
        # Where the km figures turn round, a facing could not be written down.
        return clear and all(abs(reversal - position_m) >= 1 for reversal in track.chainage.reversals_m)
