"""Opening the file, its transactions, and its copies."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from itertools import count
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine, exc, inspect

from operations.register.migrations import VERSIONS
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_WAIT_S = 60.0  # for another transaction to end


class Database:
    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        if create and not path.exists():
            with _translating_errors(path):
                _create(path)
        if not path.is_file():
            raise Invalid(say("{path}: there is no such register; `scmt user add` makes one", path=path))
        self._engine = create_engine("sqlite://", creator=lambda: _connect(path), poolclass=NullPool)
        version = self._read_version(may_be_empty=create)
        if version != VERSIONS[-1]:
            if version:
                self.back_up(unused_path(path, f"version-{version}"))
            self._migrate()

    def reading(self) -> AbstractContextManager[Connection]:
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[Connection]:
        """The lock is taken first, so what is read inside still holds when it is written."""
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        with _translating_errors(self.path), self._engine.connect() as connection:
            connection.exec_driver_sql(begin)
            yield connection
            connection.commit()

    def back_up(self, target: Path) -> None:
        """Safe while the register is in use. No file is ever overwritten."""
        with _translating_errors(target):
            _create(target)
            try:
                _copy(self.path, target)
            except sqlite3.Error:
                target.unlink()
                raise

    def _read_version(self, may_be_empty: bool) -> str | None:
        with self.reading() as connection:
            tables = inspect(connection).get_table_names()
            if may_be_empty and not tables:
                return None
            if "alembic_version" not in tables or "forms" not in tables:
                raise Invalid(say("{path}: this is not a register", path=self.path))
            version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if version not in VERSIONS:
            raise Invalid(say("{path}: it is of a later release of scmt", path=self.path))
        return str(version)

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self.writing() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def restore(backup: Path, path: Path) -> Path | None:
    """Puts a backup, if it is sound, in the register's place. Returns the file in which the old register is kept."""
    source = Database(backup)
    with source.reading() as connection:
        is_sound = connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
        if not is_sound or (path.exists() and backup.samefile(path)):
            raise Invalid(say("{path}: it is damaged, or is the register itself", path=backup))
    if not path.exists():
        source.back_up(path)
        return None
    kept = unused_path(path, "before-restore")
    try:
        Database(path).back_up(kept)
    except Invalid:  # it is too damaged to be read
        with _translating_errors(path):
            path.rename(kept)
            _create(path)
    with _translating_errors(path):
        _copy(backup, path)
    return kept


def _create(path: Path) -> None:
    os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o600))  # it holds password hashes


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", _WAIT_S, isolation_level=None, uri=True)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = EXTRA")
    return connection


def _copy(source: Path, target: Path) -> None:
    with closing(_connect(source)) as reader, closing(_connect(target)) as writer:
        reader.backup(writer)


def unused_path(path: Path, label: str) -> Path:
    """The first of `path.label.1`, `path.label.2` and so on that does not exist."""
    candidates = (path.with_name(f"{path.name}.{label}.{number}") for number in count(1))
    return next(candidate for candidate in candidates if not candidate.exists())


class RegisterUnavailableError(Invalid):
    """The file cannot be read or written."""


@contextmanager
def _translating_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, exc.DatabaseError) as error:
        reason = getattr(error, "strerror", None) or getattr(error, "orig", error)
        text = say("{path}: it cannot be used as a register: {reason}", path=path, reason=reason)
        raise RegisterUnavailableError(text) from error
