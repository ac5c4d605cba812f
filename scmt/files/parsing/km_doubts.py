"""Kilometre points that are well formed, but may not be what their writer meant."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from railway.km import Km
from railway.line import Line
from scmt.files.parsing.document import Document, Location
from scmt.files.parsing.spelling import Vocabulary
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

_KM_KEYS = Vocabulary(["km", "from", "to", "at"])
_SHORT_METRES = re.compile(r"(?:km\.?\s*)?([0-9]{1,5})\s*\+\s*([0-9]{1,2})(?:\s*@.*)?", re.IGNORECASE)
_LONG_METRES = re.compile(r"\+\s*[0-9]{4}")
_LEAST_THOUSANDS = 100  # what becomes of 0.100; a smaller number that is off the line is more likely a plain mistake


def short_metres_doubt(text: str) -> Text | None:
    """21+2 is 21+002, as it always was, although 21+200 is more often meant."""
    match = _SHORT_METRES.fullmatch(text)
    if not (match and int(match[2])):
        return None
    read, meant = f"{match[1]}+{match[2]:0>3}", f"{match[1]}+{match[2]:0<3}"
    return say(
        "'{text}' is read as km {read}; if you mean {meant}, write all three digits", text=text, read=read, meant=meant
    )


def note_short_metres(document: Document) -> None:
    for location, text in _scalars(document.data, ()):
        if (doubt := short_metres_doubt(text)) and _is_under_km_key(location):
            document.doubts.append(document.problem(location, doubt))


def note_long_metres(document: Document, line: Line | None = None) -> None:
    """4+3000 is 7+000, as it always was. Unless that kilometre is overlength, it is more likely a slip of the finger.

    With no `line`, the document is a line file, and its own stretches tell which kilometres are overlength.
    """
    typed = [(location, text, km) for location, text in _scalars(document.data, ()) if (km := _long_km(text))]
    if line:
        stretches = [stretch for track in line.tracks for stretch in track.chainage.stretches]
        ends = [km for stretch in stretches for km in (stretch.first, stretch.last)]
    else:
        ends = [km for location, _, km in typed if _is_end_of_stretch(location)]
    long_posts = {km.post for km in ends if km.is_overlength}
    for location, text, km in typed:
        if km.post not in long_posts and _is_under_km_key(location):
            posts, metres = divmod(km.metres, 1000)
            doubt = say(
                "'{text}' is read as km {read}, since kilometre {post} is not overlength; correct it if you mean "
                "another place",
                text=text,
                read=Km(km.post + int(posts), metres),
                post=km.post,
            )
            document.doubts.append(document.problem(location, doubt))


def _long_km(text: str) -> Km | None:
    with suppress(Invalid):
        if _LONG_METRES.search(text) and (km := Km.parse(text)).is_overlength:
            return km
    return None


def _is_end_of_stretch(location: Location) -> bool:
    keys = [_KM_KEYS.lookup(part) for part in location if isinstance(part, str)]
    return keys[-2:] in (["km", "from"], ["km", "to"])


def is_whole_km(text: str) -> bool:
    """Whether a km is a bare whole number, which is what an Italian spreadsheet makes of 4.300 or 0.010."""
    return bool(re.fullmatch("0*[1-9][0-9]{0,8}", text))


def refuse_thousands(table: Document, line: Line) -> None:
    """Name the cause of a whole number that lies beyond the line's last km."""
    stretches = (stretch for track in line.tracks for stretch in track.chainage.stretches)
    last_post = max(km.post for stretch in stretches for km in (stretch.first, stretch.last))
    for location, text in _scalars(table.data, ()):
        if is_whole_km(text) and int(text) >= _LEAST_THOUSANDS and int(text) > last_post and _is_under_km_key(location):
            typed = f"{int(text) / 1000:.3f}"
            problem = say(
                "{text} would be km {text}, beyond the end of the line. It may be metres, or a spreadsheet may have "
                "taken the point of {typed} for thousands; write it as {km}",
                text=text,
                typed=typed,
                km=typed.replace(".", "+"),
            )
            table.add_problem(location, problem)


def _is_under_km_key(location: Location) -> bool:
    keys = [part for part in location if isinstance(part, str)]
    return bool(keys and _KM_KEYS.lookup(keys[-1])) and not {"daily", "valid"}.intersection(keys)


def _scalars(data: Any, location: Location) -> Iterator[tuple[Location, str]]:
    if isinstance(data, str):
        yield location, data
    elif isinstance(data, list | dict):
        for key, value in enumerate(data) if isinstance(data, list) else data.items():
            yield from _scalars(value, (*location, key))
