"""Routes: setting, locking, release by the train, and cancelling (29/2005 4 and 7)."""

from collections.abc import Collection, Iterator

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit
from operations.interlocking.conditions import ConditionFactory, command, precondition, switch
from operations.interlocking.logic import Actor, Condition, Fact, Formula, Outcome, Transition, all_met, none_of
from operations.interlocking.plant import BlockLength, Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.routes import Route
from operations.interlocking.vehicle_locks import free_of_vehicles, vehicle_locks
from railway.km import Heading
from railway.station import ZoneRules
from scmt_messages.text import joined, say


def locks_of(route: Route) -> list[Fact]:
    return [facts.locked(section.id, route.id) for section in route.sections]


def is_set(route: Route) -> Fact:
    return locks_of(route)[0]


def facts_on_passing(signal_id: str) -> dict[Fact, bool]:
    """The facts that change when a train passes a signal that a station works."""
    return _reset_signal(signal_id) | {facts.entered(signal_id): True}


def _reset_signal(signal_id: str) -> dict[Fact, bool]:
    cancelling = (facts.release_timer_running, facts.authority_revoked, facts.bound_by_dispatch)
    return {fact(signal_id): False for fact in (facts.commanded_clear, *cancelling, facts.prescribed)}


def is_oriented(length: BlockLength, heading: Heading) -> Formula:
    return facts.oriented_backward(length.id).equals(heading is Heading.BACKWARD)


def is_idle(length: BlockLength, plant: Plant) -> Formula:
    return none_of([*locks_on(length.circuits, plant), facts.any_occupied(length.circuits)])


def locks_on(circuits: Collection[Circuit], plant: Plant) -> Iterator[Fact]:
    """The locks that any route can have on these circuits."""
    for route in plant.routes.values():
        yield from (facts.locked(section.id, route.id) for section in route.sections if section in circuits)
        if any(section in circuits for section in (*route.sections, *route.overlap_sections)):
            yield from vehicle_locks(route)


