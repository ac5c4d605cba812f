from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common


def diagram(
    context: typer.Context,
    line: common.LineArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="D.svg", help="SVG, PNG or PDF.")],
    lang: common.LangOption = None,
) -> None:
    """Draw the line diagram: places, speeds, the block, and where SCMT is."""
    from scmt.reports.line_diagram import write_diagram

    with common.speaking(context, lang) as terminal:
        common.keep_inputs([output], [line])
        write_diagram(scmt.load_line(line), output, terminal.lang)
        terminal.wrote(output)
