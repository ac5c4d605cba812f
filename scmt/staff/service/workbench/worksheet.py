"""A layout as it is being typed, mistakes and all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from operations.procedures.slowdowns.records import PITable
from railway.line import Line
from railway.slowdown import Measure
from scmt.files.disk import Upload
from scmt.files.parsing.notes import all_notes
from scmt.files.parsing.tables import csv_text
from scmt.files.pi_table import COLUMNS, parse_pis, pi_table_text, read_pi_table
from scmt.staff.service.refusals import refusing_file
from scmt_messages.text import Text
from sst.slowdown_pi import SlowdownPI

# A row has the columns of a PI table. `was_place` and `was_coding` say how it last stood, so that an edit can be told.
Row = dict[str, str]
TELEGRAMS = ("telegram_1", "telegram_2")
PLACE = ("pi", "slowdown", "track", "km", "facing", "role")
CODING = tuple(name for name in COLUMNS.names if name not in (*PLACE, *TELEGRAMS))
FIRST_ROW_LINE = 2  # in a refusal, which counts the header


@dataclass(frozen=True)
class Worksheet:
    rows: Sequence[Row] = ()
    keys: Mapping[str, str] = field(default_factory=dict)  # for each slowdown, names between commas
    at_stop: Mapping[str, str] = field(default_factory=dict)
    is_as_laid: bool = False  # it records what is on the ground, so nothing is coded anew
    notes: Sequence[Text | str] = ()  # what was not read of the file that it came from


def worksheet_of(pis: Iterable[SlowdownPI], measures: Iterable[Measure]) -> Worksheet:
    keys, at_stop = dict[str, str](), dict[str, str]()
    for measure in measures:
        names = keys if measure.is_key else at_stop
        names[measure.slowdown] = ", ".join(filter(None, (names.get(measure.slowdown), measure.name)))
    return Worksheet(rows_of(pis), keys, at_stop)


def rows_of(pis: Iterable[SlowdownPI]) -> list[Row]:
    return [settled(cells) for cells in PITable(pi_table_text(pis)).cells()]


def settled(cells: Mapping[str, str]) -> Row:
    """The row with every column, and with no edit left to follow."""
    row = {name: cells.get(name, "") for name in COLUMNS.names}
    return row | {"was_place": _joined(row, PLACE), "was_coding": _joined(row, CODING)}


def is_moved(row: Row) -> bool:
    return row.get("was_place", "") not in ("", _joined(row, PLACE))


def is_coded_by_hand(row: Row) -> bool:
    return row.get("was_coding", "") not in ("", _joined(row, CODING))


def without_telegrams(row: Row) -> Row:
    return row | dict.fromkeys(TELEGRAMS, "")


def _joined(row: Row, names: Sequence[str]) -> str:
    return "|".join(row[name].strip() for name in names)


def table_text(rows: Iterable[Row]) -> str:
    return csv_text([COLUMNS.names, *([row[name] for name in COLUMNS.names] for row in rows)])


def read_rows(rows: Sequence[Row], line: Line) -> tuple[tuple[SlowdownPI, ...], list[Text]]:
    """One PI for each row, and the reader's doubts. A refusal has the line and the column of each mistake."""
    if not rows:
        return (), []
    with refusing_file("pis"):
        table = read_pi_table(Upload("PI", table_text(rows).encode(errors="replace")))
        return parse_pis(table, line), all_notes(table)
