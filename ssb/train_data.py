"""The brake model of a train, from its data and the rule book."""

from collections.abc import Sequence

from braking.brakes import Brakes, make_brakes
from railway.rules import Rules
from railway.train import Brake, Train
from railway.units import to_ms
from scmt_messages.errors import Invalid
from scmt_messages.text import say


def brakes_of(train: Train, rules: Rules, factor: float | None = None) -> Brakes:
    """A train's brakes. `factor` multiplies the decelerations, and is the safety factor Kv unless given."""
    train.require_brake_model(rules)
    if train.braked_percent is None:
        steps = [(to_ms(kmh), deceleration) for kmh, deceleration in train.decelerations]
    else:
        steps = _converted_steps(train.braked_percent, rules)
    build_up_s = _build_up_s(train, rules) if train.build_up_s is None else train.build_up_s
    if build_up_s <= 0 or min(min(step) for step in steps) <= 0 or steps != sorted(steps):
        raise Invalid(
            say("the overridden conversion must give rising speeds, and decelerations and a build-up above zero")
        )
    factor = rules.kv if factor is None else factor
    factor_in_p, factor_in_g = rules.build_up_target_factor
    return make_brakes(
        [(top, deceleration * factor) for top, deceleration in steps],
        build_up_s=build_up_s,
        target_factor=factor_in_g if train.brake is Brake.G else factor_in_p,
        gravity_ms2=rules.gravity_ms2,
        rotating_mass_percent=rules.rotating_mass_percent,
    )


def _converted_steps(braked_percent: float, rules: Rules) -> list[tuple[float, float]]:
    """Steps of (top speed in m/s, deceleration in m/s²), by rising speed, for λ in % (SUBSET-026 A.3.7 to A.3.9).

    The low-speed range ends at factor·λ^exponent, and replaces the steps within it. Each deceleration is a polynomial
    in λ: with the rule book's values, λ = 100 gives 0.076 + 0.0075·100 = 0.826 m/s² at low speed.
    """
    factor_kmh, exponent = rules.conversion_low_speed_kmh
    low_top = to_ms(factor_kmh) * braked_percent**exponent
    steps = [(to_ms(kmh), _polynomial(coefficients, braked_percent)) for kmh, *coefficients in rules.conversion_steps]
    above = [(top, deceleration) for top, deceleration in steps if top > low_top]
    return [(low_top, _polynomial(rules.conversion_low_speed_ms2, braked_percent)), *above]


def _build_up_s(train: Train, rules: Rules) -> float:
    """a + b·x + c·x², where x is the length in hundreds of metres (SUBSET-026 A.3.7 to A.3.9)."""
    if train.length_m > rules.conversion_max_length_m[0]:
        return _polynomial(rules.build_up_long_freight_s, train.length_m / 100)
    if train.brake is Brake.G:
        return _polynomial(rules.build_up_g_s, train.length_m / 100)
    return _polynomial(rules.build_up_p_s, max(train.length_m, rules.build_up_p_least_length_m) / 100)


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))
