"""The first account of a new register. Only the link that `scmt serve` prints can make it, and only once."""

import hmac
import secrets

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.fields import YES
from operations.procedures.steps import StepRefusedError, refusing_invalid
from operations.register.accounts import FIRST_ACCOUNT_MADE
from scmt.staff.service.nearby_registers import nearby_registers
from scmt.staff.web import account_forms
from scmt.staff.web.access import SESSION, VISIT, AccessDeniedError, LoginForm, Service, csrf_token, service_of
from scmt.staff.web.login import with_cookie
from scmt.staff.web.rendering import render
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
PATH = "/first-account"


@router.get(PATH)
def first_account_page(request: Request, key: str = "") -> Response:
    _require_key(request, key)
    visit = request.cookies.get(VISIT) or secrets.token_urlsafe()
    return with_cookie(request, _render(request, visit, {"role_cri": YES}, None), VISIT, visit)


@router.post(PATH)
def make_first_account(request: Request, posted: LoginForm, service: Service, key: str = "") -> Response:
    _require_key(request, key)
    typed = posted.typed | {"manages": YES}
    try:
        account = account_forms.read_account(typed, *account_forms.password_mistakes(typed, twice=True))
        with refusing_invalid():
            service.accounts.create(account, typed["password"], by=account.person, must_be_first=True)
    except StepRefusedError as refusal:
        return _render(request, request.cookies[VISIT], typed, refusal)
    request.app.state.first_key = None
    return with_cookie(request, RedirectResponse("/", 303), SESSION, service.accounts.start_session(account.person))


def _require_key(request: Request, key: str) -> None:
    if service_of(request).accounts.all():
        raise AccessDeniedError(403, FIRST_ACCOUNT_MADE)
    expected = request.app.state.first_key
    if not expected or not hmac.compare_digest(key.encode(errors="replace"), expected.encode()):
        raise AccessDeniedError(403, say("Use the whole link that the server printed when it was last started."))


def _render(request: Request, visit: str, typed: dict[str, str], refusal: StepRefusedError | None) -> Response:
    path = service_of(request).database.path
    shown = {"path": path.absolute(), "nearby": nearby_registers(path), "forms": account_forms}
    return render(request, "first_account.html", refusal, csrf=csrf_token(visit), typed=typed, **shown)
