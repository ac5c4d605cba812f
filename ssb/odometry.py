"""What the odometer will read when the train has really gone so far past a PI."""

from __future__ import annotations

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record

CODED_STEP_M = 1.0  # coded distances are rounded down to the metre


class Odometry(Record):
    """The bounds of the error."""

    fixed_m: float
    share: float
    laying_m: float  # the PI itself may lie this far from where its telegram assumes


@compiled_inlined
def earliest(odometry: Odometry, pi_m: float, distance_m: float) -> float:
    return pi_m + (distance_m - odometry.laying_m) * (1 - odometry.share) - odometry.fixed_m


@compiled_inlined
def latest(odometry: Odometry, pi_m: float, distance_m: float) -> float:
    return pi_m + (distance_m + CODED_STEP_M + odometry.laying_m) * (1 + odometry.share) + odometry.fixed_m
