"""What the register's commands share."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scmt.cli.common import Terminal
from scmt_messages.errors import Invalid
from scmt_messages.text import Text

if TYPE_CHECKING:
    from operations.procedures.roles import Person
    from scmt.staff.service.office import Office

REGISTER = Path("register.db")
DbOption = Annotated[Path, typer.Option("--db", metavar="FILE", envvar="SCMT_DB", help="The register.")]
AsOption = Annotated[
    str, typer.Option("--as", metavar="LOGIN", help="Who acts. The password is asked for, or is SCMT_PASSWORD.")
]


def open_office(terminal: Terminal, db: Path, fleet: Path | None = None, create: bool = False) -> "Office":
    from scmt.files.train_file import load_fleet
    from scmt.slowdowns.trains import DEFAULT_FLEET
    from scmt.staff.service.office import Office

    terminal.announce_compiling()
    rules = terminal.rules()
    return Office(db, rules, load_fleet(fleet, rules) if fleet else DEFAULT_FLEET, create)


def ask_password(twice: bool = False) -> str:
    """Never an argument, which other users of the machine could see."""
    if password := os.environ.get("SCMT_PASSWORD"):
        return password
    if not sys.stdin.isatty():
        raise Invalid(Text("set SCMT_PASSWORD, or use a terminal", "impostare SCMT_PASSWORD, o usare un terminale"))
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=twice, err=True))


def sign_in(office: "Office", login: str) -> "Person":
    person = office.accounts.authenticate(login, ask_password())
    if person is None:
        raise Invalid(Text("wrong login or password", "nome utente o password errati"))
    return person
