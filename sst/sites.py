"""Where there is room for another PI."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from railway.km import SAME_PLACE_M, Heading
from railway.network import Network
from railway.path import Path
from railway.rules import Rules
from railway.track import Track
from scmt_messages.text import Text, say
from sst.pi import PI

_STEP_BACK_M = 0.5


@lru_cache(maxsize=256)
def signal_pi_places(track: Track, rules: Rules) -> dict[str, float]:
    """A signal's PI lies at the signal. Where two would fall together they step back, so none comes late."""
    moved = {change.pi: change.position_m for change in track.pi_changes if change.position_m is not None}
    places = {signal.id: moved.get(signal.id, signal.position_m) for signal in track.signals}
    while True:
        # On one mast, the main signal comes before the distant one.
        in_order = sorted(track.signals, key=lambda signal: (places[signal.id], -signal.facing * signal.can_stop))
        crowded = set()
        for low, high in pairwise(in_order):
            if places[high.id] - places[low.id] < rules.pi_spacing_m:
                in_rear = low if low.facing is Heading.FORWARD else high
                crowded |= {in_rear} if low.facing is high.facing else {low, high}
        if not crowded:
            return places
        for signal in crowded:
            places[signal.id] -= signal.facing * _STEP_BACK_M


@lru_cache(maxsize=256)
def reserved_places(track: Track, network: Network, rules: Rules) -> list[tuple[float, Text]]:
    """What the line file itself has put on a track, which gives way to nothing."""
    at_signals = signal_pi_places(track, rules)
    reserved = [
        (place_m, say("the PI of signal {name}", "PI del segnale {name}", name=signal.id))
        for signal in track.signals
        for place_m in {signal.position_m, at_signals[signal.id]}
    ]
    for change in track.pi_changes:
        if change.position_m is not None and change.pi not in at_signals:
            km = track.km(change.position_m)
            reserved.append((change.position_m, say("the line's PI at km {km}", "PI di linea al km {km}", km=km)))
    joined = filter(None, (network.at_end(track, heading) for heading in Heading))
    for place_m, points in [
        *((each.position_m, each) for each in network.on(track)),
        *((each.branch_m, each) for each in joined),
    ]:
        reserved.append((place_m, say("points {id}", "deviatoio {id}", id=points.id)))
    return sorted(reserved)


class Sites:
    def __init__(self, taken: Iterable[PI], network: Network, rules: Rules) -> None:
        self.network, self._rules = network, rules
        self._taken: dict[Track, list[float]] = {}
        for pi in taken:
            self.take(pi.track, pi.position_m)

    def take(self, track: Track, position_m: float) -> None:
        insort(self._on(track), position_m)

    def release(self, track: Track, position_m: float) -> None:
        self._on(track).remove(position_m)

    def find(self, path: Path, run_m: float, giving_way: Heading) -> float | None:
        """The first free place at a whole metre of km, from here on in that way along a path. If the path ends first,
        it is the first in the other way; None if there is none at all. No PI lies on a crossover."""
        for step_m in (giving_way, -giving_way):
            tried_m = run_m
            while -SAME_PLACE_M <= tried_m <= path.length_m + SAME_PLACE_M:
                leg, position_m = path.locate(tried_m)
                site_m = leg.track.chainage.nearest_metre(position_m)
                if not self.network.is_crossover(leg.track) and self.is_free(leg.track, site_m):
                    return tried_m + (site_m - position_m) * leg.heading
                tried_m += step_m
        return None

    def _on(self, track: Track) -> list[float]:
        if track not in self._taken:
            self._taken[track] = [place_m for place_m, _ in reserved_places(track, self.network, self._rules)]
        return self._taken[track]

    def is_free(self, track: Track, position_m: float) -> bool:
        taken = self._on(track)
        index = bisect_left(taken, position_m)
        near = taken[max(index - 1, 0) : index + 1]
        clear = all(abs(other - position_m) >= self._rules.pi_spacing_m for other in near)
        # Where the km figures turn round, a facing could not be written down.
        return clear and all(abs(reversal - position_m) >= 1 for reversal in track.chainage.reversals_m)
