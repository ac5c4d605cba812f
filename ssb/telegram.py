"""Each distinct telegram is decoded from its bits once, into a flat record that the cycle reads."""

import math
from enum import IntEnum
from functools import lru_cache
from typing import Annotated, cast

import numpy as np

from railway.train import Rank
from railway.units import to_ms
from scmt_jit.records import Record, Rows
from ssb.faults import UNKNOWN_PI, Loss
from telegrams import eurobalise, layout
from telegrams.eurobalise.formats import TelegramError
from telegrams.payload import PayloadError, PIName, decode

MAX_ITEMS = 40  # more than fit in a long telegram
UNREADABLE = 0  # the index of the record that stands for every telegram that cannot be read


class ItemKind(IntEnum):
    LINK = 1
    LINK_BEHIND = 2
    LINE_SPEED = 3
    GRADIENT = 4
    GRADE = 5
    SLOWDOWN = 6
    SIGNAL_AHEAD = 7
    SIGNAL_SHOWS = 8
    STOP = 9


class Item(Record):
    """Any item of the payload, in SI units; each kind uses the fields that it needs."""

    kind: int
    begin_m: float
    end_m: float
    speeds: Annotated[Rows[float], len(Rank)]
    permille: float
    uneven: bool
    room_m: float  # to stop in, or of a route
    pi: int
    loss: int
    vril: float
    provisional: bool
    is_reduction: bool
    piloted: bool
    head_only: bool
    from_s: float
    to_s: float


class Telegram(Record):
    pi: int
    position: int
    balises: int
    counter: int
    reach_m: float
    has_speeds: bool
    has_gradients: bool
    is_signal_pi: bool
    is_main_signal_pi: bool
    is_switched: bool
    is_default: bool
    is_exit: bool
    count: int
    items: Annotated[Rows[Item], MAX_ITEMS]


def pi_code(name: PIName) -> int:
    """A PI's name packed into one integer, for compiled code."""
    return (name.macroarea << 10 | name.area) << 14 | name.number


def pi_name(code: int) -> PIName | None:
    return None if code == UNKNOWN_PI else PIName(code >> 24, code >> 14 & 1023, code & 16383)


class TelegramLibrary:
    """The records of the telegrams met so far. An index stays valid as the library grows."""

    def __init__(self) -> None:
        self.records = Telegram.array(16)
        self.records[UNREADABLE].pi = UNKNOWN_PI
        self.bits = [b""]
        self._indices: dict[bytes, int] = {}

    def index(self, bits: bytes) -> int:
        if bits not in self._indices:
            try:
                record = _record_of(bits)
            except (TelegramError, PayloadError):
                return UNREADABLE
            index = self._indices[bits] = len(self.bits)
            self.bits.append(bits)
            if index == len(self.records):
                grown = Telegram.array(2 * index)
                old_bytes = np.asarray(self.records).view(np.uint8)  # numpy copies records field by field, far slower
                np.asarray(grown).view(np.uint8)[: len(old_bytes)] = old_bytes
                self.records = grown
            self.records[index] = record
        return self._indices[bits]


def clear_telegram_cache() -> None:
    """Clear the cache of decoded telegrams, so that a benchmark can time the decoding too."""
    _record_of.cache_clear()


_LOSSES = {
    layout.Reaction.REMEMBER: Loss.GENERIC,
    layout.Reaction.RESTRICT: Loss.ASPECTS,
    layout.Reaction.STOP: Loss.SIGNAL,
}
_PROFILES = (layout.LineSpeed, layout.Gradient, layout.BrakingGrade)


