"""The zones that earlier releases derived, where they differ from today's.

Registers and line files hold zones by name, and on some plants a name has come to mean another length of track. The
derivation here is frozen: it must keep giving what those releases gave, faults included.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from operations.interlocking.routes import Route, ways_from
from operations.interlocking.zones import zones_holding
from railway.km import Heading
from railway.line import Line
from railway.network import Network
from railway.station import Station, TrackPart, Zone

Extents = dict[str, frozenset[TrackPart]]  # by zone


def first_release_bounds(line: Line, routes: Iterable[Route], worked: Mapping[str, Station]) -> set[str]:
    """The signals that bounded zones in 0.1.0. A station worked only those that it names, and those before points."""
    network = line.network
    named = {name for station in line.stations for name in station.signals}
    ways = {name: ways_from(network, *line.signal(name)) for name in worked}
    was_worked = {name for name in worked if name in named or (ways[name] and network.passings(ways[name][0]))}
    arrivals = (route for route in routes if route.overlap_m and route.entry.id in was_worked)
    loops = (track for track in line.tracks if all(network.at_end(track, end) for end in Heading))
    on_loops = {signal.id for track in loops for signal in track.signals}
    return was_worked & (on_loops | {route.exit.id for route in arrivals if route.exit})


def former_extents(station: Station, network: Network, bounding: Collection[str]) -> Extents:
    divided = {part.track for zone in station.zones for part in zone.parts}
    branches = dict.fromkeys(points.branch for points in station.points if not points.mate)
    sidings = [track for track in branches if track not in station.limits and track not in divided]
    zones, stubs = [], []
    for track in (*station.limits, *sidings):
        edges_m = {signal.position_m for signal in track.signals if signal.id in bounding}
        has_stubs = track in sidings and bool(edges_m)
        if track in sidings and not edges_m:
            fed = (part for power in station.power_zones for part in power.parts if part.track is track)
            edges_m = {end_m for part in fed for end_m in (part.begin_m, part.end_m)}
        edges_m.update(station.limits.get(track, (0.0, track.length_m)))
        parts = [TrackPart(track, *pair) for pair in pairwise(sorted(edges_m))]
        for heading, index in ((Heading.BACKWARD, 0), (Heading.FORWARD, -1)):
            if has_stubs and len(parts) > 1 and (points := network.at_end(track, heading)):
                stubs.append((points, parts.pop(index)))
        zones += [Zone(f"{track.id}-{number}", (part,)) for number, part in enumerate(parts, start=1)]
    for points, stub in stubs:
        holders = zones_holding(zones, [points])
        zones = [replace(zone, parts=(*zone.parts, stub)) if zone.id in holders else zone for zone in zones]
    return {zone.id: frozenset(zone.parts) for zone in zones}


def moved_zones(namings: Iterable[Extents], zones: Sequence[Zone]) -> Iterator[Zone]:
    """Each former zone with track that the zone of that name no longer has, as it was."""
    present = {zone.id: set(zone.parts) for zone in zones}
    for extents in namings:
        for name, parts in extents.items():
            if not parts <= present.get(name, set()):
                yield Zone(name, tuple(sorted(parts, key=str)))
