"""When a train is too fast: its true speed against the true slowdown, never what the onboard side believes.

It is too fast at a place if it exceeds the limit + the emergency margin + the tolerance + the run-on at that place.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railway.grades import stopping_room_m
from railway.rules import Rules
from railway.slowdown import Approach
from railway.train import Train
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.journey import Trace
from scmt.slowdowns.by_emulation.grid import Grid, places_between
from scmt.slowdowns.by_emulation.sweep import Floats
from ssb.daily_slowdowns import DAY_S

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Judgement:
    """A train's speed and the speed allowed, where it is too fast by most or comes nearest to it."""

    peak_kmh: float
    peak_m: float  # where the head is
    limit_kmh: float
    run_on_kmh: float
    allowed_kmh: float
    misses_stop: bool = False

    @property
    def excess_kmh(self) -> float:
        return self.peak_kmh - self.allowed_kmh

    @property
    def is_protected(self) -> bool:
        return self.peak_kmh <= self.allowed_kmh


def margins_kmh(rules: Rules) -> float:
    return rules.emergency_margin_kmh + rules.protection_tolerance_kmh


def allowed_kmh(grid: Grid, limit_kmh: float, rules: Rules) -> Floats:
    """The speed above which each train is too fast at each place."""
    return limit_kmh + margins_kmh(rules) + grid.run_on(limit_kmh) * KMH_PER_MS


def binds(grid: Grid, approach: Approach) -> Mask:
    """Where the slowdown binds each train: from its head entering to its tail leaving."""
    cleared_m = np.array([approach.cleared_m(length_m) for length_m in grid.lengths_m.tolist()])
    within: Mask = (grid.places_m >= approach.start_m - 1e-8) & (grid.places_m <= cleared_m[:, None] + 1e-8)
    return within


def stop_missed(stop_m: float, kmh: float) -> Judgement:
    return Judgement(max(kmh, 0.1), stop_m, 0.0, 0.0, 0.0, misses_stop=True)


def excess_kmh(approach: Approach, train: Train, trace: Trace, clock_s: float, rules: Rules) -> float:
    """By how much one run is too fast, in the slowdown's hours; below zero, what it has to spare."""
    start_m, stop_m = approach.start_m, approach.stop_m
    cleared_m = approach.cleared_m(train.length_m)
    run_m, speeds = np.ascontiguousarray(trace["run_m"]), np.ascontiguousarray(trace["speed"])
    if stop_m is not None and run_m[-1] > stop_m and not has_stood(trace, stop_m, rules):
        return stop_missed(stop_m, to_kmh(float(np.interp(stop_m, run_m, speeds)))).excess_kmh

    first_m = start_m - stopping_room_m(approach.path, start_m, rules)
    grid = Grid(approach.path, places_between(first_m, cleared_m, start_m, (), ()), [train], rules)
    # The two edges fall between cycles, so they are interpolated.
    places_m = np.concatenate([[start_m, cleared_m], run_m[(run_m > start_m) & (run_m < cleared_m)]])
    kmh = np.interp(places_m, run_m, speeds) * KMH_PER_MS
    if daily := approach.slowdown.daily:
        times_s = clock_s + np.interp(places_m, run_m, trace["time_s"])
        kmh[(times_s - daily.from_minute * 60) % DAY_S > daily.minutes * 60] = 0.0
    allowed = np.interp(places_m, grid.places_m, allowed_kmh(grid, approach.slowdown.kmh, rules)[0])
    return float((kmh - allowed).max())


def has_stood(trace: Trace, stop_m: float, rules: Rules) -> bool:
    """Standing where it set out is no stop: the train had not read of it."""
    run_m = trace["run_m"]
    before = trace["speed"][(run_m >= stop_m - rules.stop_reach_m) & (run_m <= stop_m) & (run_m > run_m[0])]
    return bool(before.size and before.min() == 0)
