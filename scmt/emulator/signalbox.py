"""The interlocking during a run: its state, its timers, and the commands that it is given."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit
from operations.interlocking.interlocking import AT_REST, Interlocking, Reason
from operations.interlocking.logic import Actor, State, Transition, apply_changes
from operations.interlocking.obstacles import Obstacle
from operations.interlocking.point_rules import POSITION_NAMES
from operations.interlocking.route_rules import facts_on_passing, is_idle, is_oriented, is_set
from operations.interlocking.routes import Route
from operations.interlocking.vehicle_locks import vehicle_locks
from railway.km import Heading
from railway.network import Passing, Points
from railway.path import Path
from railway.signals import AT_STOP, CLEAR, Aspect, AspectOrder
from railway.track import Track
from scmt_messages.text import Language

_RETRY_S = 1.0
_PROCEED = AspectOrder(Aspect.V)


def to_cycles(seconds: float, cycle_s: float) -> int:
    return math.ceil(round(seconds / cycle_s, 6))


class CommandRecord(NamedTuple):
    time_s: float
    command: str
    refusals: list[Reason]  # empty if it was carried out

    def to_json(self, lang: Language) -> dict[str, Any]:
        refused = [reason.to_json(lang) for reason in self.refusals]
        return {"time_s": round(self.time_s, 3), "command": self.command, "refused": refused}


class Signalbox:
    def __init__(self, interlocking: Interlocking, held_routes: Collection[str] = ()) -> None:
        """`held_routes` are set and locked like any other, but their signal stays at stop."""
        self._held_routes = held_routes
        self.interlocking, self.plant = interlocking, interlocking.plant
        self.state: State = AT_REST
        self.log: list[CommandRecord] = []
        rules = self.plant.rules
        delays_s = {
            Actor.MACHINE: rules.points_throw_s,
            Actor.APPROACH_TIMER: rules.approach_release_s,
            Actor.OVERLAP_TIMER: rules.overlap_release_s,
            Actor.TRAIN: _RETRY_S,
        }
        self._delays = {
            transition: to_cycles(delays_s[transition.actor], rules.cycle_s)
            for transition in interlocking.transitions_of(*delays_s)
        }
        self._timers: dict[Transition, int] = {}  # the cycle at which each runs out
        self._sensed: State = frozenset()

    @property
    def next_timer(self) -> float:
        return min(self._timers.values(), default=math.inf)

    def give(self, transition: Transition, time_s: float) -> None:
        self.state, refusals = self.interlocking.give(self.state, transition)
        self.log.append(CommandRecord(time_s, transition.name, refusals))
        if time_s == 0:
            self.state = self._finish_throws(self.state)

    def _finish_throws(self, state: State) -> State:
        """Points that are commanded for the start of a run are already in position by then."""
        return self.interlocking.settle(state, self.interlocking.transitions_of(Actor.MACHINE))

    @property
    def obstacles(self) -> list[Obstacle]:
        return [obstacle for name, obstacle in self.plant.obstacles.items() if facts.obstructed(name) in self.state]

    def _with_hand_points(self, state: State, lies: Iterable[tuple[Points, bool]]) -> State:
        """A pointsman turns the hand-worked ones among these points, wherever he can have their key."""
        for points, reverse in lies:
            name = points.machine
            if self.plant.machines[name].by_hand and facts.wanted_reverse(name).holds(state) != reverse:
                taken, refusals = self.interlocking.give(state, self.interlocking.command(f"take-hand-key {name}"))
                if not refusals:
                    crank = self.interlocking.command(f"crank {name} {POSITION_NAMES[reverse]}")
                    turned = self.interlocking.give(taken, crank)[0]
                    state = self.interlocking.give(turned, self.interlocking.command(f"return-hand-key {name}"))[0]
        return state

    def _with_route(self, state: State, route: Route) -> State:
        """The state is unchanged if the route cannot be set."""
        prepared = self._with_hand_points(state, route.needs)
        with_route, refusals = self.interlocking.give(prepared, self.interlocking.command(f"set {route.id}"))
        return state if refusals else with_route

    def lie(self, points: Points) -> bool:
        return facts.lies_reverse(points.machine).holds(self.state)

    def admit(
        self, circuits: Collection[Circuit], track: Track, position_m: float, heading: Heading, at_start: bool
    ) -> bool:
        """Let a train appear if the block would have let it in. Routes set for the start may be its own."""
        obstacles = [facts.holds_train(circuit.id) for circuit in circuits]
        for section in self.plant.sections.all:
            if section.part.holds(track, position_m):
                obstacles += [facts.possessed(section.id), facts.out_of_service(section.id)]
        for route in self.plant.routes.values():
            if any(circuit in circuits for circuit in route.sections):
                obstacles += vehicle_locks(route)
        if not at_start:
            for route in self.plant.routes.values():
                obstacles += [facts.locked(circuit.id, route.id) for circuit in route.sections if circuit in circuits]
        length = self.plant.block_length_at(track, position_m)
        is_opposed = length and not (is_oriented(length, heading) | is_idle(length, self.plant)).holds(self.state)
        if is_opposed or not self.state.isdisjoint(obstacles):
            return False
        if length:
            self.state = apply_changes(self.state, {facts.oriented_backward(length.id): heading is Heading.BACKWARD})
        return True

    def sense(self, occupied: Iterable[Circuit], approached: Iterable[str], passed: Iterable[str]) -> None:
        """Tell the interlocking which circuits are occupied, and which signals are approached or have been passed."""
        sensed = {facts.holds_train(circuit.id) for circuit in occupied}
        sensed |= {facts.head_for(self.plant.joint_of(name).id) for name in approached}
        self.state = (self.state - self._sensed) | sensed
        self._sensed = frozenset(sensed)
        for name in passed:
            self.state = apply_changes(self.state, facts_on_passing(name))
        self.state = self.interlocking.settle(self.state)

    def throw_points(self, passings: Iterable[Passing], at_once: bool, claimed: Mapping[str, bool]) -> None:
        """Throw points for a train that no signal can hold. `claimed` is the lie that other such trains need."""
        for wanted in passings:
            machine, reverse = wanted.points.machine, wanted.reverse
            if claimed.get(machine, reverse) == reverse:
                self.state = self._with_hand_points(self.state, [(wanted.points, reverse)])
                throw = self.interlocking.command(f"throw {machine} {POSITION_NAMES[reverse]}")
                self.state, refusals = self.interlocking.give(self.state, throw)
                if at_once and not refusals:
                    thrown = apply_changes(self.state, {facts.lies_reverse(machine): reverse})
                    self.state = self.interlocking.settle(thrown)

    def set_routes(self, path: Path, signals: Iterable[str], at_start: bool, claimed: Mapping[str, bool]) -> None:
        """Set the routes from these signals along the path, in order, until one cannot be set."""
        passings = self.plant.network.passings(path)
        for name in signals:
            route = self.plant.route_along(name, passings)
            if route and all(claimed.get(points.machine, lie) == lie for points, lie in route.needs):
                self.state = self._with_route(self.state, route)
                if at_start:
                    self.state = self._finish_throws(self.state)
            if not (route and (is_set(route) & facts.commanded_clear(name)).holds(self.state)):
                return

    def run_timers(self, cycle: int, has_stopped: Callable[[str], bool]) -> None:
        """`has_stopped` says whether the trains before a signal stand, and so can confirm a revocation."""
        while True:
            running = (timer for timer in self._delays if timer.outcome(self.state))
            self._timers = {timer: self._timers.get(timer, cycle + self._delays[timer]) for timer in running}
            due = next((timer for timer, end in self._timers.items() if end <= cycle), None)
            if due is None:
                return
            del self._timers[due]
            outcome = due.outcome(self.state)
            if outcome and (due.actor is not Actor.TRAIN or all(has_stopped(fact.subject) for fact in outcome.sets)):
                self.state = self.interlocking.give(self.state, due)[0]

    def restrictions(self, orders: Mapping[str, AspectOrder]) -> tuple[dict[str, AspectOrder], set[str]]:
        """A scenario's orders with the routes' speeds added, and the signals that the interlocking holds at stop."""
        merged = dict(orders)
        at_stop = set()
        for name in self.plant.signals:
            kmh = self.interlocking.passing_kmh(self.state, name)
            clearance = self.interlocking.clearance(self.state, name)
            route = clearance.route if clearance else None
            if kmh == AT_STOP or (route and route.id in self._held_routes):
                at_stop.add(name)
            elif kmh != CLEAR:
                merged[name] = self._route_order(route, kmh, orders.get(name, _PROCEED))
        return merged, at_stop

    def orders_behind(
        self, path: Path, signals: Iterable[str], orders: Mapping[str, AspectOrder]
    ) -> dict[str, AspectOrder]:
        """The speeds of the routes behind a train, as if each had been set for it with the keys as they are now."""
        interlocking, passings = self.interlocking, self.plant.network.passings(path)
        keys_out = AT_REST | self.state.intersection(map(facts.key_out, self.plant.keys))
        found = {}
        for name in signals:
            if route := self.plant.route_along(name, passings):
                state = self._with_route(keys_out, route)
                kmh = interlocking.passing_kmh(self._finish_throws(state), name)
                asked = orders.get(name, _PROCEED)
                if AT_STOP < kmh < CLEAR:
                    found[name] = self._route_order(route, kmh, _PROCEED if asked.aspect is Aspect.R else asked)
        return found

    def _route_order(self, route: Route | None, kmh: float, asked: AspectOrder) -> AspectOrder:
        dead_end = route and route.dead_end and asked.aspect is Aspect.V
        default_kmh = self.plant.rules.route_speeds_kmh[0] if asked.aspect.is_diverging else CLEAR
        return AspectOrder(Aspect.RGG if dead_end else asked.aspect, min(kmh, asked.route_kmh or default_kmh))
