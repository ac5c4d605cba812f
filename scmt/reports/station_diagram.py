"""The diagram of a plant in its present state, which serves as the topographic panel (05/2003 3.4.g)."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from operations.interlocking import facts
from operations.interlocking.logic import all_met
from operations.interlocking.vehicle_rules import INDICATIONS, ITV
from operations.interlocking.wording import DEVICE_NAMES
from railway.signals import AT_STOP, CLEAR, Signal
from railway.station import Station, TrackPart
from railway.track import Track
from scmt.files.disk import FilePath, write_file
from scmt.panel import Panel
from scmt.reports import symbols
from scmt.reports.drawing import AMBER, BLUE, GREEN, INK, PURPLE, RED, picture_kind
from scmt.reports.figures import render_figure, styled
from scmt.reports.schematic import RAMP_M, Schematic, direction_arrow, sense_of
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say
from sst.line_pis import Trackside

STATE_WORDS = {
    "proceed": say("proceed"),
    "stop": say("stop"),
    "normal": say("normal"),
    "reverse": say("reverse"),
    "undetected": say("undetected"),
    "hand_key_out": say("with its hand key out"),
    "by_hand": say("hand-worked"),
    "included": say("included"),
    "excluded": say("excluded"),
    "stabilised": say("stabilised"),
}
_CLOSED_COLOUR = "#f0b3ad"
_ZONE_COLOURS = ("#cfe0f5", "#f6e3c5")


def write_plan(panel: Panel, path: FilePath, lang: Language = "en", station: str | None = None) -> None:
    """Draw the diagram of a panel's stations, in their present state.

    Args:
        panel: The panel.
        path: The file to write. Its name ends in .svg, .png or .pdf.
        lang: The language of the legend, "en" or "it".
        station: The id of the one station to draw; all of them if None.

    Raises:
        Invalid: The line has no such station.
        Refused: The name has another ending, or the file cannot be written.
    """
    kind = picture_kind(path)
    stations = [candidate for candidate in panel.plant.line.stations if station in (None, candidate.id)]
    if station and not stations:
        known = joined(other.id for other in panel.plant.line.stations)
        raise Invalid(say("there is no station '{station}'; the line has {known}", station=station, known=known))
    write_file(path, render_station_diagram(panel, stations, lang, kind))


def render_station_diagram(panel: Panel, stations: list[Station], lang: Language, kind: str) -> bytes:
    with styled():
        return render_figure(_StationDiagram(panel, stations, lang).figure, kind)


class _StationDiagram:
    def __init__(self, panel: Panel, stations: list[Station], lang: Language) -> None:
        self._panel, self._stations, self._lang = panel, stations, lang
        self._plant = panel.plant
        self._legend: dict[Text, dict[str, Any]] = {}
        self._sheet = Schematic(panel.plant, stations)
        self._bottom, self._top = min(self._sheet.rows.values()), max(self._sheet.rows.values())
        width = min(max(self._sheet.xs[-1] + 1, 10), 200)
        self.figure = Figure(figsize=(width, (self._top - self._bottom) * 0.8 + 3.2), layout="constrained")
        self._axes = self.figure.subplots()
        self._axes.set(xlim=(-0.9, self._sheet.xs[-1] + 0.1), ylim=(self._bottom - 1, self._top + 1))
        self._axes.set_axis_off()
        line_name = self._plant.line.name
        self._axes.set_title(f"{line_name}: {stations[0].id}" if len(stations) == 1 else line_name, fontweight="bold")
        self._draw_zones()
        self._draw_tracks()
        self._draw_extended_circuits()
        self._draw_vehicle_ways()
        self._draw_obstacles()
        self._draw_shunting_limits()
        self._draw_points()
        for track in self._sheet.rows:
            for signal in track.signals:
                if self._sheet.shows(track, signal.position_m):
                    self._draw_signal(track, signal)
        self._draw_pis()
        self._draw_marks()
        self._draw_closed_sections()
        if len(stations) > 1:
            self._draw_station_names()
        handles = [Line2D([], [], **style) for style in self._legend.values()]
        labels = [text.to(lang) for text in self._legend]
        self.figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=8)

    def _mark(self, name: Text, x: float, y: float, **style: Any) -> None:
        self._legend.setdefault(name, {"linestyle": ""} | style)
        self._axes.plot(x, y, linestyle="", zorder=5, **style)

    def _symbol(self, symbol: symbols.Symbol, x: float, y: float, **changes: Any) -> None:
        self._mark(symbol.meaning, x, y, **symbol.style | changes)

    def _line(self, name: Text, part: TrackPart, **style: Any) -> None:
        self._legend.setdefault(name, {"linestyle": "-", "solid_capstyle": "butt"} | style)
        self._axes.plot(*self._sheet.trace(part), solid_capstyle="butt", **style)

    def _draw_zones(self) -> None:
        for index, zone in enumerate(self._sheet.zones):
            state = self._panel.zone_state(zone.id)
            if state == "included":
                name, colour = say("zone"), _ZONE_COLOURS[index % 2]
                label = zone.id
            else:
                name, colour = say("excluded zone"), _CLOSED_COLOUR
                label = f"{zone.id} {STATE_WORDS[state].to(self._lang)}"
            for part in zone.parts:
                self._line(name, part, color=colour, linewidth=13, zorder=0)
            words = [f"{label} RTB" if zone.rtb else label]
            for key in (key for key in self._plant.keys.values() if zone.id in key.zones):
                if facts.key_out(key.id).holds(self._panel.state):
                    words.append(say("{key} {type} out", key=key.id, type=key.type).to(self._lang))
                else:
                    words.append(f"{key.id} {key.type}")
            xs, _ = self._sheet.trace(zone.parts[0])
            row = self._sheet.rows[zone.parts[0].track]
            is_in_upper_half = 2 * row >= self._top + self._bottom
            x, y = (xs[0] + xs[-1]) / 2, row + (0.86 if is_in_upper_half else -0.88)
            box = {"facecolor": colour, "edgecolor": "none", "boxstyle": "round,pad=0.25"}
            self._axes.text(x, y, ", ".join(words), ha="center", va="center", fontsize=8, bbox=box, zorder=6)

    def _draw_tracks(self) -> None:
        state = self._panel.state
        drawn = {*self._sheet.rows, *(points.branch for points in self._sheet.points)}
        for track in drawn:
            self._line(say("track"), TrackPart(track, 0.0, track.length_m), color=INK, linewidth=1.6)
            joints_m = self._plant.circuits.real_joints_m(track)
            for cut_m in (cut_m for cut_m in joints_m if self._sheet.shows(track, cut_m)):
                self._symbol(symbols.JOINT, *self._sheet.at(track, cut_m))
        for track, row in self._sheet.rows.items():
            arrow = direction_arrow(track, sense_of(self._plant.network, track, track.headings[0]))
            self._axes.text(-0.1, row, f"{track.id} {arrow}", ha="right", va="center", fontweight="bold")
        for route in self._plant.routes.values():
            if any(facts.locked(section.id, route.id).holds(state) for section in route.sections):
                for part in (part for part in route.parts if part.track in drawn):
                    self._line(say("locked route"), part, color=GREEN, linewidth=4)
        for circuit in self._plant.circuits.all:
            if facts.shows_occupied(circuit.id).holds(state):
                for part in (part for part in circuit.parts if part.track in drawn):
                    self._line(say("occupied"), part, color=RED, linewidth=4)

    def _is_on_sheet(self, track: Track, position_m: float) -> bool:
        is_drawn = track in self._sheet.rows or any(points.branch is track for points in self._sheet.points)
        return is_drawn and self._sheet.shows(track, position_m)

    def _draw_extended_circuits(self) -> None:
        for name, part, _ in self._plant.circuits.extended:
            if self._is_on_sheet(part.track, part.begin_m):
                self._line(say("circuit that extends beyond a signal"), part, color=BLUE, linewidth=3.2, zorder=1)
                x, y = self._sheet.at(part.track, (part.begin_m + part.end_m) / 2)
                self._axes.text(x, y + 0.24, name, ha="center", va="center", color=BLUE, fontsize=7)

    def _draw_vehicle_ways(self) -> None:
        state = self._panel.state
        for kind, route, lock, conditions in self._panel.interlocking.vehicle_ways:
            if lock not in state or route.station not in self._stations:
                continue
            for part in (
                part
                for part in route.parts
                if self._is_on_sheet(part.track, part.begin_m) or self._is_on_sheet(part.track, part.end_m)
            ):
                self._line(DEVICE_NAMES[lock.kind], part, color=AMBER if kind == ITV else PURPLE, linewidth=4)
            if all_met(conditions).holds(state):
                track, signal = self._plant.signals[route.entry.id]
                x, y = self._sheet.at(track, signal.position_m)
                side = sense_of(self._plant.network, track, signal.facing)
                box = {"facecolor": INK, "edgecolor": "none", "boxstyle": "square,pad=0.2"}
                style: dict[str, Any] = {"color": "white", "fontsize": 8, "fontweight": "bold", "bbox": box}
                self._axes.text(x - 0.2 * side, y + 0.3 * side, INDICATIONS[kind], ha="center", va="center", **style)

    def _draw_obstacles(self) -> None:
        for name, obstacle in self._plant.obstacles.items():
            for place in obstacle.places if facts.obstructed(name) in self._panel.state else ():
                if self._is_on_sheet(*place):
                    self._symbol(symbols.OBSTACLE, *self._sheet.at(*place))

    def _draw_shunting_limits(self) -> None:
        for station in self._stations:
            for track, limits_m in station.limits.items():
                for limit_m in limits_m:
                    self._symbol(symbols.SHUNTING_LIMIT, *self._sheet.at(track, limit_m))

    def _draw_points(self) -> None:
        for points in self._sheet.points:
            x, y = self._sheet.at(points.track, points.position_m)
            name, colour, label = say("points"), INK, points.id
            if points.mate is not None and points.machine == points.id:
                name = say("points of a split crossover (and their pair)")
                colour, label = PURPLE, f"{points.id} ({points.mate})"
            if self._plant.machines[points.machine].by_hand:
                self._mark(
                    say("hand-worked points"), x, y, marker="o", color="white", markeredgecolor=INK, markersize=6
                )
            else:
                self._mark(name, x, y, marker="o", color=colour, markersize=5)
            if facts.lies_reverse(points.machine).holds(self._panel.state):
                label += " R"
            if facts.undetected(points.machine).holds(self._panel.state):
                label += " ?"
                colour = RED
            # The label goes on the side away from the branch.
            _, branch_y = self._sheet.at(points.branch, abs(points.branch_m - min(RAMP_M, points.branch.length_m / 2)))
            label_y = y - 0.25 if branch_y > y else y + 0.25
            self._axes.text(x, label_y, label, ha="center", va="center", color=colour, fontsize=8, fontweight="bold")

    def _draw_signal(self, track: Track, signal: Signal) -> None:
        """On the left of the track, for the trains that it faces, and lying the way that they run."""
        x, y = self._sheet.at(track, signal.position_m)
        side = sense_of(self._plant.network, track, signal.facing)
        self._axes.plot([x, x, x + 0.14 * side], [y, y + 0.33 * side, y + 0.33 * side], color=INK, linewidth=1)
        symbol, colour, label = symbols.DISTANT_SIGNAL, "white", signal.id
        if signal.can_stop:
            kmh = self._panel.passing_kmh(signal.id)
            colour = {AT_STOP: RED, CLEAR: GREEN}.get(kmh, AMBER)
            if kmh not in (AT_STOP, CLEAR):
                label += f" ({kmh:g})"
            symbol = symbols.MAIN_SIGNAL
            if track.is_radio:
                is_in_station = signal.id in self._plant.station_of_signal
                symbol = symbols.STATION_SIGNAL if is_in_station else symbols.END_OF_AUTHORITY
        self._symbol(symbol, x + 0.2 * side, y + 0.33 * side, color=colour)
        routes = self._plant.routes.values()
        overlaps_m = [route.overlap_m for route in routes if route.exit is signal and route.by_radio]
        if any(overlaps_m):
            self._symbol(symbols.TIMED_OVERLAP, x + 0.44 * side, y + 0.33 * side)
            label += f" {max(overlaps_m):g} m/{self._plant.rules.overlap_release_s / 60:g}'"
        label += f"\n{track.km(signal.position_m)}"
        alignment = "bottom" if side > 0 else "top"
        self._axes.text(x + 0.1 * side, y + 0.45 * side, label, ha="center", va=alignment, fontsize=7)

    def _draw_pis(self) -> None:
        routed = {(leg.track, leg.heading) for route in self._plant.routes.values() for leg in route.path.legs}
        for pi in Trackside(self._plant.line, (), self._plant.rules).pis:
            is_met = pi.facing in pi.track.headings or (pi.track, pi.facing) in routed
            if is_met and pi.track in self._sheet.rows and self._sheet.shows(pi.track, pi.position_m):
                x, y = self._sheet.at(pi.track, pi.position_m)
                right = self._sheet.is_rightward(pi.track, pi.facing)
                symbol = symbols.MIXED_PI if pi.switched else symbols.FIXED_PI
                self._symbol(symbol, x, y + (0.1 if right else -0.1), marker=">" if right else "<")

    def _draw_marks(self) -> None:
        for track, row in self._sheet.rows.items():
            for at_m, mark in track.marks:
                self._symbol(symbols.MARKS[mark], self._sheet.at(track, at_m)[0], row - 0.22)
        for end in self._plant.departure_ends.values():
            if end.needs_board and not end.has_board and self._is_on_sheet(end.track, end.position_m):
                x, y = self._sheet.at(end.track, end.position_m)
                self._symbol(symbols.MISSING_BOARD, x, y - 0.22)

    def _draw_closed_sections(self) -> None:
        for section in self._plant.sections.all:
            is_closed = (facts.possessed(section.id) | facts.out_of_service(section.id)).holds(self._panel.state)
            if is_closed and section.part.track in self._sheet.rows:
                name = say("out of service or under possession")
                self._line(name, section.part, color=_CLOSED_COLOUR, linewidth=9, zorder=0)

    def _draw_station_names(self) -> None:
        for station in self._stations:
            xs: list[float] = []
            for track, extents in self._plant.sections.extents.items():
                if station in extents and track in self._sheet.rows:
                    xs += self._sheet.trace(extents[station])[0]
            if xs:
                self._axes.text((min(xs) + max(xs)) / 2, self._top + 0.95, station.id, ha="center", color=BLUE)
