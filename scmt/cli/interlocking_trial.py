"""`scmt falsify --interlocking`: explore invented plants, and run trains on them."""

import logging
from pathlib import Path
from typing import Any

from scmt.cli.exit_status import ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal
from scmt.files.disk import make_folder
from scmt.warm_up.workers import FOR_RUNS, warm_up
from scmt_messages.text import joined, say

logger = logging.getLogger(__name__)


def falsify_interlocking(
    terminal: Terminal, seeds: range, runs: int, without: tuple[str, ...], output: Path | None, jobs: int | None
) -> None:
    from scmt.studies.interlockings.campaign import require_known_conditions, run_campaign

    require_known_conditions(without)
    terminal.note_unused_rules("falsify --interlocking")
    if output:
        make_folder(output)
    terminal.announce_compiling()
    warm_up(FOR_RUNS)
    with log_stage(logger, "Trying the interlockings"), terminal.progress(say("Plants")) as progress:
        campaign = run_campaign(seeds, runs, jobs, progress, without)
    if output:
        for finding in campaign.findings:
            finding.write(output)
    summary = campaign.to_json(terminal.lang)
    if terminal.as_json:
        terminal.print_json(summary)
    else:
        _print_census(terminal, summary)
        _print_verdict(terminal, summary)
    if campaign.findings:
        terminal.print_written(output)
        raise ErrorsFound


def _print_census(terminal: Terminal, summary: dict[str, Any]) -> None:
    from scmt.studies.interlockings.census import FEATURES, SIZES

    sizes = [(SIZES[name][0], *spread.values()) for name, spread in summary["sizes"].items()]
    headings = (say("In a plant"), say("Fewest"), say("Median"), say("Most"), say("In all"))
    terminal.print_table(headings, sizes, numeric=(1, 2, 3, 4))
    terminal.print()
    features = [(label, summary["features"].get(name, 0)) for name, (label, _) in FEATURES.items()]
    terminal.print_table((say("What is drawn"), say("Plants")), features, numeric=(1,))
    terminal.print()


def _print_verdict(terminal: Terminal, summary: dict[str, Any]) -> None:
    if summary["without"]:
        terminal.print(say("This is a control. The interlocking lacks: {names}.", names=joined(summary["without"])))
    for finding in summary["findings"]:
        terminal.print(f"{finding['name']}: {finding['message']}", "red")
    explored = say(
        "Plants explored whole, with no violation: {explored} of {plants}. "
        "Plants with an unsignalled edge, which is not judged: {with_edges}.",
        **summary,
    )
    run = say(
        "Runs: {runs}. Trains: {trains}. Routes set: {routes_set}. Routes that a train took: {routes_run}. "
        "Plants on which a train took one: {with_routes_run}.",
        **summary,
    )
    terminal.print(explored)
    terminal.print(run)
    findings = len(summary["findings"])
    terminal.print(say("Findings: {findings}.", findings=findings), "bold red" if findings else "bold green")
