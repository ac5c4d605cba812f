"""The forms that open a case."""

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.fieldwork import MAINTENANCE
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import RefusalKind, StepRefusedError
from scmt.staff.service.register_service import find_opening
from scmt.staff.web.access import Form, PageUser, Service, service_of
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import render

router = APIRouter(include_in_schema=False)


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
