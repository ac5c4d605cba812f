"""Telling whether two names, or two files, are of one line."""

import re

from operations.register.search_words import searchable
from railway.line import Line
from railway.track import Track

# What browsers and file managers add to the name of a second copy.
_MARKS_OF_A_COPY = re.compile(r"^(copia di|copy of) |([ _-]*(\(\d+\)|\b(copia|copy)\b( \d+)?))+$")


def are_copies(name: str, other: str) -> bool:
    """Whether two names differ only in case, accents, punctuation and the marks of a copied file."""
    first, second = (re.sub(r"[\W_]", "", _MARKS_OF_A_COPY.sub("", searchable(each))) for each in (name, other))
    return first == second


def cover_the_same_km(line: Line, other: Line) -> bool:
    """Whether a track of each has the same name, and at least half of its km in common."""
    theirs = {track.id.casefold(): track for track in other.tracks}
    for track in line.tracks:
        if track.id.casefold() in theirs:
            (low_m, high_m), (first_m, last_m) = _figures_m(track), _figures_m(theirs[track.id.casefold()])
            if min(high_m, last_m) - max(low_m, first_m) >= min(high_m - low_m, last_m - first_m) / 2:
                return True
    return False


def look_alike(line: Line, other: Line) -> bool:
    """Most lines begin at km 0, so the km alone say little: their ends, or two of their places, must also agree."""
    ends, their_ends = ({_figures_m(track) for track in each.tracks} for each in (line, other))
    places, theirs = ({place.name for track in each.tracks for place in track.places} for each in (line, other))
    return cover_the_same_km(line, other) and bool(ends & their_ends or len(places & theirs) > 1)


def _figures_m(track: Track) -> tuple[float, float]:
    first_m, last_m = sorted((track.km(0.0).figure_m, track.km(track.length_m).figure_m))
    return first_m, last_m
