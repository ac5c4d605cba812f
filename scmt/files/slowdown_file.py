"""The slowdown file, as YAML, JSON or a table."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from railway.clock import DailyHours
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
from scmt.files.parsing.schema import Flag, Minute, Model, Moment, Name, Position, Speed, one_of, scope_of
from scmt.files.parsing.spelling import is_spelling_of
from scmt.files.parsing.tables import TableFile
from scmt.files.parsing.yaml_text import read_yaml
from scmt_messages.errors import Invalid
from scmt_messages.text import say

DAILY_COLUMNS = ("daily_from", "daily_to")
SHARED_HINTS = {"daily_from": Hint("orari|fascia|hours|^ora(inizio|fine)"), "head_only": Hint("testa|head")}
_STATION_KEYS = ("from_station", "to_station")
_GUARDED = [
    "id", "track", "from", "to", "kmh", "direction", "daily_from", "daily_to", "valid_from", "valid_to",
    "kind", "head_only", "precoded", "stop_km", "stop_at", "stop_piloted", "movable_from", "movable_to",
]  # fmt: skip
COLUMNS = Columns(
    [*_GUARDED, *_STATION_KEYS],
    required=(["id"], ["track"], ["from", "from_station"], ["to", "to_station"]),
    guarded=_GUARDED,
    hints={**SHARED_HINTS, "stop_km": Hint("fermata|stop", unless="stop_at")},
    times=DAILY_COLUMNS,
    dates=("valid_from", "valid_to"),
    other_table="pi",
)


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
    last: Moment = Field(alias="to")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.last <= self.first:
            raise Invalid(say("to must be later than from"))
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
    kmh: Speed
    direction: schema.Directions = "both"
    head_only: Flag = False
    daily: DailyEntry | None = None
    valid: ValidEntry | None = None
    stop: StopEntry | None = None
    movable: RangeEntry | None = None
    precoded: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _expand_stations(cls, data: Any, info: ValidationInfo) -> Any:
        line = scope_of(info).line
        is_timetabled = isinstance(data, dict) and is_spelling_of(SlowdownKind.TIMETABLE, str(data.get("kind")))
        return _complete_timetabled(data, line, scope_of(info).rules) if is_timetabled and line else data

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
            valid=(self.valid.first, self.valid.last) if self.valid else None,
            kind=self.kind,
            stop=Stop(self.stop.km, self.stop.piloted) if self.stop else None,
            movable=(min(movable.first, movable.last), max(movable.first, movable.last)) if movable else None,
            precoded=self.precoded,
            asks_both_ways="direction" in self.model_fields_set and direction is None,
        )


def _complete_timetabled(data: dict[str, Any], line: Line, rules: Rules) -> dict[str, Any]:
    """Fill in the speed, and the ends: from the exit of one station to the exit of another (05/2003 3.7).

    A place that is not a PdS counts as a station.
    """
    names = [data.get(key) for key in _STATION_KEYS]
    defaults = {"kmh": f"{rules.timetable_kmh:g}"}
    if names == [None, None]:
        return defaults | data
    track = line.track(schema.as_text(data.get("track")))
    for heading in Heading:
        path = Path.along(track, heading)
        exits_m = place_exits_m(path, rules) | pds_exits_m(path, line, rules)
        first, last = (schema.parse_choice(schema.as_text(name), exits_m) for name in names)
        if exits_m[first] < exits_m[last]:
            first_m = earliest_exit_m(path, first, exits_m[first], rules)
            last_m = exits_m[last]
            ends = {"from": str(path.km(first_m)), "to": str(path.km(last_m)), "direction": path.direction(first_m)}
            rest = {key: value for key, value in data.items() if key not in _STATION_KEYS}
            if rest.keys().isdisjoint(ends):
                return defaults | rest | ends
    raise Invalid(say("give two different stations as from_station and to_station, and no from, to or direction"))


class SlowdownFile(Model):
    scmt: schema.Version
    slowdowns: Annotated[list[SlowdownEntry], Field(min_length=1), schema.distinct("id", say("slowdowns"))]


def load_slowdowns(path: Source, line: Line, rules: Rules | None = None) -> tuple[Slowdown, ...]:
    """Read a list of slowdowns. A `UserWarning` names any columns of a table that are not read.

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
    document = table_to_document(table.read_and_warn(COLUMNS)) if table.is_table(COLUMNS) else read_yaml(file)
    return parse_slowdowns(document, line, rules)


def parse_slowdowns(document: Document, line: Line | None, rules: Rules) -> tuple[Slowdown, ...]:
    file = schema.validate(SlowdownFile, document, schema.Scope(rules, line))
    return tuple(entry.slowdown() for entry in file.slowdowns)


def table_to_document(table: Document) -> Document:
    """Give a table the shape of the YAML file: the column `daily_from` becomes the key `from` under `daily`."""
    for row in table.data:
        for group in ("daily", "valid", "movable", "stop"):
            for column in list(row):
                if column.startswith(f"{group}_"):
                    row.setdefault(group, {})[column.removeprefix(f"{group}_")] = row.pop(column)
    data = {"scmt": str(schema.FORMAT_VERSION), "slowdowns": table.data}
    lines = {("slowdowns", *location): line for location, line in table.lines.items()}
    return Document(table.file, data, lines, table.problems, letters=table.letters)
