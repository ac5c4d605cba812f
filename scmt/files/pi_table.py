"""The PI table: the configuration under check, one row a PI."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Annotated, Self

from pydantic import model_validator

from railway.clock import DailyHours, format_minute
from railway.line import Line
from railway.rules import Rules
from scmt.files.disk import FilePath, Source
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.schema import (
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
    validate,
)
from scmt.files.parsing.tables import as_csv, csv_text, read_table
from scmt.files.parsing.workbook import write_table
from scmt.files.telegram_text import read_balise
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say
from sst.pi import parse_pi_name
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.eurobalise.formats import to_hex
from telegrams.layout import SlowdownAhead
from telegrams.payload import PIName, fields_of, most_of

_CODED = fields_of(SlowdownAhead)


class Row(OnTrack):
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


# Nothing can pass unseen for want of the columns after the telegrams, so one that looks like those is the user's.
COLUMNS = Columns(
    Row.model_fields,
    required=([name] for name, field in Row.model_fields.items() if field.is_required()),
    guarded=takewhile("speed_reduction".__ne__, Row.model_fields),
    lenient=True,
)


def load_pis(path: Source, line: Line) -> tuple[SlowdownPI, ...]:
    return read_pis(path, line)


def read_pis(path: Source, line: Line | None) -> tuple[SlowdownPI, ...]:
    """With no line, all that can be done is to refuse with the problems of the file's form."""
    return tuple(row.to_pi() for row in validate(list[Row], read_table(path, COLUMNS), Scope(Rules(), line)))


def typed_table(source: Source) -> str:
    """A file of any kind, as the CSV text that a step of the register takes."""
    return as_csv(read_table(source, COLUMNS), COLUMNS)


def write_pis(pis: Iterable[SlowdownPI], path: FilePath) -> None:
    write_table(_rows(pis), path, Text("PIs", "PI"))


def pi_table_text(pis: Iterable[SlowdownPI]) -> str:
    return csv_text(_rows(pis))


def _rows(pis: Iterable[SlowdownPI]) -> Iterator[list[str]]:
    yield COLUMNS.names
    for pi in pis:
        hours = map(format_minute, (pi.daily.from_minute, pi.daily.to_minute)) if pi.daily else ("", "")
        yield [
            *map(str, (pi.name, pi.slowdown, pi.track.id, pi.km, pi.direction, pi.role)),
            *(f"{value:.10g}" for value in (pi.kmh, pi.distance_m, pi.length_m)),
            *hours,
            "yes" if pi.head_only else "",
            *([to_hex(bits) for bits in pi.telegrams] or ["", ""]),
            *("yes" if flag else "" for flag in (pi.speed_reduction, pi.precoded)),
            "" if pi.stop_m is None else f"{pi.stop_m:.10g}",
            "yes" if pi.piloted else "",
        ]
