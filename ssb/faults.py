"""Trackside faults that the train has noticed. Each is kept, shown at the next stand, and waits for key RIC."""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows

UNKNOWN_PI = -1
MAX_FAULTS = 64
_SAME_FAULT_M = 250.0  # wider than a linking window


class FaultCode(IntEnum):
    PI_MISSED = 1
    BALISE_MISSED = 2
    BALISES_DISAGREE = 3
    OUT_OF_WINDOW = 4
    UNREADABLE = 5
    DEFAULT_TELEGRAM = 6


class Loss(IntEnum):
    """What went with a PI, the least serious first."""

    GENERIC = 0  # 05/2003 5
    ASPECTS = 1  # a generic PI that would have told of signals
    SIGNAL = 2  # 05/2003 4.1 and 4.2.i


class Fault(Record):
    code: int
    pi: int
    loss: int
    odometer_m: float
    last_good_pi: int
    since_last_good_m: float


class Faults(Record):
    count: int  # all so far; `rows` is a ring of the latest
    acknowledged: int  # the first so many
    showing: bool  # the first that is not acknowledged
    rows: Annotated[Rows[Fault], MAX_FAULTS]
    last_good_pi: int
    last_good_m: float
    # What this cycle has still to react to.
    loss: int
    lost_pi: int


@compiled_inlined
def note_fault(faults: Faults, code: int, pi: int, loss: int, odometer_m: float) -> None:
    """One PI's loss may show in several ways, and is still one fault."""
    if loss > faults.loss:
        faults.loss, faults.lost_pi = loss, pi
    if faults.count > faults.acknowledged:
        previous = faults.rows[(faults.count - 1) % MAX_FAULTS]
        nameless = pi == UNKNOWN_PI or previous.pi == UNKNOWN_PI
        same_pi = previous.last_good_pi == faults.last_good_pi if nameless else pi == previous.pi
        if same_pi and odometer_m - previous.odometer_m < _SAME_FAULT_M:
            previous.pi, previous.loss = max(pi, previous.pi), max(loss, previous.loss)
            return
    fault = faults.rows[faults.count % MAX_FAULTS]
    faults.count += 1
    faults.acknowledged = max(faults.acknowledged, faults.count - MAX_FAULTS)
    fault.code, fault.pi, fault.loss, fault.odometer_m = code, pi, loss, odometer_m
    fault.last_good_pi, fault.since_last_good_m = faults.last_good_pi, odometer_m - faults.last_good_m
