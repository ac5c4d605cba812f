"""A line's places and signals as the staff name them, and who is in charge of each."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from operations.interlocking.plant import Plant
from railway.km import Heading
from railway.network import straight_on
from railway.path import Path
from railway.signals import Signal, SignalKind
from railway.station import Staffing, Station
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.line_pis import LinePI, Trackside
from sst.pi import DERIVED_MACROAREA, parse_pi_name

DCO = "DCO"


class Post(NamedTuple):
    """A station or another named place, with its extent in metres run along a path."""

    first_m: float
    last_m: float
    name: str
    station: Station | None
    has_dm: bool

    @property
    def is_pds(self) -> bool:
        return self.has_dm or self.station is not None

    @property
    def in_charge(self) -> str | None:
        """Who can give a train prescriptions here."""
        if self.station and self.station.remote:
            return DCO
        return f"DM di {self.name}" if self.has_dm else None


def posts_on(plant: Plant, path: Path) -> list[Post]:
    """The stations and other places along a path, in order."""
    places_m = defaultdict(list)
    for passing in plant.network.passings(path):
        places_m[plant.machines[passing.points.machine].station].append(passing.run_m)
    for name, station in plant.station_of_signal.items():
        track, signal = plant.signals[name]
        if found := path.find(track, signal.position_m):
            places_m[station].append(found[0])
    posts = []
    for station, runs_m in places_m.items():
        posts.append(Post(min(runs_m), max(runs_m), station.id, station, station.staffing is Staffing.ENABLED))
    station_ids = {station.id for station in plant.line.stations}
    others = (place for place in path.places if place.name not in station_ids)
    posts += (Post(place.position_m, place.position_m, place.name, None, place.staffed) for place in others)
    return sorted(posts, key=lambda post: post.first_m)


class SignalFunction(StrEnum):
    """What a signal is for, in the words of the formulas."""

    DISTANT = "avviso isolato"
    PBA = "PBA"
    PBI = "PBI"
    HOME = "protezione"
    STARTING = "partenza"
    UNKNOWN = "1ª categoria"  # a main signal of no station


@dataclass(frozen=True)
class Equipment:
    """A signal with its PI, or another of the line's PIs."""

    plant: Plant
    name: str
    track: Track
    position_m: float
    facing: Heading
    signal: Signal | None

    @property
    def station(self) -> Station | None:
        return self.plant.station_of_signal.get(self.signal.id) if self.signal else None

    @property
    def function(self) -> SignalFunction | None:
        if self.signal is None:
            return None
        if self.station:
            return SignalFunction.STARTING if self.signal.id in self.plant.starting else SignalFunction.HOME
        if self.signal.kind is SignalKind.BLOCK:
            return SignalFunction.PBA if self.track.block and self.track.block.is_automatic else SignalFunction.PBI
        return SignalFunction.UNKNOWN if self.signal.can_stop else SignalFunction.DISTANT

    def pds_towards(self, heading: Heading) -> list[Post]:
        """The PdS straight on from here, nearest first, without the equipment's own station."""
        way = next(self.plant.network.ways(self.track, self.position_m, heading, choice=straight_on), None)
        posts = posts_on(self.plant, way) if way else []
        others = (post for post in posts if post.station is None or post.station is not self.station)
        return [post for post in others if post.is_pds and post.last_m > 0]

    def next_pds(self, heading: Heading) -> Post | None:
        return next(iter(self.pds_towards(heading)), None)

    @property
    def designation(self) -> str:
        """What follows "segnale di" in a formula."""
        if self.signal and self.signal.name:
            return self.signal.name
        if self.station:
            return f"{self.function} di {self.station.id}"
        if self.function in (SignalFunction.PBA, SignalFunction.PBI):
            behind, ahead = self.next_pds(self.facing.opposite), self.next_pds(self.facing)
            between = f" tra {behind.name} e {ahead.name}" if behind and ahead else ""
            return f"{self.function} N° {self.name}{between}"
        return self.name

    @property
    def ordered_by(self) -> str:
        """Who orders a train to go on: the DM of the equipment's own station, if it has one."""
        own = self.station
        if own and not own.remote and own.staffing is Staffing.ENABLED:
            return f"DM di {own.id}"
        return self.driver_reports_to

    @property
    def driver_reports_to(self) -> str:
        """To whom the driver reports a fault: the DM of the next station, or the DCO (05/2003 4.1 and 5)."""
        own = self.station
        if own and own.remote:
            return DCO
        if own and own.staffing is Staffing.ENABLED and self.function is SignalFunction.HOME:
            return f"DM di {own.id}"
        in_charge = (post.in_charge for post in self.pds_towards(self.facing) if post.in_charge)
        return next(in_charge, "DM della successiva stazione")


def signal_at(plant: Plant, name: str) -> Equipment:
    track, signal = plant.line.signal(name)
    return Equipment(plant, name, track, signal.position_m, signal.facing, signal)


def equipment_at(plant: Plant, pi: LinePI) -> Equipment:
    if pi.signal:
        return signal_at(plant, pi.signal.id)
    return Equipment(plant, f"PI {pi.name}", pi.track, pi.position_m, pi.facing, None)


def equipment_named(plant: Plant, name: str) -> Equipment | None:
    """Look up a signal's id or a PI's number. Return None for a PI outside the line file, such as a slowdown's."""
    number = None
    if not any(signal.id == name for track in plant.line.tracks for signal in track.signals):
        with suppress(Invalid):
            number = parse_pi_name(name)
    if number is None:
        return signal_at(plant, name)
    for pi in Trackside(plant.line, (), plant.rules).pis:
        if pi.name == number:
            return equipment_at(plant, pi)
    if number.macroarea == DERIVED_MACROAREA:
        raise Invalid(say("the line has no PI {pi}; `scmt pis` lists them", pi=number))
    return None
