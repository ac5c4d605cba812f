"""The register's lines and their versions: loading, reviewing, renaming, taking back and retiring."""

import secrets
from collections import OrderedDict
from threading import Lock
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, not_now, refusing_invalid
from scmt.staff.service.line_review import EFFECTS, review_line
from scmt.staff.service.lines import LOAD_LINE, OfferedLine
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import Form, PageUser, Service
from scmt.staff.web.rendering import download, render
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
_MOST_OFFERS = 8


class Offers:
    """The files that wait for someone to accept them. They are kept only in memory."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._offers = OrderedDict[str, OfferedLine]()

    def put(self, offered: OfferedLine) -> str:
        key = secrets.token_urlsafe()
        with self._lock:
            self._offers[key] = offered
            if len(self._offers) > _MOST_OFFERS:
                self._offers.popitem(last=False)
        return key

    def get(self, key: str) -> OfferedLine:
        offered = self._offers.get(key)
        if offered is None:
            raise not_now(say("The server no longer has that file. Load it again."))
        return offered


@router.get("/lines")
def lines(request: Request, _: PageUser, service: Service) -> Response:
    return _render_lines(request, service)


@router.post("/lines")
def load_line(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    """Only a file that is plainly a new line is accepted at once."""
    LOAD_LINE.require_role(person)
    try:
        if posted.file is None:
            raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("choose a file"), "file"))
        offered = service.lines.read(person, posted.file)
        name = service.lines.name_for(offered, posted.typed.get("line") or None)
        known = service.lines.versions.names()
        may_be_known = known.find(name) or offered.is_named_by_its_file or service.lines.look_alikes(offered)
        if known.current and may_be_known:
            return _render_review(request, service, offered, name)
        service.lines.accept(person, offered, name, after=0)
    except StepRefusedError as refusal:
        return _render_lines(request, service, refusal)
    return RedirectResponse("/lines", 303)


@router.post("/line/review")
def review_as_another(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    offered = request.app.state.offers.get(posted.typed.get("offer", ""))
    line = posted.typed.get("line") or None
    try:
        name = service.lines.name_for(offered, line, None if line else posted.typed.get("name", ""))
    except StepRefusedError as refusal:
        return _render_review(request, service, offered, service.lines.name_for(offered), refusal)
    return _render_review(request, service, offered, name)


@router.post("/line/accept")
def accept(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    offered = request.app.state.offers.get(posted.typed.get("offer", ""))
    name = posted.typed.get("line", "")
    try:
        line = service.lines.accept(person, offered, name, _number(posted.typed.get("replaces", "")))
    except StepRefusedError as refusal:
        return _render_review(request, service, offered, name, refusal)
    return _to_line(line.name)


@router.get("/line")
def line_page(request: Request, _: PageUser, service: Service, line: str = "") -> Response:
    return _render_line(request, service, line)


@router.get("/line/file")
def line_file(_: PageUser, service: Service, line: str = "", version: int | None = None) -> Response:
    return download(service.lines.file_text(line, version).encode(), "linea.yaml")


@router.post("/line/take-back")
def take_back(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    name = posted.typed.get("line", "")
    offered = service.lines.earlier(person, name, _number(posted.typed.get("version", "")))
    return _render_review(request, service, offered, name)


@router.post("/line/rename")
def rename(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    name = posted.typed.get("line", "")
    try:
        service.lines.rename(person, name, posted.typed.get("name", ""))
    except StepRefusedError as refusal:
        return _render_line(request, service, name, refusal)
    return _to_line(name)


@router.post("/line/retire")
def retire(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    name = posted.typed.get("line", "")
    try:
        service.lines.set_retired(person, name, posted.typed.get("retired") == "yes")
    except StepRefusedError as refusal:
        return _render_line(request, service, name, refusal)
    return _to_line(name)


def _number(typed: str) -> int:
    return int(typed) if typed.isdecimal() and len(typed) < 10 else 0


def _to_line(name: str) -> Response:
    return RedirectResponse(f"/line?{urlencode({'line': name})}", 303)


def _render_lines(request: Request, service: RegisterService, refusal: StepRefusedError | None = None) -> Response:
    versions = service.lines.versions.latest(with_retired=True)
    shown = {"versions": versions, "notes": service.lines.notes, "judging": service.cases.progress()}
    return render(request, "lines.html", refusal, loading=LOAD_LINE, **shown)


def _render_line(
    request: Request, service: RegisterService, name: str, refusal: StepRefusedError | None = None
) -> Response:
    with refusing_invalid("line"):
        versions = service.lines.versions.all_of(name)
    current = versions[-1]
    return render(
        request,
        "line.html",
        refusal,
        title=current.name,
        current=current,
        versions=versions,
        problem=service.lines.problem(current),
        notes=service.lines.notes(current.id),
        cases=[stored for stored in service.cases.open_cases() if stored.case.line == current.line],
        judging=service.cases.progress(),
        loading=LOAD_LINE,
    )


def _render_review(
    request: Request, service: RegisterService, offered: OfferedLine, name: str, refusal: StepRefusedError | None = None
) -> Response:
    return render(
        request,
        "line_review.html",
        refusal,
        review=review_line(service, offered, name),
        offered=offered,
        offer=request.app.state.offers.put(offered),
        lines=list(service.lines.versions.latest(with_retired=True)),
        effects=EFFECTS,
    )
