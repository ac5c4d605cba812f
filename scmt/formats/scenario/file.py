"""Read a scenario, and the files that it names."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path as FileName
from typing import Annotated

from pydantic import Field

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Transition
from operations.interlocking.plant import Plant
from railway.line import Line
from railway.rules import Rules
from railway.signals import Aspect, Order
from railway.slowdown import Measure, Slowdown
from railway.text import Text
from railway.train import Train
from scmt.emulator.scenario import Expectation, Scenario, Service
from scmt.formats import measures_file
from scmt.formats.document import Document, Location, resolving
from scmt.formats.files import FilePath, is_register
from scmt.formats.keys import respell
from scmt.formats.line_file import load_line
from scmt.formats.pi_table import read_pis
from scmt.formats.problems import Gathering
from scmt.formats.register_file import InForce, read_register
from scmt.formats.scenario.aspects import TimelineEntry, read_orders
from scmt.formats.scenario.entries import service_named
from scmt.formats.scenario.expectations import ExpectationEntry
from scmt.formats.scenario.faults import FaultEntry
from scmt.formats.scenario.trains import SLOWEST_MS, Driven, FirstStartEntry, OtherTrainEntry, RouteEntry
from scmt.formats.scenario.works import read_works, repaired
from scmt.formats.schema import Flag, Name, Scope, Version, number, one_of, one_or_more, require_distinct, validate
from scmt.formats.slowdown_file import read_slowdowns
from scmt.formats.train_file import TrainEntry, load_train
from scmt.formats.yaml_text import read_yaml
from scmt.slowdowns.planner import best_layout
from scmt.slowdowns.trains import DEFAULT_FLEET, EveryTrain
from ssb.hours import DAY_S
from sst.faults import Fault
from sst.line_pis import Trackside
from sst.pi import PI
from sst.slowdown_pi import SlowdownPI, coded, under_their_ids

_FILE_KEYS = ("line", "slowdowns", "pis", "train")


class ScenarioFile(Driven):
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


def load_scenario(path: FilePath, rules: Rules | None = None) -> Scenario:
    """The files that it names are read too, and PIs are planned if it names none."""
    rules, document, gathering = rules or Rules(), read_yaml(path), Gathering()
    respell(document, WithTrain)
    names = document.data if isinstance(document.data, dict) else {}
    beside = {
        key: FileName(path).parent / name.strip() for key in _FILE_KEYS if isinstance(name := names.get(key), str)
    }
    line, pis = None, None
    slowdowns: Sequence[Slowdown] = ()
    with gathering.attempt():
        line = load_line(beside["line"]) if "line" in beside else None
    register = beside["slowdowns"] if "slowdowns" in beside and is_register(beside["slowdowns"]) else None
    with gathering.attempt():
        registered = read_register(register, line, rules) if register and line else InForce((), (), ())
        is_file = "slowdowns" in beside and not register
        slowdowns = read_slowdowns(beside["slowdowns"], line, rules) if is_file else registered.slowdowns
    with gathering.attempt():
        pis = read_pis(beside["pis"], line) if "pis" in beside else None
    with gathering.attempt():
        keys = measures_file.beside(beside["pis"]) if "pis" in beside and beside["pis"].name else None
        measures = measures_file.load_measures(keys, line) if keys and line and keys.exists() else ()
    file: ScenarioFile
    if "train" in beside:
        with gathering.attempt():
            train = load_train(beside["train"], rules)
        with gathering.attempt():
            file = validate(WithTrainFile, document, Scope(rules, line))
    else:
        with gathering.attempt():
            file = with_train = validate(WithTrain, document, Scope(rules, line))
            train = with_train.train.train()
    gathering.finish()
    assert line is not None

    pis, measures = pis and under_their_ids(pis, slowdowns), under_their_ids(measures, slowdowns)
    services = _services(document, file, line, train, rules)
    in_force = tuple(_in_force(slowdowns, file.start.time, services))
    notes: list[Text] = []
    if pis is None and register:
        _, pis, measures = registered.only(in_force)
    elif pis is None and slowdowns:
        pis, measures, notes = _planned(line, slowdowns, in_force, services, rules)
    scenario = Scenario(
        line=line,
        rules=rules,
        slowdowns=in_force,
        pis=tuple(coded(pis or (), line.network)),
        measures=measures,
        trackside=Trackside(line, pis or (), rules),
        interlocking=Interlocking(Plant(line, rules)),
        services=(),
        start_time=file.start.time,
        files=(FileName(path), *beside.values()),
        register=register,
        notes=tuple(notes),
    )
    return _with_events(scenario, document, file, services)


def amended(scenario: Scenario, data: Mapping[str, object]) -> Scenario:
    """What its file would give if it held `data`, which names the same files and the same start."""
    document = Document("", data)
    file = validate(WithTrain, document, Scope(scenario.rules, scenario.line))
    services = _services(document, file, scenario.line, file.train.train(), scenario.rules)
    return _with_events(scenario, document, file, services)


def _with_events(scenario: Scenario, document: Document, file: ScenarioFile, services: list[Service]) -> Scenario:
    line, rules = scenario.line, scenario.rules
    held = (measure.name for measure in scenario.measures if not (measure.is_key or measure.is_route))
    orders = [(0.0, dict.fromkeys(held, Order(Aspect.R)))]
    orders += [(0.0, read_orders(document, ("aspects",), file.aspects, line, rules))]
    for index, entry in enumerate(file.timeline):
        orders.append((entry.at_s, read_orders(document, ("timeline", index, "aspects"), entry.aspects, line, rules)))
    commands = list(_commands(document, file, scenario.interlocking))
    works = read_works(document, file.timeline, scenario.interlocking.plant, [each for _, each in commands])
    faults = _inject(document, file, services, line, [*scenario.pis, *scenario.trackside.pis], rules)
    expectations = tuple(_expectations(document, file, services, line))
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
        faults=tuple(repaired(fault, works) for fault in faults),
        expectations=expectations,
    )


def _services(document: Document, file: ScenarioFile, line: Line, train: Train, rules: Rules) -> list[Service]:
    way = file.route.way(line, rules)
    with resolving(document, "start", "after_m"):
        file.start.require_on(way)
    services = [file.service(train.name, train, way, file.start)]
    for index, entry in enumerate(file.other_trains):
        data = entry.train.train() if entry.train else train
        own_way = entry.route.way(line, rules) if entry.route else way
        with resolving(document, "other_trains", index, "start", "after_m"):
            entry.start.require_on(own_way)
        services.append(entry.service(entry.name, data, own_way, entry.start))
        with resolving(document, "other_trains", index):
            require_distinct((each.name for each in services), Text("trains", "treni"))
    return services


def _in_force(slowdowns: Sequence[Slowdown], start: datetime | None, services: Sequence[Service]) -> Iterator[Slowdown]:
    longest_s = max(each.start_s + (each.end_m - each.start_m) / SLOWEST_MS for each in services)
    for slowdown in slowdowns:
        if start is None or slowdown.valid_between(start, start + timedelta(seconds=longest_s)):
            yield slowdown


def _planned(
    line: Line, slowdowns: Sequence[Slowdown], in_force: Sequence[Slowdown], services: Sequence[Service], rules: Rules
) -> tuple[tuple[SlowdownPI, ...], tuple[Measure, ...], list[Text]]:
    """All are planned, so that a PI's number does not depend on the date. With the PIs, what they cannot protect."""
    fleet = EveryTrain((*DEFAULT_FLEET, *dict.fromkeys(service.train for service in services)))
    checked, obstacles = best_layout(line, slowdowns, fleet, rules)
    ids = {slowdown.id for slowdown in in_force}
    met = {
        (way.slowdown.id, way.direction) for each in in_force for service in services for way in each.on(service.path)
    }
    notes = [why for error, why in obstacles if (error.slowdown, error.direction) in met]
    return (
        tuple(pi for pi in checked.pis if pi.slowdown in ids),
        tuple(m for m in checked.measures if m.slowdown in ids),
        notes,
    )


