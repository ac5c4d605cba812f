"""A person's own password and e-mail."""

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from operations.register.accounts import read_email
from scmt.staff.web import account_forms
from scmt.staff.web.access import SESSION, AccessDeniedError, Form, PageUser, Service, service_of
from scmt.staff.web.login import with_cookie
from scmt.staff.web.rendering import render
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)

_DONE = {
    "password": say("Your password has been changed, and you have been logged out everywhere else."),
    "email": say("Your address has been saved."),
    "trial": say("The mail server has accepted a trial message. See that it arrives."),
}


@router.get("/account")
def own_account(request: Request, _: PageUser, done: str = "") -> Response:
    return _render(request, {}, None, done)


@router.post("/account/password")
def change_password(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    typed = posted.typed
    mistakes = account_forms.password_mistakes(typed, twice=True)
    try:  # by way of the throttle, or an unattended tablet would allow endless guesses
        token = request.app.state.throttle.log_in(request, person.login, typed.get("old_password", ""))
        service.accounts.end_session(token)
    except AccessDeniedError as error:
        text = say("this is not your password") if error.status == 401 else error.text
        mistakes.insert(0, RefusalReason(text, account_forms.OLD_PASSWORD.name))
    if not mistakes and typed["password"] == typed["old_password"]:
        mistakes.append(RefusalReason(say("choose one that differs from the present one"), "password"))
    if mistakes:
        return _render(request, {}, StepRefusedError(RefusalKind.DATA, *mistakes))
    service.accounts.set_password(person.login, typed["password"], by=person)
    response = RedirectResponse("/account?done=password", 303)
    return with_cookie(request, response, SESSION, service.accounts.start_session(person))


@router.post("/account/email")
def change_email(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    email, postman = posted.typed.get("email", ""), request.app.state.postman
    account = service.accounts.find(person.login)
    assert account is not None
    is_trial = bool(postman and email.strip() and "trial" in posted.typed)
    try:
        with refusing_invalid("email"):
            if is_trial:
                postman.send_trial(account._replace(email=read_email(email)))
            if email.strip() != account.email:
                service.accounts.set_email(person, email)
    except StepRefusedError as refusal:
        return _render(request, {"email": email}, refusal)
    return RedirectResponse(f"/account?done={'trial' if is_trial else 'email'}", 303)


def _render(request: Request, typed: dict[str, str], refusal: StepRefusedError | None, done: str = "") -> Response:
    account = service_of(request).accounts.find(request.state.person.login)
    assert account is not None
    shown = {"postman": request.app.state.postman, "forms": account_forms, "done": _DONE.get(done)}
    return render(request, "own_account.html", refusal, typed={"email": account.email} | typed, **shown)
