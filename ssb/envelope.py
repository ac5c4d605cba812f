"""The speed envelope: the most restrictive profile first, then a curve backwards from each of its drops.

It is rebuilt only when what it holds changes. Between rebuilds, cursors follow the train.
"""

import math
from typing import Annotated

from braking.brakes import Brakes
from braking.curve import Curve, advance_cursor, build_curve, trigger_position_m, trigger_speed
from braking.spans import Span, Spans, drop_passed_spans, fill_lowest
from scmt_jit.functions import compiled_inlined, compiled_not_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint

MAX_TARGETS = 16

# The tags of slopes: the exact gradient, or only a bound on it.
EVEN_SLOPE = 0
WORST_SLOPE = 1


class Margins(Record):
    alert: float  # speeds above a limit
    emergency: float
    alert_lead_s: float
    permitted_lead_s: float
    cycle_s: float
    creep: float


class Target(Record):
    position_m: float
    speed: float
    constraint: int
    slack_m: float
    onset_m: float  # before this its curves are above the ceiling
    delay_s: float
    least_gain: float  # gravity's acceleration at the target, wherever within the slack that really lies
    most_gain: float
    curve: Curve


class Envelope(Record):
    brakes: Brakes
    margins: Margins
    length_m: float
    top_speed: float
    uninformed_speed: float  # until the first line data
    unknown_speed: float  # beyond their reach
    unknown_slope: float
    # What is known. Spans are by the head's position, so their ends include the train's length.
    limits: Spans
    slopes: Spans
    stale: bool
    # What is built from it.
    ceilings: Spans
    worst_slopes: Spans
    target_count: int
    targets: Annotated[Rows[Target], MAX_TARGETS]
    ceiling_index: int
    next_onset_m: float
    # The speeds at the last position asked for.
    limit: float
    permitted: float
    alert: float
    intervention: float
    constraint: int


@compiled_inlined
def update_speeds(envelope: Envelope, position_m: float) -> None:
    """Work out the limit and the permitted, alert and intervention speeds at a position."""
    if envelope.stale:
        _rebuild(envelope, position_m)
    while envelope.ceilings.rows[envelope.ceiling_index].end_m <= position_m:
        envelope.ceiling_index += 1
    ceiling = envelope.ceilings.rows[envelope.ceiling_index]
    envelope.limit = envelope.permitted = envelope.alert = envelope.intervention = math.inf
    apply_ceiling(envelope, ceiling.value, ceiling.tag)
    if position_m >= envelope.next_onset_m:
        _apply_targets(envelope, position_m)


@compiled_inlined
def apply_only_top_speed(envelope: Envelope) -> None:
    """Supervise only the rolling stock's top speed, for a train that is not supervised against the line."""
    envelope.limit = envelope.permitted = envelope.alert = envelope.intervention = math.inf
    apply_ceiling(envelope, envelope.top_speed, Constraint.ROLLING_STOCK.value)


@compiled_inlined
def apply_ceiling(envelope: Envelope, speed: float, constraint: int) -> None:
    """Add a ceiling to this cycle's speeds. A ceiling of zero has no margins."""
    if speed <= envelope.permitted:
        envelope.permitted, envelope.constraint = speed, constraint
    envelope.limit = min(envelope.limit, speed)
    envelope.alert = min(envelope.alert, speed + envelope.margins.alert if speed > 0 else 0.0)
    envelope.intervention = min(envelope.intervention, speed + envelope.margins.emergency if speed > 0 else 0.0)


@compiled_inlined
def _apply_targets(envelope: Envelope, position_m: float) -> None:
    envelope.next_onset_m = math.inf
    for index in range(envelope.target_count):
        target = envelope.targets[index]
        if position_m < target.position_m + target.slack_m:
            envelope.next_onset_m = min(envelope.next_onset_m, target.onset_m)
            if position_m >= target.onset_m:
                _apply_target(envelope, target, position_m)


@compiled_inlined
def _apply_target(envelope: Envelope, target: Target, position_m: float) -> None:
    margins, curve = envelope.margins, target.curve
    gain = max(advance_cursor(curve, position_m), target.most_gain)
    alert_margin, emergency_margin = (margins.alert, margins.emergency) if target.speed > 0 else (0.0, 0.0)

    # Near the target a train may run at the target's speed, as it may within the limit. But if the way in falls more
    # steeply than that, a brake commanded now would let it gain more than the run-on, so that much is taken off.
    share_on_way_in = min((target.position_m + target.slack_m - position_m) / envelope.length_m, 1.0)
    excess = max(gain - target.least_gain, 0.0) * share_on_way_in * target.delay_s
    floor = max(target.speed - excess, min(target.speed, margins.creep))

    intervention = trigger_speed(curve, position_m, target.delay_s, gain) - emergency_margin
    alert = trigger_speed(curve, position_m, target.delay_s + margins.alert_lead_s, gain) - emergency_margin
    permitted = trigger_speed(curve, position_m, target.delay_s + margins.permitted_lead_s, gain) - emergency_margin
    envelope.intervention = min(envelope.intervention, max(intervention, floor) + emergency_margin)
    envelope.alert = min(envelope.alert, max(alert, floor) + alert_margin, envelope.intervention)
    permitted = max(min(permitted, intervention), floor)
    if permitted < envelope.permitted:
        envelope.permitted, envelope.constraint = permitted, target.constraint


