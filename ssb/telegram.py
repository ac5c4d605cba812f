"""A telegram is decoded from its bits, in one compiled call, into a flat record that the cycle reads."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from railway.train import Rank
from railway.units import KMH_PER_MS
from scmt_jit.functions import compiled, compiled_allocating
from scmt_jit.records import Record, Rows
from ssb.faults import UNKNOWN_PI, Loss
from telegrams import layout
from telegrams.eurobalise.decoding import Status, unshape_rows
from telegrams.eurobalise.formats import FORMATS
from telegrams.eurobalise.tables import BLOCK_BITS
from telegrams.message import PIName
from telegrams.packing import (
    APPLICATION,
    FIRST_ITEM,
    HEADER,
    MAX_GROUPS,
    MAX_ITEMS,
    REFUSED,
    UNPACKED_GROUP,
    Kind,
    UnpackedGroup,
    unpack,
)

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


@compiled
def _pi_code(macroarea: float, area: float, number: float) -> int:
    """A PI's name packed into one integer, for compiled code."""
    return (int(macroarea) << 10 | int(area)) << 14 | int(number)


def pi_name(code: int) -> PIName | None:
    return None if code == UNKNOWN_PI else PIName(code >> 24, code >> 14 & 1023, code & 16383)


class TelegramLibrary:
    """The records of the telegrams met so far. An index stays valid as the library grows.

    The `spare` records after `UNREADABLE` are left to the library's owner, to fill with `read_telegram_into`.
    """

    def __init__(self, spare: int = 0) -> None:
        self.bits = [b""] * (1 + spare)
        self.indices: dict[bytes, int] = {}
        self.records = Telegram.array(len(self.bits) + 16)
        _bytes_of(self.records).fill(0)  # so that the system provides the memory now, and not in a step
        self.records[UNREADABLE].pi = UNKNOWN_PI

    def index(self, bits: bytes) -> int:
        if bits not in self.indices:
            index = len(self.bits)
            if index == len(self.records):
                old_bytes = _bytes_of(self.records)
                self.records = Telegram.array(2 * index)
                _bytes_of(self.records)[: len(old_bytes)] = old_bytes
            if read_telegram_into(self.records, index, bits) == UNREADABLE:
                return UNREADABLE
            self.indices[bits] = index
            self.bits.append(bits)
        return self.indices[bits]


def _bytes_of(records: Rows[Telegram]) -> NDArray[np.uint8]:
    """numpy fills and copies bytes far faster than records, which it takes field by field."""
    return np.asarray(records).view(np.uint8)


_TELEGRAM_BITS = np.array([form.telegram_bits for form in FORMATS])
_USER_BITS = np.array([form.user_bits for form in FORMATS])
_LOSSES = {
    layout.Reaction.REMEMBER: Loss.GENERIC,
    layout.Reaction.RESTRICT: Loss.ASPECTS,
    layout.Reaction.STOP: Loss.SIGNAL,
}
_LOSS_BY_REACTION = np.array([_LOSSES[reaction] for reaction in sorted(layout.Reaction)])
# A set of kinds of item is an integer, with a bit for each kind.
_PROFILES = 1 << Kind.LineSpeed | 1 << Kind.Gradient | 1 << Kind.BrakingGrade
_FLAGS = 1 << Kind.Reach | 1 << Kind.DefaultTelegram | 1 << Kind.StationExit  # these get no `Item`
_VARIABLE = sum(1 << code for code, kind in layout.ITEMS.items() if layout.data_of(kind) is layout.Data.VARIABLE)


