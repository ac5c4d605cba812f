"""Hazards to people at work: zones, keys, and the speeds that keys impose."""

from collections.abc import Iterator
from itertools import product

from operations.interlocking import facts
from operations.interlocking.circuits import joint_ending
from operations.interlocking.logic import ALWAYS, NEVER, all_of, any_of
from operations.interlocking.routes import signal_ending
from operations.interlocking.safety.track_model import Change, Hazard, TrackModel, Way
from railway.network import Points
from railway.station import TrackPart, Zone, ZoneRules
from railway.track import Track
from scmt_messages.text import say

_PROTECTED, _KEYS_HELD = "zone_protected", "keys_held"


def excluded_zones(model: TrackModel) -> Iterator[Hazard]:
    for way in model.ways:
        zones = [zone.id for zone in model.plant.zones.values() if zone.meets(way.fouled)]
        for points in model.flank_points(way):
            if model.station_of(points).zone_rules is ZoneRules.ACCM:
                zones += model.zones_at(points)
        for zone in zones:
            text = say("a train is let into or beside zone {zone}, which is excluded", zone=zone)
            yield Hazard(_PROTECTED, text, way.in_use & facts.excluded(zone))
        if end_zone := _end_zone(model, way):
            text = say("signal {signal} clears towards end zone {zone}", signal=way.signal, zone=end_zone.id)
            yield Hazard(_PROTECTED, text, way.cleared & facts.excluded(end_zone.id))


def _end_zone(model: TrackModel, way: Way) -> Zone | None:
    """The zone just inside the shunting limit, if the way leads from a block signal to the home signal before it."""
    plant = model.plant
    home = signal_ending(way.path)
    if not (home and way.signal and way.signal not in plant.station_of_signal):
        return None
    track, home_m, heading = joint = joint_ending(way.path)
    for station in plant.line.stations:
        if station.zone_rules is ZoneRules.ACCM and track in station.limits:
            limit_m = min(station.limits[track], key=lambda limit_m: limit_m * heading)
            is_next = any(onward.parts[0].holds(track, limit_m) for onward in model.ways_from.get(joint, []))
            is_ahead = plant.station_of_signal.get(home.id) is station and (limit_m - home_m) * heading >= 0
            if is_next or is_ahead:
                return next(
                    (zone for zone in plant.zones_of[station] if zone.holds(track, limit_m + heading / 2)), None
                )
    return None


def zone_keys(model: TrackModel) -> Iterator[Hazard]:
    for station, zones in model.plant.zones_of.items():
        for zone in (zone.id for zone in zones):
            excluded, stabilised = facts.excluded(zone), facts.stabilised(zone)
            text = say("the key of zone {zone} is out, and the zone is in use", zone=zone)
            yield Hazard(_KEYS_HELD, text, stabilised & ~excluded)
            if station.zone_rules is ZoneRules.ACCM:
                for fact in (excluded, stabilised):
                    text = say("zone {zone} is excluded although TI inhibits it", zone=zone)
                    yield Hazard(_KEYS_HELD, text, facts.ti(station.id), Change(fact, True))
                for change in (Change(stabilised, False), Change(stabilised, True)):
                    text = say("zone {zone} changes without the AM's request", zone=zone)
                    yield Hazard(_KEYS_HELD, text, ~facts.am_requested(zone), change)


def hand_keys(model: TrackModel) -> Iterator[Hazard]:
    for points in model.network.points.values():
        name = points.machine
        station = model.station_of(points)
        if name in station.hand_worked:
            yield from _hand_worked_points(model, name)
            continue
        ends = [points, model.network.points[points.mate]] if points.mate else [points]
        zones = list(dict.fromkeys(zone for end in ends for zone in model.zones_at(end)))
        is_enclosed = all(map(model.zones_at, ends))  # an end in no zone is always open to trains (24/2008 3.2.d)
        are_stabilised = all_of(map(facts.stabilised, zones)) if is_enclosed else NEVER
        are_excluded = all_of(map(facts.excluded, zones)) if is_enclosed else NEVER
        key_out = facts.hand_key_out(name)
        must_be_held = model.is_in_use(name) | ~(are_stabilised | facts.md(station.id))
        text = say("the hand key of {points} is free, and must be held", points=name)
        yield Hazard(_KEYS_HELD, text, must_be_held, Change(key_out, True))
        for zone in zones:
            text = say("zone {zone} is included with the hand key of {points} out", zone=zone, points=name)
            yield Hazard(_KEYS_HELD, text, key_out, Change(facts.excluded(zone), False))
        may_be_cranked = facts.md(station.id) | (key_out & ~are_excluded)
        for signal in model.plant.signals_of(station):
            clearing = Change(facts.commanded_clear(signal), True)
            text = say("{signal} is commanded while points may be moved by hand", signal=signal)
            yield Hazard(_KEYS_HELD, text, may_be_cranked, clearing)
        if station.remote and len(zones) > 1:
            yield from _border_points(model, points, zones)


