"""Building the line file's stations and their network. Each inconsistency is reported at the entry that causes it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any, TypeVar

from operations.interlocking.plant import Plant
from railway.km import Chainage, Direction, Heading, Km, Stretch
from railway.line import Line
from railway.network import Network, Points
from railway.profile import Profile
from railway.rules import Rules
from railway.station import RouteChange, SlowdownKey, Staffing, Station, TrackPart, Zone, ZoneRules
from railway.track import RankSpeeds, Track
from scmt.files import station_entries
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import require_distinct
from scmt.files.station_entries import PartEntry, PowerZoneEntry, StationEntry, ZoneEntry
from scmt_messages.errors import Invalid
from scmt_messages.text import say, say_in

T = TypeVar("T")

_MIN_GAP_M = 20  # between points and other points, a main signal, or the end of their track

_BORDERS = {
    "shunting": say("a shunting zone"),
    "local": say("an area that is not under remote control"),
    "DM": say("the DM's part of a JDL station"),
}


def add_stations(line: Line, entries: Sequence[StationEntry], document: Document) -> Line:
    """Problems are added to the document. The valid entries are still built, so that later problems are found too."""
    reader = _StationReader(line, document)
    stations = tuple(reader.station(index, entry) for index, entry in enumerate(entries))
    line = replace(line, stations=stations, network=Network(line.tracks, reader.points))
    plant = Plant(line, Rules())
    for station, key, index, text in plant.problems:
        location: Location = ("stations", stations.index(station), key)
        if index is not None:
            location += (reader.entry_indices[station.id, key][index],)
        document.add_problem(location, text)
    with resolving(document, "stations"):
        require_distinct((station.id for station in stations), say("stations"))
    with resolving(document, "stations"):
        names = [zone.id for zones in plant.zones_of.values() for zone in zones]
        names += [key.id for station in stations for key in station.keys]
        require_distinct(names, say("zones or keys"))
    with resolving(document, "tracks"):
        require_distinct((circuit.id for circuit in plant.circuits.all), say("circuits"))
    return line


class _StationReader:
    def __init__(self, line: Line, document: Document) -> None:
        self._line = line
        self._document = document
        self._station_index = 0
        self.points: list[Points] = []
        self.entry_indices: dict[tuple[str, str], list[int]] = {}  # by station and key: the entries that were valid

    def _resolving(self, *location: str | int) -> AbstractContextManager[None]:
        return resolving(self._document, "stations", self._station_index, *location)

    def _build_all(self, station: StationEntry, key: str, build: Callable[[Any], T]) -> tuple[T, ...]:
        """Build each entry of the station's list `key`, and skip those that are invalid."""
        built = []
        self.entry_indices[station.id, key] = []
        for index, entry in enumerate(getattr(station, key)):
            with self._resolving(key, index):
                built.append(build(entry))
                self.entry_indices[station.id, key].append(index)
        return tuple(built)

    def station(self, station_index: int, entry: StationEntry) -> Station:
        self._station_index = station_index
        earlier_points = len(self.points)
        with self._resolving():
            _require_zone_rules(entry)
        remote = entry.control == "remote" or entry.zone_rules is ZoneRules.ACCM
        for index, points in enumerate(entry.points):
            with self._resolving("points", index):
                self._add_points(self._points(points))
        areas = []
        applies = {"shunting": True, "local": remote, "DM": entry.jdl}
        for index, area in enumerate(entry.areas):
            with self._resolving("areas", index):
                if applies[area.kind]:
                    areas.append((area.kind, self._part(area)))
        for index, crossover in enumerate(entry.crossovers):
            with self._resolving("crossovers", index):
                ends = self._crossover(crossover)
                self._add_points(*ends)
                if crossover.split:
                    _require_no_border(ends, areas)
        own_points = tuple(self.points[earlier_points:])
        return Station(
            id=entry.id,
            points=own_points,
            is_junction=entry.kind == "junction",
            remote=remote,
            staffing=entry.staffing or (Staffing.UNSTAFFED if remote else Staffing.ENABLED),
            v408=entry.v408,
            disabling_device=entry.disabling_device,
            crossings=entry.crossings,
            acs=entry.acs,
            zone_rules=entry.zone_rules or ZoneRules.SCC,
            signals=self._build_all(entry, "signals", self._main_signal),
            zones=self._build_all(entry, "zones", self._zone),
            power_zones=self._build_all(entry, "power_zones", self._zone),
            keys=self._build_all(entry, "keys", _key),
            route_changes=self._build_all(entry, "routes", self._route_change),
            limits=self._limits(entry.limits, own_points),
        )

    def _main_signal(self, name: str) -> str:
        if not self._line.signal(name)[1].can_stop:
            raise Invalid(say("{name} is a distant signal", name=name))
        return name

    def _points(self, entry: station_entries.PointsEntry) -> Points:
        track = self._line.track(entry.track)
        branch = self._line.track(entry.branch)
        position_m = track.chainage.locate(entry.km)
        ends = {"from": branch.chainage.stretches[0].first, "to": branch.chainage.stretches[-1].last}
        ends_at_km = [name for name, km in ends.items() if km.figure_m == entry.km.figure_m]
        end = entry.end or next(iter(ends_at_km), None)
        if end is None or branch is track or not (entry.facing or end in ends_at_km):
            raise Invalid(
                say(
                    "points {points} dangle: they need another track that ends at km {km}. If {branch} has km of its "
                    "own, give end (from or to) and facing",
                    points=entry.id,
                    km=entry.km,
                    branch=branch.id,
                )
            )
        heading = Heading.FORWARD if end == "from" else Heading.BACKWARD
        direction = entry.facing or branch.chainage.direction(0.0 if end == "from" else branch.length_m, heading)
        facing = track.chainage.heading(direction, position_m)
        return Points(entry.id, track, position_m, facing, branch, heading, entry.kmh, entry.id)

    def _crossover(self, entry: station_entries.CrossoverEntry) -> tuple[Points, Points]:
        first, last = entry.first, entry.last
        tracks = self._line.track(first.track), self._line.track(last.track)
        apart_m = last.km.figure_m - first.km.figure_m
        length_m = entry.length_m or abs(apart_m)
        is_placed_by_km = 10 <= abs(apart_m) <= 2000
        is_placed_explicitly = entry.length_m and first.facing and last.facing
        if tracks[0] is tracks[1] or not (is_placed_by_km or is_placed_explicitly):
            raise Invalid(
                say(
                    "a crossover joins two tracks, at km that are 10 to 2000 m apart; where the tracks have km of "
                    "their own, give length_m, and facing for each end"
                )
            )
        name = f"{first.id}/{last.id}"
        directions = list(Direction) if apart_m > 0 else list(reversed(Direction))
        first_m, first_facing = _locate_end(first, tracks[0], directions[0])
        last_m, last_facing = _locate_end(last, tracks[1], directions[1])
        # The crossover's own km start at its first end, and never go below zero.
        from_m = first.km.figure_m
        to_m = from_m + length_m if apart_m >= 0 or length_m > from_m else from_m - length_m
        link = Track(
            id=name,
            chainage=Chainage([Stretch(_km(from_m), _km(to_m), "1")]),
            speeds=Profile([(0.0, RankSpeeds(*[entry.kmh] * len(RankSpeeds._fields)))]),
            gradients=Profile([(0.0, tracks[0].gradients.at(first_m) * first_facing)]),
            block=tracks[0].block,
            signal_distance_m=tracks[0].signal_distance_m,
            first_phase=tracks[0].first_phase,
        )
        machines = (first.id, last.id) if entry.split else (name, name)
        return (
            Points(first.id, tracks[0], first_m, first_facing, link, Heading.FORWARD, entry.kmh, machines[0], last.id),
            Points(last.id, tracks[1], last_m, last_facing, link, Heading.BACKWARD, entry.kmh, machines[1], first.id),
        )

    def _add_points(self, *new: Points) -> None:
        require_distinct((points.id for points in (*self.points, *new)), say_in("several sets", "points"))
        for points in new:
            near_m = [0.0, points.track.length_m]
            near_m += [other.position_m for other in self.points if other.track is points.track]
            near_m += [signal.position_m for signal in points.track.signals if signal.can_stop]
            gaps_m = [abs(at_m - points.position_m) for at_m in near_m]
            gaps_m += (abs(signal.position_m - points.branch_m) for signal in points.branch.signals if signal.can_stop)
            if min(gaps_m) < _MIN_GAP_M:
                raise Invalid(
                    say(
                        "points {points} lie within {least} m of other points, a main signal or the end of their track",
                        points=points.id,
                        least=_MIN_GAP_M,
                    )
                )
            for other in self.points:
                if (other.branch, other.branch_heading) == (points.branch, points.branch_heading):
                    raise Invalid(
                        say(
                            "points {points} dangle: that end of {branch} is joined to points {other}",
                            points=points.id,
                            branch=points.branch.id,
                            other=other.id,
                        )
                    )
        self.points += new

    def _limits(self, kms: Sequence[Km], own_points: Iterable[Points]) -> dict[Track, tuple[float, ...]]:
        """The shunting limits stand on each of the station's tracks that has both km: its running tracks."""
        limits: dict[Track, tuple[float, ...]] = {}
        if len(set(kms)) == 2:
            for points in own_points:
                with suppress(Invalid):
                    limits[points.track] = tuple(sorted(map(points.track.chainage.locate, kms)))
        if kms and not limits:
            text = say("give two different km, both on a track that has the station's points")
            self._document.add_problem(("stations", self._station_index, "limits"), text)
        return limits

    def _part(self, entry: PartEntry) -> TrackPart:
        kms = [km for km in (entry.first, entry.last) if km is not None]
        if entry.track is None or len(set(kms)) == 1:
            raise Invalid(say("give track, and either two different km as from and to, or neither"))
        track = self._line.track(entry.track)
        ends_m = sorted(map(track.chainage.locate, kms)) if kms else [0.0, track.length_m]
        return TrackPart(track, *ends_m)

    def _zone(self, entry: PowerZoneEntry) -> Zone:
        parts = list(entry.parts)
        needs_own_part = not entry.parts and not isinstance(entry, ZoneEntry)
        if entry.track or entry.first or entry.last or needs_own_part:
            parts.insert(0, entry)
        zone = Zone(entry.id, tuple(map(self._part, parts)))
        if not isinstance(entry, ZoneEntry):
            return zone
        adjacent = (self._line.track(entry.adjacent.track), entry.adjacent.kmh) if entry.adjacent else None
        return replace(zone, rtb=entry.rtb, adjacent=adjacent)

    def _route_change(self, entry: station_entries.RouteEntry) -> RouteChange:
        for name in (*entry.via, *(entry.flank or ())):
            if all(points.id != name for points in self.points):
                raise Invalid(say("there are no points '{points}'", points=name))
        flank = {name: position == "reverse" for name, position in (entry.flank or {}).items()}
        return RouteChange(
            entry=entry.first,
            exit=entry.last,
            via={name: position == "reverse" for name, position in entry.via.items()},
            id=entry.id,
            kmh=entry.kmh,
            overlap_m=entry.overlap_m,
            flank=None if entry.flank is None else flank,
            conflicts=tuple(entry.conflicts),
            compatible=tuple(entry.compatible),
            omit=entry.omit,
        )


