"""A line written as a workbook, and the empty workbook to fill in."""

from importlib.resources import files
from pathlib import PurePath

from scmt.files.disk import FilePath, Source, write_file
from scmt.files.line_file import parse_line, read_line_document
from scmt.files.line_workbook.rows import rows_of
from scmt.files.line_workbook.writing import Content, workbook_bytes
from scmt.files.problems import refusal
from scmt_messages.text import Language, say


def export_line(source: Source, path: FilePath, lang: Language = "en") -> None:
    """Write a line as a workbook, which `load_line` reads as the same line.

    Args:
        source: The line file, or another workbook.
        path: The xlsx file to write.
        lang: The language of the headings and the help, `en` or `it`.

    Raises:
        Refused: The line has problems, or the workbook cannot be written.
    """
    if PurePath(path).suffix.lower() != ".xlsx":
        raise refusal(say("name it {suffix}", suffix=".xlsx"), str(path))
    write_file(path, line_workbook(source, lang))


def line_workbook(source: Source | None, lang: Language) -> bytes:
    """With no source, the workbook is empty but for its guide and its example."""
    example = _content(str(files("scmt") / "examples" / "workbook.yaml"), lang)
    return workbook_bytes(Content("", {}) if source is None else _content(source, lang), example, lang)


def _content(source: Source, lang: Language) -> Content:
    document = read_line_document(source)
    line = parse_line(document)
    return Content(line.name, rows_of(document.data, line, lang))
