"""Writing tables, and xlsx in which text stays text."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from railway.clock import ROME
from scmt.files import limits
from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.tables import csv_text
from scmt.files.problems import refusal
from scmt_messages.text import Language, Text, say, show

_MIN_WIDTH, _MAX_WIDTH = 10, 50


def write_table(rows: Iterable[Sequence[str]], path: FilePath, title: Text) -> None:
    """Write xlsx or CSV, according to the file's name."""
    name = str(path).lower()
    if name.endswith((".xls", ".ods")):
        raise refusal(say("a table is written as .csv or .xlsx"), str(path))
    write_file(path, xlsx_bytes({title: list(rows)}, "en") if name.endswith(".xlsx") else csv_text(rows))


def xlsx_bytes(
    sheets: Mapping[Text, Sequence[Sequence[object]]], lang: Language, choices: Sequence[Sequence[str]] = ()
) -> bytes:
    """A sheet's first row is its header. `choices` has a drop-down list, or an empty one, for each column."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.to(lang))
        widths: dict[int, int] = {}
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if value in (None, ""):
                    continue
                cell = sheet.cell(number, column)
                if isinstance(value, datetime):
                    cell.value = value.astimezone(ROME).replace(tzinfo=None)
                    cell.number_format = "dd/mm/yyyy hh:mm"
                elif isinstance(value, int | float):
                    cell.value = value
                else:
                    cell.value = show(value, lang)
                    cell.data_type, cell.number_format = "s", "@"  # text, so never a formula, even after an edit
                widths[column] = max(widths.get(column, 0), 16 if isinstance(value, datetime) else len(str(cell.value)))
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        for column, width in widths.items():
            dimension = sheet.column_dimensions[get_column_letter(column)]
            dimension.width = min(max(width + 2, _MIN_WIDTH), _MAX_WIDTH)
            dimension.number_format = "@"  # otherwise a PI's number that is typed in becomes a date
        for column, options in enumerate(choices, start=1):
            if options:
                _add_drop_down(book, sheet, get_column_letter(column), options)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_drop_down(book: Any, sheet: Any, letter: str, choices: Sequence[str]) -> None:
    """The choices go on a hidden sheet, since those written into the validation rule cannot contain a comma."""
    from openpyxl.worksheet.datavalidation import DataValidation

    lists = book["lists"] if "lists" in book else book.create_sheet("lists")
    lists.sheet_state = "hidden"
    for row, choice in enumerate(choices, start=1):
        lists[f"{letter}{row}"].value = choice
        lists[f"{letter}{row}"].data_type = "s"
    rule = DataValidation(type="list", formula1=f"lists!${letter}$1:${letter}${len(choices)}", allow_blank=True)
    rule.add(f"{letter}2:{letter}{limits.ROWS.maximum}")
    sheet.add_data_validation(rule)
