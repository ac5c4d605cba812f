"""Writing the workbook: its tables, with their drop-down lists and their help."""

import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.datavalidation import DataValidation

from scmt.files import limits
from scmt.files.line_workbook import guide, styles, tabs
from scmt.files.line_workbook.columns import Column, Form, Table, list_cell
from scmt.files.line_workbook.layout import LINE_LABEL, NOTES, TABLES, USUAL_TABLES
from scmt.files.line_workbook.rows import Cells
from scmt.files.line_workbook.track_tables import LINE_BOOK
from scmt_messages.text import Language, say

_MAX_NAMES = 500  # that a drop-down list offers
_MIN_WIDTH, _NAME_WIDTH, _MAX_WIDTH = 10, 16, 50
_CENTRED = Alignment(horizontal="center")
_NOTES = Column("notes", NOTES, help=say("Your own notes, which are not read."), is_rare=True)


class Content(NamedTuple):
    line_name: str
    rows: Mapping[Table, Sequence[Cells]]


def workbook_bytes(content: Content, example: Content, lang: Language) -> bytes:
    """A rarely used sheet has a grey tab, unless it has rows."""
    book = Workbook()
    book.remove(book.worksheets[0])
    guide.write_guide(book.create_sheet(tabs.GUIDE.to(lang)), lang)
    guide.write_example(book.create_sheet(tabs.EXAMPLE.to(lang)), *example, lang)
    sheets = {table: book.create_sheet(table.title.to(lang)) for table in TABLES}
    lists = book.create_sheet(tabs.LISTS)
    lists.sheet_state = "hidden"
    for table, sheet in sheets.items():
        rows = content.rows.get(table, [])
        if table is LINE_BOOK:
            _write_line_name(sheet, content.line_name, lang)
        _write_table(sheet, table, rows, lists, lang)
        styles.set_up_sheet(sheet, styles.GREY if table not in USUAL_TABLES and not rows else styles.BLUE)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _write_line_name(sheet: Any, name: str, lang: Language) -> None:
    styles.mark_heading(styles.write_text(sheet, 1, 1, LINE_LABEL.to(lang)), is_rare=False)
    styles.mark_field(styles.write_text(sheet, 1, 2, name))
    sheet.merge_cells("B1:G1")
    sheet.row_dimensions[1].height = 22


def _write_table(sheet: Any, table: Table, rows: Sequence[Cells], lists: Any, lang: Language) -> None:
    top = 3 if table is LINE_BOOK else 1
    for index, column in enumerate((*table.columns, _NOTES), start=1):
        styles.mark_heading(styles.write_text(sheet, top, index, column.heading.to(lang)), column.is_rare)
        is_centred = column.form in (Form.KM, Form.NUMBER) or bool(column.choices)
        for number, row in enumerate(rows, start=top + 1):
            if column.key in row:
                cell = _write_value(sheet, number, index, column, row[column.key])
                if is_centred:
                    cell.alignment = _CENTRED
        letter = get_column_letter(index)
        dimension = sheet.column_dimensions[letter]
        dimension.width = _width(column, rows, lang)
        if is_centred:
            dimension.alignment = _CENTRED
        if column.form is not Form.NUMBER:
            dimension.number_format = "@"  # or 01 would become 1, and 11/2004 a date
        rule = _validation(column, lists, lang)
        rule.add(f"{letter}{top + 1}:{letter}{limits.ROWS.maximum}")
        sheet.add_data_validation(rule)
    sheet.row_dimensions[top].height = 48 if table is LINE_BOOK else 34
    sheet.freeze_panes = f"{'D' if table is LINE_BOOK else 'A'}{top + 1}"
    sheet.print_title_rows = f"{top}:{top}"


def _write_value(sheet: Any, number: int, index: int, column: Column, text: str) -> Any:
    """A number stays text unless it would be read back with the very same digits."""
    with suppress(ValueError):
        if column.form is Form.NUMBER and f"{float(text):.15g}" == text:
            return sheet.cell(number, index, float(text))
    return styles.write_text(sheet, number, index, text)


def _width(column: Column, rows: Sequence[Cells], lang: Language) -> int:
    """The heading may take two lines."""
    heading = column.heading.to(lang)
    texts = [*heading.split(), *(words.to(lang) for words in column.choices.values())]
    texts += (row.get(column.key, "") for row in rows)
    least = _NAME_WIDTH if column.form is Form.NAME and not column.choices else _MIN_WIDTH
    return min(max(least, len(heading) // 2 + 4, max(map(len, texts)) + 3), _MAX_WIDTH)


def _validation(column: Column, lists: Any, lang: Language) -> DataValidation:
    """The column's drop-down list, and the help that is shown when one of its cells is selected."""
    rule = DataValidation(allow_blank=True)
    if column.help:
        rule.showInputMessage, rule.prompt = True, column.help.to(lang)
    if column.names_from:
        table = next(table for table in TABLES if table.key == column.names_from)
        letter = get_column_letter(table.columns.index(table.by_key["id"]) + 1)
        rule.type = "list"
        rule.formula1 = f"{quote_sheetname(table.title.to(lang))}!${letter}$2:${letter}${_MAX_NAMES + 1}"
    elif column.choices:
        words = [words.to(lang) for words in column.choices.values()]
        words += [list_cell(words)] if column.is_list else []
        number = lists.max_row + 1
        for index, word in enumerate(words, start=1):
            styles.write_text(lists, number, index, word)
        rule.type = "list"
        rule.formula1 = f"{quote_sheetname(tabs.LISTS)}!$A${number}:${get_column_letter(len(words))}${number}"
    return rule
