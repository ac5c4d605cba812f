"""The places of a line as staff name them: which lie on a way, who is in charge there, and what a signal is to them."""

from __future__ import annotations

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
        return DCO if self.station and self.station.remote else f"DM di {self.name}" if self.has_dm else None


def posts_on(plant: Plant, path: Path) -> list[Post]:
    places_m = defaultdict(list)
    for passing in plant.network.passings(path):
        places_m[plant.machines[passing.points.machine].station].append(passing.run_m)
    for name, station in plant.worked.items():
        if found := path.find(*plant.joint_of(name)[:2]):
            places_m[station].append(found[0])
    posts = [Post(min(at_m), max(at_m), s.id, s, s.staffing is Staffing.ENABLED) for s, at_m in places_m.items()]
    named = {station.id for station in plant.line.stations}
    others = (place for place in path.places if place.name not in named)
    posts += (Post(place.position_m, place.position_m, place.name, None, place.staffed) for place in others)
    return sorted(posts, key=lambda post: post.first_m)


class Function(StrEnum):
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
        return self.plant.worked.get(self.signal.id) if self.signal else None

    @property
    def function(self) -> Function | None:
        if self.signal is None:
            return None
        if self.station:
            return Function.STARTING if self.signal.id in self.plant.starting else Function.HOME
        if self.signal.kind is SignalKind.BLOCK:
            return Function.PBA if self.track.block and self.track.block.is_automatic else Function.PBI
        return Function.UNKNOWN if self.signal.can_stop else Function.DISTANT

    def next_pds(self, heading: Heading) -> list[Post]:
        """Straight on from here, the nearest first, and without its own station."""
        way = next(self.plant.network.ways(self.track, self.position_m, heading, choice=straight_on), None)
        posts = posts_on(self.plant, way) if way else []
        return [
            post
            for post in posts
            if post.is_pds and post.last_m > 0 and not (post.station and post.station is self.station)
        ]

    @property
    def designation(self) -> str:
        """What follows "segnale di" in a formula."""
        if self.signal and self.signal.name:
            return self.signal.name
        if self.station:
            return f"{self.function} di {self.station.id}"
        if self.function in (Function.PBA, Function.PBI):
            ends = [post.name for heading in (self.facing.opposite, self.facing) for post in self.next_pds(heading)[:1]]
            return f"{self.function} N° {self.name}" + (f" tra {ends[0]} e {ends[1]}" if len(ends) == 2 else "")
        return self.name

    @property
    def ordered_by(self) -> str:
        """Its own station's DM, if there is one."""
        own = self.station
        return f"DM di {own.id}" if own and not own.remote and own.staffing is Staffing.ENABLED else self.told_by_driver

    @property
    def told_by_driver(self) -> str:
        """05/2003 4.1 and 5: the DM of the next station, or the DCO."""
        own = self.station
        if own and own.remote:
            return DCO
        if own and own.staffing is Staffing.ENABLED and self.function is Function.HOME:
            return f"DM di {own.id}"
        return next(
            filter(None, (post.in_charge for post in self.next_pds(self.facing))), "DM della successiva stazione"
        )


def signal_at(plant: Plant, name: str) -> Equipment:
    track, signal = plant.line.signal(name)
    return Equipment(plant, name, track, signal.position_m, signal.facing, signal)


def equipment_at(plant: Plant, pi: LinePI) -> Equipment:
    if pi.signal:
        return signal_at(plant, pi.signal.id)
    return Equipment(plant, f"PI {pi.name}", pi.track, pi.position_m, pi.facing, None)


def equipment_named(plant: Plant, name: str) -> Equipment | None:
    """By a signal's id or a PI's number. None for a PI that the line file does not have, such as a slowdown's."""
    number = None
    with suppress(Invalid):
        number = (
            None
            if any(name == each.id for track in plant.line.tracks for each in track.signals)
            else parse_pi_name(name)
        )
    if number is None:
        return signal_at(plant, name)
    for pi in Trackside(plant.line, (), plant.rules).pis:
        if pi.name == number:
            return equipment_at(plant, pi)
    if number.macroarea == DERIVED_MACROAREA:
        raise Invalid(
            say(
                "the line has no PI {n}; `scmt pis` lists them",
                "la linea non ha il PI {n}; li elenca `scmt pis`",
                n=number,
            )
        )
    return None
