"""Hazards to people at work: zones, keys, and the speeds that keys impose."""

from collections.abc import Iterator

from operations.interlocking import facts
from operations.interlocking.circuits import joint_ending
from operations.interlocking.logic import ALWAYS, NEVER, all_of, any_of
from operations.interlocking.routes import signal_ending
from operations.interlocking.safety.track_model import Change, Hazard, TrackModel, Way
from railway.network import Points, straight_on
from railway.station import Zone, ZoneRules, parts_of
from scmt_messages.text import Sentence

_PROTECTED, _KEYS_HELD = "zone_protected", "keys_held"

_LET_IN = Sentence("a train is let into or beside zone {zone}, which is excluded")
_END_ZONE = Sentence("signal {signal} clears towards end zone {zone}")
_ZONE_KEY_OUT = Sentence("the key of zone {zone} is out, and the zone is in use")
_AGAINST_TI = Sentence("zone {zone} is excluded although TI inhibits it")
_UNREQUESTED = Sentence("zone {zone} changes without the AM's request")
_HAND_KEY_FREE = Sentence("the hand key of {points} is free, and must be held")
_INCLUDED_WITH_KEY_OUT = Sentence("zone {zone} is included with the hand key of {points} out")
_COMMANDED = Sentence("{signal} is commanded while points may be moved by hand")
_UNLIKE_ZONES = Sentence("points {points} are thrown between unlike zones")
_STABILISED_OPEN = Sentence("zone {zone} is stabilised while open to traffic")
_INCLUDED_OPEN = Sentence("zone {zone} is included while open to {other}")
_SINGLY_EXCLUDED = Sentence("points {points} are singly excluded in a zone that is in use")
_KEY_FREE = Sentence("key {key} is free before a train")
_TOO_FAST = Sentence("signal {signal} shows more than {kmh} km/h")


def excluded_zones(model: TrackModel) -> Iterator[Hazard]:
    for way in model.ways:
        zones = [zone.id for zone in model.plant.zones.values() if zone.meets(way.parts)]
        for points in model.flank_points(way):
            if model.station_of(points).zone_rules is ZoneRules.ACCM:
                zones += model.zones_at(points)
        for zone in zones:
            yield Hazard(_PROTECTED, _LET_IN.fill(zone=zone), way.in_use & facts.excluded(zone))
        if end_zone := _end_zone(model, way):
            text = _END_ZONE.fill(signal=way.signal, zone=end_zone.id)
            yield Hazard(_PROTECTED, text, way.cleared & facts.excluded(end_zone.id))


def _end_zone(model: TrackModel, way: Way) -> Zone | None:
    """The first zone beyond the home signal that a block signal leads to."""
    plant = model.plant
    home = signal_ending(way.path)
    station = plant.station_of_signal.get(home.id) if home else None
    if (
        not way.signal
        or way.signal in plant.station_of_signal
        or not station
        or station.zone_rules is not ZoneRules.ACCM
    ):
        return None
    beyond = parts_of(next(model.network.ways(*joint_ending(way.path), choice=straight_on)))[0]
    met = [zone for zone in plant.zones_of[station] if zone.meets([beyond])]
    return min(met, key=lambda zone: zone.parts[0].begin_m * way.path.legs[-1].heading, default=None)


def zone_keys(model: TrackModel) -> Iterator[Hazard]:
    for station, zones in model.plant.zones_of.items():
        for zone in (zone.id for zone in zones):
            excluded, stabilised = facts.excluded(zone), facts.stabilised(zone)
            yield Hazard(_KEYS_HELD, _ZONE_KEY_OUT.fill(zone=zone), stabilised & ~excluded)
            if station.zone_rules is ZoneRules.ACCM:
                for fact in (excluded, stabilised):
                    yield Hazard(_KEYS_HELD, _AGAINST_TI.fill(zone=zone), facts.ti(station.id), Change(fact, True))
                for change in (Change(stabilised, False), Change(stabilised, True)):
                    yield Hazard(_KEYS_HELD, _UNREQUESTED.fill(zone=zone), ~facts.am_requested(zone), change)


def hand_keys(model: TrackModel) -> Iterator[Hazard]:
    for points in model.network.points.values():
        name = points.machine
        station = model.station_of(points)
        ends = [points, model.network.points[points.mate]] if points.mate else [points]
        zones = list(dict.fromkeys(zone for end in ends for zone in model.zones_at(end)))
        are_stabilised = all_of(map(facts.stabilised, zones)) if zones else NEVER
        are_excluded = all_of(map(facts.excluded, zones)) if zones else NEVER
        key_out = facts.hand_key_out(name)
        must_be_held = model.is_in_use(name) | ~(are_stabilised | facts.md(station.id))
        yield Hazard(_KEYS_HELD, _HAND_KEY_FREE.fill(points=name), must_be_held, Change(key_out, True))
        for zone in zones:
            text = _INCLUDED_WITH_KEY_OUT.fill(zone=zone, points=name)
            yield Hazard(_KEYS_HELD, text, key_out, Change(facts.excluded(zone), False))
        may_be_cranked = facts.md(station.id) | (key_out & ~are_excluded)
        for signal in model.plant.signals_of(station):
            clearing = Change(facts.commanded_clear(signal), True)
            yield Hazard(_KEYS_HELD, _COMMANDED.fill(signal=signal), may_be_cranked, clearing)
        if station.remote and len(zones) > 1:
            yield from _border_crossover(model, points, ends[1], zones)


def _border_crossover(model: TrackModel, points: Points, mate: Points, zones: list[str]) -> Iterator[Hazard]:
    """A crossover between two zones, in a station under remote control."""
    name = points.machine
    station = model.station_of(points)
    are_stabilised = all_of(map(facts.stabilised, zones))
    are_unlike = any_of(map(facts.excluded, zones)) & ~are_stabilised
    for reverse in (False, True):
        throwing = Change(facts.wanted_reverse(name), reverse, but_not=facts.lies_reverse(name))
        yield Hazard(_PROTECTED, _UNLIKE_ZONES.fill(points=name), are_unlike, throwing)
    is_split_under_scc = mate.machine != name and station.zone_rules is ZoneRules.SCC
    is_open = ~(facts.detected(name, False) & facts.detected(mate.machine, False))
    for own in model.zones_at(points):
        for other in (zone for zone in model.zones_at(mate) if zone != own):
            stabilising = Change(facts.stabilised(own), True)
            yield Hazard(_KEYS_HELD, _STABILISED_OPEN.fill(zone=own), is_open & ~facts.excluded(other), stabilising)
            if is_split_under_scc:
                including = Change(facts.excluded(own), False, but_not=facts.excluded(other))
                text = _INCLUDED_OPEN.fill(zone=own, other=other)
                yield Hazard(_PROTECTED, text, is_open & facts.excluded(other), including)
    if station.acs and is_split_under_scc:
        text = _SINGLY_EXCLUDED.fill(points=name)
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
                yield Hazard(_KEYS_HELD, _KEY_FREE.fill(key=key.id), way.taken, Change(facts.key_out(key.id), True))
        if way.signal:
            for when, kmh in limits:
                is_too_fast = way.cleared & when & model.shows_more_than(way.signal, kmh)
                yield Hazard("aspect_within_keys", _TOO_FAST.fill(signal=way.signal, kmh=kmh), is_too_fast)