def _locate_end(end: station_entries.CrossoverEnd, track: Track, default_facing: Direction) -> tuple[float, Heading]:
    position_m = track.chainage.locate(end.km)
    return position_m, track.chainage.heading(end.facing or default_facing, position_m)


def _km(figure_m: float) -> Km:
    return Km(int(figure_m // 1000), figure_m % 1000)


def _key(entry: station_entries.KeyEntry) -> SlowdownKey:
    if not any(letter.isdigit() for letter in entry.id):
        raise Invalid(say("a key is numbered, as in Ch1 (05/2003 3.4.g)"))
    return SlowdownKey(entry.id, float(entry.type.removeprefix("R")), tuple(entry.zone))


def _require_zone_rules(entry: StationEntry) -> None:
    has_split_crossover = any(crossover.split for crossover in entry.crossovers)
    if entry.zone_rules is None and (entry.zones or entry.limits) and has_split_crossover:
        raise Invalid(say("give zone_rules: 11/2004 and 24/2008 treat a split crossover between zones differently"))
    if entry.zone_rules is ZoneRules.ACCM and (entry.control == "local" or not entry.limits):
        raise Invalid(
            say("under 24/2008 a station is under remote control, and needs limits: the km of its two shunting limits")
        )


def _require_no_border(ends: tuple[Points, Points], areas: Sequence[tuple[str, TrackPart]]) -> None:
    for kind, border in _BORDERS.items():
        parts = [part for area_kind, part in areas if area_kind == kind]
        is_inside = [any(part.holds(end.track, end.position_m) for part in parts) for end in ends]
        if is_inside[0] != is_inside[1]:
            raise Invalid(
                say(
                    "crossover {name} borders on {area}, and so must not be split (11/2004 2)",
                    name=ends[0].branch.id,
                    area=border,
                )
            )
