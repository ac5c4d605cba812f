"""A braking curve: the speed at each place from which the full brake just reaches the target."""

import math
from typing import Annotated

from braking.brakes import MAX_STEPS, Brakes, step_at
from braking.spans import Spans, index_at
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows

MAX_ARCS = 96
# Both are far more than any rounding error.
_CLEARANCE_M = 1.0
_CLEARANCE_SQUARE = 1e-3  # m²/s²


class Arc(Record):
    """A piece of constant deceleration. It begins where the next arc of the curve ends."""

    end_m: float
    end_speed: float
    deceleration: float  # brake and slope together; below zero where the slope is the stronger
    gain: float  # the most that gravity accelerates the train, anywhere from this arc to the target


class Curve(Record):
    count: int
    arcs: Annotated[Rows[Arc], MAX_ARCS]  # backwards from the target
    cursor: int  # the arc that the train was last in


@compiled
def build_curve(curve: Curve, brakes: Brakes, slopes: Spans, target_m: float, speed: float, from_m: float) -> None:
    """Fill `curve` backwards from the target, where the speed is `speed` (m/s), to `from_m`.

    Each arc is exact, by the law of constant acceleration: d metres before its end, v² = end_speed² + 2·a·d.
    `slopes` are in m/s², end to end, by the position of the train's head.
    """
    curve.count = 0
    position_m = target_m
    gain = 0.0
    index = index_at(slopes, target_m)
    while True:
        while index > 0 and slopes.rows[index].begin_m >= position_m:
            index -= 1
        slope = slopes.rows[index].value
        deceleration, bound = _deceleration_behind(brakes, speed, slope)
        gain = max(gain, -slope)
        arc = curve.arcs[curve.count]
        curve.cursor = curve.count
        curve.count += 1
        arc.end_m, arc.end_speed, arc.deceleration, arc.gain = position_m, speed, deceleration, gain
        if curve.count == MAX_ARCS:
            arc.end_speed = arc.deceleration = 0.0  # no room to go on: allow nothing further back
            return
        begin_m = max(slopes.rows[index].begin_m, from_m) if index > 0 else from_m
        to_bound_m = (bound * bound - speed * speed) / (2 * deceleration) if deceleration else math.inf
        if to_bound_m < position_m - begin_m:
            position_m, speed = position_m - to_bound_m, bound
        elif begin_m <= from_m:
            return
        else:
            speed = math.sqrt(max(speed * speed + 2 * deceleration * (position_m - begin_m), 0.0))
            position_m = begin_m


@compiled_inlined
def _deceleration_behind(brakes: Brakes, speed: float, slope: float) -> tuple[float, float]:
    """The net deceleration (m/s²) just before a point of the curve, and the speed (m/s) up to which it holds."""
    step = step_at(brakes, speed)
    above = step + 1 if speed == brakes.up_to[step] else step
    if brakes.deceleration[above] + slope > 0:
        return brakes.deceleration[above] + slope, brakes.up_to[above]
    if speed > 0 and brakes.deceleration[step] + slope < 0:
        return brakes.deceleration[step] + slope, brakes.up_to[step - 1] if step else 0.0
    return 0.0, speed


@compiled_inlined
def advance_cursor(curve: Curve, position_m: float) -> float:
    """Move the cursor forward to the train's arc. Return the greatest gain (m/s²) from there to the target."""
    while curve.cursor > 0 and curve.arcs[curve.cursor].end_m <= position_m:
        curve.cursor -= 1
    return curve.arcs[curve.cursor].gain


