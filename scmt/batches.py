"""Running work on all cores, in bounded memory."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, suppress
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
    with closing(Workers(jobs)) as workers:
        yield from workers.map(work, tasks)


class Workers:
    """Processes that start when they are first needed, and stay until they are closed."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: Executor | None = None

    @property
    def are_started(self) -> bool:
        return self._pool is not None

    def start(self, prepare: Callable[[], None]) -> None:
        """Start them all now, with something that makes their first task quick."""
        for _ in range(self._jobs):
            self._started_pool().submit(prepare)

    def map(self, work: Callable[[Batch], Result], tasks: Iterable[Batch]) -> Generator[Result, None, None]:
        """If a process dies, this raises, and the next call starts new ones."""
        try:
            # The queue is long, so that one slow task leaves no worker idle.
            yield from map_in_order(self._started_pool(), work, tasks, 4 * self._jobs)
        except BrokenExecutor:
            self.close()
            raise

    def close(self) -> None:
        if pool := self._pool:
            self._pool = None
            pool.shutdown(cancel_futures=True)

    def _started_pool(self) -> Executor:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _end_with_parent)
        return self._pool


def _end_with_parent() -> None:
    """Leave Ctrl-C to the parent process, and exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    Thread(target=watch, daemon=True).start()
