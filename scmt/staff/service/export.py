"""All the register but its passwords, for other programs."""

from __future__ import annotations

import json

from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.dossier import Dossier
from operations.procedures.steps import Request, StepRefusedError, Why
from scmt.files.parsing.workbook import workbook
from scmt.staff.service import views
from scmt.staff.service.office import Office
from scmt_messages.text import Language, Text

EXPORTING = Request(
    name="export", title=Text("Export the register", "Esportare il registro"), clause="05/2003 3.5.a", roles=(Role.CRI,)
)
_CASES = (
    *(Text("Case", "Pratica"), Text("Stage", "Stato"), Text("Line", "Linea"), Text("What", "Oggetto")),
    *(Text("Begins", "Inizio"), Text("Ends", "Termine"), Text("Managed by SCMT", "Gestito da SCMT")),
)
_HISTORY = (
    *(Text("Case", "Pratica"), Text("Version", "Versione"), Text("When", "Quando"), Text("Login", "Utente")),
    *(Text("Who", "Chi"), Text("Step", "Passo"), Text("Data", "Dati"), Text("Form", "Modulo"), Text("No.", "N°")),
)


def export(office: Office, person: Person, kind: str, lang: Language) -> bytes:
    EXPORTING.require_role(person)
    if kind not in ("json", "xlsx"):
        raise StepRefusedError(Why.UNKNOWN, Text("An export is .json or .xlsx.", "Un'esportazione è .json o .xlsx."))
    cases, history = office.cases.search()[1][::-1], office.cases.history()
    if kind == "json":
        plans = office.lines.plans
        document = {
            "scmt": 1,
            "lines": {name: plans.text(plan.id) for name, plan in plans.latest().items()},
            "cases": [views.whole(filed, office.rules, lang) for filed in cases],
            "history": [views.entry(each) for each in history],
        }
        return json.dumps(document, indent=1, ensure_ascii=False).encode()
    rows: list[list[object]] = []
    for filed in cases:
        case = filed.case
        rows.append([filed.name, filed.procedure.stages[case.stage], case.line, case.title])
        if isinstance(case, Dossier):
            rows[-1] += [case.restriction.starts, case.restriction.ends, case.is_managed]
    entries = [[*each[:6], "; ".join(f"{k}: {v}" for k, v in each.data.items()), *each[7:]] for each in history]
    return workbook({Text("Cases", "Pratiche"): [_CASES, *rows], Text("History", "Storia"): [_HISTORY, *entries]}, lang)
