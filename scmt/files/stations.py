"""From the line file's stations to a network, with every inconsistency of the layout put down to its entry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from operations.interlocking.plant import Plant
from railway.km import Chainage, Direction, Heading, Km, Stretch
from railway.line import Line
from railway.network import Network, Points
from railway.profile import Profile
from railway.rules import Rules
from railway.station import Part, RouteChange, SlowdownKey, Staffing, Station, Zone, ZoneRules
from railway.track import RankSpeeds, Track
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import require_distinct
from scmt.files.station_entries import (
    CrossoverEnd,
    CrossoverEntry,
    KeyEntry,
    PartEntry,
    PointsEntry,
    PowerZoneEntry,
    RouteEntry,
    StationEntry,
    ZoneEntry,
)
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

LEAST_GAP_M = 20  # between points and other points, a main signal, or the end of their track

_BORDERS = {
    "shunting": Text("a shunting zone", "una zona di manovra"),
    "local": Text("an area that is not under remote control", "un'area non telecomandata"),
    "DM": Text("the DM's part of a JDL station", "l'ambito DM di un impianto JDL"),
}


def with_stations(line: Line, entries: Sequence[StationEntry], document: Document) -> Line:
    """Problems go into the document. What is sound is still built, so that it can be checked in its turn."""
    reader = _Reader(line, document)
    stations = tuple(reader.station(index, entry) for index, entry in enumerate(entries))
    whole = replace(line, stations=stations, network=Network(line.tracks, reader.points))
    plant = Plant(whole, Rules())
    for station, key, index, text in plant.problems:
        where: Location = (
            "stations",
            stations.index(station),
            key,
            *([] if index is None else [reader.source(station, key, index)]),
        )
        document.problems.append(document.problem(where, text))
    with resolving(document, "stations"):
        require_distinct((station.id for station in stations), Text("stations", "stazioni"))
    with resolving(document, "stations"):
        zones = (zone.id for zones in plant.zones_of.values() for zone in zones)
        require_distinct(
            [*zones, *(key.id for each in stations for key in each.keys)], Text("zones or keys", "zone o chiavi")
        )
    with resolving(document, "tracks"):
        require_distinct((circuit.id for circuit in plant.circuits.all), Text("circuits", "cdb"))
    return whole


class _Reader:
    def __init__(self, line: Line, document: Document) -> None:
        self._line, self._document = line, document
        self.points: list[Points] = []
        self._sources: dict[tuple[str, str], list[int]] = {}
        self._index = 0

    def source(self, station: Station, key: str, index: int) -> int:
        """Which of the file's entries became the station's nth."""
        return self._sources[station.id, key][index]

    def _at(self, *location: str | int) -> AbstractContextManager[None]:
        return resolving(self._document, "stations", self._index, *location)

    def station(self, index: int, entry: StationEntry) -> Station:
        self._index, first_points = index, len(self.points)
        with self._at():
            _require_regime(entry)
        remote = entry.control == "remote" or entry.zone_rules is ZoneRules.ACCM
        for at, points in enumerate(entry.points):
            with self._at("points", at):
                self._lay(self._points(points))
        areas = []
        for at, area in enumerate(entry.areas):
            with self._at("areas", at):
                if {"shunting": True, "local": remote, "DM": entry.jdl}[area.kind]:
                    areas += [(area.kind, part) for part in self._parts([area])]
        for at, crossover in enumerate(entry.crossovers):
            with self._at("crossovers", at):
                self._lay(*(ends := self._crossover(crossover)))
                _require_no_border(ends, areas if crossover.split else [])
        signals = []
        for at, name in enumerate(entry.signals):
            with self._at("signals", at):
                signals.append(self._main_signal(name))

        own = tuple(self.points[first_points:])
        built: dict[str, list[object]] = {}
        for key, make in (("zones", self._zone), ("power_zones", self._zone), ("keys", _key), ("routes", self._change)):
            built[key], self._sources[entry.id, key] = [], []
            for at, each in enumerate(getattr(entry, key)):
                with self._at(key, at):
                    built[key].append(make(each))
                    self._sources[entry.id, key].append(at)
        return Station(
            id=entry.id,
            points=own,
            is_junction=entry.kind == "junction",
            signals=tuple(signals),
            remote=remote,
            staffing=entry.staffing or (Staffing.UNSTAFFED if remote else Staffing.ENABLED),
            v408=entry.v408,
            disabling_device=entry.disabling_device,
            crossings=entry.crossings,
            acs=entry.acs,
            zone_rules=entry.zone_rules or ZoneRules.SCC,
            limits=self._limits(entry.limits, own),
            zones=tuple(each for each in built["zones"] if isinstance(each, Zone)),
            power_zones=tuple(each for each in built["power_zones"] if isinstance(each, Zone)),
            keys=tuple(each for each in built["keys"] if isinstance(each, SlowdownKey)),
            route_changes=tuple(each for each in built["routes"] if isinstance(each, RouteChange)),
        )

    def _main_signal(self, name: str) -> str:
        if not self._line.signal(name)[1].can_stop:
            raise Invalid(say("{name} is a distant signal", "{name} è un segnale di avviso", name=name))
        return name

    def _points(self, entry: PointsEntry) -> Points:
        track, branch = self._line.track(entry.track), self._line.track(entry.branch)
        position_m = track.chainage.locate(entry.km)
        ends = {"from": branch.chainage.stretches[0].first, "to": branch.chainage.stretches[-1].last}
        end = entry.end or next((name for name, km in ends.items() if km.figure_m == entry.km.figure_m), None)
        if end is None or branch is track or not (entry.facing or ends[end].figure_m == entry.km.figure_m):
            raise Invalid(
                say(
                    "points {id} dangle: they need another track that ends at km {km}. If {branch} has km of its "
                    "own, give end (from or to) and facing",
                    "il deviatoio {id} è scollegato: serve un altro binario che termini al km {km}. Se {branch} ha "
                    "progressive proprie, indicare end (from o to) e facing",
                    id=entry.id,
                    km=entry.km,
                    branch=branch.id,
                )
            )
        heading = Heading.FORWARD if end == "from" else Heading.BACKWARD
        direction = entry.facing or branch.chainage.direction(0.0 if end == "from" else branch.length_m, heading)
        facing = track.chainage.heading(direction, position_m)
        return Points(entry.id, track, position_m, facing, branch, heading, entry.kmh, entry.id)

    def _crossover(self, entry: CrossoverEntry) -> tuple[Points, Points]:
        first, last = entry.first, entry.last
        tracks = self._line.track(first.track), self._line.track(last.track)
        apart_m = last.km.figure_m - first.km.figure_m
        length_m = entry.length_m or abs(apart_m)
        if tracks[0] is tracks[1] or not (
            10 <= abs(apart_m) <= 2000 or (entry.length_m and first.facing and last.facing)
        ):
            raise Invalid(
                Text(
                    "a crossover joins two tracks, at km that are 10 to 2000 m apart; where the tracks have km of "
                    "their own, give length_m, and facing for each end",
                    "una comunicazione unisce due binari, a progressive distanti da 10 a 2000 m; se i binari hanno "
                    "progressive proprie, indicare length_m, e facing per ogni estremo",
                )
            )
        name = f"{first.id}/{last.id}"
        directions = list(Direction)[:: 1 if apart_m > 0 else -1]

        def placed(end: CrossoverEnd, track: Track, direction: Direction) -> tuple[float, Heading]:
            position_m = track.chainage.locate(end.km)
            return position_m, track.chainage.heading(end.facing or direction, position_m)

        (first_m, first_facing), (last_m, last_facing) = map(placed, (first, last), tracks, directions)
        from_m, sense = first.km.figure_m, 1 if apart_m >= 0 or length_m > first.km.figure_m else -1
        link = Track(
            id=name,
            chainage=Chainage([Stretch(Km(*_split(from_m)), Km(*_split(from_m + sense * length_m)), "1")]),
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

    def _lay(self, *new: Points) -> None:
        require_distinct((each.id for each in (*self.points, *new)), Text("points", "deviatoi"))
        for points in new:
            near_m = [
                *(0.0, points.track.length_m),
                *(other.position_m for other in self.points if other.track is points.track),
                *(signal.position_m for signal in points.track.signals if signal.can_stop),
            ]
            gaps_m = [abs(at_m - points.position_m) for at_m in near_m]
            gaps_m += (abs(signal.position_m - points.branch_m) for signal in points.branch.signals if signal.can_stop)
            if min(gaps_m) < LEAST_GAP_M:
                raise Invalid(
                    say(
                        "points {id} lie within {least} m of other points, a main signal or the end of their track",
                        "il deviatoio {id} è a meno di {least} m da un altro, da un segnale o dalla fine del binario",
                        id=points.id,
                        least=LEAST_GAP_M,
                    )
                )
            for other in self.points:
                if (other.branch, other.branch_heading) == (points.branch, points.branch_heading):
                    raise Invalid(
                        say(
                            "points {id} dangle: that end of {branch} is joined to points {other}",
                            "il deviatoio {id} è scollegato: quell'estremo di {branch} è unito al deviatoio {other}",
                            id=points.id,
                            branch=points.branch.id,
                            other=other.id,
                        )
                    )
        self.points += new

    def _limits(self, kms: Sequence[Km], points: Iterable[Points]) -> dict[Track, tuple[float, ...]]:
        """They stand on each of the station's tracks that has both those km: its running tracks."""
        limits: dict[Track, tuple[float, ...]] = {}
        for track in dict.fromkeys(each.track for each in points) if len(kms) == 2 else ():
            with suppress(Invalid):
                limits[track] = tuple(sorted(map(track.chainage.locate, kms)))
        with self._at("limits"):
            if kms and not (limits and kms[0] != kms[1]):
                raise Invalid(
                    Text(
                        "give two different km, both on a track that has the station's points",
                        "indicare due progressive diverse, entrambe su un binario con i deviatoi della stazione",
                    )
                )
        return limits if len(set(kms)) == 2 else {}

    def _parts(self, entries: Iterable[PartEntry]) -> Iterator[Part]:
        for entry in entries:
            if (
                entry.track is None
                or (entry.first is None) != (entry.last is None)
                or (entry.first and entry.first == entry.last)
            ):
                raise Invalid(
                    Text(
                        "give track, and either two different km as from and to, or neither",
                        "indicare track, e due progressive diverse in from e to, oppure nessuna",
                    )
                )
            track = self._line.track(entry.track)
            ends_m = map(track.chainage.locate, (entry.first, entry.last)) if entry.first and entry.last else None
            yield Part(track, *sorted(ends_m or (0.0, track.length_m)))

    def _zone(self, entry: PowerZoneEntry) -> Zone:
        is_placed = entry.track or entry.first or entry.last or not (entry.parts or isinstance(entry, ZoneEntry))
        zone = Zone(entry.id, tuple(self._parts([*([entry] if is_placed else []), *entry.parts])))
        if not isinstance(entry, ZoneEntry):
            return zone
        adjacent = (self._line.track(entry.adjacent.track), entry.adjacent.kmh) if entry.adjacent else None
        return replace(zone, rtb=entry.rtb, adjacent=adjacent)

    def _change(self, entry: RouteEntry) -> RouteChange:
        for name in (*entry.via, *(entry.flank or ())):
            if all(points.id != name for points in self.points):
                raise Invalid(say("there are no points '{id}'", "il deviatoio '{id}' non esiste", id=name))
        return RouteChange(
            entry=entry.first,
            exit=entry.last,
            via={name: lie == "reverse" for name, lie in entry.via.items()},
            id=entry.id,
            kmh=entry.kmh,
            overlap_m=entry.overlap_m,
            flank=None if entry.flank is None else {name: lie == "reverse" for name, lie in entry.flank.items()},
            conflicts=tuple(entry.conflicts),
            compatible=tuple(entry.compatible),
            omit=entry.omit,
        )


