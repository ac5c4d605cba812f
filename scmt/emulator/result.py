"""What came of a run: its trace, and the events and messages read from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railway.km import Km
from railway.slowdown import Approach
from railway.text import Language, Text, say
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.course import CodedPI
from scmt.emulator.journey import Journey, Trace
from scmt.emulator.kernel import Stop
from scmt.emulator.route_knowledge import braking_speeds
from scmt.emulator.scenario import Scenario
from ssb.constraints import Constraint
from ssb.faults import MAX_FAULTS
from ssb.telegram import pi_name
from telegrams.payload import PIName

EVENT_NAMES = {
    "alert": Text("alert and traction cut", "allarme e taglio trazione"),
    "emergency_brake": Text("emergency brake", "frenatura d'urgenza"),
    "brake_released": Text("brake released", "freno riarmato"),
    "pi_lost": Text("PI lost", "PI perso"),
    "standstill": Text("standstill", "treno fermo"),
}


@dataclass(frozen=True)
class Event:
    kind: str
    time_s: float
    km: Km
    kmh: float
    pi: PIName | None = None

    def to_json(self) -> dict[str, Any]:
        about = {"pi": str(self.pi)} if self.pi else {}
        return {
            "kind": self.kind,
            "time_s": round(self.time_s, 3),
            "km": str(self.km),
            "kmh": round(self.kmh, 2),
        } | about


@dataclass(frozen=True)
class RunResult:
    scenario: Scenario
    approaches: list[Approach]  # the slowdowns on its way
    pis: list[tuple[float, CodedPI]]  # those that face it, by metres along the path
    samples: Trace
    events: list[Event]
    messages: list[Text]

    @property
    def time_s(self) -> float:
        return float(self.samples["time_s"][-1])

    @cached_property
    def trace(self) -> dict[str, NDArray[Any]]:
        """The columns of the trace file, a row a cycle."""
        samples, path = self.samples, self.scenario.path
        names = np.array([constraint.name.lower() for constraint in Constraint] + ["several"])
        return {
            "time_s": samples["time_s"],
            "run_m": samples["run_m"] - self.scenario.start_m,
            "km": np.array([str(path.km(run_m)) for run_m in samples["run_m"].tolist()]),
            "kmh": samples["speed"] * KMH_PER_MS,
            "limit_kmh": samples["limit"] * KMH_PER_MS,
            "permitted_kmh": samples["permitted"] * KMH_PER_MS,
            "emergency": samples["emergency"].astype(int),
            "alert": samples["alert"].astype(int),
            "alert_kmh": samples["alert_speed"] * KMH_PER_MS,
            "intervention_kmh": samples["intervention"] * KMH_PER_MS,
            "constraint": names[samples["constraint"]],
        }

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        last = self.samples[-1]
        return {
            "time_s": round(self.time_s, 3),
            "end": {"km": str(self.scenario.path.km(last["run_m"])), "kmh": round(to_kmh(last["speed"]), 2)},
            "events": [event.to_json() for event in self.events],
            "messages": [message.to(lang) for message in self.messages],
        }


def result_of(scenario: Scenario, approaches: list[Approach], journey: Journey, stop: Stop) -> RunResult:
    samples = journey.trace

    def event(kind: str, row: int, pi: PIName | None = None) -> Event:
        time_s, run_m, speed = (float(samples[name][row]) for name in ("time_s", "run_m", "speed"))
        return Event(kind, time_s, scenario.path.km(run_m), to_kmh(speed), pi)

    events = [
        *(event("alert", row) for row in _rises(samples["alert"], True)),
        *(event("emergency_brake", row) for row in _rises(samples["emergency"], True)),
        *(event("brake_released", row) for row in _rises(~samples["emergency"], False)),
        *(event("standstill", row) for row in _rises(samples["speed"] == 0, False)),
        *(event("pi_lost", row, pi) for row, pi in _noticed_losses(journey)),
    ]
    events.sort(key=lambda event: event.time_s)
    messages = list(_messages(scenario, samples, stop))
    return RunResult(scenario, approaches, journey.course.facing, samples, events, messages)


def _rises(flags: NDArray[np.bool_], from_the_start: bool) -> list[int]:
    return np.flatnonzero(np.diff(flags.astype(int), prepend=0 if from_the_start else 1) == 1).tolist()


def _noticed_losses(journey: Journey) -> Iterator[tuple[int, PIName | None]]:
    faults, counts = journey.motion.onboard.faults, journey.trace["faults"]
    for number in range(faults.count):
        pi = pi_name(int(faults.rows[number % MAX_FAULTS].pi)) if number >= faults.count - MAX_FAULTS else None
        yield int(np.searchsorted(counts, number + 1)), pi


def _messages(scenario: Scenario, samples: Trace, stop: Stop) -> Iterator[Text]:
    path, train = scenario.path, scenario.train
    yield from scenario.notes
    if any(leg.track.signals for leg in path.legs):
        yield Text(
            "Signals are taken to be clear, and are not supervised.",
            "I segnali sono considerati a via libera, e non sono controllati.",
        )
    allowed = braking_speeds(path, train, scenario.rules).between(scenario.start_m - train.length_m, scenario.end_m)
    barred_m = next((run_m for run_m, speed in allowed if speed == 0), None)
    if barred_m is not None:
        yield say(
            "The train is not admitted from km {km}: it cannot stop within the signal distance on that descent.",
            "Il treno non è ammesso dal km {km}: su quella discesa non può fermarsi entro la distanza dei segnali.",
            km=path.km(barred_m),
        )
    if stop is Stop.STUCK:
        yield say(
            "The train stands at km {km} and cannot go on.",
            "Il treno è fermo al km {km} e non può proseguire.",
            km=path.km(samples["run_m"][-1]),
        )
