"""What the devices of 27/2004 hold: the conditions that they add to routes, signals and points."""

from __future__ import annotations

from collections.abc import Iterator

from operations.interlocking import facts as f
from operations.interlocking.conditions import Conditions
from operations.interlocking.logic import NEVER, Condition, Fact, Formula
from operations.interlocking.plant import Machine, Plant
from operations.interlocking.routes import Route
from operations.interlocking.sections import Section, Through
from railway.station import Part, Station


def inhibited(station: Station, side: Section) -> Fact:
    return f.inhibited(f"{station.id} {side.id}")


def is_permanent(through: Through) -> Formula:
    return f.tp(through.id) | f.auta(through.id)


class Closures:
    def __init__(self, plant: Plant, need: Conditions) -> None:
        self._plant, self._sections, self._need = plant, plant.sections, need

    def is_single(self, through: Through) -> bool:
        return not all(map(self._sections.is_double, through.sides))

    def machines(self, through: Through) -> list[Machine]:
        """Those on its track, and the far ends of their crossovers."""
        network, track = self._plant.network, through.part.track
        own = [points for points in through.station.points if points.track is track]
        ends = [*own, *(network.points[points.mate] for points in own if points.mate)]
        return [self._plant.machines[name] for name in dict.fromkeys(points.machine for points in ends)]

    def routes_at(self, station: Station, side: Section) -> list[Route]:
        """A station's routes to and from one of its sections."""
        reach = Part(side.part.track, side.part.begin_m - 1, side.part.end_m + 1)
        own = (route for route in self._plant.routes.values() if route.station is station)
        return [route for route in own if any(map(reach.meets, route.parts))]

    def to_enter(self, parts: list[Part]) -> Iterator[Condition]:
        for section in (each for each in self._sections.all if any(map(each.part.meets, parts))):
            yield from self._need(
                "section_closed", section.id, ~f.out_of_service(section.id) & ~f.possessed(section.id)
            )

    def to_set(self, route: Route) -> Iterator[Condition]:
        yield from self.to_enter(route.parts)
        station = route.station
        for side in (each for each in self._sections.all if station in each.ends):
            if route in self.routes_at(station, side):
                yield from self._need("route_inhibited", f"{station.id} {side.id}", ~inhibited(station, side))
        for through in (each for each in self._sections.throughs if each.station is station):
            if self.is_single(through) or any(map(through.part.meets, route.parts)):
                yield from self._need("station_possessed", station.id, ~f.possessed(through.id))

    def to_throw(self, machine: Machine, unless: Formula = NEVER) -> Iterator[Condition]:
        need, station = self._need, machine.station
        if station.disabling_device:
            yield from need("points_disabled", station.id, unless | ~f.disabled(station.id))
        for through in (each for each in self._sections.throughs if each.station is station):
            is_on_the_way = machine in self.machines(through)
            if is_on_the_way:
                yield from need("points_permanent", machine.id, unless | ~is_permanent(through))
                yield from need("points_of_junction", machine.id, unless | ~f.junction_locked(through.id))
            if is_on_the_way or self.is_single(through):
                yield from need("points_possessed", machine.id, unless | ~f.possessed(through.id))
