"""Where each part of a plant lies on a sheet. Long gaps are drawn short, so that stations and their approaches fit."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count, pairwise

import numpy as np

from operations.interlocking.plant import Plant
from railway.km import Heading
from railway.network import Network, Points, end_of
from railway.station import Station, TrackPart
from railway.track import Track

RAMP_M = 45.0  # over which a branch is drawn leaving its track
_ROW = 1.5
_APPROACH_M = 4000.0


def sense_of(network: Network, track: Track, heading: Heading) -> int:
    """1 for a train that runs to the right on a diagram, and -1 for one that runs to the left."""
    return 1 if network.abscissa(track, heading) > network.abscissa(track, 0) else -1


def joints_of(network: Network, track: Track) -> Iterator[tuple[float, Points]]:
    """Each end of a track that lies at points."""
    for heading in (Heading.BACKWARD, Heading.FORWARD):
        if points := network.at_end(track, heading):
            yield end_of(track, heading), points


def direction_arrow(track: Track, sense: int) -> str:
    """`sense` is that of the track's trains, if it is run only one way."""
    if len(track.headings) > 1:
        return "↔"
    return "→" if sense > 0 else "←"


def track_rows(tracks: Sequence[Track], network: Network) -> dict[Track, float]:
    """Through tracks from the top down. A branch goes beside its track, on the outer side."""
    parents = {
        track: network.at_end(track, Heading.FORWARD) or network.at_end(track, Heading.BACKWARD) for track in tracks
    }
    through = [track for track, points in parents.items() if points is None or points.track not in parents]
    rows = {track: -float(index) for index, track in enumerate(through)}
    for _ in parents:
        for track, points in parents.items():
            if track not in rows and points and points.track in rows:
                step = 1 if rows[points.track] >= -(len(through) - 1) / 2 else -1
                rows[track] = next(row for row in count(rows[points.track], step) if row not in rows.values())
    for track in parents.keys() - rows.keys():  # a ring of branches
        rows[track] = min(rows.values(), default=1.0) - 1
    return rows


class Schematic:
    def __init__(
        self, plant: Plant, stations: Sequence[Station], extra_places: Sequence[tuple[Track, float]] = ()
    ) -> None:
        """With `extra_places`, the sheet shows those places, and every track and signal."""
        self._plant, self._stations, self._extra_places = plant, set(stations), extra_places
        self._network: Network = plant.network
        self.points = [points for station in stations for points in station.points]
        self.zones = [zone for station in stations for zone in plant.zones_of[station]]
        self.rows = self._lay_out_rows()
        self._scale()

    def _lay_out_rows(self) -> dict[Track, float]:
        line = self._plant.line
        here = {track for points in self.points for track in (points.track, points.branch)}
        here |= {track for track, extents in self._plant.sections.extents.items() if extents.keys() & self._stations}
        if self._extra_places or not here:
            here = set(line.tracks)
        rows = track_rows([track for track in line.tracks if track in here], self._network)
        return {track: row * _ROW for track, row in rows.items()}

    def _scale(self) -> None:
        abscissa = self._network.abscissa
        core = [abscissa(points.track, points.position_m) for points in self.points]
        for signal_id, station in self._plant.station_of_signal.items():
            if station in self._stations:
                core.append(abscissa(*self._plant.joint_of(signal_id)[:2]))
        signals = [abscissa(track, signal.position_m) for track in self.rows for signal in track.signals]
        ends = [abscissa(track, end_m) for track in self.rows for end_m in (0.0, track.length_m)]
        near = [x for x in signals if not core or min(core) - _APPROACH_M <= x <= max(core) + _APPROACH_M]
        parts = [part for zone in self.zones for part in zone.parts]
        edges = [abscissa(part.track, at_m) for part in parts for at_m in (part.begin_m, part.end_m)]
        marks = {*core, *near, *edges}
        if self._extra_places:
            marks.update(signals, (abscissa(*place) for place in self._extra_places))
        marks |= {abscissa(track, at_m) for track in self.rows for at_m, _ in track.marks}
        marks = marks or set(ends)
        borders = {max(min(marks) - 300, min(ends)), min(max(marks) + 300, max(ends))}
        self._marks: list[float] = sorted({round(x) for x in marks} | borders)
        gaps = (0.3 + min(high - low, 900) ** 0.5 / 32 for low, high in pairwise(self._marks))
        self.xs = list(accumulate(gaps, initial=0.0))

    def shows(self, track: Track, position_m: float) -> bool:
        return self._marks[0] <= self._network.abscissa(track, position_m) <= self._marks[-1]

    def at(self, track: Track, position_m: float) -> tuple[float, float]:
        x = float(np.interp(self._network.abscissa(track, position_m), self._marks, self.xs))
        ends = joints_of(self._network, track)
        joints = [(end_m, self.rows[points.track]) for end_m, points in ends if points.track in self.rows]
        if track not in self.rows:  # a crossover
            return x, float(np.interp(position_m, [0.0, track.length_m], [row for _, row in joints]))
        for end_m, row in joints:
            if abs(position_m - end_m) < RAMP_M:
                return x, row + (self.rows[track] - row) * abs(position_m - end_m) / RAMP_M
        return x, self.rows[track]

    def trace(self, part: TrackPart) -> tuple[tuple[float, ...], tuple[float, ...]]:
        bends_m = (RAMP_M, part.track.length_m - RAMP_M) if part.track in self.rows else ()
        places_m = sorted([part.begin_m, part.end_m, *(at_m for at_m in bends_m if part.begin_m < at_m < part.end_m)])
        xs, ys = zip(*(self.at(part.track, at_m) for at_m in places_m), strict=True)
        return xs, ys

    def is_rightward(self, track: Track, heading: Heading) -> bool:
        return sense_of(self._network, track, heading) > 0
