"""A track and what is fixed along it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from railway.km import Chainage, Heading, Km
from railway.profile import Profile
from railway.signals import Signal
from railway.train import Rank
from scmt_messages.text import Text, say

LEAST_CODED_KMH = 5


class RankSpeeds(NamedTuple):
    """The line speed of each rank, in km/h."""

    A: float
    B: float
    C: float
    P: float

    def of(self, rank: Rank) -> float:
        return float(getattr(self, rank))


class Place(NamedTuple):
    position_m: float
    name: str
    starts: bool | None = None  # whether trains may start or reverse here; None if the line file does not say
    staffed: bool = False  # a DM is on duty, who can give trains prescriptions
    extent_m: tuple[float, float] | None = None  # the lower and the higher position on its track


class Block(StrEnum):
    BACC = "BAcc"
    BACF = "BAcf"
    BCA = "Bca"
    BEM = "BEM"
    RADIO = "radio"

    @property
    def is_automatic(self) -> bool:
        return self in (Block.BACC, Block.BACF)

    @property
    def has_two_aspects(self) -> bool:
        """Whether a main signal never announces the next station's. This is an assumption."""
        return self in (Block.BCA, Block.BEM)


class DiagramMark(StrEnum):
    """A symbol of 29/2005 10 that cannot be derived from the line. It affects no signal and no speed."""

    EOA_RELEASE = "eoa_release"
    EOA_DANGER_POINT = "eoa_danger_point"
    ELECTRIC_JOINT = "electric_joint"
    MIXED_JOINT = "mixed_joint"
    AV_BEGINS = "av_begins"
    AV_ENDS = "av_ends"
    NEUTRAL_SECTION = "neutral_section"
    POWER_BORDER = "power_border"
    SWITCHED_PI = "switched_pi"
    PVB = "pvb"
    DEPARTURE_END = "departure_end"  # the board of 29/2005 2


class PIChange(NamedTuple):
    """The line file's override of one derived PI. With a type and no `pi`, it adds a PI."""

    pi: str | None = None  # its derived number, or its signal's id
    number: tuple[int, int, int] | None = None
    position_m: float | None = None
    omit: bool = False
    pi_type: str | None = None
    facing: Heading | None = None


@dataclass(frozen=True, eq=False)
class Track:
    id: str
    chainage: Chainage
    speeds: Profile[RankSpeeds]
    gradients: Profile[float]  # ‰, positive uphill when heading forward
    headings: tuple[Heading, ...] = (Heading.FORWARD, Heading.BACKWARD)  # the ways in which trains run on it
    places: tuple[Place, ...] = ()
    grades: dict[Heading, Profile[str]] = field(default_factory=dict)  # derived from the gradients if absent
    block: Block | None = None
    signal_distance_m: float | None = None
    signals: tuple[Signal, ...] = ()
    first_phase: bool = False  # fixed PIs only (05/2003 7)
    marks: tuple[tuple[float, DiagramMark], ...] = ()
    pi_changes: tuple[PIChange, ...] = ()
    opposite_speeds: Profile[RankSpeeds] | None = None  # for trains that head backward
    circuits: tuple[tuple[str, float, float], ...] = ()  # those that the line file names and bounds
    buffer_stops: tuple[Heading, ...] = ()  # the headings in which a train runs into one

    @property
    def is_radio(self) -> bool:
        """ETCS level 2: its signals are virtual, and trains get their authority by radio."""
        return self.block is Block.RADIO

    @property
    def length_m(self) -> float:
        return self.chainage.length_m

    @cached_property
    def main_signals_m(self) -> dict[Heading, tuple[float, ...]]:
        """For each heading, the positions of the signals that face it and can show stop."""
        mains = [signal for signal in self.signals if signal.can_stop]
        return {way: tuple(signal.position_m for signal in mains if signal.facing is way) for way in Heading}

    def signals_between(self, low_m: float, high_m: float) -> list[Signal]:
        """The signals from one position up to another, both included, in that order."""
        first = bisect_left(self._signals_in_order, low_m, key=lambda signal: signal.position_m)
        last = bisect_right(self._signals_in_order, high_m, key=lambda signal: signal.position_m)
        return self._signals_in_order[first:last]

    @cached_property
    def _signals_in_order(self) -> list[Signal]:
        return sorted(self.signals, key=lambda signal: signal.position_m)

    def speeds_for(self, heading: Heading) -> Profile[RankSpeeds]:
        return self.opposite_speeds if self.opposite_speeds and heading is not Heading.FORWARD else self.speeds

    def low_speed_problem(self) -> Text | None:
        """The message for a line speed below the lowest that a telegram can code; None if there is no such speed."""
        for heading in Heading:
            for at_m, speeds in self.speeds_for(heading):
                if min(speeds) < LEAST_CODED_KMH:
                    return say(
                        "track {track} has {kmh} km/h at km {km}, and no PI can code less than {least}",
                        track=self.id,
                        kmh=min(speeds),
                        km=self.km(at_m),
                        least=LEAST_CODED_KMH,
                    )
        return None

    def km(self, position_m: float) -> Km:
        return self.chainage.label(position_m)
