"""The result of a run, and its messages: drivers' reports, what was not supervised, and why a train did not arrive."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from operations.interlocking.command_words import command_text
from railway.codes import CODE_LABELS
from railway.grades import braking_stretches
from railway.rules import Rules
from railway.signals import Aspect
from railway.table_speeds import table_kmh
from railway.track import Block
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.course import CodedPI
from scmt.emulator.drivers import NEEDS_AUTHORITY
from scmt.emulator.events import AspectHistory, Event, find_events
from scmt.emulator.expectations import ExpectationResult, judge_expectation
from scmt.emulator.journey import Trace
from scmt.emulator.route_knowledge import braking_speeds
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.signalbox import CommandRecord
from scmt.emulator.staff import Dispatch
from scmt.emulator.train_runner import TrainRunner
from scmt_messages.text import Language, Sentence, Text, joined, say, verbatim
from ssb.cab import CONSTRAINT_NAMES
from ssb.modes import MODE_NAMES, Mode

Columns = dict[str, NDArray[Any]]
_CODED_MODES = (Mode.RSC, Mode.SCMT_RSC, Mode.RSC_SCMT_EXCLUDED)


class Alarm(NamedTuple):
    time_s: float
    text: Text


@dataclass(frozen=True)
class TrainRun:
    """One train's part of a run."""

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
            "code": np.array(CODE_LABELS)[samples["code"]],
        }

    def to_json(self) -> dict[str, Any]:
        last = self.samples[-1]
        end = {"km": str(self.service.path.km(last["run_m"])), "kmh": round(to_kmh(last["speed"]), 2)}
        return {"name": self.service.name, "time_s": round(float(last["time_s"]), 3), "end": end}


