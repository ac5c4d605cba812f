"""The page of a line of 200 km with 100 slowdowns, from asking for it until Chromium has painted it."""

import time

import pytest

import scmt
from benchmarks.layouts import passing_stations, plain_line, slowdown
from benchmarks.test_new_line_version import lay
from tests.conftest import browser  # noqa: F401
from tests.staff import PEOPLE, Staff, serving
from tests.visit import DESK, Visit
from tests.workshop import Workshop

COUNT, MOST_S = 100, 1.0
# The last is as much as is drawn with its signs and PIs.
VIEWS = {"whole": "", "12 weeks": "&weeks=12", "45 km in detail": "&view=50000_95000"}
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def plain_with_pis(staff):
    entries = [slowdown(2000 * n + 1500, 2000 * n + 1800, n + 1) for n in range(COUNT - 1)]
    layout = plain_line(40)._replace(slowdowns=[slowdown(500, 700, COUNT), *entries])
    line_file, slowdown_file = layout.write(staff.shop.folder)
    line = staff.service.lines.load(PEOPLE["cri"], line_file)
    plan = scmt.plan_pis(line, scmt.load_slowdowns(slowdown_file, line)[1:])
    for entry in entries:
        lay(staff, entry, [pi for pi in plan.pis if pi.slowdown == entry["id"]])
    staff.open(track="main", **{"from": "0+500", "to": "0+700"})


def with_48_stations(staff):
    staff.service.lines.load(PEOPLE["cri"], passing_stations(48, 1, (0, 300)).write(staff.shop.folder)[0])
    for number in range(COUNT):
        entry = slowdown(2000 * number + 1500, 2000 * number + 1800)
        staff.open(**{key: entry[key] for key in ("track", "from", "to")})


@pytest.mark.parametrize("fill", [plain_with_pis, with_48_stations])
def test_the_line_draws_within_a_second(benchmark, figures, browser, tmp_path, fill):  # noqa: F811
    staff = Staff(Workshop(tmp_path)).with_accounts()
    fill(staff)
    staff.service.judge.judge_here(staff.service.cases.open_questions())
    with serving(staff.service) as address:
        visit = Visit(browser, address, DESK).as_("cri")
        devtools = visit.page.context.new_cdp_session(visit.page)
        devtools.send("Performance.enable")

        def cpu_s():
            """Of this process, which serves, and of the one in which Chromium lays out and paints."""
            metrics = {each["name"]: each["value"] for each in devtools.send("Performance.getMetrics")["metrics"]}
            return time.process_time() + metrics["ProcessTime"]

        def draw(query):
            """Each view is timed the first time that it is asked for."""
            began_cpu_s, began_s = cpu_s(), time.perf_counter()
            visit.go(f"/line?line=Invented{query}").page.evaluate(PAINTED)
            times_s = time.perf_counter() - began_s, cpu_s() - began_cpu_s
            if "view" in query:
                assert visit.page.locator("#diagram .sheet .sign").count() > 100
            else:
                assert visit.page.locator("#diagram .sheet .stretch").count() == COUNT
            return times_s

        times_s = benchmark.pedantic(lambda: {name: draw(query) for name, query in VIEWS.items()}, rounds=1)
    for name, (whole_s, used_s) in times_s.items():
        figures[f"a line's page, {fill.__name__}, {name} (and its CPU time)"] = f"{whole_s:.2f} s ({used_s:.2f})"
    assert max(whole_s for whole_s, _ in times_s.values()) < MOST_S
