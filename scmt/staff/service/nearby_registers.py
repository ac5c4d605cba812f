"""Files beside a new register that suggest that the wrong one was named."""

from contextlib import suppress
from pathlib import Path

_SQLITE_HEADER = b"SQLite format 3\0"
_MOST = 5


def nearby_registers(path: Path) -> list[str]:
    """The names of the other SQLite files in its folder, among which are a register's backups."""
    found = []
    with suppress(OSError):
        for other in sorted(path.absolute().parent.iterdir()):
            with suppress(OSError):
                # Closing a second handle on the register itself would release SQLite's locks.
                if other.is_file() and not other.samefile(path) and _is_sqlite(other):
                    found.append(other.name)
    return found[:_MOST]


def _is_sqlite(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
