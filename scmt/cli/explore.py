from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt_messages.text import Text, say


def explore(
    context: typer.Context,
    line: common.LineArgument,
    most_states: Annotated[float, typer.Option("--max-states", min=1, max=1e300, help="Give up past so many.")] = 1e40,
    most_seconds: Annotated[float, typer.Option("--max-seconds", min=0, help="Give up after so long.")] = 600,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Visit every state of the interlocking, and look for an unsafe one."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        loaded, rule_book = scmt.load_line(line), terminal.rules()
        with terminal.progress(Text("Exploring", "Esplorazione")) as progress:
            found = scmt.explore(
                loaded, rules=rule_book, most_states=int(most_states), most_seconds=most_seconds, progress=progress
            )
        states = Text(f"{found.states:,}", f"{found.states:,}".replace(",", "."))
        if as_json:
            terminal.json(found.to_json(terminal.lang))
        elif found.violations:
            for violation in found.violations:
                terminal.print(
                    say(
                        "Violation ({name}): {what}",
                        "Violazione ({name}): {what}",
                        name=violation.property,
                        what=violation.text,
                    ),
                    "red",
                )
                for number, step in enumerate(violation.steps, start=1):
                    terminal.print(say("  {n}. {step}", "  {n}. {step}", n=number, step=step.text or step.name))
        elif found.complete:
            en, it = "All {n} states were visited, with no violation.", "Visitati tutti i {n} stati, senza violazioni."
            terminal.print(say(en, it, n=states), "green")
        else:
            en = "Not complete: the budget ran out after {n} states. Nothing is known of the rest."
            it = "Esplorazione incompleta: limite raggiunto dopo {n} stati. Dei restanti non si sa nulla."
            terminal.print(say(en, it, n=states), "yellow")
    if found.violations or not found.complete:
        raise typer.Exit(common.FOUND_ERRORS)
