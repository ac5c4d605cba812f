"""A sitting as shapes, for a page to draw. The browser holds no model of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from operations.interlocking import facts as f
from operations.interlocking.logic import State
from railway.station import Part
from railway.units import KMH_PER_MS
from scmt.emulator.result import RunResult, TrainRun
from scmt.emulator.scenario import Scenario
from scmt.reports.schematic import Schematic

WIDTH = 1000
_ROW_PX, _MARGIN_PX, _PLOT_POINTS = 52, 60, 400
PLOT_SIZE = 600, 200


class Stroke(NamedTuple):
    kind: str
    points: str


class Label(NamedTuple):
    kind: str
    x: float
    y: float
    text: str


class Lamp(NamedTuple):
    x: float
    y: float
    side: int  # 1 for trains that run to the right
    name: str
    aspect: str


class Board:
    """The plant's diagram."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._plant, service = scenario, scenario.interlocking.plant, scenario.services[0]
        ends = [
            (leg.track, at_m)
            for leg, at_m in map(service.path.locate, (service.start_m - service.train.length_m, service.end_m))
        ]
        ends += [(each.track, at_m) for each in scenario.slowdowns for at_m in (each.begin_m, each.end_m)]
        ends += [(pi.track, pi.position_m) for pi in scenario.pis]
        self._sheet = sheet = Schematic(self._plant, scenario.line.stations, ends)
        self.width = max(WIDTH, round(sheet.xs[-1] * 62))
        self._top = max(sheet.rows.values())
        self.height = round((self._top - min(sheet.rows.values())) * _ROW_PX) + 2 * _MARGIN_PX + 10

    def _px(self, x: float, y: float) -> tuple[float, float]:
        across = _MARGIN_PX + x / (self._sheet.xs[-1] or 1) * (self.width - 1.5 * _MARGIN_PX)
        return round(across, 1), round(_MARGIN_PX + 10 + (self._top - y) * _ROW_PX, 1)

    def _stroke(self, kind: str, part: Part) -> Stroke:
        return Stroke(
            kind, " ".join("{},{}".format(*self._px(x, y)) for x, y in zip(*self._sheet.trace(part), strict=True))
        )

    def strokes(self, state: State, run: RunResult) -> Iterator[Stroke]:
        plant = self._plant
        for zone in plant.zones.values():
            yield from (self._stroke("closed" if f.excluded(zone.id) in state else "zone", part) for part in zone.parts)
        for each in plant.sections.all:
            if (f.possessed(each.id) | f.out_of_service(each.id)).holds(state):
                yield self._stroke("closed", each.part)
        yield from (
            self._stroke("slowdown", Part(each.track, each.begin_m, each.end_m)) for each in self._scenario.slowdowns
        )
        yield from (self._stroke("track", Part(track, 0.0, track.length_m)) for track in plant.network.tracks)
        for route in plant.routes.values():
            held = [part for each in route.sections if f.locked(each.id, route.id) in state for part in each.parts]
            common = (
                Part(a.track, max(a.begin_m, b.begin_m), min(a.end_m, b.end_m))
                for a in route.parts
                for b in held
                if a.meets(b)
            )
            yield from (self._stroke("route", part) for part in common)
        for circuit in (each for each in plant.circuits.all if f.shows_occupied(each.id).holds(state)):
            yield from (self._stroke("occupied", part) for part in circuit.parts)
        for train in run.trains:
            head_m = float(train.samples["run_m"][-1])
            yield from (
                self._stroke("train", Part(*part))
                for part in train.service.path.between(head_m - train.service.train.length_m, head_m)
            )

    def labels(self, state: State) -> Iterator[Label]:
        plant, sheet = self._plant, self._sheet
        yield from (Label("name", 4, self._px(0, row)[1] + 4, track.id) for track, row in sheet.rows.items())
        for points in sheet.points:
            x, y = self._px(*sheet.at(points.track, points.position_m))
            yield Label("points", x, y + 17, points.id + " R" * (f.lies_reverse(points.machine) in state))
        for zone in plant.zones.values():
            xs, ys = sheet.trace(zone.parts[0])
            keys = (
                f" {key.id}{' ⇧' * (f.key_out(key.id) in state)}" for key in plant.keys.values() if zone.id in key.zones
            )
            x, y = self._px((xs[0] + xs[-1]) / 2, sheet.rows.get(zone.parts[0].track, ys[0]))
            yield Label("zone", x, y - 11, zone.id + "".join(keys))
        for station in plant.line.stations:
            xs = tuple(
                x
                for extents in plant.sections.extents.values()
                if station in extents
                for x in sheet.trace(extents[station])[0]
            )
            yield from [Label("station", self._px((min(xs) + max(xs)) / 2, 0)[0], 14, station.id)] if xs else ()
        for pi in self._scenario.pis:
            x, y = self._px(*sheet.at(pi.track, pi.position_m))
            yield Label("pi", x, y + 4, "▶" if sheet.rightward(pi.track, pi.facing) else "◀")
        for each in self._scenario.slowdowns:
            x, y = self._px(*sheet.at(each.track, (each.begin_m + each.end_m) / 2))
            yield Label("points", x, y + 22, f"{each.kmh:g} km/h")

    def lamps(self, run: RunResult) -> Iterator[Lamp]:
        for track in self._sheet.rows:
            for signal in (signal for signal in track.signals if signal.id in run.aspects):
                side = 1 if self._sheet.rightward(track, signal.facing) else -1
                yield Lamp(
                    *self._px(*self._sheet.at(track, signal.position_m)), side, signal.id, run.aspects[signal.id][-1][1]
                )


class Plot(NamedTuple):
    """Speed over the whole of the train's route."""

    lines: list[Stroke]
    speeds: list[Label]
    kms: list[Label]


def plot_of(train: TrainRun, top_kmh: float) -> Plot:
    service, samples, (width, height) = train.service, train.samples, PLOT_SIZE
    samples = samples[np.unique(np.linspace(0, len(samples) - 1, _PLOT_POINTS).astype(int))]
    xs = (samples["run_m"] - service.start_m) / (service.end_m - service.start_m) * width
    lines = []
    for column in ("limit", "intervention", "speed"):
        ys = height * (1 - np.minimum(samples[column] * KMH_PER_MS / top_kmh, 1))
        lines.append(Stroke(column, " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))))
    speeds = [Label("", 0, height * (1 - kmh / top_kmh), f"{kmh:g}") for kmh in dial_marks(top_kmh)[::2]]
    at_m = (service.start_m + (service.end_m - service.start_m) * part / 4 for part in range(5))
    return Plot(
        lines, speeds, [Label("", width * part / 4, height, str(service.path.km(m))) for part, m in enumerate(at_m)]
    )


def dial_top_kmh(max_kmh: float) -> float:
    return math.ceil((max_kmh + 10) / 40) * 40


def dial_marks(top_kmh: float) -> list[float]:
    return list(range(0, int(top_kmh) + 1, 20 if top_kmh <= 200 else 40))
