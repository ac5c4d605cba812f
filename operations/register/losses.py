"""What a register holds that its backup lacks. The register may be damaged, or of another format, so SQL is plain."""

import sqlite3
from dataclasses import dataclass, field
from typing import Any

from operations.register.case_faults import load_case
from operations.register.given_numbers import MOST_NUMBER, RESTORED, pi_names_of
from operations.register.numbers import pis_in_range
from telegrams.message import PIName

_ENTRIES = "SELECT id, at, step FROM history ORDER BY id"
_CASE_OF_ENTRY = (
    "SELECT prefix, number, history.body FROM history JOIN cases ON cases.id = case_id WHERE history.id = ?"
)
_LINE_OF_ENTRY = "SELECT json_extract(data, '$.line') FROM history WHERE id = ? AND case_id IS NULL"
_NUMBERS = (
    # A table and its index each hold the numbers, and damage seldom takes both.
    "SELECT series, number FROM forms ORDER BY series, number",
    "SELECT series, number FROM forms NOT INDEXED ORDER BY rowid DESC",
    "SELECT prefix, number FROM cases ORDER BY prefix, number",
    "SELECT prefix, number FROM cases NOT INDEXED ORDER BY id DESC",
)


@dataclass
class Losses:
    last_numbers: dict[str, int] = field(default_factory=dict)
    pis: set[PIName] = field(default_factory=set)
    cases: list[str] = field(default_factory=list)  # those that lose steps, or are lost whole
    lines: list[str] = field(default_factory=list)  # those that lose a version, or a command to their interlocking
    is_complete: bool = False  # nothing was given that is not listed here


def read_losses(register: sqlite3.Connection, backup: sqlite3.Connection) -> Losses:
    reader, losses = _Reader(register), Losses()
    is_sound = reader.rows("PRAGMA integrity_check(1)") == [("ok",)]
    numbers = [row for query in _NUMBERS for row in reader.rows(query)]
    if reader.rows("SELECT 1 FROM sqlite_master WHERE name = 'skipped_numbers'"):
        for series, first, last in reader.rows('SELECT series, "first", "last" FROM skipped_numbers'):
            numbers.append((series, last))
            losses.pis.update(reader.pis(series, first, last))
    for series, number in numbers:
        if isinstance(number, int) and number <= MOST_NUMBER:
            losses.last_numbers[series] = max(number, losses.last_numbers.get(series, 0))
    entries, saved = reader.rows(_ENTRIES), backup.execute(_ENTRIES).fetchall()
    later = sorted(set(entries) - set(saved), key=lambda entry: entry[0])
    for entry_id, _, _ in later:
        losses.lines += [line for (line,) in reader.rows(_LINE_OF_ENTRY, entry_id) if line]
        for prefix, number, body in reader.rows(_CASE_OF_ENTRY, entry_id):
            losses.cases.append(f"{prefix}-{number}")
            losses.pis |= reader.pis_of_case(prefix, body) - _saved_pis(backup, prefix, number)
    losses.cases, losses.lines = list(dict.fromkeys(losses.cases)), list(dict.fromkeys(losses.lines))
    # A register that was begun afresh, or put back by hand, does not know what was given after the backup.
    was_restored = entries[:1] == saved[:1] and any(step == RESTORED for _, _, step in later)
    is_successor = entries[: len(saved)] == saved or was_restored
    losses.is_complete = is_sound and is_successor and not reader.has_failed
    return losses


def _saved_pis(backup: sqlite3.Connection, prefix: str, number: int) -> set[PIName]:
    row = backup.execute("SELECT body FROM cases WHERE prefix = ? AND number = ?", (prefix, number)).fetchone()
    case = load_case(prefix, row[0]) if row else None
    return pi_names_of(case) if case else set()


class _Reader:
    """Reads as far as it can, and remembers whether anything could not be read."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self.has_failed = False

    def rows(self, query: str, *parameters: object) -> list[Any]:
        rows: list[Any] = []
        try:
            rows.extend(self._connection.execute(query, parameters))
        except (sqlite3.Error, UnicodeDecodeError):
            self.has_failed = True
        return rows

    def pis(self, series: Any, first: Any, last: Any) -> list[PIName]:
        try:
            return pis_in_range(series, max(first, 0), min(last, MOST_NUMBER))
        except (ValueError, TypeError, AttributeError):
            self.has_failed = True
            return []

    def pis_of_case(self, prefix: str, body: object) -> set[PIName]:
        case = load_case(prefix, body)
        self.has_failed |= case is None
        return pi_names_of(case) if case else set()
