"""The steps that record work on the ground, and what the DM is told of it (05/2003 3.5.a, 3.5.b and 3.6.a)."""

from collections.abc import Iterator

from operations.procedures.fields import FieldError, read_period
from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.paperwork import record_step
from operations.procedures.slowdowns.slowdown_case import CaseKind, LaidPIs, Restriction, SlowdownCase, Stage
from operations.procedures.steps import RefusalKind, RefusalReason, StepInput, StepRefusedError
from scmt_messages.text import Text, say

MAINTENANCE = (Role.AGENTE, Role.AM)
_ONLY_WHO_SET_IT_UP = say(
    "Only the agent who sets a speed reduction up can state that SCMT manages it (05/2003 3.6.a)."
)


def open_urgent(act: StepInput) -> SlowdownCase:
    return _in_force_at_once(CaseKind.URGENT, Stage.URGENT, "urgent", act)


def open_reduction(act: StepInput) -> SlowdownCase:
    """An agent may state at once that SCMT is to manage it. It shows so only when its PIs are laid, and pass."""
    stated = {"yes": True, "no": False}.get(act.data.get("managed", ""))
    if stated and act.by.roles.isdisjoint(MAINTENANCE):
        raise FieldError(_ONLY_WHO_SET_IT_UP, "managed")
    stage = Stage.REDUCED if Role.AGENTE in act.by.roles else Stage.ASKED
    case = _in_force_at_once(CaseKind.REDUCTION, stage, "reduction", act)
    return case if act.by.roles.isdisjoint(MAINTENANCE) else case.with_changes(stated_managed=stated)


def _in_force_at_once(kind: CaseKind, stage: Stage, name: str, act: StepInput) -> SlowdownCase:
    restriction = act.evidence_of(Restriction)
    case = SlowdownCase(kind=kind, stage=stage, line=act.data["line"], restriction=restriction, in_force=restriction)
    return record_step(case, name, act)


def correct(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    """There are no forms to wait for, so it holds at once. The DM must be told again whether SCMT manages it."""
    restriction = act.evidence_of(Restriction)
    return record_step(
        case, "correct", act, restriction=restriction, in_force=restriction, verdict=None, stated_managed=None
    )


def tell_staff(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    return record_step(case, "tell_staff", act, stage=Stage.REDUCED)


def lay_signs(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    return record_step(case, "lay_signs", act, signs=case.restriction)


def lay_pis(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    _require_window(act)
    assert case.configuration is not None
    laid = LaidPIs(restriction=case.restriction, configuration=case.configuration, verified_at=act.at)
    return record_step(case, "lay_pis", act, laid=laid, declined=False)


def tell_dm(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    managed = act.data["managed"] == "yes"
    if managed and not case.is_equipped:
        raise FieldError(say("it is managed only once working PIs, which pass the check, have been laid"), "managed")
    if managed and not _may_state_managed(case, act.by):
        raise FieldError(_ONLY_WHO_SET_IT_UP, "managed")
    return record_step(case, "tell_dm", act, stated_managed=managed, declined=case.is_equipped and not managed)


def _may_state_managed(case: SlowdownCase, person: Person) -> bool:
    """A reduction is set up by the agents who open it, configure it and lay its PIs."""
    setting_up = (case.marks[step] for step in ("reduction", "configure", "lay_pis") if step in case.marks)
    return case.kind != CaseKind.REDUCTION or any(mark.login == person.login for mark in setting_up)


def note_unmanaged(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    """From now on it is not managed, even if it passes again, until the DM is told that it is."""
    return record_step(case, "note_unmanaged", act, stated_managed=False, declined=False)


def inspect(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    assert case.laid is not None
    laid = case.laid.with_changes(verified_at=act.at, faulty=act.data["working"] == "no", suspect_since=None)
    return record_step(case, "inspect", act, laid=laid)


def report_anomaly(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    laid = case.laid.with_changes(suspect_since=case.laid.suspect_since or act.at) if case.laid else None
    return record_step(case, "report", act, laid=laid)


def cease(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    """It stays in force until its removal is confirmed."""
    return record_step(case, "cease", act, stage=Stage.CEASING)


def remove(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    if case.laid:
        _require_window(act)
    return record_step(
        case, "remove", act, stage=Stage.CEASED, in_force=None, stated_managed=None, signs=None, laid=None
    )


def _require_window(act: StepInput) -> None:
    if missing := [name for name in ("window", "window_from", "window_to") if not act.data[name]]:
        text = say("this is needed, since PIs lie on the track")
        raise StepRefusedError(RefusalKind.DATA, *(RefusalReason(text, name) for name in missing))
    begins, _ = read_period(act.data, "window_from", "window_to")
    if begins > act.at:
        raise FieldError(say("only work that has been done is recorded"), "window_from")


def needs_to_have_signs(case: SlowdownCase, _: Person) -> Iterator[Text]:
    if case.kind == CaseKind.REDUCTION:
        yield say("A speed reduction has no signs.")


def needs_pis_laid(case: SlowdownCase, _: Person) -> Iterator[Text]:
    if case.laid is None:
        yield say("No PI has been laid.")


def needs_something_to_tell(case: SlowdownCase, person: Person) -> Iterator[Text]:
    """An urgent slowdown is still handled as one while its L65 and M50 are on their way."""
    is_unplanned = case.stage != Stage.NOTIFIED and ("urgent" in case.marks or "reduction" in case.marks)
    if case.in_force is None or not (is_unplanned or case.stated_managed is False):
        yield say("Trains are told of it by its M50.")
    elif case.is_equipped and not case.stated_managed and not _may_state_managed(case, person):
        yield _ONLY_WHO_SET_IT_UP


def needs_lost_protection(case: SlowdownCase, _: Person) -> Iterator[Text]:
    if not case.has_lost_protection:
        yield say("There is nothing new to take note of.")