def _split(figure_m: float) -> tuple[int, float]:
    return int(figure_m // 1000), figure_m % 1000


def _key(entry: KeyEntry) -> SlowdownKey:
    if not any(letter.isdigit() for letter in entry.id):
        raise Invalid(
            Text("a key is numbered, as in Ch1 (05/2003 3.4.g)", "una chiave è numerata, come Ch1 (05/2003 3.4.g)")
        )
    return SlowdownKey(entry.id, float(entry.type.removeprefix("R")), tuple(entry.zone))


def _require_regime(entry: StationEntry) -> None:
    if entry.zone_rules is None and (entry.zones or entry.limits) and any(each.split for each in entry.crossovers):
        raise Invalid(
            Text(
                "give zone_rules: 11/2004 and 24/2008 treat a split crossover between zones differently",
                "indicare zone_rules: 11/2004 e 24/2008 trattano diversamente una comunicazione sdoppiata tra zone",
            )
        )
    if entry.zone_rules is ZoneRules.ACCM and (entry.control == "local" or not entry.limits):
        raise Invalid(
            Text(
                "under 24/2008 a station is under remote control, and needs limits: the km of its two shunting limits",
                "secondo la 24/2008 un impianto è telecomandato, e richiede limits: i km dei due picchetti limite",
            )
        )


def _require_no_border(ends: tuple[Points, Points], areas: Sequence[tuple[str, Part]]) -> None:
    for kind, border in _BORDERS.items():
        inside = {any(own == kind and part.holds(end.track, end.position_m) for own, part in areas) for end in ends}
        if len(inside) > 1:
            raise Invalid(
                say(
                    "crossover {name} borders on {what}, and so must not be split (11/2004 2)",
                    "la comunicazione {name} è di confine con {what}, e non può essere sdoppiata (11/2004 2)",
                    name=ends[0].branch.id,
                    what=border,
                )
            )
