"""Panels over one stretch of a path: the track, the speeds and the gradient. Trains run from left to right."""

import io
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from threading import RLock
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Approach
from railway.units import KMH_PER_MS
from scmt.emulator.course import CodedPI
from scmt.emulator.journey import Trace
from scmt.files.disk import FilePath
from scmt.files.problems import Problem, Refused
from scmt.reports.wording import is_over_its_range
from scmt.slowdowns.by_emulation.outcome import AllowedSpeeds
from scmt_messages.text import Language, Text, say, show
from sst.planner import SignKind, signs
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

INK, GREY, BLUE, RED, AMBER, GREEN, SAND = "#1d2733", "#7a8594", "#1459a8", "#c0271d", "#e3a008", "#2c8a4b", "#fdf1cf"
PURPLE = "#7b3fa0"
_TRACK_HEIGHT = 3.4
_SIGN_ALIGNMENT = {SignKind.START: "right", SignKind.END: "left"}
_SIGNS = {
    SignKind.WARNING: ("o", AMBER),
    SignKind.START: ("s", AMBER),
    SignKind.STOP: ("X", RED),
    SignKind.END: ("s", GREEN),
}
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a name with dollars in it is a name
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "text.color": INK,
}
_STYLE_LOCK = RLock()  # matplotlib's settings are global


@contextmanager
def styled() -> Iterator[None]:
    with _STYLE_LOCK, mpl.rc_context(STYLE):
        yield


