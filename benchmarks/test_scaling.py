"""Ten times the work should take `check_pis` at most twelve times as long, in a warm process."""

import pytest

from benchmarks import layouts
from benchmarks.warm_check import time_check

ROUNDS = 2
SMALLER_SIZES = {
    "slowdowns": (layouts.plain_line, 5),
    "starting_places": (layouts.starting_places, 2),
    "loops": (layouts.station_with_loops, 2),
    "crossovers": (layouts.station_with_crossovers, 1),  # the routes over them grow as the Fibonacci numbers
}


@pytest.mark.parametrize("what", SMALLER_SIZES)
def test_ten_times_the_work(figures, tmp_path, what):
    make_layout, size = SMALLER_SIZES[what]
    small_s, small_runs = time_check(*make_layout(size).write(tmp_path), tmp_path, ROUNDS)
    large_s, large_runs = time_check(*make_layout(10 * size).write(tmp_path), tmp_path, ROUNDS)
    sizes = f"{size} in {small_s:.2f} s ({small_runs:,} runs), {10 * size} in {large_s:.2f} s ({large_runs:,} runs)"
    figures[f"{what.replace('_', ' ')}: {sizes}; target: at most 12 times"] = f"{large_s / small_s:.1f} times"
