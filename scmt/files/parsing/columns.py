"""The columns that a kind of table declares, and how a header is matched to them."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from scmt.files.parsing.sheets import Row
from scmt.files.parsing.spelling import Vocabulary, fold

MAX_HEADINGS = 1000  # cells of a header that are looked at
_MAX_HEADER_ROW = 30
_SPEED_HEADING = re.compile("(?!.*(line|orario|rango|tracciato)).*(veloc|speed|kmh)")  # other than the line's speed


class Hint(NamedTuple):
    """Signs that an unknown column holds what a missing one should."""

    heading: str  # a pattern, searched for in the folded heading
    cell: str = ""  # a pattern that a whole cell matches
    unless: str = ""  # a column that makes the missing one unnecessary


@dataclass
class Columns:
    """The columns of one kind of table."""

    names: list[str]
    required: Sequence[Collection[str]]  # the table needs one column of each group
    guarded: Collection[str]  # if one is missing and an unknown column resembles it, the table is refused
    hints: Mapping[str, Hint] = field(default_factory=dict)  # for guarded columns
    lenient: bool = False  # a table with our exact names may give its own columns nearly any name
    codes: Collection[str] = ()  # text that a spreadsheet may turn into a number or a date
    times: Collection[str] = ()
    dates: Collection[str] = ()
    other_table: str = ""  # a column that marks a sheet as another kind of table

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self.names)

    def missing(self, header: Row) -> list[str]:
        found = self._names_in(header)
        return [" / ".join(group) for group in self.required if found.isdisjoint(group)]

    def _names_in(self, header: Row) -> set[str]:
        return set(filter(None, map(self._vocabulary.lookup, header.cells[:MAX_HEADINGS])))

    def find_header(self, rows: Iterable[Row]) -> Row | None:
        """The row that misses the fewest required columns; of two such rows, the one that names more columns."""
        candidates = islice(rows, _MAX_HEADER_ROW)
        return min(candidates, key=lambda row: (len(self.missing(row)), -len(self._names_in(row))), default=None)

    def is_near_miss(self, header: Row) -> bool:
        """Whether the header has at least half of the required columns, and is not that of another kind of table."""
        if self.other_table and any(map(Vocabulary([self.other_table]).lookup, header.cells[:MAX_HEADINGS])):
            return False
        return len(self.missing(header)) <= len(self.required) / 2

    def is_lenient_for(self, header: Row) -> bool:
        headings = {heading.lower() for heading in header.cells}
        return self.lenient and all(headings.intersection(group) for group in self.required)

    def match(self, header: Row) -> Iterator[tuple[str, int]]:
        """Our columns, each with its index. Beside our exact name for a column, a synonym is the user's own column."""
        headings = {heading.lower() for heading in header.cells}
        is_lenient = self.is_lenient_for(header)
        for index, heading in enumerate(header.cells):
            name = self._vocabulary.lookup(heading)
            if name is None:
                continue
            takes_synonym = name not in headings and (name in self.guarded or not is_lenient)
            if heading.lower() == name or takes_synonym:
                yield name, index

    def look_alikes(self, header: Row, rows: Sequence[Row], found: Collection[str]) -> Iterator[tuple[str, str]]:
        """Unknown headings that are unsafe to ignore, each with the column that it may stand for.

        For example, if `Boa 1` were ignored as the user's own column, the real telegrams would go unchecked.
        """
        absent = [name for name in self.guarded if name not in found]
        is_lenient = self.is_lenient_for(header)
        hints = {name: hint for name, hint in self.hints.items() if name in absent and hint.unless not in found}
        is_speed_a_synonym = "kmh" in found and "kmh" not in map(str.lower, header.cells)
        for index, heading in enumerate(header.cells[:MAX_HEADINGS]):
            if self._vocabulary.lookup(heading):
                continue
            folded = fold(heading[:100])
            name = self._vocabulary.nearest(heading[:100], absent, english_only=is_lenient) if folded else None
            if name is None and not is_lenient:
                name = _hinted_name(hints, folded, rows, index)
            if is_speed_a_synonym and _SPEED_HEADING.match(folded):
                name = "kmh"
            if name:
                yield heading, name


def _hinted_name(hints: Mapping[str, Hint], folded_heading: str, rows: Sequence[Row], index: int) -> str | None:
    for name, hint in hints.items():
        if re.search(hint.heading, folded_heading):
            return name
    for name, hint in hints.items():
        cells = (row.cells[index] for row in rows if index < len(row.cells))
        if hint.cell and any(map(re.compile(hint.cell).fullmatch, cells)):
            return name
    return None
