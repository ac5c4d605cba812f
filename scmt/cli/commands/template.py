"""`scmt template`: an empty spreadsheet to fill in."""

from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files import templates
from scmt.files.disk import write_file
from scmt.files.parsing.schema import parse_choice
from scmt.files.problems import refusal
from scmt_messages.text import say


@with_terminal()
def template(
    terminal: Terminal,
    kind: Annotated[
        str,
        typer.Argument(metavar="KIND", help="workbook (a whole line), slowdowns, pis, or line (speeds and gradients)."),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="T.xlsx")],
    line: Annotated[Path | None, typer.Option("--line", metavar="LINE", help="Offer this line's tracks.")] = None,
) -> None:
    """Write an empty spreadsheet, with drop-down lists and cells that stay text. It never replaces a file."""
    if output.exists() or output.suffix.lower() != ".xlsx":
        raise refusal(say("give a new name that ends in .xlsx"), str(output))
    template_kind = parse_choice(kind, templates.TEMPLATES)
    if line and template_kind == "workbook":
        raise refusal(say("to have this line in a workbook, use `scmt export`"), str(line))
    write_file(output, templates.template(template_kind, terminal.lang, scmt.load_line(line) if line else None))
    terminal.print_written(output)
