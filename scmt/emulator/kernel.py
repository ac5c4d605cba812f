"""The compiled loop: the air gap, the onboard cycle, the driver and the train's motion, once a cycle."""

from __future__ import annotations

from enum import IntEnum

from braking.records import Record, Rows, compiled, inner
from braking.spans import Span
from scmt.emulator.drivers import Driver, Style, careful_handle
from scmt.emulator.vehicle import Slope, Vehicle, coasting_deceleration, move
from ssb.cycle import cycle
from ssb.hours import DAY_S
from ssb.state import MAX_READINGS, Inputs, Key, Onboard
from ssb.telegram import Telegram

SILENT = -1  # a balise that sends nothing
STUCK_S = 30.0  # a train that has stood for this long is not going to move by itself


class Balise(Record):
    run_m: float
    telegram: int  # its index in the library, or SILENT


class Sample(Record):
    """One cycle of the trace. Position and speed are the true ones."""

    time_s: float
    run_m: float
    speed: float
    limit: float
    permitted: float
    alert_speed: float
    intervention: float
    constraint: int
    faults: int
    alert: bool
    emergency: bool


class Stop(IntEnum):
    """Why the loop returned."""

    PAUSED = 0
    ARRIVED = 1
    STUCK = 2


class Motion(Record):
    """One train's whole state."""

    onboard: Onboard
    inputs: Inputs
    vehicle: Vehicle
    driver: Driver
    origin_m: float  # where the odometer read zero
    odometer_scale: float
    balise_offset_m: float  # the fixed part of the odometry's error
    next_balise: int
    cycles: int
    midnight_s: float  # what the clock reads at time zero
    end_m: float
    stood_s: float
    stop: int


@inner
def _sense(motion: Motion, balises: Rows[Balise], position_m: float) -> None:
    """The inputs of a cycle: the odometer, and every balise passed since the last, in order."""
    inputs = motion.inputs
    inputs.odometer_m = (position_m - motion.origin_m) * motion.odometer_scale
    inputs.clock_s = motion.midnight_s + motion.cycles * motion.onboard.envelope.margins.cycle_s
    if inputs.clock_s >= DAY_S:
        inputs.clock_s %= DAY_S
    inputs.reading_count = 0
    while motion.next_balise < len(balises) and inputs.reading_count < MAX_READINGS:
        balise = balises[motion.next_balise]
        if balise.run_m > position_m:
            break
        motion.next_balise += 1
        if balise.telegram != SILENT:
            reading = inputs.readings[inputs.reading_count]
            inputs.reading_count += 1
            reading.telegram = balise.telegram
            reading.odometer_m = (balise.run_m - motion.origin_m) * motion.odometer_scale + motion.balise_offset_m


@compiled
def run_in(motion: Motion, balises: Rows[Balise], library: Rows[Telegram]) -> None:
    """Let the onboard side read all the balises behind the train, as if it had run in from there."""
    start_m = motion.vehicle.position_m
    motion.inputs.speed = 0.0
    while motion.next_balise < len(balises) and balises[motion.next_balise].run_m <= start_m:
        _sense(motion, balises, balises[motion.next_balise].run_m)
        cycle(motion.onboard, motion.inputs, library)
    _sense(motion, balises, start_m)
    cycle(motion.onboard, motion.inputs, library)


@compiled
def advance(
    motion: Motion,
    balises: Rows[Balise],
    ground: Rows[Slope],
    known: Rows[Span],
    library: Rows[Telegram],
    trace: Rows[Sample],
) -> int:
    """Run until the train arrives or is stuck, or the trace is full. Returns the number of cycles run."""
    onboard, inputs, vehicle, driver = motion.onboard, motion.inputs, motion.vehicle, motion.driver
    step_s = onboard.envelope.margins.cycle_s
    motion.stop = Stop.PAUSED.value
    for row in range(len(trace)):
        _sense(motion, balises, vehicle.position_m)
        inputs.speed = vehicle.speed
        cycle(onboard, inputs, library)
        _record(trace[row], motion, step_s)
        motion.cycles += 1
        motion.stood_s = 0.0 if vehicle.speed > 0 else motion.stood_s + step_s
        if vehicle.position_m >= motion.end_m or motion.stood_s > STUCK_S:
            motion.stop = Stop.STUCK.value if vehicle.position_m < motion.end_m else Stop.ARRIVED.value
            return row + 1

        coasting = coasting_deceleration(vehicle, ground)
        handle = 1.0
        if driver.style == Style.CAREFUL:
            handle = careful_handle(driver, known, vehicle, coasting, onboard.envelope.permitted, inputs.clock_s)
        inputs.keys = Key.RF.value if onboard.may_release else 0
        move(vehicle, coasting, handle, onboard.alert, onboard.emergency, step_s)
    return len(trace)


@inner
def _record(sample: Sample, motion: Motion, step_s: float) -> None:
    onboard, envelope = motion.onboard, motion.onboard.envelope
    sample.time_s, sample.run_m, sample.speed = motion.cycles * step_s, motion.vehicle.position_m, motion.vehicle.speed
    sample.limit, sample.permitted, sample.constraint = envelope.limit, envelope.permitted, envelope.constraint
    sample.alert_speed, sample.intervention = envelope.alert, envelope.intervention
    sample.alert, sample.emergency, sample.faults = onboard.alert, onboard.emergency, onboard.faults.count
