"""Importing a table: telling from its header whether it holds PIs, slowdowns or a line."""

from collections.abc import Iterator
from contextlib import contextmanager

from railway.rules import Rules
from scmt.files import pi_table, slowdown_file
from scmt.files.importers import line_table
from scmt.files.importers.draft import ImportResult
from scmt.files.parsing.km_doubts import is_whole_km, note_short_metres
from scmt.files.parsing.notes import doubts_of, note_text
from scmt.files.parsing.tables import TableFile, table_to_csv
from scmt.files.problems import Refused
from scmt_messages.text import say

_MAX_MISSING_PI_COLUMNS = 3  # a table that misses no more is taken for a PI table, and refused as one


def import_any_table(file: TableFile, rules: Rules) -> ImportResult:
    """A PI table and a list of slowdowns have a km and a speed too, so they are tried before a line's table."""
    if file.count_missing(pi_table.COLUMNS) <= _MAX_MISSING_PI_COLUMNS:
        table = file.read_one(pi_table.COLUMNS)
        note_short_metres(table)
        with _checking_form_only():
            pi_table.parse_pis(table, None)
        imported = ImportResult("table", "pis", table=table_to_csv(table, pi_table.COLUMNS))
    elif file.count_missing(slowdown_file.COLUMNS) == 0:
        table = slowdown_file.table_to_document(file.read_one(slowdown_file.COLUMNS))
        with _checking_form_only():
            slowdown_file.parse_slowdowns(table, None, rules)
        imported = ImportResult("table", "slowdowns", table.data)
        ends = (row.get(end, "") for row in table.data["slowdowns"] for end in ("from", "to"))
        if whole := next(filter(is_whole_km, ends), None):
            imported.assume(say("whole numbers are km, so that {text} is km {text}+000", text=whole))
    else:
        table = file.read_one(line_table.COLUMNS)
        note_short_metres(table)
        imported = line_table.import_table(table)
    imported.leave_out_columns(table.ignored_columns)
    for note in table.unread:
        imported.leave_out(note_text(note))
    for note in doubts_of(table):
        imported.assume(note_text(note))
    return imported


@contextmanager
def _checking_form_only() -> Iterator[None]:
    """With no line to resolve its tracks and km, a table of valid form is refused with no problems. Let that pass."""
    try:
        yield
    except Refused as error:
        if error.problems:
            raise
