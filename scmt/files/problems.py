"""Why an input was refused."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from scmt_messages.errors import ScmtError
from scmt_messages.text import Language, Text, say


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input, and where it is."""

    text: Text
    file: str = ""
    line: int | None = None
    field: str = ""
    cell: str = ""  # of a spreadsheet

    def message(self, lang: Language = "en") -> str:
        """The problem in one line, beginning with its place, in the language `lang`."""
        position = ""
        if self.cell:
            position = say("cell {cell}", cell=self.cell).to(lang)
        elif self.line:
            position = say("line {line}", line=self.line).to(lang)
        where = ", ".join(filter(None, (self.file, position, self.field)))
        return f"{where}: {self.text.to(lang)}" if where else self.text.to(lang)


class Refused(ScmtError):
    """A file cannot be read, used or written.

    Args:
        problems: What is wrong. They are kept as `problems`, and each has `message(lang)`.
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(problem.message() for problem in self.problems))


def refusal(text: Text, file: str, line: int | None = None) -> Refused:
    return Refused([Problem(text, file, line)])


class MissingAnswerError(Refused):
    """An imported file lacks a value that the user can supply. `name` is the argument of `import_file` for it."""

    def __init__(self, problems: Iterable[Problem], name: str) -> None:
        super().__init__(problems)
        self.name = name


class ProblemCollector:
    """Collects the problems of several files, so that one refusal lists them all."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except Refused as error:
            self.problems += error.problems

    def raise_if_any(self) -> None:
        if self.problems:
            raise Refused(self.problems)
