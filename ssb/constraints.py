"""What can hold a train's speed down: the eight constraints of 05/2003 1.1."""

from enum import IntEnum


class Constraint(IntEnum):
    ROLLING_STOCK = 0
    LINE_SPEED = 1
    BRAKING = 2
    SLOWDOWN = 3
    DAILY_SLOWDOWN = 4
    SPEED_REDUCTION = 5
    STOP = 6  # of a slowdown
    PILOTED_STOP = 7
    SIGNAL = 8
    ROUTE = 9
    # The eighth: other particular conditions of running.
    NO_LINE_DATA = 10
    TRACK_CODE = 11
    MODE = 12
    SUPERO_ROSSO = 13
