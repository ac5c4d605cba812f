"""A case's page, its documents, and the form of each step."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.possessions.possession import Possession
from operations.procedures.possessions.programme import advise
from operations.procedures.slowdowns import asked
from operations.procedures.slowdowns.dossier import Dossier
from operations.procedures.slowdowns.notices import where_told
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Objection, StepRefusedError, Why
from operations.register.cases import Filed
from scmt.files.pi_table import typed_table
from scmt.files.problems import Refused
from scmt.reports import wording
from scmt.reports.movement_list import movements_of, pictured
from scmt.reports.movement_plan import movement_panels
from scmt.reports.speed_picture import SpeedPicture
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms.dossier_wording import in_words, particulars
from scmt.staff.service.documents import ISSUED_BY, document, papers
from scmt.staff.service.lines import declined
from scmt.staff.service.office import Office, opening_named
from scmt.staff.service.restrictions import as_typed
from scmt.staff.web import pi_grid
from scmt.staff.web.access import STATUS, Form, Lang, Sent, TheOffice, Visitor
from scmt.staff.web.forms import choose_line, fitted
from scmt.staff.web.rendering import download, render
from scmt_messages.errors import Invalid
from scmt_messages.text import Text

router = APIRouter(include_in_schema=False)
T = TypeVar("T")
_NO_SUCH_DRAWING = Text("There is no such drawing.", "Il disegno non esiste.")


@router.get("/new/{step}")
def opening_form(request: Request, person: Visitor, office: TheOffice, step: str, line: str = "") -> Response:
    opening, typed = opening_named(step)[1], {"line": line}
    opening.require_role(person)
    if question := choose_line(request, office, opening.title, typed):
        return question
    for filed in office.cases.open_on(SLOWDOWNS, typed["line"]):  # the headings seldom change
        known = filed.case.restriction.particulars
        typed |= {field.name: known[field.name] for field in asked.HEADINGS[1:] if field.name in known}
    return _opening_form(request, office, step, typed)


@router.post("/new/{step}")
def open_case(request: Request, person: Visitor, office: TheOffice, step: str, sent: Form) -> Response:
    try:
        return RedirectResponse(f"/cases/{office.open(person, step, sent.typed).name}", 303)
    except StepRefusedError as refusal:
        if refusal.why in (Why.ROLE, Why.UNKNOWN):
            raise
        return _opening_form(request, office, step, sent.typed, refusal)


def _opening_form(
    request: Request, office: Office, step: str, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    opening, status = opening_named(step)[1], STATUS[refusal.why] if refusal else 200
    fields = fitted(opening.fields, office, typed.get("line", ""))
    return render(request, "step.html", status, filed=None, step=opening, fields=fields, typed=typed, refusal=refusal)


@router.get("/cases/{name}")
def case_page(request: Request, person: Visitor, office: TheOffice, name: str) -> Response:
    filed = office.cases.get(name)
    case, procedure = filed.case, filed.procedure
    return render(
        request,
        "case.html",
        tasks=list(procedure.tasks(case, office.rules)),
        mine=procedure.open_to(case, person),
        history=office.cases.history(name),
        issued_by=ISSUED_BY,
        in_words=in_words,
        **_own(office, filed),
        **_shown(filed),
    )


def _own(office: Office, filed: Filed[Any]) -> dict[str, Any]:
    """What only one kind of case shows."""
    case = filed.case
    if isinstance(case, Dossier):
        return {"middle": "slowdown.html", "told": where_told(case), **_drawings(office, filed)}
    advice = None
    if isinstance(case, Possession) and case.stage == "programmed":
        with suppress(Invalid):  # it no longer fits the line, as its next step will say
            advice = advise(case.programme, office.lines.signalling(case.line))
    return {"middle": "correspondence.html", "advice": advice}


def _shown(filed: Filed[Any]) -> dict[str, Any]:
    """What a case's page and its forms both show."""
    configuration = filed.case.configuration if isinstance(filed.case, Dossier) else None
    rows = pi_grid.rows_of(configuration.pis) if configuration else []
    return {
        "filed": filed,
        "particulars": particulars(filed),
        "papers": papers(filed),
        "rows": rows,
        "grid": pi_grid,
    }


def _drawings(office: Office, filed: Filed[Dossier]) -> dict[str, Any]:
    try:
        checked = office.configuring.layout(filed)
    except StepRefusedError:  # it no longer fits the line, as its next step will say
        return {"panels": [], "layouts": [], "not_drawn": None}
    slowdown = checked.slowdowns[0]
    drawn = pictured(checked, slowdown)
    return {
        "panels": movement_panels(checked, slowdown),
        "layouts": [wording.movement_heading(listed) for listed in drawn],
        "not_drawn": wording.not_drawn(movements_of(checked, slowdown), drawn),
        "wording": wording,
    }


