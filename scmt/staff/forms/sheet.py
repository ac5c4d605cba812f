"""A document, written from top to bottom. Whatever is given to it is text, and never markup."""

import io
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any
from xml.sax.saxutils import escape

import matplotlib as mpl
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Image, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from operations.procedures.steps import StepRecord
from operations.register.cases import StoredCase
from railway.clock import format_moment
from scmt.reports.drawing import GREY, INK, RED
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Language, Text, say, show

_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12
_FONTS = {"Sans": "DejaVuSans", "Bold": "DejaVuSans-Bold", "Mono": "DejaVuSansMono"}
_ALIGN_TOP: Any = ("VALIGN", (0, 0), (-1, -1), "TOP")
_RENDER_LOCK = Lock()  # a font's subsets are shared by all documents


def _style(font: str, size: float, colour: str = INK, **options: Any) -> ParagraphStyle:
    return ParagraphStyle(
        font, fontName=font, fontSize=size, leading=size * 1.35, textColor=HexColor(colour), **options
    )


_STYLES = {
    "title": _style("Bold", 15, spaceAfter=4),
    "heading": _style("Bold", 10.5, spaceBefore=10, spaceAfter=4, keepWithNext=True),
    "body": _style("Sans", 10, spaceAfter=6),
    "alarm": _style("Bold", 10, RED, spaceAfter=6),
    "small": _style("Sans", 7.5, "#4b5563", spaceAfter=2),
    "cell": _style("Sans", 9),
    "label": _style("Bold", 9),
    "code": _style("Mono", 7.5, spaceAfter=3),
}


@cache
def _register_fonts() -> None:
    for name, file in _FONTS.items():
        pdfmetrics.registerFont(TTFont(name, Path(mpl.get_data_path(), "fonts", "ttf", f"{file}.ttf")))


class Sheet:
    def __init__(self, name: Text, lang: Language, is_void: bool = False) -> None:
        _register_fonts()
        self.name, self.lang, self._is_void = name, lang, is_void
        self._parts: list[Flowable] = []

    def text(self, value: object, style: str = "body") -> None:
        self._parts.append(self._paragraph(value, style))

    def filled(self, wording: str, *values: object, style: str = "body") -> None:
        """A form's own words, with `{}` for each blank."""
        blanks = (f'<font name="Bold">{self._escaped(value)}</font>' for value in values)
        self._parts.append(Paragraph(escape(wording).format(*blanks), _STYLES[style]))

    def table(self, header: Sequence[object], rows: Iterable[Sequence[object]], shares: Sequence[float]) -> None:
        """Its header is repeated on each page."""
        cells = [[self._paragraph(cell, "label") for cell in header]]
        cells += [[self._paragraph(cell, "cell") for cell in row] for row in rows]
        lines: list[Any] = [("GRID", (0, 0), (-1, -1), 0.5, GREY), ("BACKGROUND", (0, 0), (-1, 0), "#eef1f5")]
        self._add_table(cells, shares, lines, repeatRows=1)

    def facts(self, *rows: tuple[object, object]) -> None:
        cells = [[self._paragraph(label, "label"), self._paragraph(value, "cell")] for label, value in rows if value]
        self._add_table(cells, (1, 2), [("LINEBELOW", (0, 0), (-1, -1), 0.25, "#c9d1db")])

    def signatures(self, *signers: tuple[str, StepRecord | None]) -> None:
        cells = []
        for post, mark in signers:
            cell = [self._paragraph(post, "label"), self._paragraph(mark.name if mark else say("not signed"), "cell")]
            if mark:
                when = say("signed in the register on {time}", time=mark.formatted_time)
                cell += [self._paragraph(when, "small"), self._paragraph(mark.digest[:16], "small")]
            cells.append(cell)
        table = Table([cells], [_WIDTH / 2] * len(cells), style=[_ALIGN_TOP], hAlign="LEFT")
        self._parts.append(KeepTogether([Spacer(0, 6 * mm), table]))

    def picture(self, png: bytes) -> None:
        self._parts += [Image(io.BytesIO(png), _WIDTH, 150 * mm, kind="proportional"), Spacer(0, 3 * mm)]

    def gap(self) -> None:
        self._parts.append(Spacer(0, 5 * mm))

    def render(self) -> bytes:
        content = io.BytesIO()
        margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
        with _RENDER_LOCK:
            document = SimpleDocTemplate(
                content, pagesize=A4, title=self.name.to(self.lang), author="scmt", lang=self.lang, **margins
            )
            document.build(self._parts, onFirstPage=self._draw_margins, onLaterPages=self._draw_margins)
        return content.getvalue()

    def _draw_margins(self, canvas: Canvas, _: object) -> None:
        canvas.saveState()
        canvas.setFont("Sans", 7.5)
        canvas.setFillColor(GREY)
        canvas.drawString(_MARGIN + 6, 11 * mm, self.name.to(self.lang))
        page = say("page {number}", number=canvas.getPageNumber())
        canvas.drawRightString(A4[0] - _MARGIN - 6, 11 * mm, page.to(self.lang))
        if self._is_void:
            canvas.setFont("Bold", 14)
            canvas.setFillColor(RED)
            warning = say("VOID: a later change has replaced it")
            canvas.drawCentredString(A4[0] / 2, A4[1] - 13 * mm, warning.to(self.lang))
        canvas.restoreState()

    def _add_table(
        self, cells: list[list[Paragraph]], shares: Sequence[float], lines: list[Any], **options: Any
    ) -> None:
        widths = [_WIDTH * share / sum(shares) for share in shares]
        self._parts += [Table(cells, widths, style=[_ALIGN_TOP, *lines], splitInRow=1, **options), Spacer(0, 3 * mm)]

    def _escaped(self, value: object) -> str:
        text = format_moment(value) if isinstance(value, datetime) else show(value, self.lang)
        return escape(text).replace("\n", "<br/>") or "&nbsp;"

    def _paragraph(self, value: object, style: str) -> Paragraph:
        return Paragraph(self._escaped(value), _STYLES[style])


# It runs the check, so only the documents that need it call it. None means an unreadable line or table.
GetLayout = Callable[[], CheckResult | None]
WriteDocument = Callable[[Sheet, StoredCase[Any], GetLayout], None]
