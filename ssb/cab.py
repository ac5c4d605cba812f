"""What the cab displays and what the brake and traction are commanded to do, as plain values (05/2003 1.3)."""

import math
from typing import NamedTuple

from railway.codes import CODE_LABELS
from railway.units import KMH_PER_MS
from scmt_jit.functions import compiled
from ssb.constraints import Constraint
from ssb.faults import MAX_FAULTS, Fault, Loss
from ssb.modes import MODE_NAMES
from ssb.state import Halt, Inputs, Onboard
from ssb.telegram import pi_name

CONSTRAINT_NAMES = (*(constraint.name.lower() for constraint in Constraint), "several")


class Cab(NamedTuple):
    """The onboard unit's commands and display after one step.

    A real cab does not show the last three fields. They are for instruments.

    Args:
        emergency_brake: The emergency brake is commanded.
        traction_cut: The traction is cut.
        kmh: The speed.
        mode: The operating mode's name.
        code: The track code's label.
        alert: The overspeed alert is on.
        train_trip: The train is braked for passing a signal at stop.
        rf: Key RF would release the brake.
        ric: Key RIC is awaited.
        sr: Supero Rosso is active.
        pre: Key PRE has announced uncoded track.
        vril_kmh: The release speed, while a signal at stop holds the train to it; otherwise None.
        message: The prescribed wording of the fault on display, or None.
        limit_kmh: The lowest ceiling in force, without margins or curves.
        permitted_kmh: The permitted speed, with the curves.
        constraint: The name of what sets the permitted speed.
    """

    emergency_brake: bool
    traction_cut: bool
    kmh: float
    mode: str
    code: str
    alert: bool
    train_trip: bool
    rf: bool
    ric: bool
    sr: bool
    pre: bool
    vril_kmh: float | None
    message: str | None
    limit_kmh: float
    permitted_kmh: float
    constraint: str


def fault_message(fault: Fault, signal_name: str | None = None) -> str:
    """A fault's message, as 05/2003 4.1 and 5 word it. The train knows only a signal's PI; the driver adds its name."""
    if fault.loss == Loss.SIGNAL:
        return f"SCMT: rilevato guasto al segnale di {signal_name or f'PI {pi_name(int(fault.pi))}'}"
    last_good = pi_name(int(fault.last_good_pi)) or "-"
    return f"SCMT: guasto a terra CT={last_good} PC={fault.since_last_good_m:.0f} CE={fault.code}"


# The cab's fields in its own order, with numbers for its words. One flat tuple is the quickest way out of numba.
Display = tuple[bool, bool, float, int, int, bool, bool, bool, bool, bool, bool, float, int, float, float, int]


def make_cab(onboard: Onboard, shown: Display) -> Cab:
    brake, cut, kmh, mode, code, alert, trip, rf, ric, sr, pre, vril_kmh, fault, limit, permitted, constraint = shown
    vril = round(vril_kmh, 6) if vril_kmh < math.inf else None
    message = fault_message(onboard.faults.rows[fault % MAX_FAULTS]) if fault >= 0 else None
    return Cab(
        brake, cut, kmh, MODE_NAMES[mode], CODE_LABELS[code], alert, trip, rf, ric, sr, pre, vril, message,
        limit, permitted, CONSTRAINT_NAMES[constraint],
    )  # fmt: skip


@compiled
def display(onboard: Onboard, inputs: Inputs) -> Display:
    """Gather the cab's fields in one call, because Python reads a record's fields slowly."""
    envelope, faults, modes = onboard.envelope, onboard.faults, onboard.modes
    vril = math.inf
    if envelope.constraint == Constraint.SIGNAL.value:
        for index in range(onboard.signals.count):
            signal = onboard.signals.rows[index]
            if (signal.speed == 0 or signal.pi_lost) and signal.vril >= envelope.permitted:
                vril = min(vril, signal.vril)
    tripped = onboard.halt & Halt.TRIP.value != 0
    awaits_ric = faults.showing or onboard.pickup.awaits_ric or onboard.awaits_pilot
    return (
        onboard.emergency, onboard.traction_cut, inputs.speed * KMH_PER_MS, onboard.mode, onboard.pickup.code,
        onboard.alert, tripped, onboard.may_release, awaits_ric, modes.supero_rosso_s > 0, modes.pre_s > 0,
        vril * KMH_PER_MS, faults.acknowledged if faults.showing else -1,
        envelope.limit * KMH_PER_MS, envelope.permitted * KMH_PER_MS, envelope.constraint,
    )  # fmt: skip
