"""The sheets of an xlsx file: every cell that holds something, and whatever changes how a person reads it."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from datetime import time
from functools import cache
from typing import Any, NamedTuple
from zipfile import ZipFile

from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.parsing.cell_text import CellType, cell_text
from scmt.files.problems import Refused, refusal
from scmt_messages.text import Text, say

__all__ = ["CellType", "Row", "Sheet", "column_letter", "read_sheets"]

_STRUCK = say("this is struck through; delete it if it no longer holds, and otherwise remove the line through it")
_COVERED = say("a merged cell hides this value; unmerge the cells, and keep what is meant")
_TRUE = ("1", "true")


class Row(NamedTuple):
    number: int
    cells: list[str]
    types: dict[int, CellType]  # by index, for the cells that are not text
    marks: Mapping[int, Text] = {}  # by index: why a cell cannot be taken at its word
    is_hidden: bool = False  # by hand, or by a filter


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # without the empty ones
    hidden_columns: tuple[range, ...] = ()  # of indices
    comments: Mapping[str, str] = {}  # by cell, such as B2
    has_drawings: bool = False  # pictures, charts or text boxes


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def read_sheets(file: Upload, also_hidden: Callable[[str], object] = lambda _: False) -> list[Sheet]:
    """The visible sheets, and the hidden ones whose name `also_hidden` accepts."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            reader = _Reader(file)
            sheets = reader.book.worksheets
            return [
                reader.read(sheet) for sheet in sheets if sheet.sheet_state == "visible" or also_hidden(sheet.title)
            ]
    except Refused:
        raise
    except Exception as error:  # openpyxl raises errors of many types on a damaged file
        text = say(
            "this is not a sound xlsx file ({reason}); save it again as xlsx or CSV",
            reason=str(error)[:100] or type(error).__name__,
        )
        raise refusal(text, file.name) from None


def _open_archive(file: Upload) -> ZipFile:
    archive = ZipFile(io.BytesIO(file.data))
    limits.UNPACKED.require(sum(member.file_size for member in archive.infolist()), file.name)
    tag_count = 0
    for member in archive.infolist():
        with archive.open(member) as packed:
            tag_count += 0 if "/media/" in member.filename else packed.read(member.file_size).count(b"<")
        limits.TAGS.require(tag_count, file.name)
    return archive


