from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from railway.text import Text, joined, say
from scmt.cli import common
from scmt.cli.common import Terminal

if TYPE_CHECKING:
    from scmt.check.checker import CheckResult
    from scmt.check.finding import Finding

RUNNING_TRAINS = Text("Running trains", "Corse dei treni")


def check(
    context: typer.Context,
    line: common.LineArgument,
    slowdowns: common.SlowdownsArgument,
    pis: Annotated[Path, typer.Argument(metavar="PIS", help="The PI table.")],
    report: Annotated[Path | None, typer.Option(metavar="R.html", help="Write the report here.")] = None,
    fleet: common.FleetOption = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Check a PI configuration, by rule and by emulation."""
    from scmt.cli.inputs import read_inputs

    with common.speaking(context, lang, rules, as_json) as terminal:
        common.keep_inputs([report], [line, slowdowns, pis, fleet, terminal.rules_file])
        given = read_inputs(terminal, line, slowdowns, pis, fleet)
        with terminal.progress(RUNNING_TRAINS) as progress:
            result = scmt.check_pis(
                given.line, given.slowdowns, given.pis, fleet=given.fleet, rules=given.rules, progress=progress
            )
        if report:
            scmt.write_report(result, report, terminal.lang)
        if as_json:
            terminal.json(result.to_json(terminal.lang))
        else:
            show_check(terminal, result)
        if report:
            terminal.wrote(report)
    if result.verdict == "fail":
        raise typer.Exit(common.FOUND_ERRORS)


def show_check(terminal: Terminal, result: "CheckResult") -> None:
    from scmt.reports.wording import outcome_summary, verdict_summary, verdict_word

    show_findings(terminal, result.findings)
    for outcome in result.outcomes:
        terminal.print(outcome_summary(outcome))
    verdict = joined((verdict_word(result), verdict_summary(result)), ": ")
    terminal.print(verdict, "bold green" if result.verdict == "pass" else "bold red")


def show_findings(terminal: Terminal, findings: Iterable["Finding"]) -> None:
    from scmt.reports.wording import finding_heading

    for finding in findings:
        terminal.print(finding_heading(finding), "red" if finding.severity == "error" else "yellow")
        terminal.print(f"  {finding.problem.to(terminal.lang)}\n  → {finding.remedy.to(terminal.lang)}")
        terminal.print(say("  Source: {source}\n", "  Fonte: {source}\n", source=finding.source), "dim")
