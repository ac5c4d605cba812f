"""On the demo's line. A cycle here is the whole compiled loop: reading PIs, rebuilding curves, physics and trace."""

from importlib.resources import files

import pytest

import scmt
from railway.km import Heading
from railway.path import Path
from scmt.emulator.course import Course
from scmt.emulator.journey import Journey
from scmt.slowdowns.trains import DEFAULT_FLEET
from ssb.telegram import TelegramLibrary
from sst.line_pis import Trackside

RULES = scmt.Rules()


@pytest.fixture(scope="module")
def demo():
    line = scmt.load_line(files("scmt") / "examples" / "line.yaml")
    slowdowns = scmt.load_slowdowns(files("scmt") / "examples" / "slowdowns.yaml", line)
    return line, slowdowns, scmt.plan_pis(line, slowdowns).pis


@pytest.mark.parametrize("train", [DEFAULT_FLEET[1], DEFAULT_FLEET[-1]], ids=lambda train: train.name)
def test_cycle(benchmark, report_each, demo, train):
    line, _, pis = demo
    path = Path.along(line.tracks[0], Heading.FORWARD)
    course = Course(path, -100, path.length_m, [*pis, *Trackside(line, pis, RULES).pis], TelegramLibrary(), RULES)

    def set_out():
        journey = Journey(course, train, RULES, 0, path.length_m)
        journey.run_in()
        return [journey], {}

    def drive(journey):
        journey.finish()
        return journey

    trace = benchmark.pedantic(drive, setup=set_out, rounds=200, warmup_rounds=2).trace
    assert trace["emergency"].any()
    report_each(f"supervision cycle, {train.name} train, {len(trace)} cycles", len(trace))
