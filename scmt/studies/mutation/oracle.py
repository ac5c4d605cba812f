"""The oracle: a slow, plain second opinion on whether a layout is unsafe.

It asks whether even an ideal onboard unit, with the rule book's margins and knowing only what the balises say, would
let a train be too fast. So it errs towards "safe", and may miss a narrow failure. It takes its ways from the invented
site, and works on a grid of places. Km figures are in metres here.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from railway.rules import Rules
from railway.table_b import GRADE_NAMES, TableB
from railway.train import Train
from telegrams import eurobalise
from telegrams.layout import SlowdownAhead, StopAhead
from telegrams.payload import decode

STEP_M = 5
_RUN_IN_M = 5000
_WARNING_RANGE_M = 3000  # a train learns of a limit within this distance
Steps = list[tuple[float, float]]  # from each place on, a value
Speeds = tuple[float, ...]  # at each place of the grid


class TrackProfile(NamedTuple):
    speeds: Steps
    gradients: Steps
    signal_distance_m: float | None


class LaidPI(NamedTuple):
    track: str
    position_m: float
    facing: int
    telegrams: tuple[bytes, ...]


@dataclass(frozen=True)
class Way:
    legs: list[tuple[str, float, float]]
    starts_at_m: float | None = None  # on its first leg
    route: tuple[float, float, float] | None = None  # from and to, in metres run, and its speed
    lowered_by: dict[str, float] = field(default_factory=dict)  # the route's speed with each key out, or signal at stop
    tolerated_kmh: float = 0  # the speed that the regulation accepts, if it is more than the slowdown's speed


@dataclass
class Truth:
    """A slowdown as it really is, with the ways into it."""

    track: str
    begin_m: float
    end_m: float
    kmh: float
    ways: list[Way]
    head_only: bool = False
    minutes: tuple[int, int] | None = None
    stop: str | None = None  # "plain" or "piloted", at the start
    movable: tuple[float, float] | None = None


class _Reading(NamedTuple):
    read_m: float
    item: SlowdownAhead | StopAhead


class Oracle:
    """Judges any layout for one slowdown."""

    def __init__(self, truth: Truth, line: dict[str, TrackProfile], fleet: Sequence[Train], rules: Rules) -> None:
        self._truth, self._rules = truth, rules
        self._trials = []  # for each shift of the slowdown and each way, the trains that are admitted
        first_m, last_m = truth.movable or (truth.begin_m, truth.end_m)
        least_m, most_m = first_m - truth.begin_m, last_m - truth.end_m
        for shift_m in {0.0, *(least_m + (most_m - least_m) * part / 3 for part in range(4))}:
            moved = replace(truth, begin_m=truth.begin_m + shift_m, end_m=truth.end_m + shift_m)
            for way in truth.ways:
                runs = [_Run(moved, way, line, train, rules) for train in fleet]
                self._trials.append((shift_m, way, [run for run in runs if run.is_admitted]))

    def is_unsafe(self, pis: Sequence[LaidPI], measures: Sequence[str]) -> bool:
        for shift_m, way, runs in self._trials:
            moved = [pi._replace(position_m=pi.position_m + shift_m) for pi in pis]
            for readings in _possible_readings(way, moved, self._truth, self._rules):
                if any(run.is_too_fast(readings, measures) for run in runs):
                    return True
        return False


def _locate(way: Way, track: str, position_m: float) -> float | None:
    """The metres run at a place, or None if the way does not pass it."""
    run_m = 0.0
    for name, from_m, to_m in way.legs:
        if name == track and min(from_m, to_m) <= position_m <= max(from_m, to_m):
            return run_m + abs(position_m - from_m)
        run_m += abs(to_m - from_m)
    return None


def _possible_readings(way: Way, pis: Sequence[LaidPI], truth: Truth, rules: Rules) -> Iterator[list[_Reading]]:
    """What a train reads, with all PIs working and with each one lost, at each time of day that makes a difference."""
    first_m = 0.0 if way.starts_at_m is None else abs(way.starts_at_m - way.legs[0][1])
    balises = []
    for number, pi in enumerate(pis):
        for index, bits in enumerate(pi.telegrams):
            run_m = _locate(way, pi.track, pi.position_m + pi.facing * index * rules.balise_spacing_m)
            if run_m is not None and run_m > first_m:
                balises.append((run_m, number, decode(eurobalise.unshape(bits).user)))
    balises.sort(key=lambda balise: balise[0])
    from_minute, to_minute = truth.minutes or (0, 1440)
    minutes = [(from_minute + past) % 1440 for past in range(0, (to_minute - from_minute - 1) % 1440, 10)]
    seen = []
    for lost in (None, *{number for _, number, _ in balises}):
        working = [(run_m, payload) for run_m, number, payload in balises if number != lost]
        readings = []
        for (run_m, first), (next_m, second) in pairwise(working):
            if first.pi == second.pi and (first.position, second.position) == (0, 1) and next_m - run_m < 7:
                items = *first.items, *second.items
                readings += [_Reading(run_m, item) for item in items if isinstance(item, SlowdownAhead | StopAhead)]
        for minute in minutes:
            in_force = [reading for reading in readings if _is_in_force(reading.item, minute)]
            if in_force not in seen:
                seen.append(in_force)
                yield in_force


def _is_in_force(item: SlowdownAhead | StopAhead, minute: int) -> bool:
    if isinstance(item, StopAhead) or item.from_minute == item.to_minute:
        return True
    return (minute - item.from_minute) % 1440 <= (item.to_minute - item.from_minute) % 1440


def _value_at(steps: Steps, position_m: float) -> float:
    return next((value for from_m, value in reversed(steps) if from_m <= position_m), steps[0][1])


def _kmh_after_step(kmh: float, acceleration_ms2: float) -> float:
    return math.sqrt(max(kmh**2 + 2 * acceleration_ms2 * STEP_M * 3.6**2, 0))


class _Run:
    """One train on one way. Speeds are km/h, and an index is a place of the head."""

    def __init__(self, truth: Truth, way: Way, line: dict[str, TrackProfile], train: Train, rules: Rules) -> None:
        self.truth, self.way, self.train, self.rules = truth, way, train, rules
        located_m = (_locate(way, truth.track, at_m) for at_m in (truth.begin_m, truth.end_m))
        ends_m = [run_m for run_m in located_m if run_m is not None]
        self.start_m = min(ends_m)
        self.cleared_m = max(ends_m) + (0 if truth.head_only else train.length_m)
        self.origin_m = None if way.starts_at_m is None else abs(way.starts_at_m - way.legs[0][1])
        self.first_m = max(self.start_m - _RUN_IN_M, 0) if self.origin_m is None else self.origin_m
        self.build_up_s = self._build_up_s()

        behind = math.ceil(train.length_m / STEP_M)  # the places under the train, besides its head's
        ahead = 3000 // STEP_M
        count = int((self.cleared_m - self.first_m) / STEP_M) + 1
        profile = [self._profile_at(line, self.first_m + index * STEP_M) for index in range(-behind, count + ahead)]
        slopes = [permille for _, permille, _ in profile]
        braking_limit_kmh = cache(self._braking_limit_kmh)
        limits = []
        for index, (kmh, _, room_m) in enumerate(profile[: behind + count]):
            descent = -min(slopes[index : index + int(room_m / STEP_M) + 1])
            grade = next((top for top in rules.braking_grades_permille if descent <= top), math.ceil(descent))
            limits.append(min(kmh, braking_limit_kmh(grade, room_m)))
        self.line_kmh = [min(limits[index : index + behind + 1]) for index in range(count)]
        self.worst_permille = [min(slopes[index : index + behind + 1]) for index in range(count)]
        self.mean_permille = [sum(slopes[index : index + behind + 1]) / (behind + 1) for index in range(count)]
        self.is_admitted = min(self.line_kmh) > 0
        self._highest_speeds = cache(self._compute_highest_speeds)
        self._braking_speeds = cache(self._compute_braking_speeds)

    def _profile_at(self, line: dict[str, TrackProfile], run_m: float) -> tuple[float, float, float]:
        """The line speed, the gradient, and the room in which a train must be able to stop."""
        for number, (name, from_m, to_m) in enumerate(self.way.legs, start=1):
            sense = 1 if to_m > from_m else -1
            if run_m <= abs(to_m - from_m) or number == len(self.way.legs):
                track, position_m = line[name], from_m + sense * run_m
                kmh = _value_at(track.speeds, position_m)
                is_fast = kmh > self.rules.fast_signal_line_kmh[0]  # the invented lines have one speed for all ranks
                usual_m = self.rules.fast_signal_distance_m if is_fast else self.rules.signal_distance_m
                return kmh, sense * _value_at(track.gradients, position_m), track.signal_distance_m or usual_m
            run_m -= abs(to_m - from_m)
        raise ValueError("a way has no legs")

    def _build_up_s(self) -> float:
        train, rules = self.train, self.rules
        if train.brake == "G":
            (a, b, c), length_m = rules.build_up_g_s, train.length_m
        else:
            (a, b, c), length_m = rules.build_up_p_s, max(train.length_m, rules.build_up_p_least_length_m)
        hectometres = length_m / 100
        return train.build_up_s or a + b * hectometres + c * hectometres * hectometres

    def _brake_ms2(self, kmh: float) -> float:
        rules, percent = self.rules, self.train.braked_percent
        if percent is None:
            table = self.train.decelerations
            return rules.kv * next((ms2 for top, ms2 in table if kmh <= top), table[-1][1])
        if kmh <= rules.conversion_low_speed_kmh[0] * percent ** rules.conversion_low_speed_kmh[1]:
            return rules.kv * (rules.conversion_low_speed_ms2[0] + rules.conversion_low_speed_ms2[1] * percent)
        steps = rules.conversion_steps
        _, a0, a1, a2, a3 = next((step for step in steps if kmh <= step[0]), steps[-1])
        return rules.kv * (a0 + a1 * percent + a2 * percent**2 + a3 * percent**3)

    def _gravity_ms2(self, permille: float) -> float:
        """The acceleration that a gradient adds; it is below zero on a rise."""
        uphill, downhill = self.rules.rotating_mass_percent
        return -self.rules.gravity_ms2 * permille / (1000 + 10 * (downhill if permille < 0 else uphill))

    def _braked_ms2(self, kmh: float, permille: float, time_s: float) -> float:
        """The acceleration at `time_s` after the brake is commanded."""
        brake_ms2 = 0 if time_s < self.build_up_s else self._brake_ms2(kmh)
        return self._gravity_ms2(permille) - brake_ms2

    def _braking_limit_kmh(self, descent: float, room_m: float) -> float:
        """Table B's, or the highest step of speed from which the train stops within `room_m`, in half seconds."""
        if self.rules.table_b and self.train.braked_percent:
            return min(self._table_kmh(self.rules.table_b, self.train.braked_percent, descent), self.train.max_kmh)
        allowed_kmh, step_kmh = 0.0, self.rules.braking_speed_step_kmh
        while allowed_kmh < self.train.max_kmh:
            speed = (allowed_kmh + step_kmh + self.rules.emergency_margin_kmh) / 3.6
            run_m = time_s = 0.0
            while speed > 0 and run_m <= room_m:
                speed += self._braked_ms2(speed * 3.6, -descent, time_s) / 2
                run_m += speed / 2
                time_s += 0.5
            if run_m > room_m:
                break
            allowed_kmh += step_kmh
        return min(allowed_kmh, self.train.max_kmh)

    def _table_kmh(self, table: TableB, percent: float, descent: float) -> float:
        """The highest speed in the grade's row that so much braked mass reaches."""
        grade = dict(zip(self.rules.braking_grades_permille, GRADE_NAMES, strict=True)).get(descent)
        brake = str(self.train.brake)
        if all(row.brake != brake for row in table.rows):
            brake = brake.removeprefix("freight-")
        steps = [step for row in table.rows if (row.brake, row.grade) == (brake, grade) for step in row.kmh_by_percent]
        return max((kmh for least, kmh in steps if least <= percent), default=0)

    def _index(self, run_m: float) -> int:
        return min(max(math.ceil((run_m - self.first_m) / STEP_M), 0), len(self.line_kmh))

    def is_too_fast(self, readings: list[_Reading], measures: Sequence[str]) -> bool:
        """Whether the train can exceed the slowdown's speed, or miss its stop."""
        rules, truth, way = self.rules, self.truth, self.way
        limits = list(self.line_kmh)
        if way.route:
            begin_m, end_m, route_kmh = way.route
            kmh = min([route_kmh, *(way.lowered_by.get(name, math.inf) for name in measures)])
            self._lower(limits, begin_m, end_m + self.train.length_m, kmh)
        if self.origin_m is not None:
            self._lower(limits, self.origin_m, math.inf, rules.predisposizione_kmh)
        unwarned = self._highest_speeds(tuple(limits))
        for read_m, item in readings:
            if isinstance(item, SlowdownAhead):
                tail_m = 0 if item.head_only else self.train.length_m
                begin_m = max(read_m + item.distance_m - rules.laying_tolerance_m, read_m)
                end_m = read_m + item.distance_m + item.length_m + tail_m + rules.laying_tolerance_m
                self._lower(limits, begin_m, end_m, item.kmh)
        first_read_m = min((reading.read_m for reading in readings), default=math.inf)
        start = self._index(self.start_m)
        supervised = self._highest_speeds(tuple(limits))
        braked_at_once = self._braking_speeds(unwarned, first_read_m)
        peak_kmh = max(*supervised[start:], *braked_at_once[start:])
        run_on_kmh = 3.6 * max(self._gravity_ms2(min(self.worst_permille[start:])), 0) * self.build_up_s
        margins_kmh = rules.emergency_margin_kmh + rules.protection_tolerance_kmh
        if peak_kmh > max(truth.kmh, way.tolerated_kmh) + margins_kmh + run_on_kmh:
            return True
        return bool(truth.stop) and not any(self._is_stopped_by(reading, unwarned) for reading in readings)

    def _is_stopped_by(self, reading: _Reading, unwarned: Speeds) -> bool:
        read_m, item = reading
        if not isinstance(item, StopAhead) or (self.truth.stop == "piloted" and not item.piloted):
            return False
        # An ideal onboard unit may let the train run right up to the coded place.
        beyond_stop_m = read_m + item.distance_m - self.start_m
        is_in_place = -self.rules.stop_reach_m <= beyond_stop_m <= self.rules.laying_tolerance_m + 1
        return is_in_place and self._braking_speeds(unwarned, read_m)[self._index(self.start_m)] == 0

    def _lower(self, limits: list[float], begin_m: float, end_m: float, kmh: float) -> None:
        for index in range(self._index(begin_m), self._index(min(end_m, self.cleared_m + STEP_M))):
            limits[index] = min(limits[index], kmh)

    def _compute_highest_speeds(self, limits: Speeds) -> Speeds:
        """A speed that a train which never brakes by itself can surely reach at each place."""
        rules = self.rules
        caps = [limit + rules.alert_margin_kmh for limit in limits]
        for index in reversed(range(len(caps) - 1)):
            slowing = max(self._brake_ms2(caps[index + 1]) - self._gravity_ms2(self.worst_permille[index]), 0)
            caps[index] = min(caps[index], _kmh_after_step(caps[index + 1], slowing))
        speeds = []
        kmh = caps[0] if self.origin_m is None else 0.0
        # The brake has to be commanded a build-up earlier, and before the place is known for certain.
        lead_s = self.build_up_s * max(rules.build_up_target_factor) + rules.cycle_s
        drift_m = rules.odometry_percent / 100 * _WARNING_RANGE_M
        uncertainty_m = rules.laying_tolerance_m + rules.odometry_fixed_m + drift_m
        for index, cap in enumerate(caps):
            early = min(index + math.ceil((cap / 3.6 * lead_s + uncertainty_m) / STEP_M), len(caps) - 1)
            gaining = (self.train.traction_ms2 or rules.traction_ms2) + self._gravity_ms2(self.mean_permille[index])
            kmh = min(_kmh_after_step(kmh, gaining), cap, max(caps[early], limits[index] / 2))
            speeds.append(kmh)
        return tuple(speeds)

    def _compute_braking_speeds(self, unwarned: Speeds, from_m: float) -> Speeds:
        """The speeds of a train whose brake is commanded at a place, and never released."""
        first = self._index(min(from_m, self.cleared_m + STEP_M))
        speeds = list(unwarned[: first + 1])
        time_s = 0.0
        for index in range(len(speeds), len(unwarned)):
            kmh = speeds[-1]
            gaining = self._braked_ms2(kmh, self.mean_permille[index], time_s)
            speeds.append(_kmh_after_step(kmh, gaining) if kmh else 0.0)
            time_s += STEP_M / max(kmh / 3.6, 0.1)
        return tuple(speeds)
