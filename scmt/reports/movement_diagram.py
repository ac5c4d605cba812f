"""A slowdown's movements, drawn on a track diagram so that an engineer can see whether one is missing.

Above each track, every movement that uses it has a lane. Below it are the names of what stands there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, groupby, pairwise
from typing import NamedTuple

import numpy as np

from railway.km import Heading
from railway.network import end_of
from railway.path import Leg
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.reports.drawing import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    SAND,
    WHITE,
    Area,
    Corner,
    Drawing,
    Font,
    Layer,
    Pen,
    rectangle,
)
from scmt.reports.labels import shortened
from scmt.reports.legend import Legend
from scmt.reports.markers import Marker
from scmt.reports.movement_list import MovementVerdict, NumberedMovement, number_movements
from scmt.reports.rendering import render_drawing
from scmt.reports.schematic import direction_arrow
from scmt.reports.surroundings import WIDTH, Surroundings
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Language, Sentence, Text, say, show

MAX_PER_PANEL = 8
# Sizes are in typographic points.
_LANE, _LABEL_ROW, _FONT = 11.0, 9.5, 7.0
_LEFT, _RIGHT = 76.0, 26.0
_LONGEST_NAME = 28
_ORANGE, _PALE_AMBER = "#b85c00", "#f8e3ab"
# The dash and the shape round the number say what the colour says, for a page that is printed in grey.
_STYLES = {
    MovementVerdict.PROTECTED: (Pen(GREEN, 1.5), Marker("circle", 9.6, WHITE, Pen(GREEN))),
    MovementVerdict.DRIVER_ONLY: (Pen(_ORANGE, 1.5, (4, 1.6)), Marker("diamond", 8.2, WHITE, Pen(_ORANGE))),
    MovementVerdict.TOO_FAST: (Pen(RED, 1.5, (1, 1)), Marker("square", 9.6, RED)),
    MovementVerdict.NOT_JUDGED: (Pen(GREY, 1.5, (5, 1.5, 1, 1.5)), Marker("hexagon", 9.6, WHITE, Pen(GREY))),
}


class MovementPanel(NamedTuple):
    """Some movements in one direction."""

    surroundings: Surroundings
    movements: Sequence[NumberedMovement]

    @property
    def title(self) -> Text:
        first, last = self.movements[0].number, self.movements[-1].number
        if last == first:
            title = Sentence("{slowdown}, {direction} direction: movement {first}")
        elif last == first + 1:
            title = Sentence("{slowdown}, {direction} direction: movements {first} and {last}")
        else:
            title = Sentence("{slowdown}, {direction} direction: movements {first} to {last}")
        approach = self.movements[0].assessed.approach
        return title.fill(slowdown=approach.slowdown.id, direction=approach.direction.text, first=first, last=last)

    def render(self, lang: Language, kind: str) -> bytes:
        return render_drawing(self.draw(lang), kind)

    def draw(self, lang: Language) -> Drawing:
        return _MovementDiagram(self, lang).drawing


def movement_panels(result: CheckResult, slowdown: Slowdown) -> list[MovementPanel]:
    """One for each direction, or several of about the same size where one would be crowded."""
    movements = number_movements(result, slowdown)
    panels = []
    surroundings = Surroundings(result, slowdown, [listed.assessed.movement for listed in movements])
    for _, group in groupby(movements, lambda listed: listed.heading):
        alike = list(group)
        size = math.ceil(len(alike) / math.ceil(len(alike) / MAX_PER_PANEL))
        panels += [MovementPanel(surroundings, alike[index : index + size]) for index in range(0, len(alike), size)]
    return panels


class _Label(NamedTuple):
    x: float
    text: str
    colour: str
    is_bold: bool = False
    signal_sense: int = 0  # a signal is drawn before its name, lying the way that its trains run
    is_distant: bool = False


class _MovementDiagram:
    def __init__(self, panel: MovementPanel, lang: Language) -> None:
        self._area = area = panel.surroundings
        self._lang = lang
        self._legend = Legend(Font(_FONT), sample_width=28)
        self._sense = area.sense(area.slowdown.track, panel.movements[0].heading)
        self._lanes: dict[Track, list[int]] = defaultdict(list)
        for listed in panel.movements:
            movement = listed.assessed.movement
            for track in dict.fromkeys(leg.track for leg in (*area.tail_legs(movement), *area.run_legs(movement))):
                self._lanes[track].append(listed.number)
        labels = {track: list(_stack_labels(self._labels_of(track))) for track in area.rows}
        self._ys, depth = self._lay_out(labels)

        self.drawing = Drawing(_LEFT + WIDTH + _RIGHT, depth + 4, left=-_LEFT)
        for listed in panel.movements:  # the verdicts come first in the legend
            pen, badge = _STYLES[listed.verdict]
            self._explain(listed.verdict.value, pen, badge._replace(size=6))
        for listed in panel.movements:
            self._draw_movement(listed)
        self._draw_slowdown()
        for track in (*area.rows, *area.crossovers):
            self._draw_track(track)
        for track in area.rows:
            self._draw_ends(track)
            for row, left, label in labels[track]:
                self._draw_label(label, self._ys[track], row, left)
        self._draw_pis()
        self._legend.draw_below(self.drawing)

    def _lay_out(self, labels: dict[Track, list[tuple[int, float, _Label]]]) -> tuple[dict[Track, float], float]:
        """Each track takes the height that its lanes and its labels need."""
        ys = {}
        y = 2.0
        for track in self._area.rows:
            ys[track] = y = y + 7 + _LANE * len(self._lanes[track])
            y += 4 + _LABEL_ROW * max((row + 1.4 for row, _, _ in labels[track]), default=0)
        return ys, y

    def _labels_of(self, track: Track) -> Iterator[_Label]:
        """Where there are many tracks, one that no movement here uses is drawn bare."""
        area, slowdown = self._area, self._area.slowdown
        if not self._lanes[track] and len(area.rows) > MAX_PER_PANEL:
            return
        is_crowded = len(area.network.on(track)) > 2 * MAX_PER_PANEL
        for points in area.network.on(track):
            if area.shows(track, points.position_m) and (self._lanes[points.branch] or not is_crowded):
                yield _Label(area.x(track, points.position_m), _shorten(points.id), INK, is_bold=True)
        for signal in (signal for signal in track.signals if area.shows(track, signal.position_m)):
            sense = area.sense(track, signal.facing)
            text, colour = _shorten(signal.id), GREY
            if sense == self._sense:
                text, colour = f"{text} {track.km(signal.position_m)}", INK
            x = area.x(track, signal.position_m)
            yield _Label(x, text, colour, signal_sense=sense, is_distant=not signal.can_stop)
        for pi in area.pis:
            if self._row_of(pi.track) is track and area.sense(pi.track, pi.facing) == self._sense:
                yield _Label(area.x(pi.track, pi.position_m), str(pi.name), BLUE)
        for place in (place for place in track.places if area.shows(track, place.position_m)):
            yield _Label(area.x(track, place.position_m), f"{_shorten(place.name)} {track.km(place.position_m)}", GREY)
        if self._row_of(slowdown.track) is track:
            ends_m = slowdown.begin_m, slowdown.end_m
            first, last = (slowdown.track.km(at_m) for at_m in ends_m)
            extent = f"{show(slowdown.kmh, self._lang)} km/h, {first} - {last}"
            x = min(area.x(slowdown.track, at_m) for at_m in ends_m) + 3
            yield _Label(x, extent, "#7d5800", is_bold=True)

    def _row_of(self, track: Track) -> Track:
        """A crossover's labels go under the lower of its two tracks."""
        if track not in self._area.crossovers:
            return track
        return max((row for _, row in self._area.outline(track)), key=self._area.rows.index)

    def _trace(self, leg: Leg, lift: Callable[[Track], float] = lambda _: 0.0) -> list[Corner]:
        corners = self._area.outline(leg.track)
        xs, ys = [x for x, _ in corners], [self._ys[row] - lift(row) for _, row in corners]
        first, last = (self._area.x(leg.track, at_m) for at_m in (leg.from_m, leg.to_m))
        between = sorted((x for x in xs if min(first, last) < x < max(first, last)), reverse=last < first)
        return [(x, float(np.interp(x, xs, ys))) for x in (first, *between, last)]

    def _explain(self, name: Text, pen: Pen | None = None, marker: Marker | None = None) -> None:
        self._legend.add(name.to(self._lang), pen, marker)

    def _mark(self, corner: Corner, name: Text, marker: Marker) -> None:
        marker.draw(self.drawing, corner)
        self._explain(name, marker=marker)

    def _lane(self, legs: Sequence[Leg], number: int) -> list[Corner]:
        """A movement's line over some legs."""

        def lane_on(track: Track) -> int:
            return self._lanes[track].index(number) + 1 if number in self._lanes[track] else 1

        corners = []
        for leg in legs:
            corners += _spread(self._trace(leg, lambda track: _LANE * lane_on(track)), 2.4 * lane_on(leg.track))
        return _straighten(corners)

    def _draw_movement(self, listed: NumberedMovement) -> None:
        movement = listed.assessed.movement
        pen, badge = _STYLES[listed.verdict]
        corners = self._lane(self._area.run_legs(movement), listed.number)
        bar = self._lane(self._area.origin_legs(movement), listed.number)
        if not corners:
            return
        # The bar begins where its track has left the ramp, so that those of a fan of tracks stay apart.
        if len(bar) > 2 and bar[0][1] != bar[1][1]:
            corners, bar = corners[1:], bar[1:]
        self.drawing.line(corners, pen)
        if tail := self._lane(self._area.tail_legs(movement), listed.number):
            self.drawing.line(tail, Pen(pen.colour, 0.6))
            self._explain(say("its tail may be in the slowdown"), Pen(GREY, 0.6))
        arrow = Marker(_pointing(self._sense), 6, pen.colour)
        x, y = corners[0]
        if movement.origin:
            self.drawing.line(bar, Pen(pen.colour, 5))
            self._explain(say("where a starting train's head may be"), Pen(GREY, 5))
        else:
            arrow.draw(self.drawing, (x + 6 * self._sense, y))
            self._explain(say("train from afar"), Pen(GREY, 1.5), arrow._replace(fill=GREY))
        end_x, end_y = corners[-1]
        arrow.draw(self.drawing, (end_x - 2 * self._sense, end_y))
        font = Font(6, INK if badge.fill == WHITE else WHITE)
        for corner in ((x - 5 * self._sense, y), (end_x + 8 * self._sense, end_y)):
            badge.draw(self.drawing, corner)
            self.drawing.write(corner, str(listed.number), font, "center", Layer.MARKS)

    def _draw_slowdown(self) -> None:
        slowdown = self._area.slowdown
        if slowdown.movable:
            self._draw_band(Leg(slowdown.track, *slowdown.movable), say("where it may be moved"), _PALE_AMBER)
        self._draw_band(Leg(slowdown.track, slowdown.begin_m, slowdown.end_m), say("slowdown"), AMBER)
        if slowdown.track in self._area.rows:  # a shade behind the lanes shows which of them run through it
            first_x, last_x = (self._area.x(slowdown.track, at_m) for at_m in (slowdown.begin_m, slowdown.end_m))
            y = self._ys[slowdown.track]
            top = y - _LANE * (len(self._lanes[slowdown.track]) + 0.5)
            self.drawing.add(Area(rectangle(first_x, top, last_x, y), SAND), Layer.BACKGROUND)

    def _draw_band(self, leg: Leg, name: Text, colour: str) -> None:
        pen = Pen(colour, 8)
        self.drawing.line(self._trace(leg), pen, Layer.GUIDES)
        self._explain(name, pen)

    def _draw_track(self, track: Track) -> None:
        colour = INK if self._lanes[track] else GREY
        self.drawing.line(self._trace(Leg(track, 0.0, track.length_m)), Pen(colour, 1.3), Layer.GUIDES)
        for points in self._area.network.on(track):
            if self._area.shows(track, points.position_m):
                corner = self._trace(Leg(track, points.position_m, points.position_m))[0]
                self._mark(corner, say("points"), Marker("circle", 3.5, INK))

    def _draw_ends(self, track: Track) -> None:
        area, y = self._area, self._ys[track]
        name = f"{_shorten(track.id, 11)} {direction_arrow(track, area.sense(track, track.headings[0]))}"
        self.drawing.write((-16, y), name, Font(_FONT, is_bold=True), "right")
        for heading in Heading:
            end_m = end_of(track, heading)
            if area.network.at_end(track, heading) or not area.shows(track, end_m):
                continue
            corner = area.x(track, end_m) + 7 * area.sense(track, heading), y  # clear of a PI at the very end
            self.drawing.line([(area.x(track, end_m), y), corner], Pen(INK, 1.3), Layer.GUIDES)
            if heading in track.buffer_stops:
                self._mark(corner, say("buffer stop"), Marker("bar", 8, INK))
            else:
                self._mark(corner, say("open end of the line file"), Marker("circle", 5, WHITE, Pen(INK)))

    def _draw_label(self, label: _Label, track_y: float, row: int, left: float) -> None:
        y = track_y + _LABEL_ROW * (row + 1.15)
        if label.signal_sense:
            lamp_x = label.x + 6 * label.signal_sense
            self.drawing.line([(label.x, track_y), (label.x, y), (lamp_x, y)], Pen(label.colour, 0.8), Layer.BACKGROUND)
            name, shape = (say("distant signal"), "half_circle") if label.is_distant else (say("main signal"), "circle")
            Marker(shape, 5.5, label.colour).draw(self.drawing, (lamp_x, y))
            self._explain(name, marker=Marker(shape, 5.5, INK))
        else:
            self.drawing.line([(label.x, track_y), (label.x, y + 2.5)], Pen(label.colour, 0.4), Layer.BACKGROUND)
        self.drawing.write_on_white((left, y), label.text, Font(_FONT, label.colour, label.is_bold))

    def _draw_pis(self) -> None:
        for pi in self._area.pis:
            sense = self._area.sense(pi.track, pi.facing)
            if sense == self._sense:
                name, fill = say("its PI for this direction"), BLUE
            else:
                name, fill = say("its PI for the other direction"), WHITE
            corner = self._trace(Leg(pi.track, pi.position_m, pi.position_m))[0]
            self._mark(corner, name, Marker(_pointing(sense), 6.5, fill, Pen(BLUE, 0.7)))


