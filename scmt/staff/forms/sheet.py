"""A document, written from top to bottom. Whatever is given to it is text, and never markup."""

import io
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import matplotlib as mpl
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    Image,
    KeepTogether,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from operations.procedures.steps import StepRecord
from operations.register.cases import StoredCase
from railway.clock import format_moment
from scmt.reports.drawing import GREY, INK, RED, Drawing
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms.paper_state import PaperState
from scmt.staff.forms.vector import VectorPicture
from scmt_messages.text import Language, Text, joined, say, show

_MARGIN, _FRAME_PADDING = 15 * mm, 6
_WIDTH = A4[0] - 2 * (_MARGIN + _FRAME_PADDING)
_TALLEST_PICTURE, _ROOM_UNDER_HEADING = 200 * mm, 28 * mm
_TALLEST_KEPT = 120 * mm
_QUIET, _PALE, _RULE = "#4b5563", "#eef1f5", "#c9d1db"
_FONTS = {"Sans": "DejaVuSans", "Bold": "DejaVuSans-Bold", "Mono": "DejaVuSansMono"}
_ALIGN_TOP: Any = ("VALIGN", (0, 0), (-1, -1), "TOP")
_CELL_PADDING = {"LEFT": 4, "RIGHT": 4, "TOP": 1.5, "BOTTOM": 2}
_RENDER_LOCK = Lock()  # a font's subsets are shared by all documents


def _style(font: str, size: float, colour: str = INK, **options: Any) -> ParagraphStyle:
    options.setdefault("leading", size * 1.35)
    return ParagraphStyle(font, fontName=font, fontSize=size, textColor=HexColor(colour), **options)


_STYLES = {
    "title": _style("Bold", 14, spaceAfter=4),
    "heading": _style("Bold", 10.5, spaceBefore=8, spaceAfter=4),
    "body": _style("Sans", 9.5, spaceAfter=6),
    "alarm": _style("Bold", 9.5, RED, spaceAfter=6),
    "small": _style("Sans", 7.5, _QUIET, spaceAfter=2),
    "dense": _style("Sans", 7.5),
    "caption": _style("Sans", 6.5, _QUIET),
    "cell": _style("Sans", 8.5),
    "label": _style("Bold", 8.5),
    "warning": _style("Bold", 8.5, RED),
    "box": _style("Sans", 17, alignment=TA_CENTER, leading=21),
    "code": _style("Mono", 7.5, spaceAfter=3),
}


@cache
def _register_fonts() -> None:
    for name, file in _FONTS.items():
        pdfmetrics.registerFont(TTFont(name, Path(mpl.get_data_path(), "fonts", "ttf", f"{file}.ttf")))


class TitleBlock(NamedTuple):
    document: Text
    case: str
    subject: Text
    line: str
    line_version: int
    printed_at: datetime
    state: PaperState


class Styled(NamedTuple):
    """A cell of a table that is not in the usual style."""

    value: object
    style: str


