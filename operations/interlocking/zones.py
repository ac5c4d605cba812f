"""How a station's zones are bounded (24/2008 2.1), and the two tables that follow from them (2.2 and 3.1)."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from operations.interlocking.circuits import Circuit
from operations.interlocking.routes import Problem
from railway.km import Heading
from railway.network import Network, Points
from railway.signals import Signal
from railway.station import Station, TrackPart, Zone
from railway.track import Track
from scmt_messages.text import Text, joined, say


def find_zones(
    station: Station, network: Network, starting: Collection[str], problems: list[Problem], arrivals: Collection[str]
) -> list[Zone]:
    """A station's zones. What is wrong with them in the line file is added to `problems`.

    If the station has shunting limits, its zones are derived. The file may then only divide a siding, and give options
    to the other zones. A siding is a track with none of `arrivals`, the signals up to which trains are received.
    """
    given = [zone for zone in station.zones if zone.parts]
    zones = _derive_zones(station, network, starting, given) if station.limits else given
    index_of = {zone.id: index for index, zone in enumerate(zones)}
    for index, zone in enumerate(station.zones):
        if not zone.parts and zone.id in index_of:
            zones[index_of[zone.id]] = replace(zone, parts=zones[index_of[zone.id]].parts)
            continue
        if not zone.parts:
            text = say(
                "zone {zone} needs track, from and to, or else the id of a derived zone: {known}",
                zone=zone.id,
                known=joined(index_of),
            )
        elif station.limits and not _may_be_given(zone, station, arrivals):
            text = say(
                "this zone is bounded by signals and shunting limits, or would span two power zones; only a siding "
                "may be divided, within one power zone (24/2008 2.1)"
            )
        elif any(other.id != zone.id and other.meets(zone.parts) for other in station.zones[:index]):
            text = say("it overlaps another zone")
        else:
            continue
        problems.append((station, "zones", index, text))
    return zones


def zones_holding(zones: Iterable[Zone], ends: Sequence[Points]) -> list[str]:
    """The ids of the zones that hold any of these points."""
    return [zone.id for zone in zones if any(zone.holds(points.track, points.position_m) for points in ends)]


def _signals_m(track: Track, names: Collection[str]) -> list[float]:
    return sorted({signal.position_m for signal in track.signals if signal.id in names})


def _may_be_given(zone: Zone, station: Station, arrivals: Collection[str]) -> bool:
    on_sidings = not any(part.track in station.limits or _signals_m(part.track, arrivals) for part in zone.parts)
    return on_sidings and sum(power.meets(zone.parts) for power in station.power_zones) <= 1


def _derive_zones(station: Station, network: Network, starting: Collection[str], given: list[Zone]) -> list[Zone]:
    sidings = dict.fromkeys(
        points.branch for points in station.points if not points.mate and points.branch not in station.limits
    )
    zones, stubs = [], []
    for track in (*station.limits, *sidings):
        if any(part.track is track for zone in given for part in zone.parts) and track in sidings:
            continue
        signals_m = _signals_m(track, starting)
        ends_m = station.limits.get(track, (0.0, track.length_m))
        if track in station.limits or signals_m:
            edges_m = {*ends_m, *signals_m}
        else:
            fed = (part for power in station.power_zones for part in power.parts if part.track is track)
            edges_m = {*ends_m, *(end_m for part in fed for end_m in (part.begin_m, part.end_m))}
        parts = [TrackPart(track, *pair) for pair in pairwise(sorted(edges_m))]
        for heading, index in ((Heading.BACKWARD, 0), (Heading.FORWARD, -1)):
            # Between a loop's starting signal and its points there is no standing room: that goes with the points.
            points = network.at_end(track, heading)
            if points and track in sidings and signals_m and len(parts) > 1:
                stubs.append((points, parts.pop(index)))
        zones += [Zone(f"{track.id}-{number}", (part,)) for number, part in enumerate(parts, start=1)]
    for points, stub in stubs:
        for index, zone in enumerate(zones):
            if zone.holds(points.track, points.position_m):
                zones[index] = replace(zone, parts=(*zone.parts, stub))
    return [*zones, *given]


class ExclusionRow(NamedTuple):
    """What must be excluded, and which line tracks put out of service, before work on something."""

    kind: Text
    name: str
    zones: list[str]
    out_of_service: list[str]


def equipment_table(
    station: Station, zones: Sequence[Zone], starting: Sequence[tuple[Track, Signal]], circuits: Sequence[Circuit]
) -> Iterator[ExclusionRow]:
    """What to exclude for work on each piece of equipment (24/2008 3.1)."""
    by_id = {points.id: points for points in station.points}
    for points in station.points:
        ends = [points, by_id[points.mate]] if points.mate else [points]
        yield ExclusionRow(say("points"), points.id, zones_holding(zones, ends), [])
    for track, signal in starting:
        in_rear = [zone.id for zone in zones if zone.holds(track, signal.position_m - signal.facing / 2)]
        yield ExclusionRow(say("signal"), signal.id, in_rear, [])
    for circuit in circuits:
        met = [zone.id for zone in zones if zone.meets(circuit.parts)]
        if not met:  # it covers the way from the home signal to the shunting limit
            edges = [(part.track, end_m) for part in circuit.parts for end_m in (part.begin_m, part.end_m)]
            met = [zone.id for zone in zones for edge in edges if zone.holds(*edge)]
        yield ExclusionRow(say("circuit"), circuit.id, met, _beyond_the_limits(station, circuit.parts))


def power_table(station: Station, zones: Sequence[Zone]) -> Iterator[ExclusionRow]:
    """What to exclude before each power zone is switched off (24/2008 2.2)."""
    for power in station.power_zones:
        met = [zone.id for zone in zones if zone.meets(power.parts)]
        yield ExclusionRow(say("power zone"), power.id, met, _beyond_the_limits(station, power.parts))


def sides_beyond_the_limits(station: Station, parts: Sequence[TrackPart]) -> Iterator[tuple[Track, Heading]]:
    for part in (part for part in parts if part.track in station.limits):
        if part.begin_m < station.limits[part.track][0]:
            yield part.track, Heading.BACKWARD
        if part.end_m > station.limits[part.track][-1]:
            yield part.track, Heading.FORWARD


def _beyond_the_limits(station: Station, parts: Sequence[TrackPart]) -> list[str]:
    return sorted({track.id for track, _ in sides_beyond_the_limits(station, parts)})
