"""What decides the speed allowed by braking: the braking grade of each stretch, and the room in which to stop."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from railway.path import Leg, Path
from railway.profile import Profile
from railway.rules import Rules
from railway.track import Block

GRADE_NAMES = ("Ia", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


class BrakingStretch(NamedTuple):
    descent_permille: float
    signal_distance_m: float


def warning_distance_m(line_kmh: float, rules: Rules) -> float:
    return rules.fast_warning_distance_m if line_kmh > rules.fast_line_kmh else rules.warning_distance_m


@lru_cache(maxsize=256)
def braking_stretches(path: Path, rules: Rules) -> Profile[BrakingStretch]:
    """Where a track gives no grades, each place takes the steepest descent within the signal distance ahead."""
    rooms = path.flatten(lambda leg: _signal_distances(leg, rules))
    given = path.flatten(lambda leg: leg.track.grades.get(leg.heading, Profile([(0.0, "")])))
    changes_m = {*rooms.places_m, *given.places_m, *path.gradients.places_m}
    changes_m |= {place_m - room_m for place_m in path.gradients.places_m for room_m in set(rooms.values)}

    def stretch_from(run_m: float) -> BrakingStretch:
        room_m = rooms.at(run_m)
        if grade := given.at(run_m):
            return BrakingStretch(rules.braking_grades_permille[GRADE_NAMES.index(grade)], room_m)
        # The metre more takes in a descent that begins exactly at the end of the room.
        descent = -min(path.gradients.values_between(run_m, run_m + room_m + 1))
        graded = next((top for top in rules.braking_grades_permille if descent <= top), math.ceil(descent))
        return BrakingStretch(graded, room_m)

    return Profile((run_m, stretch_from(run_m)) for run_m in sorted(changes_m) if run_m >= 0)


def stopping_room_m(path: Path, run_m: float, rules: Rules) -> float:
    """From how far before a place every admitted train can stop there."""
    stretches = braking_stretches(path, rules)
    longest_m = max(stretch.signal_distance_m for stretch in stretches.values)
    return max(stretch.signal_distance_m for stretch in stretches.values_between(run_m - longest_m, run_m))


def _signal_distances(leg: Leg, rules: Rules) -> Profile[float]:
    track = leg.track
    stated_m = track.signal_distance_m or (rules.bacc_signal_distance_m if track.block is Block.BACC else None)
    return track.speeds_for(leg.heading).map(lambda speeds: stated_m or warning_distance_m(max(speeds), rules))
