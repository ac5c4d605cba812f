"""Opening the register, logging in, and reading the FIELD=VALUE arguments of a step."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from operations.procedures.roles import Person
from scmt.cli.terminal import Terminal, prompt
from scmt_messages.errors import Invalid
from scmt_messages.text import say

if TYPE_CHECKING:
    from scmt.staff.service.register_service import RegisterService

Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE")]
Login = Annotated[
    str, typer.Option("--as", metavar="LOGIN", help="Who acts. The password is asked for, or read from SCMT_PASSWORD.")
]


def open_service(terminal: Terminal, db: Path, fleet: Path | None = None, create: bool = False) -> "RegisterService":
    from scmt.files.train_file import load_fleet
    from scmt.slowdowns.trains import DEFAULT_FLEET
    from scmt.staff.service.register_service import RegisterService

    terminal.announce_compiling()
    rules = terminal.load_rules()
    return RegisterService(db, rules, load_fleet(fleet, rules) if fleet else DEFAULT_FLEET, create)


def catch_up(terminal: Terminal, service: "RegisterService", line: str | None = None, case: str | None = None) -> None:
    """A command cannot count on a server, so it judges what it is about to show. Verdicts that are kept are reused."""
    identity = None if line is None else service.lines.versions.names().identity(line)
    name = None if case is None else service.cases.get(case).name
    if service.cases.open_questions(identity, name):
        with terminal.progress(say("Judging slowdowns again")) as progress:
            service.judge.catch_up(identity, name, progress)


def ask_password(twice: bool = False) -> str:
    """A password is never an argument, because other users of the machine could see it."""
    if password := os.environ.get("SCMT_PASSWORD"):
        return password
    if not sys.stdin.isatty():
        raise Invalid(say("set SCMT_PASSWORD, or use a terminal"))
    return str(prompt("Password", hide_input=True, confirmation_prompt=twice))


def log_in(service: "RegisterService", login: str) -> Person:
    person = service.accounts.authenticate(login, ask_password())
    if person is None:
        raise Invalid(say("wrong login or password"))
    return person


def parse_fields(arguments: list[str] | None) -> dict[str, str]:
    """The field `pis` names a file, and its value is that file's table."""
    fields = {}
    for argument in arguments or ():
        name, equals, value = argument.partition("=")
        if not equals or name in fields:
            raise Invalid(say("{field}: give each field once, as NAME=VALUE", field=name))
        if name == "pis":
            from scmt.files.pi_table import read_pi_table_as_csv

            value = read_pi_table_as_csv(value)
        fields[name] = value
    return fields
