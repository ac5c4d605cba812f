"""Running a user's compiled loop in a process of its own, so that a crash or an exit there becomes a refusal."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from scmt.studies.bench.compiled.interface import PackedRecording
from scmt.studies.bench.compiled.numba_function import numba_loop
from scmt.studies.bench.compiled.shared_library import load_library_loop
from scmt.studies.bench.compiled.timing import CompiledTiming, time_compiled_loop
from scmt.studies.bench.loading import is_library, load_loop
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

LoopTimer = Callable[[PackedRecording, int], CompiledTiming]  # takes the number of rounds


@contextmanager
def loop_process(name: str) -> Iterator[LoopTimer]:
    """Load the loop that `--loop` names, and give a function that times it."""
    context = get_context("spawn")
    connection, far_end = context.Pipe()
    process = context.Process(target=_serve, args=(name, far_end))
    process.start()
    far_end.close()  # or the pipe would stay open after a crash

    def receive() -> Any:
        try:
            answer = connection.recv()
        except (EOFError, OSError):
            raise _refusal_of_end(name, process) from None
        if isinstance(answer, Invalid):
            raise Invalid(joined((name, answer.text), ": "))
        return answer

    def time_loop(recording: PackedRecording, rounds: int) -> Any:
        with suppress(OSError):  # `receive` says why the process has gone
            connection.send((recording, rounds))
        return receive()

    try:
        receive()
        yield time_loop
        connection.close()
        process.join()
        if process.exitcode != 0:
            raise _refusal_of_end(name, process)
    finally:
        process.kill()  # nothing gentler stops a step that never returns
        process.join()
        connection.close()


def _refusal_of_end(name: str, process: BaseProcess) -> Invalid:
    process.join()
    status = process.exitcode or 0
    if status < 0:
        return Invalid(say("{loop}: it crashed ({signal})", loop=name, signal=signal.strsignal(-status)))
    return Invalid(say("{loop}: it ended its process, with status {status}", loop=name, status=status))


def _serve(name: str, connection: Connection) -> None:
    os.dup2(2, 1)  # what the loop prints must not spoil the JSON
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the bench answers Ctrl-C
    try:
        loop = load_library_loop(Path(name)) if is_library(name) else numba_loop(load_loop(name))
        connection.send(None)
        with suppress(EOFError):
            while True:
                connection.send(time_compiled_loop(loop, *connection.recv()))
    except Invalid as refusal:
        connection.send(refusal)
