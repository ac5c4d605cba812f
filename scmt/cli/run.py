from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.common import Terminal
from scmt.cli.expect import show_verdicts
from scmt.cli.signing_in import open_office, sign_in
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from scmt.emulator.result import RunResult

_SPEED_UPS = (0.01, 10_000)


def run(
    context: typer.Context,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")],
    trace: Annotated[Path | None, typer.Option(metavar="T.csv", help="Write a row a cycle here.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="P.svg", help="Draw the run here: SVG, PNG or PDF.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep to the clock, and show the cab.")] = False,
    speed_up: Annotated[float | None, typer.Option(metavar="N", help="In real time, but N times as fast.")] = None,
    record: Annotated[
        str | None, typer.Option(metavar="LOGIN", help="Record lost PIs and alarms in the register, as this person.")
    ] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Run a scenario's trains."""
    from scmt.cli.realtime import pacing_json, pacing_summary, run_in_real_time

    with common.speaking(context, lang, rules, as_json) as terminal:
        if speed_up is not None and not _SPEED_UPS[0] <= speed_up <= _SPEED_UPS[1]:
            text = "--speed-up: give a number from {a} to {b}", "--speed-up: indicare un numero da {a} a {b}"
            raise Invalid(say(*text, a=_SPEED_UPS[0], b=_SPEED_UPS[1]))
        terminal.announce_compiling()
        loaded = scmt.load_scenario(scenario, terminal.rules())
        common.keep_inputs([trace, plot], [*loaded.files, terminal.rules_file])
        if record:
            if loaded.register is None:
                en, it = (
                    "--record: the scenario's slowdowns must be a register",
                    "--record: slowdowns deve essere un registro",
                )
                raise Invalid(Text(en, it))
            office = open_office(terminal, loaded.register)
            person = sign_in(office, record)
        if realtime or speed_up:
            result, pacer = run_in_real_time(terminal, loaded, speed_up or 1.0)
        else:
            result, pacer = scmt.run_scenario(loaded), None
        if plot:
            scmt.write_plot(result, plot, terminal.lang)
        if trace:
            scmt.write_trace(result, trace)
        if as_json:
            terminal.json(result.to_json(terminal.lang) | ({"realtime": pacing_json(pacer)} if pacer else {}))
        else:
            _show_run(terminal, result)
            if pacer:
                terminal.print(pacing_summary(pacer))
        if record:
            from scmt.staff.service.anomalies import record_run

            for name, notes in record_run(office, person, result).items():
                terminal.note(say("Recorded for {a}: {b}", "Registrato per {a}: {b}", a=name, b=" ".join(notes)))
        for path in filter(None, (trace, plot)):
            terminal.wrote(path)


def _show_run(terminal: Terminal, result: "RunResult") -> None:
    from scmt.emulator.events import EVENT_NAMES

    for train in result.trains:
        service, summary = train.service, train.to_json()
        heading = say(
            "{line}: track {track}, {direction} direction{name}",
            "{line}: binario {track}, senso {direction}{name}",
            line=result.scenario.line.name,
            track=service.path.legs[0].track.id,
            direction=service.path.direction(service.start_m).text,
            name=f", {service.name}" if len(result.trains) > 1 else "",
        )
        terminal.print(heading, "bold")
        rows = [
            (
                *(round(event.time_s, 1), event.km, round(event.kmh, 1), EVENT_NAMES[event.kind]),
                joined(filter(None, (event.pi, event.signal, event.detail)), "  "),
            )
            for event in train.events
        ]
        end = summary["end"]
        rows.append((round(summary["time_s"], 1), end["km"], round(end["kmh"], 1), Text("end", "fine"), joined([])))
        terminal.table(("s", "km", "km/h", Text("Event", "Evento"), ""), rows, numbers=(0, 1, 2))
        terminal.print()
    for message in result.messages:
        terminal.print(message)
    show_verdicts(terminal, result.verdicts, len(result.scenario.services))
