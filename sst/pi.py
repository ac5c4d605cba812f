"""A PI (Punto Informativo): two balises on a track."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from railway.km import Direction, Heading, Km
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from telegrams import eurobalise
from telegrams.layout import Item, LinkBehind, PIType
from telegrams.payload import Message, PIName, encode, fields_of, max_value

DERIVED_MACROAREA = 0  # numbers the PIs that are derived from the line file
FARTHEST_M = max_value(fields_of(LinkBehind)["distance_m"])  # the longest distance that a telegram can code


@dataclass(frozen=True, kw_only=True)
class PI:
    """A PI. `position_m` is that of its first balise. The second lies beyond it, for a train that the PI faces."""

    name: PIName
    track: Track
    position_m: float
    facing: Heading

    @property
    def km(self) -> Km:
        return self.track.km(self.position_m)

    @property
    def direction(self) -> Direction:
        return self.track.chainage.direction(self.position_m, self.facing)


def parse_pi_name(text: str) -> PIName:
    most = [int(max_value(fields_of(LinkBehind)[part])) for part in PIName._fields]
    match = re.fullmatch(r"([0-9]{1,9}) *- *([0-9]{1,9}) *- *([0-9]{1,9})", text.strip())
    if match is None or any(int(part) > limit for part, limit in zip(match.groups(), most, strict=True)):
        raise Invalid(
            say(
                "'{text}' is not a PI number; write macroarea-area-number, such as 3-1-334, up to {most}",
                text=text,
                most=PIName(*most),
            )
        )
    return PIName(*map(int, match.groups()))


def code_balise(name: PIName, pi_type: PIType, position: int, items: Sequence[Item]) -> bytes:
    return _shaped(Message(name, pi_type, position, tuple(items)), tuple(map(type, items)))


@lru_cache(maxsize=8192)  # one check after another codes the same line PIs
def _shaped(message: Message, _kinds: tuple[type, ...]) -> bytes:
    """Shape a message. Items of different kinds can be equal as tuples, so `_kinds` is part of the cache key."""
    return eurobalise.shape(encode(message))


def code_balises(name: PIName, pi_type: PIType, contents: Sequence[Sequence[Item]]) -> tuple[bytes, ...]:
    """The shaped telegram of each balise, from the items that each is to carry."""
    return tuple(code_balise(name, pi_type, position, items) for position, items in enumerate(contents))
