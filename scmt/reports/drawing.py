"""A picture as a list of shapes and words. Sizes are in typographic points, and y grows downwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import PurePath
from typing import Literal, NamedTuple

from scmt.files.disk import FilePath
from scmt.files.problems import Problem, Refused
from scmt_messages.text import say

INK, GREY, BLUE, RED, AMBER, GREEN, SAND = "#1d2733", "#7a8594", "#1459a8", "#c0271d", "#e3a008", "#2c8a4b", "#fdf1cf"
PURPLE, WHITE = "#7b3fa0", "#ffffff"
FONTS = ("DejaVu Sans", "Verdana", "Arial")

Corner = tuple[float, float]
Anchor = Literal["left", "center", "right"]

# In ems of the first font. A browser may use another, so widths can only be estimates.
_LINE_HEIGHT, _MIDDLE_TO_BASELINE, _BOLD_WIDENING, _USUAL_WIDTH = 1.2, 0.36, 1.13, 0.63
_WIDTHS = {
    **dict.fromkeys("ABCDGHNOQRUVXZ", 0.73),
    **dict.fromkeys("iljIJ.,:;'/ ", 0.3),
    **dict.fromkeys("frt-()", 0.39),
    **dict.fromkeys("csz", 0.54),
    **dict.fromkeys("mwMW%+←→↔", 0.9),
}


class Layer(IntEnum):
    """From the back to the front. Within a layer, what is drawn later lies on top."""

    BACKGROUND = 0
    GUIDES = 1
    LINES = 2
    WORDS = 3
    MARKS = 4


class Pen(NamedTuple):
    colour: str
    width: float = 1.0
    dash: tuple[float, ...] = ()  # lengths on and off, in widths of the pen
    opacity: float = 1.0


class Font(NamedTuple):
    size: float = 9.0
    colour: str = INK
    is_bold: bool = False

    def width_of(self, text: str) -> float:
        ems = sum(_WIDTHS.get(letter, _USUAL_WIDTH) for letter in text)
        return ems * self.size * (_BOLD_WIDENING if self.is_bold else 1.0)


class Line(NamedTuple):
    corners: Sequence[Corner]
    pen: Pen


class Area(NamedTuple):
    corners: Sequence[Corner]
    fill: str
    edge: Pen | None = None
    opacity: float = 1.0


class Circle(NamedTuple):
    centre: Corner
    radius: float
    fill: str
    edge: Pen


class Words(NamedTuple):
    """One line of text."""

    at: Corner  # on its baseline
    text: str
    font: Font
    anchor: Anchor = "left"
    runs_upwards: bool = False


Shape = Line | Area | Circle | Words


@dataclass
class Drawing:
    width: float
    height: float = 0.0
    left: float = 0.0  # the x of its left edge
    _layers: dict[Layer, list[Shape]] = field(default_factory=lambda: {layer: [] for layer in Layer})

    @property
    def shapes(self) -> list[Shape]:
        """From the back to the front."""
        return [shape for layer in Layer for shape in self._layers[layer]]

    def add(self, shape: Shape, layer: Layer) -> None:
        self._layers[layer].append(shape)

    def line(self, corners: Sequence[Corner], pen: Pen, layer: Layer = Layer.LINES) -> None:
        self.add(Line(corners, pen), layer)

    def write(self, at: Corner, text: str, font: Font, anchor: Anchor = "left", layer: Layer = Layer.WORDS) -> None:
        """`at` is level with the middle of the last line. Any other lines go above it."""
        x, y = at
        for above, line in enumerate(reversed(text.splitlines())):
            baseline = y + font.size * (_MIDDLE_TO_BASELINE - _LINE_HEIGHT * above)
            self.add(Words((x, baseline), line, font, anchor), layer)

    def write_on_white(self, at: Corner, text: str, font: Font, opacity: float = 1.0) -> None:
        """Words that hide the lines which pass behind them."""
        (x, y), half = at, font.size / 2
        self.add(Area(rectangle(x, y - half, x + font.width_of(text), y + half), WHITE, opacity=opacity), Layer.WORDS)
        self.write(at, text, font)


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Corner]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def picture_kind(path: FilePath) -> str:
    kind = PurePath(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png", "pdf"):
        raise Refused([Problem(say("a picture's name ends in .svg, .png or .pdf"), str(path))])
    return kind
