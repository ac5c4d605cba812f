"""`scmt plan` as a whole command, with a warm cache, where the ways multiply. The plants are invented."""

import subprocess
import sys

import pytest

from benchmarks.layouts import passing_stations


@pytest.mark.parametrize(
    ("what", "stations", "loops", "ends_m"),
    [
        ("across 8 passing stations", 8, 1, (4000, 36_000)),
        ("on the main track of a station with 20 loops", 1, 20, (6500, 6800)),
        ("in the throat of a station with 20 loops", 1, 20, (7300, 8000)),
        ("just outside a station with 20 loops", 1, 20, (8600, 8900)),
    ],
)
def test_plan_command(benchmark, report_each, tmp_path, what, stations, loops, ends_m):
    words = [sys.executable, "-m", "scmt", "plan", *passing_stations(stations, loops, ends_m).write(tmp_path)]
    benchmark.pedantic(subprocess.run, [words], {"check": True, "stdout": subprocess.DEVNULL}, rounds=1)
    report_each(f"plan of one slowdown {what}, as a command", 1)
