"""Writing tables, and xlsx in which text stays text."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from railway.clock import ROME
from scmt.files.disk import FilePath, write_file
from scmt.files import limits
from scmt.files.parsing.tables import csv_text
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Language, Text, show

_WIDTHS = 10, 50


def write_table(rows: Iterable[Sequence[str]], path: FilePath, title: Text) -> None:
    """As xlsx or CSV, by its name."""
    if str(path).lower().endswith((".xls", ".ods")):
        text = Text("a table is written as .csv or .xlsx", "una tabella si scrive come .csv o .xlsx")
        raise Refused([Problem(text, str(path))])
    write_file(path, workbook({title: list(rows)}, "en") if str(path).lower().endswith(".xlsx") else csv_text(rows))


def workbook(
    sheets: Mapping[Text, Sequence[Sequence[object]]], lang: Language, choices: Mapping[Text, Sequence[str]] = {}
) -> bytes:
    """A sheet's first row is its header. `choices` gives the columns with those headings a drop-down list."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet, widths = book.create_sheet(title.to(lang)), dict[int, int]()
        for number, row in enumerate(rows, start=1):
            for column, value in ((n, value) for n, value in enumerate(row, start=1) if value not in (None, "")):
                cell = sheet.cell(number, column)
                if isinstance(value, datetime):
                    cell.value, cell.number_format = value.astimezone(ROME).replace(tzinfo=None), "dd/mm/yyyy hh:mm"
                elif isinstance(value, int | float):
                    cell.value = value
                else:
                    cell.value = show(value, lang)
                    cell.data_type, cell.number_format = "s", "@"  # and so never a formula, even once it is edited
                widths[column] = max(widths.get(column, 0), 16 if isinstance(value, datetime) else len(str(cell.value)))
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        for column, width in widths.items():
            whole = sheet.column_dimensions[get_column_letter(column)]
            whole.width = min(max(width + 2, _WIDTHS[0]), _WIDTHS[1])
            whole.number_format = "@"  # or a PI's number that is typed in would become a date
        for column, heading in enumerate(rows[0], start=1):
            if isinstance(heading, Text) and choices.get(heading):
                _offer(book, sheet, get_column_letter(column), choices[heading])
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _offer(book: Any, sheet: Any, letter: str, choices: Sequence[str]) -> None:
    """The lists lie on a hidden sheet, since one that is written into the rule can hold no comma."""
    from openpyxl.worksheet.datavalidation import DataValidation

    lists = book["lists"] if "lists" in book else book.create_sheet("lists")
    lists.sheet_state = "hidden"
    for row, choice in enumerate(choices, start=1):
        lists[f"{letter}{row}"].value = choice
        lists[f"{letter}{row}"].data_type = "s"
    rule = DataValidation(type="list", formula1=f"lists!${letter}$1:${letter}${len(choices)}", allow_blank=True)
    rule.add(f"{letter}2:{letter}{limits.ROWS.most}")
    sheet.add_data_validation(rule)
