"""Write a balise's message as user bits, and read it back, by the table in `layout`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeVar, get_args, get_type_hints

from bitstring import Bits

from scmt_messages.errors import ScmtError
from telegrams import layout
from telegrams.eurobalise.formats import LONG, SHORT
from telegrams.layout import Application, EndOfInformation, Field, Header, Item, ItemCode, PacketFrame, PIType, Rounding

Group = TypeVar("Group", bound=tuple[float, ...])

_CODES = {kind: code for code, kind in layout.ITEMS.items()}
_FLOAT_NOISE = 1e-9  # in steps; keeps 30.000000001 m from rounding up to 31


class PayloadError(ScmtError, ValueError):
    """User bits that are not a message of this layout, or a message that does not fit one."""


class FieldRangeError(PayloadError):
    def __init__(self, name: str, value: float, field: Field) -> None:
        holds = f"{field.least:g} to {max_value(field):g} {field.unit}".strip()
        super().__init__(f"{name} is {value:g}, and its field holds {holds}")


class PIName(NamedTuple):
    macroarea: int
    area: int
    number: int

    def __str__(self) -> str:
        return f"{self.macroarea}-{self.area}-{self.number}"


@dataclass(frozen=True)
class Message:
    """What one balise says to a train that meets its PI in the nominal order."""

    pi: PIName
    pi_type: PIType
    position: int  # in the PI, from 0
    items: tuple[Item, ...]
    balises: int = 2
    counter: int = 0  # the same in all the balises of a PI


class FieldDump(NamedTuple):
    offset: int
    group: str
    name: str
    bits: str
    value: float
    unit: str


@cache
def fields_of(kind: type) -> dict[str, Field]:
    return {name: get_args(hint)[1] for name, hint in get_type_hints(kind, include_extras=True).items()}


def max_value(field: Field) -> float:
    value_bits = field.bits - 1 if field.least < 0 else field.bits
    steps: int = 2**value_bits - 1
    return steps * field.step if field.most is None else field.most


def _to_steps(name: str, value: float, field: Field) -> int:
    if math.isfinite(value):
        steps = value / field.step
        whole = math.ceil(steps - _FLOAT_NOISE) if field.rounding is Rounding.UP else math.floor(steps + _FLOAT_NOISE)
        exact_enough = field.rounding is not Rounding.REFUSE or whole == steps
        if exact_enough and field.least <= whole * field.step <= max_value(field):
            return whole
    raise FieldRangeError(name, value, field)


def as_coded(group: Group) -> Group:
    """The same group, with each value rounded as its field will hold it."""
    fields = fields_of(type(group)).items()
    make: Callable[..., Group] = type(group)
    values = [_to_steps(name, value, field) * field.step for (name, field), value in zip(fields, group, strict=True)]
    return make(*values)


def _write(group: tuple[float, ...]) -> Bits:
    number = length = 0
    for (name, field), value in zip(fields_of(type(group)).items(), group, strict=True):
        number = number << field.bits | _to_steps(name, value, field) % 2**field.bits
        length += field.bits
    return Bits(uint=number, length=length)


def encode(message: Message) -> bytes:
    """A message as the user bits of a long telegram, left-aligned."""
    pi = message.pi
    header = Header(
        Q_UPDOWN=1,
        M_VERSION=layout.ETCS_VERSION,
        Q_MEDIA=0,
        N_PIG=message.position,
        N_TOTAL=message.balises - 1,
        M_DUP=0,
        M_MCOUNT=message.counter,
        NID_C=pi.area,
        NID_BG=pi.number,
        Q_LINK=1,
    )
    parts = [_write(Application(layout.OUR_USER, layout.VERSION, pi.macroarea, message.pi_type))]
    for item in message.items:
        parts += [_write(ItemCode(_CODES[type(item)])), _write(item)]
    frame = PacketFrame(layout.OUTSIDE_ETCS, layout.NOMINAL, _width(PacketFrame) + sum(map(len, parts)))
    bits = Bits().join([_write(header), _write(frame), *parts, _write(EndOfInformation(layout.END_OF_INFORMATION))])
    if len(bits) > LONG.user_bits:
        raise PayloadError(f"the message takes {len(bits)} bits, and a telegram holds {LONG.user_bits}")
    return (bits + Bits(bin="1" * (LONG.user_bits - len(bits)))).tobytes()


def fits_one_telegram(items: Iterable[Item]) -> bool:
    """Whether one long telegram holds these items."""
    frame = sum(map(_width, (Header, PacketFrame, Application, EndOfInformation)))
    return frame + sum(_width(ItemCode) + _width(type(item)) for item in items) <= LONG.user_bits


def _width(kind: type) -> int:
    return sum(field.bits for field in fields_of(kind).values())


class _Reader:
    def __init__(self, user: bytes, dump: list[FieldDump] | None) -> None:
        sizes = {form.user_bytes: form.user_bits for form in (LONG, SHORT)}
        if len(user) not in sizes:
            raise PayloadError(f"user data have {LONG.user_bytes} or {SHORT.user_bytes} bytes, not {len(user)}")
        self.bits = Bits(bytes=user)[: sizes[len(user)]]
        self.offset = 0
        self.dump = dump

    def read(self, kind: type[Group]) -> Group:
        left = _width(kind)
        if self.offset + left > len(self.bits):
            raise PayloadError("the user data end in the middle of a packet")
        number = int(self.bits[self.offset : self.offset + left].uint)
        values = []
        for name, field in fields_of(kind).items():
            left -= field.bits
            raw = (number >> left) % 2**field.bits
            is_negative = field.least < 0 and raw >> (field.bits - 1)
            steps = raw - 2**field.bits if is_negative else raw
            value = steps * field.step
            if self.dump is not None:
                bits = f"{raw:0{field.bits}b}"
                self.dump.append(FieldDump(self.offset, kind.__name__, name, bits, value, field.unit))
            if not field.least <= value <= max_value(field):
                raise FieldRangeError(name, value, field)
            self.offset += field.bits
            values.append(value)
        return kind(*values)


def decode(user: bytes, dump: list[FieldDump] | None = None) -> Message:
    """Read a message. Anything unknown is refused, since it may be a restriction. `dump` collects the fields read."""
    reader = _Reader(user, dump)
    header = reader.read(Header)
    if not header.Q_UPDOWN or header.Q_MEDIA or header.N_PIG > header.N_TOTAL:
        raise PayloadError("the header is not that of a balise speaking to a train")
    packet_start = reader.offset
    frame = reader.read(PacketFrame)
    if frame.NID_PACKET != layout.OUTSIDE_ETCS or frame.Q_DIR != layout.NOMINAL:
        raise PayloadError(f"the first packet is {frame.NID_PACKET} with Q_DIR {frame.Q_DIR}, not 44 with Q_DIR 1")
    application = reader.read(Application)
    if (application.NID_XUSER, application.version) != (layout.OUR_USER, layout.VERSION):
        raise PayloadError(f"packet 44 is not in version {layout.VERSION} of this program's layout")
    if application.pi_type not in list(PIType):
        raise PayloadError(f"PI type {application.pi_type} is not in the layout")
    items = []
    while reader.offset < packet_start + frame.L_PACKET:
        code = reader.read(ItemCode).item
        if code not in layout.ITEMS:
            raise PayloadError(f"item {code} is not in the layout")
        items.append(reader.read(layout.ITEMS[code]))
    if reader.offset != packet_start + frame.L_PACKET:
        raise PayloadError("packet 44 does not end where its length says")
    if reader.read(EndOfInformation).NID_PACKET != layout.END_OF_INFORMATION:
        raise PayloadError("packet 255 does not follow packet 44")
    pi = PIName(application.macroarea, header.NID_C, header.NID_BG)
    return Message(pi, PIType(application.pi_type), header.N_PIG, tuple(items), header.N_TOTAL + 1, header.M_MCOUNT)
