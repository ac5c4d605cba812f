"""From a braked-mass percentage to decelerations and a build-up time (SUBSET-026 A.3.7 to A.3.9)."""

import math
from collections.abc import Sequence

from railway.rules import Rules
from railway.train import Brake
from railway.units import to_ms


def converted_steps(braked_percent: float, rules: Rules) -> list[tuple[float, float]]:
    """Steps of (top speed in m/s, deceleration in m/s²), by rising speed, for λ in %.

    The low-speed range ends at factor·λ^exponent, and replaces the steps within it. Each deceleration is a polynomial
    in λ: with the rule book's values, λ = 100 gives 0.076 + 0.0075·100 = 0.826 m/s² at low speed.
    """
    factor_kmh, exponent = rules.conversion_low_speed_kmh
    low_top = to_ms(factor_kmh) * braked_percent**exponent
    steps = [(to_ms(kmh), _polynomial(coefficients, braked_percent)) for kmh, *coefficients in rules.conversion_steps]
    above = [(top, deceleration) for top, deceleration in steps if top > low_top]
    return [(low_top, _polynomial(rules.conversion_low_speed_ms2, braked_percent)), *above]


def converted_build_up_s(brake: Brake, length_m: float, rules: Rules) -> float:
    """a + b·x + c·x², where x is the length in hundreds of metres."""
    if length_m > rules.conversion_max_length_m[0]:
        return _polynomial(rules.build_up_long_freight_s, length_m / 100)
    if brake is Brake.G:
        return _polynomial(rules.build_up_g_s, length_m / 100)
    return _polynomial(rules.build_up_p_s, max(length_m, rules.build_up_p_least_length_m) / 100)


def converted_stop_m(braked_percent: float, build_up_s: float, kmh: float, descent: float, rules: Rules) -> float:
    """The metres from the brake command to a stand, on a descent in ‰; infinite if the train cannot stop.

    The trackside needs this and knows nothing of the onboard side, whose `stopping_distance` a test holds it to.
    """
    gravity = descent * rules.gravity_ms2 / (1000 + 10 * rules.rotating_mass_percent[1])
    top = to_ms(kmh) + gravity * build_up_s
    distance_m, low = (to_ms(kmh) + top) / 2 * build_up_s, 0.0
    *steps, (_, last) = converted_steps(braked_percent, rules)
    for up_to, deceleration in (*steps, (math.inf, last)):
        high, net = min(up_to, top), rules.kv * deceleration - gravity
        if high > low:
            distance_m += (high * high - low * low) / (2 * net) if net > 0 else math.inf
            low = high
    return distance_m


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))
