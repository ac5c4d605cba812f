"""One train on one course: set it up, run the compiled loop, and gather the trace."""

from __future__ import annotations

from collections.abc import Collection
from enum import StrEnum
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from railway.train import Train
from scmt.emulator.air_gap import Rail, Sensors
from scmt.emulator.course import Course
from scmt.emulator.drivers import Known, Style
from scmt.emulator.kernel import Motion, Sample, Stop, advance, run_in, set_highest_speed, set_out
from scmt.emulator.vehicle import new_vehicle
from scmt_jit.records import Rows, dtype_of
from scmt_messages.text import Text
from ssb.modes import Phase
from ssb.state import Inputs, new_onboard
from telegrams.payload import PIName

Trace = NDArray[Any]  # of Sample

CHUNK_CYCLES = 8192
_NO_LOG, _NO_RAILS, _NOTHING_KNOWN = Inputs.array(0), Rail.array(0), Known.array(0)


class OdometryError(StrEnum):
    """Reading short, the train is further on than it believes; reading long, it is further back."""

    NONE = "exact"
    SHORT = "short"
    LONG = "long"

    @property
    def text(self) -> Text:
        return {
            "exact": Text("exact", "esatta"),
            "short": Text("reading short", "in difetto"),
            "long": Text("reading long", "in eccesso"),
        }[self.value]


def sensors_of(odometry: OdometryError, rules: Rules) -> Sensors:
    sign = {OdometryError.NONE: 0, OdometryError.SHORT: -1, OdometryError.LONG: 1}[odometry]
    scale = 1 + sign * rules.odometry_percent / 100
    return Sensors.new(odometer_scale=scale, balise_offset_m=-sign * rules.odometry_fixed_m)


@lru_cache(maxsize=64)
def _blank(train: Train, rules: Rules, worst_case: bool, odometry: OdometryError, phase: Phase) -> bytes:
    motion = Motion.new(
        onboard=new_onboard(train, rules, phase),
        vehicle=new_vehicle(train, rules, worst_case),
        sensors=sensors_of(odometry, rules),
    )
    motion.driver.style, motion.driver.reaction_s = Style.RECKLESS, rules.driver_reaction_s
    return cast(np.void, motion).tobytes()


class Journey:
    """The train stands at `start_m`, with a reckless driver, and with no code in the rails, until it is told else."""

    def __init__(
        self,
        course: Course,
        train: Train,
        rules: Rules,
        start_m: float,
        end_m: float,
        *,
        clock_s: float = 0.0,
        lost: Collection[PIName] = (),
        odometry: OdometryError = OdometryError.NONE,
        worst_case: bool = False,
        phase: Phase = Phase.SCMT,
    ) -> None:
        self.course = course
        self.balises, self.rails, self.known = course.balises(lost), _NO_RAILS, _NOTHING_KNOWN
        self._samples, self.rows = np.empty(CHUNK_CYCLES, dtype_of(Sample)), 0
        blank = bytearray(_blank(train, rules, worst_case, odometry, phase))
        self._motions = cast(Rows[Motion], np.frombuffer(blank, dtype_of(Motion)))
        self.motion = self._motions[0]
        # The onboard side misses no PI from before its odometer's zero, so that is where it begins to read them.
        origin_m = course.begin_m if phase is Phase.SCMT else start_m
        set_out(self._motions, float(origin_m), float(start_m), float(end_m), float(clock_s))
        if phase is not Phase.SCMT:  # it has read nothing
            self.motion.sensors.next_balise = int(np.searchsorted(np.asarray(self.balises)["run_m"], start_m, "right"))

    def divert(self, course: Course, end_m: float) -> None:
        """Onto a course that is the same as far as the train has come."""
        self.course, self.balises, self.motion.end_m = course, course.balises(), end_m

    def run_in(self, log: Rows[Inputs] = _NO_LOG) -> int:
        """Make the train supervised, as if it had come from behind."""
        return run_in(self._motions, self.balises, self.rails, self.course.library.records, log)

    def run_in_until(self, run_m: float, log: Rows[Inputs] = _NO_LOG) -> int:
        """The first part of a run-in, so that the train can be sent something there."""
        vehicle = self.motion.vehicle
        start_m, vehicle.position_m = float(vehicle.position_m), run_m
        cycles = self.run_in(log)
        vehicle.position_m = start_m
        return cycles

    def receive(self, authority: int) -> None:
        """A movement authority, before the train sets out."""
        self.motion.authority = authority
        self.run_in()

    def set_highest_speed(self) -> None:
        set_highest_speed(self._motions)

    def keep_to_permitted(self, from_a_stand: bool) -> None:
        """With a careful driver who knows only what the onboard side does."""
        motion = self.motion
        motion.driver.style, motion.driver.envelope = Style.CAREFUL, motion.onboard.envelope
        own = motion.driver.envelope
        own.limits.count, own.uninformed_speed = 0, own.top_speed
        motion.vehicle.speed = 0.0 if from_a_stand else motion.onboard.envelope.permitted

    def advance(self, cycles: int) -> Stop:
        if self.rows + cycles > len(self._samples):
            grown = np.empty(2 * (self.rows + cycles), self._samples.dtype)
            grown.view(np.uint8)[: self.trace.nbytes] = self.trace.view(np.uint8)
            self._samples = grown
        course, room = self.course, cast(Rows[Sample], self._samples[self.rows : self.rows + cycles])
        self.rows += advance(
            self._motions, self.balises, self.rails, course.ground, self.known, course.library.records, room
        )
        return Stop(self.motion.stop)

    def finish(self) -> Stop:
        while (stop := self.advance(CHUNK_CYCLES)) is Stop.PAUSED:
            pass
        return stop

    @property
    def trace(self) -> Trace:
        return self._samples[: self.rows]
