"""`scmt panel`: work an interlocking with no train on the line."""

from pathlib import Path
from typing import Annotated, Any

import typer

import scmt
from operations.interlocking.command_words import command_text
from operations.interlocking.conditions import clause_text
from operations.interlocking.vehicle_rules import INDICATIONS
from operations.interlocking.wording import DEVICE_NAMES
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt_messages.text import joined, say


@with_terminal("--json", "--rules")
def panel(
    terminal: Terminal,
    line: options.LineFile,
    commands: Annotated[
        list[str] | None, typer.Argument(metavar="[COMMAND]...", help="Each in quotes, as in 'set PD-3D'.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="PLAN.svg", help="Draw the diagram.")] = None,
    station: Annotated[str | None, typer.Option(help="Draw only this station.")] = None,
) -> None:
    """Give the interlocking commands, and show or draw its state. The status is 1 if one is refused."""
    refuse_to_overwrite([line, *terminal.files_of_rules()], outputs=[output])
    control_panel = scmt.Panel(scmt.load_line(line), terminal.load_rules())
    outcomes = [(command, control_panel.command(command)) for command in commands or ()]
    if output:
        scmt.write_plan(control_panel, output, terminal.lang, station)
    state = control_panel.to_json(terminal.lang)
    if terminal.as_json:
        log = [
            {"command": command, "refused": [reason.to_json(terminal.lang) for reason in reasons]}
            for command, reasons in outcomes
        ]
        terminal.print_json({"commands": log} | state)
    else:
        for words, reasons in outcomes:
            command = command_text(control_panel.interlocking.command(words).name)
            if reasons:
                listed = joined((reason.text_with_clause for reason in reasons), "; ")
                terminal.print(say("{command}: refused: {reasons}", command=command, reasons=listed), "red")
            else:
                terminal.print(joined((command, say("ok")), ": "))
        _print_state(terminal, state)
    terminal.print_written(output)
    if any(reasons for _, reasons in outcomes):
        raise ErrorsFound


def _print_state(terminal: Terminal, state: dict[str, Any]) -> None:
    from scmt.reports.station_diagram import STATE_WORDS

    rows = []
    for name, signal in state["signals"].items():
        aspect = STATE_WORDS["proceed" if signal["proceed"] else "stop"]
        shows = f"{signal['kmh']:g} km/h" if signal["kmh"] else aspect
        route, reasons = signal["route"] or "", signal["held_by"]
        if signal["board_km"]:
            route = say("{route}, to the board at km {km}", route=route, km=signal["board_km"])
        for way in (way for way in state["vehicle_ways"] if way["signal"] == name):
            shows = joined((shows, INDICATIONS[way["kind"]]), " + ") if way["shown"] else shows
            route, reasons = way["route"], way["held_by"]
        held_by = "; ".join(
            f"{reason['message']} ({clause_text(reason['clause']).to(terminal.lang)})" for reason in reasons
        )
        rows.append((name, shows, route, held_by))
    terminal.print()
    terminal.print_table((say("Signal"), say("Shows"), say("Route"), ""), rows)
    terminal.print()
    all_points = []
    for name, points in state["points"].items():
        words = [points["lie"]] + [flag for flag in ("by_hand", "hand_key_out", "excluded") if points[flag]]
        if not points["detected"]:
            words.append("undetected")
        all_points.append(joined([name, *map(STATE_WORDS.get, words)], " "))
    for title, items in (
        (say("Points"), all_points),
        (say("Zones"), [joined((name, STATE_WORDS[word]), " ") for name, word in state["zones"].items()]),
        (say("Devices"), [joined((name, DEVICE_NAMES[kind]), ": ") for name, kind in state["devices"]]),
        (say("Keys out"), state["keys_out"]),
        (say("RTB ineffective in"), state["rtb_ineffective"]),
    ):
        if items:
            terminal.print(joined((title, joined(items)), ": "))
