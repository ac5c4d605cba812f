"""Tables as people save them, in CSV or xlsx: finding the header, and taking our columns from under it."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from scmt.files.disk import Source, Upload, read_file, read_text
from scmt.files import limits
from scmt.files.parsing.columns import WIDEST, Columns
from scmt.files.parsing.document import Document
from scmt.files.parsing.sheets import Held, Row, Sheet, is_workbook, read_sheets
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, joined, say

_OF_PIS = Columns(["pi"], [["pi"]])
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TIMES, _DATES = ("daily_from", "daily_to"), ("valid_from", "valid_to")
_CODES = ("pi", "telegram_1", "telegram_2")
# What a spreadsheet leaves in a CSV file of a PI's number that it took for a date, or of hex that it took for a number.
_SPOILT = {
    Held.DATE: re.compile(
        r"[0-9]+[/.][0-9]+[/.][0-9]+.*|(0[0-9]-[0-9]{2}|[0-9]{2}-0[0-9])-(19|20)[0-9]{2}|(19|20)[0-9]{2}-.*"
    ),
    Held.NUMBER: re.compile(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"),
}


class PassedOverWarning(UserWarning):
    """A table has columns that are not read. Its argument is a `Text`."""


def is_table(file: Upload, columns: Columns) -> bool:
    if is_workbook(file) or file.name.lower().endswith((".csv", ".tsv")):
        return True
    return not file.name.lower().endswith((".yaml", ".yml", ".json")) and _delimiter(read_text(file), columns)[0] == 0


def fewest_lacking(file: Upload, kinds: Sequence[Columns]) -> list[int]:
    """For each kind of table, how many columns the file's best header lacks."""
    if not is_workbook(file):
        return [_delimiter(read_text(file), columns)[0] for columns in kinds]
    sheets = read_sheets(file)
    scores = ([header[0] for sheet in sheets if (header := columns.header_of(sheet.rows))] for columns in kinds)
    return [min(each, default=len(columns.required)) for each, columns in zip(scores, kinds, strict=True)]


def read_table(source: Source, columns: Columns) -> Document:
    """A mapping for each row, under our names, without its empty cells and the user's own columns."""
    first, *others = read_tables(source, columns)
    if others:
        en, it = (
            "this holds the same table as {a}; keep one, or hide the other",
            "ha la stessa tabella di {a}; tenerne una, o nascondere l'altra",
        )
        raise Refused([Problem(say(en, it, a=first.file), others[0].file)])
    if first.passed_over:
        en, it = "{file}: these columns are not read: {names}", "{file}: queste colonne non sono lette: {names}"
        warnings.warn(PassedOverWarning(say(en, it, file=first.file, names=joined(first.passed_over))), stacklevel=2)
    return first


def read_tables(source: Source, columns: Columns) -> list[Document]:
    """One for each sheet that has the columns."""
    file = read_file(source)
    delimiter = "" if is_workbook(file) else _delimiter(read_text(file), columns)[1]
    sheets = [Sheet("", _csv_rows(file, delimiter))] if delimiter else read_sheets(file)
    found = [(*best, sheet) for sheet in sheets if (best := columns.header_of(sheet.rows))]
    if not found:
        raise Refused([Problem(Text("the file is empty", "il file è vuoto"), file.name)])
    fewest = min(lacking for lacking, _, _ in found)
    for lacking, header, sheet in found:
        # Beside a sound sheet, one that nearly has the table may hold the rest of it, unless it is the table of PIs.
        is_near = lacking <= len(columns.required) / 2 and ("pi" in columns.names or _OF_PIS.lacking(header.cells))
        if lacking and (lacking == fewest or (not fewest and is_near)):
            en, it = "the header lacks the columns {names}", "all'intestazione mancano le colonne {names}"
            text = say(en, it, names=joined(columns.lacking(header.cells)))
            hint = Text("if this sheet is not meant, hide it", "se il foglio non va letto, nasconderlo")
            raise Refused(
                [Problem(joined([text, *[hint] * (not fewest)], "; "), _name(file, sheet, sheets), header.number)]
            )
    return [
        _table(_name(file, sheet, sheets), sheet, header, columns, delimiter)
        for lacking, header, sheet in found
        if not lacking
    ]


def _name(file: Upload, sheet: Sheet, sheets: Sequence[Sheet]) -> str:
    return f"{file.name} [{sheet.name}]" if len(sheets) > 1 else file.name


def _delimiter(text: str, columns: Columns) -> tuple[int, str]:
    """The one that gives the best header, with how many columns that lacks."""
    scored = []
    for delimiter in ",;\t|":
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True)
            rows = (Row(0, [cell.strip() for cell in cells], {}) for cells in reader if any(cells))
            scored += [(header[0], delimiter)] if (header := columns.header_of(rows)) else []
    return min(scored, key=lambda each: each[0], default=(len(columns.required), ","))


