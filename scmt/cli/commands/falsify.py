"""`scmt falsify`: search for unsafe layouts that the check passes."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.interlocking_trial import falsify_interlocking
from scmt.cli.logs import log_stage
from scmt.cli.study_rules import load_table_b_only
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.disk import make_folder
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, say

logger = logging.getLogger(__name__)

_NO_PLAN_BY_CAUSE = {
    "true": Sentence("Plant {seed} got no plan, for a true cause: {reason}"),
    "false": Sentence("Plant {seed} got no plan, for no true cause: {reason}"),
    "unjudged": Sentence("Plant {seed} got no plan, for a cause that was not judged: {reason}"),
}


@with_terminal("--json", "--rules")
def falsify(
    terminal: Terminal,
    plants: Annotated[int, typer.Option(min=1, help="How many plants to invent.")] = 200,
    seed: options.FirstSeed = 0,
    attacks: Annotated[
        int | None, typer.Option(min=1, help="How many runs against each layout: 20, or 1 with --interlocking.")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="PYTHON", help="Plan and check with the scmt of this other Python.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write each finding here, as a small case.")
    ] = None,
    jobs: options.Jobs = None,
    interlocking: Annotated[
        bool, typer.Option("--interlocking", help="Try the interlocking instead: explore each plant, and run trains.")
    ] = False,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help="With --interlocking: leave out this condition, as a control."),
    ] = None,
) -> None:
    """Attack the layouts that the check passes, on invented plants. The status is 1 if anything is found."""
    seeds = range(seed, seed + plants)
    if interlocking and against:
        raise Invalid(say("--interlocking tries only this installation; leave out --against"))
    if without and not interlocking:
        raise Invalid(say("--without removes a condition of the interlocking; add --interlocking"))
    if interlocking:
        falsify_interlocking(terminal, seeds, attacks or 1, tuple(without or ()), output, jobs)
    else:
        _falsify_check(terminal, seeds, attacks or 20, against, output, jobs)


def _falsify_check(
    terminal: Terminal, seeds: range, attacks: int, against: str | None, output: Path | None, jobs: int | None
) -> None:
    from scmt.studies.falsifier.campaign import product_under_test, run_campaign, shrink_findings

    table_b = load_table_b_only(terminal, "falsify")
    if output:
        make_folder(output)
    terminal.announce_compiling()
    warm_up(FOR_CHECKS_AND_RUNS)
    with log_stage(logger, "Attacking the layouts"), terminal.progress(say("Plants")) as progress:
        campaign = run_campaign(seeds, attacks, jobs, against, progress, table_b)
    if output:
        with log_stage(logger, "Shrinking the findings"):
            campaign = shrink_findings(campaign, product_under_test(against))
        for finding in campaign.findings:
            finding.write(output)
    summary = campaign.to_json(terminal.lang)
    if terminal.as_json:
        terminal.print_json(summary)
    else:
        _print_summary(terminal, summary)
    if campaign.findings:
        terminal.print_written(output)
        raise ErrorsFound


def _print_summary(terminal: Terminal, summary: dict[str, Any]) -> None:
    for refusal in summary["refusals"]:
        reason = refusal["reasons"][0] if refusal["reasons"] else ""
        terminal.print(_NO_PLAN_BY_CAUSE[refusal["cause"]].fill(seed=refusal["seed"], reason=reason), "yellow")
    for finding in summary["findings"]:
        terminal.print(f"{finding['name']}: {finding['message']}", "red")
    if summary["kinds"]:
        terminal.print()
        terminal.print_table((say("Kind"), say("Plants")), summary["kinds"].items(), numeric=(1,))
        terminal.print()
    totals = say(
        "{planned} of {plants} plants got a plan, and {weakened} also passed with a weaker layout. Runs: {runs}. "
        "Findings: {findings}.",
        **summary | {"findings": len(summary["findings"])},
    )
    terminal.print(totals, "bold red" if summary["findings"] else "bold green")
