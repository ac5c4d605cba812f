"""What the driver's interface shows and the pneumatic group is told, as plain values (05/2003 1.3)."""

from __future__ import annotations

from typing import NamedTuple

from railway.codes import LABELS
from railway.units import to_kmh
from ssb.constraints import Constraint
from ssb.faults import MAX_FAULTS, Fault, Loss
from ssb.modes import MODE_NAMES
from ssb.state import Halt, Inputs, Onboard
from ssb.telegram import pi_name

CONSTRAINT_NAMES = (*(constraint.name.lower() for constraint in Constraint), "several")
_SIGNAL = Constraint.SIGNAL.value
_TRIP = Halt.TRIP.value


class Cab(NamedTuple):
    emergency_brake: bool
    traction_cut: bool
    kmh: float
    mode: str
    code: str
    alert: bool
    train_trip: bool
    rf: bool  # the key would release the brake
    ric: bool  # the key is awaited
    sr: bool
    pre: bool
    vril_kmh: float | None  # while a signal at stop holds the train to it
    message: str | None
    # A real cab shows no target speed. These are for instruments.
    limit_kmh: float
    permitted_kmh: float
    constraint: str


def formula(fault: Fault, signal_name: str | None = None) -> str:
    """The words that 05/2003 4.1 and 5 prescribe. The train knows a signal only by its PI; the driver names it."""
    if fault.loss == Loss.SIGNAL:
        return f"SCMT: rilevato guasto al segnale di {signal_name or f'PI {pi_name(int(fault.pi))}'}"
    last_good = pi_name(int(fault.last_good_pi)) or "-"
    return f"SCMT: guasto a terra CT={last_good} PC={fault.since_last_good_m:.0f} CE={fault.code}"


def cab_of(onboard: Onboard, inputs: Inputs) -> Cab:
    envelope, faults, modes = onboard.envelope, onboard.faults, onboard.modes
    showing = bool(faults.showing)
    limit_kmh, permitted_kmh = to_kmh(float(envelope.limit)), to_kmh(float(envelope.permitted))
    constraint = int(envelope.constraint)
    return Cab(
        emergency_brake=bool(onboard.emergency),
        traction_cut=bool(onboard.traction_cut),
        kmh=to_kmh(float(inputs.speed)),
        mode=MODE_NAMES[onboard.mode],
        code=LABELS[onboard.pickup.code],
        alert=bool(onboard.alert),
        train_trip=bool(int(onboard.halt) & _TRIP),
        rf=bool(onboard.may_release),
        ric=showing or bool(onboard.pickup.awaits_ric),
        sr=bool(modes.supero_rosso_s),
        pre=bool(modes.pre_s),
        vril_kmh=_vril_kmh(onboard, permitted_kmh) if constraint == _SIGNAL else None,
        message=formula(faults.rows[faults.acknowledged % MAX_FAULTS]) if showing else None,
        limit_kmh=limit_kmh,
        permitted_kmh=permitted_kmh,
        constraint=CONSTRAINT_NAMES[constraint],
    )


def _vril_kmh(onboard: Onboard, permitted_kmh: float) -> float | None:
    rows = (onboard.signals.rows[index] for index in range(onboard.signals.count))
    reached = (
        kmh
        for signal in rows
        if (signal.speed == 0 or signal.unread) and (kmh := to_kmh(float(signal.vril))) >= permitted_kmh
    )
    return min((round(kmh, 6) for kmh in reached), default=None)
