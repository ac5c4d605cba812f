"""The envelope, which puts off curves and skips hidden targets, against a plain evaluation of every target."""

import random

import pytest

from braking.brakes import slope_of
from braking.curve import build_curve, trigger_position_m
from braking.spans import add_span, index_at
from scmt import Rules, Train
from scmt_jit.functions import compiled
from scmt_jit.records import copy_of
from ssb.constraints import Constraint
from ssb.envelope import SlopeTag, update_speeds
from ssb.state import new_onboard
from ssb.targets import target_speeds

pytestmark = pytest.mark.slow

LINE_M = 6000.0
RULE_BOOKS = (Rules(), Rules(alert_margin_kmh=0, emergency_margin_kmh=0, alert_lead_s=0, permitted_lead_s=0))
RESTRICTIONS = (Constraint.SLOWDOWN, Constraint.SPEED_REDUCTION, Constraint.SIGNAL, Constraint.ROUTE)


@compiled
def speeds(envelope, position_m):
    update_speeds(envelope, position_m)
    return envelope.permitted, envelope.alert, envelope.intervention, envelope.constraint


@compiled
def plain_speeds(envelope, rebuilt_at_m, position_m):
    """Build every target's curve afresh, and take the lowest speeds. The first of equals is named."""
    margins, ceiling = envelope.margins, envelope.ceilings.rows[index_at(envelope.ceilings, position_m)]
    permitted, constraint = ceiling.value, ceiling.tag
    alert = permitted + margins.alert if permitted > 0 else 0.0
    intervention = permitted + margins.emergency if permitted > 0 else 0.0
    for index in range(envelope.target_count):
        target = envelope.targets[index]
        build_curve(target.curve, envelope.brakes, envelope.worst_slopes, target.position_m, target.aim, rebuilt_at_m)
        onset_m = trigger_position_m(target.curve, target.fastest, target.longest_delay_s)
        if onset_m <= position_m < target.position_m + target.slack_m:
            own = target_speeds(target, margins, envelope.length_m, position_m)
            if own[0] < permitted:
                permitted, constraint = own[0], target.constraint
            alert, intervention = min(alert, own[1]), min(intervention, own[2])
    return permitted, min(alert, intervention), intervention, constraint


def level_envelope(train, rules):
    envelope = new_onboard(train, rules).envelope
    add_span(envelope.limits, 0.0, 2 * LINE_M, 160 / 3.6, Constraint.LINE_SPEED.value, 0.0)
    add_span(envelope.slopes, 0.0, 2 * LINE_M, 0.0, SlopeTag.EVEN.value, 0.0)
    return envelope


def random_envelope(rng):
    """Crowded limits, some at one place or of one speed, on gradients that may be too steep for the brake."""
    train = Train(rng.choice((30, 200, 750)), 160, rng.choice((45, 80, 130, 200)), rng.choice("PG"))
    envelope = level_envelope(train, rng.choice(RULE_BOOKS))
    envelope.slopes.count = 0
    steepest, longest_m = rng.choice((0, 4, 12, 35, 60)), rng.choice((80, 600, 3000))
    begin_m = 0.0
    while begin_m < LINE_M:
        end_m = begin_m + rng.uniform(20, longest_m)
        slope = slope_of(envelope.brakes, float(rng.randint(-steepest, steepest)))
        add_span(envelope.slopes, begin_m, end_m + train.length_m, slope, rng.choice(list(SlopeTag)).value, 0.0)
        begin_m = end_m
    begin_m, apart_m = rng.uniform(500, 4000), rng.choice((1, 20, 100))
    speeds_kmh = [rng.randrange(0, 140, 5) for _ in range(rng.randint(2, 20))]
    for kmh in sorted(speeds_kmh, reverse=True) if rng.random() < 0.5 else speeds_kmh:
        begin_m += apart_m * rng.randint(0, 3)
        end_m, slack_m = begin_m + rng.uniform(10, 800), rng.choice((0.0, 15.0, 150.0))
        add_span(envelope.limits, begin_m, end_m, kmh / 3.6, rng.choice(RESTRICTIONS).value, slack_m)
    return envelope


@pytest.mark.parametrize("seed", range(5))
def test_the_speeds_are_those_of_every_target_bit_for_bit(seed):
    rng = random.Random(seed)
    for _ in range(20):
        envelope, position_m = random_envelope(rng), 0.0
        while position_m < LINE_M:
            is_rebuilt = envelope.stale
            found = speeds(envelope, position_m)
            if is_rebuilt:
                plain, rebuilt_at_m = copy_of(envelope), position_m
            assert found == plain_speeds(plain, rebuilt_at_m, position_m)
            position_m += rng.choice((0.0, 0.3, 4.0, 10.0, rng.uniform(0, 60)))
            envelope.stale = rng.random() < 0.003


def test_only_the_lowest_of_a_flight_of_curves_is_worked_out():
    """From 100 km/h down to 25, a metre apart: no train slows by 5 km/h in a metre, so the last curve is the lowest."""
    envelope = level_envelope(Train(200, 160, 130), Rules())
    for index in range(16):
        add_span(envelope.limits, 3000.0 + index, 4000.0, (100 - 5 * index) / 3.6, Constraint.SLOWDOWN.value, 0.0)
    speeds(envelope, 2700.0)
    speeds(envelope, 2701.0)
    assert list(envelope.watched[: envelope.watched_count]) == [15]
