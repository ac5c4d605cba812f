"""Points: throwing them, their hand keys, single exclusion, and working without detection (11/2004 3)."""

from collections import defaultdict
from collections.abc import Iterator

from operations.interlocking import facts
from operations.interlocking.closure_rules import ClosureRules
from operations.interlocking.conditions import ConditionFactory, command, precondition, switch
from operations.interlocking.logic import NEVER, Actor, Condition, Formula, Outcome, Transition, all_of, any_of, none_of
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.vehicle_locks import vehicle_locks
from operations.interlocking.zones import zones_holding
from railway.station import Station, ZoneRules
from scmt_messages.text import Sentence, say

POSITION_NAMES = {False: "normal", True: "reverse"}

_COME_TO_NORMAL = Sentence("points {points} come to normal")
_COME_TO_REVERSE = Sentence("points {points} come to reverse")


class PointRules:
    def __init__(self, plant: Plant, require: ConditionFactory) -> None:
        self._plant, self._require = plant, require
        self.closures = ClosureRules(plant, require)
        self._locks: dict[str, list[Formula]] = defaultdict(list)
        for route in plant.routes.values():
            for passing in route.passings:
                circuit = plant.circuits.of_points[passing.points.id]
                self._locks[passing.points.machine].append(facts.locked(circuit.id, route.id))
            for passing in route.overlap_points:
                self._locks[passing.points.machine].append(facts.overlap_locked(route.id))
            for points, _, section in (*route.flank, *route.fouling):
                self._locks[points.machine].append(facts.locked(section.id, route.id))
            for points, _ in route.needs:
                self._locks[points.machine] += vehicle_locks(route)

    def _is_locked(self, machine: Machine) -> Formula:
        return any_of(self._locks[machine.id])

    def _is_occupied(self, machine: Machine) -> Formula:
        return facts.any_occupied(self._plant.circuits.of_points[end.id] for end in machine.ends)

    def _zones_of(self, machine: Machine) -> tuple[str, ...]:
        """The zones of both ends: for zones, a split crossover counts as one (11/2004 2)."""
        return (*machine.zones, *self._plant.partner_zones(machine))

    def _enclosing_zones(self, machine: Machine) -> tuple[str, ...]:
        """Its zones, if they hold both ends (24/2008 3.2.d). An end that is in no zone is always open to trains."""
        all_points = self._plant.network.points
        ends = [*machine.ends, *(all_points[end.mate] for end in machine.ends if end.mate)]
        zones = self._plant.zones_of[machine.station]
        return self._zones_of(machine) if all(zones_holding(zones, [end]) for end in ends) else ()

    def to_throw(self, machine: Machine, unless: Formula = NEVER) -> Iterator[Condition]:
        """The conditions for throwing points. They are waived while `unless` holds."""
        require = self._require
        if machine.by_hand:
            yield from require("points_by_hand", unless, points=machine.id)
        yield from require("points_locked", unless | ~self._is_locked(machine), points=machine.id)
        yield from require("points_occupied", unless | ~self._is_occupied(machine), points=machine.id)
        yield from require("points_hand_key", unless | ~facts.hand_key_out(machine.id), points=machine.id)
        yield from require("points_excluded", unless | ~facts.singly_excluded(machine.id), points=machine.id)
        yield from self.closures.to_throw(machine, unless)
        zones = self._zones_of(machine)
        if len(zones) > 1 and machine.station.remote and not machine.by_hand:
            are_alike = none_of(map(facts.excluded, zones)) | all_of(map(facts.stabilised, zones))
            yield from require("points_between_zones", unless | are_alike, points=machine.id)

    def is_detection_waived(self, machine: Machine) -> Formula:
        """Whether a signal may clear although these flank points have lost their detection (11/2004 3)."""
        station = machine.station
        if not station.remote:
            return facts.tcl(machine.id)
        if station.acs:
            return facts.degraded_2(station.id) | facts.degraded_1(station.id)
        return facts.degraded_2(station.id)

    def nmd_lb(self, station: Station) -> Iterator[Condition]:
        """No route is set with MD on, during a timed release, or with a hand key out unless its zones are excluded."""
        yield from self._require("nmd_lb", ~facts.md(station.id), cause=say("MD is active"))
        for machine in (machine for machine in self._machines_of(station) if not machine.by_hand):
            zones = self._enclosing_zones(machine)
            is_excused = all_of(map(facts.excluded, zones)) if zones else NEVER
            cause = say("the hand key of {points} is out", points=machine.id)
            yield from self._require("nmd_lb", is_excused | ~facts.hand_key_out(machine.id), cause=cause)
        for signal in self._plant.signals_of(station):
            cause = say("the route from {signal} is being released", signal=signal)
            yield from self._require("nmd_lb", ~facts.release_timer_running(signal), cause=cause)

    def _machines_of(self, station: Station) -> list[Machine]:
        return [machine for machine in self._plant.machines.values() if machine.station is station]

    def transitions(self) -> Iterator[Transition]:
        for machine in self._plant.machines.values():
            yield from self._throwing(machine)
            yield from self._hand_key(machine)
            yield from self._single_exclusion(machine)
        for station in self._plant.line.stations:
            for word, value in (("on", True), ("off", False)):
                yield switch(f"md {station.id} {word}", facts.md(station.id), value)
                if station.remote:
                    yield switch(f"degraded-1 {station.id} {word}", facts.degraded_1(station.id), value)
                    yield switch(f"degraded-2 {station.id} {word}", facts.degraded_2(station.id), value)
                else:
                    for machine in self._machines_of(station):
                        yield switch(f"tcl {machine.id} {word}", facts.tcl(machine.id), value)

    def _throwing(self, machine: Machine) -> Iterator[Transition]:
        name = machine.id
        wanted, lies = facts.wanted_reverse(name), facts.lies_reverse(name)
        for reverse, word in POSITION_NAMES.items():
            yield switch(f"throw {name} {word}", wanted, reverse, *self.to_throw(machine))
            arrival = Outcome(wanted.equals(reverse) & lies.equals(not reverse), {lies: reverse})
            message = _COME_TO_REVERSE if reverse else _COME_TO_NORMAL
            yield Transition(f"{name} comes to {word}", Actor.MACHINE, (), (arrival,), message.fill(points=name))
        yield switch(f"lose-detection {name}", facts.undetected(name), True, actor=Actor.FAULT)
        yield switch(f"restore-detection {name}", facts.undetected(name), False, actor=Actor.FAULT)

    def _hand_key(self, machine: Machine) -> Iterator[Transition]:
        name = machine.id
        key_out = facts.hand_key_out(name)
        zones = self._enclosing_zones(machine)
        are_stabilised = all_of(map(facts.stabilised, zones)) if zones else NEVER
        conditions: list[Condition] = []
        if not machine.by_hand:  # 24/2008 2.3: the lock of hand-worked points does not depend on the zones
            conditions += self._require("hand_key_freed", facts.md(machine.station.id) | are_stabilised, points=name)
        is_idle = ~self._is_locked(machine) & ~self._is_occupied(machine)
        conditions += self._require("hand_key_unlocked", is_idle, points=name)
        yield switch(f"take-hand-key {name}", key_out, True, *conditions)
        yield switch(f"return-hand-key {name}", key_out, False)
        in_hand = precondition(key_out, say("the hand key has not been taken"))
        for reverse, word in POSITION_NAMES.items():
            cranked = {facts.wanted_reverse(name): reverse, facts.lies_reverse(name): reverse}
            yield command(f"crank {name} {word}", cranked, in_hand, *self.closures.to_throw(machine))

    def _single_exclusion(self, machine: Machine) -> Iterator[Transition]:
        """Under 11/2004 3.c it can depend on the zones. Under 24/2008 2.2 it never does."""
        name, station = machine.id, machine.station
        conditions = list(self._require("single_unlocked", ~self._is_locked(machine), points=name))
        is_remote_acs = station.zone_rules is ZoneRules.SCC and station.remote and station.acs
        if is_remote_acs and self._plant.partner_zones(machine):
            are_stabilised = all_of(map(facts.stabilised, self._zones_of(machine)))
            conditions += self._require("single_needs_zones", are_stabilised, points=name)
        yield switch(f"exclude-points {name}", facts.singly_excluded(name), True, *conditions)
        yield switch(f"include-points {name}", facts.singly_excluded(name), False)
