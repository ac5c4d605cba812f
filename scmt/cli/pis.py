from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt_messages.text import Text
from telegrams.eurobalise.formats import to_hex

_FIXED, _SWITCHED = Text("fixed", "fisse"), Text("fixed, switched", "fissa, commutata")
_HEADERS = (
    *("PI", Text("Track", "Binario"), "km", Text("Facing", "Senso")),
    *(Text("Type", "Tipo"), Text("Signal", "Segnale"), Text("Balises", "Boe")),
)


def pis(
    context: typer.Context,
    line: common.LineArgument,
    table: Annotated[Path | None, typer.Argument(metavar="[PIS]", help="A PI table, to which they give way.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """List the PIs that are derived from a line file."""
    from sst.line_pis import Trackside

    with common.speaking(context, lang, rules, as_json) as terminal:
        terminal.announce_compiling()
        loaded = scmt.load_line(line)
        derived = Trackside(loaded, scmt.load_pis(table, loaded) if table else (), terminal.rules()).pis
        if not as_json:
            rows = (
                (
                    *(pi.name, pi.track.id, pi.km, pi.direction.text, pi.pi_type.name),
                    *(pi.signal.id if pi.signal else "", _SWITCHED if pi.switched else _FIXED),
                )
                for pi in derived
            )
            terminal.table(_HEADERS, rows, numbers=(2,))
            return
        listed = [
            {"pi": str(pi.name), "track": pi.track.id, "km": str(pi.km), "facing": pi.direction}
            | {"type": pi.pi_type.name, "signal": pi.signal.id if pi.signal else None, "switched": pi.switched}
            | {f"telegram_{number}": to_hex(bits) for number, bits in enumerate(pi.telegrams, start=1)}
            | ({"default_telegram": to_hex(pi.default_telegram)} if pi.switched else {})
            for pi in derived
        ]
        terminal.json({"pis": listed})
