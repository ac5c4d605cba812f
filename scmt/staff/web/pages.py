"""The inbox, the list of cases, and a train's orders."""

import math
import time
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from operations.procedures.roles import Role
from operations.procedures.slowdowns.notices import NOTES
from operations.procedures.steps import StepRefusedError
from scmt.staff.service.export import EXPORT, export
from scmt.staff.service.home import MOST_WATCHED, first_day_steps, home_of
from scmt.staff.service.in_force import in_force
from scmt.staff.service.journeys import place_names
from scmt.staff.service.register_service import OPENINGS, RegisterService
from scmt.staff.service.train_orders import JOURNEY_FIELDS, orders_for
from scmt.staff.web.access import Lang, PageUser, Service
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import download, render
from scmt.staff.web.site_state import last_entry
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)

PAGE_ROWS = 50
_HOME_HOLDS_S = 600


@router.get("/")
def inbox(request: Request, person: PageUser, service: Service) -> Response:
    now, lines = datetime.now(UTC), list(service.lines.versions.latest())
    return render(
        request,
        "inbox.html",
        shown_state=_state(service),  # first, so that a change made meanwhile has the page loaded again
        judging=service.cases.progress(),
        problems=service.cases.unreadable_lines(),
        home=home_of(service, person, now),
        in_force=in_force(service, now, with_places=Role.DM in person.roles),
        is_dm=Role.DM in person.roles,
        first_day=list(first_day_steps(service, person)),
        has_lent_password=service.accounts.has_lent_password(person.login),
        openings=[opening for _, opening in OPENINGS.values() if opening.is_for(person)],
        lines=lines,
        most=MOST_WATCHED,
    )


@router.get("/progress")
def progress(_: PageUser, service: Service, lang: Lang) -> dict[str, object]:
    """For progress.js."""
    judged, total = service.cases.progress()
    text = say("Slowdowns judged: {judged} of {total}", judged=judged, total=total)
    return {"judged": judged, "total": total, "text": text.to(lang), "state": _state(service)}


def _state(service: RegisterService) -> str:
    """It differs whenever a home may: after any entry or verdict, and as time passes."""
    return f"{last_entry(service)}-{service.cases.progress().judged}-{int(time.time()) // _HOME_HOLDS_S}"


@router.get("/cases")
def cases(
    request: Request,
    person: PageUser,
    service: Service,
    q: str = "",
    show: Literal["all", "open", "closed"] = "all",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    closed = {"all": None, "open": False, "closed": True}[show]
    total, found = service.cases.search(q, closed, (page - 1) * PAGE_ROWS, PAGE_ROWS)
    paging = {"page": page, "pages": math.ceil(total / PAGE_ROWS), "total": total, "judging": service.cases.progress()}
    return render(request, "cases.html", found=found, q=q, shown=show, exports=EXPORT.is_for(person), **paging)


@router.get("/export.{kind}")
def exported(person: PageUser, service: Service, lang: Lang, kind: str) -> Response:
    return download(export(service, person, kind, lang), f"registro.{kind}")


@router.get("/m3")
def m3(request: Request, _: PageUser, service: Service) -> Response:
    typed = {field.name: request.query_params.get(field.name, "") for field in JOURNEY_FIELDS}
    title = say("What to tell a train")
    orders = refusal = None
    if question := ask_for_line(request, service, title, typed):
        return question
    try:
        orders = orders_for(service, typed) if "from" in request.query_params else None
    except StepRefusedError as error:
        refusal = error
    fields = with_line_choices(JOURNEY_FIELDS, service, typed["line"])
    is_readable = not service.lines.problem(service.lines.versions.latest_of(typed["line"]))
    places = place_names(service.lines.latest(typed["line"])[1]) if is_readable else []
    shown = {"fields": fields, "typed": typed, "orders": orders, "notes": NOTES, "places": places}
    return render(request, "m3.html", refusal, title=title, **shown)
