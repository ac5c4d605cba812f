"""What the pictures that need matplotlib share: its settings, and turning a figure or a drawing into a file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import matplotlib as mpl
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from scmt.reports.drawing import FONTS, GREY, INK, Area, Circle, Drawing, Line, Pen, Shape, Words

_POINTS_PER_INCH = 72
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": list(FONTS),
    "text.parse_math": False,  # a name with dollars in it is a name
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "text.color": INK,
}
_STYLE_LOCK = RLock()  # matplotlib's settings are global


@contextmanager
def styled() -> Iterator[None]:
    with _STYLE_LOCK, mpl.rc_context(_STYLE):
        yield


def render_figure(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"metadata": dict.fromkeys(("Date", "Creator", "Type", "Format"))}}
    figure.savefig(picture, format=kind, dpi=130, **undated.get(kind, {}))
    return picture.getvalue()


def render_as_figure(drawing: Drawing, kind: str) -> bytes:
    with styled():
        figure = Figure(figsize=(drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set(xlim=(drawing.left, drawing.left + drawing.width), ylim=(drawing.height, 0))
        for order, shape in enumerate(drawing.shapes):
            axes.add_artist(_artist(shape)).set_zorder(order)
        return render_figure(figure, kind)


def _artist(shape: Shape) -> Artist:
    match shape:
        case Line(corners, pen):
            xs, ys = [x for x, _ in corners], [y for _, y in corners]
            line = Line2D(xs, ys, color=pen.colour, linewidth=pen.width, alpha=pen.opacity, solid_capstyle="butt")
            if pen.dash:
                line.set_dashes(pen.dash)
            return line
        case Area(corners, fill, edge, opacity):
            return patches.Polygon(corners, facecolor=(fill, opacity), **_edge(edge))
        case Circle(centre, radius, fill, edge):
            return patches.Circle(centre, radius, facecolor=fill, **_edge(edge))
        case Words((x, y), text, font, anchor, runs_upwards):
            words = Text(x, y, text, color=font.colour, size=font.size, weight="bold" if font.is_bold else "normal")
            words.set(horizontalalignment=anchor, rotation=90 if runs_upwards else 0, rotation_mode="anchor")
            return words


def _edge(pen: Pen | None) -> dict[str, Any]:
    return {"edgecolor": pen.colour, "linewidth": pen.width, "joinstyle": "round"} if pen else {"linewidth": 0}
