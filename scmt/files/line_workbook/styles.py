"""How the workbook looks."""

from collections.abc import Sequence
from textwrap import wrap as wrap_words
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

BLUE, GREY, AMBER = "1459A8", "6B7685", "E3A008"
_SAND, _PALE_SAND = "F6DC95", "FDF6E1"
_FONT = "Calibri"
_LINE_HEIGHT = 15
_EDGE = Side(style="thin", color="C8CED6")
_BOX = Border(left=_EDGE, right=_EDGE, top=_EDGE, bottom=_EDGE)


def write_text(sheet: Any, row: int, column: int, text: str) -> Any:
    cell = sheet.cell(row, column)
    if text:
        cell.value = text
        cell.data_type = "s"  # never a formula
    cell.number_format = "@"  # nor a formula or a date after an edit
    return cell


def write_title(sheet: Any, row: int, text: str, size: int = 15) -> None:
    write_text(sheet, row, 1, text).font = Font(name=_FONT, bold=True, size=size)


def wrap(sheet: Any, cells: Sequence[Any], widths: Sequence[int]) -> None:
    """The row's height is set, because not every spreadsheet works it out."""
    line_counts = (len(wrap_words(cell.value or "", width)) for cell, width in zip(cells, widths, strict=True))
    sheet.row_dimensions[cells[0].row].height = _LINE_HEIGHT * max(1, *line_counts) + 3
    for cell in cells:
        cell.alignment = Alignment(wrap_text=True, vertical="center")


def mark_heading(cell: Any, is_rare: bool, horizontal: str = "center") -> None:
    cell.font = Font(name=_FONT, size=11, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor=GREY if is_rare else BLUE)
    cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal=horizontal)
    cell.border = _BOX


def mark_field(cell: Any) -> None:
    cell.font = Font(name=_FONT, size=12, bold=True)
    cell.border = _BOX


def mark_example(cell: Any, is_heading: bool = False) -> None:
    cell.font = Font(name=_FONT, size=11, bold=is_heading, italic=not is_heading)
    cell.fill = PatternFill("solid", fgColor=_SAND if is_heading else _PALE_SAND)
    cell.border = _BOX


def mark_faint(cell: Any) -> None:
    cell.font = Font(name=_FONT, size=8, color=GREY)


def set_up_sheet(sheet: Any, tab_colour: str) -> None:
    """It prints one page wide."""
    sheet.sheet_properties.tabColor = tab_colour
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
