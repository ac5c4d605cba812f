"""What an L65 can be filled with before anyone types: the office's own details, and the name of the stretch."""

from collections.abc import Mapping
from contextlib import suppress

from operations.interlocking.plant import Plant
from operations.procedures.posts import posts_on
from operations.procedures.roles import Person
from operations.procedures.slowdowns import form_fields
from railway.km import Heading, Km
from railway.path import Path
from scmt.staff.service.register_service import RegisterService
from scmt_messages.errors import Invalid

L65_STEPS = ("l65", "amend", "convert")


def l65_defaults(service: RegisterService, person: Person, line: str, typed: Mapping[str, str]) -> dict[str, str]:
    last = service.cases.last_typed(L65_STEPS, person.login, line)
    defaults = {field.name: last[field.name] for field in form_fields.OFFICE if field.name in last}
    if all(typed.get(name) for name in ("track", "from", "to")):
        with suppress(Invalid):  # sending the form will say what is wrong
            defaults["stretch"] = _stretch(service.lines.interlocking(line).plant, typed)
    return defaults


def _stretch(plant: Plant, typed: Mapping[str, str]) -> str:
    """The stations on either side, or the one that it lies in. It is empty if one side has none."""
    track = plant.line.track(typed["track"])
    begin_m, end_m = sorted(track.chainage.locate(Km.parse(typed[name])) for name in ("from", "to"))
    posts = posts_on(plant, Path.along(track, Heading.FORWARD))
    posts = [post for post in posts if post.is_pds] or posts
    before = [post.name for post in posts if post.first_m <= begin_m]
    after = [post.name for post in posts if post.last_m >= end_m]
    return " - ".join(dict.fromkeys((before[-1], after[0]))) if before and after else ""
