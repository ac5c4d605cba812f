"""The locks of the ways for work vehicles (24/2008 2.3), and the condition that they add to other commands."""

from collections.abc import Iterable, Iterator

from operations.interlocking import facts
from operations.interlocking.conditions import ConditionFactory
from operations.interlocking.logic import Condition, Fact, none_of
from operations.interlocking.routes import Route


def vehicle_locks(route: Route) -> list[Fact]:
    """Each holds the whole route and its overlap: a trolley may occupy no circuit, so nothing is freed behind it."""
    offered = ((route.itv, facts.itv), (route.invio, facts.invio))
    return [lock(route.id) for is_offered, lock in offered if is_offered]


def free_of_vehicles(require: ConditionFactory, routes: Iterable[Route]) -> Iterator[Condition]:
    for route in routes:
        if locks := vehicle_locks(route):
            yield from require("vehicles_way", none_of(locks), route=route.id)
