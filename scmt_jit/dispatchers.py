"""numba's dispatchers, in two kinds: for calls from Python, and for calls from compiled code.

Left to itself, numba optimises each function together with all that it calls, and makes machine code of it. A function
that lies five calls deep goes through that six times, and only the last copy is run. Here it happens once, for the
function that Python calls.
"""

from collections.abc import Callable
from typing import Any

from scmt_jit.disk_cache import DiskCache, numba


def dispatcher_for_python(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.core.registry.CPUDispatcher(function, targetoptions=options)
    dispatcher._cache = DiskCache(function)
    return dispatcher


def dispatcher_for_compiled_code(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    options = options | {"no_cpython_wrapper": True}
    return _CalleeDispatcher(function, targetoptions=options, pipeline_class=_CalleeCompiler)


class _CalleeLibrary(numba.core.codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is only ever linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(numba.core.compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        return super().compile_extra(function)


class _CalleeDispatcher(numba.core.registry.CPUDispatcher):  # type: ignore[misc]
    def add_overload(self, result: Any) -> None:
        """Callers look a function up by its entry point. There is no machine code, so any unique key will do."""
        key = object()
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)