@compiled_not_inlined
def _rebuild(envelope: Envelope, position_m: float) -> None:
    drop_passed_spans(envelope.limits, position_m)
    drop_passed_spans(envelope.slopes, position_m)
    ceilings = envelope.ceilings
    fill_lowest(envelope.limits, position_m, envelope.uninformed_speed, Constraint.NO_LINE_DATA.value, ceilings)
    fill_lowest(envelope.slopes, position_m, envelope.unknown_slope, WORST_SLOPE, envelope.worst_slopes)

    envelope.target_count = 0
    highest = 0.0
    has_line_data = _has_line_data(envelope.limits)
    for index in range(ceilings.count):
        ceiling = ceilings.rows[index]
        if not has_line_data and ceiling.value > envelope.uninformed_speed:  # a code or a route is not line data
            ceiling.value, ceiling.tag = envelope.uninformed_speed, Constraint.NO_LINE_DATA.value
        if ceiling.value >= envelope.top_speed:
            ceiling.value, ceiling.tag = envelope.top_speed, Constraint.ROLLING_STOCK.value
        if index > 0 and ceiling.value < ceilings.rows[index - 1].value:
            _add_target(envelope, ceiling, highest, position_m)
        highest = max(highest, ceiling.value)
    # A restriction that does not lower the ceiling still needs a curve, for the run-on of a descent just before it.
    for index in range(envelope.limits.count):
        limit = envelope.limits.rows[index]
        is_restriction = Constraint.SLOWDOWN.value <= limit.tag <= Constraint.ROUTE.value
        if is_restriction and limit.begin_m + limit.slack_m > position_m and _needs_target(envelope, limit):
            _add_target(envelope, limit, highest, position_m)
    envelope.ceiling_index = 0
    envelope.next_onset_m = -math.inf
    envelope.stale = False


@compiled_inlined
def _has_line_data(limits: Spans) -> bool:
    for index in range(limits.count):
        tag = limits.rows[index].tag
        if tag == Constraint.LINE_SPEED.value or tag == Constraint.NO_LINE_DATA.value:
            return True
    return False


@compiled_inlined
def _needs_target(envelope: Envelope, limit: Span) -> bool:
    for index in range(envelope.target_count):
        target = envelope.targets[index]
        if target.position_m == limit.begin_m and target.speed <= limit.value:
            return False
    return envelope.target_count < MAX_TARGETS


@compiled_not_inlined
def _add_target(envelope: Envelope, ceiling: Span, highest: float, position_m: float) -> None:
    if envelope.target_count < MAX_TARGETS:
        target = envelope.targets[envelope.target_count]
        envelope.target_count += 1
        target.position_m, target.slack_m = ceiling.begin_m, ceiling.slack_m
    else:
        # No room: the last target stands for all beyond it, at the lowest of their speeds.
        target = envelope.targets[MAX_TARGETS - 1]
        if target.speed <= ceiling.value:
            return
    target.speed, target.constraint = ceiling.value, ceiling.tag

    brakes, margins, slopes = envelope.brakes, envelope.margins, envelope.worst_slopes
    stops = target.speed == 0
    target.delay_s = margins.cycle_s + (brakes.build_up_s if stops else brakes.target_build_up_s)
    aim = 0.0 if stops else target.speed + margins.emergency
    build_curve(target.curve, brakes, slopes, target.position_m, aim, position_m)
    _bound_gain(envelope, target)
    longest_delay_s = target.delay_s + margins.permitted_lead_s
    fastest = highest + margins.emergency + target.most_gain * longest_delay_s
    target.onset_m = trigger_position_m(target.curve, fastest, longest_delay_s)


@compiled_inlined
def _bound_gain(envelope: Envelope, target: Target) -> None:
    """Set the least and the most that gravity can accelerate the train at the target."""
    least, most = math.inf, 0.0
    for index in range(envelope.slopes.count):
        slope = envelope.slopes.rows[index]
        if slope.begin_m <= target.position_m + target.slack_m and slope.end_m - envelope.length_m >= target.position_m:
            least = min(least, max(-slope.value, 0.0) if slope.tag == EVEN_SLOPE else 0.0)
            most = max(most, -slope.value)
    target.least_gain, target.most_gain = min(least, most), most
