"""Table B of the PGOS (art. 72.3), as a user gives it: the speed allowed by braking grade, braked mass and brake."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

GRADE_NAMES = ("Ia", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
PERCENT_RANGE = (10, 300)
KMH_RANGE = (0, 400)

BrakeName = Literal["P", "freight-P", "G"]
_Percent = Annotated[int, Field(ge=PERCENT_RANGE[0], le=PERCENT_RANGE[1])]
_Kmh = Annotated[int, Field(ge=KMH_RANGE[0], le=KMH_RANGE[1])]


class GradeRow(BaseModel):
    """The speeds of one kind of brake on one braking grade. A speed of zero means not admitted."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    brake: BrakeName
    grade: Annotated[str, Field(pattern=f"^({'|'.join(GRADE_NAMES)})$")]
    kmh_by_percent: Annotated[tuple[tuple[_Percent, _Kmh], ...], Field(min_length=1)]

    def kmh(self, percent: float) -> int:
        """A braked mass between two entries takes the lower (PGOS art. 72.3). One below them all is not admitted."""
        return next((kmh for least, kmh in reversed(self.kmh_by_percent) if least <= percent), 0)

    def entry_for(self, percent: int) -> "Entry":
        least = max((least for least, _ in self.kmh_by_percent if least <= percent), default=percent)
        return Entry(self.brake, self.grade, least, self.kmh(percent))


class Entry(NamedTuple):
    brake: BrakeName
    grade: str
    percent: int
    kmh: int

    @property
    def text(self) -> Text:
        speed = joined((self.kmh, "km/h"), " ") if self.kmh else say("not admitted")
        percent = joined((self.percent, "%"), " ")
        return say("{percent} on grade {grade} ({speed})", percent=percent, grade=self.grade, speed=speed)


class Contradiction(NamedTuple):
    """An entry that allows more than one which is better braked, or on a gentler grade."""

    worse: Entry
    better: Entry

    @property
    def text(self) -> Text:
        return say(
            "in brake {brake}, is {worse} really faster than {better}? Less braked mass or a steeper grade cannot "
            "allow more; compare both with the printed table",
            brake=self.worse.brake,
            worse=self.worse.text,
            better=self.better.text,
        )


def contradictions(rows: Sequence[GradeRow]) -> Iterator[Contradiction]:
    """The onboard side is told the steeper of two grades where a telegram is full, so that must never be the faster."""
    for row in rows:
        for (weaker, kmh), (stronger, next_kmh) in pairwise(row.kmh_by_percent):
            if kmh > next_kmh:
                yield Contradiction(row.entry_for(weaker), row.entry_for(stronger))
    by_grade = sorted(rows, key=lambda row: (row.brake, GRADE_NAMES.index(row.grade)))
    for gentler, steeper in pairwise(by_grade):
        for percent, kmh in steeper.kmh_by_percent:
            if gentler.brake == steeper.brake and kmh > gentler.kmh(percent):
                yield Contradiction(steeper.entry_for(percent), gentler.entry_for(percent))


class TableB(BaseModel):
    """Table B of the PGOS. `source` and `title` are the name and the heading of the user's sheet."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    source: str
    title: str = ""
    rows: Annotated[tuple[GradeRow, ...], Field(min_length=1, max_length=3 * len(GRADE_NAMES))]

    @model_validator(mode="after")
    def _require_consistent(self) -> Self:
        is_repeated = any((one.brake, one.grade) == (two.brake, two.grade) for one, two in combinations(self.rows, 2))
        is_unsorted = any(one[0] >= two[0] for row in self.rows for one, two in pairwise(row.kmh_by_percent))
        if is_repeated or is_unsorted:
            raise Invalid(say("table B needs one row for each brake and grade, by rising braked mass"))
        for contradiction in contradictions(self.rows):
            raise Invalid(contradiction.text)
        return self

    @property
    def brakes(self) -> list[str]:
        return list(dict.fromkeys(row.brake for row in self.rows))

    def rows_of(self, brake: str) -> dict[str, GradeRow]:
        """By grade. A freight train in P has its brake in position P, so those rows hold unless it has its own."""
        if brake == "freight-P" and brake not in self.brakes:
            brake = "P"
        return {row.grade: row for row in self.rows if row.brake == brake}

    def percents(self, brake: str) -> list[int]:
        """The braked masses, rising, at which the speed on some grade changes."""
        steps = (step for row in self.rows_of(brake).values() for step in pairwise([(0, 0), *row.kmh_by_percent]))
        return sorted({percent for (_, before_kmh), (percent, kmh) in steps if kmh != before_kmh})

    @property
    def top_kmh(self) -> int:
        return max(row.kmh_by_percent[-1][1] for row in self.rows)

    @property
    def fingerprint(self) -> str:
        """It tells one table's figures from another's, whatever the sheets are called and however they are laid out."""
        figures = sorted((row.brake, row.grade, row.kmh_by_percent) for row in self.rows)
        return hashlib.sha256(repr(figures).encode()).hexdigest()[:12]

    @property
    def citation(self) -> Text:
        name = f'{self.source}, "{self.title}"' if self.title else self.source
        return say("the user's table B ({name}, fingerprint {fingerprint})", name=name, fingerprint=self.fingerprint)
