"""The interlocking during a run: its state, its timers, and the commands that it is given."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.circuits import Circuit
from operations.interlocking.interlocking import AT_REST, Interlocking, Reason
from operations.interlocking.logic import Actor, State, Transition, after
from operations.interlocking.point_rules import LIES
from operations.interlocking.route_rules import is_idle, is_set, oriented, passing
from operations.interlocking.routes import Route
from railway.km import Heading
from railway.network import Passing, Points
from railway.path import Path
from railway.signals import AT_STOP, CLEAR, Aspect, Order
from railway.track import Track

_ASK_AGAIN_S = 1.0


def cycles_in(seconds: float, cycle_s: float) -> int:
    return math.ceil(round(seconds / cycle_s, 6))


class Given(NamedTuple):
    time_s: float
    command: str
    refusals: list[Reason]


class Signalbox:
    def __init__(self, interlocking: Interlocking, held_routes: Collection[str] = ()) -> None:
        """`held_routes` are set and locked like any other, but their signal stays at stop."""
        self._held_routes = held_routes
        self.interlocking, self.plant = interlocking, interlocking.plant
        self.state: State = AT_REST
        self.log: list[Given] = []
        rules = self.plant.rules
        delays_s = {
            Actor.MACHINE: rules.points_throw_s,
            Actor.APPROACH_TIMER: rules.approach_release_s,
            Actor.OVERLAP_TIMER: rules.overlap_release_s,
            Actor.TRAIN: _ASK_AGAIN_S,
        }
        self._delays = {each: cycles_in(delays_s[each.actor], rules.cycle_s) for each in interlocking.of(*delays_s)}
        self._timers: dict[Transition, int] = {}  # the cycle at which each runs out
        self._sensed: State = frozenset()

    @property
    def next_timer(self) -> float:
        return min(self._timers.values(), default=math.inf)

    def give(self, transition: Transition, time_s: float) -> None:
        self.state, refusals = self.interlocking.give(self.state, transition)
        self.log.append(Given(time_s, transition.name, refusals))
        self._throw_at_once(time_s == 0)

    def _throw_at_once(self, wanted: bool) -> None:
        """What is commanded for the start of a run has already happened by then."""
        if wanted:
            self.state = self.interlocking.settle(self.state, self.interlocking.of(Actor.MACHINE))

    def lie(self, points: Points) -> bool:
        return f.lies_reverse(points.machine).holds(self.state)

    def admit(
        self, circuits: Collection[Circuit], track: Track, position_m: float, heading: Heading, at_start: bool
    ) -> bool:
        """A train may appear where the block would have let it in. Routes set for the start may be its own."""
        taken = [f.holds_train(circuit.id) for circuit in circuits]
        sections = (each for each in self.plant.sections.all if each.part.holds(track, position_m))
        taken += (closed(section.id) for section in sections for closed in (f.possessed, f.out_of_service))
        if not at_start:
            taken += (
                f.locked(c.id, route.id)
                for route in self.plant.routes.values()
                for c in route.sections
                if c in circuits
            )
        length = self.plant.block_length_at(track, position_m)
        against = length and not (oriented(length, heading) | is_idle(length, self.plant)).holds(self.state)
        if against or not self.state.isdisjoint(taken):
            return False
        if length:
            self.state = after(self.state, {f.oriented_backward(length.id): heading is Heading.BACKWARD})
        return True

    def sense(self, occupied: Iterable[Circuit], approached: Iterable[str], passed: Iterable[str]) -> None:
        sensed = {f.holds_train(circuit.id) for circuit in occupied}
        sensed |= {f.head_for(self.plant.joint_of(name).id) for name in approached}
        self.state, self._sensed = self.state - self._sensed | sensed, frozenset(sensed)
        for name in passed:
            self.state = after(self.state, passing(name))
        self.state = self.interlocking.settle(self.state)

    def throw_points(self, passings: Iterable[Passing], at_once: bool, claimed: Mapping[str, bool]) -> None:
        """For a train that no signal can hold before them. `claimed` is the lie that other such trains need."""
        for each in passings:
            machine = each.points.machine
            if claimed.get(machine, each.reverse) == each.reverse:
                throw = self.interlocking.command(f"throw {machine} {LIES[each.reverse]}")
                self.state, refusals = self.interlocking.give(self.state, throw)
                if at_once and not refusals:
                    self.state = self.interlocking.settle(after(self.state, {f.lies_reverse(machine): each.reverse}))

    def set_routes(self, wished: Path, signals: Iterable[str], at_start: bool, claimed: Mapping[str, bool]) -> None:
        """One after another along a train's way, for as long as they can be set."""
        passings = self.plant.network.passings(wished)
        for name in signals:
            route = self.plant.route_along(name, passings)
            if route and all(claimed.get(points.machine, lie) == lie for points, lie in route.needs):
                self.state = self.interlocking.give(self.state, self.interlocking.command(f"set {route.id}"))[0]
                self._throw_at_once(at_start)
            if not (route and (is_set(route) & f.commanded_clear(name)).holds(self.state)):
                return

    def run_timers(self, cycle: int, has_stopped: Callable[[str], bool]) -> None:
        """`has_stopped` says whether the trains before a signal stand, and so can confirm a revocation."""
        while True:
            running = (each for each in self._delays if each.outcome(self.state))
            self._timers = {each: self._timers.get(each, cycle + self._delays[each]) for each in running}
            due = next((each for each, at in self._timers.items() if at <= cycle), None)
            if due is None:
                return
            del self._timers[due]
            outcome = due.outcome(self.state)
            if outcome and (due.actor is not Actor.TRAIN or all(has_stopped(fact.subject) for fact in outcome.sets)):
                self.state = self.interlocking.give(self.state, due)[0]

    def restrictions(self, orders: Mapping[str, Order]) -> tuple[dict[str, Order], set[str]]:
        """A scenario's orders with the routes' speeds added, and the signals that the interlocking holds at stop."""
        merged, at_stop = dict(orders), set()
        for name in self.plant.signals:
            kmh, clearance = (
                self.interlocking.passing_kmh(self.state, name),
                self.interlocking.clearance(self.state, name),
            )
            route = clearance.route if clearance else None
            if kmh == AT_STOP or (route and route.id in self._held_routes):
                at_stop.add(name)
            elif kmh != CLEAR:
                merged[name] = self._order(route, kmh, orders.get(name, Order(Aspect.V)))
        return merged, at_stop

    def orders_come_over(self, path: Path, signals: Iterable[str], orders: Mapping[str, Order]) -> dict[str, Order]:
        """The speeds of the routes behind a train, as if each had been set for it with the keys as they are now."""
        interlocking, passings = self.interlocking, self.plant.network.passings(path)
        keys_out = after(AT_REST, {f.key_out(key): True for key in self.plant.keys if f.key_out(key) in self.state})
        found = {}
        for name in signals:
            if route := self.plant.route_along(name, passings):
                state = interlocking.give(keys_out, interlocking.command(f"set {route.id}"))[0]
                kmh = interlocking.passing_kmh(interlocking.settle(state, interlocking.of(Actor.MACHINE)), name)
                asked = orders.get(name, Order(Aspect.V))
                if AT_STOP < kmh < CLEAR:
                    found[name] = self._order(route, kmh, Order(Aspect.V) if asked.aspect is Aspect.R else asked)
        return found

    def _order(self, route: Route | None, kmh: float, asked: Order) -> Order:
        dead_end = route and route.dead_end and asked.aspect is Aspect.V
        own_kmh = asked.route_kmh or (self.plant.rules.route_speeds_kmh[0] if asked.aspect.diverging else CLEAR)
        return Order(Aspect.RGG if dead_end else asked.aspect, min(kmh, own_kmh))
