"""Ways for trolleys and work trains: ITV routes, and tratti di invio with their letter L (24/2008 2.3, 2.4, 3.2).

Either locks a route while its signal stays at stop for trains. 24/2008 says what zones and the TI key do to them.
The rest is assumed, after the rules for trains.
"""

from collections.abc import Iterator
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.conditions import ConditionFactory, command, precondition, switch
from operations.interlocking.logic import Condition, Fact, Transition, any_of, none_of
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.route_rules import RouteRules, locks_of, zones_of_route
from operations.interlocking.routes import Route
from operations.interlocking.signal_rules import SignalRules
from operations.interlocking.vehicle_locks import free_of_vehicles

ITV, INVIO = "itv", "invio"
INDICATIONS = {ITV: "ITV", INVIO: "L"}  # what the signal shows to the vehicles


class VehicleWay(NamedTuple):
    kind: str  # ITV or INVIO, which is also its command
    route: Route
    lock: Fact
    conditions: list[Condition]  # for the ITV to be shown, or for the letter L to be lit


class VehicleRules:
    def __init__(
        self, plant: Plant, points: PointRules, routes: RouteRules, signals: SignalRules, require: ConditionFactory
    ) -> None:
        self._plant, self._closures, self._routes, self._require = plant, points.closures, routes, require
        self.ways: list[VehicleWay] = []
        for route in plant.routes.values():
            if route.itv:
                conditions = [*signals.points_are_set(route), *signals.way_is_free(route)]
                self.ways.append(VehicleWay(ITV, route, facts.itv(route.id), conditions))
            if route.invio:
                conditions = [*signals.points_are_set(route), *self._holds_no_train(route), *self._may_send(route)]
                self.ways.append(VehicleWay(INVIO, route, facts.invio(route.id), conditions))

    def transitions(self) -> Iterator[Transition]:
        for kind, route, lock, _ in self.ways:
            sets, conditions = self._routes.securing(route)
            conditions += self._against_other_movements(route)
            if kind == ITV:
                conditions += [*self._routes.against_zones(route), *self._closures.to_enter(route.parts)]
            else:
                conditions += [*self._may_send(route), *self._hand_keys_in(route)]
            conditions += self._closures.to_work(route)
            yield command(f"{kind} {route.id} on", sets | {lock: True}, precondition(~lock), *conditions)
            yield switch(f"{kind} {route.id} off", lock, False)

    def _against_other_movements(self, route: Route) -> Iterator[Condition]:
        """Vehicles may go on from one of their ways to the next. A train may not even have one as its overlap."""
        plant = self._plant
        for other in plant.sharing_track(route):
            is_free = none_of([*locks_of(other), facts.overlap_locked(other.id)])
            yield from self._require("vehicles_conflict", is_free, route=other.id)
        opposed = (other for other in plant.routes.values() if any(plant.conflict(other, route)))
        yield from free_of_vehicles(self._require, dict.fromkeys([route, *plant.conflicting(route), *opposed]))

    def _may_send(self, route: Route) -> Iterator[Condition]:
        """2.4: it leads to interrupted track, and the TI key protects those who work there."""
        plant = self._plant
        zones, places = plant.interruptible_end(route)
        closures = [*map(facts.excluded, zones), *map(facts.out_of_service, places), *map(facts.possessed, places)]
        yield from self._require("invio_to_closed_track", any_of(closures), route=route.id)
        met = {zone for group in zones_of_route(plant, route) for zone in group}
        for station, own_zones in plant.zones_of.items():
            if station is route.station or any(zone.id in met for zone in own_zones):
                yield from self._require("ti_bars_invio", ~facts.ti(station.id), station=station.id)

    def _hand_keys_in(self, route: Route) -> Iterator[Condition]:
        """3.2.d: all the hand keys of the zones that the vehicles run in, and not only those on their way."""
        plant = self._plant
        names = [machine.id for zone in zones_of_route(plant, route)[0] for machine in plant.hand_keys_of(zone)]
        for name in dict.fromkeys([*names, *(points.machine for points, _ in route.needs)]):
            yield from self._require("invio_keys_in", ~facts.hand_key_out(name), points=name)

    def _holds_no_train(self, route: Route) -> Iterator[Condition]:
        """Interrupted track may hold other vehicles, or have its circuits out of order."""
        for circuit in route.sections:
            yield from self._require("section_clear", ~facts.holds_train(circuit.id), circuit=circuit.id)
