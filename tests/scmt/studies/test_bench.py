"""What the bench counts and compares. No time is held to a figure here."""

import json

import numpy as np
import pytest

import scmt
from scmt.studies.bench.loops import ours, replay, spread
from scmt.studies.bench.workloads import WORKLOADS, record, targets
from tests.workshop import cli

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


def test_the_spread_of_known_times():
    found = spread(np.arange(1, 2001) * 1000, deadline_us=1990)
    assert list(found.values()) == [1001, 1981, 1999, 2000, 10, 2000]


def test_a_users_loops_a_plot_and_a_saved_result(shop):
    loops, saved, plot = shop.write("loops.py", LOOPS), shop.folder / "b.json", shop.folder / "p.svg"
    own = [word for name in ("Same", "Nervous") for word in ("--loop", f"{loops}:{name}")]
    words = "bench", "--workload", "plain", "--rounds", 1, *own
    found = json.loads(cli(*words, "--json", "--deadline-us", 0.001, "--save", saved, "--plot", plot).stdout)
    assert min(found[key] for key in ("cycle_ns", "step_p999_us", "shape_long_us", "unshape_long_us")) > 0
    mine, _, same, nervous = found["workloads"]["plain"]["loops"].values()
    assert (mine["missed_deadlines"], same["differences"]) == (found["workloads"]["plain"]["cycles"], [])
    (differs,) = nervous["differences"]
    assert (differs["brakes"], 3500 <= differs["odometer_m"] < 3504, "plain Python" in plot.read_text()) == (
        "theirs",
        True,
        True,
    )
    shown = cli(*words, "--compare", saved).stdout
    assert all(each in shown for each in ("Beside the saved figures\n", "Same: nowhere", "steps: this one"))


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--loop=LOOPS:Broken", "failed at step"),
        ("--loop=LOOPS:Silent", "True or False"),
        ("--loop=LOOPS:None", "cannot be loaded"),
        ("--compare=LOOPS", "not saved by"),
        ("--workload=other", "give one of plain"),
    ],
)
def test_what_the_bench_refuses(shop, option, said):
    done = cli(
        "bench", "--workload", "plain", "--rounds", 1, option.replace("LOOPS", str(shop.write("loops.py", LOOPS)))
    )
    assert (done.exit_code, said in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "met"), [("signals", {"route", "slowdown"}), ("slowdowns", {"slowdown"}), ("faults", {"route"})]
)
def test_each_workload_runs_its_whole_line_and_meets_what_it_is_named_for(name, met):
    recording, rules = record(WORKLOADS[name](), scmt.Rules()), scmt.Rules()
    unit = ours(recording.train, rules)
    compiled = unit.replayer(recording.steps)()
    cabs = [unit.step(*each) for each in recording.steps]
    assert met <= {cab.constraint for cab in cabs}
    assert (recording.steps[-1].odometer_m > 22_500, compiled.any()) == (True, True)
    assert (
        compiled.tolist()
        == [cab.emergency_brake for cab in cabs]
        == replay(ours, recording, rules, True).brakes.tolist()
    )
    assert (unit._onboard.faults.count > 0) == (name == "faults")


@pytest.mark.parametrize("count", [1, 4, 16])
def test_the_sweep_really_has_so_many_targets(count):
    recording = record(targets(count), scmt.Rules())
    unit, held = ours(recording.train, scmt.Rules()), set()
    for arguments in recording.steps:
        unit.step(*arguments)
        held.add(int(unit._onboard.envelope.target_count))
    assert count <= max(held) <= count + 2  # the line has drops of its own, such as the end of its data