class RouteRules:
    def __init__(self, plant: Plant, point_rules: PointRules, require: ConditionFactory) -> None:
        self._plant, self._point_rules, self._require = plant, point_rules, require

    def transitions(self) -> Iterator[Transition]:
        for route in self._plant.routes.values():
            yield self._setting(route)
            yield from self._cancelling(route)
            yield from self._release_by_train(route)
        for signal in self._plant.station_of_signal:
            no_route = none_of(map(is_set, self._plant.routes_from[signal]))
            reset = Outcome(facts.entered(signal) & no_route, {facts.entered(signal): False})
            yield Transition(f"{signal} was passed at stop", Actor.PLANT, (), (reset,))
        for name in self._plant.obstacles:
            yield switch(f"obstruct {name}", facts.obstructed(name), True)
            yield switch(f"unobstruct {name}", facts.obstructed(name), False)

    def _setting(self, route: Route) -> Transition:
        entry = route.entry.id
        locks = locks_of(route)
        sets = _reset_signal(entry) | dict.fromkeys([*locks, facts.commanded_clear(entry)], True)
        if route.overlap_m:
            sets[facts.overlap_locked(route.id)] = True
        conditions = [
            precondition(~(is_set(route) & facts.commanded_clear(entry)), say("it is set already")),
            *self._require("route_in_use", ~facts.entered(entry) & (locks[0] | none_of(locks)), route=route.id),
            *self._against_other_routes(route),
            *self.against_zones(route),
            *self._point_rules.closures.to_set(route),
        ]
        positions, to_secure = self.securing(route)
        return command(f"set {route.id}", sets | positions, *conditions, *to_secure)

    def securing(self, route: Route) -> tuple[dict[Fact, bool], list[Condition]]:
        """How any movement on a route needs the points and the block, and when it may have them so."""
        plant, require = self._plant, self._require
        sets: dict[Fact, bool] = {}
        conditions = list(self._against_former_zones(route))
        # A route may run over the points of the next station, whose hand keys then matter as much as its own.
        owners = (plant.machines[points.machine].station for points, _ in route.needs)
        for station in dict.fromkeys([route.station, *owners]):
            conditions += self._point_rules.nmd_lb(station)
        for points in (passed.points for passed in route.run_over):
            is_included = ~facts.singly_excluded(points.machine)
            conditions += require("route_over_excluded_points", is_included, points=points.id)
        for points, reverse in route.needs:
            wanted = facts.wanted_reverse(points.machine)
            conditions += self._point_rules.to_throw(plant.machines[points.machine], unless=wanted.equals(reverse))
            if plant.machines[points.machine].by_hand:
                conditions += require("hand_points_locked", ~facts.hand_key_out(points.machine), points=points.machine)
            sets[wanted] = reverse
        for length, heading in plant.block_lengths_along(route):
            is_available = is_oriented(length, heading) | is_idle(length, plant)
            conditions += require("block_direction", is_available, place=length.id)
            sets[facts.oriented_backward(length.id)] = heading is Heading.BACKWARD
        return sets, conditions

    def _against_former_zones(self, route: Route) -> Iterator[Condition]:
        """People may be at work where such a zone used to be, so its whole station waits for them."""
        for station, zones in self._plant.moved_zones.items():
            for zone in zones:
                if station is route.station or zone.meets([*route.fouled, *route.overlap_parts]):
                    is_free = ~facts.former_bounds(zone.id)
                    yield from self._require("former_zone", is_free, zone=zone.id, extent=joined(map(str, zone.parts)))

    def _against_other_routes(self, route: Route) -> Iterator[Condition]:
        for other in self._plant.conflicting(route):
            conflict = self._plant.conflict(route, other)
            is_free = none_of(facts.locked(section.id, other.id) for section in conflict.sections)
            yield from self._require("conflict", is_free, route=other.id)
            if conflict.overlap:
                yield from self._require("overlap_conflict", ~facts.overlap_locked(other.id), route=other.id)
        if self._plant.has_vehicle_ways:
            yield from free_of_vehicles(self._require, self._plant.sharing_track(route))

    def against_zones(self, route: Route) -> Iterator[Condition]:
        run_through, flank = zones_of_route(self._plant, route)
        for zone in run_through:
            yield from self._require("zone_excluded", ~facts.excluded(zone), zone=zone)
        for zone in flank:
            yield from self._require("flank_zone_excluded", ~facts.excluded(zone), zone=zone)

    def _cancelling(self, route: Route) -> Iterator[Transition]:
        """29/2005 7. A route is freed at once if no train is near, and otherwise only when the train has stopped."""
        require = self._require
        entry = route.entry.id
        freed = _reset_signal(entry) | dict.fromkeys(locks_of(route), False)
        if route.overlap_m:
            freed[facts.overlap_locked(route.id)] = False
        is_open = facts.commanded_clear(entry)
        is_approached = facts.head_for(self._plant.joint_of(entry).id)
        unused = (
            precondition(is_set(route), say("it is not set")),
            *require("not_entered", ~facts.entered(entry), signal=entry),
        )
        at_once = all_met(require("no_train_approaching", ~is_approached, signal=entry))
        outcomes = (Outcome(at_once, freed), Outcome(~at_once, {is_open: False}))
        yield Transition(f"cancel {route.id}", Actor.OPERATOR, unused, outcomes)

        closed = (*unused, *require("signal_closed", ~is_open, signal=entry))
        has_stopped = ~facts.cannot_stop(entry)  # what the timer, or the train's answer, is trusted to mean
        if not route.by_radio:
            yield switch(f"release {route.id}", facts.release_timer_running(entry), True, *closed)
            expiry = Outcome(is_set(route) & facts.release_timer_running(entry) & (has_stopped | is_open), freed)
            text = say("the approach lock of {route} runs out", route=route.id)
            yield Transition(f"{route.id} times out", Actor.APPROACH_TIMER, (), (expiry,), text)
            return
        revoked, bound = facts.authority_revoked(entry), facts.bound_by_dispatch(entry)
        answer = Outcome(is_set(route) & ~is_open & ~facts.entered(entry) & ~revoked & has_stopped, {revoked: True})
        text = say("the train before {signal} confirms that it has stopped", signal=entry)
        yield Transition(f"{route.id} is revoked", Actor.TRAIN, (), (answer,), text)
        yield switch(f"dispatch {route.id}", bound, True, *closed)
        confirmed = list(require("authority_revoked", revoked, signal=entry))
        confirmed += require("bound_by_dispatch", bound, signal=entry)
        yield command(f"release {route.id}", freed, *closed, *confirmed)
        if route.overlap_m or self._plant.reception_track(route):
            yield switch(f"prescribe {route.id}", facts.prescribed(entry), True, *unused)

    def _release_by_train(self, route: Route) -> Iterator[Transition]:
        """Each section is released as the tail leaves it. A train may stand in the last, which it then occupies."""
        entered = facts.entered(route.entry.id)
        locks = locks_of(route)
        for index, (section, lock) in enumerate(zip(route.sections, locks, strict=True)):
            is_next = entered if index == 0 else ~locks[index - 1]
            conditions = tuple(self._require("released_in_order", is_next, circuit=section.id))
            if lock is not locks[-1] or not section.is_plain:
                is_clear = ~facts.shows_occupied(section.id)
                conditions += tuple(self._require("section_left", is_clear, circuit=section.id))
            sets = {lock: False}
            if index == 0:
                sets |= _reset_signal(route.entry.id) | {entered: False}
            text = say("{circuit} is released from {route}", circuit=section.id, route=route.id)
            yield Transition(f"{route.id} frees {section.id}", Actor.PLANT, conditions, (Outcome(lock, sets),), text)
        if route.overlap_m:
            overlap = facts.overlap_locked(route.id)
            outcome = Outcome(overlap & none_of(locks), {overlap: False})
            text = say("the overlap of {route} is released", route=route.id)
            yield Transition(f"{route.id} frees its overlap", Actor.OVERLAP_TIMER, (), (outcome,), text)


def zones_of_route(plant: Plant, route: Route) -> tuple[list[str], list[str]]:
    """The zones that a route and its overlap run through; and the other zones that hold its flank points.

    The zone of flank points does not count under 11/2004 3.a. Under 24/2008 2.3.a it does.
    """
    run_through = [zone.id for zone in plant.zones_run_through(route)]
    run_through += (zone.id for zone in plant.zones.values() if zone.meets([*route.overlap_parts, *route.fouled]))
    run_through += (zone for passed in route.passings for zone in plant.machines[passed.points.machine].zones)
    machines = (plant.machines[points.machine] for points, *_ in route.flank)
    flank = (zone for machine in machines if machine.station.zone_rules is ZoneRules.ACCM for zone in machine.zones)
    return list(dict.fromkeys(run_through)), [zone for zone in dict.fromkeys(flank) if zone not in run_through]
