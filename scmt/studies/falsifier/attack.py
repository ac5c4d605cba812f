"""An attack: one train on one way, as an ordinary scenario, and how it is run."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import scmt
from railway.clock import parse_moment
from scmt.emulator.events import Event
from scmt.emulator.result import TrainRun
from scmt.emulator.scenario import Scenario
from scmt.files.parsing.yaml_text import stringify, yaml_text
from scmt.files.scenario.file import amend_scenario
from scmt.studies.falsifier.layout import Layout, with_slowdown_moved, without_neighbours
from scmt.studies.falsifier.plant import Plant, values_over
from scmt.studies.falsifier.plant_files import Entry, clock_text
from scmt.studies.falsifier.product import input_files
from scmt.studies.falsifier.table_trains import allowed_kmh
from scmt.studies.falsifier.trains import LONGEST_M, Floats, Train
from scmt.studies.falsifier.ways import Way

NOON = 12 * 60
RECKLESS: tuple[Entry, ...] = ({"at_s": 0, "drive": "reckless"},)
_DAY = "2027-03-02"


@dataclass(frozen=True)
class Attack:
    slowdown: str
    way: Way
    start_m: int  # in metres run, as is the end
    end_m: int
    train: Train
    start_kmh: float | None  # None for a train that stands in Predisposizione
    script: tuple[Entry, ...] = RECKLESS
    odometry: str = "exact"
    lost: str | None = None  # a PI's number, or its signal's id
    minute: int = NOON
    moved_m: int = 0  # along the axis
    neighbours_lifted: bool = False

    @property
    def starts_standing(self) -> bool:
        return self.start_kmh is None

    def scenario(self, plant: Plant, prefix: str = "") -> Entry:
        """The content of the scenario file. `prefix` is that of the slowdown file and the PI table."""
        way = self.way
        first, last = way.legs[0].track.id, way.leg_at(self.end_m).track.id
        via = [points.id for points, at_m in way.reversed_points.items() if at_m < self.end_m]
        start = {"kmh": 0, "mode": "Predisposizione"} if self.starts_standing else {"kmh": self.start_kmh}
        content = {
            "scmt": 1,
            "line": "line.yaml",
            "slowdowns": f"{prefix}slowdowns.yaml",
            "pis": f"{prefix}pis.csv",
            "train": self.train._asdict(),
            "route": {
                "track": first,
                "from": plant.label(first, self.start_m * way.heading),
                "to_track": last if via else None,
                "to": plant.label(last, way.axis_m(self.end_m)),
                "via": via,
            },
            "start": start | {"time": None if self.minute == NOON else f"{_DAY} {clock_text(self.minute)}"},
            "driver": "reckless" if self.script == RECKLESS else self.script,
            "odometry": self.odometry,
            "worst_case": True,
            "faults": [{"lose_pi": self.lost}] if self.lost else [],
        }
        typed: Entry = stringify(content)
        return typed


class Run(NamedTuple):
    """A train's trace, cut where it passed a signal at stop without authority."""

    attack: Attack  # as it was really made
    head_m: Floats
    kmh: Floats
    time_s: Floats
    routes: frozenset[str]  # the names of those on its way


def steepest_permille(plant: Plant, attack: Attack, start_m: int) -> int:
    """The descent that gives the steepest grade of an attack, and of the track over which a running train has come."""
    behind_m = LONGEST_M + (0 if attack.starts_standing else 2 * plant.stopping_room_m())
    return -min(values_over(attack.way.gradients(plant), start_m - behind_m, attack.end_m + plant.signal_room_m()))


def as_attacked(plant: Plant, layout: Layout, attack: Attack) -> tuple[Plant, Layout] | None:
    """The plant and the layout during an attack, which may move the slowdown or lift its neighbours."""
    if attack.neighbours_lifted:
        plant, layout = without_neighbours(plant, layout, attack.slowdown)
    if attack.moved_m:
        return with_slowdown_moved(plant, layout, attack.slowdown, attack.moved_m)
    return plant, layout


