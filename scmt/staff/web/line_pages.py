"""The pages of a line: its questions, its diagram, and its interlocking as the register has it."""

from datetime import UTC, datetime
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.interlocking.wording import DEVICE_NAMES, group_commands
from operations.procedures.steps import StepRefusedError
from scmt.files.templates import template
from scmt.panel import Panel
from scmt.reports.line_diagram import render_line_diagram
from scmt.reports.station_diagram import render_station_diagram
from scmt.staff.service.line_items import LineItems
from scmt.staff.service.lines import GIVE_COMMAND, free_commands
from scmt.staff.service.questions import QUESTIONS, ask, find_question
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import Form, Lang, PageUser, Service, language_of
from scmt.staff.web.diagram.register_view import draw_items
from scmt.staff.web.diagram.window import Window
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import download, render

router = APIRouter(include_in_schema=False)


@router.get("/ask")
def questions(request: Request, _: PageUser) -> Response:
    return render(request, "questions.html", questions=QUESTIONS)


@router.get("/ask/{question}")
def answer(request: Request, _: PageUser, service: Service, question: str, line: str = "") -> Response:
    asked = find_question(question)
    query = request.query_params
    data = {field.name: query[field.name] for field in asked.fields if field.name in query}
    typed = data | {"line": line}
    advice = refusal = None
    if line_page := ask_for_line(request, service, asked.title, typed):
        return line_page
    try:
        advice = ask(question, service.lines.signalling(typed["line"]), data) if data else None
    except StepRefusedError as error:
        refusal = error
    fields = with_line_choices(asked.fields, service, typed["line"])
    return render(request, "answer.html", refusal, title=asked.title, fields=fields, typed=typed, advice=advice)


@router.get("/plant")
def plant(request: Request, _: PageUser, service: Service, line: str = "") -> Response:
    typed = {"line": line}
    return ask_for_line(request, service, GIVE_COMMAND.title, typed) or _plant_page(request, service, typed)


@router.post("/plant")
def command(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    GIVE_COMMAND.require_role(person)
    typed = {name: posted.typed.get(name, "") for name in ("line", "command")}
    try:
        service.lines.command(person, typed["line"], typed["command"])
    except StepRefusedError as refusal:
        return _plant_page(request, service, typed, refusal)
    return RedirectResponse(f"/plant?{urlencode({'line': typed['line']})}", 303)


def _plant_page(
    request: Request, service: RegisterService, typed: dict[str, str], refusal: StepRefusedError | None = None
) -> Response:
    signalling = service.lines.signalling(typed["line"])
    facts = sorted((fact.subject, fact.kind, fact.of) for fact in signalling.state if fact.kind in DEVICE_NAMES)
    devices = [(subject, DEVICE_NAMES[kind], of) for subject, kind, of in facts]
    commands = group_commands(free_commands(signalling))
    line, diagram = signalling.plant.line, None
    if not line.stations and not any(track.signals for track in line.tracks):  # its plan would be a bare stroke
        now, window = datetime.now(UTC), Window.parse(request.query_params.get("view", ""), line)
        diagram = draw_items(LineItems(service, typed["line"], now), window, language_of(request), now)
    shown = {"commands": commands, "devices": devices, "diagram": diagram}
    return render(request, "plant.html", refusal, typed=typed, step=GIVE_COMMAND, **shown)


@router.get("/plant/plan.svg")
def plant_diagram(_: PageUser, service: Service, lang: Lang, line: str = "") -> Response:
    signalling = service.lines.signalling(line)
    panel = Panel(signalling.plant.line, service.rules)
    panel.state = signalling.state
    return download(render_station_diagram(panel, list(signalling.plant.line.stations), lang, "svg"), "plan.svg")


@router.get("/plant/diagram.svg")
def line_diagram(_: PageUser, service: Service, lang: Lang, line: str = "") -> Response:
    return download(render_line_diagram(service.lines.latest(line)[1], lang, "svg"), "diagram.svg")


@router.get("/plant/pis.xlsx")
def empty_pi_table(_: PageUser, service: Service, lang: Lang, line: str = "") -> Response:
    return download(template("pis", lang, service.lines.latest(line)[1]), "pis.xlsx")
