"""A file as plain lists, mappings and text, with the place that each value came from.

Every scalar stays the text that was typed, so its field decides what `22:00`, `12.400` or `no` means.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from scmt.files.limits import MAX_PROBLEMS
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

Location = tuple[str | int, ...]

GIVEN_TWICE = say("this key is given twice; keep one")
MISSING = say("this is missing, and is needed")
EMPTY_FILE = say("the file is empty")


@dataclass
class Document:
    file: str
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)  # by the keys as they were typed
    problems: list[Problem] = field(default_factory=list)
    typed_as: dict[Location, str] = field(default_factory=dict)  # keys that were not spelt as ours are
    letters: dict[str, str] = field(default_factory=dict)  # of a spreadsheet's columns
    ignored_columns: list[str] = field(default_factory=list)  # a table's columns that are the user's own

    def problem(self, location: Location, text: Text) -> Problem:
        """A location that is not in the file gets the line of its nearest parent that is."""
        typed = tuple(self.typed_as.get(location[: i + 1], part) for i, part in enumerate(location))
        while typed and typed not in self.lines:
            typed = typed[:-1]
        line = self.lines.get(typed)
        names = [part for part in location if isinstance(part, str)] or [""]
        letter = self.letters.get("_".join(names[-2:])) or self.letters.get(names[-1])
        return Problem(text, self.file, line, names[-1], f"{letter}{line}" if letter else "")

    def add_problem(self, location: Location, text: Text) -> None:
        self.problems.append(self.problem(location, text))

    def refuse_problems(self) -> None:
        problems = sorted(dict.fromkeys(self.problems), key=lambda problem: problem.line or 0)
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
