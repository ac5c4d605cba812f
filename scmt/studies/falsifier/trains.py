"""The falsifier's own trains, and its own model of their brakes and run-on, from the rule book's coefficients."""

import math
from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules

Floats = NDArray[np.float64]

RULES = Rules()
LEAST_BRAKED, MOST_BRAKED = 50.0, 250.0
SHORTEST_M, LONGEST_M = 20, 750
TOP_KMH = 200
MOST_TRACTION = 1.0
_EXTREMES = (("G", LONGEST_M), ("G", SHORTEST_M), ("P", LONGEST_M), ("P", SHORTEST_M))
_LOOK_BACK_M = 3000  # on 35 ‰, the weakest train is back under any speed that it is admitted at within this
_CELL_S = 0.1


class Train(NamedTuple):
    length_m: int
    braked_percent: float
    brake: str
    rank: str = "P"
    max_kmh: int = TOP_KMH
    traction_ms2: float = MOST_TRACTION

    @property
    def build_up_s(self) -> float:
        if self.brake == "G":
            return _polynomial(RULES.build_up_g_s, self.length_m / 100)
        return _polynomial(RULES.build_up_p_s, max(self.length_m, RULES.build_up_p_least_length_m) / 100)

    def decelerations(self) -> list[tuple[float, float]]:
        """Pairs of a speed in m/s and the deceleration that holds up to it, which includes Kv."""
        braked = self.braked_percent
        factor, exponent = RULES.conversion_low_speed_kmh
        steps = [(factor * braked**exponent, _polynomial(RULES.conversion_low_speed_ms2, braked))]
        steps += [(step[0], _polynomial(step[1:], braked)) for step in RULES.conversion_steps if step[0] > steps[0][0]]
        steps[-1] = math.inf, steps[-1][1]
        return [(kmh / 3.6, RULES.kv * deceleration) for kmh, deceleration in steps]


def _polynomial(coefficients: tuple[float, ...], value: float) -> float:
    return sum(coefficient * value**power for power, coefficient in enumerate(coefficients))


def gravity_ms2(descent_permille: float) -> float:
    """What a descent adds to a train's acceleration; below zero on a rise."""
    uphill, downhill = RULES.rotating_mass_percent
    return RULES.gravity_ms2 * descent_permille / (1000 + 10 * (downhill if descent_permille > 0 else uphill))


def braking_m(train: Train, from_kmh: float, to_kmh: float, descent_permille: float) -> float:
    """The braking distance, from the command of the emergency brake."""
    gravity = gravity_ms2(max(descent_permille, 0))
    delay_s = train.build_up_s
    if to_kmh > 0:
        factor_p, factor_g = RULES.build_up_target_factor
        delay_s *= factor_g if train.brake == "G" else factor_p
    top = from_kmh / 3.6 + gravity * delay_s
    distance_m = (from_kmh / 3.6 + top) / 2 * delay_s
    low = to_kmh / 3.6
    for up_to, deceleration in train.decelerations():
        high = min(up_to, top)
        if high > low:
            if deceleration <= gravity:
                return math.inf
            distance_m += (high * high - low * low) / (2 * (deceleration - gravity))
            low = high
    return distance_m


