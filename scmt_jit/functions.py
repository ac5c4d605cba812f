"""Decorators that compile a function with numba. Only `compiled_allocating` lets it create arrays or lists."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # numba's memory management; without it, passing an array costs no reference counting
    "forceinline": False,  # or a function would take it from whichever caller was compiled first
}


class LazyFunction:
    """A compiled function that imports numba only when it is first needed, which takes a third of a second."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.py_func = function
        self.targetoptions = _OPTIONS | options  # numba reads this and `py_func` to inline a function early

    @cached_property
    def _dispatcher(self) -> Any:
        from scmt_jit.dispatchers import dispatcher_for_python

        return dispatcher_for_python(self.py_func, self.targetoptions)

    @cached_property
    def _callee(self) -> Any:
        from scmt_jit.dispatchers import dispatcher_for_compiled_code

        return dispatcher_for_compiled_code(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        """With this, compiled code can call the wrapper as if it were the function."""
        return self._callee._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


def compiled(function: F) -> F:
    """The usual choice, for Python and compiled code alike to call. What Python calls is cached on disk."""
    return cast(F, LazyFunction(function))


def compiled_allocating(function: F) -> F:
    """Use this in place of `compiled` if the function, or one that it calls, creates an array or a list."""
    return cast(F, LazyFunction(function, _nrt=True))


def compiled_inlined(function: F) -> F:
    """Use this for a small or often-run function that compiled code calls. Each call gets a copy to compile."""
    return cast(F, LazyFunction(function, forceinline=True))


def compiled_inlined_early(function: F) -> F:
    """Use this in place of `compiled_inlined` for a function that calls much other compiled code.

    It is inlined before it is compiled, so that other code is not linked twice.
    """
    return cast(F, LazyFunction(function, inline="always"))


def entry_point(function: F, *arguments: object) -> F:
    """The machine code for arguments of exactly these types. Calling it skips numba's type dispatch."""
    import numba

    dispatcher = cast(LazyFunction, function)._dispatcher
    if not hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT is set
        return cast(F, dispatcher)
    return cast(F, dispatcher.compile(tuple(map(numba.typeof, arguments))))
