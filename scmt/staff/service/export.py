"""All the register but its passwords, for other programs."""

import json

from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import BaseStep, RefusalKind, StepRefusedError
from scmt.files.parsing.workbook import xlsx_bytes
from scmt.staff.service import views
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, joined, say, say_in

EXPORT = BaseStep(name="export", title=say("Export the register"), clause="05/2003 3.5.a", roles=(Role.CRI,))
_CASE_HEADERS = say("Case"), say("Stage"), say("Line"), say("What"), say("Begins"), say("Ends"), say("Managed by SCMT")
_HISTORY_HEADERS = (
    say("Case"),
    say("Version"),
    say("When"),
    say("Login"),
    say("Who"),
    say("Step"),
    say("Data"),
    say("Form"),
    say("No."),
)


def export(service: RegisterService, person: Person, kind: str, lang: Language) -> bytes:
    EXPORT.require_role(person)
    if kind not in ("json", "xlsx"):
        raise StepRefusedError(RefusalKind.UNKNOWN, say("An export is .json or .xlsx."))
    _, newest_first = service.cases.search()
    cases = newest_first[::-1]
    history = service.cases.history()
    if kind == "json":
        versions = service.lines.versions
        document = {
            "scmt": 1,
            "lines": {name: versions.text(version.id) for name, version in versions.latest(with_retired=True).items()},
            "cases": [views.case_json(stored, service.rules, lang) for stored in cases],
            "history": [views.history_entry_json(entry) for entry in history],
        }
        return json.dumps(document, indent=1, ensure_ascii=False).encode()
    rows: list[list[object]] = []
    for stored in cases:
        case = stored.case
        rows.append([stored.name, stored.procedure.stages[case.stage], stored.line_name, case.title])
        if isinstance(case, SlowdownCase):
            rows[-1] += [case.restriction.starts, case.restriction.ends, case.is_managed]
            rows[-1].append(joined((alert.text for alert in views.alerts_of(stored)), " "))
    entries = []
    for entry in history:
        data = "; ".join(f"{field}: {text}" for field, text in entry.data.items())
        entries.append(list((entry._asdict() | {"data": data}).values()))
    case_headers = (*_CASE_HEADERS, say("Notes"))
    history_sheet = say_in("sheet of the export", "History")  # programs find it by the name that it was released with
    return xlsx_bytes({say("Cases"): [case_headers, *rows], history_sheet: [_HISTORY_HEADERS, *entries]}, lang)
