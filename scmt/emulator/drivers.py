"""The emulated drivers. The reckless one never brakes; the careful one obeys the true line and the onboard unit."""

import math
from enum import IntEnum

from braking.spans import Span, add_span, cut_spans, drop_passed_spans
from scmt.emulator.vehicle import Vehicle, full_brake
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.daily_slowdowns import DailySlowdowns, update_daily_slowdowns
from ssb.envelope import Envelope, SlopeTag, update_speeds
from ssb.modes import Key, Phase
from ssb.state import Halt, Onboard
from ssb.stops import STANDSTILL_MS

LOOK_AHEAD_M = 10_000.0
LOOK_EVERY_M = 500.0
RESPONSE_S = 1.5  # in which a driver means to close a gap in speed
UNDER_THE_LIMIT = 0.1  # m/s

SLOPE = -2  # tags a known span as a slope; any other is a limit
NEEDS_AUTHORITY = Halt.TRIP.value | Halt.SIGNAL_LOST.value
_LIMIT_TAG = Constraint.LINE_SPEED.value


class DrivingStyle(IntEnum):
    CAREFUL = 0
    RECKLESS = 1
    # These follow a script, and press no key by themselves.
    HANDLE = 2
    SPEED = 3
    FLAT_OUT = 4


class KnownSpan(Record):
    span: Span
    until_m: float  # from here on, the driver ignores it


class Driver(Record):
    style: int
    setting: float  # a script's handle, its speed, or its deceleration
    envelope: Envelope  # of the true line, in metres run
    daily: DailySlowdowns
    next_look_m: float
    wanted: float  # the speed that the driver aimed for in the last cycle
    reaction_s: float
    waited_s: float


@compiled_inlined
def choose_handle(
    driver: Driver, known: Rows[KnownSpan], vehicle: Vehicle, coasting: float, permitted: float, clock_s: float
) -> float:
    """The handle's position for this cycle, from -1 (full brake) to 1 (full traction)."""
    if driver.style == DrivingStyle.RECKLESS.value:
        return 1.0
    if driver.style == DrivingStyle.HANDLE.value:
        return driver.setting
    if driver.style == DrivingStyle.SPEED.value:
        return _handle_for(driver.setting, vehicle, coasting)
    envelope, position_m = driver.envelope, vehicle.position_m
    if driver.style == DrivingStyle.FLAT_OUT.value:
        wanted = min(_flat_out_speed(driver.setting, known, position_m), permitted)
    else:
        if position_m >= driver.next_look_m:
            _look_ahead(driver, known, position_m)
        update_daily_slowdowns(driver.daily, envelope, position_m, clock_s)
        update_speeds(envelope, position_m)
        wanted = min(envelope.permitted, permitted) - UNDER_THE_LIMIT
    falling = min(wanted - driver.wanted, 0.0) / envelope.margins.cycle_s
    driver.wanted = wanted
    following = falling if vehicle.speed > wanted + falling * RESPONSE_S else 0.0
    return _handle_for(wanted, vehicle, following + coasting)


@compiled_inlined
def _flat_out_speed(deceleration: float, known: Rows[KnownSpan], position_m: float) -> float:
    """The speed of a running-time calculation: up to each limit, and down to the next at an even rate, late."""
    wanted = math.inf
    for index in range(len(known)):
        span = known[index].span
        ahead_m = span.begin_m - position_m
        if 2 * deceleration * ahead_m > wanted * wanted:
            break
        if span.tag != SLOPE and position_m < min(span.end_m, known[index].until_m):
            wanted = min(wanted, math.sqrt(span.value * span.value + 2 * deceleration * max(ahead_m, 0.0)))
    return wanted


@compiled_inlined
def _handle_for(wanted: float, vehicle: Vehicle, offset: float) -> float:
    """The handle that approaches the wanted speed. `offset` is an acceleration that is needed on top of that."""
    if wanted < STANDSTILL_MS:
        return -1.0
    effort = (wanted - vehicle.speed) / RESPONSE_S + offset
    if effort > 0:
        return min(effort / vehicle.traction, 1.0)
    return max(effort / full_brake(vehicle), -1.0)


@compiled_inlined
def _look_ahead(driver: Driver, known: Rows[KnownSpan], position_m: float) -> None:
    """Load the known limits and slopes of the next `LOOK_AHEAD_M` into the driver's own envelope."""
    envelope = driver.envelope
    cut_spans(envelope.limits, _LIMIT_TAG, -math.inf, -math.inf)
    drop_passed_spans(envelope.limits, position_m)
    envelope.slopes.count = 0
    driver.next_look_m = position_m + LOOK_EVERY_M
    for index in range(len(known)):
        span, until_m = known[index].span, known[index].until_m
        if min(span.end_m, until_m) > position_m and span.begin_m < position_m + LOOK_AHEAD_M:
            spans, tag = (envelope.slopes, SlopeTag.EVEN.value) if span.tag == SLOPE else (envelope.limits, _LIMIT_TAG)
            add_span(spans, span.begin_m, span.end_m, span.value, tag, span.slack_m)
            driver.next_look_m = min(driver.next_look_m, until_m)
    envelope.stale = True


@compiled_inlined
def choose_keys(driver: Driver, onboard: Onboard, is_uncoded_near: bool) -> int:
    """The keys that the careful and the reckless driver press. Neither releases a brake that needs authority."""
    if driver.style > DrivingStyle.RECKLESS.value:
        return 0
    keys = Key.RF.value if onboard.may_release and not onboard.halt & NEEDS_AUTHORITY else 0
    if onboard.pickup.awaits_ric or onboard.faults.showing or onboard.awaits_pilot:
        driver.waited_s += onboard.envelope.margins.cycle_s
        if driver.waited_s >= driver.reaction_s:
            keys |= Key.RIC.value
            driver.waited_s = 0.0
    if is_uncoded_near and onboard.modes.pre_s < onboard.modes.pre_lasts_s / 2:
        keys |= Key.PRE.value
    if onboard.modes.phase == Phase.ATTESA.value:
        keys |= Key.DATI.value
    return keys & ~(onboard.held_keys & ~Key.RF.value)  # a key must come up before it acts again
