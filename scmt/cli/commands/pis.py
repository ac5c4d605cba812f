"""`scmt pis`: list a line's permanent PIs."""

from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import options
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import say, say_in
from sst.line_pis import Trackside
from telegrams.eurobalise.formats import to_hex

_HEADERS = ("PI", say("Track"), "km", say("Facing"), say_in("of a line PI", "Type"), say("Signal"), say("Balises"))


@with_terminal("--json", "--rules")
def pis(
    terminal: Terminal,
    line: options.LineFile,
    table: Annotated[Path | None, typer.Argument(metavar="[PIS]", help="Leave room for these PIs.")] = None,
) -> None:
    """List the PIs that are derived from a line file."""
    terminal.announce_compiling()
    loaded_line = scmt.load_line(line)
    slowdown_pis = scmt.load_pis(table, loaded_line) if table else ()
    line_pis = Trackside(loaded_line, slowdown_pis, terminal.load_rules()).pis
    if not terminal.as_json:
        rows = []
        for pi in line_pis:
            signal = pi.signal.id if pi.signal else ""
            balises = say("fixed, switched") if pi.switched else say("fixed")
            rows.append((pi.name, pi.track.id, pi.km, pi.direction.text, pi.pi_type.name, signal, balises))
        terminal.print_table(_HEADERS, rows, numeric=(2,))
        return
    entries = []
    for pi in line_pis:
        entry = {
            "pi": str(pi.name),
            "track": pi.track.id,
            "km": str(pi.km),
            "facing": pi.direction,
            "type": pi.pi_type.name,
            "signal": pi.signal.id if pi.signal else None,
            "switched": pi.switched,
        }
        for number, bits in enumerate(pi.telegrams, start=1):
            entry[f"telegram_{number}"] = to_hex(bits)
        if pi.switched:
            entry["default_telegram"] = to_hex(pi.default_telegram)
        entries.append(entry)
    terminal.print_json({"pis": entries})
