"""One braking curve, on an even gradient."""

from __future__ import annotations

import math
from dataclasses import dataclass

from braking.brakes import slope_of
from braking.curve import Curve, build_curve, trigger_place
from braking.spans import Spans, add_span
from railway.rules import Rules
from railway.train import Train
from railway.units import to_ms
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from ssb.train_data import brakes_of

_FAR_M = 1e7
STEEPEST_PERMILLE = 100


@dataclass(frozen=True)
class CurveResult:
    """Distances before the target. They are None if the brake is weaker than the slope."""

    braking_m: float | None
    build_up_s: float
    intervention_m: float | None
    alert_m: float | None


def braking_curve(
    train: Train, from_kmh: float, to_kmh: float = 0, gradient_permille: float = 0, rules: Rules | None = None
) -> CurveResult:
    """The curve aims at `to_kmh` itself: the onboard side would give it a limit plus the emergency margin."""
    rules = rules or Rules()
    if not 0 <= to_kmh <= from_kmh <= train.max_kmh:
        raise Invalid(
            say(
                "the speed must fall: from {start} km/h (at most {top}) to {end} km/h (at least 0) does not",
                "la velocità deve scendere: da {start} km/h (al più {top}) a {end} km/h (almeno 0) non è ammesso",
                start=from_kmh,
                end=to_kmh,
                top=train.max_kmh,
            )
        )
    if not abs(gradient_permille) <= STEEPEST_PERMILLE:
        raise Invalid(
            say(
                "the gradient is {value} ‰, and must be from -{most} to {most}",
                "la pendenza è {value} ‰, e deve essere tra -{most} e {most}",
                value=gradient_permille,
                most=STEEPEST_PERMILLE,
            )
        )
    brakes = brakes_of(train, rules)
    slopes, curve = Spans.new(), Curve.new()
    add_span(slopes, -math.inf, math.inf, slope_of(brakes, float(gradient_permille)), 0, 0.0)
    build_curve(curve, brakes, slopes, 0.0, to_ms(to_kmh), -_FAR_M)

    def distance_m(delay_s: float) -> float | None:
        place_m = trigger_place(curve, to_ms(from_kmh), delay_s)
        return 0.0 - place_m if math.isfinite(place_m) else None

    build_up_s = float(brakes.target_build_up_s if to_kmh else brakes.build_up_s)
    return CurveResult(distance_m(0.0), build_up_s, distance_m(build_up_s), distance_m(build_up_s + rules.alert_lead_s))
