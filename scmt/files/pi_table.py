"""The PI table: the configuration under check, one row a PI."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Self

from pydantic import model_validator

from railway.clock import DailyHours, format_minute
from railway.line import Line
from railway.rules import Rules
from scmt.files.disk import FilePath, Source
from scmt.files.parsing import schema
from scmt.files.parsing.columns import Columns, Hint
from scmt.files.parsing.document import Document
from scmt.files.parsing.km_doubts import note_long_metres, note_short_metres, refuse_thousands
from scmt.files.parsing.notes import all_notes, warn_of
from scmt.files.parsing.schema import Facing, Flag, Minute, Name, Position, Speed, TrackName, number, one_of, parsed
from scmt.files.parsing.tables import TableFile, csv_text, table_to_csv
from scmt.files.parsing.workbook import write_table
from scmt.files.slowdown_file import DAILY_COLUMNS, SHARED_HINTS
from scmt.files.telegram_text import read_balise
from scmt_messages.text import Text, say
from sst.pi import parse_pi_name
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.eurobalise.formats import to_hex
from telegrams.layout import SlowdownAhead
from telegrams.payload import PIName, fields_of, max_value

_CODED = fields_of(SlowdownAhead)
_TELEGRAM_COLUMNS = ("telegram_1", "telegram_2")


class PIRow(schema.OnTrack):
    pi: Annotated[PIName, parsed(parse_pi_name)]
    slowdown: Name
    track: TrackName
    km: Position
    facing: Facing
    role: Annotated[Role, one_of(Role)]
    kmh: Speed
    distance_m: Annotated[float, number(0, max_value(_CODED["distance_m"]), "m")]
    length_m: Annotated[float, number(0, max_value(_CODED["length_m"]), "m")]
    daily_from: Minute | None = None
    daily_to: Minute | None = None
    head_only: Flag = False
    telegram_1: Annotated[bytes, parsed(read_balise)] | None = None
    telegram_2: Annotated[bytes, parsed(read_balise)] | None = None
    speed_reduction: Flag = False
    precoded: Flag = False
    stop_m: Annotated[float, number(0, max_value(_CODED["distance_m"]), "m")] | None = None
    piloted: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.to_pi()
        return self

    def to_pi(self) -> SlowdownPI:
        first, last = self.daily_from, self.daily_to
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
            daily=None if first is None or last is None else DailyHours(first, last),
            speed_reduction=self.speed_reduction,
            precoded=self.precoded,
            stop_m=self.stop_m,
            piloted=self.piloted and self.stop_m is not None,
            telegrams=tuple(filter(None, (self.telegram_1, self.telegram_2))),
        )


_NAMES = list(PIRow.model_fields)
COLUMNS = Columns(
    "pis",
    _NAMES,
    required=[[name] for name, field in PIRow.model_fields.items() if field.is_required()],
    # The lack of a column after the telegrams cannot hide an error, so a look-alike of one is the user's own.
    guarded=_NAMES[: _NAMES.index("speed_reduction")],
    hints={"telegram_1": Hint("telegram|tlg|^boa|balise", cell="[0-9A-Fa-f]{86,}"), **SHARED_HINTS},
    lenient=True,
    codes=("pi", *_TELEGRAM_COLUMNS),
    times=DAILY_COLUMNS,
)


def load_pis(path: Source, line: Line) -> tuple[SlowdownPI, ...]:
    """Read a PI table. A `UserWarning` names whatever is not read.

    Args:
        path: The table, as CSV or xlsx.
        line: The line that its tracks and km refer to.

    Returns:
        The PIs, in the order of the rows.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    return read_pis(path, line)


def read_pis(path: Source, line: Line | None) -> tuple[SlowdownPI, ...]:
    """Without a line, a table that has rows is always refused, with the problems of its form if it has any."""
    table = read_pi_table(path)
    if line:
        note_long_metres(table, line)
    warn_of(table)
    return parse_pis(table, line)


def read_pi_table(source: Source) -> Document:
    table = TableFile(source).read_one(COLUMNS)
    note_short_metres(table)
    return table


def parse_pis(table: Document, line: Line | None) -> tuple[SlowdownPI, ...]:
    if line:
        refuse_thousands(table, line)
    for index, row in enumerate(table.data):
        for pair in (DAILY_COLUMNS, _TELEGRAM_COLUMNS):
            if len(row.keys() & pair) == 1:
                first, second = (table.heading(index, name) for name in pair)
                table.add_problem(
                    (index,), say("give both {first} and {second}, or neither", first=first, second=second)
                )
    return tuple(row.to_pi() for row in schema.validate(list[PIRow], table, schema.Scope(Rules(), line)))


def read_pi_table_as_csv(source: Source) -> str:
    """A PI table in any format, as the CSV text that a step of the register takes."""
    table = read_pi_table(source)
    warn_of(table)
    return table_to_csv(table, COLUMNS, keep_headings=True)


def read_pi_table_with_notes(source: Source) -> tuple[str, list[Text]]:
    """The same text, for a page, which shows what is not read in place of a warning."""
    table = read_pi_table(source)
    return table_to_csv(table, COLUMNS, keep_headings=True), all_notes(table)


def write_pis(pis: Iterable[SlowdownPI], path: FilePath) -> None:
    """Write a PI table.

    Args:
        pis: The PIs, such as a plan's.
        path: The file. It is xlsx if its name ends in `.xlsx`, and otherwise CSV.

    Raises:
        Refused: The file cannot be written, or its name ends in `.xls` or `.ods`.
    """
    write_table(_rows(pis), path, say("PIs"))


def pi_table_text(pis: Iterable[SlowdownPI]) -> str:
    return csv_text(_rows(pis))


def _rows(pis: Iterable[SlowdownPI]) -> Iterator[list[str]]:
    yield COLUMNS.names
    for pi in pis:
        hours = map(format_minute, (pi.daily.from_minute, pi.daily.to_minute)) if pi.daily else ("", "")
        telegrams = map(to_hex, pi.telegrams) if pi.telegrams else ("", "")
        yield [
            *map(str, (pi.name, pi.slowdown, pi.track.id, pi.km, pi.direction, pi.role)),
            *(f"{value:.10g}" for value in (pi.kmh, pi.distance_m, pi.length_m)),
            *hours,
            "yes" if pi.head_only else "",
            *telegrams,
            "yes" if pi.speed_reduction else "",
            "yes" if pi.precoded else "",
            "" if pi.stop_m is None else f"{pi.stop_m:.10g}",
            "yes" if pi.piloted else "",
        ]
