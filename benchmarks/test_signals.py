"""On the demo's BAcc line, with a slowdown, a restrictive code in every section, and a signal at stop."""

import json
from importlib.resources import files

import pytest

import scmt
from scmt.studies.bench.loops import our_loop
from scmt.studies.bench.workloads import record_inputs, signals_workload

LESSONS = files("scmt") / "examples" / "signals"
TRAIN = {"length_m": 160, "max_kmh": 160, "braked_percent": 150, "brake": "P", "rank": "C"}


@pytest.fixture(params=["reckless", "careful"])
def scenario(request, tmp_path):
    slowdown = {"id": "RL-1", "track": "dispari", "from": "3+000", "to": "3+300", "kmh": 60}
    (tmp_path / "slowdowns.json").write_text(json.dumps({"scmt": 1, "slowdowns": [slowdown]}))
    keys = {"scmt": 1, "line": str(LESSONS / "line-bacc.yaml"), "slowdowns": "slowdowns.json", "train": TRAIN}
    keys |= {"route": {"track": "dispari", "from": "0+000", "to": "12+000"}, "driver": request.param}
    (tmp_path / "scenario.json").write_text(json.dumps(keys | {"aspects": {"B4": "G", "B7": "R"}}))
    return scmt.load_scenario(tmp_path / "scenario.json")


def test_cycle_with_signals_and_codes(benchmark, report_each, scenario):
    """The compiled loop alone. No signal changes ahead of this train, so one call takes it all the way."""

    def set_out():
        journey = scmt.Simulation(scenario)._runners[0].journey
        journey.motion.runs_on_when_stuck = False
        return [journey], {}

    def drive(journey):
        journey.finish()
        return journey

    trace = benchmark.pedantic(drive, setup=set_out, rounds=100, warmup_rounds=2).trace
    whole = scmt.run_scenario(scenario).trace
    assert (trace["run_m"].tolist(), {"75", "180", "270"} <= set(whole["code"])) == (whole["run_m"].tolist(), True)
    style = scenario.services[0].script[0].style.name.lower()
    report_each(f"supervision cycle with signals and codes, {style} driver, {len(trace)} cycles", len(trace))


@pytest.mark.parametrize("length_km", [20, 200])
def test_a_cycle_costs_no_more_on_a_longer_line(benchmark, report_each, length_km):
    """The onboard side alone, on the bench's workload of signals."""
    recording = record_inputs(signals_workload(length_km * 1000), scmt.Rules())
    run = our_loop(recording.train, scmt.Rules()).replayer(recording.steps)
    assert benchmark.pedantic(run, rounds=50, warmup_rounds=2).any()
    report_each(f"onboard cycle, on {length_km} km", len(recording.steps))
