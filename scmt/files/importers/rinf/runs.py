"""Sections put in order, end to end, with a km for each of their points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scmt.files.importers.rinf.sections import Point, Section
from scmt_messages.text import say

TOLERANCE_M = 1.0
_PLAUSIBLE_SHARE = 0.2  # of a section's length; a km that is further out is taken to be another line's


class Run(NamedTuple):
    """Sections with no branch between them. Section n lies between points n and n + 1."""

    points: list[Point]
    sections: list[Section]

    def reverse(self) -> "Run":
        return Run(self.points[::-1], self.sections[::-1])


class Leg(NamedTuple):
    """A section, placed on the line's km."""

    section: Section
    first: Point
    last: Point
    first_m: float
    last_m: float

    @property
    def name(self) -> str:
        return f"{self.first.name} - {self.last.name}"

    @property
    def length_m(self) -> float:
        return self.last_m - self.first_m


def find_runs(sections: Sequence[Section]) -> Iterator[Run]:
    """A run ends where the line ends or branches. A ring is cut at one of its points."""
    meeting: dict[Point, list[Section]] = defaultdict(list)
    for section in sections:
        for point in section.ends:
            meeting[point].append(section)
    unused = set(sections)
    for start in sorted(meeting, key=lambda point: len(meeting[point]) == 2):
        for section in meeting[start]:
            run = Run([start], [])
            while section in unused:
                unused.remove(section)
                run.sections.append(section)
                run.points.append(section.other_end(run.points[-1]))
                here = meeting[run.points[-1]]
                if len(here) == 2:
                    section = here[1] if section is here[0] else here[0]
            if run.sections:
                yield run


def is_same_length(length_m: float, between_m: float) -> bool:
    return abs(length_m - between_m) <= TOLERANCE_M


def is_in_wrong_unit(length_m: float, between_m: float) -> bool:
    """Metres were entered where RINF asks for km."""
    return is_same_length(length_m / 1000, between_m)


def place_run(run: Run) -> list[Leg]:
    """The sections by rising km. Those beyond a point that neither a km nor a length can place are missing."""
    if not _km_rise(run):
        run = run.reverse()
    confirmed: dict[int, float] = {}
    for index, first_m, last_m in _agreements(run):
        if last_m > first_m:
            confirmed.setdefault(index, first_m)
            confirmed[index + 1] = last_m
    stated = {index: min(point.own_kms_m) for index, point in enumerate(run.points) if point.own_kms_m}
    if not stated:
        text = say(
            "no point from {first} to {last} has a km on this line; add one, written as 12+400",
            first=run.points[0].name,
            last=run.points[-1].name,
        )
        raise run.sections[0].rows[0].refusal(text, "start_km")
    anchor = min(confirmed or stated)
    kms_m = {anchor: (confirmed or stated)[anchor]}
    for step, indices in ((1, range(anchor + 1, len(run.points))), (-1, range(anchor - 1, -1, -1))):
        for index in indices:
            section = run.sections[min(index, index - step)]
            km_m = _next_km_m(kms_m[index - step], step, section, run.points[index], confirmed.get(index))
            if km_m is None:
                break
            kms_m[index] = km_m
    return [
        Leg(run.sections[first], run.points[first], run.points[last], kms_m[first], kms_m[last])
        for first, last in pairwise(sorted(kms_m))
    ]


def _agreements(run: Run) -> Iterator[tuple[int, float, float]]:
    """Each section whose length confirms the km of its two ends, as its index and those km."""
    for index, section in enumerate(run.sections):
        for first_m in _ends_of(run.points[index].own_kms_m):
            for last_m in _ends_of(run.points[index + 1].own_kms_m):
                between_m = abs(last_m - first_m)
                lengths_m = _ends_of(section.lengths_m)
                if between_m and any(is_same_length(m, between_m) or is_in_wrong_unit(m, between_m) for m in lengths_m):
                    yield index, first_m, last_m


def _ends_of(values: set[float]) -> list[float]:
    """Of many values for one thing, only the least and the greatest are tried, which bounds the work."""
    return sorted({min(values), max(values)}) if values else []


def _km_rise(run: Run) -> bool:
    """The sections whose lengths confirm their km decide. If there is none, all those with two km do."""
    steps_m = [last_m - first_m for _, first_m, last_m in _agreements(run)]
    stated_m = [min(point.own_kms_m) for point in run.points if point.own_kms_m]
    steps_m = steps_m or [last_m - first_m for first_m, last_m in pairwise(stated_m)]
    return sum(1 if step_m > 0 else -1 for step_m in steps_m) >= 0


def _next_km_m(from_m: float, step: int, section: Section, point: Point, confirmed_m: float | None) -> float | None:
    """The point's own km if it can be believed, and otherwise the one that the section's length gives."""
    if confirmed_m is not None and (confirmed_m - from_m) * step >= TOLERANCE_M:
        return confirmed_m
    ahead_m = [km_m for km_m in sorted(point.own_kms_m)[::step] if (km_m - from_m) * step >= TOLERANCE_M]
    if not section.lengths_m:
        return ahead_m[0] if ahead_m else None
    length_m = min(section.lengths_m)
    by_length_m = round(from_m + step * length_m, 2)
    if plausible_m := [km_m for km_m in ahead_m if abs(km_m - by_length_m) <= _PLAUSIBLE_SHARE * length_m]:
        return plausible_m[0]
    return by_length_m if by_length_m >= 0 else None
