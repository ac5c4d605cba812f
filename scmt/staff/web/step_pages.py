"""The form of every step that has no page of its own. Its routes match any step, so they are tried last."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.slowdowns import form_fields
from scmt.staff.web.access import Form, PageUser
from scmt.staff.web.step_forms import begin_step, render_step, take_posted_step

router = APIRouter(include_in_schema=False)


@router.get("/cases/{name}/steps/{step}")
def step_form(request: Request, _: PageUser, name: str, step: str) -> Response:
    stored, typed = begin_step(request, name, step)
    if step in ("amend", "convert", "correct"):
        typed |= form_fields.form_values(stored.case.restriction)
    return render_step(request, stored, step, typed)


@router.post("/cases/{name}/steps/{step}")
def take_step(request: Request, name: str, step: str, posted: Form) -> Response:
    return take_posted_step(request, name, step, posted)
