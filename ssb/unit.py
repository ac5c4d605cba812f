"""The onboard side as a simulator or a test rig meets it: stepped once a cycle."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from railway.codes import LABELS
from railway.rules import Rules
from railway.train import Train
from scmt_jit.functions import compiled, entry_point
from scmt_jit.records import Record, Rows
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from ssb.cab import Cab, Display, cab_of, display
from ssb.cycle import cycle, enter_data
from ssb.hours import DAY_S
from ssb.modes import Key, Phase
from ssb.state import MAX_READINGS, Inputs, Onboard, Reading, new_onboard, take_train_data
from ssb.telegram import Telegram, TelegramLibrary

_CODES = {label: code for code, label in enumerate(LABELS)}
_KEYS = {key.name: key.value for key in Key}


class Arguments(NamedTuple):
    """Of one step."""

    odometer_m: float
    speed_ms: float
    balises: Sequence[tuple[float, bytes]]
    code: str
    keys: Sequence[str]
    clock_s: float
    authority: bytes


class Recorded(Record):
    """A step's inputs without their room for readings, which would push a long recording out of the cache."""

    odometer_m: float
    speed: float
    clock_s: float
    keys: int
    code: int
    authority: int
    reading_count: int


class Unit(Record):
    onboard: Onboard
    inputs: Inputs


class OnboardUnit:
    """It begins in Attesa. With `supervised` it begins in SCMT, for a train that is taken to be under way."""

    def __init__(self, train: Train | None = None, rules: Rules | None = None, *, supervised: bool = False) -> None:
        if supervised and train is None:
            raise Invalid(Text("a supervised train needs its data", "un treno già controllato richiede i suoi dati"))
        self._rules = rules or Rules()
        self._units, self._library = Unit.array(1), TelegramLibrary()
        self._units[0].onboard = new_onboard(train, self._rules, Phase.SCMT if supervised else Phase.ATTESA)
        self._onboard, self._inputs = self._units[0].onboard, self._units[0].inputs
        self._readings, self._odometer_m = self._inputs.readings, -math.inf
        self._step = entry_point(_step, self._units, self._library.records, 0.0, 0.0, 0.0, 0, 0, 0, 0)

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
        figures = odometer_m + speed_ms + clock_s + (sum(at_m for at_m, _ in balises) if balises else 0.0)
        if not (math.isfinite(figures) and speed_ms >= 0 and odometer_m >= self._odometer_m):
            en = "the odometer must never go back, the speed must not be negative, and every figure must be finite"
            it = "l'odometro non deve arretrare, la velocità non deve essere negativa, e ogni valore va finito"
            raise Invalid(Text(en, it))
        code_number = _CODES[code] if code in _CODES else _number_of(code, _CODES)
        key_bits = _bits_of(keys) if keys else 0
        count = self._put(self._readings, balises) if balises else 0
        by_radio = self._library.index(bytes(authority)) if authority else 0
        self._odometer_m = odometer_m
        shown = self._step(
            self._units,
            self._library.records,
            float(odometer_m),
            float(speed_ms),
            float(clock_s),
            count,
            code_number,
            key_bits,
            by_radio,
        )
        return cab_of(self._onboard, shown)

    def preload(self, telegrams: Iterable[bytes]) -> None:
        """Decode them now, so that no step has to. The train learns nothing by it."""
        for bits in telegrams:
            self._library.index(bytes(bits))

    def replayer(self, steps: Sequence[Arguments]) -> Callable[[], NDArray[np.bool_]]:
        """What runs these steps in one compiled loop, on a copy of the unit as it is, and gives each one's brake."""
        recorded, brakes = Recorded.array(len(steps)), np.empty(len(steps), np.bool_)
        readings, first = np.asarray(Reading.array(sum(len(step.balises) for step in steps))), 0
        for index, step in enumerate(steps):
            inputs = recorded[index]
            inputs.odometer_m, inputs.speed, inputs.clock_s = step.odometer_m, step.speed_ms, step.clock_s
            inputs.code, inputs.keys = _number_of(step.code, _CODES), _bits_of(step.keys)
            inputs.reading_count = self._put(readings[first:], step.balises)
            inputs.authority = self._library.index(step.authority) if step.authority else 0
            first += len(step.balises)
        units, state = np.asarray(self._units), np.asarray(self._units).tobytes()

        def run() -> NDArray[np.bool_]:
            _replay(
                cast(Rows[Unit], np.frombuffer(bytearray(state), units.dtype)),
                self._library.records,
                recorded,
                cast(Rows[Reading], readings),
                brakes,
            )
            return brakes

        return run

    def _put(self, readings: Any, balises: Sequence[tuple[float, bytes]]) -> int:
        if len(balises) > MAX_READINGS:
            raise Invalid(say("a step takes at most {n} balises", "un passo ammette al più {n} boe", n=MAX_READINGS))
        for index, (at_m, bits) in enumerate(balises):
            readings[index] = self._library.index(bytes(bits)), at_m
        return len(balises)


@compiled
def _step(
    units: Rows[Unit],
    library: Rows[Telegram],
    odometer_m: float,
    speed: float,
    clock_s: float,
    reading_count: int,
    code: int,
    keys: int,
    authority: int,
) -> Display:
    """The record comes in an array of one, which numba takes from Python forty times as fast."""
    onboard, inputs = units[0].onboard, units[0].inputs
    inputs.odometer_m, inputs.speed, inputs.clock_s = odometer_m, speed, clock_s
    inputs.reading_count, inputs.code, inputs.keys, inputs.authority = reading_count, code, keys, authority
    cycle(onboard, inputs, library)
    return display(onboard, inputs)


@compiled
def _replay(
    units: Rows[Unit],
    library: Rows[Telegram],
    recorded: Rows[Recorded],
    readings: Rows[Reading],
    brakes: NDArray[np.bool_],
) -> None:
    onboard, inputs, first = units[0].onboard, units[0].inputs, 0
    for index in range(len(recorded)):
        step = recorded[index]
        inputs.odometer_m, inputs.speed, inputs.clock_s = step.odometer_m, step.speed, step.clock_s
        inputs.code, inputs.keys, inputs.authority = step.code, step.keys, step.authority
        inputs.reading_count = step.reading_count
        for at in range(step.reading_count):
            inputs.readings[at] = readings[first + at]
        first += step.reading_count
        cycle(onboard, inputs, library)
        brakes[index] = onboard.emergency


def _bits_of(keys: Iterable[str]) -> int:
    return sum({_number_of(key, _KEYS) for key in ([keys] if isinstance(keys, str) else keys)})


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
