"""Why an input was refused."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from scmt_messages.errors import ScmtError
from scmt_messages.text import Language, Text


@dataclass(frozen=True)
class Problem:
    text: Text
    file: str = ""
    line: int | None = None
    field: str = ""
    cell: str = ""  # of a spreadsheet

    def message(self, lang: Language = "en") -> str:
        line = f"{'riga' if lang == 'it' else 'line'} {self.line}" if self.line else ""
        line = f"{'cella' if lang == 'it' else 'cell'} {self.cell}" if self.cell else line
        where = ", ".join(filter(None, (self.file, line, self.field)))
        return f"{where}: {self.text.to(lang)}" if where else self.text.to(lang)


class Refused(ScmtError):
    """The input cannot be used; `problems` has all that is wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(problem.message() for problem in self.problems))


class MissingAnswerError(Refused):
    """It lacks something that the user can be asked for."""

    def __init__(self, problems: Iterable[Problem], name: str) -> None:
        super().__init__(problems)
        self.name = name


class Gathering:
    """Collects the problems of several files, so that they come at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self.problems += refusal.problems

    def finish(self) -> None:
        if self.problems:
            raise Refused(self.problems)
