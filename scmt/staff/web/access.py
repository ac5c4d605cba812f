"""Who is asking. Pages know a person by a cookie and the API by a bearer token, so the API needs no CSRF token."""

import hashlib
import hmac
import logging
import time
from threading import Lock
from typing import Annotated, NamedTuple

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import UploadFile

from operations.procedures.roles import Person
from operations.procedures.steps import RefusalKind
from scmt.files.disk import Upload
from scmt.staff.service.register_service import RegisterService
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, say

# The cookies. VISIT is the secret behind the login form's CSRF token, before there is a session.
SESSION, VISIT, LANGUAGE = "scmt_session", "scmt_visit", "scmt_lang"
STATUS_OF = {
    RefusalKind.UNKNOWN: 404,
    RefusalKind.ROLE: 403,
    RefusalKind.ORDER: 409,
    RefusalKind.OVERTAKEN: 409,
    RefusalKind.DATA: 422,
}
_MOST_TRIES_PER_LOGIN = 5
_MOST_TRIES_PER_ADDRESS = 30
_WINDOW_S = 300
_MOST_FIELDS = 5000
_log = logging.getLogger(__name__)


class AccessDeniedError(Invalid):
    def __init__(self, status: int, text: Text) -> None:
        super().__init__(text)
        self.status = status


def service_of(request: Request) -> RegisterService:
    service: RegisterService = request.app.state.service
    return service


def language_of(request: Request) -> Language:
    return "en" if request.query_params.get("lang", request.cookies.get(LANGUAGE)) == "en" else "it"


Service = Annotated[RegisterService, Depends(service_of)]
Lang = Annotated[Language, Depends(language_of)]


def _require_session(service: RegisterService, token: str | None) -> Person:
    person = service.accounts.person_in_session(token) if token else None
    if person is None:
        raise AccessDeniedError(401, say("Log in first."))
    return person


def _page_user(request: Request, service: Service) -> Person:
    request.state.person = person = _require_session(service, request.cookies.get(SESSION))
    return person


Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _api_user(service: Service, bearer: Bearer) -> Person:
    return _require_session(service, bearer.credentials if bearer else None)


PageUser = Annotated[Person, Depends(_page_user)]
ApiUser = Annotated[Person, Depends(_api_user)]


def csrf_token(cookie: str) -> str:
    """Another site can make the browser send the cookie, but cannot read it."""
    return hashlib.sha256(f"csrf {cookie}".encode(errors="replace")).hexdigest()


class PostedForm(NamedTuple):
    typed: dict[str, str]
    file: Upload | None


async def _read_form(request: Request, cookie: str) -> PostedForm:
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as form:
        typed = {name: value for name, value in form.items() if isinstance(value, str)}
        file = form.get("file")
        upload = Upload(file.filename, await file.read()) if isinstance(file, UploadFile) and file.filename else None
    secret = request.cookies.get(cookie)
    token = typed.pop("csrf", "").encode(errors="replace")
    if not secret or not hmac.compare_digest(token, csrf_token(secret).encode()):
        raise AccessDeniedError(403, say("This form is out of date. Open the page again."))
    return PostedForm(typed, upload)


async def _form(request: Request, _: PageUser) -> PostedForm:
    return await _read_form(request, SESSION)


async def _login_form(request: Request) -> PostedForm:
    return await _read_form(request, VISIT)


Form = Annotated[PostedForm, Depends(_form)]
LoginForm = Annotated[PostedForm, Depends(_login_form)]


class _Attempt(NamedTuple):
    time_s: float
    login: str
    address: str


class LoginThrottle:
    """Limits failed logins. An attempt counts before its password is tried, so that many at once gain nothing."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._attempts: list[_Attempt] = []

    def log_in(self, request: Request, login: str, password: str) -> str:
        """Returns the new session's token. A refused login is not logged by name: it may be a misplaced password."""
        address = request.client.host if request.client else ""
        attempt = _Attempt(time.monotonic(), login.strip().lower()[:100], address)
        self._admit(attempt)
        accounts = service_of(request).accounts
        person = accounts.authenticate(login, password)
        if person is None:
            _log.warning("login from %s refused: wrong login or password", address)
            raise AccessDeniedError(401, say("Wrong login or password."))
        with self._lock:
            self._attempts = [old for old in self._attempts if (old.login, old.address) != (attempt.login, address)]
        _log.info("%s logged in from %s", person.login, address)
        return accounts.start_session(person)

    def _admit(self, attempt: _Attempt) -> None:
        with self._lock:
            self._attempts = [old for old in self._attempts if attempt.time_s - old.time_s < _WINDOW_S]
            by_login = sum(old.login == attempt.login for old in self._attempts)
            by_address = sum(old.address == attempt.address for old in self._attempts)
            if by_login >= _MOST_TRIES_PER_LOGIN or by_address >= _MOST_TRIES_PER_ADDRESS:
                _log.warning("login from %s refused: too many attempts", attempt.address)
                text = say("Too many attempts. Try again in {minutes} minutes.", minutes=_WINDOW_S // 60)
                raise AccessDeniedError(429, text)
            self._attempts.append(attempt)
