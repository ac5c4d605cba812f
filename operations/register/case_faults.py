"""Holding each case against its history, its forms and its digests."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import Case, Procedure
from operations.register.tables import cases, forms, history, line_versions
from scmt_messages.text import Text, say

_PROCEDURE_OF = {procedure.prefix: procedure for procedure in PROCEDURES}


class Fault(NamedTuple):
    kind: str  # file, history, digest or number
    text: Text
    case: str | None = None


def load_case(prefix: str, body: object) -> Case | None:
    """None if it cannot be read."""
    try:
        case: Case = _PROCEDURE_OF[prefix].model.model_validate_json(str(body))
    except Exception:  # the parsers of the stored forms trust their input, so damage may raise anything
        return None
    return case


def case_faults(connection: Connection) -> Iterator[Fault]:
    line_ids = set(connection.scalars(select(line_versions.c.id)))
    entries = select(*history.c["version", "step", "body"], forms.c.series, forms.c.number).select_from(history)
    entries = entries.outerjoin(forms).order_by(history.c.version)
    for row in connection.execute(select(cases).order_by(cases.c.id)).all():
        steps = connection.execute(entries.where(history.c.case_id == row.id)).all()
        name = f"{row.prefix}-{row.number}"
        for fault in (*_standing_faults(row, steps), *_step_faults(row.prefix, steps, line_ids)):
            yield fault._replace(case=name)


def _standing_faults(row: Row[Any], steps: Any) -> Iterator[Fault]:
    if [step.version for step in steps] != list(range(1, len(steps) + 1)) or row.version != len(steps):
        yield Fault("history", say("Its history does not have exactly the versions 1 to {last}.", last=row.version))
    case = load_case(row.prefix, row.body)
    if case is None:
        yield Fault("history", say("It cannot be read."))
    elif not steps or row.body != steps[-1].body:
        yield Fault("history", say("It is not as its last step left it."))
    elif (row.line, row.stage, row.closed) != (case.line, case.stage, case.is_closed):
        yield Fault("history", say("It is listed under another line or stage than its own."))


def _step_faults(prefix: str, steps: Any, line_ids: set[int]) -> Iterator[Fault]:
    before: Case | None = None
    for step in steps:
        case = load_case(prefix, step.body)
        if case is None:
            yield Fault("history", say("Version {version} cannot be read.", version=step.version))
        elif before is not None or step.version == 1:
            yield from _form_faults(_PROCEDURE_OF[prefix], step, before, case)
            if isinstance(case, SlowdownCase):
                yield from _digest_faults(step.version, before, case, line_ids)
        before = case


def _form_faults(procedure: Procedure[Any], step: Row[Any], before: Case | None, case: Case) -> Iterator[Fault]:
    definition = procedure.steps.get(step.step) or procedure.openings.get(step.step)
    series = definition.form if definition else None
    printed = {case.marks[name].number for name in _new_marks(before, case)}
    if step.series != series or (series and step.number not in printed):
        text = say("The form of version {version} is missing, or is listed under another number.", version=step.version)
        yield Fault("number", text)


def _digest_faults(version: int, before: Case | None, case: SlowdownCase, line_ids: set[int]) -> Iterator[Fault]:
    digest = case.digest
    for name in _new_marks(before, case):
        if case.marks[name].digest != digest:
            text = say("The step {step} of version {version} signs other content.", step=name, version=version)
            yield Fault("digest", text)
    if case.verdict and case.verdict.digest != digest:
        yield Fault("digest", say("The verdict of version {version} is of other content.", version=version))
    if case.configuration and case.configuration.plan not in line_ids:
        yield Fault("history", say("The line that version {version} was checked on is missing.", version=version))


def _new_marks(before: Case | None, case: Case) -> list[str]:
    return [name for name, mark in case.marks.items() if before is None or before.marks.get(name) != mark]
