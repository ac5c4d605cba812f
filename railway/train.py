"""A train's data."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from railway.rules import Rules
from scmt_messages.errors import Invalid
from scmt_messages.text import say


class Rank(StrEnum):
    """Each rank has its own line speed; A is the slowest."""

    A = "A"
    B = "B"
    C = "C"
    P = "P"


class Brake(StrEnum):
    P = "P"
    FREIGHT_P = "freight-P"
    G = "G"


class Dynamics(NamedTuple):
    """The mass, traction and running resistance of a real train."""

    mass_t: float
    rotating_percent: float
    tractive_effort: tuple[tuple[float, float], ...]  # (km/h, kN), joined by straight lines
    resistance_kn: tuple[float, float, float]  # a + b v + c v², with v in hundreds of km/h


@dataclass(frozen=True)
class Train:
    """A train's data. Give its braking by `braked_percent`, or by `decelerations` with `build_up_s`.

    Args:
        length_m: Its length.
        max_kmh: The top speed of its rolling stock.
        braked_percent: Its braked-mass percentage, λ.
        brake: The brake position: "P", "freight-P" or "G".
        rank: "A", "B", "C" or "P", which selects its line speed.
        name: What results call it.
        decelerations: Steps of (up to km/h, m/s²) for the emergency brake, by rising speed.
        build_up_s: The time that the emergency brake takes to act. With λ, it is derived if absent.
        traction_ms2: Its acceleration at full traction; the rule book's if absent.
        dynamics: Its mass, tractive effort and resistance, for imported rolling stock.

    Raises:
        Invalid: A figure is not finite and above zero.
        ValueError: The brake position or the rank is unknown.
    """

    length_m: float
    max_kmh: float
    braked_percent: float | None = None
    brake: Brake = Brake.P
    rank: Rank = Rank.A
    name: str = "train"
    decelerations: tuple[tuple[float, float], ...] = ()
    build_up_s: float | None = None
    traction_ms2: float | None = None
    dynamics: Dynamics | None = None

    def __post_init__(self) -> None:
        # A program may pass "G" or lists; a brake that was not recognised would be taken for the faster P.
        object.__setattr__(self, "brake", Brake(self.brake))
        object.__setattr__(self, "rank", Rank(self.rank))
        object.__setattr__(self, "decelerations", tuple(map(tuple, self.decelerations)))
        given = (self.length_m, self.max_kmh, self.braked_percent, self.build_up_s, self.traction_ms2)
        for value in (*given, *(value for step in self.decelerations for value in step)):
            if value is not None and not 0 < value < math.inf:
                raise Invalid(say("a train's data must be above zero, not {value}", value=value))

    def require_brake_model(self, rules: Rules) -> None:
        """Check that the train's braking can be worked out.

        Args:
            rules: The rule book, which says what the conversion from λ covers.

        Raises:
            Invalid: Its braking is not given, is given twice, or lies outside what the conversion covers.
        """
        if self.braked_percent is None:
            if not self.decelerations or self.build_up_s is None:
                raise Invalid(say("a train needs braked_percent, or decelerations with build_up_s"))
            tops = [kmh for kmh, _ in self.decelerations]
            if tops != sorted(set(tops)) or tops[-1] < self.max_kmh:
                raise Invalid(say("the speeds of decelerations must rise, and reach {kmh} km/h", kmh=self.max_kmh))
            return
        if self.decelerations:
            raise Invalid(say("give braked_percent or decelerations, not both"))
        passenger_m, freight_m = rules.conversion_max_length_m
        for name, value, least, most in (
            ("braked_percent", self.braked_percent, *rules.conversion_lambda_range),
            ("max_kmh", self.max_kmh, 0, rules.conversion_max_kmh),
            ("length_m", self.length_m, 0, passenger_m if self.brake is Brake.P else freight_m),
        ):
            if not least <= value <= most:
                raise Invalid(
                    say(
                        "{name} is {value}, and the conversion from braked percentage covers {least} to {most} in "
                        "brake {brake}; give the train a table of decelerations and build_up_s instead",
                        name=name,
                        value=value,
                        least=least,
                        most=most,
                        brake=self.brake,
                    )
                )
