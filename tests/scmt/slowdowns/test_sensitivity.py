"""The margins rerun only part of the check, and threads share its work. Neither may change a result."""

import os
import pickle
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import scmt
from scmt.slowdowns.sensitivity import OF_SIGNING, OF_STOPPING_ROOM, OF_TRAINS, PLAUSIBLE_RANGES
from tests.plants import EXAMPLES
from tests.workshop import FREIGHT, PASSENGER

ROOT = Path(__file__).parents[3]
FLEET = (scmt.Train(**FREIGHT, name="freight"), scmt.Train(**PASSENGER, name="passenger"))
OF_EMULATED_TRAINS = (
    "ssb/*.py",
    "scmt/slowdowns/trains.py",
    "scmt/slowdowns/by_emulation/*.py",
    "scmt/emulator/course.py",
    "scmt/emulator/journey.py",
)
OF_MOVEMENTS = (
    "railway/pds.py",
    "operations/interlocking/*.py",
    "scmt/slowdowns/movements.py",
    "scmt/slowdowns/ways.py",
)
OF_TELEGRAMS_AND_RULES = (
    "sst/*.py",
    "railway/slowdown.py",
    "scmt/slowdowns/by_rule/*.py",
    "scmt/slowdowns/requirements.py",
    "scmt/slowdowns/by_emulation/track_setup.py",
)


def entries_read(*patterns):
    code = "".join(path.read_text("utf-8") for pattern in patterns for path in ROOT.glob(pattern))
    return set(re.findall(r"rules\.(\w+)", code))


def in_the_example_station(shop):
    line = scmt.load_line(EXAMPLES / "station.yaml")
    entry = {"id": "RL-1", "track": "dispari", "from": "6+900", "to": "7+100", "kmh": 30}
    return line, scmt.load_slowdowns(shop.write("s.json", {"scmt": 1, "slowdowns": [entry]}), line)


def close_together_on_a_descent(shop):
    return shop.bca(110, -25).slowdowns({}, {"from": "10+550", "to": "10+700", "kmh": 10}).load()


def test_each_group_of_numbers_is_read_only_where_it_is_said_to_be():
    assert "kv" in entries_read(*OF_EMULATED_TRAINS)
    assert OF_TRAINS & entries_read(*OF_MOVEMENTS, *OF_TELEGRAMS_AND_RULES) == set()
    assert OF_TRAINS & entries_read("railway/grades.py") <= OF_STOPPING_ROOM
    assert OF_SIGNING & entries_read(*OF_MOVEMENTS, *OF_EMULATED_TRAINS) == set()


@pytest.mark.slow
@pytest.mark.parametrize("layout", [close_together_on_a_descent, in_the_example_station])
def test_the_numbers_that_turn_a_verdict_are_those_that_whole_checks_find(shop, layout):
    line, slowdowns = layout(shop)
    plan = scmt.plan_pis(line, slowdowns, fleet=FLEET)
    expected = set()
    for name, ends in PLAUSIBLE_RANGES.items():
        for value in ends:
            with suppress(ValueError):  # it contradicts another entry
                rules = scmt.Rules(**{name: value})
                whole = scmt.check_pis(line, slowdowns, plan.pis, fleet=FLEET, rules=rules, measures=plan.measures)
                expected |= {(slowdown_id, name, value) for slowdown_id in whole.failing}
    found = {(margin.slowdown.id, *change) for margin in scmt.margins(plan.check) for change in margin.turned_by}
    assert expected
    assert found == expected


@pytest.mark.slow
def test_a_number_shared_with_a_neighbours_pi_fails_under_every_assumption(shop):
    line, slowdowns = shop.line().slowdowns().load()
    pis = scmt.plan_pis(line, slowdowns, fleet=FLEET).pis
    same_number = scmt.plan_pis(*shop.slowdowns({"id": "RL-2", "from": "15+000", "to": "15+200"}).load()).pis
    beside = [replace(pi, track=line.tracks[0]) for pi in same_number]
    result = scmt.check_pis(line, slowdowns, pis, fleet=FLEET, beside=beside)
    assert result.verdict == "fail"
    assert scmt.margins(result)[0].turned_by == ()


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_number_of_threads(shop, monkeypatch):
    line, slowdowns = in_the_example_station(shop)
    results = []
    for cores in (1, 5):
        monkeypatch.setattr("scmt.batches.available_cores", lambda cores=cores: cores)
        plan = scmt.plan_pis(line, slowdowns)
        spoilt = scmt.check_pis(line, slowdowns, plan.pis[1:], measures=plan.measures)
        results.append((plan.pis, plan.check.to_json(), spoilt.to_json()))
    assert results[0][2]["verdict"] == "fail"
    assert results[0] == results[1]


def test_a_result_can_be_pickled(shop):
    result = scmt.plan_pis(*shop.line().slowdowns().load(), fleet=FLEET).check
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


@pytest.mark.slow
def test_a_check_goes_on_in_a_thread_after_the_main_thread_has_ended():
    program = """
import threading, scmt, scmt.batches
scmt.batches.available_cores = lambda: 2
line = scmt.load_line("line.yaml")
slowdowns = scmt.load_slowdowns("slowdowns.yaml", line)
pis = scmt.plan_pis(line, slowdowns).pis
def check():
    threading.main_thread().join()
    print(scmt.check_pis(line, slowdowns, pis).verdict)
threading.Thread(target=check).start()
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=EXAMPLES, env=environment, capture_output=True, text=True
    )
    assert done.stdout == "pass\n", done.stderr
