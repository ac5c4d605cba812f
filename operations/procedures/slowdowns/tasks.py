"""What a slowdown waits for. A step is asked for only while it can be taken."""

from collections.abc import Iterator
from datetime import timedelta

from operations.procedures.slowdowns.slowdown_case import CaseKind, CheckState, SlowdownCase, Stage
from operations.procedures.steps import Task
from railway.rules import Rules

NEXT_STEP = {
    Stage.REQUESTED: "configure",
    Stage.RETURNED: "amend",
    Stage.CONFIGURED: "sign",
    Stage.SIGNED: "countersign",
    Stage.COUNTERSIGNED: "confirm",
    Stage.CONFIRMED: "forward",
    Stage.FORWARDED: "m50",
}


def tasks(case: SlowdownCase, rules: Rules) -> Iterator[Task]:
    stage, restriction, laid = Stage(case.stage), case.restriction, case.laid
    if case.has_lost_protection:
        yield Task("note_unmanaged")
    if stage is Stage.CEASING:
        yield Task("remove", restriction.ends)
    elif stage is Stage.ASKED:
        yield Task("tell_staff", restriction.starts)
    elif stage is not Stage.CEASED:
        is_readable = not case.current.is_line_unreadable
        if is_readable:
            yield from (Task(step, restriction.starts) for step in _setting_up(case, stage))
        if _must_tell_dm(case):
            yield Task("tell_dm", restriction.starts)
        if stage is Stage.URGENT and is_readable:
            yield Task("convert", restriction.starts + timedelta(hours=rules.conversion_hours))
        if restriction.ends:
            yield Task("cease", restriction.ends)
    if laid:
        usual = laid.verified_at + timedelta(days=0 if laid.faulty else rules.inspection_days)
        yield Task("inspect", laid.suspect_since or usual)


def _setting_up(case: SlowdownCase, stage: Stage) -> Iterator[str]:
    is_planned = case.kind == CaseKind.PLANNED
    if case.current.misfit or stage is Stage.RETURNED:
        yield "amend" if is_planned else "correct"
        return
    must_configure = _must_configure(case, stage)
    may_go_on = case.passes and not must_configure
    if must_configure:
        yield "configure"
    elif may_go_on and stage in NEXT_STEP:
        yield NEXT_STEP[stage]
    if not is_planned or "confirm" in case.marks:
        if case.kind != CaseKind.REDUCTION and not (case.signs and case.signs.is_laid_like(case.restriction)):
            yield "lay_signs"
        if may_go_on and not case.is_laid_as_configured:
            yield "lay_pis"


def _must_configure(case: SlowdownCase, stage: Stage) -> bool:
    if case.check in (None, CheckState.FAILED):
        return True
    if stage in NEXT_STEP:  # its signatures are of one version of the line
        return case.current.is_for_another_line_version
    # It may pass beside all that is planned, and yet fail beside what is in force.
    return case.is_laid_as_configured and case.laid_check is CheckState.FAILED


def _must_tell_dm(case: SlowdownCase) -> bool:
    is_unplanned = case.kind != CaseKind.PLANNED
    if case.stated_managed is None:
        return is_unplanned
    if case.stated_managed:
        return is_unplanned and case.has_lost_protection
    return case.is_equipped and not case.declined
