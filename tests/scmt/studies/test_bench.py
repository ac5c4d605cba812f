"""What the bench counts and compares. No time is held to a figure here."""

import json
from pathlib import Path

import numpy as np
import pytest

import scmt
from scmt.studies.bench import measure
from scmt.studies.bench.loops import latency_summary, our_loop, replay
from scmt.studies.bench.workloads import WORKLOADS, Workload, record_inputs, with_targets
from tests.workshop import cli

SAVED_BY_RELEASE = Path(__file__).parents[2] / "stored" / "bench-v1.json"
LOOPS = """
import scmt

def Same(train, rules):
    print("this must not reach the JSON")
    return scmt.OnboardUnit(train, rules, supervised=True)

class Nervous:
    def __init__(self, train, rules):
        self.unit = scmt.OnboardUnit(train, rules, supervised=True)

    def step(self, odometer_m, *rest):
        return self.unit.step(odometer_m, *rest).emergency_brake or 3500 <= odometer_m < 3600

class Broken(Nervous):
    def step(self, odometer_m, *rest):
        return 1 / (odometer_m < 50) > 1

class Silent(Nervous):
    def step(self, *inputs):
        pass
"""


def test_the_summary_of_known_times():
    found = latency_summary(np.arange(1, 2001) * 1000, deadline_us=1990)
    percentiles = {"median_us": 1001, "p99_us": 1981, "p999_us": 1999, "worst_us": 2000}
    assert found == percentiles | {"missed_deadlines": 10, "steps": 2000}


@pytest.mark.slow
def test_a_users_loops_a_plot_and_a_saved_result(shop):
    loops, saved, plot = shop.write("loops.py", LOOPS), shop.folder / "b.json", shop.folder / "p.svg"
    own = [word for name in ("Same", "Nervous") for word in ("--loop", f"{loops}:{name}")]
    words = "bench", "--workload", "plain", "--rounds", 1, *own
    found = json.loads(cli(*words, "--json", "--deadline-us", 0.001, "--save", saved, "--plot", plot).stdout)
    assert min(found[key] for key in ("cycle_ns", "step_p999_us", "shape_long_us", "unshape_long_us")) > 0
    mine, _, same, nervous = found["workloads"]["plain"]["loops"].values()
    assert mine["missed_deadlines"] == found["workloads"]["plain"]["cycles"]
    assert mine["no_preload"]["steps"] == found["workloads"]["plain"]["cycles"]
    assert found["step_p999_no_preload_us"] == mine["no_preload"]["p999_us"]
    assert same["differences"] == []
    (difference,) = nervous["differences"]
    assert difference["brakes"] == "theirs"
    assert 3500 <= difference["odometer_m"] < 3504
    assert "plain Python" in plot.read_text()
    shown = cli(*words, "--compare", saved).stdout
    assert "Beside the saved figures\n" in shown
    assert "Same: nowhere" in shown
    assert "steps: this one" in shown


@pytest.mark.slow
def test_the_replays_without_preload_decode_every_telegram_anew(monkeypatch):
    events = []

    class Watched:
        def __init__(self, train, rules):
            events.append("start")

        def preload(self, telegrams):
            events.append("preload")

        def step(self, *inputs):
            return False

    recording = record_inputs(Workload(length_m=300), scmt.Rules())
    measure._time_loops(recording, {"watched": Watched}, {}, scmt.Rules(), rounds=2, deadline_us=1)
    assert events == ["start"] * 3 + ["start", "preload"] * 2


@pytest.mark.slow
def test_a_result_saved_by_the_first_release_is_compared():
    done = cli("bench", "--workload", "plain", "--rounds", 1, "--compare", SAVED_BY_RELEASE, "--json")
    assert done.exit_code == 0
    comparison = json.loads(done.stdout)["compared"]
    assert not comparison["same_machine"]
    saved = json.loads(SAVED_BY_RELEASE.read_text())
    plain = saved["workloads"]["plain"]
    headline = "cycle_ns", "step_median_us", "step_p999_us", "shape_long_us", "unshape_long_us"
    assert {row["figure"]: row["saved"] for row in comparison["figures"]} == {
        **{name: saved[name] for name in headline},
        "plain: cycle_ns": plain["cycle_ns"],
        "plain: scmt median_us": plain["loops"]["scmt"]["median_us"],
        "plain: plain Python median_us": plain["loops"]["plain Python"]["median_us"],
    }


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        pytest.param("--loop=LOOPS:Broken", "failed at step", marks=pytest.mark.slow),
        pytest.param("--loop=LOOPS:Silent", "True or False", marks=pytest.mark.slow),
        ("--loop=LOOPS:None", "cannot be loaded"),
        ("--compare=LOOPS", "not saved by"),
        ("--workload=other", "give one of plain"),
    ],
)
def test_what_the_bench_refuses(shop, option, reason):
    done = cli(
        "bench", "--workload", "plain", "--rounds", 1, option.replace("LOOPS", str(shop.write("loops.py", LOOPS)))
    )
    assert done.exit_code == 2
    assert reason in done.stderr


@pytest.mark.parametrize(
    ("name", "met"), [("signals", {"route", "slowdown"}), ("slowdowns", {"slowdown"}), ("faults", {"route"})]
)
@pytest.mark.slow
def test_each_workload_runs_its_whole_line_and_meets_what_it_is_named_for(name, met):
    recording, rules = record_inputs(WORKLOADS[name](), scmt.Rules()), scmt.Rules()
    unit = our_loop(recording.train, rules)
    compiled = unit.replayer(recording.steps)()
    cabs = [unit.step(*arguments) for arguments in recording.steps]
    assert met <= {cab.constraint for cab in cabs}
    assert recording.steps[-1].odometer_m > 22_500
    assert compiled.any()
    assert compiled.tolist() == [cab.emergency_brake for cab in cabs]
    assert compiled.tolist() == replay(our_loop, recording, rules, preloaded=True).brakes.tolist()
    assert (unit._onboard.faults.count > 0) == (name == "faults")


@pytest.mark.parametrize("count", [1, 4, 16])
@pytest.mark.slow
def test_the_sweep_really_has_so_many_targets(count):
    recording = record_inputs(with_targets(count), scmt.Rules())
    unit, held = our_loop(recording.train, scmt.Rules()), set()
    for arguments in recording.steps:
        unit.step(*arguments)
        held.add(int(unit._onboard.envelope.target_count))
    assert count <= max(held) <= count + 2  # the line has drops of its own, such as the end of its data
