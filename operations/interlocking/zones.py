"""How a station's zones are bounded (24/2008 2.1), and the two tables that follow from them (2.2 and 3.1)."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from operations.interlocking.circuits import Circuit
from operations.interlocking.routes import Problem
from railway.km import Heading
from railway.network import Network
from railway.signals import Signal
from railway.station import Part, Station, Zone
from railway.track import Track
from scmt_messages.text import Text, joined, say


def zones_of(
    station: Station, network: Network, starting: Collection[str], problems: list[Problem], arrivals: Collection[str]
) -> list[Zone]:
    """With shunting limits they are derived. The file may then divide only a siding, and give options to the rest.

    A siding is a track with none of `arrivals`, the signals up to which trains are received.
    """
    if not station.limits:
        zones = [zone for zone in station.zones if zone.parts]
    else:
        zones = _derived(station, network, starting)
    by_id = {zone.id: at for at, zone in enumerate(zones)}
    for index, zone in enumerate(station.zones):
        if not zone.parts and zone.id in by_id:
            zones[by_id[zone.id]] = replace(zone, parts=zones[by_id[zone.id]].parts)
        elif not zone.parts:
            text = say(
                "zone {id} needs track, from and to, or else the id of a derived zone: {known}",
                "la zona {id} richiede track, from e to, oppure l'id di una zona derivata: {known}",
                id=zone.id,
                known=joined(by_id),
            )
            problems.append((station, "zones", index, text))
        elif station.limits and not _may_be_given(zone, station, arrivals):
            text = Text(
                "this zone is bounded by signals and shunting limits, or would span two power zones; only a siding "
                "may be divided, within one power zone (24/2008 2.1)",
                "questa zona è delimitata da segnali e picchetti limite di manovra, o starebbe in due zone TE; si può "
                "frazionare solo un binario secondario, entro una zona TE (24/2008 2.1)",
            )
            problems.append((station, "zones", index, text))
        elif any(other.id != zone.id and other.parts and other.meets(zone.parts) for other in station.zones[:index]):
            problems.append(
                (station, "zones", index, Text("it overlaps another zone", "si sovrappone a un'altra zona"))
            )
    return zones


def _starting_m(track: Track, starting: Collection[str]) -> list[float]:
    return sorted({signal.position_m for signal in track.signals if signal.id in starting})


def _may_be_given(zone: Zone, station: Station, arrivals: Collection[str]) -> bool:
    on_sidings = not any(part.track in station.limits or _starting_m(part.track, arrivals) for part in zone.parts)
    return on_sidings and sum(power.meets(zone.parts) for power in station.power_zones) <= 1


def _derived(station: Station, network: Network, starting: Collection[str]) -> list[Zone]:
    given = [zone for zone in station.zones if zone.parts]
    sidings = dict.fromkeys(
        each.branch for each in station.points if not each.mate and each.branch not in station.limits
    )
    zones, stubs = [], []
    for track in (*station.limits, *sidings):
        if any(part.track is track for zone in given for part in zone.parts) and track in sidings:
            continue
        signals_m = _starting_m(track, starting)
        ends_m = station.limits.get(track, (0.0, track.length_m))
        if track in station.limits or signals_m:
            edges_m = {*ends_m, *signals_m}
        else:
            fed = (part for power in station.power_zones for part in power.parts if part.track is track)
            edges_m = {*ends_m, *(end_m for part in fed for end_m in (part.begin_m, part.end_m))}
        parts = [Part(track, *pair) for pair in pairwise(sorted(edges_m))]
        for heading, index in ((Heading.BACKWARD, 0), (Heading.FORWARD, -1)):
            # Between a loop's starting signal and its points there is no standing room: that goes with the points.
            if track in sidings and signals_m and len(parts) > 1 and (points := network.at_end(track, heading)):
                stubs.append((points, parts.pop(index)))
        zones += [Zone(f"{track.id}-{number}", (part,)) for number, part in enumerate(parts, start=1)]
    for points, stub in stubs:
        zones = [replace(z, parts=(*z.parts, stub)) if z.holds(points.track, points.position_m) else z for z in zones]
    return [*zones, *given]


class Row(NamedTuple):
    """What must be excluded, and which line tracks put out of service, before work on something."""

    kind: Text
    name: str
    zones: list[str]
    out_of_service: list[str]


_POINTS, _SIGNAL, _CIRCUIT = Text("points", "deviatoio"), Text("signal", "segnale"), Text("circuit", "cdb")


def equipment_table(
    station: Station,
    zones: Sequence[Zone],
    starting: Sequence[tuple[Track, Signal]],
    circuits: Sequence[Circuit],
) -> Iterator[Row]:
    """24/2008 3.1."""
    by_id = {points.id: points for points in station.points}
    for points in station.points:
        ends = [points, by_id[points.mate]] if points.mate else [points]
        yield Row(_POINTS, points.id, [z.id for z in zones if any(z.holds(e.track, e.position_m) for e in ends)], [])
    for track, signal in starting:
        in_rear = [zone.id for zone in zones if zone.holds(track, signal.position_m - signal.facing / 2)]
        yield Row(_SIGNAL, signal.id, in_rear, [])
    for circuit in circuits:
        met = [zone.id for zone in zones if zone.meets(circuit.parts)]
        outside = _beyond_the_limits(station, circuit.parts)
        if not met:  # it covers the way from the home signal to the shunting limit
            met = [z.id for z in zones for part in circuit.parts for end in part[1:] if z.holds(part.track, end)]
        yield Row(_CIRCUIT, circuit.id, met, outside)


def power_table(station: Station, zones: Sequence[Zone]) -> Iterator[Row]:
    """24/2008 2.2."""
    for power in station.power_zones:
        met = [zone.id for zone in zones if zone.meets(power.parts)]
        yield Row(Text("power zone", "zona TE"), power.id, met, _beyond_the_limits(station, power.parts))


def sides_beyond_the_limits(station: Station, parts: Sequence[Part]) -> Iterator[tuple[Track, Heading]]:
    for part in (part for part in parts if part.track in station.limits):
        if part.begin_m < station.limits[part.track][0]:
            yield part.track, Heading.BACKWARD
        if part.end_m > station.limits[part.track][-1]:
            yield part.track, Heading.FORWARD


def _beyond_the_limits(station: Station, parts: Sequence[Part]) -> list[str]:
    return sorted({track.id for track, _ in sides_beyond_the_limits(station, parts)})
