"""Replaying a recording to a compiled loop, with no Python between its steps."""

import ctypes
import statistics
import sys
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scmt.studies.bench.compiled.interface import CompiledLoop, PackedRecording, Records
from scmt.studies.bench.compiled.pointers import address_of, call_address
from scmt_jit.functions import compiled
from scmt_messages.errors import Invalid
from scmt_messages.text import say


class CompiledTiming(NamedTuple):
    mean_ns: float  # from replays that read no clock between steps
    times_ns: NDArray[np.int64]  # of each step, with one reading of the clock; empty if there is no clock for that
    brakes: NDArray[np.bool_]


class _Clock(NamedTuple):
    address: int  # of clock_gettime
    clock_id: int


def time_compiled_loop(loop: CompiledLoop, recording: PackedRecording, rounds: int) -> CompiledTiming:
    """Replay once to warm up, `5 * rounds` times for the mean, and `rounds` times for the time of each step."""
    steps = recording.steps_with_addresses()
    first_answers, answers = np.empty((2, len(steps)), np.int32)
    with loop(recording.train) as started:
        _run_steps(*started, steps, first_answers)
    _require_brake_commands(first_answers)

    totals_ns = []
    for _ in range(5 * rounds):
        with loop(recording.train) as started:
            began = time.perf_counter_ns()
            _run_steps(*started, steps, answers)
            totals_ns.append(time.perf_counter_ns() - began)
        _require_same(answers, first_answers)

    times_ns = np.empty(0, np.int64)
    if clock := _find_clock():
        readings = np.ones((rounds, len(steps) + 1, 2), np.int64)  # not zeros, whose pages are mapped on first use
        for timespecs in readings:
            with loop(recording.train) as started:
                _run_steps_with_clock(*started, steps, answers, *clock, timespecs)
            _require_same(answers, first_answers)
        times_ns = np.diff(readings[..., 0] * 10**9 + readings[..., 1]).ravel()
    return CompiledTiming(statistics.median(totals_ns) / len(steps), times_ns, first_answers == 1)


def _find_clock() -> _Clock | None:
    """Windows has no clock_gettime, and its own counter usually ticks more slowly than a compiled loop steps."""
    if sys.platform == "win32":
        return None
    address = address_of(ctypes.CDLL(None).clock_gettime)
    # On macOS the usual clock gives only whole microseconds.
    return _Clock(address, time.CLOCK_MONOTONIC_RAW if sys.platform == "darwin" else time.CLOCK_MONOTONIC)


def _require_brake_commands(answers: NDArray[np.int32]) -> None:
    wrong = np.flatnonzero((answers != 0) & (answers != 1))
    if len(wrong):
        raise Invalid(
            say("step {step} answered {answer}, and must answer 0 or 1", step=wrong[0], answer=answers[wrong[0]])
        )


def _require_same(answers: NDArray[np.int32], first_answers: NDArray[np.int32]) -> None:
    changed = np.flatnonzero(answers != first_answers)
    if len(changed):
        raise Invalid(say("two replays differ at step {step}; each must start from a new state", step=changed[0]))


@compiled
def _run_steps(step_address: int, state_address: int, steps: Records, answers: NDArray[np.int32]) -> None:
    for index in range(len(steps)):
        answers[index] = call_address(step_address, state_address, steps.ctypes.data + index * steps.itemsize)


@compiled
def _run_steps_with_clock(
    step_address: int,
    state_address: int,
    steps: Records,
    answers: NDArray[np.int32],
    clock_address: int,
    clock_id: int,
    timespecs: NDArray[np.int64],
) -> None:
    """One reading ends a step and begins the next."""
    call_address(clock_address, clock_id, timespecs[0].ctypes.data)
    for index in range(len(steps)):
        answers[index] = call_address(step_address, state_address, steps.ctypes.data + index * steps.itemsize)
        call_address(clock_address, clock_id, timespecs[index + 1].ctypes.data)
