"""The pages of a line: its questions, its diagram, and its interlocking as the register has it."""

from __future__ import annotations

from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.interlocking.wording import DEVICES, grouped
from operations.procedures.steps import StepRefusedError
from scmt.files.blanks import template
from scmt.panel import Panel
from scmt.reports.line_diagram import diagram
from scmt.reports.station_plan import plan_picture
from scmt.staff.service.lines import COMMANDING, free_commands
from scmt.staff.service.office import Office
from scmt.staff.service.questions import QUESTIONS, ask, question_named
from scmt.staff.web.access import STATUS, Form, Lang, TheOffice, Visitor
from scmt.staff.web.forms import choose_line, fitted
from scmt.staff.web.rendering import download, render

router = APIRouter(include_in_schema=False)


@router.get("/ask")
def questions(request: Request, _: Visitor) -> Response:
    return render(request, "questions.html", questions=QUESTIONS)


@router.get("/ask/{question}")
def answer(request: Request, _: Visitor, office: TheOffice, question: str, line: str = "") -> Response:
    title, fields, __ = question_named(question)
    data = {field.name: request.query_params[field.name] for field in fields if field.name in request.query_params}
    typed, advice, refusal = data | {"line": line}, None, None
    if which := choose_line(request, office, title, typed):
        return which
    try:
        advice = ask(question, office.lines.signalling(typed["line"]), data) if data else None
    except StepRefusedError as declined:
        refusal = declined
    status, offered = STATUS[refusal.why] if refusal else 200, fitted(fields, office, typed["line"])
    return render(
        request, "answer.html", status, title=title, fields=offered, typed=typed, advice=advice, refusal=refusal
    )


@router.get("/plant")
def plant(request: Request, _: Visitor, office: TheOffice, line: str = "") -> Response:
    typed = {"line": line}
    return choose_line(request, office, COMMANDING.title, typed) or _plant_page(request, office, typed)


@router.post("/plant")
def command(request: Request, person: Visitor, office: TheOffice, sent: Form) -> Response:
    COMMANDING.require_role(person)
    typed = {name: sent.typed.get(name, "") for name in ("line", "command")}
    try:
        office.lines.command(person, typed["line"], typed["command"])
    except StepRefusedError as refusal:
        return _plant_page(request, office, typed, refusal)
    return RedirectResponse(f"/plant?{urlencode({'line': typed['line']})}", 303)


def _plant_page(
    request: Request, office: Office, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    signalling = office.lines.signalling(typed["line"])
    facts = sorted((fact.subject, fact.kind, fact.of) for fact in signalling.state if fact.kind in DEVICES)
    commands, status = grouped(free_commands(signalling)), STATUS[refusal.why] if refusal else 200
    shown = [(subject, DEVICES[kind], of) for subject, kind, of in facts]
    return render(
        request,
        "plant.html",
        status,
        typed=typed,
        commanding=COMMANDING,
        commands=commands,
        facts=shown,
        refusal=refusal,
    )


@router.get("/plant/plan.svg")
def plan(_: Visitor, office: TheOffice, lang: Lang, line: str = "") -> Response:
    signalling = office.lines.signalling(line)
    panel = Panel(signalling.plant.line, office.rules)
    panel.state = signalling.state
    return download(plan_picture(panel, list(signalling.plant.line.stations), lang, "svg"), "plan.svg")


@router.get("/plant/diagram.svg")
def line_diagram(_: Visitor, office: TheOffice, lang: Lang, line: str = "") -> Response:
    return download(diagram(office.lines.latest(line)[1], lang, "svg"), "diagram.svg")


@router.get("/plant/pis.xlsx")
def empty_pi_table(_: Visitor, office: TheOffice, lang: Lang, line: str = "") -> Response:
    return download(template("pis", lang, office.lines.latest(line)[1]), "pis.xlsx")
