"""Apply the items of a PI's telegrams to the envelope, the linking and the signals."""

import math
from enum import IntEnum

from braking.brakes import slope_of
from braking.spans import Spans, add_span, cut_spans, drop_passed_spans
from scmt_jit.functions import compiled, compiled_inlined
from ssb.braking_speed import braking_speed
from ssb.constraints import Constraint
from ssb.daily_slowdowns import MAX_DAILY
from ssb.envelope import SlopeTag
from ssb.faults import FaultCode, Loss, record_fault
from ssb.linking import announce_pi, cancel_link, clear_links, has_read
from ssb.odometry import earliest_position, latest_position, position_window
from ssb.signals import NO_SIGNAL, place_signal, update_signal_limits
from ssb.state import Halt, Onboard
from ssb.telegram import Item, ItemKind, Telegram

_LINE_DATA = (Constraint.LINE_SPEED.value, Constraint.BRAKING.value, Constraint.NO_LINE_DATA.value)


class Trust(IntEnum):
    """How much is taken from a PI's telegrams."""

    RESTRICTIONS = 0  # only slowdowns and stops, as they can only lower the limit
    ITEMS = 1
    ROUTE = 2  # they also know which route is set, so signals beyond points that they omit are dropped


@compiled
def apply_telegrams(onboard: Onboard, first: Telegram, second: Telegram, pi_m: float, trust: Trust) -> None:
    if trust == Trust.ROUTE:
        for index in range(onboard.signals.count):
            onboard.signals.rows[index].mentioned = False
    for telegram in (first, second):
        _apply_telegram(onboard, telegram, pi_m, trust != Trust.RESTRICTIONS)
    if trust == Trust.ROUTE:
        _drop_unmentioned_signals(onboard)


@compiled
def _apply_telegram(onboard: Onboard, telegram: Telegram, pi_m: float, trusted: bool) -> None:
    envelope = onboard.envelope
    # Newer line data replace the older from here on. What is behind holds until the tail has passed.
    tail_clear_m = latest_position(onboard.odometry, pi_m, envelope.length_m)
    reach_m = earliest_position(onboard.odometry, pi_m, telegram.reach_m)
    if trusted and telegram.has_speeds:
        for tag in _LINE_DATA:
            cut_spans(envelope.limits, tag, pi_m, tail_clear_m)
        drop_passed_spans(envelope.limits, pi_m)
        add_span(envelope.limits, reach_m, math.inf, envelope.unknown_speed, Constraint.NO_LINE_DATA.value, 0.0)
    if trusted and telegram.has_gradients:
        for tag in (SlopeTag.EVEN.value, SlopeTag.WORST.value):
            cut_spans(envelope.slopes, tag, pi_m, tail_clear_m)
        drop_passed_spans(envelope.slopes, pi_m)
        add_span(envelope.slopes, reach_m, math.inf, envelope.unknown_slope, SlopeTag.WORST.value, 0.0)

    for index in range(telegram.count):
        item = telegram.items[index]
        if item.kind == ItemKind.SLOWDOWN:
            _apply_slowdown(onboard, item, pi_m)
        elif item.kind == ItemKind.STOP:
            stop = Constraint.PILOTED_STOP if item.piloted else Constraint.STOP
            _add_item_span(onboard, envelope.limits, item, pi_m, 0.0, stop.value)
        elif trusted and (item.kind == ItemKind.SIGNAL_AHEAD or item.kind == ItemKind.SIGNAL_SHOWS):
            _apply_signal(onboard, item, pi_m)
        elif trusted:
            _apply_item(onboard, item, pi_m)


@compiled
def _apply_item(onboard: Onboard, item: Item, pi_m: float) -> None:
    envelope, brakes = onboard.envelope, onboard.envelope.brakes
    if item.kind == ItemKind.LINE_SPEED:
        _add_item_span(onboard, envelope.limits, item, pi_m, item.speeds[onboard.rank], Constraint.LINE_SPEED.value)
    elif item.kind == ItemKind.GRADIENT:
        tag = SlopeTag.WORST if item.uneven else SlopeTag.EVEN
        _add_item_span(onboard, envelope.slopes, item, pi_m, slope_of(brakes, item.permille), tag.value)
    elif item.kind == ItemKind.GRADE:
        top, margin, step = envelope.top_speed, envelope.margins.emergency, onboard.speed_step
        speed = braking_speed(onboard.grade_speeds, brakes, -item.permille, item.room_m, top, margin, step)
        _add_item_span(onboard, envelope.limits, item, pi_m, speed, Constraint.BRAKING.value)
    elif item.kind == ItemKind.LINK:
        announce_pi(onboard.linking, item.pi, *position_window(onboard.odometry, pi_m, item.begin_m), item.loss)
    elif item.kind == ItemKind.LINK_BEHIND and not has_read(onboard.linking, item.pi):
        _record_missed_behind(onboard, item, pi_m)