def _commands(document: Document, file: ScenarioFile, interlocking: Interlocking) -> Iterator[tuple[float, Transition]]:
    timed: list[tuple[Location, float, list[str]]] = [(("commands",), 0.0, file.commands)]
    timed += ((("timeline", index, "commands"), each.at_s, each.commands) for index, each in enumerate(file.timeline))
    for location, at_s, commands in timed:
        for index, words in enumerate(commands):
            with resolving(document, *location, index):
                yield at_s, interlocking.command(words)


def _inject(
    document: Document, file: ScenarioFile, services: list[Service], line: Line, pis: Sequence[PI], rules: Rules
) -> list[Fault]:
    """The trackside's faults are returned, and a train's are put into its service."""
    faults = []
    for index, entry in enumerate(file.faults):
        with resolving(document, "faults", index, entry.kind):
            if entry.is_on_train:
                service = service_named(services, entry.train)
                services[services.index(service)] = entry.on_train(service)
            else:
                faults.append(entry.trackside(line, pis, rules))
    return faults


def _expectations(
    document: Document, file: ScenarioFile, services: Sequence[Service], line: Line
) -> Iterator[Expectation]:
    for index, entry in enumerate(file.expect):
        with resolving(document, "expect", index):
            yield entry.expectation(service_named(services, entry.train), line)
