"""What a train's emergency brake can do: decelerations by speed, and the time that it takes to build up."""

import math
from collections.abc import Sequence
from typing import Annotated

from scmt_jit.functions import compiled
from scmt_jit.records import Record, Rows

MAX_STEPS = 16


class Brakes(Record):
    up_to: Annotated[Rows[float], MAX_STEPS]  # m/s; each step includes its top speed, and the last has none
    deceleration: Annotated[Rows[float], MAX_STEPS]
    build_up_s: float  # to a stop
    target_build_up_s: float  # to a speed above zero
    uphill_ms2: float  # the slope per ‰; the two differ because of the rotating mass
    downhill_ms2: float


def make_brakes(
    steps: Sequence[tuple[float, float]],
    *,
    build_up_s: float,
    target_factor: float,
    gravity_ms2: float,
    rotating_mass_percent: tuple[float, float],
) -> Brakes:
    """Build the record from `steps` of (top speed in m/s, deceleration in m/s²), by rising speed.

    The last step also holds above its top speed. The slope per ‰ is g / (1000 + 10·M) m/s², where M is the rotating
    mass in %, uphill and then downhill (SUBSET-026 3.13.4).
    """
    if not 0 < len(steps) <= MAX_STEPS:
        raise ValueError(f"a table of decelerations has 1 to {MAX_STEPS} steps, not {len(steps)}")
    uphill, downhill = (gravity_ms2 / (1000 + 10 * percent) for percent in rotating_mass_percent)
    brakes = Brakes.new(
        up_to=math.inf,
        deceleration=steps[-1][1],
        build_up_s=build_up_s,
        target_build_up_s=build_up_s * target_factor,
        uphill_ms2=uphill,
        downhill_ms2=downhill,
    )
    for index, (top, deceleration) in enumerate(steps[:-1]):
        brakes.up_to[index] = top
        brakes.deceleration[index] = deceleration
    return brakes


@compiled
def step_at(brakes: Brakes, speed: float) -> int:
    """The index of the deceleration step that holds at a speed in m/s."""
    step = 0
    while speed > brakes.up_to[step]:
        step += 1
    return step


@compiled
def slope_of(brakes: Brakes, permille: float) -> float:
    """The deceleration in m/s² that a gradient in ‰ gives, positive uphill (SUBSET-026 3.13.4)."""
    return permille * (brakes.uphill_ms2 if permille > 0 else brakes.downhill_ms2)


@compiled
def stopping_distance(brakes: Brakes, speed: float, slope: float) -> float:
    """The metres from the brake command at `speed` (m/s) to a stand, on a constant `slope` (m/s²).

    By the laws of constant acceleration: the build-up of t seconds takes v·t + gain·t²/2, and each step from v down
    to u takes (v² - u²) / 2a, where a is brake plus slope. It is infinite if the train cannot stop.
    """
    gained = max(-slope, 0.0) * brakes.build_up_s
    distance = (speed + gained / 2) * brakes.build_up_s
    speed += gained
    for step in range(step_at(brakes, speed), -1, -1):
        deceleration = brakes.deceleration[step] + slope
        if deceleration <= 0:
            return math.inf
        lower = brakes.up_to[step - 1] if step else 0.0
        distance += (speed * speed - lower * lower) / (2 * deceleration)
        speed = lower
    return distance


@compiled
def allowed_speed(brakes: Brakes, slope: float, room_m: float, top: float, margin: float, step: float) -> float:
    """The highest multiple of `step`, up to `top`, at which a train `margin` faster still stops within `room_m`.

    It bisects on `stopping_distance`. Speeds are in m/s and the slope in m/s².
    """
    fits, too_fast = 0, math.ceil(top / step) + 1
    while too_fast - fits > 1:
        middle = (fits + too_fast) // 2
        if stopping_distance(brakes, middle * step + margin, slope) <= room_m:
            fits = middle
        else:
            too_fast = middle
    return min(fits * step, top)
