"""A slowdown and its PIs as typed values that need no line, and the text in which the register stores them.

Digests are taken of the stored text, so what is read from it must be written back exactly as it was.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from operations.procedures.fields import YES
from railway.clock import DailyHours, format_minute, parse_minute
from railway.km import Direction, Km
from railway.slowdown import SlowdownKind, Stop
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.pi import parse_pi_name
from sst.slowdown_pi import Role
from telegrams.payload import PIName


@dataclass(frozen=True, kw_only=True)
class SlowdownRecord:
    """Where a slowdown lies and what it demands. Its places are km, so it outlives a version of the line."""

    track: str
    from_km: Km
    to_km: Km
    kmh: float
    kind: SlowdownKind = SlowdownKind.SLOWDOWN
    direction: Direction | None = None  # None is both
    daily: DailyHours | None = None
    movable: tuple[Km, Km] | None = None
    stop: Stop | None = None  # always at its start
    head_only: bool = False
    precoded: bool = False

    @classmethod
    def from_columns(cls, columns: Mapping[str, str]) -> SlowdownRecord:
        """The inverse of `to_columns`."""
        movable = None
        if "movable_from" in columns:
            movable = Km.parse(columns["movable_from"]), Km.parse(columns["movable_to"])
        return cls(
            track=columns["track"],
            from_km=Km.parse(columns["from"]),
            to_km=Km.parse(columns["to"]),
            kmh=float(columns["kmh"]),
            kind=SlowdownKind(columns.get("kind", SlowdownKind.SLOWDOWN)),
            direction=Direction(columns["direction"]) if "direction" in columns else None,
            daily=daily_hours(columns),
            movable=movable,
            stop=Stop(None, piloted="stop_piloted" in columns) if "stop_at" in columns else None,
            head_only="head_only" in columns,
            precoded="precoded" in columns,
        )

    def to_columns(self) -> dict[str, str]:
        """As a row of a slowdown table, without its name, its dates and its empty cells."""
        columns = {"from": str(self.from_km), "to": str(self.to_km)}
        if self.movable:
            columns |= {"movable_from": str(self.movable[0]), "movable_to": str(self.movable[1])}
        columns |= {"track": self.track, "kmh": f"{self.kmh:g}"}
        if self.direction:
            columns["direction"] = self.direction.value
        if self.daily:
            columns["daily_from"] = format_minute(self.daily.from_minute)
            columns["daily_to"] = format_minute(self.daily.to_minute)
        if self.head_only:
            columns["head_only"] = YES
        if self.precoded:
            columns["precoded"] = YES
        if self.kind is not SlowdownKind.SLOWDOWN:
            columns["kind"] = self.kind.value
        if self.stop:
            columns["stop_at"] = "start"
            if self.stop.piloted:
                columns["stop_piloted"] = YES
        return columns


@dataclass(frozen=True, kw_only=True)
class PIRecord:
    """A row of a PI table: a `SlowdownPI` whose place is still a track's name and a km."""

    name: PIName
    slowdown: str
    track: str
    km: Km
    direction: Direction
    role: Role
    kmh: float
    distance_m: float
    length_m: float
    daily: DailyHours | None
    head_only: bool
    speed_reduction: bool
    precoded: bool
    stop_m: float | None
    piloted: bool
    telegrams: tuple[bytes, ...]


@dataclass(frozen=True)
class PITable:
    """A configuration's PIs, with the CSV text that is stored, signed and downloaded."""

    text: str

    @staticmethod
    @lru_cache(maxsize=2048)  # a table is in each version of its case, and often twice
    def from_csv(text: str) -> PITable:
        """For what scmt itself has written. A user's table goes through `scmt.files` first."""
        return PITable(text)

    @cached_property
    def records(self) -> tuple[PIRecord, ...]:
        """They are read only now, so that a table which this release refuses does not keep its case from opening."""
        try:
            return tuple(_pi_record(row) for row in self.cells())
        except (Invalid, KeyError, ValueError) as error:
            reason = error.text if isinstance(error, Invalid) else error
            raise Invalid(say("its stored PI table cannot be read: {reason}", reason=reason)) from None

    @cached_property
    def names(self) -> frozenset[PIName]:
        """The PI numbers that can be read."""
        names = set()
        for row in self.cells():
            with suppress(Invalid):
                names.add(parse_pi_name(row.get("pi", "")))
        return frozenset(names)

    def cells(self) -> list[dict[str, str]]:
        """Each row's cells as they are written, for a page to show."""
        return _rows(self.text)


def daily_hours(columns: Mapping[str, str]) -> DailyHours | None:
    if not columns.get("daily_from"):
        return None
    return DailyHours(parse_minute(columns["daily_from"]), parse_minute(columns["daily_to"]))


def _rows(text: str) -> list[dict[str, str]]:
    rows = csv.DictReader(io.StringIO(text, newline=""))
    return [{column: _unescaped(cell) for column, cell in row.items() if cell} for row in rows]


def _unescaped(cell: str) -> str:
    """A name that a spreadsheet would take for a formula is written behind an apostrophe."""
    return cell.removeprefix("'") if cell.lstrip("'").startswith(("=", "+", "-", "@")) else cell


def _pi_record(row: Mapping[str, str]) -> PIRecord:
    return PIRecord(
        name=parse_pi_name(row["pi"]),
        slowdown=row["slowdown"],
        track=row["track"],
        km=Km.parse(row["km"]),
        direction=Direction(row["facing"]),
        role=Role(row["role"]),
        kmh=float(row["kmh"]),
        distance_m=float(row["distance_m"]),
        length_m=float(row["length_m"]),
        daily=daily_hours(row),
        head_only="head_only" in row,
        speed_reduction="speed_reduction" in row,
        precoded="precoded" in row,
        stop_m=float(row["stop_m"]) if "stop_m" in row else None,
        piloted="piloted" in row and "stop_m" in row,
        telegrams=tuple(bytes.fromhex(row[column]) for column in ("telegram_1", "telegram_2") if column in row),
    )


# For the fields of stored models: each takes the typed value or its stored form, and writes the stored form.
StoredSlowdown = Annotated[
    SlowdownRecord,
    PlainValidator(lambda value: value if isinstance(value, SlowdownRecord) else SlowdownRecord.from_columns(value)),
    PlainSerializer(SlowdownRecord.to_columns, return_type=dict[str, str]),
]
StoredPIs = Annotated[
    PITable,
    PlainValidator(lambda value: value if isinstance(value, PITable) else PITable.from_csv(value)),
    PlainSerializer(lambda table: table.text, return_type=str),
]
