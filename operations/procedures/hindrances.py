"""What the interlocking, as it stands, has against the next step of works or a possession."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from operations.procedures.correspondence import Correspondence
from operations.procedures.line_fit import fit_on_changed_line
from operations.procedures.roles import Person
from operations.procedures.signalling import POSSESSION_FACTS, Signalling
from operations.procedures.steps import Step, StepInput, StepRefusedError, refusing_invalid
from scmt_messages.text import Text, joined, say

_TAKING_POSSESSION = ("grant", "consent")  # the case holds nothing yet, so any possession in force is another's
_HINDERED_ONLY_BY_OTHERS = ("take_keys",)


class Hindrance(NamedTuple):
    text: Text
    waits_for_others: bool  # otherwise whoever has the task can remove it first, as the DM does with his commands


def hindrance_to(step: Step[Any], case: Correspondence, signalling: Signalling, now: datetime) -> Hindrance | None:
    if fit_on_changed_line(case, signalling.plant).misfit:  # its steps take its stations and zones for granted
        return None
    reasons = _refusals(step, case, signalling, now)
    if not reasons:
        return None
    waits_for_others = step.name in _HINDERED_ONLY_BY_OTHERS
    if step.name in _TAKING_POSSESSION:
        unpossessed = frozenset(fact for fact in signalling.state if fact.kind not in POSSESSION_FACTS)
        own = [reason.en for reason in _refusals(step, case, replace(signalling, state=unpossessed), now)]
        waits_for_others = any(reason.en not in own for reason in reasons)
    text = say("“{step}” would be refused now: {reasons}", step=step.title, reasons=joined(reasons, "; "))
    return Hindrance(text, waits_for_others)


def _refusals(step: Step[Any], case: Correspondence, signalling: Signalling, now: datetime) -> list[Text]:
    """The step is tried, and its result is dropped."""
    assert step.works is not None
    holder = Person(case.holder.login, case.holder.name, frozenset(step.roles))
    try:
        with refusing_invalid():
            step.works(case, StepInput(holder, now, {}, (signalling.interlocking,)), signalling)
    except StepRefusedError as refusal:
        return [objection.text for objection in refusal.objections]
    return []
