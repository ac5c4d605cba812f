"""Symbols for the equipment that 29/2005 10 lists. The shapes are ours: our copy of it lacks the official ones."""

from typing import Any, NamedTuple

from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from railway.track import DiagramMark
from scmt.reports.drawing import BLUE, GREY, INK, RED
from scmt_messages.text import Text, say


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


JOINT = _symbol(say("insulated joint"), "|", 6)
SHUNTING_LIMIT = _symbol(say("shunting limit"), "D", 5, "white")
FIXED_PI = _symbol(say("PI of two fixed balises"), ">", 4.5, "white", GREY)
MIXED_PI = _symbol(say("PI of a fixed and a switched balise"), ">", 4.5, BLUE, BLUE)
MAIN_SIGNAL = _symbol(say("main signal"), "o", 8)
DISTANT_SIGNAL = _symbol(say("distant signal"), "o", 8)
END_OF_AUTHORITY = _symbol(say("end of a block section (EOA)"), "p", 9)
STATION_SIGNAL = _symbol(say("station's imperative signal"), "s", 8)
OBSTACLE = _symbol(say("obstacle, with its stop signal"), "X", 11, RED, "white")
MISSING_BOARD = _symbol(say("board that is needed, and is not in the line file"), "s", 7, "white", RED)
TIMED_OVERLAP = _letters(say("EOA with Vr and an overlap: m, minutes to release"), "OVL")
MARKS = {
    DiagramMark.EOA_RELEASE: _letters(say("EOA with release speed worked out on board"), "Vr"),
    DiagramMark.EOA_DANGER_POINT: _letters(say("EOA with Vr and a danger point"), "DP"),
    DiagramMark.ELECTRIC_JOINT: _symbol(say("electric joint"), "x", 6),
    DiagramMark.MIXED_JOINT: _symbol(say("electric and insulated joint"), "*", 8),
    DiagramMark.AV_BEGINS: _symbol(say("board: high-speed line begins"), "^", 8),
    DiagramMark.AV_ENDS: _symbol(say("board: high-speed line ends"), "v", 8, "white"),
    DiagramMark.NEUTRAL_SECTION: _symbol(say("neutral section, which can be fed"), "P", 8, "white"),
    DiagramMark.POWER_BORDER: _symbol(say("border post, which cannot be fed"), "P", 8),
    DiagramMark.SWITCHED_PI: _symbol(say("PI of two switched balises"), "d", 6, BLUE, BLUE),
    DiagramMark.PVB: _letters(say("axle-box checking post"), "PVB"),
    DiagramMark.DEPARTURE_END: _symbol(say("board: end of the departure route"), "s", 7, "white"),
}
