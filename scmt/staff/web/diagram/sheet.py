"""Where a line's tracks lie on a canvas, for one window."""

import json
from collections.abc import Collection
from itertools import accumulate

import numpy as np

from railway.km import Heading
from railway.line import Line
from railway.track import Track
from scmt.reports.drawing import Corner
from scmt.reports.line_layout import shared_rows, span_of
from scmt.reports.schematic import RAMP_M, joints_of, sense_of
from scmt.staff.web.diagram.canvas import Canvas, shown_at
from scmt.staff.web.diagram.labels import WIDTHS_PX
from scmt.staff.web.diagram.window import NARROWEST_M, Window
from scmt_messages.text import Language, Text, say

HEAD_PX = 58.0  # for the places and the km
_HALF_ROW_PX, _HALF_ROOMY_ROW_PX = 24.0, 72.0
SAME_KM_M = 50  # tracks abreast whose km differ by less share the scale at the top
_LEAST_RAMP = 0.012  # of the window
_DETAIL_M_PER_PX = 40.0  # on a smaller scale, signals, signs and PIs would cover one another


def shows_details(window: Window) -> bool:
    """Whether signals, signs and PIs are drawn, at least on the widest screen."""
    return window.length_m / max(WIDTHS_PX) <= _DETAIL_M_PER_PX


