"""The machine code of a function, kept on disk. A cache that is damaged or cannot be written only costs time.

numba's own cache fails on a damaged file, runs damaged machine code, and can mix up the entries that two processes add
to one index. Here there is no index: each entry is one file, which begins with its checksum and is replaced whole.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

numba: Any = import_module("numba")  # its insides have no type annotations

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class DiskCache:
    """The cache of one function. numba's dispatcher calls `load_overload`, and after a miss `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = _read_checked(self._path(signature, context))
        except OSError:
            return None
        if content is None:
            return None
        # Machine code needs only numba's run time, and not its slow registries of all that it can compile.
        numba.core.runtime.rtsys.initialize(context)
        return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        content = numba.core.serialize.dumps(result._replace(type_annotation=None)._reduce())
        with suppress(OSError):
            _write_checked(self._path(signature, result.target_context), content)

    def _path(self, signature: Any, context: Any) -> Path:
        """The name is a hash of what the machine code depends on. The folder stands for the other source files."""
        function = self._function
        source = Path(function.__code__.co_filename)
        closure = numba.core.serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        code = source, source.read_bytes(), function.__code__.co_firstlineno, closure, str(signature)
        platform = sys.version, numba.__version__, context.codegen().magic_tuple()
        key = hashlib.sha256(repr((code, platform)).encode()).hexdigest()[:32]
        folder = os.environ.get("NUMBA_CACHE_DIR")
        if not folder:  # `scmt` was not imported, so nothing would tell when a callee's source changes
            raise FileNotFoundError("there is no cache folder")
        return Path(folder, f"{source.stem}.{function.__name__}-{key}.nbc")


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name too, so that one entry cannot pass for another."""
    return hashlib.sha256(path.name.encode() + content).digest()


def _read_checked(path: Path) -> bytes | None:
    stored = path.read_bytes()
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(path, content) else None


def _write_checked(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        unfinished.write_bytes(_checksum(path, content) + content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
