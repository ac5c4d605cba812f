"""The slowdown file."""

from __future__ import annotations

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from railway.clock import DailyHours
from railway.km import Direction, Heading
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.text import Invalid, Text, say
from scmt.formats.document import Document, read_csv, read_yaml
from scmt.formats.files import FilePath
from scmt.formats.schema import (
    FORMAT_VERSION,
    Flag,
    Minute,
    Model,
    Moment,
    Name,
    OnTrack,
    Position,
    Scope,
    Speed,
    TrackName,
    Version,
    Ways,
    require_distinct,
    validate,
)

LONGEST_M = 250_000  # what a telegram's length field holds, rounded down


class DailyEntry(Model):
    first: Minute = Field(alias="from")
    last: Minute = Field(alias="to")

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        self.hours()
        return self

    def hours(self) -> DailyHours:
        return DailyHours(self.first, self.last)


class ValidEntry(Model):
    first: Moment = Field(alias="from")
    last: Moment = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last <= self.first:
            raise Invalid(Text("to must be later than from", "to deve essere successivo a from"))
        return self


class SlowdownEntry(OnTrack):
    id: Name
    track: TrackName
    first: Position = Field(alias="from")
    last: Position = Field(alias="to")
    kmh: Speed
    direction: Ways = "both"
    head_only: Flag = False
    daily: DailyEntry | None = None
    valid: ValidEntry | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if not 1 <= abs(self.last - self.first) <= LONGEST_M:
            raise Invalid(
                say(
                    "from km {first} to km {last} is {length} m; a slowdown is 1 to {most} m long",
                    "dal km {first} al km {last} sono {length} m; un rallentamento è lungo da 1 a {most} m",
                    first=self.track.km(self.first),
                    last=self.track.km(self.last),
                    length=abs(self.last - self.first),
                    most=LONGEST_M,
                )
            )
        self._headings()
        return self

    def _headings(self) -> tuple[Heading, ...]:
        if not isinstance(self.direction, Direction):
            return self.track.headings
        heading = self.track.chainage.heading(self.direction, *sorted((self.first, self.last)))
        if heading not in self.track.headings:
            raise Invalid(
                say(
                    "no train runs on track {track} in the {direction} direction; give both, or the other",
                    "sul binario {track} non circolano treni in senso {direction}; indicare both o l'altro senso",
                    track=self.track.id,
                    direction=self.direction.text,
                )
            )
        return (heading,)

    def slowdown(self) -> Slowdown:
        return Slowdown(
            id=self.id,
            track=self.track,
            begin_m=min(self.first, self.last),
            end_m=max(self.first, self.last),
            kmh=self.kmh,
            headings=self._headings(),
            head_only=self.head_only,
            daily=self.daily.hours() if self.daily else None,
            valid=(self.valid.first, self.valid.last) if self.valid else None,
        )


class SlowdownFile(Model):
    scmt: Version
    slowdowns: list[SlowdownEntry] = Field(min_length=1)

    @field_validator("slowdowns")
    @classmethod
    def _distinct(cls, entries: list[SlowdownEntry]) -> Any:
        require_distinct((entry.id for entry in entries), Text("slowdowns", "rallentamenti"))
        return entries


def load_slowdowns(path: FilePath, line: Line) -> tuple[Slowdown, ...]:
    return read_slowdowns(path, line)


def read_slowdowns(path: FilePath, line: Line | None) -> tuple[Slowdown, ...]:
    """With no line, all that can be done is to refuse with the problems of the file's form."""
    document = _from_table(path) if str(path).lower().endswith(".csv") else read_yaml(path)
    return tuple(entry.slowdown() for entry in validate(SlowdownFile, document, Scope(Rules(), line)).slowdowns)


def _from_table(path: FilePath) -> Document:
    """A row a slowdown, with columns such as daily_from for the nested keys."""
    table, _ = read_csv(path)
    for row in table.data:
        for group in ("daily", "valid"):
            if nested := {end: row.pop(f"{group}_{end}") for end in ("from", "to") if f"{group}_{end}" in row}:
                row[group] = nested
    lines = {("slowdowns", *location): line for location, line in table.lines.items()}
    return Document(table.file, {"scmt": str(FORMAT_VERSION), "slowdowns": table.data}, lines, table.problems)
