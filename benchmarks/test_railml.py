"""How importing railML 2 grows with the number of stations."""

import time
import tracemalloc

import scmt
from scmt.files.disk import Upload
from tests.railml_text import stations_in_a_row


def cost(stations):
    """The least CPU time of three imports, and the peak of memory."""
    file = Upload("line.xml", stations_in_a_row(stations).encode())
    times_s = []
    for _ in range(3):
        begin_s = time.process_time()
        scmt.import_file(file, kmh=100)
        times_s.append(time.process_time() - begin_s)
    tracemalloc.start()
    scmt.import_file(file, kmh=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times_s), peak


def test_ten_times_the_stations(figures):
    costs = {stations: cost(stations) for stations in (10, 100)}
    for stations, (time_s, peak) in costs.items():
        figures[f"railML 2, {stations} stations"] = f"{time_s * 1e3:.0f} ms, {peak / 1e6:.1f} MB"
    assert costs[100][1] < 15 * costs[10][1]
