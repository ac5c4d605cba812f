"""How much an input may hold. Each is far above real use, and keeps a refusal quick."""

from __future__ import annotations

from typing import NamedTuple

from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, say


class Limit(NamedTuple):
    most: int
    of: Text

    def require(self, count: int, file: str) -> None:
        if count > self.most:
            en, it = "it has more than {n} {of}, which is the limit", "supera il limite di {n} {of}"
            raise Refused([Problem(say(en, it, n=self.most, of=self.of), file)])


BYTES = Limit(20_000_000, Text("bytes", "byte"))
ROWS = Limit(50_000, Text("rows", "righe"))
CELLS = Limit(2_000_000, Text("cells", "celle"))
VALUES = Limit(500_000, Text("values, with its aliases expanded", "valori, con gli alias espansi"))
NESTING = Limit(50, Text("levels of nesting", "livelli di annidamento"))
UNPACKED = Limit(50_000_000, Text("bytes when unpacked", "byte una volta decompresso"))
TAGS = Limit(1_500_000, Text("XML tags", "tag XML"))
MOST_PROBLEMS = 200  # listed for one file
