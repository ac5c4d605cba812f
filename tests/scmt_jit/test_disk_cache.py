"""Whatever happens to the cache costs time, and never the result."""

import errno
import os
import struct
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import event

from scmt_jit.functions import compiled

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

OFFSET = 1234.5678


@compiled
def doubled(number):
    return 2 * number


def shifted(number):
    return doubled(number) + OFFSET


def call_afresh(number=1.0):
    """Call `shifted` as a new process would. Return its result, and whether it had to be compiled."""
    with event.install_recorder("numba:compile") as recorder:
        result = compiled(shifted)(number)
    return result, bool(recorder.buffer)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def entry(cache):
    call_afresh()
    (path,) = cache.iterdir()
    return path


def with_another_offset(stored):
    """Flip a bit of the constant in the machine code, which would still load and run."""
    at = stored.index(struct.pack("d", OFFSET)) + 6
    return stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]


def test_a_sound_entry_is_loaded(entry):
    assert call_afresh() == (2 + OFFSET, False)


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda stored: b"", id="empty"),
        pytest.param(lambda stored: stored[:10], id="cut in the checksum"),
        pytest.param(lambda stored: stored[:-1], id="cut at the end"),
        pytest.param(lambda stored: bytes(len(stored)), id="zeroed"),
        pytest.param(lambda stored: stored[::-1], id="garbled"),
        pytest.param(with_another_offset, id="a flipped bit"),
    ],
)
def test_a_damaged_entry_is_compiled_again_and_replaced(entry, damage):
    entry.write_bytes(damage(entry.read_bytes()))
    assert call_afresh() == (2 + OFFSET, True)
    assert call_afresh() == (2 + OFFSET, False)


def test_an_entry_cannot_pass_for_that_of_other_types(cache, entry):
    call_afresh(1)
    (for_integers,) = set(cache.iterdir()) - {entry}
    entry.write_bytes(for_integers.read_bytes())
    assert call_afresh(0.25) == (0.5 + OFFSET, True)


def test_an_entry_that_can_be_neither_read_nor_replaced(cache, entry):
    entry.unlink()
    entry.mkdir()
    assert call_afresh() == (2 + OFFSET, True)
    assert list(cache.iterdir()) == [entry]


def test_a_folder_that_cannot_be_made(cache):
    cache.write_text("a file is in the way")
    assert call_afresh() == (2 + OFFSET, True)


def test_a_full_disk_is_left_with_no_part_of_an_entry(cache, monkeypatch):
    write_bytes = Path.write_bytes

    def fill_the_disk(path, content):
        write_bytes(path, content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert call_afresh() == (2 + OFFSET, True)
    assert list(cache.iterdir()) == []


def test_a_read_only_cache_is_still_read(entry, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    for name in ("mkdir", "write_bytes", "unlink"):
        monkeypatch.setattr(Path, name, refuse)
    assert call_afresh() == (2 + OFFSET, False)
    assert call_afresh(1) == (2 + OFFSET, True)


@pytest.mark.slow
def test_processes_that_write_at_once_lose_no_entry(cache):
    def start(*numbers):
        program = f"import {Path(__file__).stem} as tests; print([tests.call_afresh(number) for number in {numbers}])"
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])}
        return subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE, text=True)

    for writer in [start(0.25, 3), start(3, True), start(True, 0.25)]:
        writer.communicate()
        assert writer.returncode == 0
    expected = [(0.5 + OFFSET, False), (6 + OFFSET, False), (2 + OFFSET, False)]
    assert start(0.25, 3, True).communicate()[0] == f"{expected}\n"
