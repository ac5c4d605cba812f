"""One train on one course: set it up, run the compiled loop, and gather the trace."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from enum import StrEnum
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from braking.records import Rows, copy_of, dtype_of
from braking.spans import Span
from railway.rules import Rules
from railway.slowdown import Approach
from railway.text import Text
from railway.train import Train
from scmt.emulator.course import Course
from scmt.emulator.drivers import Style
from scmt.emulator.kernel import Motion, Sample, Stop, advance, run_in
from scmt.emulator.route_knowledge import teach
from scmt.emulator.vehicle import new_vehicle
from ssb.state import new_onboard
from telegrams.payload import PIName

Trace = NDArray[Any]  # of Sample

_CHUNK_CYCLES = 8192
_JUST_UNDER = 1e-6  # m/s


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
        odometer_scale=1 + sign * rules.odometry_percent / 100,
        balise_offset_m=-sign * rules.odometry_fixed_m,
    )
    motion.driver.style = Style.RECKLESS
    return motion


class Journey:
    """The train stands at `start_m`, already supervised. Its driver is reckless unless `drive_carefully` is called."""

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
        self.course, self.train, self.rules = course, train, rules
        self.balises = course.balises(lost)
        self._known = Span.array(0)
        self._chunks: list[Trace] = []
        self.motion = motion = copy_of(_blank(train, rules, worst_case, odometry))
        motion.origin_m, motion.end_m, motion.midnight_s = course.begin_m, end_m, clock_s
        motion.vehicle.position_m = start_m
        run_in(motion, self.balises, course.library.records)

    def drive_carefully(self, approaches: Iterable[Approach]) -> None:
        driver = self.motion.driver
        driver.style = Style.CAREFUL
        driver.envelope = new_onboard(self.train, self.rules).envelope
        driver.next_look_m = -np.inf
        self._known = teach(driver, self.course.path, approaches, self.train, self.rules)

    def set_speed(self, speed: float) -> None:
        self.motion.vehicle.speed = speed

    def set_highest_speed(self) -> None:
        """The highest at which the onboard side leaves the brake released."""
        self.set_speed(max(self.motion.onboard.envelope.intervention - _JUST_UNDER, 0.0))

    def _advance(self) -> Stop:
        chunk = np.empty(_CHUNK_CYCLES, dtype_of(Sample))
        course = self.course
        rows = advance(
            self.motion, self.balises, course.ground, self._known, course.library.records, cast(Rows[Sample], chunk)
        )
        self._chunks.append(chunk[:rows])
        return Stop(self.motion.stop)

    def finish(self) -> Stop:
        while (stop := self._advance()) is Stop.PAUSED:
            pass
        return stop

    @property
    def trace(self) -> Trace:
        return self._chunks[0] if len(self._chunks) == 1 else np.concatenate(self._chunks)
