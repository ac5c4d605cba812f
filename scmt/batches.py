"""Running work on all cores, in bounded memory."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")


def available_cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_rows(work: Callable[[slice], Result], count: int, least: int) -> list[Result]:
    """Call `work` on slices of `count` rows, each of `least` or more, on all cores. It should release the GIL."""
    parts = max(min(_thread_count(), count // least), 1)
    first, *others = (slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1)))
    futures = [_threads(os.getpid()).submit(work, rows) for rows in others]
    return [work(first), *(future.result() for future in futures)]


def _thread_count() -> int:
    """One in a worker process, since its pool has already shared out the cores."""
    return 1 if multiprocessing.parent_process() else available_cores()


@cache
def _threads(process_id: int) -> ThreadPoolExecutor:
    """A pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(_thread_count())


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