class AttackRunner:
    """Runs attacks on one plant and layout, whose files it reads once."""

    def __init__(self, plant: Plant, layout: Layout, any_attack: Attack) -> None:
        self.plant, self.layout = plant, layout
        files = input_files(plant, layout)
        files["scenario.yaml"] = yaml_text(replace(any_attack, lost=None).scenario(plant))
        with TemporaryDirectory() as folder:
            for name, text in files.items():
                Path(folder, name).write_text(text, "utf-8")
            self._loaded = scmt.load_scenario(Path(folder, "scenario.yaml"), scmt.Rules(table_b=plant.table_b))

    def line_pis(self, way: Way) -> list[tuple[int, str]]:
        """The line's PIs that a way reads, in order: the metres run, and the name by which a scenario loses each."""
        found = []
        for pi in self._loaded.trackside.pis:
            run_m = way.run_m(pi.track.id, self.plant.track(pi.track.id).begin_m + round(pi.position_m))
            if run_m is not None and pi.facing == way.heading:
                found.append((run_m, pi.signal.id if pi.signal else str(pi.name)))
        return sorted(found)

    def run(self, attack: Attack) -> Run | None:
        """None if the attack cannot be made: the train is not admitted, is braked at once, or is sent elsewhere."""
        table = self.plant.table_b
        if table and not allowed_kmh(table, attack.train, steepest_permille(self.plant, attack, attack.start_m)):
            return None
        simulated = self._simulate(attack)
        if simulated is None:
            return None
        attack, train = simulated
        routes = self._routes_by_signal(train)
        held = self.layout.held_at_stop
        held |= {signal for signal, route in routes.items() if route in held}
        for _ in range(2):  # a signal that is held for the slowdown is passed with Supero Rosso; two may be in a row
            passing = _passing_that_tripped(train)
            if passing is None or passing.signal not in held:
                break
            supero_rosso = {"at_s": round(max(passing.time_s - 3, 0), 1), "press": "SR"}
            attack = replace(attack, script=(*attack.script, supero_rosso))
            train = scmt.run_scenario(self._scenario(attack)).trains[0]

        samples = train.samples
        unauthorised_m = [event.run_m for event in _passed_at_stop(train) if event.signal not in held]
        samples = samples[samples["run_m"] < min(unauthorised_m, default=float("inf"))]
        head_m = samples["run_m"] - train.service.start_m + attack.start_m
        tracks = [leg.track.id for leg in attack.way.legs if leg.first_m < attack.end_m]
        if not len(samples) or [leg.track.id for leg in train.service.path.legs][: len(tracks)] != tracks:
            return None
        return Run(attack, head_m, samples["speed"] * 3.6, samples["time_s"], frozenset(routes.values()))

    def _simulate(self, attack: Attack) -> tuple[Attack, TrainRun] | None:
        """A train that is put down too fast is put down again, just under the speed at which it would be braked."""
        for _ in range(2):
            simulation = scmt.Simulation(self._scenario(attack))
            if attack.start_kmh is None or not simulation.step().emergency_brake:
                return attack, simulation.finish().trains[0]
            most_kmh = float(simulation.result().trains[0].samples["intervention"][0]) * 3.6
            if not 1 < most_kmh <= attack.start_kmh:
                return None
            attack = replace(attack, start_kmh=round(most_kmh - 0.02, 2))
        return None

    def _scenario(self, attack: Attack) -> Scenario:
        timed = replace(self._loaded, start_time=parse_moment(f"{_DAY} {clock_text(attack.minute)}"))
        return amend_scenario(timed, attack.scenario(self.plant))

    def _routes_by_signal(self, train: TrainRun) -> dict[str, str]:
        """Only the routes' names come from the interlocking, because warnings and keys files use them."""
        path = train.service.path
        passings = self._loaded.line.network.passings(path)
        route_along = self._loaded.interlocking.plant.route_along
        routes = {signal.id: route_along(signal.id, passings) for _, signal in path.signals}
        return {signal: route.id for signal, route in routes.items() if route}


def _passed_at_stop(train: TrainRun) -> list[Event]:
    return [event for event in train.events if event.kind == "signal_passed" and event.detail == "R"]


def _passing_that_tripped(train: TrainRun) -> Event | None:
    trip = next((event for event in train.events if event.kind == "train_trip"), None)
    if trip is None:
        return None
    return next((event for event in _passed_at_stop(train) if abs(event.run_m - trip.run_m) < 30), None)
