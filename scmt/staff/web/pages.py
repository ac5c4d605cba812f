"""The pages that are of no one case."""

from __future__ import annotations

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.slowdowns.notices import NOTES
from operations.procedures.steps import Objection, StepRefusedError, Why
from scmt.staff.service.export import EXPORTING, export
from scmt.staff.service.lines import LOADING
from scmt.staff.service.office import openings
from scmt.staff.service.trains import JOURNEY, orders_for
from scmt.staff.web.access import STATUS, Form, Lang, TheOffice, Visitor
from scmt.staff.web.forms import choose_line, fitted
from scmt.staff.web.rendering import download, render
from scmt_messages.text import Text

router = APIRouter(include_in_schema=False)

PAGE_ROWS = 50
MOST_WAITING = 200


@router.get("/")
def inbox(request: Request, person: Visitor, office: TheOffice) -> Response:
    mine = [opening for _, opening in openings().values() if opening.is_for(person)]
    waiting = office.cases.waiting(person.roles, MOST_WAITING)
    return render(request, "inbox.html", waiting=waiting, openings=mine, is_cut=len(waiting) == MOST_WAITING)


@router.get("/cases")
def cases(
    request: Request,
    person: Visitor,
    office: TheOffice,
    q: str = "",
    show: Literal["all", "open", "closed"] = "all",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    total, found = office.cases.search(
        q, None if show == "all" else show == "closed", (page - 1) * PAGE_ROWS, PAGE_ROWS
    )
    pages, exports = -(-total // PAGE_ROWS), EXPORTING.is_for(person)
    return render(
        request, "cases.html", found=found, q=q, shown=show, exports=exports, page=page, pages=pages, total=total
    )


@router.get("/export.{kind}")
def exported(person: Visitor, office: TheOffice, lang: Lang, kind: str) -> Response:
    return download(export(office, person, kind, lang), f"registro.{kind}")


@router.get("/lines")
def lines(request: Request, person: Visitor, office: TheOffice) -> Response:
    return render(request, "lines.html", plans=office.lines.plans.latest(), loading=LOADING, notes=office.lines.notes)


@router.post("/lines")
def load_line(request: Request, person: Visitor, office: TheOffice, sent: Form) -> Response:
    LOADING.require_role(person)
    try:
        if sent.file is None:
            raise StepRefusedError(Why.DATA, Objection(Text("choose a file", "scegliere un file"), "file"))
        office.lines.load(person, sent.file)
    except StepRefusedError as refusal:
        plans = office.lines.plans.latest()
        return render(
            request,
            "lines.html",
            STATUS[refusal.why],
            plans=plans,
            loading=LOADING,
            refusal=refusal,
            notes=office.lines.notes,
        )
    return RedirectResponse("/lines", 303)


@router.get("/m3")
def m3(request: Request, _: Visitor, office: TheOffice) -> Response:
    typed = {field.name: request.query_params.get(field.name, "") for field in JOURNEY}
    title, orders, refusal = Text("What to tell a train", "Prescrizioni per un treno"), None, None
    if question := choose_line(request, office, title, typed):
        return question
    try:
        orders = orders_for(office, typed) if "from" in request.query_params else None
    except StepRefusedError as declined:
        refusal = declined
    fields, status = fitted(JOURNEY, office, typed["line"]), STATUS[refusal.why] if refusal else 200
    return render(
        request,
        "m3.html",
        status,
        title=title,
        fields=fields,
        typed=typed,
        orders=orders,
        notes=NOTES,
        refusal=refusal,
    )
