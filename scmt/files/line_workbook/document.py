"""A workbook as a line file's document, whose problems name the sheet, the cell and the user's own heading."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scmt.files.line_workbook.columns import Column, Keys, Table
from scmt.files.parsing.document import Document, Location
from scmt.files.problems import Problem
from scmt_messages.text import Text, joined, say


@dataclass(eq=False)
class Header:
    """A sheet's columns, as the user has arranged and named them."""

    table: Table
    sheet: str  # the file's name with the sheet's
    cells: list[str]
    indices: dict[Column, int]

    def heading(self, column: Column) -> str:
        """A column that the user deleted is named in both languages."""
        if column in self.indices:
            return " ".join(self.cells[self.indices[column]].split())
        return " / ".join(dict.fromkeys(column.heading))

    def problem(self, row_number: int, column: Column | None, text: Text) -> Problem:
        cell = cell_name(self.indices[column], row_number) if column in self.indices else ""
        return Problem(text, self.sheet, row_number, self.heading(column) if column else "", cell)

    def explain_keys(self, text: Text) -> Text:
        """A message of the line file may name its keys. They stand out in its Italian, where they stay English."""
        words = set(re.findall(r"\w+", text.it)) - {"km", "via", "pi"}
        columns = [column for column in self.table.columns if column.keys[-1] in words and len(column.keys[-1]) > 1]
        if not columns:
            return text
        meanings = joined(f"{column.keys[-1]} = '{self.heading(column)}'" for column in columns)
        return say("{problem} (on this sheet, {meanings})", problem=text, meanings=meanings)


class Record(NamedTuple):
    """A row, with the value of each cell that is not empty."""

    header: Header
    number: int
    values: dict[str, Any]  # by the column's key

    def problem(self, key: str, text: Text) -> Problem:
        return self.header.problem(self.number, self.header.table.by_key.get(key), text)


@dataclass
class WorkbookDocument(Document):
    origins: dict[Location, tuple[Record, Keys]] = field(default_factory=dict)  # with how its columns' keys begin
    sheets: dict[Location, str] = field(default_factory=dict)  # of the lists
    unread: list[Text] = field(default_factory=list)

    def problem(self, location: Location, text: Text) -> Problem:
        if location in self.sheets:
            return Problem(text, self.sheets[location])
        for length in range(len(location), 0, -1):
            if location[:length] in self.origins:
                record, prefix = self.origins[location[:length]]
                keys = tuple(part for part in location[length:] if isinstance(part, str))
                column = _column_at(record.header.table, prefix, keys)
                return record.header.problem(record.number, column, record.header.explain_keys(text))
        return Problem(text, self.file)


def _column_at(table: Table, prefix: Keys, keys: Keys) -> Column | None:
    """The column of a key, or the first of those nested in it. A problem of a whole step is put at its km."""
    if not table.key and keys in ((), ("km",)):
        return table.by_key["km"]
    wanted = prefix + keys
    matches = (column for column in table.columns if column.keys[: len(wanted)] == wanted[: len(column.keys)])
    return next(matches, None) if keys else None


def cell_name(index: int, row_number: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(index + 1)}{row_number}"
