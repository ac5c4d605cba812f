"""Tables as people save them, in CSV or xlsx: finding the header, and reading our columns under it."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

from scmt.files import limits
from scmt.files.disk import Source, read_file, read_text
from scmt.files.parsing.columns import MAX_HEADINGS, Columns
from scmt.files.parsing.document import EMPTY_FILE, Document
from scmt.files.parsing.sheets import CellType, Row, Sheet, read_sheets
from scmt.files.problems import refusal
from scmt_messages.text import Text, joined, say

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# What a spreadsheet leaves in a CSV file of a code that it took for a date or for a number.
_CONVERTED_CODE = {
    CellType.DATE: re.compile(
        r"[0-9]+[/.][0-9]+[/.][0-9]+.*|(0[0-9]-[0-9]{2}|[0-9]{2}-0[0-9])-(19|20)[0-9]{2}|(19|20)[0-9]{2}-.*"
    ),
    CellType.NUMBER: re.compile(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"),
}
_SPLIT_ROW = say("the row has more cells than the header; put a value that holds a comma in quotes")


class IgnoredColumnsWarning(UserWarning):
    """A table has columns that are not read. Its argument is a `Text`."""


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
            headers = [columns.find_header(sheet.rows) for sheet in self._xlsx_sheets]
        else:
            headers = list(_headers_by_delimiter(self._text, columns).values())
        return min((len(columns.missing(header)) for header in headers if header), default=len(columns.required))

    def read_one(self, columns: Columns) -> Document:
        """A mapping for each row, under our names, without its empty cells and the user's own columns."""
        table, *others = self.read_all(columns)
        if others:
            text = say("this holds the same table as {sheet}; keep one, or hide the other", sheet=table.file)
            raise refusal(text, others[0].file)
        return table

    def read_all(self, columns: Columns) -> list[Document]:
        """A table for each sheet that has the columns."""
        if self._is_xlsx:
            delimiter = None
            sheets = self._xlsx_sheets
        else:
            headers = _headers_by_delimiter(self._text, columns)
            delimiter = min(headers, key=lambda candidate: len(columns.missing(headers[candidate])), default=",")
            sheets = [Sheet("", _csv_rows(self._text, delimiter, self.name))]
        found = []
        for sheet in sheets:
            if header := columns.find_header(sheet.rows):
                name = f"{self.name} [{sheet.name}]" if len(sheets) > 1 else self.name
                found.append((name, header, sheet.rows))
        if not found:
            raise refusal(EMPTY_FILE, self.name)
        _require_columns([(name, header) for name, header, _ in found], columns)
        complete = [(name, header, rows) for name, header, rows in found if not columns.missing(header)]
        return [_read_rows(name, header, rows, columns, delimiter) for name, header, rows in complete]

    def read_and_warn(self, columns: Columns) -> Document:
        """As `read_one`, with a warning that names the columns that are ignored."""
        table = self.read_one(columns)
        if table.ignored_columns:
            names = joined(table.ignored_columns)
            text = say("{file}: these columns are not read: {names}", file=table.file, names=names)
            warnings.warn(IgnoredColumnsWarning(text), stacklevel=2)
        return table


def read_table(source: Source, columns: Columns) -> Document:
    return TableFile(source).read_and_warn(columns)


def _require_columns(headers: Sequence[tuple[str, Row]], columns: Columns) -> None:
    """One sheet must have every column. Another that nearly has them is refused: it may hold the rest of the table."""
    fewest = min(len(columns.missing(header)) for _, header in headers)
    for sheet_name, header in headers:
        names = columns.missing(header)
        if not names:
            continue
        text = say("the header lacks the columns {names}", names=joined(names))
        if len(names) == fewest:
            raise refusal(text, sheet_name, header.number)
        if fewest == 0 and columns.is_near_miss(header):
            raise refusal(joined([text, say("if this sheet is not meant, hide it")], "; "), sheet_name, header.number)


def _headers_by_delimiter(text: str, columns: Columns) -> dict[str, Row]:
    headers = {}
    for delimiter in ",;\t|":
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True)
            rows = (Row(0, [cell.strip() for cell in cells], {}) for cells in reader if any(cells))
            if header := columns.find_header(rows):
                headers[delimiter] = header
    return headers


