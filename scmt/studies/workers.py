"""Sharing a study's tasks among processes."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from scmt.batches import available_cores, map_in_processes

Result = TypeVar("Result")


def map_seeds(work: Callable[[int], Result], seeds: range, jobs: int | None) -> Iterator[Result]:
    """Yield each seed's result in order. The first runs in this process, so that the workers need not compile."""
    jobs = jobs or available_cores()
    if jobs == 1 or len(seeds) <= 1:
        yield from map(work, seeds)
    else:
        yield work(seeds[0])
        yield from map_in_processes(work, seeds[1:], jobs)
