"""What the lines and markers of a drawing mean."""

import math
from typing import NamedTuple

from scmt.reports.drawing import WHITE, Area, Drawing, Font, Layer, Pen, rectangle
from scmt.reports.markers import Marker

_MOST_COLUMNS = 4
_ROW_EMS, _BEFORE_NAME_EMS, _BETWEEN_COLUMNS_EMS = 1.6, 0.8, 2.0


class _Sample(NamedTuple):
    """A short line, a marker, or both."""

    pen: Pen | None = None
    marker: Marker | None = None


_Column = list[tuple[str, _Sample]]


class Legend:
    def __init__(self, font: Font, sample_width: float) -> None:
        self._font, self._sample_width = font, sample_width
        self._samples: dict[str, _Sample] = {}

    def add(self, name: str, pen: Pen | None = None, marker: Marker | None = None) -> None:
        """Each name is listed once, with its first sample."""
        self._samples.setdefault(name, _Sample(pen, marker))

    def draw_below(self, drawing: Drawing) -> None:
        """Lengthen the drawing, and centre the legend there in as many columns as fit."""
        if not self._samples:
            return
        for count in range(_MOST_COLUMNS, 0, -1):
            columns = self._in_columns(count)
            widths = [self._width_of(column) for column in columns]
            if sum(widths) <= drawing.width:
                break
        left = drawing.left + max(drawing.width - sum(widths), 0) / 2
        for column, width in zip(columns, widths, strict=True):
            self._draw_column(drawing, column, left, drawing.height)
            left += width
        drawing.height += (len(columns[0]) * _ROW_EMS + 0.5) * self._font.size

    def draw_in_corner(self, drawing: Drawing, right: float, top: float) -> None:
        """In one column, on white."""
        (column,) = self._in_columns(1)
        left, bottom = right - self._width_of(column), top + len(column) * _ROW_EMS * self._font.size
        drawing.add(Area(rectangle(left, top, right, bottom), WHITE, Pen("#cccccc", 0.8), opacity=0.8), Layer.WORDS)
        self._draw_column(drawing, column, left, top)

    def _in_columns(self, count: int) -> list[_Column]:
        entries = list(self._samples.items())
        rows = math.ceil(len(entries) / count)
        return [entries[first : first + rows] for first in range(0, len(entries), rows)]

    def _width_of(self, column: _Column) -> float:
        gaps = (_BEFORE_NAME_EMS + _BETWEEN_COLUMNS_EMS) * self._font.size
        return self._sample_width + gaps + max(self._font.width_of(name) for name, _ in column)

    def _draw_column(self, drawing: Drawing, column: _Column, left: float, top: float) -> None:
        em = self._font.size
        first_x = left + _BETWEEN_COLUMNS_EMS / 2 * em
        last_x = first_x + self._sample_width
        for row, (name, sample) in enumerate(column):
            y = top + (row + 0.5) * _ROW_EMS * em
            if sample.pen:
                drawing.line([(first_x, y), (last_x, y)], sample.pen, Layer.WORDS)
            if sample.marker:
                sample.marker.draw(drawing, ((first_x + last_x) / 2, y))
            drawing.write((last_x + _BEFORE_NAME_EMS * em, y), name, self._font)
