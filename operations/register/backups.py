"""Copying a register, and putting a copy back. Each is done whole or not at all, and is safe while a server runs."""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import delete, exc

from operations.register.database import in_transaction
from operations.register.file_errors import RegisterDamagedError, may_have_been_written, translating_errors
from operations.register.given_numbers import (
    LastNumbers,
    are_numbers_sure,
    last_numbers,
    record_restore,
    set_last_numbers,
    skip_up_to,
)
from operations.register.losses import Losses, read_losses
from operations.register.numbers import skip_pis
from operations.register.seals import seal_new_rows
from operations.register.sqlite_files import (
    connect,
    connect_to_damaged,
    connect_to_memory,
    read_into_memory,
    unused_path,
    write_new,
    write_over,
)
from operations.register.tables import judgements, sessions
from operations.register.verification import Verification, migrate_and_verify
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

_KEPT = "before-restore"


class Restored(NamedTuple):
    kept: Path | None  # what was in the register's place
    losses: Losses
    skipped: dict[str, int]  # the last number of each series that goes on from beyond the backup's
    numbers_are_sure: bool


def back_up(path: Path, target: Path, despite_faults: bool = False) -> None:
    """The copy keeps the register's format. No file is ever overwritten."""
    with translating_errors(target):
        if target.exists():
            raise Invalid(say("{path}: it exists already; give the backup a new name", path=target))
    with read_into_memory(path) as memory, closing(_copy_of(memory)) as trial:
        _require_sound(migrate_and_verify(trial, path), path, despite_faults)
        with translating_errors(target):
            write_new(memory, target)


def restore(backup: Path, path: Path, last: LastNumbers | None = None, despite_faults: bool = False) -> Restored:
    """The backup is only read. `last` adds to what the replaced register knows of the numbers that were given."""
    with translating_errors(backup):
        if not backup.is_file():
            raise Invalid(say("{path}: there is no such file", path=backup))
        if path.exists() and backup.samefile(path):
            raise Invalid(say("{path}: this is the register itself; name a backup of it", path=backup))
    try:
        with read_into_memory(backup, read_only=True) as memory:
            _require_sound(migrate_and_verify(memory, backup), backup, despite_faults)
            with translating_errors(path):
                return _put_back(memory, backup.name, path.resolve() if path.is_symlink() else path, last)
    except RegisterDamagedError as error:  # `_put_back` deals with a damaged register, so this is of the backup
        text = say(
            "{path}: it is damaged, or is not a register ({reason}). Nothing was changed; try an earlier backup.",
            path=backup,
            reason=error.reason,
        )
        raise Invalid(text) from error


def _require_sound(found: Verification, path: Path, despite_faults: bool) -> None:
    if not found.is_readable:
        raise RegisterDamagedError(path, found.damage)
    if found.faults and not despite_faults:
        fault = found.faults[0]
        text = say(
            "{path}: it is damaged, so nothing was written. {fault} `scmt register verify {path}` lists every fault, "
            "and --despite-faults goes on all the same.",
            path=path,
            fault=joined(filter(None, (fault.case, fault.text)), ": "),
        )
        raise Invalid(text)


def _put_back(backup: sqlite3.Connection, name: str, path: Path, last: LastNumbers | None) -> Restored:
    if not path.exists():
        restored = _go_on_from(backup, name, Losses(), last)
        write_new(backup, path)
        return restored
    if path.stat().st_size:
        with suppress(RegisterDamagedError), translating_errors(path), closing(_copy_of(backup)) as successor:
            return _put_back_in_place(successor, name, path, last)
    restored = _go_on_from(backup, name, _salvage(path, backup), last)
    kept = unused_path(path, _KEPT)
    write_over(backup, path, kept)  # no server can be writing to a file that SQLite cannot open
    return restored._replace(kept=kept)


def _put_back_in_place(backup: sqlite3.Connection, name: str, path: Path, last: LastNumbers | None) -> Restored:
    """One lock is held throughout, so every step is either in the file that is kept, or comes after the restore."""
    with closing(connect(path)) as register:
        register.execute("BEGIN EXCLUSIVE")
        register.execute("PRAGMA locking_mode = EXCLUSIVE")  # `backup` needs the transaction ended, so keep its lock
        register.execute("COMMIT")
        losses = read_losses(register, backup)
        with closing(_copy_of(register)) as replaced:
            losses.is_complete = losses.is_complete and _knew_its_numbers(replaced)
            restored = _go_on_from(backup, name, losses, last)
            kept = unused_path(path, _KEPT)
            write_new(replaced, kept)
        try:
            register.execute("PRAGMA locking_mode = NORMAL")  # the lock goes when the next transaction ends
            backup.backup(register)
        except sqlite3.Error as error:
            if not may_have_been_written(error):
                kept.unlink()
            raise
    return restored._replace(kept=kept)


def _salvage(path: Path, backup: sqlite3.Connection) -> Losses:
    with suppress(sqlite3.Error), closing(connect_to_damaged(path)) as register:
        losses = read_losses(register, backup)
        losses.is_complete = False
        return losses
    return Losses()


def _knew_its_numbers(replaced: sqlite3.Connection) -> bool:
    with suppress(exc.SQLAlchemyError, ValueError), in_transaction(replaced) as connection:
        return are_numbers_sure(connection)
    return False


def _go_on_from(backup: sqlite3.Connection, name: str, losses: Losses, last: LastNumbers | None) -> Restored:
    """Makes the copy in memory into the register that is to be."""
    with in_transaction(backup) as connection:
        before = last_numbers(connection)
        skip_up_to(connection, losses.last_numbers)
        skip_pis(connection, losses.pis)
        record_restore(connection, name, losses.is_complete)
        if last and not last.is_empty:
            set_last_numbers(connection, last)
        connection.execute(delete(sessions))  # some have been ended since, and open pages show what is now lost
        connection.execute(delete(judgements))  # they cannot be verified, so each case is judged again
        connection.exec_driver_sql(f"PRAGMA user_version = {1 + secrets.randbelow(2**31 - 1)}")  # see `Database`
        seal_new_rows(connection)
        skipped = {series: number for series, number in last_numbers(connection).items() if number != before[series]}
        return Restored(None, losses, skipped, are_numbers_sure(connection))


def _copy_of(source: sqlite3.Connection) -> sqlite3.Connection:
    copy = connect_to_memory()
    source.backup(copy)
    return copy
