"""Tables as people save them, in CSV or xlsx. `accounting.py` holds the rule by which their rows are read."""

import csv
import io
from collections.abc import Iterable, Sequence
from functools import cached_property

from scmt.files.disk import Source, read_file, read_text
from scmt.files.parsing.accounting import lacking, read_rows
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.csv_rows import DELIMITERS, FORMULA_STARTS, csv_rows, sample_rows
from scmt.files.parsing.document import EMPTY_FILE, Document, sheet_label
from scmt.files.parsing.notes import IgnoredColumnsWarning
from scmt.files.parsing.sheets import Sheet, read_sheets
from scmt.files.problems import refusal

__all__ = ["IgnoredColumnsWarning", "TableFile", "csv_text", "table_to_csv"]


class TableFile:
    """A file that may hold a table. It is decoded or unpacked once, however many kinds of table are tried on it."""

    def __init__(self, source: Source) -> None:
        self._file = read_file(source)
        self.name = self._file.name
        self._is_xlsx = self._file.data.startswith(b"PK\x03\x04")

    @cached_property
    def _text(self) -> str:
        return read_text(self._file)

    @cached_property
    def _xlsx_sheets(self) -> list[Sheet]:
        return read_sheets(self._file)

    def is_table(self, columns: Columns) -> bool:
        if self._is_xlsx or self.name.lower().endswith((".csv", ".tsv")):
            return True
        return not self.name.lower().endswith((".yaml", ".yml", ".json")) and self.count_missing(columns) == 0

    def count_missing(self, columns: Columns) -> int:
        """How many of the required columns the file's best header misses."""
        if self._is_xlsx:
            return columns.count_missing(row for sheet in self._xlsx_sheets for row in sheet.rows)
        return columns.count_missing(sample_rows(self._text, self._delimiter(columns)))

    def _delimiter(self, columns: Columns) -> str:
        present = [delimiter for delimiter in DELIMITERS if delimiter in self._text]
        return min(
            present, key=lambda delimiter: columns.count_missing(sample_rows(self._text, delimiter)), default=","
        )

    def read_one(self, columns: Columns) -> Document:
        """The rows under every header of this kind of table, as one table. It lists what else the file holds."""
        delimiter = None if self._is_xlsx else self._delimiter(columns)
        sheets = [Sheet("", csv_rows(self._text, delimiter, self.name))] if delimiter else self._xlsx_sheets
        self._require_header(sheets, columns)
        return read_rows(self.name, sheets, columns, delimiter)

    def _require_header(self, sheets: Sequence[Sheet], columns: Columns) -> None:
        if columns.count_missing(row for sheet in sheets for row in sheet.rows) == 0:
            return
        rows = [(row, sheet.name if len(sheets) > 1 else "") for sheet in sheets for row in sheet.rows]
        if not rows:
            raise refusal(EMPTY_FILE, self.name)
        best, sheet = min(rows, key=lambda found: (len(columns.missing(found[0])), -len(columns.names_in(found[0]))))
        raise refusal(lacking(columns, best), sheet_label(self.name, sheet), best.number)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would take for a formula is written behind an apostrophe."""
    output = io.StringIO()
    escaped = ([_escape_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(output, lineterminator="\n").writerows(escaped)
    return output.getvalue()


def table_to_csv(table: Document, columns: Columns, keep_headings: bool = False) -> str:
    """A table from one sheet. Each row stays on its line, so that a later refusal names the line of the user's file."""
    table.refuse_problems()
    lines = [table.origins[(index,)].line for index in range(len(table.data))]
    rows_by_line = {
        line: [row.get(name, "") for name in columns.names] for line, row in zip(lines, table.data, strict=True)
    }
    header = table.origins[()]
    kept = header.columns if keep_headings else {}
    headings = [kept[name].heading if name in kept else name for name in columns.names]
    rows_by_line[min([header.line, *(line - 1 for line in lines)])] = headings
    return csv_text(rows_by_line.get(line, []) for line in range(1, max(rows_by_line) + 1))


def _escape_formula(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text
