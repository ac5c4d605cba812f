"""From braked-mass percentage λ to decelerations and a build-up time (SUBSET-026 A.3.7 to A.3.9).

The coefficients are rule-book entries, and come here as values.
"""

from __future__ import annotations

from collections.abc import Sequence


def polynomial(coefficients: Sequence[float], x: float) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))


def decelerations(
    braked_percent: float,
    *,
    low_speed_top: tuple[float, float],
    low_speed: Sequence[float],
    steps: Sequence[tuple[float, Sequence[float]]],
) -> list[tuple[float, float]]:
    """(top speed, deceleration) by rising speed. The low-speed range replaces the steps that lie within it."""
    factor, exponent = low_speed_top
    top = factor * braked_percent**exponent
    above = [(up_to, polynomial(coefficients, braked_percent)) for up_to, coefficients in steps if up_to > top]
    return [(top, polynomial(low_speed, braked_percent)), *above]


def build_up_s(coefficients: Sequence[float], length_m: float) -> float:
    return polynomial(coefficients, length_m / 100)
