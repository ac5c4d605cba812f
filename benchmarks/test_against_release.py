"""This tree and release 0c3e6f3, timed in the same run. `-k` selects a row by the name of its test.

The release comes from `git archive`, and is compiled afresh. SCMT_RELEASE may name a folder that holds it instead, and
its compiled code is then kept from one run to the next. Each tree checks the PIs that it planned itself.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from benchmarks import layouts
from tests.plants import EXAMPLES

RELEASE = "0c3e6f3"
ROOT = Path(__file__).parent.parent


class Finished(NamedTuple):
    printed: str
    seconds: float
    peak_mb: int  # never less than this process's own, which a child starts with


class Tree(NamedTuple):
    source: Path
    folder: Path  # where its commands run and write
    cache: Path | None = None  # by default, the one that it chooses by its sources

    def python(self, *words):
        environment = os.environ | {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.cache)}
        if self.cache is None:
            del environment["NUMBA_CACHE_DIR"]
        command, began = [sys.executable, *map(str, words)], time.perf_counter()
        with subprocess.Popen(command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0, printed
        return Finished(printed, time.perf_counter() - began, usage.ru_maxrss // 1024)

    def scmt(self, *words):
        return self.python("-m", "scmt", *words)

    def plan(self, layout):
        """The three files to check. Planning also fills the compile cache."""
        files = layout.write(self.folder)
        self.scmt("plan", *files, "-o", "pis.csv")
        return *files, "pis.csv"


def extract_release(folder):
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"git cannot give release {RELEASE}, and SCMT_RELEASE names no folder that holds it")
    return folder


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    """The release, and then this tree."""
    new_folder = tmp_path_factory.mktemp
    if named := os.environ.get("SCMT_RELEASE"):
        release = Tree(Path(named).resolve(), new_folder("release"))
    else:
        release = Tree(extract_release(new_folder("source")), new_folder("release"), new_folder("cache"))
    imported = release.python("-c", "import scmt; print(scmt.__file__)").printed
    assert Path(imported.strip()).is_relative_to(release.source), f"{release.source} does not hold scmt"
    return release, Tree(ROOT, new_folder("tree"))


@pytest.fixture(scope="module")
def benches(trees):
    """What `scmt bench` finds in each."""
    return [json.loads(tree.scmt("bench", "--json", "--rounds", 3).printed) for tree in trees]


@pytest.fixture
def compare(figures):
    def report(what, both, unit, target="none"):
        release, now = both
        row = f"{what}: {release:,.2f} {unit} in {RELEASE}, {now:,.2f} {unit} now; target: {target}"
        figures[row] = f"{release / now:.1f} times"

    return report


def test_check_of_200_slowdowns(trees, compare):
    checks = [tree.scmt("check", *tree.plan(layouts.plain_line(200))) for tree in trees]
    what = "check, 200 slowdowns on 1,000 km"
    compare(what, [check.seconds for check in checks], "s", "4 times")
    compare(f"{what}, peak memory", [check.peak_mb for check in checks], "MB", "500 MB")


def test_check_of_one_slowdown(trees, compare):
    checks = [tree.scmt("check", *tree.plan(layouts.plain_line(1))) for tree in trees]
    compare("check, one slowdown", [check.seconds for check in checks], "s")


def test_report(trees, compare):
    def report_s(tree, slowdowns):
        return tree.scmt("check", *tree.plan(layouts.plain_line(slowdowns)), "--report", "report.html").seconds

    for tree in trees:
        report_s(tree, 1)  # compiles whatever only a report needs
    compare("check --report, 10 slowdowns", [report_s(tree, 10) for tree in trees], "s", "5 times")


def test_first_check(trees, compare, tmp_path_factory):
    times_s = []
    for tree in trees:
        files = tree.plan(layouts.plain_line(1))
        times_s.append(tree._replace(cache=tmp_path_factory.mktemp("empty")).scmt("check", *files).seconds)
    compare("the first check, with an empty cache", times_s, "s", "2 times")


def warm_check_s(tree, line_file, slowdown_file):
    seconds, _ = tree.python(ROOT / "benchmarks" / "warm_check.py", line_file, slowdown_file).printed.split()
    return float(seconds)


def test_warm_check_on_plain_line(trees, compare):
    times_s = [warm_check_s(tree, EXAMPLES / "line.yaml", EXAMPLES / "slowdowns.yaml") for tree in trees]
    compare("check_pis, one slowdown on the demo's line, warm", times_s, "s", "0.1 s")


def test_warm_check_in_a_station(trees, compare, tmp_path):
    over_a_crossover = layouts.slowdown(6450, 6900, track="dispari")
    (tmp_path / "slowdowns.json").write_text(json.dumps({"scmt": 1, "slowdowns": [over_a_crossover]}))
    times_s = [warm_check_s(tree, EXAMPLES / "station.yaml", tmp_path / "slowdowns.json") for tree in trees]
    compare("check_pis, one slowdown in the demo's station, warm", times_s, "s", "1 s")


def test_step(benches, compare):
    for name in benches[0]["workloads"]:
        first_passes = [bench["workloads"][name]["loops"]["scmt"]["warm_up"] for bench in benches]
        what = f"a step at p99.9, with no preload, workload {name}"
        compare(what, [steps["p999_us"] for steps in first_passes], "µs", "50 µs")
    compare("a step at p99.9, preloaded", [bench["step_p999_us"] for bench in benches], "µs")
    compare("the median step", [bench["step_median_us"] for bench in benches], "µs")


def test_cycle(benches, compare):
    sweeps_ns = [{entry["targets"]: entry["cycle_ns"] for entry in bench["targets"]} for bench in benches]
    compare("a cycle", [bench["cycle_ns"] for bench in benches], "ns")
    compare("a cycle with one target", [cycle_ns[1] for cycle_ns in sweeps_ns], "ns")
    growths = [cycle_ns[16] / cycle_ns[1] for cycle_ns in sweeps_ns]
    compare("a cycle with 16 targets", growths, "of that with one", "1.5 of that with one")


def test_shaping(benches, compare):
    compare("shaping a long telegram", [bench["shape_long_us"] for bench in benches], "µs", "1.5 times")
    compare("unshaping a long telegram", [bench["unshape_long_us"] for bench in benches], "µs")
