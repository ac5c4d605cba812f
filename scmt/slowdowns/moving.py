"""A movable slowdown keeps its length, and its PIs move with it without recoding (05/2003 3.4.e)."""

from __future__ import annotations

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
from sst.pi import PI
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI, coded

_MOST_NUDGE_M = 60
_GROUND_M = 1000.0  # so far beyond its PIs and its end, the line bears on a run


def stays_in_place(pi: SlowdownPI, slowdown: Slowdown) -> bool:
    """One on another track cannot follow it. Nor need a further one that is coded for all of the range ahead of it."""
    if slowdown.movable is None:
        return False
    if pi.track is not slowdown.track:
        return True
    near_m, far_m = sorted((end_m - pi.position_m) * pi.facing for end_m in slowdown.movable)
    covers = pi.distance_m <= max(near_m, 0.0) + SAME_PLACE_M and pi.distance_m + pi.length_m >= far_m - SAME_PLACE_M
    return covers and pi.role not in (Role.ADVANCE, Role.WARNING)


def coded_to_stay(pi: SlowdownPI, slowdown: Slowdown) -> SlowdownPI:
    """For all of the range ahead of it, even if every train leaves the track sooner: that is what keeps it in place."""
    if slowdown.movable is None or stays_in_place(pi, slowdown):
        return pi
    near_m, far_m = sorted((end_m - pi.position_m) * pi.facing for end_m in slowdown.movable)
    distance_m = min(pi.distance_m, math.floor(max(near_m, 0.0)))
    end_m = max(pi.distance_m + pi.length_m, math.ceil(far_m))
    return replace(pi, distance_m=distance_m, length_m=end_m - distance_m)


def moved_pis(slowdown: Slowdown, pis: Sequence[SlowdownPI], by_m: float) -> list[SlowdownPI]:
    return [pi if stays_in_place(pi, slowdown) else replace(pi, position_m=pi.position_m + by_m) for pi in pis]


def coded_to_move(pis: Sequence[SlowdownPI], slowdowns: Sequence[Slowdown], network: Network) -> list[SlowdownPI]:
    """With their telegrams. One that stays is not linked to one that moves, since the distance between them changes."""
    by_id = {slowdown.id: slowdown for slowdown in slowdowns}
    stays = [pi.slowdown in by_id and stays_in_place(pi, by_id[pi.slowdown]) for pi in pis]
    groups = {
        kind: iter(coded([pi for pi, own in zip(pis, stays, strict=True) if own == kind], network))
        for kind in (False, True)
    }
    return [next(groups[kind]) for kind in stays]


def moves_m(slowdown: Slowdown, pis: Sequence[SlowdownPI], network: Network, rules: Rules) -> Iterator[float]:
    """Both ends of its range, steps between, and either side of each place where a PI joins or leaves a movement.

    None is given where the line round it is as it was at another.
    """
    if slowdown.movable is None:
        return
    track, staying = slowdown.track, list[PI](pi for pi in pis if stays_in_place(pi, slowdown))
    least_m, most_m = slowdown.movable[0] - slowdown.begin_m, slowdown.movable[1] - slowdown.end_m
    places_m = [pi.position_m for pi in pis if not stays_in_place(pi, slowdown)]
    gates_m = [points.position_m for points in network.on(track)]
    gates_m += [signal.position_m for signal in track.signals if signal.can_stop]
    gates_m += [end_m for place in track.places if place.starts for end_m in place_extent(track, place, rules)[1:]]
    steps = max(math.ceil((most_m - least_m) / rules.movable_step_m), 1)
    wanted_m = [least_m, most_m, *(round(least_m + (most_m - least_m) * step / steps) for step in range(1, steps))]
    for pi in (pi for pi in pis if not stays_in_place(pi, slowdown)):
        wanted_m += (gate_m - pi.position_m - pi.facing * rules.pi_spacing_m for gate_m in gates_m)
    # The slowdown itself comes under other clauses as it passes a signal or points.
    wanted_m += (
        gate_m - end_m + side for gate_m in gates_m for end_m, side in ((slowdown.begin_m, -1), (slowdown.end_m, 1))
    )

    first_m, last_m = min([slowdown.begin_m, *places_m]) - _GROUND_M, max([slowdown.end_m, *places_m]) + _GROUND_M
    fixed_m = [0.0, track.length_m, *gates_m, *(signal.position_m for signal in track.signals)]
    fixed_m += [place.position_m for place in track.places]
    profiles: list[Profile[Any]] = [*map(track.speeds_for, Heading), track.gradients, *track.grades.values()]

    def ground(by_m: float) -> object:
        near_m = [at_m - by_m for at_m in fixed_m if first_m <= at_m - by_m <= last_m]
        return [profile.travelled(first_m + by_m, last_m + by_m) for profile in profiles], near_m

    sites, seen = Sites(staying, network, rules), [ground(0.0)]
    for by_m in (by_m for by_m in wanted_m if least_m <= by_m <= most_m):
        # No PI can be laid on a signal's, or on points, so the slowdown is put where its PIs can.
        nudged_m = (by_m + sign * nudge for nudge in range(_MOST_NUDGE_M) for sign in (1, -1))
        within_m = (at_m for at_m in nudged_m if least_m <= at_m <= most_m)
        by_m = next((at_m for at_m in within_m if all(sites.is_free(track, m + at_m) for m in places_m)), by_m)
        if ground(by_m) not in seen:
            seen.append(ground(by_m))
            yield by_m
