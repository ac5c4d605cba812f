"""A scenario made ready to run: its files are read, its register is opened, and its PIs are planned."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path as FileName

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from scmt.api.register import InForce, read_register
from scmt.emulator.scenario import Scenario, Service
from scmt.files import measures_file
from scmt.files.disk import FilePath, is_register
from scmt.files.line_file import load_line
from scmt.files.parsing.keys import respell
from scmt.files.parsing.schema import (
    Scope,
    validate,
)
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.pi_table import read_pis
from scmt.files.problems import Gathering
from scmt.files.scenario.file import ScenarioFile, WithTrain, WithTrainFile, read_services, with_events
from scmt.files.scenario.trains import SLOWEST_MS
from scmt.files.slowdown_file import read_slowdowns
from scmt.files.train_file import load_train
from scmt.slowdowns.planner import best_layout
from scmt.slowdowns.trains import DEFAULT_FLEET, EveryTrain
from scmt_messages.text import Text
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI, coded, under_their_ids

_FILE_KEYS = ("line", "slowdowns", "pis", "train")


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
    services = read_services(document, file, line, train, rules)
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
    return with_events(scenario, document, file, services)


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
