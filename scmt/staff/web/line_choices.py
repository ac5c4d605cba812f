"""Choosing a form's line, and offering that line's tracks and places in its fields."""

from collections.abc import Iterable

from fastapi import Request
from fastapi.responses import Response

from operations.procedures.fields import Field
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.rendering import render
from scmt_messages.text import Text, verbatim


def ask_for_line(request: Request, service: RegisterService, title: Text, typed: dict[str, str]) -> Response | None:
    """A page that asks for the line; or None if `typed` names one. An only line is put into `typed`."""
    known = list(service.lines.versions.latest())
    if found := service.lines.versions.names().find(typed.get("line", "")):
        typed["line"] = found.name
    if len(known) == 1:
        typed["line"] = known[0]
    if typed.get("line") not in known:
        return render(request, "choose_line.html", title=title, lines=known, path=request.url.path)
    return None


def with_line_choices(fields: Iterable[Field], service: RegisterService, line_name: str) -> list[Field]:
    """The fields, with a list to choose from in those that name a track or a station."""
    if service.lines.problem(service.lines.versions.latest_of(line_name)):
        return list(fields)
    _, line = service.lines.latest(line_name)
    tracks = {track.id: verbatim(track.id) for track in line.tracks}
    names = [station.id for station in line.stations]
    names += [place.name for track in line.tracks for place in track.places if place.staffed]
    places = {name: verbatim(name) for name in names}
    offered = {"track": tracks, "to_track": tracks, "station": places, "from_station": places, "to_station": places}
    return [field._replace(choices=offered.get(field.name, field.choices)) for field in fields]
