"""A case's page, its documents, and the form of each step."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.possessions.possession import Possession
from operations.procedures.possessions.programme import advise
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.fieldwork import MAINTENANCE
from operations.procedures.slowdowns.notices import notification_rule
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.cases import StoredCase
from scmt.files.pi_table import read_pi_table_as_csv
from scmt.reports import movement_diagram, movement_list, wording
from scmt.reports.speed_picture import SpeedPicture
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms.particulars import labelled_values, particulars
from scmt.staff.service.documents import DOCUMENT_ISSUED_BY, documents_of, render_document
from scmt.staff.service.refusals import refusing_file
from scmt.staff.service.register_service import RegisterService, find_opening
from scmt.staff.web import pi_grid
from scmt.staff.web.access import Form, Lang, PageUser, PostedForm, Service, service_of
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import download, render
from scmt_messages.errors import Invalid
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
T = TypeVar("T")
_NO_SUCH_DRAWING = say("There is no such drawing.")


@router.get("/new/{step}")
def opening_form(request: Request, person: PageUser, service: Service, step: str, line: str = "") -> Response:
    _, opening = find_opening(step)
    typed = {"line": line}
    opening.require_role(person)
    if question := ask_for_line(request, service, opening.title, typed):
        return question
    for stored in service.cases.open_on(SLOWDOWNS, typed["line"]):  # the headings seldom change
        known = stored.case.restriction.particulars
        typed |= {field.name: known[field.name] for field in form_fields.HEADINGS[1:] if field.name in known}
    return _render_opening(request, step, typed, None)


@router.post("/new/{step}")
def open_case(request: Request, person: PageUser, service: Service, step: str, posted: Form) -> Response:
    try:
        return RedirectResponse(f"/cases/{service.open(person, step, posted.typed).name}", 303)
    except StepRefusedError as refusal:
        if refusal.why in (RefusalKind.ROLE, RefusalKind.UNKNOWN):
            raise
        return _render_opening(request, step, posted.typed, refusal)


def _render_opening(request: Request, step: str, typed: dict[str, str], refusal: StepRefusedError | None) -> Response:
    _, opening = find_opening(step)
    fields = with_line_choices(opening.fields, service_of(request), typed.get("line", ""))
    if step == "reduction":  # 05/2003 3.6.a: the agent must always say whether SCMT manages it, and nobody else can
        fields = [field for field in fields if field.name != "managed"]
        if not request.state.person.roles.isdisjoint(MAINTENANCE):
            fields.append(form_fields.MANAGED)
    return render(request, "step.html", refusal, stored=None, step=opening, fields=fields, typed=typed)


@router.get("/cases/{name}")
def case_page(request: Request, person: PageUser, service: Service, name: str) -> Response:
    stored = service.cases.get(name)
    case, procedure = stored.case, stored.procedure
    return render(
        request,
        "case.html",
        tasks=stored.tasks(service.rules),
        my_steps=procedure.steps_open_to(case, person),
        history=service.cases.history(name),
        judging=service.cases.progress(),
        issued_by=DOCUMENT_ISSUED_BY,
        labelled_values=labelled_values,
        **_values_by_kind(service, stored),
        **_case_values(stored),
    )


def _values_by_kind(service: RegisterService, stored: StoredCase[Any]) -> dict[str, Any]:
    """What only one kind of case shows."""
    case = stored.case
    if isinstance(case, SlowdownCase):
        drawings = _drawings(service, stored)
        return {"body_template": "slowdown.html", "notification_rule": notification_rule(case), **drawings}
    advice = None
    if isinstance(case, Possession) and case.stage == "programmed":
        with suppress(Invalid):  # it no longer fits the line, as its next step will say
            advice = advise(case.programme, service.lines.signalling(case.line))
    return {"body_template": "correspondence.html", "advice": advice}


def _case_values(stored: StoredCase[Any]) -> dict[str, Any]:
    """What a case's page and its forms both show."""
    configuration = stored.case.configuration if isinstance(stored.case, SlowdownCase) else None
    rows = configuration.pis.cells() if configuration else []
    documents = documents_of(stored)
    return {"stored": stored, "particulars": particulars(stored), "documents": documents, "rows": rows, "grid": pi_grid}


def _drawings(service: RegisterService, stored: StoredCase[SlowdownCase]) -> dict[str, Any]:
    nothing: dict[str, Any] = {"panels": [], "layouts": [], "not_drawn": None}
    if stored.case.awaits_judgement:  # drawing it would do the judge's work again, in the server's own process
        return nothing
    try:
        checked = service.configurator.layout(stored)
    except StepRefusedError:  # it does not fit the line, as the page says
        return nothing
    slowdown = checked.slowdowns[0]
    drawn = movement_list.movements_to_draw(checked, slowdown)
    return {
        "panels": movement_diagram.movement_panels(checked, slowdown),
        "layouts": [wording.movement_heading(listed) for listed in drawn],
        "not_drawn": wording.not_drawn(movement_list.number_movements(checked, slowdown), drawn),
        "wording": wording,
    }


