"""How much an input may hold. The limits bound the time and memory that a bad file can take."""

from __future__ import annotations

from typing import NamedTuple

from scmt.files.problems import refusal
from scmt_messages.text import Text, say


class Limit(NamedTuple):
    maximum: int
    unit: Text

    def require(self, count: int, file: str) -> None:
        if count > self.maximum:
            text = say(
                "it has more than {maximum} {unit}, which is the limit",
                "supera il limite di {maximum} {unit}",
                maximum=self.maximum,
                unit=self.unit,
            )
            raise refusal(text, file)


BYTES = Limit(20_000_000, Text("bytes", "byte"))
ROWS = Limit(50_000, Text("rows", "righe"))
CELLS = Limit(2_000_000, Text("cells", "celle"))
VALUES = Limit(500_000, Text("values, with its aliases expanded", "valori, con gli alias espansi"))
NESTING = Limit(50, Text("levels of nesting", "livelli di annidamento"))
UNPACKED = Limit(50_000_000, Text("bytes when unpacked", "byte una volta decompresso"))
TAGS = Limit(1_500_000, Text("XML tags", "tag XML"))
MAX_PROBLEMS = 200  # listed for one file
