"""`scmt falsify`: search for unsafe layouts that the check passes."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.study_rules import load_table_b_only
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.disk import make_folder
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up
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
    attacks: Annotated[int, typer.Option(min=1, help="How many runs against each layout.")] = 20,
    against: Annotated[
        str | None, typer.Option(metavar="PYTHON", help="Plan and check with the scmt of this other Python.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write each finding here, as a small case.")
    ] = None,
    jobs: options.Jobs = None,
) -> None:
    """Attack the layouts that the check passes, on invented plants. The status is 1 if anything is found."""
    from scmt.studies.falsifier.campaign import product_under_test, run_campaign, shrink_findings

    table_b = load_table_b_only(terminal, "falsify")
    if output:
        make_folder(output)
    terminal.announce_compiling()
    warm_up(FOR_CHECKS_AND_RUNS)
    with log_stage(logger, "Attacking the layouts"), terminal.progress(say("Plants")) as progress:
        campaign = run_campaign(range(seed, seed + plants), attacks, jobs, against, progress, table_b)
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
