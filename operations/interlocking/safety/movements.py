"""Hazards to a moving train: conflicts, unsecured routes, and points that move."""

from collections.abc import Iterator
from itertools import combinations, product

from operations.interlocking import facts
from operations.interlocking.circuits import joint_ending, parts_at
from operations.interlocking.logic import NEVER, Formula, all_of, any_of
from operations.interlocking.safety.obstacles import is_prescribed, is_received_in
from operations.interlocking.safety.track_model import Change, Hazard, TrackModel, Way
from operations.interlocking.trains import points_lead_along
from railway.network import Passing
from scmt_messages.text import Sentence

_SAME_TRACK = Sentence("signals {first} and {second} both lead onto the same track")
_SAME_CIRCUIT = Sentence("a train can enter {circuit}, which holds another")
_CROSSING = Sentence("two trains are let onto diamond crossing {diamond}")
_ONCOMING = Sentence("signal {signal} clears towards an oncoming train")
_UNSECURED = Sentence(
    "signal {signal} clears over points that are not set or are excluded, or over an occupied circuit"
)
_NO_FLANK = Sentence("signal {signal} clears with no flank protection from {points}")
_NO_OVERLAP = Sentence("signal {signal} clears without its overlap")
_UNLOCKED = Sentence("the way to {place} is not locked before a train")
_NOT_BOUND = Sentence("the route from {signal} is freed before a train that is not bound by dispatch")
_MOVING = Sentence("points {points} move under or before a train")
_THROWN = Sentence("points {points} are thrown while occupied or out of use")


def _are_detected(passings: list[Passing]) -> Formula:
    return all_of(facts.detected(passing.points.machine, passing.reverse) for passing in passings)


def conflicts(model: TrackModel) -> Iterator[Hazard]:
    for first, second in combinations(model.signalled_ways, 2):
        if first.signal != second.signal and not set(first.circuits).isdisjoint(second.circuits):
            text = _SAME_TRACK.fill(first=first.signal, second=second.signal)
            yield Hazard("no_conflict", text, first.in_use & second.in_use)
    joints = model.trains.circuit_in_rear
    for joint in joints:
        for circuit, leads_here, *_ in model.trains.traversals[joint]:
            enters = facts.head_for(joint.id) & model.trains.may_pass(joint) & leads_here
            yield Hazard("no_conflict", _SAME_CIRCUIT.fill(circuit=circuit.id), enters & facts.holds_train(circuit.id))
    for way in model.signalled_ways:
        # Two trains may not be let towards each other on a length of line, however many signals lie between them.
        last = way.path.legs[-1]
        if length := model.plant.block_length_at(last.track, last.to_m - last.heading / 2):
            opposing = (joint for joint in joints if joint.heading != last.heading)
            ahead = (
                joint for joint in opposing if length.part.holds(joint.track, joint.position_m - joint.heading / 2)
            )
            is_oncoming = any_of(facts.head_for(joint.id) for joint in ahead)
            yield Hazard("no_conflict", _ONCOMING.fill(signal=way.signal), way.cleared & is_oncoming)


def diamond_crossings(model: TrackModel) -> Iterator[Hazard]:
    """This goes by where the tracks cross, so it holds even if the two were given separate circuits."""
    for diamond in model.network.diamonds:
        text = _CROSSING.fill(diamond=diamond.id)
        over = [[way for way in model.ways if any(map(part.meets, way.parts))] for part in parts_at(diamond)]
        for first, second in product(*over):
            if first.start != second.start:
                yield Hazard("no_conflict", text, first.in_use & second.in_use)
        for ways, crossed in zip(over, reversed(diamond.places), strict=True):
            under = (circuit for circuit in model.plant.circuits.all if any(p.holds(*crossed) for p in circuit.parts))
            has_train = any_of(facts.holds_train(circuit.id) for circuit in under)
            yield from (Hazard("no_conflict", text, way.in_use & has_train) for way in ways)


