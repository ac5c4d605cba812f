"""Logging in and out, and the language."""

import re
import secrets
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from scmt.staff.web.access import LANGUAGE, SESSION, VISIT, AccessDeniedError, Form, LoginForm, Service, csrf_token
from scmt.staff.web.rendering import current_url, render

router = APIRouter(include_in_schema=False)


def login_url(request: Request) -> str:
    """The login page, with the way back to this one."""
    url = current_url(request)
    return "/login" if url == "/" else f"/login?{urlencode({'to': url})}"


def with_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return response


def _redirect_within_site(to: str) -> Response:
    return RedirectResponse(to if re.fullmatch(r"/(?!/)[\w\-./?=&%+:]*", to, re.ASCII) else "/", 303)


@router.get("/login")
def login_page(request: Request, to: str = "/") -> Response:
    visit = request.cookies.get(VISIT) or secrets.token_urlsafe()
    response = render(request, "login.html", csrf=csrf_token(visit), typed={"to": to}, problem=None)
    return with_cookie(request, response, VISIT, visit)


@router.post("/login")
def log_in(request: Request, posted: LoginForm) -> Response:
    typed = posted.typed
    try:
        token = request.app.state.throttle.log_in(request, typed.get("login", ""), typed.pop("password", ""))
    except AccessDeniedError as error:
        csrf = csrf_token(request.cookies[VISIT])
        return render(request, "login.html", None, error.status, csrf=csrf, typed=typed, problem=error.text)
    return with_cookie(request, _redirect_within_site(typed.get("to", "/")), SESSION, token)


@router.post("/logout")
def log_out(request: Request, _: Form, service: Service) -> Response:
    service.accounts.end_session(request.cookies[SESSION])
    response = RedirectResponse("/login", 303)
    response.delete_cookie(SESSION)
    return response


@router.get("/language/{lang}")
def set_language(request: Request, lang: str, to: str = "/") -> Response:
    return with_cookie(request, _redirect_within_site(to), LANGUAGE, "en" if lang == "en" else "it")
