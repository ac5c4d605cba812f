"""Where there is room for another PI."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from railway.km import SAME_PLACE_M, Heading
from railway.network import Network
from railway.path import Path
from railway.rules import Rules
from railway.signals import Signal
from railway.track import Track
from scmt_messages.text import Text, say
from sst.pi import PI

_STEP_BACK_M = 0.5


@lru_cache(maxsize=256)
def signal_pi_places(track: Track, rules: Rules) -> dict[str, float]:
    """The position of each signal's PI: at the signal. Two that would be too close step back, so neither is late."""
    moved = {change.pi: change.position_m for change in track.pi_changes if change.position_m is not None}
    places = {signal.id: moved.get(signal.id, signal.position_m) for signal in track.signals}

    def order(signal: Signal) -> tuple[float, int]:
        # On one mast, a train meets the main signal's PI before the distant signal's.
        return places[signal.id], -signal.facing if signal.can_stop else 0

    while True:
        crowded = set()
        for low, high in pairwise(sorted(track.signals, key=order)):
            if places[high.id] - places[low.id] < rules.pi_spacing_m:
                in_rear = low if low.facing is Heading.FORWARD else high
                crowded |= {in_rear} if low.facing is high.facing else {low, high}
        if not crowded:
            return places
        for signal in crowded:
            places[signal.id] -= signal.facing * _STEP_BACK_M


@lru_cache(maxsize=256)
def reserved_places(track: Track, network: Network, rules: Rules) -> list[tuple[float, Text]]:
    """The positions and names of what the line file fixes on a track: signals' PIs, placed PIs and points."""
    at_signals = signal_pi_places(track, rules)
    reserved = [
        (place_m, say("the PI of signal {signal}", signal=signal.id))
        for signal in track.signals
        for place_m in {signal.position_m, at_signals[signal.id]}
    ]
    for change in track.pi_changes:
        if change.position_m is not None and change.pi not in at_signals:
            reserved.append((change.position_m, say("the line's PI at km {km}", km=track.km(change.position_m))))
    at_ends = filter(None, (network.at_end(track, heading) for heading in Heading))
    placed_points = [(points.position_m, points) for points in network.on(track)]
    placed_points += [(points.branch_m, points) for points in at_ends]
    reserved += [(place_m, say("points {points}", points=points.id)) for place_m, points in placed_points]
    return sorted(reserved)


class FreePlaces:
    """The positions that are taken on each track, and the search for a free one."""

    def __init__(self, taken: Iterable[PI], network: Network, rules: Rules) -> None:
        self.network, self._rules = network, rules
        self._taken: dict[Track, list[float]] = {}
        for pi in taken:
            self.take(pi.track, pi.position_m)

    def take(self, track: Track, position_m: float) -> None:
        insort(self._taken_on(track), position_m)

    def release(self, track: Track, position_m: float) -> None:
        self._taken_on(track).remove(position_m)

    def find(self, path: Path, run_m: float, search: Heading) -> float | None:
        """The metres run at the first free place from `run_m`, forward or backward along a path; None if none is.

        If the path ends first, it searches the other way. A place is at a whole metre of km, and not on a crossover.
        """
        for step_m in (search, -search):
            tried_m = run_m
            while -SAME_PLACE_M <= tried_m <= path.length_m + SAME_PLACE_M:
                leg, position_m = path.locate(tried_m)
                site_m = leg.track.chainage.nearest_metre(position_m)
                if not self.network.is_crossover(leg.track) and self.is_free(leg.track, site_m):
                    return tried_m + (site_m - position_m) * leg.heading
                tried_m += step_m
        return None

    def _taken_on(self, track: Track) -> list[float]:
        if track not in self._taken:
            self._taken[track] = [place_m for place_m, _ in reserved_places(track, self.network, self._rules)]
        return self._taken[track]

    def is_free(self, track: Track, position_m: float) -> bool:
        taken = self._taken_on(track)
        index = bisect_left(taken, position_m)
        near = taken[max(index - 1, 0) : index + 1]
        clear = all(abs(other - position_m) >= self._rules.pi_spacing_m for other in near)
        # Where the km figures turn round, a facing could not be written down.
        return clear and all(abs(reversal - position_m) >= 1 for reversal in track.chainage.reversals_m)
