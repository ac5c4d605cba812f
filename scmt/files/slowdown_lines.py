"""A list that holds the slowdowns of several lines: which of its entries are of this one.

To drop one of ours would be a wrong pass, and to read another line's is not. So in doubt an entry is ours.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from typing import Any

from railway.km import Km
from railway.line import Line
from scmt.files.parsing.document import Document, Location, sheet_label
from scmt.files.parsing.notes import excerpt
from scmt.files.parsing.spelling import fold
from scmt.files.problems import Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_FILLERS = {"linea", "line", "tratta", "tratto", "ferrovia", "via", "da", "di", "a", "e", "fl", "n"}
_SAME_AS_ABOVE = {"idem", "id", "cs", "comesopra", "ditto"}
_LEAST_RESEMBLANCE = 0.75
_MAX_NAME = 200


def drop_other_lines(document: Document, line: Line) -> None:
    """Take the other lines' entries out of the document, and name each of them as not read."""
    entries = document.data.get("slowdowns") if isinstance(document.data, dict) else None
    if not isinstance(entries, list):
        return
    by_name: dict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        name = entry.get("line") if isinstance(entry, dict) else None
        by_name[name if isinstance(name, str) else ""].append(index)
    places = {word for track in line.tracks for place in track.places for word in _words(place.name)}
    others = [name for name in by_name if not _may_mean(name, line.name, places)]
    fitting = {index for name in others for index in by_name[name] if _fits(entries[index], line)}
    if not any(_is_name_of(name, line.name) for name in by_name):
        named = [name for name in by_name if not _says_nothing(name)]
        if len({fold(name) for name in named}) == 1:
            others = []  # a list of one line is of this line, whatever it calls it
        elif fitting or len(others) == len(named) > 0:  # any of the names could be the office's for this line
            text = say(
                "no slowdown is of the line '{line}'; the list has {names}. Give the line the same name in both files",
                line=line.name,
                names=joined(excerpt([name]) for name in named[:20]),
            )
            document.add_problem(("slowdowns", by_name[named[0]][0], "line"), text)
            document.refuse_problems()
    dropped = {index for name in others for index in by_name[name]}
    for name in others:
        indices = by_name.pop(name)
        text = say(
            "the slowdowns of the line '{name}' are not read, since this line is '{line}' ({count} in all): {ids}",
            name=excerpt([name]),
            line=line.name,
            count=len(indices),
            ids=_ids(entries[index] for index in indices),
        )
        document.unread.append(Problem(text, document.file))
    if doubtful := sorted(fitting & dropped):
        text = say(
            "these slowdowns of other lines have a track and km that this line has too: {ids}. If one is on this line, "
            "write '{line}' as its line, or it goes unchecked",
            ids=_ids(entries[index] for index in doubtful),
            line=line.name,
        )
        document.unread.append(Problem(text, document.file))
    for name, indices in by_name.items():
        if not name and dropped:
            text = say(
                "slowdowns with no line are taken to be of this one: {ids}", ids=_ids(entries[i] for i in indices)
            )
            document.doubts.append(Problem(text, document.file))
        elif name and fold(name) != fold(line.name):
            text = say(
                "'{name}' is taken to mean this line, '{line}' (slowdowns: {count})",
                name=excerpt([name]),
                line=line.name,
                count=len(indices),
            )
            document.doubts.append(document.problem(("slowdowns", indices[0], "line"), text))
    if dropped:
        _drop(document, dropped)


def _ids(entries: Iterable[dict[str, Any]]) -> Text:
    return joined(excerpt([str(entry.get("id", "?"))]) for entry in entries)


def _fits(entry: dict[str, Any], line: Line) -> bool:
    """Whether the line has the entry's track, and that track has any of its km."""
    try:
        track = line.track_or_crossover(str(entry.get("track")))
    except Invalid:
        return False
    try:
        ends_m = [Km.parse(str(entry.get(end))).figure_m for end in ("from", "to")]
    except Invalid:  # its km are missing or mistyped, and so rule nothing out
        return True
    spans_m = (sorted((stretch.first.figure_m, stretch.last.figure_m)) for stretch in track.chainage.stretches)
    return any(min(ends_m) <= high_m and max(ends_m) >= low_m for low_m, high_m in spans_m)