@compiled_inlined
def trigger_speed(curve: Curve, position_m: float, delay_s: float, gain: float) -> float:
    """The speed (m/s) from which a brake commanded here, and acting `delay_s` later, just meets the curve.

    With t the delay and d the room to an arc's end, the speed v after the delay solves v² = end_speed² + 2·a·(d - v·t),
    by the law of constant acceleration. The result is v - gain·t, with `gain` in m/s².
    """
    # A train that reaches speed v at the end of the delay is then at origin_m + v·delay_s.
    origin_m = position_m - gain * delay_s * delay_s / 2
    for index in range(curve.cursor, -1, -1):
        arc = curve.arcs[index]
        room_m = arc.end_m - origin_m
        if room_m >= arc.end_speed * delay_s:
            lost = arc.deceleration * delay_s
            square = lost * lost + arc.end_speed * arc.end_speed + 2 * arc.deceleration * room_m
            return math.sqrt(max(square, 0.0)) - lost - gain * delay_s
    return curve.arcs[0].end_speed - gain * delay_s


@compiled
def trigger_position_m(curve: Curve, speed: float, delay_s: float) -> float:
    """The position (m) before which no train at `speed` (m/s) needs to brake; -inf if anywhere is too late.

    It is the inverse of `trigger_speed`, taken with the greatest gain anywhere on the curve.
    """
    farthest = curve.arcs[curve.count - 1]
    gained = farthest.gain * delay_s
    peak = speed + gained
    delay_m = (speed + gained / 2) * delay_s
    if farthest.deceleration < 0 or (farthest.deceleration == 0 and farthest.end_speed < peak):
        return -math.inf
    for index in range(curve.count - 1, -1, -1):
        arc = curve.arcs[index]
        if arc.end_speed < peak:
            return arc.end_m - (peak * peak - arc.end_speed * arc.end_speed) / (2 * arc.deceleration) - delay_m
    return curve.arcs[0].end_m - delay_m


@compiled_inlined
def earliest_trigger_m(
    brakes: Brakes, slopes: Spans, target_m: float, target_speed: float, speed: float, delay_s: float
) -> float:
    """A position before the `trigger_position_m` of a curve that is not yet built, at a fraction of the cost.

    It takes the weakest step of the brake and the steepest descent to hold all the way.
    """
    slope_count = index_at(slopes, target_m) + 1
    gain, weakest = 0.0, math.inf
    for index in range(slope_count):
        gain = max(gain, -slopes.rows[index].value)
    for step in range(step_at(brakes, math.inf) + 1):
        weakest = min(weakest, brakes.deceleration[step])
    if weakest <= gain or slope_count + MAX_STEPS >= MAX_ARCS:
        return -math.inf
    peak = speed + gain * delay_s
    braking_m = max(peak * peak - target_speed * target_speed, 0.0) / (2 * (weakest - gain))
    return target_m - braking_m - peak * delay_s - _CLEARANCE_M


@compiled_inlined
def lies_above(upper: Curve, lower: Curve, position_m: float) -> bool:
    """Whether both curves only fall, and `upper` is clearly the higher, from the train to the target of `lower`.

    Both cursors must be at `position_m`. Beyond its own target, `upper` keeps its last speed. The square of the speed
    is linear along an arc, so it is enough to compare the curves where an arc of either ends.
    """
    upper_index, lower_index = upper.cursor, lower.cursor
    while True:
        upper_arc, lower_arc = upper.arcs[upper_index], lower.arcs[lower_index]
        if upper_arc.deceleration <= 0 or lower_arc.deceleration <= 0:
            return False
        if _square_at(upper_arc, position_m) < _square_at(lower_arc, position_m) + _CLEARANCE_SQUARE:
            return False
        if upper_index > 0 and upper_arc.end_m <= position_m:
            upper_index -= 1
        elif lower_index > 0 and lower_arc.end_m <= position_m:
            lower_index -= 1
        elif lower_arc.end_m <= position_m:
            return True
        elif position_m < upper_arc.end_m < lower_arc.end_m:
            position_m = upper_arc.end_m
        else:
            position_m = lower_arc.end_m


@compiled_inlined
def _square_at(arc: Arc, position_m: float) -> float:
    return arc.end_speed * arc.end_speed + 2 * arc.deceleration * max(arc.end_m - position_m, 0.0)
