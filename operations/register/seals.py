"""A digest of each row that never changes. SQLite keeps no checksums, so it would not notice a changed digit."""

import hashlib
from collections.abc import Iterator

from sqlalchemy import Connection, func, insert, select

from operations.register.tables import seals

# Stored digests are of these columns in this order, so a column that a later version adds stays out.
SEALED_COLUMNS = {
    "history": ("case_id", "version", "at", "login", "name", "step", "data", "body"),
    "plans": ("line", "text", "at", "login"),
    "line_names": ("line", "name", "is_retired", "at"),
    "skipped_numbers": ("series", "first", "last"),
}


def seal_new_rows(connection: Connection) -> None:
    for table in SEALED_COLUMNS:
        last = connection.scalar(select(func.max(seals.c.row_id)).filter_by(source=table)) or 0
        digests = _digests(connection, table, after=last)
        if rows := [{"source": table, "row_id": row_id, "digest": digest} for row_id, digest in digests]:
            connection.execute(insert(seals), rows)


def broken_seals(connection: Connection, table: str) -> list[int]:
    """The ids of the rows that were changed, removed or added other than by scmt."""
    sealed = {row.row_id: row.digest for row in connection.execute(select(seals).filter_by(source=table))}
    found = dict(_digests(connection, table))
    return sorted(row_id for row_id in sealed.keys() | found.keys() if sealed.get(row_id) != found.get(row_id))


def _digests(connection: Connection, table: str, after: int = 0) -> Iterator[tuple[int, str]]:
    cells = ", ".join(f'CAST("{column}" AS BLOB)' for column in SEALED_COLUMNS[table])
    for row_id, *values in connection.exec_driver_sql(f"SELECT id, {cells} FROM {table} WHERE id > ?", (after,)):
        content = b"".join(b"-" if value is None else b"%d:%b" % (len(value), value) for value in values)
        yield row_id, hashlib.sha256(content).hexdigest()