class Drawing:
    def __init__(self, path: Path, begin_m: float, end_m: float, lang: Language, panels: Mapping[str, float]) -> None:
        """`panels` gives the heights of further panels, under the speeds. It may also change that of "track"."""
        self.path, self.begin_m, self.end_m, self.lang = path, begin_m, end_m, lang
        heights = {"track": _TRACK_HEIGHT, "speed": 5.4} | dict(panels) | {"slope": 1.2}
        self.figure = Figure(figsize=(10, 0.62 * sum(heights.values())), layout="constrained")
        axes = self.figure.subplots(len(heights), sharex=True, height_ratios=list(heights.values()))
        self.panels = dict(zip(heights, axes, strict=True))
        self.track, self.speed, self.slope = (self.panels[name] for name in ("track", "speed", "slope"))
        self.track.set_ylim(1.5 - 3.2 * heights["track"] / _TRACK_HEIGHT, 1.5)
        self._draw_track()
        self._draw_gradient()
        self.speed.set_ylabel("km/h")
        self.speed.grid(color="#e6e9ee", linewidth=0.6)

    def shows(self, run_m: float) -> bool:
        return self.begin_m <= run_m <= self.end_m

    def _plot_speed(self, places_m: ArrayLike, kmh: ArrayLike, label: Text, **style: Any) -> None:
        self.speed.plot(places_m, kmh, label=label.to(self.lang), **style)

    def _draw_track(self) -> None:
        middle_m = (self.begin_m + self.end_m) / 2
        self.track.set_xlim(self.begin_m, self.end_m)
        self.track.set_axis_off()
        self.track.plot([max(self.begin_m, 0), min(self.end_m, self.path.length_m)], [0, 0], color=INK, linewidth=2)
        legs = (leg for at_m, leg in self.path.placed_legs if at_m < self.end_m and at_m + leg.length_m > self.begin_m)
        tracks = ", ".join(dict.fromkeys(leg.track.id for leg in legs))
        direction = self.path.direction(middle_m).text
        title = say("Track {track}, {direction} direction  →", track=tracks, direction=direction)
        self.track.set_title(title.to(self.lang), loc="left", fontweight="bold", fontsize=10)
        transform = self.speed.get_xaxis_transform()
        for run_m, name, *_ in self.path.places:
            if self.shows(run_m):
                self.speed.axvline(run_m, color=GREY, linewidth=0.5, linestyle=":")
                side = "left" if run_m < middle_m else "right"
                self.speed.text(run_m, 0.02, name, transform=transform, rotation=90, ha=side, color=GREY, fontsize=8)

    def _draw_gradient(self) -> None:
        steps = self.path.gradients.between(self.begin_m, self.end_m)
        values = [permille for _, permille in steps]
        edges_m = [*(run_m for run_m, _ in steps), self.end_m]
        self.slope.stairs(values, edges_m, fill=True, color="#c9d1db")
        self.slope.axhline(0, color=GREY, linewidth=0.6)
        self.slope.set_ylim(min(*values, -2) * 1.15, max(*values, 2) * 1.15)
        self.slope.set_ylabel(say("gradient, ‰").to(self.lang))
        self.slope.set_xlabel("km")
        ticks_m = self._km_ticks_m()
        self.slope.set_xticks(ticks_m, [str(self.path.km(run_m)) for run_m in ticks_m])

    def _km_ticks_m(self) -> list[float]:
        """Ticks at round km figures, which after a jump are not at round distances."""
        begin_m, end_m = max(self.begin_m, 0.0), min(self.end_m, self.path.length_m)
        even = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(begin_m, end_m)
        step_m = even[1] - even[0]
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
        self.track.plot([start_m, end_m], [0, 0], color=AMBER, linewidth=7, solid_capstyle="butt")
        self.speed.axvspan(start_m, end_m, color=SAND, zorder=0)
        bound_m = [start_m, approach.cleared_m(train_length_m)]
        self._plot_speed(bound_m, [kmh, kmh], say("slowdown, while it binds the train"), color=AMBER, linewidth=4)
        if is_over_its_range(approach.slowdown):
            return  # its signs move with it, so they have no one place
        for sign in filter(lambda sign: self.shows(sign.run_m), signs(approach, rules)):
            marker, colour = _SIGNS[sign.kind]
            self.track.plot([sign.run_m] * 2, [0, 0.55], color=INK, linewidth=1)
            self.track.plot(sign.run_m, 0.55, marker, color=colour, markeredgecolor=INK, markersize=9)
            if labelled and (sign.kind is not SignKind.STOP or start_m < sign.run_m < end_m):
                side = _SIGN_ALIGNMENT.get(sign.kind, "center")
                text = f"{sign.kind.text.to(self.lang)}\n{sign.km}"
                self.track.text(sign.run_m, 0.8, text, ha=side, va="bottom", fontsize=8)

    def draw_pis(self, placed: Sequence[tuple[float, CodedPI]], marked: Collection[PIName], mark: str = "") -> None:
        """A triangle points the way that its PI faces. Labels that would touch go on separate rows."""
        row_begins_m = [math.inf] * 4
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
            marker = ">" if self.path.locate(run_m)[0].heading is pi.facing else "<"
            self.track.plot(run_m, 0, marker, color=colour, markersize=size, markeredgecolor="white")
            row = next((row for row, begin_m in enumerate(row_begins_m) if run_m + width_m * 0.24 < begin_m), None)
            if (isinstance(pi, SlowdownPI) or is_marked) and row is not None:
                row_begins_m[row] = run_m
                depth = -0.28 - 0.36 * row
                self.track.plot([run_m] * 2, [0, depth - 0.22], color=colour, linewidth=0.6)
                text = f"{pi.name}{role}, {pi.track.km(pi.position_m)} {mark if is_marked else ''}"
                backing = {"facecolor": "white", "edgecolor": "none", "pad": 0}
                left_m = run_m + width_m * 0.004
                self.track.text(left_m, depth, text, va="top", color=colour, fontsize=8, bbox=backing, zorder=4 - row)

    def draw_run(self, trace: Trace, label: Text) -> None:
        run_m = trace["run_m"]
        for column, name, style in (
            ("limit", say("limit on board"), {"color": GREY, "linewidth": 1}),
            ("alert_speed", say("alert"), {"color": "#d9730d", "linewidth": 0.9, "linestyle": ":"}),
            ("intervention", say("intervention"), {"color": RED, "linewidth": 0.9, "linestyle": "--"}),
            ("speed", label, {"color": BLUE, "linewidth": 1.8}),
        ):
            self._plot_speed(run_m, trace[column] * KMH_PER_MS, name, **style)
        if trace["emergency"].any():
            braking = np.where(trace["emergency"], trace["speed"] * KMH_PER_MS, np.nan)
            self._plot_speed(run_m, braking, say("emergency brake applied"), color=RED, linewidth=5, alpha=0.3)

    def draw_other_run(self, trace: Trace, label: Text) -> None:
        self._plot_speed(trace["run_m"], trace["speed"] * KMH_PER_MS, label, color=INK, linewidth=1.2)

    def draw_origin(self, first_m: float, last_m: float) -> None:
        label = say("where the train's head may start")
        self._plot_speed([first_m, last_m], [0, 0], label, color=INK, linewidth=9, solid_capstyle="butt")

    def draw_main_signals(self) -> None:
        for run_m, signal in self.path.signals:
            if signal.can_stop and self.shows(run_m):
                self.speed.axvline(run_m, color=GREY, linewidth=0.6, zorder=1)
                at = self.speed.get_xaxis_transform()
                name = say("signal {signal}", signal=signal.id).to(self.lang)
                self.speed.text(run_m, 1.01, name, transform=at, ha="center", va="bottom", color=GREY, fontsize=7)

    def draw_allowed(self, allowed: AllowedSpeeds, with_exposure: bool) -> None:
        self._plot_speed(allowed.places_m, allowed.kmh, say("highest speed allowed"), color=GREEN, linewidth=1.4)
        is_exposed = allowed.exposed_kmh > allowed.kmh
        if with_exposure and is_exposed.any():
            label = say("left to the driver").to(self.lang)
            style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#e0a370", "hatch": "///", "linewidth": 0.6}
            self.speed.fill_between(allowed.places_m, *allowed[1:], where=is_exposed.tolist(), label=label, **style)

    def draw_peak(self, peak_m: float, peak_kmh: float, is_too_fast: bool) -> None:
        colour = RED if is_too_fast else INK
        self.speed.update_datalim([(peak_m, peak_kmh * 1.12)])  # room for the figure
        self.speed.plot(peak_m, peak_kmh, "o", color=colour, markersize=5)
        text = f"{show(round(peak_kmh, 1), self.lang)} km/h"
        place: dict[str, Any] = {"xytext": (5, 8), "textcoords": "offset points"}
        place["bbox"] = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
        self.speed.annotate(text, (peak_m, peak_kmh), color=colour, fontweight="bold", **place)

    def render(self, kind: str) -> bytes:
        self.speed.set_ylim(0, self.speed.get_ylim()[1] * 1.05)
        handles, labels = self.speed.get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))  # each label once
        if legend:
            self.figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False, fontsize=8)
        return render_figure(self.figure, kind)


def picture_kind(path: FilePath) -> str:
    kind = PurePath(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png", "pdf"):
        raise Refused([Problem(say("a picture's name ends in .svg, .png or .pdf"), str(path))])
    return kind


def render_figure(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"metadata": dict.fromkeys(("Date", "Creator", "Type", "Format"))}}
    figure.savefig(picture, format=kind, dpi=130, **undated.get(kind, {}))
    return picture.getvalue()
