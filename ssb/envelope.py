"""The speed envelope: the most restrictive profile first, then a curve backwards from each of its drops.

It is rebuilt only when what it holds changes. Between rebuilds, cursors follow the train.
"""

from __future__ import annotations

import math
from typing import Annotated

from braking.brakes import Brakes
from braking.curve import Curve, advance_cursor, build_curve, trigger_place, trigger_speed
from braking.records import Record, Rows, inner
from braking.spans import Span, Spans, forget_passed, index_at, lowest
from ssb.constraints import Constraint

MAX_TARGETS = 16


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
    gain_within: float  # gravity's acceleration once the limit holds
    curve: Curve


class Envelope(Record):
    brakes: Brakes
    margins: Margins
    length_m: float
    top_speed: float
    unknown_speed: float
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


@inner
def update_speeds(envelope: Envelope, position_m: float) -> None:
    if envelope.stale:
        _rebuild(envelope, position_m)
    while envelope.ceilings.rows[envelope.ceiling_index].end_m <= position_m:
        envelope.ceiling_index += 1
    ceiling = envelope.ceilings.rows[envelope.ceiling_index]
    envelope.limit = envelope.permitted = envelope.alert = envelope.intervention = ceiling.value
    envelope.constraint = ceiling.tag
    if ceiling.value > 0:
        envelope.alert += envelope.margins.alert
        envelope.intervention += envelope.margins.emergency
    if position_m >= envelope.next_onset_m:
        _apply_targets(envelope, position_m)


@inner
def _apply_targets(envelope: Envelope, position_m: float) -> None:
    envelope.next_onset_m = math.inf
    for index in range(envelope.target_count):
        target = envelope.targets[index]
        if position_m < target.position_m:
            envelope.next_onset_m = min(envelope.next_onset_m, target.onset_m)
            if position_m >= target.onset_m:
                _apply_target(envelope, target, position_m)


@inner
def _apply_target(envelope: Envelope, target: Target, position_m: float) -> None:
    margins, curve = envelope.margins, target.curve
    gain = advance_cursor(curve, position_m)
    alert_margin, emergency_margin = (margins.alert, margins.emergency) if target.speed > 0 else (0.0, 0.0)

    # Near the target a train may run at the target's speed, as it may within the limit. But if the way in falls more
    # steeply than that, a brake commanded now would let it gain more than the run-on, so that much is taken off.
    share_on_way_in = min((target.position_m + target.slack_m - position_m) / envelope.length_m, 1.0)
    excess = max(gain - target.gain_within, 0.0) * share_on_way_in * target.delay_s
    floor = max(target.speed - excess, min(target.speed, margins.creep))

    intervention = trigger_speed(curve, position_m, target.delay_s, gain) - emergency_margin
    alert = trigger_speed(curve, position_m, target.delay_s + margins.alert_lead_s, gain) - emergency_margin
    permitted = trigger_speed(curve, position_m, target.delay_s + margins.permitted_lead_s, gain) - emergency_margin
    envelope.intervention = min(envelope.intervention, max(intervention, floor) + emergency_margin)
    envelope.alert = min(envelope.alert, max(alert, floor) + alert_margin, envelope.intervention)
    permitted = max(min(permitted, intervention), floor)
    if permitted < envelope.permitted:
        envelope.permitted, envelope.constraint = permitted, target.constraint


@inner
def _rebuild(envelope: Envelope, position_m: float) -> None:
    forget_passed(envelope.limits, position_m)
    forget_passed(envelope.slopes, position_m)
    ceilings = envelope.ceilings
    lowest(envelope.limits, position_m, envelope.unknown_speed, Constraint.NO_LINE_DATA.value, ceilings)
    lowest(envelope.slopes, position_m, envelope.unknown_slope, Constraint.NO_LINE_DATA.value, envelope.worst_slopes)

    envelope.target_count = 0
    highest = 0.0
    for index in range(ceilings.count):
        ceiling = ceilings.rows[index]
        if ceiling.value >= envelope.top_speed:
            ceiling.value, ceiling.tag = envelope.top_speed, Constraint.ROLLING_STOCK.value
        if index > 0 and ceiling.value < ceilings.rows[index - 1].value:
            _add_target(envelope, ceiling, highest, position_m)
        highest = max(highest, ceiling.value)
    envelope.ceiling_index = 0
    envelope.next_onset_m = -math.inf
    envelope.stale = False


@inner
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
    longest_delay_s = target.delay_s + margins.permitted_lead_s
    target.onset_m = trigger_place(target.curve, highest + margins.emergency, longest_delay_s)

    nearest = slopes.rows[index_at(slopes, target.position_m)].value
    farthest = slopes.rows[index_at(slopes, target.position_m + target.slack_m)].value
    target.gain_within = max(-max(nearest, farthest), 0.0)
