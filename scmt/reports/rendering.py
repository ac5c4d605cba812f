"""A drawing as a file. SVG is written directly; PNG and PDF are left to matplotlib."""

import re
from collections.abc import Sequence
from html import escape

from scmt.reports.drawing import FONTS, WHITE, Area, Circle, Corner, Drawing, Line, Pen, Shape, Words, rectangle

_SVG_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_drawing(drawing: Drawing, kind: str) -> bytes:
    if kind == "svg":
        return _svg(drawing).encode()
    from scmt.reports.figures import render_as_figure  # a slow import

    return render_as_figure(drawing, kind)


def _svg(drawing: Drawing) -> str:
    """It has no ids and no style sheet, so that any number can stand in one page."""
    left, width, height = drawing.left, drawing.width, drawing.height
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}pt" height="{height:g}pt" '
        f'viewBox="{left:g} 0 {width:g} {height:g}" font-family="{", ".join(FONTS)}, sans-serif" '
        'fill="none" stroke-linejoin="round">'
    )
    paper = Area(rectangle(left, 0, left + width, height), WHITE)
    return "\n".join([opening, *map(_element, [paper, *drawing.shapes]), "</svg>\n"])


def _element(shape: Shape) -> str:
    match shape:
        case Line(corners, pen):
            return f'<polyline points="{_points(corners)}"{_stroke(pen)}/>'
        case Area(corners, fill, edge, opacity):
            faded = f' fill-opacity="{opacity:g}"' if opacity < 1 else ""
            return f'<polygon points="{_points(corners)}" fill="{fill}"{faded}{_stroke(edge)}/>'
        case Circle((x, y), radius, fill, edge):
            return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}" fill="{fill}"{_stroke(edge)}/>'
        case Words():
            return _text(shape)


def _points(corners: Sequence[Corner]) -> str:
    return " ".join([f"{x:.1f},{y:.1f}" for x, y in corners])


def _stroke(pen: Pen | None) -> str:
    if pen is None:
        return ""
    attributes = f' stroke="{pen.colour}" stroke-width="{pen.width:g}"'
    if pen.dash:
        lengths = " ".join(f"{length * pen.width:g}" for length in pen.dash)
        attributes += f' stroke-dasharray="{lengths}"'
    if pen.opacity < 1:
        attributes += f' stroke-opacity="{pen.opacity:g}"'
    return attributes


def _text(words: Words) -> str:
    (x, y), font = words.at, words.font
    attributes = f'x="{x:.1f}" y="{y:.1f}" font-size="{font.size:g}" fill="{font.colour}"'
    attributes += f' text-anchor="{_SVG_ANCHORS[words.anchor]}"'
    if font.is_bold:
        attributes += ' font-weight="bold"'
    if words.runs_upwards:
        attributes += f' transform="rotate(-90 {x:.1f} {y:.1f})"'
    text = escape(_NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", words.text), quote=False)
    return f"<text {attributes}>{text}</text>"
