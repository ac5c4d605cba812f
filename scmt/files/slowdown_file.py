"""The slowdown file, as YAML, JSON or a table."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from railway.clock import NO_END, DailyHours, parse_moment
from railway.km import Direction, Heading
from railway.line import Line
from railway.path import Path
from railway.pds import earliest_exit_m, pds_exits_m, place_exits_m
from railway.rules import Rules
from railway.slowdown import Slowdown, SlowdownKind, Stop
from railway.slowdown_consistency import bound_headings, require_codable_length, require_consistent
from scmt.files.disk import Source, read_file
from scmt.files.parsing import schema
from scmt.files.parsing.columns import Columns, Hint
from scmt.files.parsing.document import Document
from scmt.files.parsing.keys import normalise_keys
from scmt.files.parsing.km_doubts import is_whole_km, note_long_metres, note_short_metres, refuse_thousands
from scmt.files.parsing.notes import warn_of
from scmt.files.parsing.schema import Flag, Minute, Model, Moment, Name, Position, Speed, one_of, scope_of
from scmt.files.parsing.spelling import fold, is_spelling_of
from scmt.files.parsing.tables import TableFile
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.slowdown_length import check_length
from scmt.files.slowdown_lines import drop_other_lines
from scmt_messages.errors import Invalid
from scmt_messages.text import say

DAILY_COLUMNS = ("daily_from", "daily_to")
SHARED_HINTS = {"daily_from": Hint("orari|fascia|hours|^ora(inizio|fine)"), "head_only": Hint("testa|head")}
_STATION_KEYS = ("from_station", "to_station")
_TWO_STATIONS = say("give two different stations for its ends, and no km or direction")
_GUARDED = [
    "id", "track", "from", "to", "kmh", "direction", "daily_from", "daily_to", "valid_from", "valid_to",
    "kind", "head_only", "precoded", "stop_km", "stop_at", "stop_piloted", "movable_from", "movable_to",
]  # fmt: skip
COLUMNS = Columns(
    "slowdowns",
    [*_GUARDED, *_STATION_KEYS, "length", "line"],
    required=(["id"], ["track"], ["from", "from_station"], ["to", "to_station"]),
    guarded=_GUARDED,
    hints={**SHARED_HINTS, "stop_km": Hint("fermata|stop", unless="stop_at")},
    times=DAILY_COLUMNS,
    dates=("valid_from", "valid_to"),
)
_UNTIL_FURTHER_NOTICE = re.compile("(fino|sino)?(a|ad)?(nuovoavviso|nuovoordine|revoca)|fna|untilfurthernotice")
_ZERO_SPEED = re.compile(r"0+([.,]0*)? *(km/?h)?", re.IGNORECASE)


def _parse_end(text: str) -> datetime:
    return NO_END if _UNTIL_FURTHER_NOTICE.fullmatch(fold(text)) else parse_moment(text)


def _refuse_closure(value: Any) -> Any:
    if isinstance(value, str) and _ZERO_SPEED.fullmatch(value):
        text = say(
            "'{text}' means that the track is closed. A closure is not a slowdown, and PIs do not protect it; take it "
            "out of the list, or give the speed at which trains may pass",
            text=value,
        )
        raise Invalid(text)
    return value


def _on_one_line(value: Any) -> Any:
    return " ".join(value.split()) if isinstance(value, str) else value


_Remark = Annotated[Name, BeforeValidator(_on_one_line)]  # a cell's text may be wrapped by hand


class DailyEntry(Model):
    first: Minute = Field(alias="from")
    last: Minute = Field(alias="to")

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        self.hours()
        return self

    def hours(self) -> DailyHours:
        return DailyHours(self.first, self.last)


class ValidEntry(Model):
    first: Moment = Field(alias="from")
    last: Annotated[datetime, schema.parsed(_parse_end)] | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.last and self.last <= self.first:
            raise Invalid(say("the end must be later than the start"))
        return self


class StopEntry(Model):
    km: Position | None = None
    at: Annotated[str, one_of(["start"])] | None = None
    piloted: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _check_place(cls, data: Any) -> Any:
        if not isinstance(data, dict) or (data.get("km") is None) == (data.get("at") is None):
            raise Invalid(
                say("a stop needs one place: {{km: 4+100}}, or {{at: start}} for the start in each direction")
            )
        return data


class RangeEntry(Model):
    first: Position = Field(alias="from")
    last: Position = Field(alias="to")


class SlowdownEntry(schema.OnTrack):
    id: Name
    kind: Annotated[SlowdownKind, one_of(SlowdownKind)] = SlowdownKind.SLOWDOWN
    track: schema.TrackOrCrossover
    first: Position = Field(alias="from")
    last: Position = Field(alias="to")
    kmh: Annotated[Speed, BeforeValidator(_refuse_closure)]
    direction: schema.Directions = "both"
    head_only: Flag = False
    daily: DailyEntry | None = None
    valid: ValidEntry | None = None
    stop: StopEntry | None = None
    movable: RangeEntry | None = None
    precoded: Flag = False
    length: _Remark | None = None  # only to check the two km against
    line: _Remark | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand_stations(cls, data: Any, info: ValidationInfo) -> Any:
        line = scope_of(info).line
        is_timetabled = isinstance(data, dict) and is_spelling_of(SlowdownKind.TIMETABLE, str(data.get("kind")))
        return _complete_timetabled(data, line, scope_of(info).rules) if is_timetabled else data

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        require_codable_length(self.track, self.first, self.last)
        require_consistent(self.slowdown(), scope_of(info).rules)
        return self

    def slowdown(self) -> Slowdown:
        movable = self.movable
        begin_m, end_m = sorted((self.first, self.last))
        direction = self.direction if isinstance(self.direction, Direction) else None
        return Slowdown(
            id=self.id,
            track=self.track,
            begin_m=begin_m,
            end_m=end_m,
            kmh=self.kmh,
            headings=bound_headings(self.track, direction, begin_m, end_m),
            head_only=self.head_only,
            daily=self.daily.hours() if self.daily else None,
            valid=(self.valid.first, self.valid.last or NO_END) if self.valid else None,
            kind=self.kind,
            stop=Stop(self.stop.km, self.stop.piloted) if self.stop else None,
            movable=(min(movable.first, movable.last), max(movable.first, movable.last)) if movable else None,
            precoded=self.precoded,
            asks_both_ways="direction" in self.model_fields_set and direction is None,
        )


def _complete_timetabled(data: dict[str, Any], line: Line | None, rules: Rules) -> dict[str, Any]:
    """Fill in the speed, and the ends: from the exit of one station to the exit of another (05/2003 3.7).

    A place that is not a PdS counts as a station.
    """
    names = [data.get(key) for key in _STATION_KEYS]
    defaults = {"kmh": f"{rules.timetable_kmh:g}"}
    if names == [None, None]:
        return defaults | data
    rest = {key: value for key, value in data.items() if key not in _STATION_KEYS}
    if line is None:  # only the form is checked, for which any km will do
        if None in names or not rest.keys().isdisjoint(("from", "to", "direction")):
            raise Invalid(_TWO_STATIONS)
        return defaults | rest | {"from": "0", "to": "0"}
    track = line.track(schema.as_text(data.get("track")))
    for heading in Heading:
        path = Path.along(track, heading)
        exits_m = place_exits_m(path, rules) | pds_exits_m(path, line, rules)
        first, last = (schema.parse_choice(schema.as_text(name), exits_m) for name in names)
        if exits_m[first] < exits_m[last]:
            first_m = earliest_exit_m(path, first, exits_m[first], rules)
            last_m = exits_m[last]
            ends = {"from": str(path.km(first_m)), "to": str(path.km(last_m)), "direction": path.direction(first_m)}
            if rest.keys().isdisjoint(ends):
                return defaults | rest | ends
    raise Invalid(_TWO_STATIONS)


class SlowdownFile(Model):
    scmt: schema.Version
    slowdowns: Annotated[list[SlowdownEntry], Field(min_length=1), schema.distinct("id", say("slowdowns"))]


def load_slowdowns(path: Source, line: Line, rules: Rules | None = None) -> tuple[Slowdown, ...]:
    """Read a list of slowdowns. A `UserWarning` names whatever is not read, such as those of other lines.

    Args:
        path: The file, as YAML, JSON, CSV or xlsx.
        line: The line that its tracks and km refer to.
        rules: The rule book, if not the default one.

    Returns:
        The slowdowns, in the order of the file.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    return read_slowdowns(path, line, rules or Rules())


