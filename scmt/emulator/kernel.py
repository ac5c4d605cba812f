"""The compiled loop: the air gap, the onboard cycle, the driver and the train's motion, once a cycle.

A train's state comes in an array of one, which numba takes from Python far faster than a record.
"""

from enum import IntEnum

from scmt.emulator.air_gap import Balise, RailCircuit, Sensors, is_uncoded_track_near, sense
from scmt.emulator.drivers import NEEDS_AUTHORITY, Driver, DrivingStyle, KnownSpan, choose_handle, choose_keys
from scmt.emulator.vehicle import Slope, Vehicle, coasting_deceleration, move, update_traction
from scmt_jit.functions import compiled, compiled_inlined, compiled_inlined_early
from scmt_jit.records import Record, Rows
from ssb.cycle import cycle
from ssb.daily_slowdowns import DAY_S
from ssb.modes import Key
from ssb.state import Inputs, Onboard
from ssb.telegram import Telegram

STUCK_S = 30.0  # a train that has stood for this long is not going to move by itself
NO_FAULT = -1
_RUN_IN_SPEED = 1e-9  # m/s: under any limit but zero, and yet not a stand, which would count as a slowdown's stop
_PRE_LEAD_S = 2.0
_PRE_LEAD_M = 5.0


class TraceSample(Record):
    """One cycle of the trace. Position and speed are the true ones."""

    time_s: float
    run_m: float
    speed: float
    limit: float
    permitted: float
    alert_speed: float
    intervention: float
    constraint: int
    mode: int
    code: int
    halt: int
    faults: int
    fault_shown: int  # its number, or NO_FAULT
    alert: bool
    emergency: bool
    supero_rosso: bool


class StopReason(IntEnum):
    """Why the loop returned."""

    PAUSED = 0
    ARRIVED = 1
    STUCK = 2


class TrainState(Record):
    """One train's whole state."""

    onboard: Onboard
    inputs: Inputs
    sensors: Sensors
    vehicle: Vehicle
    driver: Driver
    keys: int  # for the next cycle
    authority: int  # likewise
    cycles: int
    start_clock_s: float  # what the clock reads at time zero
    end_m: float
    stood_s: float
    stuck_at: int  # how many cycles had been run when it was found stuck; zero until then
    runs_on_when_stuck: bool  # it runs on even so, because something else may free it
    stop: int


@compiled_inlined_early
def _supervise(
    motion: TrainState,
    balises: Rows[Balise],
    rails: Rows[RailCircuit],
    library: Rows[Telegram],
    position_m: float,
    speed: float,
) -> None:
    inputs = motion.inputs
    sense(motion.sensors, inputs, balises, rails, position_m, speed)
    inputs.keys = motion.keys
    inputs.authority = motion.authority
    motion.authority = 0
    inputs.clock_s = motion.start_clock_s + motion.cycles * motion.onboard.envelope.margins.cycle_s
    if inputs.clock_s >= DAY_S:
        inputs.clock_s %= DAY_S
    cycle(motion.onboard, inputs, library)


@compiled
def place_at_start(motions: Rows[TrainState], origin_m: float, start_m: float, end_m: float, clock_s: float) -> None:
    motion = motions[0]
    motion.sensors.origin_m = origin_m
    motion.end_m = end_m
    motion.start_clock_s = clock_s
    motion.vehicle.position_m = motion.sensors.position_m = start_m


