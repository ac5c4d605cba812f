"""`scmt import`: convert a file from another format."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import scmt
from scmt.cli.terminal import Terminal, prompt, refuse_to_overwrite, with_terminal
from scmt.files.problems import MissingAnswerError, refusal
from scmt_messages.text import say

_QUESTIONS = {
    "braked_percent": say("The train's braked percentage"),
    "kmh": say("The speed where the file has none, in km/h"),
}


@with_terminal("--json", "--rules")
def import_(
    terminal: Terminal,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="RINF, railML, railtoolkit, TTOBench, CSV or xlsx.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="LINE.yaml")],
    kmh: Annotated[float | None, typer.Option(min=5, max=400, help="The speed where the file has none.")] = None,
    braked_percent: Annotated[float | None, typer.Option(min=1, max=400, help="For rolling stock.")] = None,
    brake: Annotated[str | None, typer.Option(metavar="P|freight-P|G", help="For rolling stock.")] = None,
    dismiss: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Let a check ignore what was left out under this name. May be repeated."),
    ] = None,
) -> None:
    """Make a line, train or slowdown file from another format, and say what was left out or assumed."""
    refuse_to_overwrite([file, *terminal.files_of_rules()], outputs=[output])
    answers: dict[str, Any] = {"kmh": kmh, "braked_percent": braked_percent, "brake": brake, "dismiss": dismiss or ()}
    try:
        imported = scmt.import_file(file, rules=terminal.load_rules(), **answers)
    except MissingAnswerError as missing:
        if not sys.stdin.isatty():
            raise
        answers[missing.name] = prompt(_QUESTIONS[missing.name].to(terminal.lang), type=float)
        imported = scmt.import_file(file, rules=terminal.load_rules(), **answers)
    suffixes = (".csv",) if imported.table else (".yaml", ".yml")
    if output.suffix.lower() in {".csv", ".xlsx", ".json", ".yaml", ".yml"}.difference(suffixes):
        raise refusal(say("name it {suffix}", suffix=suffixes[0]), str(output))
    imported.write(output, terminal.lang)
    if terminal.as_json:
        terminal.print_json(imported.to_json(terminal.lang))
    else:
        for note in imported.notes():
            terminal.print(note)
    terminal.print_written(output)
