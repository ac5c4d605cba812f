"""The onboard equipment (05/2003 1.3) for a simulator or a test rig, which steps it once a cycle."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from railway.codes import CODE_LABELS
from railway.rules import Rules
from railway.train import Train
from scmt_jit.functions import compiled, compiled_allocating, entry_point
from scmt_jit.records import Record, Rows
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from ssb.cab import Cab, Display, display, make_cab
from ssb.cycle import cycle, enter_data
from ssb.daily_slowdowns import DAY_S
from ssb.modes import Key, Phase
from ssb.state import MAX_READINGS, Inputs, Onboard, Reading, ScalarInputs, new_onboard, take_train_data
from ssb.telegram import UNREADABLE, Telegram, TelegramLibrary, read_telegram_into

_CODES = {label: code for code, label in enumerate(CODE_LABELS)}
_KEYS = {key.name: key.value for key in Key}

# A step decodes its telegrams into the library's spare records, so it takes no longer however many came before.
# Records 1 to MAX_READINGS are for its balises, in order.
_RESERVE_RECORD = MAX_READINGS + 1  # stands in for the one that still holds a PI's first balise
_AUTHORITY_RECORD = MAX_READINGS + 2


class StepArguments(NamedTuple):
    """The arguments of one `OnboardUnit.step`."""

    odometer_m: float
    speed_ms: float
    balises: Sequence[tuple[float, bytes]]
    code: str
    keys: Sequence[str]
    clock_s: float
    authority: bytes


class Unit(Record):
    onboard: Onboard
    inputs: Inputs


class OnboardUnit:
    """The onboard equipment of one train. Call `step` once every `rules.cycle_s`.

    Args:
        train: The train's data. If absent, give them later with `enter_train_data`.
        rules: The rule book; the default one if absent.
        supervised: Begin in SCMT, as a train that is already under way. Otherwise it begins in Attesa.

    Raises:
        Invalid: `supervised` is given without a train, or the train's braking cannot be worked out.
    """

    def __init__(self, train: Train | None = None, rules: Rules | None = None, *, supervised: bool = False) -> None:
        if supervised and train is None:
            raise Invalid(say("a supervised train needs its data"))
        self._rules = rules or Rules()
        self._units = Unit.array(1)
        self._library = TelegramLibrary(spare=_AUTHORITY_RECORD)
        self._units[0].onboard = new_onboard(train, self._rules, Phase.SCMT if supervised else Phase.ATTESA)
        self._onboard, self._inputs = self._units[0].onboard, self._units[0].inputs
        self._odometer_m = -math.inf
        records = self._library.records
        self._step = entry_point(_step, self._units, records, 0.0, 0.0, 0.0, 0, 0, 0, 0)
        self._store_reading = entry_point(_store_reading, self._units, records, 0, 0.0, b"", 0)
        self._read_telegram_into = entry_point(read_telegram_into, records, 0, b"")

    def enter_train_data(self, train: Train) -> None:
        """Enter new train data. The mode is then Attesa, until key DATI confirms them.

        Args:
            train: The train's data.

        Raises:
            Invalid: The train is moving, or its braking cannot be worked out.
        """
        if self._inputs.speed != 0:
            raise Invalid(say("train data are entered at a stand"))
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
        """Run one cycle of supervision.

        Args:
            odometer_m: The distance that the wheels have run. It never goes back.
            speed_ms: The speed, in m/s.
            balises: Up to 16 passed since the last step, in order, as (odometer there, telegram). Corrupt
                telegrams are accepted, and are a trackside fault.
            code: The label of the track code under the train.
            keys: The names of the keys that are held down.
            clock_s: Local time from midnight, for daily slowdowns.
            authority: On ETCS level 2, a movement authority that has come since the last step.

        Returns:
            The commands to the train, and the display.

        Raises:
            Invalid: An argument is out of range or unknown. The unit is then unchanged.
        """
        total = odometer_m + speed_ms + clock_s  # finite only if every term is
        if balises:
            for at_m, _ in balises:
                total += at_m
        if not (math.isfinite(total) and speed_ms >= 0 and odometer_m >= self._odometer_m):
            raise Invalid(
                say("the odometer must never go back, the speed must not be negative, and every figure must be finite")
            )
        code_number = _CODES[code] if code in _CODES else _number_of(code, _CODES)  # saves a call in each step
        key_bits = _key_bits(keys) if keys else 0
        records = self._library.records
        count = self._store_readings(balises) if balises else 0
        by_radio = self._read_telegram_into(records, _AUTHORITY_RECORD, bytes(authority)) if authority else 0
        self._odometer_m = odometer_m
        shown = self._step(
            self._units,
            records,
            float(odometer_m),
            float(speed_ms),
            float(clock_s),
            count,
            code_number,
            key_bits,
            by_radio,
        )
        return make_cab(self._onboard, shown)

    def preload(self, telegrams: Iterable[bytes]) -> None:
        """Decode telegrams now, so that no step has to. Their contents are not applied.

        Args:
            telegrams: The telegrams that the train may meet.
        """
        for bits in telegrams:
            self._library.index(bytes(bits))

    def replayer(self, steps: Sequence[StepArguments]) -> Callable[[], NDArray[np.bool_]]:
        """Prepare to run recorded steps in one compiled loop, for benchmarks.

        Args:
            steps: The arguments of each step.

        Returns:
            A function that runs them on a copy of the unit as it is now, and returns each step's `emergency_brake`.

        Raises:
            Invalid: A step has an unknown code or key, or too many balises.
        """
        recorded = ScalarInputs.array(len(steps))
        brakes = np.empty(len(steps), np.bool_)
        readings = np.asarray(Reading.array(sum(len(step.balises) for step in steps)))
        first = 0
        for index, step in enumerate(steps):
            inputs = recorded[index]
            inputs.odometer_m, inputs.speed, inputs.clock_s = step.odometer_m, step.speed_ms, step.clock_s
            inputs.code, inputs.keys = _number_of(step.code, _CODES), _key_bits(step.keys)
            inputs.reading_count = _count_of(step.balises)
            for at, (at_m, bits) in enumerate(step.balises, start=first):
                readings[at] = self._library.index(bytes(bits)), at_m
            inputs.authority = self._library.index(step.authority) if step.authority else 0
            first += len(step.balises)
        units = np.asarray(self._units)
        state = units.tobytes()
        records = cast(Rows[Telegram], np.array(self._library.records))  # a later step would write over the spare ones

        def run() -> NDArray[np.bool_]:
            copy = cast(Rows[Unit], np.frombuffer(bytearray(state), units.dtype))
            _replay(copy, records, recorded, cast(Rows[Reading], readings), brakes)
            return brakes

        return run

    def _store_readings(self, balises: Sequence[tuple[float, bytes]]) -> int:
        count = _count_of(balises)
        records, preloaded = self._library.records, self._library.indices
        for place, (at_m, given) in enumerate(balises):
            bits = bytes(given)
            self._store_reading(self._units, records, place, float(at_m), bits, preloaded.get(bits, UNREADABLE))
        return count


@compiled_allocating
def _store_reading(
    units: Rows[Unit], library: Rows[Telegram], place: int, odometer_m: float, bits: bytes, index: int
) -> None:
    """Put a balise among the next cycle's inputs. `index` is its preloaded record, or else `UNREADABLE`."""
    if index == UNREADABLE:
        is_held = units[0].onboard.first_balise.telegram == 1 + place
        index = read_telegram_into(library, _RESERVE_RECORD if is_held else 1 + place, bits)
    reading = units[0].inputs.readings[place]
    reading.telegram, reading.odometer_m = index, odometer_m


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
    """Run a cycle. The unit comes in an array of one, which numba takes from Python far faster than a record."""
    onboard, inputs = units[0].onboard, units[0].inputs
    inputs.odometer_m, inputs.speed, inputs.clock_s = odometer_m, speed, clock_s
    inputs.reading_count, inputs.code, inputs.keys, inputs.authority = reading_count, code, keys, authority
    cycle(onboard, inputs, library)
    return display(onboard, inputs)


@compiled
def _replay(
    units: Rows[Unit],
    library: Rows[Telegram],
    recorded: Rows[ScalarInputs],
    readings: Rows[Reading],
    brakes: NDArray[np.bool_],
) -> None:
    onboard, inputs = units[0].onboard, units[0].inputs
    first = 0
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


def _count_of(balises: Sequence[tuple[float, bytes]]) -> int:
    if len(balises) > MAX_READINGS:
        raise Invalid(say("a step takes at most {most} balises", most=MAX_READINGS))
    return len(balises)


def _key_bits(keys: Iterable[str]) -> int:
    names = [keys] if isinstance(keys, str) else keys
    return sum({_number_of(name, _KEYS) for name in names})


def _number_of(name: str, known: dict[str, int]) -> int:
    if name not in known:
        listed = joined(map(repr, known))
        raise Invalid(say("{name} is not accepted; give one of {known}", name=repr(name), known=listed))
    return known[name]
