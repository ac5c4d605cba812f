"""A movable slowdown keeps its length, and its PIs move with it without recoding (05/2003 3.4.e)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from railway.km import Heading
from railway.profile import Profile
from railway.rules import Rules
from railway.slowdown import Slowdown
from sst.line_pis import Trackside
from sst.sites import Sites
from sst.slowdown_pi import SlowdownPI

_MOST_NUDGE_M = 60
_GROUND_M = 1000.0  # so far beyond its PIs and its end, the line bears on a run


def moved_pis(slowdown: Slowdown, pis: Sequence[SlowdownPI], by_m: float) -> list[SlowdownPI]:
    """Those on other tracks cannot follow it."""
    return [replace(pi, position_m=pi.position_m + by_m) if pi.track is slowdown.track else pi for pi in pis]


def moves_m(slowdown: Slowdown, pis: Sequence[SlowdownPI], trackside: Trackside, rules: Rules) -> Iterator[float]:
    """Both ends of its range and steps between, but none where the line around it is as it was at another."""
    if slowdown.movable is None:
        return
    least_m, most_m = slowdown.movable[0] - slowdown.begin_m, slowdown.movable[1] - slowdown.end_m
    track, steps = slowdown.track, math.ceil((most_m - least_m) / rules.movable_step_m)
    places_m = [pi.position_m for pi in pis if pi.track is track]
    first_m, last_m = min([slowdown.begin_m, *places_m]) - _GROUND_M, max([slowdown.end_m, *places_m]) + _GROUND_M
    sites = Sites((pi for pi in trackside.pis if pi.track is track), trackside.network, rules)
    fixed_m = [0.0, track.length_m, *(points.position_m for points in trackside.network.on(track))]
    fixed_m += [signal.position_m for signal in track.signals] + [place.position_m for place in track.places]
    profiles: list[Profile[Any]] = [*map(track.speeds_for, Heading), track.gradients, *track.grades.values()]

    def ground(by_m: float) -> object:
        near_m = [at_m - by_m for at_m in fixed_m if first_m <= at_m - by_m <= last_m]
        return [profile.travelled(first_m + by_m, last_m + by_m) for profile in profiles], near_m

    seen = [ground(0.0)]
    for by_m in (least_m + (most_m - least_m) * step / max(steps, 1) for step in range(steps + 1)):
        # The line's own PIs would give way to these. It is quicker, and as good, to move these a little.
        nudged_m = (by_m + sign * nudge for nudge in range(_MOST_NUDGE_M) for sign in (1, -1))
        within_m = (at_m for at_m in nudged_m if least_m <= at_m <= most_m)
        by_m = next((at_m for at_m in within_m if all(sites.is_free(track, m + at_m) for m in places_m)), by_m)
        if ground(by_m) not in seen:
            seen.append(ground(by_m))
            yield by_m
