"""The live desk's routes. Time moves only when a page asks, so a closed tab leaves nothing running."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from threading import Lock

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.interlocking.command_words import command_text
from operations.interlocking.logic import Actor
from operations.interlocking.wording import group_commands
from operations.procedures.steps import RefusalKind, StepRefusedError, refusing_invalid
from railway.km import Heading
from scmt.emulator.events import EVENT_NAMES
from scmt.emulator.signalbox import CommandRecord
from scmt.files.parsing.schema import parse_choice
from scmt.staff.desk import picture
from scmt.staff.desk.session import DRIVING, DeskSession
from scmt.staff.desk.setup import SETUP_FIELDS, new_desk_session
from scmt.staff.desk.touch import TouchPanel, title_of
from scmt.staff.web.access import SESSION, Form, PageUser, Service
from scmt.staff.web.line_choices import ask_for_line, with_line_choices
from scmt.staff.web.rendering import download, render
from scmt_messages.text import Text, joined, say
from ssb.modes import Key

router = APIRouter(include_in_schema=False)

TITLE = say("Live desk")
SPEEDS = (0, 1, 2, 5, 20)
LEAPS_S = (10, 60)  # how time passes without JavaScript
FAULTS = {
    "lose_pi": say("PI dead"),
    "lose_balise": say("One balise dead"),
    "flip_bits": say("Corrupt telegram"),
    "dead_encoder": say("Encoder dead"),
    "lose_code": say("No track code"),
}
WORKS = {
    "m40": say("Begin works under an M40"),
    "m45": say("Begin works under an M45"),
    "works_end": say("End the works, and repair"),
}
_FIXED_CONTROLS = {"keys": list(Key.__members__), "events": FAULTS | WORKS, "speeds": SPEEDS, "leaps": LEAPS_S}
_LONGEST_TICK_S = 1.0
_KEPT_S = 1800.0
_MOST_DESKS = 50
_LOG_LINES = 40


@dataclass
class _Desk:
    session: DeskSession
    diagram: picture.TrackDiagram
    panel: TouchPanel
    chosen: picture.Spot | None = None
    last_command: CommandRecord | None = None
    speed: int = 0  # emulated seconds in a real one; 0 is paused
    last_tick_s: float = field(default_factory=time.monotonic)
    lock: Lock = field(default_factory=Lock)


class Desks:
    """The desk of each login session. They are kept in memory, until they have been left alone for a while."""

    def __init__(self) -> None:
        self._desks: dict[str, _Desk] = {}
        self._lock = Lock()

    def put(self, token: str, desk: _Desk) -> None:
        with self._lock:
            self._desks[token] = desk
            self._forget_idle()

    def get(self, token: str) -> _Desk:
        with self._lock:
            self._forget_idle()
            if token not in self._desks:
                raise StepRefusedError(RefusalKind.UNKNOWN, say("There is no sitting. Begin one."))
            return self._desks[token]

    def _forget_idle(self) -> None:
        latest = sorted(self._desks.items(), key=lambda item: item[1].last_tick_s)[-_MOST_DESKS:]
        self._desks = {token: desk for token, desk in latest if time.monotonic() - desk.last_tick_s < _KEPT_S}


def _desk(request: Request) -> _Desk:
    desks: Desks = request.app.state.desks
    return desks.get(request.cookies[SESSION])


@router.get("/desk")
def setup_form(request: Request, _: PageUser, service: Service, line: str = "") -> Response:
    typed = {"line": line, "train": "regional"}
    if question := ask_for_line(request, service, TITLE, typed):
        return question
    track = service.lines.latest(typed["line"])[1].tracks[0]
    first_m, last_m = round(track.length_m * 0.05), round(track.length_m * 0.95)
    if track.headings[0] is Heading.BACKWARD:
        first_m, last_m = last_m, first_m
    typed |= {"track": track.id, "from": str(track.km(first_m)), "to": str(track.km(last_m))}
    fields = with_line_choices(SETUP_FIELDS, service, typed["line"])
    return render(request, "desk_setup.html", title=TITLE, fields=fields, typed=typed)


@router.post("/desk")
def begin(request: Request, service: Service, posted: Form) -> Response:
    try:
        session = new_desk_session(service, posted.typed)
    except StepRefusedError as refusal:
        fields = with_line_choices(SETUP_FIELDS, service, posted.typed.get("line", ""))
        return render(request, "desk_setup.html", refusal, 422, title=TITLE, fields=fields, typed=posted.typed)
    diagram = picture.TrackDiagram(session.scenario)
    panel = TouchPanel(session.scenario.interlocking, diagram.spots(session.simulation.result()))
    request.app.state.desks.put(request.cookies[SESSION], _Desk(session, diagram, panel))
    return RedirectResponse("/desk/live", 303)


@router.get("/desk/live")
def live(request: Request, _: PageUser) -> Response:
    desk = _desk(request)
    with desk.lock:
        return _whole_page(request, desk, None)


def _whole_page(request: Request, desk: _Desk, refusal: StepRefusedError | None) -> Response:
    scenario = desk.session.scenario
    transitions = scenario.interlocking.transitions_of(Actor.OPERATOR, Actor.FAULT)
    commands = group_commands(command.name for command in transitions)
    targets = [signal.id for track in scenario.line.tracks for signal in track.signals]
    targets += [str(pi.name) for pi in scenario.pis]
    offered = _FIXED_CONTROLS | {"commands": commands, "targets": targets}
    return _render_desk(request, "desk.html", desk, refusal, title=TITLE, offered=offered)


@router.post("/desk/live")
def act(request: Request, posted: Form) -> Response:
    """Lets time pass, and then does what was posted, if anything. The script asks only for the parts that change."""
    desk, is_whole_page = _desk(request), "whole_page" in posted.typed
    with desk.lock:
        _advance(desk)
        try:
            with refusing_invalid():
                _apply(desk, posted.typed)
        except StepRefusedError as refusal:
            if is_whole_page:
                return _whole_page(request, desk, refusal)
            return _render_desk(request, "desk_live.html", desk, refusal)
        if is_whole_page:
            return RedirectResponse("/desk/live", 303)
        return _render_desk(request, "desk_live.html", desk, None)


def _advance(desk: _Desk) -> None:
    """Runs whole cycles only. The rest is carried over, so that the emulator keeps to the clock."""
    now_s = time.monotonic()
    cycle_s = desk.session.scenario.rules.cycle_s
    passed_s = min(now_s - desk.last_tick_s, _LONGEST_TICK_S)
    cycles, left_s = divmod(passed_s * desk.speed, cycle_s)
    desk.last_tick_s = now_s - left_s / (desk.speed or 1)
    desk.session.run_for(cycles * cycle_s)


def _apply(desk: _Desk, typed: Mapping[str, str]) -> None:
    if "speed" in typed:
        desk.speed = parse_choice(typed["speed"], SPEEDS)
    if "leap" in typed:
        desk.session.run_for(parse_choice(typed["leap"], LEAPS_S))
    if "choose" in typed:
        desk.chosen, desk.last_command = desk.panel.choosable.get(typed["choose"]), None
    if "drive" in typed:
        desk.session.drive(parse_choice(typed["drive"], DRIVING))
    if "press" in typed:
        desk.session.press(typed["press"])
    if "command" in typed:
        desk.last_command = None  # an unknown command must not leave the last one's outcome in view
        desk.last_command, desk.chosen = desk.session.give_command(typed["command"]), None
    if "event" in typed:
        add_event = desk.session.mark_works if typed["event"] in WORKS else desk.session.inject_fault
        add_event(parse_choice(typed["event"], FAULTS | WORKS), typed.get("where", ""))


@router.get("/desk/sitting.zip")
def save(request: Request, _: PageUser) -> Response:
    desk = _desk(request)
    with desk.lock:
        return download(desk.session.to_zip(), "sitting.zip")


def _outcome(record: CommandRecord) -> Text:
    command = command_text(record.command)
    if not record.refusals:
        return joined((command, say("ok")), ": ")
    reasons = joined((reason.text_with_clause for reason in record.refusals), "; ")
    return say("{command}: refused: {reasons}", command=command, reasons=reasons)


def _render_desk(
    request: Request, template: str, desk: _Desk, refusal: StepRefusedError | None, **more: object
) -> Response:
    simulation = desk.session.simulation
    run = simulation.result()
    train = run.trains[0]
    top_kmh = picture.dial_top_kmh(train.service.train.max_kmh)
    log = [(event.time_s, [EVENT_NAMES[event.kind], event.signal or event.pi, event.detail]) for event in run.events]
    for dispatch in run.dispatches:
        log.append((dispatch.time_s, [f"{dispatch.sender} → {dispatch.recipient}:", dispatch.text]))
    log += [(command.time_s, [_outcome(command)]) for command in run.commands]
    log.sort(key=lambda entry: entry[0])
    view = {
        "desk": desk,
        "simulation": simulation,
        "run": run,
        "cab": simulation.cabs[train.service.name],
        "km": simulation.places[train.service.name],
        "top_kmh": top_kmh,
        "dial": picture.dial_marks(top_kmh),
        "plot": picture.speed_plot(train, top_kmh),
        "targets": list(desk.panel.targets(simulation.state, desk.chosen)),
        "chosen_title": desk.chosen and title_of(desk.chosen),
        "choices": list(map(command_text, desk.panel.commands(simulation.state, desk.chosen))) if desk.chosen else [],
        "outcome": desk.last_command and _outcome(desk.last_command),
        "log": list(reversed(log[-_LOG_LINES:])),
    }
    return render(request, template, refusal, **view | more)
