"""The plan of a whole line, in strips: its tracks, signals, points and starts, over its speeds and gradients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from railway.km import Heading
from railway.line import Line
from railway.network import Points, end_of
from railway.profile import Profile
from railway.rules import Rules
from railway.signals import Signal
from railway.track import Place, Track
from scmt.reports.drawing import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    WHITE,
    Corner,
    Drawing,
    Font,
    Layer,
    Pen,
    Words,
)
from scmt.reports.legend import Legend
from scmt.reports.line_layout import shared_rows, starting_stretches, track_beyond
from scmt.reports.markers import Marker
from scmt.reports.schematic import direction_arrow, joints_of, sense_of
from scmt_messages.text import Language, Text, say, show

_MARGIN, _LEFT, _ROW, _RAMP, _GRAPH, _KM_HEIGHT = 20.0, 76.0, 46.0, 12.0, 36.0, 44.0
_LEAST_GAP, _GAP_PER_ROOT_M, _MOST_SQUEEZE = 11.0, 0.9, 1.25
_SMALL, _BOLD = Font(7), Font(8, is_bold=True)
_TRACK_PEN, _GUIDE_PEN = Pen(INK, 1.6), Pen("#dfe3e8", 0.6)
_MAIN, _DISTANT = Marker("circle", 6, RED, Pen(INK, 0.7)), Marker("circle", 6, WHITE, Pen(INK, 0.7))
_POINTS, _BUFFER_STOP, _LEFT_OUT = Marker("circle", 4, INK), Marker("bar", 10, INK), Marker("cross", 6, PURPLE)


def draw_line_plan(drawing: Drawing, line: Line, lang: Language) -> None:
    """Lengthen the drawing by the plan and its legend."""
    layout = _Layout(line, drawing.width - _LEFT - 2 * _MARGIN)
    legend = Legend(Font(8), 16)
    for first_x, last_x in pairwise(layout.cuts):
        _Strip(drawing, layout, legend, lang, first_x, last_x).draw()
    legend.draw_below(drawing)


class _Layout:
    """The line on one endless sheet. Long gaps are drawn short, so that close points and signals stay apart."""

    def __init__(self, line: Line, width: float) -> None:
        self.line, self.network = line, line.network
        self.main = max(line.tracks, key=lambda track: track.length_m)
        self.rows = shared_rows(line)
        self.starts = list(starting_stretches(line, Rules()))
        self.marks = {round(self.network.abscissa(*mark)): mark for mark in self._marked_places()}
        slopes_m = (round(self.network.abscissa(self.main, at_m)) for at_m in self.main.gradients.places_m)
        self._marks_m = sorted({*self.marks, *slopes_m})
        gaps = [_LEAST_GAP + _GAP_PER_ROOT_M * min(high - low, 4000) ** 0.5 for low, high in pairwise(self._marks_m)]
        total = sum(gaps) or 1.0
        strips = int(total / (width * _MOST_SQUEEZE)) + 1
        self._xs = [x * strips * width / total for x in accumulate(gaps, initial=0.0)]
        self.cuts = [index * width for index in range(strips + 1)]

    def _marked_places(self) -> Iterator[tuple[Track, float]]:
        """The longest track comes last, so that its km is the one shown for places abreast."""
        for track in sorted(self.line.tracks, key=lambda track: track.length_m):
            fixtures: list[Signal | Place | Points] = [*track.signals, *track.places, *self.network.on(track)]
            yield from ((track, at_m) for at_m in (0.0, track.length_m, *(item.position_m for item in fixtures)))
        yield from ((self.main, at_m) for heading in Heading for at_m in self.main.speeds_for(heading).places_m)

    def x(self, track: Track, position_m: float) -> float:
        return float(np.interp(self.network.abscissa(track, position_m), self._marks_m, self._xs))

    def xs(self, track: Track) -> list[float]:
        return sorted(self.x(track, end_m) for end_m in (0.0, track.length_m))


@dataclass
class _Strip:
    drawing: Drawing
    layout: _Layout
    legend: Legend
    lang: Language
    first_x: float
    last_x: float

    def draw(self) -> None:
        self._top = self.drawing.height + 34
        self._rows = self._shown_rows()
        self._draw_places()
        for track in self.layout.network.tracks:
            self._draw_track(track)
        self._draw_starts()
        self._draw_left_out()
        bottom = self._top + len(self._rows) * _ROW
        self._draw_speeds(bottom + 14)
        self._draw_gradients(bottom + _GRAPH + 32)
        bottom += 2 * _GRAPH + 40
        self.drawing.height = bottom + self._draw_km(bottom)

    def _shown_rows(self) -> range:
        shown = [row for track, row in self.layout.rows.items() if self._overlaps(*self.layout.xs(track))] or [0]
        return range(min(shown), max(shown) + 1)

    def _overlaps(self, left: float, right: float) -> bool:
        return left <= self.last_x + 0.01 and right >= self.first_x - 0.01

    def _shows(self, x: float) -> bool:
        return self._overlaps(x, x)

    def _at(self, x: float, y: float) -> Corner:
        return x - self.first_x + _LEFT, y

    def _y(self, track: Track) -> float:
        return self._top + (self.layout.rows[track] - self._rows.start + 0.5) * _ROW

    def _line(self, corners: Sequence[Corner], pen: Pen, layer: Layer = Layer.LINES) -> None:
        """As far as it lies on this strip."""
        xs, ys = zip(*(corners if corners[0][0] <= corners[-1][0] else corners[::-1]), strict=True)
        if self._overlaps(xs[0], xs[-1]):
            inside = [(x, y) for x, y in zip(xs, ys, strict=True) if self._shows(x)]
            before = [(self.first_x, float(np.interp(self.first_x, xs, ys)))] if xs[0] < self.first_x else []
            after = [(self.last_x, float(np.interp(self.last_x, xs, ys)))] if xs[-1] > self.last_x else []
            self.drawing.line([self._at(*corner) for corner in (*before, *inside, *after)], pen, layer)

    def _mark(self, name: Text, marker: Marker, x: float, y: float) -> None:
        if self._shows(x):
            marker.draw(self.drawing, self._at(x, y))
            self.legend.add(name.to(self.lang), marker=marker)

    def _write(self, x: float, y: float, text: str, font: Font = _SMALL) -> None:
        if self._shows(x):
            self.drawing.write(self._at(x, y), text, font, "center")

    def _draw_places(self) -> None:
        """A name that would run into the one before it goes a line higher."""
        layout = self.layout
        places = {place.name: layout.x(track, place.position_m) for track in layout.rows for place in track.places}
        for station in layout.line.stations:
            if xs := [layout.x(points.track, points.position_m) for points in station.points]:
                places.setdefault(station.id, (min(xs) + max(xs)) / 2)
        font, ends = Font(8, BLUE, is_bold=True), [-np.inf, -np.inf]
        for name, x in sorted(places.items(), key=lambda place: place[1]):
            if self._shows(x):
                half = font.width_of(name) / 2
                x = min(x, self.last_x + 1.6 * _MARGIN - half)
                level = int(x - half < ends[0] + 4)
                ends[level] = x + half
                self._write(x, self._top - 6 - 11 * level, name, font)

    def _draw_track(self, track: Track) -> None:
        layout = self.layout
        joints = dict(joints_of(layout.network, track))
        if track not in layout.rows:  # a crossover
            ends = [(layout.x(points.track, points.position_m), self._y(points.track)) for points in joints.values()]
            self._line(ends, _TRACK_PEN)
            return
        (left, right), y = layout.xs(track), self._y(track)
        ramp = min(_RAMP, (right - left) / 2)
        corners = []
        for heading in (Heading.BACKWARD, Heading.FORWARD):
            end_m = end_of(track, heading)
            x, outwards = layout.x(track, end_m), sense_of(layout.network, track, heading)
            if points := joints.get(end_m):
                at_points = layout.x(points.track, points.position_m), self._y(points.track)
                corners += [(x - outwards * ramp, y), at_points][::heading]
            else:
                corners.append((x, y))
            if heading in track.buffer_stops:
                self._mark(say("buffer stop"), _BUFFER_STOP, x, y)
        self._line(corners, _TRACK_PEN)
        if self._overlaps(left, right):
            self._name_track(track, left, right)
        for points in layout.network.on(track):
            x = layout.x(track, points.position_m)
            self._mark(say("points"), _POINTS, x, y)
        for signal in track.signals:
            self._draw_signal(track, signal)
        self._name_points(track)

    def _name_track(self, track: Track, left: float, right: float) -> None:
        name = f"{track.id} {direction_arrow(track, sense_of(self.layout.network, track, track.headings[0]))}"
        if left <= self.first_x and _BOLD.width_of(name) < _LEFT - 8:
            self.drawing.write((_LEFT - 6, self._y(track)), name, _BOLD, "right")
        else:
            middle = (max(left, self.first_x) + min(right, self.last_x)) / 2
            self.drawing.write_on_white(self._at(middle - _SMALL.width_of(name) / 2, self._y(track)), name, _SMALL)

    def _name_points(self, track: Track) -> None:
        """On the side away from the branch. A name with no room is left to the table."""
        free_x = {1: -np.inf, -1: -np.inf}
        font = Font(6.5, is_bold=True)
        for points in sorted(self.layout.network.on(track), key=lambda points: self.layout.x(track, points.position_m)):
            x, half = self.layout.x(track, points.position_m), font.width_of(points.id) / 2
            beyond = track_beyond(self.layout.network, points)
            side = 1 if self.layout.rows[beyond] < self.layout.rows[track] else -1
            if x - half > free_x[side]:
                self._write(x, self._y(track) + 8 * side, points.id, font)
                free_x[side] = x + half + 2

    def _draw_signal(self, track: Track, signal: Signal) -> None:
        """On the left of the track, for the trains that it faces, and lying the way that they run."""
        x, y = self.layout.x(track, signal.position_m), self._y(track)
        if not self._shows(x):
            return
        sense = sense_of(self.layout.network, track, signal.facing)
        mast = [(x, y), (x, y - 9 * sense), (x + 5 * sense, y - 9 * sense)]
        self.drawing.line([self._at(*corner) for corner in mast], Pen(INK, 0.8))
        name, marker = (say("main signal"), _MAIN) if signal.can_stop else (say("distant signal"), _DISTANT)
        marker.draw(self.drawing, self._at(x + 7 * sense, y - 9 * sense))
        self.legend.add(name.to(self.lang), marker=marker)
        self.drawing.write(self._at(x + 4 * sense, y - 17 * sense), signal.id, _SMALL, "center")

    def _draw_starts(self) -> None:
        for track, low_m, high_m, heading, is_unconfirmed in self.layout.starts:
            xs = sorted(self.layout.x(track, at_m) for at_m in (low_m, high_m))
            if self._overlaps(*xs):
                name, colour = (
                    (say("not stated whether trains start"), AMBER) if is_unconfirmed else (say("trains start"), GREEN)
                )
                sense = sense_of(self.layout.network, track, heading)
                y, head = self._y(track) - 3.5 * sense, Marker("right" if sense > 0 else "left", 4, colour)
                self._line([(x, y) for x in xs], Pen(colour, 2), Layer.GUIDES)
                self.legend.add(name.to(self.lang), Pen(colour, 2))
                if self._shows(head_x := xs[sense > 0]):
                    head.draw(self.drawing, self._at(head_x - 2 * sense, y))

    def _draw_left_out(self) -> None:
        for _, track, first_m, last_m, dismissed in self.layout.line.left_out:
            if track in self.layout.rows and not dismissed:
                xs, y = [self.layout.x(track, at_m) for at_m in (first_m, last_m)], self._y(track)
                self._line([(x, y) for x in xs], Pen(PURPLE, 6, opacity=0.25), Layer.GUIDES)
                for x in xs:
                    self._mark(say("left out by an import"), _LEFT_OUT, x, y)

    def _draw_speeds(self, top: float) -> None:
        main = self.layout.main
        fastest = [main.speeds_for(heading).map(max) for heading in main.headings]
        scale = 0.0, max(max(profile.values) for profile in fastest)
        self._title(top, "km/h")
        self._draw_steps(fastest[0], top, scale, Pen(BLUE, 1.3))
        name = say("highest speed of track {track}", track=main.id)
        self.legend.add(name.to(self.lang), Pen(BLUE, 1.3))
        if list(fastest[-1]) != list(fastest[0]):
            self._draw_steps(fastest[-1], top, scale, Pen(BLUE, 1, (3, 2)), label_dy=6)
            self.legend.add(say("the same, for the opposite direction").to(self.lang), Pen(BLUE, 1, (3, 2)))

    def _draw_gradients(self, top: float) -> None:
        main = self.layout.main
        rightward = sense_of(self.layout.network, main, Heading.FORWARD)
        steepest = max(5.0, *map(abs, main.gradients.values))
        self._title(top, "‰")
        self._line([(x, top + _GRAPH / 2) for x in self.layout.xs(main)], _GUIDE_PEN, Layer.GUIDES)
        self._draw_steps(
            main.gradients.map(lambda value: value * rightward + 0.0), top, (-steepest, steepest), Pen(GREY, 1.3)
        )
        self.legend.add(say("its gradient, positive where it rises to the right").to(self.lang), Pen(GREY, 1.3))

    def _title(self, top: float, unit: str) -> None:
        self.drawing.write((_LEFT - 6, top + _GRAPH / 2), unit, Font(8, GREY), "right")

    def _draw_steps(
        self, profile: Profile[float], top: float, scale: tuple[float, float], pen: Pen, label_dy: float = -6
    ) -> None:
        main, corners = self.layout.main, []
        xs = [self.layout.x(main, at_m) for at_m in (*profile.places_m, main.length_m)]
        for ends, value in zip(pairwise(xs), profile.values, strict=True):
            y = top + _GRAPH * (scale[1] - value) / (scale[1] - scale[0])
            corners += [(x, y) for x in ends]
            figure = show(value, self.lang).replace("-", "\N{MINUS SIGN}")
            left, right = max(min(ends), self.first_x), min(max(ends), self.last_x)
            if right - left >= _SMALL.width_of(figure):
                self._write((left + right) / 2, y + label_dy, figure, Font(7, pen.colour))
        self._line(corners, pen)

    def _draw_km(self, bottom: float) -> float:
        """Returns the height that they take, which grows with the name of a stretch."""
        height = _KM_HEIGHT
        self.drawing.write((_LEFT - 6, bottom + 14), "km", Font(8, GREY), "right")
        for track, at_m in self.layout.marks.values():
            if self._shows(x := self.layout.x(track, at_m)):
                self.drawing.line([self._at(x, self._top), self._at(x, bottom)], _GUIDE_PEN, Layer.BACKGROUND)
                words = Words(self._at(x + 2.5, bottom + 3), str(track.km(at_m)), _SMALL, "right", runs_upwards=True)
                self.drawing.add(words, Layer.WORDS)
                height = max(height, _SMALL.width_of(words.text) + 10)
        return height
