"""The onboard side's inputs and whole state, as records."""

import math
from enum import IntEnum
from typing import Annotated

from braking.brakes import slope_of
from railway.rules import Rules
from railway.train import Rank, Train
from railway.units import to_ms
from scmt_jit.records import Record, Rows
from ssb.braking_speed import GradeSpeeds, grade_speeds_of
from ssb.daily_slowdowns import DailySlowdowns
from ssb.envelope import Envelope
from ssb.faults import UNKNOWN_PI, Faults
from ssb.linking import Linking
from ssb.modes import Modes, Phase
from ssb.odometry import Odometry
from ssb.pickup import Pickup, new_pickup
from ssb.signals import Signals
from ssb.targets import Margins
from ssb.train_data import brakes_of

MAX_READINGS = 16


class Halt(IntEnum):
    """Why the brake must stay on until the train stands, as bits."""

    TRIP = 1  # it has passed a signal at stop
    SIGNAL_LOST = 2  # 05/2003 4.1
    CODE_IGNORED = 4


class Reading(Record):
    telegram: int  # its index in the library
    odometer_m: float  # when the antenna was over the balise


class ScalarInputs(Record):
    """A cycle's inputs without their room for readings, which would push a long recording out of the cache."""

    odometer_m: float
    speed: float
    clock_s: float  # local time, from midnight
    keys: int  # those held down
    code: int
    authority: int  # the index in the library of one that has come by radio, or zero
    reading_count: int


class Inputs(ScalarInputs):
    readings: Annotated[Rows[Reading], MAX_READINGS]  # the balises passed since the last cycle, in order


class Onboard(Record):
    rank: int
    speed_step: float
    pi_length_m: float  # a PI's second balise comes within this of its first
    stop_window_m: float
    odometry: Odometry
    envelope: Envelope
    daily: DailySlowdowns
    linking: Linking
    faults: Faults
    signals: Signals
    pickup: Pickup
    modes: Modes
    held_keys: int
    awaits_balise: bool
    first_balise: Reading
    # What it commands and shows.
    mode: int
    halt: int
    alert: bool
    traction_cut: bool
    emergency: bool
    may_release: bool
    awaits_pilot: bool
    grade_speeds: GradeSpeeds  # last, away from what every cycle reads


def new_onboard(train: Train | None, rules: Rules, phase: Phase = Phase.SCMT) -> Onboard:
    """The state of an onboard side that has no line data yet."""
    share = rules.odometry_percent / 100
    onboard = Onboard.new(
        speed_step=to_ms(rules.braking_speed_step_kmh),
        stop_window_m=rules.stop_window_m,
        pi_length_m=2 * rules.balise_spacing_m,
        odometry=Odometry.new(fixed_m=rules.odometry_fixed_m, share=share, laying_m=rules.laying_tolerance_m),
        pickup=new_pickup(rules),
        signals=Signals.new(
            **dict.fromkeys(("earliest_m", "latest_m", "ceiling", "next_ceiling"), math.inf),
            reduced_vril=to_ms(rules.reduced_vril_kmh),
            longest_route_m=rules.longest_route_m,
            odometry_share=share,
        ),
        modes=Modes.new(
            phase=phase,
            supero_rosso_lasts_s=rules.supero_rosso_s,
            pre_lasts_s=rules.pre_s,
            supero_rosso_speed=to_ms(rules.supero_rosso_kmh),
            manovra_speed=to_ms(rules.manovra_kmh),
            predisposizione_speed=to_ms(rules.predisposizione_kmh),
            excluded_speed=to_ms(rules.excluded_kmh),
        ),
    )
    envelope = onboard.envelope
    envelope.margins = Margins.new(
        alert=to_ms(rules.alert_margin_kmh),
        emergency=to_ms(rules.emergency_margin_kmh),
        alert_lead_s=rules.alert_lead_s,
        permitted_lead_s=rules.permitted_lead_s,
        cycle_s=rules.cycle_s,
        creep=to_ms(rules.creep_kmh),
    )
    envelope.top_speed = math.inf
    envelope.unknown_speed = to_ms(rules.unknown_line_kmh)
    envelope.uninformed_speed = envelope.unknown_speed if phase is Phase.SCMT else onboard.modes.predisposizione_speed
    envelope.stale = True
    onboard.linking.next_deadline_m = math.inf
    onboard.faults.last_good_pi = UNKNOWN_PI
    if train:
        take_train_data(onboard, train, rules)
    return onboard


def take_train_data(onboard: Onboard, train: Train, rules: Rules) -> None:
    envelope = onboard.envelope
    envelope.brakes, onboard.grade_speeds = brakes_of(train, rules), grade_speeds_of(train, rules)
    # Limits that are already known hold until the tail of the new, longer train has passed.
    longer_m = max(train.length_m - envelope.length_m, 0.0) * (1 + onboard.odometry.share)
    for index in range(envelope.limits.count):
        envelope.limits.rows[index].end_m += longer_m
    for index in range(onboard.daily.count):
        onboard.daily.rows[index].span.end_m += longer_m
    envelope.length_m, envelope.top_speed = train.length_m, to_ms(train.max_kmh)
    envelope.unknown_slope = slope_of(envelope.brakes, -float(rules.unknown_descent_permille))
    onboard.rank = list(Rank).index(train.rank)
    onboard.modes.has_train_data = True
