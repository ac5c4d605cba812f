"""`scmt explore`: search the states of an interlocking."""

import logging
from typing import Annotated

import typer

import scmt
from scmt.cli import options
from scmt.cli.exit_status import NO_RESULT, ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import Text, joined, say

logger = logging.getLogger(__name__)


@with_terminal("--json", "--rules")
def explore(
    terminal: Terminal,
    line: options.LineFile,
    max_states: Annotated[float, typer.Option("--max-states", min=1, max=1e300, help="Stop after so many.")] = 1e40,
    max_seconds: Annotated[float, typer.Option("--max-seconds", min=0, help="Stop after so long.")] = 600,
) -> None:
    """Search every state of the interlocking. The status is 1 if one is unsafe, and 2 if the search is not complete."""
    with log_stage(logger, "Reading the inputs"):
        loaded_line = scmt.load_line(line)
        rule_book = terminal.load_rules()
    with log_stage(logger, "Exploring"), terminal.progress(say("Exploring")) as progress:
        result = scmt.explore(
            loaded_line, rules=rule_book, most_states=int(max_states), most_seconds=max_seconds, progress=progress
        )
    states = Text(f"{result.states:,}", f"{result.states:,}".replace(",", "."))
    if terminal.as_json:
        terminal.print_json(result.to_json(terminal.lang))
    elif result.violations:
        for violation in result.violations:
            text = say("Violation ({property}): {message}", property=violation.property, message=violation.text)
            terminal.print(text, "red")
            for number, step in enumerate(violation.steps, start=1):
                terminal.print(joined((number, step.text or step.name), ". "), indent=2)
    elif result.complete:
        terminal.print(say("All {states} states were visited, with no violation.", states=states), "green")
    else:
        text = say(
            "Not complete: the budget ran out after {states} states. Nothing is known of the rest.", states=states
        )
        terminal.print(text, "yellow")
    if result.violations:
        raise ErrorsFound
    if not result.complete:
        raise typer.Exit(NO_RESULT)
