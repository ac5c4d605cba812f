"""A workbook as a line file's document, whose problems name the sheet, the cell and the user's own heading."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scmt.files.line_workbook.columns import Column, Keys, Table
from scmt.files.parsing import document
from scmt.files.parsing.document import Document, Location, Origin, sheet_label
from scmt.files.problems import Problem
from scmt_messages.text import Text, joined, say


@dataclass(eq=False)
class Header:
    """A sheet's columns, as the user has arranged and named them."""

    table: Table
    sheet: str
    cells: list[str]
    indices: dict[Column, int]
    _below: dict[Keys, dict[str, document.Column]] = field(default_factory=dict)

    def as_typed(self, column: Column) -> document.Column:
        """A column that the user deleted is named in both languages."""
        if column not in self.indices:
            return document.Column(" / ".join(dict.fromkeys(column.heading)))
        return document.Column(" ".join(self.cells[self.indices[column]].split()), letter(self.indices[column]))

    def columns_below(self, prefix: Keys) -> dict[str, document.Column]:
        """The columns of an entry whose keys begin so. A key that holds others has the first of their columns."""
        if prefix not in self._below:
            columns = self._below[prefix] = {}
            for column in self.table.columns:
                keys = column.keys[len(prefix) :] if column.keys[: len(prefix)] == prefix else ()
                for length in range(len(keys)):
                    columns.setdefault("_".join(keys[: length + 1]), self.as_typed(column))
            if prefix and "km" in self.table.by_key:
                columns["km"] = self.as_typed(self.table.by_key["km"])
        return self._below[prefix]

    def explain_keys(self, text: Text) -> Text:
        """A message of the line file may name its keys. They stand out in its Italian, where they stay English."""
        words = set(re.findall(r"\w{2,}", text.it)) - {"km", "via"}
        columns = [column for column in self.table.columns if column.keys[-1] in words]
        if not columns:
            return text
        meanings = joined(f"{column.keys[-1]} = '{self.as_typed(column).heading}'" for column in columns)
        return say("{problem} (on this sheet, {meanings})", problem=text, meanings=meanings)


class Record(NamedTuple):
    """A row, with the value of each cell that is not empty."""

    header: Header
    number: int
    values: dict[str, Any]  # by the column's key

    def origin(self, prefix: Keys) -> Origin:
        """Of the entry that the columns with this prefix make. A problem of a whole step is put at its km."""
        columns = self.header.columns_below(prefix)
        return Origin(self.number, self.header.sheet, columns, columns.get("km") if prefix else None)

    def cell_origin(self, key: str) -> Origin:
        return Origin(self.number, self.header.sheet, column=self.header.as_typed(self.header.table.by_key[key]))

    def problem(self, file: str, key: str, text: Text) -> Problem:
        return Document(file, origins={(): self.cell_origin(key)}).problem((), text)


@dataclass
class WorkbookDocument(Document):
    headers: list[Header] = field(default_factory=list)

    def problem(self, location: Location, text: Text) -> Problem:
        label = super().problem(location, text).file
        header = next((header for header in self.headers if sheet_label(self.file, header.sheet) == label), None)
        return super().problem(location, header.explain_keys(text) if header else text)


def letter(index: int) -> str:
    from openpyxl.utils import get_column_letter

    return get_column_letter(index + 1)
