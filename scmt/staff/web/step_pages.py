"""The form of every step that has no page of its own. Its routes match any step, so they are tried last."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.slowdowns import form_fields
from scmt.staff.service.form_defaults import L65_STEPS, l65_defaults
from scmt.staff.web.access import Form, PageUser, Service
from scmt.staff.web.kept_forms import kept_values
from scmt.staff.web.rendering import render
from scmt.staff.web.step_forms import begin_step, step_values, take_posted_step

router = APIRouter(include_in_schema=False)


@router.get("/cases/{name}/steps/{step}")
def step_form(request: Request, person: PageUser, service: Service, name: str, step: str) -> Response:
    stored, typed = begin_step(request, name, step)
    if step in ("amend", "convert", "correct"):
        typed |= form_fields.form_values(stored.case.restriction)
    if step in L65_STEPS:
        typed = l65_defaults(service, person, stored.line_name, typed) | typed
    kept = kept_values(request)  # with the version that was seen, so that a change since then is not passed over
    return render(request, "step.html", is_kept=bool(kept), **step_values(request, stored, step, typed | kept))


@router.post("/cases/{name}/steps/{step}")
def take_step(request: Request, name: str, step: str, posted: Form) -> Response:
    return take_posted_step(request, name, step, posted)
