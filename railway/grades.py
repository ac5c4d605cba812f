"""What decides the speed allowed by braking: the braking grade of each stretch, and the room in which to stop."""

import math
from functools import lru_cache
from typing import NamedTuple

from railway.conversion import converted_build_up_s, converted_stop_m
from railway.path import Leg, Path
from railway.profile import Profile
from railway.rules import Rules
from railway.table_b import GRADE_NAMES as GRADE_NAMES
from railway.table_speeds import table_kmh, table_percents
from railway.track import Block, RankSpeeds
from railway.train import Brake

_LONGEST_ROOM_M = 10_000  # the longest signal distance that a line file or the rule book can give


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
    rooms = stopping_rooms(path, rules)
    return max(rooms.values_between(run_m - max(rooms.values), run_m))


@lru_cache(maxsize=256)
def stopping_rooms(path: Path, rules: Rules) -> Profile[float]:
    """The room in which the trains that are admitted at each place can stop.

    The computed speeds are those that stop within the signal distance. Table B may admit trains that need more.
    """
    stretches = braking_stretches(path, rules)
    if rules.table_b is None:
        return stretches.map(lambda stretch: stretch.signal_distance_m)

    def room_from(run_m: float) -> float:
        descent_permille, signal_m = stretches.at(run_m)
        return max(signal_m, _longest_stop_m(descent_permille, max(path.speeds.at(run_m)), rules))

    return Profile((run_m, room_from(run_m)) for run_m in sorted({*stretches.places_m, *path.speeds.places_m}))


@lru_cache(maxsize=1024)
def _longest_stop_m(descent_permille: float, line_kmh: float, rules: Rules) -> float:
    """Of the trains that a pass covers. One that no room would do for is left out, and the check reports it."""
    lengths_m = rules.shortest_train_m, min(rules.conversion_max_length_m[0], rules.longest_train_m)
    stops_m = []
    for brake in Brake:
        build_up_s = max(converted_build_up_s(brake, metres, rules) for metres in (*lengths_m, rules.longest_train_m))
        for percent in table_percents(brake, rules):
            if kmh := table_kmh(brake, percent, descent_permille, rules):
                top_kmh = min(kmh, line_kmh, rules.conversion_max_kmh) + rules.emergency_margin_kmh
                stops_m.append(converted_stop_m(percent, build_up_s, top_kmh, descent_permille, rules))
    return max((math.ceil(stop_m) for stop_m in stops_m if stop_m <= _LONGEST_ROOM_M), default=0)


def _signal_distances(leg: Leg, rules: Rules) -> Profile[_Room]:
    track = leg.track
    stated_m = track.signal_distance_m
    if not stated_m and track.block is Block.BACC:
        stated_m = rules.bacc_signal_distance_m
    on_leg = Profile(track.speeds_for(leg.heading).between(*sorted((leg.from_m, leg.to_m))))
    return on_leg.map(lambda speeds: _Room(stated_m or signal_distance_m(speeds, rules), bool(stated_m)))
