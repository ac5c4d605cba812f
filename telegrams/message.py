"""A balise's message, and the groups of fields that open its payload."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from telegrams import layout
from telegrams.eurobalise.formats import LONG
from telegrams.fields import width_of
from telegrams.layout import Application, EndOfInformation, Header, Item, ItemCode, PacketFrame, PIType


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


def opening_of(message: Message) -> tuple[Header, PacketFrame, Application]:
    """The groups that come before a message's items."""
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
    frame = PacketFrame(layout.OUTSIDE_ETCS, layout.NOMINAL, _packet_bits(message.items))
    return header, frame, Application(layout.OUR_USER, layout.VERSION, pi.macroarea, message.pi_type)


def message_of(header: Header, application: Application, items: Iterable[Item]) -> Message:
    pi = PIName(application.macroarea, header.NID_C, header.NID_BG)
    return Message(pi, PIType(application.pi_type), header.N_PIG, tuple(items), header.N_TOTAL + 1, header.M_MCOUNT)


def fits_one_telegram(items: Iterable[Item]) -> bool:
    """Whether one long telegram holds these items."""
    return width_of(Header) + _packet_bits(items) + width_of(EndOfInformation) <= LONG.user_bits


_ITEM_BITS = {kind: width_of(ItemCode) + width_of(kind) for kind in layout.ITEM_CODES}


def _packet_bits(items: Iterable[Item]) -> int:
    return width_of(PacketFrame) + width_of(Application) + sum([_ITEM_BITS[type(item)] for item in items])
