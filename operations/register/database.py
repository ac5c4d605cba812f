"""Opening the register's file, bringing it up to date, and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, NullPool, StaticPool, create_engine, inspect

from operations.register.file_errors import (
    RegisterRestoredError,
    RegisterUnavailableError,
    may_have_been_written,
    translating_errors,
)
from operations.register.migrations import VERSIONS
from operations.register.seals import seal_new_rows
from operations.register.sqlite_files import (
    connect,
    connect_to_memory,
    read_into_memory,
    require_file,
    require_whole_pages,
    unused_path,
    write_new,
)
from scmt_messages.errors import Invalid
from scmt_messages.text import say

__all__ = [
    "Database",
    "RegisterRestoredError",
    "RegisterUnavailableError",
    "in_transaction",
    "migrate",
    "read_version",
    "unused_path",
]


class Database:
    """The register that was at `path` when it was opened.

    After a restore it refuses every transaction, since what its users have worked out is of another history.
    """

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        with translating_errors(path):
            if create and not path.exists():
                _create(path)
        require_file(path)
        self._engine = create_engine("sqlite://", creator=lambda: connect(path), poolclass=NullPool)
        with translating_errors(path), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            self._restore_mark = _restore_mark(connection)
            version = read_version(connection, path)
        if version != VERSIONS[-1]:
            self._copy_and_migrate()

    def reading(self) -> AbstractContextManager[Connection]:
        return self._transaction("BEGIN")

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """The lock is taken first, so what is read inside still holds when it is written."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection
            seal_new_rows(connection)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        with translating_errors(self.path), self._engine.connect() as connection:
            connection.exec_driver_sql(begin)
            if _restore_mark(connection) != self._restore_mark:
                raise RegisterRestoredError
            yield connection
            connection.commit()

    def _copy_and_migrate(self) -> None:
        copy = None
        try:
            with self._transaction("BEGIN IMMEDIATE") as connection:
                version = read_version(connection, self.path)
                if version == VERSIONS[-1]:  # another process was first
                    return
                target = unused_path(self.path, f"version-{version}")
                with read_into_memory(self.path) as old:
                    require_whole_pages(old, self.path)
                    write_new(old, target)
                copy = target
                migrate(connection)
        except Exception as error:
            if copy and not may_have_been_written(error):
                copy.unlink()  # or each new attempt would take more of a full disk
            raise


@contextmanager
def in_transaction(memory: sqlite3.Connection) -> Iterator[Connection]:
    """For a register that is held in memory. The connection stays open afterwards."""
    with create_engine("sqlite://", creator=lambda: memory, poolclass=StaticPool).connect() as connection:
        connection.exec_driver_sql("BEGIN")
        yield connection
        connection.commit()


def read_version(connection: Connection, path: Path) -> str:
    """The version of the register's format. Any other file is refused."""
    if not {"alembic_version", "forms"} <= set(inspect(connection).get_table_names()):
        raise Invalid(say("{path}: this is not a register", path=path))
    version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if version not in VERSIONS:
        raise Invalid(say("{path}: it is of a later release of scmt", path=path))
    return str(version)


def migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
    seal_new_rows(connection)


def _create(path: Path) -> None:
    """It is built in memory, so that an empty file always means damage, and never a creation that was cut short."""
    with closing(connect_to_memory()) as memory:
        with in_transaction(memory) as connection:
            migrate(connection)
        with suppress(FileExistsError):  # another process was first
            write_new(memory, path)


def _restore_mark(connection: Connection) -> int:
    """A restore puts a new random number in this field of the file's header."""
    return int(connection.exec_driver_sql("PRAGMA user_version").scalar_one())
