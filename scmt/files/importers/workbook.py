"""A line's workbook, as the line file that says the same."""

from scmt.files.disk import Upload
from scmt.files.importers.draft import ImportResult
from scmt.files.line_file import parse_line
from scmt.files.line_workbook.reading import read_line_workbook
from scmt_messages.text import Text


def import_workbook(file: Upload) -> ImportResult:
    document = read_line_workbook(file)
    parse_line(document)  # here its problems still have their cells
    return ImportResult(
        "table", "line", document.data, left_out=[Text(note.message(), note.message("it")) for note in document.unread]
    )
