"""The small shapes that mark a place on a drawing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scmt.reports.drawing import WHITE, Area, Circle, Corner, Drawing, Layer, Pen, rectangle


def _round_the_clock(radii: Sequence[float], turn: float = 0.0) -> list[Corner]:
    """Corners at equal angles, from the top or from a share of a turn beyond it."""
    angles = [math.tau * (index / len(radii) + turn) for index in range(len(radii))]
    return [(radius * math.sin(angle), -radius * math.cos(angle)) for radius, angle in zip(radii, angles, strict=True)]


_ARM = [(-1 / 3, -1.0), (1 / 3, -1.0), (1 / 3, -1 / 3)]
_PLUS = [*_ARM, *((-y, x) for x, y in _ARM), *((-x, -y) for x, y in _ARM), *((y, -x) for x, y in _ARM)]
_LEFT_HALF_CIRCLE = _round_the_clock([1] * 16, turn=0.5)[:9]
# For a marker that is two points across.
_OUTLINES: dict[str, Sequence[Corner]] = {
    "square": rectangle(-1, -1, 1, 1),
    "bar": rectangle(-0.25, -1, 0.25, 1),
    "diamond": _round_the_clock([math.sqrt(2)] * 4),
    "hexagon": _round_the_clock([1] * 6),
    "star": _round_the_clock([1.2, 0.5] * 5),
    "plus": _PLUS,
    "cross": [((x - y) * 0.75, (x + y) * 0.75) for x, y in _PLUS],
    "right": [(1, 0), (-1, 1), (-1, -1)],
    "left": [(-1, 0), (1, 1), (1, -1)],
    "down": [(0, 1), (-1, -1), (1, -1)],
}


class Marker(NamedTuple):
    shape: str  # "circle", "half_circle", "hatched", or one of the outlines
    size: float
    fill: str
    edge: Pen | None = None  # by default, in the colour of the fill

    def draw(self, drawing: Drawing, at: Corner) -> None:
        edge = self.edge or Pen(self.fill)
        if self.shape == "circle":
            drawing.add(Circle(at, self.size / 2, self.fill, edge), Layer.MARKS)
        elif self.shape == "half_circle":
            drawing.add(Circle(at, self.size / 2, WHITE, edge), Layer.MARKS)
            drawing.add(Area(self._placed(_LEFT_HALF_CIRCLE, at), self.fill), Layer.MARKS)
        elif self.shape == "hatched":
            drawing.add(Area(self._placed(rectangle(-2, -1, 2, 1), at), self.fill, edge), Layer.MARKS)
            for x in (-2, -1, 0):
                drawing.line(self._placed([(x, 1), (x + 2, -1)], at), edge, Layer.MARKS)
        else:
            drawing.add(Area(self._placed(_OUTLINES[self.shape], at), self.fill, edge), Layer.MARKS)

    def _placed(self, outline: Sequence[Corner], at: Corner) -> list[Corner]:
        return [(at[0] + x * self.size / 2, at[1] + y * self.size / 2) for x, y in outline]
