"""The table of a slowdown's steps, and what is awaited at each stage."""

from collections.abc import Iterator
from datetime import timedelta

from operations.procedures.fields import LINE, NOTE, REQUIRED_NOTE, Field
from operations.procedures.roles import Role
from operations.procedures.slowdowns import fieldwork, form_fields, paperwork
from operations.procedures.slowdowns.slowdown_case import STAGES, CaseKind, SlowdownCase, Stage
from operations.procedures.steps import Opening, Procedure, Step, Task, by_name
from railway.rules import Rules
from scmt_messages.text import say

# The clauses, and the series in which forms are numbered.
PLANNED, URGENT, REDUCTION = "05/2003 3.5.a", "05/2003 3.5.b", "05/2003 3.6.a"
L65, RL_SCMT, M50 = "L65", "RL/SCMT", "M50"

_NEXT_STEP = {
    Stage.REQUESTED: "configure",
    Stage.RETURNED: "amend",
    Stage.CONFIGURED: "sign",
    Stage.SIGNED: "countersign",
    Stage.COUNTERSIGNED: "confirm",
    Stage.CONFIRMED: "forward",
    Stage.FORWARDED: "m50",
}
_PLANNED_STAGES = {*_NEXT_STEP, Stage.NOTIFIED}
_WORKING_STAGES = (_PLANNED_STAGES - {Stage.RETURNED}) | {Stage.URGENT, Stage.REDUCED}
_OPEN_STAGES = set(Stage) - {Stage.CEASED}
_CRI, _AGENTE = (Role.CRI,), (Role.AGENTE,)

# fmt: off
_OPENINGS = by_name(
    Opening(name="l65", title=say("Send an L65"), clause=PLANNED, roles=_CRI, fields=(LINE, *form_fields.L65), form=L65,
        effect=paperwork.send_l65),
    Opening(name="urgent", title=say("Activate an urgent slowdown"), clause=URGENT, roles=_AGENTE,
        effect=fieldwork.open_urgent,
        fields=(LINE, *form_fields.PLACE, form_fields.PRECODED, form_fields.REASON, *form_fields.STOP_AND_HEAD)),
    Opening(name="reduction", title=say("Ask for a speed reduction"), clause=REDUCTION, roles=tuple(Role),
        effect=fieldwork.open_reduction,
        fields=(LINE, *form_fields.PLACE, form_fields.SCOPE, form_fields.REASON, form_fields.ENDS)),
)

