"""A case's page, its drawings and its documents."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.possessions.possession import Possession
from operations.procedures.possessions.programme import advise
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.cases import StoredCase
from scmt.reports import movement_diagram, movement_list, wording
from scmt.reports.speed_picture import SpeedPicture
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms.particulars import labelled_values
from scmt.staff.service.chain import chain_of
from scmt.staff.service.documents import DOCUMENT_ISSUED_BY, render_document
from scmt.staff.service.in_force import slowdown_in_force
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.steps_done import title_when_done
from scmt.staff.service.turns import turns_of
from scmt.staff.web.access import Lang, PageUser, Service
from scmt.staff.web.diagram.register_view import case_diagram
from scmt.staff.web.rendering import download, render
from scmt.staff.web.step_forms import case_values
from scmt_messages.errors import Invalid
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
T = TypeVar("T")
_NO_SUCH_DRAWING = say("There is no such drawing.")


@router.get("/cases/{name}")
def case_page(request: Request, person: PageUser, service: Service, lang: Lang, name: str, view: str = "") -> Response:
    stored = service.cases.get(name)
    case, procedure = stored.case, stored.procedure
    turns = turns_of(stored, service.rules, service.accounts.all(), datetime.now(UTC))
    chain = chain_of(stored, [turn.step.name for turn in turns if not turn.is_for_later])
    places = {link.step.name: place for place, link in enumerate(chain)}
    return render(
        request,
        "case.html",
        turns=sorted(turns, key=lambda turn: places.get(turn.step.name, -1)),
        chain=chain,
        diagram=case_diagram(service, stored, lang, view=view),
        title_when_done=title_when_done,
        my_steps=procedure.steps_open_to(case, person),
        history=service.cases.history(name),
        judging=service.cases.progress(),
        issued_by=DOCUMENT_ISSUED_BY,
        labelled_values=labelled_values,
        **_values_by_kind(service, stored),
        **case_values(stored),
    )


def _values_by_kind(service: RegisterService, stored: StoredCase[Any]) -> dict[str, Any]:
    """What only one kind of case shows."""
    case = stored.case
    if isinstance(case, SlowdownCase):
        drawings = _drawings(service, stored)
        return {"body_template": "slowdown.html", "told": slowdown_in_force(stored), **drawings}
    advice = None
    if isinstance(case, Possession) and case.stage == "programmed":
        with suppress(Invalid):  # it no longer fits the line, as its next step will say
            advice = advise(case.programme, service.lines.signalling(case.line))
    return {"body_template": "correspondence.html", "advice": advice, "told": None}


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
