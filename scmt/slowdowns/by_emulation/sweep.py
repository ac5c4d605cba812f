"""The onboard side's limits at every place of a way, from the real telegrams and the real supervision cycle.

They depend on where the train is and on what it has read, not on how it is driven. So one sweep along the way serves
for every driver. A halt is left out, since any driver may release the brake once the train stands.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from braking.brakes import Brakes
from braking.spans import MERGED
from railway.rules import Rules
from railway.train import Rank, Train
from railway.units import to_ms
from scmt.emulator.air_gap import Balise, RailCircuit, Sensors, sense
from scmt.emulator.journey import OdometryBias, new_sensors
from scmt.slowdowns.trains import braking_rules
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows, dtype_of
from ssb.braking_speed import GradeSpeeds, grade_speeds_of
from ssb.constraints import Constraint
from ssb.cycle import cycle
from ssb.modes import Phase
from ssb.state import Inputs, Onboard, new_onboard
from ssb.telegram import Telegram
from ssb.train_data import brakes_of

Floats = NDArray[np.float64]
_MOVING = 1e-3  # m/s; at zero the onboard side would take a slowdown's stop to have been made


class TrainData(Record):
    brakes: Brakes
    grade_speeds: GradeSpeeds
    length_m: float
    top_speed: float
    rank: int
    traction: float
    place_count: int  # how many of the places it is followed over; its rows stay zero beyond


class SweepTrain(Record):
    """A train without its physics."""

    onboard: Onboard
    inputs: Inputs
    sensors: Sensors
    next_authority: int


class SweepSettings(Record):
    first: int  # the place at which the train starts, or is first followed
    first_balise: int  # those before it are behind a starting train
    clock_s: float
    keeps_stops: bool  # otherwise it is taken to have made them


def train_data(trains: Sequence[Train], rules: Rules) -> Rows[TrainData]:
    brake_rules = braking_rules(rules)
    known = _packed_trains(brake_rules, rules.traction_ms2)
    rows = []
    for train in trains:
        row = known.get(train)
        if row is None:
            row = known[train] = _pack(train, brake_rules, rules.traction_ms2)
        rows.append(row)
    return cast(Rows[TrainData], np.frombuffer(bytearray().join(rows), dtype_of(TrainData)))


@lru_cache(maxsize=16)
def _packed_trains(brake_rules: Rules, usual_traction: float) -> dict[Train, bytes]:
    """A rule book is slow to hash, so it is looked up once for all the trains."""
    return {}


def _pack(train: Train, rules: Rules, usual_traction: float) -> bytes:
    traction = train.traction_ms2 or usual_traction
    if train.dynamics:
        inertia_t = train.dynamics.mass_t * (1 + train.dynamics.rotating_percent / 100)
        traction = max(traction, *(kn / inertia_t for _, kn in train.dynamics.tractive_effort))
    data = TrainData.new(
        brakes=brakes_of(train, rules),
        grade_speeds=grade_speeds_of(train, rules),
        length_m=train.length_m,
        top_speed=to_ms(train.max_kmh),
        rank=list(Rank).index(train.rank),
        traction=traction,
    )
    return cast(np.void, data).tobytes()


@lru_cache(maxsize=16)
def blank_sweep_trains(rules: Rules, phase: Phase) -> Rows[SweepTrain]:
    """One with odometry that reads short, and one long. The sweep puts each train's data into a copy of each."""
    any_train = Train(1, 1, decelerations=((1, 1),), build_up_s=1)
    blanks: Any = np.zeros(2, dtype_of(SweepTrain))
    for index, odometry in enumerate((OdometryBias.SHORT, OdometryBias.LONG)):
        onboard = new_onboard(any_train, rules, phase)
        blanks[index] = SweepTrain.new(onboard=onboard, sensors=new_sensors(odometry, rules))
    return cast(Rows[SweepTrain], blanks)


@compiled
def sweep(
    blanks: Rows[SweepTrain],
    scratch: Rows[SweepTrain],
    settings: Rows[SweepSettings],
    trains: Rows[TrainData],
    places_m: Floats,
    balises: Rows[Balise],
    rails: Rows[RailCircuit],
    authorities: Rows[Balise],
    library: Rows[Telegram],
    intervention: Floats,
    alert: Floats,
) -> bool:
    """Raise each train's row of speeds to the highest that any odometry gives. True if the memory was ever full."""
    setting, is_full = settings[0], False
    for row in range(len(trains)):
        for blank in range(len(blanks)):
            scratch[0] = blanks[blank]
            swept = scratch[0]
            envelope, sensors, train = swept.onboard.envelope, swept.sensors, trains[row]
            envelope.brakes, envelope.length_m, envelope.top_speed = train.brakes, train.length_m, train.top_speed
            swept.onboard.grade_speeds = train.grade_speeds
            swept.onboard.rank, swept.inputs.clock_s = train.rank, setting.clock_s
            sensors.origin_m, sensors.next_balise = places_m[setting.first], setting.first_balise
            index = setting.first
            while index < train.place_count:
                position_m = places_m[index]
                second = sensors.next_balise + 1
                runs_in = index == setting.first and second < len(balises) and balises[second].run_m < position_m
                if runs_in:  # the PIs before the first place are read one at a time
                    position_m = balises[second].run_m
                _supervise(swept, setting, position_m, balises, rails, authorities, library)
                if not runs_in:
                    intervention[row, index] = max(intervention[row, index], envelope.intervention)
                    alert[row, index] = max(alert[row, index], envelope.alert)
                    is_full |= envelope.constraint == MERGED
                    index += 1
    return is_full


@compiled_inlined
def _supervise(
    swept: SweepTrain,
    setting: SweepSettings,
    position_m: float,
    balises: Rows[Balise],
    rails: Rows[RailCircuit],
    authorities: Rows[Balise],
    library: Rows[Telegram],
) -> None:
    onboard, inputs = swept.onboard, swept.inputs
    sense(swept.sensors, inputs, balises, rails, position_m, _MOVING)
    inputs.authority = 0
    while swept.next_authority < len(authorities) and authorities[swept.next_authority].run_m <= position_m:
        inputs.authority = authorities[swept.next_authority].telegram
        swept.next_authority += 1
    again = True  # once more after a stop is lifted, so that the limits are those without it
    while again:
        # The driver answers every code, and has always announced uncoded track.
        onboard.halt, onboard.pickup.awaits_ric, onboard.modes.pre_s = 0, False, math.inf
        cycle(onboard, inputs, library)
        again = inputs.reading_count > 0 and not setting.keeps_stops and _lift_stops(onboard)
        inputs.reading_count = inputs.authority = 0


@compiled
def _lift_stops(onboard: Onboard) -> bool:
    limits = onboard.envelope.limits
    for index in range(limits.count):
        row = limits.rows[index]
        if row.tag == Constraint.STOP.value or row.tag == Constraint.PILOTED_STOP.value:
            row.end_m, onboard.envelope.stale = -math.inf, True
    return onboard.envelope.stale
