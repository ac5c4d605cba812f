"""Write a balise's message as user bits, and read it back, by the table in `layout`.

The compiled codec does the work. The reference, whose import is slow, is called only to dump fields or to refuse.
"""

from array import array
from operator import call
from typing import Any

import numpy as np

from telegrams import layout
from telegrams.eurobalise.formats import FORMATS, LONG
from telegrams.fields import FieldDump, FieldRangeError, PayloadError, as_coded, fields_of, max_value
from telegrams.layout import Application, EndOfInformation, Header, ItemCode, PacketFrame
from telegrams.message import Message, PIName, fits_one_telegram, message_of, opening_of
from telegrams.packing import FIELD_NUMBERS, KINDS, MAX_GROUPS, REFUSED, UNPACKED_GROUP, pack, unpack

__all__ = [
    "FieldDump",
    "FieldRangeError",
    "Message",
    "PIName",
    "PayloadError",
    "as_coded",
    "decode",
    "encode",
    "fields_of",
    "fits_one_telegram",
    "max_value",
]

_ALL_ONES = ((1 << LONG.user_bits) - 1 << -LONG.user_bits % 8).to_bytes(LONG.user_bytes)
_OPENING_FIELDS = FIELD_NUMBERS[Header] + FIELD_NUMBERS[PacketFrame] + FIELD_NUMBERS[Application]
_USER_BITS = {form.user_bytes: form.user_bits for form in FORMATS}
# A field that counts in whole steps is read as an int.
_VALUE_TYPES = {number: [type(field.step) for field in fields_of(kind).values()] for number, kind in KINDS.items()}


def encode(message: Message) -> bytes:
    """A message as the user bits of a long telegram, left-aligned."""
    header, frame, application = opening_of(message)
    fields = _OPENING_FIELDS
    values: list[float] = [*header, *frame, *application]
    for item in message.items:
        fields += FIELD_NUMBERS[ItemCode] + FIELD_NUMBERS[type(item)]
        values.append(layout.ITEM_CODES[type(item)])
        values += item
    fields += FIELD_NUMBERS[EndOfInformation]
    values.append(layout.END_OF_INFORMATION)
    user = bytearray(_ALL_ONES)
    if pack(fields, array("d", values), user):
        return bytes(user)
    from telegrams import reference

    return reference.encode(message)


def decode(user: bytes, dump: list[FieldDump] | None = None) -> Message:
    """Read a message. Anything unknown is refused, since it may be a restriction. `dump` collects the fields read."""
    if dump is None and (groups := _unpacked(user)):
        header, _, application, *items = groups
        return message_of(header, application, items)
    from telegrams import reference

    return reference.decode(user, dump)


def _unpacked(user: bytes) -> list[Any]:
    """A message's groups, as the named tuples of `layout`. The list is empty if the message is refused."""
    if len(user) not in _USER_BITS:
        return []
    groups = np.zeros(MAX_GROUPS, UNPACKED_GROUP)
    count = unpack(np.frombuffer(bytearray(user), np.uint8), _USER_BITS[len(user)], groups)
    if count == REFUSED:
        return []
    rows = zip(groups["kind"][:count].tolist(), groups["values"][:count].tolist(), strict=True)
    return [KINDS[number](*map(call, _VALUE_TYPES[number], values)) for number, values in rows]
