"""Invented lines, and recording the onboard unit's inputs while a reckless driver runs along one."""

import json
import random
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from railway.rules import Rules
from railway.train import Train
from scmt.api.scenarios import load_scenario
from scmt.emulator.simulation import Simulation
from ssb.unit import StepArguments

Data = dict[str, Any]
_LENGTH_M = 20_000
_TRAIN = {"length_m": 200, "max_kmh": 160, "braked_percent": 130, "brake": "P", "rank": "C"}


class Recording(NamedTuple):
    train: Train
    steps: list[StepArguments]


class Workload(NamedTuple):
    """What to add to the files of a plain line."""

    track: Data = {}
    slowdowns: list[Data] = []
    scenario: Data = {}
    length_m: int = _LENGTH_M
    pis: str = ""  # a PI table; without one, the PIs are planned


def _km(metres: int) -> str:
    return f"{metres // 1000}+{metres % 1000:03}"


def _slowdowns(first_m: int, every_m: int, last_m: int) -> list[Data]:
    slowdowns = []
    for index, at_m in enumerate(range(first_m, last_m, every_m)):
        place = {"track": "a", "from": _km(at_m), "to": _km(at_m + 150), "direction": "increasing"}
        slowdowns.append({"id": f"RL-{index}", "kmh": 60 + 10 * (index % 3), **place})
    return slowdowns


def signals_workload(length_m: int = _LENGTH_M) -> Workload:
    """A signal every 1350 m, with codes; every fourth shows a diverging route; and a slowdown every 5 km."""
    entries = [
        {"id": f"S{index}", "km": _km(at_m), "facing": "increasing", "kind": "main"}
        for index, at_m in enumerate(range(1500, length_m, 1350))
    ]
    aspects = {f"S{index}": "RV 60" for index in range(3, len(entries), 4)}
    slowdowns = _slowdowns(4600, 5000, length_m - 1000)
    return Workload({"block": "BAcc", "signals": entries}, slowdowns, {"aspects": aspects}, length_m)


def _faults() -> Workload:
    workload = signals_workload()
    kinds = "lose_pi", "lose_balise", "flip_bits", "disagree", "dead_encoder"
    faults = [{kind: f"S{2 * index + 2}"} for index, kind in enumerate(kinds)] + [{"lose_pi": "0-1-9"}]
    return workload._replace(scenario=workload.scenario | {"faults": faults, "odometry": "short"})


WORKLOADS: dict[str, Callable[[], Workload]] = {
    "plain": Workload,
    "signals": signals_workload,
    "slowdowns": lambda: Workload(slowdowns=_slowdowns(2500, 900, _LENGTH_M - 1000)),
    "faults": _faults,
}


def with_targets(count: int) -> Workload:
    """`count` drops of speed, 20 m apart, so that the train brakes for all of them at once. Each has one PI."""
    table = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n"
    for index in range(count):
        table += f"1-1-{index},RL,a,{_km(3100 + 20 * index)},increasing,advance,{20 + 5 * (count - index)},1900,500\n"
    return Workload(pis=table, length_m=6000)


def record_inputs(workload: Workload, rules: Rules) -> Recording:
    """Run the workload in the emulator, and keep the onboard unit's inputs in every cycle."""
    rng = random.Random(0)
    end = _km(workload.length_m)
    track = {
        "id": "a",
        "km": [{"from": "0+000", "to": end}],
        "direction": "increasing",
        "speeds": [{"km": "0+000", "kmh": 140}],
        "gradients": [{"km": _km(at_m), "permille": rng.randint(-8, 8)} for at_m in range(0, workload.length_m, 600)],
    }
    route = {"track": "a", "from": "0+000", "to": end}
    scenario_data = {"line": "line.json", "train": _TRAIN, "route": route, "driver": "reckless"}
    if workload.slowdowns:
        scenario_data["slowdowns"] = "slowdowns.json"
    if workload.pis:
        scenario_data["pis"] = "pis.csv"
    files: dict[str, Data] = {
        "line": {"line": "Invented", "tracks": [track | workload.track]},
        "slowdowns": {"slowdowns": workload.slowdowns},
        "scenario": scenario_data | workload.scenario,
    }
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, f"{name}.json").write_text(json.dumps({"scmt": 1} | content))
        Path(folder, "pis.csv").write_text(workload.pis)
        scenario = load_scenario(Path(folder, "scenario.json"), rules)
    simulation = Simulation(scenario)
    steps = [StepArguments(**inputs) for inputs in simulation.inputs]
    while not simulation.finished:
        simulation.step()
        steps += (StepArguments(**inputs) for inputs in simulation.inputs)
    return Recording(scenario.services[0].train, steps)
