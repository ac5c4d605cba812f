"""Who is asking. Pages know a person by a cookie and the API by a bearer token, so the API needs no CSRF token."""

from __future__ import annotations

import hashlib
import hmac
import time
from dataclasses import dataclass
from threading import Lock
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import UploadFile

from operations.procedures.roles import Person
from operations.procedures.steps import Why
from scmt.files.disk import Upload
from scmt.staff.service.office import Office
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, say

SESSION, VISIT, LANGUAGE = "scmt_session", "scmt_visit", "scmt_lang"
STATUS = {Why.UNKNOWN: 404, Why.ROLE: 403, Why.ORDER: 409, Why.OVERTAKEN: 409, Why.DATA: 422}
_TRIES = {"login": 5, "address": 30}
_WINDOW_S = 300
_MOST_FIELDS = 5000


class AccessDeniedError(Invalid):
    def __init__(self, status: int, text: Text) -> None:
        super().__init__(text)
        self.status = status


def office_of(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


def language_of(request: Request) -> Language:
    return "en" if request.query_params.get("lang", request.cookies.get(LANGUAGE)) == "en" else "it"


TheOffice = Annotated[Office, Depends(office_of)]
Lang = Annotated[Language, Depends(language_of)]


def _holder(office: Office, token: str | None) -> Person:
    person = office.accounts.in_session(token) if token else None
    if person is None:
        raise AccessDeniedError(401, Text("Log in first.", "Occorre accedere."))
    return person


def _visitor(request: Request, office: TheOffice) -> Person:
    request.state.person = person = _holder(office, request.cookies.get(SESSION))
    return person


Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _caller(office: TheOffice, bearer: Bearer) -> Person:
    return _holder(office, bearer.credentials if bearer else None)


Visitor = Annotated[Person, Depends(_visitor)]
Caller = Annotated[Person, Depends(_caller)]


def csrf_token(cookie: str) -> str:
    """Another site can make the browser send the cookie, but cannot read it."""
    return hashlib.sha256(f"csrf {cookie}".encode(errors="replace")).hexdigest()


def set_cookie(request: Request, response: Response, name: str, value: str) -> None:
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=request.url.scheme == "https")


@dataclass(frozen=True)
class Sent:
    typed: dict[str, str]
    file: Upload | None


async def read_form(request: Request, cookie: str) -> Sent:
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as form:
        typed = {name: value for name, value in form.items() if isinstance(value, str)}
        file = form.get("file")
        upload = Upload(file.filename, await file.read()) if isinstance(file, UploadFile) and file.filename else None
    secret, token = request.cookies.get(cookie), typed.pop("csrf", "").encode(errors="replace")
    if not secret or not hmac.compare_digest(token, csrf_token(secret).encode()):
        en, it = "This form is out of date. Open the page again.", "Il modulo è scaduto. Riaprire la pagina."
        raise AccessDeniedError(403, Text(en, it))
    return Sent(typed, upload)


async def _form(request: Request, _: Visitor) -> Sent:
    return await read_form(request, SESSION)


Form = Annotated[Sent, Depends(_form)]


class Throttle:
    """An attempt counts before its password is tried, so that many at once gain nothing."""

    def __init__(self) -> None:
        self._lock, self._attempts = Lock(), list[tuple[float, dict[str, str]]]()

    def log_in(self, request: Request, login: str, password: str) -> str:
        """The new session's token."""
        now, by = (
            time.monotonic(),
            {"login": login.strip().lower()[:100], "address": request.client.host if request.client else ""},
        )
        with self._lock:
            self._attempts = [each for each in self._attempts if now - each[0] < _WINDOW_S]
            if any(sum(other[key] == by[key] for _, other in self._attempts) >= most for key, most in _TRIES.items()):
                en, it = "Too many attempts. Try again in {n} minutes.", "Troppi tentativi. Riprovare tra {n} minuti."
                raise AccessDeniedError(429, say(en, it, n=_WINDOW_S // 60))
            self._attempts.append((now, by))
        accounts = office_of(request).accounts
        person = accounts.authenticate(login, password)
        if person is None:
            raise AccessDeniedError(401, Text("Wrong login or password.", "Nome utente o password errati."))
        with self._lock:
            self._attempts = [each for each in self._attempts if each[1] != by]
        return accounts.start_session(person)
