"""Take what a PI says into the envelope, the linking and the signals."""

from __future__ import annotations

import math

from braking.brakes import allowed_speed, slope_of
from braking.spans import Spans, add_span, cut_spans, forget_passed
from scmt_jit.functions import compiled_inlined, compiled_not_inlined
from ssb.constraints import Constraint
from ssb.envelope import EVEN_SLOPE, WORST_SLOPE
from ssb.faults import FaultCode, Loss, note_fault
from ssb.hours import MAX_DAILY
from ssb.linking import announce, cancel_link, forget_links, has_read
from ssb.odometry import earliest, latest
from ssb.signals import NONE, lay_limits, place_signal
from ssb.state import Halt, Onboard
from ssb.telegram import Item, Kind, Telegram

_LINE = Constraint.LINE_SPEED.value
_BRAKING = Constraint.BRAKING.value
_UNKNOWN = Constraint.NO_LINE_DATA.value


@compiled_not_inlined
def learn(onboard: Onboard, telegram: Telegram, pi_m: float, trusted: bool) -> None:
    """From a PI that is out of its place only semi-fixed data are taken, since they can only lower the limit."""
    envelope = onboard.envelope
    # Newer line data replace the older from here on. What is behind holds until the tail has passed.
    tail_clear_m = latest(onboard.odometry, pi_m, envelope.length_m)
    reach_m = earliest(onboard.odometry, pi_m, telegram.reach_m)
    if trusted and telegram.has_speeds:
        for tag in (_LINE, _BRAKING, _UNKNOWN):
            cut_spans(envelope.limits, tag, pi_m, tail_clear_m)
        forget_passed(envelope.limits, pi_m)
        add_span(envelope.limits, reach_m, math.inf, envelope.unknown_speed, _UNKNOWN, 0.0)
    if trusted and telegram.has_gradients:
        for tag in (EVEN_SLOPE, WORST_SLOPE):
            cut_spans(envelope.slopes, tag, pi_m, tail_clear_m)
        forget_passed(envelope.slopes, pi_m)
        add_span(envelope.slopes, reach_m, math.inf, envelope.unknown_slope, WORST_SLOPE, 0.0)

    for index in range(telegram.count):
        item = telegram.items[index]
        if item.kind == Kind.SLOWDOWN:
            _learn_slowdown(onboard, item, pi_m)
        elif item.kind == Kind.STOP:
            stop = Constraint.PILOTED_STOP if item.piloted else Constraint.STOP
            _hold(onboard, envelope.limits, item, pi_m, 0.0, stop.value)
        elif item.kind == Kind.SIGNAL_AHEAD or item.kind == Kind.SIGNAL_SHOWS:
            if trusted:
                _learn_signal(onboard, item, pi_m)
        elif trusted:
            _learn_item(onboard, item, pi_m)


@compiled_not_inlined
def _learn_item(onboard: Onboard, item: Item, pi_m: float) -> None:
    envelope, brakes = onboard.envelope, onboard.envelope.brakes
    if item.kind == Kind.LINE_SPEED:
        _hold(onboard, envelope.limits, item, pi_m, item.speeds[onboard.rank], _LINE)
    elif item.kind == Kind.GRADIENT:
        tag = WORST_SLOPE if item.uneven else EVEN_SLOPE
        _hold(onboard, envelope.slopes, item, pi_m, slope_of(brakes, item.permille), tag)
    elif item.kind == Kind.GRADE:
        slope, margin = slope_of(brakes, item.permille), envelope.margins.emergency
        speed = allowed_speed(brakes, slope, item.room_m, envelope.top_speed, margin, onboard.speed_step)
        _hold(onboard, envelope.limits, item, pi_m, speed, _BRAKING)
    elif item.kind == Kind.LINK:
        window = earliest(onboard.odometry, pi_m, item.begin_m), latest(onboard.odometry, pi_m, item.begin_m)
        announce(onboard.linking, item.pi, *window, item.loss)
    elif item.kind == Kind.LINK_BEHIND and not has_read(onboard.linking, item.pi):
        _note_missed_behind(onboard, item, pi_m)


