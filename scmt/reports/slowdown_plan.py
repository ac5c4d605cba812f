"""The schematic plan of one slowdown: the line's plan round it, with its signs, its PIs and the keys."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.slowdown import Measure, MeasureKind, Slowdown
from railway.station import SlowdownKey, TrackPart
from railway.track import Track
from scmt.reports.drawing import AMBER, BLUE, GREY, PURPLE, RED, WHITE, Drawing, Font, Layer, Pen, Words
from scmt.reports.labels import shortened
from scmt.reports.legend import Legend
from scmt.reports.line_plan import PlanLayout, PlanStrip, PlanWindow
from scmt.reports.markers import Marker
from scmt.reports.path_chart import SIGN_MARKERS
from scmt.reports.placed_signs import PlacedSign
from scmt.reports.schematic import direction_arrow, joints_of, sense_of
from scmt.slowdowns.ways import Ways
from scmt_messages.text import Language, say, show
from sst.planner import SignKind
from sst.slowdown_pi import SlowdownPI

_BORDER_M, _STATION_APPROACH_M = 200.0, 700.0
_LETTERS_IN_THE_MARGIN = 12
# From the track, in typographic points. Signals take the room up to the signs.
_SIGN, _PLATE, _KEY_LANE = 28.0, 35.0, 18.0
_PLATE_FONT, _SPEED_FONT = Font(7.5, BLUE, is_bold=True), Font(8, "#7d5800", is_bold=True)
# No two have one shape, since the plan may be printed in grey.
_SIGNS = {kind: marker._replace(size=8) for kind, marker in SIGN_MARKERS.items()}
_SIGNS[SignKind.END] = _SIGNS[SignKind.END]._replace(shape="diamond", size=6.5)


class GroundLayout(NamedTuple):
    """All that is put on the ground for one slowdown."""

    line: Line
    slowdown: Slowdown
    signs: Sequence[PlacedSign]
    pis: Sequence[SlowdownPI]
    measures: Sequence[Measure]
    ways: Ways

    @property
    def keys_out(self) -> list[str]:
        return [measure.name for measure in self.measures if measure.is_key]

    def key_parts(self, key: SlowdownKey) -> list[TrackPart]:
        """The track on which a key lowers the speed. Its zones may be derived ones."""
        return [part for zone in key.zones for part in self.ways.plant.zones[zone].parts]


def plan_strips(ground: GroundLayout, width: float, lang: Language) -> list[Drawing]:
    """A drawing for each strip, so that a page can end between two. The last has the legend."""
    layout = PlanLayout(ground.line, width, _window(ground))
    legend, drawings = Legend(Font(7.5), 16), []
    for first_x, last_x in pairwise(layout.cuts):
        drawings.append(Drawing(width, 12))
        _SlowdownStrip(drawings[-1], layout, legend, lang, first_x, last_x, ground).draw()
    legend.draw_below(drawings[-1])
    return drawings


def _window(ground: GroundLayout) -> PlanWindow:
    """It holds all that is laid, and the whole of each station that this touches."""
    line, slowdown, abscissa = ground.line, ground.slowdown, ground.line.network.abscissa
    marks = [(slowdown.track, at_m) for at_m in (slowdown.begin_m, slowdown.end_m, *(slowdown.movable or ()))]
    marks += [(sign.track, sign.position_m) for sign in ground.signs]
    marks += [(pi.track, pi.position_m) for pi in ground.pis]
    marks += [(part.track, part.begin_m) for key in ground.keys_out for part in ground.key_parts(line.key(key)[1])]
    spots_m = [abscissa(*mark) for mark in marks]
    low_m, high_m = min(spots_m) - _BORDER_M, max(spots_m) + _BORDER_M
    ends_m = [low_m, high_m]
    for station in line.stations:
        points_m = [abscissa(points.track, points.position_m) for points in station.points]
        if points_m and min(points_m) - _STATION_APPROACH_M < high_m and low_m < max(points_m) + _STATION_APPROACH_M:
            ends_m += min(points_m) - _STATION_APPROACH_M, max(points_m) + _STATION_APPROACH_M
            parts = [part for key in station.keys for part in ground.key_parts(key)]
            marks = [(part.track, at_m) for part in parts for at_m in (part.begin_m, part.end_m)] + marks
    main = slowdown.track if slowdown.track in line.tracks else max(line.tracks, key=lambda track: track.length_m)
    return PlanWindow(min(ends_m), max(ends_m), marks, main)


@dataclass
class _SlowdownStrip(PlanStrip):
    ground: GroundLayout

    def draw(self) -> None:
        super().draw()
        self._draw_slowdown()
        for sign in self.ground.signs:
            self._draw_sign(sign)
        for pi in self.ground.pis:
            self._draw_pi(pi)
        self._draw_keys()
        self._draw_held_signals()
        self._name_what_lies_beyond()

    def _room(self, row: int, side: int) -> float:
        lanes = sum(self.layout.rows[part.track] == row for _, part in self._keys) if side > 0 else 0
        return self._room_for_plates(row, side) + _KEY_LANE * lanes

    def _room_for_plates(self, row: int, side: int) -> float:
        """Plates are on the left of the track for their trains, as signals are."""
        widths = [
            _PLATE + _PLATE_FONT.width_of(str(pi.name)) + 4
            for pi in self.ground.pis
            if self.layout.rows.get(pi.track) == row
            and self._shows(self.layout.x(pi.track, pi.position_m))
            and self._sense(pi.track, pi.facing) == -side
        ]
        return max(widths, default=_PLATE if self.ground.signs else super()._room(row, side))

    @cached_property
    def _keys(self) -> list[tuple[SlowdownKey, TrackPart]]:
        keys = (key for station in self.ground.line.stations for key in station.keys)
        parts = ((key, part) for key in keys for part in self.ground.key_parts(key))
        return [
            (key, part) for key, part in parts if part.track in self.layout.rows and self._overlaps(*self._xs(part))
        ]

    def _xs(self, part: TrackPart) -> list[float]:
        return sorted(self.layout.x(part.track, at_m) for at_m in (part.begin_m, part.end_m))

    def _sense(self, track: Track, heading: Heading) -> int:
        return sense_of(self.layout.network, track, heading)

    def _level(self, track: Track, position_m: float) -> float:
        if track in self.layout.rows:
            return self._y(track)
        first, last = (self._y(points.track) for _, points in joints_of(self.layout.network, track))  # a crossover
        return first + (last - first) * position_m / track.length_m

    def _name_track(self, track: Track, left: float, right: float) -> None:
        """In the margin if it has its row to itself, since on the track the name could hide a PI."""
        rows = self.layout.rows
        if sum(row == rows[track] and self._overlaps(*self.layout.xs(other)) for other, row in rows.items()) > 1:
            super()._name_track(track, left, right)
            return
        arrow = direction_arrow(track, self._sense(track, track.headings[0]))
        lines = textwrap.wrap(f"{shortened(track.id)}\xa0{arrow}", _LETTERS_IN_THE_MARGIN)
        at = self._at(self.first_x - 6, self._y(track))
        self.drawing.write(at, "\n".join(lines), Font(8, is_bold=True), "right")

    def _draw_band(self, part: TrackPart, pen: Pen) -> None:
        ends_m = part.begin_m, part.end_m
        self._line([(self.layout.x(part.track, m), self._level(part.track, m)) for m in ends_m], pen, Layer.GUIDES)

    def _draw_slowdown(self) -> None:
        slowdown = self.ground.slowdown
        whole, pen = TrackPart(slowdown.track, slowdown.begin_m, slowdown.end_m), Pen(AMBER, 9)
        if slowdown.movable and self._overlaps(*self._xs(reach := TrackPart(slowdown.track, *slowdown.movable))):
            self._draw_band(reach, pen._replace(opacity=0.3))
            self.legend.add(say("where it may be moved").to(self.lang), pen._replace(opacity=0.3))
        if self._overlaps(*self._xs(whole)):
            self._draw_band(whole, pen)
            self.legend.add(say("slowdown to {kmh} km/h", kmh=float(slowdown.kmh)).to(self.lang), pen)

    def _draw_sign(self, sign: PlacedSign) -> None:
        x = self.layout.x(sign.track, sign.position_m)
        if self._shows(x):
            y, sense = self._level(sign.track, sign.position_m), self._sense(sign.track, sign.facing)
            self.drawing.line([self._at(x, y), self._at(x, y - _SIGN * sense)], Pen(GREY, 0.8), Layer.GUIDES)
            height = _SIGN - 11 if sign.kind is SignKind.STOP else _SIGN  # it may share the start sign's post
            # In Italian, a warning sign and a distant signal would otherwise be one entry of the legend.
            name = say("slowdown's {sign}", sign=sign.kind.text)
            self._mark(name, _SIGNS[sign.kind], x, y - height * sense)
            if sign.kind is SignKind.START:
                speed, at = show(float(self.ground.slowdown.kmh), self.lang), self._at(x + 6 * sense, y - _SIGN * sense)
                self.drawing.write(at, speed, _SPEED_FONT, "left" if sense > 0 else "right")

    def _draw_pi(self, pi: SlowdownPI) -> None:
        x = self.layout.x(pi.track, pi.position_m)
        if not self._shows(x):
            return
        y, sense = self._level(pi.track, pi.position_m), self._sense(pi.track, pi.facing)
        marker = Marker("right" if sense > 0 else "left", 8, BLUE, Pen(WHITE, 0.6))
        self._mark(say("PI, pointing the way that its trains run"), marker, x, y)
        self.drawing.line([self._at(x, y), self._at(x, y - (_PLATE - 2) * sense)], Pen(BLUE, 0.4), Layer.BACKGROUND)
        at = self._at(x + 2.7, y - _PLATE * sense)
        self.drawing.add(Words(at, str(pi.name), _PLATE_FONT, "left" if sense > 0 else "right", True), Layer.WORDS)

    def _draw_keys(self) -> None:
        """Each is a bracket under the track on which it acts."""
        rows = [self.layout.rows[part.track] for _, part in self._keys]
        for index, ((key, part), row) in enumerate(zip(self._keys, rows, strict=True)):
            is_out = key.id in self.ground.keys_out
            y = self._y(part.track) + self._room_for_plates(row, 1) + _KEY_LANE * (rows[:index].count(row) + 0.25)
            pen = Pen(PURPLE, 2) if is_out else Pen(GREY, 0.8, (3, 2))
            left, right = self._xs(part)
            self._line([(left, y - 4), (left, y), (right, y), (right, y - 4)], pen)
            self.legend.add(
                (say("zone of a key that is out") if is_out else say("zone of a key that is in")).to(self.lang), pen
            )
            words = f" {shortened(key.id)} {key.type} {(say('OUT') if is_out else say('in')).to(self.lang)} "
            font = Font(7, PURPLE if is_out else GREY, is_bold=is_out)
            middle = (max(left, self.first_x) + min(right, self.last_x)) / 2
            self.drawing.write_on_white(self._at(middle - font.width_of(words) / 2, y + 6.5), words, font)

    def _draw_held_signals(self) -> None:
        for measure in self.ground.measures:
            if measure.kind is MeasureKind.SIGNAL_AT_STOP:
                track, signal = self.ground.line.signal(measure.name)
                x, sense = self.layout.x(track, signal.position_m), self._sense(track, signal.facing)
                if self._shows(x):
                    marker = Marker("star", 12, RED, Pen(WHITE, 0.6))
                    self._mark(say("signal kept at stop"), marker, x + 7 * sense, self._y(track) - 9 * sense)

    def _name_what_lies_beyond(self) -> None:
        """The next place on each side, by which to find the stretch."""
        places = sorted(self._places())
        before = [name for at_m, name in places if at_m < self.layout.span_m[0]]
        beyond = [name for at_m, name in places if at_m > self.layout.span_m[1]]
        font = Font(8, GREY)
        if before and self.first_x == self.layout.cuts[0]:
            self.drawing.write(self._at(self.first_x, 10), f"← {shortened(before[-1])}", font)
        if beyond and self.last_x == self.layout.cuts[-1]:
            self.drawing.write(self._at(self.last_x, 10), f"{shortened(beyond[0])} →", font, "right")

    def _places(self) -> Iterator[tuple[float, str]]:
        line, abscissa = self.ground.line, self.layout.network.abscissa
        for track in line.tracks:
            yield from ((abscissa(track, place.position_m), place.name) for place in track.places)
        for station in line.stations:
            yield from ((abscissa(points.track, points.position_m), station.id) for points in station.points)
