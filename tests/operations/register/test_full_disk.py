"""The disk fills at each write of each operation in turn, under the real SQLite."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[2]
WRITTEN = {
    "creation": ["register.db"],
    "migration": ["register.db", "register.db.version-1.1"],
    "backup": ["backup.db"],
    "step": ["register.db"],
    "step over quota": ["register.db"],
    "restore": ["register.db", "register.db.before-restore.1"],
    "restore over damage": ["register.db", "register.db.before-restore.2"],
    "restore over nothing": ["register.db"],
}
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"),
]


def test_the_files_are_as_they_were_and_the_message_names_the_cause(tmp_path):
    shim = tmp_path / "full_disk.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, TESTS / "full_disk.c", "-ldl"], check=True)
    words, environment = [sys.executable, "-m", "tests.full_disk", tmp_path], os.environ | {"LD_PRELOAD": str(shim)}
    done = subprocess.run(words, env=environment, cwd=TESTS.parent, stdout=subprocess.PIPE, check=True, timeout=600)
    results = json.loads(done.stdout)
    print({operation: len(result["refused"]) for operation, result in results.items()})
    for operation, written in WRITTEN.items():
        refused = results[operation]["refused"]
        assert len(refused) > 20, operation
        assert [write for write, attempt in enumerate(refused) if not attempt["is_as_it_was"]] == [], operation
        assert [attempt for attempt in refused if "the disk is full" not in attempt["message"]] == [], operation
        assert results[operation]["last"] == {"message": None, "changed": written, "faults": []}, operation
