"""Compiling on all cores. Most tests put stand-ins in place of the parts, which take many seconds to compile."""

import os
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import numba
import pytest

from tests.scmt.cli.processes import run_scmt, start_scmt

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and /proc"),
    pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled"),
]

# Each part writes the id of its process to a file of its own name, and then runs `{then}`.
STAND_INS = """
import os, pathlib, signal, sys, time, types
signal.signal(signal.SIGINT, signal.default_int_handler)
os.sched_getaffinity = lambda _: range(2)
def stand_in(part):
    def work():
        pathlib.Path(__file__).with_name(part).write_text(str(os.getpid()))
        {then}
    return work
parts = sys.modules["scmt.warm_up.parts"] = types.ModuleType("parts")
vars(parts).update({{part: stand_in(part) for part in ("sweep", "codec", "braking", "run")}})
"""
WARM_UP = "from scmt.warm_up import workers; workers.warm_up(workers.FOR_CHECKS)"


def with_stand_ins(folder, then="pass"):
    (folder / "sitecustomize.py").write_text(STAND_INS.format(then=then))
    return {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}


def wait_until(is_done):
    deadline = time.monotonic() + 120
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def process_of(folder, part):
    wait_until(lambda: (folder / part).exists() and (folder / part).read_text())
    return int((folder / part).read_text())


def has_ended(process_id):
    try:
        return "\nState:\tZ" in Path(f"/proc/{process_id}/status").read_text()
    except OSError:
        return True


def test_the_parts_are_shared_out_and_done_only_once(tmp_path):
    env = with_stand_ins(tmp_path)
    run_scmt("--version", prelude=WARM_UP, env=env)
    processes = [int((tmp_path / part).read_text()) for part in ("sweep", "codec", "braking")]
    assert len(set(processes)) == 2
    assert not (tmp_path / "run").exists()

    run_scmt("--version", prelude=WARM_UP, env=env)
    assert [process_of(tmp_path, part) for part in ("sweep", "codec", "braking")] == processes


def test_a_worker_that_dies_changes_nothing(tmp_path):
    env = with_stand_ins(tmp_path, then="if part == 'codec': os.kill(os.getpid(), signal.SIGKILL)")
    done = run_scmt("--version", prelude=WARM_UP, env=env)
    assert done.returncode == 0
    assert done.stderr == ""


def test_no_worker_starts_if_its_work_could_not_be_stored(tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    assert run_scmt("--version", prelude=WARM_UP, env=with_stand_ins(tmp_path)).returncode == 0
    assert not (tmp_path / "codec").exists()


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_worker_ends_with_its_command(tmp_path, how, status):
    env = with_stand_ins(tmp_path, then="time.sleep(600)")
    with start_scmt("plan", "line.yaml", "slowdowns.yaml", env=env) as command:
        try:
            worker = process_of(tmp_path, "codec")
            command.send_signal(how)
            assert command.wait(120) == status
        finally:
            command.kill()
    wait_until(lambda: has_ended(worker))


def test_the_server_answers_and_stops_while_it_warms_up(tmp_path):
    env = with_stand_ins(tmp_path, then="time.sleep(600)") | {"PYTHONUNBUFFERED": "1"}
    with start_scmt("serve", "--port", 0, "--db", tmp_path / "new.db", env=env, stderr=subprocess.DEVNULL) as server:
        try:
            url = server.stdout.readline().split()[1]
            worker = process_of(tmp_path, "codec")
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=120) as page:
                assert page.status == 200
            server.send_signal(signal.SIGINT)
            assert server.wait(120) == 130
        finally:
            server.kill()
    wait_until(lambda: has_ended(worker))


def test_the_parts_load_all_the_large_functions_that_a_check_and_its_report_call(tmp_path):
    """Only the few small formulas of `braking` may be left to compile on one core."""
    prelude = f"""
import sys
from scmt.warm_up import workers
from scmt_jit.disk_cache import DiskCache
workers.warm_up_and_load(workers.FOR_CHECKS_AND_RUNS)
load = DiskCache.load_overload
def load_aloud(cache, *arguments):
    if not cache._function.__module__.startswith("braking."):
        print("missed", cache._function, file=sys.stderr)
    return load(cache, *arguments)
DiskCache.load_overload = load_aloud
import scmt
line = scmt.load_line("line.yaml")
scmt.write_pis(scmt.plan_pis(line, scmt.load_slowdowns("slowdowns.yaml", line)).pis, {str(tmp_path / "pis.csv")!r})
"""
    arguments = ("check", "line.yaml", "slowdowns.yaml", tmp_path / "pis.csv", "--report", tmp_path / "report.html")
    done = run_scmt(*arguments, prelude=prelude)
    assert done.returncode == 0
    assert "missed" not in done.stderr


def test_a_command_gives_its_usual_answer_whatever_the_state_of_the_cache(tmp_path):
    def verify(cache):
        done = run_scmt("telegram", "verify", tmp_path / "telegram", env={"NUMBA_CACHE_DIR": str(cache)})
        return done.returncode, done.stdout

    (tmp_path / "telegram").write_text("00" * 43)
    usual = verify(tmp_path / "cache")
    assert usual[0] == 1
    for entry in (tmp_path / "cache").iterdir():
        os.truncate(entry, 100)
    assert verify(tmp_path / "cache") == usual
    assert verify(tmp_path / "telegram" / "cache") == usual
