from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.common import Terminal
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from scmt.panel import Panel


def panel(
    context: typer.Context,
    line: common.LineArgument,
    commands: Annotated[
        list[str] | None, typer.Argument(metavar="[COMMAND]...", help="Each in quotes, as in 'set PD-3D'.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="PLAN.svg", help="Draw the plan.")] = None,
    station: Annotated[str | None, typer.Option(help="Draw only this one.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Give the interlocking commands, and show or draw its state."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        common.keep_inputs([output], [line, terminal.rules_file])
        worked = scmt.Panel(scmt.load_line(line), terminal.rules())
        given = [(words, worked.command(words)) for words in commands or ()]
        if output:
            scmt.write_plan(worked, output, terminal.lang, station)
        if as_json:
            log = [{"command": words, "refused": [why.to_json(terminal.lang) for why in whys]} for words, whys in given]
            terminal.json({"commands": log} | worked.to_json(terminal.lang))
        else:
            for words, whys in given:
                why = joined((why.said for why in whys), "; ")
                text = say("{c}: refused: {why}", "{c}: rifiutato: {why}", c=words, why=why) if whys else f"{words}: ok"
                terminal.print(text, "red" if whys else None)
            _show_state(terminal, worked)
        if output:
            terminal.wrote(output)
    if any(whys for _, whys in given):
        raise typer.Exit(common.FOUND_ERRORS)


def _show_state(terminal: Terminal, worked: "Panel") -> None:
    from operations.interlocking.wording import DEVICES
    from scmt.reports.station_plan import STATE_WORDS

    state, rows = worked.to_json(terminal.lang), []
    for name, signal in state["signals"].items():
        shows = f"{signal['kmh']:g} km/h" if signal["kmh"] else STATE_WORDS["proceed" if signal["proceed"] else "stop"]
        held = "; ".join(f"{why['message']} ({why['clause']})" for why in signal["held_by"])
        rows.append((name, shows, signal["route"] or "", held))
    terminal.print()
    terminal.table((Text("Signal", "Segnale"), Text("Shows", "Indica"), Text("Route", "Itinerario"), ""), rows)
    terminal.print()
    notes = {
        name: [each["lie"], *(key for key in ("hand_key_out", "excluded") if each[key])]
        for name, each in state["points"].items()
    }
    for name in (name for name, each in state["points"].items() if not each["detected"]):
        notes[name].append("undetected")
    for title, items in (
        (
            Text("Points", "Deviatoi"),
            [joined([name, *map(STATE_WORDS.get, words)], " ") for name, words in notes.items()],
        ),
        (Text("Zones", "Zone"), [joined((name, STATE_WORDS[word]), " ") for name, word in state["zones"].items()]),
        (Text("Devices", "Dispositivi"), [joined((name, DEVICES[kind]), ": ") for name, kind in state["devices"]]),
        (Text("Keys out", "Chiavi estratte"), state["keys_out"]),
        (Text("RTB ineffective in", "RTB inefficace in"), state["rtb_ineffective"]),
    ):
        if items:
            terminal.print(joined((title, joined(items)), ": "))
