"""Which sheet is which: telling a line's workbook from other files, and our sheets of help from the user's own."""

import hashlib
import io
import re
from collections.abc import Iterable
from html import unescape
from zipfile import ZipFile

from scmt.files.disk import Upload
from scmt.files.line_workbook.columns import Table
from scmt.files.line_workbook.layout import TABLES
from scmt.files.line_workbook.track_tables import LINE_BOOK, TRACKS
from scmt.files.parsing.sheets import Sheet
from scmt.files.parsing.spelling import fold
from scmt_messages.text import Text

GUIDE, EXAMPLE = Text("Guide", "Guida"), Text("Example", "Esempio")
LISTS = "scmt-lists"  # the hidden sheet behind the drop-down lists

_MAX_INDEX_BYTES = 1_000_000
_SHEET_NAME = re.compile(r"""[<:]sheet\s[^<]{0,300}?\bname=(["'])([^<]{1,200}?)\1""")
_BY_TITLE = {fold(title): table for table in TABLES for title in table.title}


def table_of(sheet_name: str) -> Table | None:
    return _BY_TITLE.get(fold(sheet_name))


def is_xlsx(file: Upload) -> bool:
    return file.data.startswith(b"PK\x03\x04")


def sheet_names(file: Upload) -> list[str]:
    """With those of the hidden sheets. A damaged file has none; the reader of cells says what is wrong with it."""
    try:
        with ZipFile(io.BytesIO(file.data)) as archive, archive.open("xl/workbook.xml") as packed:
            index = packed.read(_MAX_INDEX_BYTES).decode("utf-8", "replace")
    except Exception:  # of many types
        return []
    return [unescape(name) for _, name in _SHEET_NAME.findall(index)]


def is_line_workbook(file: Upload) -> bool:
    """Only the sheets' names are looked at, so that a table of another kind is not unpacked twice."""
    names = sheet_names(file)
    return LISTS in names or {TRACKS, LINE_BOOK} <= set(map(table_of, names))


def seal(cells: Iterable[str]) -> str:
    """The last cell of a sheet of help: a digest of the others, which shows that nobody has typed data among them."""
    words = " ".join(cells).split()
    return f"scmt {hashlib.sha256(' '.join(words).encode(errors='replace')).hexdigest()[:8]}"


def is_sealed(sheet: Sheet) -> bool:
    cells = [cell for row in sheet.rows for cell in row.cells if cell]
    return bool(cells) and cells[-1] == seal(cells[:-1])
