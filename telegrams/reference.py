"""The payload's codec in plain Python. It defines what `packing` must do, dumps fields, and words each refusal."""

from bitstring import Bits

from telegrams import layout
from telegrams.eurobalise.formats import LONG, SHORT
from telegrams.fields import FieldDump, FieldRangeError, Group, PayloadError, fields_of, max_value, to_steps, width_of
from telegrams.layout import Application, EndOfInformation, Header, ItemCode, PacketFrame, PIType
from telegrams.message import Message, message_of, opening_of


def _write(group: tuple[float, ...]) -> Bits:
    number = length = 0
    for (name, field), value in zip(fields_of(type(group)).items(), group, strict=True):
        number = number << field.bits | to_steps(name, value, field) % 2**field.bits
        length += field.bits
    return Bits(uint=number, length=length)


def encode(message: Message) -> bytes:
    header, frame, application = opening_of(message)
    parts = [_write(application)]
    for item in message.items:
        parts += [_write(ItemCode(layout.ITEM_CODES[type(item)])), _write(item)]
    bits = Bits().join([_write(header), _write(frame), *parts, _write(EndOfInformation(layout.END_OF_INFORMATION))])
    if len(bits) > LONG.user_bits:
        raise PayloadError(f"the message takes {len(bits)} bits, and a telegram holds {LONG.user_bits}")
    return (bits + Bits(bin="1" * (LONG.user_bits - len(bits)))).tobytes()


class _Reader:
    def __init__(self, user: bytes, dump: list[FieldDump] | None) -> None:
        sizes = {form.user_bytes: form.user_bits for form in (LONG, SHORT)}
        if len(user) not in sizes:
            raise PayloadError(f"user data have {LONG.user_bytes} or {SHORT.user_bytes} bytes, not {len(user)}")
        self.bits = Bits(bytes=user)[: sizes[len(user)]]
        self.offset = 0
        self.dump = dump

    def read(self, kind: type[Group]) -> Group:
        left = width_of(kind)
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
    return message_of(header, application, items)
