from pathlib import Path
from typing import Annotated

import typer

import scmt
from railway.text import Text, say
from scmt.cli import common


def run(
    context: typer.Context,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")],
    trace: Annotated[Path | None, typer.Option(metavar="T.csv", help="Write a row a cycle here.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="P.svg", help="Draw the run here: SVG, PNG or PDF.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Run a train."""
    from scmt.emulator.result import EVENT_NAMES

    with common.speaking(context, lang, rules, as_json) as terminal:
        terminal.announce_compiling()
        loaded = scmt.load_scenario(scenario, terminal.rules())
        common.keep_inputs([trace, plot], [*loaded.files, terminal.rules_file])
        result = scmt.run_scenario(loaded)
        if plot:
            scmt.write_plot(result, plot, terminal.lang)
        if trace:
            scmt.write_trace(result, trace)
        summary = result.to_json(terminal.lang)
        if as_json:
            terminal.json(summary)
        else:
            heading = say(
                "{line}: track {track}, {direction} direction",
                "{line}: binario {track}, senso {direction}",
                line=loaded.line.name,
                track=loaded.path.legs[0].track.id,
                direction=loaded.path.direction(loaded.start_m).text,
            )
            terminal.print(heading, "bold")
            rows = [(round(e.time_s, 1), e.km, round(e.kmh, 1), EVENT_NAMES[e.kind], e.pi or "") for e in result.events]
            end = summary["end"]
            rows.append((round(result.time_s, 1), end["km"], round(end["kmh"], 1), Text("end", "fine"), ""))
            terminal.table(("s", "km", "km/h", Text("Event", "Evento"), "PI"), rows, numbers=(0, 1, 2))
            for message in result.messages:
                terminal.print(message)
        for path in filter(None, (trace, plot)):
            terminal.wrote(path)
