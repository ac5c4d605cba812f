"""A slowdown's movements, drawn on a track diagram so that an engineer can see whether one is missing.

Above each track, every movement that uses it has a lane. Below it are the names of what stands there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from railway.km import Heading
from railway.network import end_of
from railway.path import Leg
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, RED, SAND, render_figure, styled
from scmt.reports.movement_list import MovementVerdict, NumberedMovement, number_movements
from scmt.reports.schematic import direction_arrow
from scmt.reports.surroundings import WIDTH, Surroundings
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Language, Sentence, Text, say, show

Corner = tuple[float, float]
MAX_PER_PANEL = 8
# Sizes are in typographic points.
_LANE, _LABEL_ROW, _FONT, _LEGEND_ROW = 11.0, 9.5, 7.0, 12.0
_LEFT, _RIGHT = 76.0, 26.0
_LONGEST_NAME = 28
_ORANGE, _PALE_AMBER = "#b85c00", "#f8e3ab"
# The dash and the shape round the number say what the colour says, for a page that is printed in grey.
_STYLES: dict[MovementVerdict, tuple[str, Any, str]] = {
    MovementVerdict.PROTECTED: (GREEN, "-", "o"),
    MovementVerdict.DRIVER_ONLY: (_ORANGE, (0, (4, 1.6)), "D"),
    MovementVerdict.TOO_FAST: (RED, (0, (1, 1)), "s"),
    MovementVerdict.NOT_JUDGED: (GREY, (0, (5, 1.5, 1, 1.5)), "h"),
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
        with styled():
            return render_figure(_MovementDiagram(self, lang).figure, kind)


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
        self._legend: dict[Text, dict[str, Any]] = {}
        self._sense = area.sense(area.slowdown.track, panel.movements[0].heading)
        self._lanes: dict[Track, list[int]] = defaultdict(list)
        for listed in panel.movements:
            movement = listed.assessed.movement
            for track in dict.fromkeys(leg.track for leg in (*area.tail_legs(movement), *area.run_legs(movement))):
                self._lanes[track].append(listed.number)
        labels = {track: list(_stack_labels(self._labels_of(track))) for track in area.rows}
        self._ys, depth = self._lay_out(labels)

        self.figure = Figure()
        self._axes = self.figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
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
        self._draw_legend(depth)

    def _lay_out(self, labels: dict[Track, list[tuple[int, float, _Label]]]) -> tuple[dict[Track, float], float]:
        """Each track takes the height that its lanes and its labels need."""
        ys = {}
        y = -2.0
        for track in self._area.rows:
            ys[track] = y = y - 7 - _LANE * len(self._lanes[track])
            y -= 4 + _LABEL_ROW * max((row + 1.4 for row, _, _ in labels[track]), default=0)
        return ys, -y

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
        xs, ys = [x for x, _ in corners], [self._ys[row] + lift(row) for _, row in corners]
        first, last = (self._area.x(leg.track, at_m) for at_m in (leg.from_m, leg.to_m))
        between = sorted((x for x in xs if min(first, last) < x < max(first, last)), reverse=last < first)
        return [(x, float(np.interp(x, xs, ys))) for x in (first, *between, last)]

    def _line(self, corners: Sequence[Corner], name: Text | None = None, **style: Any) -> None:
        style = {"solid_capstyle": "butt", "linestyle": "-"} | style
        if name:
            self._legend.setdefault(name, style)
        self._axes.add_line(Line2D([x for x, _ in corners], [y for _, y in corners], **style))

    def _mark(self, corner: Corner, name: Text | None = None, **style: Any) -> None:
        self._line([corner], name, **{"linestyle": "", "zorder": 6} | style)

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
        colour, dash, shape = _STYLES[listed.verdict]
        corners = self._lane(self._area.run_legs(movement), listed.number)
        bar = self._lane(self._area.origin_legs(movement), listed.number)
        if not corners:
            return
        # The bar begins where its track has left the ramp, so that those of a fan of tracks stay apart.
        if len(bar) > 2 and bar[0][1] != bar[1][1]:
            corners, bar = corners[1:], bar[1:]
        self._line(corners, color=colour, linewidth=1.5, linestyle=dash, zorder=3)
        if tail := self._lane(self._area.tail_legs(movement), listed.number):
            self._line(tail, color=colour, linewidth=0.6, zorder=3)
            self._legend.setdefault(say("its tail may be in the slowdown"), {"color": GREY, "linewidth": 0.6})
        badge: dict[str, Any] = {"marker": shape, "markersize": 8.2 if shape == "D" else 9.6, "color": colour}
        badge["markerfacecolor"] = colour if listed.verdict is MovementVerdict.TOO_FAST else "white"
        self._legend.setdefault(listed.verdict.value, badge | {"linestyle": dash, "markersize": 6})
        arrow = ">" if self._sense > 0 else "<"
        x, y = corners[0]
        if movement.origin:
            self._line(bar, color=colour, linewidth=5, zorder=4)
            name = say("where a starting train's head may be")
            self._legend.setdefault(name, {"color": GREY, "linewidth": 5, "solid_capstyle": "butt"})
        else:
            self._mark((x + 6 * self._sense, y), marker=arrow, markersize=6, color=colour)
            self._legend.setdefault(say("train from afar"), {"color": GREY, "marker": arrow, "markersize": 6})
        end_x, end_y = corners[-1]
        self._mark((end_x - 2 * self._sense, end_y), marker=arrow, markersize=6, color=colour)
        ink = "white" if listed.verdict is MovementVerdict.TOO_FAST else INK
        for corner in ((x - 5 * self._sense, y), (end_x + 8 * self._sense, end_y)):
            self._mark(corner, **badge)
            self._axes.text(*corner, str(listed.number), ha="center", va="center_baseline", size=6, color=ink, zorder=7)

    def _draw_slowdown(self) -> None:
        slowdown = self._area.slowdown
        if slowdown.movable:
            name = say("where it may be moved")
            self._line(self._trace(Leg(slowdown.track, *slowdown.movable)), name, color=_PALE_AMBER, linewidth=8)
        corners = self._trace(Leg(slowdown.track, slowdown.begin_m, slowdown.end_m))
        self._line(corners, say("slowdown"), color=AMBER, linewidth=8)
        if slowdown.track in self._area.rows:  # a band behind the lanes shows which of them run through it
            y = self._ys[slowdown.track]
            top = y + _LANE * (len(self._lanes[slowdown.track]) + 0.5)
            self._axes.fill_between([corners[0][0], corners[-1][0]], y, top, color=SAND, linewidth=0, zorder=0)

    def _draw_track(self, track: Track) -> None:
        colour = INK if self._lanes[track] else GREY
        self._line(self._trace(Leg(track, 0.0, track.length_m)), color=colour, linewidth=1.3, zorder=2.5)
        for points in self._area.network.on(track):
            if self._area.shows(track, points.position_m):
                corner = self._trace(Leg(track, points.position_m, points.position_m))[0]
                self._mark(corner, say("points"), marker="o", markersize=3.5, color=INK)

    def _draw_ends(self, track: Track) -> None:
        area, y = self._area, self._ys[track]
        name = f"{_shorten(track.id, 11)} {direction_arrow(track, area.sense(track, track.headings[0]))}"
        self._axes.text(-16, y, name, ha="right", va="center", size=_FONT, fontweight="bold")
        for heading in Heading:
            end_m = end_of(track, heading)
            if area.network.at_end(track, heading) or not area.shows(track, end_m):
                continue
            corner = area.x(track, end_m) + 7 * area.sense(track, heading), y  # clear of a PI at the very end
            self._line([(area.x(track, end_m), y), corner], color=INK, linewidth=1.3)
            if heading in track.buffer_stops:
                self._mark(corner, say("buffer stop"), marker="|", markersize=9, markeredgewidth=3, color=INK)
            else:
                meaning = say("open end of the line file")
                self._mark(corner, meaning, marker="o", markersize=5, color=INK, markerfacecolor="white")

    def _draw_label(self, label: _Label, track_y: float, row: int, left: float) -> None:
        y = track_y - _LABEL_ROW * (row + 1.15)
        if label.signal_sense:
            lamp_x = label.x + 6 * label.signal_sense
            self._line([(label.x, track_y), (label.x, y), (lamp_x, y)], color=label.colour, linewidth=0.8, zorder=1)
            name, fill = (say("distant signal"), "left") if label.is_distant else (say("main signal"), "full")
            style: dict[str, Any] = {"marker": "o", "markersize": 5.5, "markeredgewidth": 1.2, "fillstyle": fill}
            self._mark((lamp_x, y), color=label.colour, markerfacecoloralt="white", **style)
            self._legend.setdefault(name, style | {"color": INK, "linestyle": ""})
        else:
            self._line([(label.x, track_y), (label.x, y - 2.5)], color=label.colour, linewidth=0.4, zorder=1)
        style = {"color": label.colour, "fontweight": "bold" if label.is_bold else "normal", "size": _FONT}
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        self._axes.text(left, y, label.text, va="center_baseline", bbox=backing, zorder=5, **style)

    def _draw_pis(self) -> None:
        for pi in self._area.pis:
            sense = self._area.sense(pi.track, pi.facing)
            if sense == self._sense:
                name, fill = say("its PI for this direction"), BLUE
            else:
                name, fill = say("its PI for the other direction"), "white"
            style = {"marker": ">" if sense > 0 else "<", "markersize": 6.5, "color": BLUE, "markeredgewidth": 0.7}
            corner = self._trace(Leg(pi.track, pi.position_m, pi.position_m))[0]
            self._mark(corner, name, markerfacecolor=fill, **style)

    def _draw_legend(self, depth: float) -> None:
        columns = 4
        width, height = _LEFT + WIDTH + _RIGHT, depth + 10 + _LEGEND_ROW * math.ceil(len(self._legend) / columns)
        self.figure.set_size_inches(width / 72, height / 72)
        self._axes.set(xlim=(-_LEFT, WIDTH + _RIGHT), ylim=(-height, 0))
        verdicts = [verdict.value for verdict in MovementVerdict]
        entries = sorted(self._legend, key=lambda name: name not in verdicts)
        handles = [Line2D([], [], **self._legend[name]) for name in entries]
        names = [name.to(self._lang) for name in entries]
        self.figure.legend(handles, names, loc="lower center", ncols=columns, frameon=False, fontsize=7, handlelength=4)


def _stack_labels(labels: Iterator[_Label]) -> Iterator[tuple[int, float, _Label]]:
    """Give each label a row and a left edge. Going from right to left, a leader seldom crosses another's text."""
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for label in sorted(labels, key=lambda label: -label.x):
        width = len(label.text) * _FONT * (0.68 if label.is_bold else 0.6)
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
            shifts[index] = shifts[index + 1] = -by if (next_y - y) * (next_x - x) > 0 else by
    return [(x + shift, y) for (x, y), shift in zip(corners, shifts, strict=True)]


def _straighten(corners: Sequence[Corner]) -> list[Corner]:
    """Of each level stretch only the ends are kept, so that it does not overshoot a ramp that was moved."""
    kept = []
    for _, group in groupby(corners, lambda corner: round(corner[1], 2)):
        level = list(group)
        kept += level if len(level) == 1 else [level[0], level[-1]]
    return kept


def _shorten(name: str, most: int = _LONGEST_NAME) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"