@dataclass(frozen=True)
class RunResult:
    """What `run_scenario` returns.

    Attributes:
        time_s: How long the run lasted.
        trace: The first train's trace: a numpy array for each column of the trace file, with a row for each cycle.
        traces: Every train's trace, by the train's name.
        as_expected: Whether the run met all the scenario's expectations.
    """

    scenario: Scenario
    trains: list[TrainRun]  # those that came onto the line; the scenario's own is the first
    aspects: AspectHistory
    commands: list[CommandRecord]
    alarms: list[Alarm]
    dispatches: list[Dispatch]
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
    def verdicts(self) -> list[ExpectationResult]:
        samples = {train.service.name: train.samples for train in self.trains}
        services = {service.name: service for service in self.scenario.services}
        services |= {train.service.name: train.service for train in self.trains}  # points may have diverted them
        return [
            judge_expectation(wanted, services[wanted.train], samples.get(wanted.train), self.events, self.messages)
            for wanted in self.scenario.expectations
        ]

    @property
    def as_expected(self) -> bool:
        return all(verdict.met for verdict in self.verdicts)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the result as `scmt run --json` prints it.

        Args:
            lang: The language of the messages, "en" or "it".

        Returns:
            A dict of plain values.
        """
        trains = [train.to_json() for train in self.trains]
        return {
            "time_s": round(self.time_s, 3),
            "end": trains[0]["end"],
            "events": [event.to_json() for event in self.events],
            "messages": [message.to(lang) for message in self.messages],
            "trains": trains,
            "alarms": [{"time_s": alarm.time_s, "message": alarm.text.to(lang)} for alarm in self.alarms],
            "dispatches": [dispatch.to_json(lang) for dispatch in self.dispatches],
            "commands": [command.to_json(lang) for command in self.commands],
            "expectations": [verdict.to_json(lang) for verdict in self.verdicts],
        }


def build_result(
    scenario: Scenario,
    runners: Sequence[TrainRunner],
    aspects: AspectHistory,
    commands: Sequence[CommandRecord],
    dispatches: Sequence[Dispatch],
    collided: tuple[TrainRunner, TrainRunner] | None,
    finished: bool,
) -> RunResult:
    """`collided` is a train and the one that it hit. `finished` is false if the run was cut short, or goes on."""
    trains = []
    messages = list(scenario.notes)
    for runner in runners:
        hit = collided[1] if collided and collided[0] is runner else None
        events = find_events(runner, scenario.interlocking.plant, aspects, hit)
        trains.append(TrainRun(runner.service, runner.journey.course.facing_pis, runner.journey.trace, events))
        is_stuck = finished and not (runner.arrived or collided or any(each.struck_obstacle for each in runners))
        for text in _train_messages(runner, events, scenario.rules, is_stuck):
            messages.append(joined((runner.service.name, text), ": ") if len(scenario.services) > 1 else text)
    for service in scenario.services:
        if all(train.service.name != service.name for train in trains):
            messages.append(say("{train}: never came onto the line.", train=service.name))

    ended_s = max(train.samples["time_s"][-1] for train in trains)
    alarms = sorted(Alarm(fault.from_s, fault.alarm) for fault in scenario.faults if fault.alarm)
    alarms = [alarm for alarm in dict.fromkeys(alarms) if alarm.time_s <= ended_s]
    messages += (say("Trackside alarm: {alarm}.", alarm=alarm.text) for alarm in alarms)
    refused = Sentence("At {time_s} s, '{command}' was refused: {reasons}.")
    for time_s, command, refusals in commands:
        if refusals:
            reasons = joined((reason.text_with_clause for reason in refusals), "; ")
            messages.append(refused.fill(time_s=round(time_s, 1), command=command_text(command), reasons=reasons))
    for dispatch in dispatches:
        messages.append(say("At {time_s} s, {sender} → {recipient}: {text} ({clause})", **dispatch._asdict()))
    history = {name: list(changes) for name, changes in aspects.items()}
    return RunResult(scenario, trains, history, list(commands), alarms, list(dispatches), messages)


def _not_admitted(service: Service, run_m: float, rules: Rules) -> Text:
    train, km = service.train, service.path.km(run_m)
    if rules.table_b is None or train.braked_percent is None:
        return say(
            "The train is not admitted from km {km}: it cannot stop within the signal distance on that descent.", km=km
        )
    descent_permille = braking_stretches(service.path, rules).at(run_m).descent_permille
    if table_kmh(train.brake, train.braked_percent, descent_permille, rules) is None:
        return say("The train is not admitted from km {km}: table B lacks its brake, or that braking grade.", km=km)
    return say("The train is not admitted from km {km}: table B gives it no speed on that braking grade.", km=km)


def _train_messages(runner: TrainRunner, events: Sequence[Event], rules: Rules, is_stuck: bool) -> Iterator[Text]:
    service = runner.service
    if service.path.legs[0].track.first_phase:
        yield _first_phase_note(runner)
    allowed = braking_speeds(service.path, service.train, rules)
    on_the_way = allowed.between(service.start_m - service.train.length_m, service.end_m)
    barred_m = next((run_m for run_m, speed in on_the_way if speed == 0), None)
    if barred_m is not None:
        yield _not_admitted(service, barred_m, rules)
    for event in events:
        kmh = round(event.kmh, 1)
        if event.kind == "fault_shown":
            yield verbatim(str(event.detail))  # a prescribed formula is Italian in any language
        elif event.kind == "signal_passed" and event.detail == Aspect.R:
            yield say("Signal {signal} was passed at stop, at {kmh} km/h.", signal=event.signal, kmh=kmh)
        elif event.kind == "collision":
            sentence = Sentence("The train ran into train {other} at km {km}, at {kmh} km/h.")
            yield sentence.fill(other=event.detail, km=event.km, kmh=kmh)
        elif event.kind == "obstacle_struck":
            yield say("The train ran into the obstacle at km {km}, at {kmh} km/h.", km=event.km, kmh=kmh)
    if is_stuck:
        yield _standstill_reason(runner)


def _first_phase_note(runner: TrainRunner) -> Text:
    samples = runner.journey.trace
    if runner.service.path.legs[0].track.block is not Block.BACC:
        return say(
            "First-phase line, with fixed PIs only (05/2003 7): signals at stop and route speeds are not supervised."
        )
    uncoded = ~np.isin(samples["mode"], _CODED_MODES)
    return say(
        "First-phase line, with fixed PIs only (05/2003 7): signals at stop and route speeds are not supervised "
        "without a code on board. The train ran {metres} m without one.",
        metres=round(float(np.diff(samples["run_m"])[uncoded[1:]].sum())),
    )


def _standstill_reason(runner: TrainRunner) -> Text:
    last, wayside = runner.journey.trace[-1], runner.wayside
    km = wayside.path.km(last["run_m"])
    if last["halt"] & NEEDS_AUTHORITY:
        return say("The train stands at km {km}, and needs authority to go on.", km=km)
    ahead = next((main for main in wayside.mains if main.run_m >= last["run_m"]), None)
    if runner.obstacles and (ahead is None or runner.obstacles[0][0] < ahead.run_m):
        return say("The train stands at km {km}, before the obstacle at {obstacle}.", km=km,
                   obstacle=runner.obstacles[0][1])  # fmt: skip
    if ahead and runner.shown[ahead.signal.id].aspect is Aspect.R:
        return say("The train stands at km {km}, before signal {signal} at stop.", km=km, signal=ahead.signal.id)
    return say("The train stands at km {km} and cannot go on.", km=km)
