"""Trying a line, slowdowns and a PI table with no case: three pages, of which the last is the workbench."""

import secrets
from collections import OrderedDict, defaultdict
from threading import Lock
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, not_now
from scmt.files.disk import Upload
from scmt.files.templates import template
from scmt.staff.service.workbench import trial as trials
from scmt.staff.service.workbench.trial import Trial, TrialBench
from scmt.staff.web.access import Form, Lang, PageUser, PostedForm, Service, language_of, service_of
from scmt.staff.web.diagram.track_plan import draw_line
from scmt.staff.web.diagram.window import Window
from scmt.staff.web.rendering import download, render
from scmt.staff.web.workbench import editor
from scmt_messages.text import say, verbatim

router = APIRouter(include_in_schema=False)
_MOST_TRIALS = 12  # for each person
_EMPTY_FILES = ("workbook", "slowdowns", "pis")


class _Trials:
    """They are kept only in memory, and only for the person who loaded them."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._by_login = defaultdict[str, OrderedDict[str, Trial]](OrderedDict)

    def put(self, login: str, trial: Trial) -> str:
        key = secrets.token_urlsafe(9)
        with self._lock:
            own = self._by_login[login]
            own[key] = trial
            if len(own) > _MOST_TRIALS:
                own.popitem(last=False)
        return key

    def get(self, login: str, key: str) -> Trial:
        with self._lock:
            own = self._by_login[login]
            if key not in own:
                raise not_now(say("The server no longer has that file. Load it again."))
            own.move_to_end(key)
            return own[key]


_TRIALS = _Trials()


def _named_trial(person: PageUser, trial: str = "") -> Trial:
    return _TRIALS.get(person.login, trial)


NamedTrial = Annotated[Trial, Depends(_named_trial)]


@router.get("/trial")
def line_form(request: Request, _: PageUser) -> Response:
    return _render_line_form(request, None)


@router.post("/trial")
def choose_line(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    try:
        if name := posted.typed.get("line"):
            trial = Trial(service.lines.latest(name)[1])
        else:
            trial = trials.trial_of_line_file(_file_of(posted), service.rules)
    except StepRefusedError as refusal:
        return _render_line_form(request, refusal)
    return RedirectResponse(f"/trial/slowdowns?trial={_TRIALS.put(person.login, trial)}", 303)


def _render_line_form(request: Request, refusal: StepRefusedError | None) -> Response:
    lines = list(service_of(request).lines.versions.latest())
    return render(request, "workbench/trial_line.html", refusal, lines=lines)


def _file_of(posted: PostedForm) -> Upload:
    if posted.file is None:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("choose a file"), "file"))
    return posted.file


@router.get("/trial/slowdowns")
def slowdowns_form(request: Request, trial: NamedTrial) -> Response:
    return _render_slowdowns_form(request, trial, {"id": "RL-1"}, None)


@router.post("/trial/slowdowns")
def choose_slowdowns(request: Request, person: PageUser, service: Service, posted: Form, trial: NamedTrial) -> Response:
    try:
        if "track" in posted.typed:
            chosen = trials.with_typed_slowdown(trial, posted.typed, service.rules)
        else:
            chosen = trials.with_slowdown_file(trial, _file_of(posted), service.rules)
    except StepRefusedError as refusal:
        return _render_slowdowns_form(request, trial, {"id": "RL-1"} | posted.typed, refusal)
    return RedirectResponse(f"/trial/workbench?trial={_TRIALS.put(person.login, chosen)}", 303)


def _render_slowdowns_form(
    request: Request, trial: Trial, typed: dict[str, str], refusal: StepRefusedError | None
) -> Response:
    line, tracks = trial.line, {track.id: verbatim(track.id) for track in trial.line.tracks}
    fields = [field._replace(choices=tracks) if field.name == "track" else field for field in trials.SLOWDOWN_FIELDS]
    diagram = draw_line(line, Window.parse(request.query_params.get("view", ""), line), language_of(request))
    values = {"typed": typed, "fields": fields, "further_fields": trials.FURTHER_FIELDS, "diagram": diagram}
    return render(request, "workbench/trial_slowdowns.html", refusal, **values, **_trial_values(request, trial))


@router.get("/trial/workbench")
def pis_form(request: Request, trial: NamedTrial) -> Response:
    return render(request, "workbench/trial_pis.html", **_trial_values(request, _with_slowdowns(trial)))


@router.post("/trial/workbench")
def work(request: Request, service: Service, posted: Form, trial: NamedTrial) -> Response:
    turn = editor.take_turn(TrialBench(_with_slowdowns(trial), service.cases.checker), posted)
    if file := editor.asked_download(request, turn, say("trial").to(language_of(request))):
        return file
    values = editor.editor_values(request, turn) | _trial_values(request, trial)
    return render(request, "workbench/trial.html", turn.refusal, **values)


def _with_slowdowns(trial: Trial) -> Trial:
    if not trial.slowdowns:
        raise not_now(say("Give the slowdowns first."))
    return trial


def _trial_values(request: Request, trial: Trial) -> dict[str, object]:
    return {"trial": trial, "key": request.query_params["trial"]}


@router.get("/trial/{kind}.xlsx")
def empty_file(person: PageUser, lang: Lang, kind: str, trial: str = "") -> Response:
    if kind not in _EMPTY_FILES:
        raise StepRefusedError(RefusalKind.UNKNOWN, say("There is no such page."))
    return download(template(kind, lang, _TRIALS.get(person.login, trial).line if trial else None), f"{kind}.xlsx")