@router.get("/cases/{name}/layout-{number}.svg")
def layout(_: PageUser, service: Service, lang: Lang, name: str, number: int) -> Response:
    checked = _layout_of(service, name)
    listed = _drawing_number(movement_list.movements_to_draw(checked, checked.slowdowns[0]), number)
    return download(SpeedPicture(checked, listed.assessed).render(lang, "svg"), "layout.svg")


@router.get("/cases/{name}/movements-{number}.svg")
def movements(_: PageUser, service: Service, lang: Lang, name: str, number: int) -> Response:
    checked = _layout_of(service, name)
    panel = _drawing_number(movement_diagram.movement_panels(checked, checked.slowdowns[0]), number)
    return download(panel.render(lang, "svg"), "movements.svg")


def _layout_of(service: RegisterService, name: str) -> CheckResult:
    stored = service.cases.get(name)
    if not isinstance(stored.case, SlowdownCase):
        raise StepRefusedError(RefusalKind.UNKNOWN, _NO_SUCH_DRAWING)
    return service.configurator.layout(stored)


def _drawing_number(drawings: Sequence[T], number: int) -> T:
    if not 1 <= number <= len(drawings):
        raise StepRefusedError(RefusalKind.UNKNOWN, _NO_SUCH_DRAWING)
    return drawings[number - 1]


@router.get("/cases/{name}/pis.csv")
def pi_table(_: PageUser, service: Service, name: str) -> Response:
    stored = service.cases.get(name)
    if not isinstance(stored.case, SlowdownCase) or not stored.case.configuration:
        raise StepRefusedError(RefusalKind.UNKNOWN, say("It has no PI table."))
    return download(stored.case.configuration.pis.text.encode(), f"{stored.name}.csv")


@router.get("/cases/{name}/{paper}.pdf")
def printed(_: PageUser, service: Service, lang: Lang, name: str, paper: str, version: int | None = None) -> Response:
    return download(render_document(service, name, paper, lang, version), f"{service.cases.get(name).name}-{paper}.pdf")


@router.get("/cases/{name}/steps/{step}")
def step_form(request: Request, person: PageUser, service: Service, name: str, step: str) -> Response:
    service.judge.judge_here(service.cases.open_questions(case=name.upper()))
    stored = service.cases.get(name)
    case = stored.case
    typed = {"version": str(stored.version)}
    stored.procedure.permit(case, step, person, service.rules)
    if step in ("amend", "convert", "correct"):
        typed |= form_fields.form_values(case.restriction)
    if step == "configure" and case.configuration:
        typed |= {"keys": ", ".join(case.configuration.keys), "at_stop": ", ".join(case.configuration.at_stop)}
    return _render_step(request, stored, step, typed)


@router.post("/cases/{name}/steps/{step}")
def take_step(request: Request, person: PageUser, service: Service, name: str, step: str, posted: Form) -> Response:
    stored = service.cases.get(name)
    typed_version = posted.typed.get("version", "")
    version = int(typed_version) if typed_version.isdecimal() and len(typed_version) < 10 else 0  # 0 is always stale
    stored.procedure.step(step).require_role(person)
    try:
        typed = _configuration_values(posted, stored.name) if step == "configure" else posted.typed
        service.take(person, name, version, step, {key: text for key, text in typed.items() if key != "version"})
    except StepRefusedError as refusal:
        # The form comes back with the case as it is now, so a second try is of that version.
        stored = service.cases.get(name)
        return _render_step(request, stored, step, posted.typed | {"version": str(stored.version)}, refusal)
    return RedirectResponse(f"/cases/{stored.name}", 303)


def _configuration_values(posted: PostedForm, name: str) -> dict[str, str]:
    """The values of the step `configure`, from the planner's button, the grid or a file."""
    typed = posted.typed
    if typed.get("source") == "plan":
        return {"first_pi": typed.get("first_pi", "")}
    measures = {key: typed.get(key, "") for key in ("keys", "at_stop")}
    if typed.get("source") != "file":
        return measures | {"pis": pi_grid.table_of(pi_grid.rows_typed(typed), name)}
    with refusing_file("pis"):
        table = read_pi_table_as_csv(posted.file) if posted.file else ""
    if not table.strip():
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("choose a file with a table"), "pis"))
    return measures | {"pis": table}


def _render_step(
    request: Request, stored: StoredCase[Any], step: str, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    service = service_of(request)
    definition = stored.procedure.step(step)
    fields = with_line_choices(definition.fields, service, stored.case.line)
    if stored.case.kind != "reduction":
        fields = [field for field in fields if field.name != "scope"]
    values = _case_values(stored) | {"step": definition, "typed": typed, "fields": fields}
    if step != "configure":
        return render(request, "step.html", refusal, **values)
    if refusal:
        values["rows"] = pi_grid.rows_typed(typed)
    values["main_columns"] = with_line_choices(pi_grid.MAIN_COLUMNS, service, stored.case.line)
    return render(request, "configure.html", refusal, **values)
