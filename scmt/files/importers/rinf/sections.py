"""RINF's sections of line and operational points, each gathered from all the rows that speak of it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from railway.km import Km
from scmt.files.importers.draft import printable
from scmt.files.importers.rinf.results import Row
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_MAX_M = 10_000_000
_DECIMAL = r"[+-]?[0-9]{1,9}(?:[.,][0-9]{1,15})?"
_GRADIENT = re.compile(rf"({_DECIMAL}) ?\( ?({_DECIMAL}) ?\)")
_PARTICLES = {"a", "al", "da", "dei", "del", "della", "di", "e", "in", "sul"}
_KEPT_IN_CAPITALS = re.compile(r"[IVX]+|AV|P[BCM]")


@dataclass(eq=False)
class Point:
    """An operational point. It has a km on each line that meets there."""

    names: list[str] = field(default_factory=list)
    own_kms_m: set[float] = field(default_factory=set)
    other_kms_m: dict[str, float] = field(default_factory=dict)  # by line
    unreadable: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.names[0]


@dataclass(eq=False)
class Section:
    """Where its rows disagree, it has several values."""

    ends: tuple[Point, Point]
    rows: list[Row] = field(default_factory=list)
    lengths_m: set[float] = field(default_factory=set)
    speeds_kmh: set[float] = field(default_factory=set)
    gradients: list[tuple[float, float]] = field(default_factory=list)  # each km with its ‰, as they are listed
    unreadable: set[str] = field(default_factory=set)

    def other_end(self, point: Point) -> Point:
        return self.ends[1] if point is self.ends[0] else self.ends[0]

    @property
    def track_count(self) -> int:
        return len({row.get("track") for row in self.rows})


def read_sections(rows: Sequence[Row]) -> list[Section]:
    """Rows between the same two points are one section, whichever way they run."""
    points: dict[str, Point] = {}
    sections: dict[frozenset[Point], Section] = {}
    for row in rows:
        ends = _read_point(row, "start", points), _read_point(row, "end", points)
        if ends[0] is ends[1]:
            raise row.refusal(say("this section ends where it begins, at {name}; delete it", name=ends[0].name))
        _add_row(sections.setdefault(frozenset(ends), Section(ends)), row)
    return list(sections.values())


def _read_point(row: Row, side: str, points: dict[str, Point]) -> Point:
    key = row.get(side) or row.get(f"{side}_name")
    name = _place_name(printable(row.get(f"{side}_name"))) or printable(key.rpartition("/")[2])
    if not name:
        raise row.refusal(say("a section needs a named point at each end; add its name"), f"{side}_name")
    point = points.setdefault(key, Point())
    if name not in point.names:
        point.names.append(name)
    for label in _parts(row.get(f"{side}_km")):
        line, _, km = (part.strip() for part in label.rpartition("|"))
        try:
            figure_m = Km.parse(km).figure_m
        except Invalid:
            point.unreadable.add(printable(label))
            continue
        if line in ("", row.get("line")):
            point.own_kms_m.add(figure_m)
        else:
            point.other_kms_m[printable(line)] = figure_m
    return point


def _place_name(name: str) -> str:
    """RINF writes Italian names in capitals, as in MERCATO S.SEVERINO."""
    if not name.isupper():
        return name
    first, *others = re.sub(r"\.(?=\w\w)", ". ", name).split()
    words = [first, *(word.lower() if word.lower() in _PARTICLES else word for word in others)]
    return " ".join(word if word in _PARTICLES or _KEPT_IN_CAPITALS.fullmatch(word) else word.title() for word in words)


def _parts(value: str) -> Iterator[str]:
    return filter(None, (part.strip() for part in value.split(";")))


def _add_row(section: Section, row: Row) -> None:
    section.rows.append(row)
    section.lengths_m.update(_numbers(section, row.get("length_m"), 1, _MAX_M))
    section.lengths_m.update(km * 1000 for km in _numbers(section, row.get("length_km"), 0.001, _MAX_M / 1000))
    section.speeds_kmh.update(_numbers(section, row.get("kmh"), 5, 400))
    for match in _GRADIENT.finditer(row.get("gradients")):
        permille, km = (float(figure.replace(",", ".")) for figure in match.groups())
        if abs(permille) <= 100:
            section.gradients.append((round(km * 1000, 2), permille))
        else:
            section.unreadable.add(match[0])
    if rest := _GRADIENT.sub(" ", row.get("gradients")).replace(";", " ").strip():
        section.unreadable.add(printable(rest))


def _numbers(section: Section, value: str, least: float, most: float) -> Iterator[float]:
    """A program wrote them, so that a point or a comma is always the decimal sign."""
    for part in _parts(value):
        with suppress(ValueError):
            if least <= (figure := float(part.replace(",", "."))) <= most:
                yield figure
                continue
        section.unreadable.add(printable(part))
