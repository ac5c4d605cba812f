"""The line between stations (tratte), and the spans of it that can be given to a possession."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from railway.km import Heading
from railway.line import Line
from railway.network import end_of
from railway.station import Part, Station
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

MOST_SECTIONS = 10  # in one possession


@dataclass(frozen=True, eq=False)
class Section:
    id: str
    ends: tuple[Station, Station]
    part: Part


@dataclass(frozen=True, eq=False)
class Through:
    """One track of a station that has line on both sides."""

    station: Station
    part: Part
    sides: tuple[Section, Section]

    @property
    def id(self) -> str:
        return f"{self.station.id} {self.part.track.id}"


@dataclass(frozen=True)
class Span:
    sections: tuple[Section, ...]
    throughs: tuple[Through, ...]

    @property
    def track(self) -> Track:
        return self.sections[0].part.track

    @property
    def ends(self) -> tuple[Station, Station]:
        return self.sections[0].ends[0], self.sections[-1].ends[1]

    @property
    def stations(self) -> list[Station]:
        return [self.ends[0], *(each.station for each in self.throughs), self.ends[1]]

    @property
    def id(self) -> str:
        return f"{self.ends[0].id} {self.ends[1].id} {self.track.id}"


def extents_on(track: Track, line: Line, worked: Mapping[str, Station]) -> dict[Station, Part]:
    """How far each station's points and signals reach along a track, in the track's order."""
    owner = {points: station for station in line.stations for points in station.points}
    places_m = defaultdict(list)
    for points in line.network.on(track):
        places_m[owner[points]].append(points.position_m)
    for heading in Heading:
        if joining := line.network.at_end(track, heading):
            places_m[owner[joining]].append(end_of(track, heading))
    for signal in (signal for signal in track.signals if signal.id in worked):
        places_m[worked[signal.id]].append(signal.position_m)
    in_order = sorted(places_m.items(), key=lambda each: min(each[1]))
    return {station: Part(track, min(at_m), max(at_m)) for station, at_m in in_order}


class Sections:
    def __init__(self, line: Line, worked: Mapping[str, Station]) -> None:
        self.extents = {track: extents_on(track, line, worked) for track in line.tracks}
        self._on: dict[Track, tuple[list[Section], list[Through]]] = {}
        for track, extents in self.extents.items():
            sections = [
                Section(self._name(track, a, b), (a, b), Part(track, extents[a].end_m, extents[b].begin_m))
                for a, b in pairwise(extents)
            ]
            throughs = [Through(a.ends[1], extents[a.ends[1]], (a, b)) for a, b in pairwise(sections)]
            self._on[track] = sections, throughs
        self.all = [section for sections, _ in self._on.values() for section in sections]
        self.throughs = [through for _, throughs in self._on.values() for through in throughs]

    def _name(self, track: Track, first: Station, last: Station) -> str:
        between = sum(first in extents and last in extents for extents in self.extents.values())
        return f"{first.id}-{last.id}" + f"/{track.id}" * (between > 1)

    def spans(self) -> Iterator[Span]:
        for sections, throughs in self._on.values():
            for first in range(len(sections)):
                for last in range(first, min(first + MOST_SECTIONS, len(sections))):
                    yield Span(tuple(sections[first : last + 1]), tuple(throughs[first:last]))

    def beside(self, span: Span) -> list[Span]:
        """The same span on the other track, where the line is double."""
        return [each for each in self.spans() if each.track is not span.track and {*each.ends} == {*span.ends}]

    def is_double(self, section: Section) -> bool:
        """Whether another track runs from a station at or before it to one at or after it."""
        in_order = list(self.extents[section.part.track])
        cut = in_order.index(section.ends[1])
        others = (extents.keys() for track, extents in self.extents.items() if track is not section.part.track)
        return any(each & in_order[:cut] and each & in_order[cut:] for each in others)

    def next_to(self, station: Station, track: Track, heading: Heading) -> Section | None:
        """The one that a train enters when it leaves the station that way."""
        return next((each for each in self._on[track][0] if each.ends[heading is Heading.BACKWARD] is station), None)

    def span(self, first: str, last: str, track: str) -> Span:
        """The stations may come in either order."""
        for span in self.spans():
            if span.track.id == track and {each.id for each in span.ends} == {first, last}:
                return span
        raise Invalid(
            say(
                "no span of up to {n} sections leads from {a} to {b} on track {track}; the sections are {known}",
                "nessun tratto di al più {n} tratte va da {a} a {b} sul binario {track}; le tratte sono {known}",
                n=MOST_SECTIONS,
                a=first,
                b=last,
                track=track,
                known=joined([section.id for section in self.all] or "-"),
            )
        )
