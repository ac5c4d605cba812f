"""A drawing of `scmt.reports` as lines and words of a PDF, so that it prints sharply and can be searched."""

from collections.abc import Sequence

from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from scmt.reports.drawing import Area, Circle, Corner, Drawing, Line, Pen, Shape, Words

_SHARE_BEFORE_ANCHOR = {"left": 0.0, "center": 0.5, "right": 1.0}
_ROUND_JOIN = 1


class VectorPicture(Flowable):
    """It takes the whole width, unless it would then be too tall. The fonts are those that a `Sheet` registers."""

    def __init__(self, drawing: Drawing, most_width: float, most_height: float) -> None:
        super().__init__()
        self._drawing = drawing
        self._scale = min(most_width / drawing.width, most_height / drawing.height)
        self.width, self.height = drawing.width * self._scale, drawing.height * self._scale

    def draw(self) -> None:
        self.canv.translate(0, self.height)
        self.canv.scale(self._scale, -self._scale)  # a drawing's y grows downwards
        self.canv.translate(-self._drawing.left, 0)
        self.canv.setLineJoin(_ROUND_JOIN)
        for shape in self._drawing.shapes:
            self.canv.saveState()
            self._draw_shape(shape)
            self.canv.restoreState()

    def _draw_shape(self, shape: Shape) -> None:
        match shape:
            case Line(corners, pen):
                self._draw_path(corners, pen, is_filled=False)
            case Area(corners, fill, edge, opacity):
                self.canv.setFillColor(HexColor(fill), opacity)
                self._draw_path(corners, edge, is_filled=True)
            case Circle((x, y), radius, fill, edge):
                self.canv.setFillColor(HexColor(fill))
                self._take_pen(edge)
                self.canv.circle(x, y, radius, fill=1)
            case Words():
                self._write(shape)

    def _take_pen(self, pen: Pen) -> None:
        self.canv.setStrokeColor(HexColor(pen.colour), pen.opacity)
        self.canv.setLineWidth(pen.width)
        self.canv.setDash([length * pen.width for length in pen.dash])

    def _draw_path(self, corners: Sequence[Corner], pen: Pen | None, is_filled: bool) -> None:
        if not corners:
            return
        path = self.canv.beginPath()
        path.moveTo(*corners[0])
        for corner in corners[1:]:
            path.lineTo(*corner)
        if is_filled:
            path.close()
        if pen:
            self._take_pen(pen)
        self.canv.drawPath(path, stroke=int(pen is not None), fill=int(is_filled))

    def _write(self, words: Words) -> None:
        canvas = self.canv
        canvas.translate(*words.at)
        canvas.scale(1, -1)
        if words.runs_upwards:
            canvas.rotate(90)
        canvas.setFont("Bold" if words.font.is_bold else "Sans", words.font.size)
        canvas.setFillColor(HexColor(words.font.colour))
        canvas.drawString(-canvas.stringWidth(words.text) * _SHARE_BEFORE_ANCHOR[words.anchor], 0, words.text)
