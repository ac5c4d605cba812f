from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from railway.text import Text, joined, say
from scmt.cli import common
from scmt.cli.check import RUNNING_TRAINS, show_findings
from scmt.cli.common import Terminal

if TYPE_CHECKING:
    from scmt.slowdowns.assessment import Assessed
    from scmt.slowdowns.planner import Plan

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
    from scmt.formats.measures_file import beside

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
    from scmt.reports.wording import measure_text, movement_heading, pis_of
    from scmt.slowdowns.moving import stays_in_place
    from scmt.slowdowns.trains import covered
    from sst.planner import signs

    shown: set[object] = set()
    for assessed in _as_laid(layout):
        approach = assessed.approach
        pis = pis_of(approach, layout.pis, layout.check.longest_m)
        # A movement gets a table if it is the first in its direction, or meets a PI that no table has yet.
        news = {(approach.slowdown.id, approach.heading), *(pi for _, pi in pis)} - shown
        if not news:
            continue
        shown |= news
        met = (sign for sign in signs(approach, layout.check.rules) if sign.run_m >= (approach.origin_m or 0.0))
        rows: list[tuple[float, tuple[object, ...]]] = [(sign.run_m, (sign.km, sign.kind.text)) for sign in met]
        for run_m, pi in pis:
            what = say("{role} PI", "PI {role}", role=pi.role.text)
            what = what if pi.track is approach.slowdown.track else joined((what, pi.track.id))
            if stays_in_place(pi, approach.slowdown):
                what = joined((what, Text("stays in place", "resta sul posto")))
            rows.append((run_m, (pi.km, what, pi.name, float(pi.kmh), float(pi.distance_m), float(pi.length_m))))
        terminal.print(movement_heading(assessed), "bold")
        terminal.table(_HEADERS, (row for _, row in sorted(rows, key=lambda row: row[0])), numbers=(0, 3, 4, 5))
        terminal.print()
    for measure in layout.measures:
        terminal.print(joined((measure_text(measure, layout.check.line), ""), "\n"), "bold")
    show_findings(terminal, [*layout.check.findings, *layout.notices])
    terminal.print(
        say(
            "The layout passes its check, in {runs} runs. {trains}",
            "La posa supera la verifica, in {runs} corse. {trains}",
            trains=covered(layout.check.fleet, layout.check.rules),
            runs=layout.check.runs,
        ),
        "green",
    )


def _as_laid(layout: "Plan") -> list["Assessed"]:
    """By slowdown and direction; where the file has the slowdown comes before all of its range, or a place in it."""
    slowdowns = layout.check.slowdowns
    numbers = {slowdown.id: number for number, slowdown in enumerate(slowdowns)}

    def order(assessed: "Assessed") -> tuple[int, int, bool]:
        approach = assessed.approach
        number = numbers[approach.slowdown.id]
        return number, slowdowns[number].headings.index(approach.heading), approach.slowdown != slowdowns[number]

    return sorted(layout.check.assessed, key=order)
