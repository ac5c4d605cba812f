"""Who is asking. Pages know a person by a cookie and the API by a bearer token, so the API needs no CSRF token."""

import hashlib
import hmac
import logging
import time
from threading import Lock
from typing import Annotated, NamedTuple

from fastapi import Depends, Header, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from operations.procedures.roles import Person
from operations.procedures.steps import RefusalKind
from operations.register.receipts import Receipt
from scmt.files.disk import Upload
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.sending import Sending
from scmt.staff.web.repeats import act_once
from scmt_messages.errors import Invalid, ScmtError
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
_OUT_OF_DATE = say("This form is out of date. Open the page again.")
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


async def _page_user(request: Request, service: Service) -> Person:
    try:
        person = await run_in_threadpool(_require_session, service, request.cookies.get(SESSION))
    except AccessDeniedError as error:
        if request.method == "POST" and _is_navigation(request):
            posted, has_token = await _read_form(request, SESSION)
            if has_token or _is_from_this_site(request):
                raise OutdatedFormError(posted, is_logged_in=False) from error
        raise
    request.state.person = person
    return person


def _is_navigation(request: Request) -> bool:
    return request.headers.get("sec-fetch-dest", "document") == "document"


def _is_from_this_site(request: Request) -> bool:
    """No page can forge this header. It only decides whether a form is shown again, and never lets one through."""
    return request.headers.get("origin", "").partition("://")[2] == request.headers.get("host")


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
    sending: Sending = Sending(asks=True)


class OutdatedFormError(ScmtError):
    """One of our own forms, from a login that has ended."""

    def __init__(self, posted: PostedForm, is_logged_in: bool) -> None:
        self.posted, self.is_logged_in = posted, is_logged_in


async def _read_form(request: Request, cookie: str) -> tuple[PostedForm, bool]:
    """Also says whether it has the CSRF token of that cookie."""
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as form:
        typed = {name: value for name, value in form.items() if isinstance(value, str)}
        file = form.get("file")
        upload = Upload(file.filename, await file.read()) if isinstance(file, UploadFile) and file.filename else None
    secret = request.cookies.get(cookie, "")
    token = typed.pop("csrf", "").encode(errors="replace")
    sending = Sending(form=typed.pop("once", ""), asks=True, confirmed=typed.pop("confirmed", ""))
    return PostedForm(typed, upload, sending), bool(secret) and hmac.compare_digest(token, csrf_token(secret).encode())


async def _form(request: Request, _: PageUser) -> PostedForm:
    posted, has_token = await _read_form(request, SESSION)
    if not has_token:
        if _is_navigation(request) and _is_from_this_site(request):  # the person has logged in again in another tab
            raise OutdatedFormError(posted, is_logged_in=True)
        raise AccessDeniedError(403, _OUT_OF_DATE)
    if posted.sending.form:
        file = posted.file and hashlib.sha256(posted.file.data).hexdigest()
        sent = [request.cookies[SESSION], str(request.url), posted.sending, posted.typed, file]
        await act_once(request, Receipt.of(sent, None), kept_if=(303,))
    return posted


async def _login_form(request: Request) -> PostedForm:
    posted, has_token = await _read_form(request, VISIT)
    if not has_token:
        raise AccessDeniedError(403, _OUT_OF_DATE)
    return posted


IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=200,
        description="A name of your own for this request, such as a UUID. Sent again, the request is not done twice",
    ),
]


async def _once_per_key(request: Request, _: ApiUser, key: IdempotencyKey = "") -> None:
    if key:
        content = [str(request.url), hashlib.sha256(await request.body()).hexdigest()]
        await act_once(request, Receipt.of([request.headers["authorization"], key], content), kept_if=range(200, 300))


ONCE_PER_KEY = Depends(_once_per_key)  # for a route that is not a case's step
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