def run_on_kmh(train: Train, gradients: Sequence[tuple[int, int]], kmh: float, places_m: Floats) -> Floats:
    """The most by which a train can exceed `kmh` at each place, by plain integration.

    Its brake is commanded at that speed anywhere before, with the traction cut. It feels the worst gradient under it.
    `gradients` hold from each place on, and are positive uphill; the first also holds before its place.
    """
    speed = kmh / 3.6
    cell_m = max(speed * _CELL_S, 0.5)
    grid_m = np.arange(places_m.min() - _LOOK_BACK_M, places_m.max() + 2 * cell_m, cell_m)
    gravity = np.full(len(grid_m), -math.inf)
    begins_m = [-math.inf, *(at_m for at_m, _ in gradients[1:]), math.inf]
    for (_, permille), begin_m, end_m in zip(gradients, begins_m, begins_m[1:], strict=False):
        under = (grid_m + cell_m > begin_m) & (grid_m < end_m + train.length_m)
        gravity[under] = np.maximum(gravity[under], gravity_ms2(-permille))
    if gravity.max() <= 0:
        return np.zeros(len(places_m))

    # Speeds are squared, so that each cell adds twice its acceleration times its length.
    gains = 2 * gravity * cell_m
    fastest = np.full(len(grid_m), speed * speed)
    squares = fastest.copy()
    elapsed_s = np.zeros(len(grid_m))
    for cells in range(1, len(grid_m)):  # one train for each place of the command, until its brake acts
        before = squares[:-1]
        coasts = elapsed_s[:-1] < train.build_up_s
        if not coasts.any():
            break
        squares = np.maximum(before + gains[cells - 1 : -1], 0.01)
        elapsed_s = elapsed_s[:-1] + 2 * cell_m / (np.sqrt(before) + np.sqrt(squares))
        fastest[cells:] = np.maximum(fastest[cells:], np.where(coasts, squares, 0.0))

    # Once it brakes, only the fastest train at each place matters.
    decelerations = train.decelerations()
    highest = fastest.tolist()
    for index, gain in enumerate(gains[:-1].tolist()):
        if highest[index] > speed * speed:
            deceleration = next(ms2 for up_to, ms2 in decelerations if highest[index] <= up_to * up_to)
            highest[index + 1] = max(highest[index + 1], highest[index] + gain - 2 * deceleration * cell_m)
    excess: Floats = np.interp(places_m, grid_m, np.sqrt(highest)) * 3.6 - kmh
    return excess


@lru_cache(maxsize=4096)
def weakest_admitted(brake: str, length_m: int, kmh: int, room_m: int, grade_permille: float) -> Train | None:
    """The train with the least braked mass that may run at this speed."""

    def can_stop(braked: float) -> bool:
        return braking_m(Train(length_m, braked, brake), kmh + RULES.emergency_margin_kmh, 0, grade_permille) <= room_m

    weak, strong = LEAST_BRAKED, LEAST_BRAKED
    while not can_stop(strong):  # in steps, since more braked mass does not always brake better
        weak, strong = strong, strong + 20
        if strong > MOST_BRAKED:
            return None
    while strong - weak > 0.01:
        middle = (weak + strong) / 2
        weak, strong = (weak, middle) if can_stop(middle) else (middle, strong)
    return Train(length_m, math.ceil(strong * 100) / 100, brake)


def hardest_to_slow(top_kmh: int, to_kmh: int, room_m: int, descent_permille: float) -> list[tuple[int, Train]]:
    """The weakest train at each step of speed, with that speed; those that need most room to slow down come first."""
    grade = next((top for top in RULES.braking_grades_permille if descent_permille <= top), descent_permille)
    margin_kmh = RULES.emergency_margin_kmh
    found = []
    for brake, length_m in _EXTREMES:
        for kmh in range(min(top_kmh, TOP_KMH) // 5 * 5, to_kmh, -5):
            train = weakest_admitted(brake, length_m, kmh, room_m, grade)
            if train:
                found.append((braking_m(train, kmh + margin_kmh, to_kmh + margin_kmh, descent_permille), kmh, train))
            if train and train.braked_percent == LEAST_BRAKED:
                break
    return [(kmh, train) for _, kmh, train in sorted(found, reverse=True)]


def random_train(rng: Random) -> Train:
    return Train(
        length_m=rng.choice([SHORTEST_M, LONGEST_M, rng.randint(SHORTEST_M, LONGEST_M)]),
        braked_percent=round(rng.choice([rng.uniform(LEAST_BRAKED, 110), rng.uniform(LEAST_BRAKED, MOST_BRAKED)]), 2),
        brake=rng.choice(["P", "freight-P", "G"]),
        rank=rng.choice("ABCP"),
        max_kmh=rng.choice([TOP_KMH, rng.randrange(60, TOP_KMH, 5)]),
        traction_ms2=rng.choice([MOST_TRACTION, round(rng.uniform(0.2, MOST_TRACTION), 2)]),
    )
