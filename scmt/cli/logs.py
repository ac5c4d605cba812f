"""Showing the log on standard error, and logging the stages of a long command."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO


class _StderrHandler(logging.StreamHandler[TextIO]):
    def emit(self, record: logging.LogRecord) -> None:
        self.stream = sys.stderr  # a progress bar replaces it, to keep lines above the bar
        super().emit(record)


_HANDLER = _StderrHandler()
_HANDLER.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))


def set_verbosity(verbosity: int) -> None:
    """Show INFO at 1, and DEBUG from 2. At 0, only undo an earlier call."""
    for logger in (logging.getLogger("scmt"), logging.getLogger("operations")):
        if verbosity:
            logger.addHandler(_HANDLER)
            logger.setLevel(logging.INFO if verbosity == 1 else logging.DEBUG)
        elif _HANDLER in logger.handlers:
            logger.removeHandler(_HANDLER)
            logger.setLevel(logging.NOTSET)


@contextmanager
def log_stage(logger: logging.Logger, stage: str) -> Iterator[None]:
    """Log the start of a stage, and its duration however it ends."""
    logger.info("%s", stage)
    start_s = time.perf_counter()
    try:
        yield
    finally:
        logger.info("%s ended after %.2f s", stage, time.perf_counter() - start_s)
