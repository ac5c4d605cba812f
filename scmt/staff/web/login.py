"""Logging in and out, and the language."""

import re
import secrets
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse, Response

from scmt.staff.web.access import (
    LANGUAGE,
    SESSION,
    VISIT,
    AccessDeniedError,
    Form,
    PostedForm,
    Service,
    csrf_token,
    read_form,
    set_cookie,
)
from scmt.staff.web.rendering import current_url, render

router = APIRouter(include_in_schema=False)


def login_url(request: Request) -> str:
    """The login page, with the way back to this one."""
    url = current_url(request)
    return "/login" if url == "/" else f"/login?{urlencode({'to': url})}"


def _redirect_within_site(to: str) -> Response:
    return RedirectResponse(to if re.fullmatch(r"/(?!/)[\w\-./?=&%+:]*", to, re.ASCII) else "/", 303)


@router.get("/login")
def login_page(request: Request, to: str = "/") -> Response:
    visit = request.cookies.get(VISIT) or secrets.token_urlsafe()
    response = render(request, "login.html", csrf=csrf_token(visit), typed={"to": to}, problem=None)
    set_cookie(request, response, VISIT, visit)
    return response


async def _login_form(request: Request) -> PostedForm:
    return await read_form(request, VISIT)


@router.post("/login")
def log_in(request: Request, posted: Annotated[PostedForm, Depends(_login_form)]) -> Response:
    typed = posted.typed
    try:
        token = request.app.state.throttle.log_in(request, typed.get("login", ""), typed.pop("password", ""))
    except AccessDeniedError as error:
        csrf = csrf_token(request.cookies[VISIT])
        return render(request, "login.html", error.status, csrf=csrf, typed=typed, problem=error.text)
    response = _redirect_within_site(typed.get("to", "/"))
    set_cookie(request, response, SESSION, token)
    return response


@router.post("/logout")
def log_out(request: Request, _: Form, service: Service) -> Response:
    service.accounts.end_session(request.cookies[SESSION])
    response = RedirectResponse("/login", 303)
    response.delete_cookie(SESSION)
    return response


@router.get("/language/{lang}")
def set_language(request: Request, lang: str, to: str = "/") -> Response:
    response = _redirect_within_site(to)
    set_cookie(request, response, LANGUAGE, "en" if lang == "en" else "it")
    return response
