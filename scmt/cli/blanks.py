import json
from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt.files.disk import write_file


def schema(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="line, slowdowns, scenario, train, fleet or rules.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="S.json")] = None,
    lang: common.LangOption = None,
) -> None:
    """A file's JSON Schema, with which an editor completes and checks it."""
    from scmt.files.blanks import SCHEMAS, json_schema
    from scmt.files.parsing.schema import choose

    with common.speaking(context, lang) as terminal:
        document = json_schema(choose(kind, SCHEMAS))
        if output:
            write_file(output, json.dumps(document, indent=2) + "\n")
            terminal.wrote(output)
        else:
            terminal.json(document)


def template(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="pis, slowdowns or line.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="T.xlsx")],
    line: Annotated[Path | None, typer.Option("--line", metavar="LINE", help="Offer this line's tracks.")] = None,
    lang: common.LangOption = None,
) -> None:
    """An empty spreadsheet with drop-down lists, whose cells stay text. It never replaces a file."""
    from scmt.files import blanks
    from scmt.files.parsing.schema import choose
    from scmt.files.problems import Problem, Refused
    from scmt_messages.text import Text

    with common.speaking(context, lang) as terminal:
        if output.exists() or output.suffix.lower() != ".xlsx":
            text = Text("give a new name that ends in .xlsx", "indicare un nome nuovo, che finisca in .xlsx")
            raise Refused([Problem(text, str(output))])
        write_file(
            output,
            blanks.template(choose(kind, blanks.TEMPLATES), terminal.lang, scmt.load_line(line) if line else None),
        )
        terminal.wrote(output)
