"""The payload's layout, version 1: each field once, for both writing and reading.

The header and the frame of packet 44 are those of ETCS (SUBSET-026 chapters 7 and 8). What is inside the packet is
this project's own and stands in for RFI's. Distances count from the PI's first balise.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Annotated, NamedTuple

VERSION = 1


class Rounding(Enum):
    REFUSE = "exact"
    DOWN = "down"
    UP = "up"


@dataclass(frozen=True)
class Field:
    bits: int
    unit: str = ""
    step: float = 1
    rounding: Rounding = Rounding.REFUSE
    least: float = 0  # below zero, the field is two's complement
    most: float | None = None  # where it is less than the bits could hold


class PIType(IntEnum):
    """RFI's letters for the kinds of PI."""

    N = 0  # slowdown
    L = 1  # line
    S = 2  # main signal
    A = 3  # distant signal
    V = 4  # change of line speed
    aV = 5  # its warning
    R = 6  # recalibration
    PR = 7  # proximity: frees a train early
    PA = 8  # brings a curve forward


class Reaction(IntEnum):
    """What the train does when it misses a PI that was announced to it."""

    REMEMBER = 0
    STOP = 1
    RESTRICT = 2  # remember, and take the signals that it would have reported to be at stop


class Data(Enum):
    """The three kinds of data (05/2003 1.2)."""

    FIXED = "fixed"
    SEMI_FIXED = "semi-fixed"
    VARIABLE = "variable"


Flag = Annotated[int, Field(1)]
Macroarea = Annotated[int, Field(8)]
Area = Annotated[int, Field(10)]
Number = Annotated[int, Field(14)]
Distance = Annotated[float, Field(15, "m", rounding=Rounding.DOWN)]
Speed = Annotated[float, Field(7, "km/h", 5, Rounding.DOWN, least=5)]
ReleaseSpeed = Annotated[float, Field(4, "km/h", 5, Rounding.DOWN)]
Minute = Annotated[int, Field(11, "min", most=1439)]


class Header(NamedTuple):
    Q_UPDOWN: Flag
    M_VERSION: Annotated[int, Field(7)]
    Q_MEDIA: Flag
    N_PIG: Annotated[int, Field(3)]  # position in the PI, from 0
    N_TOTAL: Annotated[int, Field(3)]  # balises in the PI, less one
    M_DUP: Annotated[int, Field(2)]
    M_MCOUNT: Annotated[int, Field(8)]
    NID_C: Area
    NID_BG: Number
    Q_LINK: Flag


class PacketFrame(NamedTuple):
    NID_PACKET: Annotated[int, Field(8)]
    Q_DIR: Annotated[int, Field(2)]
    L_PACKET: Annotated[int, Field(13, "bit")]


class Application(NamedTuple):
    """Opens packet 44. Items follow it to the packet's end, each behind its code."""

    NID_XUSER: Annotated[int, Field(9)]
    version: Annotated[int, Field(4)]
    macroarea: Macroarea
    pi_type: Annotated[int, Field(4)]


class ItemCode(NamedTuple):
    item: Annotated[int, Field(5)]


class EndOfInformation(NamedTuple):
    NID_PACKET: Annotated[int, Field(8)]


class Link(NamedTuple):
    """Announces a PI ahead (appuntamento)."""

    distance_m: Distance
    macroarea: Macroarea
    area: Area
    number: Number
    reaction: Annotated[int, Field(2, most=max(Reaction))]


class LinkBehind(NamedTuple):
    """Names a PI that the train has just passed, so that the loss of a slowdown's first PI is noticed too."""

    distance_m: Distance
    macroarea: Macroarea
    area: Area
    number: Number


class Reach(NamedTuple):
    """How far this balise's speeds, grades and gradients go."""

    distance_m: Distance


class LineSpeed(NamedTuple):
    """The speed of each rank, from this distance to the next such item or to the reach."""

    distance_m: Distance
    a_kmh: Speed
    b_kmh: Speed
    c_kmh: Speed
    p_kmh: Speed


class Gradient(NamedTuple):
    """A gradient. `uneven` means that it is only the worst of several."""

    distance_m: Distance
    permille: Annotated[float, Field(9, "‰", 0.5, Rounding.DOWN, least=-128)]
    uneven: Flag = 0


class BrakingGrade(NamedTuple):
    """The descent and the signal distance, from which the train works out the speed that its braking allows."""

    distance_m: Distance
    descent_permille: Annotated[float, Field(7, "‰", rounding=Rounding.UP)]
    signal_distance_m: Annotated[float, Field(10, "m", 10, Rounding.DOWN, least=10)]


class SlowdownAhead(NamedTuple):
    """A slowdown. Equal `from_minute` and `to_minute` mean the whole day."""

    distance_m: Distance
    length_m: Annotated[float, Field(18, "m", rounding=Rounding.UP)]
    kmh: Speed
    head_only: Flag = 0
    from_minute: Minute = 0
    to_minute: Minute = 0


class ReductionAhead(SlowdownAhead):
    """A speed reduction that is not a slowdown (05/2003 3.6)."""

    __slots__ = ()


class StopAhead(NamedTuple):
    """A slowdown's stop. It has no hours."""

    distance_m: Distance
    piloted: Flag


class SignalAhead(NamedTuple):
    """Announces a signal by its PI, which must not be missed. A distant signal has no release speed."""

    distance_m: Distance
    macroarea: Macroarea
    area: Area
    number: Number
    vril_kmh: ReleaseSpeed
    provisional: Flag = 0  # it lies straight on beyond facing points, and so may not come


class SignalShows(NamedTuple):
    """What a main signal shows. With no route speed, a signal at proceed is clear."""

    distance_m: Distance
    macroarea: Macroarea
    area: Area
    number: Number
    vril_kmh: ReleaseSpeed
    proceed: Flag
    route_kmh: Annotated[float, Field(7, "km/h", 5, Rounding.DOWN)]
    route_m: Annotated[float, Field(15, "m", rounding=Rounding.UP)]


class DefaultTelegram(NamedTuple):
    """Sent by a switched balise that receives nothing from its encoder."""

    distance_m: Distance


class StationExit(NamedTuple):
    """On two-aspect block, a train in Predisposizione is supervised again from here (05/2003 4.3)."""

    distance_m: Distance


Item = (
    Link
    | LinkBehind
    | Reach
    | LineSpeed
    | Gradient
    | BrakingGrade
    | SlowdownAhead
    | StopAhead
    | SignalAhead
    | SignalShows
    | DefaultTelegram
    | StationExit
)

ITEMS: dict[int, type[Item]] = {
    1: Link,
    2: Reach,
    3: LineSpeed,
    4: Gradient,
    5: BrakingGrade,
    6: SlowdownAhead,
    7: LinkBehind,
    8: ReductionAhead,
    9: SignalAhead,
    10: SignalShows,
    11: DefaultTelegram,
    12: StopAhead,
    13: StationExit,
}
ITEM_CODES: dict[type, int] = {kind: code for code, kind in ITEMS.items()}


def data_of(kind: type[Item]) -> Data:
    if issubclass(kind, SignalShows | DefaultTelegram):
        return Data.VARIABLE
    return Data.SEMI_FIXED if issubclass(kind, SlowdownAhead | StopAhead) else Data.FIXED


ETCS_VERSION = 32  # 2.0
OUTSIDE_ETCS = 44
END_OF_INFORMATION = 255
NOMINAL = 1  # Q_DIR: for a train that meets the balises in their order
OUR_USER = 511  # NID_XUSER; not an assigned value
