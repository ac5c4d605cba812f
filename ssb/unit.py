"""The onboard side as a simulator or a test rig meets it: stepped once a cycle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from braking.records import Rows, compiled
from railway.codes import LABELS
from railway.rules import Rules
from railway.text import Invalid, Text, joined, say
from railway.train import Train
from ssb.cab import Cab, Display, cab_of, display
from ssb.cycle import cycle, enter_data
from ssb.hours import DAY_S
from ssb.modes import Key, Phase
from ssb.state import MAX_READINGS, Inputs, Onboard, Reading, new_onboard, take_train_data
from ssb.telegram import Telegram, TelegramLibrary

_CODES = {label: code for code, label in enumerate(LABELS)}
_KEYS = {key.name: key.value for key in Key}


class OnboardUnit:
    """It begins in Attesa. With `supervised` it begins in SCMT, for a train that is taken to be under way."""

    def __init__(self, train: Train | None = None, rules: Rules | None = None, *, supervised: bool = False) -> None:
        if supervised and train is None:
            raise Invalid(Text("a supervised train needs its data", "un treno già controllato richiede i suoi dati"))
        self._rules = rules or Rules()
        self._onboards, self._all_inputs, self._library = Onboard.array(1), Inputs.array(1), TelegramLibrary()
        self._onboards[0] = new_onboard(train, self._rules, Phase.SCMT if supervised else Phase.ATTESA)
        self._onboard, self._inputs = self._onboards[0], self._all_inputs[0]
        self._odometer_m = -math.inf

    def enter_train_data(self, train: Train) -> None:
        """At a stand. The mode is then Attesa, until key DATI confirms the data."""
        if self._inputs.speed != 0:
            raise Invalid(Text("train data are entered at a stand", "i dati treno si inseriscono a treno fermo"))
        take_train_data(self._onboard, train, self._rules)
        enter_data(self._onboard)

    def step(
        self,
        odometer_m: float,
        speed_ms: float,
        balises: Sequence[tuple[float, bytes]] = (),
        code: str = "AC",
        keys: Iterable[str] = (),
        clock_s: float = DAY_S / 2,
        authority: bytes = b"",
    ) -> Cab:
        """`balises` are those passed since the last step, in order: the odometer there, and the telegram's bits.

        `keys` are those held down. A step that is refused changes nothing.
        """
        figures = odometer_m + speed_ms + clock_s + sum(at_m for at_m, _ in balises)
        if not (math.isfinite(figures) and speed_ms >= 0 and odometer_m >= self._odometer_m):
            raise Invalid(
                Text(
                    "the odometer must never go back, the speed must not be negative, and every figure must be finite",
                    "l'odometro non deve arretrare, la velocità non deve essere negativa, e ogni valore va finito",
                )
            )
        if len(balises) > MAX_READINGS:
            raise Invalid(say("a step takes at most {n} balises", "un passo ammette al più {n} boe", n=MAX_READINGS))
        code_number = _number_of(code, _CODES)
        key_bits = sum({_number_of(key, _KEYS) for key in ([keys] if isinstance(keys, str) else keys)})

        self._odometer_m = odometer_m
        for index, (at_m, bits) in enumerate(balises):
            self._inputs.readings[index] = Reading.new(odometer_m=at_m, telegram=self._library.index(bytes(bits)))
        by_radio = self._library.index(bytes(authority)) if authority else 0
        motion = float(odometer_m), float(speed_ms), float(clock_s)
        shown = _step(
            self._onboards,
            self._all_inputs,
            self._library.records,
            motion,
            (len(balises), code_number, key_bits, by_radio),
        )
        return cab_of(self._onboard, shown)


@compiled
def _step(
    onboards: Rows[Onboard],
    all_inputs: Rows[Inputs],
    library: Rows[Telegram],
    motion: tuple[float, float, float],
    picked_up: tuple[int, int, int, int],
) -> Display:
    """The records come in arrays of one, which numba takes from Python forty times as fast."""
    onboard, inputs = onboards[0], all_inputs[0]
    inputs.odometer_m, inputs.speed, inputs.clock_s = motion
    inputs.reading_count, inputs.code, inputs.keys, inputs.authority = picked_up
    cycle(onboard, inputs, library)
    return display(onboard, inputs)


def _number_of(name: str, known: dict[str, int]) -> int:
    if name not in known:
        raise Invalid(
            say(
                "{name} is not accepted; give one of {known}",
                "{name} non è ammesso; indicare uno tra {known}",
                name=repr(name),
                known=joined(map(repr, known)),
            )
        )
    return known[name]
