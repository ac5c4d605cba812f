"""From a workbook's cells to the rows of its tables. Each cell is read, named as not read, or refused."""

import re
from difflib import get_close_matches

from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.line_workbook import tabs
from scmt.files.line_workbook.columns import Column, Form, Table
from scmt.files.line_workbook.document import Header, Record, WorkbookDocument, letter
from scmt.files.line_workbook.layout import LINE_LABEL, NOTES, TABLES
from scmt.files.line_workbook.track_tables import LINE_BOOK
from scmt.files.parsing.document import sheet_label
from scmt.files.parsing.sheets import CellType, Row, Sheet, read_sheets
from scmt.files.parsing.spelling import fold
from scmt.files.problems import Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_MAX_HEADER_ROW = 30
_KM_CELL = re.compile(r"(km\.?\s*)?[0-9]+\s*\+\s*[0-9]+([.,][0-9]+)?(\s*@.*)?", re.IGNORECASE)
_NOTES_HEADING = re.compile(r"(not[ae]s?|annotazioni)\b", re.IGNORECASE)


def read_records(file: Upload, document: WorkbookDocument) -> dict[Table, list[Record]]:
    """The line's name, the problems, and what is not read go to `document`."""
    records: dict[Table, list[Record]] = {table: [] for table in TABLES}
    names: dict[Table, str] = {}
    sheets = read_sheets(file)
    visible = {sheet.name for sheet in sheets}
    for name in tabs.sheet_names(file):
        if name not in visible and tabs.table_of(name):
            text = say("this sheet is hidden, and would not be read; show it, or delete it")
            document.problems.append(Problem(text, sheet_label(file.name, name)))
    for sheet in sheets:
        table = tabs.table_of(sheet.name)
        reader = _SheetReader(sheet, document)
        if table is None:
            reader.account_for_other_sheet()
        elif names.setdefault(table, sheet.name) != sheet.name:
            reader.refuse(say("this holds the same table as {sheet}; keep one", sheet=names[table]))
        elif sheet.rows:
            records[table] = reader.records(table)
    return records


