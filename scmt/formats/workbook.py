"""Writing xlsx, in which text stays text."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from datetime import datetime

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from railway.clock import ROME
from railway.text import Language, Text, show

_WIDTHS = 10, 50


def workbook(sheets: Mapping[Text, Sequence[Sequence[object]]], lang: Language) -> bytes:
    """A sheet's first row is its header."""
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
            sheet.column_dimensions[get_column_letter(column)].width = min(max(width + 2, _WIDTHS[0]), _WIDTHS[1])
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
