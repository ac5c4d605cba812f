"""The code pick-ups (RSC): what the code under the train says of the signals ahead, and what a change calls for."""

import math
from typing import Annotated

from railway.codes import Code, code_meanings
from railway.rules import Rules
from railway.units import to_ms
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.signals import NO_SIGNAL, UNKNOWN_ASPECT, Signals, next_signal, release_passed_signals


class Meaning(Record):
    clear: int
    then_speed: float  # UNKNOWN_ASPECT if the code does not say
    ceiling: float


class Pickup(Record):
    code: int
    is_pending: bool  # the code has changed, and has not yet been applied to the signals
    lost: bool  # the code vanished unannounced
    awaits_ric: bool
    waited_s: float
    acknowledge_s: float
    meanings: Annotated[Rows[Meaning], len(Code)]


def new_pickup(rules: Rules) -> Pickup:
    pickup = Pickup.new(acknowledge_s=rules.acknowledge_s)
    for code, (clear, then_kmh, ceiling_kmh) in code_meanings(rules).items():
        then_speed = UNKNOWN_ASPECT if then_kmh is None else to_ms(then_kmh)
        pickup.meanings[code] = Meaning.new(clear=clear, then_speed=then_speed, ceiling=to_ms(ceiling_kmh))
    return pickup


@compiled_inlined
def is_bacc(code: int) -> bool:
    return Code.C75.value <= code <= Code.C270_STARS.value


@compiled
def change_code(pickup: Pickup, signals: Signals, code: int, position_m: float, announced: bool) -> None:
    """Take a new code, and ask for RIC if it is restrictive. `announced` means that uncoded track is expected."""
    before = pickup.code
    at_signal = position_m >= signals.earliest_m
    pickup.code = code
    pickup.is_pending = True
    if is_bacc(code):
        restrictive = code < Code.C270.value and (code < before or not is_bacc(before))
        pickup.lost = False
        if not is_bacc(before):
            signals.ceiling = pickup.meanings[code].ceiling
    elif is_bacc(before):
        restrictive = pickup.lost = not announced
    else:  # infill ends at its signal, and anywhere else means that the signal has closed
        restrictive = False
        pickup.lost = code == Code.AC.value and not at_signal
    if restrictive and not pickup.awaits_ric:
        pickup.awaits_ric, pickup.waited_s = True, 0.0
    if is_bacc(before) and not at_signal:
        for index in range(signals.count):
            signals.rows[index].aspect_from_pi = False


@compiled
def apply_code(pickup: Pickup, signals: Signals, position_m: float) -> None:
    """Apply the code to the signals ahead, once it is certain which is the next. A code overrides what PIs said."""
    meaning = pickup.meanings[pickup.code]
    index = next_signal(signals, -math.inf)
    if index != NO_SIGNAL and position_m >= signals.rows[index].earliest_m:
        return
    pickup.is_pending = signals.code_outdated = False
    if pickup.code == Code.AC.value and not pickup.lost and signals.ceiling == math.inf:
        return
    signals.next_ceiling = meaning.ceiling
    signals.changed = True
    signals.ceiling = meaning.ceiling if index == NO_SIGNAL else max(signals.ceiling, meaning.ceiling)
    if pickup.lost and index != NO_SIGNAL:
        signals.rows[index].speed = 0.0
    pickup.lost = False
    if pickup.code != Code.AC.value:
        release_passed_signals(signals, not is_bacc(pickup.code))

    for _ in range(meaning.clear):
        if index != NO_SIGNAL:
            signals.rows[index].speed = math.inf
            index = next_signal(signals, signals.rows[index].latest_m)
    if index != NO_SIGNAL and meaning.then_speed != UNKNOWN_ASPECT:
        signal = signals.rows[index]
        # 180 may stand for any restriction, and 120 for any route. A PI that has just been read is more exact.
        agrees_with_pi = meaning.clear > 0 or 0 < meaning.then_speed <= signal.speed < math.inf
        if not (signal.aspect_from_pi and agrees_with_pi):
            signal.speed = meaning.then_speed