_STEPS = by_name(
    Step(name="tell_staff", title=say("Tell the staff who lay PIs"), clause=REDUCTION, roles=(Role.DM,),
        stages={Stage.ASKED}, fields=(form_fields.RECIPIENT, NOTE), effect=fieldwork.tell_staff),
    Step(name="configure", title=say("Configure PIs and keys"), clause=PLANNED, roles=_AGENTE, stages=_WORKING_STAGES,
        fields=form_fields.CONFIGURATION, effect=paperwork.configure),
    Step(name="sign", title=say("Sign the four documents"), clause=PLANNED, roles=_AGENTE, stages={Stage.CONFIGURED},
        needs=paperwork.needs_a_pass, effect=paperwork.signing("sign", Stage.SIGNED)),
    Step(name="countersign", title=say("Verify and countersign"), clause=PLANNED, roles=_CRI, stages={Stage.SIGNED},
        needs=paperwork.needs_another_person("configure", "sign"),
        effect=paperwork.signing("countersign", Stage.COUNTERSIGNED)),
    Step(name="confirm", title=say("Confirm with the RL/SCMT"), clause=PLANNED, roles=_AGENTE,
        stages={Stage.COUNTERSIGNED}, fields=(Field("place", say("Written at")),), form=RL_SCMT,
        effect=paperwork.signing("confirm", Stage.CONFIRMED)),
    Step(name="forward", title=say("Sign the RL/SCMT and forward the L65"), clause=PLANNED, roles=_CRI,
        stages={Stage.CONFIRMED}, needs=paperwork.needs_another_person("configure", "sign", "confirm"),
        effect=paperwork.signing("forward", Stage.FORWARDED)),
    Step(name="m50", title=say("Issue the M50"), clause=PLANNED, roles=(Role.CRTM,), stages={Stage.FORWARDED},
        fields=(Field("recipient", say("Places to tell")),), form=M50, effect=paperwork.issue_m50),
    Step(name="lay_signs", title=say("Record the signs as laid"), clause=PLANNED, roles=_AGENTE, stages=_WORKING_STAGES,
        fields=(NOTE,), needs=fieldwork.needs_to_have_signs, effect=fieldwork.lay_signs),
    Step(name="lay_pis", title=say("Record PIs as laid, and keys as out"), clause=PLANNED, roles=_AGENTE,
        stages=_WORKING_STAGES, fields=(*form_fields.WINDOW, NOTE), needs=paperwork.needs_a_pass,
        effect=fieldwork.lay_pis),
    Step(name="tell_dm", title=say("Tell the DM whether SCMT manages it"), clause=URGENT, roles=(Role.AGENTE, Role.AM),
        stages=_OPEN_STAGES - {Stage.ASKED, Stage.NOTIFIED}, fields=(form_fields.RECIPIENT, form_fields.MANAGED),
        needs=fieldwork.needs_no_m50, effect=fieldwork.tell_dm),
    Step(name="inspect", title=say("Record a check of the PIs"), clause=PLANNED, roles=_AGENTE, stages=_OPEN_STAGES,
        fields=(form_fields.WORKING, NOTE), needs=fieldwork.needs_pis_laid, effect=fieldwork.inspect),
    Step(name="convert", title=say("Bring it under an L65"), clause=URGENT, roles=_CRI, stages={Stage.URGENT},
        fields=form_fields.L65, form=L65, effect=paperwork.amend),
    Step(name="amend", title=say("Amend the L65"), clause=PLANNED, roles=_CRI, stages=_PLANNED_STAGES,
        fields=form_fields.L65, form=L65, effect=paperwork.amend),
    Step(name="correct", title=say("Change its place or speed"), clause=URGENT, roles=_AGENTE,
        stages={Stage.URGENT, Stage.REDUCED}, fields=(*form_fields.PLACE, form_fields.REASON),
        effect=fieldwork.correct),
    Step(name="move", title=say("Move it"), clause="05/2003 3.4.e", roles=_AGENTE, stages={Stage.NOTIFIED},
        fields=(Field("from", say("New first km")),), needs=paperwork.needs_to_be_movable, effect=paperwork.move),
    Step(name="reject", title=say("Reject the documents"), clause=PLANNED, roles=_CRI,
        stages={Stage.SIGNED, Stage.COUNTERSIGNED, Stage.CONFIRMED}, fields=(form_fields.REASON,),
        effect=paperwork.reject),
    Step(name="send_back", title=say("Send the L65 back"), clause=PLANNED, roles=_AGENTE,
        stages={Stage.REQUESTED, Stage.CONFIGURED}, fields=(form_fields.REASON,), effect=paperwork.send_back),
    Step(name="refuse_m50", title=say("Send the L65 back, with no M50"), clause=PLANNED, roles=(Role.CRTM,),
        stages={Stage.FORWARDED}, fields=(form_fields.REASON,), effect=paperwork.send_back),
    Step(name="report", title=say("Record an anomaly"), clause="05/2003 5", roles=tuple(Role), stages=_OPEN_STAGES,
        fields=(REQUIRED_NOTE,), effect=fieldwork.report_anomaly),
    Step(name="cease", title=say("Ask for its removal"), clause=PLANNED, roles=_CRI,
        stages=_OPEN_STAGES - {Stage.CEASING}, fields=(NOTE,), form=L65, effect=fieldwork.cease),
    Step(name="remove", title=say("Confirm its removal"), clause=PLANNED, roles=_AGENTE, stages={Stage.CEASING},
        fields=(*(field._replace(required=False) for field in form_fields.WINDOW), NOTE), effect=fieldwork.remove),
)
# fmt: on


def _tasks(case: SlowdownCase, rules: Rules) -> Iterator[Task]:
    stage, restriction, laid = Stage(case.stage), case.restriction, case.laid
    if stage is Stage.CEASING:
        yield Task("remove", restriction.ends)
    elif stage is Stage.ASKED:
        yield Task("tell_staff", restriction.starts)
    elif stage is not Stage.CEASED:
        yield from _setup_tasks(case, stage, rules)
        if restriction.ends:
            yield Task("cease", restriction.ends)
    if laid:
        usual = laid.verified_at + timedelta(days=0 if laid.faulty else rules.inspection_days)
        yield Task("inspect", laid.suspect_since or usual)


def _setup_tasks(case: SlowdownCase, stage: Stage, rules: Rules) -> Iterator[Task]:
    starts = case.restriction.starts
    is_unplanned = case.kind != CaseKind.PLANNED
    if not case.passes and (is_unplanned or stage is Stage.CONFIGURED):
        yield Task("configure", starts)
    elif stage in _NEXT_STEP:
        yield Task(_NEXT_STEP[stage], starts)
    if is_unplanned or "confirm" in case.marks:
        if case.kind != CaseKind.REDUCTION and not (case.signs and case.signs.is_laid_like(case.restriction)):
            yield Task("lay_signs", starts)
        if case.passes and not case.is_laid_as_configured:
            yield Task("lay_pis", starts)
    if is_unplanned and case.stated_managed != case.is_equipped:
        yield Task("tell_dm", starts)
    if stage is Stage.URGENT:
        yield Task("convert", starts + timedelta(hours=rules.conversion_hours))


SLOWDOWNS = Procedure(SlowdownCase, "RL", STAGES, _OPENINGS, _STEPS, _tasks)
