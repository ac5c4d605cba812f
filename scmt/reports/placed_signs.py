"""A slowdown's signs by track and position, for a plan and a field sheet."""

from typing import NamedTuple

from railway.km import Heading
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.reports.laying_list import signs_for
from scmt.slowdowns.check import CheckResult
from sst.planner import Sign, SignKind

_JUST_BEFORE_M = 0.001  # an end sign at points stands on the track that the train leaves


class PlacedSign(NamedTuple):
    kind: SignKind
    track: Track
    position_m: float
    facing: Heading
    km: str


def placed_signs(result: CheckResult, slowdown: Slowdown) -> list[PlacedSign]:
    """Each sign once. A movable slowdown is where it lies now."""
    placed = {}
    for heading in slowdown.headings:
        for sign in map(_placed, signs_for(result, slowdown, heading)):
            placed[sign.kind, sign.track, sign.facing, sign.km] = sign
    return list(placed.values())


def _placed(sign: Sign) -> PlacedSign:
    run_m = sign.run_m - _JUST_BEFORE_M if sign.kind is SignKind.END else sign.run_m
    leg, position_m = sign.approach.path.locate(run_m)
    return PlacedSign(sign.kind, leg.track, position_m, leg.heading, str(sign.km))
