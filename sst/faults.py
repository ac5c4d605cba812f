"""Trackside faults: their effect on telegrams, and the alarms of the diagnostics (05/2003 1.2)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from scmt_messages.text import Text, say
from sst.line_pis import LinePI
from sst.pi import PI
from telegrams import eurobalise
from telegrams.eurobalise.formats import format_of_telegram
from telegrams.payload import decode, encode

SWITCHED_BALISE = 1  # its position in a PI, from 0


class Failure(StrEnum):
    """The ways in which a PI can fail, in the order in which they are applied to a telegram."""

    DEAD_ENCODER = "dead_encoder"
    DISAGREE = "disagree"
    FLIP_BITS = "flip_bits"
    LOSE_BALISE = "lose_balise"
    LOSE_PI = "lose_pi"
    MOVE_PI = "move_pi"


@dataclass(frozen=True, kw_only=True)
class Fault:
    from_s: float = 0.0
    until_s: float = math.inf

    @property
    def alarm(self) -> Text | None:
        """The alarm, if any. The diagnostics watch only cabled parts: encoders, switched balises, code transmitters."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class PIFault(Fault):
    failure: Failure
    pi: PI
    balise: int = SWITCHED_BALISE
    bits: tuple[int, ...] = ()  # counted from the first that is sent
    by_m: float = 0.0  # onward, for the trains that the PI faces

    @property
    def alarm(self) -> Text | None:
        pi = self.pi
        if not isinstance(pi, LinePI) or not pi.switched:
            return None
        where = say("signal {signal}", signal=pi.signal.id) if pi.signal else f"km {pi.km}"
        if self.failure is Failure.DEAD_ENCODER:
            return say("the encoder of PI {pi} ({where}) has failed", pi=pi.name, where=where)
        if self.failure in (Failure.LOSE_PI, Failure.LOSE_BALISE) and self.balise == SWITCHED_BALISE:
            return say("the switched balise of PI {pi} ({where}) does not answer", pi=pi.name, where=where)
        return None


@dataclass(frozen=True, kw_only=True)
class LostCode(Fault):
    signal: str  # the main signal at the end of the section

    @property
    def alarm(self) -> Text:
        return say("the track circuit before signal {signal} sends no code", signal=self.signal)


def apply_faults(telegrams: Iterable[bytes], faults: Iterable[PIFault]) -> list[bytes | None]:
    """What reaches a train from each balise of a PI; None from a silent one."""
    sent: list[bytes | None] = list(telegrams)
    for fault in sorted(faults, key=lambda fault: list(Failure).index(fault.failure)):
        bits = sent[fault.balise]
        match fault.failure:
            case Failure.DEAD_ENCODER if isinstance(fault.pi, LinePI) and fault.pi.switched:
                sent[SWITCHED_BALISE] = fault.pi.default_telegram
            case Failure.DISAGREE if bits:
                message = decode(eurobalise.unshape(bits).user)
                counter = (message.counter + 1 + fault.balise) % 256
                sent[fault.balise] = eurobalise.shape(encode(replace(message, counter=counter)))
            case Failure.FLIP_BITS if bits:
                size = format_of_telegram(bits).telegram_bits
                mask = sum({1 << (8 * len(bits) - 1 - bit % size) for bit in fault.bits})
                sent[fault.balise] = (int.from_bytes(bits) ^ mask).to_bytes(len(bits))
            case Failure.LOSE_BALISE:
                sent[fault.balise] = None
            case Failure.LOSE_PI:
                sent = [None] * len(sent)
    return sent
