"""All that the onboard side is given, knows and shows, as records."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Annotated

from braking.brakes import slope_of
from braking.records import Record, Rows
from railway.rules import Rules
from railway.train import Rank, Train
from railway.units import to_ms
from ssb.envelope import Envelope, Margins
from ssb.faults import Faults
from ssb.hours import DailySlowdowns
from ssb.linking import Linking
from ssb.odometry import Odometry
from ssb.telegram import UNKNOWN_PI
from ssb.train_data import brakes_of

MAX_READINGS = 16


class Key(IntEnum):
    """The driver's keys, as bits of `Inputs.keys`."""

    RF = 1  # riarmo freno: release the emergency brake


class Reading(Record):
    telegram: int  # its index in the library
    odometer_m: float  # when the antenna was over the balise


class Inputs(Record):
    odometer_m: float
    speed: float
    clock_s: float  # local time, from midnight
    keys: int
    reading_count: int
    readings: Annotated[Rows[Reading], MAX_READINGS]  # the balises passed since the last cycle, in order


class Onboard(Record):
    rank: int
    speed_step: float
    pi_length_m: float  # a PI's second balise comes within this of its first
    odometry: Odometry
    envelope: Envelope
    daily: DailySlowdowns
    linking: Linking
    faults: Faults
    awaits_balise: bool
    first_balise: Reading
    # What it commands.
    alert: bool  # with the traction cut
    emergency: bool
    may_release: bool


def new_onboard(train: Train, rules: Rules) -> Onboard:
    """The onboard side after train data entry, knowing nothing of the line."""
    onboard = Onboard.new(
        rank=list(Rank).index(train.rank),
        speed_step=to_ms(rules.braking_speed_step_kmh),
        pi_length_m=2 * rules.balise_spacing_m,
        odometry=Odometry.new(
            fixed_m=rules.odometry_fixed_m, share=rules.odometry_percent / 100, laying_m=rules.laying_tolerance_m
        ),
    )
    envelope = onboard.envelope
    envelope.brakes = brakes_of(train, rules)
    envelope.margins = Margins.new(
        alert=to_ms(rules.alert_margin_kmh),
        emergency=to_ms(rules.emergency_margin_kmh),
        alert_lead_s=rules.alert_lead_s,
        permitted_lead_s=rules.permitted_lead_s,
        cycle_s=rules.cycle_s,
        creep=to_ms(rules.creep_kmh),
    )
    envelope.length_m = train.length_m
    envelope.top_speed = to_ms(train.max_kmh)
    envelope.unknown_speed = to_ms(rules.unknown_line_kmh)
    envelope.unknown_slope = slope_of(envelope.brakes, -float(rules.unknown_descent_permille))
    envelope.stale = True
    onboard.linking.next_deadline_m = math.inf
    onboard.faults.last_good_pi = UNKNOWN_PI
    return onboard
