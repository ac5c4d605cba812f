"""What decides the speed allowed by braking: the braking grade of each stretch, and the room in which to stop."""

import math
from functools import lru_cache
from typing import NamedTuple

from railway.path import Leg, Path
from railway.profile import Profile
from railway.rules import Rules
from railway.track import Block, RankSpeeds

GRADE_NAMES = ("Ia", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


class BrakingStretch(NamedTuple):
    descent_permille: float
    signal_distance_m: float


class _Room(NamedTuple):
    length_m: float
    is_stated: bool  # given by the track or its block system, so a rising gradient does not shorten it


def warning_distance_m(line_kmh: float, rules: Rules) -> float:
    return rules.fast_warning_distance_m if line_kmh > rules.fast_line_kmh else rules.warning_distance_m


def signal_distance_m(speeds: RankSpeeds, rules: Rules) -> float:
    """The distance from a distant signal to its main signal, on level track without BAcc."""
    rank_a_kmh, higher_kmh = rules.fast_signal_line_kmh
    is_fast = rank_a_kmh < speeds.A or higher_kmh < max(speeds.B, speeds.C, speeds.P)
    return rules.fast_signal_distance_m if is_fast else rules.signal_distance_m


@lru_cache(maxsize=256)
def braking_stretches(path: Path, rules: Rules) -> Profile[BrakingStretch]:
    """The braking grade and signal distance along a path.

    Where a track gives no grades, each place takes the steepest descent within the signal distance ahead.
    """
    rooms = path.flatten(lambda leg: _signal_distances(leg, rules))
    given = path.flatten(lambda leg: leg.track.grades.get(leg.heading, Profile([(0.0, "")])))
    changes_m = {*rooms.places_m, *given.places_m, *path.gradients.places_m}
    changes_m |= {place_m - room.length_m for place_m in path.gradients.places_m for room in set(rooms.values)}

    def stretch_from(run_m: float) -> BrakingStretch:
        room_m, is_stated = rooms.at(run_m)
        # The metre more takes in a gradient that begins exactly at the end of the room.
        least_permille = min(path.gradients.values_between(run_m, run_m + room_m + 1))
        if not is_stated and least_permille >= rules.signal_rise_permille:
            room_m -= rules.signal_rise_less_m
        if grade := given.at(run_m):
            return BrakingStretch(rules.braking_grades_permille[GRADE_NAMES.index(grade)], room_m)
        descent = -least_permille
        graded = next((top for top in rules.braking_grades_permille if descent <= top), math.ceil(descent))
        return BrakingStretch(graded, room_m)

    return Profile((run_m, stretch_from(run_m)) for run_m in sorted(changes_m) if run_m >= 0)


def stopping_room_m(path: Path, run_m: float, rules: Rules) -> float:
    """The distance before a place within which every admitted train can stop at it."""
    stretches = braking_stretches(path, rules)
    longest_m = max(stretch.signal_distance_m for stretch in stretches.values)
    return max(stretch.signal_distance_m for stretch in stretches.values_between(run_m - longest_m, run_m))


def _signal_distances(leg: Leg, rules: Rules) -> Profile[_Room]:
    track = leg.track
    stated_m = track.signal_distance_m
    if not stated_m and track.block is Block.BACC:
        stated_m = rules.bacc_signal_distance_m
    return track.speeds_for(leg.heading).map(
        lambda speeds: _Room(stated_m or signal_distance_m(speeds, rules), bool(stated_m))
    )
