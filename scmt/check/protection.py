"""When a train is protected: its true speed against the true slowdown, never what the onboard side believes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from railway.rules import Rules
from railway.slowdown import Approach
from railway.train import Train
from railway.units import to_kmh
from scmt.emulator.journey import Trace
from ssb.hours import DAY_S
from ssb.train_data import brakes_of


@dataclass(frozen=True)
class Judgement:
    peak_kmh: float
    peak_m: float  # where the head was
    run_on_kmh: float
    allowed_kmh: float
    entering_kmh: float

    @property
    def excess_kmh(self) -> float:
        return self.peak_kmh - self.allowed_kmh

    @property
    def protected(self) -> bool:
        return self.peak_kmh <= self.allowed_kmh


class Judge:
    """For one train on one way into a slowdown, from the head entering to the tail leaving."""

    def __init__(self, approach: Approach, train: Train, rules: Rules) -> None:
        self._approach = approach
        self.cleared_m = approach.cleared_m(train.length_m)
        under_train = approach.path.gradients.values_between(approach.start_m - train.length_m, self.cleared_m)
        brakes = brakes_of(train, rules)
        # No supervision can keep gravity from adding this much while the brake builds up.
        self.run_on_kmh = to_kmh(float(max(-min(under_train), 0.0) * brakes.downhill_ms2 * brakes.build_up_s))
        margins_kmh = rules.emergency_margin_kmh + rules.protection_tolerance_kmh
        self.allowed_kmh = approach.slowdown.kmh + margins_kmh + self.run_on_kmh

    def __call__(self, trace: Trace, clock_s: float) -> Judgement:
        run_m, edges_m = trace["run_m"], np.array([self._approach.start_m, self.cleared_m])
        first, last = np.searchsorted(run_m, edges_m)
        # The two edges fall between cycles, so they are interpolated.
        places_m, speeds, times_s = (
            np.concatenate([np.interp(edges_m, run_m, column), column[first:last]])
            for column in (run_m, trace["speed"], trace["time_s"])
        )
        if daily := self._approach.slowdown.daily:
            speeds = np.where((clock_s + times_s - daily.from_minute * 60) % DAY_S <= daily.minutes * 60, speeds, 0.0)
        peak = int(np.argmax(speeds))
        peak_kmh, entering_kmh = to_kmh(float(speeds[peak])), to_kmh(float(speeds[0]))
        return Judgement(peak_kmh, float(places_m[peak]), self.run_on_kmh, self.allowed_kmh, entering_kmh)
