"""The true limits along a path, as a careful driver knows them from the timetable, the forms and the signs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

from braking.brakes import allowed_speed, slope_of
from braking.records import Rows
from braking.spans import Span
from railway.grades import braking_stretches
from railway.path import Path
from railway.profile import Profile
from railway.rules import Rules
from railway.slowdown import Approach
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.drivers import SLOPE, Driver
from ssb.constraints import Constraint
from ssb.hours import MAX_DAILY, Daily
from ssb.train_data import brakes_of


@lru_cache(maxsize=256)  # a check asks again for every slowdown on the path
def braking_speeds(path: Path, train: Train, rules: Rules) -> Profile[float]:
    """The speed allowed by braking, in m/s; zero where the train is not admitted."""
    brakes = brakes_of(train, rules)
    top, margin, step = map(to_ms, (train.max_kmh, rules.emergency_margin_kmh, rules.braking_speed_step_kmh))
    stretches = braking_stretches(path, rules)
    speeds = {
        stretch: allowed_speed(
            brakes,
            slope_of(brakes, -float(stretch.descent_permille)),
            float(stretch.signal_distance_m),
            top,
            margin,
            step,
        )
        for stretch in set(stretches.values)
    }
    return stretches.map(speeds.__getitem__)


def teach(driver: Driver, path: Path, approaches: Iterable[Approach], train: Train, rules: Rules) -> Rows[Span]:
    """Give the driver the slowdowns that have hours, and return all else that there is to know, nearest first."""
    margin_m = rules.driver_margin_m

    def span(begin_m: float, end_m: float, value: float, tag: int) -> Span:
        return Span.new(begin_m=begin_m - margin_m, end_m=end_m, value=value, tag=tag, slack_m=2 * margin_m)

    def spans_of(profile: Profile[float], tag: int, beyond_m: float) -> Iterator[Span]:
        edges_m = [-math.inf, *profile.places_m[1:], math.inf]
        for begin_m, end_m, value in zip(edges_m, edges_m[1:], profile.values, strict=False):
            yield span(begin_m, end_m + train.length_m + beyond_m, value, tag)

    brakes = driver.envelope.brakes
    known = [
        *spans_of(path.speeds.map(lambda speeds: to_ms(speeds.of(train.rank))), Constraint.LINE_SPEED, 0),
        *spans_of(braking_speeds(path, train, rules), Constraint.BRAKING, 0),
        *spans_of(path.gradients.map(lambda permille: slope_of(brakes, float(permille))), SLOPE, margin_m),
    ]
    for approach in approaches:
        slowdown = approach.slowdown
        held = span(
            approach.start_m, approach.cleared_m(train.length_m), to_ms(slowdown.kmh), Constraint.DAILY_SLOWDOWN
        )
        if slowdown.daily and driver.daily.count < MAX_DAILY:
            from_s, to_s = slowdown.daily.from_minute * 60, slowdown.daily.to_minute * 60
            driver.daily.rows[driver.daily.count] = Daily.new(span=held, from_s=from_s, to_s=to_s)
            driver.daily.count += 1
        else:
            known.append(held)

    rows = Span.array(len(known))
    for index, row in enumerate(sorted(known, key=lambda row: row.begin_m)):
        rows[index] = row
    return rows
