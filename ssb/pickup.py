"""The code pick-ups (RSC): what the code under the train says of the signals ahead, and what a change calls for."""

from __future__ import annotations

import math
from typing import Annotated

from railway.codes import Code, meanings
from railway.rules import Rules
from railway.units import to_ms
from scmt_jit.functions import compiled_inlined, compiled_not_inlined
from scmt_jit.records import Record, Rows
from ssb.signals import NONE, UNTOLD, Signals, free_passed, next_signal

CODES = len(Code)


class Meaning(Record):
    clear: int
    then_speed: float  # UNTOLD if the code does not say
    ceiling: float


class Pickup(Record):
    code: int
    unheeded: bool  # the code has changed, and the signals have not been told
    lost: bool  # it vanished unannounced
    awaits_ric: bool
    waited_s: float
    acknowledge_s: float
    meanings: Annotated[Rows[Meaning], CODES]


def new_pickup(rules: Rules) -> Pickup:
    pickup = Pickup.new(acknowledge_s=rules.acknowledge_s)
    for code, (clear, then_kmh, ceiling_kmh) in meanings(rules).items():
        then_speed = UNTOLD if then_kmh is None else to_ms(then_kmh)
        pickup.meanings[code] = Meaning.new(clear=clear, then_speed=then_speed, ceiling=to_ms(ceiling_kmh))
    return pickup


@compiled_inlined
def is_bacc(code: int) -> bool:
    return Code.C75.value <= code <= Code.C270_STARS.value


@compiled_not_inlined
def change_code(pickup: Pickup, signals: Signals, code: int, position_m: float, announced: bool) -> None:
    """`announced` says that the driver has told of uncoded track."""
    before, at_signal = pickup.code, position_m >= signals.earliest_m
    pickup.code, pickup.unheeded = code, True
    if is_bacc(code):
        restrictive = code < Code.C270.value and (code < before or not is_bacc(before))
        pickup.lost = False
        if not is_bacc(before):
            signals.ceiling = pickup.meanings[code].ceiling
    elif is_bacc(before):
        restrictive = pickup.lost = not announced
    else:  # infill ends at its signal, and anywhere else means that the signal has closed
        restrictive, pickup.lost = False, code == Code.AC.value and not at_signal
    if restrictive and not pickup.awaits_ric:
        pickup.awaits_ric, pickup.waited_s = True, 0.0
    if is_bacc(before) and not at_signal:
        for index in range(signals.count):
            signals.rows[index].told_by_pi = False


@compiled_not_inlined
def heed_code(pickup: Pickup, signals: Signals, position_m: float) -> None:
    """Only where it is certain which signal is the next. A code is newer than any PI, and so overrides them."""
    meaning, index = pickup.meanings[pickup.code], next_signal(signals, -math.inf)
    if index != NONE and position_m >= signals.rows[index].earliest_m:
        return
    pickup.unheeded = signals.moved_on = False
    if pickup.code == Code.AC.value and not pickup.lost and signals.ceiling == math.inf:
        return
    signals.next_ceiling, signals.changed = meaning.ceiling, True
    signals.ceiling = meaning.ceiling if index == NONE else max(signals.ceiling, meaning.ceiling)
    if pickup.lost and index != NONE:
        signals.rows[index].speed = 0.0
    pickup.lost = False
    if pickup.code != Code.AC.value:
        free_passed(signals, not is_bacc(pickup.code))

    for _ in range(meaning.clear):
        if index != NONE:
            signals.rows[index].speed = math.inf
            index = next_signal(signals, signals.rows[index].latest_m)
    if index != NONE and meaning.then_speed != UNTOLD:
        signal = signals.rows[index]
        # 180 may stand for any restriction, and 120 for any route. A PI that has just spoken knows which.
        as_told = meaning.clear > 0 or (meaning.then_speed > 0 and meaning.then_speed <= signal.speed < math.inf)
        if not (signal.told_by_pi and as_told):
            signal.speed = meaning.then_speed