@compiled_inlined
def _learn_signal(onboard: Onboard, item: Item, pi_m: float) -> None:
    window = earliest(onboard.odometry, pi_m, item.begin_m), latest(onboard.odometry, pi_m, item.begin_m)
    if item.begin_m > 0 and not item.provisional:
        announce(onboard.linking, item.pi, *window, Loss.SIGNAL.value)
    if item.kind == Kind.SIGNAL_AHEAD and item.vril == 0:  # a distant signal
        return
    index = place_signal(onboard.signals, item.pi, *window)
    if index == NONE:
        onboard.halt |= Halt.SIGNAL_LOST.value
        return
    signal = onboard.signals.rows[index]
    signal.vril, signal.mentioned = item.vril or signal.vril, True
    if item.kind == Kind.SIGNAL_AHEAD:
        signal.certain |= not item.provisional
    else:
        signal.speed, signal.route_m, signal.told_by_pi = item.speeds[0], item.room_m, True


@compiled_not_inlined
def learn_route(onboard: Onboard, first: Telegram, second: Telegram, pi_m: float) -> None:
    """From what knows the route that is set. Any signal beyond points that it does not mention is on another."""
    signals = onboard.signals
    for index in range(signals.count):
        signals.rows[index].mentioned = False
    learn(onboard, first, pi_m, True)
    learn(onboard, second, pi_m, True)
    kept = 0
    for index in range(signals.count):
        signal = signals.rows[index]
        if signal.certain or signal.mentioned or signal.passed:
            signals.rows[kept] = signal
            kept += 1
        else:
            cancel_link(onboard.linking, signal.pi)
    signals.count, signals.changed = kept, True


@compiled_not_inlined
def forget_line(onboard: Onboard) -> None:
    """Semi-fixed data are kept: they can only lower the limit, and their PIs may be behind the train by now."""
    envelope, signals = onboard.envelope, onboard.signals
    for tag in (_LINE, _BRAKING, _UNKNOWN):
        cut_spans(envelope.limits, tag, -math.inf, -math.inf)
    envelope.slopes.count = signals.count = 0
    envelope.uninformed_speed = onboard.modes.predisposizione_speed
    lay_limits(signals, envelope, -math.inf)
    signals.by_radio = False
    forget_links(onboard.linking)
    onboard.awaits_balise = False


@compiled_inlined
def _note_missed_behind(onboard: Onboard, item: Item, pi_m: float) -> None:
    """Only a train that has come that far can have missed it, and only if no announcement has shown that already."""
    for index in range(len(onboard.linking.links)):
        if onboard.linking.links[index].pi == item.pi:
            return
    if pi_m - latest(onboard.odometry, 0.0, item.begin_m) > 0:
        note_fault(onboard.faults, FaultCode.PI_MISSED.value, item.pi, Loss.GENERIC.value, pi_m)


@compiled_inlined
def _learn_slowdown(onboard: Onboard, item: Item, pi_m: float) -> None:
    daily = onboard.daily
    # With no room to keep its hours, a slowdown holds all day.
    if item.from_s == item.to_s or daily.count == MAX_DAILY:
        constraint = Constraint.SPEED_REDUCTION if item.is_reduction else Constraint.SLOWDOWN
        _hold(onboard, onboard.envelope.limits, item, pi_m, item.speeds[0], constraint.value)
        return
    row = daily.rows[daily.count]
    daily.count += 1
    row.span.begin_m, row.span.end_m, row.span.slack_m = _extent(onboard, item, pi_m)
    row.span.value, row.span.tag = item.speeds[0], Constraint.DAILY_SLOWDOWN.value
    row.from_s, row.to_s, row.binding, row.begun = item.from_s, item.to_s, False, False


@compiled_not_inlined
def _hold(onboard: Onboard, spans: Spans, item: Item, pi_m: float, value: float, tag: int) -> None:
    begin_m, end_m, slack_m = _extent(onboard, item, pi_m)
    add_span(spans, begin_m, end_m, value, tag, slack_m)
    onboard.envelope.stale = True


@compiled_inlined
def _extent(onboard: Onboard, item: Item, pi_m: float) -> tuple[float, float, float]:
    """Where the head is when an item begins and ceases to bind, and the doubt in its beginning."""
    begin_m = earliest(onboard.odometry, pi_m, item.begin_m)
    end_m = latest(onboard.odometry, pi_m, item.end_m + (0.0 if item.head_only else onboard.envelope.length_m))
    return begin_m, end_m, latest(onboard.odometry, pi_m, item.begin_m) - begin_m
