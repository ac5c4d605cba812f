"""Logging in and out, and the language."""

import re
import secrets
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from scmt.staff.web.access import (
    LANGUAGE,
    SESSION,
    VISIT,
    AccessDeniedError,
    Form,
    LoginForm,
    OutdatedFormError,
    Service,
    csrf_token,
)
from scmt.staff.web.kept_forms import LOCAL_URL, form_to_keep, read_kept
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
    return RedirectResponse(to if re.fullmatch(LOCAL_URL, to) else "/", 303)


@router.get("/login")
def login_page(request: Request, to: str = "/") -> Response:
    return _render_login(request, {"to": to}, 200)


def _render_login(request: Request, typed: dict[str, str], status: int) -> Response:
    visit = request.cookies.get(VISIT) or secrets.token_urlsafe()
    values = {"csrf": csrf_token(visit), "typed": typed, "problem": None}
    values |= {"current_url": "/login"} if "kept" in typed else {}  # for the link to the other language
    return with_cookie(request, render(request, "login.html", None, status, **values), VISIT, visit)


def keep_form(request: Request, error: Exception) -> Response:
    """Answers a form whose login has ended."""
    assert isinstance(error, OutdatedFormError)
    kept = form_to_keep(request, current_url(request), error.posted)
    if kept is None:
        return RedirectResponse("/" if error.is_logged_in else "/login", 303)
    if not error.is_logged_in:
        return _render_login(request, {"kept": kept.model_dump_json()}, 401)
    request.app.state.kept_forms.put(request.cookies[SESSION], kept)
    return RedirectResponse(kept.page, 303)


@router.post("/login")
def log_in(request: Request, posted: LoginForm) -> Response:
    typed = posted.typed
    try:
        token = request.app.state.throttle.log_in(request, typed.get("login", ""), typed.pop("password", ""))
    except AccessDeniedError as error:
        csrf = csrf_token(request.cookies[VISIT])
        return render(request, "login.html", None, error.status, csrf=csrf, typed=typed, problem=error.text)
    onward = typed.get("to", "/")
    if kept := read_kept(typed.get("kept", "")):
        request.app.state.kept_forms.put(token, kept)
        onward = kept.page
    return with_cookie(request, _redirect_within_site(onward), SESSION, token)


@router.post("/logout")
def log_out(request: Request, _: Form, service: Service) -> Response:
    service.accounts.end_session(request.cookies[SESSION])
    response = RedirectResponse("/login", 303)
    response.delete_cookie(SESSION)
    return response


@router.get("/language/{lang}")
def set_language(request: Request, lang: str, to: str = "/") -> Response:
    return with_cookie(request, _redirect_within_site(to), LANGUAGE, "en" if lang == "en" else "it")
