from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.common import Terminal
from scmt.files.problems import Gathering, Problem
from scmt_messages.text import Text, say

if TYPE_CHECKING:
    from scmt.emulator.expectations import Verdict

_NOTHING_EXPECTED = Text(
    "it expects nothing, so it could not fail; add expect",
    "non attende nulla, e quindi non potrebbe fallire; aggiungere expect",
)


def test(
    context: typer.Context,
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files, each with expect.")],
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Run scenarios, and hold each to its expectations."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        terminal.announce_compiling()
        rule_book, gathering, loaded = terminal.rules(), Gathering(), []
        for path in scenarios:
            with gathering.attempt():
                loaded.append(scmt.load_scenario(path, rule_book))
                if not loaded[-1].expectations:
                    gathering.problems.append(Problem(_NOTHING_EXPECTED, str(path)))
        gathering.finish()

        outcomes, failed = [], 0
        for path, scenario in zip(scenarios, loaded, strict=True):
            result = scmt.run_scenario(scenario)
            failed += not result.as_expected
            outcomes.append({"file": str(path), "expectations": [v.to_json(terminal.lang) for v in result.verdicts]})
            if not as_json:
                terminal.print(path, "bold")
                show_verdicts(terminal, result.verdicts, len(result.scenario.services))
        if as_json:
            terminal.json({"verdict": "fail" if failed else "pass", "scenarios": outcomes})
        else:
            counts = {"good": len(loaded) - failed, "all": len(loaded)}
            text = say("Scenarios as expected: {good} of {all}.", "Scenari come attesi: {good} su {all}.", **counts)
            terminal.print(text, "red" if failed else "green")
    if failed:
        raise typer.Exit(common.FOUND_ERRORS)


def show_verdicts(terminal: Terminal, verdicts: Sequence["Verdict"], trains: int) -> None:
    for verdict in verdicts:
        line = say(
            "  {mark}  {train}{expected} ({found})",
            "  {mark}  {train}{expected} ({found})",
            mark=Text("ok    ", "ok     ") if verdict.met else Text("FAILED", "FALLITO"),
            train=f"{verdict.train}: " if trains > 1 else "",
            expected=verdict.expected,
            found=verdict.found,
        )
        terminal.print(line, None if verdict.met else "red")