@lru_cache(maxsize=4096)  # one check after another reads the same line PIs
def _record_of(bits: bytes) -> Telegram:
    message = decode(eurobalise.unshape(bits).user)
    reach_m = min((item.distance_m for item in message.items if isinstance(item, layout.Reach)), default=0)
    places_m = {kind: [item.distance_m for item in message.items if isinstance(item, kind)] for kind in _PROFILES}
    for steps_m in filter(None, places_m.values()):
        if steps_m[0] != 0 or steps_m != sorted(steps_m) or steps_m[-1] >= reach_m:
            raise PayloadError("a profile must begin at the PI, and go on in order to the reach")
    if bool(places_m[layout.LineSpeed]) != bool(places_m[layout.BrakingGrade]):
        raise PayloadError("line speeds and braking grades must come together")
    ends_m = {cast(type, kind): iter([*steps_m[1:], reach_m]) for kind, steps_m in places_m.items()}

    flags = layout.Reach | layout.DefaultTelegram | layout.StationExit
    items = [item for item in message.items if not isinstance(item, flags)]
    telegram = Telegram.new(
        pi=pi_code(message.pi),
        position=message.position,
        balises=message.balises,
        counter=message.counter,
        reach_m=reach_m,
        has_speeds=bool(places_m[layout.LineSpeed]),
        has_gradients=bool(places_m[layout.Gradient]),
        is_signal_pi=message.pi_type in (layout.PIType.S, layout.PIType.A),
        is_main_signal_pi=message.pi_type is layout.PIType.S,
        is_switched=any(layout.data_of(item) is layout.Data.VARIABLE for item in message.items),
        is_default=any(isinstance(item, layout.DefaultTelegram) for item in message.items),
        is_exit=any(isinstance(item, layout.StationExit) for item in message.items),
        count=len(items),
    )
    rows = telegram.items
    for index, item in enumerate(items):
        end = {"end_m": next(ends_m[type(item)])} if type(item) in ends_m else {}
        rows[index] = Item.new(begin_m=item.distance_m, **end, **_fields(item))
    return telegram


def _named_pi(item: layout.Link | layout.LinkBehind | layout.SignalAhead | layout.SignalShows) -> int:
    return pi_code(PIName(item.macroarea, item.area, item.number))


def _fields(item: layout.Item) -> dict[str, object]:
    match item:
        case layout.Link():
            return {"kind": ItemKind.LINK, "pi": _named_pi(item), "loss": _LOSSES[layout.Reaction(item.reaction)]}
        case layout.LinkBehind():
            return {"kind": ItemKind.LINK_BEHIND, "pi": _named_pi(item)}
        case layout.SignalAhead():
            vril = to_ms(item.vril_kmh)
            return {"kind": ItemKind.SIGNAL_AHEAD, "pi": _named_pi(item), "vril": vril, "provisional": item.provisional}
        case layout.SignalShows():
            signal = {"kind": ItemKind.SIGNAL_SHOWS, "pi": _named_pi(item), "vril": to_ms(item.vril_kmh)}
            proceed_speed = to_ms(item.route_kmh) if item.route_kmh else math.inf
            return {**signal, "speeds": proceed_speed if item.proceed else 0.0, "room_m": item.route_m}
        case layout.StopAhead(distance_m, piloted):
            return {"kind": ItemKind.STOP, "end_m": distance_m, "head_only": True, "piloted": piloted}
        case layout.LineSpeed():
            return {"kind": ItemKind.LINE_SPEED, "speeds": [to_ms(kmh) for kmh in item[1:]]}
        case layout.Gradient(_, permille, uneven):
            return {"kind": ItemKind.GRADIENT, "permille": permille, "uneven": uneven}
        case layout.BrakingGrade(_, descent_permille, signal_distance_m):
            return {"kind": ItemKind.GRADE, "permille": -descent_permille, "room_m": signal_distance_m}
        case layout.SlowdownAhead():
            return {
                "kind": ItemKind.SLOWDOWN,
                "end_m": item.distance_m + item.length_m,
                "speeds": to_ms(item.kmh),
                "is_reduction": isinstance(item, layout.ReductionAhead),
                "head_only": item.head_only,
                "from_s": item.from_minute * 60,
                "to_s": item.to_minute * 60,
            }
    raise PayloadError(f"the onboard side does not know {type(item).__name__}")
