"""One cycle of supervision: keys, code and PIs in; then compare, and command."""

from __future__ import annotations

from railway.codes import Code
from scmt_jit.functions import compiled, compiled_inlined, compiled_inlined_early
from scmt_jit.records import Rows
from ssb.constraints import Constraint
from ssb.envelope import hold_under, lift_all, update_speeds
from ssb.faults import Loss
from ssb.hours import follow_clock
from ssb.learning import forget_line
from ssb.linking import note_missed
from ssb.modes import Key, Phase, mode_of, mode_speed, press, reads_codes, reads_pis
from ssb.pickup import change_code, heed_code, is_bacc
from ssb.reading import give_up_waiting, read_authority, read_balise
from ssb.signals import NONE, fear_the_worst, find_signal, lay_limits, pass_overdue
from ssb.state import Halt, Inputs, Onboard
from ssb.stops import NO_ROOM_TO_MOVE, stand
from ssb.telegram import UNREADABLE, Telegram

_TIMER_NOISE_S = 1e-9


@compiled
def cycle(onboard: Onboard, inputs: Inputs, library: Rows[Telegram]) -> None:
    modes, envelope = onboard.modes, onboard.envelope
    _run_timers(onboard)
    pressed = inputs.keys & ~onboard.held_keys  # a key that is held down acts once
    onboard.held_keys = inputs.keys
    if pressed:
        _obey_keys(onboard, pressed, inputs.speed == 0)
    code = inputs.code if reads_codes(modes) else Code.AC.value
    if code != onboard.pickup.code:
        _follow_code(onboard, code, inputs.odometer_m)

    if reads_pis(modes):
        _follow_track(onboard, inputs, library)
        confirmed = onboard.awaits_pilot and pressed & Key.RIC.value != 0
        onboard.awaits_pilot = False
        if inputs.speed == 0:
            stand(onboard, inputs.odometer_m, confirmed)
        update_speeds(envelope, inputs.odometer_m)
    else:
        lift_all(envelope)
    if modes.phase != Phase.SCMT.value:
        hold_under(envelope, mode_speed(modes), Constraint.MODE.value)
    if modes.supero_rosso_s > 0:
        hold_under(envelope, modes.supero_rosso_speed, Constraint.SUPERO_ROSSO.value)
    onboard.mode = mode_of(modes, is_bacc(code), onboard.signals.by_radio)
    _command(onboard, inputs)


@compiled
def enter_data(onboard: Onboard) -> None:
    """New train data void what was worked out with the old."""
    onboard.modes.phase = Phase.ATTESA.value
    forget_line(onboard)


@compiled_inlined
def _run_timers(onboard: Onboard) -> None:
    modes, pickup, step_s = onboard.modes, onboard.pickup, onboard.envelope.margins.cycle_s + _TIMER_NOISE_S
    modes.supero_rosso_s = max(modes.supero_rosso_s - step_s, 0.0)
    modes.pre_s = max(modes.pre_s - step_s, 0.0)
    if pickup.awaits_ric:
        pickup.waited_s += step_s
        if pickup.waited_s > pickup.acknowledge_s + step_s / 2:
            onboard.halt |= Halt.CODE_IGNORED.value


@compiled_inlined
def _obey_keys(onboard: Onboard, pressed: int, stands: bool) -> None:
    faults, was_reading = onboard.faults, reads_pis(onboard.modes)
    press(onboard.modes, pressed, stands)
    if was_reading and not reads_pis(onboard.modes):
        forget_line(onboard)
    if pressed & Key.RIC.value:
        if onboard.pickup.awaits_ric:
            onboard.pickup.awaits_ric = False
        elif faults.showing:
            faults.acknowledged += 1
            faults.showing = False


@compiled_inlined
def _follow_code(onboard: Onboard, code: int, position_m: float) -> None:
    modes = onboard.modes
    may_pass = modes.supero_rosso_s > 0 or not reads_codes(modes)
    trips = onboard.pickup.code == Code.C75.value and not is_bacc(code) and not may_pass
    if trips:
        onboard.halt |= Halt.TRIP.value
    change_code(onboard.pickup, onboard.signals, code, position_m, may_pass or trips or modes.pre_s > 0)


@compiled_inlined_early
def _follow_track(onboard: Onboard, inputs: Inputs, library: Rows[Telegram]) -> None:
    position_m, signals, faults, pickup = inputs.odometer_m, onboard.signals, onboard.faults, onboard.pickup
    if inputs.authority:
        read_authority(onboard, library[inputs.authority], library[UNREADABLE])
    for index in range(inputs.reading_count):
        read_balise(onboard, inputs.readings[index], library)
    # A balise's own odometer reading may lag the train's by the fixed error.
    passed_m = position_m - onboard.odometry.fixed_m
    if onboard.awaits_balise:
        give_up_waiting(onboard, passed_m, library)
    elif passed_m > onboard.linking.next_deadline_m or passed_m > signals.latest_m:
        note_missed(onboard.linking, faults, passed_m)
        pass_overdue(signals, passed_m)

    if faults.loss:
        halts = faults.loss == Loss.SIGNAL.value and not (is_bacc(pickup.code) or signals.by_radio)  # 05/2003 4.1
        own = find_signal(signals, faults.lost_pi)
        if signals.by_radio and own != NONE and signals.rows[own].speed == 0 and onboard.modes.supero_rosso_s == 0:
            onboard.halt |= Halt.TRIP.value
        fear_the_worst(signals, faults.lost_pi, halts)
        if halts:
            onboard.halt |= Halt.SIGNAL_LOST.value
        faults.loss = Loss.GENERIC.value
    if pickup.unheeded or signals.moved_on:
        heed_code(pickup, signals, position_m)
    if signals.changed:
        lay_limits(signals, onboard.envelope, position_m)
    if onboard.daily.count:
        follow_clock(onboard.daily, onboard.envelope, position_m, inputs.clock_s)


@compiled_inlined
def _command(onboard: Onboard, inputs: Inputs) -> None:
    """05/2003 1.1: past the margins, the traction is cut and the emergency brake applied."""
    envelope, faults, speed = onboard.envelope, onboard.faults, inputs.speed
    back_under = speed <= envelope.permitted
    onboard.alert = speed > envelope.alert or (onboard.alert and not back_under)
    if onboard.halt or not speed <= envelope.intervention:  # so written that a speed of NaN brakes too
        onboard.emergency = True
    faults.showing |= speed == 0 and faults.count > faults.acknowledged
    settled = speed == 0 and not faults.showing and not onboard.pickup.awaits_ric
    onboard.may_release = (
        onboard.emergency and back_under and (settled or not onboard.halt) and envelope.permitted > NO_ROOM_TO_MOVE
    )
    if onboard.may_release and inputs.keys & Key.RF.value:
        onboard.emergency = onboard.may_release = False
        onboard.halt = 0
    onboard.traction_cut = onboard.emergency or onboard.alert or envelope.limit == 0
