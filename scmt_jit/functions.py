"""Decorators that compile a function with numba."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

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


def compiled_inlined(function: F) -> F:
    """A function that only compiled code calls. It is inlined, which halves a cycle's time."""
    return cast(F, Deferred(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True))


def compiled_not_inlined(function: F) -> F:
    """An inner function that few cycles need. One copy of it compiles far sooner than one at each call."""
    return cast(F, Deferred(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def compiled_inlined_early(function: F) -> F:
    """An inner function above much other code. Compiled by itself, it would have all that optimised once more."""
    return cast(F, Deferred(function, inline="always"))


def entry_point(function: F, *arguments: object) -> F:
    """The machine code for arguments of just these types, which a call then need not work out."""
    import numba

    dispatcher = cast(Deferred, function)._dispatcher
    return cast(
        F, dispatcher.compile(tuple(map(numba.typeof, arguments))) if hasattr(dispatcher, "compile") else dispatcher
    )