class Diagram(Canvas):
    """An empty sheet, with a row for each track in the window. `roomy` tracks have room for signs and PIs."""

    def __init__(self, line: Line, window: Window, lang: Language, roomy: Collection[Track] = ()) -> None:
        super().__init__()
        self.railway, self.network, self.window, self.lang = line, line.network, window, lang
        self.tracks = [track for track in self.network.tracks if window.meets(*span_of(self.network, track))]
        self.detail_widths = self.widths_finer_than(_DETAIL_M_PER_PX)
        self.legend: dict[str, Text] = {}  # by the name of the symbol in diagram.html
        self.add_band(HEAD_PX)
        self._roomy = {(track, self.sense(track, heading)) for track in roomy for heading in track.headings}
        self._rows = self._lay_out_rows()
        self.plan_bottom = self.height

    def _lay_out_rows(self) -> dict[Track, float]:
        rows = shared_rows(self.railway)
        row_ys = {}
        for row in sorted(set(rows.values())):
            shown = [track for track in self.tracks if rows.get(track) == row]
            above, below = (max((self._room_px(track, side) for track in shown), default=0.0) for side in (1, -1))
            row_ys[row] = self.add_band(above + below) + above
        return {track: row_ys[row] for track, row in rows.items()}

    def is_roomy(self, track: Track, sense: int) -> bool:
        """Whether there is room for signs and names on the side of the trains that run this way."""
        return (track, sense) in self._roomy

    def _room_px(self, track: Track, sense: int) -> float:
        return _HALF_ROOMY_ROW_PX if self.is_roomy(track, sense) else _HALF_ROW_PX

    def widths_finer_than(self, m_per_px: float) -> list[int]:
        return [width for width in WIDTHS_PX if self.window.length_m / width <= m_per_px]

    def x(self, track: Track, position_m: float) -> float:
        return (self.network.abscissa(track, position_m) - self.window.low_m) / self.window.length_m * 100

    def at(self, track: Track, position_m: float) -> Corner:
        places_m, ys = zip(*self._bends(track), strict=True)
        return self.x(track, position_m), float(np.interp(position_m, places_m, ys))

    def sense(self, track: Track, heading: Heading) -> int:
        """1 for trains that run to the right, whose signals, signs and PIs are above the track; otherwise -1."""
        return sense_of(self.network, track, heading)

    def visible_m(self, track: Track) -> tuple[float, float]:
        """The lower and the higher position of the part of a track that is in the window."""
        origin_m, sense = self.network.abscissa(track, 0.0), self.sense(track, Heading.FORWARD)
        low_m, high_m = sorted(min(max((edge_m - origin_m) * sense, 0.0), track.length_m) for edge_m in self.window)
        return low_m, high_m

    def trace(self, track: Track, one_m: float, other_m: float) -> list[Corner]:
        """The corners of a length of track, as far as it is in the window."""
        first_m, last_m = self.visible_m(track)
        low_m, high_m = max(min(one_m, other_m), first_m), min(max(one_m, other_m), last_m)
        if low_m > high_m or track not in self.tracks:
            return []
        between_m = [at_m for at_m, _ in self._bends(track) if low_m < at_m < high_m]
        # A branch that is longer or shorter than the track beside it still ends at its points.
        joints = {end_m: (points.track, points.position_m) for end_m, points in joints_of(self.network, track)}
        return [self.at(*joints.get(at_m, (track, at_m))) for at_m in (low_m, *between_m, high_m)]

    def _bends(self, track: Track) -> list[tuple[float, float]]:
        """The positions between which it is drawn straight, each with its y."""
        joints = {end_m: self._rows[points.track] for end_m, points in joints_of(self.network, track)}
        if track not in self._rows:  # a crossover
            return sorted(joints.items())
        y, length_m = self._rows[track], track.length_m
        ramp_m = min(max(RAMP_M, _LEAST_RAMP * self.window.length_m), length_m / 3)
        return [(0.0, joints.get(0.0, y)), (ramp_m, y), (length_m - ramp_m, y), (length_m, joints.get(length_m, y))]

    @property
    def tracks_by_length(self) -> list[Track]:
        """Those in the window, but for crossovers. The one with most in the window comes first."""

        def lengths_m(track: Track) -> tuple[int, float]:
            low_m, high_m = self.visible_m(track)
            return round(high_m - low_m), track.length_m

        return sorted((track for track in self.railway.tracks if track in self.tracks), key=lengths_m, reverse=True)

    @property
    def longest_track(self) -> Track:
        return (self.tracks_by_length or self.railway.tracks)[0]

    @property
    def title(self) -> Text:
        track = self.longest_track
        first, last = (track.km(at_m) for at_m in self.visible_m(track)[:: self.sense(track, Heading.FORWARD)])
        if any(self.has_other_km(other) for other in self.tracks_by_length):
            return say("Track {track}, from km {first} to km {last}", track=track.id, first=first, last=last)
        return say("From km {first} to km {last}", first=first, last=last)

    def has_other_km(self, track: Track) -> bool:
        """Whether its km are not those of the scale that is common to all tracks."""
        ends_m = (0.0, track.length_m)
        return any(abs(track.km(at_m).figure_m - self.network.abscissa(track, at_m)) > SAME_KM_M for at_m in ends_m)

    @property
    def detail_css(self) -> str:
        """The classes of what is shown only with signals, signs and PIs."""
        return shown_at(self.detail_widths)

    @property
    def coarse_widths(self) -> list[int]:
        return [width for width in WIDTHS_PX if width not in self.detail_widths]

    @property
    def coarse_css(self) -> str | None:
        """The classes of what is shown only while the scale is too small for details; None if it never is."""
        return f"coarse{shown_at(self.coarse_widths)}" if self.coarse_widths else None

    @property
    def moves(self) -> dict[str, Window]:
        """Where each of the buttons leads."""
        whole, window = Window.whole(self.railway), self.window
        moves = {
            "left": window.panned(-0.5),
            "right": window.panned(0.5),
            "in": window.zoomed(2),
            "out": window.zoomed(0.5),
            "whole": whole,
        }
        return {name: moved.within(whole) for name, moved in moves.items()}

    @property
    def geometry(self) -> str:
        """What diagram.js needs to tell the track and the km under a pointer."""
        tracks = [self._geometry_of(track) for track in self.tracks]
        limits = {"whole": Window.whole(self.railway), "narrowest": NARROWEST_M, "bottom": self.plan_bottom}
        return json.dumps({"window": self.window, "tracks": tracks} | limits)

    def _geometry_of(self, track: Track) -> dict[str, object]:
        stretches = track.chainage.stretches
        begins_m = accumulate((stretch.length_m for stretch in stretches), initial=0.0)
        return {
            "id": track.id,
            "origin": self.network.abscissa(track, 0.0),
            "sense": self.sense(track, Heading.FORWARD),
            "length": track.length_m,
            "bends": self._bends(track),
            "stretches": [
                {
                    "name": stretch.name,
                    "begin": begin_m,
                    "first": stretch.first.figure_m,
                    "last": stretch.last.figure_m,
                    "lastPost": max(stretch.first.post, stretch.last.post),
                }
                for stretch, begin_m in zip(stretches, begins_m, strict=False)
            ],
        }
