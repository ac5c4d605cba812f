"""The inbox, the list of cases, and a train's orders."""

import math
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from operations.procedures.slowdowns.notices import NOTES
from operations.procedures.steps import StepRefusedError
from scmt.staff.service.export import EXPORT, export
from scmt.staff.service.register_service import OPENINGS
from scmt.staff.service.train_orders import JOURNEY_FIELDS, orders_for
from scmt.staff.web.access import Lang, PageUser, Service
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import download, render
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)

PAGE_ROWS = 50
MOST_WAITING = 200


@router.get("/")
def inbox(request: Request, person: PageUser, service: Service) -> Response:
    mine = [opening for _, opening in OPENINGS.values() if opening.is_for(person)]
    waiting = service.cases.waiting_for(person, MOST_WAITING)
    shown = {"judging": service.cases.progress(), "problems": service.cases.unreadable_lines()}
    return render(request, "inbox.html", waiting=waiting, openings=mine, is_cut=len(waiting) == MOST_WAITING, **shown)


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
    return render(request, "m3.html", refusal, title=title, fields=fields, typed=typed, orders=orders, notes=NOTES)