def read_slowdowns(path: Source, line: Line | None, rules: Rules) -> tuple[Slowdown, ...]:
    """Without a line the file is always refused, with the problems of its form if it has any."""
    file = read_file(path)
    table = TableFile(file)
    document = table_to_document(table.read_one(COLUMNS)) if table.is_table(COLUMNS) else read_yaml(file)
    try:
        return parse_slowdowns(document, line, rules)
    finally:
        warn_of(document)


def parse_slowdowns(document: Document, line: Line | None, rules: Rules) -> tuple[Slowdown, ...]:
    is_table = bool(document.origins)
    normalise_keys(document, SlowdownFile)
    if line:
        drop_other_lines(document, line)
        note_long_metres(document, line)
    if line and is_table:
        refuse_thousands(document, line)
    note_short_metres(document)
    entries = schema.validate(SlowdownFile, document, schema.Scope(rules, line)).slowdowns
    slowdowns = tuple(entry.slowdown() for entry in entries)
    for index, (entry, slowdown) in enumerate(zip(entries, slowdowns, strict=True)):
        if entry.length:
            check_length(document, ("slowdowns", index, "length"), entry.length, slowdown)
        elif is_table:
            _note_whole_km(document, index, slowdown)
    document.refuse_problems()
    return slowdowns


def _note_whole_km(table: Document, index: int, slowdown: Slowdown) -> None:
    row = table.data["slowdowns"][index]
    if whole := [end for end in ("from", "to") if is_whole_km(row.get(end, ""))]:
        text = say(
            "whole numbers are taken as km, so {slowdown} runs from km {first} to km {last} and is {length} m long; if "
            "that is wrong, write each km as 12+400",
            slowdown=slowdown.id,
            first=slowdown.track.km(slowdown.begin_m),
            last=slowdown.track.km(slowdown.end_m),
            length=slowdown.end_m - slowdown.begin_m,
        )
        table.doubts.append(table.problem(("slowdowns", index, whole[0]), text))


def table_to_document(table: Document) -> Document:
    """Give a table the shape of the YAML file: the column `daily_from` becomes the key `from` under `daily`."""
    for row in table.data:
        for group in ("daily", "valid", "movable", "stop"):
            for column in list(row):
                if column.startswith(f"{group}_"):
                    row.setdefault(group, {})[column.removeprefix(f"{group}_")] = row.pop(column)
    data = {"scmt": str(schema.FORMAT_VERSION), "slowdowns": table.data}
    origins = {("slowdowns", *location): origin for location, origin in table.origins.items()}
    return replace(table, data=data, origins=origins)
