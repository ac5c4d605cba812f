"""One cycle of supervision (05/2003 1.1): read keys, code and PIs, work out the speeds, and command the brake."""

from railway.codes import Code
from scmt_jit.functions import compiled, compiled_inlined, compiled_inlined_early
from scmt_jit.records import Rows
from ssb.constraints import Constraint
from ssb.daily_slowdowns import update_daily_slowdowns
from ssb.envelope import apply_ceiling, apply_only_top_speed, update_speeds
from ssb.faults import Loss
from ssb.linking import record_missed_pis
from ssb.modes import Key, Phase, apply_keys, is_reading_codes, is_reading_pis, mode_of, mode_speed
from ssb.pi_data import clear_line_data
from ssb.pickup import apply_code, change_code, is_bacc
from ssb.reading import expire_lone_balise, read_authority, read_balise
from ssb.signals import NO_SIGNAL, assume_unknown_signals_at_stop, find_signal, pass_overdue, update_signal_limits
from ssb.state import Halt, Inputs, Onboard
from ssb.stops import STANDSTILL_MS, release_stop
from ssb.telegram import UNREADABLE, Telegram

_TIMER_NOISE_S = 1e-9


@compiled_inlined
def cycle(onboard: Onboard, inputs: Inputs, library: Rows[Telegram]) -> None:
    modes, envelope = onboard.modes, onboard.envelope
    _run_timers(onboard)
    pressed = inputs.keys & ~onboard.held_keys  # a key that is held down acts once
    onboard.held_keys = inputs.keys
    if pressed:
        _handle_keys(onboard, pressed, inputs.speed == 0)
    code = inputs.code if is_reading_codes(modes) else Code.AC.value
    if code != onboard.pickup.code:
        _handle_code_change(onboard, code, inputs.odometer_m)

    if is_reading_pis(modes):
        _update_from_track(onboard, inputs, library)
        confirmed = onboard.awaits_pilot and pressed & Key.RIC.value != 0
        onboard.awaits_pilot = False
        if inputs.speed == 0:
            release_stop(onboard, inputs.odometer_m, confirmed)
        update_speeds(envelope, inputs.odometer_m)
    else:
        apply_only_top_speed(envelope)
    if modes.phase != Phase.SCMT.value:
        apply_ceiling(envelope, mode_speed(modes), Constraint.MODE.value)
    if modes.supero_rosso_s > 0:
        apply_ceiling(envelope, modes.supero_rosso_speed, Constraint.SUPERO_ROSSO.value)
    onboard.mode = mode_of(modes, is_bacc(code), onboard.signals.by_radio)
    _command_brake(onboard, inputs)


@compiled
def enter_data(onboard: Onboard) -> None:
    """Return to Attesa after new train data, and drop the line data that were worked out for the old train."""
    onboard.modes.phase = Phase.ATTESA.value
    clear_line_data(onboard)


@compiled_inlined
def _run_timers(onboard: Onboard) -> None:
    modes, pickup = onboard.modes, onboard.pickup
    step_s = onboard.envelope.margins.cycle_s + _TIMER_NOISE_S
    modes.supero_rosso_s = max(modes.supero_rosso_s - step_s, 0.0)
    modes.pre_s = max(modes.pre_s - step_s, 0.0)
    if pickup.awaits_ric:
        pickup.waited_s += step_s
        if pickup.waited_s > pickup.acknowledge_s + step_s / 2:
            onboard.halt |= Halt.CODE_IGNORED.value


@compiled_inlined
def _handle_keys(onboard: Onboard, pressed: int, is_standing: bool) -> None:
    faults = onboard.faults
    was_reading = is_reading_pis(onboard.modes)
    apply_keys(onboard.modes, pressed, is_standing)
    if was_reading and not is_reading_pis(onboard.modes):
        clear_line_data(onboard)
    if pressed & Key.RIC.value:
        if onboard.pickup.awaits_ric:
            onboard.pickup.awaits_ric = False
        elif faults.showing:
            faults.acknowledged += 1
            faults.showing = False


@compiled_inlined
def _handle_code_change(onboard: Onboard, code: int, position_m: float) -> None:
    modes = onboard.modes
    may_pass = modes.supero_rosso_s > 0 or not is_reading_codes(modes)
    trips = onboard.pickup.code == Code.C75.value and not is_bacc(code) and not may_pass
    if trips:
        onboard.halt |= Halt.TRIP.value
    change_code(onboard.pickup, onboard.signals, code, position_m, may_pass or trips or modes.pre_s > 0)


@compiled_inlined_early
def _update_from_track(onboard: Onboard, inputs: Inputs, library: Rows[Telegram]) -> None:
    position_m = inputs.odometer_m
    signals, faults, pickup = onboard.signals, onboard.faults, onboard.pickup
    if inputs.authority:
        read_authority(onboard, library[inputs.authority], library[UNREADABLE])
    for index in range(inputs.reading_count):
        read_balise(onboard, inputs.readings[index], library)
    # A balise's own odometer reading may lag the train's by the fixed error.
    passed_m = position_m - onboard.odometry.fixed_m
    if onboard.awaits_balise:
        expire_lone_balise(onboard, passed_m, library)
    elif passed_m > onboard.linking.next_deadline_m or passed_m > signals.latest_m:
        record_missed_pis(onboard.linking, faults, passed_m)
        pass_overdue(signals, passed_m)

    if faults.loss:
        halts = faults.loss == Loss.SIGNAL.value and not (is_bacc(pickup.code) or signals.by_radio)  # 05/2003 4.1
        lost_index = find_signal(signals, faults.lost_pi)
        was_at_stop = lost_index != NO_SIGNAL and signals.rows[lost_index].speed == 0
        if signals.by_radio and was_at_stop and onboard.modes.supero_rosso_s == 0:
            onboard.halt |= Halt.TRIP.value
        assume_unknown_signals_at_stop(signals, faults.lost_pi, halts)
        if halts:
            onboard.halt |= Halt.SIGNAL_LOST.value
        faults.loss = Loss.GENERIC.value
    if pickup.is_pending or signals.code_outdated:
        apply_code(pickup, signals, position_m)
    if signals.changed:
        update_signal_limits(signals, onboard.envelope, position_m)
    if onboard.daily.count:
        update_daily_slowdowns(onboard.daily, onboard.envelope, position_m, inputs.clock_s)


@compiled_inlined
def _command_brake(onboard: Onboard, inputs: Inputs) -> None:
    """05/2003 1.1: past the margins, the traction is cut and the emergency brake applied."""
    envelope, faults = onboard.envelope, onboard.faults
    speed = inputs.speed
    back_under = speed <= envelope.permitted
    onboard.alert = speed > envelope.alert or (onboard.alert and not back_under)
    if onboard.halt or not speed <= envelope.intervention:  # `not <=`, so that a speed of NaN brakes too
        onboard.emergency = True
    faults.showing |= speed == 0 and faults.count > faults.acknowledged
    settled = speed == 0 and not faults.showing and not onboard.pickup.awaits_ric
    is_cause_over = back_under and (settled or not onboard.halt)
    onboard.may_release = onboard.emergency and is_cause_over and envelope.permitted > STANDSTILL_MS
    if onboard.may_release and inputs.keys & Key.RF.value:
        onboard.emergency = onboard.may_release = False
        onboard.halt = 0
    onboard.traction_cut = onboard.emergency or onboard.alert or envelope.limit == 0
