"""The drivers. The reckless one never brakes; the careful one knows the true line, and heeds the onboard side too."""

from __future__ import annotations

import math
from enum import IntEnum

from braking.spans import Span, add_span, cut_spans, forget_passed
from scmt.emulator.vehicle import Vehicle, full_brake
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.envelope import EVEN_SLOPE, Envelope, update_speeds
from ssb.hours import DailySlowdowns, follow_clock
from ssb.modes import Key, Phase
from ssb.state import Halt, Onboard
from ssb.stops import NO_ROOM_TO_MOVE

LOOK_AHEAD_M = 10_000.0
LOOK_EVERY_M = 500.0
RESPONSE_S = 1.5  # in which a driver means to close a gap in speed
UNDER_THE_LIMIT = 0.1  # m/s

SLOPE = -2  # tags a known span as a slope; any other is a limit
NEEDS_AUTHORITY = Halt.TRIP.value | Halt.SIGNAL_LOST.value
_KNOWN = Constraint.LINE_SPEED.value


class Style(IntEnum):
    CAREFUL = 0
    RECKLESS = 1
    # These follow a script, and press no key by themselves.
    HANDLE = 2
    SPEED = 3
    FLAT_OUT = 4


class Known(Record):
    span: Span
    until_m: float  # where the driver stops reckoning with it


class Driver(Record):
    style: int
    setting: float  # a script's handle, its speed, or its deceleration
    envelope: Envelope  # of the true line, in metres run
    daily: DailySlowdowns
    next_look_m: float
    wanted: float
    reaction_s: float
    waited_s: float


@compiled_inlined
def choose_handle(
    driver: Driver, known: Rows[Known], vehicle: Vehicle, coasting: float, permitted: float, clock_s: float
) -> float:
    if driver.style == Style.RECKLESS.value:
        return 1.0
    if driver.style == Style.HANDLE.value:
        return driver.setting
    if driver.style == Style.SPEED.value:
        return _handle_for(driver.setting, vehicle, coasting)
    envelope, position_m = driver.envelope, vehicle.position_m
    if driver.style == Style.FLAT_OUT.value:
        wanted = min(_flat_out(driver.setting, known, position_m), permitted)
    else:
        if position_m >= driver.next_look_m:
            _look_ahead(driver, known, position_m)
        follow_clock(driver.daily, envelope, position_m, clock_s)
        update_speeds(envelope, position_m)
        wanted = min(envelope.permitted, permitted) - UNDER_THE_LIMIT
    falling = min(wanted - driver.wanted, 0.0) / envelope.margins.cycle_s
    driver.wanted = wanted
    following = falling if vehicle.speed > wanted + falling * RESPONSE_S else 0.0
    return _handle_for(wanted, vehicle, following + coasting)


@compiled_inlined
def _flat_out(deceleration: float, known: Rows[Known], position_m: float) -> float:
    """As running times are worked out: up to each limit, and down to the next at an even rate, as late as can be."""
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
def _handle_for(wanted: float, vehicle: Vehicle, foreseen: float) -> float:
    if wanted < NO_ROOM_TO_MOVE:
        return -1.0
    effort = (wanted - vehicle.speed) / RESPONSE_S + foreseen
    return min(effort / vehicle.traction, 1.0) if effort > 0 else max(effort / full_brake(vehicle), -1.0)


@compiled_inlined
def _look_ahead(driver: Driver, known: Rows[Known], position_m: float) -> None:
    envelope = driver.envelope
    cut_spans(envelope.limits, _KNOWN, -math.inf, -math.inf)
    forget_passed(envelope.limits, position_m)
    envelope.slopes.count = 0
    driver.next_look_m = position_m + LOOK_EVERY_M
    for index in range(len(known)):
        span, until_m = known[index].span, known[index].until_m
        if min(span.end_m, until_m) > position_m and span.begin_m < position_m + LOOK_AHEAD_M:
            spans, tag = (envelope.slopes, EVEN_SLOPE) if span.tag == SLOPE else (envelope.limits, _KNOWN)
            add_span(spans, span.begin_m, span.end_m, span.value, tag, span.slack_m)
            driver.next_look_m = min(driver.next_look_m, until_m)
    envelope.stale = True


@compiled_inlined
def choose_keys(driver: Driver, onboard: Onboard, uncoded_is_near: bool) -> int:
    """Both the careful and the reckless driver answer the cab. Neither goes on where someone must allow it."""
    if driver.style > Style.RECKLESS.value:
        return 0
    keys = Key.RF.value if onboard.may_release and not onboard.halt & NEEDS_AUTHORITY else 0
    if onboard.pickup.awaits_ric or onboard.faults.showing or onboard.awaits_pilot:
        driver.waited_s += onboard.envelope.margins.cycle_s
        if driver.waited_s >= driver.reaction_s:
            keys, driver.waited_s = keys | Key.RIC.value, 0.0
    if uncoded_is_near and onboard.modes.pre_s < onboard.modes.pre_lasts_s / 2:
        keys |= Key.PRE.value
    if onboard.modes.phase == Phase.ATTESA.value:
        keys |= Key.DATI.value
    return keys & ~(onboard.held_keys & ~Key.RF.value)  # a key must come up before it acts again
