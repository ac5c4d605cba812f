"""Verifying a register: its file, its history, its digests and its numbers. It works on a copy in memory."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, exc, func, select

from operations.register.case_faults import Fault, case_faults
from operations.register.database import in_transaction, migrate, read_version
from operations.register.file_errors import RegisterDamagedError, translating_errors
from operations.register.given_numbers import CASE_SERIES, FORM_SERIES, are_numbers_sure
from operations.register.migrations import VERSIONS
from operations.register.seals import SEALED_COLUMNS, broken_seals
from operations.register.sqlite_files import connect_to_memory, read_into_memory, require_whole_pages
from operations.register.tables import cases, forms, history, metadata, skipped_numbers
from scmt_messages.text import Language, Text, say

_UNREADABLE = (sqlite3.Error, exc.SQLAlchemyError, ValueError, TypeError, LookupError, AttributeError)


@dataclass(frozen=True)
class Verification:
    faults: list[Fault]
    counts: dict[str, int] = field(default_factory=dict)
    last_entry: datetime | None = None
    numbers_are_sure: bool = True
    was_sealed: bool = True  # the first format has no seals
    damage: Text | str = ""  # why the file cannot be read; nothing else is then checked

    @property
    def is_readable(self) -> bool:
        return not self.damage

    def to_json(self, lang: Language) -> dict[str, Any]:
        readable = self.is_readable
        return {
            "sound": not self.faults,
            "faults": [{"kind": kind, "case": case, "message": text.to(lang)} for kind, text, case in self.faults],
            "checked": self.counts if readable else None,
            "last_entry": self.last_entry.isoformat() if self.last_entry else None,
            "sealed": self.was_sealed if readable else None,
            "numbers_sure": self.numbers_are_sure if readable else None,
        }


def verify(path: Path) -> Verification:
    try:
        with read_into_memory(path) as memory:
            return migrate_and_verify(memory, path)
    except RegisterDamagedError as error:
        return _damaged(error.reason)


def migrate_and_verify(memory: sqlite3.Connection, path: Path) -> Verification:
    """`memory` is a copy of the file at `path`, and is left in today's format."""
    with translating_errors(path):
        require_whole_pages(memory, path)
        with in_transaction(memory) as connection:
            version = read_version(connection, path)
    try:
        with in_transaction(memory) as connection:
            if version != VERSIONS[-1]:
                migrate(connection)
            return _verify_content(connection, was_sealed=version != VERSIONS[0])
    except _UNREADABLE as error:
        return _damaged(str(getattr(error, "orig", None) or repr(error)))


def _verify_content(connection: Connection, was_sealed: bool) -> Verification:
    for table in metadata.tables.values():
        for _ in connection.execute(select(table)):  # each date and each JSON cell must parse
            pass
    faults = [*_table_faults(connection), *_seal_faults(connection), *case_faults(connection), *_gaps(connection)]
    counted = {"cases": cases, "history": history, "forms": forms}
    counts = {name: connection.scalar(select(func.count()).select_from(table)) or 0 for name, table in counted.items()}
    last_entry = connection.scalar(select(history.c.at).order_by(history.c.id.desc()).limit(1))
    return Verification(faults, counts, last_entry, are_numbers_sure(connection), was_sealed)


def _damaged(reason: Text | str) -> Verification:
    return Verification([Fault("file", say("The file is damaged: {reason}.", reason=reason))], damage=reason)


def _table_faults(connection: Connection) -> Iterator[Fault]:
    for name in sorted(_expected_schema() - _schema(connection)):
        yield Fault("file", say("The file lacks its index or guard {name}.", name=name))
    for table, row_id, parent, _ in connection.exec_driver_sql("PRAGMA foreign_key_check"):
        text = say(
            "Row {row} of the table {table} refers to a row of {parent} that is missing.",
            row=row_id,
            table=table,
            parent=parent,
        )
        yield Fault("history", text)


def _schema(connection: Connection) -> frozenset[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('index', 'trigger') AND sql IS NOT NULL"
    return frozenset(connection.exec_driver_sql(query).scalars())


@cache
def _expected_schema() -> frozenset[str]:
    with closing(connect_to_memory()) as memory, in_transaction(memory) as connection:
        migrate(connection)
        return _schema(connection)


def _seal_faults(connection: Connection) -> Iterator[Fault]:
    case_name = select((cases.c.prefix + "-").concat(cases.c.number)).join(history)
    for table in SEALED_COLUMNS:
        for row_id in broken_seals(connection, table):
            text = say("Row {row} of the table {table} is not as it was written.", row=row_id, table=table)
            case = connection.scalar(case_name.where(history.c.id == row_id)) if table == history.name else None
            yield Fault("digest", text, case)


def _gaps(connection: Connection) -> Iterator[Fault]:
    """Each number up to the last was either given or skipped, and only once."""
    given = {series: select(forms.c.number).filter_by(series=series) for series in FORM_SERIES}
    given |= {prefix: select(cases.c.number).filter_by(prefix=prefix) for prefix in CASE_SERIES}
    for series, query in given.items():
        ranges = [(number, number) for number in connection.scalars(query)]
        skipped = connection.execute(select(*skipped_numbers.c["first", "last"]).filter_by(series=series))
        expected = 1
        for first, last in sorted(ranges + [(first, last) for first, last in skipped]):
            if first > expected:
                yield Fault("number", say("{series} number {number} is missing.", series=series, number=expected))
            elif first < expected:
                yield Fault("number", say("{series} number {number} was given twice.", series=series, number=first))
            expected = max(expected, last + 1)
