"""When a train is protected: its true speed against the true slowdown, never what the onboard side believes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railway.rules import Rules
from railway.slowdown import Approach
from railway.train import Train
from railway.units import to_kmh, to_ms
from scmt.emulator.journey import Trace
from ssb.hours import DAY_S
from ssb.train_data import brakes_of


@dataclass(frozen=True)
class Judgement:
    peak_kmh: float
    peak_m: float  # where the head was
    limit_kmh: float
    run_on_kmh: float
    allowed_kmh: float
    entering_kmh: float
    spare_m: float  # before the limit, where the train was last too fast for it; infinite if it never was
    misses_stop: bool = False

    @property
    def excess_kmh(self) -> float:
        return self.peak_kmh - self.allowed_kmh

    @property
    def protected(self) -> bool:
        return self.peak_kmh <= self.allowed_kmh


class _Stretch(NamedTuple):
    """Of the head's way, with one limit."""

    begin_m: float
    end_m: float
    kmh: float
    run_on_kmh: float


class Judge:
    """For one train on one way into a slowdown, from the head entering to the tail leaving."""

    def __init__(self, approach: Approach, train: Train, rules: Rules) -> None:
        self._daily, self._stop_m, self._stop_reach_m = approach.slowdown.daily, approach.stop_m, rules.stop_reach_m
        self._margins_kmh = rules.emergency_margin_kmh + rules.protection_tolerance_kmh
        self.cleared_m = approach.cleared_m(train.length_m)
        brakes, start_m, eased = (
            brakes_of(train, rules),
            max(approach.start_m, approach.origin_m or -math.inf),
            approach.eased,
        )
        limits = [(max(start_m, eased.until_m if eased else start_m), self.cleared_m, approach.slowdown.kmh)]
        if eased:
            limits.append((start_m, min(eased.until_m, self.cleared_m), eased.kmh))
        self._stretches = []
        for begin_m, end_m, kmh in (limit for limit in limits if limit[0] < limit[1]):
            under_train = approach.path.gradients.values_between(begin_m - train.length_m, end_m)
            # No supervision can keep gravity from adding this much while the brake builds up.
            run_on_kmh = to_kmh(float(max(-min(under_train), 0.0) * brakes.downhill_ms2 * brakes.build_up_s))
            self._stretches.append(_Stretch(begin_m, end_m, kmh, run_on_kmh))

    def __call__(self, trace: Trace, clock_s: float) -> Judgement:
        run_m, speeds = np.ascontiguousarray(trace["run_m"]), np.ascontiguousarray(trace["speed"])
        judgements = (self._over(stretch, run_m, speeds, trace, clock_s) for stretch in self._stretches)
        worst = max(judgements, key=lambda judgement: judgement.excess_kmh)
        stop_m = self._stop_m
        if stop_m is None or run_m[-1] <= stop_m:
            return worst
        before = speeds[(run_m >= stop_m - self._stop_reach_m) & (run_m <= stop_m)]
        if before.size and before.min() == 0:
            return worst
        kmh = max(to_kmh(float(np.interp(stop_m, run_m, speeds))), 0.1)
        return replace(worst, peak_kmh=kmh, peak_m=stop_m, limit_kmh=0, allowed_kmh=0, spare_m=0, misses_stop=True)

    def _over(self, stretch: _Stretch, run_m: Trace, speeds: Trace, trace: Trace, clock_s: float) -> Judgement:
        edges_m, allowed_kmh = np.array(stretch[:2]), stretch.kmh + self._margins_kmh + stretch.run_on_kmh
        first, last = np.searchsorted(run_m, edges_m)

        def within(column: Trace) -> Trace:
            """The two edges fall between cycles, so they are interpolated."""
            return np.concatenate([np.interp(edges_m, run_m, column), column[first:last]])

        bound = within(speeds)
        if daily := self._daily:
            times_s = within(trace["time_s"])
            bound = np.where((clock_s + times_s - daily.from_minute * 60) % DAY_S <= daily.minutes * 60, bound, 0.0)
        peak = int(bound.argmax())
        peak_m = float(edges_m[peak] if peak < len(edges_m) else run_m[first + peak - len(edges_m)])
        too_fast = np.flatnonzero(speeds[:first] > to_ms(allowed_kmh))
        spare_m = stretch.begin_m - float(run_m[min(too_fast[-1] + 1, len(run_m) - 1)]) if too_fast.size else math.inf
        peak_kmh, entering_kmh = to_kmh(float(bound[peak])), to_kmh(float(bound[0]))
        return Judgement(
            peak_kmh, peak_m, stretch.kmh, stretch.run_on_kmh, allowed_kmh, entering_kmh, max(spare_m, 0.0)
        )