@router.get("/cases/{name}/layout-{number}.svg")
def layout(_: Visitor, office: TheOffice, lang: Lang, name: str, number: int) -> Response:
    checked = _checked(office, name)
    listed = _numbered(pictured(checked, checked.slowdowns[0]), number)
    return download(SpeedPicture(checked, listed.assessed).render(lang, "svg"), "layout.svg")


@router.get("/cases/{name}/movements-{number}.svg")
def movements(_: Visitor, office: TheOffice, lang: Lang, name: str, number: int) -> Response:
    checked = _checked(office, name)
    panel = _numbered(movement_panels(checked, checked.slowdowns[0]), number)
    return download(panel.picture(lang, "svg"), "movements.svg")


def _checked(office: Office, name: str) -> CheckResult:
    filed = office.cases.get(name)
    if not isinstance(filed.case, Dossier):
        raise StepRefusedError(Why.UNKNOWN, _NO_SUCH_DRAWING)
    return office.configuring.layout(filed)


def _numbered(drawings: Sequence[T], number: int) -> T:
    if not 1 <= number <= len(drawings):
        raise StepRefusedError(Why.UNKNOWN, _NO_SUCH_DRAWING)
    return drawings[number - 1]


@router.get("/cases/{name}/pis.csv")
def pi_table(_: Visitor, office: TheOffice, name: str) -> Response:
    filed = office.cases.get(name)
    if not isinstance(filed.case, Dossier) or not filed.case.configuration:
        raise StepRefusedError(Why.UNKNOWN, Text("It has no PI table.", "Non ha una tabella dei PI."))
    return download(filed.case.configuration.pis.encode(), f"{filed.name}.csv")


@router.get("/cases/{name}/{paper}.pdf")
def printed(_: Visitor, office: TheOffice, lang: Lang, name: str, paper: str, version: int | None = None) -> Response:
    return download(document(office, name, paper, lang, version), f"{office.cases.get(name).name}-{paper}.pdf")


@router.get("/cases/{name}/steps/{step}")
def step_form(request: Request, person: Visitor, office: TheOffice, name: str, step: str) -> Response:
    filed = office.cases.get(name)
    case, typed = filed.case, {"version": str(filed.version)}
    filed.procedure.permit(case, step, person, office.rules)
    if step in ("amend", "convert", "correct"):
        typed |= as_typed(case.restriction)
    if step == "configure" and case.configuration:
        typed |= {"keys": ", ".join(case.configuration.keys), "at_stop": ", ".join(case.configuration.at_stop)}
    return _step_form(request, office, filed, step, typed)


@router.post("/cases/{name}/steps/{step}")
def take_step(request: Request, person: Visitor, office: TheOffice, name: str, step: str, sent: Form) -> Response:
    filed, version = office.cases.get(name), sent.typed.get("version", "")
    filed.procedure.step(step).require_role(person)
    try:
        typed = _configuration(sent, filed.name) if step == "configure" else sent.typed
        data = {key: text for key, text in typed.items() if key != "version"}
        office.take(person, name, int(version) if version.isdecimal() and len(version) < 10 else 0, step, data)
    except StepRefusedError as refusal:
        # The page shows the case as it is now, so that is what a second try is of.
        filed = office.cases.get(name)
        return _step_form(request, office, filed, step, sent.typed | {"version": str(filed.version)}, refusal)
    return RedirectResponse(f"/cases/{filed.name}", 303)


def _configuration(sent: Sent, name: str) -> dict[str, str]:
    typed = sent.typed
    if typed.get("source") == "plan":
        return {"first_pi": typed.get("first_pi", "")}
    measures = {key: typed.get(key, "") for key in ("keys", "at_stop")}
    if typed.get("source") != "file":
        return measures | {"pis": pi_grid.table_of(pi_grid.rows_typed(typed), name)}
    try:
        table = typed_table(sent.file) if sent.file else ""
    except Refused as refusal:
        raise declined(refusal, "pis") from None
    if not table.strip():
        raise StepRefusedError(
            Why.DATA, Objection(Text("choose a file with a table", "scegliere un file con la tabella"), "pis")
        )
    return measures | {"pis": table}


def _step_form(
    request: Request,
    office: Office,
    filed: Filed[Any],
    step: str,
    typed: dict[str, str],
    refusal: StepRefusedError | None = None,
) -> Response:
    taken, status, shown = filed.procedure.step(step), STATUS[refusal.why] if refusal else 200, _shown(filed)
    shown |= {
        "step": taken,
        "typed": typed,
        "refusal": refusal,
        "fields": fitted(taken.fields, office, filed.case.line),
    }
    if step != "configure":
        return render(request, "step.html", status, **shown)
    shown["rows"] = pi_grid.rows_typed(typed) if refusal else shown["rows"]
    return render(request, "configure.html", status, usual=fitted(pi_grid.USUAL, office, filed.case.line), **shown)
