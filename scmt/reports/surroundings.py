"""The tracks round a slowdown, and how far across a sheet each place on them lies, in typographic points."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from railway.km import Heading
from railway.path import Leg, Path
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.reports.schematic import joints_of, track_rows
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movements import Movement

WIDTH = 620.0
_BEYOND_M = 1200.0  # the diagram goes further than any movement, so that an origin which has none can be seen
_PAST_POINTS_M = 150.0
_RAMP = 24.0  # over which a branch is drawn leaving its track


class Surroundings:
    def __init__(self, result: CheckResult, slowdown: Slowdown, movements: Sequence[Movement]) -> None:
        self.slowdown = slowdown
        self.network = result.line.network
        self._longest_m = result.longest_m
        self.pis = [pi for pi in result.pis if pi.slowdown == slowdown.id]
        core = [self._abscissa(*place) for place in self._places_of(movements)]
        self._low, self._high = min(core) - _BEYOND_M, max(core) + _BEYOND_M
        shown = [track for track in self.network.tracks if self._overlaps(track)]

        # A short loop lies inside a long one, so that their ends do not cross.
        def nesting(track: Track) -> float:
            return track.length_m if any(joints_of(self.network, track)) else 0.0

        rows = track_rows(sorted((track for track in shown if track in result.line.tracks), key=nesting), self.network)
        self.rows = sorted(rows, key=lambda track: -rows[track])  # from the top down
        self.crossovers = [track for track in shown if track not in rows]
        for points in (points for track in self.crossovers for _, points in joints_of(self.network, track)):
            if points.track not in self.rows:
                self.rows.append(points.track)
        self._scale(core, shown)

    def _places_of(self, movements: Sequence[Movement]) -> Iterator[tuple[Track, float]]:
        slowdown = self.slowdown
        yield from ((slowdown.track, at_m) for at_m in (slowdown.begin_m, slowdown.end_m, *(slowdown.movable or ())))
        yield from ((pi.track, pi.position_m) for pi in self.pis)
        for movement in movements:
            yield from ((turn.points.track, turn.points.position_m) for turn in movement.turns)
            if movement.origin:
                for run_m in (movement.origin.first_m, movement.origin.last_m):
                    leg, position_m = movement.approach.path.locate(run_m)
                    yield leg.track, position_m

    def _scale(self, core: Sequence[float], shown: Sequence[Track]) -> None:
        """Long gaps are drawn short, so that a station's throat and PIs a kilometre off fit on one sheet."""
        ends = [self._abscissa(track, end_m) for track in shown for end_m in (0.0, track.length_m)]
        low, high = max(self._low, min(ends)), min(self._high, max(ends))
        marks = [*core, *ends]
        marks += (self._abscissa(track, signal.position_m) for track in shown for signal in track.signals)
        marks += (self._abscissa(track, place.position_m) for track in shown for place in track.places)
        self._marks = sorted({low, high, *(round(mark) for mark in marks if low + 1 < mark < high - 1)})
        gaps = (3 + min(second - first, 900) ** 0.5 for first, second in pairwise(self._marks))
        xs = list(accumulate(gaps, initial=0.0))
        self._xs = [x * WIDTH / xs[-1] for x in xs]

    def _abscissa(self, track: Track, position_m: float) -> float:
        """A loop is stretched to meet its points, however long it is."""
        ends = [self.network.abscissa(points.track, points.position_m) for _, points in joints_of(self.network, track)]
        if len(ends) == 2 and ends[0] != ends[1]:
            return ends[0] + (ends[1] - ends[0]) * position_m / track.length_m
        return self.network.abscissa(track, position_m)

    def _overlaps(self, track: Track) -> bool:
        low, high = sorted(self._abscissa(track, end_m) for end_m in (0.0, track.length_m))
        return low < self._high and high > self._low

    def shows(self, track: Track, position_m: float) -> bool:
        return self._low <= self._abscissa(track, position_m) <= self._high

    def x(self, track: Track, position_m: float) -> float:
        return float(np.interp(self._abscissa(track, position_m), self._marks, self._xs))

    def sense(self, track: Track, heading: Heading) -> int:
        """1 for a train that runs to the right, -1 for one that runs to the left."""
        return 1 if self._abscissa(track, heading) > self._abscissa(track, 0) else -1

    def outline(self, track: Track) -> list[tuple[float, Track]]:
        """A track's corners from left to right, each with the row on which it lies."""
        joints = {end_m: points for end_m, points in joints_of(self.network, track) if self.shows(track, end_m)}
        if track in self.crossovers:
            corners = [(self.x(track, end_m), points.track) for end_m, points in joints_of(self.network, track)]
            return sorted(corners, key=lambda corner: corner[0])
        corners = []
        for end_m, inward in ((0.0, Heading.FORWARD), (track.length_m, Heading.BACKWARD)):
            x = self.x(track, end_m)
            if end_m in joints and joints[end_m].track in self.rows:
                others_m = [track.length_m / 2, *(pi.position_m for pi in self.pis if pi.track is track)]
                others_m += [signal.position_m for signal in track.signals]
                others_m += [points.position_m for points in self.network.on(track)]
                ramp = min(_RAMP, *(max(abs(self.x(track, at_m) - x) * 0.8, 2.0) for at_m in others_m))
                corners += [(x, joints[end_m].track), (x + ramp * self.sense(track, inward), track)]
            else:
                corners.append((x, track))
        return sorted(corners, key=lambda corner: corner[0])

    def run_legs(self, movement: Movement) -> list[Leg]:
        """From its origin or the edge of the sheet, until its longest train has left the slowdown and its points."""
        approach, origin = movement.approach, movement.origin
        anywhere = (approach, *self.slowdown.widened_to_range().on(approach.path))
        ends_m = [other.cleared_m(self._longest_m) for other in anywhere if other.start_m <= approach.end_m]
        ends_m += [turn.run_m + _PAST_POINTS_M for turn in movement.turns]
        if origin:
            ends_m.append(origin.last_m + _PAST_POINTS_M)
        return self._legs(approach.path, origin.first_m if origin else 0.0, max(ends_m))

    def origin_legs(self, movement: Movement) -> list[Leg]:
        """Where a starting train's head may be."""
        origin = movement.origin
        return self._legs(movement.approach.path, origin.first_m, origin.last_m) if origin else []

    def tail_legs(self, movement: Movement) -> list[Leg]:
        """For a train that starts with its head beyond the slowdown, the way back to it."""
        approach, origin = movement.approach, movement.origin
        if origin is None or not movement.has_only_tail_inside:
            return []
        return self._legs(approach.path, max(approach.start_m, approach.end_m - _PAST_POINTS_M), origin.last_m)

    def _legs(self, path: Path, first_m: float, last_m: float) -> list[Leg]:
        legs = []
        for at_m, leg in path.placed_legs:
            begin_m, end_m = max(first_m - at_m, 0.0), min(last_m - at_m, leg.length_m)
            if begin_m < end_m and (leg.track in self.rows or leg.track in self.crossovers):
                legs.append(Leg(leg.track, leg.from_m + leg.heading * begin_m, leg.from_m + leg.heading * end_m))
        visible = [leg for leg in legs if self.x(leg.track, leg.from_m) != self.x(leg.track, leg.to_m)]
        return visible or legs
