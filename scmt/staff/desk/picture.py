"""A desk session as shapes, for a page to draw. The browser holds no model of its own."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from operations.interlocking import facts
from operations.interlocking.logic import State
from railway.station import TrackPart
from railway.units import KMH_PER_MS
from scmt.emulator.result import RunResult, TrainRun
from scmt.emulator.scenario import Scenario
from scmt.reports.schematic import Schematic

WIDTH = 1000
_ROW_PX, _MARGIN_PX, _PLOT_POINTS = 52, 60, 400
_KEY_PX = 104  # from one key's lock to the next
PLOT_SIZE = 600, 200


class Stroke(NamedTuple):
    kind: str
    points: str


class Label(NamedTuple):
    kind: str
    x: float
    y: float
    text: str


class SignalLamp(NamedTuple):
    x: float
    y: float
    side: int  # 1 for trains that run to the right
    name: str
    aspect: str


class Spot(NamedTuple):
    """The middle of something on the plan that can be touched."""

    kind: str
    name: str
    x: float
    y: float

    @property
    def id(self) -> str:
        return f"{self.kind} {self.name}"


class TrackDiagram:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._plant = scenario.interlocking.plant
        service = scenario.services[0]
        ends = []
        for run_m in (service.start_m - service.train.length_m, service.end_m):
            leg, position_m = service.path.locate(run_m)
            ends.append((leg.track, position_m))
        for slowdown in scenario.slowdowns:
            ends += [(slowdown.track, slowdown.begin_m), (slowdown.track, slowdown.end_m)]
        ends += [(pi.track, pi.position_m) for pi in scenario.pis]
        self._schematic = schematic = Schematic(self._plant, scenario.line.stations, ends)
        self.width = max(WIDTH, round(schematic.xs[-1] * 62))
        self._top = max(schematic.rows.values())
        self.height = round((self._top - min(schematic.rows.values())) * _ROW_PX) + 2 * _MARGIN_PX + 10
        self._key_spots = list(self._place_keys())
        if self._key_spots:
            self.height = round(max(spot.y for spot in self._key_spots)) + _ROW_PX // 2 + 4

    def _place_keys(self) -> Iterator[Spot]:
        """Under the tracks, each key in the free lock that is nearest to its zone."""
        plant = self._plant
        columns = range(_KEY_PX // 2 + 4, self.width - _KEY_PX // 2, _KEY_PX)
        rows = range(math.ceil(len(plant.keys) / len(columns)))
        free = [(x, self.height + 18 + row * _ROW_PX) for row in rows for x in columns]
        for key in plant.keys.values():
            zone_x, _ = self._zone_px(key.zones[0])
            _, lock = min((abs(x - zone_x), (x, y)) for x, y in free)
            free.remove(lock)
            yield Spot("key", key.id, *lock)

    def _zone_px(self, zone_id: str) -> tuple[float, float]:
        part = self._plant.zones[zone_id].parts[0]
        xs, ys = self._schematic.trace(part)
        return self._px((xs[0] + xs[-1]) / 2, self._schematic.rows.get(part.track, ys[0]))

    def spots(self, run: RunResult) -> list[Spot]:
        """In the order in which the keyboard takes them: signals, keys and zones, each from left to right."""
        signals = [
            Spot("signal", lamp.name, lamp.x + 10 * lamp.side, lamp.y - 27 * lamp.side) for lamp in self.lamps(run)
        ]
        zones = []
        for zone in self._plant.zones:
            x, y = self._zone_px(zone)
            zones.append(Spot("zone", zone, x, y - 15))
        return [spot for spots in (signals, self._key_spots, zones) for spot in sorted(spots, key=lambda spot: spot.x)]

    def _px(self, x: float, y: float) -> tuple[float, float]:
        across = _MARGIN_PX + x / (self._schematic.xs[-1] or 1) * (self.width - 1.5 * _MARGIN_PX)
        return round(across, 1), round(_MARGIN_PX + 10 + (self._top - y) * _ROW_PX, 1)

    def strokes(self, state: State, run: RunResult) -> Iterator[Stroke]:
        for kind, parts in self._layers(state, run):
            for part in parts:
                pixels = (self._px(x, y) for x, y in zip(*self._schematic.trace(part), strict=True))
                yield Stroke(kind, " ".join(f"{x},{y}" for x, y in pixels))

    def _layers(self, state: State, run: RunResult) -> Iterator[tuple[str, Iterable[TrackPart]]]:
        """The parts of track to draw in each style, from the bottom up."""
        plant = self._plant
        for zone in plant.zones.values():
            yield "closed" if facts.excluded(zone.id) in state else "zone", zone.parts
        for section in plant.sections.all:
            if (facts.possessed(section.id) | facts.out_of_service(section.id)).holds(state):
                yield "closed", [section.part]
        for slowdown in self._scenario.slowdowns:
            yield "slowdown", [TrackPart(slowdown.track, slowdown.begin_m, slowdown.end_m)]
        yield "track", [TrackPart(track, 0.0, track.length_m) for track in plant.network.tracks]
        for route in plant.routes.values():
            locked = [section for section in route.sections if facts.locked(section.id, route.id) in state]
            yield "route", _overlaps(route.parts, [part for section in locked for part in section.parts])
        for circuit in plant.circuits.all:
            if facts.shows_occupied(circuit.id).holds(state):
                yield "occupied", circuit.parts
        for train in run.trains:
            head_m = float(train.samples["run_m"][-1])
            tail_m = head_m - train.service.train.length_m
            yield "train", [TrackPart(*part) for part in train.service.path.between(tail_m, head_m)]

    def labels(self, state: State) -> Iterator[Label]:
        plant, schematic = self._plant, self._schematic
        yield from (Label("name", 4, self._px(0, row)[1] + 4, track.id) for track, row in schematic.rows.items())
        for points in schematic.points:
            x, y = self._px(*schematic.at(points.track, points.position_m))
            is_reversed = facts.lies_reverse(points.machine) in state
            yield Label("points", x, y + 17, f"{points.id} R" if is_reversed else points.id)
        for zone in plant.zones.values():
            key_ids = [key.id for key in plant.keys.values() if zone.id in key.zones]
            keys = [f"{key_id} ⇧" if facts.key_out(key_id) in state else key_id for key_id in key_ids]
            x, y = self._zone_px(zone.id)
            yield Label("zone", x, y - 11, " ".join([zone.id, *keys]))
        for station in plant.line.stations:
            parts = [extents[station] for extents in plant.sections.extents.values() if station in extents]
            if station_xs := [x for part in parts for x in schematic.trace(part)[0]]:
                yield Label("station", self._px((min(station_xs) + max(station_xs)) / 2, 0)[0], 14, station.id)
        for pi in self._scenario.pis:
            x, y = self._px(*schematic.at(pi.track, pi.position_m))
            yield Label("pi", x, y + 4, "▶" if schematic.is_rightward(pi.track, pi.facing) else "◀")
        for slowdown in self._scenario.slowdowns:
            x, y = self._px(*schematic.at(slowdown.track, (slowdown.begin_m + slowdown.end_m) / 2))
            yield Label("points", x, y + 22, f"{slowdown.kmh:g} km/h")

    def lamps(self, run: RunResult) -> Iterator[SignalLamp]:
        for track in self._schematic.rows:
            for signal in track.signals:
                if signal.id in run.aspects:
                    x, y = self._px(*self._schematic.at(track, signal.position_m))
                    side = 1 if self._schematic.is_rightward(track, signal.facing) else -1
                    _, aspect = run.aspects[signal.id][-1]
                    yield SignalLamp(x, y, side, signal.id, aspect)


def _overlaps(parts: Iterable[TrackPart], others: Sequence[TrackPart]) -> Iterator[TrackPart]:
    for part in parts:
        for other in others:
            if part.meets(other):
                yield TrackPart(part.track, max(part.begin_m, other.begin_m), min(part.end_m, other.end_m))


class SpeedPlot(NamedTuple):
    """Speed over the whole of the train's route."""

    lines: list[Stroke]
    speeds: list[Label]
    kms: list[Label]


def speed_plot(train: TrainRun, top_kmh: float) -> SpeedPlot:
    service = train.service
    width, height = PLOT_SIZE
    samples = train.samples[np.unique(np.linspace(0, len(train.samples) - 1, _PLOT_POINTS).astype(int))]
    xs = (samples["run_m"] - service.start_m) / (service.end_m - service.start_m) * width
    lines = []
    for column in ("limit", "intervention", "speed"):
        ys = height * (1 - np.minimum(samples[column] * KMH_PER_MS / top_kmh, 1))
        lines.append(Stroke(column, " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))))
    speeds = [Label("", 0, height * (1 - kmh / top_kmh), f"{kmh:g}") for kmh in dial_marks(top_kmh)[::2]]
    kms = []
    for quarter in range(5):
        run_m = service.start_m + (service.end_m - service.start_m) * quarter / 4
        kms.append(Label("", width * quarter / 4, height, str(service.path.km(run_m))))
    return SpeedPlot(lines, speeds, kms)


def dial_top_kmh(max_kmh: float) -> float:
    return math.ceil((max_kmh + 10) / 40) * 40


def dial_marks(top_kmh: float) -> range:
    return range(0, int(top_kmh) + 1, 20 if top_kmh <= 200 else 40)
