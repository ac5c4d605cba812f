"""Works, possessions and reports, each with its dispatches, in a layout of our own."""

from __future__ import annotations

from operations.procedures.correspondence import Correspondence
from operations.register.cases import Filed
from scmt.staff.forms.dossier_wording import in_words
from scmt.staff.forms.sheet import Sheet
from scmt.staff.forms.slowdown_forms import OWN_LAYOUT
from scmt_messages.text import Text, joined


def record(sheet: Sheet, filed: Filed[Correspondence], _: object) -> None:
    case = filed.case
    numbered = [f"{filed.request(step).form} n° {mark.number}" for step, mark in case.marks.items() if mark.number]
    opening, mark = filed.request(case.opening), case.marks[case.opening]
    sheet.text(joined((filed.name, *numbered), " · "), "title")
    sheet.text(joined((case.title, opening.clause), " · "))
    sheet.text(OWN_LAYOUT, "small")
    sheet.facts([*in_words(opening.fields, mark.data), (Text("Stage", "Stato"), filed.procedure.stages[case.stage])])
    if case.dispatches:
        sheet.text(Text("Dispatches", "Dispacci"), "heading")
        header = (
            Text("No.", "N°"),
            Text("When", "Quando"),
            Text("From, to", "Da, a"),
            Text("Text", "Testo"),
            Text("Clause", "Norma"),
        )
        rows = (
            (number, each.at, f"{each.sender}\n→ {each.recipient}", each.text, each.clause)
            for number, each in enumerate(case.dispatches, start=1)
        )
        sheet.table(header, rows, (0.75, 2, 2.7, 5, 1.7))
    sheet.signatures((opening.who.to(sheet.lang), mark))
