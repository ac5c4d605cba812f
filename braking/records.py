"""Fixed-size records for compiled code, declared as classes so that their fields are named and type-checked.

An instance is a numpy record, which numba passes by pointer: nothing is boxed, copied or reference-counted.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from itertools import accumulate
from typing import Annotated, Any, Protocol, Self, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


# Nothing here allocates, so arrays need no reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


class Deferred:
    """A compiled function that imports numba only when it is first needed, which takes a third of a second."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.py_func, self._options = function, _OPTIONS | options

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        return numba.njit(**self._options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """By this, numba takes it for the function itself."""
        return self._dispatcher._numba_type_

    @property
    def targetoptions(self) -> dict[str, Any]:
        """With `py_func`, this is what numba reads to splice a function in."""
        return self._options

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


def compiled(function: F) -> F:
    """A function that Python calls: compiled once and kept on disk."""
    return cast(F, Deferred(function, cache=True))


def inner(function: F) -> F:
    """A function that only compiled code calls. It is inlined, which halves a cycle's time."""
    return cast(F, Deferred(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True))


def seldom(function: F) -> F:
    """An inner function that few cycles need. One copy of it compiles far sooner than one at each call."""
    return cast(F, Deferred(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def spliced(function: F) -> F:
    """An inner function above much other code. Compiled by itself, it would have all that optimised once more."""
    return cast(F, Deferred(function, inline="always"))


def entry_point(function: F, *arguments: object) -> F:
    """The machine code for arguments of just these types, which a call then need not work out."""
    import numba

    dispatcher = cast(Deferred, function)._dispatcher
    return cast(
        F, dispatcher.compile(tuple(map(numba.typeof, arguments))) if hasattr(dispatcher, "compile") else dispatcher
    )


class Rows(Protocol[T]):
    """An array of records or numbers. As a field it is `Annotated[Rows[T], capacity]`."""

    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, row: T, /) -> None: ...
    def __len__(self) -> int: ...


class Record:
    @classmethod
    def new(cls, **values: object) -> Self:
        """A record of zeros, but for the fields given."""
        record = np.zeros(1, dtype_of(cast(type, cls)))[0]
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)

    @classmethod
    def array(cls, count: int) -> Rows[Self]:
        return cast(Rows[Self], np.zeros(count, dtype_of(cast(type, cls))))


def copy_of(record: T) -> T:
    """An independent copy, byte for byte: numpy's own goes field by field, which is far slower."""
    source = cast(np.void, record)
    return cast(T, np.frombuffer(bytearray(source.tobytes()), source.dtype)[0])


@cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    if get_origin(kind) is Annotated:
        rows, capacity = get_args(kind)
        return np.dtype((dtype_of(get_args(rows)[0]), (capacity,)))
    if issubclass(kind, Record):
        hints = get_type_hints(kind, include_extras=True)
        formats = [dtype_of(hint) for hint in hints.values()]
        # numpy forgets a nested record's alignment, so every field is given whole words by hand.
        *offsets, size = accumulate((-(-field.itemsize // 8) * 8 for field in formats), initial=0)
        fields = np.dtype({"names": list(hints), "formats": formats, "offsets": offsets, "itemsize": size})
        return np.dtype((np.record, fields))
    return np.dtype({float: np.float64, bool: np.bool_, int: np.int64}[kind])
