"""Why the register's file cannot be used, said so that the user can mend it."""

import errno
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import exc

from scmt_messages.errors import Unavailable
from scmt_messages.text import Text, say

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class RegisterUnavailableError(Unavailable):
    """The file cannot be read or written."""


class RegisterDamagedError(RegisterUnavailableError):
    """The file's bytes are not those of a whole register."""

    def __init__(self, path: Path, reason: Text | str) -> None:
        self.reason = reason
        text = say(
            "{path}: it is damaged, or is not a register ({reason}). Put a backup in its place with "
            "`scmt register restore`.",
            path=path,
            reason=reason,
        )
        super().__init__(text)


class RegisterRestoredError(RegisterUnavailableError):
    """A backup has taken the register's place since it was opened, so it must be opened again."""

    def __init__(self) -> None:
        super().__init__(say("The register has been restored from a backup. Nothing was changed; try again."))


@contextmanager
def translating_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, exc.DatabaseError) as error:
        raise _explained(path, getattr(error, "orig", error)) from error
    except UnicodeDecodeError as error:  # SQLite's own message quotes the damaged bytes
        raise RegisterDamagedError(path, error.reason) from error


def may_have_been_written(error: BaseException) -> bool:
    """Syncing the folder is the only thing that can fail after a transaction has taken effect."""
    cause = error.__cause__ or error
    return _code(getattr(cause, "orig", cause)) == sqlite3.SQLITE_IOERR_DIR_FSYNC


def _explained(path: Path, error: BaseException) -> RegisterUnavailableError:
    kind = _code(error) & 0xFF
    if kind in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or str(error) == "unsupported file format":
        return RegisterDamagedError(path, str(error))
    if kind in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN) and not may_have_been_written(error):
        error = _trial_write_error(path) or error
    if kind == sqlite3.SQLITE_FULL or getattr(error, "errno", None) in _NO_ROOM:
        text = say("{path}: the disk is full. Nothing was changed; free some space, and try again.", path=path)
    elif kind == sqlite3.SQLITE_BUSY:
        text = say("{path}: another program has kept it locked. Nothing was changed; try again.", path=path)
    elif _code(error) == sqlite3.SQLITE_READONLY_ROLLBACK:
        text = say("{path}: it holds an unfinished step. `scmt register verify {path}` undoes that.", path=path)
    else:
        reason = getattr(error, "strerror", None) or error
        text = say("{path}: it cannot be used as a register: {reason}", path=path, reason=reason)
    return RegisterUnavailableError(text)


def _code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0)


def _trial_write_error(path: Path) -> OSError | None:
    """SQLite hides the system's reason when a quota runs out, or a file cannot be made or synced."""
    try:
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as trial:
            trial.write(bytes(4096))
            os.fsync(trial.fileno())
    except OSError as error:
        return error
    return None
