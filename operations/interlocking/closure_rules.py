"""The conditions that possessions and their devices add to routes, signals and points (27/2004)."""

from collections.abc import Iterator

from operations.interlocking import facts
from operations.interlocking.conditions import ConditionFactory
from operations.interlocking.logic import NEVER, Condition, Fact, Formula
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.routes import Route
from operations.interlocking.sections import Section, ThroughTrack
from railway.station import Station, TrackPart


def is_inhibited(station: Station, side: Section) -> Fact:
    return facts.inhibited(f"{station.id} {side.id}")


def has_permanent_route(through: ThroughTrack) -> Formula:
    return facts.tp(through.id) | facts.auta(through.id)


class ClosureRules:
    def __init__(self, plant: Plant, require: ConditionFactory) -> None:
        self._plant, self._sections, self._require = plant, plant.sections, require

    def routes_at(self, station: Station, side: Section) -> list[Route]:
        """A station's routes to and from one of its sections."""
        reach = TrackPart(side.part.track, side.part.begin_m - 1, side.part.end_m + 1)
        own = (route for route in self._plant.routes.values() if route.station is station)
        return [route for route in own if any(map(reach.meets, route.parts))]

    def to_enter(self, parts: list[TrackPart]) -> Iterator[Condition]:
        for section in self._sections.all:
            if any(map(section.part.meets, parts)):
                is_open = ~facts.out_of_service(section.id) & ~facts.possessed(section.id)
                yield from self._require("section_closed", is_open, place=section.id)

    def to_set(self, route: Route) -> Iterator[Condition]:
        yield from self.to_enter(route.parts)
        yield from self.to_work(route)

    def to_work(self, route: Route) -> Iterator[Condition]:
        """What a possession forbids in the route's own station."""
        station = route.station
        for side in self._sections.all:
            if station in side.ends and route in self.routes_at(station, side):
                inhibition = is_inhibited(station, side)
                yield from self._require("route_inhibited", ~inhibition, side=inhibition.subject)
        for through in self._sections.through_tracks_of(station):
            if self._sections.is_single(through) or any(map(through.part.meets, route.fouled)):
                yield from self._require("station_possessed", ~facts.possessed(through.id), station=station.id)

    def to_throw(self, machine: Machine, unless: Formula = NEVER) -> Iterator[Condition]:
        require = self._require
        station = machine.station
        if station.disabling_device:
            yield from require("points_disabled", unless | ~facts.disabled(station.id), station=station.id)
        for through in self._sections.through_tracks_of(station):
            is_on_the_way = machine in self._plant.machines_along(through)
            if is_on_the_way:
                yield from require("points_permanent", unless | ~has_permanent_route(through), points=machine.id)
                yield from require("points_of_junction", unless | ~facts.junction_locked(through.id), points=machine.id)
            if is_on_the_way or self._sections.is_single(through):
                yield from require("points_possessed", unless | ~facts.possessed(through.id), points=machine.id)
