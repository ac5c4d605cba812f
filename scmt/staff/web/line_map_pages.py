"""A line's own page: its diagram at an hour or over some weeks, what lies on it, and its versions."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.fields import Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from railway.clock import parse_moment
from railway.km import Km
from railway.line import Line
from railway.station import TrackPart
from scmt.staff.service.import_notes import notes_for_pages
from scmt.staff.service.line_items import LineItems
from scmt.staff.service.lines import LOAD_LINE
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import PageUser, Service, language_of
from scmt.staff.web.diagram.item_words import period_of
from scmt.staff.web.diagram.overlays import draw_cells
from scmt.staff.web.diagram.profiles import draw_profiles
from scmt.staff.web.diagram.register_view import draw_items, window_of
from scmt.staff.web.diagram.weeks import draw_weeks
from scmt.staff.web.diagram.window import Window
from scmt.staff.web.rendering import render
from scmt_messages.errors import Invalid
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
_SPANS = {"": say("that hour"), **{str(weeks): say("{weeks} weeks", weeks=weeks) for weeks in (2, 4, 12)}}
_AT, _KM = Field("at", say("Day and hour"), "moment"), Field("km", say("Go to km"), example="4+000")
_AROUND_A_KM_M = 5000.0


@router.get("/line")
def line_page(request: Request, _: PageUser, service: Service, line: str = "") -> Response:
    return render_line(request, service, line)


def render_line(
    request: Request, service: RegisterService, name: str, refusal: StepRefusedError | None = None
) -> Response:
    with refusing_invalid("line"):
        versions = service.lines.versions.all_of(name)
    current, objections = versions[-1], list[RefusalReason]()
    problem = service.lines.problem(current)
    shown = {"diagram": None, "items": []} if problem else _line_map(request, service, current.name, objections)
    drawn = {item.stored.name for item in shown["items"] or ()}
    on_line = (stored for stored in service.cases.open_cases() if stored.case.line == current.line)
    return render(
        request,
        "line.html",
        refusal or (StepRefusedError(RefusalKind.DATA, *objections) if objections else None),
        title=current.name,
        current=current,
        versions=versions,
        problem=problem,
        notes=notes_for_pages(service.lines.notes(current.id)),
        cases=[stored for stored in on_line if stored.name not in drawn],
        judging=service.cases.progress(),
        loading=LOAD_LINE,
        **shown,
    )


def _line_map(request: Request, service: RegisterService, name: str, objections: list[RefusalReason]) -> dict[str, Any]:
    """What is typed wrongly is added to `objections`, and the diagram is drawn without it."""
    query, now = request.query_params, datetime.now(UTC)
    typed = {key: query.get(key, "").strip() for key in ("at", "weeks", "km")}
    items, moment = LineItems(service, name, now), now
    try:
        moment = parse_moment(typed["at"]) if typed["at"] else now
    except Invalid as error:
        objections.append(RefusalReason(error.text, "at"))
    window = _window(items, query, objections)
    diagram = draw_items(items, window, language_of(request), moment)
    if typed["weeks"] and typed["weeks"] in _SPANS:
        draw_weeks(diagram, items.all, moment, int(typed["weeks"]))
    else:
        draw_profiles(diagram)
    openings = [opening for opening in SLOWDOWNS.openings.values() if opening.is_for(request.state.person)]
    if service.lines.versions.latest_of(name).is_retired:
        openings = []
    if openings:
        draw_cells(diagram, lambda part: _opening_url(openings[0].name, name, part))
    if all(objection.field != "km" for objection in objections):
        typed["km"] = ""  # or it would take the diagram back there
    kept = {"line": name} | {key: typed[key] for key in ("at", "weeks") if typed[key]}
    return {
        "diagram": diagram,
        "url": f"/line?{urlencode(kept)}",
        "items": sorted(items.all, key=lambda item: (bool(item.parts), not item.holds_at(moment), -item.state.gravity)),
        "period_of": period_of,
        "moment": moment,
        "is_now": moment is now,
        "typed": typed,
        "fields": (_AT, _KM),
        "spans": _SPANS,
        "openings": openings,
        "ends": (form_fields.FROM_KM, form_fields.TO_KM),
    }


def _window(items: LineItems, query: Mapping[str, str], objections: list[RefusalReason]) -> Window:
    """Round the `km` or the `case` that is asked for, or else the `view`."""
    if typed_km := query.get("km", "").strip():
        try:
            return _round_a_km(items.line, Km.parse(typed_km))
        except Invalid as error:
            objections.append(RefusalReason(error.text, "km"))
    if own := [item for item in items.all if item.stored.name == query.get("case") and item.parts]:
        return window_of(items, own)
    return Window.parse(query.get("view", ""), items.line)


def _round_a_km(line: Line, km: Km) -> Window:
    """On the longest track that has it. If none has, the longest of all says why."""
    tracks = sorted(line.tracks, key=lambda track: -track.length_m)
    for track in tracks:
        with suppress(Invalid):
            place = track, track.chainage.locate(km)
            break
    else:
        place = tracks[0], tracks[0].chainage.locate(km)
    return Window.around(line, [place], least_m=_AROUND_A_KM_M).within(Window.whole(line))


def _opening_url(step: str, line: str, part: TrackPart) -> str:
    track = part.track
    place = {"line": line, "track": track.id, "from": track.km(part.begin_m), "to": track.km(part.end_m)}
    return f"/new/{step}?{urlencode(place)}"
