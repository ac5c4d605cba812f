"""One cycle of supervision: read, place, compare, command."""

from __future__ import annotations

from braking.records import Rows, compiled, inner
from ssb.envelope import update_speeds
from ssb.hours import follow_clock
from ssb.linking import note_missed
from ssb.reading import give_up_waiting, read_balise
from ssb.state import Inputs, Key, Onboard
from ssb.telegram import Telegram

NO_ROOM_TO_MOVE = 0.25  # m/s; a permitted speed below this is a stop


@compiled
def cycle(onboard: Onboard, inputs: Inputs, library: Rows[Telegram]) -> None:
    position_m = inputs.odometer_m
    for index in range(inputs.reading_count):
        read_balise(onboard, inputs.readings[index], library)
    # A balise's own odometer reading may lag the train's by the fixed error.
    passed_m = position_m - onboard.odometry.fixed_m
    if onboard.awaits_balise:
        give_up_waiting(onboard, passed_m, library)
    elif passed_m > onboard.linking.next_deadline_m:
        note_missed(onboard.linking, onboard.faults, passed_m)
    if onboard.daily.count:
        follow_clock(onboard.daily, onboard.envelope, position_m, inputs.clock_s)
    update_speeds(onboard.envelope, position_m)
    _command(onboard, inputs)


@inner
def _command(onboard: Onboard, inputs: Inputs) -> None:
    """05/2003 1.1: past the margins, the traction is cut and the emergency brake applied."""
    envelope, speed = onboard.envelope, inputs.speed
    back_under = speed <= envelope.permitted
    onboard.alert = speed > envelope.alert or (onboard.alert and not back_under)
    faults = onboard.faults
    if faults.must_stop or not speed <= envelope.intervention:  # so written that a speed of NaN brakes too
        onboard.emergency = True
    faults.must_stop &= speed != 0
    onboard.may_release = (
        onboard.emergency and back_under and not faults.must_stop and envelope.permitted > NO_ROOM_TO_MOVE
    )
    if onboard.may_release and inputs.keys & Key.RF:
        onboard.emergency = onboard.may_release = False
