"""Zones and their keys (11/2004 3, 24/2008 2), and slowdown keys (05/2003 3.4.g)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from operations.interlocking import facts as f
from operations.interlocking.conditions import Conditions, precondition
from operations.interlocking.logic import NEVER, Condition, Formula, Transition, all_of, any_of, none_of
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.point_rules import command, switch
from operations.interlocking.route_rules import is_set, locks_of, zones_of_route
from railway.station import SlowdownKey, Station, ZoneRules


class ZoneAndKeyRules:
    def __init__(self, plant: Plant, need: Conditions) -> None:
        self._plant, self._need = plant, need

    def transitions(self) -> Iterator[Transition]:
        for station, zones in self._plant.zones_of.items():
            for key in station.keys:
                yield from self._slowdown_key(key)
            for name in (zone.id for zone in zones):
                yield switch(f"exclude {name}", f.excluded(name), True, *self._to_exclude(station, name))
                yield self._inclusion(station, [name])
                yield from (
                    self._by_consent(station, name)
                    if station.zone_rules is ZoneRules.ACCM
                    else self._by_key(station, name)
                )
            if station.zone_rules is ZoneRules.ACCM:
                yield switch(f"ti {station.id} on", f.ti(station.id), True)
                yield switch(f"ti {station.id} off", f.ti(station.id), False)
            elif station.remote:
                pairs = ((zone.id, other) for zone in zones for _, others in self._borders(zone.id) for other in others)
                yield from (self._inclusion(station, pair) for pair in dict.fromkeys(pairs))

    def _slowdown_key(self, key: SlowdownKey) -> Iterator[Transition]:
        """A train that has seen the faster aspect could not be told of the slower."""
        conditions: list[Condition] = []
        for route in (route for route in self._plant.routes.values() if key in self._plant.keys_lowering(route)):
            unapproached = (
                is_set(route) & ~f.head_for(self._plant.joint_of(route.entry.id).id) & ~f.entered(route.entry.id)
            )
            conditions += self._need("key_not_in_use", route.id, unapproached | none_of(locks_of(route)))
        yield switch(f"take {key.id}", f.key_out(key.id), True, *conditions)
        yield switch(f"return {key.id}", f.key_out(key.id), False)

    def _machines_in(self, zone: str) -> list[Machine]:
        return [machine for machine in self._plant.machines.values() if zone in machine.zones]

    def _borders(self, zone: str) -> list[tuple[tuple[str, str], tuple[str, ...]]]:
        """Each split crossover that leads out of a zone: its two machines, and the zones at its other end."""
        beyond = ((machine, self._plant.neighbours(machine)) for machine in self._machines_in(zone))
        return [((machine.id, machine.partner), others) for machine, others in beyond if machine.partner and others]

    def _to_exclude(self, station: Station, zone: str, unless: Formula = NEVER) -> Iterator[Condition]:
        for route in self._plant.routes.values():
            slows = self._plant.zones[zone].adjacent
            beside = slows is not None and any(part.track is slows[0] for part in route.parts)
            if beside or any(zone in zones for zones in zones_of_route(self._plant, route)):
                held = any_of([*locks_of(route), f.overlap_locked(route.id)] if route.overlap_m else locks_of(route))
                yield from self._need("zone_unlocked", route.id, unless | ~held)
        if station.zone_rules is ZoneRules.ACCM:
            yield from self._need("ti_inactive", station.id, ~f.ti(station.id))

    def _to_stabilise(self, zone: str) -> Iterator[Condition]:
        for pair, others in self._borders(zone):
            yield from self._need("crossover_protects", "/".join(pair), _normal(pair) | all_of(map(f.excluded, others)))
        for whole in (each for each in self._machines_in(zone) if len(each.ends) > 1):
            beyond = all_of(f.excluded(other) for other in whole.zones if other != zone)
            yield from self._need("crossover_protects", whole.id, _normal([whole.id]) | beyond)

    def _hand_keys_in(self, zone: str) -> Iterator[Condition]:
        names = (name for machine in self._machines_in(zone) for name in (machine.id, machine.partner) if name)
        yield from self._need.each("hand_keys_in", ((name, ~f.hand_key_out(name)) for name in names))

    def _inclusion(self, station: Station, zones: Sequence[str]) -> Transition:
        need, conditions = self._need, list[Condition]()
        for zone in zones:
            conditions.append(
                precondition(f.excluded(zone), f"zone {zone} is not excluded", f"la zona {zone} non è esclusa")
            )
            conditions += (*need("zone_key_in", zone, ~f.stabilised(zone)), *self._hand_keys_in(zone))
            for pair, others in self._borders(zone) if station.remote and station.zone_rules is ZoneRules.SCC else ():
                left_out = any_of(f.excluded(other) for other in others if other not in zones)
                conditions += need("crossover_normal", "/".join(pair), _normal(pair) | ~left_out)
                singles = ((name, ~f.singly_excluded(name)) for name in pair if station.acs)
                conditions += need.each("no_single_exclusion", singles)
        return command(f"include {' '.join(zones)}", dict.fromkeys(map(f.excluded, zones), False), *conditions)

    def _by_key(self, station: Station, zone: str) -> Iterator[Transition]:
        """11/2004: taking the zone's key out stabilises the exclusion."""
        conditions = [*self._need("zone_first_excluded", zone, f.excluded(zone))]
        conditions += self._to_stabilise(zone) if station.remote else ()
        yield switch(f"take {zone}", f.stabilised(zone), True, *conditions)
        yield switch(f"return {zone}", f.stabilised(zone), False)

    def _by_consent(self, station: Station, zone: str) -> Iterator[Transition]:
        """24/2008 2.5: the AM requests, and the DCO consents."""
        asked, stabilised = f.asked(zone), f.stabilised(zone)
        not_yet = precondition(~stabilised, "it is stabilised already", "è già stabilizzata", "24/2008 2.5")
        already = precondition(stabilised, "it is not stabilised", "non è stabilizzata", "24/2008 2.5")
        requested = list(self._need("am_request", zone, asked))
        yield switch(f"request {zone}", asked, True, not_yet)
        yield switch(f"request-removal {zone}", asked, True, already)
        yield switch(f"withdraw {zone}", asked, False)
        yield command(
            f"consent {zone}",
            {f.excluded(zone): True, stabilised: True, asked: False},
            *(not_yet, *requested, *self._to_exclude(station, zone, f.excluded(zone)), *self._to_stabilise(zone)),
        )
        removed = dict.fromkeys((f.excluded(zone), stabilised, asked), False)
        yield command(f"consent-removal {zone}", removed, already, *requested, *self._hand_keys_in(zone))


def _normal(machines: Sequence[str]) -> Formula:
    return all_of(f.detected(name, False) for name in machines)
