"""The value of an xlsx cell, as the text that it stands for and the type that the spreadsheet gave it."""

import re
from datetime import datetime, time, timedelta
from enum import Enum

from scmt_messages.text import say

_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format
_DAYS_ZERO = (datetime(1899, 12, 31), datetime(1904, 1, 1))  # of the two date systems


class CellType(Enum):
    """The type of a cell that is not text."""

    NUMBER = say("a number")
    DATE = say("a date")
    TIME = say("a time")
    ERROR = say("an error")
    FORMULA = say("a formula with no result")
    SUM = say("a sum")


def cell_text(value: object, pattern: str) -> tuple[str, CellType | None]:
    """`pattern` is the cell's number format."""
    if isinstance(value, bool | str):
        return str(value).strip(), None
    if isinstance(value, int | float):
        return _number_text(value, pattern), CellType.NUMBER
    for day_zero in _DAYS_ZERO:
        if isinstance(value, datetime) and timedelta(0) <= value - day_zero < timedelta(days=2):  # 24:00
            value = value - day_zero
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
    if "%" in _LITERAL.sub("", pattern):
        return f"{value * 100:.15g}%"
    shown = re.sub(r'["\\]', "", pattern)
    if re.search("%(?![oO°])", shown):  # %o stands for ‰, which keyboards lack
        return f"{value:.15g}%"
    if re.search(r"[0#]\s*\+\s*[0#]{3}", shown) and value >= 0:
        return f"{value // 1000:.0f}+{value % 1000:06.2f}".removesuffix(".00")
    if fixed := re.fullmatch(r"(0+)(?:\.(0+))?", shown):
        text = f"{value:0{len(shown)}.{len(fixed[2] or '')}f}"
        if float(text) == value:
            return text
    return f"{value:.15g}"
