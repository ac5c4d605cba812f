"""The model of a scenario file, and the trains and events that it gives a scenario."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from operations.interlocking.logic import Transition
from railway.line import Line
from railway.rules import Rules
from railway.signals import Aspect, AspectOrder
from railway.slowdown import MeasureKind
from railway.train import Train
from scmt.emulator.scenario import Scenario, Service
from scmt.files.parsing import schema
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import Flag, Name, Scope, Version, number, one_of, one_or_more, validate
from scmt.files.scenario.entries import find_service
from scmt.files.scenario.expectations import ExpectationEntry
from scmt.files.scenario.faults import FaultEntry
from scmt.files.scenario.timeline import TimelineEntry, end_at_repair, read_orders, read_works
from scmt.files.scenario.trains import DrivenTrain, FirstStartEntry, OtherTrainEntry, RouteEntry
from scmt.files.train_file import TrainEntry
from scmt_messages.text import say
from ssb.daily_slowdowns import DAY_S
from sst.faults import Fault


class ScenarioFile(DrivenTrain):
    scmt: Version
    line: Name
    slowdowns: Name | None = None
    pis: Name | None = None
    route: RouteEntry
    start: FirstStartEntry = FirstStartEntry()
    other_trains: list[OtherTrainEntry] = Field([], max_length=100)
    aspects: dict[str, Name] = {}
    commands: Annotated[list[Name], one_or_more] = []
    routes: Annotated[str, one_of(["auto", "manual"])] | None = None
    procedures: Flag = False
    until_s: Annotated[float, number(0.01, DAY_S, "s")] = math.inf
    timeline: list[TimelineEntry] = []
    faults: list[FaultEntry] = []
    expect: list[ExpectationEntry] = []


class WithTrain(ScenarioFile):
    train: TrainEntry


class WithTrainFile(ScenarioFile):
    train: Name


def amend_scenario(scenario: Scenario, data: Mapping[str, object]) -> Scenario:
    """The scenario with the trains and events of `data`, which must name the same files and the same start time."""
    document = Document("", data)
    file = validate(WithTrain, document, Scope(scenario.rules, scenario.line))
    services = read_services(document, file, scenario.line, file.train.train(), scenario.rules)
    return add_events(scenario, document, file, services)


def add_events(scenario: Scenario, document: Document, file: ScenarioFile, services: list[Service]) -> Scenario:
    """The scenario with its trains, and with the file's aspects, commands, works, faults and expectations."""
    line, rules = scenario.line, scenario.rules
    held = (measure.name for measure in scenario.measures if measure.kind is MeasureKind.SIGNAL_AT_STOP)
    orders = [(0.0, dict.fromkeys(held, AspectOrder(Aspect.R)))]
    orders += [(0.0, read_orders(document, ("aspects",), file.aspects, line, rules))]
    for index, entry in enumerate(file.timeline):
        orders.append((entry.at_s, read_orders(document, ("timeline", index, "aspects"), entry.aspects, line, rules)))
    commands = list(_read_commands(document, file, scenario))
    works = read_works(document, file.timeline, scenario.interlocking.plant, [command for _, command in commands])
    faults = _read_faults(document, file, services, scenario)
    expectations = []
    for index, expected in enumerate(file.expect):
        with resolving(document, "expect", index):
            expectations.append(expected.expectation(find_service(services, expected.train), line))
    document.refuse_problems()
    return replace(
        scenario,
        services=tuple(services),
        orders=tuple(sorted(orders, key=lambda timed: timed[0])),
        commands=tuple(sorted(commands, key=lambda timed: timed[0])),
        sets_routes=file.routes == "auto" if file.routes else not commands,
        procedures=file.procedures or bool(works),
        works=tuple(works),
        until_s=file.until_s,
        faults=tuple(end_at_repair(fault, works) for fault in faults),
        expectations=tuple(expectations),
    )


def read_services(document: Document, file: ScenarioFile, line: Line, train: Train, rules: Rules) -> list[Service]:
    way = file.route.way(line, rules)
    with resolving(document, "start", "after_m"):
        file.start.require_on(way)
    services = [file.service(train.name, train, way, file.start)]
    for index, entry in enumerate(file.other_trains):
        own_train = entry.train.train() if entry.train else train
        own_way = entry.route.way(line, rules) if entry.route else way
        with resolving(document, "other_trains", index, "start", "after_m"):
            entry.start.require_on(own_way)
        services.append(entry.service(entry.name, own_train, own_way, entry.start))
        with resolving(document, "other_trains", index):
            schema.require_distinct((service.name for service in services), say("trains"))
    return services


def _read_commands(document: Document, file: ScenarioFile, scenario: Scenario) -> Iterator[tuple[float, Transition]]:
    timed: list[tuple[Location, float, list[str]]] = [(("commands",), 0.0, file.commands)]
    for index, entry in enumerate(file.timeline):
        timed.append((("timeline", index, "commands"), entry.at_s, entry.commands))
    for location, at_s, commands in timed:
        for index, words in enumerate(commands):
            with resolving(document, *location, index):
                yield at_s, scenario.interlocking.command(words)


def _read_faults(document: Document, file: ScenarioFile, services: list[Service], scenario: Scenario) -> list[Fault]:
    """Return the trackside faults, and apply each fault of a train to its entry in `services`."""
    faults = []
    for index, entry in enumerate(file.faults):
        with resolving(document, "faults", index, entry.kind):
            if entry.is_on_train:
                service = find_service(services, entry.train)
                services[services.index(service)] = entry.apply_to(service)
            else:
                faults.append(entry.trackside_fault(scenario))
    return faults
