"""The workbook's two sheets that are never read: the guide, and the filled example."""

from collections.abc import Mapping, Sequence
from typing import Any

from scmt.files.line_workbook import styles, tabs
from scmt.files.line_workbook.columns import Table
from scmt.files.line_workbook.layout import LINE_LABEL, TABLES, USUAL_TABLES
from scmt.files.line_workbook.rows import Cells
from scmt.files.line_workbook.track_tables import LINE_BOOK
from scmt_messages.text import Language, joined, say

_GUIDE_WIDTHS = (34, 100)
_EXAMPLE_WIDTH = 20
_INSTRUCTIONS = (
    (
        say("Begin here"),
        say(
            "Fill in the blue sheets from left to right. The first two are enough for plain line. The grey "
            "sheets and columns are rarely needed."
        ),
    ),
    (
        say("Leave nothing out"),
        say(
            "The check knows only what is written here. Give every signal, set of points and place where trains "
            "start near the slowdown."
        ),
    ),
    (
        say("Kilometre points"),
        say("Write them as 12+400. A direction is increasing or decreasing, by what the km do as the train goes on."),
    ),
    (
        say("Your own notes"),
        say(
            "Put them in a column whose heading begins with Notes. Any other unknown column is refused, so that "
            "nothing is lost unseen."
        ),
    ),
    (
        say("When it is filled in"),
        say(
            "Save it as xlsx, and give it wherever a line is asked for. Look at it first: scmt diagram "
            "line.xlsx -o line.svg"
        ),
    ),
)


def write_guide(sheet: Any, lang: Language) -> None:
    styles.write_title(sheet, 1, say("The line's workbook").to(lang))
    number = 3
    for topic, text in _INSTRUCTIONS:
        _write_explanation(sheet, number, topic.to(lang), text.to(lang))
        number += 1
    explained = set()
    for table in TABLES:
        number += 1
        for cell in _write_explanation(sheet, number, table.title.to(lang), table.help.to(lang)):
            styles.mark_heading(cell, table not in USUAL_TABLES, "left")
        number += 1
        for column in table.columns:
            if column.help and column.help not in explained:
                explained.add(column.help)
                alike = joined(other.heading for other in table.columns if other.help == column.help)
                _write_explanation(sheet, number, alike.to(lang).replace(" (km/h)", ""), column.help.to(lang))
                number += 1
    for letter, width in zip("AB", _GUIDE_WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    _seal(sheet, number + 1)


def _write_explanation(sheet: Any, number: int, topic: str, text: str) -> Sequence[Any]:
    cells = [styles.write_text(sheet, number, column, words) for column, words in enumerate((topic, text), start=1)]
    styles.wrap(sheet, cells, _GUIDE_WIDTHS)
    return cells


def write_example(sheet: Any, name: str, rows: Mapping[Table, Sequence[Cells]], lang: Language) -> None:
    """Each table that the example uses, under the name of its sheet."""
    styles.write_title(
        sheet, 1, say("An invented example, which is never read. Type your line on the blue sheets.").to(lang)
    )
    number = 3
    for table in filter(rows.get, TABLES):
        styles.write_title(sheet, number, table.title.to(lang), size=12)
        if table is LINE_BOOK:
            number += 1
            styles.mark_example(styles.write_text(sheet, number, 1, LINE_LABEL.to(lang)), is_heading=True)
            styles.mark_example(styles.write_text(sheet, number, 2, name))
        columns = [column for column in table.columns if not column.is_rare]
        headings = {column.key: column.heading.to(lang) for column in columns}
        for row in (headings, *rows[table]):
            number += 1
            cells = [styles.write_text(sheet, number, index, row.get(key, "")) for index, key in enumerate(headings, 1)]
            styles.wrap(sheet, cells, [_EXAMPLE_WIDTH] * len(cells))
            for cell in cells:
                styles.mark_example(cell, is_heading=row is headings)
                sheet.column_dimensions[cell.column_letter].width = _EXAMPLE_WIDTH
        number += 2
    _seal(sheet, number)


def _seal(sheet: Any, number: int) -> None:
    """The sheet is locked, with no password, against typing in it by mistake."""
    texts = [value for row in sheet.values for value in row if value]
    styles.mark_faint(styles.write_text(sheet, number, 1, tabs.seal(texts)))
    sheet.protection.sheet = True
    sheet.sheet_view.showGridLines = False
    styles.set_up_sheet(sheet, styles.AMBER)
