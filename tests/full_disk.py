"""Fills the disk at each write of an operation in turn, in a process into which `full_disk.c` is preloaded."""

import ctypes
import errno
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count
from pathlib import Path

from operations.procedures.roles import Person, Role
from operations.register.backups import back_up, restore
from operations.register.database import Database
from operations.register.verification import verify
from scmt_messages.errors import Invalid
from tests.registers import write_released_register

CAN_FILL = sys.platform == "linux" and shutil.which("cc") is not None
WRITTEN = {
    "a creation": ["register.db"],
    "a migration": ["register.db", "register.db.version-1.1"],
    "a backup": ["backup.db"],
    "a step": ["register.db"],
    "a step over quota": ["register.db"],
    "a restore": ["register.db", "register.db.before-restore.1"],
    "a restore over damage": ["register.db", "register.db.before-restore.2"],
    "a restore over nothing": ["register.db"],
}
_CRI = Person("cri", "Prova cri", frozenset([Role.CRI]))


def assert_a_full_disk_does_no_harm(folder, every):
    """Fills it at the first write, then `every` writes later, and so on. Returns each operation's count of refusals."""
    here, shim = Path(__file__).parent, folder / "full_disk.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, here / "full_disk.c", "-ldl"], check=True)
    words = [sys.executable, "-m", "tests.full_disk", folder, str(every)]
    environment = os.environ | {"LD_PRELOAD": str(shim)}
    done = subprocess.run(words, env=environment, cwd=here.parent, stdout=subprocess.PIPE, check=True, timeout=1800)
    refusals = {}
    for operation, attempts in json.loads(done.stdout).items():
        refusals[operation] = sum(attempt["message"] is not None for attempt in attempts)
        assert refusals[operation] >= 20 / every, operation
        assert attempts[-1]["message"] is None, (operation, attempts[-1])
        for attempt in attempts:
            if attempt["message"] is None:
                assert attempt["changed"] == WRITTEN[operation], (operation, attempt)
                assert attempt["faults"] == [], (operation, attempt)
            else:
                assert attempt["changed"] == [], (operation, attempt)
                assert "the disk is full" in attempt["message"], (operation, attempt)
    assert refusals.keys() == WRITTEN.keys()
    return refusals


def _content(path):
    """Not a database's bytes, since undoing a transaction leaves what it wrote in free pages."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            checks = [connection.execute(f"PRAGMA {name}").fetchall() for name in ("integrity_check", "user_version")]
            return checks, [row for row in connection.iterdump() if not row.startswith('INSERT INTO "judgements"')]
    except sqlite3.DatabaseError:
        return path.read_bytes()


def _contents(folder):
    """Opening the register undoes a transaction that was cut short, as it does for any reader."""
    return {path.name: _content(path) for path in list(folder.iterdir()) if path.name != "register.db-journal"}


def _fill_in_turn(folder, every, operation, reason=errno.ENOSPC):
    """Each attempt follows the last on the same files, as a user's would, until one meets no full disk."""
    disk, before, attempts = ctypes.CDLL(None), _contents(folder), []
    saved = {path: path.read_bytes() for path in folder.iterdir()}
    for writes in count(0, every):
        disk.fill_disk(bytes(folder), ctypes.c_long(writes), reason)
        attempt = {"writes": writes, "message": None}
        try:
            operation()
        except Invalid as error:
            attempt["message"] = str(error)
        was_full = disk.free_disk() > 0
        after = _contents(folder)
        attempt["changed"] = sorted(name for name in before | after if after.get(name) != before.get(name))
        if attempt["message"] is None:
            attempt["faults"] = [str(fault.text) for fault in verify(folder / "register.db").faults]
        attempts.append(attempt)
        if not was_full:
            break
        if attempt["message"] is None:  # it did without that write; undo it, so as to try the later ones
            for path in list(folder.iterdir()):
                path.unlink()
            for path, data in saved.items():
                path.write_bytes(data)
    return attempts


def _main(root, every):
    from scmt.staff.service.register_service import RegisterService

    def fill(operation, reason=errno.ENOSPC):
        return _fill_in_turn(folder, every, operation, reason)

    def cease(name):
        service.take(_CRI, name, service.cases.get(name).version, "cease", {})

    folder = root / "disk"
    folder.mkdir()
    db, backup = folder / "register.db", folder / "backup.db"
    results = {"a creation": fill(lambda: Database(db, create=True))}
    db.unlink()
    write_released_register(db)
    results["a migration"] = fill(lambda: Database(db))
    (folder / "register.db.version-1.1").unlink()
    results["a backup"] = fill(lambda: back_up(db, backup))
    backup = Path(shutil.move(backup, root))
    service = RegisterService(db)
    results["a step"] = fill(lambda: cease("RL-1"))
    results["a step over quota"] = fill(lambda: cease("RL-2"), errno.EDQUOT)
    results["a restore"] = fill(lambda: restore(backup, db))
    db.write_bytes(b"damaged" * 999)
    results["a restore over damage"] = fill(lambda: restore(backup, db))
    db.unlink()
    results["a restore over nothing"] = fill(lambda: restore(backup, db))
    print(json.dumps(results))


if __name__ == "__main__":
    _main(Path(sys.argv[1]).resolve(), int(sys.argv[2]))
