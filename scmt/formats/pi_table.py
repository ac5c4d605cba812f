"""The PI table: the configuration under check, one row a PI."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Annotated, Self

from pydantic import ConfigDict, model_validator

from railway.clock import DailyHours, format_minute
from railway.line import Line
from railway.rules import Rules
from railway.text import Invalid, Text, joined, say
from scmt.formats.document import Document, guard, read_csv
from scmt.formats.files import FilePath, Source, write_file
from scmt.formats.problems import Problem, Refused
from scmt.formats.schema import (
    Facing,
    Flag,
    Minute,
    Name,
    OnTrack,
    Position,
    Scope,
    Speed,
    TrackName,
    number,
    one_of,
    parsed,
    unknown_key,
    validate,
)
from scmt.formats.telegram_text import read_balise
from sst.pi import parse_pi_name
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.eurobalise.formats import to_hex
from telegrams.layout import SlowdownAhead
from telegrams.payload import PIName, fields_of, most_of

_CODED = fields_of(SlowdownAhead)


class Row(OnTrack):
    model_config = ConfigDict(extra="ignore")  # people add columns of their own

    pi: Annotated[PIName, parsed(parse_pi_name)]
    slowdown: Name
    track: TrackName
    km: Position
    facing: Facing
    role: Annotated[Role, one_of(Role)]
    kmh: Speed
    distance_m: Annotated[float, number(0, most_of(_CODED["distance_m"]), "m")]
    length_m: Annotated[float, number(0, most_of(_CODED["length_m"]), "m")]
    daily_from: Minute | None = None
    daily_to: Minute | None = None
    head_only: Flag = False
    telegram_1: Annotated[bytes, parsed(read_balise)] | None = None
    telegram_2: Annotated[bytes, parsed(read_balise)] | None = None
    speed_reduction: Flag = False
    precoded: Flag = False
    stop_m: Annotated[float, number(0, most_of(_CODED["distance_m"]), "m")] | None = None
    piloted: Flag = False

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for pair in (("daily_from", "daily_to"), ("telegram_1", "telegram_2")):
            if sum(getattr(self, name) is None for name in pair) == 1:
                raise Invalid(
                    say(
                        "give both {a} and {b}, or neither", "indicare sia {a} sia {b}, o nessuno", a=pair[0], b=pair[1]
                    )
                )
        self.to_pi()
        return self

    def to_pi(self) -> SlowdownPI:
        hours = self.daily_from, self.daily_to
        return SlowdownPI(
            name=self.pi,
            track=self.track,
            position_m=self.km,
            facing=self.track.chainage.heading(self.facing, self.km),
            slowdown=self.slowdown,
            role=self.role,
            kmh=self.kmh,
            distance_m=self.distance_m,
            length_m=self.length_m,
            head_only=self.head_only,
            daily=None if hours[0] is None or hours[1] is None else DailyHours(hours[0], hours[1]),
            speed_reduction=self.speed_reduction,
            precoded=self.precoded,
            stop_m=self.stop_m,
            piloted=self.piloted and self.stop_m is not None,
            telegrams=tuple(filter(None, (self.telegram_1, self.telegram_2))),
        )


COLUMNS = list(Row.model_fields)
_REQUIRED = [name for name, field in Row.model_fields.items() if field.is_required()]


def load_pis(path: Source, line: Line) -> tuple[SlowdownPI, ...]:
    return read_pis(path, line)


def read_pis(path: Source, line: Line | None) -> tuple[SlowdownPI, ...]:
    """With no line, all that can be done is to refuse with the problems of the file's form."""
    document, header = read_csv(path)
    if missing := [name for name in _REQUIRED if name not in header]:
        text = say(
            "the header lacks the columns {names}", "all'intestazione mancano le colonne {names}", names=joined(missing)
        )
        raise Refused([document.problem((), text)])
    document.problems += _misspelt_columns(document, header)
    return tuple(row.to_pi() for row in validate(list[Row], document, Scope(Rules(), line)))


def _misspelt_columns(document: Document, header: list[str]) -> Iterator[Problem]:
    """If `telegram1` were passed over as the user's own column, the real telegrams would go unchecked."""
    # Nothing can pass unseen for want of the columns after those, so one that merely looks like them is the user's.
    absent = [name for name in COLUMNS[: COLUMNS.index("telegram_2") + 1] if name not in header]
    for name in header:
        if name not in COLUMNS and get_close_matches(name, absent, 1, cutoff=0.7):
            yield document.problem((name,), unknown_key(name, absent))


def write_pis(pis: Iterable[SlowdownPI], path: FilePath) -> None:
    if str(path).lower().endswith((".xlsx", ".xls", ".ods")):
        text = Text("the table is written as CSV; name it .csv", "la tabella è scritta in CSV; chiamarla .csv")
        raise Refused([Problem(text, str(path))])
    write_file(path, pi_table_text(pis))


def pi_table_text(pis: Iterable[SlowdownPI]) -> str:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(COLUMNS)
    for pi in pis:
        hours = map(format_minute, (pi.daily.from_minute, pi.daily.to_minute)) if pi.daily else ("", "")
        writer.writerow(
            [
                *(pi.name, guard(pi.slowdown), guard(pi.track.id), pi.km, pi.direction, pi.role),
                *(f"{value:.10g}" for value in (pi.kmh, pi.distance_m, pi.length_m)),
                *hours,
                "yes" if pi.head_only else "",
                *([to_hex(bits) for bits in pi.telegrams] or ["", ""]),
                *("yes" if flag else "" for flag in (pi.speed_reduction, pi.precoded)),
                "" if pi.stop_m is None else f"{pi.stop_m:.10g}",
                "yes" if pi.piloted else "",
            ]
        )
    return table.getvalue()
