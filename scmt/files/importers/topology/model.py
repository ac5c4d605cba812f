"""What an importer says of a network: its tracks, what lies on each, and what joins them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from scmt.files.importers.topology.chains import Chain


class SpeedKind(Enum):
    LINE = auto()  # where several overlap, they are for different kinds of train
    PARTIAL = auto()  # it holds for some kinds of train, and says nothing of the others
    LIMIT = auto()  # it lowers the speed of every train
    DEFAULT = auto()  # it holds where there is no line speed


class SpeedSpan(NamedTuple):
    first_m: float
    last_m: float  # above first_m
    heading: int
    slowest: float  # km/h, of the kinds of train
    fastest: float
    kind: SpeedKind = SpeedKind.LINE


class Signal(NamedTuple):
    id: str  # unique on the line
    at_m: float
    heading: int
    kind: str  # main, block or distant
    function: str | None = None  # home, starting or block; None if the source does not say
    station: str | None = None


class Omission(NamedTuple):
    """Something that bears on speeds, ways or signals, and is not converted. With no place, it is anywhere."""

    what: str
    first_m: float | None = None
    last_m: float | None = None


@dataclass(eq=False)
class Equipment:
    """What lies along one chain, in any order."""

    speeds: list[SpeedSpan] = field(default_factory=list)
    gradients: list[tuple[float, float]] = field(default_factory=list)  # ‰ from each place on, rising forward
    signals: list[Signal] = field(default_factory=list)
    places: list[tuple[float, str]] = field(default_factory=list)
    balises: list[tuple[float, int]] = field(default_factory=list)  # with the heading that reads each
    buffer_stops: list[str] = field(default_factory=list)  # from, to
    omissions: list[Omission] = field(default_factory=list)


@dataclass(eq=False)
class Toe:
    """Where a set of points lies. The builder may move it a little, to part it from its neighbours."""

    id: str  # unique on the line
    chain: Chain
    at_m: float
    heading: int  # of the trains that it can divert
    station: str | None = None


class Turnout(NamedTuple):
    """Points that lead to one end of another chain. Three-way points are two of these in one place."""

    toe: Toe
    branch: Chain
    end: str  # from or to
    kmh: float | None = None


class Link(NamedTuple):
    """Two sets of points that lead to each other. With no length, they do so directly."""

    first: Toe
    last: Toe
    kmh: float | None = None
    length_m: float | None = None


class Crossing(NamedTuple):
    """Two chains that cross on the level."""

    id: str  # unique among the line's points and crossings
    chain: Chain
    at_m: float
    other: Chain
    other_m: float
    # For each slip, a train's heading on `chain` before it, and on `other` after it. It is run both ways.
    slips: tuple[tuple[int, int], ...] = ()
    kmh: float | None = None  # over the slips
    station: str | None = None


@dataclass(eq=False)
class Topology:
    name: str
    tracks: dict[Chain, Equipment]
    turnouts: list[Turnout] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)

    @property
    def toes(self) -> list[Toe]:
        linked = (toe for link in self.links for toe in (link.first, link.last))
        return [*(turnout.toe for turnout in self.turnouts), *linked]
