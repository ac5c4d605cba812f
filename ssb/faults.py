"""Trackside faults that the train has noticed."""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from braking.records import Record, Rows, inner
from ssb.telegram import UNKNOWN_PI

MAX_FAULTS = 32
_SAME_FAULT_M = 250.0  # wider than a linking window


class FaultCode(IntEnum):
    PI_MISSED = 1
    BALISE_MISSED = 2
    BALISES_DISAGREE = 3
    OUT_OF_WINDOW = 4
    UNREADABLE = 5


class Fault(Record):
    code: int
    pi: int
    last_good_pi: int
    since_last_good_m: float


class Faults(Record):
    count: int  # all so far; `rows` is a ring of the latest
    rows: Annotated[Rows[Fault], MAX_FAULTS]
    last_good_pi: int
    last_good_m: float
    must_stop: bool  # until the train stands


@inner
def note_fault(faults: Faults, code: int, pi: int, stops_train: bool, odometer_m: float) -> None:
    """One PI's loss may show in several ways, and is still one fault."""
    faults.must_stop |= stops_train
    if faults.count:
        previous = faults.rows[(faults.count - 1) % MAX_FAULTS]
        same_pi = pi == previous.pi or (pi == UNKNOWN_PI) != (previous.pi == UNKNOWN_PI)
        near = odometer_m - faults.last_good_m - previous.since_last_good_m < _SAME_FAULT_M
        if same_pi and near and previous.last_good_pi == faults.last_good_pi:
            previous.pi = max(pi, previous.pi)
            return
    fault = faults.rows[faults.count % MAX_FAULTS]
    faults.count += 1
    fault.code, fault.pi = code, pi
    fault.last_good_pi, fault.since_last_good_m = faults.last_good_pi, odometer_m - faults.last_good_m
