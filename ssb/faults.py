"""Trackside faults noticed on board (05/2003 4.1, 5). Each is shown at the next stand, until key RIC is pressed.

`cycle.py` decides what a loss does to the train, such as stopping it for a lost signal PI.
"""

from enum import IntEnum
from typing import Annotated

from scmt_jit.functions import compiled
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
    """What information was lost with a PI, the least serious first."""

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
    acknowledged: int  # how many have been acknowledged
    showing: bool  # the first unacknowledged fault is on display
    rows: Annotated[Rows[Fault], MAX_FAULTS]
    last_good_pi: int
    last_good_m: float
    # What this cycle has still to react to.
    loss: int
    lost_pi: int


@compiled
def record_fault(faults: Faults, code: int, pi: int, loss: int, odometer_m: float) -> None:
    """Record a fault. Several symptoms of one PI's loss are merged into one fault."""
    if loss > faults.loss:
        faults.loss, faults.lost_pi = loss, pi
    if faults.count > faults.acknowledged:
        previous = faults.rows[(faults.count - 1) % MAX_FAULTS]
        is_unidentified = pi == UNKNOWN_PI or previous.pi == UNKNOWN_PI
        same_pi = previous.last_good_pi == faults.last_good_pi if is_unidentified else pi == previous.pi
        if same_pi and odometer_m - previous.odometer_m < _SAME_FAULT_M:
            previous.pi, previous.loss = max(pi, previous.pi), max(loss, previous.loss)
            return
    fault = faults.rows[faults.count % MAX_FAULTS]
    faults.count += 1
    faults.acknowledged = max(faults.acknowledged, faults.count - MAX_FAULTS)
    fault.code, fault.pi, fault.loss, fault.odometer_m = code, pi, loss, odometer_m
    fault.last_good_pi, fault.since_last_good_m = faults.last_good_pi, odometer_m - faults.last_good_m