def _csv_rows(file: Upload, delimiter: str) -> list[Row]:
    text, rows = read_text(file), list[Row]()
    limits.CELLS.require(text.count(delimiter) + max(text.count("\n"), text.count("\r")), file.name)
    # A space after a closing quote is harmless, and would be refused.
    text = re.sub(rf'(?<=") +(?=[{delimiter}\r\n]|\Z)', "", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(stripped := [_unguard(cell.strip()) for cell in cells]):
                rows.append(Row(reader.line_num, stripped, {}))
                limits.ROWS.require(len(rows), file.name)
    except csv.Error as error:
        message = say("this is not valid CSV: {why}", "non è un CSV valido: {why}", why=error)
        raise Refused([Problem(message, file.name, reader.line_num)]) from None
    return rows


def _table(name: str, sheet: Sheet, header: Row, columns: Columns, delimiter: str) -> Document:
    table = Document(name, [], {(): header.number})
    places = _places(table, header, sheet.rows, columns)
    if not delimiter:
        from openpyxl.utils import get_column_letter

        table.letters = {column: get_column_letter(at + 1) for column, at in places.items()}
    may_split = list(places.values()) if delimiter == "," and not columns.is_as_we_write(header) else []
    for row in (row for row in sheet.rows if row.number > header.number and row.cells != header.cells):
        cells = {column: row.cells[at] for column, at in places.items() if at < len(row.cells) and row.cells[at]}
        is_split = bool(delimiter) and _is_split(row.cells, len(header.cells), may_split)
        if not (cells or is_split):
            continue
        location = (len(table.data),)
        table.lines[location] = row.number
        table.data.append(cells)
        if is_split:
            en = "the row has more cells than the header; put a value that holds a comma in quotes"
            it = "la riga ha più celle dell'intestazione; mettere tra virgolette un valore con la virgola"
            table.problems.append(table.problem(location, Text(en, it)))
        for column, text in cells.items():
            if damage := _damage(column, text, row.held.get(places[column])):
                table.problems.append(table.problem((*location, column), damage))
    return table


def _places(table: Document, header: Row, rows: Sequence[Row], columns: Columns) -> dict[str, int]:
    places: dict[str, int] = {}
    for column, at in columns.places(header):
        if column in places:
            en, it = (
                "this and '{a}' are the same column; keep one",
                "questa e '{a}' sono la stessa colonna; tenerne una",
            )
            table.problems.append(table.problem((header.cells[at],), say(en, it, a=header.cells[places[column]])))
        places[column] = at
    table.problems += (table.problem((cell,), text) for cell, text in columns.doubts(header, rows, places))
    table.passed_over = [cell for at, cell in enumerate(header.cells[:WIDEST]) if cell and at not in places.values()]
    return places


def _is_split(cells: list[str], width: int, places: Collection[int]) -> bool:
    """Whether a decimal comma may have been taken for the end of a cell."""
    if len(cells) <= width:
        return False
    decimals = (cells[at + 1].isdigit() for at in places if at + 1 not in places)
    return any(cells[width:]) or any(decimals)


def _damage(column: str, text: str, held: Held | None) -> Text | None:
    if column in _CODES:
        held = held or next((kind for kind, spoilt in _SPOILT.items() if spoilt.fullmatch(text)), None)
    # In a column of times, 0.25 may be 00:25, or a quarter of a day.
    may_be_number = column not in (*_CODES, *_DATES) and not (column in _TIMES and text.startswith(("0.", "00.")))
    fitting = {Held.NUMBER: may_be_number, Held.TIME: column in _TIMES, Held.DATE: column in _DATES}
    if held is None or fitting.get(held):
        return None
    en = "the spreadsheet has made {a} of this, '{text}'; format the cell as text, and type it again"
    it = "il foglio di calcolo ne ha fatto {a}, '{text}'; dare alla cella il formato testo, e riscriverla"
    return say(en, it, a=held.value, text=text[:40])


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would take for a formula goes behind an apostrophe."""
    table = io.StringIO()
    guarded = ([_guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(table, lineterminator="\n").writerows(guarded)
    return table.getvalue()


def as_csv(table: Document, columns: Columns) -> str:
    """With each row on the line that it had, so that a later refusal still finds it."""

    def rows() -> Iterator[list[str]]:
        header, written = columns.names, 0
        for location, cells in [
            ((), header),
            *(((at,), [row.get(c, "") for c in header]) for at, row in enumerate(table.data)),
        ]:
            yield from [[]] * (table.lines[location] - written - 1)
            yield cells
            written = table.lines[location]

    table.refuse_problems()
    return csv_text(rows())


def _guard(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell
