"""Refusing a command's input."""

from collections.abc import Iterable
from pathlib import Path

from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, say


def refusal_messages(refusal: Refused | Invalid, lang: Language) -> list[str]:
    if isinstance(refusal, Invalid):
        return [refusal.text.to(lang)]
    return [problem.message(lang) for problem in refusal.problems]


def refuse_to_overwrite(inputs: Iterable[Path | None], *, outputs: Iterable[Path | None]) -> None:
    """Refuse each output that is also an input. None stands for an option that was not given."""
    input_paths = {path.resolve() for path in inputs if path}
    text = say("this is an input, and would be overwritten")
    problems = [Problem(text, str(path)) for path in outputs if path and path.resolve() in input_paths]
    if problems:
        raise Refused(problems)
