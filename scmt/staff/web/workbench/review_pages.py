"""A case's saved layout on the workbench's drawing: for whoever signs or countersigns it, and for any reader."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError, not_now
from operations.register.cases import StoredCase
from scmt.slowdowns.check import CheckResult
from scmt.staff.service.line_states import State
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import Form, Lang, PageUser, Service, language_of, service_of
from scmt.staff.web.rendering import render
from scmt.staff.web.step_forms import begin_step, case_values, render_step, step_values, take_posted_step
from scmt.staff.web.workbench.drawing import draw_verdict, window_for
from scmt.staff.web.workbench.evidence import evidence_of
from scmt.staff.web.workbench.report import report_download
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)


@router.get("/cases/{name}/drawing")
def drawing(request: Request, _: PageUser, service: Service, name: str) -> Response:
    service.judge.judge_here(service.cases.open_questions(case=name.upper()))
    stored = service.cases.get(name)
    return render(request, "workbench/drawing.html", **case_values(stored), **_review_values(request, stored))


@router.get("/cases/{name}/report.html")
def report(_: PageUser, service: Service, lang: Lang, name: str) -> Response:
    stored = service.cases.get(name)
    return report_download(_saved_layout(service, stored), lang, stored.name)


@router.get("/cases/{name}/steps/sign")
def sign_form(request: Request, _: PageUser, name: str) -> Response:
    stored, typed = begin_step(request, name, "sign")
    return _render_signing(request, stored, "sign", typed, None)


@router.post("/cases/{name}/steps/sign")
def sign(request: Request, posted: Form, name: str) -> Response:
    return take_posted_step(request, name, "sign", posted, _render_signing)


@router.get("/cases/{name}/steps/countersign")
def countersign_form(request: Request, _: PageUser, name: str) -> Response:
    stored, typed = begin_step(request, name, "countersign")
    return _render_signing(request, stored, "countersign", typed, None)


@router.post("/cases/{name}/steps/countersign")
def countersign(request: Request, posted: Form, name: str) -> Response:
    return take_posted_step(request, name, "countersign", posted, _render_signing)


def _render_signing(
    request: Request, stored: StoredCase[Any], step: str, typed: dict[str, str], refusal: StepRefusedError | None
) -> Response:
    try:
        values = step_values(request, stored, step, typed) | _review_values(request, stored)
    except StepRefusedError:  # there is nothing to draw, and the step's own refusal says why
        return render_step(request, stored, step, typed, refusal)
    return render(request, "workbench/signing.html", refusal, **values)


def _saved_layout(service: RegisterService, stored: StoredCase[Any]) -> CheckResult:
    if not isinstance(stored.case, SlowdownCase):
        raise StepRefusedError(RefusalKind.UNKNOWN, say("It has no PI table."))
    if not stored.case.verdict:
        raise not_now(say("It has not been configured yet."))
    return service.configurator.layout(stored)


def _review_values(request: Request, stored: StoredCase[SlowdownCase]) -> dict[str, Any]:
    service, query = service_of(request), request.query_params
    result = _saved_layout(service, stored)
    evidence = evidence_of(result, result.slowdowns[0], query.get("movement", ""))
    if evidence.state is State.PASSED:
        evidence = replace(evidence, state=_state_of(stored.case))
    window = window_for(query.get("view", ""), result.assessor, evidence.slowdown, result.pis, evidence.signs)
    open_steps = stored.procedure.steps_open_to(stored.case, request.state.person)
    return {
        "evidence": evidence,
        "diagram": draw_verdict(evidence, window, language_of(request)),
        "open_steps": {step.name: step for step in open_steps},
    }


def _state_of(case: SlowdownCase) -> State:
    """The drawing is no greener than the register's own verdict."""
    if case.is_laid_as_configured and case.laid_check == "failed":
        return State.FAILED
    return State.PASSED if case.passes else State.NOT_JUDGED
