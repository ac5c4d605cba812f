"""What can hold a train's speed down (05/2003 1.1)."""

from enum import IntEnum


class Constraint(IntEnum):
    ROLLING_STOCK = 0
    LINE_SPEED = 1
    BRAKING = 2
    SLOWDOWN = 3
    DAILY_SLOWDOWN = 4
    NO_LINE_DATA = 5
