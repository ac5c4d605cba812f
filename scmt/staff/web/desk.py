"""The live desk's routes. Time moves only when a page asks, so a closed tab leaves nothing running."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.interlocking.logic import Actor
from operations.interlocking.wording import grouped
from operations.procedures.steps import StepRefusedError, Why, objecting
from scmt.emulator.events import EVENT_NAMES
from scmt.files.parsing.schema import choose
from scmt.staff.desk import picture
from scmt.staff.desk.setting import SETTING, new_sitting
from scmt.staff.desk.sitting import DRIVING, Sitting
from scmt.staff.web.access import SESSION, STATUS, Form, TheOffice, Visitor
from scmt.staff.web.forms import choose_line, fitted
from scmt.staff.web.rendering import download, render
from scmt_messages.text import Text
from ssb.modes import Key

router = APIRouter(include_in_schema=False)

TITLE = Text("Live desk", "Banco di prova")
SPEEDS = (0, 1, 2, 5, 20)
FAULTS = {
    "lose_pi": Text("PI dead", "PI muto"),
    "lose_balise": Text("One balise dead", "Una boa muta"),
    "flip_bits": Text("Corrupt telegram", "Telegramma alterato"),
    "dead_encoder": Text("Encoder dead", "Encoder guasto"),
    "lose_code": Text("No track code", "Codice assente"),
}
WORKS = {
    "m40": Text("Begin works under an M40", "Inizio lavori con M40"),
    "m45": Text("Begin works under an M45", "Inizio lavori con M45"),
    "works_end": Text("End the works, and repair", "Fine lavori, con riparazione"),
}
_LONGEST_TICK_S, _KEPT_S, _MOST_DESKS, _LOG_LINES = 1.0, 1800.0, 50, 40


@dataclass
class _Desk:
    sitting: Sitting
    board: picture.Board
    speed: int = 0
    seen_s: float = field(default_factory=time.monotonic)
    lock: Lock = field(default_factory=Lock)


class Desks:
    """One for each session, in memory, until it has been left alone for a while."""

    def __init__(self) -> None:
        self._desks, self._lock = dict[str, _Desk](), Lock()

    def of(self, request: Request, new: _Desk | None = None) -> _Desk:
        with self._lock:
            self._desks |= {request.cookies[SESSION]: new} if new else {}
            latest = sorted(self._desks.items(), key=lambda each: each[1].seen_s)[-_MOST_DESKS:]
            self._desks = {key: desk for key, desk in latest if time.monotonic() - desk.seen_s < _KEPT_S}
            desk = self._desks.get(request.cookies[SESSION])
        if desk is None:
            raise StepRefusedError(
                Why.UNKNOWN, Text("There is no sitting. Begin one.", "Non c'è una seduta. Iniziarne una.")
            )
        return desk


def _desk(request: Request, new: _Desk | None = None) -> _Desk:
    desks: Desks = request.app.state.desks
    return desks.of(request, new)


@router.get("/desk")
def setting(request: Request, _: Visitor, office: TheOffice, line: str = "") -> Response:
    typed = {"line": line, "train": "regional"}
    if question := choose_line(request, office, TITLE, typed):
        return question
    track = office.lines.latest(typed["line"])[1].tracks[0]
    first_m, last_m = (round(track.length_m * share) for share in (0.05, 0.95)[:: track.headings[0]])
    typed |= {"track": track.id, "from": str(track.km(first_m)), "to": str(track.km(last_m))}
    return render(request, "desk_setting.html", title=TITLE, fields=fitted(SETTING, office, typed["line"]), typed=typed)


@router.post("/desk")
def begin(request: Request, office: TheOffice, sent: Form) -> Response:
    try:
        sitting = new_sitting(office, sent.typed)
    except StepRefusedError as refusal:
        fields = fitted(SETTING, office, sent.typed.get("line", ""))
        return render(request, "desk_setting.html", 422, title=TITLE, fields=fields, typed=sent.typed, refusal=refusal)
    _desk(request, _Desk(sitting, picture.Board(sitting.scenario)))
    return RedirectResponse("/desk/live", 303)


@router.get("/desk/live")
def live(request: Request, _: Visitor) -> Response:
    desk = _desk(request)
    scenario = desk.sitting.scenario
    commands = grouped(each.name for each in scenario.interlocking.of(Actor.OPERATOR, Actor.FAULT))
    targets = [*(s.id for track in scenario.line.tracks for s in track.signals), *(str(pi.name) for pi in scenario.pis)]
    offered = {
        "commands": commands,
        "targets": targets,
        "keys": list(Key.__members__),
        "events": FAULTS | WORKS,
        "speeds": SPEEDS,
    }
    with desk.lock:
        return _shown(request, "desk.html", desk, None, title=TITLE, offered=offered)


@router.post("/desk/live")
def act(request: Request, sent: Form) -> Response:
    """With no act, time passes."""
    desk, typed, refusal = _desk(request), sent.typed, None
    with desk.lock:
        now_s, sitting = time.monotonic(), desk.sitting
        # Whole cycles only, with the rest carried over, so that the clock is kept to.
        cycle_s, passed_s = sitting.scenario.rules.cycle_s, min(now_s - desk.seen_s, _LONGEST_TICK_S)
        cycles, left_s = divmod(passed_s * desk.speed, cycle_s)
        desk.seen_s = now_s - left_s / (desk.speed or 1)
        sitting.run_for(cycles * cycle_s)
        acts: dict[str, Callable[[str], None]] = {
            "speed": lambda text: setattr(desk, "speed", choose(text, SPEEDS)),
            "drive": lambda text: sitting.drive(choose(text, DRIVING)),
            "press": sitting.press,
            "command": sitting.give,
            "event": lambda text: (sitting.work if text in WORKS else sitting.inject)(
                choose(text, FAULTS | WORKS), typed.get("where", "")
            ),
        }
        try:
            with objecting():
                for name in acts.keys() & typed.keys():
                    acts[name](typed[name])
        except StepRefusedError as declined:
            refusal = declined
        return _shown(request, "desk_live.html", desk, refusal)


@router.get("/desk/sitting.zip")
def saved(request: Request, _: Visitor) -> Response:
    desk = _desk(request)
    with desk.lock:
        return download(desk.sitting.saved(), "sitting.zip")


def _shown(request: Request, template: str, desk: _Desk, refusal: StepRefusedError | None, **more: object) -> Response:
    simulation = desk.sitting.simulation
    run = simulation.result()
    train = run.trains[0]
    top_kmh = picture.dial_top_kmh(train.service.train.max_kmh)
    log = [(each.time_s, [EVENT_NAMES[each.kind], each.signal or each.pi, each.detail]) for each in run.events]
    log += [(each.time_s, [f"{each.sender} → {each.recipient}:", each.text]) for each in run.dispatches]
    log += [
        (each.time_s, [f"{each.command}:", *([why.said for why in each.refusals] or [Text("ok", "eseguito")])])
        for each in run.commands
    ]
    view = {
        "desk": desk,
        "simulation": simulation,
        "run": run,
        "cab": simulation.cabs[train.service.name],
        "km": simulation.places[train.service.name],
        "top_kmh": top_kmh,
        "dial": picture.dial_marks(top_kmh),
        "plot": picture.plot_of(train, top_kmh),
        "log": sorted(log, key=lambda each: each[0])[: -_LOG_LINES - 1 : -1],
        "refusal": refusal,
    }
    return render(request, template, STATUS[refusal.why] if refusal else 200, **view | more)
