"""Fixed signals, and the Italian aspects: R red, G yellow, V green; x is flashing, and / is in turn."""

from __future__ import annotations

import math
from enum import StrEnum
from typing import NamedTuple

from railway.km import Heading
from railway.rules import Rules
from scmt_messages.text import Text, say

AT_STOP = 0.0  # as the speed at which a signal may be passed
CLEAR = math.inf


class SignalKind(StrEnum):
    DISTANT = "distant"  # avviso isolato
    MAIN = "main"  # first category, and may lead over a diverging route
    BLOCK = "block"  # first category, on plain line

    @property
    def text(self) -> Text:
        return {SignalKind.DISTANT: say("distant"), SignalKind.MAIN: say("main"), SignalKind.BLOCK: say("block")}[self]


class Aspect(StrEnum):
    R = "R"
    # Notices of the signals ahead, the most restrictive first.
    GG = "GG"
    G = "G"
    GV = "GV"
    GXVX = "GxVx"
    GX_VX = "Gx/Vx"
    GX = "Gx"
    V = "V"
    # The same under a red light: a diverging route, at the speed that was announced.
    RGG = "RGG"
    RG = "RG"
    RGV = "RGV"
    RGXVX = "RGxVx"
    RGX_VX = "RGx/Vx"
    RGX = "RGx"
    RV = "RV"

    @property
    def is_diverging(self) -> bool:
        return self is not Aspect.R and self.startswith("R")

    @property
    def notice(self) -> Aspect:
        """The aspect without its red light: what it announces of the signals ahead. R announces nothing, like V."""
        return Aspect(self.removeprefix("R") or "V")


SPEED_NOTICES = (Aspect.GV, Aspect.GXVX, Aspect.GX_VX)  # one for each route speed of the rule book


class Signal(NamedTuple):
    id: str
    position_m: float
    facing: Heading
    kind: SignalKind
    vril_kmh: float | None = None
    name: str | None = None  # as a driver would report it
    route_m: float | None = None  # the length of its diverging route
    infill_m: float | None = None  # how far before it infill is sent
    coded: bool = True  # on BAcc, whether the section beyond it carries a code
    permissive: bool = False  # of the automatic block
    staffed: bool = False  # of another block: someone is at its post
    letter: str | None = None  # the luminous A, D or P
    function: str | None = None  # home or starting, where the layout does not tell

    @property
    def can_stop(self) -> bool:
        return self.kind is not SignalKind.DISTANT

    @property
    def aspects(self) -> list[Aspect]:
        """The aspects that it can show."""
        if self.kind is SignalKind.MAIN:
            return list(Aspect)
        return [aspect for aspect in Aspect if not aspect.is_diverging and (self.can_stop or aspect is not Aspect.R)]


class AspectOrder(NamedTuple):
    """An aspect requested for a signal. It never makes the signal less restrictive than the block system allows."""

    aspect: Aspect
    route_kmh: float | None = None


class SignalState(NamedTuple):
    aspect: Aspect
    kmh: float  # at which it may be passed: AT_STOP, a route's speed or CLEAR
    announced_kmh: float  # the speed announced to trains in rear, which may be lower


ALL_CLEAR = SignalState(Aspect.V, CLEAR, CLEAR)


def aspect_speed_kmh(kmh: float, rules: Rules) -> float:
    """The fastest route speed that a light signal can show and that is not above this."""
    return max((shown for shown in rules.route_speeds_kmh if shown <= kmh), default=AT_STOP)
