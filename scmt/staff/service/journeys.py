"""A train's way between two ends, each of which is a km or the name of a station or another place."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from operations.interlocking.plant import Plant
from operations.procedures.fields import FieldError
from operations.procedures.posts import posts_on
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from operations.register.search_words import searchable
from railway.km import Heading, Km
from railway.line import Line
from railway.path import Path
from railway.station import TrackPart
from scmt.emulator.way import Way
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.problems import Refused
from scmt.files.scenario.trains import RouteEntry
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say


class Journey(NamedTuple):
    way: Way
    places: list[str]  # the ends that were given by name


def place_names(line: Line) -> list[str]:
    names = [place.name for track in line.tracks for place in track.places]
    return list(dict.fromkeys([*names, *(station.id for station in line.stations)]))


def find_journey(plant: Plant, data: Mapping[str, str]) -> Journey:
    """The train may stand anywhere in a place, so its way takes in the whole of one that is named."""
    ends = {name: data[name] for name in ("track", "from", "to_track", "to") if data[name]}
    named = {}
    for end, track_field in (("from", "track"), ("to", "to_track" if data["to_track"] else "track")):
        if not _is_km(data[end]):
            with refusing_invalid(track_field):
                track = plant.line.track_or_crossover(data[track_field])
                extents_m = _extents_m(plant, Path.along(track, Heading.FORWARD))
                named[end] = _place_named(data[end], list(extents_m), track.id, end)
            ends[end] = str(track.km(sum(extents_m[named[end]]) / 2))
    try:
        route = validate(RouteEntry, Document("", ends), Scope(plant.rules, plant.line))
        path, first_m, last_m = route.way(plant.line, plant.rules)
    except Refused as refusal:
        objections = (RefusalReason(problem.text, problem.field) for problem in refusal.problems)
        raise StepRefusedError(RefusalKind.DATA, *objections) from None
    on_the_way_m = _extents_m(plant, path) if named else {}
    reached_m = [first_m, last_m, *(at_m for name in named.values() for at_m in on_the_way_m.get(name, ()))]
    return Journey(Way(path, min(reached_m), max(reached_m)), list(named.values()))


def lies_in_place(plant: Plant, name: str, part: TrackPart) -> bool:
    """A track that only begins or ends in the place, as a siding does at its points, counts as wholly in it."""
    extent_m = _extents_m(plant, Path.along(part.track, Heading.FORWARD)).get(name)
    if extent_m is None or (extent_m[0] == extent_m[1] and extent_m[0] in (0, part.track.length_m)):
        return extent_m is not None
    return extent_m[0] <= part.end_m and part.begin_m <= extent_m[1]


def _extents_m(plant: Plant, path: Path) -> dict[str, tuple[float, float]]:
    """Of each place along a path: from the first to the last of its signals, its points and its stated ends."""
    runs_m: dict[str, list[float]] = {}
    for post in posts_on(plant, path):
        runs_m.setdefault(post.name, []).extend((post.first_m, post.last_m))
    for track in path.tracks:
        for place in track.places:
            found = (path.find(track, at_m) for at_m in (place.position_m, *(place.extent_m or ())))
            for where in filter(None, found):
                runs_m.setdefault(place.name, []).append(where[0])
    return {name: (min(its_m), max(its_m)) for name, its_m in runs_m.items()}


def _place_named(typed: str, known: list[str], track: str, field: str) -> str:
    alike = [name for name in known if _letters(name) == _letters(typed)]
    if typed in known or len(alike) == 1:
        return typed if typed in known else alike[0]
    text = say(
        "'{text}' is neither a km, such as 12+400, nor a place on track {track}; its places are {known}",
        text=typed,
        track=track,
        known=joined(known or "-"),
    )
    raise FieldError(text, field)


def _letters(name: str) -> str:
    """A phone types another apostrophe than a desk does."""
    return "".join(filter(str.isalnum, searchable(name)))


def _is_km(text: str) -> bool:
    with suppress(Invalid):
        return bool(Km.parse(text))
    return False
