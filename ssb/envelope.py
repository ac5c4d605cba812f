"""The speed envelope: the most restrictive profile first, then a curve backwards from each of its drops.

It is rebuilt only when what it holds changes. Between rebuilds, cursors follow the train, and a cycle works out
only the watched targets: those that can set one of its speeds.
"""

import math
from enum import IntEnum
from typing import Annotated

from braking.brakes import Brakes
from braking.curve import build_curve, earliest_trigger_m, trigger_position_m
from braking.spans import Span, Spans, drop_passed_spans, fill_lowest
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.targets import Margins, Target, hidden_until_m, target_speeds

MAX_TARGETS = 16
_NO_TARGET = -1
_MOST_SPARE_WORK = 48  # so much costs several times more than choosing the watched targets again


class SlopeTag(IntEnum):
    EVEN = 0  # the exact gradient
    WORST = 1  # only a bound on it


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
    watched_count: int
    watched: Annotated[Rows[int], MAX_TARGETS]  # indices of targets, in order, since the first of equals is named
    watched_until_m: float
    leader: int  # the index of the watched target that last permitted the least
    spare_work: int  # how often the other watched targets have been worked out since they were chosen
    # The speeds at the last position asked for.
    limit: float
    permitted: float
    alert: float
    intervention: float
    constraint: int


@compiled_inlined
def update_speeds(envelope: Envelope, position_m: float) -> None:
    """Work out the limit and the permitted, alert and intervention speeds at a position, which never goes back."""
    if envelope.stale:
        _rebuild(envelope, position_m)
    while envelope.ceilings.rows[envelope.ceiling_index].end_m <= position_m:
        envelope.ceiling_index += 1
    ceiling = envelope.ceilings.rows[envelope.ceiling_index]
    envelope.limit = envelope.permitted = envelope.alert = envelope.intervention = math.inf
    apply_ceiling(envelope, ceiling.value, ceiling.tag)
    if position_m >= envelope.watched_until_m:
        _choose_watched(envelope, position_m)
    if envelope.watched_count:
        _apply_watched(envelope, position_m)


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
def _apply_watched(envelope: Envelope, position_m: float) -> None:
    leader, least = _NO_TARGET, math.inf
    for place in range(envelope.watched_count):
        index = envelope.watched[place]
        target = envelope.targets[index]
        permitted, alert, intervention = target_speeds(target, envelope.margins, envelope.length_m, position_m)
        envelope.intervention = min(envelope.intervention, intervention)
        envelope.alert = min(envelope.alert, min(alert, envelope.intervention))
        if permitted < least:
            leader, least = index, permitted
    if least < envelope.permitted:
        envelope.permitted, envelope.constraint = least, envelope.targets[leader].constraint
    envelope.spare_work += envelope.watched_count - 1
    # A new leader may hide targets that the last did not, and so may the same one further on.
    if leader != envelope.leader or envelope.spare_work > _MOST_SPARE_WORK:
        envelope.leader, envelope.watched_until_m = leader, -math.inf


@compiled
def _choose_watched(envelope: Envelope, position_m: float) -> None:
    """Watch each target from its onset until it is passed, except while the leader hides it."""
    envelope.watched_count, envelope.watched_until_m, envelope.spare_work = 0, math.inf, 0
    for index in range(envelope.target_count):
        target = envelope.targets[index]
        passed_m = target.position_m + target.slack_m
        if position_m >= passed_m:
            continue
        if position_m >= target.onset_m and not target.has_curve:
            _give_curve(envelope, target)
        if position_m >= target.onset_m and envelope.leader != _NO_TARGET and envelope.leader != index:
            leader = envelope.targets[envelope.leader]
            target.onset_m = hidden_until_m(target, leader, envelope.margins, envelope.length_m, position_m)
        if position_m >= target.onset_m:
            envelope.watched[envelope.watched_count] = index
            envelope.watched_count += 1
            envelope.watched_until_m = min(envelope.watched_until_m, passed_m)
        else:
            envelope.watched_until_m = min(envelope.watched_until_m, target.onset_m)


@compiled
def _rebuild(envelope: Envelope, position_m: float) -> None:
    drop_passed_spans(envelope.limits, position_m)
    drop_passed_spans(envelope.slopes, position_m)
    ceilings = envelope.ceilings
    fill_lowest(envelope.limits, position_m, envelope.uninformed_speed, Constraint.NO_LINE_DATA.value, ceilings)
    fill_lowest(envelope.slopes, position_m, envelope.unknown_slope, SlopeTag.WORST.value, envelope.worst_slopes)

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
            _add_target(envelope, ceiling, highest)
        highest = max(highest, ceiling.value)
    # A restriction that does not lower the ceiling still needs a curve, for the run-on of a descent just before it.
    for index in range(envelope.limits.count):
        limit = envelope.limits.rows[index]
        is_restriction = Constraint.SLOWDOWN.value <= limit.tag <= Constraint.ROUTE.value
        if is_restriction and limit.begin_m + limit.slack_m > position_m and _needs_target(envelope, limit):
            _add_target(envelope, limit, highest)
    envelope.ceiling_index = 0
    envelope.leader, envelope.watched_until_m = _NO_TARGET, -math.inf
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


@compiled
def _add_target(envelope: Envelope, ceiling: Span, highest: float) -> None:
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

    brakes, margins = envelope.brakes, envelope.margins
    stops = target.speed == 0
    target.delay_s = margins.cycle_s + (brakes.build_up_s if stops else brakes.target_build_up_s)
    target.longest_delay_s = target.delay_s + margins.permitted_lead_s
    target.aim = 0.0 if stops else target.speed + margins.emergency
    _bound_gain(envelope, target)
    target.fastest = highest + margins.emergency + target.most_gain * target.longest_delay_s
    target.has_curve = False  # a far target is rebuilt at many PIs before the train comes near
    target.onset_m = earliest_trigger_m(
        brakes, envelope.worst_slopes, target.position_m, target.aim, target.fastest, target.longest_delay_s
    )


@compiled_inlined
def _give_curve(envelope: Envelope, target: Target) -> None:
    rebuilt_at_m = envelope.ceilings.rows[0].begin_m
    build_curve(target.curve, envelope.brakes, envelope.worst_slopes, target.position_m, target.aim, rebuilt_at_m)
    target.onset_m = trigger_position_m(target.curve, target.fastest, target.longest_delay_s)
    target.has_curve = True


@compiled_inlined
def _bound_gain(envelope: Envelope, target: Target) -> None:
    """Set the least and the most that gravity can accelerate the train at the target."""
    least, most = math.inf, 0.0
    for index in range(envelope.slopes.count):
        slope = envelope.slopes.rows[index]
        if slope.begin_m <= target.position_m + target.slack_m and slope.end_m - envelope.length_m >= target.position_m:
            least = min(least, max(-slope.value, 0.0) if slope.tag == SlopeTag.EVEN.value else 0.0)
            most = max(most, -slope.value)
    target.least_gain, target.most_gain = min(least, most), most
