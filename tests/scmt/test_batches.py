"""Worker processes that are kept between rounds of work."""

import os
from concurrent.futures import BrokenExecutor
from contextlib import closing

import pytest

from scmt.batches import Workers


def process_id(_):
    return os.getpid()


@pytest.mark.slow
def test_a_worker_is_kept_and_one_that_died_is_replaced():
    with closing(Workers(1)) as workers:
        first, second = (next(workers.map(process_id, [0])) for _ in range(2))
        with pytest.raises(BrokenExecutor):
            list(workers.map(os._exit, [1]))
        third = next(workers.map(process_id, [0]))
    assert first == second
    assert third not in (first, os.getpid())
