"""A station or a junction, as the line file describes it. Its routes and circuits are derived elsewhere."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from railway.network import Diamond, Points
from railway.path import Path
from railway.track import Track


class TrackPart(NamedTuple):
    """A length of one track, with begin_m < end_m."""

    track: Track
    begin_m: float
    end_m: float

    def holds(self, track: Track, position_m: float) -> bool:
        return track is self.track and self.begin_m <= position_m <= self.end_m

    def meets(self, other: TrackPart) -> bool:
        """Whether they share some length; touching is not enough."""
        return other.track is self.track and self.begin_m < other.end_m and other.begin_m < self.end_m

    def __str__(self) -> str:
        return f"{self.track.id} {self.track.km(self.begin_m)} → {self.track.km(self.end_m)}"


def parts_of(path: Path) -> list[TrackPart]:
    return [TrackPart(leg.track, *sorted((leg.from_m, leg.to_m))) for leg in path.legs]


@dataclass(frozen=True)
class Zone:
    """A length of track that can be excluded from traffic, or that a power supply feeds."""

    id: str
    parts: tuple[TrackPart, ...]
    rtb: bool = False  # it holds a hot-box detector
    adjacent: tuple[Track, float] | None = None  # a running track beside it, and its speed while this is excluded

    def holds(self, track: Track, position_m: float) -> bool:
        return any(part.holds(track, position_m) for part in self.parts)

    def meets(self, parts: tuple[TrackPart, ...] | list[TrackPart]) -> bool:
        return any(own.meets(part) for own in self.parts for part in parts)


class SlowdownKey(NamedTuple):
    """A key that lowers the speed of the routes through some zones (05/2003 3.4.g)."""

    id: str
    kmh: float
    zones: tuple[str, ...]

    @property
    def type(self) -> str:
        return f"R{self.kmh:g}"


class RouteChange(NamedTuple):
    """The line file's override of a derived route."""

    entry: str
    exit: str
    via: dict[str, bool] = {}  # points that single it out among routes between the same signals, True for reverse
    id: str | None = None
    kmh: float | None = None
    overlap_m: float | None = None
    flank: dict[str, bool] | None = None
    conflicts: tuple[str, ...] = ()
    compatible: tuple[str, ...] = ()
    omit: bool = False
    itv: bool = False
    invio: bool = False


class ZoneRules(StrEnum):
    """The regulation that governs a plant's zones. The two differ, so each plant names its own."""

    SCC = "11/2004"
    ACCM = "24/2008"


class Staffing(StrEnum):
    ENABLED = "enabled"  # abilitata: a DM is on duty
    DISABLED = "disabled"  # disabilitata: staff are there, but no DM
    UNSTAFFED = "unstaffed"  # impresenziata


class Crossings(StrEnum):
    """The kinds of level crossing (15/2004 e). A post with several kinds takes the first that applies."""

    HALF_BARRIERS = "half_barriers"
    OWN_SIGNALS = "own_signals"
    FULL_BARRIERS = "full_barriers"


@dataclass(frozen=True, eq=False)
class Station:
    id: str
    points: tuple[Points, ...]
    is_junction: bool = False
    signals: tuple[str, ...] = ()  # the signals that it controls, besides those before its points
    remote: bool = False
    staffing: Staffing = Staffing.ENABLED
    v408: bool = False  # modified for possessions over several sections (27/2004 20.4)
    disabling_device: bool = False
    crossings: Crossings | None = None  # the level crossings whose control post is here
    acs: bool = False
    zone_rules: ZoneRules = ZoneRules.SCC
    limits: dict[Track, tuple[float, ...]] = field(default_factory=dict)  # picchetti limite di manovra
    zones: tuple[Zone, ...] = ()
    power_zones: tuple[Zone, ...] = ()
    keys: tuple[SlowdownKey, ...] = ()
    route_changes: tuple[RouteChange, ...] = ()
    diamonds: tuple[Diamond, ...] = ()
    hand_worked: tuple[str, ...] = ()  # the `machine` of each set of points that has no motor
