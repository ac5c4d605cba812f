"""From braked-mass percentage λ to decelerations and a build-up time (SUBSET-026 A.3.7 to A.3.9).

The coefficients are rule-book entries, and come here as values.
"""

from collections.abc import Sequence


def polynomial(coefficients: Sequence[float], x: float) -> float:
    """a0 + a1·x + a2·x² + ..."""
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))


def decelerations(
    braked_percent: float,
    *,
    low_speed_top: tuple[float, float],
    low_speed: Sequence[float],
    steps: Sequence[tuple[float, Sequence[float]]],
) -> list[tuple[float, float]]:
    """Steps of (top speed in m/s, deceleration in m/s²), by rising speed, for λ in % (SUBSET-026 A.3.7 to A.3.9).

    The low-speed range ends at factor·λ^exponent, and replaces the steps within it. Each deceleration is a polynomial
    in λ: with the rule book's values, λ = 100 gives 0.076 + 0.0075·100 = 0.826 m/s² at low speed.
    """
    factor, exponent = low_speed_top
    top = factor * braked_percent**exponent
    above = [(up_to, polynomial(coefficients, braked_percent)) for up_to, coefficients in steps if up_to > top]
    return [(top, polynomial(low_speed, braked_percent)), *above]


def build_up_s(coefficients: Sequence[float], length_m: float) -> float:
    """The build-up time in seconds: a + b·x + c·x², x the length in hundreds of metres (SUBSET-026 A.3.7 to A.3.9)."""
    return polynomial(coefficients, length_m / 100)
