"""Time `check_pis` in a warm process. It uses only public names, so that any release can run it as a script."""

import sys
import time
from pathlib import Path

import scmt


def load(line_file, slowdown_file):
    line = scmt.load_line(line_file)
    return line, scmt.load_slowdowns(slowdown_file, line)


def time_check(line_file, slowdown_file, folder, rounds):
    """The best time in seconds, and the number of runs. Planning the PIs warms the process."""
    plan = scmt.plan_pis(*load(line_file, slowdown_file))
    scmt.write_pis(plan.pis, folder / "pis.csv")
    times_s = []
    for _ in range(rounds):
        line, slowdowns = load(line_file, slowdown_file)  # afresh, since much is cached for each line
        pis = scmt.load_pis(folder / "pis.csv", line)
        began = time.perf_counter()
        result = scmt.check_pis(line, slowdowns, pis, measures=plan.measures)
        times_s.append(time.perf_counter() - began)
        assert result.verdict == "pass"
    return min(times_s), result.runs


if __name__ == "__main__":
    print(*time_check(*sys.argv[1:], Path(), rounds=5))
