"""`scmt run`: run a scenario."""

from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli.commands.test import print_verdicts
from scmt.cli.realtime import pacing_json, pacing_summary, run_in_real_time
from scmt.cli.register_access import log_in, open_service
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.emulator.events import EVENT_NAMES
from scmt.emulator.result import RunResult
from scmt.warm_up.workers import FOR_RUNS, warm_up
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

_MIN_SPEED_UP, _MAX_SPEED_UP = 0.01, 10_000


@with_terminal("--json", "--rules")
def run(
    terminal: Terminal,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")],
    trace: Annotated[Path | None, typer.Option(metavar="T.csv", help="Write one row for each cycle here.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="P.svg", help="Draw the run here: SVG, PNG or PDF.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Run in real time, and show the cab.")] = False,
    speed_up: Annotated[float | None, typer.Option(metavar="N", help="As --realtime, but N times as fast.")] = None,
    record: Annotated[
        str | None, typer.Option(metavar="LOGIN", help="Record lost PIs and alarms in the register, as this person.")
    ] = None,
) -> None:
    """Run a scenario's trains."""
    if speed_up is not None and not _MIN_SPEED_UP <= speed_up <= _MAX_SPEED_UP:
        raise Invalid(say("--speed-up: give a number from {least} to {most}", least=_MIN_SPEED_UP, most=_MAX_SPEED_UP))
    terminal.announce_compiling()
    loaded = scmt.load_scenario(scenario, terminal.load_rules())
    refuse_to_overwrite([*loaded.files, *terminal.files_of_rules()], outputs=[trace, plot])
    if record:
        if loaded.register is None:
            raise Invalid(say("--record: the scenario's slowdowns must be a register"))
        register_service = open_service(terminal, loaded.register)
        person = log_in(register_service, record)
    warm_up(FOR_RUNS)
    pacer = None
    if realtime or speed_up:
        result, pacer = run_in_real_time(terminal, loaded, speed_up or 1.0)
    else:
        result = scmt.run_scenario(loaded)
    if plot:
        scmt.write_plot(result, plot, terminal.lang)
    if trace:
        scmt.write_trace(result, trace)
    if terminal.as_json:
        document = result.to_json(terminal.lang)
        if pacer:
            document["realtime"] = pacing_json(pacer)
        terminal.print_json(document)
    else:
        _print_run(terminal, result)
        if pacer:
            terminal.print(pacing_summary(pacer))
    if record:
        from scmt.staff.service.anomalies import record_run

        for name, notes in record_run(register_service, person, result).items():
            terminal.print_note(say("Recorded for {name}: {notes}", name=name, notes=" ".join(notes)))
    terminal.print_written(trace, plot)


def _print_run(terminal: Terminal, result: RunResult) -> None:
    for train in result.trains:
        service = train.service
        heading = say(
            "{line}: track {track}, {direction} direction",
            line=result.scenario.line.name,
            track=service.path.legs[0].track.id,
            direction=service.path.direction(service.start_m).text,
        )
        if len(result.trains) > 1:
            heading = joined((heading, service.name))
        terminal.print(heading, "bold")
        rows: list[tuple[object, ...]] = []
        for event in train.events:
            details = joined(filter(None, (event.pi, event.signal, event.detail)), "  ")
            rows.append((round(event.time_s, 1), event.km, round(event.kmh, 1), EVENT_NAMES[event.kind], details))
        summary = train.to_json()
        end = summary["end"]
        rows.append((round(summary["time_s"], 1), end["km"], round(end["kmh"], 1), say("end"), ""))
        terminal.print_table(("s", "km", "km/h", say("Event"), ""), rows, numeric=(0, 1, 2))
        terminal.print()
    for message in result.messages:
        terminal.print(message)
    print_verdicts(terminal, result.verdicts, len(result.scenario.services))
