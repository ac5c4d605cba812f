"""The server's thread that sends e-mail, apart from every request."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Event, Thread

from fastapi import FastAPI

_LOOK_EVERY_S = 2.0
_AFTER_A_FAILURE_S = 30.0
_log = logging.getLogger(__name__)


@contextmanager
def mailing_in_background(app: FastAPI) -> Iterator[None]:
    """Nothing waits for the thread, since a mail server may be slow. At worst, one message is sent twice."""
    stopping = Event()
    if app.state.postman:
        Thread(target=_keep_mailing, args=(app, stopping), name="postman", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _keep_mailing(app: FastAPI, stopping: Event) -> None:
    while not stopping.wait(_LOOK_EVERY_S):
        try:
            app.state.postman.deliver(app.state.service, datetime.now(UTC))
        except Exception as error:  # the tasks are still on the pages
            _log.error("sending e-mail stopped, and will be tried again: %r", error)
            stopping.wait(_AFTER_A_FAILURE_S)
