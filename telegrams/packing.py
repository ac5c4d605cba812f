"""The payload's compiled codec: small routines over arrays that are generated from the table in `layout`.

It says only whether it accepts a message. `reference` says why one is refused.
"""

from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from scmt_jit.functions import compiled
from scmt_jit.records import Record, Rows, dtype_of
from telegrams import layout
from telegrams.eurobalise.formats import LONG
from telegrams.fields import FLOAT_NOISE, fields_of, max_value, width_of
from telegrams.layout import Application, EndOfInformation, Field, Header, ItemCode, PacketFrame, PIType, Rounding

# Every kind of group has a number. An item's is its code, and the others' lie beyond all possible codes.
_FRAMING = (Header, PacketFrame, Application, ItemCode, EndOfInformation)
KINDS: dict[int, type] = {**layout.ITEMS, **dict(enumerate(_FRAMING, start=2 ** width_of(ItemCode)))}
Kind = cast(Any, IntEnum)("Kind", {kind.__name__: number for number, kind in KINDS.items()})


class _Coding(Record):
    """A `Field`, for compiled code."""

    bits: int
    step: float
    rounds_up: bool
    is_exact: bool
    least: float
    most: float


def _coding_of(field: Field) -> tuple[float, ...]:
    rounds_up, is_exact = field.rounding is Rounding.UP, field.rounding is Rounding.REFUSE
    return field.bits, field.step, rounds_up, is_exact, field.least, max_value(field)


# The fields of all the kinds are numbered in one run. A number that is no kind's has no fields.
_FIELDS_BY_KIND = [
    list(fields_of(KINDS[number]).values()) if number in KINDS else [] for number in range(max(Kind) + 1)
]
_CODINGS = np.array([_coding_of(field) for fields in _FIELDS_BY_KIND for field in fields], dtype_of(_Coding))
_FIRST_FIELD = np.array([*accumulate(map(len, _FIELDS_BY_KIND), initial=0)])
_WIDTHS = np.array([sum(field.bits for field in fields) for fields in _FIELDS_BY_KIND])
FIELD_NUMBERS = {kind: bytes(range(*_FIRST_FIELD[number : number + 2])) for number, kind in KINDS.items()}


def _group_dtype() -> np.dtype[Any]:
    """A union, as in C: a group's `values` can be read by name too, as in `group.Link.distance_m`."""
    views = {"values": np.dtype((np.float64, (max(map(len, _FIELDS_BY_KIND)),)))}
    for kind in KINDS.values():
        views[kind.__name__] = np.dtype((np.record, [(name, np.float64) for name in fields_of(kind)]))
    names, formats = ["kind", *views], [np.dtype(np.int64), *views.values()]
    return np.dtype((np.record, np.dtype({"names": names, "formats": formats, "offsets": [0] + [8] * len(views)})))


UNPACKED_GROUP = _group_dtype()
UnpackedGroup = Any  # a record of that dtype

# `unpack` fills its groups in this order, and the items follow.
HEADER, PACKET_FRAME, APPLICATION, FIRST_ITEM = range(4)
_OPENING = np.array([Kind.Header, Kind.PacketFrame, Kind.Application])
_OPENING_OFFSETS = np.cumsum([0, *_WIDTHS[_OPENING]])
_CODE_BITS, _END_BITS = width_of(ItemCode), width_of(EndOfInformation)
_IS_PI_TYPE = np.isin(np.arange(2 ** fields_of(Application)["pi_type"].bits), list(PIType))

MAX_ITEMS = (LONG.user_bits - int(_OPENING_OFFSETS[-1])) // (_CODE_BITS + min(map(width_of, layout.ITEM_CODES)))
MAX_GROUPS = FIRST_ITEM + MAX_ITEMS
REFUSED = -1
_MOST_BITS = LONG.user_bits


@compiled
def pack(fields: bytes, values: Sequence[float], user: bytearray) -> bool:
    """Write each value, as the field with that number, over user bits that are all ones. Return whether all fit."""
    end = 0
    for index in range(len(fields)):
        coding = _CODINGS[fields[index]]
        steps = values[index] / coding.step
        whole = np.ceil(steps - FLOAT_NOISE) if coding.rounds_up else np.floor(steps + FLOAT_NOISE)
        end += coding.bits
        is_in_range = coding.least <= whole * coding.step <= coding.most  # and so not NaN
        if not is_in_range or (coding.is_exact and whole != steps) or end > _MOST_BITS:
            return False
        zeros = (~int(whole) & (1 << coding.bits) - 1) << (-end & 7)
        at = (end - 1) >> 3
        while zeros:
            user[at] ^= zeros & 255
            zeros >>= 8
            at -= 1
    return True


@compiled
def unpack(user: NDArray[np.uint8], user_bits: int, groups: Rows[UnpackedGroup]) -> int:
    """Read a message into an array of `MAX_GROUPS`. Return how many groups it has, or `REFUSED`."""
    for index in range(FIRST_ITEM):
        if not _read_group(user, _OPENING_OFFSETS[index], _OPENING[index], groups[index]):
            return REFUSED
    header, frame, application = (
        groups[HEADER].Header,
        groups[PACKET_FRAME].PacketFrame,
        groups[APPLICATION].Application,
    )
    if not header.Q_UPDOWN or header.Q_MEDIA or header.N_PIG > header.N_TOTAL:
        return REFUSED
    if frame.NID_PACKET != layout.OUTSIDE_ETCS or frame.Q_DIR != layout.NOMINAL:
        return REFUSED
    is_ours = application.NID_XUSER == layout.OUR_USER and application.version == layout.VERSION
    packet_end = _OPENING_OFFSETS[PACKET_FRAME] + int(frame.L_PACKET)
    if not is_ours or not _IS_PI_TYPE[int(application.pi_type)] or packet_end + _END_BITS > user_bits:
        return REFUSED

    offset, count = _OPENING_OFFSETS[FIRST_ITEM], FIRST_ITEM
    while offset < packet_end:
        code = _read_bits(user, offset, _WIDTHS[Kind.ItemCode.value])
        offset += _CODE_BITS
        is_whole_item = 0 < _WIDTHS[code] <= packet_end - offset
        if not is_whole_item or not _read_group(user, offset, code, groups[count]):
            return REFUSED
        offset += _WIDTHS[code]
        count += 1
    closing = _read_bits(user, packet_end, _WIDTHS[Kind.EndOfInformation.value])
    return count if offset == packet_end and closing == layout.END_OF_INFORMATION else REFUSED


@compiled
def _read_group(user: NDArray[np.uint8], offset: int, kind: int, group: UnpackedGroup) -> bool:
    """Return whether every value is in its field's range."""
    group.kind = kind
    first = _FIRST_FIELD[kind]
    for index in range(_FIRST_FIELD[kind + 1] - first):
        coding = _CODINGS[first + index]
        steps = _read_bits(user, offset, coding.bits)
        if coding.least < 0 and steps >> (coding.bits - 1):
            steps -= 1 << coding.bits
        value = group.values[index] = steps * coding.step
        if not coding.least <= value <= coding.most:
            return False
        offset += coding.bits
    return True


@compiled
def _read_bits(user: NDArray[np.uint8], offset: int, count: int) -> int:
    end = offset + count
    held = 0
    for at in range(offset >> 3, (end + 7) >> 3):
        held = held << 8 | int(user[at])
    return held >> (-end & 7) & (1 << count) - 1
