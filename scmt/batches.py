"""Running work on all cores, in bounded memory."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from threading import Thread
from typing import TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")


def available_cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """One in a worker process, since its pool has already shared out the cores."""
    return 1 if multiprocessing.parent_process() else available_cores()


def start_in_thread(work: Callable[[], Result]) -> Future[Result]:
    """Start work that is mostly compiled code, which runs beside Python. With one thread, it is done at once."""
    if thread_count() > 1:
        with suppress(RuntimeError):  # a pool takes no work once the program's main thread has ended
            return _threads(os.getpid()).submit(work)
    future: Future[Result] = Future()
    future.set_result(work())
    return future


@cache
def _threads(process_id: int) -> ThreadPoolExecutor:
    """A pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count())


def map_in_order(
    pool: Executor, work: Callable[[Batch], Result], batches: Iterable[Batch], workers: int
) -> Iterator[Result]:
    """Like `pool.map`, but it reads `batches` only a little ahead of the results that it has yielded."""
    pending: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(work, batch))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def map_in_processes(work: Callable[[Batch], Result], tasks: Iterable[Batch], jobs: int) -> Iterator[Result]:
    """Yield the results in the order of the tasks."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _end_with_parent) as pool:
        # The queue is long, so that one slow task leaves no worker idle.
        yield from map_in_order(pool, work, tasks, 4 * jobs)


def _end_with_parent() -> None:
    """Leave Ctrl-C to the parent process, and exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    Thread(target=watch, daemon=True).start()