def _says_nothing(name: str) -> bool:
    return not _words(name) or fold(name) in _SAME_AS_ABOVE or name.startswith(("#", "="))


def _is_name_of(name: str, line_name: str) -> bool:
    """Whether it names the whole line. One of its places, or a number with nothing to match, is a weaker sign."""
    typed, ours = _words(name), _words(line_name)
    if fold(name) == fold(line_name):
        return True
    if _says_nothing(name) or not ours or not _may_mean(name, line_name, set()):
        return False
    our_words = [word for word in ours if not word.isdigit()] or ours
    shares_number = any(word.isdigit() and word in ours for word in typed)
    return shares_number or _are_among(our_words, typed) or "".join(typed) in _initials(our_words)


def _may_mean(name: str, line_name: str, places: set[str]) -> bool:
    """Whether the name could be the line's: in another order, shortened, misspelt, added to, or of a part of it."""
    typed, ours = _words(name), _words(line_name)
    if _says_nothing(name) or not ours:
        return True
    typed_figures, our_figures = ({word for word in words if word.isdigit()} for words in (typed, ours))
    typed, ours = ([word for word in words if not word.isdigit()] for words in (typed, ours))
    if not typed or not ours:
        # A number can be held only against a number.
        return not typed_figures.isdisjoint(our_figures) or not (typed_figures and our_figures)
    if typed == ours and typed_figures and our_figures:
        return not typed_figures.isdisjoint(our_figures)
    return (
        "".join(typed) in ("".join(ours), *_initials(ours))
        or (len(typed) == 1 < len(ours) and SequenceMatcher(None, typed[0], "".join(ours)).ratio() >= 0.85)
        or _are_among(ours, typed)
        or _are_among(typed, [*ours, *places])
    )


def _words(name: str) -> list[str]:
    words = map(fold, re.findall(r"[^\W\d_]+|[0-9]+", name[:_MAX_NAME]))
    return [word.lstrip("0") or "0" for word in words if word and word not in _FILLERS]


def _initials(words: Sequence[str]) -> list[str]:
    return ["".join(word[:length] for word in words) for length in (1, 2)]


def _are_among(words: Sequence[str], known: Sequence[str]) -> bool:
    return all(any(_is_same_word(word, other) for other in known) for word in words)


def _is_same_word(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    letters = iter(long)
    is_shortened = short[0] == long[0] and all(letter in letters for letter in short)  # as Bo and Bgna for Bologna
    matcher = SequenceMatcher(None, short, long)
    return is_shortened or (matcher.quick_ratio() >= _LEAST_RESEMBLANCE and matcher.ratio() >= _LEAST_RESEMBLANCE)


def _drop(document: Document, dropped: set[int]) -> None:
    entries = document.data["slowdowns"]
    # A fault of one cell goes with its row. A fault of the whole row stays, since its line may have been misread.
    origins = filter(None, (document.origins.get(("slowdowns", index)) for index in dropped))
    rows = {(sheet_label(document.file, origin.sheet), origin.line) for origin in origins}
    document.problems = [
        problem for problem in document.problems if not (problem.field and (problem.file, problem.line) in rows)
    ]
    kept = [index for index in range(len(entries)) if index not in dropped]
    new_index = {old: new for new, old in enumerate(kept)}
    document.data["slowdowns"] = [entries[index] for index in kept]
    for places in (document.origins, document.lines, document.typed_as):
        _renumber(places, new_index)


def _renumber(by_location: dict[Location, Any], new_index: dict[int, int]) -> None:
    before = dict(by_location)
    by_location.clear()
    for location, value in before.items():
        if len(location) < 2 or not isinstance(location[1], int):
            by_location[location] = value
        elif location[1] in new_index:
            by_location[location[0], new_index[location[1]], *location[2:]] = value
