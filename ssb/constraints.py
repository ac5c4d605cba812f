"""What can hold a train's speed down: the eight constraints of 05/2003 1.1."""

from enum import IntEnum


class Constraint(IntEnum):
    ROLLING_STOCK = 0
    LINE_SPEED = 1
    BRAKING = 2
    SLOWDOWN = 3
    DAILY_SLOWDOWN = 4
    SPEED_REDUCTION = 5
    SIGNAL = 6
    ROUTE = 7
    # The eighth: other particular conditions of running.
    NO_LINE_DATA = 8
    TRACK_CODE = 9
    MODE = 10
    SUPERO_ROSSO = 11
