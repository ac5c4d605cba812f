"""Which of a table's columns are ours, and which of the others cannot safely be passed over."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from scmt.files.parsing.sheets import Row
from scmt.files.parsing.spelling import Vocabulary, fold
from scmt_messages.text import Text, say

WIDEST = 1000  # cells of a header that are looked at
_HEADER_WITHIN = 30  # rows
# A heading with one of these in it may well hold what our absent column would.
_TELLING = {
    "telegram_1": "telegram|tlg|^boa|balise",
    "daily_from": "orari|fascia|hours|^ora(inizio|fine)",
    "head_only": "testa|head",
    "stop_km": "fermata|stop",
    "permille": "pendenz|gradient",
}
_OTHER_SPEED = re.compile("(?!.*(line|orario|rango|tracciato)).*(veloc|speed|kmh)")
_TELEGRAM = re.compile("[0-9A-Fa-f]{86,}")


class Columns(Vocabulary):
    """A table needs one column of each `required` group. If an absent `guarded` one has a look-alike, it is refused.

    With `lenient`, a table that has our very names may call its own columns nearly anything, as in format 1.
    """

    def __init__(
        self,
        names: Iterable[str],
        required: Iterable[Collection[str]],
        guarded: Iterable[str] = (),
        lenient: bool = False,
    ) -> None:
        super().__init__(names)
        self.required, self._guarded, self._lenient = list(required), list(guarded) or self.names, lenient

    def lacking(self, cells: Sequence[str]) -> list[str]:
        found = set(map(self.meant, cells[:WIDEST]))
        return [" / ".join(group) for group in self.required if found.isdisjoint(group)]

    def header_of(self, rows: Iterable[Row]) -> tuple[int, Row] | None:
        """The row that lacks the fewest, with how many; of a header on two rows, the one that names more."""
        scored = ((len(self.lacking(row.cells)), row) for row in islice(rows, _HEADER_WITHIN))
        return min(
            scored,
            key=lambda each: (each[0], -len(set(map(self.meant, each[1].cells[:WIDEST])) - {None})),
            default=None,
        )

    def is_as_we_write(self, header: Row) -> bool:
        return self._lenient and all(not {*group}.isdisjoint(map(str.lower, header.cells)) for group in self.required)

    def places(self, header: Row) -> Iterator[tuple[str, int]]:
        """Beside our own name for a column, any other name for it is the user's column."""
        ours, is_plain = {cell.lower() for cell in header.cells}, self.is_as_we_write(header)
        for at, cell in enumerate(header.cells):
            column = self.meant(cell)
            if column and (
                cell.lower() == column or not (column in ours or (is_plain and column not in self._guarded))
            ):
                yield column, at

    def doubts(self, header: Row, rows: Sequence[Row], places: Collection[str]) -> Iterator[tuple[str, Text]]:
        """If `Boa 1` were passed over as the user's own column, the real telegrams would go unchecked."""
        absent, is_plain = [name for name in self._guarded if name not in places], self.is_as_we_write(header)
        telling = (
            {}
            if is_plain
            else {
                name: words
                for name, words in _TELLING.items()
                if name in absent and not (name == "stop_km" and "stop_at" in places)
            }
        )
        for at, cell in enumerate(header.cells[:WIDEST]):
            word = fold(cell[:100])
            if self.meant(cell):
                continue
            near = self.nearest(cell[:100], absent, in_english_only=is_plain) if word else None
            near = near or next((name for name, words in telling.items() if re.search(words, word)), None)
            if "telegram_1" in telling and any(
                _TELEGRAM.fullmatch(text) for row in rows for text in row.cells[at : at + 1]
            ):
                near = near or "telegram_1"
            if "kmh" in places and "kmh" not in map(str.lower, header.cells) and _OTHER_SPEED.match(word):
                near = "kmh"
            if near:
                en = "did you mean '{a}'? If the column is your own, give it a name less like that"
                yield cell, say(en, "si intendeva '{a}'? Se la colonna è propria, darle un nome meno simile", a=near)
