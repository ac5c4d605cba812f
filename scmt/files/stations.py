"""Building the line file's stations and their network. Each inconsistency is reported at the entry that causes it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any, TypeVar

from operations.interlocking.plant import Plant
from operations.interlocking.zone_names import ambiguous_names, with_present_names
from railway.km import SAME_PLACE_M, Km
from railway.line import Line
from railway.network import Network, Points
from railway.rules import Rules
from railway.station import RouteChange, SlowdownKey, Staffing, Station, TrackPart, Zone, ZoneRules
from railway.track import DiagramMark, Track
from scmt.files import station_entries
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import require_distinct
from scmt.files.station_entries import PartEntry, PowerZoneEntry, StationEntry, ZoneEntry
from scmt.files.trackwork import Trackwork
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, joined, say

T = TypeVar("T")

_STRAY_BOARD = Sentence(
    "no departure route on radio block ends at this board. Put it at the outer home signal for the other direction "
    "(29/2005 2); on this track, routes end at km {known}"
)
_BORDERS = {
    "shunting": say("a shunting zone"),
    "local": say("an area that is not under remote control"),
    "DM": say("the DM's part of a JDL station"),
}


def add_stations(line: Line, entries: Sequence[StationEntry], document: Document) -> Line:
    """Problems are added to the document. The valid entries are still built, so that later problems are found too."""
    reader = _StationReader(line, document)
    stations = tuple(reader.station(index, entry) for index, entry in enumerate(entries))
    stations = tuple(reader.with_routes(index, entries[index], station) for index, station in enumerate(stations))
    diamonds = [diamond for station in stations for diamond in station.diamonds]
    line = replace(line, stations=stations, network=Network(line.tracks, reader.trackwork.points.values(), diamonds))
    plant = Plant(line, Rules())
    ambiguities = [problem for station in stations for problem in ambiguous_names(station, plant)]
    renamed = tuple(with_present_names(station, plant) for station in stations)
    if renamed != stations:
        line = replace(line, stations=renamed)
        plant = Plant(line, Rules())
    index_of = {station: index for each in (stations, renamed) for index, station in enumerate(each)}
    for station, key, index, text in (*ambiguities, *plant.problems):
        location: Location = ("stations", index_of[station], key)
        if index is not None:
            location += (reader.entry_indices[station.id, key][index],)
        document.add_problem(location, text)
    with resolving(document, "stations"):
        require_distinct((station.id for station in stations), say("stations"))
    with resolving(document, "stations"):
        names = [zone.id for zones in plant.zones_of.values() for zone in zones]
        names += [key.id for station in stations for key in station.keys]
        require_distinct(names, say("zones or keys"))
    with resolving(document, "stations"):
        require_distinct((diamond.id for diamond in diamonds), say("diamond crossings"))
    with resolving(document, "tracks"):
        names = [circuit.id for circuit in plant.circuits.all]
        require_distinct([*names, *(circuit.id for circuit in plant.circuits.extended)], say("circuits"))
    _check_boards(plant, document)
    return line


def _check_boards(plant: Plant, document: Document) -> None:
    for track_index, track in enumerate(plant.line.tracks):
        for index, (at_m, mark) in enumerate(track.marks):
            if mark is not DiagramMark.DEPARTURE_END:
                continue
            ends = [end for end in plant.departure_ends.values() if end.track is track]
            if not any(abs(end.position_m - at_m) <= SAME_PLACE_M for end in ends):
                known = joined(dict.fromkeys(str(end.km) for end in ends) or "-")
                document.add_problem(("tracks", track_index, "marks", index), _STRAY_BOARD.fill(known=known))


class _StationReader:
    def __init__(self, line: Line, document: Document) -> None:
        self._line = line
        self._document = document
        self._station_index = 0
        self.trackwork = Trackwork(line)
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
        own_points: list[Points] = []
        hand_worked: list[Points] = []
        with self._resolving():
            _require_zone_rules(entry)
        remote = entry.control == "remote" or entry.zone_rules is ZoneRules.ACCM
        for index, points_entry in enumerate(entry.points):
            with self._resolving("points", index):
                points = self.trackwork.points_of(points_entry)
                self.trackwork.add(points)
                own_points.append(points)
                if points_entry.hand:
                    hand_worked.append(points)
        areas = []
        applies = {"shunting": True, "local": remote, "DM": entry.jdl}
        for index, area in enumerate(entry.areas):
            with self._resolving("areas", index):
                if applies[area.kind]:
                    areas.append((area.kind, self._part(area)))
        for index, crossover in enumerate(entry.crossovers):
            with self._resolving("crossovers", index):
                ends = self.trackwork.crossover_of(crossover)
                self.trackwork.add(*ends)
                own_points += ends
                if crossover.hand:
                    hand_worked += ends
                if crossover.split:
                    _require_no_border(ends, areas)
        return Station(
            id=entry.id,
            points=tuple(own_points),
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
            limits=self._limits(entry.limits, own_points),
            diamonds=self._build_all(entry, "diamonds", self.trackwork.diamond_of),
            hand_worked=tuple(dict.fromkeys(points.machine for points in hand_worked)),
        )

    def with_routes(self, station_index: int, entry: StationEntry, station: Station) -> Station:
        """These are read last, since a route may run over the points of a station that comes later in the file."""
        self._station_index = station_index
        return replace(station, route_changes=self._build_all(entry, "routes", self._route_change))

    def _main_signal(self, name: str) -> str:
        if not self._line.signal(name)[1].can_stop:
            raise Invalid(say("{name} is a distant signal", name=name))
        return name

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
            if name not in self.trackwork.points:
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
            itv=entry.itv,
            invio=entry.invio,
        )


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
