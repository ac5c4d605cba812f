"""The line between stations (tratte), and the spans of it that can be given to a possession."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from railway.km import Heading
from railway.line import Line
from railway.network import Points, end_of
from railway.station import Station, TrackPart
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, joined

MOST_SECTIONS = 10  # in one possession


@dataclass(frozen=True, eq=False)
class Section:
    id: str
    ends: tuple[Station, Station]
    part: TrackPart


@dataclass(frozen=True, eq=False)
class ThroughTrack:
    """One track of a station that has line on both sides."""

    station: Station
    part: TrackPart
    sides: tuple[Section, Section]

    @property
    def id(self) -> str:
        return f"{self.station.id} {self.part.track.id}"

    @property
    def points(self) -> list[Points]:
        return [points for points in self.station.points if points.track is self.part.track]


@dataclass(frozen=True)
class Span:
    sections: tuple[Section, ...]
    through_tracks: tuple[ThroughTrack, ...]

    @property
    def track(self) -> Track:
        return self.sections[0].part.track

    @property
    def ends(self) -> tuple[Station, Station]:
        return self.sections[0].ends[0], self.sections[-1].ends[1]

    @property
    def stations(self) -> list[Station]:
        return [self.ends[0], *(through.station for through in self.through_tracks), self.ends[1]]

    @property
    def id(self) -> str:
        return f"{self.ends[0].id} {self.ends[1].id} {self.track.id}"


def _station_extents(track: Track, line: Line, station_of_signal: Mapping[str, Station]) -> dict[Station, TrackPart]:
    """How far each station's points, diamonds and signals reach along a track, in the track's order."""
    owner = {points: station for station in line.stations for points in station.points}
    places_m = defaultdict(list)
    for points in line.network.on(track):
        places_m[owner[points]].append(points.position_m)
    for heading in Heading:
        if joining := line.network.at_end(track, heading):
            places_m[owner[joining]].append(end_of(track, heading))
    for station in line.stations:
        for diamond in station.diamonds:
            for at_m in (at_m for crossed, at_m in diamond.places if crossed is track):
                places_m[station].append(at_m)
    for signal in track.signals:
        if signal.id in station_of_signal:
            places_m[station_of_signal[signal.id]].append(signal.position_m)
    in_order = sorted(places_m, key=lambda station: min(places_m[station]))
    return {station: TrackPart(track, min(places_m[station]), max(places_m[station])) for station in in_order}


class Sections:
    def __init__(self, line: Line, station_of_signal: Mapping[str, Station]) -> None:
        self.extents = {track: _station_extents(track, line, station_of_signal) for track in line.tracks}
        self._on: dict[Track, tuple[list[Section], list[ThroughTrack]]] = {}
        for track, extents in self.extents.items():
            sections = [self._section(track, first, last) for first, last in pairwise(extents)]
            stations_between = zip(list(extents)[1:-1], pairwise(sections), strict=True)
            through_tracks = [ThroughTrack(station, extents[station], sides) for station, sides in stations_between]
            self._on[track] = sections, through_tracks
        self.all = [section for sections, _ in self._on.values() for section in sections]
        self.through_tracks = [through for _, through_tracks in self._on.values() for through in through_tracks]

    def _section(self, track: Track, first: Station, last: Station) -> Section:
        tracks_between = sum(first in extents and last in extents for extents in self.extents.values())
        name = f"{first.id}-{last.id}/{track.id}" if tracks_between > 1 else f"{first.id}-{last.id}"
        extents = self.extents[track]
        return Section(name, (first, last), TrackPart(track, extents[first].end_m, extents[last].begin_m))

    @property
    def closable(self) -> list[Section | ThroughTrack]:
        """All that a possession can take."""
        return [*self.all, *self.through_tracks]

    def through_tracks_of(self, station: Station | None) -> list[ThroughTrack]:
        return [through for through in self.through_tracks if through.station is station]

    def spans(self) -> Iterator[Span]:
        for sections, through_tracks in self._on.values():
            for first in range(len(sections)):
                for last in range(first, min(first + MOST_SECTIONS, len(sections))):
                    yield Span(tuple(sections[first : last + 1]), tuple(through_tracks[first:last]))

    def parallel_spans(self, span: Span) -> list[Span]:
        """The same span on the other track, where the line is double."""
        return [other for other in self.spans() if other.track is not span.track and set(other.ends) == set(span.ends)]

    def is_double(self, section: Section) -> bool:
        """Whether another track runs from a station at or before the section to one at or after it."""
        in_order = list(self.extents[section.part.track])
        cut = in_order.index(section.ends[1])
        others = (extents.keys() for track, extents in self.extents.items() if track is not section.part.track)
        return any(stations & in_order[:cut] and stations & in_order[cut:] for stations in others)

    def is_single(self, through: ThroughTrack) -> bool:
        """Whether the line is single on at least one side."""
        return not all(map(self.is_double, through.sides))

    def next_to(self, station: Station, track: Track, heading: Heading) -> Section | None:
        """The section that a train enters when it leaves the station with that heading."""
        sections, _ = self._on[track]
        near_end = 0 if heading is Heading.FORWARD else 1
        return next((section for section in sections if section.ends[near_end] is station), None)

    def span(self, first: str, last: str, track: str) -> Span:
        """Look a span up. The stations may come in either order."""
        for span in self.spans():
            if span.track.id == track and {station.id for station in span.ends} == {first, last}:
                return span
        message = Sentence(
            "no span of up to {most} sections leads from {first} to {last} on track {track}; the sections are {known}"
        )
        known = joined([section.id for section in self.all] or "-")
        raise Invalid(message.fill(most=MOST_SECTIONS, first=first, last=last, track=track, known=known))
