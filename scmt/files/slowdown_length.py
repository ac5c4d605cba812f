"""The length that a list gives beside a slowdown's two km, as a check on them."""

import re

from railway.slowdown import Slowdown
from scmt.files.parsing.document import Document, Location
from scmt_messages.text import say

_TOLERANCE_M = 1  # for a length that was rounded
_LENGTH = re.compile(r"[^0-9]*(?P<figure>[0-9]+(?:[ '.,][0-9]+)*)(?: *(?P<unit>km|m))?[^0-9]*", re.IGNORECASE)


def check_length(document: Document, location: Location, typed: str, slowdown: Slowdown) -> None:
    """The length is never used, so it is enough that one reading of it agrees."""
    match = _LENGTH.fullmatch(typed)
    if match is None:
        text = say("'{text}' is not a length, so it is not read, and the km are not checked against it", text=typed)
        document.unread.append(document.problem(location, text))
        return
    first, last = slowdown.track.km(slowdown.begin_m), slowdown.track.km(slowdown.end_m)
    length_m = slowdown.end_m - slowdown.begin_m
    difference_m = abs(last.figure_m - first.figure_m)  # what a formula gives, even across a jump in the km
    in_heading = re.search(r"\b(km|m)\b", document.heading(*location).lower())
    unit = (match["unit"] or (in_heading[1] if in_heading else "")).lower()
    readings_m = _readings_m(match["figure"], unit)
    if all(abs(reading_m - true_m) > _TOLERANCE_M for reading_m in readings_m for true_m in (length_m, difference_m)):
        text = say(
            "the length is given as {text}, but from km {first} to km {last} is {length} m; correct one of them",
            text=typed,
            first=first,
            last=last,
            length=length_m,
        )
        document.add_problem(location, text)


def _readings_m(figure: str, unit: str) -> list[float]:
    """With no unit a figure is in metres, or in km if it has decimals. A point or a comma may mark thousands."""
    digits = re.sub("[ ']", "", figure)
    whole, *decimals = re.split("[.,](?=[0-9]+$)", digits)
    value = float(".".join([re.sub("[.,]", "", whole), *decimals]))
    if unit == "km":
        return [value * 1000]
    may_be_larger = bool(decimals) and (not unit or len(decimals[0]) == 3)
    return [value, value * 1000] if may_be_larger else [value]