class _CountingCanvas(Canvas):
    """It holds its pages back until it knows how many there are, and then has their margins drawn."""

    def __init__(self, draw_margins: Callable[[Canvas, int], None], *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._draw_margins = draw_margins
        self._held_pages: list[dict[str, Any]] = []

    def showPage(self) -> None:
        self._held_pages.append(dict(vars(self)))
        self._startPage()  # type: ignore[attr-defined]

    def save(self) -> None:
        for page in self._held_pages:
            vars(self).update(page)
            self._draw_margins(self, len(self._held_pages))
            super().showPage()
        super().save()


class Sheet:
    def __init__(self, block: TitleBlock, lang: Language) -> None:
        _register_fonts()
        self.block, self.lang = block, lang
        self._parts: list[Flowable] = []
        self._section_begins: int | None = None  # the index of the last heading

    def title_block(self, title: object) -> None:
        """Every document begins with it."""
        block, state = self.block, self.block.state

        def captioned(caption: Text, value: object, style: str = "cell") -> list[Paragraph]:
            return [self._paragraph(caption, "caption"), self._paragraph(value, style)]

        stamp = Paragraph(self._escaped(state.stamp), _style("Bold", 10.5, state.tone.ink))
        cells: list[list[Any]] = [
            [self._paragraph(title, "title"), "", "", captioned(say("Case"), block.case, "title")],
            [
                captioned(say("Line"), block.line),
                "",
                captioned(say("Version of the line"), block.line_version),
                captioned(say("Printed on"), block.printed_at),
            ],
            [captioned(say("Subject"), block.subject), "", "", ""],
            [stamp, self._paragraph(state.reason, "cell"), "", ""],
        ]
        cells += [[self._paragraph(warning, "warning"), "", "", ""] for warning in state.warnings]
        spans = [((0, 0), (2, 0)), ((0, 1), (1, 1)), ((0, 2), (3, 2)), ((1, 3), (3, 3))]
        spans += [((0, row), (3, row)) for row in range(4, len(cells))]
        lines: list[Any] = [
            *(("SPAN", *span) for span in spans),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("BACKGROUND", (0, 3), (-1, -1), state.tone.ground),
            ("GRID", (0, 0), (-1, -1), 0.4, GREY),
            ("BOX", (0, 0), (-1, -1), 1.1, INK),
        ]
        widths = [_WIDTH * share for share in (0.27, 0.35, 0.17, 0.21)]
        self._parts += [Table(cells, widths, style=lines), Spacer(0, 4 * mm)]

    def text(self, value: object, style: str = "body") -> None:
        if style == "heading":
            self._parts.append(CondPageBreak(_ROOM_UNDER_HEADING))
            self._section_begins = len(self._parts)
        self._parts.append(self._paragraph(value, style))

    def keep_section_together(self) -> None:
        """All since the last heading goes on one page, unless that would leave much of a page empty."""
        begins, self._section_begins = self._section_begins, None
        if begins is None or any(isinstance(part, KeepTogether | PageBreak) for part in self._parts[begins:]):
            return
        if sum(part.wrap(_WIDTH, A4[1])[1] for part in self._parts[begins:]) <= _TALLEST_KEPT:
            self._parts[begins:] = [KeepTogether(self._parts[begins:])]

    def filled(self, wording: str, *values: object, style: str = "body") -> None:
        """A form's own words, with `{}` for each blank."""
        blanks = (f'<font name="Bold">{self._escaped(value)}</font>' for value in values)
        self._parts.append(Paragraph(escape(wording).format(*blanks), _STYLES[style]))

    def table(self, header: Sequence[object], rows: Iterable[Sequence[object]], shares: Sequence[float]) -> None:
        """Its header is repeated on each page."""
        cells = [[self._paragraph(cell, "label") for cell in header]]
        for row in rows:
            styled = (cell if isinstance(cell, Styled) else Styled(cell, "cell") for cell in row)
            cells.append([self._paragraph(*cell) for cell in styled])
        lines: list[Any] = [("GRID", (0, 0), (-1, -1), 0.4, GREY), ("BACKGROUND", (0, 0), (-1, 0), _PALE)]
        self._add_table(cells, shares, lines, repeatRows=1)

    def facts(self, *rows: tuple[object, object], is_dense: bool = False) -> None:
        styles, shares, padding = (("small", "dense"), (1, 3.4), 1) if is_dense else (("label", "cell"), (1, 2), 2.5)
        cells = [list(map(self._paragraph, row, styles)) for row in rows if row[1]]
        lines: list[Any] = [(side, (0, 0), (-1, -1), padding) for side in ("TOPPADDING", "BOTTOMPADDING")]
        if cells:
            self._add_table(cells, shares, [*lines, ("LINEBELOW", (0, 0), (-1, -1), 0.25, _RULE)])

    def signatures(self, *signers: tuple[str, StepRecord | None]) -> None:
        cells = []
        for post, mark in signers:
            cell = [self._paragraph(post, "label"), self._paragraph(mark.name if mark else say("not signed"), "cell")]
            if mark:
                when = say("signed in the register on {time}", time=mark.formatted_time)
                cell.append(self._paragraph(when, "small"))
            if mark and mark.digest:
                cell.append(self._paragraph(say("digest {digest}", digest=mark.digest[:16]), "small"))
            cells.append(cell)
        lines = [_ALIGN_TOP, ("GRID", (0, 0), (-1, -1), 0.4, GREY)]
        table = Table([cells], [_WIDTH / 2] * len(cells), style=lines, hAlign="LEFT")
        self._parts += [Spacer(0, 2 * mm), table]
        self.keep_section_together()  # so that the signatures are on a page with something that they sign

    def picture(self, png: bytes) -> None:
        self._parts += [Image(io.BytesIO(png), _WIDTH, 150 * mm, kind="proportional"), Spacer(0, 3 * mm)]

    def drawing(self, drawing: Drawing, heading: Text | None = None, caption: Text | None = None) -> None:
        above = [self._paragraph(heading, "heading")] if heading else []
        below = [self._paragraph(caption, "cell")] if caption else []
        picture = VectorPicture(drawing, _WIDTH, _TALLEST_PICTURE)
        self._parts.append(KeepTogether([*above, picture, Spacer(0, 2 * mm), *below]))

    def new_page(self) -> None:
        self._parts.append(PageBreak())

    def gap(self) -> None:
        self._parts.append(Spacer(0, 3 * mm))

    def render(self) -> bytes:
        content = io.BytesIO()
        margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
        with _RENDER_LOCK:
            document = SimpleDocTemplate(
                content, pagesize=A4, title=self._name, author="scmt", lang=self.lang, **margins
            )
            document.build(self._parts, canvasmaker=partial(_CountingCanvas, self._draw_margins))
        return content.getvalue()

    @property
    def _name(self) -> str:
        return joined((self.block.document, self.block.case), " · ").to(self.lang)

    def _draw_margins(self, canvas: Canvas, pages: int) -> None:
        """A page that has come loose still says what it is part of, and its state."""
        left, right = _MARGIN + _FRAME_PADDING, A4[0] - _MARGIN - _FRAME_PADDING
        number, state = canvas.getPageNumber(), self.block.state
        canvas.setFont("Sans", 7.5)
        canvas.setFillColor(_QUIET)
        canvas.drawString(left, 10 * mm, f"{self._name} · {format_moment(self.block.printed_at)}")
        canvas.drawRightString(
            right, 10 * mm, say("page {number} of {pages}", number=number, pages=pages).to(self.lang)
        )
        if number > 1:
            canvas.setFont("Bold", 10.5)
            canvas.setFillColor(state.tone.ink)
            canvas.drawRightString(right, A4[1] - 12 * mm, state.stamp.to(self.lang))

    def _add_table(
        self, cells: list[list[Paragraph]], shares: Sequence[float], lines: list[Any], **options: Any
    ) -> None:
        widths = [_WIDTH * share / sum(shares) for share in shares]
        narrow = [(f"{side}PADDING", (0, 0), (-1, -1), points) for side, points in _CELL_PADDING.items()]
        table = Table(cells, widths, style=[_ALIGN_TOP, *narrow, *lines], splitInRow=1, **options)
        self._parts += [table, Spacer(0, 3 * mm)]

    def _escaped(self, value: object) -> str:
        text = format_moment(value) if isinstance(value, datetime) else show(value, self.lang)
        return escape(text).replace("\n", "<br/>") or "&nbsp;"

    def _paragraph(self, value: object, style: str) -> Paragraph:
        return Paragraph(self._escaped(value), _STYLES[style])


# It runs the check, so only the documents that need it call it. None means an unreadable line or table.
GetLayout = Callable[[], CheckResult | None]
WriteDocument = Callable[[Sheet, StoredCase[Any], GetLayout], None]
