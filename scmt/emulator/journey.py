"""One train on one course: sets it up, runs the compiled loop and collects the trace."""

from enum import StrEnum
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from railway.train import Train
from scmt.emulator.air_gap import RailCircuit, Sensors
from scmt.emulator.course import Course
from scmt.emulator.drivers import DrivingStyle, KnownSpan
from scmt.emulator.kernel import StopReason, TraceSample, TrainState, advance, place_at_start, run_in
from scmt.emulator.vehicle import new_vehicle
from scmt_jit.records import Rows, dtype_of
from ssb.modes import Phase
from ssb.state import Inputs, new_onboard

Trace = NDArray[Any]  # of TraceSample

CHUNK_CYCLES = 8192
_NO_LOG, _NO_RAILS, _NOTHING_KNOWN = Inputs.array(0), RailCircuit.array(0), KnownSpan.array(0)


class OdometryBias(StrEnum):
    """The odometer's bias. When it reads short, the train is further on than it believes; when long, further back."""

    NONE = "exact"
    SHORT = "short"
    LONG = "long"


def new_sensors(odometry: OdometryBias, rules: Rules) -> Sensors:
    sign = {OdometryBias.NONE: 0, OdometryBias.SHORT: -1, OdometryBias.LONG: 1}[odometry]
    scale = 1 + sign * rules.odometry_percent / 100
    return Sensors.new(odometer_scale=scale, balise_offset_m=-sign * rules.odometry_fixed_m)


@lru_cache(maxsize=64)
def _initial_state(train: Train, rules: Rules, worst_case: bool, odometry: OdometryBias, phase: Phase) -> bytes:
    motion = TrainState.new(
        onboard=new_onboard(train, rules, phase),
        vehicle=new_vehicle(train, rules, worst_case),
        sensors=new_sensors(odometry, rules),
    )
    motion.driver.style = DrivingStyle.RECKLESS
    motion.driver.reaction_s = rules.driver_reaction_s
    return cast(np.void, motion).tobytes()


class Journey:
    """At first the train stands at `start_m`, its driver is reckless, and the rails carry no code."""

    def __init__(
        self,
        course: Course,
        train: Train,
        rules: Rules,
        start_m: float,
        end_m: float,
        *,
        clock_s: float = 0.0,
        odometry: OdometryBias = OdometryBias.NONE,
        worst_case: bool = False,
        phase: Phase = Phase.SCMT,
    ) -> None:
        self.course = course
        self.balises, self.rails, self.known = course.balises(), _NO_RAILS, _NOTHING_KNOWN
        self._samples = np.empty(CHUNK_CYCLES, dtype_of(TraceSample))
        self.rows = 0  # of the trace so far
        blank = bytearray(_initial_state(train, rules, worst_case, odometry, phase))
        self._states = cast(Rows[TrainState], np.frombuffer(blank, dtype_of(TrainState)))
        self.motion = self._states[0]
        # The onboard unit expects no PI from before its odometer's zero, so zero is where it begins to read them.
        origin_m = course.begin_m if phase is Phase.SCMT else start_m
        place_at_start(self._states, float(origin_m), float(start_m), float(end_m), float(clock_s))
        if phase is not Phase.SCMT:  # it has read nothing
            self.motion.sensors.next_balise = int(np.searchsorted(np.asarray(self.balises)["run_m"], start_m, "right"))

    def divert(self, course: Course, end_m: float) -> None:
        """Change to a course that is the same as far as the train has come."""
        self.course = course
        self.balises = course.balises()
        self.motion.end_m = end_m

    def run_in(self, log: Rows[Inputs] = _NO_LOG) -> int:
        """Make the train supervised, as if it had come from behind."""
        return run_in(self._states, self.balises, self.rails, self.course.library.records, log)

    def keep_to_permitted(self, from_a_stand: bool) -> None:
        """Give the train a careful driver who knows only what the onboard unit knows."""
        motion = self.motion
        motion.driver.style = DrivingStyle.CAREFUL
        motion.driver.envelope = motion.onboard.envelope
        motion.driver.envelope.limits.count = 0
        motion.driver.envelope.uninformed_speed = motion.driver.envelope.top_speed
        motion.vehicle.speed = 0.0 if from_a_stand else motion.onboard.envelope.permitted

    def advance(self, cycles: int) -> StopReason:
        if self.rows + cycles > len(self._samples):
            grown = np.empty(2 * (self.rows + cycles), self._samples.dtype)
            grown.view(np.uint8)[: self.trace.nbytes] = self.trace.view(np.uint8)
            self._samples = grown
        ground, library = self.course.ground, self.course.library.records
        room = cast(Rows[TraceSample], self._samples[self.rows : self.rows + cycles])
        self.rows += advance(self._states, self.balises, self.rails, ground, self.known, library, room)
        return StopReason(self.motion.stop)

    def finish(self) -> StopReason:
        stop = StopReason.PAUSED
        while stop is StopReason.PAUSED:
            stop = self.advance(CHUNK_CYCLES)
        return stop

    @property
    def trace(self) -> Trace:
        return self._samples[: self.rows]
