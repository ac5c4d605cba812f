"""The register's lines and their versions: loading, accepting, downloading, renaming, taking back and retiring."""

from collections import Counter
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from scmt.files.disk import Upload
from scmt.files.templates import template
from scmt.staff.service.lines import LOAD_LINE
from scmt.staff.service.refusals import refusing_file
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import Form, Lang, PageUser, Service
from scmt.staff.web.line_map_pages import render_line
from scmt.staff.web.line_preview_pages import preview_file, render_preview
from scmt.staff.web.rendering import download, render
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
_WORKBOOK_NAMES = {"en": "line.xlsx", "it": "linea.xlsx"}


@router.get("/lines")
def lines(request: Request, _: PageUser, service: Service) -> Response:
    return _render_lines(request, service)


@router.get("/lines/template.xlsx")
def line_template(_: PageUser, lang: Lang) -> Response:
    return download(template("workbook", lang, None), _WORKBOOK_NAMES[lang])


@router.get("/line/workbook")
def workbook(_: PageUser, service: Service, lang: Lang, line: str = "", version: int | None = None) -> Response:
    from scmt.files.line_export import line_workbook  # openpyxl is a slow import

    with refusing_file("line"):
        content = line_workbook(Upload("line.yaml", service.lines.file_text(line, version).encode()), lang)
    return download(content, _WORKBOOK_NAMES[lang])


@router.post("/lines")
def load_line(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    """The pages ask for a `preview`. The form of release 0.1.0 had none, and a script that posts it loads the line."""
    LOAD_LINE.require_role(person)
    version_of = posted.typed.get("line", "")
    try:
        if posted.file is None:
            raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("choose a file"), "file"))
        if posted.typed.get("preview"):
            return preview_file(request, posted.file, version_of)
        offered = service.lines.read(person, posted.file)
        service.lines.accept(person, offered, service.lines.name_for(offered, version_of or None))
    except StepRefusedError as refusal:
        return _render_lines(request, service, refusal)
    return RedirectResponse("/lines", 303)


@router.post("/line/accept")
def accept(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    offered = request.app.state.offers.line(posted.typed.get("offer", ""))
    name = posted.typed.get("line", "")
    try:
        line = service.lines.accept(person, offered, name, _number(posted.typed.get("replaces", "")))
    except StepRefusedError as refusal:
        return render_preview(request, offered, name, refusal)
    return _to_line(line.name)


@router.get("/line/file")
def line_file(_: PageUser, service: Service, line: str = "", version: int | None = None) -> Response:
    return download(service.lines.file_text(line, version).encode(), "linea.yaml")


@router.post("/line/take-back")
def take_back(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    name = posted.typed.get("line", "")
    offered = service.lines.earlier(person, name, _number(posted.typed.get("version", "")))
    return render_preview(request, offered, name)


@router.post("/line/rename")
def rename(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    name = posted.typed.get("line", "")
    try:
        service.lines.rename(person, name, posted.typed.get("name", ""))
    except StepRefusedError as refusal:
        return render_line(request, service, name, refusal)
    return _to_line(name)


@router.post("/line/retire")
def retire(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    name = posted.typed.get("line", "")
    try:
        service.lines.set_retired(person, name, posted.typed.get("retired") == "yes")
    except StepRefusedError as refusal:
        return render_line(request, service, name, refusal)
    return _to_line(name)


def _number(typed: str) -> int:
    return int(typed) if typed.isdecimal() and len(typed) < 10 else 0


def _to_line(name: str) -> Response:
    return RedirectResponse(f"/line?{urlencode({'line': name})}", 303)


def _render_lines(request: Request, service: RegisterService, refusal: StepRefusedError | None = None) -> Response:
    versions = service.lines.versions.latest(with_retired=True)
    cases = [stored.case for stored in service.cases.open_cases()]
    unmanaged = (case for case in cases if isinstance(case, SlowdownCase) and case.in_force and not case.is_managed)
    return render(
        request,
        "lines.html",
        refusal,
        loading=LOAD_LINE,
        versions=versions,
        open_cases=Counter(case.line for case in cases),
        unmanaged=Counter(case.line for case in unmanaged),
        judging=service.cases.progress(),
    )
