"""Put balises together into PIs. The order of the two gives the direction."""

from __future__ import annotations

from scmt_jit.functions import compiled_inlined, compiled_not_inlined
from scmt_jit.records import Rows
from ssb.faults import UNKNOWN_PI, FaultCode, Loss, note_fault
from ssb.learning import learn, learn_route
from ssb.linking import keep_appointment
from ssb.modes import Phase
from ssb.signals import NONE, find_signal, free_passed, pass_signal
from ssb.state import Halt, Onboard, Reading
from ssb.telegram import UNREADABLE, Telegram

BALISES_IN_A_PI = 2  # 05/2003 1.2


@compiled_not_inlined
def read_balise(onboard: Onboard, reading: Reading, library: Rows[Telegram]) -> None:
    give_up_waiting(onboard, reading.odometer_m, library)
    if not onboard.awaits_balise:
        onboard.awaits_balise = True
        onboard.first_balise.telegram, onboard.first_balise.odometer_m = reading.telegram, reading.odometer_m
        return
    onboard.awaits_balise = False
    first, second = library[onboard.first_balise.telegram], library[reading.telegram]
    pi_m, faults = onboard.first_balise.odometer_m, onboard.faults
    if onboard.first_balise.telegram == UNREADABLE or reading.telegram == UNREADABLE:
        note_fault(faults, FaultCode.UNREADABLE.value, max(first.pi, second.pi), Loss.GENERIC.value, pi_m)
    elif not _agree(first, second):
        note_fault(faults, FaultCode.BALISES_DISAGREE.value, first.pi, Loss.GENERIC.value, pi_m)
    elif first.position == 0:  # met the other way round, a PI is for the other direction
        trusted = keep_appointment(onboard.linking, faults, first.pi, pi_m, first.has_speeds)
        is_switched = first.is_switched or second.is_switched
        onboard.signals.by_radio &= not is_switched
        if trusted and first.of_main_signal and is_switched and not (first.is_default or second.is_default):
            learn_route(onboard, first, second, pi_m)
        else:
            learn(onboard, first, pi_m, trusted)
            learn(onboard, second, pi_m, trusted)
        if first.is_default or second.is_default:
            loss = Loss.SIGNAL if first.of_signal else Loss.ASPECTS
            note_fault(faults, FaultCode.DEFAULT_TELEGRAM.value, first.pi, loss.value, pi_m)
        elif trusted:
            faults.last_good_pi, faults.last_good_m = first.pi, pi_m
            if first.of_signal:
                _meet_signal(onboard, first, is_switched or onboard.signals.by_radio)
            elif first.is_exit or second.is_exit:
                onboard.modes.phase = Phase.SCMT.value  # 05/2003 4.3


@compiled_not_inlined
def read_authority(onboard: Onboard, authority: Telegram, nothing: Telegram) -> None:
    """Its distances count from the PI that the train last reported."""
    if authority.pi != UNKNOWN_PI and authority.pi == onboard.faults.last_good_pi:
        learn_route(onboard, authority, nothing, onboard.faults.last_good_m)
        onboard.signals.by_radio = True


@compiled_not_inlined
def _meet_signal(onboard: Onboard, telegram: Telegram, is_told: bool) -> None:
    signals, modes = onboard.signals, onboard.modes
    free_passed(signals, False)
    index = find_signal(signals, telegram.pi)
    if index == NONE:  # a distant signal
        return
    modes.phase = Phase.SCMT.value  # 05/2003 4.3
    pass_signal(signals, index)
    if not is_told:  # 05/2003 7: only the code could tell that it was at stop
        free_passed(signals, False)
    elif signals.rows[index].speed == 0 and modes.supero_rosso_s == 0:
        onboard.halt |= Halt.TRIP.value


@compiled_inlined
def _agree(first: Telegram, second: Telegram) -> bool:
    return (
        first.pi == second.pi
        and first.counter == second.counter
        and first.balises == second.balises == BALISES_IN_A_PI
        and first.position != second.position
    )


@compiled_not_inlined
def give_up_waiting(onboard: Onboard, passed_m: float, library: Rows[Telegram]) -> None:
    """One balise alone gives no direction, so its PI is lost."""
    first = onboard.first_balise
    if onboard.awaits_balise and passed_m > first.odometer_m + onboard.pi_length_m:
        onboard.awaits_balise = False
        pi = library[first.telegram].pi
        code = FaultCode.UNREADABLE if pi == UNKNOWN_PI else FaultCode.BALISE_MISSED
        note_fault(onboard.faults, code.value, pi, Loss.GENERIC.value, first.odometer_m)
