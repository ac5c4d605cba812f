"""The drivers. The reckless one never brakes; the careful one knows the true line, and heeds the onboard side too."""

from __future__ import annotations

import math
from enum import IntEnum

from braking.records import Record, Rows, inner
from braking.spans import Span, add_span, cut_spans, forget_passed
from scmt.emulator.vehicle import Vehicle, full_brake
from ssb.constraints import Constraint
from ssb.cycle import NO_ROOM_TO_MOVE
from ssb.envelope import EVEN_SLOPE, Envelope, update_speeds
from ssb.hours import DailySlowdowns, follow_clock

LOOK_AHEAD_M = 10_000.0
LOOK_EVERY_M = 500.0
RESPONSE_S = 1.5  # in which the careful driver means to close a gap in speed
UNDER_THE_LIMIT = 0.1  # m/s

SLOPE = -2  # tags a known span as a slope; any other is a limit
_KNOWN = Constraint.LINE_SPEED.value


class Style(IntEnum):
    CAREFUL = 0
    RECKLESS = 1


class Driver(Record):
    style: int
    envelope: Envelope  # of the true line, in metres run
    daily: DailySlowdowns
    next_look_m: float
    wanted: float


@inner
def careful_handle(
    driver: Driver, known: Rows[Span], vehicle: Vehicle, coasting: float, permitted: float, clock_s: float
) -> float:
    envelope, position_m = driver.envelope, vehicle.position_m
    if position_m >= driver.next_look_m:
        _look_ahead(driver, known, position_m)
    follow_clock(driver.daily, envelope, position_m, clock_s)
    update_speeds(envelope, position_m)
    wanted = min(envelope.permitted, permitted) - UNDER_THE_LIMIT
    falling = min(wanted - driver.wanted, 0.0) / envelope.margins.cycle_s
    driver.wanted = wanted
    if wanted < NO_ROOM_TO_MOVE:
        return -1.0
    following = falling if vehicle.speed > wanted + falling * RESPONSE_S else 0.0
    effort = (wanted - vehicle.speed) / RESPONSE_S + following + coasting
    return min(effort / vehicle.traction, 1.0) if effort > 0 else max(effort / full_brake(vehicle), -1.0)


@inner
def _look_ahead(driver: Driver, known: Rows[Span], position_m: float) -> None:
    envelope = driver.envelope
    cut_spans(envelope.limits, _KNOWN, -math.inf, -math.inf)
    forget_passed(envelope.limits, position_m)
    envelope.slopes.count = 0
    for index in range(len(known)):
        span = known[index]
        if span.end_m > position_m and span.begin_m < position_m + LOOK_AHEAD_M:
            spans, tag = (envelope.slopes, EVEN_SLOPE) if span.tag == SLOPE else (envelope.limits, _KNOWN)
            add_span(spans, span.begin_m, span.end_m, span.value, tag, span.slack_m)
    envelope.stale = True
    driver.next_look_m = position_m + LOOK_EVERY_M
