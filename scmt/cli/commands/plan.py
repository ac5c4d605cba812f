"""`scmt plan`: lay out the signs and PIs of slowdowns."""

import logging
from pathlib import Path
from typing import Annotated

import typer

import scmt
from railway.clock import parse_moment
from scmt.cli import options
from scmt.cli.commands.check import print_findings
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.inputs import read_inputs
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.measures_file import measures_path
from scmt.reports.laying_list import HEADERS, laying_rows
from scmt.reports.movement_list import number_movements
from scmt.reports.wording import measure_text, movements_summary, slowdown_heading
from scmt.slowdowns.planner import Plan
from scmt.slowdowns.trains import describe_fleet
from scmt.warm_up.workers import FOR_CHECKS, warm_up
from scmt_messages.text import joined, say

logger = logging.getLogger(__name__)


@with_terminal("--rules")
def plan(
    terminal: Terminal,
    line: options.LineFile,
    slowdowns: options.SlowdownsFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PIS.csv", help="Write the PI table here, as CSV or xlsx.")
    ] = None,
    first_pi: Annotated[str, typer.Option(help="The first PI's number; the others follow.")] = "1-1-1",
    at: options.At = None,
    fleet: options.Fleet = None,
) -> None:
    """Place and code the signs and PIs of slowdowns. The status is 1 if no layout can pass the check."""
    keys = measures_path(output) if output and output.name else None
    refuse_to_overwrite([line, slowdowns, fleet, *terminal.files_of_rules()], outputs=[output, keys])
    moment = parse_moment(at) if at else None
    with log_stage(logger, "Reading the inputs"):
        inputs = read_inputs(terminal, line, slowdowns, None, fleet, at=moment)
    warm_up(FOR_CHECKS)
    try:
        with log_stage(logger, "Planning"), terminal.progress(say("Running trains")) as progress:
            layout = scmt.plan_pis(
                inputs.line,
                inputs.slowdowns,
                fleet=inputs.fleet,
                rules=inputs.rules,
                first_pi=first_pi,
                progress=progress,
                at=moment,
            )
    except scmt.NoLayout as failure:
        for reason in failure.reasons:
            terminal.print(reason, "red")
        raise ErrorsFound from None
    if output:
        scmt.write_pis(layout.pis, output)
    # An existing file is rewritten even with no keys, or an earlier plan's keys would be taken for this one's.
    if keys and (layout.measures or keys.exists()):
        scmt.write_measures(layout.measures, keys)
    else:
        keys = None
    print_plan(terminal, layout)
    terminal.print_written(output, keys)


def print_plan(terminal: Terminal, layout: Plan) -> None:
    check = layout.check
    for slowdown in check.slowdowns:
        for heading, rows in laying_rows(check, slowdown).items():
            terminal.print(slowdown_heading(slowdown, heading), "bold")
            terminal.print_table(HEADERS, rows, numeric=(0, 3, 4, 5))
            terminal.print()
    for measure in layout.measures:
        terminal.print(joined((measure_text(measure, check.line), ""), "\n"), "bold")
    print_findings(terminal, [*check.findings, *layout.notices])
    for slowdown in check.slowdowns:
        terminal.print(movements_summary(slowdown, number_movements(check, slowdown)))
    trains = describe_fleet(check.fleet, check.rules)
    verdict = say("The layout passes its check, in {runs} runs. {trains}", runs=check.runs, trains=trains)
    terminal.print(verdict, "green")