def _pointing(sense: int) -> str:
    return "right" if sense > 0 else "left"


def _stack_labels(labels: Iterator[_Label]) -> Iterator[tuple[int, float, _Label]]:
    """Give each label a row and a left edge. Going from right to left, a leader seldom crosses another's text."""
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for label in sorted(labels, key=lambda label: -label.x):
        width = Font(_FONT, is_bold=label.is_bold).width_of(label.text) + 2
        left = min(label.x + (11 if label.signal_sense > 0 else 2), WIDTH + _RIGHT - width - 2)
        low, high = min(left, label.x - (10 if label.signal_sense < 0 else 1)), left + width + 2
        row = next(row for row in count() if all(high < first or last < low for first, last in taken[row]))
        taken[row].append((low, high))
        yield row, left, label


def _spread(corners: Sequence[Corner], by: float) -> list[Corner]:
    """Lanes are moved sideways off a ramp, since on a steep one they would touch it and each other."""
    shifts = [0.0] * len(corners)
    for index, ((x, y), (next_x, next_y)) in enumerate(pairwise(corners)):
        if y != next_y:
            shifts[index] = shifts[index + 1] = -by if (next_y - y) * (next_x - x) < 0 else by
    return [(x + shift, y) for (x, y), shift in zip(corners, shifts, strict=True)]


def _straighten(corners: Sequence[Corner]) -> list[Corner]:
    """Of each level stretch only the ends are kept, so that it does not overshoot a ramp that was moved."""
    kept = []
    for _, group in groupby(corners, lambda corner: round(corner[1], 2)):
        level = list(group)
        kept += level if len(level) == 1 else [level[0], level[-1]]
    return kept


def _shorten(name: str, most: int = _LONGEST_NAME) -> str:
    return shortened(name, most)
