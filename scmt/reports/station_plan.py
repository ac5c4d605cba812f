"""A schematic plan of a plant in its present state, which serves as the topographic panel (05/2003 3.4.g)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, count, pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from operations.interlocking import facts as f
from railway.km import Heading
from railway.signals import AT_STOP, CLEAR, Signal
from railway.station import Part, Station
from railway.text import Invalid, Language, Text, joined, say
from railway.track import Track
from scmt.formats.files import FilePath, write_file
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, RED, picture_kind, rendered, styled
from scmt.station import Panel
from sst.line_pis import Trackside

STATE_WORDS = {
    "proceed": Text("proceed", "via libera"),
    "stop": Text("stop", "via impedita"),
    "normal": Text("normal", "normale"),
    "reverse": Text("reverse", "rovescio"),
    "undetected": Text("undetected", "senza controllo"),
    "hand_key_out": Text("with its hand key out", "con la chiave estratta"),
    "included": Text("included", "inclusa"),
    "excluded": Text("excluded", "esclusa"),
    "stabilised": Text("stabilised", "stabilizzata"),
}
_ROW = 1.5
_RAMP_M = 45.0  # over which a branch is drawn leaving its track
_SPLIT = "#7b3fa0"
_ZONE_COLOURS = ("#cfe0f5", "#f6e3c5")
_APPROACH_M = 4000.0


def write_plan(panel: Panel, path: FilePath, lang: Language = "en", station: str | None = None) -> None:
    kind, stations = picture_kind(path), [each for each in panel.plant.line.stations if station in (None, each.id)]
    if station and not stations:
        known = joined(each.id for each in panel.plant.line.stations)
        raise Invalid(
            say(
                "there is no station '{id}'; the line has {known}",
                "la stazione '{id}' non esiste; la linea ha {known}",
                id=station,
                known=known,
            )
        )
    write_file(path, plan_picture(panel, stations, lang, kind))


def plan_picture(panel: Panel, stations: list[Station], lang: Language, kind: str) -> bytes:
    with styled():
        return rendered(_Plan(panel, stations, lang).figure, kind)


class _Plan:
    """Distances are not to scale: long gaps are drawn short, so that a station and its approaches fit one sheet."""

    def __init__(self, panel: Panel, stations: list[Station], lang: Language) -> None:
        self._panel, self._plant, self._network, self._lang = panel, panel.plant, panel.plant.network, lang
        self._stations, self._legend = stations, dict[Text, dict[str, Any]]()
        self._points = [points for each in stations for points in each.points]
        self._zones = [zone for each in stations for zone in self._plant.zones_of[each]]
        self._rows = self._lay_out_rows()
        self._scale()
        width, height = max(self._xs[-1] + 1, 10), (max(self._rows.values()) - min(self._rows.values())) * 0.8 + 3.2
        self.figure = Figure(figsize=(min(width, 200), height), layout="constrained")
        self._axes = self.figure.subplots()
        self._axes.set(
            xlim=(-0.9, self._xs[-1] + 0.1), ylim=(min(self._rows.values()) - 1, max(self._rows.values()) + 1)
        )
        self._axes.set_axis_off()
        title = ", ".join(each.id for each in stations)
        self._axes.set_title(f"{self._plant.line.name}: {title}" if title else self._plant.line.name, fontweight="bold")
        for draw in (self._draw_zones, self._draw_tracks, self._draw_points, self._draw_signals, self._draw_pis):
            draw()
        handles = [Line2D([], [], **({"linestyle": ""} | style)) for style in self._legend.values()]
        labels = [text.to(lang) for text in self._legend]
        self.figure.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False, fontsize=8)

    def _lay_out_rows(self) -> dict[Track, float]:
        """Through tracks from the top down. A branch goes beside its track, on the outer side."""
        line, network = self._plant.line, self._network
        here = {track for points in self._points for track in (points.track, points.branch)} or set(line.tracks)
        parents = {
            t: next(filter(None, (network.at_end(t, way) for way in Heading)), None) for t in line.tracks if t in here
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
        return {track: row * _ROW for track, row in rows.items()}

    def _scale(self) -> None:
        abscissa = self._network.abscissa
        core = [abscissa(points.track, points.position_m) for points in self._points]
        signals = [abscissa(track, signal.position_m) for track in self._rows for signal in track.signals]
        ends = [abscissa(track, end_m) for track in self._rows for end_m in (0.0, track.length_m)]
        near = [x for x in signals if not core or min(core) - _APPROACH_M <= x <= max(core) + _APPROACH_M]
        edges = [abscissa(part.track, at_m) for zone in self._zones for part in zone.parts for at_m in part[1:]]
        marks = {*core, *near, *edges} or set(ends)
        self._marks = sorted(
            {round(x) for x in marks} | {max(min(marks) - 300, min(ends)), min(max(marks) + 300, max(ends))}
        )
        gaps = (0.3 + min(high - low, 900) ** 0.5 / 32 for low, high in pairwise(self._marks))
        self._xs = list(accumulate(gaps, initial=0.0))

    def _shows(self, track: Track, position_m: float) -> bool:
        return self._marks[0] <= self._network.abscissa(track, position_m) <= self._marks[-1]

    def _at(self, track: Track, position_m: float) -> tuple[float, float]:
        x = float(np.interp(self._network.abscissa(track, position_m), self._marks, self._xs))
        ends = [
            (end_m, self._network.at_end(track, way))
            for end_m, way in ((0.0, Heading.BACKWARD), (track.length_m, Heading.FORWARD))
        ]
        joined_ = [(end_m, self._rows[points.track]) for end_m, points in ends if points and points.track in self._rows]
        if track not in self._rows:  # a crossover
            return x, float(np.interp(position_m, [0.0, track.length_m], [row for _, row in joined_]))
        for end_m, row in joined_:
            if abs(position_m - end_m) < _RAMP_M:
                return x, row + (self._rows[track] - row) * abs(position_m - end_m) / _RAMP_M
        return x, self._rows[track]

    def _trace(self, part: Part) -> tuple[tuple[float, ...], tuple[float, ...]]:
        bends_m = (at_m for at_m in (_RAMP_M, part.track.length_m - _RAMP_M) if part.begin_m < at_m < part.end_m)
        places_m = sorted([part.begin_m, part.end_m, *(bends_m if part.track in self._rows else ())])
        xs, ys = zip(*(self._at(part.track, at_m) for at_m in places_m), strict=True)
        return xs, ys

    def _mark(self, name: Text, x: float, y: float, **style: Any) -> None:
        self._legend.setdefault(name, style)
        self._axes.plot(x, y, linestyle="", zorder=5, **style)

    def _line(self, name: Text, part: Part, **style: Any) -> None:
        self._legend.setdefault(name, {"linestyle": "-", "solid_capstyle": "butt"} | style)
        self._axes.plot(*self._trace(part), solid_capstyle="butt", **style)

    def _draw_zones(self) -> None:
        for index, zone in enumerate(self._zones):
            state = self._panel.zone_state(zone.id)
            name = Text("zone", "zona") if state == "included" else Text("excluded zone", "zona esclusa")
            colour = _ZONE_COLOURS[index % 2] if state == "included" else "#f0b3ad"
            for part in zone.parts:
                self._line(name, part, color=colour, linewidth=13, zorder=0)
            words = [
                zone.id + ("" if state == "included" else f" {STATE_WORDS[state].to(self._lang)}") + " RTB" * zone.rtb
            ]
            for key in (key for key in self._plant.keys.values() if zone.id in key.zones):
                out = Text(" out", " estratta").to(self._lang) * f.key_out(key.id).holds(self._panel.state)
                words.append(f"{key.id} {key.type}{out}")
            xs, _ = self._trace(zone.parts[0])
            above = 2 * self._rows[zone.parts[0].track] >= max(self._rows.values()) + min(self._rows.values())
            box = {"facecolor": colour, "edgecolor": "none", "boxstyle": "round,pad=0.25"}
            at = (xs[0] + xs[-1]) / 2, self._rows[zone.parts[0].track] + (0.68 if above else -0.72)
            self._axes.text(*at, ", ".join(words), ha="center", va="center", fontsize=8, bbox=box, zorder=6)

    def _draw_tracks(self) -> None:
        state, drawn = self._panel.state, {*self._rows, *(points.branch for points in self._points)}
        for track in drawn:
            self._line(Text("track", "binario"), Part(track, 0.0, track.length_m), color=INK, linewidth=1.6)
            for cut_m in (cut_m for cut_m in self._plant.circuits.cuts_m[track] if self._shows(track, cut_m)):
                self._mark(
                    Text("circuit joint", "giunto di cdb"), *self._at(track, cut_m), marker="|", color=INK, markersize=6
                )
        for track, row in self._rows.items():
            self._axes.text(-0.1, row, self._track_label(track), ha="right", va="center", fontweight="bold")
        for route in self._plant.routes.values():
            held = [section for section in route.sections if f.locked(section.id, route.id).holds(state)]
            for part in (part for part in route.parts if held and part.track in drawn):
                self._line(Text("locked route", "itinerario bloccato"), part, color=GREEN, linewidth=4)
        for circuit in self._plant.circuits.all:
            for part in (
                part for part in circuit.parts if f.shows_occupied(circuit.id).holds(state) and part.track in drawn
            ):
                self._line(Text("occupied", "occupato"), part, color=RED, linewidth=4)
        for track, limit_m in self._limits():
            self._mark(
                Text("shunting limit", "limite di manovra"),
                *self._at(track, limit_m),
                marker="D",
                color="white",
                markeredgecolor=INK,
                markersize=5,
            )

    def _limits(self) -> Iterator[tuple[Track, float]]:
        return ((track, at_m) for each in self._stations for track, ends_m in each.limits.items() for at_m in ends_m)

    def _rightward(self, track: Track, heading: Heading) -> bool:
        return self._network.abscissa(track, heading) > self._network.abscissa(track, 0)

    def _track_label(self, track: Track) -> str:
        arrows = "↔" if len(track.headings) > 1 else "→" if self._rightward(track, track.headings[0]) else "←"
        return f"{track.id} {arrows}"

    def _draw_points(self) -> None:
        for points in self._points:
            x, y = self._at(points.track, points.position_m)
            split = points.mate is not None and points.machine == points.id
            name = Text(
                "points of a split crossover (and their pair)",
                "deviatoio di comunicazione sdoppiata (e il corrispondente)",
            )
            self._mark(
                name if split else Text("points", "deviatoio"),
                x,
                y,
                marker="o",
                color=_SPLIT if split else INK,
                markersize=5,
            )
            label = (
                points.id
                + (f" ({points.mate})" if split else "")
                + " R" * f.lies_reverse(points.machine).holds(self._panel.state)
            )
            towards = self._at(points.branch, abs(points.branch_m - min(_RAMP_M, points.branch.length_m / 2)))[1]
            lost = f.undetected(points.machine).holds(self._panel.state)
            style: dict[str, Any] = {
                "color": RED if lost else _SPLIT if split else INK,
                "fontsize": 8,
                "fontweight": "bold",
            }
            self._axes.text(
                x, y + (-0.25 if towards > y else 0.25), label + " ?" * lost, ha="center", va="center", **style
            )

    def _draw_signals(self) -> None:
        for track in self._rows:
            for signal in (signal for signal in track.signals if self._shows(track, signal.position_m)):
                self._draw_signal(track, signal)

    def _draw_signal(self, track: Track, signal: Signal) -> None:
        """On the left of the track, for the trains that it faces, and lying the way that they run."""
        x, y = self._at(track, signal.position_m)
        side = 1 if self._rightward(track, signal.facing) else -1
        self._axes.plot([x, x, x + 0.14 * side], [y, y + 0.33 * side, y + 0.33 * side], color=INK, linewidth=1)
        kmh = self._panel.passing_kmh(signal.id) if signal.can_stop else CLEAR
        colour = "white" if not signal.can_stop else RED if kmh == AT_STOP else GREEN if kmh == CLEAR else AMBER
        name = (
            Text("virtual signal", "segnale virtuale")
            if track.is_radio
            else Text("main signal", "segnale di 1ª categoria")
        )
        name = name if signal.can_stop else Text("distant signal", "segnale di avviso")
        marker = "s" if track.is_radio else "o"
        self._mark(
            name, x + 0.2 * side, y + 0.33 * side, marker=marker, color=colour, markeredgecolor=INK, markersize=8
        )
        speed = "" if kmh in (AT_STOP, CLEAR) else f" ({kmh:g})"
        label = f"{signal.id}{speed}\n{track.km(signal.position_m)}"
        self._axes.text(
            x + 0.1 * side, y + 0.45 * side, label, ha="center", va="bottom" if side > 0 else "top", fontsize=7
        )

    def _draw_pis(self) -> None:
        ways = {track: self._ways_run(track) for track in self._rows}
        for pi in Trackside(self._plant.line, (), self._plant.rules).pis:
            if pi.track in self._rows and pi.facing in ways[pi.track] and self._shows(pi.track, pi.position_m):
                x, y = self._at(pi.track, pi.position_m)
                right = self._rightward(pi.track, pi.facing)
                name = (
                    Text("PI with a switched balise", "PI con boa commutata")
                    if pi.switched
                    else Text("fixed PI", "PI fisso")
                )
                style = {"color": BLUE if pi.switched else "white", "markeredgecolor": BLUE if pi.switched else GREY}
                self._mark(name, x, y + (0.1 if right else -0.1), marker=">" if right else "<", markersize=4.5, **style)

    def _ways_run(self, track: Track) -> set[Heading]:
        legs = (leg for route in self._plant.routes.values() for leg in route.path.legs)
        return {*track.headings, *(leg.heading for leg in legs if leg.track is track)}
