"""What the forms of all steps share: opening one, showing it, and taking the step that it posts."""

from collections.abc import Callable
from typing import Any

from fastapi import Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import StepRefusedError
from operations.register.cases import StoredCase
from scmt.staff.forms.particulars import particulars
from scmt.staff.service.documents import documents_of
from scmt.staff.web import pi_grid
from scmt.staff.web.access import PostedForm, service_of
from scmt.staff.web.form_groups import groups_of
from scmt.staff.web.line_choices import with_line_choices
from scmt.staff.web.rendering import render

# Shows a step's form: from the request, the case, the step's name, what is typed, and any refusal.
FormRenderer = Callable[[Request, StoredCase[Any], str, dict[str, str], StepRefusedError | None], Response]


def case_values(stored: StoredCase[Any]) -> dict[str, Any]:
    """What a case's page and its forms both show."""
    configuration = stored.case.configuration if isinstance(stored.case, SlowdownCase) else None
    rows = configuration.pis.cells() if configuration else []
    documents = documents_of(stored)
    return {"stored": stored, "particulars": particulars(stored), "documents": documents, "rows": rows, "grid": pi_grid}


def begin_step(request: Request, name: str, step: str) -> tuple[StoredCase[Any], dict[str, str]]:
    """The case, judged, if the person may take this step now; and the values with which its form starts."""
    service = service_of(request)
    service.judge.judge_here(service.cases.open_questions(case=name.upper()))
    stored = service.cases.get(name)
    stored.permit(step, request.state.person, service.rules)
    return stored, {"version": str(stored.version)}


def step_values(request: Request, stored: StoredCase[Any], step: str, typed: dict[str, str]) -> dict[str, Any]:
    """What the template of any step is given."""
    definition = stored.procedure.step(step)
    fields = with_line_choices(definition.fields, service_of(request), stored.case.line)
    if stored.case.kind != "reduction":
        fields = [field for field in fields if field.name != "scope"]
    return case_values(stored) | {"step": definition, "typed": typed, "fields": fields, "groups": groups_of(fields)}


def render_step(
    request: Request, stored: StoredCase[Any], step: str, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    return render(request, "step.html", refusal, **step_values(request, stored, step, typed))


def take_posted_step(
    request: Request,
    name: str,
    step: str,
    posted: PostedForm,
    render_form: FormRenderer = render_step,
    read_values: Callable[[], dict[str, str]] | None = None,
) -> Response:
    """Goes to the case, or shows the form again. `read_values` is for a form whose boxes are not the step's fields."""
    service, person = service_of(request), request.state.person
    stored = service.cases.get(name)
    typed_version = posted.typed.get("version", "")
    version = int(typed_version) if typed_version.isdecimal() and len(typed_version) < 10 else 0  # 0 is always stale
    stored.procedure.step(step).require_role(person)
    try:
        typed = read_values() if read_values else posted.typed
        values = {key: text for key, text in typed.items() if key != "version"}
        service.send_step(person, name, version, step, values, posted.sending)
    except StepRefusedError as refusal:
        # The form comes back with the case as it is now, so a second try is of that version.
        stored = service.cases.get(name)
        return render_form(request, stored, step, posted.typed | {"version": str(stored.version)}, refusal)
    return RedirectResponse(f"/cases/{stored.name}", 303)
