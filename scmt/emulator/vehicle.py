"""The train's motion, integrated in time. It takes the same train data as the onboard braking curves."""

from typing import Annotated

import numpy as np

from braking.brakes import Brakes
from railway.path import Path
from railway.rules import Rules
from railway.train import Dynamics, Train
from railway.units import to_ms
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.train_data import brakes_of

_EFFORT_STEP = 0.5  # m/s
_EFFORT_COUNT = 256
_MIN_TRACTION = 1e-9  # drivers divide by it


class Slope(Record):
    begin_m: float
    permille: float
    height_mm: float  # at its beginning


class Vehicle(Record):
    length_m: float
    traction: float  # at its present speed
    efforts: Annotated[Rows[float], _EFFORT_COUNT]  # a real train's traction, by speed
    has_effort_table: bool
    resistance: float
    rolling: float  # times the speed
    drag: float  # times the speed squared
    brakes: Brakes
    service_build_up_s: float
    worst_case: bool
    position_m: float  # of the head
    speed: float
    service: float  # the share of full force that the driver's brake has reached
    emergency_s: float  # since the emergency brake was commanded
    head_slope: int
    tail_slope: int


def new_vehicle(train: Train, rules: Rules, worst_case: bool) -> Vehicle:
    """In the worst case the train has no resistance, no brake during the build-up, and then only Kv of its brake."""
    resistance, at_100_kmh = (0.0, 0.0) if worst_case else rules.resistance_ms2
    vehicle = Vehicle.new(
        length_m=train.length_m,
        traction=train.traction_ms2 or rules.traction_ms2,
        resistance=resistance,
        drag=at_100_kmh / to_ms(100) ** 2,
        brakes=brakes_of(train, rules, rules.kv if worst_case else 1.0),
        service_build_up_s=rules.service_build_up_s,
        worst_case=worst_case,
    )
    if train.dynamics:
        _apply_dynamics(vehicle, train.dynamics, rules)
    return vehicle


def _apply_dynamics(vehicle: Vehicle, dynamics: Dynamics, rules: Rules) -> None:
    """Use the train's own tables. An empty train pulls harder, so the worst case keeps at least the usual traction."""
    inertia_t = dynamics.mass_t * (1 + dynamics.rotating_percent / 100)
    speeds, efforts_kn = zip(*dynamics.tractive_effort, strict=True)
    efforts = np.interp(np.arange(_EFFORT_COUNT) * _EFFORT_STEP, [to_ms(kmh) for kmh in speeds], efforts_kn) / inertia_t
    for index, effort in enumerate(efforts):
        vehicle.efforts[index] = max(effort, vehicle.traction if vehicle.worst_case else _MIN_TRACTION)
    vehicle.has_effort_table = True
    if not vehicle.worst_case:
        terms = (kn / inertia_t / to_ms(100) ** power for power, kn in enumerate(dynamics.resistance_kn))
        vehicle.resistance, vehicle.rolling, vehicle.drag = terms
        vehicle.brakes.uphill_ms2 = vehicle.brakes.downhill_ms2 = rules.gravity_ms2 / 1000 * dynamics.mass_t / inertia_t


def build_ground(path: Path, begin_m: float, end_m: float) -> Rows[Slope]:
    steps = path.gradients.between(begin_m, end_m)
    ground = Slope.array(len(steps))
    height_mm = 0.0
    last_m, last_permille = steps[0]
    for index, (place_m, permille) in enumerate(steps):
        height_mm += (place_m - last_m) * last_permille
        ground[index] = Slope.new(begin_m=place_m, permille=permille, height_mm=height_mm)
        last_m, last_permille = place_m, permille
    return ground


@compiled_inlined
def _height_mm(ground: Rows[Slope], index: int, position_m: float) -> tuple[int, float]:
    while index + 1 < len(ground) and ground[index + 1].begin_m <= position_m:
        index += 1
    slope = ground[index]
    return index, slope.height_mm + (position_m - slope.begin_m) * slope.permille


@compiled_inlined
def coasting_deceleration(vehicle: Vehicle, ground: Rows[Slope]) -> float:
    """Gravity, with the mass spread evenly along the train, and resistance."""
    vehicle.head_slope, head_mm = _height_mm(ground, vehicle.head_slope, vehicle.position_m)
    vehicle.tail_slope, tail_mm = _height_mm(ground, vehicle.tail_slope, vehicle.position_m - vehicle.length_m)
    permille = (head_mm - tail_mm) / vehicle.length_m
    gravity = permille * (vehicle.brakes.uphill_ms2 if permille > 0 else vehicle.brakes.downhill_ms2)
    return gravity + vehicle.resistance + vehicle.drag * vehicle.speed * vehicle.speed + vehicle.rolling * vehicle.speed


@compiled_inlined
def update_traction(vehicle: Vehicle) -> None:
    if vehicle.has_effort_table:
        steps = min(vehicle.speed / _EFFORT_STEP, _EFFORT_COUNT - 2)
        below, above = vehicle.efforts[int(steps)], vehicle.efforts[int(steps) + 1]
        vehicle.traction = below + (above - below) * (steps - int(steps))


@compiled_inlined
def full_brake(vehicle: Vehicle) -> float:
    step = 0
    while vehicle.speed > vehicle.brakes.up_to[step]:
        step += 1
    return vehicle.brakes.deceleration[step]


@compiled_inlined
def move(vehicle: Vehicle, coasting: float, handle: float, traction_cut: bool, emergency: bool, step_s: float) -> None:
    """`handle` goes from -1, full brake, to 1, full traction. A train at a stand does not roll back."""
    acceleration = -coasting
    if handle > 0 and not traction_cut:
        acceleration += handle * vehicle.traction
    if handle < 0 or vehicle.service > 0:
        max_change = step_s / vehicle.service_build_up_s
        vehicle.service += min(max(max(-handle, 0.0) - vehicle.service, -max_change), max_change)
    vehicle.emergency_s = vehicle.emergency_s + step_s if emergency else 0.0
    braking = max(vehicle.service, _emergency_share(vehicle, step_s)) if emergency else vehicle.service
    if braking > 0:
        acceleration -= braking * full_brake(vehicle)

    speed = vehicle.speed + acceleration * step_s
    if speed > 0:
        vehicle.position_m += (vehicle.speed + speed) / 2 * step_s
    elif vehicle.speed > 0:
        vehicle.position_m += vehicle.speed * vehicle.speed / (-2 * acceleration)
    vehicle.speed = max(speed, 0.0)


@compiled_inlined
def _emergency_share(vehicle: Vehicle, step_s: float) -> float:
    """The mean share of full force over the step that ends at `emergency_s`."""
    build_up_s = vehicle.brakes.build_up_s
    if vehicle.worst_case:
        share = (vehicle.emergency_s - build_up_s) / step_s
    else:  # an even rise, from half the build-up time to one and a half
        share = (vehicle.emergency_s - step_s / 2) / build_up_s - 0.5
    return min(max(share, 0.0), 1.0)
