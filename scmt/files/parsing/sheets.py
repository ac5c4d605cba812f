"""The cells of an xlsx file, each as the text that it shows and the type that the spreadsheet gave it."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from enum import Enum
from typing import Any, NamedTuple
from zipfile import ZipFile

from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.problems import Refused, refusal
from scmt_messages.text import say


class CellType(Enum):
    """The type of a cell that is not text."""

    NUMBER = say("a number")
    DATE = say("a date")
    TIME = say("a time")
    ERROR = say("an error")
    FORMULA = say("a formula with no result")
    SUM = say("a sum")


class Row(NamedTuple):
    number: int
    cells: list[str]
    types: dict[int, CellType]  # by index, for the cells that are not text


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # without the empty ones


def read_sheets(file: Upload) -> list[Sheet]:
    """The visible sheets."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return list(_visible_sheets(file))
    except Refused:
        raise
    except Exception as error:  # openpyxl raises errors of many types on a damaged file
        text = say(
            "this is not a sound xlsx file ({reason}); save it again as xlsx or CSV",
            reason=str(error)[:100] or type(error).__name__,
        )
        raise refusal(text, file.name) from None


def _visible_sheets(file: Upload) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    archive = ZipFile(io.BytesIO(file.data))
    limits.UNPACKED.require(sum(member.file_size for member in archive.infolist()), file.name)
    tag_count = 0
    for member in archive.infolist():
        with archive.open(member) as packed:
            tag_count += 0 if "/media/" in member.filename else packed.read(member.file_size).count(b"<")
        limits.TAGS.require(tag_count, file.name)
    values = load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(file.data), read_only=True, data_only=False)
    cell_count = 0
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        source = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        formula_rows = _all_rows(formulas[sheet.title]) if re.search(rb"<(\w+:)?f[ >/]", source) else None
        rows = []
        for number, cells in enumerate(_all_rows(sheet), start=1):
            cell_count += len(cells) + 1
            limits.CELLS.require(cell_count, file.name)
            row = _read_row(number, cells, next(formula_rows) if formula_rows else cells)
            if any(row.cells):
                rows.append(row)
                limits.ROWS.require(len(rows), file.name)
        _fill_merged(rows, source, file.name)
        yield Sheet(sheet.title, rows)


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    yield from sheet.rows


def _read_row(number: int, cells: Any, typed_cells: Any) -> Row:
    """`cells` hold the results of formulas, and `typed_cells` the formulas themselves."""
    row = Row(number, [], {})
    for column, (cell, typed) in enumerate(zip(cells, typed_cells, strict=True)):
        text, cell_type = ("", None) if cell.value is None else _cell_text(cell.value, cell.number_format or "")
        if cell.data_type == "e":
            cell_type = CellType.ERROR
        elif typed.data_type == "f" and cell.value is None and cell.data_type not in ("s", "str"):
            text, cell_type = str(typed.value), CellType.FORMULA
        elif typed.data_type == "f" and re.fullmatch(r"=\+?[0-9]+\+[0-9]{3}", str(typed.value)):
            text, cell_type = typed.value, CellType.SUM
        row.cells.append(text)
        if cell_type:
            row.types[column] = cell_type
    return row


def _cell_text(value: object, pattern: str) -> tuple[str, CellType | None]:
    if isinstance(value, bool | str):
        return str(value).strip(), None
    if isinstance(value, int | float):
        return _number_text(value, re.sub(r'["\\]', "", pattern)), CellType.NUMBER
    if isinstance(value, datetime) and value < datetime(1900, 1, 2):  # 24:00
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00"), CellType.TIME
    if isinstance(value, datetime) and (value.time() != time() or "h" in pattern.lower()):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(":00"), CellType.DATE
    return str(value)[:10], CellType.DATE


def _number_text(value: float, pattern: str) -> str:
    """The number, never rounded. The cell's format says whether 12400 is 12+400, 1 is 01, and 22 is 22.00."""
    if "%" in pattern:
        return f"{value * 100:.15g}%"
    if re.search(r"[0#]\s*\+\s*000", pattern) and value >= 0:
        return f"{value // 1000:.0f}+{value % 1000:06.2f}".removesuffix(".00")
    if fixed := re.fullmatch(r"(0+)(?:\.(0+))?", pattern):
        text = f"{value:0{len(pattern)}.{len(fixed[2] or '')}f}"
        if float(text) == value:
            return text
    return f"{value:.15g}"


def _fill_merged(rows: list[Row], source: bytes, file: str) -> None:
    """Copy a cell that is merged down a column into each of its rows."""
    from openpyxl.utils import range_boundaries

    by_number = {row.number: row for row in rows}
    cell_count = 0
    for reference in re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', source):
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(reference.decode()))
        first = by_number.get(top)
        column = left - 1
        if first is None or column >= len(first.cells):
            continue
        bottom = min(bottom, rows[-1].number)
        cell_count += (bottom - top) * left
        limits.CELLS.require(cell_count, file)
        for row in filter(None, map(by_number.get, range(top + 1, bottom + 1))):
            row.cells.extend([""] * (left - len(row.cells)))
            row.cells[column] = first.cells[column]
            if column in first.types:
                row.types[column] = first.types[column]
