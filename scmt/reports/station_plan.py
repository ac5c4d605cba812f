"""A schematic plan of a plant in its present state, which serves as the topographic panel (05/2003 3.4.g)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from operations.interlocking import facts as f
from railway.km import Heading
from railway.signals import AT_STOP, CLEAR, Signal
from railway.station import Part, Station
from railway.track import Track
from scmt.files.disk import FilePath, write_file
from scmt.panel import Panel
from scmt.reports import symbols
from scmt.reports.drawing import AMBER, BLUE, GREEN, INK, RED, picture_kind, rendered, styled
from scmt.reports.schematic import RAMP_M, Schematic
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say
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
_SPLIT = "#7b3fa0"
_ZONE_COLOURS = ("#cfe0f5", "#f6e3c5")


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
    def __init__(self, panel: Panel, stations: list[Station], lang: Language) -> None:
        self._panel, self._plant, self._network, self._lang = panel, panel.plant, panel.plant.network, lang
        self._stations, self._legend = stations, dict[Text, dict[str, Any]]()
        self._sheet = Schematic(panel.plant, stations)
        width, height = (
            max(self._sheet.xs[-1] + 1, 10),
            (max(self._sheet.rows.values()) - min(self._sheet.rows.values())) * 0.8 + 3.2,
        )
        self.figure = Figure(figsize=(min(width, 200), height), layout="constrained")
        self._axes = self.figure.subplots()
        self._axes.set(
            xlim=(-0.9, self._sheet.xs[-1] + 0.1),
            ylim=(min(self._sheet.rows.values()) - 1, max(self._sheet.rows.values()) + 1),
        )
        self._axes.set_axis_off()
        title = ", ".join(each.id for each in stations)
        self._axes.set_title(
            f"{self._plant.line.name}: {title}" if len(stations) == 1 else self._plant.line.name, fontweight="bold"
        )
        for draw in (self._draw_zones, self._draw_tracks, self._draw_points, self._draw_signals, self._draw_pis):
            draw()
        self._draw_marks()
        self._draw_sections()
        no_line: dict[str, Any] = {"linestyle": ""}
        handles = [Line2D([], [], **(no_line | style)) for style in self._legend.values()]
        labels = [text.to(lang) for text in self._legend]
        self.figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=8)

    def _mark(self, name: Text, x: float, y: float, **style: Any) -> None:
        self._legend.setdefault(name, style)
        self._axes.plot(x, y, linestyle="", zorder=5, **style)

    def _symbol(self, symbol: symbols.Symbol, x: float, y: float, **changes: Any) -> None:
        self._mark(symbol.meaning, x, y, **symbol.style | changes)

    def _line(self, name: Text, part: Part, **style: Any) -> None:
        self._legend.setdefault(name, {"linestyle": "-", "solid_capstyle": "butt"} | style)
        self._axes.plot(*self._sheet.trace(part), solid_capstyle="butt", **style)

    def _draw_zones(self) -> None:
        for index, zone in enumerate(self._sheet.zones):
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
            xs, _ = self._sheet.trace(zone.parts[0])
            above = 2 * self._sheet.rows[zone.parts[0].track] >= max(self._sheet.rows.values()) + min(
                self._sheet.rows.values()
            )
            box = {"facecolor": colour, "edgecolor": "none", "boxstyle": "round,pad=0.25"}
            at = (xs[0] + xs[-1]) / 2, self._sheet.rows[zone.parts[0].track] + (0.86 if above else -0.88)
            self._axes.text(*at, ", ".join(words), ha="center", va="center", fontsize=8, bbox=box, zorder=6)

    def _draw_tracks(self) -> None:
        state, drawn = self._panel.state, {*self._sheet.rows, *(points.branch for points in self._sheet.points)}
        for track in drawn:
            self._line(Text("track", "binario"), Part(track, 0.0, track.length_m), color=INK, linewidth=1.6)
            for cut_m in (cut_m for cut_m in self._plant.circuits.cuts_m[track] if self._sheet.shows(track, cut_m)):
                self._symbol(symbols.JOINT, *self._sheet.at(track, cut_m))
        for track, row in self._sheet.rows.items():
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
                *self._sheet.at(track, limit_m),
                marker="D",
                color="white",
                markeredgecolor=INK,
                markersize=5,
            )

    def _limits(self) -> Iterator[tuple[Track, float]]:
        return ((track, at_m) for each in self._stations for track, ends_m in each.limits.items() for at_m in ends_m)

    def _track_label(self, track: Track) -> str:
        arrows = "↔" if len(track.headings) > 1 else "→" if self._sheet.rightward(track, track.headings[0]) else "←"
        return f"{track.id} {arrows}"

    def _draw_points(self) -> None:
        for points in self._sheet.points:
            x, y = self._sheet.at(points.track, points.position_m)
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
            towards = self._sheet.at(points.branch, abs(points.branch_m - min(RAMP_M, points.branch.length_m / 2)))[1]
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
        for track in self._sheet.rows:
            for signal in (signal for signal in track.signals if self._sheet.shows(track, signal.position_m)):
                self._draw_signal(track, signal)

    def _draw_signal(self, track: Track, signal: Signal) -> None:
        """On the left of the track, for the trains that it faces, and lying the way that they run."""
        x, y = self._sheet.at(track, signal.position_m)
        side = 1 if self._sheet.rightward(track, signal.facing) else -1
        self._axes.plot([x, x, x + 0.14 * side], [y, y + 0.33 * side, y + 0.33 * side], color=INK, linewidth=1)
        kmh = self._panel.passing_kmh(signal.id) if signal.can_stop else CLEAR
        colour = "white" if not signal.can_stop else RED if kmh == AT_STOP else GREEN if kmh == CLEAR else AMBER
        symbol = symbols.MAIN_SIGNAL if signal.can_stop else symbols.DISTANT_SIGNAL
        if track.is_radio and signal.can_stop:
            symbol = symbols.STATION_SIGNAL if signal.id in self._plant.worked else symbols.END_OF_AUTHORITY
        self._symbol(symbol, x + 0.2 * side, y + 0.33 * side, color=colour)
        overlaps_m = [
            route.overlap_m for route in self._plant.routes.values() if route.exit is signal and route.by_radio
        ]
        if any(overlaps_m):
            self._symbol(symbols.TIMED_OVERLAP, x + 0.44 * side, y + 0.33 * side)
        speed = "" if kmh in (AT_STOP, CLEAR) else f" ({kmh:g})"
        speed += f" {max(overlaps_m):g} m/{self._plant.rules.overlap_release_s / 60:g}'" if any(overlaps_m) else ""
        label = f"{signal.id}{speed}\n{track.km(signal.position_m)}"
        self._axes.text(
            x + 0.1 * side, y + 0.45 * side, label, ha="center", va="bottom" if side > 0 else "top", fontsize=7
        )

    def _draw_pis(self) -> None:
        ways = {track: self._ways_run(track) for track in self._sheet.rows}
        for pi in Trackside(self._plant.line, (), self._plant.rules).pis:
            if (
                pi.track in self._sheet.rows
                and pi.facing in ways[pi.track]
                and self._sheet.shows(pi.track, pi.position_m)
            ):
                x, y = self._sheet.at(pi.track, pi.position_m)
                right = self._sheet.rightward(pi.track, pi.facing)
                symbol = symbols.MIXED_PI if pi.switched else symbols.FIXED_PI
                self._symbol(symbol, x, y + (0.1 if right else -0.1), marker=">" if right else "<")

    def _draw_marks(self) -> None:
        for track, row in self._sheet.rows.items():
            for at_m, mark in track.marks:
                self._symbol(symbols.MARKS[mark], self._sheet.at(track, at_m)[0], row - 0.22)

    def _draw_sections(self) -> None:
        for section in (each for each in self._plant.sections.all if each.part.track in self._sheet.rows):
            if (f.possessed(section.id) | f.out_of_service(section.id)).holds(self._panel.state):
                name = Text("out of service or under possession", "fuori servizio o interrotto")
                self._line(name, section.part, color="#f0b3ad", linewidth=9, zorder=0)
        for station in self._stations if len(self._stations) > 1 else ():
            extents = (
                each[station]
                for track, each in self._plant.sections.extents.items()
                if station in each and track in self._sheet.rows
            )
            if xs := [x for part in extents for x in self._sheet.trace(part)[0]]:
                self._axes.text(
                    (min(xs) + max(xs)) / 2, max(self._sheet.rows.values()) + 0.95, station.id, ha="center", color=BLUE
                )

    def _ways_run(self, track: Track) -> set[Heading]:
        legs = (leg for route in self._plant.routes.values() for leg in route.path.legs)
        return {*track.headings, *(leg.heading for leg in legs if leg.track is track)}
