"""Which documents a case has, and printing them."""

from __future__ import annotations

from typing import Any, NamedTuple

from operations.procedures.slowdowns.dossier import Dossier
from operations.procedures.steps import StepRefusedError, Why
from operations.register.cases import Filed
from scmt.staff.forms import configuration, correspondence, slowdown_forms
from scmt.staff.forms.sheet import Printing, Sheet
from scmt.staff.service.office import Office
from scmt_messages.text import Language, Text, joined, say


class Paper(NamedTuple):
    title: Text
    steps: tuple[str, ...]  # it exists once one of these stands
    write: Printing


_PAPERS = {
    "l65": Paper(Text("L65", "L65"), ("l65",), slowdown_forms.l65),
    "plan": Paper(Text("Schematic plan", "Piano schematico"), ("configure",), configuration.plan),
    "keys": Paper(Text("Key profile", "Profilo estrazione chiavi"), ("configure",), configuration.keys),
    "telegrams": Paper(
        Text("Telegram printout", "Rapporto di stampa dei telegrammi"), ("configure",), configuration.telegrams
    ),
    "verification": Paper(
        Text("Verification report", "Rapporto di verifica"), ("configure",), configuration.verification
    ),
    "rl-scmt": Paper(Text("RL/SCMT", "RL/SCMT"), ("confirm",), slowdown_forms.rl_scmt),
    "m50": Paper(Text("M50", "M50"), ("m50",), slowdown_forms.m50),
    "cessation": Paper(Text("L65 of cessation", "L65 di cessazione"), ("cease",), slowdown_forms.cessation),
}
_RECORD = Paper(Text("Form and dispatches", "Modulo e dispacci"), (), correspondence.record)
ISSUED_BY = dict.fromkeys(("l65", "amend", "convert"), "l65") | {
    "confirm": "rl-scmt",
    "m50": "m50",
    "cease": "cessation",
}


def papers(filed: Filed[Any]) -> dict[str, Paper]:
    case = filed.case
    if not isinstance(case, Dossier):
        return {"record": _RECORD}
    stands = [step for step in case.marks if step != "configure" or case.verdict]
    return {name: paper for name, paper in _PAPERS.items() if any(step in stands for step in paper.steps)}


def document(office: Office, name: str, paper: str, lang: Language, version: int | None = None) -> bytes:
    """As it was at a version; it then says so if it has since been voided or replaced."""
    now = office.cases.get(name)
    filed = now if version is None else office.cases.as_it_was(name, version)
    if paper not in papers(filed):
        en, it = (
            "{name} has no '{paper}' at this stage; it has {known}.",
            "{name} non ha '{paper}' in questo stato; ha {known}.",
        )
        raise StepRefusedError(
            Why.UNKNOWN, say(en, it, name=filed.name, paper=paper, known=joined(papers(filed) or "-"))
        )
    title, steps, write = papers(filed)[paper]
    void = any(filed.case.marks.get(step) != now.case.marks.get(step) for step in steps) or paper not in papers(now)
    sheet = Sheet(joined((title, filed.name), " · "), lang, void)
    write(sheet, filed, lambda: office.configuring.layout(filed))
    return sheet.render()
