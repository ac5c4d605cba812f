"""`scmt schema`: the JSON Schema of a kind of file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.disk import write_file
from scmt.files.parsing.schema import parse_choice
from scmt.files.templates import SCHEMAS, json_schema


@with_terminal()
def schema(
    terminal: Terminal,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="line, slowdowns, scenario, train, fleet or rules.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="S.json")] = None,
) -> None:
    """Print the JSON Schema of a kind of file. An editor can use it to complete and check such files."""
    document = json_schema(parse_choice(kind, SCHEMAS))
    if output:
        write_file(output, json.dumps(document, indent=2) + "\n")
        terminal.print_written(output)
    else:
        terminal.print_json(document)
