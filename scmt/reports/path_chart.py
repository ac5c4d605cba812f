"""Graphs over one stretch of a path: the track, the speeds and the gradient. Trains run from left to right."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Approach
from railway.units import KMH_PER_MS
from scmt.emulator.course import CodedPI
from scmt.emulator.journey import Trace
from scmt.reports.drawing import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    SAND,
    WHITE,
    Anchor,
    Area,
    Corner,
    Drawing,
    Font,
    Layer,
    Pen,
    Words,
)
from scmt.reports.graph import Graph, round_step
from scmt.reports.labels import shortened
from scmt.reports.legend import Legend
from scmt.reports.markers import Marker
from scmt.reports.rendering import render_drawing
from scmt.reports.wording import is_over_its_range
from scmt.slowdowns.by_emulation.outcome import AllowedSpeeds
from scmt_messages.text import Language, Text, say
from sst.planner import SignKind, signs
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

# Sizes are in typographic points.
SMALL_FONT = Font(8)
_WIDTH, _LEFT, _RIGHT = 720.0, 46.0, 700.0
_TITLE_ROW, _BETWEEN_GRAPHS, _KM_ROWS = 20.0, 12.0, 34.0
_ABOVE_TRACK, _SIGN_POST, _PI_ROW, _PI_ROWS = 54.0, 20.0, 13.0, 4
_SPEED_HEIGHT, _SLOPE_HEIGHT = 184.0, 41.0
_GRID = Pen("#e6e9ee", 0.6)
_DOTTED, _DASHED = (1, 1.65), (3.7, 1.6)
_LONGEST_PLACE_NAME = 36  # characters; more would run out of the top of the speeds
_SIGN_ANCHORS: dict[SignKind, Anchor] = {SignKind.START: "right", SignKind.END: "left"}
SIGN_MARKERS = {
    SignKind.WARNING: Marker("circle", 9, AMBER, Pen(INK)),
    SignKind.START: Marker("square", 9, AMBER, Pen(INK)),
    SignKind.STOP: Marker("cross", 9, RED, Pen(INK)),
    SignKind.END: Marker("square", 9, GREEN, Pen(INK)),
}
_SUPERVISED_SPEEDS = {
    "limit": (say("limit on board"), Pen(GREY)),
    "alert_speed": (say("alert"), Pen("#d9730d", 0.9, _DOTTED)),
    "intervention": (say("intervention"), Pen(RED, 0.9, _DASHED)),
}


def speeds_drawn_kmh(trace: Trace) -> list[ArrayLike]:
    """What `PathChart.draw_run` needs room for."""
    return [trace[column] * KMH_PER_MS for column in ("speed", *_SUPERVISED_SPEEDS)]


class PathChart:
    def __init__(
        self,
        path: Path,
        stretch_m: tuple[float, float],
        speeds_kmh: Iterable[ArrayLike],
        lang: Language,
        title: str = "",
        labels_pis: bool = True,
    ) -> None:
        """The scale has room for all of `speeds_kmh`. Unless it `labels_pis`, there is no room under the track."""
        self.path, (self.begin_m, self.end_m), self.lang = path, stretch_m, lang
        self.drawing, self.legend = Drawing(_WIDTH), Legend(SMALL_FONT, sample_width=16)
        self._ticks_m = self._km_ticks_m()
        if title:
            self.drawing.write((_WIDTH / 2, _TITLE_ROW / 2), title, Font(11, is_bold=True), "center")
            self.drawing.height += _TITLE_ROW
        self._draw_heading()
        self._track_y = self.drawing.height + _ABOVE_TRACK
        self.drawing.height = self._track_y + 10 + (_PI_ROW * _PI_ROWS if labels_pis else 0)
        all_kmh = np.concatenate([np.ravel(kmh) for kmh in speeds_kmh])
        self.speed = self.add_graph(_SPEED_HEIGHT, 0, 1.1 * float(all_kmh[np.isfinite(all_kmh)].max(initial=1.0)))
        self.speed.draw_scale("km/h", lang, _GRID)
        for tick_m in self._ticks_m:
            self.speed.upright(tick_m, _GRID)
        self.drawing.line([self.on_track(0), self.on_track(path.length_m)], Pen(INK, 2))
        self._draw_places()

    def add_graph(self, height: float, bottom_value: float, top_value: float) -> Graph:
        """Under those that are there already."""
        top = self.drawing.height + _BETWEEN_GRAPHS
        self.drawing.height = bottom = top + height
        graph = Graph(
            self.drawing, (_LEFT, _RIGHT), (bottom, top), (self.begin_m, self.end_m), (bottom_value, top_value)
        )
        graph.draw_axes(self._ticks_m)
        return graph

    def shows(self, run_m: float) -> bool:
        return self.begin_m <= run_m <= self.end_m

    def on_track(self, run_m: float, above: float = 0.0) -> Corner:
        return self.speed.x(run_m), self._track_y - above

    def _plot_speed(self, places_m: ArrayLike, kmh: ArrayLike, label: Text, pen: Pen) -> None:
        self.speed.plot(places_m, kmh, pen)
        self.legend.add(label.to(self.lang), pen)

    def _draw_heading(self) -> None:
        placed = self.path.placed_legs
        legs = (leg for at_m, leg in placed if at_m < self.end_m and at_m + leg.length_m > self.begin_m)
        tracks = ", ".join(dict.fromkeys(leg.track.id for leg in legs))
        direction = self.path.direction((self.begin_m + self.end_m) / 2).text
        heading = say("Track {track}, {direction} direction  →", track=tracks, direction=direction)
        self.drawing.write((_LEFT, self.drawing.height + _TITLE_ROW / 2), heading.to(self.lang), Font(10, is_bold=True))
        self.drawing.height += _TITLE_ROW

    def _draw_places(self) -> None:
        for run_m, name, *_ in self.path.places:
            if self.shows(run_m):
                self.speed.upright(run_m, Pen(GREY, 0.5, _DOTTED))
                x, y = self.speed.at(run_m, 0)
                beside = 8 if x < _WIDTH / 2 else -3  # towards the middle
                label = shortened(name, _LONGEST_PLACE_NAME)
                self.drawing.add(Words((x + beside, y - 4), label, Font(8, GREY), runs_upwards=True), Layer.WORDS)

    def _draw_gradient(self) -> None:
        steps = self.path.gradients.between(self.begin_m, self.end_m)
        values = [permille for _, permille in steps]
        edges_m = [*(run_m for run_m, _ in steps), self.end_m]
        slope = self.add_graph(_SLOPE_HEIGHT, min(*values, -2) * 1.15, max(*values, 2) * 1.15)
        levels = zip(pairwise(edges_m), values, strict=True)
        stairs = [slope.at(run_m, permille) for ends_m, permille in levels for run_m in ends_m]
        outline = [slope.at(edges_m[0], 0), *stairs, slope.at(self.end_m, 0)]
        self.drawing.add(Area(outline, "#c9d1db"), Layer.BACKGROUND)
        slope.level(0, Pen(GREY, 0.6))
        slope.draw_scale(say("gradient, ‰").to(self.lang), self.lang)

    def _draw_km_scale(self) -> None:
        top = self.drawing.height
        for tick_m in self._ticks_m:
            self.drawing.write((self.speed.x(tick_m), top + 11), str(self.path.km(tick_m)), Font(), "center")
        self.drawing.write(((_LEFT + _RIGHT) / 2, top + 23), "km", Font(), "center")
        self.drawing.height += _KM_ROWS

    def _km_ticks_m(self) -> list[float]:
        """Ticks at round km figures, which after a jump are not at round distances."""
        begin_m, end_m = max(self.begin_m, 0.0), min(self.end_m, self.path.length_m)
        step_m = round_step(max((end_m - begin_m) / 9, 1.0), (1, 2, 5))
        ticks_m: list[float] = []
        for run_m in np.arange(begin_m, end_m, step_m / 2).tolist():
            past_m = self.path.km(run_m).figure_m % step_m
            for tick_m in (run_m - past_m, run_m + past_m):
                is_round = math.isclose(self.path.km(tick_m).figure_m % step_m, 0)
                is_apart = all(abs(tick_m - other_m) > step_m * 0.7 for other_m in ticks_m)
                if is_round and is_apart and begin_m <= tick_m <= end_m:
                    ticks_m.append(tick_m)
        return sorted(ticks_m)

    def draw_slowdown(self, approach: Approach, train_length_m: float, rules: Rules, labelled: bool = True) -> None:
        start_m, end_m, kmh = approach.start_m, approach.end_m, approach.slowdown.kmh
        self.drawing.line([self.on_track(start_m), self.on_track(end_m)], Pen(AMBER, 7))
        self.speed.shade(start_m, end_m, SAND)
        bound_m = [start_m, approach.cleared_m(train_length_m)]
        self._plot_speed(bound_m, [kmh, kmh], say("slowdown, while it binds the train"), Pen(AMBER, 4))
        if is_over_its_range(approach.slowdown):
            return  # its signs move with it, so they have no one place
        for sign in filter(lambda sign: self.shows(sign.run_m), signs(approach, rules)):
            top = self.on_track(sign.run_m, _SIGN_POST)
            self.drawing.line([self.on_track(sign.run_m), top], Pen(INK))
            SIGN_MARKERS[sign.kind].draw(self.drawing, top)
            if labelled and sign.kind is SignKind.STOP and start_m < sign.run_m < end_m:
                above_the_others = self.on_track(sign.run_m, _SIGN_POST + 33)
                self.drawing.write(above_the_others, f"{sign.kind.text.to(self.lang)} {sign.km}", SMALL_FONT, "center")
            elif labelled and sign.kind is not SignKind.STOP:
                text, anchor = f"{sign.kind.text.to(self.lang)}\n{sign.km}", _SIGN_ANCHORS.get(sign.kind, "center")
                self.drawing.write(self.on_track(sign.run_m, _SIGN_POST + 13), text, SMALL_FONT, anchor)

    def draw_pis(self, placed: Sequence[tuple[float, CodedPI]], marked: Collection[PIName], mark: str = "") -> None:
        """A triangle points the way that its PI faces. Labels that would touch go on separate rows."""
        row_begins_m = [math.inf] * _PI_ROWS
        width_m = self.end_m - self.begin_m
        for run_m, pi in reversed(placed):
            if not self.shows(run_m):
                continue
            is_marked = pi.name in marked
            colour, size, role = GREY, 6, ""
            if isinstance(pi, SlowdownPI):
                colour, size, role = BLUE, 10, f" {pi.role.text.to(self.lang)}"
            if is_marked:
                colour = RED
            shape = "right" if self.path.locate(run_m)[0].heading is pi.facing else "left"
            Marker(shape, size, colour, Pen(WHITE)).draw(self.drawing, self.on_track(run_m))
            row = next((row for row, begin_m in enumerate(row_begins_m) if run_m + width_m * 0.24 < begin_m), None)
            if (isinstance(pi, SlowdownPI) or is_marked) and row is not None:
                row_begins_m[row] = run_m
                text = f"{pi.name}{role}, {pi.track.km(pi.position_m)} {mark if is_marked else ''}"
                self._label_pi(run_m, row, text.rstrip(), colour)

    def _label_pi(self, run_m: float, row: int, text: str, colour: str) -> None:
        x, y = self.on_track(run_m, -1 - _PI_ROW * (row + 1))
        self.drawing.line([self.on_track(run_m), (x, y + 4)], Pen(colour, 0.6))
        self._write_within_edge((x + 2.5, y), text, Font(8, colour))

    def _write_within_edge(self, at: Corner, text: str, font: Font, opacity: float = 1.0) -> None:
        left = min(at[0], _WIDTH - font.width_of(text) - 2)
        self.drawing.write_on_white((left, at[1]), text, font, opacity)

    def draw_run(self, trace: Trace, label: Text) -> None:
        run_m, kmh = trace["run_m"], trace["speed"] * KMH_PER_MS
        for column, (name, pen) in _SUPERVISED_SPEEDS.items():
            self._plot_speed(run_m, trace[column] * KMH_PER_MS, name, pen)
        self._plot_speed(run_m, kmh, label, Pen(BLUE, 1.8))
        if trace["emergency"].any():
            braking_kmh = np.where(trace["emergency"], kmh, np.nan)
            self._plot_speed(run_m, braking_kmh, say("emergency brake applied"), Pen(RED, 5, opacity=0.3))

    def draw_other_run(self, trace: Trace, label: Text) -> None:
        self._plot_speed(trace["run_m"], trace["speed"] * KMH_PER_MS, label, Pen(INK, 1.2))

    def draw_origin(self, first_m: float, last_m: float) -> None:
        pen, y = Pen(INK, 4.5), self.speed.y(0) - 2.25
        self.drawing.line([(self.speed.x(first_m), y), (self.speed.x(last_m), y)], pen)
        self.legend.add(say("where the train's head may start").to(self.lang), pen)

    def draw_main_signals(self) -> None:
        _, top = self.speed.ys
        for run_m, signal in self.path.signals:
            if signal.can_stop and self.shows(run_m):
                self.speed.upright(run_m, Pen(GREY, 0.6))
                name = say("signal {signal}", signal=signal.id).to(self.lang)
                self.drawing.write((self.speed.x(run_m), top - 6), name, Font(7, GREY), "center")

    def draw_allowed(self, allowed: AllowedSpeeds, with_exposure: bool) -> None:
        self._plot_speed(allowed.places_m, allowed.kmh, say("highest speed allowed"), Pen(GREEN, 1.4))
        if with_exposure and (allowed.exposed_kmh > allowed.kmh).any():
            pen = Pen("#e0a370", 0.7)
            self.speed.hatch_between(allowed.places_m, allowed.kmh, allowed.exposed_kmh, pen)
            self.legend.add(say("left to the driver").to(self.lang), marker=Marker("hatched", 7, WHITE, pen))

    def draw_peak(self, peak_m: float, peak_kmh: float, label: Text, is_too_fast: bool) -> None:
        colour = RED if is_too_fast else INK
        x, y = self.speed.at(peak_m, peak_kmh)
        Marker("circle", 5, colour).draw(self.drawing, (x, y))
        self._write_within_edge((x + 5, y - 11), label.to(self.lang), Font(9, colour, is_bold=True), opacity=0.85)

    def render(self, kind: str) -> bytes:
        return render_drawing(self.finish(), kind)

    def finish(self) -> Drawing:
        """Add the gradient, the km and the legend."""
        self._draw_gradient()
        self._draw_km_scale()
        self.legend.draw_below(self.drawing)
        return self.drawing
