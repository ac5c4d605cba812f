"""Hazards to and from work vehicles, on an ITV route or a tratto di invio (24/2008 2.3, 2.4, 3.2).

The vehicles may occupy no circuit, so they count as being anywhere on their way for as long as it is locked.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import joint_ending
from operations.interlocking.logic import Fact, Formula, all_met, all_of, any_of
from operations.interlocking.safety.track_model import Change, Hazard, TrackModel, Way
from operations.interlocking.trains import points_lead_along
from operations.interlocking.vehicle_rules import ITV
from railway.station import TrackPart
from scmt_messages.text import Sentence

_PROTECTED = "vehicles_protected"

_SAME_TRACK = Sentence("work vehicles from {signal} and another movement are let onto the same track")
_UNSECURED = Sentence("work vehicles are sent from {signal} over points that are not secured")
_MOVING = Sentence("points {points} are thrown, or their key is freed, before work vehicles")
_CLOSED = Sentence("an ITV route from {signal} leads over track that is closed or obstructed")
_NOT_CLOSED = Sentence("the letter L is lit at {signal} towards track that is open to trains")
_AGAINST_TI = Sentence("the letter L is lit at {signal} although TI inhibits it")
_ZONE_CHANGES = Sentence("zone {zone} is excluded or included with work vehicles in it")


class _Transfer(NamedTuple):
    """A way that the points give to the vehicles at a signal, whichever route was asked for."""

    kind: str
    lock: Fact
    way: Way
    locked: Formula
    shown: Formula  # the signal tells them to go


def _transfers(model: TrackModel) -> Iterator[_Transfer]:
    for kind, route, lock, conditions in model.interlocking.vehicle_ways:
        for way in model.ways_from[model.plant.joint_of(route.entry.id)]:
            facing = (passing for passing in way.passings if passing.facing)
            are_wanted = all_of(facts.wanted_reverse(each.points.machine).equals(each.reverse) for each in facing)
            leads_here = lock & points_lead_along(model.network, way.path)
            yield _Transfer(kind, lock, way, leads_here & are_wanted, leads_here & all_met(conditions))


def work_vehicles(model: TrackModel) -> Iterator[Hazard]:
    transfers = list(_transfers(model))
    for first, second in combinations(transfers, 2):
        if first.lock != second.lock and not set(first.way.circuits).isdisjoint(second.way.circuits):
            yield Hazard(_PROTECTED, _SAME_TRACK.fill(signal=first.way.signal), first.locked & second.locked)
    for transfer in transfers:
        yield from _against_trains(model, transfer)
        yield from _over_points(transfer)
        yield from _of_itv(model, transfer) if transfer.kind == ITV else _of_invio(model, transfer)
        for zone in (zone.id for zone in model.plant.zones.values() if zone.meets(transfer.way.parts)):
            for value in (False, True):
                change = Change(facts.excluded(zone), value)
                yield Hazard(_PROTECTED, _ZONE_CHANGES.fill(zone=zone), transfer.locked, change)


def _against_trains(model: TrackModel, transfer: _Transfer) -> Iterator[Hazard]:
    text, circuits = _SAME_TRACK.fill(signal=transfer.way.signal), set(transfer.way.circuits)
    yield Hazard(_PROTECTED, text, transfer.shown & any_of(facts.holds_train(circuit.id) for circuit in circuits))
    for other in model.ways:
        if not circuits.isdisjoint(other.circuits):
            # A way may be locked behind a train that is leaving it, but is then not yet shown.
            yield Hazard(_PROTECTED, text, (transfer.locked if other.signal else transfer.shown) & other.in_use)
        for beyond in model.overlap_of(other):
            if not circuits.isdisjoint(model.plant.circuits.along(beyond)):
                yield Hazard(_PROTECTED, text, transfer.locked & other.in_use)


def _over_points(transfer: _Transfer) -> Iterator[Hazard]:
    for passing in transfer.way.passings:
        name = passing.points.machine
        is_loose = ~facts.detected(name, passing.reverse) | facts.hand_key_out(name) | facts.singly_excluded(name)
        yield Hazard(_PROTECTED, _UNSECURED.fill(signal=transfer.way.signal), transfer.shown & is_loose)
        for change in (Change(facts.wanted_reverse(name), not passing.reverse), Change(facts.hand_key_out(name), True)):
            yield Hazard(_PROTECTED, _MOVING.fill(points=name), transfer.locked, change)


def _closures(model: TrackModel, parts: list[TrackPart]) -> list[Fact]:
    found = [facts.excluded(zone.id) for zone in model.plant.zones.values() if zone.meets(parts)]
    for place in (place for place in model.plant.sections.closable if any(map(place.part.meets, parts))):
        found += (facts.possessed(place.id), facts.out_of_service(place.id))
    return found


def _of_itv(model: TrackModel, transfer: _Transfer) -> Iterator[Hazard]:
    """2.3.a: it is barred as a train's route is, even by a zone that holds only its flank points."""
    way = transfer.way
    text = _CLOSED.fill(signal=way.signal)
    flank_zones = (zone for points in model.flank_points(way) for zone in model.zones_at(points))
    closures = [*_closures(model, way.fouled), *map(facts.excluded, flank_zones)]
    yield Hazard(_PROTECTED, text, transfer.locked & any_of(closures))
    obstacles = [facts.any_occupied(way.circuits), *map(facts.obstructed, model.obstacles_on(way.fouled))]
    yield Hazard(_PROTECTED, text, transfer.shown & any_of(obstacles))


def _of_invio(model: TrackModel, transfer: _Transfer) -> Iterator[Hazard]:
    way = transfer.way
    track, end_m, heading = joint_ending(way.path)
    last_metre = TrackPart(track, *sorted((end_m, end_m - heading / 2)))
    is_closed = any_of(_closures(model, [last_metre]))
    yield Hazard(_PROTECTED, _NOT_CLOSED.fill(signal=way.signal), transfer.shown & ~is_closed)
    if way.signal:
        is_inhibited = facts.ti(model.plant.station_of_signal[way.signal].id)
        yield Hazard(_PROTECTED, _AGAINST_TI.fill(signal=way.signal), transfer.shown & is_inhibited)
