"""The cells of an xlsx file, as the text that each shows, with what the spreadsheet has made of it."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from enum import Enum
from typing import Any, NamedTuple
from zipfile import ZipFile

from scmt.files.disk import Upload
from scmt.files import limits
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, say


class Held(Enum):
    """How a cell holds its value."""

    NUMBER = Text("a number", "un numero")
    DATE = Text("a date", "una data")
    TIME = Text("a time", "un'ora")
    ERROR = Text("an error", "un errore")
    FORMULA = Text("a formula with no result", "una formula senza risultato")
    SUM = Text("a sum", "una somma")


class Row(NamedTuple):
    number: int
    cells: list[str]
    held: dict[int, Held]  # for the cells that are not text


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # without the empty ones


def is_workbook(file: Upload) -> bool:
    return file.data.startswith(b"PK\x03\x04")


def read_sheets(file: Upload) -> list[Sheet]:
    """Those that are visible."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            return list(_sheets(file))
    except Refused:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged file leads it to
        en = "this is not a sound xlsx file ({why}); save it again as xlsx or CSV"
        it = "non è un file xlsx integro ({why}); salvarlo di nuovo come xlsx o CSV"
        raise Refused([Problem(say(en, it, why=str(error)[:100] or type(error).__name__), file.name)]) from None


def _sheets(file: Upload) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    archive = ZipFile(io.BytesIO(file.data))
    limits.UNPACKED.require(sum(each.file_size for each in archive.infolist()), file.name)
    tags = 0
    for member in archive.infolist():
        with archive.open(member) as packed:
            tags += 0 if "/media/" in member.filename else packed.read(member.file_size).count(b"<")
        limits.TAGS.require(tags, file.name)
    values, formulas = (load_workbook(io.BytesIO(file.data), read_only=True, data_only=only) for only in (True, False))
    cells = 0
    for sheet in (each for each in values.worksheets if each.sheet_state == "visible"):
        source, rows = archive.read(sheet._worksheet_path), list[Row]()  # type: ignore[attr-defined]
        typed = formulas[sheet.title] if re.search(rb"<(\w+:)?f[ >/]", source) else None
        as_typed = _all_rows(typed) if typed else None
        for number, found in enumerate(_all_rows(sheet), start=1):
            cells += len(found) + 1
            limits.CELLS.require(cells, file.name)
            if row := _row(number, found, next(as_typed) if as_typed else found):
                rows.append(row)
                limits.ROWS.require(len(rows), file.name)
        _fill_merged(rows, source, file.name)
        yield Sheet(sheet.title, rows)


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: Iterator[Any] = iter(sheet.rows)
    return rows


def _row(number: int, cells: Any, as_typed: Any) -> Row | None:
    row = Row(number, [], {})
    for column, (cell, typed) in enumerate(zip(cells, as_typed, strict=True)):
        text, held = ("", None) if cell.value is None else _shown(cell.value, cell.number_format or "")
        if cell.data_type == "e":
            held = Held.ERROR
        elif typed.data_type == "f" and cell.value is None and cell.data_type not in ("s", "str"):
            text, held = str(typed.value), Held.FORMULA
        elif typed.data_type == "f" and re.fullmatch(r"=\+?[0-9]+\+[0-9]{3}", str(typed.value)):
            text, held = typed.value, Held.SUM
        row.cells.append(text)
        if held:
            row.held[column] = held
    return row if any(row.cells) else None


def _shown(value: object, pattern: str) -> tuple[str, Held | None]:
    if isinstance(value, bool | str):
        return str(value).strip(), None
    if isinstance(value, int | float):
        return _number(value, re.sub(r'["\\]', "", pattern)), Held.NUMBER
    if isinstance(value, datetime) and value < datetime(1900, 1, 2):  # 24:00
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds), Held.TIME
    if isinstance(value, datetime) and (value.time() != time() or "h" in pattern.lower()):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(":00"), Held.DATE
    return str(value)[:10], Held.DATE


def _number(value: float, pattern: str) -> str:
    """Never rounded. Its format says whether 12400 is 12+400, 1 is 01, and 22 is 22.00."""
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
    """A cell that is merged down a column is seen in each of its rows."""
    from openpyxl.utils import range_boundaries

    by_number, filled = {row.number: row for row in rows}, 0
    for reference in re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', source):
        left, top, _, bottom = (each or 0 for each in range_boundaries(reference.decode()))
        first, column = by_number.get(top), left - 1
        if first and column < len(first.cells):
            filled += (min(bottom, rows[-1].number) - top) * left
            limits.CELLS.require(filled, file)
            for row in filter(None, map(by_number.get, range(top + 1, min(bottom, rows[-1].number) + 1))):
                row.cells.extend([""] * (left - len(row.cells)))
                row.cells[column] = first.cells[column]
                row.held.update({column: first.held[column]} if column in first.held else {})
