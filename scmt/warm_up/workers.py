"""Sharing the parts that are not in the cache between this process and workers. A worker runs this module."""

import hashlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from itertools import cycle
from pathlib import Path

from scmt.batches import available_cores
from scmt.compile_cache import cache_folder

# Names of functions in `parts.py`, which is imported only if there is something to compile. The longest comes first.
# `run` is last so that on two cores it falls to the process that has done `sweep`, and reuses its work on the cycle.
FOR_CHECKS = ("sweep", "codec", "braking")
FOR_RUNS = ("run", "codec")
FOR_CHECKS_AND_RUNS = (*FOR_CHECKS, "run")


def warm_up(parts: Sequence[str]) -> None:
    """Return when these parts are in the cache, or at once if workers could not help."""
    cold = [part for part in parts if not os.path.exists(_marker(part))]  # noqa: PTH110  (Path's can raise)
    process_count = min(available_cores(), len(cold))
    if process_count < 2 or _is_compiling_off() or not _make_cache_folder():
        return
    own_share, *other_shares = _deal(cold, process_count)
    with ExitStack() as workers:
        for share in other_shares:
            with suppress(OSError):
                workers.enter_context(_worker(share))
        _compile(own_share)


def warm_up_and_load(parts: Sequence[str]) -> None:
    """Also bring the parts into this process, so that their first real use does not even wait for the cache."""
    if not _is_compiling_off():
        warm_up(parts)
        _compile(parts)


def _deal(parts: Sequence[str], process_count: int) -> list[list[str]]:
    """Deal there and back, so that the process with the longest part is the last to get a second."""
    shares: list[list[str]] = [[] for _ in range(process_count)]
    for part, share in zip(parts, cycle([*shares, *reversed(shares)])):
        share.append(part)
    return shares


def _compile(parts: Sequence[str]) -> None:
    for part in parts:
        getattr(import_module("scmt.warm_up.parts"), part)()
        with suppress(OSError):
            _marker(part).touch()


def _marker(part: str) -> Path:
    """An empty file which says that this installation has compiled the part."""
    installation = __file__, sys.version, import_module("numba").__version__
    return cache_folder() / f"{part}-{hashlib.sha256(repr(installation).encode()).hexdigest()[:16]}.warm"


def _is_compiling_off() -> bool:
    return bool(import_module("numba").config.DISABLE_JIT)


def _make_cache_folder() -> bool:
    """Return whether it can be written to."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    return os.path.isdir(cache_folder()) and os.access(cache_folder(), os.W_OK)  # noqa: PTH112


@contextmanager
def _worker(parts: Sequence[str]) -> Iterator[None]:
    """Start a worker. Leaving the block waits for it, and an exception kills it."""
    command = [sys.executable, "-P", "-m", __name__, *parts]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}  # so that it imports this very scmt
    silent = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=silent, stderr=silent) as process:
        try:
            yield
            process.wait()
        finally:
            process.kill()


def _end_with_parent() -> None:
    """Nothing is written to a worker's input. The system closes it when the parent ends, even if that is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    import gc

    gc.set_threshold(200_000)  # compiling makes many objects and little garbage
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _compile(sys.argv[1:])
    os._exit(0)  # the parent is waiting, and there is nothing to tidy up
