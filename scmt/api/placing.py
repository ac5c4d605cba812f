"""What the register stores, read and placed on a line."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import cycle

from operations.procedures.slowdowns.records import PIRecord
from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction
from railway.clock import NO_END
from railway.km import Km
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, MeasureKind, Slowdown
from railway.slowdown_consistency import bound_headings, require_codable_length, require_consistent
from railway.track import Track
from scmt.files.disk import Upload
from scmt.files.line_file import load_line
from scmt.files.measures_file import at_stop_measure, require_signal_or_route
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI


@lru_cache(maxsize=32)
def stored_line(text: str, name: str | None = None) -> Line:
    """A version of a line, under the name that the register gives it. Raises `Refused` if it cannot be read."""
    if name is None:
        return load_line(Upload("line.yaml", text.encode()))
    line = stored_line(text)
    return line if line.name == name else replace(line, name=name)


def unreadable_line(name: str, refusal: Refused) -> Text:
    return say(
        "Not judged: this release of scmt cannot read the line {line} ({reason}). The Capo Reparto Infrastrutture "
        "must download it, correct it and load it again.",
        line=name,
        reason=_reasons(refusal),
    )


def misfit(refusal: Refused) -> Text:
    return say("It does not fit the line as it is now: {reason}.", reason=_reasons(refusal))


def _reasons(refusal: Refused) -> Text:
    return joined(dict.fromkeys(problem.text for problem in refusal.problems), "; ")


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
            valid=(restriction.starts, restriction.ends or NO_END),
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
    try:
        records = configuration.pis.records
    except Invalid as error:
        raise Refused([Problem(error.text, name)]) from None
    pis, problems = [], []
    for row, record in enumerate(records, start=2):  # row 1 is the header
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
    """Raises `Refused` if the line no longer has one of its keys, signals or routes."""
    try:
        for key in configuration.keys:
            line.key(key)
        for held in configuration.at_stop:
            require_signal_or_route(held, line=line)
    except Invalid as error:
        raise Refused([Problem(error.text, name)]) from None
    keys = (Measure(name, MeasureKind.KEY_OUT, key) for key in configuration.keys)
    return (*keys, *(at_stop_measure(name, held, line) for held in configuration.at_stop))
