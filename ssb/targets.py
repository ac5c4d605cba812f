"""A target: a drop in the speed limit, the curve that leads to it, and the speeds that it allows on the way."""

import math

from braking.curve import Curve, advance_cursor, lies_above, trigger_position_m, trigger_speed
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record

_CLEARANCE = 1e-3  # m/s; far more than any rounding error


class Margins(Record):
    alert: float  # speeds above a limit
    emergency: float
    alert_lead_s: float
    permitted_lead_s: float
    cycle_s: float
    creep: float


class Target(Record):
    position_m: float
    speed: float
    constraint: int
    slack_m: float
    onset_m: float  # before this its curves are above the ceiling, or above those of a target that hides it
    delay_s: float
    longest_delay_s: float  # that of the permitted speed
    least_gain: float  # gravity's acceleration at the target, wherever within the slack that really lies
    most_gain: float
    aim: float  # the speed at which its curve ends
    fastest: float  # no train comes faster than this
    has_curve: bool  # until it has, `onset_m` is only a bound
    curve: Curve


@compiled_inlined
def target_speeds(target: Target, margins: Margins, length_m: float, position_m: float) -> tuple[float, float, float]:
    """The permitted, alert and intervention speeds that this target alone gives to a train of this length."""
    curve = target.curve
    gain = _gain_ahead(target, position_m)
    floor = _floor(target, margins, length_m, position_m, gain)
    alert_margin, emergency_margin = (margins.alert, margins.emergency) if target.speed > 0 else (0.0, 0.0)
    intervention = trigger_speed(curve, position_m, target.delay_s, gain) - emergency_margin
    alert = trigger_speed(curve, position_m, target.delay_s + margins.alert_lead_s, gain) - emergency_margin
    permitted = trigger_speed(curve, position_m, target.longest_delay_s, gain) - emergency_margin
    return (
        max(min(permitted, intervention), floor),
        max(alert, floor) + alert_margin,
        max(intervention, floor) + emergency_margin,
    )


@compiled_inlined
def _gain_ahead(target: Target, position_m: float) -> float:
    """The most that gravity can accelerate the train from here to the target. It never rises as the train goes on."""
    return max(advance_cursor(target.curve, position_m), target.most_gain)


@compiled_inlined
def _floor(target: Target, margins: Margins, length_m: float, position_m: float, gain: float) -> float:
    """The speed below which the curve is not followed. It rises as the train goes on, up to the target's speed.

    Near the target a train may run at the target's speed, as it may within the limit. But if the way in falls more
    steeply than that, a brake commanded now would let it gain more than the run-on, so that much is taken off.
    """
    share_on_way_in = min((target.position_m + target.slack_m - position_m) / length_m, 1.0)
    excess = max(gain - target.least_gain, 0.0) * share_on_way_in * target.delay_s
    return max(target.speed - excess, min(target.speed, margins.creep))


@compiled_inlined
def hidden_until_m(target: Target, leader: Target, margins: Margins, length_m: float, position_m: float) -> float:
    """The position before which each of `target`'s speeds is sure to be above `leader`'s; -inf if that is not sure.

    With the same delay and margins, a higher curve and no more gain give a higher `trigger_speed`. That settles it
    while the leader follows its curve. Once it may be on its floor, the target's floor has to be higher too.
    """
    gain, leader_gain = _gain_ahead(target, position_m), _gain_ahead(leader, position_m)
    is_alike = (target.speed > 0) == (leader.speed > 0)
    if not (is_alike and gain <= leader_gain and lies_above(target.curve, leader.curve, position_m)):
        return -math.inf
    until_m = leader.position_m + leader.slack_m
    for index in range(leader.curve.cursor):
        if max(leader.curve.arcs[index].gain, leader.most_gain) < gain:
            until_m = leader.curve.arcs[index + 1].end_m  # where the train enters that arc
    if _floor(target, margins, length_m, position_m, gain) > leader.speed + _CLEARANCE:
        return until_m
    above_floor = leader.aim + leader_gain * leader.longest_delay_s + _CLEARANCE
    return min(until_m, trigger_position_m(leader.curve, above_floor, 0.0) - above_floor * leader.longest_delay_s)
