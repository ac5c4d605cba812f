"""The table of a slowdown's steps."""

from operations.procedures.fields import LINE, NOTE, REQUIRED_NOTE, Field
from operations.procedures.roles import Role
from operations.procedures.slowdowns import fieldwork, form_fields, paperwork
from operations.procedures.slowdowns.slowdown_case import STAGES, SlowdownCase, Stage
from operations.procedures.slowdowns.tasks import NEXT_STEP, tasks
from operations.procedures.steps import Opening, Procedure, Step, by_name
from scmt_messages.text import say

# The clauses, and the series in which forms are numbered.
PLANNED, URGENT, REDUCTION = "05/2003 3.5.a", "05/2003 3.5.b", "05/2003 3.6.a"
L65, RL_SCMT, M50 = "L65", "RL/SCMT", "M50"

_PLANNED_STAGES = {*NEXT_STEP, Stage.NOTIFIED}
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
        fields=(LINE, *form_fields.PLACE, form_fields.SCOPE, form_fields.REASON, form_fields.ENDS,
            form_fields.MANAGED._replace(required=False))),
)

_STEPS = by_name(
    Step(name="tell_staff", title=say("Tell the staff who lay PIs"), clause=REDUCTION, roles=(Role.DM,),
        stages={Stage.ASKED}, fields=(form_fields.RECIPIENT, NOTE), effect=fieldwork.tell_staff),
    Step(name="configure", title=say("Configure PIs and keys"), clause=PLANNED, roles=_AGENTE, stages=_WORKING_STAGES,
        fields=form_fields.CONFIGURATION, needs=paperwork.needs_to_fit, effect=paperwork.configure),
    Step(name="sign", title=say("Sign the four documents"), clause=PLANNED, roles=_AGENTE, stages={Stage.CONFIGURED},
        needs=paperwork.needs_for_signing(), effect=paperwork.signing("sign", Stage.SIGNED)),
    Step(name="countersign", title=say("Verify and countersign"), clause=PLANNED, roles=_CRI, stages={Stage.SIGNED},
        needs=paperwork.needs_for_signing("configure", "sign"),
        effect=paperwork.signing("countersign", Stage.COUNTERSIGNED)),
    Step(name="confirm", title=say("Confirm with the RL/SCMT"), clause=PLANNED, roles=_AGENTE,
        stages={Stage.COUNTERSIGNED}, fields=(Field("place", say("Written at")),), form=RL_SCMT,
        needs=paperwork.needs_for_signing(), effect=paperwork.signing("confirm", Stage.CONFIRMED)),
    Step(name="forward", title=say("Sign the RL/SCMT and forward the L65"), clause=PLANNED, roles=_CRI,
        stages={Stage.CONFIRMED}, needs=paperwork.needs_for_signing("configure", "sign", "confirm"),
        effect=paperwork.signing("forward", Stage.FORWARDED)),
    Step(name="m50", title=say("Issue the M50"), clause=PLANNED, roles=(Role.CRTM,), stages={Stage.FORWARDED},
        fields=(Field("recipient", say("Places to tell")),), form=M50, needs=paperwork.needs_for_signing(),
        effect=paperwork.issue_m50),
    Step(name="lay_signs", title=say("Record the signs as laid"), clause=PLANNED, roles=_AGENTE, stages=_WORKING_STAGES,
        fields=(NOTE,), needs=fieldwork.needs_to_have_signs, effect=fieldwork.lay_signs),
    Step(name="lay_pis", title=say("Record PIs as laid, and keys as out"), clause=PLANNED, roles=_AGENTE,
        stages=_WORKING_STAGES, fields=(*form_fields.WINDOW, NOTE), needs=paperwork.needs_a_pass,
        effect=fieldwork.lay_pis),
    Step(name="tell_dm", title=say("Tell the DM whether SCMT manages it"), clause=URGENT, roles=fieldwork.MAINTENANCE,
        stages=_OPEN_STAGES - {Stage.ASKED}, fields=(form_fields.RECIPIENT, form_fields.MANAGED),
        needs=fieldwork.needs_something_to_tell, effect=fieldwork.tell_dm),
    Step(name="note_unmanaged", title=say("Take note that SCMT no longer manages it"), clause="05/2003 3.5.c",
        roles=(Role.DM,), stages=_OPEN_STAGES, fields=(NOTE,), needs=fieldwork.needs_lost_protection,
        effect=fieldwork.note_unmanaged),
    Step(name="inspect", title=say("Record a check of the PIs"), clause=PLANNED, roles=_AGENTE, stages=_OPEN_STAGES,
        fields=(form_fields.WORKING, NOTE), needs=fieldwork.needs_pis_laid, effect=fieldwork.inspect),
    Step(name="convert", title=say("Bring it under an L65"), clause=URGENT, roles=_CRI, stages={Stage.URGENT},
        fields=form_fields.L65, form=L65, effect=paperwork.amend),
    Step(name="amend", title=say("Amend the L65"), clause=PLANNED, roles=_CRI, stages=_PLANNED_STAGES,
        fields=form_fields.L65, form=L65, effect=paperwork.amend),
    Step(name="correct", title=say("Change its place or speed"), clause=URGENT, roles=_AGENTE,
        stages={Stage.URGENT, Stage.REDUCED}, effect=fieldwork.correct,
        fields=(*form_fields.PLACE, form_fields.REASON, form_fields.SCOPE._replace(required=False))),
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


SLOWDOWNS = Procedure(SlowdownCase, "RL", STAGES, _OPENINGS, _STEPS, tasks)
