"""`scmt campaign`: run many variations of a scenario."""

import logging
from math import ceil
from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, with_terminal
from scmt.warm_up.workers import FOR_RUNS, warm_up
from scmt_messages.text import Sentence, say

logger = logging.getLogger(__name__)

_TITLES = {
    "slowdown": Sentence("In slowdowns: km/h to spare, in {runs} runs"),
    "signal": Sentence("At signals at stop: km/h to spare, in {runs} runs"),
}
_LONGEST_BAR = 40
_MAX_BARS = 15


@with_terminal("--json", "--rules")
def campaign(
    terminal: Terminal,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="Its train, driver and odometry are varied.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Keep the bad runs and the progress here.")
    ] = Path("campaign"),
    runs: Annotated[int, typer.Option(min=1, help="How many variations to run.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same variations.")] = 0,
    jobs: options.Jobs = None,
) -> None:
    """Run many seeded variations of a scenario, and report their margins. The status is 1 if any run is bad."""
    from scmt.studies.campaign.folder import CampaignFolder
    from scmt.studies.campaign.running import run_campaign

    terminal.announce_compiling()
    folder = CampaignFolder(output)
    try:
        warm_up(FOR_RUNS)
        with log_stage(logger, "Running the variations"), terminal.progress(say("Runs")) as progress:
            summary = run_campaign(scenario, folder, runs, seed, jobs, terminal.load_rules(), progress).to_json()
    except KeyboardInterrupt:
        terminal.print_note(say("Interrupted. The same command goes on from here."))
        raise
    if terminal.as_json:
        terminal.print_json(summary)
    else:
        for kind, margins in summary["margins_kmh"].items():
            _print_margins(terminal, _TITLES[kind], margins)
        if not summary["margins_kmh"]:
            terminal.print(say("No run met a slowdown or passed a signal at stop."), "yellow")
        terminal.print(say("Bad runs: {bad_runs} of {runs}.", **summary), "red" if summary["bad_runs"] else "green")
        for number in summary["first_bad"]:
            terminal.print(folder.bad_run_file(number), indent=2)
    if summary["bad_runs"]:
        raise ErrorsFound


def _print_margins(terminal: Terminal, title: Sentence, margins: dict[str, Any]) -> None:
    terminal.print(title.fill(runs=margins["runs"]), "bold")
    terminal.print(say("least {least}; 1 % {p1}; 5 % {p5}; median {median}; most {most}", **margins))
    histogram = margins["histogram"]
    first_kmh, last_kmh = histogram[0]["from_kmh"], histogram[-1]["from_kmh"]
    step_kmh = (last_kmh - first_kmh) // _MAX_BARS + 1
    runs_by_kmh = dict.fromkeys(range(first_kmh // step_kmh * step_kmh, last_kmh + 1, step_kmh), 0)
    for bucket in histogram:
        runs_by_kmh[bucket["from_kmh"] // step_kmh * step_kmh] += bucket["runs"]
    for kmh, runs in runs_by_kmh.items():
        bar = "█" * ceil(_LONGEST_BAR * runs / max(runs_by_kmh.values()))
        terminal.print(f"{kmh:5} … {kmh + step_kmh:<4}{runs:8} {bar}", "red" if kmh < 0 else None)
    terminal.print()
