"""Finding the loop that `--loop` names. This runs the user's own Python code, but never opens a library."""

import importlib
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from scmt_messages.errors import Invalid
from scmt_messages.text import say


def is_library(name: str) -> bool:
    return bool(re.search(r"\.(so(\.\d+)*|dylib|dll)$", name, re.IGNORECASE))


def file_of(name: str) -> Path:
    return Path(name if is_library(name) else name.rpartition(":")[0])


def load_loop(name: str) -> Any:
    """Load `file.py:Name` or `module:Name`."""
    source, _, attribute = name.rpartition(":")
    try:
        module = _run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
        return vars(module)[attribute]
    except Exception as error:
        raise Invalid(
            say(
                "the loop '{loop}' cannot be loaded ({reason}); give FILE.py:Name, or a .so, .dylib or .dll file",
                loop=name,
                reason=repr(error),
            )
        ) from None


def load_python_loops(names: list[str]) -> dict[str, Any]:
    """Those of the named loops that are neither libraries nor numba functions."""
    from numba.core.dispatcher import Dispatcher

    loaded = {name: load_loop(name) for name in names if not is_library(name)}
    return {name: loop for name, loop in loaded.items() if not isinstance(loop, Dispatcher)}


def _run_file(path: Path) -> ModuleType:
    """Unlike `runpy`, this leaves the module importable, as numba's `cache=True` needs."""
    module = ModuleType(f"scmt_loop_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