@compiled_inlined
def _apply_signal(onboard: Onboard, item: Item, pi_m: float) -> None:
    window = position_window(onboard.odometry, pi_m, item.begin_m)
    if item.begin_m > 0 and not item.provisional:
        announce_pi(onboard.linking, item.pi, *window, Loss.SIGNAL.value)
    if item.kind == ItemKind.SIGNAL_AHEAD and item.vril == 0:  # a distant signal
        return
    index = place_signal(onboard.signals, item.pi, *window)
    if index == NO_SIGNAL:
        onboard.halt |= Halt.SIGNAL_LOST.value
        return
    signal = onboard.signals.rows[index]
    signal.mentioned = True
    if item.vril:
        signal.vril = item.vril
    if item.kind == ItemKind.SIGNAL_AHEAD:
        signal.certain |= not item.provisional
    else:
        signal.speed, signal.route_m, signal.aspect_from_pi = item.speeds[0], item.room_m, True


@compiled_inlined
def _drop_unmentioned_signals(onboard: Onboard) -> None:
    signals = onboard.signals
    kept = 0
    for index in range(signals.count):
        signal = signals.rows[index]
        if signal.certain or signal.mentioned or signal.passed:
            signals.rows[kept] = signal
            kept += 1
        else:
            cancel_link(onboard.linking, signal.pi)
    signals.count = kept
    signals.changed = True


@compiled
def clear_line_data(onboard: Onboard) -> None:
    """Drop all but slowdowns and stops. Those only lower the limit, and their PIs may be behind the train by now."""
    envelope, signals = onboard.envelope, onboard.signals
    for tag in _LINE_DATA:
        cut_spans(envelope.limits, tag, -math.inf, -math.inf)
    envelope.slopes.count = signals.count = 0
    envelope.uninformed_speed = onboard.modes.predisposizione_speed
    update_signal_limits(signals, envelope, -math.inf)
    signals.by_radio = False
    clear_links(onboard.linking)
    onboard.awaits_balise = False


@compiled_inlined
def _record_missed_behind(onboard: Onboard, item: Item, pi_m: float) -> None:
    """Record the loss of a PI named as behind, unless it was announced or lies before the odometer's zero."""
    for index in range(len(onboard.linking.links)):
        if onboard.linking.links[index].pi == item.pi:
            return
    if pi_m - latest_position(onboard.odometry, 0.0, item.begin_m) > 0:
        record_fault(onboard.faults, FaultCode.PI_MISSED.value, item.pi, Loss.GENERIC.value, pi_m)


@compiled_inlined
def _apply_slowdown(onboard: Onboard, item: Item, pi_m: float) -> None:
    daily = onboard.daily
    # With no room to keep its hours, a slowdown holds all day.
    if item.from_s == item.to_s or daily.count == MAX_DAILY:
        constraint = Constraint.SPEED_REDUCTION if item.is_reduction else Constraint.SLOWDOWN
        _add_item_span(onboard, onboard.envelope.limits, item, pi_m, item.speeds[0], constraint.value)
        return
    row = daily.rows[daily.count]
    daily.count += 1
    row.span.begin_m, row.span.end_m, row.span.slack_m = _extent(onboard, item, pi_m)
    row.span.value, row.span.tag = item.speeds[0], Constraint.DAILY_SLOWDOWN.value
    row.from_s, row.to_s = item.from_s, item.to_s
    row.binding = row.begun = False


@compiled
def _add_item_span(onboard: Onboard, spans: Spans, item: Item, pi_m: float, value: float, tag: int) -> None:
    begin_m, end_m, slack_m = _extent(onboard, item, pi_m)
    add_span(spans, begin_m, end_m, value, tag, slack_m)
    onboard.envelope.stale = True


@compiled_inlined
def _extent(onboard: Onboard, item: Item, pi_m: float) -> tuple[float, float, float]:
    """The head's positions where an item begins and ceases to apply, and how much later it may really begin."""
    begin_m, latest_begin_m = position_window(onboard.odometry, pi_m, item.begin_m)
    cleared_m = item.end_m if item.head_only else item.end_m + onboard.envelope.length_m
    return begin_m, latest_position(onboard.odometry, pi_m, cleared_m), latest_begin_m - begin_m