@compiled
def run_in(
    motions: Rows[TrainState],
    balises: Rows[Balise],
    rails: Rows[RailCircuit],
    library: Rows[Telegram],
    log: Rows[Inputs],
) -> int:
    """Let the onboard side read all that lies behind the train, as if it had run in from there.

    `log` takes as many of the cycles' inputs as it has room for. Returns the number of cycles.
    """
    motion = motions[0]
    sensors, onboard = motion.sensors, motion.onboard
    start_m = motion.vehicle.position_m
    count = 0
    arrived = False
    while not arrived or onboard.pickup.awaits_ric:
        arrived = sensors.next_balise == len(balises) or balises[sensors.next_balise].run_m > start_m
        position_m = start_m if arrived else balises[sensors.next_balise].run_m
        motion.keys = Key.RIC.value if onboard.pickup.awaits_ric and not onboard.held_keys & Key.RIC.value else 0
        motion.keys |= Key.PRE.value if is_uncoded_track_near(sensors, rails, position_m) else 0
        motion.keys |= Key.RF.value if onboard.emergency else 0  # it has run over a stop that is behind it now
        _supervise(motion, balises, rails, library, position_m, _RUN_IN_SPEED)
        if count < len(log):
            log[count] = motion.inputs
        count += 1
    motion.keys = 0
    if not onboard.halt:  # the first real cycle decides, from the true speed, whether it is too fast
        onboard.emergency = onboard.alert = False
    return count


@compiled
def advance(
    motions: Rows[TrainState],
    balises: Rows[Balise],
    rails: Rows[RailCircuit],
    ground: Rows[Slope],
    known: Rows[KnownSpan],
    library: Rows[Telegram],
    trace: Rows[TraceSample],
) -> int:
    """Run until the train arrives or is stuck, or the trace is full. Returns the number of cycles run."""
    motion = motions[0]
    onboard, vehicle, driver = motion.onboard, motion.vehicle, motion.driver
    step_s = onboard.envelope.margins.cycle_s
    motion.stop = StopReason.PAUSED.value
    for row in range(len(trace)):
        _supervise(motion, balises, rails, library, vehicle.position_m, vehicle.speed)
        _record_sample(trace[row], motion, step_s)
        motion.cycles += 1
        motion.stood_s = 0.0 if vehicle.speed > 0 else motion.stood_s + step_s
        if motion.stood_s and not motion.stuck_at and _is_stuck(motion):
            motion.stuck_at = motion.cycles
        if vehicle.position_m >= motion.end_m or (motion.stuck_at and not motion.runs_on_when_stuck):
            motion.stop = StopReason.STUCK.value if vehicle.position_m < motion.end_m else StopReason.ARRIVED.value
            return row + 1

        update_traction(vehicle)
        coasting = coasting_deceleration(vehicle, ground)
        handle = choose_handle(driver, known, vehicle, coasting, onboard.envelope.permitted, motion.inputs.clock_s)
        soon_m = vehicle.position_m + vehicle.speed * _PRE_LEAD_S + _PRE_LEAD_M
        motion.keys = choose_keys(driver, onboard, is_uncoded_track_near(motion.sensors, rails, soon_m))
        move(vehicle, coasting, handle, onboard.traction_cut, onboard.emergency, step_s)
    return len(trace)


@compiled_inlined
def _is_stuck(motion: TrainState) -> bool:
    faults = motion.onboard.faults
    unscripted = motion.driver.style <= DrivingStyle.RECKLESS.value
    awaits_authority = motion.onboard.halt & NEEDS_AUTHORITY != 0 and faults.acknowledged == faults.count
    return motion.stood_s > STUCK_S or (unscripted and awaits_authority)


@compiled_inlined
def _record_sample(sample: TraceSample, motion: TrainState, step_s: float) -> None:
    onboard, envelope, faults = motion.onboard, motion.onboard.envelope, motion.onboard.faults
    sample.time_s, sample.run_m, sample.speed = motion.cycles * step_s, motion.vehicle.position_m, motion.vehicle.speed
    sample.limit, sample.permitted, sample.constraint = envelope.limit, envelope.permitted, envelope.constraint
    sample.alert_speed, sample.intervention = envelope.alert, envelope.intervention
    sample.alert, sample.emergency, sample.halt = onboard.alert, onboard.emergency, onboard.halt
    sample.mode, sample.code, sample.supero_rosso = onboard.mode, onboard.pickup.code, onboard.modes.supero_rosso_s > 0
    sample.faults, sample.fault_shown = faults.count, faults.acknowledged if faults.showing else NO_FAULT
