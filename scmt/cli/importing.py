import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import scmt
from scmt.cli import common
from scmt.files.problems import MissingAnswerError, Problem, Refused
from scmt_messages.text import Text

_QUESTIONS = {
    "braked_percent": Text("The train's braked percentage", "Percentuale di massa frenata del treno"),
    "kmh": Text("The speed where the file has none, in km/h", "Velocità dove il file non la dà, in km/h"),
}


def import_(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="railtoolkit, TTOBench, railML 2, CSV or xlsx.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="LINE.yaml")],
    kmh: Annotated[float | None, typer.Option(min=5, max=400, help="The speed where the file has none.")] = None,
    braked_percent: Annotated[float | None, typer.Option(min=1, max=400, help="For rolling stock.")] = None,
    brake: Annotated[str | None, typer.Option(metavar="P|freight-P|G", help="For rolling stock.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Make a line, train or slowdown file from another format, and say what was left out or assumed."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        common.keep_inputs([output], [file, terminal.rules_file])
        answers: dict[str, Any] = {"kmh": kmh, "braked_percent": braked_percent, "brake": brake}
        try:
            imported = scmt.import_file(file, rules=terminal.rules(), **answers)
        except MissingAnswerError as lack:
            if not sys.stdin.isatty():
                raise
            answers[lack.name] = typer.prompt(_QUESTIONS[lack.name].to(terminal.lang), type=float, err=True)
            imported = scmt.import_file(file, rules=terminal.rules(), **answers)
        suffixes = (".csv",) if imported.table else (".yaml", ".yml")
        if output.suffix.lower() in {".csv", ".xlsx", ".json", ".yaml", ".yml"}.difference(suffixes):
            raise Refused([Problem(Text(f"name it {suffixes[0]}", f"chiamarlo {suffixes[0]}"), str(output))])
        imported.write(output, terminal.lang)
        if as_json:
            terminal.json(imported.to_json(terminal.lang))
        for note in () if as_json else imported.notes():
            terminal.print(note)
        terminal.wrote(output)
