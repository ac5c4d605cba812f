"""A slowdown's movements, drawn on the track plan so that an engineer can see whether one is missing.

Above each track, every movement that uses it has a lane. Below it are the names of what stands there.
"""

from __future__ import annotations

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
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, RED, SAND, rendered, styled
from scmt.reports.movement_list import Listed, Standing, movements_of
from scmt.reports.surroundings import WIDTH, Surroundings
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Language, Text, say

Corner = tuple[float, float]
MOST_ON_A_PANEL = 8
# Sizes are in typographic points.
_LANE, _LABEL_ROW, _FONT, _LEGEND_ROW = 11.0, 9.5, 7.0, 12.0
_LEFT, _RIGHT = 76.0, 26.0
_LONGEST_NAME = 28
_ORANGE, _PALE_AMBER = "#b85c00", "#f8e3ab"
# The dash and the shape round the number say what the colour says, for a page that is printed in grey.
_STYLES: dict[Standing, tuple[str, Any, str]] = {
    Standing.PROTECTED: (GREEN, "-", "o"),
    Standing.DRIVER_ONLY: (_ORANGE, (0, (4, 1.6)), "D"),
    Standing.TOO_FAST: (RED, (0, (1, 1)), "s"),
    Standing.NOT_JUDGED: (GREY, (0, (5, 1.5, 1, 1.5)), "h"),
}


class MovementPanel(NamedTuple):
    """Some movements in one direction."""

    surroundings: Surroundings
    movements: Sequence[Listed]

    @property
    def title(self) -> Text:
        approach, first, last = self.movements[0].assessed.approach, self.movements[0].number, self.movements[-1].number
        en, it = "{id}, {direction} direction: movement {first}", "{id}, senso {direction}: movimento {first}"
        if last == first + 1:
            en = "{id}, {direction} direction: movements {first} and {last}"
            it = "{id}, senso {direction}: movimenti {first} e {last}"
        elif last != first:
            en = "{id}, {direction} direction: movements {first} to {last}"
            it = "{id}, senso {direction}: movimenti da {first} a {last}"
        return say(en, it, id=approach.slowdown.id, direction=approach.direction.text, first=first, last=last)

    def picture(self, lang: Language, kind: str) -> bytes:
        with styled():
            return rendered(_Drawing(self, lang).figure, kind)


def movement_panels(result: CheckResult, slowdown: Slowdown) -> list[MovementPanel]:
    """One for each direction, or several of about the same size where one would be crowded."""
    movements, panels = movements_of(result, slowdown), []
    surroundings = Surroundings(result, slowdown, [listed.assessed.movement for listed in movements])
    for _, group in groupby(movements, lambda listed: listed.assessed.approach.heading):
        alike = list(group)
        size = math.ceil(len(alike) / math.ceil(len(alike) / MOST_ON_A_PANEL))
        panels += [MovementPanel(surroundings, alike[at : at + size]) for at in range(0, len(alike), size)]
    return panels


class _Label(NamedTuple):
    x: float
    text: str
    colour: str
    is_bold: bool = False
    signal_sense: int = 0  # a signal is drawn before its name, lying the way that its trains run
    is_hollow: bool = False


