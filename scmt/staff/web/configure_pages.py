"""The form on which a slowdown's PIs and keys are configured."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.cases import StoredCase
from scmt.files.pi_table import read_pi_table_as_csv
from scmt.staff.service.refusals import refusing_file
from scmt.staff.web import pi_grid
from scmt.staff.web.access import Form, PageUser, PostedForm, Service, service_of
from scmt.staff.web.line_choices import with_line_choices
from scmt.staff.web.rendering import render
from scmt.staff.web.step_forms import begin_step, step_values, take_posted_step
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)


@router.get("/cases/{name}/steps/configure")
def configure_form(request: Request, _: PageUser, name: str) -> Response:
    stored, typed = begin_step(request, name, "configure")
    if configuration := stored.case.configuration:
        typed |= {"keys": ", ".join(configuration.keys), "at_stop": ", ".join(configuration.at_stop)}
    return _render_configure(request, stored, "configure", typed)


@router.post("/cases/{name}/steps/configure")
def configure(request: Request, posted: Form, service: Service, name: str) -> Response:
    case_name = service.cases.get(name).name
    return take_posted_step(
        request, name, "configure", posted, _render_configure, lambda: _configuration_values(posted, case_name)
    )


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


def _render_configure(
    request: Request, stored: StoredCase[Any], step: str, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    values = step_values(request, stored, step, typed)
    if refusal:
        values["rows"] = pi_grid.rows_typed(typed)
    values["main_columns"] = with_line_choices(pi_grid.MAIN_COLUMNS, service_of(request), stored.case.line)
    return render(request, "configure.html", refusal, **values)
