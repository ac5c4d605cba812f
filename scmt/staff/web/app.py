"""The application, and what it answers when something is refused."""

import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from threading import Event

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.database import RegisterRestoredError, RegisterUnavailableError
from scmt.staff.service.postman import Postman
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web import (
    account_pages,
    api,
    api_lines,
    case_pages,
    desk,
    field_sheet_pages,
    first_account_pages,
    kept_pages,
    line_map_pages,
    line_pages,
    line_preview_pages,
    line_version_pages,
    login,
    number_pages,
    opening_pages,
    own_account_pages,
    pages,
    step_pages,
)
from scmt.staff.web.access import SESSION, STATUS_OF, AccessDeniedError, LoginThrottle, OutdatedFormError, language_of
from scmt.staff.web.background_judge import judging_in_background, reopen_register
from scmt.staff.web.background_mail import mailing_in_background
from scmt.staff.web.kept_forms import KeptForms
from scmt.staff.web.middleware import MOST_BYTES, SecurityMiddleware
from scmt.staff.web.rendering import render
from scmt.staff.web.repeats import RepeatMiddleware
from scmt.staff.web.workbench import configure_pages, review_pages, trial_pages
from scmt.version import __version__
from scmt_messages.errors import Invalid
from scmt_messages.text import say, verbatim

ROUTERS = (
    login.router,
    kept_pages.router,
    first_account_pages.router,
    own_account_pages.router,
    account_pages.router,
    number_pages.router,
    pages.router,
    opening_pages.router,
    case_pages.router,
    configure_pages.router,
    field_sheet_pages.router,
    review_pages.router,
    trial_pages.router,
    line_map_pages.router,
    line_pages.router,
    line_preview_pages.router,
    line_version_pages.router,
    desk.router,
    api.router,
    api_lines.router,
    step_pages.router,  # after every page of a single step
)
_HTTP_MESSAGES = {
    404: say("There is no such page."),
    413: say("That is too large: the most is {megabytes} MB.", megabytes=MOST_BYTES >> 20),
}
_NOT_UNDERSTOOD = say("The request was not understood.")
_log = logging.getLogger(__name__)


def create_app(service: RegisterService, first_key: str | None = None, postman: Postman | None = None) -> FastAPI:
    """`first_key` is the secret of the link that makes the first account."""
    # FastAPI's own documentation pages would load scripts from the internet.
    app = FastAPI(
        title="scmt",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        openapi_url=None,
        lifespan=_in_background,
    )
    app.state.service = service
    app.state.first_key, app.state.postman = first_key, postman
    app.state.preparing = Event()
    app.state.throttle = LoginThrottle()
    app.state.offers = line_preview_pages.Offers()
    app.state.desks = desk.Desks()
    app.state.kept_forms = KeptForms()
    app.add_middleware(RepeatMiddleware)
    app.add_middleware(SecurityMiddleware)
    app.mount("/static", StaticFiles(packages=[("scmt.staff.web", "static")]))
    for router in ROUTERS:
        app.include_router(router)
    for kind in (Invalid, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _answer_refusal)
    app.add_exception_handler(OutdatedFormError, login.keep_form)
    return app


@asynccontextmanager
async def _in_background(app: FastAPI) -> AsyncIterator[None]:
    async with judging_in_background(app):
        with mailing_in_background(app):
            yield


def listen(host: str, port: int) -> socket.socket:
    listening = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for an ACK
    return listening


def _answer_refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, RegisterRestoredError):
        reopen_register(request.app, request.app.state.service)
    status, refusal = _as_refusal(error)
    if request.url.path.startswith("/api/"):
        challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        return JSONResponse(refusal.to_json(language_of(request)), status, challenge)
    # A picture that is sent to the login page would renew its token, and spoil the form that is open.
    if status == 401 and request.headers.get("sec-fetch-dest", "document") == "document":
        return RedirectResponse(login.login_url(request), 303)
    if isinstance(error, RequestValidationError):  # its own words are English, and for a programmer
        refusal = StepRefusedError(RefusalKind.DATA, _NOT_UNDERSTOOD)
    elif status == 404 and (token := request.cookies.get(SESSION)):  # so that the page has its menu
        with suppress(RegisterUnavailableError):
            request.state.person = request.app.state.service.accounts.person_in_session(token)
    return render(request, "refused.html", refusal, status, was_only_read=request.method == "GET")


def _as_refusal(error: Exception) -> tuple[int, StepRefusedError]:
    match error:
        case StepRefusedError():
            return STATUS_OF[error.why], error
        case AccessDeniedError():
            return error.status, StepRefusedError(RefusalKind.ROLE, error.text)
        case RegisterUnavailableError():
            _log.error("%s", error)
            return 503, StepRefusedError(RefusalKind.ORDER, error.text)
        case Invalid():
            return 422, StepRefusedError(RefusalKind.DATA, error.text)
        case HTTPException():
            why = RefusalKind.UNKNOWN if error.status_code == 404 else RefusalKind.DATA
            return error.status_code, StepRefusedError(why, _HTTP_MESSAGES.get(error.status_code, _NOT_UNDERSTOOD))
    assert isinstance(error, RequestValidationError)
    objections = (RefusalReason(verbatim(fault["msg"]), ascii(fault["loc"][-1]).strip("'")) for fault in error.errors())
    return 422, StepRefusedError(RefusalKind.DATA, *objections)
