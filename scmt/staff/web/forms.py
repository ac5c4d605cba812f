"""Fitting a step's form to its line."""

from __future__ import annotations

from collections.abc import Iterable

from fastapi import Request
from fastapi.responses import Response

from operations.procedures.fields import Field
from scmt.staff.service.office import Office
from scmt.staff.web.rendering import render
from scmt_messages.text import Text


def choose_line(request: Request, office: Office, title: Text, typed: dict[str, str]) -> Response | None:
    """A page that asks which, unless `typed` names one or there is only one; that is then put into it."""
    known = list(office.lines.plans.latest())
    if typed.get("line") not in known and len(known) != 1:
        return render(request, "choose_line.html", title=title, lines=known, path=request.url.path)
    typed["line"] = typed["line"] if len(known) > 1 else known[0]
    return None


def fitted(fields: Iterable[Field], office: Office, line_name: str) -> list[Field]:
    """What the line has is offered as a list."""
    line = office.lines.latest(line_name)[1]
    offered = {name: [track.id for track in line.tracks] for name in ("track", "to_track")}
    places = [
        *(each.id for each in line.stations),
        *(p.name for track in line.tracks for p in track.places if p.staffed),
    ]
    offered |= {name: list(dict.fromkeys(places)) for name in ("station", "from_station", "to_station")}
    return [
        field._replace(choices={name: Text(name, name) for name in offered[field.name]})
        if field.name in offered
        else field
        for field in fields
    ]
