"""Whether trains pass a slowdown, or its PIs, with SCMT excluded (05/2003 6.1 and 6.2).

One at a signal does not count: the train keeps the slowdowns that it has read, and reads PIs again just beyond.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import Exclusion, exclusion_on_path
from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from railway.track import Track
from sst.slowdown_pi import SlowdownPI


def usual_first_pi_m(approach: Approach, rules: Rules) -> float:
    return approach.start_m - approach.warning_distance_m(rules) - rules.advance_pi_m


def is_excluded_over(exclusion: Exclusion, slowdown: Slowdown, pis: Sequence[SlowdownPI], plant: Plant) -> bool:
    for track, heading, first_m, last_m in _stretches_read(slowdown, pis, plant.rules):
        excluded_m = _excluded_m(exclusion, plant, track, heading)
        if excluded_m and excluded_m[0] < last_m and first_m < excluded_m[1]:
            return True
    return False


def _stretches_read(
    slowdown: Slowdown, pis: Sequence[SlowdownPI], rules: Rules
) -> Iterator[tuple[Track, Heading, float, float]]:
    """In metres run along a track. PIs may lie on other tracks, and farther out than is usual."""
    for heading in slowdown.headings:
        for approach in slowdown.widened_to_range().on(Path.along(slowdown.track, heading)):
            yield slowdown.track, heading, usual_first_pi_m(approach, rules), approach.end_m
    for pi in pis:
        run_m = Path.along(pi.track, pi.facing).run_m(pi.track, pi.position_m)
        yield pi.track, pi.facing, run_m, run_m


@lru_cache(maxsize=256)
def _excluded_m(exclusion: Exclusion, plant: Plant, track: Track, heading: Heading) -> tuple[float, float] | None:
    met = exclusion_on_path(exclusion, plant, Path.along(track, heading)) if exclusion.ends else None
    return (met.first_m, met.last_m) if met else None
