from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from railway.text import Text, say
from scmt.cli import common
from scmt.cli.check import RUNNING_TRAINS, show_findings
from scmt.cli.common import Terminal

if TYPE_CHECKING:
    from scmt.plan.layout import Plan

_HEADERS = (
    "km",
    Text("What", "Ente"),
    "PI",
    "km/h",
    Text("Distance, m", "Distanza, m"),
    Text("Length, m", "Lunghezza, m"),
)


def plan(
    context: typer.Context,
    line: common.LineArgument,
    slowdowns: common.SlowdownsArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="PIS.csv", help="The PI table.")] = None,
    first_pi: Annotated[str, typer.Option(help="The first PI's number; the others follow.")] = "1-1-1",
    fleet: common.FleetOption = None,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Place and code the signs and PIs of slowdowns."""
    from scmt.cli.inputs import read_inputs

    with common.speaking(context, lang, rules) as terminal:
        common.keep_inputs([output], [line, slowdowns, fleet, terminal.rules_file])
        given = read_inputs(terminal, line, slowdowns, None, fleet)
        try:
            with terminal.progress(RUNNING_TRAINS) as progress:
                layout = scmt.plan_pis(
                    given.line,
                    given.slowdowns,
                    fleet=given.fleet,
                    rules=given.rules,
                    first_pi=first_pi,
                    progress=progress,
                )
        except scmt.NoLayout as failure:
            for reason in failure.reasons:
                terminal.print(reason, "red")
            raise typer.Exit(common.FOUND_ERRORS) from None
        if output:
            scmt.write_pis(layout.pis, output)
        show_plan(terminal, layout)
        if output:
            terminal.wrote(output)


def show_plan(terminal: Terminal, layout: "Plan") -> None:
    from scmt.reports.wording import approach_heading, pis_of
    from sst.planner import signs

    for outcome in layout.check.outcomes:
        approach = outcome.approach
        rows: list[tuple[float, tuple[object, ...]]] = [
            (sign.run_m, (sign.km, sign.kind.text)) for sign in signs(approach, layout.check.rules)
        ]
        for run_m, pi in pis_of(approach, layout.pis):
            what = say("{role} PI", "PI {role}", role=pi.role.text)
            rows.append((run_m, (pi.km, what, pi.name, float(pi.kmh), float(pi.distance_m), float(pi.length_m))))
        terminal.print(approach_heading(approach), "bold")
        terminal.table(_HEADERS, (row for _, row in sorted(rows, key=lambda row: row[0])), numbers=(0, 3, 4, 5))
        terminal.print()
    show_findings(terminal, layout.check.findings)
    terminal.print(
        say(
            "The layout passes its check, in {runs} runs.",
            "La posa supera la verifica, in {runs} corse.",
            runs=layout.check.runs,
        ),
        "green",
    )
