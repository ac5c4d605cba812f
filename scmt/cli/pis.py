from pathlib import Path
from typing import Annotated

import typer

import scmt
from railway.text import Text
from scmt.cli import common
from telegrams.eurobalise.formats import to_hex


def pis(
    context: typer.Context,
    line: common.LineArgument,
    table: Annotated[Path | None, typer.Argument(metavar="[PIS]", help="A PI table, to which they give way.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """List the fixed PIs that are derived from a line file."""
    from sst.line_pis import derive_line_pis

    with common.speaking(context, lang, rules, as_json) as terminal:
        terminal.announce_compiling()
        loaded = scmt.load_line(line)
        derived = derive_line_pis(loaded, scmt.load_pis(table, loaded) if table else (), terminal.rules())
        if not as_json:
            rows = ((pi.name, pi.track.id, pi.km, pi.direction.text) for pi in derived)
            terminal.table(("PI", Text("Track", "Binario"), "km", Text("Facing", "Senso")), rows, numbers=(2,))
            return
        listed = [
            {"pi": str(pi.name), "track": pi.track.id, "km": str(pi.km), "facing": pi.direction}
            | {f"telegram_{number}": to_hex(bits) for number, bits in enumerate(pi.telegrams, start=1)}
            for pi in derived
        ]
        terminal.json({"pis": listed})
