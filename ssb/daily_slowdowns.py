"""Slowdowns that hold only in certain hours of the day (05/2003 3.4.f), judged by the train's clock."""

import math
from typing import Annotated

from braking.spans import Span, add_span, cut_spans
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.constraints import Constraint
from ssb.envelope import Envelope

MAX_DAILY = 32
DAY_S = 86_400.0


class DailySlowdown(Record):
    span: Span
    from_s: float
    to_s: float
    binding: bool
    begun: bool


class DailySlowdowns(Record):
    count: int
    rows: Annotated[Rows[DailySlowdown], MAX_DAILY]


@compiled_inlined
def update_daily_slowdowns(daily: DailySlowdowns, envelope: Envelope, position_m: float, clock_s: float) -> None:
    """Update which daily slowdowns apply: in their hours, and earlier if at their speed the train would not be out.

    So one never starts to apply to a train that is above its speed, since such a train only gains on the clock.
    """
    changed = False
    kept = 0
    for index in range(daily.count):
        row = daily.rows[index]
        if row.span.end_m <= position_m:
            continue
        is_in_hours = (clock_s - row.from_s) % DAY_S <= (row.to_s - row.from_s) % DAY_S
        needed_s = (row.span.end_m - position_m) / row.span.value + envelope.brakes.target_build_up_s
        is_imminent = (row.binding and not row.begun) or (row.from_s - clock_s) % DAY_S <= needed_s
        changed |= row.binding != (is_in_hours or is_imminent)
        row.binding, row.begun = is_in_hours or is_imminent, is_in_hours
        if kept != index:
            daily.rows[kept] = row
        kept += 1
    daily.count = kept
    if changed:
        cut_spans(envelope.limits, Constraint.DAILY_SLOWDOWN.value, -math.inf, -math.inf)
        for index in range(daily.count):
            span = daily.rows[index].span
            if daily.rows[index].binding:
                add_span(envelope.limits, span.begin_m, span.end_m, span.value, span.tag, span.slack_m)
        envelope.stale = True
