"""A scenario that is ready to be varied, and the margins of one of its runs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railway.clock import seconds_of_day
from railway.rules import Rules
from railway.signals import Aspect
from railway.units import to_kmh
from scmt.api.scenarios import load_scenario
from scmt.emulator.result import RunResult
from scmt.emulator.runner import NOON_S
from scmt.emulator.simulation import run_scenario
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.scenario.file import amended
from scmt.slowdowns.by_emulation.protection import excess_kmh
from scmt.studies.campaign.variation import varied
from ssb.train_data import brakes_of
from sst.pi import PI

KINDS = ("slowdown", "signal")


class Outcome(NamedTuple):
    number: int
    margins_kmh: dict[str, float]  # of each kind that the run met, the least; below zero it was too fast
    collided: bool
    cycles: int

    @property
    def is_bad(self) -> bool:
        return self.collided or any(margin < 0 for margin in self.margins_kmh.values())


class Trials:
    def __init__(self, file: Path, rules: Rules, seed: int) -> None:
        self._scenario, self._data, self._seed = load_scenario(file, rules), read_yaml(file).data, seed
        service = self._scenario.services[0]
        places = (
            (service.path.find(pi.track, pi.position_m), pi)
            for pi in (*self._scenario.pis, *self._scenario.trackside.pis)
        )
        self._pis: list[PI] = [
            pi for at, pi in places if at and at[1] is pi.facing and service.start_m < at[0] < service.end_m
        ]

    def scenario(self, number: int) -> dict[str, Any]:
        return varied(self._data, self._pis, self._seed, number)

    def run(self, number: int) -> Outcome:
        result = run_scenario(amended(self._scenario, self.scenario(number)))
        margins = {
            kind: min(of(result), default=math.inf)
            for kind, of in zip(KINDS, (_in_slowdowns, _at_signals), strict=True)
        }
        collided = any(event.kind == "collision" for event in result.events)
        return Outcome(
            number,
            {kind: kmh for kind, kmh in margins.items() if kmh < math.inf},
            collided,
            len(result.trains[0].samples),
        )


def _in_slowdowns(result: RunResult) -> Iterator[float]:
    """As a check judges them."""
    scenario, (service, samples) = result.scenario, (result.trains[0].service, result.trains[0].samples)
    clock_s = seconds_of_day(scenario.start_time) if scenario.start_time else NOON_S
    for approach in scenario.approaches(service.path):
        if service.start_m <= approach.start_m <= samples["run_m"][-1]:
            yield -excess_kmh(approach, service.train, samples, clock_s, scenario.rules)


def _at_signals(result: RunResult) -> Iterator[float]:
    """A signal at stop may be passed at Vril, with the same margins and run-on as a slowdown."""
    train, rules = result.trains[0], result.scenario.rules
    service, brakes = train.service, brakes_of(train.service.train, rules)
    placed = {signal.id: (run_m, signal) for run_m, signal in service.path.signals}
    for event in (each for each in train.events if each.kind == "signal_passed" and each.detail == Aspect.R):
        run_m, signal = placed[event.signal or ""]
        descent = max(-min(service.path.gradients.values_between(run_m - service.train.length_m, run_m)), 0.0)
        allowed_kmh = (signal.vril_kmh or rules.vril_kmh) + rules.emergency_margin_kmh + rules.protection_tolerance_kmh
        run_on = descent * brakes.downhill_ms2 * brakes.build_up_s
        yield allowed_kmh + to_kmh(float(run_on - np.interp(run_m, train.samples["run_m"], train.samples["speed"])))
