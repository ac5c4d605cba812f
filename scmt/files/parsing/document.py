"""A file as plain lists, mappings and text, with the place that each value came from.

Every scalar stays the text that was typed, so `22:00`, `12.400` and `no` mean what their field says they mean.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from scmt.files.limits import MOST_PROBLEMS
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

Location = tuple[str | int, ...]

GIVEN_TWICE = Text("this key is given twice; keep one", "questa chiave compare due volte; tenerne una")


@dataclass
class Document:
    file: str
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)  # by the keys as they were typed
    problems: list[Problem] = field(default_factory=list)
    typed_as: dict[Location, str] = field(default_factory=dict)  # keys that were not spelt as ours are
    letters: dict[str, str] = field(default_factory=dict)  # of a spreadsheet's columns
    passed_over: list[str] = field(default_factory=list)  # a table's columns that are the user's own

    def problem(self, location: Location, text: Text) -> Problem:
        typed = tuple(self.typed_as.get(location[: at + 1], part) for at, part in enumerate(location))
        line = next(
            (self.lines[typed[:size]] for size in range(len(typed), -1, -1) if typed[:size] in self.lines), None
        )
        names = [part for part in location if isinstance(part, str)] or [""]
        letter = self.letters.get("_".join(names[-2:])) or self.letters.get(names[-1])
        return Problem(text, self.file, line, names[-1], f"{letter}{line}" if letter else "")

    def refuse_problems(self) -> None:
        if self.problems:
            problems = sorted(dict.fromkeys(self.problems), key=lambda problem: problem.line or 0)
            more = say("and further problems, not listed", "e altri problemi, non elencati")
            raise Refused(problems[:MOST_PROBLEMS] + [Problem(more, self.file)] * (len(problems) > MOST_PROBLEMS))


@contextmanager
def resolving(document: Document, *location: str | int) -> Iterator[None]:
    """What is invalid inside the block becomes a problem of this place in the file, and reading goes on."""
    try:
        yield
    except Invalid as error:
        document.problems.append(document.problem(location, error.text))
