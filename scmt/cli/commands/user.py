"""`scmt user`: manage the register's accounts."""

from typing import Annotated

import typer

from operations.procedures.roles import Role
from operations.register.accounts import Account, Accounts, random_password
from operations.register.database import Database
from scmt.cli import options
from scmt.cli.register_access import ask_password
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import Text, joined, say, say_in

user = typer.Typer(help="Manage the register's accounts.", no_args_is_help=True)
Login = Annotated[str, typer.Argument(metavar="LOGIN")]
Roles = Annotated[list[Role], typer.Option("--role", help="A role. Repeat the option for several.")]
Random = Annotated[bool, typer.Option("--random", help="Make up a password, and print it.")]


def _choose_password(random: bool) -> str:
    return random_password() if random else ask_password(twice=True)


@user.command()
@with_terminal()
def add(
    terminal: Terminal,
    login: Login,
    name: Annotated[str, typer.Option(help="The name to print on forms.")],
    roles: Roles,
    random: Random = False,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Make an account, and the register if there is none."""
    password = _choose_password(random)
    Accounts(Database(db, create=True)).add(login, name, roles, password)
    terminal.print(password if random else say("Added {login}.", login=login))


@user.command()
@with_terminal()
def password(terminal: Terminal, login: Login, random: Random = False, db: options.Db = options.DEFAULT_DB) -> None:
    """Set a password. The person is logged out everywhere."""
    accounts = Accounts(Database(db))
    new_password = _choose_password(random)
    accounts.set_password(login, new_password)
    terminal.print(new_password if random else say("Done."))


@user.command()
@with_terminal()
def roles(terminal: Terminal, login: Login, roles: Roles, db: options.Db = options.DEFAULT_DB) -> None:
    """Replace a person's roles."""
    Accounts(Database(db)).set_roles(login, roles)


@user.command()
@with_terminal()
def manager(
    terminal: Terminal,
    login: Login,
    revoke: Annotated[bool, typer.Option("--revoke", help="Take that right away.")] = False,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Let a person make and change accounts on the pages."""
    Accounts(Database(db)).set_manager(login, not revoke)
    terminal.print(say("Done."))


@user.command()
@with_terminal()
def close(terminal: Terminal, login: Login, db: options.Db = options.DEFAULT_DB) -> None:
    """Close an account, until it is given a new password."""
    Accounts(Database(db)).close(login)


@user.command("list")
@with_terminal()
def list_accounts(terminal: Terminal, db: options.Db = options.DEFAULT_DB) -> None:
    """List the accounts."""
    rows = (
        (account.person.login, account.person.name, joined(sorted(account.person.roles)), _remark(account))
        for account in Accounts(Database(db)).all()
    )
    terminal.print_table((say("Login"), say("Name"), say("Roles"), ""), rows)


def _remark(account: Account) -> Text | str:
    if not account.is_open:
        return say_in("an account", "closed")
    return say("manages the accounts") if account.manages_accounts else ""
