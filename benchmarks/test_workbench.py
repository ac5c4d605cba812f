"""The workbench's answer to a moved PI on plain line: the coding, the check and the page, over loopback."""

import time
from statistics import median

import pytest

from tests.staff import Staff
from tests.workbench import working
from tests.workshop import Workshop, km

MOST_S = 0.5


@pytest.mark.parametrize(("first_m", "verdict"), [(9850, "bad"), (8985, "good")])
def test_the_answer_to_a_moved_pi(tmp_path, figures, first_m, verdict):
    with working(Staff(Workshop(tmp_path)).open()) as bench:
        name = bench.open().row_at("9+000") + "km"
        bench.post({name: km(first_m)})  # the first run loads the compiled code
        wall_s, cpu_s = [], []
        for moved_m in range(1, 16):  # each place is new, so no answer comes from a cache
            began, began_cpu = time.perf_counter(), time.process_time()
            bench.post({name: km(first_m + moved_m)})
            wall_s.append(time.perf_counter() - began)
            cpu_s.append(time.process_time() - began_cpu)
            assert bench.verdict == verdict
    what = f"the workbench's answer to a PI that {'passes' if verdict == 'good' else 'is too near'}"
    figures[f"{what}: median, and slowest"] = f"{median(wall_s):.2f} s, {max(wall_s):.2f} s"
    figures[f"{what}: CPU, median and most"] = f"{median(cpu_s):.2f} s, {max(cpu_s):.2f} s"
    assert median(wall_s) <= MOST_S
