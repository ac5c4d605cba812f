"""The commands of `scmt register` that look after the file itself."""

from pathlib import Path
from typing import Annotated

import typer

from scmt.cli import options
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import say


@with_terminal()
def backup(
    terminal: Terminal,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE")],
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Copy the register to a new file, even while it is in use."""
    from operations.register.database import Database

    Database(db).back_up(output)
    terminal.print_written(output)


@with_terminal()
def restore(
    terminal: Terminal, file: Annotated[Path, typer.Argument(metavar="BACKUP")], db: options.Db = options.DEFAULT_DB
) -> None:
    """Put a backup in the register's place. What was there is kept beside it."""
    from operations.register import database

    if kept := database.restore(file, db):
        text = say(
            "What was there is now {kept}. The numbers of forms issued since the backup will be given again.", kept=kept
        )
        terminal.print(text, "yellow")
    terminal.print_written(db)


COMMANDS = (backup, restore)
