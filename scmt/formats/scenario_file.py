"""The scenario file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path as FileName
from typing import Annotated, Self

from pydantic import Field, model_validator

from railway.km import Heading
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.text import Invalid, Text, joined, say
from scmt.check.fleet import DEFAULT_FLEET
from scmt.emulator.journey import OdometryError
from scmt.emulator.scenario import Scenario
from scmt.formats.document import Document, read_yaml
from scmt.formats.files import FilePath
from scmt.formats.line_file import load_line
from scmt.formats.pi_table import read_pis
from scmt.formats.problems import Gathering, Problem, Refused
from scmt.formats.schema import (
    Flag,
    Model,
    Moment,
    Name,
    OnTrack,
    Position,
    Scope,
    TrackName,
    Version,
    number,
    one_of,
    parsed,
    validate,
)
from scmt.formats.slowdown_file import read_slowdowns
from scmt.formats.train_file import TrainEntry, load_train
from scmt.plan.layout import best_layout
from sst.line_pis import derive_line_pis
from sst.pi import parse_pi_name
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

_FILE_KEYS = ("line", "slowdowns", "pis", "train")
_SLOWEST_MS = 5.0  # a slowdown that comes into force before a train this slow has arrived is in the run


class RouteEntry(OnTrack):
    track: TrackName
    first: Position = Field(alias="from")
    last: Position = Field(alias="to")

    @property
    def heading(self) -> Heading:
        return Heading.FORWARD if self.last > self.first else Heading.BACKWARD

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if self.first == self.last:
            raise Invalid(Text("from and to are the same place", "from e to sono lo stesso punto"))
        if self.heading not in self.track.headings:
            raise Invalid(
                say(
                    "track {track} is run only the other way; swap from and to",
                    "il binario {track} si percorre solo nell'altro senso; scambiare from e to",
                    track=self.track.id,
                )
            )
        return self


class StartEntry(Model):
    time: Moment | None = None
    kmh: Annotated[float, number(0, 400, "km/h")] = 0


class FaultEntry(Model):
    lose_pi: Annotated[PIName, parsed(parse_pi_name)]


class ScenarioFile(Model):
    scmt: Version
    line: Name
    slowdowns: Name | None = None
    pis: Name | None = None
    route: RouteEntry
    start: StartEntry = StartEntry()
    driver: Annotated[str, one_of(["careful", "reckless"])] = "careful"
    odometry: Annotated[OdometryError, one_of(OdometryError)] = OdometryError.NONE
    worst_case: Flag = False
    faults: list[FaultEntry] = []


class WithTrain(ScenarioFile):
    train: TrainEntry


class WithTrainFile(ScenarioFile):
    train: Name


def load_scenario(path: FilePath, rules: Rules | None = None) -> Scenario:
    """The files that it names are read too, and PIs are planned if it names none."""
    rules, document, gathering = rules or Rules(), read_yaml(path), Gathering()
    names = document.data if isinstance(document.data, dict) else {}
    beside = {
        key: FileName(path).parent / name.strip() for key in _FILE_KEYS if isinstance(name := names.get(key), str)
    }
    line, pis = None, None
    slowdowns: Sequence[Slowdown] = ()
    with gathering.attempt():
        line = load_line(beside["line"]) if "line" in beside else None
    with gathering.attempt():
        slowdowns = read_slowdowns(beside["slowdowns"], line) if "slowdowns" in beside else ()
    with gathering.attempt():
        pis = read_pis(beside["pis"], line) if "pis" in beside else None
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

    route = file.route
    way = Path.along(route.track, route.heading)
    in_force = tuple(_in_force(slowdowns, file))
    notes: list[Text] = []
    if pis is None and slowdowns:
        checked, obstacles = best_layout(line, slowdowns, (*DEFAULT_FLEET, train), rules)
        ids = {slowdown.id for slowdown in in_force}
        pis = tuple(pi for pi in checked.pis if pi.slowdown in ids)
        notes = [why for approach, why in obstacles.items() if approach.path == way and approach.slowdown in in_force]
    if problems := list(_unknown_pis(document, file, line, pis or (), rules)):
        raise Refused(problems)
    return Scenario(
        line=line,
        rules=rules,
        slowdowns=in_force,
        pis=pis or (),
        train=train,
        path=way,
        start_m=way.run_m(route.track, route.first),
        end_m=way.run_m(route.track, route.last),
        start_time=file.start.time,
        start_kmh=file.start.kmh,
        careful=file.driver == "careful",
        lost=frozenset(fault.lose_pi for fault in file.faults),
        odometry=file.odometry,
        worst_case=file.worst_case,
        files=(FileName(path), *beside.values()),
        notes=tuple(notes),
    )


def _in_force(slowdowns: Sequence[Slowdown], file: ScenarioFile) -> Iterator[Slowdown]:
    start, longest = file.start.time, timedelta(seconds=abs(file.route.last - file.route.first) / _SLOWEST_MS)
    return (slowdown for slowdown in slowdowns if start is None or slowdown.valid_between(start, start + longest))


def _unknown_pis(
    document: Document, file: ScenarioFile, line: Line, pis: Sequence[SlowdownPI], rules: Rules
) -> Iterator[Problem]:
    known = {pi.name for pi in (*pis, *derive_line_pis(line, pis, rules))} if file.faults else set()
    for index, fault in enumerate(file.faults):
        if fault.lose_pi not in known:
            text = say(
                "there is no PI {name}; the slowdowns have {names}, and `scmt pis` lists the line's",
                "il PI {name} non esiste; i rallentamenti hanno {names}, e `scmt pis` elenca quelli della linea",
                name=fault.lose_pi,
                names=joined(pi.name for pi in pis) if pis else Text("none", "nessun PI"),
            )
            yield document.problem(("faults", index, "lose_pi"), text)
