"""One braking curve, on an even gradient."""

import math
from dataclasses import dataclass

from braking.brakes import slope_of
from braking.curve import Curve, build_curve, trigger_position_m
from braking.spans import Spans, add_span
from railway.rules import Rules
from railway.train import Train
from railway.units import to_ms
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence
from ssb.train_data import brakes_of

_FAR_M = 1e7
STEEPEST_PERMILLE = 100


@dataclass(frozen=True)
class CurveResult:
    """What `braking_curve` returns. Distances are before the target, and None if the slope overcomes the brake.

    Attributes:
        braking_m: The distance that the full brake needs.
        build_up_s: The time that the brake takes to build up.
        intervention_m: Where the emergency brake must be commanded.
        alert_m: Where the alert sounds.
    """

    braking_m: float | None
    build_up_s: float
    intervention_m: float | None
    alert_m: float | None


def braking_curve(
    train: Train, from_kmh: float, to_kmh: float = 0, gradient_permille: float = 0, rules: Rules | None = None
) -> CurveResult:
    """Work out the distances in which a train brakes from one speed to another.

    Args:
        train: The train.
        from_kmh: Its speed before it brakes.
        to_kmh: The target speed. No margin is added to it, whereas the onboard unit adds the emergency margin.
        gradient_permille: The gradient, which is negative downhill.
        rules: The rule book; the default one if None.

    Returns:
        The distances and the build-up time.

    Raises:
        Invalid: The speed rises, is negative or exceeds the train's, or the gradient is steeper than 100 ‰.
    """
    rules = rules or Rules()
    if not 0 <= to_kmh <= from_kmh <= train.max_kmh:
        reason = Sentence(
            "the speed must fall: from {from_kmh} km/h (at most {max_kmh}) to {to_kmh} km/h (at least 0) does not"
        )
        raise Invalid(reason.fill(from_kmh=from_kmh, to_kmh=to_kmh, max_kmh=train.max_kmh))
    if not abs(gradient_permille) <= STEEPEST_PERMILLE:
        reason = Sentence("the gradient is {permille} ‰, and must be from -{steepest} to {steepest}")
        raise Invalid(reason.fill(permille=gradient_permille, steepest=STEEPEST_PERMILLE))
    brakes = brakes_of(train, rules)
    slopes, curve = Spans.new(), Curve.new()
    add_span(slopes, -math.inf, math.inf, slope_of(brakes, float(gradient_permille)), 0, 0.0)
    build_curve(curve, brakes, slopes, 0.0, to_ms(to_kmh), -_FAR_M)

    def distance_m(delay_s: float) -> float | None:
        place_m = trigger_position_m(curve, to_ms(from_kmh), delay_s)
        return 0.0 - place_m if math.isfinite(place_m) else None

    build_up_s = float(brakes.target_build_up_s if to_kmh else brakes.build_up_s)
    return CurveResult(distance_m(0.0), build_up_s, distance_m(build_up_s), distance_m(build_up_s + rules.alert_lead_s))
