"""What came of a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railway.codes import LABELS
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.course import CodedPI
from scmt.emulator.events import Event, History, events_of
from scmt.emulator.expectations import Verdict, judge_expectation
from scmt.emulator.journey import Trace
from scmt.emulator.messages import messages_of
from scmt.emulator.runner import Runner
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.signalbox import Given
from scmt.emulator.staff import Said
from scmt_messages.text import Language, Text, joined, say
from ssb.cab import CONSTRAINT_NAMES
from ssb.modes import MODE_NAMES

Columns = dict[str, NDArray[Any]]


class Alarm(NamedTuple):
    time_s: float
    text: Text


@dataclass(frozen=True)
class TrainRun:
    service: Service
    pis: list[tuple[float, CodedPI]]  # those that face it, by metres along the path
    samples: Trace
    events: list[Event]

    @cached_property
    def trace(self) -> Columns:
        """The columns of the trace file, a row a cycle."""
        samples, path = self.samples, self.service.path
        return {
            "time_s": samples["time_s"],
            "run_m": samples["run_m"] - self.service.start_m,
            "km": np.array([str(path.km(run_m)) for run_m in samples["run_m"].tolist()]),
            "kmh": samples["speed"] * KMH_PER_MS,
            "limit_kmh": samples["limit"] * KMH_PER_MS,
            "permitted_kmh": samples["permitted"] * KMH_PER_MS,
            "emergency": samples["emergency"].astype(int),
            "alert": samples["alert"].astype(int),
            "alert_kmh": samples["alert_speed"] * KMH_PER_MS,
            "intervention_kmh": samples["intervention"] * KMH_PER_MS,
            "constraint": np.array(CONSTRAINT_NAMES)[samples["constraint"]],
            "mode": np.array(MODE_NAMES)[samples["mode"]],
            "code": np.array(LABELS)[samples["code"]],
        }

    def to_json(self) -> dict[str, Any]:
        last = self.samples[-1]
        end = {"km": str(self.service.path.km(last["run_m"])), "kmh": round(to_kmh(last["speed"]), 2)}
        return {"name": self.service.name, "time_s": round(float(last["time_s"]), 3), "end": end}


@dataclass(frozen=True)
class RunResult:
    scenario: Scenario
    trains: list[TrainRun]  # those that came onto the line; the scenario's own is the first
    aspects: History
    commands: list[Given]
    alarms: list[Alarm]
    dispatches: list[Said]
    messages: list[Text]

    @property
    def time_s(self) -> float:
        return max(float(train.samples["time_s"][-1]) for train in self.trains)

    @property
    def trace(self) -> Columns:
        return self.trains[0].trace

    @property
    def traces(self) -> dict[str, Columns]:
        return {train.service.name: train.trace for train in self.trains}

    @cached_property
    def events(self) -> list[Event]:
        return sorted((event for train in self.trains for event in train.events), key=lambda event: event.time_s)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        samples = {train.service.name: train.samples for train in self.trains}
        services = {
            service.name: service for service in (*self.scenario.services, *(train.service for train in self.trains))
        }
        return [
            judge_expectation(wanted, services[wanted.train], samples.get(wanted.train), self.events, self.messages)
            for wanted in self.scenario.expectations
        ]

    @property
    def as_expected(self) -> bool:
        return all(verdict.met for verdict in self.verdicts)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        trains = [train.to_json() for train in self.trains]
        return {
            "time_s": round(self.time_s, 3),
            "end": trains[0]["end"],
            "events": [event.to_json() for event in self.events],
            "messages": [message.to(lang) for message in self.messages],
            "trains": trains,
            "alarms": [{"time_s": alarm.time_s, "message": alarm.text.to(lang)} for alarm in self.alarms],
            "dispatches": [
                {
                    "time_s": each.time_s,
                    "from": each.sender,
                    "to": each.recipient,
                    "message": each.text.to(lang),
                    "clause": each.clause,
                }
                for each in self.dispatches
            ],
            "commands": [
                {
                    "time_s": round(each.time_s, 3),
                    "command": each.command,
                    "refused": [r.to_json(lang) for r in each.refusals],
                }
                for each in self.commands
            ],
            "expectations": [verdict.to_json(lang) for verdict in self.verdicts],
        }


def result_of(
    scenario: Scenario,
    runners: Sequence[Runner],
    aspects: History,
    commands: Sequence[Given],
    dispatches: Sequence[Said],
    collided: tuple[Runner, Runner] | None,
    finished: bool,
) -> RunResult:
    trains, messages = [], list(scenario.notes)
    for runner in runners:
        events = events_of(
            runner, scenario.interlocking.plant, aspects, collided[1] if collided and collided[0] is runner else None
        )
        trains.append(TrainRun(runner.service, runner.journey.course.facing, runner.journey.trace, events))
        stuck = finished and not (runner.arrived or collided)
        prefix = [runner.service.name] if len(scenario.services) > 1 else []
        messages += (joined([*prefix, text], ": ") for text in messages_of(runner, events, scenario.rules, stuck))
    for service in scenario.services:
        if all(train.service.name != service.name for train in trains):
            messages.append(
                say("{name}: never came onto the line.", "{name}: non è mai entrato in linea.", name=service.name)
            )

    ended_s = max(train.samples["time_s"][-1] for train in trains)
    alarms = sorted(Alarm(fault.from_s, fault.alarm) for fault in scenario.faults if fault.alarm)
    alarms = [alarm for alarm in dict.fromkeys(alarms) if alarm.time_s <= ended_s]
    messages += (say("Trackside alarm: {what}.", "Allarme di terra: {what}.", what=alarm.text) for alarm in alarms)
    for given in (given for given in commands if given.refusals):
        why = joined((reason.said for reason in given.refusals), "; ")
        values = {"s": round(given.time_s, 1), "command": given.command, "why": why}
        messages.append(
            say("At {s} s, '{command}' was refused: {why}.", "A {s} s, '{command}' è stato rifiutato: {why}.", **values)
        )
    messages += (
        say(
            "At {time_s} s, {sender} → {recipient}: {text} ({clause})",
            "A {time_s} s, {sender} → {recipient}: {text} ({clause})",
            **each._asdict(),
        )
        for each in dispatches
    )
    history = {name: list(changes) for name, changes in aspects.items()}
    return RunResult(scenario, trains, history, list(commands), alarms, list(dispatches), messages)