@compiled_allocating
def read_telegram_into(library: Rows[Telegram], index: int, bits: bytes) -> int:
    """Decode any bytes into the record at `index`, whatever it held. Return that index, or `UNREADABLE`."""
    for form in range(len(_TELEGRAM_BITS)):
        padding = 8 * len(bits) - _TELEGRAM_BITS[form]
        if not 0 <= padding < 8 or bits[-1] & (1 << padding) - 1:
            continue
        user_bits = _USER_BITS[form]
        shaped, user = np.empty((1, len(bits)), np.uint8), np.empty((1, (user_bits + 7) // 8), np.uint8)
        status, groups = np.empty(1, np.int64), np.empty(MAX_GROUPS, UNPACKED_GROUP)
        for at in range(len(bits)):
            shaped[0, at] = bits[at]
        unshape_rows(shaped, form, user_bits // BLOCK_BITS, user, status)
        count = unpack(user[0], user_bits, groups) if status[0] <= Status.INVERTED.value else REFUSED
        if count != REFUSED and _fill_telegram(library[index], groups, count):
            return index
    return UNREADABLE


@compiled
def _fill_telegram(telegram: Telegram, groups: Rows[UnpackedGroup], count: int) -> bool:
    """Return whether the message makes sense."""
    reach_m = math.inf
    for index in range(FIRST_ITEM, count):
        if groups[index].kind == Kind.Reach.value and groups[index].Reach.distance_m < reach_m:
            reach_m = groups[index].Reach.distance_m
    telegram.reach_m = reach_m if reach_m < math.inf else 0.0

    _clear_items(telegram)
    kinds = 0
    for index in range(FIRST_ITEM, count):
        kind = 1 << groups[index].kind
        is_first_of_its_kind = not kinds & kind
        kinds |= kind
        if kind & _FLAGS:
            continue
        item = telegram.items[telegram.count]
        telegram.count += 1
        if not _fill_item(item, groups[index]):
            return False
        if kind & _PROFILES:  # a profile must begin at the PI, and go on in order to the reach
            item.end_m = _end_of_step(groups, index, count, telegram.reach_m)
            is_in_order = item.begin_m <= item.end_m and item.begin_m < telegram.reach_m
            if not is_in_order or (is_first_of_its_kind and item.begin_m != 0):
                return False

    header, application = groups[HEADER].Header, groups[APPLICATION].Application
    telegram.pi = _pi_code(application.macroarea, header.NID_C, header.NID_BG)
    telegram.position, telegram.balises = int(header.N_PIG), int(header.N_TOTAL) + 1
    telegram.counter = int(header.M_MCOUNT)
    telegram.is_main_signal_pi = application.pi_type == layout.PIType.S.value
    telegram.is_signal_pi = telegram.is_main_signal_pi or application.pi_type == layout.PIType.A.value
    telegram.has_speeds = kinds & 1 << Kind.LineSpeed.value != 0
    telegram.has_gradients = kinds & 1 << Kind.Gradient.value != 0
    telegram.is_switched = kinds & _VARIABLE != 0
    telegram.is_default = kinds & 1 << Kind.DefaultTelegram.value != 0
    telegram.is_exit = kinds & 1 << Kind.StationExit.value != 0
    has_grades = kinds & 1 << Kind.BrakingGrade.value != 0
    return bool(telegram.has_speeds == has_grades)  # they must come together


@compiled
def _clear_items(telegram: Telegram) -> None:
    for index in range(telegram.count):
        item = telegram.items[index]
        item.kind = item.pi = item.loss = 0
        item.begin_m = item.end_m = item.permille = item.room_m = item.vril = item.from_s = item.to_s = 0.0
        item.uneven = item.provisional = item.is_reduction = item.piloted = item.head_only = False
        for rank in range(len(item.speeds)):
            item.speeds[rank] = 0.0
    telegram.count = 0


@compiled
def _end_of_step(groups: Rows[UnpackedGroup], index: int, count: int, reach_m: float) -> float:
    """A step of a profile ends where the next of its kind begins, and the last one at the reach."""
    for later in range(index + 1, count):
        if groups[later].kind == groups[index].kind:
            return float(groups[later].values[0])
    return reach_m


@compiled
def _fill_item(item: Item, group: UnpackedGroup) -> bool:
    """Fill an item that is all zeros. Return whether the onboard side knows its kind."""
    kind = group.kind
    item.begin_m = group.values[0]  # every item opens with its distance
    kmh = 0.0  # for all ranks
    if kind == Kind.LineSpeed.value:
        item.kind = ItemKind.LINE_SPEED.value
        for rank in range(len(item.speeds)):
            item.speeds[rank] = group.values[1 + rank] / KMH_PER_MS
        return True
    if kind == Kind.Link.value:
        link = group.Link
        item.kind, item.pi = ItemKind.LINK.value, _pi_code(link.macroarea, link.area, link.number)
        item.loss = _LOSS_BY_REACTION[int(link.reaction)]
    elif kind == Kind.LinkBehind.value:
        behind = group.LinkBehind
        item.kind, item.pi = ItemKind.LINK_BEHIND.value, _pi_code(behind.macroarea, behind.area, behind.number)
    elif kind == Kind.SignalAhead.value:
        ahead = group.SignalAhead
        item.kind, item.pi = ItemKind.SIGNAL_AHEAD.value, _pi_code(ahead.macroarea, ahead.area, ahead.number)
        item.vril, item.provisional = ahead.vril_kmh / KMH_PER_MS, ahead.provisional != 0
    elif kind == Kind.SignalShows.value:
        shows = group.SignalShows
        item.kind, item.pi = ItemKind.SIGNAL_SHOWS.value, _pi_code(shows.macroarea, shows.area, shows.number)
        item.vril, item.room_m = shows.vril_kmh / KMH_PER_MS, shows.route_m
        if shows.proceed:
            kmh = shows.route_kmh or math.inf
    elif kind == Kind.StopAhead.value:
        item.kind, item.end_m = ItemKind.STOP.value, item.begin_m
        item.head_only, item.piloted = True, group.StopAhead.piloted != 0
    elif kind == Kind.Gradient.value:
        item.kind = ItemKind.GRADIENT.value
        item.permille, item.uneven = group.Gradient.permille, group.Gradient.uneven != 0
    elif kind == Kind.BrakingGrade.value:
        item.kind, item.room_m = ItemKind.GRADE.value, group.BrakingGrade.signal_distance_m
        item.permille = 0.0 - group.BrakingGrade.descent_permille  # a bare minus would make level track -0.0
    elif kind == Kind.SlowdownAhead.value or kind == Kind.ReductionAhead.value:
        slowdown = group.SlowdownAhead
        item.kind, item.end_m, kmh = ItemKind.SLOWDOWN.value, item.begin_m + slowdown.length_m, slowdown.kmh
        item.is_reduction, item.head_only = kind == Kind.ReductionAhead.value, slowdown.head_only != 0
        item.from_s, item.to_s = slowdown.from_minute * 60, slowdown.to_minute * 60
    else:
        return False
    for rank in range(len(item.speeds)):
        item.speeds[rank] = kmh / KMH_PER_MS
    return True
