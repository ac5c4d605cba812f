"""The problems of a file or a stored case, as the refusal of a step."""

from collections.abc import Iterator
from contextlib import contextmanager

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from scmt.files.problems import Refused
from scmt_messages.text import Text


@contextmanager
def refusing_problems(why: RefusalKind, *preface: Text, field: str = "") -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        objections = (RefusalReason(problem.text, field) for problem in refusal.problems)
        raise StepRefusedError(why, *preface, *objections) from None


@contextmanager
def refusing_file(field: str) -> Iterator[None]:
    """Blames the form's field that held the file, and keeps each problem's line and column."""
    try:
        yield
    except Refused as refusal:
        objections = (RefusalReason(problem.text, field, problem.line, problem.field) for problem in refusal.problems)
        raise StepRefusedError(RefusalKind.DATA, *objections) from None
