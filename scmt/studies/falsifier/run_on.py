"""The run-on at each place, by plain integration.

It is the most by which a train can exceed a speed there, if its brake is commanded at that speed, with the traction
cut, anywhere before. The train feels the worst gradient under it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scmt.studies.falsifier.trains import Train, gravity_ms2

Floats = NDArray[np.float64]

_LOOK_BACK_M = 3000  # on 35 ‰, the weakest train is back under any speed that it is admitted at within this
_CELL_S = 0.1


def run_on_kmh(train: Train, gradients: Sequence[tuple[int, int]], kmh: float, places_m: Floats) -> Floats:
    """`gradients` hold from each place on, and are positive uphill; the first also holds before its place."""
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
