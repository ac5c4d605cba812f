"""What each route, signal, circuit and zone is expected to guarantee to its neighbours.

These are only proposals. The proof checks each against every step, and drops those that fail. So a wrong or missing
lemma can make the proof fail, but can never make it pass.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit, Joint
from operations.interlocking.closure_rules import ClosureRules, is_inhibited
from operations.interlocking.conditions import ConditionFactory
from operations.interlocking.logic import Fact, facts_in
from operations.interlocking.plant import Plant
from operations.interlocking.possession_rules import facing_sides
from operations.interlocking.route_rules import is_set, locks_of, zones_of_route
from operations.interlocking.routes import Route
from operations.interlocking.safety.possessions import circuits_within
from operations.interlocking.safety.track_model import TrackModel
from operations.interlocking.vehicle_locks import vehicle_locks
from railway.km import Heading
from railway.station import ZoneRules


class Lemma(NamedTuple):
    """Whenever all of `given` are true, one of `then` is. With no `then`, they are never all true."""

    given: tuple[Fact, ...]
    then: tuple[Fact, ...] = ()


def _implies(given: Iterable[Fact], fact: Fact, value: bool = True, unless: Iterable[Fact] = ()) -> Lemma:
    return Lemma((*given,), (fact, *unless)) if value else Lemma((*given, fact), (*unless,))


def propose_lemmas(model: TrackModel) -> Iterator[Lemma]:
    plant = model.plant
    for signal in plant.station_of_signal:
        yield from _of_signal(plant, signal)
    for route in plant.routes.values():
        yield from _of_locks(plant, route)
        yield from _of_closures(model, route)
        yield from _of_entered_route(model, route)
        yield from _of_vehicle_ways(model, route)
    yield from _of_trains(model)
    yield from _of_heads_on_routes(model)
    yield from _of_open_line(model)
    yield from _of_works(model)


def _of_signal(plant: Plant, signal: str) -> Iterator[Lemma]:
    """A signal is commanded, being cancelled, or passed: one at a time, and only with a route."""
    commanded, entered, cannot_stop = facts.commanded_clear(signal), facts.entered(signal), facts.cannot_stop(signal)
    timing, revoked = facts.release_timer_running(signal), facts.authority_revoked(signal)
    for fact in (commanded, entered, cannot_stop, timing, revoked, facts.prescribed(signal)):
        yield Lemma((fact,), tuple(map(is_set, plant.routes_from[signal])))
    yield from map(Lemma, combinations((commanded, entered, timing, revoked), 2))
    yield Lemma((cannot_stop, entered))
    yield Lemma((cannot_stop, revoked))
    yield _implies([cannot_stop], facts.head_for(plant.joint_of(signal).id))


def _of_locks(plant: Plant, route: Route) -> Iterator[Lemma]:
    """Locks go in order, keep other routes off, and hold their points."""
    locks, overlap = locks_of(route), facts.overlap_locked(route.id)
    yield from (_implies([lock], later) for lock, later in pairwise([*locks, overlap] if route.overlap_m else locks))
    for other in plant.conflicting(route):
        for section in plant.conflict(route, other).sections:
            others = facts.locked(section.id, other.id)
            if section in route.sections:
                yield Lemma((facts.locked(section.id, route.id), others))
            if section in route.overlap_sections and other.entry is not route.exit:
                yield Lemma((overlap, others))
    holders = [facts.locked(plant.circuits.of_points[passing.points.id].id, route.id) for passing in route.passings]
    holders += [overlap] * len(route.overlap_points)
    holders += (facts.locked(section.id, route.id) for *_, section in (*route.flank, *route.fouling))
    for index, (lock, (points, reverse)) in enumerate(zip(holders, route.needs, strict=True)):
        yield _implies([lock], facts.wanted_reverse(points.machine), reverse)
        if index < len(route.run_over):
            yield Lemma((lock, facts.singly_excluded(points.machine)))
        yield Lemma((lock, facts.hand_key_out(points.machine)))
    for length, heading in plant.block_lengths_along(route):
        within = [lock for lock, section in zip(locks, route.sections, strict=True) if section in length.circuits]
        yield _implies(within[-1:], facts.oriented_backward(length.id), heading is Heading.BACKWARD)


def _of_closures(model: TrackModel, route: Route) -> Iterator[Lemma]:
    """What bars a route cannot be closed while it is locked."""
    last = locks_of(route)[-1]
    for zones in zones_of_route(model.plant, route):
        for zone in zones:
            yield Lemma((facts.overlap_locked(route.id) if route.overlap_m else last, facts.excluded(zone)))
    yield from (Lemma((last, fact)) for fact in _closures_of(model.plant, route))


def _closures_of(plant: Plant, route: Route) -> Iterator[Fact]:
    for condition in ClosureRules(plant, ConditionFactory()).to_set(route):
        yield from sorted(facts_in(condition.formula), key=lambda fact: fact.kind)


def _once_entered(route: Route, lock: Fact, fact: Fact, value: bool) -> Iterator[Lemma]:
    """The fact has the value while the lock stands, from when a train can no longer be kept from the route."""
    for sign in (facts.cannot_stop(route.entry.id), facts.entered(route.entry.id)):
        yield _implies([is_set(route), sign], fact, value)
    if lock != is_set(route):
        yield _implies([lock], fact, value, unless=[is_set(route)])


def _of_entered_route(model: TrackModel, route: Route) -> Iterator[Lemma]:
    passed = [(passing.points, passing.reverse) for passing in route.passings]
    for points, reverse in (*passed, *((points, reverse) for points, reverse, _ in route.fouling)):
        lock = facts.locked(model.plant.circuits.of_points[points.id].id, route.id)
        yield from _once_entered(route, lock, facts.lies_reverse(points.machine), reverse)
    for section in route.sections:
        yield Lemma((is_set(route), facts.cannot_stop(route.entry.id), facts.holds_train(section.id)))
    for joint, ahead in model.trains.open_line.items():
        if shared := [section for section in route.sections if section in ahead]:
            yield from _once_entered(route, facts.locked(shared[-1].id, route.id), facts.head_for(joint.id), False)


def _of_vehicle_ways(model: TrackModel, route: Route) -> Iterator[Lemma]:
    """A way for work vehicles holds all that a route would, and keeps every other movement off."""
    plant = model.plant
    for lock in vehicle_locks(route):
        for points, reverse in route.needs:
            yield _implies([lock], facts.wanted_reverse(points.machine), reverse)
            yield Lemma((lock, facts.hand_key_out(points.machine)))
        yield from (Lemma((lock, facts.singly_excluded(passing.points.machine))) for passing in route.run_over)
        for other in plant.sharing_track(route):
            others = [*locks_of(other), facts.overlap_locked(other.id)]
            if not set(route.sections).isdisjoint(other.sections):
                others += vehicle_locks(other)
            yield from (Lemma((lock, fact)) for fact in others if fact != lock)
        for length, heading in plant.block_lengths_along(route):
            yield _implies([lock], facts.oriented_backward(length.id), heading is Heading.BACKWARD)
    if route.itv:
        closures = [facts.excluded(zone) for zones in zones_of_route(plant, route) for zone in zones]
        yield from (Lemma((facts.itv(route.id), fact)) for fact in (*closures, *_closures_of(plant, route)))


def _of_trains(model: TrackModel) -> Iterator[Lemma]:
    """A circuit holds one train, which is all in one piece, over points that are at rest."""
    exits: dict[Circuit, list[Fact]] = {}
    for joint, circuit in model.trains.circuit_in_rear.items():
        head, leaves = facts.head_for(joint.id), facts.leaves_by(joint.id)
        exits.setdefault(circuit, []).append(leaves)
        yield _implies([head], leaves)
        yield _implies([facts.tail_for(joint.id)], leaves)
        yield _implies([leaves], facts.holds_train(circuit.id))
        if onward := model.trains.traversals[joint]:
            yield Lemma((leaves,), (head, *(facts.leaves_by(way.to.id) for way in onward)))
        for way in onward:
            both = [leaves, facts.leaves_by(way.to.id)]
            yield _implies(both, facts.tail_for(way.to.id), False, unless=[head])
            if sum(other.to == way.to for other in onward) == 1:
                for passing in model.network.passings(way.path):
                    yield _implies(both, facts.lies_reverse(passing.points.machine), passing.reverse, unless=[head])
    for circuit, all_leaves in exits.items():
        yield from map(Lemma, combinations(all_leaves, 2))
        holds = facts.holds_train(circuit.id)
        yield Lemma((holds,), tuple(all_leaves))
        for name in (points.machine for points in circuit.points):
            yield _implies([holds, facts.wanted_reverse(name)], facts.lies_reverse(name))
            yield _implies([holds, facts.lies_reverse(name)], facts.wanted_reverse(name))
            yield Lemma((holds, facts.hand_key_out(name)))


def _of_heads_on_routes(model: TrackModel) -> Iterator[Lemma]:
    """A train between two signals is on a route that it has entered, and the rest of that route is clear."""
    trains = model.trains
    routes_past: dict[Joint, list[tuple[Route, int]]] = {}
    for route in model.plant.routes.values():
        joint = model.plant.joint_of(route.entry.id)
        for index, (section, following) in enumerate(pairwise(route.sections)):
            onward = (way.to for way in trains.traversals.get(joint, []) if way.circuit is section)
            leading = [to for to in onward if any(way.circuit is following for way in trains.traversals[to])]
            on_route = [to for to in leading if any(part.holds(to.track, to.position_m) for part in route.parts)]
            if not on_route:
                break
            joint = on_route[0]
            routes_past.setdefault(joint, []).append((route, index))
    for joint, circuit in trains.circuit_in_rear.items():
        if joint in trains.signal_at or joint in trains.open_line or not trains.traversals[joint]:
            continue
        head = facts.head_for(joint.id)
        past = routes_past.get(joint, [])
        yield Lemma((head,), tuple(facts.locked(circuit.id, route.id) for route, _ in past))
        for route, index in past:
            on_it = [head, facts.locked(circuit.id, route.id)]
            yield _implies([*on_it, is_set(route)], facts.entered(route.entry.id))
            yield from (Lemma((*on_it, facts.holds_train(later.id))) for later in route.sections[index + 1 :])


def _of_open_line(model: TrackModel) -> Iterator[Lemma]:
    """A train with no route has the track to itself up to the next signal, and the block is turned its way."""
    plant, open_line = model.plant, model.trains.open_line
    for joint, ahead in open_line.items():
        head = facts.head_for(joint.id)
        yield from (Lemma((head, facts.holds_train(circuit.id))) for circuit in ahead)
        for section in plant.sections.all:
            if any(section.part.meets(part) for circuit in ahead for part in circuit.parts):
                yield from (Lemma((head, closed(section.id))) for closed in (facts.possessed, facts.out_of_service))
        for way in model.ways_from[joint]:
            zones = (zone.id for zone in plant.zones.values() if zone.meets(way.fouled))
            yield from (Lemma((head, facts.excluded(zone))) for zone in zones)
    for first, second in combinations(open_line, 2):
        if not set(open_line[first]).isdisjoint(open_line[second]):
            yield Lemma((facts.head_for(first.id), facts.head_for(second.id)))
    for joint in model.trains.circuit_in_rear:
        if length := plant.block_length_at(joint.track, joint.position_m - joint.heading / 2):
            is_backward = joint.heading is Heading.BACKWARD
            yield _implies([facts.head_for(joint.id)], facts.oriented_backward(length.id), is_backward)


def _of_works(model: TrackModel) -> Iterator[Lemma]:
    plant = model.plant
    yield from (_implies([facts.stabilised(zone)], facts.excluded(zone)) for zone in plant.zones)
    for machine in plant.machines.values():
        station, beyond = machine.station, plant.partner_zones(machine)
        if beyond and station.remote and station.acs and station.zone_rules is ZoneRules.SCC:
            for zone in (*machine.zones, *beyond):
                yield _implies([facts.singly_excluded(machine.id)], facts.excluded(zone))
    for place in plant.sections.closable:
        for circuit in circuits_within(model, place.part):
            for closed in (facts.possessed, facts.out_of_service):
                yield Lemma((closed(place.id), facts.holds_train(circuit)))
    for through in plant.sections.through_tracks:
        for side in through.sides:
            yield _implies([facts.possessed(through.id)], facts.possessed(side.id))
            if through.station.is_junction and side in facing_sides(through):
                devices = [facts.out_of_service(side.id), is_inhibited(through.station, side)]
                yield _implies(devices, facts.junction_locked(through.id))
