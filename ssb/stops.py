"""Slowdowns with a stop (05/2003 3.4.a): a limit of zero, until the train has stood before it."""

import math

from scmt_jit.functions import compiled_inlined
from ssb.constraints import Constraint
from ssb.state import Onboard

STANDSTILL_MS = 0.25  # m/s; a permitted speed below this is a stop


@compiled_inlined
def _is_stop(constraint: int) -> bool:
    return constraint == Constraint.STOP.value or constraint == Constraint.PILOTED_STOP.value


@compiled_inlined
def release_stop(onboard: Onboard, position_m: float, confirmed: bool) -> None:
    """At a stand, lift the next stop if the train is near enough, or as near as its curve allows.

    A piloted stop is lifted only once the driver has `confirmed` with key RIC that the pilot is aboard.
    """
    envelope, limits = onboard.envelope, onboard.envelope.limits
    nearest_m = math.inf
    for index in range(limits.count):
        if _is_stop(limits.rows[index].tag) and limits.rows[index].end_m > position_m:
            nearest_m = min(nearest_m, limits.rows[index].begin_m)
    is_held = _is_stop(envelope.constraint) and envelope.permitted <= 2 * STANDSTILL_MS
    if not (is_held or nearest_m - position_m <= onboard.stop_window_m):
        return
    # Each PI has placed the same stop a little differently.
    same_m = nearest_m + onboard.stop_window_m
    piloted = False
    for index in range(limits.count):
        piloted |= limits.rows[index].tag == Constraint.PILOTED_STOP.value and limits.rows[index].begin_m <= same_m
    onboard.awaits_pilot = piloted and not confirmed
    if onboard.awaits_pilot:
        return
    for index in range(limits.count):
        if _is_stop(limits.rows[index].tag) and limits.rows[index].begin_m <= same_m:
            limits.rows[index].end_m = -math.inf
            envelope.stale = True
