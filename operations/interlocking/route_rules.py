"""Routes: setting, locking, release by the train, and cancelling."""

from __future__ import annotations

from collections.abc import Iterator

from operations.interlocking import facts as f
from operations.interlocking.conditions import Conditions, precondition
from operations.interlocking.logic import (
    Actor,
    Condition,
    Fact,
    Formula,
    Outcome,
    Transition,
    all_met,
    any_of,
    none_of,
)
from operations.interlocking.plant import BlockLength, Plant
from operations.interlocking.point_rules import PointRules, command, switch
from operations.interlocking.routes import Route
from railway.km import Heading
from railway.station import ZoneRules
from scmt_messages.text import say


def locks_of(route: Route) -> list[Fact]:
    return [f.locked(section.id, route.id) for section in route.sections]


def is_set(route: Route) -> Fact:
    return locks_of(route)[0]


def passing(signal_id: str) -> dict[Fact, bool]:
    """What a train does by passing a signal that a station works."""
    return _closed(signal_id) | {f.entered(signal_id): True}


def _closed(signal_id: str) -> dict[Fact, bool]:
    return {fact(signal_id): False for fact in (f.commanded_clear, f.timing, f.revoked, f.bound, f.prescribed)}


def oriented(length: BlockLength, heading: Heading) -> Formula:
    return f.oriented_backward(length.id).equals(heading is Heading.BACKWARD)


def is_idle(length: BlockLength, plant: Plant) -> Formula:
    locks = (
        f.locked(c.id, route.id) for route in plant.routes.values() for c in route.sections if c in length.circuits
    )
    return none_of([*locks, *(f.shows_occupied(circuit.id) for circuit in length.circuits)])


