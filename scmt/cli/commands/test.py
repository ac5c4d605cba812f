"""`scmt test`: compare scenarios with their expectations."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.terminal import Terminal, with_terminal
from scmt.emulator.expectations import ExpectationResult
from scmt.files.problems import ProblemCollector, refusal
from scmt.warm_up.workers import FOR_RUNS, warm_up
from scmt_messages.text import say, show


@with_terminal("--json", "--rules")
def test(
    terminal: Terminal,
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files, each with an `expect` list.")
    ],
) -> None:
    """Run scenarios and compare them with their expectations. The status is 1 if any is not met."""
    terminal.announce_compiling()
    rule_book = terminal.load_rules()
    collector = ProblemCollector()
    loaded = []
    for path in scenarios:
        with collector.collecting():
            loaded.append(scmt.load_scenario(path, rule_book))
            if not loaded[-1].expectations:
                raise refusal(say("it expects nothing, so it could not fail; add expect"), str(path))
    collector.raise_if_any()
    warm_up(FOR_RUNS)

    outcomes = []
    failed = 0
    for path, scenario in zip(scenarios, loaded, strict=True):
        result = scmt.run_scenario(scenario)
        if not result.as_expected:
            failed += 1
        expectations = [verdict.to_json(terminal.lang) for verdict in result.verdicts]
        outcomes.append({"file": str(path), "expectations": expectations})
        if not terminal.as_json:
            terminal.print(path, "bold")
            print_verdicts(terminal, result.verdicts, len(result.scenario.services))
    if terminal.as_json:
        terminal.print_json({"verdict": "fail" if failed else "pass", "scenarios": outcomes})
    else:
        text = say("Scenarios as expected: {passed} of {total}.", passed=len(loaded) - failed, total=len(loaded))
        terminal.print(text, "red" if failed else "green")
    if failed:
        raise ErrorsFound


def print_verdicts(terminal: Terminal, verdicts: Sequence[ExpectationResult], train_count: int) -> None:
    failed_mark = say("FAILED").to(terminal.lang)
    for verdict in verdicts:
        mark = "ok".ljust(len(failed_mark)) if verdict.met else failed_mark
        train = f"{verdict.train}: " if train_count > 1 else ""
        line = f"{mark}  {train}{show(verdict.expected, terminal.lang)} ({show(verdict.found, terminal.lang)})"
        terminal.print(line, None if verdict.met else "red", indent=2)
