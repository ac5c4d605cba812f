"""The entry point. It imports typer late, so that even a broken installation ends with the right status."""

import gc
import io
import os
import sys
from typing import Any

from scmt.cli.exit_status import exit_with, run_to_status


def main() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # the shell closed it, as with 2>&-
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console has no ‰ or →
    gc.set_threshold(200_000)  # importing numba makes many objects and no garbage
    exit_with(run_to_status(lambda: _load_app()()))


def _load_app() -> Any:
    from scmt.cli.app import app

    return app


def __getattr__(name: str) -> Any:
    """Give `scmt.cli.main.app` to those who run commands in their own process."""
    if name != "app":
        raise AttributeError(name)
    return _load_app()
