"""What the register's search finds: words, a km inside a slowdown, and the number of one of its PIs."""

import re
import unicodedata
from typing import Any

from sqlalchemy import ColumnElement, Integer, and_, cast, func, or_

from operations.register.tables import cases
from railway.km import Km
from scmt_messages.errors import Invalid

_MOST_WORDS = 12
_PI = re.compile(r"(?:pi:)?([0-9]{1,9})-([0-9]{1,9})-([0-9]{1,9})")
_LAST_PART_OF_PI = re.compile(r"pi:([0-9]{1,9})")
_PI_TABLES = ("$.configuration.pis", "$.laid.configuration.pis")  # in each row, the PI's number comes first
_EXTENTS = [
    (f"$.{restriction}.entry.{first}", f"$.{restriction}.entry.{last}")
    for restriction in ("restriction", "in_force")
    for first, last in (("from", "to"), ("movable_from", "movable_to"))
]
_PER_POST = 100_000  # puts km in order, although an overlength one has more than 1000 metres


def searchable(text: str) -> str:
    """Without case or accents, and without what SQLite cannot take."""
    kept = (char for char in unicodedata.normalize("NFKD", text) if char.isspace() or char.isprintable())
    return "".join(char for char in kept if not unicodedata.combining(char)).casefold()


def search_conditions(words: str) -> list[ColumnElement[bool]]:
    """One for each word. A case must meet them all."""
    text = re.sub(r"(?<=[0-9]) *\+ *(?=[0-9])", "+", searchable(words))
    text = re.sub(r"\b(km|pi)\.? *(?=[0-9])", r"\1:", text)  # each belongs to the figure that follows it
    return [_condition(word) for word in text.split()[:_MOST_WORDS]]


def _condition(word: str) -> ColumnElement[bool]:
    if last_part := _LAST_PART_OF_PI.fullmatch(word):
        return _has_pi(f"[0-9]-{int(last_part[1])}")
    if re.fullmatch(r"km:[0-9]{1,5}", word):  # anywhere in that kilometre
        first = int(word.removeprefix("km:")) * _PER_POST
        return _lies_between(first, first + _PER_POST - 1)
    figure = re.sub(r"^(km|pi):", "", word)
    is_written = cases.c.words.contains(figure, autoescape=True)
    if pi := _PI.fullmatch(word):
        return is_written | _has_pi("\n" + "-".join(str(int(part)) for part in pi.groups()))
    if km := _as_km(figure):
        place = km.post * _PER_POST + round(km.metres)
        return is_written | _lies_between(place, place)
    return is_written


def _as_km(word: str) -> Km | None:
    """A whole number may be anything, so it is not taken for one."""
    try:
        return None if word.isdecimal() else Km.parse(word)
    except Invalid:
        return None


def _has_pi(pattern: str) -> ColumnElement[bool]:
    """`pattern` is how a PI's number ends, for SQLite's GLOB."""
    return or_(*(func.json_extract(cases.c.body, path).bool_op("GLOB")(f"*{pattern},*") for path in _PI_TABLES))


def _lies_between(low: int, high: int) -> ColumnElement[bool]:
    """Whether some of a slowdown, or of the range in which it moves, does."""
    ends = [(_stored_km(first), _stored_km(last)) for first, last in _EXTENTS]
    return or_(*(and_(func.min(*pair) <= high, func.max(*pair) >= low) for pair in ends))


def _stored_km(path: str) -> ColumnElement[Any]:
    """SQLite's cast reads the digits at the beginning of a text."""
    text = func.json_extract(cases.c.body, path)
    return cast(text, Integer) * _PER_POST + cast(func.substr(text, func.instr(text, "+") + 1), Integer)
