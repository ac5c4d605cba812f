"""`scmt diagram`: draw a line."""

from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import options
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal


@with_terminal()
def diagram(
    terminal: Terminal,
    line: options.LineFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="D.svg", help="Draw it here: SVG, PNG or PDF.")],
) -> None:
    """Draw a line, to verify it: km, places, speeds, gradients, signals, points, and where trains start."""
    from scmt.reports.line_diagram import write_diagram

    refuse_to_overwrite([line], outputs=[output])
    write_diagram(scmt.load_line(line), output, terminal.lang)
    terminal.print_written(output)
