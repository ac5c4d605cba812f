"""Zones and their keys (11/2004 3, 24/2008 2), and slowdown keys (05/2003 3.4.g)."""

from collections.abc import Iterator, Sequence

from operations.interlocking import facts
from operations.interlocking.conditions import ConditionFactory, command, precondition, switch
from operations.interlocking.logic import NEVER, Condition, Formula, Transition, all_of, none_of
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.route_rules import is_set, locks_of, zones_of_route
from operations.interlocking.routes import Route
from operations.interlocking.vehicle_locks import free_of_vehicles
from railway.station import SlowdownKey, Station, ZoneRules
from scmt_messages.text import say


class ZoneAndKeyRules:
    def __init__(self, plant: Plant, require: ConditionFactory) -> None:
        self._plant, self._require = plant, require

    def transitions(self) -> Iterator[Transition]:
        for station, zones in self._plant.zones_of.items():
            for key in station.keys:
                yield from self._slowdown_key(key)
            for zone in zones:
                yield switch(f"exclude {zone.id}", facts.excluded(zone.id), True, *self._to_exclude(station, zone.id))
                yield from self._ending(station, zone.id)
                if station.zone_rules is ZoneRules.ACCM:
                    yield from self._stabilising_by_consent(station, zone.id)
                else:
                    yield from self._stabilising_by_key(station, zone.id)
            # A register may still hold a zone whose name is gone, and must be able to give it back.
            for name in dict.fromkeys(zone.id for zone in self._plant.moved_zones[station]):
                if name not in self._plant.zones:
                    yield from self._ending(station, name)
            if station.zone_rules is ZoneRules.ACCM:
                yield switch(f"ti {station.id} on", facts.ti(station.id), True)
                yield switch(f"ti {station.id} off", facts.ti(station.id), False)
            elif station.remote:  # the two zones of a crossover can be included together (11/2004 3.b)
                for zone in zones:
                    neighbours = dict.fromkeys(other for _, others in self._borders(zone.id) for other in others)
                    yield from (self._inclusion(station, [zone.id, other]) for other in neighbours)

    def _slowdown_key(self, key: SlowdownKey) -> Iterator[Transition]:
        """The key is held while a train may have seen the faster aspect, since it could not be told of the slower."""
        conditions: list[Condition] = []
        for route in self._plant.routes.values():
            if key in self._plant.keys_lowering(route):
                is_approached = facts.head_for(self._plant.joint_of(route.entry.id).id)
                is_unused = is_set(route) & ~is_approached & ~facts.entered(route.entry.id)
                conditions += self._require("key_not_in_use", is_unused | none_of(locks_of(route)), route=route.id)
        yield switch(f"take {key.id}", facts.key_out(key.id), True, *conditions)
        yield switch(f"return {key.id}", facts.key_out(key.id), False)

    def _machines_in(self, zone: str) -> list[Machine]:
        return [machine for machine in self._plant.machines.values() if zone in machine.zones]

    def _borders(self, zone: str) -> Iterator[tuple[tuple[str, str], tuple[str, ...]]]:
        """Each split crossover that leads out of a zone: its two machines, and the zones at its other end."""
        for machine in self._machines_in(zone):
            others = self._plant.partner_zones(machine)
            if machine.partner and others:
                yield (machine.id, machine.partner), others

    def _to_exclude(self, station: Station, zone: str, unless: Formula = NEVER) -> Iterator[Condition]:
        for route in self._plant.routes.values():
            runs_beside = self._plant.slowed_beside(self._plant.zones[zone], route) is not None
            if runs_beside or self._involves(route, zone):
                locks = [*locks_of(route), facts.overlap_locked(route.id)] if route.overlap_m else locks_of(route)
                yield from self._require("zone_unlocked", unless | none_of(locks), route=route.id)
        # A train that has passed a signal of the block has no route to lock the zone for it.
        for signal, zones in self._plant.zones_beyond_block_signals.items():
            if zone in zones:
                is_empty = none_of(facts.holds_train(circuit.id) for circuit in self._plant.block_section(signal))
                yield from self._require("zone_block_empty", unless | is_empty, signal=signal)
        yield from self._no_vehicles(zone)
        if station.zone_rules is ZoneRules.ACCM:
            yield from self._require("ti_inactive", ~facts.ti(station.id), station=station.id)

    def _no_vehicles(self, zone: str) -> Iterator[Condition]:
        routes = (route for route in self._plant.routes.values() if route.itv or route.invio)
        return free_of_vehicles(self._require, (route for route in routes if self._involves(route, zone)))

    def _involves(self, route: Route, zone: str) -> bool:
        return any(zone in zones for zones in zones_of_route(self._plant, route))

    def _to_stabilise(self, zone: str) -> Iterator[Condition]:
        for pair, others in self._borders(zone):
            is_protected = _are_normal(pair) | all_of(map(facts.excluded, others))
            yield from self._require("crossover_protects", is_protected, crossover="/".join(pair))
        for machine in self._machines_in(zone):
            if len(machine.ends) > 1:  # a crossover that is not split
                beyond = all_of(facts.excluded(other) for other in machine.zones if other != zone)
                yield from self._require("crossover_protects", _are_normal([machine.id]) | beyond, crossover=machine.id)

    def _to_include(self, zone: str) -> Iterator[Condition]:
        for machine in self._plant.hand_keys_of(zone):
            if not machine.by_hand:  # their key bars each route over them by itself
                yield from self._require("hand_keys_in", ~facts.hand_key_out(machine.id), points=machine.id)
        yield from self._no_vehicles(zone)

    def _ending(self, station: Station, zone: str) -> Iterator[Transition]:
        """The commands that end an exclusion, and a stabilised one (11/2004 3, 24/2008 2.5)."""
        yield self._inclusion(station, [zone])
        stabilised, requested = facts.stabilised(zone), facts.am_requested(zone)
        if station.zone_rules is not ZoneRules.ACCM:
            yield switch(f"return {zone}", stabilised, False)
            return
        already = precondition(stabilised, say("it is not stabilised"), "24/2008 2.5")
        yield switch(f"request-removal {zone}", requested, True, already)
        removed = dict.fromkeys((facts.excluded(zone), stabilised, requested, facts.former_bounds(zone)), False)
        request = self._require("am_request", requested, zone=zone)
        yield command(f"consent-removal {zone}", removed, already, *request, *self._to_include(zone))

    def _inclusion(self, station: Station, zones: Sequence[str]) -> Transition:
        conditions = []
        for zone in zones:
            conditions.append(precondition(facts.excluded(zone), say("zone {zone} is not excluded", zone=zone)))
            conditions += self._require("zone_key_in", ~facts.stabilised(zone), zone=zone)
            conditions += self._to_include(zone)
            if not (station.remote and station.zone_rules is ZoneRules.SCC):
                continue
            for pair, others in self._borders(zone):
                is_safe = _are_normal(pair) | none_of(facts.excluded(other) for other in others if other not in zones)
                conditions += self._require("crossover_normal", is_safe, crossover="/".join(pair))
                if station.acs:
                    for name in pair:
                        conditions += self._require("no_single_exclusion", ~facts.singly_excluded(name), points=name)
        included = dict.fromkeys([*map(facts.excluded, zones), *map(facts.former_bounds, zones)], False)
        return command(f"include {' '.join(zones)}", included, *conditions)

    def _stabilising_by_key(self, station: Station, zone: str) -> Iterator[Transition]:
        """11/2004: taking the zone's key out stabilises the exclusion."""
        conditions = list(self._require("zone_first_excluded", facts.excluded(zone), zone=zone))
        if station.remote:
            conditions += self._to_stabilise(zone)
        yield switch(f"take {zone}", facts.stabilised(zone), True, *conditions)

    def _stabilising_by_consent(self, station: Station, zone: str) -> Iterator[Transition]:
        """24/2008 2.5: the AM requests, and the DCO consents."""
        excluded, stabilised, requested = facts.excluded(zone), facts.stabilised(zone), facts.am_requested(zone)
        not_yet = precondition(~stabilised, say("it is stabilised already"), "24/2008 2.5")
        request = list(self._require("am_request", requested, zone=zone))
        yield switch(f"request {zone}", requested, True, not_yet)
        yield switch(f"withdraw {zone}", requested, False)
        to_consent = [not_yet, *request, *self._to_exclude(station, zone, unless=excluded), *self._to_stabilise(zone)]
        yield command(f"consent {zone}", {excluded: True, stabilised: True, requested: False}, *to_consent)


def _are_normal(machines: Sequence[str]) -> Formula:
    return all_of(facts.detected(name, False) for name in machines)
