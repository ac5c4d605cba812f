"""The speeds, braking grades and gradients ahead of a PI, as many steps as its telegrams hold."""

import math
from collections.abc import Callable
from typing import TypeVar

from railway.grades import BrakingStretch, braking_stretches, stopping_rooms
from railway.network import Network
from railway.path import Path
from railway.profile import Profile
from railway.rules import Rules
from railway.track import RankSpeeds
from sst.pi import FARTHEST_M
from telegrams.layout import BrakingGrade, Gradient, Item, LineSpeed, Reach

T = TypeVar("T", bound=tuple[float, ...])

# What two long telegrams hold, with room left for links and signals.
MOST_SPEEDS = 7
MOST_GRADES = 5
MOST_GRADIENTS = 18

# A curve to a target speed can be longer than the signal distance, which is set for a stop.
_CURVE_PER_SIGNAL_DISTANCE = 2


def line_data_reach_m(path: Path, rules: Rules) -> int:
    """Far enough that a train which loses the next PI can still brake for everything in it."""
    wanted_m = 2 * rules.line_pi_spacing_m + _CURVE_PER_SIGNAL_DISTANCE * max(stopping_rooms(path, rules).values)
    return math.floor(min(wanted_m, FARTHEST_M))


class LineData:
    def __init__(self, path: Path, network: Network, rules: Rules) -> None:
        self._path, self._network = path, network
        self._grades = braking_stretches(path, rules)
        self.reach_m = line_data_reach_m(path, rules)

    def items(self, run_m: float) -> tuple[list[Item], list[Item]]:
        """The items of a PI at so many metres run: those of its first balise, and those of its second."""
        ahead = run_m, run_m + self.reach_m
        speeds = self._merge(self._path.speeds.travelled(*ahead), MOST_SPEEDS, _slower)
        grades = self._merge(self._grades.travelled(*ahead), MOST_GRADES, _stricter)
        gradients = self._merge(self._slopes(run_m), MOST_GRADIENTS, _steeper)
        reach = Reach(self.reach_m)
        first: list[Item] = [reach, *(LineSpeed(at_m, *kmh) for at_m, kmh in speeds)]
        first += [BrakingGrade(at_m, *grade) for at_m, grade in grades]
        return first, [reach, *(Gradient(at_m, *slope) for at_m, slope in gradients)]

    def _slopes(self, run_m: float) -> list[tuple[float, tuple[float, int]]]:
        """Steps of (‰, uneven): the worst gradient of all the ways ahead, and 1 where the ways differ."""
        profiles = [Profile(self._path.gradients.travelled(run_m, run_m + self.reach_m))]
        if self._network.points:
            outside_m = max(-run_m, 0.0)
            leg, position_m = self._path.locate(run_m + outside_m)
            for way in self._network.ways(leg.track, position_m, leg.heading, within_m=self.reach_m - outside_m):
                profiles.append(Profile((at_m + outside_m if at_m else 0.0, value) for at_m, value in way.gradients))
        places_m = sorted({at_m for profile in profiles for at_m in profile.places_m if at_m < self.reach_m})
        steps = []
        for at_m in places_m:
            permilles = {profile.at(at_m) for profile in profiles}
            steps.append((at_m, (min(permilles), int(len(permilles) > 1))))
        return list(Profile(steps))

    def _merge(self, steps: list[tuple[float, T]], most: int, worse: Callable[[T, T], T]) -> list[tuple[float, T]]:
        """Merge neighbouring steps into the worse one until `most` are left: short, slight and distant ones first."""

        def loss(index: int) -> float:
            (begin_m, first), (middle_m, second) = steps[index : index + 2]
            end_m = steps[index + 2][0] if index + 2 < len(steps) else self.reach_m
            merged = worse(first, second)
            area = math.dist(first, merged) * (middle_m - begin_m) + math.dist(second, merged) * (end_m - middle_m)
            return area * (1 - begin_m / self.reach_m) ** 4

        while len(steps) > most:
            index = min(range(len(steps) - 1), key=loss)
            steps[index : index + 2] = [(steps[index][0], worse(steps[index][1], steps[index + 1][1]))]
        return steps


def _slower(first: RankSpeeds, second: RankSpeeds) -> RankSpeeds:
    return RankSpeeds(*map(min, first, second))


def _steeper(first: tuple[float, int], second: tuple[float, int]) -> tuple[float, int]:
    return min(first[0], second[0]), 1


def _stricter(first: BrakingStretch, second: BrakingStretch) -> BrakingStretch:
    descent_permille = max(first.descent_permille, second.descent_permille)
    return BrakingStretch(descent_permille, min(first.signal_distance_m, second.signal_distance_m))
