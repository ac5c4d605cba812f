"""A run in which careful drivers go wherever a signaller's random routes send them."""

from bisect import insort
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import scmt
from operations.interlocking import facts
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor, State, Transition
from scmt.emulator.events import Event
from scmt.emulator.scenario import Scenario
from scmt.emulator.simulation import Simulation
from scmt.files.parsing.yaml_text import stringify, yaml_text
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.plant_files import Entry
from scmt.studies.interlockings.services import draw_services

_RUN_S = 900
_LAST_START_S = 300
_ROUND_S = 20
_IDLE_ROUNDS = 6  # with no train moving, after which the run is given up: random routes can block a single line
_TRAINS = 5
# The chance that the signaller tries a command in a round: usually, and if a train is approaching the route's signal.
# A cancellation may trip that train, which then stands for good.
_CHANCES = {
    "cancel": (0.4, 0.04),
    "dispatch": (0.1, 0.3),
    "release": (0.1, 0.3),
    "throw": (0.1, 0.1),
    "set": (0.3, 0.8),
}


class Traffic(NamedTuple):
    """What happened in one run."""

    scenario: Entry  # as a file that replays it, with the commands that were accepted
    trains: int
    routes_set: int
    routes_run: int
    collision: Event | None


class _LiveSimulation(Simulation):
    """A run whose timeline is written as it goes, so that each command can be one that the interlocking accepts."""

    def schedule(self, at_s: int, commands: list[Transition]) -> None:
        self._commands.extend((at_s, command) for command in commands)
        if (cycle := self._cycle_at(at_s)) not in self._due_cycles:
            insort(self._due_cycles, cycle)


def run_traffic(rng: Random, plant: Plant, line_text: str, without: Collection[str]) -> Traffic | None:
    """None if no signal could hold a train. `without` names the conditions that the interlocking is to lack."""
    services = draw_services(rng, plant, _TRAINS, _LAST_START_S)
    if not services:
        return None
    first, *others = services
    content = {"scmt": 1, "line": "line.yaml", "train": first["train"] | {"name": first["name"]}}
    content |= {"route": first["route"], "other_trains": others, "routes": "manual", "until_s": _RUN_S}
    scenario = _load(line_text, content, without)
    simulation = _LiveSimulation(scenario)
    timeline = _work_the_signalbox(rng, simulation, scenario.interlocking)
    result = simulation.result()
    worked = scenario.interlocking.plant.station_of_signal
    passings = (event for event in result.events if event.kind == "signal_passed" and event.detail != "R")
    return Traffic(
        stringify(content | {"timeline": timeline}),
        trains=len(result.trains),
        routes_set=sum(record.command.startswith("set ") and not record.refusals for record in result.commands),
        routes_run=sum(event.signal in worked for event in passings),
        collision=next((event for event in result.events if event.kind == "collision"), None),
    )


def _work_the_signalbox(rng: Random, simulation: _LiveSimulation, interlocking: Interlocking) -> list[Entry]:
    """Run to the end, and return the timeline."""
    timeline = []
    places = []
    for at_s in range(1, _RUN_S, _ROUND_S):
        if commands := list(_accepted_commands(rng, interlocking, simulation.state)):
            simulation.schedule(at_s, commands)
            timeline.append({"at_s": at_s, "commands": [command.name for command in commands]})
        simulation.run_until(at_s - 1 + _ROUND_S)
        places.append(simulation.places)
        if simulation.finished or (at_s > _LAST_START_S and places[-1] == places[-1 - _IDLE_ROUNDS]):
            break
    return timeline


def _load(line_text: str, content: Entry, without: Collection[str]) -> Scenario:
    with TemporaryDirectory() as folder:
        Path(folder, "line.yaml").write_text(line_text, "utf-8")
        Path(folder, "scenario.yaml").write_text(yaml_text(stringify(content)), "utf-8")
        scenario = scmt.load_scenario(Path(folder, "scenario.yaml"))
    return replace(scenario, interlocking=Interlocking(scenario.interlocking.plant, without)) if without else scenario


def _accepted_commands(rng: Random, interlocking: Interlocking, state: State) -> Iterator[Transition]:
    """One round. Routes are freed first and set last, each kind in a random order."""
    plant = interlocking.plant
    approached = {
        route.id for route in plant.routes.values() if facts.head_for(plant.joint_of(route.entry.id).id).holds(state)
    }
    for verb, (usual, before_a_train) in _CHANCES.items():
        commands = [each for each in interlocking.transitions_of(Actor.OPERATOR) if each.name.startswith(f"{verb} ")]
        for command in rng.sample(commands, len(commands)):
            chance = before_a_train if command.name.partition(" ")[2] in approached else usual
            if rng.random() < chance and command.outcome(state):
                state, _ = interlocking.give(state, command)
                yield command
