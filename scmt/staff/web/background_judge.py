"""The server's thread that has cases judged again whenever anything has changed, in this process or another."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from threading import Event, Lock, Thread

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool

from operations.register.database import RegisterRestoredError
from scmt.batches import Workers, available_cores
from scmt.staff.service.register_service import RegisterService

_LOOK_EVERY_S = 0.25
_AFTER_A_FAILURE_S = 10.0
_REOPENING = Lock()
_log = logging.getLogger(__name__)


def reopen_register(app: FastAPI, service: RegisterService) -> None:
    """After a restore. Nothing that the old service has worked out is kept."""
    with _REOPENING:
        if app.state.service is service:
            app.state.service = service.reopened()


@asynccontextmanager
async def judging_in_background(app: FastAPI) -> AsyncIterator[None]:
    stopping = Event()
    thread = Thread(target=_keep_judging, args=(app, stopping), name="judge", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        await run_in_threadpool(thread.join)


def _keep_judging(app: FastAPI, stopping: Event) -> None:
    with closing(Workers(available_cores())) as workers:
        while not stopping.wait(_LOOK_EVERY_S):
            try:
                _judge_what_is_open(app, workers, stopping)
            except Exception as error:  # the cases stay not judged, and say so
                _log.error("judging stopped, and will be tried again: %r", error)
                stopping.wait(_AFTER_A_FAILURE_S)


def _judge_what_is_open(app: FastAPI, workers: Workers, stopping: Event) -> None:
    service: RegisterService = app.state.service
    try:
        service.judge.catch_up_in_workers(workers, stopping.is_set)
        if not app.state.preparing.is_set():  # or they would compile what the server is compiling
            service.judge.have_ready(workers)
    except RegisterRestoredError:
        reopen_register(app, service)