class _Reader:
    """Uses openpyxl's parser of a sheet directly.

    Its read-only sheets drop rows and cells that are stored out of order, and do not tell what is hidden. Its full
    sheets build every cell before a limit can be applied.
    """

    def __init__(self, file: Upload) -> None:
        from openpyxl import load_workbook

        self._file = file.name
        self._archive = _open_archive(file)
        self._members = set(self._archive.namelist())
        self.book: Any = load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, rich_text=True)
        # A program that cannot calculate stores 0 for each formula, and asks the next one to calculate on opening.
        settings = b"".join(self._archive.read(name) for name in self._members if name.endswith("workbook.xml"))
        self._is_uncalculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))
        self._cell_count = 0
        self._style = cache(self._read_style)

    def read(self, sheet: Any) -> Sheet:
        parser = self._parser(sheet)
        by_number: dict[int, Row] = {}
        for number, cells in parser.parse():
            self._count_cells(1)
            is_hidden = parser.row_dimensions.pop(str(number), {}).get("hidden") in _TRUE
            for cell in cells:
                text, cell_type = self._text_and_type(cell)
                if not text:
                    continue
                if number not in by_number:
                    by_number[number] = Row(number, [], {}, {}, is_hidden)
                    limits.ROWS.require(len(by_number), self._file)
                row, index = by_number[number], cell["column"] - 1
                if any(row.cells[index : index + 1]):
                    raise ValueError(f"{column_letter(index)}{number} is stored twice")
                self._put(row, index, text, cell_type, _STRUCK if self._is_struck(cell) else None)
        for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
            self._apply_merge(by_number, *merged.bounds)
        hidden = (column for column in parser.column_dimensions.values() if column.get("hidden") in _TRUE)
        return Sheet(
            sheet.title,
            [by_number[number] for number in sorted(by_number)],
            tuple(range(int(column["min"]) - 1, int(column.get("max", column["min"]))) for column in hidden),
            dict(self._comments(sheet)),
            any(b"Anchor" in part for part in self._related_parts(sheet, "/drawing")),
        )

    def _parser(self, sheet: Any) -> Any:
        """Each cell that it gives has both its result and its `formula`."""
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        book = self.book
        source = io.BytesIO(self._archive.read(sheet._worksheet_path))
        parser: Any = WorkSheetParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats, True
        )
        parse_cell = parser.parse_cell
        parser.parse_cell = lambda element: parse_cell(element) | {"formula": element.findtext(FORMULA_TAG)}
        return parser

    def _text_and_type(self, cell: dict[str, Any]) -> tuple[str, CellType | None]:
        value, formula = cell["value"], cell["formula"]
        if formula is not None:
            has_no_result = value is None and cell["data_type"] not in ("s", "str")
            if has_no_result or (self._is_uncalculated and value in (None, 0, time())):
                return f"={formula}", CellType.FORMULA
            if re.fullmatch(r"\+?[0-9]+\+[0-9]{3}", formula):
                return f"={formula}", CellType.SUM
        if value is None:
            return "", None
        if cell["data_type"] == "e":
            return str(value), CellType.ERROR
        return cell_text(str(value) if isinstance(value, list) else value, self._style(cell["style_id"])[0])

    def _is_struck(self, cell: dict[str, Any]) -> bool:
        runs = cell["value"] if isinstance(cell["value"], list) else ()  # of text in several fonts
        return self._style(cell["style_id"])[1] or any(not isinstance(run, str) and run.font.strike for run in runs)

    def _read_style(self, style_id: int) -> tuple[str, bool]:
        """Its number format, and whether its font is struck through."""
        from openpyxl.cell.read_only import ReadOnlyCell

        cell: Any = ReadOnlyCell(self.book.worksheets[0], 1, 1, None, style_id=style_id or 0)
        return cell.number_format or "", bool(self.book._fonts and cell.font.strike)

    def _count_cells(self, count: int) -> None:
        self._cell_count += count
        limits.CELLS.require(self._cell_count, self._file)

    def _put(self, row: Row, index: int, text: str, cell_type: CellType | None, mark: Text | None) -> None:
        if index >= len(row.cells):
            self._count_cells(index + 1 - len(row.cells))
            row.cells.extend([""] * (index + 1 - len(row.cells)))
        row.cells[index] = text
        if cell_type:
            row.types[index] = cell_type
        if mark:
            assert isinstance(row.marks, dict)
            row.marks[index] = mark

    def _apply_merge(self, by_number: dict[int, Row], left: int, top: int, right: int, bottom: int) -> None:
        """Copy a cell that is merged down a column into each of its rows, and mark the other values that it hides."""
        first, column = by_number.get(top), left - 1
        text = first.cells[column] if first and column < len(first.cells) else ""
        self._count_cells(min(bottom - top, len(by_number)))
        numbers = range(top, bottom + 1)
        is_tall = len(numbers) > len(by_number)
        for number in filter(numbers.__contains__, by_number) if is_tall else filter(by_number.__contains__, numbers):
            row = by_number[number]
            covered = row.cells[column:right]
            self._count_cells(len(covered[1:]))
            for index, own in enumerate(covered, start=column):
                if own and own != text:
                    self._put(row, index, own, None, _COVERED)
            if first and text and not any(covered[:1]):
                self._put(row, column, text, first.types.get(column), first.marks.get(column))

    def _comments(self, sheet: Any) -> Iterator[tuple[str, str]]:
        from openpyxl.comments.comment_sheet import CommentSheet
        from openpyxl.xml.functions import fromstring

        for part in self._related_parts(sheet, "/comments"):
            tree: Any = fromstring(part)
            comments: Any = CommentSheet.from_tree(tree)
            for comment in comments.commentList:
                yield comment.ref, comment.text.content

    def _related_parts(self, sheet: Any, kind: str) -> Iterator[bytes]:
        from openpyxl.packaging.relationship import get_dependents, get_rels_path

        path = get_rels_path(sheet._worksheet_path)  # type: ignore[no-untyped-call]
        relations: Any = get_dependents(self._archive, path) if path in self._members else ()
        for target in dict.fromkeys(relation.target for relation in relations if relation.Type.endswith(kind)):
            if target in self._members:
                yield self._archive.read(target)
