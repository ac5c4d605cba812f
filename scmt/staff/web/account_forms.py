"""Reading the forms about accounts. Each reports all its mistakes at once."""

from collections.abc import Callable, Mapping

from operations.procedures.fields import YES, Field
from operations.procedures.roles import Person, Role
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.accounts import NAME, PASSWORD_CHARACTERS, Account, read_email, read_login, read_password
from scmt_messages.errors import Invalid
from scmt_messages.text import say, say_in, verbatim

LEAST_CHARACTERS = PASSWORD_CHARACTERS[0]
LOGIN = Field("login", say_in("field of the login page", "Login"), example="rossi")
FULL_NAME = Field("name", say("Name, as it is printed on forms"), example="M. Rossi")
EMAIL = Field("email", verbatim("E-mail"), required=False)
ROLES = Field("roles", say("Roles"))
MANAGES = Field("manages", say("May make and change accounts"), "flag", required=False)
OLD_PASSWORD = Field("old_password", say("Present password"))
PASSWORD = Field("password", say("New password"))
PASSWORD_AGAIN = Field("password_again", say("The same, once more"))
ALL_FIELDS = (LOGIN, FULL_NAME, EMAIL, ROLES, MANAGES, OLD_PASSWORD, PASSWORD, PASSWORD_AGAIN)
ROLE_FIELDS = {role: Field(f"role_{role}", verbatim(role.post), "flag", required=False) for role in Role}


def read_account(typed: Mapping[str, str], *more: RefusalReason) -> Account:
    """`more` are the mistakes that have been found in the rest of the form."""
    login, name, email = typed.get("login", "").strip().lower(), typed.get("name", ""), typed.get("email", "")
    roles = frozenset(role for role, field in ROLE_FIELDS.items() if typed.get(field.name) == YES)
    manages = typed.get("manages") == YES
    mistakes = [*_tried(LOGIN, read_login, login), *_tried(NAME, NAME.read, name), *_tried(EMAIL, read_email, email)]
    if not roles and not manages:
        mistakes.append(RefusalReason(say("tick at least one"), ROLES.name))
    refuse_any(*mistakes, *more)
    return Account(Person(login, name, roles), email=email, manages_accounts=manages)


def account_values(account: Account) -> dict[str, str]:
    """The inverse of `read_account`."""
    person = account.person
    values = {"login": person.login, "name": person.name, "email": account.email}
    values["manages"] = YES if account.manages_accounts else ""
    return values | {ROLE_FIELDS[role].name: YES for role in person.roles}


def password_mistakes(typed: Mapping[str, str], twice: bool) -> list[RefusalReason]:
    """One that cannot be seen as it is typed is asked for twice."""
    password = typed.get("password", "")
    mistakes = _tried(PASSWORD, read_password, password)
    if twice and typed.get("password_again") != password:
        mistakes.append(RefusalReason(say("the two passwords differ"), PASSWORD_AGAIN.name))
    return mistakes


def refuse_any(*mistakes: RefusalReason) -> None:
    if mistakes:
        raise StepRefusedError(RefusalKind.DATA, *mistakes)


def _tried(field: Field, read: Callable[[str], str], text: str) -> list[RefusalReason]:
    try:
        read(text)
    except Invalid as error:
        return [RefusalReason(error.text, field.name)]
    return []
