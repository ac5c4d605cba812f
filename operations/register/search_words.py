"""What the register's search finds: words, a km inside a slowdown, and the number of one of its PIs."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Integer, and_, cast, func, or_

from operations.register.tables import cases
from railway.km import Km
from scmt_messages.errors import Invalid

_MOST_WORDS = 12
_APOSTROPHES = "'\N{RIGHT SINGLE QUOTATION MARK}"  # a phone types the second
_PI = re.compile(r"(?:pi:)?([0-9]{1,9})-([0-9]{1,9})-([0-9]{1,9})")
_LAST_PART_OF_PI = re.compile(r"pi:([0-9]{1,9})")
_PI_TABLES = ("$.configuration.pis", "$.laid.configuration.pis")  # in each row, the PI's number comes first
_EXTENTS = [
    (f"$.{restriction}.entry.{first}", f"$.{restriction}.entry.{last}")
    for restriction in ("restriction", "in_force")
    for first, last in (("from", "to"), ("movable_from", "movable_to"))
]
_PER_POST = 100_000  # puts km in order, although an overlength one has more than 1000 metres


class Piece(NamedTuple):
    """A part of a slowdown over which the km figures run evenly."""

    case_id: int
    ends: tuple[Km, Km]


GetPieces = Callable[[], Iterable[Piece]]  # of the slowdowns that lie across a jump in the figures


def searchable(text: str) -> str:
    """Without case or accents, and without what SQLite cannot take."""
    kept = (char for char in unicodedata.normalize("NFKD", text) if char.isspace() or char.isprintable())
    return "".join(char for char in kept if not unicodedata.combining(char)).casefold()


def search_conditions(words: str, get_pieces: GetPieces) -> list[ColumnElement[bool]]:
    """One for each word. A case must meet them all."""
    text = re.sub(r"(?<=[0-9]) *\+ *(?=[0-9])", "+", searchable(words))
    text = re.sub(r"\b(km|pi)\.? *(?=[0-9])", r"\1:", text)  # each belongs to the figure that follows it
    return [_condition(word, get_pieces) for word in text.split()[:_MOST_WORDS]]


def _condition(word: str, get_pieces: GetPieces) -> ColumnElement[bool]:
    if last_part := _LAST_PART_OF_PI.fullmatch(word):
        return _has_pi(f"[0-9]-{int(last_part[1])}")
    if re.fullmatch(r"km:[0-9]{1,5}", word):  # anywhere in that kilometre
        first = int(word.removeprefix("km:")) * _PER_POST
        return _lies_between(first, first + _PER_POST - 1, get_pieces)
    figure = re.sub(r"^(km|pi):", "", word)
    spellings = {re.sub(f"[{_APOSTROPHES}]", mark, figure) for mark in _APOSTROPHES}
    is_written = or_(*(cases.c.words.contains(spelling, autoescape=True) for spelling in sorted(spellings)))
    if pi := _PI.fullmatch(word):
        return is_written | _has_pi("\n" + "-".join(str(int(part)) for part in pi.groups()))
    if km := _as_km(figure):
        return is_written | _lies_between(_in_order(km), _in_order(km), get_pieces)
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


def _in_order(km: Km) -> int:
    return km.post * _PER_POST + round(km.metres)


def _lies_between(low: int, high: int, get_pieces: GetPieces) -> ColumnElement[bool]:
    """Whether some of a slowdown, or of the range in which it moves, does."""
    ends = [(_stored_km(first), _stored_km(last)) for first, last in _EXTENTS]
    pieces = ((piece.case_id, *sorted(map(_in_order, piece.ends))) for piece in get_pieces())
    by_a_piece = cases.c.id.in_({case_id for case_id, first, last in pieces if first <= high and last >= low})
    return or_(by_a_piece, *(and_(func.min(*pair) <= high, func.max(*pair) >= low) for pair in ends))


def _stored_km(path: str) -> ColumnElement[Any]:
    """SQLite's cast reads the digits at the beginning of a text."""
    text = func.json_extract(cases.c.body, path)
    return cast(text, Integer) * _PER_POST + cast(func.substr(text, func.instr(text, "+") + 1), Integer)
