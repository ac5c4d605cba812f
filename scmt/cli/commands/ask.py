"""`scmt ask`: what the regulations require in a situation."""

from pathlib import Path
from typing import Annotated

import typer

import scmt
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.procedures.signalling import Signalling
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.register_access import parse_fields
from scmt.cli.terminal import Terminal, with_terminal
from scmt.staff.service import questions
from scmt_messages.text import joined

_QUESTIONS = "One of lost, works, possession, qualifications or completeness."


@with_terminal("--json", "--rules")
def ask(
    terminal: Terminal,
    question: Annotated[str, typer.Argument(metavar="QUESTION", help=_QUESTIONS)],
    line: options.LineFile,
    fields: Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...")] = None,
    after: Annotated[
        list[str] | None, typer.Option(metavar="COMMAND", help="Give the interlocking this command first.")
    ] = None,
    db: Annotated[Path | None, typer.Option(metavar="FILE", help="Start from this register's interlocking.")] = None,
) -> None:
    """Ask what the regulations say of a lost PI, works or a possession. The status is 1 if something is lacking."""
    from operations.register.database import Database
    from operations.register.signalboxes import Signalboxes

    interlocking = Interlocking(Plant(scmt.load_line(line), terminal.load_rules()))
    signalling = Signalboxes(Database(db)).read(interlocking) if db else Signalling(interlocking)
    advice = questions.ask(question, signalling.give(*after or ()), parse_fields(fields))
    if terminal.as_json:
        terminal.print_json(advice.to_json(terminal.lang))
    else:
        terminal.print(advice.headline, "bold")
        for point in advice.points:
            mark = "✗" if point.is_lacking else "-"
            terminal.print(joined((mark, point.text_with_clause), " "), "red" if point.is_lacking else None)
            if point.formula:
                terminal.print(f'    "{point.formula}"', "bold")
    if advice.has_unmet_item:
        raise ErrorsFound
