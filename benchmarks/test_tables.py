"""How the table reader grows with a list's rows, blocks, sheets and lines. Ten times the size should cost ten times."""

import time
import tracemalloc

import pytest

import scmt
from tests.scmt.files.office import FIRST, HEADER, LINE, upload
from tests.scmt.files.test_saved_files import as_xlsx

pytestmark = pytest.mark.filterwarnings("ignore::scmt.files.parsing.notes.ReadingWarning")


def row(n):
    return [f"RL-{n}", *FIRST[1:]]


def blocks(count):
    """Each has a title, a header with a column of its own, and ten rows."""
    for block in range(count // 10):
        rows = ([*row(10 * block + n), "ponte"] for n in range(10))
        yield [[f"Tronco {block}"], [*HEADER, f"Note {block}"], *rows]


def several_lines(count):
    names = (f"Lugo - Lavezzola {n}" if n % 2 else LINE.name for n in range(count))
    return [["Linea", *HEADER], *([name, *row(n)] for n, name in enumerate(names))]


LISTS = {
    "rows, CSV": lambda count: [HEADER, *map(row, range(count))],
    "rows, xlsx": lambda count: as_xlsx([HEADER, *map(row, range(count))]),
    "blocks, CSV": lambda count: [cells for block in blocks(count) for cells in block],
    "sheets, xlsx": lambda count: as_xlsx(*blocks(count)),
    "lines, CSV": several_lines,
}


def cost(file):
    """The least processor time of three readings, and the peak of memory."""
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        scmt.load_slowdowns(file, LINE)
        times_s.append(time.process_time() - start_s)
    tracemalloc.start()
    scmt.load_slowdowns(file, LINE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times_s), peak


@pytest.mark.parametrize("name", LISTS)
def test_ten_times_the_list(benchmark, figures, name):
    small, large = (upload(LISTS[name](count)) for count in (300, 3000))
    (small_s, small_peak), (large_s, large_peak) = cost(small), benchmark.pedantic(cost, (large,), rounds=1)
    figures[f"3000 slowdowns against 300: {name}"] = (
        f"{large_s * 1e3:.0f} ms, x{large_s / small_s:.1f}; {large_peak / 1e6:.1f} MB, x{large_peak / small_peak:.1f}"
    )
