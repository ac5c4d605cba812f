"""When a signal clears, and for what speed. On ETCS level 2 the signal is virtual, and this grants the authority."""

from collections.abc import Iterator
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import parts_fouled
from operations.interlocking.conditions import ConditionFactory
from operations.interlocking.logic import ALWAYS, NEVER, Condition, Formula, any_of, none_of
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.route_rules import is_oriented, is_set
from operations.interlocking.routes import Route, signal_ending, ways_from
from railway.signals import CLEAR, aspect_speed_kmh
from railway.station import TrackPart, ZoneRules, parts_of


class Clearance(NamedTuple):
    """One way in which a signal can clear: for a route, or by the block."""

    route: Route | None
    chosen: Formula  # whether this is the clearance in use
    conditions: list[Condition]
    speeds: list[tuple[Formula, float]]  # the lowest that applies is shown


class SignalRules:
    def __init__(self, plant: Plant, point_rules: PointRules, require: ConditionFactory) -> None:
        self._plant, self._point_rules, self._require = plant, point_rules, require

    def clearances(self, signal_id: str) -> Iterator[Clearance]:
        if signal_id not in self._plant.station_of_signal:
            yield Clearance(None, ALWAYS, list(self._block_conditions(signal_id)), [])
            return
        for route in self._plant.routes_from[signal_id]:
            speeds = list(route_speeds(route, self._plant))
            yield Clearance(route, is_set(route), list(self._route_conditions(route)), speeds)

    def points_are_set(self, route: Route) -> Iterator[Condition]:
        require = self._require
        for passing in route.passings:
            is_detected = facts.detected(passing.points.machine, passing.reverse)
            yield from require("points_detected", is_detected, points=passing.points.id)
        for points, reverse, _ in route.fouling:
            yield from require("points_detected", facts.detected(points.machine, reverse), points=points.id)
        for points, reverse, _ in route.flank:
            machine = self._plant.machines[points.machine]
            is_waived = self._point_rules.is_detection_waived(machine) & facts.undetected(machine.id)
            yield from require("flank_detected", facts.detected(machine.id, reverse) | is_waived, points=points.id)

    def _route_conditions(self, route: Route) -> Iterator[Condition]:
        require = self._require
        yield from require("signal_commanded", facts.commanded_clear(route.entry.id), signal=route.entry.id)
        yield from self.points_are_set(route)
        yield from self.way_is_free(route)
        if not (route.overlap_m and route.exit):
            return
        for passing in route.overlap_points:
            is_detected = facts.detected(passing.points.machine, passing.reverse)
            yield from require("overlap_detected", is_detected, points=passing.points.id)
        # 29/2005 9: a written prescription lets a train in although the way out is obstructed.
        is_excused = facts.prescribed(route.entry.id) if route.by_radio else NEVER
        for circuit in route.overlap_sections:
            yield from require("overlap_clear", is_excused | ~facts.shows_occupied(circuit.id), circuit=circuit.id)
        beyond = [part for way in route.overlap for part in parts_fouled(self._plant.network, way)]
        obstacles = dict.fromkeys([route.exit.id, *self._plant.obstacles_on(beyond)])
        is_free = NEVER if route.dead_end and route.by_radio else none_of(map(facts.obstructed, obstacles))
        yield from require("overlap_obstructed", is_excused | is_free, signal=route.exit.id)

    def way_is_free(self, route: Route) -> Iterator[Condition]:
        """29/2005 9: a prescription admits a train to an obstructed reception track, unless a train is there."""
        reception = [circuit.id for circuit in self._plant.reception_track(route)] if route.by_radio else []
        prescribed = facts.prescribed(route.entry.id)
        for circuit in route.sections:
            is_clear = ~facts.shows_occupied(circuit.id)
            if circuit.id in reception:
                is_clear |= prescribed & ~facts.holds_train(circuit.id)
            yield from self._require("section_clear", is_clear, circuit=circuit.id)
        for name in self._plant.obstacles_on(route.fouled):
            is_excused = prescribed if name in reception and name not in self._plant.signals else NEVER
            yield from self._require("way_obstructed", is_excused | ~facts.obstructed(name), obstacle=name)

    def _block_conditions(self, signal_id: str) -> Iterator[Condition]:
        plant, require = self._plant, self._require
        track, signal = plant.signals[signal_id]
        for circuit in plant.block_section(signal_id):
            yield from require("section_clear", ~facts.shows_occupied(circuit.id), circuit=circuit.id)
        ways = ways_from(plant.network, track, signal)
        parts = [part for way in ways for part in parts_of(way)]
        yield from self._point_rules.closures.to_enter(parts)
        for name in plant.zones_beyond_block_signals[signal_id]:
            yield from require("block_into_zone", ~facts.excluded(name), zone=name)
        for name in plant.obstacles_on(parts):
            yield from require("way_obstructed", ~facts.obstructed(name), obstacle=name)
        if length := plant.block_length_at(track, signal.position_m):
            yield from require("block_oriented", is_oriented(length, signal.facing), place=length.id)
        # 24/2008 2.3.e: the last block signal before a home signal protects the running track's end zone.
        home = signal_ending(ways[0]) if ways and plant.station_of_signal else None
        station = plant.station_of_signal.get(home.id) if home else None
        if home and station and station.zone_rules is ZoneRules.ACCM and track in station.limits:
            limit_m = min(station.limits[track], key=lambda limit_m: abs(limit_m - home.position_m))
            first_metre = TrackPart(track, *sorted((limit_m, limit_m + signal.facing)))
            for zone in plant.zones_of[station]:
                if zone.meets([first_metre]):
                    yield from require("end_zone_excluded", ~facts.excluded(zone.id), zone=zone.id)


def route_speeds(route: Route, plant: Plant) -> Iterator[tuple[Formula, float]]:
    """Each speed to which a route's signal may clear, and when. The lowest that applies is shown."""
    limits = [(ALWAYS, route.kmh), *((facts.key_out(key.id), key.kmh) for key in plant.keys_lowering(route))]
    for zone in plant.zones.values():  # 24/2008 2.3.b
        if kmh := plant.slowed_beside(zone, route):
            limits.append((facts.excluded(zone.id), kmh))
    lacks_flank = any_of(facts.undetected(points.machine) for points, *_ in route.flank)
    is_slowest = ALWAYS if route.dead_end else lacks_flank | facts.prescribed(route.entry.id)
    limits.append((is_slowest, plant.rules.route_speeds_kmh[0]))
    for when, kmh in limits:
        if kmh != CLEAR:
            yield when, kmh if route.by_radio else aspect_speed_kmh(kmh, plant.rules)
