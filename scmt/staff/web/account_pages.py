"""Making, changing and closing accounts, for those who manage them."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.roles import Person
from operations.procedures.steps import RefusalKind, StepRefusedError, not_now, refusing_invalid
from operations.register.accounts import Account, random_password
from scmt.staff.web import account_forms
from scmt.staff.web.access import AccessDeniedError, Form, PageUser, Service, service_of
from scmt.staff.web.rendering import render
from scmt_messages.text import joined, say

router = APIRouter(include_in_schema=False)

_DONE = {
    "added": say("The account has been made. Give the person their login, and the password that you noted."),
    "saved": say("The account has been saved."),
    "password": say("The password has been set. Give it to the person."),
    "closed": say("The account has been closed."),
}


def _manager(person: PageUser, service: Service) -> Person:
    managers = [account.person for account in service.accounts.all() if account.is_open and account.manages_accounts]
    if person not in managers:
        names = joined([manager.name for manager in managers] or [say("whoever runs this server")])
        raise AccessDeniedError(403, say("Accounts are managed by: {names}.", names=names))
    return person


Manager = Annotated[Person, Depends(_manager)]


@router.get("/accounts")
def accounts(request: Request, _: Manager, done: str = "") -> Response:
    return _render_list(request, {}, None, done)


@router.post("/accounts")
def add_account(request: Request, manager: Manager, service: Service, posted: Form) -> Response:
    typed = posted.typed
    try:
        account = account_forms.read_account(typed, *account_forms.password_mistakes(typed, twice=False))
        with refusing_invalid():
            service.accounts.create(account, typed["password"], by=manager)
    except StepRefusedError as refusal:
        return _render_list(request, typed, refusal)
    return RedirectResponse("/accounts?done=added", 303)


@router.get("/accounts/{name}")
def account_page(request: Request, _: Manager, name: str) -> Response:
    return _render_account(request, _account(request, name), None, None)


@router.post("/accounts/{name}")
def change_account(request: Request, manager: Manager, service: Service, name: str, posted: Form) -> Response:
    account, typed = _account(request, name), posted.typed | {"login": name}
    try:
        with refusing_invalid():
            service.accounts.update(account_forms.read_account(typed), by=manager)
    except StepRefusedError as refusal:
        return _render_account(request, account, typed, refusal)
    may_still_manage = name != manager.login or typed.get("manages")
    return RedirectResponse("/accounts?done=saved" if may_still_manage else "/", 303)


@router.post("/accounts/{name}/password")
def reset_password(request: Request, manager: Manager, service: Service, name: str, posted: Form) -> Response:
    account = _account(request, name)
    try:
        _require_another(manager, name)
        account_forms.refuse_any(*account_forms.password_mistakes(posted.typed, twice=False))
    except StepRefusedError as refusal:
        return _render_account(request, account, None, refusal)
    service.accounts.set_password(name, posted.typed["password"], by=manager)
    return RedirectResponse("/accounts?done=password", 303)


@router.post("/accounts/{name}/close")
def close_account(request: Request, manager: Manager, service: Service, name: str, _: Form) -> Response:
    _require_another(manager, _account(request, name).person.login)
    service.accounts.close(name, by=manager)
    return RedirectResponse("/accounts?done=closed", 303)


def _require_another(manager: Person, login: str) -> None:
    if login == manager.login:
        raise not_now(say("This is your own account. Only another person can reset it or close it."))


def _account(request: Request, login: str) -> Account:
    account = service_of(request).accounts.find(login)
    if account is None:
        raise StepRefusedError(RefusalKind.UNKNOWN, say("{login} has no account", login=login))
    return account


def _render_list(request: Request, typed: dict[str, str], refusal: StepRefusedError | None, done: str = "") -> Response:
    shown = {"accounts": service_of(request).accounts.all(), "postman": request.app.state.postman}
    typed = {"password": random_password()} | typed
    return render(request, "accounts.html", refusal, typed=typed, forms=account_forms, done=_DONE.get(done), **shown)


def _render_account(
    request: Request, account: Account, typed: dict[str, str] | None, refusal: StepRefusedError | None
) -> Response:
    typed = (typed or account_forms.account_values(account)) | {"password": random_password()}
    return render(request, "account.html", refusal, account=account, typed=typed, forms=account_forms)