class _Drawing:
    def __init__(self, panel: MovementPanel, lang: Language) -> None:
        self._plan, self._lang, self._legend = panel.surroundings, lang, dict[Text, dict[str, Any]]()
        plan, slowdown = self._plan, panel.surroundings.slowdown
        self._sense = plan.sense(slowdown.track, panel.movements[0].assessed.approach.heading)
        self._lanes: dict[Track, list[int]] = defaultdict(list)
        for listed in panel.movements:
            movement = listed.assessed.movement
            for track in dict.fromkeys(leg.track for leg in (*plan.tail(movement), *plan.run(movement))):
                self._lanes[track].append(listed.number)
        labels = {track: list(_stacked(self._labels_of(track))) for track in plan.rows}
        self._ys, depth = self._lay_out(labels)

        self.figure = Figure()
        self._axes = self.figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        for listed in panel.movements:
            self._draw_movement(listed)
        self._draw_slowdown()
        for track in (*plan.rows, *plan.crossovers):
            self._draw_track(track)
        for track in plan.rows:
            self._draw_ends(track)
            for row, left, label in labels[track]:
                self._draw_label(label, self._ys[track], row, left)
        self._draw_pis()
        self._finish(depth)

    def _lay_out(self, labels: dict[Track, list[tuple[int, float, _Label]]]) -> tuple[dict[Track, float], float]:
        """Each track takes the height that its lanes and its labels need."""
        ys, y = {}, -2.0
        for track in self._plan.rows:
            ys[track] = y = y - 7 - _LANE * len(self._lanes[track])
            y -= 4 + _LABEL_ROW * max((row + 1.4 for row, _, _ in labels[track]), default=0)
        return ys, -y

    def _labels_of(self, track: Track) -> Iterator[_Label]:
        """Where there are many tracks, one that no movement here uses is drawn bare."""
        plan, slowdown = self._plan, self._plan.slowdown
        if not self._lanes[track] and len(plan.rows) > MOST_ON_A_PANEL:
            return
        is_crowded = len(plan.network.on(track)) > 2 * MOST_ON_A_PANEL
        for points in plan.network.on(track):
            if plan.shows(track, points.position_m) and (self._lanes[points.branch] or not is_crowded):
                yield _Label(plan.x(track, points.position_m), _short(points.id), INK, is_bold=True)
        for signal in (signal for signal in track.signals if plan.shows(track, signal.position_m)):
            sense, text = plan.sense(track, signal.facing), _short(signal.id)
            text += f" {track.km(signal.position_m)}" if sense == self._sense else ""
            colour = INK if sense == self._sense else GREY
            yield _Label(plan.x(track, signal.position_m), text, colour, False, sense, not signal.can_stop)
        for pi in plan.pis:
            if self._row_of(pi.track) is track and plan.sense(pi.track, pi.facing) == self._sense:
                yield _Label(plan.x(pi.track, pi.position_m), str(pi.name), BLUE)
        for place in (place for place in track.places if plan.shows(track, place.position_m)):
            yield _Label(plan.x(track, place.position_m), f"{_short(place.name)} {track.km(place.position_m)}", GREY)
        if self._row_of(slowdown.track) is track:
            ends_m = slowdown.begin_m, slowdown.end_m
            first, last = (slowdown.track.km(at_m) for at_m in ends_m)
            extent = say("{kmh} km/h, {a} - {b}", "{kmh} km/h, {a} - {b}", kmh=slowdown.kmh, a=first, b=last)
            x = min(plan.x(slowdown.track, at_m) for at_m in ends_m) + 3
            yield _Label(x, extent.to(self._lang), "#7d5800", is_bold=True)

    def _row_of(self, track: Track) -> Track:
        """A crossover's labels go under the lower of its two tracks."""
        if track not in self._plan.crossovers:
            return track
        return max((row for _, row in self._plan.outline(track)), key=self._plan.rows.index)

    def _trace(self, leg: Leg, lift: Callable[[Track], float] = lambda _: 0.0) -> list[Corner]:
        corners = self._plan.outline(leg.track)
        xs, ys = [x for x, _ in corners], [self._ys[row] + lift(row) for _, row in corners]
        first, last = (self._plan.x(leg.track, at_m) for at_m in (leg.from_m, leg.to_m))
        between = sorted((x for x in xs if min(first, last) < x < max(first, last)), reverse=last < first)
        return [(x, float(np.interp(x, xs, ys))) for x in (first, *between, last)]

    def _line(self, corners: Sequence[Corner], name: Text | None = None, **style: Any) -> None:
        style = {"solid_capstyle": "butt", "linestyle": "-"} | style
        if name:
            self._legend.setdefault(name, style)
        self._axes.add_line(Line2D([x for x, _ in corners], [y for _, y in corners], **style))

    def _mark(self, at: Corner, name: Text | None = None, **style: Any) -> None:
        self._line([at], name, **{"linestyle": "", "zorder": 6} | style)

    def _lane(self, legs: Sequence[Leg], number: int) -> list[Corner]:
        """A movement's line over some legs."""

        def lane_on(track: Track) -> int:
            return self._lanes[track].index(number) + 1 if number in self._lanes[track] else 1

        corners = []
        for leg in legs:
            corners += _spread(self._trace(leg, lambda track: _LANE * lane_on(track)), 2.4 * lane_on(leg.track))
        return _straightened(corners)

    def _draw_movement(self, listed: Listed) -> None:
        movement, (colour, dash, shape) = listed.assessed.movement, _STYLES[listed.standing]
        corners = self._lane(self._plan.run(movement), listed.number)
        bar = self._lane(self._plan.stand(movement), listed.number)
        if not corners:
            return
        # The bar begins where its track has left the ramp, so that those of a fan of tracks stay apart.
        if len(bar) > 2 and bar[0][1] != bar[1][1]:
            corners, bar = corners[1:], bar[1:]
        self._line(corners, color=colour, linewidth=1.5, linestyle=dash, zorder=3)
        if tail := self._lane(self._plan.tail(movement), listed.number):
            name = Text("its tail may be in the slowdown", "la coda può essere nel rallentamento")
            self._line(tail, color=colour, linewidth=0.6, zorder=3)
            self._legend.setdefault(name, {"color": GREY, "linewidth": 0.6})
        badge: dict[str, Any] = {"marker": shape, "markersize": 8.2 if shape == "D" else 9.6, "color": colour}
        badge["markerfacecolor"] = colour if listed.standing is Standing.TOO_FAST else "white"
        self._legend.setdefault(listed.standing.value, badge | {"linestyle": dash, "markersize": 6})
        arrow, (x, y) = ">" if self._sense > 0 else "<", corners[0]
        if movement.origin:
            self._line(bar, color=colour, linewidth=5, zorder=4)
            name = Text("where a starting train's head may be", "dove può essere la testa di un treno in partenza")
            self._legend.setdefault(name, {"color": GREY, "linewidth": 5, "solid_capstyle": "butt"})
        else:
            self._mark((x + 6 * self._sense, y), marker=arrow, markersize=6, color=colour)
            name = Text("train from afar", "treno da lontano")
            self._legend.setdefault(name, {"color": GREY, "marker": arrow, "markersize": 6})
        end_x, end_y = corners[-1]
        self._mark((end_x - 2 * self._sense, end_y), marker=arrow, markersize=6, color=colour)
        ink = "white" if listed.standing is Standing.TOO_FAST else INK
        for at in ((x - 5 * self._sense, y), (end_x + 8 * self._sense, end_y)):
            self._mark(at, **badge)
            self._axes.text(*at, str(listed.number), ha="center", va="center_baseline", size=6, color=ink, zorder=7)

    def _draw_slowdown(self) -> None:
        slowdown = self._plan.slowdown
        if slowdown.movable:
            name = Text("where it may be moved", "dove può essere spostato")
            self._line(self._trace(Leg(slowdown.track, *slowdown.movable)), name, color=_PALE_AMBER, linewidth=8)
        corners = self._trace(Leg(slowdown.track, slowdown.begin_m, slowdown.end_m))
        self._line(corners, Text("slowdown", "rallentamento"), color=AMBER, linewidth=8)
        if slowdown.track in self._plan.rows:  # a band behind the lanes shows which of them run through it
            y = self._ys[slowdown.track]
            top = y + _LANE * (len(self._lanes[slowdown.track]) + 0.5)
            self._axes.fill_between([corners[0][0], corners[-1][0]], y, top, color=SAND, linewidth=0, zorder=0)

    def _draw_track(self, track: Track) -> None:
        colour = INK if self._lanes[track] else GREY
        self._line(self._trace(Leg(track, 0.0, track.length_m)), color=colour, linewidth=1.3, zorder=2.5)
        for points in (each for each in self._plan.network.on(track) if self._plan.shows(track, each.position_m)):
            at = self._trace(Leg(track, points.position_m, points.position_m))[0]
            self._mark(at, Text("points", "deviatoio"), marker="o", markersize=3.5, color=INK)

    def _draw_ends(self, track: Track) -> None:
        plan, y = self._plan, self._ys[track]
        arrows = "↔" if len(track.headings) > 1 else "→" if plan.sense(track, track.headings[0]) > 0 else "←"
        name = f"{_short(track.id, 11)} {arrows}"
        self._axes.text(-16, y, name, ha="right", va="center", size=_FONT, fontweight="bold")
        for heading in Heading:
            end_m = end_of(track, heading)
            if plan.network.at_end(track, heading) or not plan.shows(track, end_m):
                continue
            at = plan.x(track, end_m) + 7 * plan.sense(track, heading), y  # clear of a PI at the very end
            self._line([(plan.x(track, end_m), y), at], color=INK, linewidth=1.3)
            if heading in track.buffer_stops:
                self._mark(at, Text("buffer stop", "paraurti"), marker="|", markersize=9, markeredgewidth=3, color=INK)
            else:
                meaning = Text("open end of the line file", "estremo aperto del file della linea")
                self._mark(at, meaning, marker="o", markersize=5, color=INK, markerfacecolor="white")

    def _draw_label(self, label: _Label, track_y: float, row: int, left: float) -> None:
        y = track_y - _LABEL_ROW * (row + 1.15)
        if label.signal_sense:
            lamp_x = label.x + 6 * label.signal_sense
            self._line([(label.x, track_y), (label.x, y), (lamp_x, y)], color=label.colour, linewidth=0.8, zorder=1)
            name = Text("main signal", "segnale di 1ª categoria")
            name = Text("distant signal", "segnale di avviso") if label.is_hollow else name
            style: dict[str, Any] = {"marker": "o", "markersize": 5.5, "markeredgewidth": 1.2}
            style["fillstyle"] = "left" if label.is_hollow else "full"
            self._mark((lamp_x, y), color=label.colour, markerfacecoloralt="white", **style)
            self._legend.setdefault(name, style | {"color": INK, "linestyle": ""})
        else:
            self._line([(label.x, track_y), (label.x, y - 2.5)], color=label.colour, linewidth=0.4, zorder=1)
        style = {"color": label.colour, "fontweight": "bold" if label.is_bold else "normal", "size": _FONT}
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        self._axes.text(left, y, label.text, va="center_baseline", bbox=backing, zorder=5, **style)

    def _draw_pis(self) -> None:
        for pi in self._plan.pis:
            sense = self._plan.sense(pi.track, pi.facing)
            name = Text("its PI for this direction", "suo PI per questo senso")
            name = name if sense == self._sense else Text("its PI for the other direction", "suo PI per l'altro senso")
            style = {"marker": ">" if sense > 0 else "<", "markersize": 6.5, "color": BLUE, "markeredgewidth": 0.7}
            style["markerfacecolor"] = BLUE if sense == self._sense else "white"
            self._mark(self._trace(Leg(pi.track, pi.position_m, pi.position_m))[0], name, **style)

    def _finish(self, depth: float) -> None:
        columns = 4
        width, height = _LEFT + WIDTH + _RIGHT, depth + 10 + _LEGEND_ROW * math.ceil(len(self._legend) / columns)
        self.figure.set_size_inches(width / 72, height / 72)
        self._axes.set(xlim=(-_LEFT, WIDTH + _RIGHT), ylim=(-height, 0))
        verdicts = [standing.value for standing in Standing]
        entries = sorted(self._legend, key=lambda name: name not in verdicts)
        handles = [Line2D([], [], **self._legend[name]) for name in entries]
        names = [name.to(self._lang) for name in entries]
        self.figure.legend(handles, names, loc="lower center", ncols=columns, frameon=False, fontsize=7, handlelength=4)


def _stacked(labels: Iterator[_Label]) -> Iterator[tuple[int, float, _Label]]:
    """Each with its row and its left edge. From right to left, so that a leader seldom crosses another's text."""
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


def _straightened(corners: Sequence[Corner]) -> list[Corner]:
    """Of each level stretch only the ends are kept, so that it does not overshoot a ramp that was moved."""
    kept = []
    for _, group in groupby(corners, lambda corner: round(corner[1], 2)):
        level = list(group)
        kept += level if len(level) == 1 else [level[0], level[-1]]
    return kept


def _short(name: str, most: int = _LONGEST_NAME) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"
