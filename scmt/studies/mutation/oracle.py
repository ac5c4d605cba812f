"""A slow, plain second opinion. It has no onboard side: it asks whether even an ideal one with the rule book's margins,
knowing only what the balises say, would let a train be too fast.
So what it calls unsafe is unsafe, and a narrow failure may escape it.

It takes the ways in from whoever invented the line, and works on a grid of places. Km figures are metres here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from railway.rules import Rules
from railway.train import Train
from telegrams import eurobalise
from telegrams.layout import SlowdownAhead, StopAhead
from telegrams.payload import decode

STEP_M = 5
_RUN_IN_M = 5000
_TOLD_FROM_M = 3000  # a limit is learnt of within this
Steps = list[tuple[float, float]]  # from each place on, a value
Speeds = tuple[float, ...]  # at each place of the grid


class Ground(NamedTuple):
    speeds: Steps
    gradients: Steps
    signal_distance_m: float | None


class Laid(NamedTuple):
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
    held_to_kmh: float = 0  # what the regulation is content with, if that is more than the slowdown's speed


@dataclass(frozen=True)
class Truth:
    track: str
    begin_m: float
    end_m: float
    kmh: float
    ways: list[Way]
    head_only: bool = False
    minutes: tuple[int, int] | None = None
    stop: str | None = None  # "plain" or "piloted", at the start
    movable: tuple[float, float] | None = None


class _Told(NamedTuple):
    read_m: float
    item: SlowdownAhead | StopAhead


class Oracle:
    """For one slowdown, whatever is laid for it."""

    def __init__(self, truth: Truth, line: dict[str, Ground], fleet: Sequence[Train], rules: Rules) -> None:
        self._rules, self._cases = rules, []
        least_m, most_m = truth.movable or (truth.begin_m, truth.end_m)
        least_m, most_m = least_m - truth.begin_m, most_m - truth.end_m
        for by_m in {0.0, *(least_m + (most_m - least_m) * part / 3 for part in range(4))}:
            moved = replace(truth, begin_m=truth.begin_m + by_m, end_m=truth.end_m + by_m)
            for way in truth.ways:
                runs = [_Run(moved, way, line, train, rules) for train in fleet]
                self._cases.append((by_m, moved, way, [run for run in runs if run.is_admitted]))

    def is_unsafe(self, pis: Sequence[Laid], measures: Sequence[str]) -> bool:
        for by_m, truth, way, runs in self._cases:
            laid = [pi._replace(position_m=pi.position_m + by_m) for pi in pis]
            for told in _what_is_read(way, laid, truth, self._rules):
                if any(run.goes_too_fast(told, measures) for run in runs):
                    return True
        return False


def _run_m(way: Way, track: str, position_m: float) -> tuple[float, int] | None:
    run_m = 0.0
    for name, from_m, to_m in way.legs:
        if name == track and min(from_m, to_m) <= position_m <= max(from_m, to_m):
            return run_m + abs(position_m - from_m), 1 if to_m > from_m else -1
        run_m += abs(to_m - from_m)
    return None


def _what_is_read(way: Way, pis: Sequence[Laid], truth: Truth, rules: Rules) -> Iterator[list[_Told]]:
    """With all PIs working and with each one dead, at each time of day that makes a difference."""
    first_m = 0.0 if way.starts_at_m is None else abs(way.starts_at_m - way.legs[0][1])
    balises = []
    for number, pi in enumerate(pis):
        for index, bits in enumerate(pi.telegrams):
            found = _run_m(way, pi.track, pi.position_m + pi.facing * index * rules.balise_spacing_m)
            if found and found[0] > first_m:
                balises.append((found[0], number, decode(eurobalise.unshape(bits).user)))
    balises.sort(key=lambda balise: balise[0])
    from_minute, to_minute = truth.minutes or (0, 1440)
    minutes = [(from_minute + past) % 1440 for past in range(0, (to_minute - from_minute - 1) % 1440, 10)]
    seen = []
    for dead in (None, *{number for _, number, _ in balises}):
        working = [balise for balise in balises if balise[1] != dead]
        told = [
            _Told(run_m, item)
            for (run_m, _, first), (next_m, _, second) in pairwise(working)
            if first.pi == second.pi and (first.position, second.position) == (0, 1) and next_m - run_m < 7
            for item in (*first.items, *second.items)
            if isinstance(item, SlowdownAhead | StopAhead)
        ]
        for minute in minutes:
            now = [each for each in told if _holds_at(each.item, minute)]
            if now not in seen:
                seen.append(now)
                yield now


def _holds_at(item: SlowdownAhead | StopAhead, minute: int) -> bool:
    if isinstance(item, StopAhead) or item.from_minute == item.to_minute:
        return True
    return (minute - item.from_minute) % 1440 <= (item.to_minute - item.from_minute) % 1440


def _value_at(steps: Steps, position_m: float) -> float:
    return next((value for from_m, value in reversed(steps) if from_m <= position_m), steps[0][1])


class _Run:
    """One train on one way. Speeds are km/h, and an index is a place of the head."""

    def __init__(self, truth: Truth, way: Way, line: dict[str, Ground], train: Train, rules: Rules) -> None:
        self.truth, self.way, self.train, self.rules = truth, way, train, rules
        ends_m = [found[0] for at_m in (truth.begin_m, truth.end_m) if (found := _run_m(way, truth.track, at_m))]
        self.start_m = min(ends_m)
        self.cleared_m = max(ends_m) + (0 if truth.head_only else train.length_m)
        self.origin_m = None if way.starts_at_m is None else abs(way.starts_at_m - way.legs[0][1])
        self.first_m = max(self.start_m - _RUN_IN_M, 0) if self.origin_m is None else self.origin_m
        self.build_up_s = self._build_up_s()

        behind, ahead = math.ceil(train.length_m / STEP_M), 3000 // STEP_M
        count = int((self.cleared_m - self.first_m) / STEP_M) + 1
        ground = [self._ground(line, self.first_m + index * STEP_M) for index in range(-behind, count + ahead)]
        slopes, stopping = [permille for _, permille, _ in ground], {}
        limits = []
        for index, (kmh, _, room_m) in enumerate(ground[: behind + count]):
            descent = -min(slopes[index : index + int(room_m / STEP_M) + 1])
            grade = next((top for top in rules.braking_grades_permille if descent <= top), math.ceil(descent))
            if (grade, room_m) not in stopping:
                stopping[grade, room_m] = self._allowed_by_braking(grade, room_m)
            limits.append(min(kmh, stopping[grade, room_m]))
        self.line_kmh = [min(limits[index : index + behind + 1]) for index in range(count)]
        self.steepest = [min(slopes[index : index + behind + 1]) for index in range(count)]
        self.mean = [sum(slopes[index : index + behind + 1]) / (behind + 1) for index in range(count)]
        self.is_admitted = min(self.line_kmh) > 0
        self._speeds, self._braking = cache(self._highest_speeds), cache(self._speeds_braking)

    def _ground(self, line: dict[str, Ground], run_m: float) -> tuple[float, float, float]:
        """The line speed, the gradient, and the room in which a train must be able to stop."""
        for number, (name, from_m, to_m) in enumerate(self.way.legs, start=1):
            sense = 1 if to_m > from_m else -1
            if run_m <= abs(to_m - from_m) or number == len(self.way.legs):
                track, position_m = line[name], from_m + sense * run_m
                kmh, rules = _value_at(track.speeds, position_m), self.rules
                is_fast = kmh > rules.fast_signal_line_kmh[0]  # its lines have one speed for all ranks
                usual_m = rules.fast_signal_distance_m if is_fast else rules.signal_distance_m
                return kmh, sense * _value_at(track.gradients, position_m), track.signal_distance_m or usual_m
            run_m -= abs(to_m - from_m)
        raise ValueError("a way has no legs")

    def _build_up_s(self) -> float:
        train, rules = self.train, self.rules
        a, b, c = rules.build_up_g_s if train.brake == "G" else rules.build_up_p_s
        x = (train.length_m if train.brake == "G" else max(train.length_m, rules.build_up_p_least_length_m)) / 100
        return train.build_up_s or a + b * x + c * x * x

    def _brake_ms2(self, kmh: float) -> float:
        rules, percent = self.rules, self.train.braked_percent
        if percent is None:
            table = self.train.decelerations
            return rules.kv * next((ms2 for top, ms2 in table if kmh <= top), table[-1][1])
        if kmh <= rules.conversion_low_speed_kmh[0] * percent ** rules.conversion_low_speed_kmh[1]:
            return rules.kv * (rules.conversion_low_speed_ms2[0] + rules.conversion_low_speed_ms2[1] * percent)
        _, a0, a1, a2, a3 = next(
            (step for step in rules.conversion_steps if kmh <= step[0]), rules.conversion_steps[-1]
        )
        return rules.kv * (a0 + a1 * percent + a2 * percent**2 + a3 * percent**3)

    def _gravity_ms2(self, permille: float) -> float:
        """What it adds to the speed."""
        return -self.rules.gravity_ms2 * permille / (1000 + 10 * self.rules.rotating_mass_percent[permille < 0])

    def _allowed_by_braking(self, descent: float, room_m: float) -> float:
        allowed_kmh, step_kmh = 0.0, self.rules.braking_speed_step_kmh
        while allowed_kmh < self.train.max_kmh:
            speed, run_m, time_s = (allowed_kmh + step_kmh + self.rules.emergency_margin_kmh) / 3.6, 0.0, 0.0
            while speed > 0 and run_m <= room_m:
                speed += (self._gravity_ms2(-descent) - self._brake_ms2(speed * 3.6) * (time_s >= self.build_up_s)) / 2
                run_m, time_s = run_m + speed / 2, time_s + 0.5
            if run_m > room_m:
                break
            allowed_kmh += step_kmh
        return min(allowed_kmh, self.train.max_kmh)

    def _index(self, run_m: float) -> int:
        return min(max(math.ceil((run_m - self.first_m) / STEP_M), 0), len(self.line_kmh))

    def goes_too_fast(self, told: list[_Told], measures: Sequence[str]) -> bool:
        rules, truth, way = self.rules, self.truth, self.way
        limits = list(self.line_kmh)
        if way.route:
            kmh = min([way.route[2], *(way.lowered_by.get(name, math.inf) for name in measures)])
            self._lower(limits, way.route[0], way.route[1] + self.train.length_m, kmh)
        if self.origin_m is not None:
            self._lower(limits, self.origin_m, math.inf, rules.predisposizione_kmh)
        untold = self._speeds(tuple(limits))
        for read_m, item in told:
            if isinstance(item, SlowdownAhead):
                tail_m = 0 if item.head_only else self.train.length_m
                begin_m, end_m = read_m + item.distance_m, read_m + item.distance_m + item.length_m + tail_m
                self._lower(
                    limits, max(begin_m - rules.laying_tolerance_m, read_m), end_m + rules.laying_tolerance_m, item.kmh
                )
        first_read_m = min((each.read_m for each in told), default=math.inf)
        bound = slice(self._index(self.start_m), None)
        peak_kmh = max(*self._speeds(tuple(limits))[bound], *self._braking(untold, first_read_m)[bound])
        run_on_kmh = 3.6 * max(self._gravity_ms2(min(self.steepest[bound])), 0) * self.build_up_s
        margins_kmh = rules.emergency_margin_kmh + rules.protection_tolerance_kmh
        if peak_kmh > max(truth.kmh, way.held_to_kmh) + margins_kmh + run_on_kmh:
            return True
        return bool(truth.stop) and not any(self._makes_the_stop(each, untold) for each in told)

    def _makes_the_stop(self, told: _Told, untold: Speeds) -> bool:
        item, rules = told.item, self.rules
        if not isinstance(item, StopAhead) or (self.truth.stop == "piloted" and not item.piloted):
            return False
        # A perfect onboard side may let the train run right up to the place that it was told of.
        in_place = -rules.stop_reach_m <= told.read_m + item.distance_m - self.start_m <= rules.laying_tolerance_m + 1
        return in_place and self._braking(untold, told.read_m)[self._index(self.start_m)] == 0

    def _lower(self, limits: list[float], begin_m: float, end_m: float, kmh: float) -> None:
        for index in range(self._index(begin_m), self._index(min(end_m, self.cleared_m + STEP_M))):
            limits[index] = min(limits[index], kmh)

    def _highest_speeds(self, limits: Speeds) -> Speeds:
        """A speed that a train which never brakes by itself can surely reach at each place."""
        rules, caps = self.rules, [limit + self.rules.alert_margin_kmh for limit in limits]
        for index in reversed(range(len(caps) - 1)):
            slowing = max(self._brake_ms2(caps[index + 1]) - self._gravity_ms2(self.steepest[index]), 0)
            caps[index] = min(caps[index], math.sqrt(caps[index + 1] ** 2 + 2 * slowing * STEP_M * 3.6**2))
        speeds, kmh = [], caps[0] if self.origin_m is None else 0.0
        # The brake has to be commanded a build-up earlier, and before the place is known for certain.
        lead_s = self.build_up_s * max(rules.build_up_target_factor) + rules.cycle_s
        doubt_m = rules.laying_tolerance_m + rules.odometry_fixed_m + rules.odometry_percent / 100 * _TOLD_FROM_M
        for index, cap in enumerate(caps):
            early = min(index + math.ceil((cap / 3.6 * lead_s + doubt_m) / STEP_M), len(caps) - 1)
            gaining = (self.train.traction_ms2 or rules.traction_ms2) + self._gravity_ms2(self.mean[index])
            kmh = min(
                math.sqrt(max(kmh**2 + 2 * gaining * STEP_M * 3.6**2, 0)), cap, max(caps[early], limits[index] / 2)
            )
            speeds.append(kmh)
        return tuple(speeds)

    def _speeds_braking(self, untold: Speeds, from_m: float) -> Speeds:
        """The speeds of a train whose brake is commanded at a place, and never released."""
        first = self._index(min(from_m, self.cleared_m + STEP_M))
        speeds, time_s = list(untold[: first + 1]), 0.0
        for index in range(len(speeds), len(untold)):
            kmh = speeds[-1]
            gaining = self._gravity_ms2(self.mean[index]) - self._brake_ms2(kmh) * (time_s >= self.build_up_s)
            speeds.append(math.sqrt(max(kmh**2 + 2 * gaining * STEP_M * 3.6**2, 0)) if kmh else 0.0)
            time_s += STEP_M / max(kmh / 3.6, 0.1)
        return tuple(speeds)
