from typing import TYPE_CHECKING, Annotated

import typer

from operations.procedures.roles import Role
from scmt.cli import common
from scmt.cli.signing_in import REGISTER, DbOption, ask_password
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from pathlib import Path

    from operations.register.accounts import Accounts

app = typer.Typer(help="The register's accounts.", no_args_is_help=True)
Login = Annotated[str, typer.Argument(metavar="LOGIN")]
Roles = Annotated[list[Role], typer.Option("--role", help="It may be given more than once.")]
Random = Annotated[bool, typer.Option("--random", help="Make up a password, and print it.")]


def _accounts(db: "Path", create: bool = False) -> "Accounts":
    from operations.register.accounts import Accounts
    from operations.register.database import Database

    return Accounts(Database(db, create))


def _new_password(random: bool) -> str:
    from operations.register.accounts import random_password

    return random_password() if random else ask_password(twice=True)


@app.command()
def add(
    context: typer.Context,
    login: Login,
    name: Annotated[str, typer.Option(help="As it is to appear on forms.")],
    roles: Roles,
    random: Random = False,
    db: DbOption = REGISTER,
    lang: common.LangOption = None,
) -> None:
    """Make an account; and the register, if there is none."""
    with common.speaking(context, lang) as terminal:
        password = _new_password(random)
        _accounts(db, create=True).add(login, name, roles, password)
        terminal.print(password if random else say("Added {login}.", "Aggiunto {login}.", login=login))


@app.command()
def password(
    context: typer.Context,
    login: Login,
    random: Random = False,
    db: DbOption = REGISTER,
    lang: common.LangOption = None,
) -> None:
    """Set a password. The person is logged out everywhere."""
    with common.speaking(context, lang) as terminal:
        accounts, new = _accounts(db), _new_password(random)
        accounts.set_password(login, new)
        terminal.print(new if random else Text("Done.", "Fatto."))


@app.command()
def roles(
    context: typer.Context, login: Login, roles: Roles, db: DbOption = REGISTER, lang: common.LangOption = None
) -> None:
    """Replace a person's roles."""
    with common.speaking(context, lang):
        _accounts(db).set_roles(login, roles)


@app.command()
def close(context: typer.Context, login: Login, db: DbOption = REGISTER, lang: common.LangOption = None) -> None:
    """Close an account, until it is given a new password."""
    with common.speaking(context, lang):
        _accounts(db).close(login)


@app.command("list")
def listed(context: typer.Context, db: DbOption = REGISTER, lang: common.LangOption = None) -> None:
    """The accounts."""
    with common.speaking(context, lang) as terminal:
        rows = (
            (person.login, person.name, joined(sorted(person.roles)), "" if is_open else Text("closed", "chiusa"))
            for person, is_open in _accounts(db).all()
        )
        terminal.table((Text("Login", "Utente"), Text("Name", "Nome"), Text("Roles", "Ruoli"), ""), rows)
