"""Works, possessions and reports, each with its dispatches, in a layout of our own."""

from operations.procedures.correspondence import Correspondence
from operations.register.cases import StoredCase
from scmt.staff.forms.particulars import labelled_values
from scmt.staff.forms.sheet import Sheet
from scmt.staff.forms.slowdown_forms import OWN_LAYOUT
from scmt_messages.text import joined, say


def write_record(sheet: Sheet, stored: StoredCase[Correspondence], _: object) -> None:
    case = stored.case
    numbered = [f"{stored.request(step).form} n° {mark.number}" for step, mark in case.marks.items() if mark.number]
    opening = stored.request(case.opening)
    mark = case.marks[case.opening]
    sheet.title_block(joined(numbered, " · ") if numbered else sheet.block.document)
    sheet.text(OWN_LAYOUT, "small")
    stage = stored.procedure.stages[case.stage]
    sheet.facts(*labelled_values(opening.fields, mark.data), (say("Clause"), opening.clause), (say("Stage"), stage))
    if case.dispatches:
        sheet.text(say("Dispatches"), "heading")
        header = (say("No."), say("When"), say("From, to"), say("Text"), say("Clause"))
        rows = (
            (number, dispatch.at, f"{dispatch.sender}\n→ {dispatch.recipient}", dispatch.text, dispatch.clause)
            for number, dispatch in enumerate(case.dispatches, start=1)
        )
        sheet.table(header, rows, (0.75, 2, 2.7, 5, 1.7))
    sheet.signatures((opening.who.to(sheet.lang), mark))
