"""`scmt export`: write a line as a workbook."""

from pathlib import Path
from typing import Annotated

import typer

from scmt.cli import options
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.problems import refusal
from scmt_messages.text import say


@with_terminal()
def export(
    terminal: Terminal,
    line: options.LineFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="LINE.xlsx")],
) -> None:
    """Write a line as a workbook, which every command reads as the same line. It never replaces a file."""
    from scmt.files.line_export import export_line  # a slow import, which the help must not wait for

    if output.exists() or output.suffix.lower() != ".xlsx":
        raise refusal(say("give a new name that ends in .xlsx"), str(output))
    export_line(line, output, terminal.lang)
    terminal.print_written(output)
