"""The brake model of a train, from its data and the rule book."""

from braking.brakes import Brakes, make_brakes
from railway.conversion import converted_build_up_s, converted_steps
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
        steps = converted_steps(train.braked_percent, rules)
    build_up_s = train.build_up_s or converted_build_up_s(train.brake, train.length_m, rules)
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
