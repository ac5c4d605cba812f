"""The onboard side as a simulator or a test rig meets it: stepped once a cycle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from railway.codes import LABELS
from railway.rules import Rules
from railway.text import Invalid, Text, joined, say
from railway.train import Train
from ssb.cab import Cab, cab_of
from ssb.cycle import cycle, enter_data
from ssb.hours import DAY_S
from ssb.modes import Key, Phase
from ssb.state import MAX_READINGS, Inputs, new_onboard, take_train_data
from ssb.telegram import TelegramLibrary

_CODES = {label: code for code, label in enumerate(LABELS)}
_KEYS = {key.name: key.value for key in Key}


class OnboardUnit:
    """It begins in Attesa. With `supervised` it begins in SCMT, for a train that is taken to be under way."""

    def __init__(self, train: Train | None = None, rules: Rules | None = None, *, supervised: bool = False) -> None:
        if supervised and train is None:
            raise Invalid(Text("a supervised train needs its data", "un treno già controllato richiede i suoi dati"))
        self._rules = rules or Rules()
        self._onboard = new_onboard(train, self._rules, Phase.SCMT if supervised else Phase.ATTESA)
        self._inputs, self._library = Inputs.new(), TelegramLibrary()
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

        inputs = self._inputs
        for index, (at_m, bits) in enumerate(balises):
            reading = inputs.readings[index]
            reading.odometer_m, reading.telegram = at_m, self._library.index(bytes(bits))
        inputs.odometer_m = self._odometer_m = odometer_m
        inputs.speed, inputs.clock_s, inputs.reading_count = speed_ms, clock_s, len(balises)
        inputs.code, inputs.keys = code_number, key_bits
        cycle(self._onboard, inputs, self._library.records)
        return cab_of(self._onboard, inputs)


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
