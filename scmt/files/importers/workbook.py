"""A line's workbook, as the line file that says the same."""

from scmt.files.disk import Upload
from scmt.files.importers.draft import ImportResult
from scmt.files.line_file import parse_line
from scmt.files.line_workbook.reading import read_line_workbook
from scmt.files.parsing.km_doubts import note_long_metres, note_short_metres
from scmt.files.parsing.notes import doubts_of, note_text


def import_workbook(file: Upload) -> ImportResult:
    document = read_line_workbook(file)
    parse_line(document)  # here its problems still have their cells
    note_short_metres(document)
    note_long_metres(document)
    left_out, assumed = ([note_text(note) for note in notes] for notes in (document.unread, doubts_of(document)))
    return ImportResult("table", "line", document.data, left_out=left_out, assumed=assumed)
