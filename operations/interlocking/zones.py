"""How a station's zones are bounded (24/2008 2.1), and the two tables that follow from them (2.2 and 3.1)."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from operations.interlocking.circuits import Circuit, ExtendedCircuit
from operations.interlocking.routes import Problem
from railway.km import Heading
from railway.line import Line
from railway.network import Diamond, Points
from railway.signals import Signal
from railway.station import Station, TrackPart, Zone
from railway.track import Track
from scmt_messages.text import Text, joined, say

POINTS = say("points")  # the `kind` of their rows


def find_zones(
    station: Station, line: Line, starting: Collection[str], problems: list[Problem], arrivals: Collection[str]
) -> list[Zone]:
    """A station's zones. What is wrong with them in the line file is added to `problems`.

    If the station has shunting limits, its zones are derived. The file may then only divide a siding, and give options
    to the other zones. A siding is a track with none of `arrivals`, the signals up to which trains are received.
    """
    given = [zone for zone in station.zones if zone.parts]
    zones = _derive_zones(station, line, starting, given) if station.limits else given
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


def _sidings(station: Station, line: Line) -> list[Track]:
    """The station's tracks that have no shunting limits. A track that leads on to another station is open line."""
    network = line.network
    branches = [points.branch for points in station.points if not points.mate]
    branches += (points.track for points in station.points if network.is_siding(points.track))
    elsewhere = [other for other in line.stations if other is not station and other.limits]
    taken = {*station.limits, *(track for other in elsewhere for track in other.limits)}
    taken.update(points.branch for other in elsewhere for points in other.points)
    return [track for track in dict.fromkeys(branches) if track not in taken]


def _derive_zones(station: Station, line: Line, starting: Collection[str], given: list[Zone]) -> list[Zone]:
    zones, stubs = [], []
    for track, (first_m, last_m) in station.limits.items():
        inside_m = (at_m for at_m in _signals_m(track, starting) if first_m < at_m < last_m)
        is_shared = any(track in other.limits for other in line.stations if other is not station)
        stem = f"{station.id}-{track.id}" if is_shared else track.id
        zones += _numbered(stem, _cut(track, [first_m, last_m, *inside_m]))
    for track in _sidings(station, line):
        if any(part.track is track for zone in given for part in zone.parts):
            continue
        signals = [signal for signal in track.signals if signal.id in starting]
        fed = (part for power in station.power_zones for part in power.parts if part.track is track)
        cuts_m = _signals_m(track, starting) or [end_m for part in fed for end_m in (part.begin_m, part.end_m)]
        parts = _cut(track, [0.0, track.length_m, *cuts_m])
        for heading, index in ((Heading.BACKWARD, 0), (Heading.FORWARD, -1)):
            points = line.network.at_end(track, heading)
            if points and signals and len(parts) > 1 and not _is_standing_track(parts[index], signals):
                stubs.append((points, parts.pop(index)))
        zones += _numbered(track.id, parts)
    return [*_with_stubs(zones, stubs), *given]


def _cut(track: Track, edges_m: Iterable[float]) -> list[TrackPart]:
    return [TrackPart(track, *pair) for pair in pairwise(sorted(set(edges_m)))]


def _numbered(stem: str, parts: Iterable[TrackPart]) -> list[Zone]:
    return [Zone(f"{stem}-{number}", (part,)) for number, part in enumerate(parts, start=1)]


def _in_rear_m(signal: Signal) -> float:
    return signal.position_m - signal.facing / 2


def _is_standing_track(part: TrackPart, starting: Iterable[Signal]) -> bool:
    return any(part.holds(part.track, _in_rear_m(signal)) for signal in starting)


def _with_stubs(zones: list[Zone], stubs: list[tuple[Points, TrackPart]]) -> list[Zone]:
    """The track from a starting signal to its points goes with those points, which may lie on another stub."""
    zones, stubs = list(zones), list(stubs)
    while stub := next((stub for stub in stubs if zones_holding(zones, [stub[0]])), None):
        stubs.remove(stub)
        points, part = stub
        holders = zones_holding(zones, [points])
        zones = [replace(zone, parts=(*zone.parts, part)) if zone.id in holders else zone for zone in zones]
    return zones


class ExclusionRow(NamedTuple):
    """What must be excluded, and which line tracks put out of service, before work on something."""

    kind: Text
    name: str
    zones: list[str]
    out_of_service: list[str]
    parts: tuple[TrackPart, ...] = ()  # of a circuit


def equipment_table(
    station: Station,
    zones: Sequence[Zone],
    starting: Sequence[tuple[Track, Signal]],
    circuits: Sequence[Circuit],
    extended: Sequence[ExtendedCircuit],
) -> Iterator[ExclusionRow]:
    """What to exclude for work on each piece of equipment (24/2008 3.1)."""
    by_id = {points.id: points for points in station.points}
    for points in station.points:
        ends = [points, by_id[points.mate]] if points.mate else [points]
        yield ExclusionRow(POINTS, points.id, zones_holding(zones, ends), [])
    for track, signal in starting:
        in_rear = [zone.id for zone in zones if zone.holds(track, _in_rear_m(signal))]
        yield ExclusionRow(say("signal"), signal.id, in_rear, [])
    pieces = {piece for whole in extended for piece in whole.pieces if piece.is_plain}
    for circuit in (circuit for circuit in circuits if circuit not in pieces):
        yield _circuit_row(station, zones, circuit.id, circuit.parts)
    for whole in (whole for whole in extended if not set(whole.pieces).isdisjoint(circuits)):
        row = _circuit_row(station, zones, whole.id, tuple(part for piece in whole.pieces for part in piece.parts))
        yield row._replace(zones=_standing_zone(whole, zones, starting) or row.zones)


def _circuit_row(station: Station, zones: Sequence[Zone], name: str, parts: tuple[TrackPart, ...]) -> ExclusionRow:
    met = [zone.id for zone in zones if zone.meets(parts)]
    if not met:  # it covers the way from a home signal towards the shunting limit, and goes with the zone there
        sides = sides_beyond_the_limits(station, parts)
        edges = [(track, station.limits[track][0 if side is Heading.BACKWARD else -1]) for track, side in sides]
        edges = edges or [(part.track, end_m) for part in parts for end_m in (part.begin_m, part.end_m)]
        met = [zone.id for zone in zones for edge in edges if zone.holds(*edge)]
    return ExclusionRow(say("circuit"), name, met, _beyond_the_limits(station, parts), parts)


def _standing_zone(
    circuit: ExtendedCircuit, zones: Sequence[Zone], starting: Sequence[tuple[Track, Signal]]
) -> list[str]:
    """The one zone that is enough for a standing circuit, though it extends beyond its starting signal (24/2008 3.1).

    A standing circuit lies mostly in one standing zone, and reaches neither another nor any points outside it.
    """
    whole = circuit.part
    rears = [(track, _in_rear_m(signal)) for track, signal in starting]
    standing = [zone for zone in zones if zone.meets([whole]) and any(zone.holds(*rear) for rear in rears)]
    if len(standing) != 1:
        return []
    (zone,) = standing
    shared = (part for part in zone.parts if part.meets(whole))
    inside_m = sum(min(part.end_m, whole.end_m) - max(part.begin_m, whole.begin_m) for part in shared)
    trackwork: list[Points | Diamond] = [each for piece in circuit.pieces for each in piece.points]
    trackwork += (each for piece in circuit.pieces for each in piece.diamonds)
    keeps_off_points = all(zone.holds(each.track, each.position_m) for each in trackwork)
    return [zone.id] if keeps_off_points and 2 * inside_m > whole.end_m - whole.begin_m else []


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
