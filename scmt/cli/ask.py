from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.register import typed_fields
from scmt_messages.text import joined

_QUESTIONS = "lost, works, possession, qualifications or completeness."


def ask(
    context: typer.Context,
    question: Annotated[str, typer.Argument(metavar="QUESTION", help=_QUESTIONS)],
    line: common.LineArgument,
    fields: Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...")] = None,
    after: Annotated[
        list[str] | None, typer.Option(metavar="COMMAND", help="Give the interlocking this first.")
    ] = None,
    db: Annotated[Path | None, typer.Option(metavar="FILE", help="Start from this register's interlocking.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """What the regulations say of a lost PI, works, a possession and more. Status 1 if something is lacking."""
    from operations.interlocking.interlocking import Interlocking
    from operations.interlocking.plant import Plant
    from operations.procedures.signalling import Signalling
    from operations.register.database import Database
    from operations.register.signalboxes import Signalboxes
    from scmt.staff.service import questions

    with common.speaking(context, lang, rules, as_json) as terminal:
        interlocking = Interlocking(Plant(scmt.load_line(line), terminal.rules()))
        signalling = Signalboxes(Database(db)).read(interlocking) if db else Signalling(interlocking)
        advice = questions.ask(question, signalling.give(*after or ()), typed_fields(fields))
        if as_json:
            terminal.json(advice.to_json(terminal.lang))
        else:
            terminal.print(advice.headline, "bold")
            for point in advice.points:
                clause = f"({point.clause})" * bool(point.clause)
                terminal.print(
                    joined(("✗" if point.is_lacking else "-", point.text, clause), " "),
                    "red" * point.is_lacking or None,
                )
                if point.formula:
                    terminal.print(f'    "{point.formula}"', "bold")
    if advice.is_no:
        raise typer.Exit(common.FOUND_ERRORS)
