"""What one cell looks like, whatever its column, and whether a spreadsheet has damaged it."""

import re
from enum import StrEnum
from typing import Literal

from scmt.files.parsing.sheets import CellType
from scmt_messages.text import Text, say

Content = Literal["code", "date", "time", "other"]  # what a column holds

KM_PATTERN = r"[0-9]{1,5}\s?\+\s?[0-9]{1,5}(?:[.,][0-9]{1,2})?"
_LONGEST_VALUE = 60
_DASH = re.compile("[-\N{HYPHEN}-\N{HORIZONTAL BAR}\N{MINUS SIGN}]+|/+")
# What a spreadsheet leaves in a CSV file of a code that it took for a date or for a number.
_CONVERTED_CODE = {
    CellType.DATE: re.compile(
        r"[0-9]+[/.][0-9]+[/.][0-9]+.*|(0[0-9]-[0-9]{2}|[0-9]{2}-0[0-9])-(19|20)[0-9]{2}|(19|20)[0-9]{2}-.*"
    ),
    CellType.NUMBER: re.compile(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"),
}


class Look(StrEnum):
    """Each is one letter, so that a row's looks make a word that a pattern can match."""

    EMPTY = " "
    KM = "k"
    NUMBER = "n"
    TIME = "t"
    DATE = "d"
    CODE = "c"  # a PI's number
    WORDS = "w"


_LOOKS = re.compile(
    rf"(?P<KM>(?:km\.?\s*)?{KM_PATTERN}(?:\s*@.*)?)"
    r"|(?P<TIME>[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)"
    r"|(?P<DATE>(?:[0-9]{1,2}[/.][0-9]{1,2}[/.][0-9]{2,4}|[0-9]{2}-[0-9]{2}-20[0-9]{2}|20[0-9]{2}-[0-9]{2}-[0-9]{2}).*)"
    r"|(?P<CODE>[0-9]+ *- *[0-9]+ *- *[0-9]+)"
    "|(?P<NUMBER>(?:km\\.?\\s*)?[-+\N{MINUS SIGN}\N{EN DASH}]?[0-9][0-9.,' \xa0]*(?:km/?h|km|m|‰|%)?)",
    re.IGNORECASE,
)


def is_dash(text: str) -> bool:
    """Whether the cell only says that it is empty."""
    return bool(_DASH.fullmatch(text))


def look_of(text: str) -> Look:
    if not text or is_dash(text):
        return Look.EMPTY
    match = _LOOKS.fullmatch(text) if len(text) <= _LONGEST_VALUE else None
    return Look[match.lastgroup] if match and match.lastgroup else Look.WORDS


def is_value(text: str) -> bool:
    """Whether the cell is, or tries to be, a figure of some kind. A date is not: it stands beside signatures too."""
    look = look_of(text)
    if look is Look.WORDS:
        return text.startswith(("#", "=")) or (text[0].isdigit() and len(text.split()) <= 2)
    return look not in (Look.EMPTY, Look.DATE)


def cell_damage(text: str, cell_type: CellType | None, content: Content = "other") -> Text | None:
    """The problem, if a spreadsheet has turned the cell into a type that does not suit its column."""
    if cell_type is CellType.FORMULA:
        return say(
            "the formula '{text}' was never calculated; open the file in a spreadsheet program, recalculate it and "
            "save it, or type the value",
            text=text[:40],
        )
    if content == "code":
        cell_type = cell_type or next((kind for kind, form in _CONVERTED_CODE.items() if form.fullmatch(text)), None)
        is_suitable = False
    elif content == "date":
        is_suitable = cell_type is CellType.DATE
    elif content == "time":
        is_ambiguous = text.startswith(("0.", "00."))  # 0.25 may be 00:25, or a quarter of a day
        is_suitable = cell_type is CellType.TIME or (cell_type is CellType.NUMBER and not is_ambiguous)
    else:
        is_suitable = cell_type is CellType.NUMBER
    if cell_type is None or is_suitable:
        return None
    return say(
        "the spreadsheet has made {cell_type} of this, '{text}'; format the cell as text, and type it again",
        cell_type=cell_type.value,
        text=text[:40],
    )
