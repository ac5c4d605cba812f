"""A line before it is accepted: its diagram, what it changes, and the answers that its import needs."""

import secrets
from collections import OrderedDict
from collections.abc import Mapping
from threading import Lock
from typing import NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.fields import Field
from operations.procedures.steps import StepRefusedError, not_now, refusing_invalid
from railway.line import Line, OmittedElement
from scmt.files.disk import Upload
from scmt.files.parsing.schema import parse_number
from scmt.staff.service.import_notes import dismissals_of, lacks_a_speed, notes_for_pages
from scmt.staff.service.line_review import EFFECTS, review_line
from scmt.staff.service.lines import LOAD_LINE, OfferedLine, SpeedNeededError
from scmt.staff.web.access import Form, PageUser, Service, language_of, service_of
from scmt.staff.web.diagram.profiles import draw_profiles
from scmt.staff.web.diagram.track_plan import draw_line
from scmt.staff.web.diagram.window import Window
from scmt.staff.web.rendering import render
from scmt_messages.text import Text, joined, say, say_in

router = APIRouter(include_in_schema=False)
_MOST_OFFERS, _MOST_PLACES_NAMED = 16, 3
_SPEED = Field("kmh", say("The speed where the file has none, in km/h"), example="60")
_LEAST_KMH, _MOST_KMH = 5, 400  # as for `scmt import`
_GONE = say("The server no longer has that file. Load it again.")


class Offers:
    """The lines that wait to be accepted, and the files that wait for a speed. They are kept only in memory."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._offers = OrderedDict[str, OfferedLine | Upload]()

    def put(self, offered: OfferedLine | Upload) -> str:
        with self._lock:
            key = next((key for key, kept in self._offers.items() if kept is offered), secrets.token_urlsafe())
            self._offers[key] = offered
            if len(self._offers) > _MOST_OFFERS:
                self._offers.popitem(last=False)
        return key

    def get(self, key: str) -> OfferedLine | Upload:
        offered = self._offers.get(key)
        if offered is None:
            raise not_now(_GONE)
        return offered

    def line(self, key: str) -> OfferedLine:
        offered = self.get(key)
        if not isinstance(offered, OfferedLine):
            raise not_now(_GONE)
        return offered


class _Omission(NamedTuple):
    what: str
    where: Text
    reason: str


@router.get("/line/preview")
def preview(request: Request, person: PageUser, offer: str = "", line: str = "") -> Response:
    LOAD_LINE.require_role(person)
    offered = request.app.state.offers.line(offer)
    return render_preview(request, offered, line or offered.line.name)


@router.post("/line/review")
def review_as_another(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    LOAD_LINE.require_role(person)
    offered = request.app.state.offers.line(posted.typed.get("offer", ""))
    line = posted.typed.get("line") or None
    try:
        name = service.lines.name_for(offered, line, None if line else posted.typed.get("name", ""))
    except StepRefusedError as refusal:
        return render_preview(request, offered, service.lines.name_for(offered), refusal)
    return render_preview(request, offered, name)


@router.post("/line/answers")
def answer(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    """Takes the speed for where the file has none, and the reasons for dismissing what its import left out."""
    LOAD_LINE.require_role(person)
    typed, line = posted.typed, posted.typed.get("line", "")
    before = request.app.state.offers.get(typed.get("offer", ""))
    try:
        with refusing_invalid("kmh"):
            kmh = parse_number(typed["kmh"].strip(), _LEAST_KMH, _MOST_KMH, "km/h") if typed.get("kmh") else None
            if not isinstance(before, OfferedLine):
                _SPEED.read(typed.get("kmh", ""))
        if not isinstance(before, OfferedLine):
            return preview_file(request, before, line, kmh)
        names = enumerate(dismissals_of(before.line), start=1)
        reasons = {name: " ".join(typed.get(f"reason-{number}", "").split()) for number, name in names}
        offered = service.lines.read(person, before.file, kmh) if before.file and kmh != before.kmh else before
        return render_preview(request, service.lines.dismiss(person, offered, reasons), line)
    except SpeedNeededError:
        return _ask_for_speed(request, before.file, line if service.lines.versions.names().find(line) else "")
    except StepRefusedError as refusal:
        if isinstance(before, OfferedLine):
            return render_preview(request, before, line, refusal, typed)
        return _ask_for_speed(request, before, line, refusal, typed.get("kmh", ""))


def preview_file(request: Request, file: Upload, version_of: str, kmh: float | None = None) -> Response:
    """Raises `StepRefusedError` for a file that no speed would mend."""
    lines = service_of(request).lines
    try:
        offered = lines.read(request.state.person, file, kmh)
    except SpeedNeededError:
        return _ask_for_speed(request, file, version_of)
    return render_preview(request, offered, lines.name_for(offered, version_of or None))


def _ask_for_speed(
    request: Request, file: Upload, version_of: str, refusal: StepRefusedError | None = None, kmh: str = ""
) -> Response:
    offer = request.app.state.offers.put(file)
    shown = {"file": file, "offer": offer, "line": version_of, "kmh": kmh, "speed_field": _SPEED}
    return render(request, "line_speed.html", refusal, **shown)


def render_preview(
    request: Request,
    offered: OfferedLine,
    name: str,
    refusal: StepRefusedError | None = None,
    typed: Mapping[str, str] | None = None,
) -> Response:
    service, line, offer = service_of(request), offered.line, request.app.state.offers.put(offered)
    diagram = draw_line(line, Window.parse(request.query_params.get("view", ""), line), language_of(request))
    draw_profiles(diagram)
    return render(
        request,
        "line_review.html",
        refusal,
        review=review_line(service, offered, name),
        offered=offered,
        offer=offer,
        lines=list(service.lines.versions.latest(with_retired=True)),
        effects=EFFECTS,
        diagram=diagram,
        url=f"/line/preview?{urlencode({'offer': offer, 'line': name})}",
        facts=_facts(line),
        notes=notes_for_pages(offered.imported.notes() if offered.imported else offered.notes),
        asks_speed=offered.file is not None and (offered.kmh is not None or lacks_a_speed(offered.notes)),
        speed_field=_SPEED,
        omissions=[_Omission(what, _where(line, what), reason) for what, reason in dismissals_of(line).items()],
        typed=typed or {},
    )


def _facts(line: Line) -> list[tuple[Text, int]]:
    """Counts by which a part that is missing shows."""
    return [
        (say("Tracks"), len(line.tracks)),
        (say_in("of a line", "Places"), len({place.name for track in line.tracks for place in track.places})),
        (say_in("of a line", "Points"), len(line.network.points)),
        (say("Signals"), sum(len(track.signals) for track in line.tracks)),
    ]


def _where(line: Line, what: str) -> Text:
    places = [_place_of(element) for element in line.left_out if element.what == what]
    return joined([*places[:_MOST_PLACES_NAMED], *(["…"] if len(places) > _MOST_PLACES_NAMED else [])], "; ")


def _place_of(element: OmittedElement) -> Text:
    if element.track is None:
        return say("anywhere on the line")
    kms = dict.fromkeys(element.track.km(at_m) for at_m in (element.first_m, element.last_m))
    return say("track {track}, km {km}", track=element.track.id, km=joined(kms, " - "))
