"""Hazards to a moving train: conflicts, unsecured routes, and points that move."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from operations.interlocking import facts as f
from operations.interlocking.circuits import joint_ending
from operations.interlocking.logic import NEVER, Formula, all_of, any_of
from operations.interlocking.routes import signal_ending
from operations.interlocking.safety.ground import Change, Ground, Hazard, Way, hazard
from operations.interlocking.trains import lies_for
from railway.network import Passing


def _set_for(passings: list[Passing]) -> Formula:
    return all_of(f.detected(each.points.machine, each.reverse) for each in passings)


def conflicts(ground: Ground) -> Iterator[Hazard]:
    for first, second in combinations(ground.signalled, 2):
        if first.signal != second.signal and not set(first.circuits).isdisjoint(second.circuits):
            both = (first.cleared | first.taken) & (second.cleared | second.taken)
            en, it = (
                "signals {a} and {b} both lead onto the same track",
                "i segnali {a} e {b} portano sullo stesso binario",
            )
            yield hazard("no_conflict", en, it, both, a=first.signal, b=second.signal)
    for joint in ground.trains.in_rear:
        for crossing in ground.trains.crossings[joint]:
            entering = f.head_for(joint.id) & ground.trains.may_pass(joint) & crossing.lies
            en, it = "a train can enter {c}, which holds another", "un treno può entrare in {c}, dove ce n'è un altro"
            yield hazard("no_conflict", en, it, entering & f.holds_train(crossing.circuit.id), c=crossing.circuit.id)
    for way in ground.signalled:
        # Two trains may not be let towards each other on a length of line, however many signals lie between them.
        last = way.path.legs[-1]
        length = ground.plant.block_length_at(last.track, last.to_m - last.heading / 2)
        against = [
            j
            for j in ground.trains.in_rear
            if length and j.heading != last.heading and length.part.holds(j.track, j.position_m - j.heading / 2)
        ]
        en, it = "signal {s} clears towards an oncoming train", "il segnale {s} è a via libera contro un treno"
        yield hazard("no_conflict", en, it, way.cleared & any_of(f.head_for(j.id) for j in against), s=way.signal)


def cleared_routes(ground: Ground) -> Iterator[Hazard]:
    for way in ground.signalled:
        singly = any_of(f.singly_excluded(each.points.machine) for each in way.passings)
        unsafe = ~_set_for(way.passings) | singly | any_of(f.shows_occupied(circuit.id) for circuit in way.circuits)
        en = "signal {s} clears over points that are not set or are excluded, or over an occupied circuit"
        it = "il segnale {s} è a via libera su deviatoi non disposti o esclusi, o su un cdb occupato"
        yield hazard("route_secured", en, it, way.cleared & unsafe, s=way.signal)
        for guard in ground.guards(way):
            station = ground.station_of(guard)
            levels = f.degraded_2(station.id) | (f.degraded_1(station.id) if station.acs else NEVER)
            excused = f.undetected(guard.machine) & (levels if station.remote else f.tcl(guard.machine))
            en, it = (
                "signal {s} clears with no flank protection from {p}",
                "il segnale {s} è a via libera senza il laterale {p}",
            )
            unprotected = ~f.detected(guard.machine, False) & ~excused
            yield hazard("flank_protection", en, it, way.cleared & unprotected, s=way.signal, p=guard.id)
        yield from _overlap(ground, way)


def _overlap(ground: Ground, way: Way) -> Iterator[Hazard]:
    plant, exit_ = ground.plant, signal_ending(way.path)
    if not (way.signal in plant.worked and exit_ and plant.worked.get(exit_.id) is plant.worked[way.signal]):
        return
    by_radio = way.path.legs[0].track.is_radio
    length_m = plant.rules.etcs_overlap_m if by_radio else plant.rules.overlap_m
    excused = f.prescribed(way.signal) if by_radio else NEVER
    unsafe = [f.obstructed(exit_.id) & ~excused]
    for beyond in ground.network.ways(*joint_ending(way.path), within_m=length_m):
        circuits = plant.circuits.along(beyond)
        crossed = (
            o.cleared for o in ground.signalled if o.signal != exit_.id and not set(circuits).isdisjoint(o.circuits)
        )
        occupied = any_of(f.shows_occupied(circuit.id) for circuit in circuits) & ~excused
        trailing = [each for each in ground.network.passings(beyond) if not each.facing]
        unsafe.append(lies_for(ground.network, beyond) & any_of([occupied, ~_set_for(trailing), *crossed]))
    en, it = "signal {s} clears without its overlap", "il segnale {s} è a via libera senza la zona di uscita"
    yield hazard("overlap", en, it, way.cleared & any_of(unsafe), s=way.signal)


def approaching_trains(ground: Ground) -> Iterator[Hazard]:
    plant = ground.plant
    for way in ground.ways:
        holders = (
            [route.id for route in plant.routes.values() if circuit in route.sections] for circuit in way.circuits
        )
        held = all_of(
            any_of(f.locked(c.id, r) for r in routes)
            for c, routes in zip(way.circuits, holders, strict=True)
            if c.points or way.signal
        )
        en, it = (
            "the way to {at} is not locked before a train",
            "il percorso verso {at} non è bloccato davanti a un treno",
        )
        yield hazard("approach_locking", en, it, way.taken & ~held, at=ground.trains.where(joint_ending(way.path)))
    for name in (name for name in plant.worked if plant.signals[name][0].is_radio):
        # 29/2005 7. A train that passes, or that was never near, frees the route without this.
        unbound = f.head_for(plant.joint_of(name).id) & ~f.entered(name) & ~f.bound(name)
        for route in plant.routes_from[name]:
            en = "the route from {s} is freed before a train that is not bound by dispatch"
            it = "l'itinerario da {s} è liberato davanti a un treno non vincolato con dispaccio"
            yield hazard(
                "approach_locking", en, it, unbound, Change(f.locked(route.sections[0].id, route.id), False), s=name
            )


def moving_points(ground: Ground) -> Iterator[Hazard]:
    for name, machine in ground.plant.machines.items():
        wanted, lies, in_use = f.wanted_reverse(name), f.lies_reverse(name), ground.in_use(name)
        en, it = "points {p} move under or before a train", "il deviatoio {p} si muove sotto o davanti a un treno"
        for change in (Change(wanted, True), Change(wanted, False), Change(lies, True)):
            yield hazard("points_held", en, it, in_use, change, p=name)
        # Flank points that are being done without may still come to their protecting position.
        yield hazard("points_held", en, it, ground.runs_over(name), Change(lies, False), p=name)
        # A circuit that shows occupied may hold a vehicle that came by no route.
        circuits = (ground.plant.circuits.of_points[end.id].id for end in machine.ends)
        out_of_use = any_of([f.singly_excluded(name), f.hand_key_out(name), *map(f.shows_occupied, circuits)])
        en, it = (
            "points {p} are thrown while occupied or out of use",
            "il deviatoio {p} è manovrato occupato o fuori uso",
        )
        for reverse in (False, True):
            yield hazard("points_held", en, it, out_of_use, Change(wanted, reverse, but_not=lies), p=name)
