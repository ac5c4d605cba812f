"""Sharing a study's tasks among processes."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context, parent_process
from threading import Thread
from typing import TypeVar

from scmt.batches import available_cores, map_in_order

Task = TypeVar("Task")
Result = TypeVar("Result")


def map_in_processes(work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int) -> Iterator[Result]:
    """Yield the results in the order of the tasks."""
    with ProcessPoolExecutor(jobs, get_context("spawn"), _end_with_parent) as pool:
        # The queue is long, so that one slow task leaves no worker idle.
        yield from map_in_order(pool, work, tasks, 4 * jobs)


def map_seeds(work: Callable[[int], Result], seeds: range, jobs: int | None) -> Iterator[Result]:
    """Yield each seed's result in order. The first runs in this process, so that the workers need not compile."""
    jobs = jobs or available_cores()
    if jobs == 1 or len(seeds) <= 1:
        yield from map(work, seeds)
    else:
        yield work(seeds[0])
        yield from map_in_processes(work, seeds[1:], jobs)


def _end_with_parent() -> None:
    """Leave Ctrl-C to the parent process, and exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    Thread(target=watch, daemon=True).start()
