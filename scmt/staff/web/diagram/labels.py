"""Finding room for words. The server does not know the screen, so it finds room at each of several widths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from scmt.reports.drawing import Font

WIDTHS_PX = (320, 480, 700, 900, 1150)  # diagram.css shows the words of the widest that fits
_FONT, _LINE_PX, _GAP_PX, _CELL_PX = Font(12), 14, 3, 48


class Box(NamedTuple):
    """Its sides are in pixels from `x`, which is a percentage of the width."""

    x: float
    left: float
    top: float
    right: float
    bottom: float


class Spot(NamedTuple):
    """Where words may go: `dx` pixels from their x, with their middle at `y`."""

    y: float
    anchor: str = "middle"  # or start, or end
    dx: float = 0.0


class Label(NamedTuple):
    x: float
    spots: Sequence[Spot]  # the best first
    wordings: Sequence[str]  # the fullest first
    css: str
    rank: float  # the highest gets room first
    widths: Sequence[int]
    href: str | None


class _Sheet:
    """What has been taken at one width."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(self, box: Box) -> None:
        box = self._in_pixels(box)
        for cell in _cells(box):
            self._taken[cell].append(box)

    def has_room(self, box: Box) -> bool:
        box = self._in_pixels(box)
        if box.left < -_GAP_PX or box.right > self._width + _GAP_PX:
            return False
        return not any(
            box.left < other.right and other.left < box.right and box.top < other.bottom and other.top < box.bottom
            for cell in _cells(box)
            for other in self._taken.get(cell, ())
        )

    def _in_pixels(self, box: Box) -> Box:
        x = box.x * self._width / 100
        return Box(0, x + box.left, box.top, x + box.right, box.bottom)


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    columns = range(int(box.left // _CELL_PX), int(box.right // _CELL_PX) + 1)
    return product(columns, range(int(box.top // _LINE_PX), int(box.bottom // _LINE_PX) + 1))


def _box_of(label: Label, wording: str, spot: Spot) -> Box:
    width = _FONT._replace(is_bold="strong" in label.css).width_of(wording)
    left = spot.dx - width * {"start": 0, "middle": 0.5, "end": 1}[spot.anchor]
    return Box(label.x, left - _GAP_PX, spot.y - _LINE_PX / 2, left + width + _GAP_PX, spot.y + _LINE_PX / 2)


def place_labels(
    labels: Sequence[Label], symbols: Sequence[tuple[Box, Sequence[int]]]
) -> Iterator[tuple[Label, str, Spot, list[int]]]:
    """Each wording and spot that a label gets, with the widths at which it does. No label covers a symbol."""
    sheets = {width: _Sheet(width) for width in WIDTHS_PX}
    for box, widths in symbols:
        for width in widths:
            sheets[width].take(box)
    for label in sorted(labels, key=lambda label: -label.rank):
        waiting = list(label.widths)
        for wording, spot in product(label.wordings, label.spots):
            box = _box_of(label, wording, spot)
            if widths := [width for width in waiting if sheets[width].has_room(box)]:
                for width in widths:
                    sheets[width].take(box)
                    waiting.remove(width)
                yield label, wording, spot, widths
            if not waiting:
                break
