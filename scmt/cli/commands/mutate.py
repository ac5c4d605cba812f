"""`scmt mutate`: measure the check against human mistakes."""

import logging
from typing import Annotated

import typer

from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.study_rules import load_table_b_only
from scmt.cli.terminal import Terminal, with_terminal
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up
from scmt_messages.text import say

logger = logging.getLogger(__name__)

_HEADERS = (
    say("Mistake"),
    say("Mutants"),
    say("Unsafe"),
    say("Failed by rule"),
    say("By emulation"),
    say("Missed"),
    say("Others failed"),
)


@with_terminal("--json", "--rules")
def mutate(
    terminal: Terminal,
    plans: Annotated[int, typer.Option(min=1, help="How many lines to invent; each gives four mutants.")] = 570,
    seed: options.FirstSeed = 0,
    jobs: options.Jobs = None,
) -> None:
    """Measure the check against human mistakes, on invented lines. The status is 1 if any verdict is wrong."""
    from scmt.studies.mutation.campaign import run_campaign

    table_b = load_table_b_only(terminal, "mutate")
    terminal.announce_compiling()
    warm_up(FOR_CHECKS_AND_RUNS)
    with log_stage(logger, "Checking the mutants"), terminal.progress(say("Lines")) as progress:
        campaign = run_campaign(range(seed, seed + plans), jobs, progress, table_b)
    summary = campaign.to_json()
    if terminal.as_json:
        terminal.print_json(summary)
    else:
        rows = [[name, *counts.values()] for name, counts in summary["mistakes"].items()]
        rows.append([say("All"), *summary["total"].values()])
        terminal.print_table(_HEADERS, rows, numeric=range(1, len(_HEADERS)))
        terminal.print()
        totals = say(
            "Sound and passed: {plans} of {all_plans} plans, and {others} of {all_others} other layouts. "
            "{no_layout} lines had no layout.",
            plans=sum(summary["plans"].values()),
            all_plans=len(campaign.in_group("plan")),
            others=sum(summary["other_layouts"].values()),
            all_others=len(campaign.in_group("liberty")),
            no_layout=len(summary["no_layout"]),
        )
        terminal.print(totals)
        for wrong in campaign.wrong:
            terminal.print(say("Wrong: {trial}", trial=wrong._asdict()), "red")
    if campaign.wrong:
        raise ErrorsFound
