"""Hazards to people at work: zones, keys, and the speeds that keys impose."""

from __future__ import annotations

from collections.abc import Iterator

from operations.interlocking import facts as f
from operations.interlocking.circuits import joint_ending
from operations.interlocking.logic import ALWAYS, NEVER, all_of, any_of
from operations.interlocking.routes import signal_ending
from operations.interlocking.safety.ground import Change, Ground, Hazard, Way, hazard
from railway.network import Points, straight_on
from railway.station import Zone, ZoneRules, parts_of


def excluded_zones(ground: Ground) -> Iterator[Hazard]:
    for way in ground.ways:
        zones = [zone.id for zone in ground.plant.zones.values() if zone.meets(way.parts)]
        for guard in ground.guards(way):
            zones += ground.zones_at(guard) if ground.station_of(guard).zone_rules is ZoneRules.ACCM else []
        for zone in zones:
            en, it = (
                "a train is let into or beside zone {z}, which is excluded",
                "un treno è ammesso nella zona esclusa {z}",
            )
            yield hazard("zone_protected", en, it, (way.cleared | way.taken) & f.excluded(zone), z=zone)
        if end_zone := _end_zone(ground, way):
            en, it = "signal {s} clears towards end zone {z}", "il segnale {s} è a via libera verso la zona estrema {z}"
            yield hazard("zone_protected", en, it, way.cleared & f.excluded(end_zone.id), s=way.signal, z=end_zone.id)


def _end_zone(ground: Ground, way: Way) -> Zone | None:
    """The first zone beyond the home signal that a block signal leads to."""
    plant, home = ground.plant, signal_ending(way.path)
    station = plant.worked.get(home.id) if home else None
    if not way.signal or way.signal in plant.worked or not station or station.zone_rules is not ZoneRules.ACCM:
        return None
    beyond = parts_of(next(ground.network.ways(*joint_ending(way.path), choice=straight_on)))[0]
    met = [zone for zone in plant.zones_of[station] if zone.meets([beyond])]
    return min(met, key=lambda zone: zone.parts[0].begin_m * way.path.legs[-1].heading, default=None)


def zone_keys(ground: Ground) -> Iterator[Hazard]:
    for station, zones in ground.plant.zones_of.items():
        for zone in (zone.id for zone in zones):
            stabilised = f.stabilised(zone)
            en, it = (
                "the key of zone {z} is out, and the zone is in use",
                "la chiave della zona {z} è estratta a zona inclusa",
            )
            yield hazard("keys_held", en, it, stabilised & ~f.excluded(zone), z=zone)
            if station.zone_rules is ZoneRules.ACCM:
                en, it = "zone {z} is excluded although TI inhibits it", "la zona {z} è esclusa con la chiave TI attiva"
                for fact in (f.excluded(zone), stabilised):
                    yield hazard("keys_held", en, it, f.ti(station.id), Change(fact, True), z=zone)
                en, it = "zone {z} changes without the AM's request", "la zona {z} cambia stato senza richiesta dell'AM"
                for value in (False, True):
                    yield hazard("keys_held", en, it, ~f.asked(zone), Change(stabilised, value), z=zone)


def hand_keys(ground: Ground) -> Iterator[Hazard]:
    for points in ground.network.points.values():
        name, station = points.machine, ground.station_of(points)
        ends = [points, ground.network.points[points.mate]] if points.mate else [points]
        zones = list(dict.fromkeys(zone for end in ends for zone in ground.zones_at(end)))
        key, safe = f.hand_key_out(name), all_of(map(f.stabilised, zones)) if zones else NEVER
        en, it = "the hand key of {p} is free, and must be held", "la chiave del deviatoio {p} è libera indebitamente"
        yield hazard("keys_held", en, it, ground.in_use(name) | ~(safe | f.md(station.id)), Change(key, True), p=name)
        for zone in zones:
            en, it = (
                "zone {z} is included with the hand key of {p} out",
                "la zona {z} è inclusa con la chiave del {p} estratta",
            )
            yield hazard("keys_held", en, it, key, Change(f.excluded(zone), False), z=zone, p=name)
        by_hand = f.md(station.id) | (key & ~(all_of(map(f.excluded, zones)) if zones else NEVER))
        for signal in (signal for signal, owner in ground.plant.worked.items() if owner is station):
            en, it = (
                "{s} is commanded while points may be moved by hand",
                "{s} è comandato con manovre a mano possibili",
            )
            yield hazard("keys_held", en, it, by_hand, Change(f.commanded_clear(signal), True), s=signal)
        if station.remote and len(zones) > 1:
            yield from _border(ground, points, ends[1], zones)


def _border(ground: Ground, points: Points, mate: Points, zones: list[str]) -> Iterator[Hazard]:
    """A crossover between two zones, in a station with nobody there to look."""
    station, name = ground.station_of(points), points.machine
    stabilised, at_work = all_of(map(f.stabilised, zones)), any_of(map(f.excluded, zones))
    en, it = "points {p} are thrown between unlike zones", "il deviatoio {p} è manovrato tra zone in stato diverso"
    for reverse in (False, True):
        change = Change(f.wanted_reverse(name), reverse, but_not=f.lies_reverse(name))
        yield hazard("zone_protected", en, it, at_work & ~stabilised, change, p=name)
    is_split_under_scc = mate.machine != name and station.zone_rules is ZoneRules.SCC
    open_ = ~(f.detected(name, False) & f.detected(mate.machine, False))
    for own in ground.zones_at(points):
        for other in (zone for zone in ground.zones_at(mate) if zone != own):
            en, it = "zone {z} is stabilised while open to traffic", "la zona {z} è stabilizzata senza indipendenza"
            yield hazard("keys_held", en, it, open_ & ~f.excluded(other), Change(f.stabilised(own), True), z=own)
            if is_split_under_scc:
                en, it = "zone {z} is included while open to {o}", "la zona {z} è inclusa senza indipendenza da {o}"
                change = Change(f.excluded(own), False, but_not=f.excluded(other))
                yield hazard("zone_protected", en, it, open_ & f.excluded(other), change, z=own, o=other)
    if station.acs and is_split_under_scc:
        single = f.singly_excluded(name)
        en, it = "points {p} are singly excluded in a zone that is in use", "il deviatoio {p} è escluso a zona inclusa"
        yield hazard("zone_protected", en, it, single & ~all_of(map(f.excluded, zones)), p=name)
        yield hazard("zone_protected", en, it, ~stabilised, Change(single, True), p=name)


def speeds(ground: Ground) -> Iterator[Hazard]:
    for way in ground.ways:
        diverted = [each.points for each in way.passings if each.reverse]
        limits = [(ALWAYS, points.kmh) for points in diverted]
        for key in ground.plant.keys.values() if diverted else ():
            if any(ground.plant.zones[zone].meets(way.parts) for zone in key.zones):
                limits.append((f.key_out(key.id), key.kmh))
                en, it = "key {k} is free before a train", "la chiave {k} è libera davanti a un treno"
                yield hazard("keys_held", en, it, way.taken, Change(f.key_out(key.id), True), k=key.id)
        for when, kmh in limits:
            if way.signal:
                en, it = "signal {s} shows more than {kmh} km/h", "il segnale {s} indica più di {kmh} km/h"
                too_fast = way.cleared & when & ground.faster_than(way.signal, kmh)
                yield hazard("aspect_within_keys", en, it, too_fast, s=way.signal, kmh=kmh)
