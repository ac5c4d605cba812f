"""Whether a speed reduction covers the line, a station or both, as its form says (05/2003 3.6.a)."""

from collections.abc import Iterable

from operations.interlocking.plant import Plant
from operations.procedures.posts import posts_on
from operations.procedures.slowdowns.form_fields import SCOPES
from railway.km import Heading
from railway.path import Path
from railway.pds import place_extent
from railway.slowdown import Slowdown
from scmt_messages.text import Text, joined, say

_Extent = tuple[float, float]


def scope_problem(scope: str, slowdown: Slowdown, plant: Plant) -> Text | None:
    """Why the scope cannot be right. A line file gives a station's limits only roughly, so a doubt is no problem."""
    surely, possibly = _stations_on(slowdown, plant)
    if not possibly:
        return None
    met = [name for name, extent in surely.items() if _overlaps(slowdown, extent)]
    may_cover_station = any(_overlaps(slowdown, extent) for extent in possibly)
    may_cover_line = not _lies_within(slowdown, surely.values())
    is_possible = {
        "line": not met,
        "station": _lies_within(slowdown, possibly),
        "both": may_cover_station and may_cover_line,
    }
    if is_possible[scope]:
        return None
    return say(
        "The reduction is said to cover {stated}, but by its km it covers {found}. Stations within it: {stations}.",
        stated=SCOPES[scope],
        found=joined((SCOPES[name] for name, possible in is_possible.items() if possible), " / "),
        stations=joined(met or "-"),
    )


def scope_warning(scope: str, slowdown: Slowdown, plant: Plant) -> Text | None:
    """The problem, or else that the scope could not be checked."""
    if _stations_on(slowdown, plant)[1]:
        return scope_problem(scope, slowdown, plant)
    return say(
        "What the reduction covers was not checked, since the line has no station on track {track}.",
        track=slowdown.track.id,
    )


def _stations_on(slowdown: Slowdown, plant: Plant) -> tuple[dict[str, _Extent], list[_Extent]]:
    """The positions on its track that surely belong to a station, by its name; and those that may."""
    track, reach_m = slowdown.track, plant.rules.place_reach_m
    posts = posts_on(plant, Path.along(track, Heading.FORWARD))
    surely = {post.name: (post.first_m, post.last_m) for post in posts if post.is_pds}
    possibly = [(post.first_m - reach_m, post.last_m + reach_m) for post in posts if post.station]
    for place in track.places:
        _, begin_m, end_m = place_extent(track, place, plant.rules)
        possibly.append((begin_m, end_m))
        if place.extent_m and place.name in surely:
            surely[place.name] = begin_m, end_m
    return surely, possibly


def _overlaps(slowdown: Slowdown, extent: _Extent) -> bool:
    return slowdown.begin_m < extent[1] and extent[0] < slowdown.end_m


def _lies_within(slowdown: Slowdown, extents: Iterable[_Extent]) -> bool:
    return any(begin_m <= slowdown.begin_m and slowdown.end_m <= end_m for begin_m, end_m in extents)
