"""Our cycle behind the C interface, and an empty step that shows what the timing itself costs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from railway.rules import Rules
from railway.train import Train
from scmt.studies.bench.compiled.interface import INPUTS, TELEGRAM, CompiledLoop, Records, StartedLoop
from scmt.studies.bench.compiled.pointers import array_at, c_step_address
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, copy_of, dtype_of
from ssb.cycle import cycle
from ssb.state import Inputs, Onboard, new_onboard
from ssb.telegram import Telegram, TelegramLibrary

_LIBRARY_ROW = dtype_of(Telegram)


class _State(Record):
    onboard: Onboard
    inputs: Inputs
    library_address: int
    library_length: int


def our_loops(train: Train, rules: Rules, library: TelegramLibrary) -> tuple[CompiledLoop, CompiledLoop]:
    """Our loop and the empty one. `library` is the one that the recording was packed with."""
    records = np.asarray(library.records)
    fresh = _State.new(onboard=new_onboard(train, rules))
    our_address, empty_address = _step_addresses(fresh, np.zeros(1, INPUTS)[0])

    @contextmanager
    def start_ours(_: Records) -> Iterator[StartedLoop]:
        state = copy_of(fresh)  # making it anew would push the recording out of the processor's cache
        state.library_address, state.library_length = records.ctypes.data, len(records)
        yield StartedLoop(our_address, np.asarray(state).ctypes.data)

    @contextmanager
    def start_empty(_: Records) -> Iterator[StartedLoop]:
        yield StartedLoop(empty_address, state_address=0)

    return start_ours, start_empty


@compiled
def _step_addresses(state: _State, given: Any) -> tuple[int, int]:
    return c_step_address(_our_step, state, given), c_step_address(_empty_step, state, given)


@compiled_inlined
def _our_step(state: _State, given: Any) -> bool:
    inputs = state.inputs
    inputs.odometer_m, inputs.speed, inputs.clock_s = given.odometer_m, given.speed_ms, given.clock_s
    inputs.code, inputs.keys, inputs.reading_count = given.code, given.keys, given.balise_count
    balises = array_at(given.balises, given.balise_count, TELEGRAM)
    for index in range(len(balises)):
        reading = inputs.readings[index]
        reading.telegram, reading.odometer_m = balises[index].id, balises[index].odometer_m
    inputs.authority = array_at(given.authority, 1, TELEGRAM)[0].id if given.authority_count else 0
    cycle(state.onboard, inputs, array_at(state.library_address, state.library_length, _LIBRARY_ROW))
    return state.onboard.emergency


@compiled_inlined
def _empty_step(state: _State, given: Any) -> bool:
    return False