class RouteRules:
    def __init__(self, plant: Plant, points: PointRules, need: Conditions) -> None:
        self._plant, self._points, self._need = plant, points, need

    def transitions(self) -> Iterator[Transition]:
        for route in self._plant.routes.values():
            yield self._setting(route)
            yield from self._cancelling(route)
            yield from self._release_by_train(route)
        for name in self._plant.worked:
            no_route = none_of(map(is_set, self._plant.routes_from[name]))
            reset = Outcome(f.entered(name) & no_route, {f.entered(name): False})
            yield Transition(f"{name} was passed at stop", Actor.PLANT, (), (reset,))
        for name in sorted(self._plant.arrival_signals):
            yield switch(f"obstruct {name}", f.obstructed(name), True)
            yield switch(f"unobstruct {name}", f.obstructed(name), False)

    def _setting(self, route: Route) -> Transition:
        plant, need, entry = self._plant, self._need, route.entry.id
        locks = locks_of(route)
        sets = _closed(entry) | dict.fromkeys([*locks, f.commanded_clear(entry)], True)
        sets |= {f.overlap_locked(route.id): True} if route.overlap_m else {}
        conditions = [
            precondition(~(is_set(route) & f.commanded_clear(entry)), "it is set already", "è già formato"),
            *need("route_in_use", route.id, ~f.entered(entry) & (locks[0] | none_of(locks))),
            *self._against_other_routes(route),
            *self._against_zones(route),
            *self._points.closures.to_set(route),
            *self._points.nmd_lb(route.station),
        ]
        run_over = [each.points for each in (*route.passings, *route.overlap_points)]
        conditions += need.each("route_over_excluded_points", ((p.id, ~f.singly_excluded(p.machine)) for p in run_over))
        for points, reverse in route.needs:
            machine, wanted = plant.machines[points.machine], f.wanted_reverse(points.machine)
            conditions += self._points.to_throw(machine, unless=wanted.equals(reverse))
            sets[wanted] = reverse
        last = route.path.legs[-1]
        if length := plant.block_length_at(last.track, last.to_m - last.heading / 2):
            conditions += need("block_direction", length.id, oriented(length, last.heading) | is_idle(length, plant))
            sets[f.oriented_backward(length.id)] = last.heading is Heading.BACKWARD
        return command(f"set {route.id}", sets, *conditions)

    def _against_other_routes(self, route: Route) -> Iterator[Condition]:
        for other in self._plant.conflicting(route):
            sections, overlap = self._plant.clash(route, other)
            yield from self._need("conflict", other.id, none_of(f.locked(each.id, other.id) for each in sections))
            if overlap:
                yield from self._need("overlap_conflict", other.id, ~f.overlap_locked(other.id))

    def _against_zones(self, route: Route) -> Iterator[Condition]:
        run_through, flank = zones_of_route(self._plant, route)
        yield from self._need.each("zone_excluded", ((zone, ~f.excluded(zone)) for zone in run_through))
        yield from self._need.each("flank_zone_excluded", ((zone, ~f.excluded(zone)) for zone in flank))

    def _cancelling(self, route: Route) -> Iterator[Transition]:
        """29/2005 7. Before a train is near, at once; after that, only when it is known to have stopped."""
        need, entry = self._need, route.entry.id
        freed = _closed(entry) | dict.fromkeys(
            [*locks_of(route), *([f.overlap_locked(route.id)] * bool(route.overlap_m))], False
        )
        is_open, approached = f.commanded_clear(entry), f.head_for(self._plant.joint_of(entry).id)
        unused = (
            precondition(is_set(route), "it is not set", "non è formato"),
            *need("not_entered", entry, ~f.entered(entry)),
        )
        at_once = all_met(need("no_train_approaching", entry, ~approached))
        yield Transition(
            f"cancel {route.id}", Actor.OPERATOR, unused, (Outcome(at_once, freed), Outcome(~at_once, {is_open: False}))
        )
        closed = (*unused, *need("signal_closed", entry, ~is_open))
        stopped = ~f.cannot_stop(entry)  # what the timer, or the train's answer, is trusted to mean
        if not route.by_radio:
            yield switch(f"release {route.id}", f.timing(entry), True, *closed)
            text = say("the approach lock of {id} runs out", "scade il bloccamento d'approccio di {id}", id=route.id)
            expiry = Outcome(is_set(route) & f.timing(entry) & (stopped | is_open), freed)
            yield Transition(f"{route.id} times out", Actor.APPROACH_TIMER, (), (expiry,), text)
            return
        text = say(
            "the train before {id} confirms that it has stopped", "il treno prima di {id} conferma l'arresto", id=entry
        )
        answer = Outcome(
            is_set(route) & ~is_open & ~f.entered(entry) & ~f.revoked(entry) & stopped, {f.revoked(entry): True}
        )
        yield Transition(f"{route.id} is revoked", Actor.TRAIN, (), (answer,), text)
        yield switch(f"dispatch {route.id}", f.bound(entry), True, *closed)
        confirmed = (
            *need("authority_revoked", entry, f.revoked(entry)),
            *need("bound_by_dispatch", entry, f.bound(entry)),
        )
        yield command(f"release {route.id}", freed, *closed, *confirmed)
        if route.overlap_m:
            yield switch(f"prescribe {route.id}", f.prescribed(entry), True, *unused)

    def _release_by_train(self, route: Route) -> Iterator[Transition]:
        """Each section as the tail leaves it. In the last the train may stand, and protects itself by occupying it."""
        need, entry, locks = self._need, route.entry.id, locks_of(route)
        for index, (section, lock) in enumerate(zip(route.sections, locks, strict=True)):
            conditions = list(need("released_in_order", section.id, ~locks[index - 1] if index else f.entered(entry)))
            if lock is not locks[-1] or section.points:
                conditions += need("section_left", section.id, ~f.shows_occupied(section.id))
            sets = {lock: False} | ({} if index else _closed(entry) | {f.entered(entry): False})
            text = say("{c} is released from {r}", "{c} si libera da {r}", c=section.id, r=route.id)
            yield Transition(
                f"{route.id} frees {section.id}", Actor.PLANT, tuple(conditions), (Outcome(lock, sets),), text
            )
        if route.overlap_m:
            overlap = f.overlap_locked(route.id)
            text = say("the overlap of {r} is released", "si libera la zona di uscita di {r}", r=route.id)
            outcome = Outcome(overlap & ~any_of(locks), {overlap: False})
            yield Transition(f"{route.id} frees its overlap", Actor.OVERLAP_TIMER, (), (outcome,), text)


def zones_of_route(plant: Plant, route: Route) -> tuple[list[str], list[str]]:
    """Those that it runs through, with its overlap; and those that count only for its flank points.

    Under 11/2004 3.a a flank point's zone does not count at all. Under 24/2008 2.3.a it does.
    """
    run_through = [zone.id for zone in plant.zones_run_through(route)]
    run_through += (zone.id for zone in plant.zones.values() if zone.meets(route.overlap_parts))
    run_through += (zone for each in route.passings for zone in plant.machines[each.points.machine].zones)
    machines = (plant.machines[points.machine] for points, *_ in route.flank)
    flank = (zone for each in machines if each.station.zone_rules is ZoneRules.ACCM for zone in each.zones)
    return list(dict.fromkeys(run_through)), [zone for zone in dict.fromkeys(flank) if zone not in run_through]
