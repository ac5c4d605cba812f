"""Invented lines, and what the onboard side is given while a reckless driver runs along one."""

from __future__ import annotations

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
from ssb.unit import Arguments

Data = dict[str, Any]
_LENGTH_M = 20_000
_TRAIN = {"length_m": 200, "max_kmh": 160, "braked_percent": 130, "brake": "P", "rank": "C"}


class Recording(NamedTuple):
    train: Train
    steps: list[Arguments]


class Workload(NamedTuple):
    track: Data = {}
    slowdowns: list[Data] = []
    scenario: Data = {}
    length_m: int = _LENGTH_M
    pis: str = ""  # a table; they are planned if there is none


def _km(metres: int) -> str:
    return f"{metres // 1000}+{metres % 1000:03}"


def _slowdowns(first_m: int, every_m: int, last_m: int) -> list[Data]:
    return [
        {
            "id": f"RL-{n}",
            "track": "a",
            "from": _km(at_m),
            "to": _km(at_m + 150),
            "kmh": 60 + 10 * (n % 3),
            "direction": "increasing",
        }
        for n, at_m in enumerate(range(first_m, last_m, every_m))
    ]


def signals(length_m: int = _LENGTH_M) -> Workload:
    """A signal every 1350 m, with codes; every fourth shows a diverging route; and a slowdown every 5 km."""
    places_m = range(1500, length_m, 1350)
    listed = [
        {"id": f"S{n}", "km": _km(at_m), "facing": "increasing", "kind": "main"} for n, at_m in enumerate(places_m)
    ]
    aspects = {f"S{n}": "RV 60" for n in range(3, len(listed), 4)}
    return Workload(
        {"block": "BAcc", "signals": listed}, _slowdowns(4600, 5000, length_m - 1000), {"aspects": aspects}, length_m
    )


def _faults() -> Workload:
    sound = signals()
    kinds = "lose_pi", "lose_balise", "flip_bits", "disagree", "dead_encoder"
    faults = [{kind: f"S{2 * n + 2}"} for n, kind in enumerate(kinds)] + [{"lose_pi": "0-1-9"}]
    return sound._replace(scenario=sound.scenario | {"faults": faults, "odometry": "short"})


WORKLOADS: dict[str, Callable[[], Workload]] = {
    "plain": Workload,
    "signals": signals,
    "slowdowns": lambda: Workload(slowdowns=_slowdowns(2500, 900, _LENGTH_M - 1000)),
    "faults": _faults,
}


def targets(count: int) -> Workload:
    """So many drops of speed, 20 m apart, that the train brakes for all of them at once. Each has one PI."""
    rows = (
        f"1-1-{n},RL,a,{_km(3100 + 20 * n)},increasing,advance,{20 + 5 * (count - n)},1900,500\n" for n in range(count)
    )
    return Workload(pis="pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n" + "".join(rows), length_m=6000)


def record(workload: Workload, rules: Rules) -> Recording:
    dice, end = random.Random(0), _km(workload.length_m)
    track = {
        "id": "a",
        "km": [{"from": "0+000", "to": end}],
        "direction": "increasing",
        "speeds": [{"km": "0+000", "kmh": 140}],
        "gradients": [{"km": _km(at_m), "permille": dice.randint(-8, 8)} for at_m in range(0, workload.length_m, 600)],
    }
    route = {"track": "a", "from": "0+000", "to": end}
    files: dict[str, Data] = {
        "line": {"line": "Invented", "tracks": [track | workload.track]},
        "slowdowns": {"slowdowns": workload.slowdowns},
        "scenario": {"line": "line.json", "train": _TRAIN, "route": route, "driver": "reckless"}
        | ({"slowdowns": "slowdowns.json"} if workload.slowdowns else {})
        | ({"pis": "pis.csv"} if workload.pis else {})
        | workload.scenario,
    }
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, f"{name}.json").write_text(json.dumps({"scmt": 1} | content))
        Path(folder, "pis.csv").write_text(workload.pis)
        scenario = load_scenario(Path(folder, "scenario.json"), rules)
    simulation = Simulation(scenario)
    steps = [Arguments(**each) for each in simulation.inputs]
    while not simulation.finished:
        simulation.step()
        steps += (Arguments(**each) for each in simulation.inputs)
    return Recording(scenario.services[0].train, steps)
