"""The columns that a kind of table declares, and how a header is matched to them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from scmt.files.parsing.cells import Content
from scmt.files.parsing.sheets import Row
from scmt.files.parsing.spelling import Vocabulary, fold

TableKind = Literal["slowdowns", "pis", "keys", "line"]

_SPEED_HEADING = re.compile("(?!.*(line|orario|rango|tracciato))(vel|.*(veloc|speed|kmh))")  # not the line's
_PI_HEADING = Vocabulary(["pi"])


class Hint(NamedTuple):
    """Signs that an unknown column holds what a missing one should."""

    heading: str  # a pattern, searched for in the folded heading
    cell: str = ""  # a pattern that a whole cell matches
    unless: str = ""  # a column that makes the missing one unnecessary


@dataclass
class Columns:
    """The columns of one kind of table."""

    kind: TableKind
    names: list[str]
    required: Sequence[Collection[str]]  # the table needs one column of each group
    guarded: Collection[str]  # if one is missing and an unknown column resembles it, the table is refused
    hints: Mapping[str, Hint] = field(default_factory=dict)  # for guarded columns
    lenient: bool = False  # a table with our exact names may give its own columns nearly any name
    codes: Collection[str] = ()  # text that a spreadsheet may turn into a number or a date
    times: Collection[str] = ()
    dates: Collection[str] = ()

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self.names)

    @property
    def is_evidence(self) -> bool:
        """Whether the table says what is in place, so that a row too many could make a check pass."""
        return self.kind in ("pis", "keys")

    def content(self, name: str) -> Content:
        if name in self.codes:
            return "code"
        if name in self.dates:
            return "date"
        return "time" if name in self.times else "other"

    def name_of(self, heading: str) -> str | None:
        return self._vocabulary.lookup(heading)

    def names_in(self, header: Row) -> set[str]:
        return set(filter(None, map(self.name_of, filter(None, header.cells))))

    def missing(self, header: Row) -> list[Collection[str]]:
        """The required groups of which the row names no column."""
        found = self.names_in(header)
        return [group for group in self.required if found.isdisjoint(group)]

    def count_missing(self, rows: Iterable[Row]) -> int:
        """How many required columns are missing from the row that is most like a header."""
        fewest = len(self.required)
        for row in rows:
            fewest = min(fewest, len(self.missing(row)))
            if fewest == 0:
                break
        return fewest

    def is_near_miss(self, header: Row) -> bool:
        """Whether the header has at least half of the required columns, and does not head a list of PIs instead."""
        if self.kind != "pis" and any(map(_PI_HEADING.lookup, header.cells)):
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

    def look_alikes(self, header: Row, rows: Sequence[Row], found: Collection[str]) -> Iterator[tuple[int, str]]:
        """The indices of unknown headings that are unsafe to ignore, each with the column that it may stand for.

        For example, if `Boa 1` were ignored as the user's own column, the real telegrams would go unchecked.
        """
        absent = [name for name in self.guarded if name not in found]
        is_lenient = self.is_lenient_for(header)
        hints = {name: hint for name, hint in self.hints.items() if name in absent and hint.unless not in found}
        is_speed_a_synonym = "kmh" in found and "kmh" not in map(str.lower, header.cells)
        cells: dict[int, list[str]] = defaultdict(list)
        for row in rows:
            for index, cell in enumerate(row.cells):
                if cell:
                    cells[index].append(cell)
        for index, heading in enumerate(header.cells):
            if self._vocabulary.lookup(heading) or not (heading or index in cells):
                continue
            folded = fold(heading[:100])
            name = self._vocabulary.nearest(heading[:100], absent, english_only=is_lenient) if folded else None
            if name is None and not is_lenient:
                name = _hinted_name(hints, folded, cells.get(index, []))
            if is_speed_a_synonym and _SPEED_HEADING.match(folded):
                name = "kmh"
            if name:
                yield index, name


def _hinted_name(hints: Mapping[str, Hint], folded_heading: str, cells: Sequence[str]) -> str | None:
    for name, hint in hints.items():
        if re.search(hint.heading, folded_heading):
            return name
    for name, hint in hints.items():
        if hint.cell and any(map(re.compile(hint.cell).fullmatch, cells)):
            return name
    return None
