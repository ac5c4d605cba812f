"""One train on one course: set it up, run the compiled loop, and gather the trace."""

from __future__ import annotations

from collections.abc import Collection
from enum import StrEnum
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from braking.records import Rows, copy_of, dtype_of
from railway.rules import Rules
from railway.text import Text
from railway.train import Train
from scmt.emulator.air_gap import Rail, Sensors
from scmt.emulator.course import Course
from scmt.emulator.drivers import Known, Style
from scmt.emulator.kernel import Motion, Sample, Stop, advance, run_in
from scmt.emulator.vehicle import new_vehicle
from ssb.state import Inputs, new_onboard
from telegrams.payload import PIName

Trace = NDArray[Any]  # of Sample

CHUNK_CYCLES = 8192
_JUST_UNDER = 1e-6  # m/s
_NO_LOG = Inputs.array(0)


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


@lru_cache(maxsize=64)
def _blank(train: Train, rules: Rules, worst_case: bool, odometry: OdometryError) -> Motion:
    sign = {OdometryError.NONE: 0, OdometryError.SHORT: -1, OdometryError.LONG: 1}[odometry]
    motion = Motion.new(
        onboard=new_onboard(train, rules),
        vehicle=new_vehicle(train, rules, worst_case),
        sensors=Sensors.new(
            odometer_scale=1 + sign * rules.odometry_percent / 100, balise_offset_m=-sign * rules.odometry_fixed_m
        ),
    )
    motion.driver.style, motion.driver.reaction_s = Style.RECKLESS, rules.driver_reaction_s
    return motion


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
    ) -> None:
        self.course = course
        self.balises, self.rails, self.known = course.balises(lost), Rail.array(0), Known.array(0)
        self._samples, self.rows = np.empty(CHUNK_CYCLES, dtype_of(Sample)), 0
        self.motion = motion = copy_of(_blank(train, rules, worst_case, odometry))
        motion.sensors.origin_m, motion.end_m, motion.midnight_s = course.begin_m, end_m, clock_s
        motion.vehicle.position_m = motion.sensors.position_m = start_m

    def divert(self, course: Course, end_m: float) -> None:
        """Onto a course that is the same as far as the train has come."""
        self.course, self.balises, self.motion.end_m = course, course.balises(), end_m

    def run_in(self, log: Rows[Inputs] = _NO_LOG) -> int:
        """Make the train supervised, as if it had come from behind."""
        return run_in(self.motion, self.balises, self.rails, self.course.library.records, log)

    def set_highest_speed(self) -> None:
        """The highest at which the onboard side leaves the brake released."""
        self.motion.vehicle.speed = max(self.motion.onboard.envelope.intervention - _JUST_UNDER, 0.0)

    def advance(self, cycles: int) -> Stop:
        if self.rows + cycles > len(self._samples):
            grown = np.empty(2 * (self.rows + cycles), self._samples.dtype)
            grown.view(np.uint8)[: self.trace.nbytes] = self.trace.view(np.uint8)
            self._samples = grown
        course, room = self.course, cast(Rows[Sample], self._samples[self.rows : self.rows + cycles])
        self.rows += advance(
            self.motion, self.balises, self.rails, course.ground, self.known, course.library.records, room
        )
        return Stop(self.motion.stop)

    def finish(self) -> Stop:
        while (stop := self.advance(CHUNK_CYCLES)) is Stop.PAUSED:
            pass
        return stop

    @property
    def trace(self) -> Trace:
        return self._samples[: self.rows]
