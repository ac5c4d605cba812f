"""A file as plain lists, mappings and text, with the place that each value came from.

Every scalar stays the text that was typed, so its field decides what `22:00`, `12.400` or `no` means.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scmt.files.limits import MAX_PROBLEMS
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

Location = tuple[str | int, ...]

GIVEN_TWICE = say("this key is given twice; keep one")
MISSING = say("this is missing, and is needed")
EMPTY_FILE = say("the file is empty")


class Column(NamedTuple):
    """A table's column, as its user knows it."""

    heading: str
    letter: str = ""  # a CSV file has none


class Origin(NamedTuple):
    """The row of a table that a value came from."""

    line: int
    sheet: str = ""
    columns: Mapping[str, Column] = {}  # for the keys below the value; `daily_from` stands for `from` under `daily`
    column: Column | None = None  # for the value itself, if it is one cell


def sheet_label(file: str, sheet: str) -> str:
    return f"{file} [{sheet}]" if sheet else file


@dataclass
class Document:
    file: str
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)  # by the keys as they were typed
    problems: list[Problem] = field(default_factory=list)
    typed_as: dict[Location, str] = field(default_factory=dict)  # keys that were not spelt as ours are
    ignored_columns: list[str] = field(default_factory=list)  # a table's columns that are the user's own
    origins: dict[Location, Origin] = field(default_factory=dict)  # in place of `lines`, for what came from a table
    unread: list[Problem] = field(default_factory=list)  # whatever else of a table is not read
    doubts: list[Problem] = field(default_factory=list)  # what is read, but may not be what was meant

    def problem(self, location: Location, text: Text) -> Problem:
        """A location that is not in the file gets the place of its nearest parent that is."""
        for length in range(len(location), -1, -1):
            if origin := self.origins.get(location[:length]):
                return self._problem_in_table(origin, location[length:], text)
        typed = tuple(self.typed_as.get(location[: i + 1], part) for i, part in enumerate(location))
        while typed and typed not in self.lines:
            typed = typed[:-1]
        line = self.lines.get(typed)
        names = [part for part in location if isinstance(part, str)] or [""]
        return Problem(text, self.file, line, names[-1])

    def _problem_in_table(self, origin: Origin, below: Location, text: Text) -> Problem:
        keys = [part for part in below if isinstance(part, str)]
        names = ["_".join(keys[:length]) for length in range(len(keys), 0, -1)]
        column = next((origin.columns[name] for name in names if name in origin.columns), origin.column)
        if column is None and names:  # a group of columns, such as `daily`, or a column that the table lacks
            group = [column.heading for name, column in origin.columns.items() if name.startswith(f"{names[0]}_")]
            column = Column(" / ".join(group) or names[0])
        heading, letter = column or Column("")
        cell = f"{letter}{origin.line}" if letter else ""
        return Problem(text, sheet_label(self.file, origin.sheet), origin.line, heading, cell)

    def heading(self, *location: str | int) -> str:
        """What the user calls the value at this location."""
        return self.problem(location, MISSING).field

    def add_problem(self, location: Location, text: Text) -> None:
        self.problems.append(self.problem(location, text))

    def refuse_problems(self) -> None:
        sheets = {file: rank for rank, file in enumerate(dict.fromkeys(problem.file for problem in self.problems))}
        problems = sorted(dict.fromkeys(self.problems), key=lambda problem: (sheets[problem.file], problem.line or 0))
        if len(problems) > MAX_PROBLEMS:
            problems = [*problems[:MAX_PROBLEMS], Problem(say("and further problems, not listed"), self.file)]
        if problems:
            raise Refused(problems)


@contextmanager
def resolving(document: Document, *location: str | int) -> Iterator[None]:
    """Record an `Invalid` that the block raises as a problem at this location, so that reading goes on."""
    try:
        yield
    except Invalid as error:
        document.add_problem(location, error.text)
