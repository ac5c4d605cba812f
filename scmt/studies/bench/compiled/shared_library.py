"""A user's loop in a shared library."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scmt.studies.bench.compiled.interface import VERSION, CompiledLoop, Records, StartedLoop
from scmt.studies.bench.compiled.pointers import address_of
from scmt_messages.errors import Invalid
from scmt_messages.text import say


def load_library_loop(path: Path) -> CompiledLoop:
    try:
        library = ctypes.CDLL(str(path.absolute()))  # a bare name would be looked for among the system's libraries
    except OSError as error:
        raise Invalid(say("this cannot be loaded as a shared library ({reason})", reason=error)) from None
    # The version comes first, since another version may have other functions.
    version = _find_function(library, "scmt_loop_version", ctypes.c_int32)()
    if version != VERSION:
        raise Invalid(
            say(
                "it was built for version {found} of scmt_loop.h, and this scmt has version {version}; "
                "build it again with the header that `scmt demo` writes",
                found=version,
                version=VERSION,
            )
        )
    start = _find_function(library, "scmt_loop_start", ctypes.c_void_p, ctypes.c_void_p)
    step = _find_function(library, "scmt_loop_step", ctypes.c_int32)
    stop = _find_function(library, "scmt_loop_stop", None, ctypes.c_void_p)

    @contextmanager
    def start_loop(train: Records) -> Iterator[StartedLoop]:
        state_address = start(train.ctypes.data)
        if not state_address:
            raise Invalid(say("scmt_loop_start returned NULL"))
        yield StartedLoop(address_of(step), state_address)
        stop(state_address)

    return start_loop


def _find_function(library: ctypes.CDLL, name: str, result_type: Any, *argument_types: Any) -> Any:
    try:
        function = library[name]
    except AttributeError:
        raise Invalid(say("it does not export {function}, which scmt_loop.h declares", function=name)) from None
    function.restype, function.argtypes = result_type, argument_types
    return function
