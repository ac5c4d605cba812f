"""The commands of `scmt register` that look after the file itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railway.clock import format_moment
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import joined, say

if TYPE_CHECKING:
    from operations.register.verification import Verification

_MOST_FAULTS = 50  # that are printed
DespiteFaults = Annotated[
    bool, typer.Option("--despite-faults", help="Go on if `verify` finds faults, as long as the file can be read.")
]


@with_terminal()
def backup(
    terminal: Terminal,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE")],
    db: options.Db = options.DEFAULT_DB,
    despite_faults: DespiteFaults = False,
) -> None:
    """Verify the register, and copy it to a new file. It may be in use."""
    from operations.register.backups import back_up

    back_up(db, output, despite_faults)
    terminal.print_written(output)


@with_terminal()
def restore(
    terminal: Terminal,
    file: Annotated[Path, typer.Argument(metavar="BACKUP")],
    db: options.Db = options.DEFAULT_DB,
    last: Annotated[
        list[str] | None, typer.Option(metavar="SERIES=NUMBER", help="The last number given, as for `numbers`.")
    ] = None,
    despite_faults: DespiteFaults = False,
) -> None:
    """Put a backup in the register's place. What was there is kept beside it."""
    from operations.register import backups
    from operations.register.given_numbers import NUMBERS_UNSURE, LastNumbers

    restored = backups.restore(file, db, LastNumbers.parse(last or ()), despite_faults)
    terminal.print_written(db)
    if restored.kept:
        terminal.print(say("What was there is now {kept}.", kept=restored.kept))
    terminal.print(say("Accounts and passwords are as in the backup, and everyone must log in again."))
    if restored.losses.cases:
        text = say(
            "The backup lacks these cases, or their last steps: {cases}. Enter again what still holds.",
            cases=joined(restored.losses.cases),
        )
        terminal.print(text, "yellow")
    if restored.losses.lines:
        text = say("The backup lacks later changes to these lines: {lines}.", lines=joined(restored.losses.lines))
        terminal.print(text, "yellow")
    if not restored.losses.is_complete:
        text = say("scmt cannot tell all that was recorded after the backup. Slowdowns in force may be missing.")
        terminal.print(text, "yellow")
    if restored.skipped:
        following = joined(f"{series} {number + 1}" for series, number in restored.skipped.items())
        terminal.print(say("Numbers that were already given are skipped. The next are: {numbers}.", numbers=following))
    if not restored.numbers_are_sure:
        terminal.print(NUMBERS_UNSURE, "yellow")


@with_terminal("--json")
def verify(
    terminal: Terminal,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A backup, in place of the register.")] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Check the register's file, its history and its digests. The status is 1 if there are faults."""
    from operations.register import verification

    found = verification.verify(file or db)
    if terminal.as_json:
        terminal.print_json(found.to_json(terminal.lang))
    else:
        _print_verification(terminal, found, file or db)
    if found.faults:
        raise ErrorsFound


def _print_verification(terminal: Terminal, found: "Verification", path: Path) -> None:
    from operations.register.given_numbers import NUMBERS_UNSURE

    for fault in found.faults[:_MOST_FAULTS]:
        terminal.print(joined(filter(None, (fault.case, fault.text)), ": "), "red")
    if len(found.faults) > _MOST_FAULTS:
        terminal.print(say("There are {count} faults in all, which --json lists.", count=len(found.faults)), "red")
    if found.is_readable:
        terminal.print(say("Checked: cases {cases}, entries of the history {history}, forms {forms}.", **found.counts))
    else:
        terminal.print(say("Its history and its digests could not be checked."))
    if found.last_entry:
        terminal.print(say("The last entry is of {time}.", time=format_moment(found.last_entry)))
    if not found.was_sealed:
        terminal.print(say("It is of an earlier format, in which a changed letter in a line or a note cannot be seen."))
    if not found.numbers_are_sure:
        terminal.print(NUMBERS_UNSURE, "yellow")
    if found.faults:
        text = say("{path} is damaged. Verify your backups, and restore the newest that is sound.", path=path)
        terminal.print(text, "bold red")
    else:
        terminal.print(say("{path} is sound.", path=path), "bold green")


@with_terminal("--json")
def numbers(
    terminal: Terminal,
    last: Annotated[
        list[str] | None, typer.Argument(metavar="[SERIES=NUMBER]...", help="Such as L65=41, RL=35 or PI=1-1-120.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Show the last number of each form and kind of case. Raise it after a restore."""
    from operations.register import given_numbers
    from operations.register.database import Database
    from operations.register.numbers import last_skipped_pis

    given = given_numbers.LastNumbers.parse(last or ())
    database = Database(db)
    with database.reading() if given.is_empty else database.writing() as connection:
        if not given.is_empty:
            given_numbers.set_last_numbers(connection, given)
        by_series, are_sure = given_numbers.last_numbers(connection), given_numbers.are_numbers_sure(connection)
        pis = [str(name) for name in last_skipped_pis(connection)]
    if terminal.as_json:
        terminal.print_json({"last": by_series, "last_skipped_pis": pis, "sure": are_sure})
        return
    terminal.print_table((say("Series"), say("Last number")), by_series.items(), numeric=[1])
    if pis:
        terminal.print(say("The last PI number that is skipped, in each area: {pis}.", pis=joined(pis)))
    if not are_sure:
        terminal.print(given_numbers.NUMBERS_UNSURE, "yellow")


COMMANDS = (backup, restore, verify, numbers)
