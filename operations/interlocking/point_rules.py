"""Points: throwing them, their hand keys, single exclusion, and the ways round lost detection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from operations.interlocking import facts as f
from operations.interlocking.closures import Closures
from operations.interlocking.conditions import Conditions, precondition
from operations.interlocking.logic import (
    ALWAYS,
    NEVER,
    Actor,
    Condition,
    Fact,
    Formula,
    Outcome,
    Transition,
    all_of,
    any_of,
    none_of,
)
from operations.interlocking.plant import Machine, Plant
from railway.station import Station, ZoneRules
from scmt_messages.text import say

LIES = {False: "normal", True: "reverse"}


def command(name: str, sets: dict[Fact, bool], *conditions: Condition, actor: Actor = Actor.OPERATOR) -> Transition:
    return Transition(name, actor, conditions, (Outcome(ALWAYS, sets),))


def switch(name: str, fact: Fact, value: bool, *conditions: Condition, actor: Actor = Actor.OPERATOR) -> Transition:
    return command(name, {fact: value}, precondition(fact.equals(not value)), *conditions, actor=actor)


class PointRules:
    def __init__(self, plant: Plant, need: Conditions) -> None:
        self._plant, self._need, self.closures = plant, need, Closures(plant, need)
        self._locks: dict[str, list[Formula]] = defaultdict(list)
        for route in plant.routes.values():
            for passing in route.passings:
                self._locks[passing.points.machine].append(
                    f.locked(plant.circuits.of_points[passing.points.id].id, route.id)
                )
            for passing in route.overlap_points:
                self._locks[passing.points.machine].append(f.overlap_locked(route.id))
            for points, _, section in route.flank:
                self._locks[points.machine].append(f.locked(section.id, route.id))

    def is_locked(self, machine: Machine) -> Formula:
        return any_of(self._locks[machine.id])

    def _is_occupied(self, machine: Machine) -> Formula:
        return any_of(f.shows_occupied(self._plant.circuits.of_points[end.id].id) for end in machine.ends)

    def all_zones(self, machine: Machine) -> tuple[str, ...]:
        """As zones see it, a split crossover is one thing (11/2004 2)."""
        return (*machine.zones, *self._plant.neighbours(machine))

    def to_throw(self, machine: Machine, unless: Formula = NEVER) -> Iterator[Condition]:
        need, name, zones = self._need, machine.id, self.all_zones(machine)
        yield from need("points_locked", name, unless | ~self.is_locked(machine))
        yield from need("points_occupied", name, unless | ~self._is_occupied(machine))
        yield from need("points_hand_key", name, unless | ~f.hand_key_out(name))
        yield from need("points_excluded", name, unless | ~f.singly_excluded(name))
        yield from self.closures.to_throw(machine, unless)
        if len(zones) > 1 and machine.station.remote:
            alike = none_of(map(f.excluded, zones)) | all_of(map(f.stabilised, zones))
            yield from need("points_between_zones", name, unless | alike)

    def waived(self, machine: Machine) -> Formula:
        """Whether flank points may be done without, when they have lost their detection (11/2004 3)."""
        station = machine.station
        if not station.remote:
            return f.tcl(machine.id)
        return f.degraded_2(station.id) | f.degraded_1(station.id) if station.acs else f.degraded_2(station.id)

    def nmd_lb(self, station: Station) -> Iterator[Condition]:
        """A hand key may be out only where its zones are excluded, all of them together."""
        yield from self._need("nmd_lb", say("MD is active", "MD è attiva"), ~f.md(station.id))
        for machine in self._machines(station):
            zones = self.all_zones(machine)
            excused = all_of(map(f.excluded, zones)) if zones else NEVER
            what = say("the hand key of {id} is out", "la chiave del {id} è estratta", id=machine.id)
            yield from self._need("nmd_lb", what, excused | ~f.hand_key_out(machine.id))
        for name in (name for name, owner in self._plant.worked.items() if owner is station):
            what = say("the route from {id} is being released", "l'itinerario da {id} è in liberazione", id=name)
            yield from self._need("nmd_lb", what, ~f.timing(name))

    def _machines(self, station: Station) -> list[Machine]:
        return [machine for machine in self._plant.machines.values() if machine.station is station]

    def transitions(self) -> Iterator[Transition]:
        for machine in self._plant.machines.values():
            yield from self._throwing(machine)
            yield from self._hand_key(machine)
            yield from self._single_exclusion(machine)
        for station in self._plant.line.stations:
            for word, value in (("on", True), ("off", False)):
                yield switch(f"md {station.id} {word}", f.md(station.id), value)
                for machine in () if station.remote else self._machines(station):
                    yield switch(f"tcl {machine.id} {word}", f.tcl(machine.id), value)
                for level, fact in enumerate((f.degraded_1, f.degraded_2) if station.remote else (), start=1):
                    yield switch(f"degraded-{level} {station.id} {word}", fact(station.id), value)

    def _throwing(self, machine: Machine) -> Iterator[Transition]:
        name = machine.id
        for reverse, word in LIES.items():
            yield switch(f"throw {name} {word}", f.wanted_reverse(name), reverse, *self.to_throw(machine))
            on_the_way = f.wanted_reverse(name).equals(reverse) & f.lies_reverse(name).equals(not reverse)
            italian = "rovescia" if reverse else "normale"
            yield Transition(
                f"{name} comes to {word}",
                Actor.MACHINE,
                (),
                (Outcome(on_the_way, {f.lies_reverse(name): reverse}),),
                say("points {id} come to " + word, "il deviatoio {id} giunge in posizione " + italian, id=name),
            )
        yield switch(f"lose-detection {name}", f.undetected(name), True, actor=Actor.FAULT)
        yield switch(f"restore-detection {name}", f.undetected(name), False, actor=Actor.FAULT)

    def _hand_key(self, machine: Machine) -> Iterator[Transition]:
        name, key, zones = machine.id, f.hand_key_out(machine.id), self.all_zones(machine)
        freed = f.md(machine.station.id) | (all_of(map(f.stabilised, zones)) if zones else NEVER)
        yield switch(
            f"take-hand-key {name}",
            key,
            True,
            *self._need("hand_key_freed", name, freed),
            *self._need("hand_key_unlocked", name, ~self.is_locked(machine) & ~self._is_occupied(machine)),
        )
        yield switch(f"return-hand-key {name}", key, False)
        in_hand = precondition(key, "the hand key has not been taken", "la chiave di manovra a mano non è estratta")
        for reverse, word in LIES.items():
            turned = {f.wanted_reverse(name): reverse, f.lies_reverse(name): reverse}
            yield command(f"crank {name} {word}", turned, in_hand, *self.closures.to_throw(machine))

    def _single_exclusion(self, machine: Machine) -> Iterator[Transition]:
        """Under 24/2008 2.2 it has nothing to do with the zones."""
        name, station = machine.id, machine.station
        conditions = list(self._need("single_unlocked", name, ~self.is_locked(machine)))
        if station.zone_rules is ZoneRules.SCC and station.remote and station.acs and self._plant.neighbours(machine):
            conditions += self._need("single_needs_zones", name, all_of(map(f.stabilised, self.all_zones(machine))))
        yield switch(f"exclude-points {name}", f.singly_excluded(name), True, *conditions)
        yield switch(f"include-points {name}", f.singly_excluded(name), False)
