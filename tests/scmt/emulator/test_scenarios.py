"""Scripts, several trains, expectations and refusals."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import scmt
from tests.workshop import FREIGHT, PASSENGER, cli, details, events, kinds, said

LESSONS = Path(scmt.__file__).parent / "examples" / "signals"
NO_PIS = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n"
SLOW = {
    "name": "merci",
    "train": FREIGHT | {"max_kmh": 50},
    "route": {"track": "unico", "from": "7+000", "to": "13+000"},
}


def test_a_script_drives_by_the_clock(shop):
    """With no resistance: 20 s at 0.25 m/s² make 5 m/s."""
    driver = [{"at_s": 30, "traction": 0}, {"at_s": 10, "traction": 50}, {"at_s": 60, "brake": 100}]
    trace = shop.line().run(driver=driver, worst_case=True).trace
    assert trace["kmh"][[100, 300, 600, -1]] == pytest.approx([0, 18, 18, 0])


@pytest.mark.parametrize(
    ("first", "then"), [({"flat_out": 0.4}, {"drive": "careful"}), ({"drive": "careful"}, {"flat_out": 0.4})], ids=str
)
def test_the_margins_are_those_of_the_driver_in_force(shop, first, then):
    """With no PIs, only the driver keeps to the slowdown. The change comes in the first second, at full traction."""
    keys = {"train": PASSENGER, "pis": shop.write("pis.csv", NO_PIS).name}
    shop.line().slowdowns()
    changed = shop.run(driver=[{"at_s": 0} | first, {"at_s": 1} | then], **keys).trace
    alone = shop.run(driver=[{"at_s": 0} | then], **keys).trace
    assert changed["kmh"].tolist() == alone["kmh"].tolist()


def test_a_careful_driver_keeps_the_margins_until_a_flat_out_one_takes_over(shop):
    keys = {"train": PASSENGER, "pis": shop.write("pis.csv", NO_PIS).name}
    careful = shop.line().slowdowns().run(driver="careful", **keys).trace
    mixed = shop.run(driver=[{"at_s": 0, "drive": "careful"}, {"at_s": 200, "flat_out": 0.4}], **keys).trace
    assert careful["run_m"][2000] > 3000  # it has reached the slowdown by then
    assert mixed["kmh"][:2000].tolist() == careful["kmh"][:2000].tolist()


@pytest.mark.parametrize(("mode", "modes"), [("Attesa", ["Predisposizione", "SCMT"]), ("Manovra", [])])
def test_a_train_may_start_unsupervised(shop, mode, modes):
    result = shop.bca().run(start={"mode": mode}, driver="careful")
    trace = result.trace
    assert details(result, "mode") == modes
    assert "alert" not in kinds(result)
    assert trace["kmh"][trace["run_m"] < 3000].max() == pytest.approx(50 if modes else 30, abs=0.5)


@pytest.mark.parametrize("block", ["BAcc", "BAcf"])
def test_a_following_train_is_kept_a_section_behind(shop, block):
    shop.bacc(block=block)
    result = shop.run("2+000", train=PASSENGER, driver="careful", other_trains=[SLOW])
    fast, slow = result.traces["train"], result.traces["merci"]
    rows = len(slow["run_m"])
    head_m, tail_m = fast["run_m"][:rows] + 2000, slow["run_m"] + 7000 - 600
    assert (np.floor((head_m - 4620) / 1350) < np.floor((tail_m - 4620) / 1350)).all()
    assert "G" in details(result, "signal_passed")
    assert "alert" not in kinds(result)
    assert said(result) == []


def test_a_later_train_waits_until_its_section_is_free(shop):
    result = shop.bacc().run("7+000", other_trains=[{"name": "second", "start": {"at_s": 10}}])
    first, second = result.traces.values()
    assert first["run_m"][first["time_s"] >= second["time_s"][0]][0] + 7000 - 600 == pytest.approx(7320, abs=5)
    stuck = shop.run("6+600", aspects={"S3": "R"}, driver="careful", other_trains=[{"name": "second"}])
    assert said(stuck)[-1] == "second: never came onto the line."


def test_a_train_let_into_an_occupied_section_has_no_code_and_can_collide(shop):
    standing = SLOW | {"driver": [{"at_s": 0, "brake": 100}]}
    driver = [{"at_s": 0, "kmh": 18}, {"at_s": 10, "press": "SR"}]
    result = shop.bacc().run("5+900", train=PASSENGER, driver=driver, other_trains=[standing])
    assert details(result, "code") == ["AC"]
    assert details(result, "collision") == ["merci"]
    assert events(result, "collision")[0].run_m == pytest.approx(6400, abs=1)


@pytest.mark.slow
def test_several_trains_in_json_trace_and_plot(shop):
    scenario = shop.bacc().scenario("2+000", other_trains=[SLOW | {"name": "=1+1"}], driver="careful")
    done = cli("run", scenario, "--json", "--trace", shop.folder / "t.csv", "--plot", shop.folder / "p.svg")
    assert [train["name"] for train in json.loads(done.stdout)["trains"]] == ["train", "=1+1"]
    assert {row["train"] for row in csv.DictReader((shop.folder / "t.csv").read_text().splitlines())} == {
        "train",
        "'=1+1",
    }
    plot = (shop.folder / "p.svg").read_text("utf-8")
    assert [word for word in ("S5", "G", "75", "=1+1", "time, s") if f">{word}</text>" not in plot] == []


@pytest.mark.slow
def test_the_lessons_go_as_they_expect():
    done = cli("test", *(path for path in LESSONS.glob("*.yaml") if not path.name.startswith("line")))
    assert done.exit_code == 0
    assert done.stdout.splitlines()[-1] == "Scenarios as expected: 7 of 7."


@pytest.mark.parametrize(
    ("expected", "of_reckless", "of_careful"),
    [
        ({"stands_before": "S1"}, False, True),
        ({"stands_before": "A1"}, False, False),
        ({"passes": "S1", "max_kmh": 36}, True, False),
        ({"passes": "S1", "max_kmh": 10}, False, False),
        ({"never_passes": "S1"}, False, True),
        ({"arrives": True}, False, False),
        ({"event": "train_trip"}, True, False),
        ({"no_event": "alert"}, False, True),
        ({"message": "needs authority"}, True, False),
        ({"no_message": "a via impedita, a"}, False, True),
        ({"ends_in_mode": "scmt"}, True, True),
        ({"max_kmh": 100}, False, True),
        ({"max_kmh": 36, "from": "10+000", "to": "11+000"}, True, False),
    ],
    ids=str,
)
def test_an_expectation_decides_the_status_of_test_and_not_of_run(shop, expected, of_reckless, of_careful):
    for driver, met in (("reckless", of_reckless), ("careful", of_careful)):
        scenario = shop.bca().scenario(train=PASSENGER, driver=driver, aspects={"S1": "R"}, expect=[expected])
        done = cli("test", scenario, "--json")
        assert (done.exit_code, json.loads(done.stdout)["verdict"]) == ((0, "pass") if met else (1, "fail"))
    assert cli("run", scenario).exit_code == 0


def test_a_scenario_that_expects_nothing_is_no_test(shop):
    done = cli("test", shop.line().scenario())
    assert done.exit_code == 2
    assert "could not fail" in done.stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"aspects": {"S9": "R"}}, "S9: there is no signal 'S9'; the line has A1, S1, S2"),
        ({"aspects": {"A1": "R"}}, "distant signal A1 cannot show 'R'; give one of GG, G,"),
        ({"aspects": {"A1": "RV"}}, "cannot show 'RV'"),
        ({"aspects": {"S1": "blue"}}, "cannot show 'blue'"),
        ({"aspects": {"S1": "G 60"}}, "cannot show 'G 60'"),
        ({"aspects": {"S1": "RV 45"}}, "give one of 30, 60, 100"),
        ({"aspects": ["S1"]}, "keys with values"),
        ({"timeline": [{"at_s": 5, "aspects": {"S9": "V"}}]}, "no signal 'S9'"),
        ({"timeline": [{"at_s": -5, "aspects": {"S1": "V"}}]}, "from 0 to 86400 s"),
        ({"faults": [{"lose_pi": "S9"}]}, "no signal 'S9'"),
        ({"faults": [{"dead_encoder": "0-1-9"}]}, "has no encoder"),
        ({"faults": [{"lose_code": "S1"}]}, "no code is sent"),
        ({"faults": [{"move_pi": "S1"}]}, "give by_m"),
        ({"faults": [{"lose_pi": "S1", "disagree": "S1"}]}, "disagree does not go with lose_pi"),
        ({"faults": [{"balise": 1}]}, "give one of lose_pi"),
        ({"faults": [{"wheel_slip": 5}, {"wheel_slide": 5}]}, "must not overlap"),
        ({"faults": [{"weak_brake": 5, "train": "x"}]}, "no train 'x'"),
        ({"driver": "sleepy"}, "driver: 'sleepy' is not accepted; give one of careful, reckless"),
        ({"driver": []}, "the list is empty"),
        ({"driver": [{"at_s": 0, "press": "GO"}]}, "give one of RF, RIC"),
        ({"driver": [{"at_s": 0, "kmh": 5, "brake": 5}]}, "give one of drive"),
        ({"other_trains": [{"name": "train"}]}, "two trains are called"),
        ({"expect": [{"stands_before": "S9"}]}, "no signal 'S9'"),
        ({"expect": [{"never_passes": "A1"}], "route": {"track": "unico", "from": "9", "to": "8"}}, "does not face"),
        ({"expect": [{"no_event": "trip"}]}, "give one of signal_passed"),
        ({"expect": [{"max_kmh": 5, "from": "9+000"}]}, "give both from and to"),
    ],
    ids=str,
)
def test_a_bad_scenario_is_refused(shop, keys, words):
    done = cli("run", shop.bca().scenario(**keys))
    assert done.exit_code == 2
    assert done.stdout == ""
    assert words in done.stderr


@pytest.mark.parametrize("aspects", [{"B2": "RV"}, {"B1": "GV"}])
def test_a_block_signal_has_no_diverging_route(shop, aspects):
    signals = [{"id": f"B{n}", "km": n, "facing": "increasing", "kind": "block"} for n in (1, 2)]
    done = cli("run", shop.line(signals=signals).scenario(aspects=aspects))
    assert done.exit_code == 2
    assert "cannot show" in done.stderr


def test_a_train_in_the_other_direction_waits_for_the_line(shop):
    other = {"name": "back", "route": {"track": "unico", "from": "15+000", "to": "14+000"}}
    first, back = shop.bca().run(other_trains=[other]).traces.values()
    assert back["time_s"][0] > first["time_s"][-1]
