"""Values that hold over spans of track, where the lowest is the worst: speed limits, and slopes under a train."""

import math
from typing import Annotated

from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows

MAX_SPANS = 128
MERGED = -1  # the tag of a span that stands for several, so that replacing one kind of data cannot lift it


class Span(Record):
    begin_m: float
    end_m: float
    value: float
    tag: int  # the caller's name for what set the value
    slack_m: float  # how much later than `begin_m` it may really begin


class Spans(Record):
    count: int
    rows: Annotated[Rows[Span], MAX_SPANS]


@compiled
def add_span(spans: Spans, begin_m: float, end_m: float, value: float, tag: int, slack_m: float) -> None:
    """Append a span. If the table is full, its last span grows to cover the new one, at the lower value."""
    if spans.count < MAX_SPANS:
        row = spans.rows[spans.count]
        spans.count += 1
        row.begin_m, row.end_m, row.value, row.tag, row.slack_m = begin_m, end_m, value, tag, slack_m
        return
    row = spans.rows[MAX_SPANS - 1]
    row.begin_m = min(row.begin_m, begin_m)
    row.end_m = max(row.end_m, end_m)
    row.value = min(row.value, value)
    row.tag = MERGED


@compiled_inlined
def cut_spans(spans: Spans, tag: int, from_m: float, until_m: float) -> None:
    """Make way for newer data: drop this tag's spans that begin from `from_m` on, and end the others by `until_m`."""
    for index in range(spans.count):
        row = spans.rows[index]
        if row.tag == tag:
            row.end_m = -math.inf if row.begin_m >= from_m else min(row.end_m, until_m)


@compiled_inlined
def drop_passed_spans(spans: Spans, position_m: float) -> None:
    """Drop the spans that end at or before a position."""
    kept = 0
    for index in range(spans.count):
        if spans.rows[index].end_m > position_m:
            spans.rows[kept] = spans.rows[index]
            kept += 1
    spans.count = kept


@compiled
def fill_lowest(spans: Spans, from_m: float, default: float, default_tag: int, steps: Spans) -> None:
    """Fill `steps` with the lowest value at each place from `from_m` on, end to end; `default` where none holds."""
    steps.count = 0
    begin_m = from_m
    while begin_m < math.inf:
        end_m = value = math.inf
        tag = default_tag
        slack_m = 0.0
        for index in range(spans.count):
            row = spans.rows[index]
            if row.begin_m <= begin_m < row.end_m and row.value < value:
                end_m, value, tag, slack_m = row.end_m, row.value, row.tag, row.slack_m
        for index in range(spans.count):
            row = spans.rows[index]
            if begin_m < row.begin_m < min(end_m, row.end_m) and row.value < value:
                end_m = row.begin_m
        add_span(steps, begin_m, end_m, default if value == math.inf else value, tag, slack_m)
        begin_m = end_m


@compiled_inlined
def index_at(steps: Spans, position_m: float) -> int:
    """The index of the step that holds at a position; beyond the last step, the last."""
    index = 0
    while index < steps.count - 1 and steps.rows[index].end_m <= position_m:
        index += 1
    return index
