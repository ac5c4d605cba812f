"""The application, and what it answers when something is refused."""

from __future__ import annotations

import socket
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from operations.procedures.steps import Objection, StepRefusedError, Why
from operations.register.database import RegisterUnavailableError
from scmt.staff.service.office import Office
from scmt.staff.web import api, case_pages, desk, line_pages, login, pages
from scmt.staff.web.access import STATUS, AccessDeniedError, Throttle, language_of
from scmt.staff.web.guard import MOST_BYTES, Guard
from scmt.staff.web.rendering import render
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

ROUTERS = login.router, pages.router, case_pages.router, line_pages.router, desk.router, api.router
_SAID = {
    404: Text("There is no such page.", "La pagina non esiste."),
    413: say("That is too large: the most is {mb} MB.", "È troppo grande: il massimo è {mb} MB.", mb=MOST_BYTES >> 20),
}
_NOT_UNDERSTOOD = Text("The request was not understood.", "La richiesta non è stata compresa.")


def create_app(office: Office) -> FastAPI:
    # FastAPI's own documentation pages would load scripts from the internet.
    app = FastAPI(title="scmt", version=version("scmt"), docs_url=None, redoc_url=None, openapi_url=None)
    app.state.office, app.state.throttle, app.state.desks = office, Throttle(), desk.Desks()
    app.add_middleware(Guard)
    app.mount("/static", StaticFiles(packages=[("scmt.staff.web", "static")]))
    for router in ROUTERS:
        app.include_router(router)
    for kind in (Invalid, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    return app


def listen(host: str, port: int) -> socket.socket:
    listening = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for an ACK
    return listening


def _refusal(request: Request, error: Exception) -> Response:
    status, declined = _explained(error)
    if request.url.path.startswith("/api/"):
        challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        return JSONResponse(declined.to_json(language_of(request)), status, challenge)
    # A picture that is sent to the login page would renew its token, and spoil the form that is open.
    if status == 401 and request.headers.get("sec-fetch-dest", "document") == "document":
        return RedirectResponse(login.address(request), 303)
    return render(request, "refused.html", status, refusal=declined)


def _explained(error: Exception) -> tuple[int, StepRefusedError]:
    match error:
        case StepRefusedError():
            return STATUS[error.why], error
        case AccessDeniedError():
            return error.status, StepRefusedError(Why.ROLE, error.text)
        case RegisterUnavailableError():
            return 503, StepRefusedError(Why.ORDER, error.text)
        case Invalid():
            return 422, StepRefusedError(Why.DATA, error.text)
        case HTTPException():
            why = Why.UNKNOWN if error.status_code == 404 else Why.DATA
            return error.status_code, StepRefusedError(why, _SAID.get(error.status_code, _NOT_UNDERSTOOD))
    assert isinstance(error, RequestValidationError)
    found = (Objection(joined([each["msg"]]), ascii(each["loc"][-1]).strip("'")) for each in error.errors())
    return 422, StepRefusedError(Why.DATA, *found)
