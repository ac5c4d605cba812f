"""The exit statuses, and how every way of ending is turned into one.

Python, typer, rich and uvicorn all end with status 1 when something goes wrong, which a script would take for a
verdict. The messages here are in English only, because the translations may be what failed to load.
"""

import gc
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

OK = 0
ERRORS_FOUND = 1
NO_RESULT = 2
INTERRUPTED = 130  # 128 + SIGINT, as a shell reports it
CLOSED_PIPE = 141  # 128 + SIGPIPE

ABANDONED_THREAD = "abandoned at exit"  # the name for a daemon thread that may be compiling when the command ends


class ErrorsFound(SystemExit):
    """A command's verdict that it found errors. Raising this is the only way to status 1."""

    def __init__(self) -> None:
        super().__init__(ERRORS_FOUND)


class WrappedError(Exception):
    """Carries its `__cause__` past typer, which would otherwise choose a status for it."""


def run_to_status(run_app: Callable[[], object]) -> int:
    """Run the application, flush its output, and return the exit status."""
    streams = (sys.stdout, sys.stderr)  # before typer replaces them with ones that hide a closed pipe
    status = _run(run_app)
    for stream in streams:
        try:
            stream.flush()
        except OSError as error:
            # Python flushes again at exit, and would complain and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            if status in (OK, ERRORS_FOUND):
                status = _report_failure(error)
    return status


def exit_with(status: int) -> NoReturn:
    if any(thread.name == ABANDONED_THREAD for thread in threading.enumerate()):
        os._exit(status)  # an orderly exit would destroy LLVM under that thread, and crash
    if status == INTERRUPTED and threading.active_count() > 1:
        os._exit(status)  # an orderly exit would wait for the check's threads, which may be compiling
    gc.freeze()  # skips the collection at exit
    sys.exit(status)


def _run(run_app: Callable[[], object]) -> int:
    try:
        run_app()
    except ErrorsFound:
        return ERRORS_FOUND
    except WrappedError as wrapper:
        return _report_failure(wrapper.__cause__ or wrapper)
    except SystemExit as typer_exit:
        if typer_exit.code in (OK, NO_RESULT, INTERRUPTED):
            return int(typer_exit.code)
        return _report_failure(typer_exit)
    except BaseException as error:  # not only Exception: a panic in a Rust extension is not one
        return _report_failure(error)
    return OK


def _report_failure(error: BaseException) -> int:
    """Say why there is no result, unless the user stopped the command, and return the status."""
    if isinstance(error, SystemExit) and isinstance(error.__context__, BrokenPipeError):
        error = error.__context__  # typer and rich catch it and call sys.exit(1)
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__context__, KeyboardInterrupt):
        return INTERRUPTED
    with suppress(Exception):  # standard error may be closed too, or the memory still full
        import logging
        import traceback

        if os.environ.get("SCMT_DEBUG") or logging.getLogger(__name__).isEnabledFor(logging.DEBUG):
            traceback.print_exception(error)
        print(f"scmt failed, and gives no result: {_explain(error)}", file=sys.stderr)
    return NO_RESULT


def _explain(error: BaseException) -> str:
    from concurrent.futures import BrokenExecutor

    if isinstance(error, MemoryError):
        return "there is not enough memory."
    if isinstance(error, ImportError):
        return f"a package that it needs cannot be imported ({error}). Install scmt again."
    if isinstance(error, SystemExit):
        return f"code that it ran called sys.exit({error.code!r})."
    if isinstance(error, OSError):
        return f"{error}."
    if isinstance(error, BrokenExecutor):
        return "a worker process died. It may have been killed for lack of memory."
    return f"{error!r}. Run it again with -vv before the command's name to see where."
