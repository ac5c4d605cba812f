"""Varying a scenario's train, driver, odometry and fault, and measuring each run's margins. The trains are invented."""

import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railway.clock import seconds_of_day
from railway.rules import Rules
from railway.signals import Aspect
from railway.train import Brake, Rank
from railway.units import to_kmh
from scmt.api.scenarios import load_scenario
from scmt.emulator.journey import OdometryBias
from scmt.emulator.result import RunResult
from scmt.emulator.simulation import run_scenario
from scmt.emulator.train_runner import NOON_S
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.scenario.file import amend_scenario
from scmt.slowdowns.by_emulation.protection import excess_kmh, margins_kmh
from ssb.train_data import brakes_of
from sst.line_pis import LinePI
from sst.pi import PI

# For each position of the brake, the ranges of length in m, of braked percentage, and of top speed in km/h.
_TRAINS = {
    Brake.P: ((25, 450), (90, 170), (120, 200)),
    Brake.FREIGHT_P: ((100, 650), (70, 110), (90, 120)),
    Brake.G: ((20, 750), (60, 100), (80, 100)),
}
_FAULTS = ("lose_pi", "lose_balise", "flip_bits", "disagree")
_FAULTY_SHARE = 0.75


class Outcome(NamedTuple):
    number: int
    margins_kmh: dict[str, float]  # the least in slowdowns and at signals, if it met any; below zero is too fast
    collided: bool
    cycles: int

    @property
    def is_bad(self) -> bool:
        return self.collided or any(margin < 0 for margin in self.margins_kmh.values())

    def describe(self) -> str:
        """The comment at the top of a bad run's file."""
        parts = [f"{kind} margin {kmh:.1f} km/h" for kind, kmh in self.margins_kmh.items()]
        if self.collided:
            parts.append("collision")
        return ", ".join(parts)


class VariedRuns:
    """A scenario that is read once, and varied for each number of a run."""

    def __init__(self, file: Path, rules: Rules, seed: int) -> None:
        self._scenario = load_scenario(file, rules)
        self._data = read_yaml(file).data
        self._seed = seed
        self._pis_on_path: list[PI] = []
        service = self._scenario.services[0]
        for pi in (*self._scenario.pis, *self._scenario.trackside.pis):
            if place := service.path.find(pi.track, pi.position_m):
                run_m, heading = place
                if heading is pi.facing and service.start_m < run_m < service.end_m:
                    self._pis_on_path.append(pi)

    def scenario(self, number: int) -> dict[str, Any]:
        """Draw one run as a scenario file. At most one fault is added, since SCMT is built to survive only one."""
        rng = random.Random(f"{self._seed} {number}")
        brake = rng.choice(list(_TRAINS))
        lengths_m, percents, (least_kmh, most_kmh) = _TRAINS[brake]
        train = {
            "length_m": str(rng.randint(*lengths_m)),
            "max_kmh": str(rng.randrange(least_kmh, most_kmh + 1, 10)),
            "braked_percent": str(rng.randint(*percents)),
            "brake": str(brake),
            "rank": str(rng.choice(list(Rank)) if brake is Brake.P else Rank.A),
        }
        keys: dict[str, Any] = {
            "train": train,
            "driver": rng.choice(("reckless", "reckless", "careful")),
            "odometry": str(rng.choice(list(OdometryBias))),
            "worst_case": rng.choice(("true", "false")),
        }
        if self._pis_on_path and not self._data.get("faults") and rng.random() < _FAULTY_SHARE:
            pi = rng.choice(self._pis_on_path)
            has_encoder = isinstance(pi, LinePI) and pi.site.switched
            kind = rng.choice((*_FAULTS, "dead_encoder") if has_encoder else _FAULTS)
            fault = {kind: str(pi.name)}
            if kind in ("lose_balise", "flip_bits"):
                fault["balise"] = rng.choice("12")
            keys["faults"] = [fault]
        return {**self._data, **keys}

    def run(self, number: int) -> Outcome:
        result = run_scenario(amend_scenario(self._scenario, self.scenario(number)))
        margins = {"slowdown": list(_slowdown_margins_kmh(result)), "signal": list(_signal_margins_kmh(result))}
        least_kmh = {kind: min(values) for kind, values in margins.items() if values}
        collided = any(event.kind == "collision" for event in result.events)
        return Outcome(number, least_kmh, collided, cycles=len(result.trains[0].samples))

    def run_batch(self, numbers: range) -> list[Outcome]:
        return [self.run(number) for number in numbers]


def _slowdown_margins_kmh(result: RunResult) -> Iterator[float]:
    """The margin in each slowdown that the train entered, as the check judges it."""
    scenario, train = result.scenario, result.trains[0]
    clock_s = seconds_of_day(scenario.start_time) if scenario.start_time else NOON_S
    for approach in scenario.approaches(train.service.path):
        if train.service.start_m <= approach.start_m <= train.samples["run_m"][-1]:
            yield -excess_kmh(approach, train.service.train, train.samples, clock_s, scenario.rules)


def _signal_margins_kmh(result: RunResult) -> Iterator[float]:
    """The margin at each signal passed at stop, where Vril, a slowdown's margins and a run-on are allowed.

    This run-on is simpler than the check's: the steepest descent under the train, for the brake's whole build-up.
    """
    train, rules = result.trains[0], result.scenario.rules
    service = train.service
    brakes = brakes_of(service.train, rules)
    signals = {signal.id: (run_m, signal) for run_m, signal in service.path.signals}
    for event in train.events:
        if event.kind == "signal_passed" and event.detail == Aspect.R:
            run_m, signal = signals[event.signal or ""]
            descent = max(-min(service.path.gradients.values_between(run_m - service.train.length_m, run_m)), 0.0)
            run_on = descent * brakes.downhill_ms2 * brakes.build_up_s
            speed = np.interp(run_m, train.samples["run_m"], train.samples["speed"])
            yield (signal.vril_kmh or rules.vril_kmh) + margins_kmh(rules) + to_kmh(float(run_on - speed))