def _hand_worked_points(model: TrackModel, name: str) -> Iterator[Hazard]:
    """24/2008 2.3: their lock does not depend on the zones, so it is all that keeps them still before a train."""
    text = say("the hand key of {points} is free, and must be held", points=name)
    yield Hazard(_KEYS_HELD, text, model.is_in_use(name), Change(facts.hand_key_out(name), True))
    yield Hazard(_KEYS_HELD, text, facts.hand_key_out(name) & model.is_run_over(name))
    for reverse in (False, True):
        throwing = Change(facts.wanted_reverse(name), reverse, but_not=facts.lies_reverse(name))
        yield Hazard("points_held", say("points {points} have no motor, and are thrown", points=name), ALWAYS, throwing)


def _border_points(model: TrackModel, points: Points, zones: list[str]) -> Iterator[Hazard]:
    """A crossover between two zones, or single points on their very border, in a station under remote control."""
    name = points.machine
    station = model.station_of(points)
    are_stabilised = all_of(map(facts.stabilised, zones))
    are_unlike = any_of(map(facts.excluded, zones)) & ~are_stabilised
    for reverse in (False, True):
        throwing = Change(facts.wanted_reverse(name), reverse, but_not=facts.lies_reverse(name))
        text = say("points {points} are thrown between unlike zones", points=name)
        yield Hazard(_PROTECTED, text, are_unlike, throwing)
    if points.mate is None:
        return
    mate = model.network.points[points.mate]
    is_split_under_scc = mate.machine != name and station.zone_rules is ZoneRules.SCC
    is_open = ~(facts.detected(name, False) & facts.detected(mate.machine, False))
    for own in model.zones_at(points):
        for other in (zone for zone in model.zones_at(mate) if zone != own):
            stabilising = Change(facts.stabilised(own), True)
            text = say("zone {zone} is stabilised while open to traffic", zone=own)
            yield Hazard(_KEYS_HELD, text, is_open & ~facts.excluded(other), stabilising)
            if is_split_under_scc:
                including = Change(facts.excluded(own), False, but_not=facts.excluded(other))
                text = say("zone {zone} is included while open to {other}", zone=own, other=other)
                yield Hazard(_PROTECTED, text, is_open & facts.excluded(other), including)
    if station.acs and is_split_under_scc:
        text = say("points {points} are singly excluded in a zone that is in use", points=name)
        yield Hazard(_PROTECTED, text, facts.singly_excluded(name) & ~all_of(map(facts.excluded, zones)))
        yield Hazard(_PROTECTED, text, ~are_stabilised, Change(facts.singly_excluded(name), True))


def speeds(model: TrackModel) -> Iterator[Hazard]:
    for way in model.ways:
        limits = [(ALWAYS, passing.points.kmh) for passing in way.passings if passing.reverse]
        if not limits:
            continue  # slowdown keys act only on diverging ways
        for key in model.plant.keys.values():
            if any(model.plant.zones[zone].meets(way.parts) for zone in key.zones):
                limits.append((facts.key_out(key.id), key.kmh))
                text = say("key {key} is free before a train", key=key.id)
                yield Hazard(_KEYS_HELD, text, way.taken, Change(facts.key_out(key.id), True))
        if way.signal:
            for when, kmh in limits:
                is_too_fast = way.cleared & when & model.shows_more_than(way.signal, kmh)
                text = say("signal {signal} shows more than {kmh} km/h", signal=way.signal, kmh=kmh)
                yield Hazard("aspect_within_keys", text, is_too_fast)


def speeds_beside_zones(model: TrackModel) -> Iterator[Hazard]:
    """24/2008 2.3.b, for the ways of a station's signals. A block signal shows no speed."""
    ways = [way for way in model.signalled_ways if way.signal in model.plant.station_of_signal]
    for zone, way in product(model.plant.zones.values(), ways):
        if way.signal and zone.adjacent and _runs_abreast(model, way, zone, zone.adjacent[0]):
            excluded, kmh = facts.excluded(zone.id), zone.adjacent[1]
            is_too_fast = way.cleared & excluded & model.shows_more_than(way.signal, kmh)
            text = say("signal {signal} shows more than {kmh} km/h", signal=way.signal, kmh=kmh)
            yield Hazard("aspect_within_keys", text, is_too_fast)
            text = say("zone {zone} is excluded beside a train that can no longer be slowed", zone=zone.id)
            yield Hazard(_PROTECTED, text, way.taken, Change(excluded, True))


def _runs_abreast(model: TrackModel, way: Way, zone: Zone, track: Track) -> bool:
    def along_the_line(part: TrackPart) -> TrackPart:
        ends_m = sorted(round(model.network.abscissa(part.track, end_m)) for end_m in (part.begin_m, part.end_m))
        return TrackPart(track, *ends_m)

    beside = (along_the_line(part) for part in way.parts if part.track is track)
    return any(part.meets(along_the_line(own)) for part in beside for own in zone.parts)
