"""The places of a way at which speeds are worked out, and what gravity does to a train between them."""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from railway.path import Path
from railway.rules import Rules
from railway.train import Train
from railway.units import to_ms
from scmt.slowdowns.by_emulation import reach
from scmt.slowdowns.by_emulation.sweep import Floats, train_data

STEP_M = 10.0
JUST_BEFORE_M = 0.05  # a second place, so that what a PI or a code tells comes as a step
_FINE_M = (-100.0, 200.0)  # round the slowdown's start, the step is halved


def places_between(
    begin_m: float, end_m: float, start_m: float, exactly_m: Iterable[float], news_m: Iterable[float]
) -> Floats:
    """`news_m` are the places at which the train is told something."""
    news = np.array([*news_m]) + 1e-6
    even = start_m + STEP_M * np.arange((begin_m - start_m) // STEP_M, (end_m - start_m) // STEP_M + 1)
    fine = start_m + np.arange(*_FINE_M, STEP_M) + STEP_M / 2
    places = np.unique(np.concatenate([even, fine, news, news - JUST_BEFORE_M, [begin_m, end_m, *exactly_m]]))
    places = places[(places >= begin_m) & (places <= end_m)]
    return cast(Floats, places[np.append(np.diff(places) > 1e-9, True)])


class Grid:
    """Some trains on the places of one way. `reach.py` explains `falls`."""

    def __init__(self, path: Path, places_m: Floats, trains: Sequence[Train], rules: Rules) -> None:
        self.places_m, self.trains, self._rules = places_m, trains, rules
        self.data = train_data(trains, rules)
        self.lengths_m: Floats = np.asarray(self.data)["length_m"]
        np.asarray(self.data)["place_count"] = len(places_m)
        lengths_m, self._rows = np.unique(self.lengths_m, return_inverse=True)
        self._braked = reach.Braked.array(len(places_m))

        # The mean and the worst gradient under a train of each length, with its head midway between two places.
        steps = path.gradients.between(places_m[0] - lengths_m[-1], places_m[-1])
        edges_m = np.array([*(at_m for at_m, _ in steps), places_m[-1] + 1])
        permilles = np.array([permille for _, permille in steps], float)
        heights_mm = np.append(0.0, np.cumsum(np.diff(edges_m) * permilles))
        heads_m = (places_m[1:] + places_m[:-1]) / 2
        tails_m = heads_m - lengths_m[:, None]
        mean = (np.interp(heads_m, edges_m, heights_mm) - np.interp(tails_m, edges_m, heights_mm)) / lengths_m[:, None]
        worst = np.full(mean.shape, np.inf)
        for row, length_m in enumerate(lengths_m):
            firsts, lasts = np.searchsorted(heads_m, edges_m[:-1]), np.searchsorted(heads_m, edges_m[1:] + length_m)
            for first, last, permille in zip(firsts, lasts, permilles, strict=True):
                np.minimum(worst[row, first:last], permille, out=worst[row, first:last])
        self._falls, self._worst_falls = self._falls_of(mean), self._falls_of(worst)
        self._descends = bool(permilles.min() < 0)
        self._run_ons: dict[float, Floats] = {}

    def _falls_of(self, permilles: Floats) -> Floats:
        brakes = self.data[0].brakes
        slopes = permilles * np.where(permilles > 0, brakes.uphill_ms2, brakes.downhill_ms2)
        falls = np.zeros((len(permilles), len(self.places_m)))
        np.cumsum(-2 * slopes * np.diff(self.places_m), axis=1, out=falls[:, 1:])
        return falls

    def follow_only_to(self, ends_m: Sequence[float]) -> None:
        """Save the work beyond the first place past each train's end. No speed depends on those further on."""
        counts = np.searchsorted(self.places_m, np.array(ends_m) + JUST_BEFORE_M) + 1
        np.asarray(self.data)["place_count"] = np.minimum(counts, len(self.places_m))

    def zeros(self) -> Floats:
        return np.zeros((len(self.trains), len(self.places_m)))

    def index(self, run_m: float) -> int:
        """The index of the first place from there on."""
        return int(np.searchsorted(self.places_m, run_m - 1e-8))

    def reach(
        self, intervention: Floats, alert: Floats, first: int, from_a_stand: bool
    ) -> tuple[Floats, Floats, reach.Indices]:
        """The highest speeds, those with the brake released, and where the fastest train was last free."""
        assert first < len(self.places_m)  # compiled code does not check its indices
        speeds, free_speeds = self.zeros(), self.zeros()
        last_free = np.full(intervention.shape, reach.FREE)
        way = self.data, self.places_m, self._falls, self._rows
        cycle_s = float(self._rules.cycle_s)
        reach.reach(
            *way, intervention, alert, first, from_a_stand, cycle_s, self._braked, speeds, free_speeds, last_free
        )
        return speeds, free_speeds, last_free

    def run_on(self, limit_kmh: float) -> Floats:
        """In m/s, on the worst gradient under the train. Nothing beyond a place counts there."""
        if limit_kmh not in self._run_ons:
            gains = self._run_ons[limit_kmh] = self.zeros()
            speed = to_ms(limit_kmh + self._rules.emergency_margin_kmh)
            if self._descends:
                reach.run_on(self.data, self.places_m, self._worst_falls, self._rows, speed, self._braked, gains)
        return self._run_ons[limit_kmh]

    def brought_down_m(self, run_m: float, speeds: Floats, wanted: float) -> Floats:
        """Where each train is down to a speed, if its brake is commanded at `run_m`."""
        found_m = np.full(len(self.trains), np.inf)
        index = self.index(run_m)
        if index < len(self.places_m):
            way = self.data, self.places_m, self._falls, self._rows
            reach.brought_down(*way, index, speeds, wanted, float(self._rules.cycle_s), self._braked, found_m)
        return found_m
