"""A movable slowdown keeps its length, and its PIs move with it without recoding (05/2003 3.4.e)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from railway.km import SAME_PLACE_M, Heading
from railway.network import Network
from railway.pds import place_extent
from railway.profile import Profile
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.track import Track
from sst.free_places import FreePlaces
from sst.slowdown_pi import Role, SlowdownPI, with_telegrams

_MOST_NUDGE_M = 60  # how far a position may be shifted, so that its PIs have free places
_SURROUNDINGS_M = 1000.0  # how far beyond its PIs and its ends the line bears on a run


def stays_in_place(pi: SlowdownPI, slowdown: Slowdown) -> bool:
    """A PI on another track cannot follow the slowdown. A further PI that is coded for all the range need not."""
    if slowdown.movable is None:
        return False
    if pi.track is not slowdown.track:
        return True
    near_m, far_m = sorted((end_m - pi.position_m) * pi.facing for end_m in slowdown.movable)
    covers = pi.distance_m <= max(near_m, 0.0) + SAME_PLACE_M and pi.distance_m + pi.length_m >= far_m - SAME_PLACE_M
    return covers and pi.role not in (Role.ADVANCE, Role.WARNING)


def coded_to_stay(pi: SlowdownPI, slowdown: Slowdown) -> SlowdownPI:
    """The PI coded for all the range ahead of it, even if trains leave the track sooner. That keeps it in place."""
    if slowdown.movable is None or stays_in_place(pi, slowdown):
        return pi
    near_m, far_m = sorted((end_m - pi.position_m) * pi.facing for end_m in slowdown.movable)
    distance_m = min(pi.distance_m, math.floor(max(near_m, 0.0)))
    end_m = max(pi.distance_m + pi.length_m, math.ceil(far_m))
    return replace(pi, distance_m=distance_m, length_m=end_m - distance_m)


def moved_pis(slowdown: Slowdown, pis: Sequence[SlowdownPI], by_m: float) -> list[SlowdownPI]:
    return [pi if stays_in_place(pi, slowdown) else replace(pi, position_m=pi.position_m + by_m) for pi in pis]


def are_on_their_tracks(pis: Sequence[SlowdownPI]) -> bool:
    return all(0 <= pi.position_m <= pi.track.length_m for pi in pis)


def coded_to_move(pis: Sequence[SlowdownPI], slowdowns: Sequence[Slowdown], network: Network) -> list[SlowdownPI]:
    """The PIs with their telegrams. One that stays is not linked to one that moves, since their distance changes."""
    by_id = {slowdown.id: slowdown for slowdown in slowdowns}

    def stays(pi: SlowdownPI) -> bool:
        return pi.slowdown in by_id and stays_in_place(pi, by_id[pi.slowdown])

    moving = iter(with_telegrams([pi for pi in pis if not stays(pi)], network))
    staying = iter(with_telegrams([pi for pi in pis if stays(pi)], network))
    return [next(staying if stays(pi) else moving) for pi in pis]


def extreme_moves_m(slowdown: Slowdown) -> tuple[float, float]:
    """The moves that take a movable slowdown to each end of its range."""
    whole = slowdown.widened_to_range()
    return whole.begin_m - slowdown.begin_m, whole.end_m - slowdown.end_m


def moves_m(slowdown: Slowdown, pis: Sequence[SlowdownPI], network: Network, rules: Rules) -> Iterator[float]:
    """The moves to try: to both ends of its range, in steps between, and where a PI joins or leaves a movement.

    A move is left out if the line round the slowdown is then the same as after an earlier one.
    """
    if slowdown.movable is None:
        return
    track = slowdown.track
    moving = [pi for pi in pis if not stays_in_place(pi, slowdown)]
    least_m, most_m = extreme_moves_m(slowdown)
    steps = max(math.ceil((most_m - least_m) / rules.movable_step_m), 1)
    wanted_m = [least_m, most_m, *(round(least_m + (most_m - least_m) * step / steps) for step in range(1, steps))]
    boundaries_m = _boundaries_m(track, network, rules)
    for pi in moving:
        wanted_m += [boundary_m - pi.position_m - pi.facing * rules.pi_spacing_m for boundary_m in boundaries_m]
    for boundary_m in boundaries_m:  # the slowdown itself comes under other clauses as it passes a signal or points
        wanted_m += [boundary_m - slowdown.begin_m - 1, boundary_m - slowdown.end_m + 1]

    extent_m = [slowdown.begin_m, slowdown.end_m, *(pi.position_m for pi in moving)]
    first_m, last_m = min(extent_m) - _SURROUNDINGS_M, max(extent_m) + _SURROUNDINGS_M
    fixed_m = [0.0, track.length_m, *boundaries_m, *(signal.position_m for signal in track.signals)]
    fixed_m += [place.position_m for place in track.places]
    profiles: list[Profile[Any]] = [*map(track.speeds_for, Heading), track.gradients, *track.grades.values()]
    sites = FreePlaces([pi for pi in pis if stays_in_place(pi, slowdown)], network, rules)

    def surroundings(by_m: float) -> object:
        near_m = [at_m - by_m for at_m in fixed_m if first_m <= at_m - by_m <= last_m]
        return [profile.travelled(first_m + by_m, last_m + by_m) for profile in profiles], near_m

    def nudged_m(by_m: float) -> float:
        """No PI can be laid on a signal's PI or on points, so the slowdown is put where its PIs can lie."""
        for nudge_m in range(_MOST_NUDGE_M):
            for tried_m in (by_m + nudge_m, by_m - nudge_m):
                if least_m <= tried_m <= most_m and all(sites.is_free(track, pi.position_m + tried_m) for pi in moving):
                    return tried_m
        return by_m

    seen = [surroundings(0.0)]
    for by_m in (nudged_m(by_m) for by_m in wanted_m if least_m <= by_m <= most_m):
        if surroundings(by_m) not in seen:
            seen.append(surroundings(by_m))
            yield by_m


def _boundaries_m(track: Track, network: Network, rules: Rules) -> list[float]:
    """The positions at which movements join, part or begin."""
    found_m = [points.position_m for points in network.on(track)]
    found_m += [signal.position_m for signal in track.signals if signal.can_stop]
    for extent in (place_extent(track, place, rules) for place in track.places if place.starts):
        found_m += [extent.begin_m, extent.end_m]
    return found_m