def cleared_routes(model: TrackModel) -> Iterator[Hazard]:
    for way in model.signalled_ways:
        is_excluded = any_of(facts.singly_excluded(passing.points.machine) for passing in way.passings)
        has_train = any_of(facts.holds_train(circuit.id) for circuit in way.circuits)
        has_vehicle = any_of(facts.failed(each.id) & ~is_received_in(model, way, each) for each in way.circuits)
        is_unsafe = ~_are_detected(way.passings) | is_excluded | has_train | has_vehicle
        yield Hazard("route_secured", _UNSECURED.fill(signal=way.signal), way.cleared & is_unsafe)
        for points in model.flank_points(way):
            station = model.station_of(points)
            degraded = facts.degraded_2(station.id) | (facts.degraded_1(station.id) if station.acs else NEVER)
            is_excused = facts.undetected(points.machine) & (degraded if station.remote else facts.tcl(points.machine))
            is_open = ~facts.detected(points.machine, False) & ~is_excused
            yield Hazard("flank_protection", _NO_FLANK.fill(signal=way.signal, points=points.id), way.cleared & is_open)
        yield from _overlap(model, way)


def _overlap(model: TrackModel, way: Way) -> Iterator[Hazard]:
    if not model.ends_in_its_station(way):
        return
    end = joint_ending(way.path)
    dangers = [facts.obstructed(model.trains.signal_at[end]) & ~is_prescribed(way)]
    others = [other for other in model.signalled_ways if other.start != end]
    for beyond in model.overlap_of(way):
        circuits = model.plant.circuits.along(beyond)
        crossed = (other.cleared for other in others if not set(circuits).isdisjoint(other.circuits))
        is_occupied = facts.any_occupied(circuits) & ~is_prescribed(way)
        trailing = [passing for passing in model.network.passings(beyond) if not passing.facing]
        is_unsafe = any_of([is_occupied, ~_are_detected(trailing), *crossed])
        dangers.append(points_lead_along(model.network, beyond) & is_unsafe)
    yield Hazard("overlap", _NO_OVERLAP.fill(signal=way.signal), way.cleared & any_of(dangers))


def approaching_trains(model: TrackModel) -> Iterator[Hazard]:
    plant = model.plant
    for way in model.ways:
        locked = []
        for circuit in way.circuits:
            if not circuit.is_plain or way.signal:
                routes = (route for route in plant.routes.values() if circuit in route.sections)
                locked.append(any_of(facts.locked(circuit.id, route.id) for route in routes))
        text = _UNLOCKED.fill(place=model.trains.name_of(joint_ending(way.path)))
        yield Hazard("approach_locking", text, way.taken & ~all_of(locked))
    for signal in plant.station_of_signal:
        joint = plant.joint_of(signal)
        if joint.track.is_radio:
            # 29/2005 7. A train that passes, or that was never near, frees the route without a dispatch.
            is_unbound = facts.head_for(joint.id) & ~facts.entered(signal) & ~facts.bound_by_dispatch(signal)
            for route in plant.routes_from[signal]:
                release = Change(facts.locked(route.sections[0].id, route.id), False)
                yield Hazard("approach_locking", _NOT_BOUND.fill(signal=signal), is_unbound, release)


def moving_points(model: TrackModel) -> Iterator[Hazard]:
    for name, machine in model.plant.machines.items():
        wanted, lies = facts.wanted_reverse(name), facts.lies_reverse(name)
        in_use = model.is_in_use(name)
        for change in (Change(wanted, True), Change(wanted, False), Change(lies, True)):
            yield Hazard("points_held", _MOVING.fill(points=name), in_use, change)
        # Flank points whose detection is waived may still come to their protecting position.
        yield Hazard("points_held", _MOVING.fill(points=name), model.is_run_over(name), Change(lies, False))
        # A circuit that shows occupied may hold a vehicle that came by no route.
        is_occupied = facts.any_occupied(model.plant.circuits.of_points[end.id] for end in machine.ends)
        out_of_use = any_of([facts.singly_excluded(name), facts.hand_key_out(name), is_occupied])
        for reverse in (False, True):
            yield Hazard("points_held", _THROWN.fill(points=name), out_of_use, Change(wanted, reverse, but_not=lies))
