"""Connecting to an SQLite file, reading it into memory, and writing a new one whole or not at all."""

import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path, PurePath
from urllib.parse import quote

from operations.register.file_errors import RegisterDamagedError, translating_errors
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_WAIT_S = 60.0  # for another transaction to end


def sqlite_uri(absolute: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share goes in the path: `file:////server/share/register.db`."""
    path = quote(os.fsencode(absolute.as_posix()), safe="/:")
    return f"file://{path}" if path.startswith("/") else f"file:///{path}"


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    """It never makes the file."""
    uri = f"{sqlite_uri(path.absolute())}?mode={'ro' if read_only else 'rw'}"
    connection = sqlite3.connect(uri, _WAIT_S, isolation_level=None, uri=True)
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = EXTRA")
    except BaseException:
        connection.close()  # Windows cannot replace a file that is open
        raise
    return connection


def connect_to_damaged(path: Path) -> sqlite3.Connection:
    """For reading what is left of a file that has been cut short, or whose list of tables is damaged."""
    connection = sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=ro", _WAIT_S, isolation_level=None, uri=True)
    connection.execute("PRAGMA writable_schema = ON")  # it also makes SQLite overlook both
    return connection


def connect_to_memory() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.text_factory = lambda data: data.decode(errors="replace")  # so that damaged text can be reported
    return connection


def require_file(path: Path) -> None:
    with translating_errors(path):
        if not path.is_file():
            raise Invalid(say("{path}: there is no such register; `scmt user add` makes one", path=path))
        if path.stat().st_size == 0:
            raise RegisterDamagedError(path, say("the file is empty"))


def require_whole_pages(connection: sqlite3.Connection, path: Path) -> None:
    """SQLite's own check, of the file's structure and of each index against its table."""
    (report,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if report != "ok":
        raise RegisterDamagedError(path, report.splitlines()[-1])


@contextmanager
def read_into_memory(path: Path, read_only: bool = False) -> Iterator[sqlite3.Connection]:
    """A copy of the file as it is at one moment. Writers wait only while it is taken."""
    require_file(path)
    with closing(connect_to_memory()) as memory:
        with translating_errors(path), closing(connect(path, read_only)) as source:
            source.execute("BEGIN")
            source.execute("SELECT count(*) FROM sqlite_master")  # takes the lock, which `backup` would await for ever
            source.backup(memory)
        yield memory


def write_new(source: sqlite3.Connection, target: Path) -> None:
    """Raises `FileExistsError` rather than overwrite a file."""
    with _written_beside(source, target) as draft:
        if target.exists():
            raise FileExistsError(target)
        _set_journal_aside(target)
        try:
            os.link(draft, target)
        except FileExistsError:
            raise
        except OSError:  # memory sticks and some shares have no links
            draft.rename(target)


def write_over(source: sqlite3.Connection, target: Path, kept: Path) -> None:
    """For a target that SQLite cannot open. Its name is never without a file, or a server would start an empty one."""
    with _written_beside(source, target) as draft:
        try:
            try:
                os.link(target, kept)
            except OSError:
                shutil.copy(target, kept)
            with suppress(OSError):
                shutil.copymode(target, draft)
            _set_journal_aside(target)
            draft.replace(target)
        except OSError:
            kept.unlink(missing_ok=True)
            raise


def unused_path(path: Path, label: str) -> Path:
    """The first of `path.label.1`, `path.label.2` and so on that does not exist."""
    candidates = (path.with_name(f"{path.name}.{label}.{number}") for number in count(1))
    return next(candidate for candidate in candidates if not candidate.exists())


@contextmanager
def _written_beside(source: sqlite3.Connection, target: Path) -> Iterator[Path]:
    """A whole copy under a passing name, so that no crash leaves a part of one under the target's."""
    if not target.parent.is_dir():
        raise Invalid(say("{path}: there is no such folder", path=target.parent))
    draft = target.with_name(f".scmt-{secrets.token_hex(8)}.tmp")
    os.close(os.open(draft, os.O_CREAT | os.O_EXCL, 0o600))  # it holds password hashes
    try:
        with closing(connect(draft)) as writer:
            writer.execute("PRAGMA journal_mode = OFF")
            source.backup(writer)
        yield draft
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot sync a folder, and need not
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _set_journal_aside(path: Path) -> None:
    """SQLite would play the journal of an earlier file of this name into the new one, and ruin it."""
    journal = path.with_name(f"{path.name}-journal")
    if journal.exists():
        journal.rename(unused_path(journal, "old"))
