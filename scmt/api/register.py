"""The register in place of a slowdown file: its records placed on a line, and what is in force there."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from operations.procedures.slowdowns.records import PIRecord
from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction
from railway.km import Km
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, MeasureKind, Slowdown
from railway.slowdown_consistency import bound_headings, require_codable_length, require_consistent
from railway.track import Track
from scmt.files.disk import FilePath
from scmt.files.measures_file import at_stop_measure
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from sst.slowdown_pi import SlowdownPI

_NO_END = datetime.max.replace(year=9000, tzinfo=UTC)


class InForce(NamedTuple):
    """The slowdowns that trains have been told of, with the PIs and the measures that are on the ground."""

    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]
    measures: tuple[Measure, ...]

    def at(self, moment: datetime) -> InForce:
        return self.only(slowdown for slowdown in self.slowdowns if slowdown.is_valid_between(moment, moment))

    def only(self, slowdowns: Iterable[Slowdown]) -> InForce:
        names = {slowdown.id for slowdown in slowdowns}
        return InForce(
            tuple(slowdown for slowdown in self.slowdowns if slowdown.id in names),
            tuple(pi for pi in self.pis if pi.slowdown in names),
            tuple(measure for measure in self.measures if measure.slowdown in names),
        )


def resolve_slowdown(name: str, restriction: Restriction, line: Line, rules: Rules) -> Slowdown:
    """Places a case's slowdown on a line. Raises `Refused` if it does not fit, as when the line has changed."""
    record = restriction.entry
    try:
        track = line.track_or_crossover(record.track)
    except Invalid as error:
        raise Refused([Problem(error.text, name, field="track")]) from None
    kms = (record.from_km, record.to_km, *(record.movable or ()))
    first_m, last_m, *movable_m = _locate_ends(name, track, kms)
    begin_m, end_m = sorted((first_m, last_m))
    try:
        require_codable_length(track, first_m, last_m)
        slowdown = Slowdown(
            id=name,
            track=track,
            begin_m=begin_m,
            end_m=end_m,
            kmh=record.kmh,
            headings=bound_headings(track, record.direction, begin_m, end_m),
            head_only=record.head_only,
            daily=record.daily,
            valid=(restriction.starts, restriction.ends or _NO_END),
            kind=record.kind,
            stop=record.stop,
            movable=(min(movable_m), max(movable_m)) if movable_m else None,
            precoded=record.precoded,
        )
        require_consistent(slowdown, rules)
    except Invalid as error:
        raise Refused([Problem(error.text, name, field="slowdowns")]) from None
    return slowdown


def _locate_ends(name: str, track: Track, kms: Iterable[Km]) -> list[float]:
    positions_m, problems = [], []
    for field, km in zip(cycle(("from", "to")), kms):
        try:
            positions_m.append(track.chainage.locate(km))
        except Invalid as error:
            problems.append(Problem(error.text, name, field=field))
    if problems:
        raise Refused(dict.fromkeys(problems))
    return positions_m


def resolve_pis(name: str, configuration: Configuration, line: Line) -> tuple[SlowdownPI, ...]:
    """Places a case's PIs on a line. Raises `Refused`, with the rows of its table that do not fit."""
    pis, problems = [], []
    for row, record in enumerate(configuration.pis.records, start=2):  # row 1 is the header
        column = "track"  # the one that a failure of the next statement is blamed on
        try:
            track = line.track(record.track)
            column = "km"
            position_m = track.chainage.locate(record.km)
            column = ""
            pis.append(_placed_pi(record, track, position_m))
        except Invalid as error:
            problems.append(Problem(error.text, name, row, column))
    if problems:
        raise Refused(problems)
    return tuple(pis)


def _placed_pi(record: PIRecord, track: Track, position_m: float) -> SlowdownPI:
    """A record has the fields of a PI, but for those that say where it is."""
    shared = {field: value for field, value in vars(record).items() if field not in ("track", "km", "direction")}
    facing = track.chainage.heading(record.direction, position_m)
    return SlowdownPI(track=track, position_m=position_m, facing=facing, **shared)


def resolve_measures(name: str, configuration: Configuration, line: Line) -> tuple[Measure, ...]:
    keys = (Measure(name, MeasureKind.KEY_OUT, key) for key in configuration.keys)
    return (*keys, *(at_stop_measure(name, held, line) for held in configuration.at_stop))


def read_register(path: FilePath, line: Line, rules: Rules) -> InForce:
    """What is in force on a line. PIs that are not yet laid, or that were found faulty, are left out."""
    # Imported here, so that a command which is given no register does not load SQLAlchemy.
    from operations.procedures.slowdowns.procedure import SLOWDOWNS
    from operations.register.cases import Cases
    from operations.register.database import Database
    from operations.register.line_versions import LineVersions

    try:
        database = Database(Path(path))
        LineVersions(database).latest_of(line.name)  # refuses a line that the register lacks
        open_cases = Cases(database, [SLOWDOWNS], rules).open_on(SLOWDOWNS, line.name)
    except Invalid as error:
        raise Refused([Problem(error.text)]) from None
    slowdowns, pis, measures = list[Slowdown](), list[SlowdownPI](), list[Measure]()
    for stored in open_cases:
        case = stored.case
        if case.in_force:
            slowdowns.append(resolve_slowdown(stored.name, case.in_force, line, rules))
            if case.laid and not case.laid.faulty:
                pis += resolve_pis(stored.name, case.laid.configuration, line)
                measures += resolve_measures(stored.name, case.laid.configuration, line)
    return InForce(tuple(slowdowns), tuple(pis), tuple(measures))
