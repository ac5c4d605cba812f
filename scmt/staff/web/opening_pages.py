"""The forms that open a case."""

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.fieldwork import MAINTENANCE
from operations.procedures.steps import RefusalKind, StepRefusedError
from scmt.staff.service.form_defaults import L65_STEPS, l65_defaults
from scmt.staff.service.register_service import find_opening
from scmt.staff.web.access import Form, PageUser, Service, service_of
from scmt.staff.web.form_groups import groups_of
from scmt.staff.web.kept_forms import kept_values
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import render

router = APIRouter(include_in_schema=False)


@router.get("/new/{step}")
def opening_form(request: Request, person: PageUser, service: Service, step: str, line: str = "") -> Response:
    """The query may give any of its fields, as a stretch of the line's diagram does."""
    _, opening = find_opening(step)
    opening.require_role(person)
    kept = kept_values(request)
    typed = {field.name: request.query_params.get(field.name, "") for field in opening.fields}
    typed |= {"line": line} | kept
    if question := ask_for_line(request, service, opening.title, typed):
        return question
    if step in L65_STEPS and not kept:
        typed |= {
            name: typed[name] or text for name, text in l65_defaults(service, person, typed["line"], typed).items()
        }
    return _render_opening(request, step, typed, None, is_kept=bool(kept))


@router.post("/new/{step}")
def open_case(request: Request, person: PageUser, service: Service, step: str, posted: Form) -> Response:
    try:
        outcome = service.send_opening(person, step, posted.typed, posted.sending)
    except StepRefusedError as refusal:
        if refusal.why in (RefusalKind.ROLE, RefusalKind.UNKNOWN):
            raise
        return _render_opening(request, step, posted.typed, refusal)
    return RedirectResponse(f"/cases/{outcome.stored.name}", 303)


def _render_opening(
    request: Request, step: str, typed: dict[str, str], refusal: StepRefusedError | None, is_kept: bool = False
) -> Response:
    _, opening = find_opening(step)
    fields = with_line_choices(opening.fields, service_of(request), typed.get("line", ""))
    if step == "reduction":  # 05/2003 3.6.a: the agent must always say whether SCMT manages it, and nobody else can
        fields = [field for field in fields if field.name != "managed"]
        if not request.state.person.roles.isdisjoint(MAINTENANCE):
            fields.append(form_fields.MANAGED)
    values = {"step": opening, "fields": fields, "groups": groups_of(fields), "typed": typed, "is_kept": is_kept}
    return render(request, "step.html", refusal, stored=None, **values)
