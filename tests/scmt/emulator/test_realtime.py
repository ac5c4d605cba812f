import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import scmt
from scmt.emulator.pacing import Pacer
from tests.workshop import PASSENGER, cli

LESSONS = Path(scmt.__file__).parent / "examples" / "signals"


@pytest.mark.slow
@pytest.mark.parametrize("lesson", ["trip", "release", "lost-pi", "supero-rosso", "following", "slowdown-key"])
def test_stepping_from_python_and_a_batch_give_identical_traces(lesson):
    scenario = scmt.load_scenario(LESSONS / f"{lesson}.yaml")
    batch, simulation = scmt.run_scenario(scenario), scmt.Simulation(scenario)
    unit = scmt.OnboardUnit(scenario.services[0].train, supervised=True)
    for inputs in simulation.inputs:
        unit.step(**inputs)
    cabs = []
    while not simulation.finished:
        cab = simulation.step()
        cabs += [unit.step(**inputs) for inputs in simulation.inputs]
        assert cabs[-1] == cab

    stepped = simulation.result()
    assert stepped.to_json() == batch.to_json()
    for name, trace in batch.traces.items():
        assert all(np.array_equal(trace[column], stepped.traces[name][column]) for column in trace)
    for column in ("kmh", "limit_kmh", "permitted_kmh", "constraint", "mode", "code", "alert"):
        assert [getattr(cab, column) for cab in cabs] == batch.trace[column].tolist()
    assert [cab.emergency_brake for cab in cabs] == batch.trace["emergency"].tolist()
    with pytest.raises(scmt.Invalid, match="has ended"):
        simulation.step()


def test_the_pacer_sleeps_out_each_period_and_counts_the_cycles_that_overrun():
    now, slept = [0.0], []

    def sleep(seconds):
        slept.append(seconds)
        now[0] += seconds

    pacer = Pacer(0.1, lambda: now[0], sleep)
    for work_s in (0.03, 0.25, 0.06):
        now[0] += work_s
        pacer.end_cycle()
    assert slept == pytest.approx([0.07, 0.04])
    assert pacer.missed == 1
    assert pacer.worst_late_s == pytest.approx(0.15)


@pytest.mark.slow
def test_the_command_shows_the_cab_and_reports_its_deadlines(shop):
    scenario = shop.bca().scenario("9+700", train=PASSENGER, aspects={"S1": "R"})
    done = cli("run", scenario, "--realtime", "--speed-up", 5000, "--json")
    paced = json.loads(done.stdout)
    pacing = paced.pop("realtime")
    assert paced == json.loads(cli("run", scenario, "--json").stdout)
    assert 0 <= pacing["missed_deadlines"] <= pacing["cycles"] == round(paced["time_s"] * 10)
    assert "BRAKE  CUT  TRIP  Vril 30" in done.stderr
    refused = cli("run", scenario, "--speed-up", 0)
    assert refused.exit_code == 2
    assert "speed-up" in refused.stderr


@pytest.mark.slow
def test_the_example_rig_ends_in_a_trip(capsys):
    rig = runpy.run_path(str(LESSONS / "rig.py"))
    assert 3000 < rig["odometer_m"] < 3060
    assert "train trip" in capsys.readouterr().out
