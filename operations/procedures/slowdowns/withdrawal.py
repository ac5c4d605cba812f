"""Withdrawing a slowdown that was opened by mistake. This is our own step: the regulation does not provide for it."""

from collections.abc import Iterator

from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.paperwork import record_step
from operations.procedures.slowdowns.slowdown_case import CaseKind, SlowdownCase, Stage
from operations.procedures.steps import StepInput
from scmt_messages.text import Text, say

_ON_THE_GROUND = {"lay_signs", "lay_pis", "tick"}
_PASSED_ON = {"tell_staff", "tell_dm"}


def needs_to_be_a_mistake(case: SlowdownCase, person: Person) -> Iterator[Text]:
    """Once anything is on the track, or others have been told, it ends only by its cessation."""
    is_planned = case.kind == CaseKind.PLANNED
    if case.marks.keys() & _ON_THE_GROUND:
        yield say("Its signs or PIs have been laid, so it ends only by its cessation.")
    elif case.in_force and (is_planned or case.marks.keys() & _PASSED_ON):
        yield say("Others have been told of it, so it ends only by its cessation.")
    opening = next(iter(case.marks.values()))
    if not (Role.CRI in person.roles if is_planned else person.login == opening.login):
        who = Role.CRI.post if is_planned else opening.name
        yield say("It can be withdrawn only by: {who}.", who=who)


def withdraw(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    return record_step(case, "withdraw", act, stage=Stage.WITHDRAWN, in_force=None, stated_managed=None)
