"""The rule of the table reader: a cell is read, or is named as not read; what looks like a row is read or refused.

A sheet is first cut at its headers. Each row is then a row of the table, or is passed over. Whatever is left of a row,
all of it or the cells beside the table, goes through `_pass_over` or `_account_for_rest`.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

from scmt.files import limits
from scmt.files.parsing import notes
from scmt.files.parsing.cells import Look, is_value, look_of
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.document import Column, Document, Origin, sheet_label
from scmt.files.parsing.header import Header
from scmt.files.parsing.likeness import KM_COLUMNS, Likeness, OtherTable, states_restriction
from scmt.files.parsing.sheets import Row, Sheet
from scmt.files.parsing.spelling import heading_for, is_spelling_of
from scmt.files.problems import Problem
from scmt_messages.text import Sentence, Text, joined, say

_TOTAL_OR_SIGNATURE = re.compile(
    r"(sub)?total[ei]?\b|tot\b|somma\b|firm(a|ato)\b|f\.to|data\b|date\b|visto\b|sign(ed|ature)\b|il (capo|resp|dir)",
    re.IGNORECASE,
)
_NOT_IN_PLACE = re.compile(
    "rimoss|rimuov|tolt[ie]|cessat|annullat|non posat|da posare|removed|cancel|withdrawn|not laid", re.IGNORECASE
)
# Said of a whole table or beside a row, "to be laid" is no fault: a layout is checked before it is laid.
_REMOVED = re.compile(r"\b(rimoss[oi]|tolt[oi]|cessat[oi]|annullat[oi]|removed|cancell?ed|withdrawn)\b", re.IGNORECASE)
_NOT_ALL_IN_PLACE = Sentence(
    "'{text}' suggests that some rows are not in place, but every row would count; delete those rows and this one"
)
_LOOSE_ROW = Sentence(
    "'{text}' looks like a row of the table, but does not stand under its header; move it there, or give it a header. "
    "If it is not meant, delete it or hide its sheet"
)


def lacking(columns: Columns, header: Row) -> Text:
    groups = (joined(map(heading_for, group), " / ") for group in columns.missing(header))
    return say("the header lacks the columns {names}", names=joined(groups))


def read_rows(file: str, sheets: Sequence[Sheet], columns: Columns, delimiter: str | None) -> Document:
    """A mapping for each row of the table, under our names. An xlsx file has no `delimiter`."""
    table = Document(file, [])
    likeness = Likeness(columns)
    readers = [_SheetReader(table, sheet, columns, likeness, len(sheets) > 1) for sheet in sheets]
    heading_count = 0
    for reader in readers:
        heading_count = reader.cut_at_headers(delimiter, heading_count)
    for reader in readers:
        reader.read()
    filled = [reader for reader in readers if reader.has_rows]
    if columns.is_evidence and len(filled) > 1:
        text = say("this holds the same table as {sheet}; keep one, or hide the other", sheet=filled[0].label)
        table.problems.append(Problem(text, filled[1].label))
    return table


class _SheetReader:
    def __init__(self, table: Document, sheet: Sheet, columns: Columns, likeness: Likeness, is_named: bool) -> None:
        self._table, self._sheet, self._columns, self._likeness = table, sheet, columns, likeness
        self._name = sheet.name if is_named else ""
        self.label = sheet_label(table.file, self._name)
        self._headers: dict[tuple[str, ...], Header] = {}
        self._placed: list[tuple[Row, Header | OtherTable | None]] = []  # each row, with what it stands under
        self._used: dict[Header, None] = {}  # the headers that have a row, in order
        self._passed_over: list[Row] = []
        self._hidden: list[int] = []
        self._strays: dict[int, list[Row]] = defaultdict(list)  # by column: the rows with a cell that has no heading
        self._near_miss: Row | None = None  # the last header that lacked columns

    @property
    def has_rows(self) -> bool:
        return bool(self._used)

    def cut_at_headers(self, delimiter: str | None, heading_count: int) -> int:
        """Returns the count of the file's different headings so far, since matching them is slow."""
        above: Header | OtherTable | None = None
        is_first = False
        for row in self._sheet.rows:
            is_units = isinstance(above, Header) and bool(above.units(row))
            # Further down, `km` and `‰` alone may be the header of a line's second block.
            is_first = not (is_units and is_first) and not self._columns.missing(row)
            if is_first:
                if tuple(row.cells) not in self._headers:
                    heading_count += sum(map(bool, row.cells))
                    limits.HEADINGS.require(heading_count, self._table.file)
                    self._headers[tuple(row.cells)] = header = Header(row, self._columns, delimiter)
                    self._likeness.learn_header(header.indices)
                above = self._headers[tuple(row.cells)]
            elif not is_units and not any(map(is_value, row.cells)) and (other := self._other_table(row)):
                above = other
            elif isinstance(above, Header):
                above.rows.append(row)
                if above.is_mostly_filled(cells := above.cells(row)):
                    self._likeness.learn_row(cells)
            self._placed.append((row, above))
        return heading_count

    def _other_table(self, row: Row) -> OtherTable | None:
        other = OtherTable(row.cells)
        if other.kind == "line" and self._columns.is_near_miss(row):  # a line's columns are among a list's
            return None
        return other if other.kind not in (None, self._columns.kind) else None

    def read(self) -> None:
        previous: Row | None = None
        for (row, above), following in zip_longest(self._placed, self._placed[1:]):
            if not isinstance(above, Header):
                self._read_outside(row, above)
            elif row.cells == above.row.cells:
                self._near_miss = None
                self._table.origins.setdefault((), Origin(row.number, self._name, above.columns))
                self._refuse_if_row(row, above.other_cells(row))
            elif following and self._is_upper_tier(row, *following):
                self._pass_over(row)
            else:
                self._read_under(above, row, is_first=previous is not None and previous.cells == above.row.cells)
            previous = row
        self._note_what_is_left()

    def _is_upper_tier(self, row: Row, following: Row, header: Header | OtherTable | None) -> bool:
        """Whether the row is the first of a header's two."""
        is_above_header = isinstance(header, Header) and following.cells == header.row.cells
        return is_above_header and self._is_incomplete_header(row)

    def _is_incomplete_header(self, row: Row) -> bool:
        if sum(map(bool, row.cells)) < 2 or any(map(is_value, row.cells)):
            return False
        return self._columns.is_near_miss(row)

    def _read_outside(self, row: Row, other: OtherTable | None) -> None:
        has_our_id = self._columns.kind == "slowdowns" and any(self._likeness.is_familiar("id", c) for c in row.cells)
        if other and other.owns(row.cells) and not (other.kind == "line" and has_our_id):
            self._passed_over.append(row)
        elif self._columns.kind == "pis" and self._headers and not other and any(map(_REMOVED.search, row.cells)):
            self._refuse(row, _NOT_ALL_IN_PLACE.fill(text=notes.excerpt(row.cells)))
        elif self._is_incomplete_header(row) and not self._other_table(row):
            self._near_miss = row
            if not self._headers:
                self._refuse_near_miss()
            self._pass_over(row)
        else:
            self._pass_over(row)

    def _read_under(self, header: Header, row: Row, is_first: bool) -> None:
        cells = header.cells(row)
        if header.units(row):
            for index, text in header.wrong_units(row):
                self._refuse(row, text, header.column(index))
            self._pass_over(row)
        elif self._is_incomplete_header(row):
            self._refuse(row, lacking(self._columns, row))
        elif self._is_table_row(header, row, cells):
            self._take(header, row, cells)
            self._account_for_rest(header, row)
        elif is_first and (
            lower := self._columns.names_in(row).intersection(self._columns.guarded) - {*header.indices}
        ):
            text = say(
                "the header goes on in this row, with {names}; put it in one row",
                names=joined(map(heading_for, sorted(lower))),
            )
            self._refuse(row, text)
        elif any(states_restriction(cell, kms=1) for cell in cells.values()):
            self._refuse_as_loose(row, row.cells)
        elif self._columns.is_evidence and any(map(_NOT_IN_PLACE.search, cells.values())):
            self._refuse(row, _NOT_ALL_IN_PLACE.fill(text=notes.excerpt(row.cells)))
        else:
            self._pass_over(row)

    def _is_table_row(self, header: Header, row: Row, cells: dict[str, str]) -> bool:
        """In doubt it is one, so that its faults are refused. A title, a total or a signature is not."""
        if self._likeness.is_familiar("track", cells.get("track", "")):
            return True
        if _TOTAL_OR_SIGNATURE.match(next(filter(None, row.cells))):
            looks = [look_of(cells.get(name, "")) for name in KM_COLUMNS]
            return Look.KM in looks or looks.count(Look.NUMBER) > (self._columns.kind == "slowdowns")
        if header.has_values(cells) or header.is_mostly_filled(cells):
            return True
        return any(self._likeness.is_familiar(name, text) for name, text in cells.items())

    def _take(self, header: Header, row: Row, cells: dict[str, str]) -> None:
        table = self._table
        location = (len(table.data),)
        table.origins[location] = Origin(row.number, self._name, header.columns)
        table.data.append(cells)
        limits.ROWS.require(len(table.data), table.file)
        self._used[header] = None
        if row.is_hidden:
            self._hidden.append(row.number)
        for name, text in header.damage(row, cells):
            table.add_problem((*location, name) if name else location, text)

    def _account_for_rest(self, header: Header, row: Row) -> None:
        """The cells of a table's row that are not in our columns. Those with a heading are named by it."""
        rest = header.other_cells(row)
        if not any(rest):
            return
        beside = header.beside(rest)
        if self._likeness.is_row(beside) or self._likeness.is_row_in_own_columns(rest):
            self._refuse_as_loose(row, rest)
        elif header.is_shifted(row, beside):
            self._refuse_as_loose(row, row.cells)
        for index, text in enumerate(rest):
            if text and not header.heading(index):
                self._strays[index].append(row)
            if text:
                self._heed_remark(row, text, header.column(index))

    def _heed_remark(self, row: Row, text: str, column: Column) -> None:
        """A cell of the user's own may contradict its row, and to name its column would not tell them so."""
        if self._columns.kind == "pis":
            is_ticked = _REMOVED.match(column.heading) and not is_spelling_of("false", text)
            if is_ticked or _REMOVED.match(text.removeprefix("PI ")):
                problem = say(
                    "'{text}' suggests that this PI is no longer in place, but it would count; delete its row, or "
                    "empty this cell",
                    text=notes.excerpt([text]),
                )
                self._refuse(row, problem, column)
        elif self._columns.kind == "slowdowns" and look_of(text) is Look.WORDS and states_restriction(text, kms=0):
            doubt = say("'{text}' gives a speed, but is not read", text=notes.excerpt([text]))
            self._table.doubts.append(self._problem(row, doubt, column))

    def _pass_over(self, row: Row) -> None:
        self._refuse_if_row(row, row.cells)
        self._passed_over.append(row)

    def _refuse_if_row(self, row: Row, cells: Sequence[str]) -> None:
        if not self._likeness.is_row(cells):
            return
        if self._near_miss:
            self._refuse_near_miss()
        else:
            self._refuse_as_loose(row, cells)

    def _refuse_near_miss(self) -> None:
        assert self._near_miss
        remedy = say("if this sheet is not meant, hide it") if self._name and not self._headers else None
        self._refuse(self._near_miss, joined(filter(None, [lacking(self._columns, self._near_miss), remedy]), "; "))

    def _refuse_as_loose(self, row: Row, cells: Sequence[str]) -> None:
        self._refuse(row, _LOOSE_ROW.fill(text=notes.excerpt(cells)))

    def _refuse(self, row: Row, text: Text, column: Column | None = None) -> None:
        self._table.problems.append(self._problem(row, text, column))

    def _problem(self, row: Row, text: Text, column: Column | None) -> Problem:
        heading, letter = column or Column("")
        return Problem(text, self.label, row.number, heading, letter and f"{letter}{row.number}")

    def _note_what_is_left(self) -> None:
        table = self._table
        headers = list(self._used or self._headers.values())
        for header in headers:
            for index, text in header.problems():
                self._refuse(header.row, text, header.column(index))
            table.ignored_columns += filter(None, (" ".join(cell.split()) for cell in header.other_cells(header.row)))
        self._passed_over += [
            header.row for header in self._headers.values() if self._used and header not in self._used
        ]
        table.unread += notes.rows_not_read(self._passed_over, self.label)
        table.unread += [notes.column_not_read(index, rows, self.label) for index, rows in sorted(self._strays.items())]
        table.unread += notes.sheet_extras(self._sheet, self.label)
        read = {index: header.heading(index) for header in headers for index in header.ours}
        hidden = [read[index] for index in sorted(read) if any(index in span for span in self._sheet.hidden_columns)]
        table.doubts += notes.hidden_but_read(self._hidden, hidden, self.label)
