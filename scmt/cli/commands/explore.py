"""`scmt explore`: search the states of an interlocking."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import options
from scmt.cli.exit_status import NO_RESULT, ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from operations.interlocking.explore import Exploration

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
    if terminal.as_json:
        terminal.print_json(result.to_json(terminal.lang))
    else:
        _print_not_judged(terminal, result)
        _print_verdict(terminal, result)
    if result.violations:
        raise ErrorsFound
    if not result.complete:
        raise typer.Exit(NO_RESULT)


def _print_not_judged(terminal: Terminal, result: "Exploration") -> None:
    if not result.not_judged:
        return
    terminal.print(say("Not judged:"), "yellow")
    for text in result.not_judged:
        terminal.print(text, indent=2)
    terminal.print(say("To have these judged, add the missing signals and tracks to the line file."))


def _print_verdict(terminal: Terminal, result: "Exploration") -> None:
    states = Text(f"{result.states:,}", f"{result.states:,}".replace(",", "."))
    for violation in result.violations:
        text = say("Violation ({property}): {message}", property=violation.property, message=violation.text)
        terminal.print(text, "red")
        for number, step in enumerate(violation.steps, start=1):
            terminal.print(joined((number, step.text or step.name), ". "), indent=2)
        if violation.sources:
            terminal.print(say("In the line file:"), indent=2)
        for source in violation.sources:
            terminal.print(source, indent=4)
    if result.violations:
        return
    if not result.complete:
        counted = say(
            "Not complete: the budget ran out after {states} states. Nothing is known of the rest.", states=states
        )
        unproved = say("Not complete: the budget ran out before the proof was finished. Nothing is known.")
        terminal.print(counted if result.counted else unproved, "yellow")
        return
    visited = say("All {states} states were visited, with no violation.", states=states)
    proved = say("The states are too many to count. All were covered by a proof, with no violation.")
    terminal.print(visited if result.counted else proved, "yellow" if result.not_judged else "green")
    if result.not_judged:
        terminal.print(say("This says nothing about what is listed above as not judged."), "yellow")
