"""How much an input may hold. The limits bound the time and memory that a bad file can take."""

from typing import NamedTuple

from scmt.files.problems import refusal
from scmt_messages.text import Text, say


class Limit(NamedTuple):
    maximum: int
    unit: Text

    def require(self, count: int, file: str) -> None:
        if count > self.maximum:
            text = say("it has more than {maximum} {unit}, which is the limit", maximum=self.maximum, unit=self.unit)
            raise refusal(text, file)


BYTES = Limit(20_000_000, say("bytes"))
ROWS = Limit(50_000, say("rows"))
CELLS = Limit(2_000_000, say("cells"))
HEADINGS = Limit(20_000, say("headings"))
VALUES = Limit(500_000, say("values, with its aliases expanded"))
NESTING = Limit(50, say("levels of nesting"))
UNPACKED = Limit(50_000_000, say("bytes when unpacked"))
TAGS = Limit(1_500_000, say("XML tags"))
MAX_PROBLEMS = 200  # listed for one file
