from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.check import RUNNING_TRAINS, show_findings
from scmt.cli.common import Terminal
from scmt_messages.text import joined, say

if TYPE_CHECKING:
    from scmt.slowdowns.planner import Plan


def plan(
    context: typer.Context,
    line: common.LineArgument,
    slowdowns: common.SlowdownsArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PIS.csv", help="The PI table; or .xlsx.")
    ] = None,
    first_pi: Annotated[str, typer.Option(help="The first PI's number; the others follow.")] = "1-1-1",
    at: common.AtOption = None,
    fleet: common.FleetOption = None,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Place and code the signs and PIs of slowdowns."""
    from railway.clock import parse_moment
    from scmt.cli.inputs import read_inputs
    from scmt.files.measures_file import beside

    with common.speaking(context, lang, rules) as terminal:
        keys = beside(output) if output and output.name else None
        common.keep_inputs([output, keys], [line, slowdowns, fleet, terminal.rules_file])
        moment = parse_moment(at) if at else None
        given = read_inputs(terminal, line, slowdowns, None, fleet, at=moment)
        try:
            with terminal.progress(RUNNING_TRAINS) as progress:
                layout = scmt.plan_pis(
                    given.line,
                    given.slowdowns,
                    fleet=given.fleet,
                    rules=given.rules,
                    first_pi=first_pi,
                    progress=progress,
                    at=moment,
                )
        except scmt.NoLayout as failure:
            for reason in failure.reasons:
                terminal.print(reason, "red")
            raise typer.Exit(common.FOUND_ERRORS) from None
        if output:
            scmt.write_pis(layout.pis, output)
        # An earlier plan's keys must not be taken for this one's.
        keys = keys if keys and (layout.measures or keys.exists()) else None
        if keys:
            scmt.write_measures(layout.measures, keys)
        show_plan(terminal, layout)
        for path in filter(None, (output, keys)):
            terminal.wrote(path)


def show_plan(terminal: Terminal, layout: "Plan") -> None:
    from scmt.reports.laying_list import HEADERS, laying_rows
    from scmt.reports.movement_list import movements_of
    from scmt.reports.wording import measure_text, movements_summary, slowdown_heading
    from scmt.slowdowns.trains import covered

    for slowdown in layout.check.slowdowns:
        for heading, rows in laying_rows(layout.check, slowdown).items():
            terminal.print(slowdown_heading(slowdown, heading), "bold")
            terminal.table(HEADERS, rows, numbers=(0, 3, 4, 5))
            terminal.print()
    for measure in layout.measures:
        terminal.print(joined((measure_text(measure, layout.check.line), ""), "\n"), "bold")
    show_findings(terminal, [*layout.check.findings, *layout.notices])
    for slowdown in layout.check.slowdowns:
        terminal.print(movements_summary(slowdown, movements_of(layout.check, slowdown)))
    terminal.print(
        say(
            "The layout passes its check, in {runs} runs. {trains}",
            "La posa supera la verifica, in {runs} corse. {trains}",
            trains=covered(layout.check.fleet, layout.check.rules),
            runs=layout.check.runs,
        ),
        "green",
    )
