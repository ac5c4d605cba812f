"""The field sheet on a phone, where ticks record the laying; and the form for the plates that the Agente has."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.fields import NOTE, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import Configuration, SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, not_now, refusing_invalid
from operations.register.cases import StoredCase
from scmt.staff.forms import field_sheet
from scmt.staff.forms.field_items import track_heading
from scmt.staff.forms.paper_state import state_of_field_sheet
from scmt.staff.service.field_work import FieldWork, field_work
from scmt.staff.web.access import Form, PageUser, PostedForm, Service, language_of, service_of
from scmt.staff.web.diagram.register_view import case_diagram
from scmt.staff.web.rendering import render
from scmt.staff.web.step_forms import begin_step, take_posted_step
from scmt_messages.text import say
from sst.pi import parse_pi_name

router = APIRouter(include_in_schema=False)
_TICK = "tick-"
_LAYING_FIELDS = (*form_fields.WINDOW, NOTE)


@router.get("/cases/{name}/field-sheet")
def sheet_page(request: Request, _: PageUser, service: Service, name: str) -> Response:
    work = field_work(service, name)
    return _render_sheet(request, work, {f"{_TICK}{item}": "yes" for item in work.kept})


@router.get("/cases/{name}/steps/tick")
def tick_form(_: PageUser, service: Service, name: str) -> Response:
    return _to_the_sheet(service.cases.get(name))


@router.post("/cases/{name}/field-sheet")
def tick(request: Request, person: PageUser, service: Service, name: str, posted: Form) -> Response:
    """The PIs go first, since only their step can be refused for what was typed. Then nothing has changed."""
    SLOWDOWNS.step("tick").require_role(person)
    work = field_work(service, name)
    seen = {key.removeprefix(_TICK) for key in posted.typed if key.startswith(_TICK)}
    try:
        SLOWDOWNS.permit(work.stored.case, "tick", person, service.rules)
        ticked = work.read_ticks(seen, posted.typed.get("version") == str(work.stored.version))
    except StepRefusedError as refusal:
        return _render_sheet(request, work, posted.typed | {f"{_TICK}{item}": "yes" for item in work.kept}, refusal)
    stored = work.stored
    if work.completes("lay_pis", ticked):
        answer = _record_pis(request, work, posted, ticked)
        if not isinstance(answer, RedirectResponse):
            return answer
        stored = service.cases.get(name, unchanged_since=stored.version + 1)
    if work.completes("lay_signs", ticked):
        stored = service.take(person, name, stored.version, "lay_signs", {})
    left = FieldWork(stored, work.by_track)
    if ticked & left.to_do() != left.kept:
        service.take(person, name, stored.version, "tick", {"ticked": ",".join(sorted(ticked & left.to_do()))})
    return _to_the_sheet(stored)


def _record_pis(request: Request, work: FieldWork, posted: PostedForm, ticked: set[str]) -> Response:
    """The ticks name what was laid, so they hold for the version that has just been read, whichever the page had."""
    values = {field.name: posted.typed.get(field.name, "") for field in _LAYING_FIELDS}
    typed = values | {f"{_TICK}{item}": "yes" for item in ticked} | {"version": str(work.stored.version)}

    def again(
        request: Request, _: object, __: str, typed: dict[str, str], refusal: StepRefusedError | None
    ) -> Response:
        return _render_sheet(request, field_work(service_of(request), work.stored.name), typed, refusal)

    return take_posted_step(request, work.stored.name, "lay_pis", posted._replace(typed=typed), again, lambda: values)


def _render_sheet(
    request: Request, work: FieldWork, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    stored = work.stored
    my_steps = {step.name for step in SLOWDOWNS.steps_open_to(stored.case, request.state.person)}
    return render(
        request,
        "field_sheet.html",
        refusal,
        stored=stored,
        work=work,
        to_do=work.to_do(),
        state=state_of_field_sheet(stored.case, stored.case),
        my_steps=my_steps,
        fields=_LAYING_FIELDS,
        typed=typed,
        notes=field_sheet,
        track_heading=track_heading,
        diagram=case_diagram(service_of(request), stored, language_of(request), request.query_params.get("view", "")),
    )


def _to_the_sheet(stored: StoredCase[Any]) -> Response:
    return RedirectResponse(f"/cases/{stored.name}/field-sheet", 303)


@router.get("/cases/{name}/plates")
def plates_form(request: Request, person: PageUser, name: str) -> Response:
    SLOWDOWNS.step("configure").require_role(person)
    stored, typed = begin_step(request, name, "configure")
    plates = {field.name: field.example for field in _plate_fields(stored)}
    return _render_plates(request, stored, "configure", typed | plates)


@router.post("/cases/{name}/plates")
def give_plates(request: Request, person: PageUser, service: Service, name: str, posted: Form) -> Response:
    SLOWDOWNS.step("configure").require_role(person)
    stored = service.cases.get(name)
    fields = _plate_fields(stored)
    if all(posted.typed.get(field.name, "").replace(" ", "") == field.example for field in fields):
        return _to_the_sheet(stored)  # configuring again would void the signatures for nothing

    def values() -> dict[str, str]:
        configuration = _configuration_of(stored)
        measures = {"keys": ", ".join(configuration.keys), "at_stop": ", ".join(configuration.at_stop)}
        return measures | {"pis": configuration.pis.text, "plates": _read_plates(fields, posted)}

    answer = take_posted_step(request, name, "configure", posted, _render_plates, values)
    return _to_the_sheet(stored) if isinstance(answer, RedirectResponse) else answer


def _configuration_of(stored: StoredCase[Any]) -> Configuration:
    case = stored.case
    if not (isinstance(case, SlowdownCase) and case.verdict and case.configuration and case.configuration.pis.cells()):
        raise not_now(say("It has no PI table."))
    return case.configuration


def _plate_fields(stored: StoredCase[Any]) -> list[Field]:
    """One for each PI, with its present number as the example."""
    fields = []
    for row, pi in enumerate(_configuration_of(stored).pis.records, start=1):
        label = say(
            "{role} PI, track {track}, km {km}, {direction}",
            role=pi.role.text,
            track=pi.track,
            km=pi.km,
            direction=pi.direction.text,
        )
        fields.append(Field(f"plate-{row}", label, example=str(pi.name)))
    return fields


def _read_plates(fields: list[Field], posted: PostedForm) -> str:
    numbers: list[str] = []
    reasons: list[RefusalReason] = []
    for field in fields:
        try:
            with refusing_invalid(field.name):
                numbers.append(str(parse_pi_name(field.read(posted.typed.get(field.name, "")))))
        except StepRefusedError as refusal:
            reasons += refusal.objections
    if reasons:
        raise StepRefusedError(RefusalKind.DATA, *reasons)
    return ", ".join(numbers)


def _render_plates(
    request: Request, stored: StoredCase[Any], _: str, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    return render(request, "plates.html", refusal, stored=stored, fields=_plate_fields(stored), typed=typed)
