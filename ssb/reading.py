"""Pair balises into PIs (05/2003 1.2). The order of the two gives the direction."""

from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Rows
from ssb.faults import UNKNOWN_PI, FaultCode, Loss, record_fault
from ssb.linking import check_link
from ssb.modes import Phase
from ssb.pi_data import Trust, apply_telegrams
from ssb.signals import NO_SIGNAL, find_signal, pass_signal, release_passed_signals
from ssb.state import Halt, Onboard, Reading
from ssb.telegram import UNREADABLE, Telegram

BALISES_IN_A_PI = 2  # 05/2003 1.2


@compiled
def read_balise(onboard: Onboard, reading: Reading, library: Rows[Telegram]) -> None:
    expire_lone_balise(onboard, reading.odometer_m, library)
    if not onboard.awaits_balise:
        onboard.awaits_balise = True
        onboard.first_balise.telegram, onboard.first_balise.odometer_m = reading.telegram, reading.odometer_m
        return
    onboard.awaits_balise = False
    first, second = library[onboard.first_balise.telegram], library[reading.telegram]
    pi_m = onboard.first_balise.odometer_m
    faults = onboard.faults
    if onboard.first_balise.telegram == UNREADABLE or reading.telegram == UNREADABLE:
        record_fault(faults, FaultCode.UNREADABLE.value, max(first.pi, second.pi), Loss.GENERIC.value, pi_m)
    elif not _is_matching_pair(first, second):
        record_fault(faults, FaultCode.BALISES_DISAGREE.value, first.pi, Loss.GENERIC.value, pi_m)
    elif first.position == 0:  # met the other way round, a PI is for the other direction
        trusted = check_link(onboard.linking, faults, first.pi, pi_m, first.has_speeds)
        is_switched = first.is_switched or second.is_switched
        is_default = first.is_default or second.is_default
        onboard.signals.by_radio &= not is_switched
        trust = Trust.ITEMS if trusted else Trust.RESTRICTIONS
        if trusted and first.is_main_signal_pi and is_switched and not is_default:
            trust = Trust.ROUTE
        apply_telegrams(onboard, first, second, pi_m, trust)
        if is_default:
            loss = Loss.SIGNAL if first.is_signal_pi else Loss.ASPECTS
            record_fault(faults, FaultCode.DEFAULT_TELEGRAM.value, first.pi, loss.value, pi_m)
        elif trusted:
            faults.last_good_pi, faults.last_good_m = first.pi, pi_m
            if first.is_signal_pi:
                _meet_signal(onboard, first, is_switched or onboard.signals.by_radio)
            elif first.is_exit or second.is_exit:
                onboard.modes.phase = Phase.SCMT.value  # 05/2003 4.3


@compiled
def read_authority(onboard: Onboard, authority: Telegram, empty_telegram: Telegram) -> None:
    """Apply a movement authority. Its distances count from the last PI that the train read correctly."""
    if authority.pi != UNKNOWN_PI and authority.pi == onboard.faults.last_good_pi:
        apply_telegrams(onboard, authority, empty_telegram, onboard.faults.last_good_m, Trust.ROUTE)
        onboard.signals.by_radio = True


@compiled
def _meet_signal(onboard: Onboard, telegram: Telegram, is_aspect_known: bool) -> None:
    signals, modes = onboard.signals, onboard.modes
    release_passed_signals(signals, False)
    index = find_signal(signals, telegram.pi)
    if index == NO_SIGNAL:  # a distant signal
        return
    modes.phase = Phase.SCMT.value  # 05/2003 4.3
    pass_signal(signals, index)
    if not is_aspect_known:  # 05/2003 7: only the code could tell that it was at stop
        release_passed_signals(signals, False)
    elif signals.rows[index].speed == 0 and modes.supero_rosso_s == 0:
        onboard.halt |= Halt.TRIP.value


@compiled_inlined
def _is_matching_pair(first: Telegram, second: Telegram) -> bool:
    return (
        first.pi == second.pi
        and first.counter == second.counter
        and first.balises == second.balises == BALISES_IN_A_PI
        and first.position != second.position
    )


@compiled
def expire_lone_balise(onboard: Onboard, passed_m: float, library: Rows[Telegram]) -> None:
    """Record a fault if a PI's second balise is overdue. One balise alone gives no direction, so the PI is lost."""
    first = onboard.first_balise
    if onboard.awaits_balise and passed_m > first.odometer_m + onboard.pi_length_m:
        onboard.awaits_balise = False
        pi = library[first.telegram].pi
        code = FaultCode.UNREADABLE if pi == UNKNOWN_PI else FaultCode.BALISE_MISSED
        record_fault(onboard.faults, code.value, pi, Loss.GENERIC.value, first.odometer_m)