class _SheetReader:
    def __init__(self, sheet: Sheet, document: WorkbookDocument) -> None:
        self._sheet = sheet
        self._document = document
        self._name = sheet_label(document.file, sheet.name)

    def refuse(self, text: Text, row: Row | None = None, index: int = 0, heading: str = "") -> None:
        self._add(self._problem(text, row, index, heading))

    def _leave_unread(self, text: Text, row: Row | None = None, index: int = 0, heading: str = "") -> None:
        self._document.unread.append(self._problem(text, row, index, heading))

    def _problem(self, text: Text, row: Row | None, index: int, heading: str) -> Problem:
        if row is None:
            return Problem(text, self._name, field=heading)
        return Problem(text, self._name, row.number, heading, f"{letter(index)}{row.number}")

    def _add(self, problem: Problem) -> None:
        if len(self._document.problems) <= limits.MAX_PROBLEMS:
            self._document.problems.append(problem)

    def account_for_other_sheet(self) -> None:
        if not self._sheet.rows or self._sheet.name == tabs.LISTS or tabs.is_sealed(self._sheet):
            return
        if self._sheet.name in tabs.EXAMPLE:
            self.refuse(
                say(
                    "the example is never read, but it has been changed; move your rows to the other sheets, "
                    "and delete this one"
                )
            )
        elif row := next(filter(_looks_like_data, self._sheet.rows), None):
            text = say(
                "this looks like part of the line, but the sheet is none of {titles}; move the rows there, or "
                "hide the sheet",
                titles=joined(table.title for table in TABLES),
            )
            self.refuse(text, row, _first_filled(row))
        else:
            self._leave_unread(say("this sheet is not read"))

    def records(self, table: Table) -> list[Record]:
        rows = self._sheet.rows
        top = max(rows[:_MAX_HEADER_ROW], key=lambda row: len(set(map(table.column, row.cells)) - {None}))
        header = self._header(table, top)
        if not header.indices:
            headings = joined(column.heading for column in table.columns if not column.is_rare)
            self.refuse(say("the header is missing; it needs the columns {names}", names=headings))
            return []
        self._document.headers.append(header)
        for row in rows:
            if row.number < top.number:
                self._account_for_title(table, row)
        body = [row for row in rows if row.number > top.number and _filled(row) != _filled(top)]
        self._account_for_other_columns(header, body)
        return [record for row in body if (record := self._record(header, row)).values]

    def _header(self, table: Table, row: Row) -> Header:
        indices: dict[Column, int] = {}
        for index, heading in enumerate(row.cells):
            column = table.column(heading)
            if column and indices.setdefault(column, index) != index:
                text = say("this and '{heading}' are the same column; keep one", heading=row.cells[indices[column]])
                self.refuse(text, row, index, heading)
        return Header(table, self._sheet.name, row.cells, indices)

    def _account_for_title(self, table: Table, row: Row) -> None:
        cells = _filled(row)
        first, *others = cells
        if table is LINE_BOOK and fold(cells[first]) in map(fold, LINE_LABEL) and len(others) < 2:
            self._read_line_name(row, others[0] if others else first + 1, cells[first])
        elif _looks_like_data(row) or (others and any(map(table.column, cells.values()))):
            self.refuse(say("this row is above the header, and would not be read; move it below"), row, first)
        else:
            for index, cell in cells.items():
                self._leave_unread(say("this title is not read: '{text}'", text=cell[:60]), row, index)

    def _read_line_name(self, row: Row, index: int, label: str) -> None:
        column = Column("line", LINE_LABEL)
        table = Table("line", LINE_LABEL, LINE_LABEL, (column,))
        header = Header(table, self._sheet.name, [label] * (index + 1), {column: index})
        if ("line",) in self._document.origins:
            self.refuse(say("the line's name is given twice; keep one"), row, index, label)
        record = self._record(header, row)
        self._document.origins[("line",)] = record.cell_origin("line")
        self._document.data |= record.values

    def _account_for_other_columns(self, header: Header, body: list[Row]) -> None:
        """A column that is ignored could be one of ours, misspelt. So only notes are let through."""
        first_rows: dict[int, Row] = {}
        for row in body:
            for index in _filled(row):
                first_rows.setdefault(index, row)
        for index, row in first_rows.items():
            heading = " ".join(header.cells[index].split())[:100] if index < len(header.cells) else ""
            if header.table.column(heading):
                continue
            if _NOTES_HEADING.match(heading):
                self._leave_unread(say("this column is not read"), heading=heading)
            else:
                self.refuse(_unknown_column(header.table, heading), row, index, heading)

    def _record(self, header: Header, row: Row) -> Record:
        values = {}
        for column, index in header.indices.items():
            if index < len(row.cells) and row.cells[index]:
                try:
                    _require_undamaged(column, row, index)
                    values[column.key] = column.value(row.cells[index])
                except Invalid as error:
                    self.refuse(error.text, row, index, header.as_typed(column).heading)
        return Record(header, row.number, values)


def _filled(row: Row) -> dict[int, str]:
    return {index: cell for index, cell in enumerate(row.cells) if cell}


def _first_filled(row: Row) -> int:
    return next(iter(_filled(row)))


def _looks_like_data(row: Row) -> bool:
    """It has a km, or three of the headings of one of our sheets."""
    cells = _filled(row).values()
    if any(_KM_CELL.fullmatch(cell[:100]) for cell in cells):
        return True
    return any(len(set(map(table.column, cells)) - {None}) >= min(3, len(table.columns)) for table in TABLES)


def _unknown_column(table: Table, heading: str) -> Text:
    known = [word for column in table.columns for word in column.heading]
    if close := get_close_matches(heading, known, 1):
        return say(
            "this column is not known; did you mean '{column}'? If it is your own, begin its heading with '{notes}'",
            column=close[0],
            notes=NOTES,
        )
    return say("this column is not known; if it is your own, begin its heading with '{notes}'", notes=NOTES)


def _require_undamaged(column: Column, row: Row, index: int) -> None:
    cell_type = row.types.get(index)
    if cell_type and (cell_type is not CellType.NUMBER or column.form is Form.CODE):
        raise Invalid(
            say(
                "the spreadsheet has made {cell_type} of this, '{text}'; format the cell as text, and type it again",
                cell_type=cell_type.value,
                text=row.cells[index][:40],
            )
        )
