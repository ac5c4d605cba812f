"""The main signals that the train knows of: where they are, from fixed data, and what they show, from variable."""

from __future__ import annotations

import math
from typing import Annotated

from braking.spans import add_span, cut_spans, forget_passed
from scmt_jit.functions import compiled_inlined, compiled_not_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.envelope import Envelope

MAX_SIGNALS = 24
UNTOLD = -1.0  # as a signal's speed; it is then not supervised (05/2003 7)
NONE = -1


class Signal(Record):
    pi: int
    earliest_m: float
    latest_m: float
    vril: float
    speed: float  # at which it may be passed: zero at stop, infinite if clear, or UNTOLD
    route_m: float  # zero if not told
    told_by_pi: bool  # and no code has spoken otherwise since
    certain: bool  # no facing points lie before it
    mentioned: bool
    passed: bool
    unread: bool  # its own PI was lost, so Vril holds beyond it whatever else is known


class Signals(Record):
    count: int
    rows: Annotated[Rows[Signal], MAX_SIGNALS]
    changed: bool
    by_radio: bool  # it holds a movement authority
    moved_on: bool  # the signals that a code speaks of are other ones now
    # The next signal may be passed anywhere between these.
    earliest_m: float
    latest_m: float
    # From the track code: the ceiling in force, and the one from the next signal on.
    ceiling: float
    next_ceiling: float
    reduced_vril: float
    longest_route_m: float
    odometry_share: float


@compiled_inlined
def find_signal(signals: Signals, pi: int) -> int:
    for index in range(signals.count):
        if signals.rows[index].pi == pi:
            return index
    return NONE


@compiled_inlined
def next_signal(signals: Signals, beyond_m: float) -> int:
    found, found_m = NONE, math.inf
    for index in range(signals.count):
        signal = signals.rows[index]
        if not signal.passed and beyond_m < signal.latest_m < found_m:
            found, found_m = index, signal.latest_m
    return found


@compiled_inlined
def place_signal(signals: Signals, pi: int, earliest_m: float, latest_m: float) -> int:
    """A nearer PI knows the place better, and so recalibrates it. NONE if there is no room for another signal."""
    index = find_signal(signals, pi)
    if index == NONE:
        if signals.count == MAX_SIGNALS:
            return NONE
        index = signals.count
        signals.count += 1
        new = signals.rows[index]
        new.pi, new.vril, new.speed, new.route_m = pi, signals.reduced_vril, UNTOLD, 0.0
        new.told_by_pi = new.certain = new.passed = new.unread = False
        signals.moved_on = True
    signals.rows[index].earliest_m, signals.rows[index].latest_m = earliest_m, latest_m
    signals.changed = True
    return index


@compiled_inlined
def pass_signal(signals: Signals, index: int) -> None:
    signals.rows[index].passed = signals.changed = signals.moved_on = True
    signals.ceiling = signals.next_ceiling


@compiled_inlined
def pass_overdue(signals: Signals, passed_m: float) -> None:
    for index in range(signals.count):
        if not signals.rows[index].passed and signals.rows[index].latest_m < passed_m:
            pass_signal(signals, index)


@compiled_inlined
def free_passed(signals: Signals, by_infill: bool) -> None:
    """Beyond a signal at stop, Vril holds until freeing information comes. Infill does not make up for a lost PI."""
    for index in range(signals.count):
        signal = signals.rows[index]
        if signal.passed and (not by_infill if signal.unread else signal.speed == 0):
            signal.speed, signal.unread, signals.changed = signal.speed or math.inf, False, True


@compiled_not_inlined
def fear_the_worst(signals: Signals, lost_pi: int, halted: bool) -> None:
    """Every signal that is still untold is taken to be at stop; and the next too, if the loss has halted the train."""
    own = find_signal(signals, lost_pi)
    following = next_signal(signals, -math.inf if own == NONE else signals.rows[own].latest_m)
    for index in range(signals.count):
        signal = signals.rows[index]
        if index == own:
            # If it has cleared unseen, it may have done so for a diverging route, which no later code would tell.
            signal.unread, signal.speed = halted, signal.speed if signal.speed > 0 else signal.vril
        elif (index == following and halted) or (signal.speed == UNTOLD and not signal.passed):
            signal.speed, signal.told_by_pi = 0.0, False
    signals.changed = signals.moved_on = True


@compiled_not_inlined
def lay_limits(signals: Signals, envelope: Envelope, position_m: float) -> None:
    """A signal at stop is a limit of Vril from there on; a diverging route holds until the tail has left it."""
    limits = envelope.limits
    for tag in (Constraint.SIGNAL.value, Constraint.ROUTE.value, Constraint.TRACK_CODE.value):
        cut_spans(limits, tag, -math.inf, -math.inf)
    forget_passed(limits, position_m)
    kept = 0
    for index in range(signals.count):
        signal = signals.rows[index]
        end_m, slack_m = -math.inf, signal.latest_m - signal.earliest_m
        if 0 < signal.speed < math.inf:
            end_m = _route_end_m(signals, signal) + envelope.length_m * (1 + signals.odometry_share)
            add_span(limits, signal.earliest_m, end_m, signal.speed, Constraint.ROUTE.value, slack_m)
        if signal.speed == 0 or signal.unread:
            end_m = math.inf
            add_span(limits, signal.earliest_m, end_m, signal.vril, Constraint.SIGNAL.value, slack_m)
        if not signal.passed or end_m > position_m:
            signals.rows[kept] = signal
            kept += 1
    signals.count = kept

    index = next_signal(signals, -math.inf)
    signals.earliest_m = math.inf if index == NONE else signals.rows[index].earliest_m
    signals.latest_m = math.inf if index == NONE else signals.rows[index].latest_m
    if signals.ceiling < envelope.top_speed:
        add_span(limits, -math.inf, math.inf, signals.ceiling, Constraint.TRACK_CODE.value, 0.0)
    if signals.next_ceiling < min(signals.ceiling, envelope.top_speed) and index != NONE:
        add_span(limits, signals.earliest_m, math.inf, signals.next_ceiling, Constraint.TRACK_CODE.value, 0.0)
    signals.changed, envelope.stale = False, True


@compiled_inlined
def _route_end_m(signals: Signals, signal: Signal) -> float:
    """A code gives no length, so the route is then as long as any can be."""
    return signal.latest_m + (signal.route_m or signals.longest_route_m) * (1 + signals.odometry_share)
