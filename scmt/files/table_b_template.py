"""An empty table B, for its user to fill in from the printed one."""

import io

from railway.table_b import GRADE_NAMES
from scmt_messages.text import Language, say

# The reader knows these lines, and does not name them among the cells that it has not read.
HELP = (
    say("Copy the speeds in km/h from the printed table. Type a dash where it admits no train."),
    say("Change the braked masses to those of your table, and add its edition to the title."),
    say("Leave empty a grade or a brake that your table lacks. Then give this file to any command, after --rules."),
)
_PERCENTS = range(150, 20, -5)  # only a start: the user's table decides


def table_b_template(lang: Language) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = say("Table B").to(lang)
    sheet.cell(1, 1, say("Table B").to(lang)).font = Font(bold=True, size=14)
    for number, line in enumerate(HELP, start=2):
        sheet.cell(number, 1, line.to(lang)).font = Font(italic=True)
    rule = Side(style="thin", color="999999")
    corner = say("Braking grade / braked mass, {unit}", unit="%").to(lang)
    for brake in ("P", "G"):
        top = sheet.max_row + 3
        sheet.cell(top - 1, 1, say("Brake {brake}", brake=brake).to(lang)).font = Font(bold=True, size=12)
        lines = [[corner, *_PERCENTS], *([grade, *[None] * len(_PERCENTS)] for grade in GRADE_NAMES)]
        for number, values in enumerate(lines, start=top):
            for column, value in enumerate(values, start=1):
                cell = sheet.cell(number, column, value)
                cell.border, cell.alignment = Border(rule, rule, rule, rule), Alignment(horizontal="center")
                if value:
                    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E8EDF2")
    sheet.column_dimensions["A"].width = len(corner) + 4
    for column in range(2, len(_PERCENTS) + 2):
        sheet.column_dimensions[get_column_letter(column)].width = 5
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True  # type: ignore[union-attr]
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
