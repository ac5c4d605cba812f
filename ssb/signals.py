"""The main signals known on board: their positions, from fixed data, and their aspects, from variable data."""

import math
from typing import Annotated

from braking.spans import add_span, cut_spans, drop_passed_spans
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.envelope import Envelope

MAX_SIGNALS = 24
UNKNOWN_ASPECT = -1.0  # as a signal's speed; it is then not supervised (05/2003 7)
NO_SIGNAL = -1


class Signal(Record):
    pi: int
    earliest_m: float
    latest_m: float
    vril: float
    speed: float  # at which it may be passed: zero at stop, infinite if clear, or UNKNOWN_ASPECT
    route_m: float  # zero if not known
    aspect_from_pi: bool  # and no code has overridden it since
    certain: bool  # no facing points lie before it
    mentioned: bool  # by the telegrams being applied
    passed: bool
    pi_lost: bool  # its own PI was lost, so Vril holds beyond it whatever else is known


class Signals(Record):
    count: int
    rows: Annotated[Rows[Signal], MAX_SIGNALS]
    changed: bool
    by_radio: bool  # the train holds a movement authority
    code_outdated: bool  # the code now refers to other signals, and must be applied again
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
    return NO_SIGNAL


@compiled_inlined
def next_signal(signals: Signals, beyond_m: float) -> int:
    found, found_m = NO_SIGNAL, math.inf
    for index in range(signals.count):
        signal = signals.rows[index]
        if not signal.passed and beyond_m < signal.latest_m < found_m:
            found, found_m = index, signal.latest_m
    return found


@compiled_inlined
def place_signal(signals: Signals, pi: int, earliest_m: float, latest_m: float) -> int:
    """Add a signal or recalibrate its position. Return its index, or NO_SIGNAL if there is no room for another."""
    index = find_signal(signals, pi)
    if index == NO_SIGNAL:
        if signals.count == MAX_SIGNALS:
            return NO_SIGNAL
        index = signals.count
        signals.count += 1
        new = signals.rows[index]
        new.pi, new.vril, new.speed, new.route_m = pi, signals.reduced_vril, UNKNOWN_ASPECT, 0.0
        new.aspect_from_pi = new.certain = new.passed = new.pi_lost = False
        signals.code_outdated = True
    signals.rows[index].earliest_m, signals.rows[index].latest_m = earliest_m, latest_m
    signals.changed = True
    return index


@compiled_inlined
def pass_signal(signals: Signals, index: int) -> None:
    signals.rows[index].passed = signals.changed = signals.code_outdated = True
    signals.ceiling = signals.next_ceiling


@compiled_inlined
def pass_overdue(signals: Signals, passed_m: float) -> None:
    for index in range(signals.count):
        if not signals.rows[index].passed and signals.rows[index].latest_m < passed_m:
            pass_signal(signals, index)


@compiled_inlined
def release_passed_signals(signals: Signals, by_infill: bool) -> None:
    """Lift the Vril that holds beyond a signal passed at stop. Infill does not lift it if the signal's PI was lost."""
    for index in range(signals.count):
        signal = signals.rows[index]
        is_released = not by_infill if signal.pi_lost else signal.speed == 0
        if signal.passed and is_released:
            if signal.speed == 0:
                signal.speed = math.inf
            signal.pi_lost = False
            signals.changed = True


@compiled
def assume_unknown_signals_at_stop(signals: Signals, lost_pi: int, halted: bool) -> None:
    """After a lost PI, take signals of unknown aspect to be at stop; the next one too, if the loss halted the train."""
    lost_index = find_signal(signals, lost_pi)
    following = next_signal(signals, -math.inf if lost_index == NO_SIGNAL else signals.rows[lost_index].latest_m)
    for index in range(signals.count):
        signal = signals.rows[index]
        if index == lost_index:
            # If it has cleared unseen, it may have done so for a diverging route, which no later code would tell.
            if signal.speed <= 0:
                signal.speed = signal.vril
            signal.pi_lost = halted
        elif (index == following and halted) or (signal.speed == UNKNOWN_ASPECT and not signal.passed):
            signal.speed, signal.aspect_from_pi = 0.0, False
    signals.changed = signals.code_outdated = True


@compiled
def update_signal_limits(signals: Signals, envelope: Envelope, position_m: float) -> None:
    """Rewrite the signals' limits: Vril from a signal at stop onwards, and a route's speed until the tail has left."""
    limits = envelope.limits
    most_per_metre = 1 + signals.odometry_share  # what the odometer may count
    for tag in (Constraint.SIGNAL.value, Constraint.ROUTE.value, Constraint.TRACK_CODE.value):
        cut_spans(limits, tag, -math.inf, -math.inf)
    drop_passed_spans(limits, position_m)
    kept = 0
    for index in range(signals.count):
        signal = signals.rows[index]
        end_m = -math.inf
        slack_m = signal.latest_m - signal.earliest_m
        if 0 < signal.speed < math.inf:
            route_m = signal.route_m or signals.longest_route_m  # a code gives no length, so the longest is assumed
            end_m = signal.latest_m + route_m * most_per_metre + envelope.length_m * most_per_metre
            add_span(limits, signal.earliest_m, end_m, signal.speed, Constraint.ROUTE.value, slack_m)
        if signal.speed == 0 or signal.pi_lost:
            end_m = math.inf
            add_span(limits, signal.earliest_m, end_m, signal.vril, Constraint.SIGNAL.value, slack_m)
        if not signal.passed or end_m > position_m:
            signals.rows[kept] = signal
            kept += 1
    signals.count = kept

    index = next_signal(signals, -math.inf)
    signals.earliest_m = math.inf if index == NO_SIGNAL else signals.rows[index].earliest_m
    signals.latest_m = math.inf if index == NO_SIGNAL else signals.rows[index].latest_m
    if signals.ceiling < envelope.top_speed:
        add_span(limits, -math.inf, math.inf, signals.ceiling, Constraint.TRACK_CODE.value, 0.0)
    if signals.next_ceiling < min(signals.ceiling, envelope.top_speed) and index != NO_SIGNAL:
        add_span(limits, signals.earliest_m, math.inf, signals.next_ceiling, Constraint.TRACK_CODE.value, 0.0)
    signals.changed = False
    envelope.stale = True
