"""The earliest and the latest odometer reading at which the train may really be a given distance past a PI."""

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record

CODED_STEP_M = 1.0  # coded distances are rounded down to the metre


class Odometry(Record):
    """The bounds of the error."""

    fixed_m: float
    share: float  # of the distance from the PI
    laying_m: float  # the PI itself may lie this far from where its telegram assumes


@compiled_inlined
def earliest_position(odometry: Odometry, pi_m: float, distance_m: float) -> float:
    return pi_m + (distance_m - odometry.laying_m) * (1 - odometry.share) - odometry.fixed_m


@compiled_inlined
def latest_position(odometry: Odometry, pi_m: float, distance_m: float) -> float:
    return pi_m + (distance_m + CODED_STEP_M + odometry.laying_m) * (1 + odometry.share) + odometry.fixed_m


@compiled_inlined
def position_window(odometry: Odometry, pi_m: float, distance_m: float) -> tuple[float, float]:
    return earliest_position(odometry, pi_m, distance_m), latest_position(odometry, pi_m, distance_m)
