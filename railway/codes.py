"""The codes that the rails carry to a train: those of BAcc, and infill."""

import math
from enum import IntEnum
from typing import NamedTuple

from railway.rules import Rules


class Code(IntEnum):
    """A track code. The BAcc codes are in order, the most restrictive first."""

    AC = 0  # assenza codice
    C75 = 1
    C120 = 2
    C120_STAR = 3
    C120_STARS = 4
    C180 = 5
    C180_STAR = 6
    C270 = 7
    C270_STAR = 8
    C270_STARS = 9
    INFILL_ROUTE = 10
    INFILL = 11


CODE_LABELS = ("AC", "75", "120", "120*", "120**", "180", "180*", "270", "270*", "270**", "infill-route", "infill")


class Meaning(NamedTuple):
    clear: int  # how many main signals ahead are clear
    then_kmh: float | None  # the signal after those may be passed at this speed at least; None if the code does not say
    ceiling_kmh: float


def code_meanings(rules: Rules) -> dict[Code, Meaning]:
    slowest_route = rules.route_speeds_kmh[0]
    fast_route, fastest_route = rules.code_route_speeds_kmh
    reduced, usual, fast, fastest = rules.code_speeds_kmh
    return {
        Code.AC: Meaning(0, None, math.inf),
        Code.C75: Meaning(0, 0, usual),
        Code.C120: Meaning(0, slowest_route, usual),
        Code.C120_STAR: Meaning(0, fast_route, usual),
        Code.C120_STARS: Meaning(0, fastest_route, usual),
        Code.C180: Meaning(1, 0, usual),
        Code.C180_STAR: Meaning(2, None, reduced),
        Code.C270: Meaning(2, None, usual),
        Code.C270_STAR: Meaning(3, None, fast),
        Code.C270_STARS: Meaning(4, None, fastest),
        Code.INFILL_ROUTE: Meaning(0, slowest_route, math.inf),
        Code.INFILL: Meaning(1, None, math.inf),
    }
