"""A user's loop as a numba function, `step(state, inputs, balises, authority)`, with `start(train)` beside it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from scmt.studies.bench.compiled.interface import INPUTS, STRUCTURES, TELEGRAM, CompiledLoop, Records, StartedLoop
from scmt.studies.bench.compiled.pointers import array_at, numba
from scmt_messages.errors import Invalid
from scmt_messages.text import say


def numba_loop(step: Any) -> CompiledLoop:
    start = step.py_func.__globals__.get("start")
    if not callable(start):
        raise Invalid(say("a numba loop needs a function start(train) in its file, which returns its state"))

    @contextmanager
    def start_loop(train: Records) -> Iterator[StartedLoop]:
        state = _new_state(start, train)
        with _refusing_exceptions():
            yield StartedLoop(_compile(step, state.dtype, state.shape).address, state.ctypes.data)

    return start_loop


def _new_state(start: Callable[[Any], Any], train: Records) -> Records:
    """A record comes back as an array with no dimensions."""
    try:
        state = start(train.copy()[0])
    except Exception as error:
        raise Invalid(say("start(train) failed: {reason}", reason=repr(error))) from None
    if not isinstance(state, np.ndarray | np.void) or state.dtype.hasobject or not (state.ndim or state.dtype.names):
        raise Invalid(say("start(train) must return a numpy record or array, not {kind}", kind=type(state).__name__))
    return np.array(state, order="C")


@cache
def _compile(step: Any, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Any:
    """Wrap `step` in a C function with the signature of `scmt_loop_step`. numba passes a record as a pointer."""
    _check_types(step, dtype, shape)

    def with_record(state: Any, inputs: Any) -> Any:
        balises = array_at(inputs.balises, inputs.balise_count, TELEGRAM)
        return step(state, inputs, balises, array_at(inputs.authority, inputs.authority_count, TELEGRAM))

    with_state = numba.njit(with_record)

    def with_array(state_pointer: Any, inputs: Any) -> Any:
        return with_state(numba.carray(state_pointer, shape, dtype), inputs)

    wrapper, state_type = (with_array, numba.types.voidptr) if shape else (with_record, numba.from_dtype(dtype))
    return numba.cfunc(numba.int32(state_type, numba.from_dtype(INPUTS)))(wrapper)


def _check_types(step: Any, dtype: np.dtype[Any], shape: tuple[int, ...]) -> None:
    telegrams = np.zeros(1, TELEGRAM)
    try:
        examples = np.zeros(shape, dtype)[()], np.zeros(1, INPUTS)[0], telegrams, telegrams
        arguments = tuple(map(numba.typeof, examples))
        answer_type = numba.typeof(step).get_call_type(step.typingctx, arguments, {}).return_type
    except Exception as error:  # not only NumbaError: numba lets others through
        reason = f"{type(error).__name__}: {error}"
        # numba spells out every field of a record, which buries the reason.
        for name, structure in STRUCTURES.items():
            reason = reason.replace(str(numba.from_dtype(structure)), name)
        raise Invalid(
            say("numba cannot compile it as step(state, inputs, balises, authority): {reason}", reason=reason)
        ) from None
    if not isinstance(answer_type, numba.types.Boolean):
        raise Invalid(say("it must return True or False, not {kind}", kind=answer_type))


@contextmanager
def _refusing_exceptions() -> Iterator[None]:
    """A C function cannot raise. numba reports the exception as unraisable and answers 0, as if it did not brake."""
    reasons: list[str] = []
    usual_hook = sys.unraisablehook
    sys.unraisablehook = lambda unraisable: reasons.append(repr(unraisable.exc_value))
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
    if reasons:
        raise Invalid(say("a step raised {reason}", reason=reasons[0]))
