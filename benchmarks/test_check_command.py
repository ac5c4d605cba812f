"""`scmt check` as a whole command, with a warm cache: a slowdown every 5 km, on ever-changing gradients."""

import json
import os
import random
import subprocess
import sys

import pytest


def km(metres):
    return f"{metres // 1000}+{metres % 1000:03}"


def scmt(*words):
    """Its peak memory, in MB."""
    process = subprocess.Popen([sys.executable, "-m", "scmt", *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return usage.ru_maxrss // 1024


@pytest.mark.parametrize("count", [1, 20, 200])
def test_check_command(benchmark, report_each, tmp_path, count):
    dice, length_m = random.Random(count), max(5000 * count, 10_000)
    track = {"id": "unico", "km": [{"from": "0+000", "to": km(length_m)}]}
    track["speeds"] = [{"km": km(at_m), "kmh": dice.choice([90, 110, 140])} for at_m in range(0, length_m, 4000)]
    track["gradients"] = [{"km": km(at_m), "permille": dice.randint(-15, 15)} for at_m in range(0, length_m, 700)]
    slowdowns = [
        {"id": f"RL-{n}", "track": "unico", "from": km(5000 * n + 2300), "to": km(5000 * n + 2600), "kmh": 30}
        for n in range(count)
    ]
    files = [tmp_path / name for name in ("line.json", "slowdowns.json", "pis.csv")]
    files[0].write_text(json.dumps({"scmt": 1, "line": "Invented", "tracks": [track]}))
    files[1].write_text(json.dumps({"scmt": 1, "slowdowns": slowdowns}))
    scmt("plan", *files[:2], "-o", files[2])
    peak_mb = benchmark.pedantic(scmt, ["check", *files], rounds=3 if count < 100 else 1)
    report_each(f"check of {count} slowdowns on {length_m // 1000} km, as a command, in {peak_mb} MB", 1)
