"""When a signal clears, and for what speed. On ETCS level 2 the signal is virtual, and this grants the authority."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.conditions import Conditions
from operations.interlocking.logic import ALWAYS, NEVER, Condition, Formula, any_of
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.route_rules import is_set, oriented
from operations.interlocking.routes import Route, signal_ending, ways_from
from railway.signals import CLEAR, aspect_speed_kmh
from railway.station import Part, ZoneRules, parts_of


class Clearance(NamedTuple):
    """One way in which a signal can clear: for a route, or by the block."""

    route: Route | None
    chosen: Formula
    conditions: list[Condition]
    speeds: list[tuple[Formula, float]]  # the lowest that applies


def clearances(plant: Plant, points: PointRules, need: Conditions) -> dict[str, list[Clearance]]:
    return {
        name: [
            Clearance(
                route, is_set(route), list(_of_route(route, plant, points, need)), list(route_speeds(route, plant))
            )
            for route in plant.routes_from[name]
        ]
        if name in plant.worked
        else [Clearance(None, ALWAYS, list(_of_block(name, plant, points, need)), [])]
        for name in plant.signals
    }


def _of_route(route: Route, plant: Plant, points: PointRules, need: Conditions) -> Iterator[Condition]:
    entry = route.entry.id
    yield from need("signal_commanded", entry, f.commanded_clear(entry))
    yield from need.each(
        "points_detected", ((p.points.id, f.detected(p.points.machine, p.reverse)) for p in route.passings)
    )
    for guard, reverse, _ in route.flank:
        waived = points.waived(plant.machines[guard.machine]) & f.undetected(guard.machine)
        yield from need("flank_detected", guard.id, f.detected(guard.machine, reverse) | waived)
    yield from need.each("section_clear", ((each.id, ~f.shows_occupied(each.id)) for each in route.sections))
    if not (route.overlap_m and route.exit):
        return
    trailing = route.overlap_points
    yield from need.each("overlap_detected", ((p.points.id, f.detected(p.points.machine, p.reverse)) for p in trailing))
    # 29/2005 9: a written prescription lets a train in although the way out is obstructed.
    excused = f.prescribed(entry) if route.by_radio else NEVER
    yield from need.each("overlap_clear", ((c.id, excused | ~f.shows_occupied(c.id)) for c in route.overlap_sections))
    free = NEVER if route.dead_end and route.by_radio else ~f.obstructed(route.exit.id)
    yield from need("overlap_obstructed", route.exit.id, excused | free)


def route_speeds(route: Route, plant: Plant) -> Iterator[tuple[Formula, float]]:
    """Each speed to which its signal may clear, and when. The lowest that applies is shown."""
    limits = [(ALWAYS, route.kmh), *((f.key_out(key.id), key.kmh) for key in plant.keys_lowering(route))]
    for zone in plant.zones.values():  # 24/2008 2.3.b
        if zone.adjacent:
            track, kmh = zone.adjacent
            spans = (sorted(plant.network.abscissa(p.track, m) for m in p[1:]) for p in zone.parts)
            run = [sorted(plant.network.abscissa(track, m) for m in p[1:]) for p in route.parts if p.track is track]
            if any(low < other[1] and other[0] < high for low, high in spans for other in run):
                limits.append((f.excluded(zone.id), kmh))
    degraded = any_of(f.undetected(guard.machine) for guard, *_ in route.flank)
    limits.append(
        (ALWAYS if route.dead_end else degraded | f.prescribed(route.entry.id), plant.rules.route_speeds_kmh[0])
    )
    for when, kmh in limits:
        if kmh != CLEAR:
            yield when, kmh if route.by_radio else aspect_speed_kmh(kmh, plant.rules)


def _of_block(name: str, plant: Plant, points: PointRules, need: Conditions) -> Iterator[Condition]:
    track, signal = plant.signals[name]
    yield from need.each("section_clear", ((each.id, ~f.shows_occupied(each.id)) for each in plant.block_section(name)))
    ways = ways_from(plant.network, track, signal)
    yield from points.closures.to_enter([part for way in ways for part in parts_of(way)])
    if length := plant.block_length_at(track, signal.position_m):
        yield from need("block_oriented", length.id, oriented(length, signal.facing))
    # 24/2008 2.3.e: the last block signal before a home signal protects the running track's end zone.
    home = next(map(signal_ending, ways), None) if plant.worked else None
    station = plant.worked.get(home.id) if home else None
    if home and station and station.zone_rules is ZoneRules.ACCM and track in station.limits:
        limit_m = min(station.limits[track], key=lambda limit_m: abs(limit_m - home.position_m))
        inside = [Part(track, *sorted((limit_m, limit_m + signal.facing)))]
        for zone in (zone for zone in plant.zones_of[station] if zone.meets(inside)):
            yield from need("end_zone_excluded", zone.id, ~f.excluded(zone.id))
