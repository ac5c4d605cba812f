"""A register as the first release wrote it, and ways to damage one."""

import sqlite3
from contextlib import closing
from pathlib import Path

STORED = Path(__file__).parent / "stored"


def write_released_register(path, dump=STORED / "register-v1.sql"):
    """RL-1 is countersigned, with L65 no. 1, and RL-2 is a speed reduction."""
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(dump.read_text("utf-8"))
    return path


def tamper(path, script):
    """Runs SQL past the guards of the append-only tables, and puts them back."""
    with closing(sqlite3.connect(path)) as connection:
        guards = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        drops = "".join(f"DROP TRIGGER {name};" for name, _ in guards)
        connection.executescript(f"BEGIN; {drops} {script}; {';'.join(sql for _, sql in guards)}; COMMIT")


def wipe_page_of(path, table):
    with closing(sqlite3.connect(path)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [table]).fetchone()
        (size,) = connection.execute("PRAGMA page_size").fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
