"""Symbols for the equipment that 29/2005 10 lists. The shapes are ours: our copy of it lacks the official ones."""

from __future__ import annotations

from typing import Any, NamedTuple

from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from railway.track import DiagramMark
from scmt.reports.drawing import BLUE, GREY, INK
from scmt_messages.text import Text


class Symbol(NamedTuple):
    meaning: Text
    style: dict[str, Any]


def _symbol(meaning: Text, marker: str, size: float, colour: str = INK, edge: str = INK) -> Symbol:
    return Symbol(meaning, {"marker": marker, "markersize": size, "color": colour, "markeredgecolor": edge})


def _letters(meaning: Text, letters: str) -> Symbol:
    outline = TextPath((0, 0), letters)
    centred = outline.transformed(Affine2D().translate(*-outline.get_extents().get_points().mean(axis=0)))
    style = {"marker": centred, "markersize": 5 * len(letters), "markeredgewidth": 0.1}
    return Symbol(meaning, style | {"color": INK})


JOINT = _symbol(Text("insulated joint", "giunto meccanico isolato"), "|", 6)
FIXED_PI = _symbol(Text("PI of two fixed balises", "PI con due boe fisse"), ">", 4.5, "white", GREY)
MIXED_PI = _symbol(Text("PI of a fixed and a switched balise", "PI con boa fissa e commutata"), ">", 4.5, BLUE, BLUE)
MAIN_SIGNAL = _symbol(Text("main signal", "segnale di 1ª categoria"), "o", 8)
DISTANT_SIGNAL = _symbol(Text("distant signal", "segnale di avviso"), "o", 8)
END_OF_AUTHORITY = _symbol(Text("end of a block section (EOA)", "fine sezione di blocco (EOA)"), "p", 9)
STATION_SIGNAL = _symbol(Text("station's imperative signal", "segnale imperativo di stazione"), "s", 8)
TIMED_OVERLAP = _letters(
    Text("EOA with Vr and an overlap: m, minutes to release", "EOA con Vr e zona di uscita: m, minuti di liberazione"),
    "OVL",
)
MARKS = {
    DiagramMark.EOA_RELEASE: _letters(
        Text("EOA with release speed worked out on board", "EOA con velocità di rilascio calcolata a bordo"), "Vr"
    ),
    DiagramMark.EOA_DANGER_POINT: _letters(Text("EOA with Vr and a danger point", "EOA con Vr e punto protetto"), "DP"),
    DiagramMark.ELECTRIC_JOINT: _symbol(Text("electric joint", "giunto elettrico"), "x", 6),
    DiagramMark.MIXED_JOINT: _symbol(Text("electric and insulated joint", "giunto elettrico/meccanico"), "*", 8),
    DiagramMark.AV_BEGINS: _symbol(Text("board: high-speed line begins", "cartello di inizio linea AV"), "^", 8),
    DiagramMark.AV_ENDS: _symbol(Text("board: high-speed line ends", "cartello di fine linea AV"), "v", 8, "white"),
    DiagramMark.NEUTRAL_SECTION: _symbol(
        Text("neutral section, which can be fed", "tratto neutro alimentabile"), "P", 8, "white"
    ),
    DiagramMark.POWER_BORDER: _symbol(
        Text("border post, which cannot be fed", "posto di confine non alimentabile"), "P", 8
    ),
    DiagramMark.SWITCHED_PI: _symbol(
        Text("PI of two switched balises", "PI con due boe commutate"), "d", 6, BLUE, BLUE
    ),
    DiagramMark.PVB: _letters(Text("axle-box checking post", "posto di verifica boccole"), "PVB"),
}
