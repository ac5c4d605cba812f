"""Ten times the work should take `check_pis` at most twelve times as long, in a warm process."""

import time

import pytest

import scmt
from benchmarks import layouts

ROUNDS = 2
SMALLER_SIZES = {
    "slowdowns": (layouts.plain_line, 5),
    "starting_places": (layouts.starting_places, 2),
    "loops": (layouts.station_with_loops, 2),
    "crossovers": (layouts.station_with_crossovers, 1),  # the routes over them grow as the Fibonacci numbers
}


def load(line_file, slowdown_file):
    line = scmt.load_line(line_file)
    return line, scmt.load_slowdowns(slowdown_file, line)


def time_check(layout, folder):
    """The best time in seconds, and the number of runs. Planning warms the process."""
    files = layout.write(folder)
    plan = scmt.plan_pis(*load(*files))
    scmt.write_pis(plan.pis, folder / "pis.csv")
    times_s = []
    for _ in range(ROUNDS):
        line, slowdowns = load(*files)  # afresh, since much is cached for each line
        pis = scmt.load_pis(folder / "pis.csv", line)
        began = time.perf_counter()
        result = scmt.check_pis(line, slowdowns, pis, measures=plan.measures)
        times_s.append(time.perf_counter() - began)
        assert result.verdict == "pass"
    return min(times_s), result.runs


@pytest.mark.parametrize("what", SMALLER_SIZES)
def test_ten_times_the_work(figures, tmp_path, what):
    make_layout, size = SMALLER_SIZES[what]
    small_s, small_runs = time_check(make_layout(size), tmp_path / "small")
    large_s, large_runs = time_check(make_layout(10 * size), tmp_path / "large")
    sizes = f"{size} in {small_s:.2f} s ({small_runs:,} runs), {10 * size} in {large_s:.2f} s ({large_runs:,} runs)"
    figures[f"{what.replace('_', ' ')}: {sizes}; target: at most 12 times"] = f"{large_s / small_s:.1f} times"
