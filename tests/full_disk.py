"""Fills the disk at each write of an operation in turn. It runs in a process into which `full_disk.c` is preloaded.

`python -m tests.full_disk FOLDER` prints, as JSON, what became of each attempt.
"""

import ctypes
import errno
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from itertools import count
from pathlib import Path

from operations.procedures.roles import Person, Role
from operations.register.backups import back_up, restore
from operations.register.database import Database
from operations.register.verification import verify
from scmt.staff.service.register_service import RegisterService
from scmt_messages.errors import Invalid
from tests.registers import write_released_register

CRI = Person("cri", "Prova cri", frozenset([Role.CRI]))


def contents(folder):
    """Every file's bytes, once SQLite has undone any transaction that was cut short, as it does for the next reader."""
    if (folder / "register.db-journal").exists():
        with closing(sqlite3.connect(folder / "register.db")) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master")
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "register.db-journal"}


def fill_at_each_write(folder, operation, reason=errno.ENOSPC):
    """Each attempt follows the last on the same files, as a user's would. The last has room, and must succeed."""
    disk, before, attempts = ctypes.CDLL(None), contents(folder), []
    for writes in count():
        disk.fill_disk(bytes(folder), ctypes.c_long(writes), reason)
        message = None
        try:
            operation()
        except Invalid as error:
            message = str(error)
        was_full = disk.free_disk() > 0
        after = contents(folder)
        if message is None or not was_full:
            faults = [str(fault.text) for fault in verify(folder / "register.db").faults]
            changed = sorted(name for name in after if after[name] != before.get(name))
            return {"refused": attempts, "last": {"message": message, "changed": changed, "faults": faults}}
        attempts.append({"message": message, "is_as_it_was": after == before})


def cease(service, name):
    service.take(CRI, name, service.cases.get(name).version, "cease", {})


def main(root):
    folder = root / "disk"
    folder.mkdir()
    db, backup = folder / "register.db", folder / "backup.db"
    results = {"creation": fill_at_each_write(folder, lambda: Database(db, create=True))}
    db.unlink()
    write_released_register(db)
    results["migration"] = fill_at_each_write(folder, lambda: Database(db))
    (folder / "register.db.version-1.1").unlink()
    results["backup"] = fill_at_each_write(folder, lambda: back_up(db, backup))
    service = RegisterService(db)
    results["step"] = fill_at_each_write(folder, lambda: cease(service, "RL-1"))
    results["step over quota"] = fill_at_each_write(folder, lambda: cease(service, "RL-2"), errno.EDQUOT)
    backup = Path(shutil.move(backup, root))
    results["restore"] = fill_at_each_write(folder, lambda: restore(backup, db))
    db.write_bytes(b"damaged" * 999)
    results["restore over damage"] = fill_at_each_write(folder, lambda: restore(backup, db))
    db.unlink()
    results["restore over nothing"] = fill_at_each_write(folder, lambda: restore(backup, db))
    print(json.dumps(results))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