def _csv_rows(text: str, delimiter: str, file: str) -> list[Row]:
    limits.CELLS.require(text.count(delimiter) + max(text.count("\n"), text.count("\r")), file)
    # A space after a closing quote is harmless, but the strict reader would refuse it.
    text = re.sub(rf'(?<=") +(?=[{delimiter}\r\n]|\Z)', "", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for raw_cells in reader:
            cells = [_unescape_formula(cell.strip()) for cell in raw_cells]
            if any(cells):
                rows.append(Row(reader.line_num, cells, {}))
                limits.ROWS.require(len(rows), file)
    except csv.Error as error:
        raise refusal(say("this is not valid CSV: {reason}", reason=error), file, reader.line_num) from None
    return rows


def _read_rows(name: str, header: Row, rows: Sequence[Row], columns: Columns, delimiter: str | None) -> Document:
    """An xlsx sheet has no `delimiter`."""
    table = Document(name, [], {(): header.number})
    indices = _index_columns(table, header, rows, columns)
    if delimiter is None:
        from openpyxl.utils import get_column_letter

        table.letters = {column: get_column_letter(index + 1) for column, index in indices.items()}
    may_split = list(indices.values()) if delimiter == "," and not columns.is_lenient_for(header) else []
    for row in rows:
        if row.number <= header.number or row.cells == header.cells:
            continue
        cells = {column: row.cells[i] for column, i in indices.items() if i < len(row.cells) and row.cells[i]}
        is_split = delimiter is not None and _is_split(row.cells, len(header.cells), may_split)
        if not (cells or is_split):
            continue
        location = (len(table.data),)
        table.lines[location] = row.number
        table.data.append(cells)
        if is_split:
            table.add_problem(location, _SPLIT_ROW)
        for column, text in cells.items():
            if damage := _cell_damage(columns, column, text, row.types.get(indices[column])):
                table.add_problem((*location, column), damage)
    return table


def _index_columns(table: Document, header: Row, rows: Sequence[Row], columns: Columns) -> dict[str, int]:
    """The index of each of our columns. The header's problems and ignored columns are noted in `table`."""
    indices: dict[str, int] = {}
    for column, index in columns.match(header):
        if column in indices:
            text = say("this and '{heading}' are the same column; keep one", heading=header.cells[indices[column]])
            table.add_problem((header.cells[index],), text)
        indices[column] = index
    for heading, column in columns.look_alikes(header, rows, indices):
        text = say("did you mean '{column}'? If the column is your own, give it a name less like that", column=column)
        table.add_problem((heading,), text)
    headings = enumerate(header.cells[:MAX_HEADINGS])
    table.ignored_columns = [heading for index, heading in headings if heading and index not in indices.values()]
    return indices


def _is_split(cells: list[str], width: int, indices: Collection[int]) -> bool:
    """Whether a decimal comma may have been taken for the end of a cell."""
    if len(cells) <= width:
        return False
    return any(cells[width:]) or any(cells[i + 1].isdigit() for i in indices if i + 1 not in indices)


def _cell_damage(columns: Columns, column: str, text: str, cell_type: CellType | None) -> Text | None:
    """The problem, if a spreadsheet has turned the cell into a type that does not suit its column."""
    if column in columns.codes:
        cell_type = cell_type or next((kind for kind, form in _CONVERTED_CODE.items() if form.fullmatch(text)), None)
        is_suitable = False
    elif column in columns.dates:
        is_suitable = cell_type is CellType.DATE
    elif column in columns.times:
        is_ambiguous = text.startswith(("0.", "00."))  # 0.25 may be 00:25, or a quarter of a day
        is_suitable = cell_type is CellType.TIME or (cell_type is CellType.NUMBER and not is_ambiguous)
    else:
        is_suitable = cell_type is CellType.NUMBER
    if cell_type is None or is_suitable:
        return None
    return say(
        "the spreadsheet has made {cell_type} of this, '{text}'; format the cell as text, and type it again",
        cell_type=cell_type.value,
        text=text[:40],
    )


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would take for a formula is written behind an apostrophe."""
    output = io.StringIO()
    escaped = ([_escape_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(output, lineterminator="\n").writerows(escaped)
    return output.getvalue()


def table_to_csv(table: Document, columns: Columns) -> str:
    """Each row stays on the line that it had, so that a later refusal names the line of the user's file."""
    table.refuse_problems()
    rows_by_line = {table.lines[()]: columns.names}
    for index, row in enumerate(table.data):
        rows_by_line[table.lines[(index,)]] = [row.get(name, "") for name in columns.names]
    return csv_text(rows_by_line.get(line, []) for line in range(1, max(rows_by_line) + 1))


def _escape_formula(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell
