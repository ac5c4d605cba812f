"""The check, the planner and the onboard side with a table B. Every table here is invented."""

import json
import random
from itertools import product

import pytest

import scmt
from braking.brakes import slope_of, stopping_distance
from railway.conversion import converted_stop_m
from railway.grades import stopping_room_m
from railway.km import Heading
from railway.path import Path
from scmt.files.parsing.yaml_text import stringify
from scmt.files.scenario.file import amend_scenario
from scmt.staff.service.register_service import RegisterService
from scmt.studies.falsifier import campaign as falsifier
from scmt.studies.falsifier.product import Product
from scmt.studies.falsifier.product_server import handle_request
from scmt.studies.mutation import campaign as mutation
from ssb.train_data import brakes_of
from tests.invented_table_b import GRADES, PERCENTS, TITLE, generous_kmh, strict_kmh, write_table
from tests.workshop import FREIGHT, at, found, km, said

ONE_WAY = {"direction": "increasing"}


def run(shop, table, *ends, **keys):
    return scmt.run_scenario(scmt.load_scenario(shop.scenario(*ends, **keys), scmt.load_rules(table)))


@pytest.mark.parametrize(
    ("permille", "train", "kmh"),
    [
        (0, {"braked_percent": 70}, 105),  # G on Ia: 65 + 42, rounded down
        (0, {"braked_percent": 79.9}, 105),
        (-4.5, {"braked_percent": 70}, 100),  # grade I
        (-12, {"braked_percent": 70, "brake": "freight-P"}, 95),  # P on IV: 80 + 42 - 24
    ],
)
def test_the_onboard_side_takes_its_speed_from_the_table(shop, permille, train, kmh):
    result = run(shop.line(160, permille), write_table(shop), train=FREIGHT | {"max_kmh": 160} | train)
    assert at(result, 9000, "limit_kmh") == pytest.approx(kmh)


@pytest.mark.parametrize(("keys", "why"), [({}, "gives it no speed"), ({"grades": GRADES[:5]}, "lacks its brake")])
def test_a_train_is_stopped_short_of_a_grade_that_does_not_admit_it(shop, keys, why):
    shop.line(gradients=[{"km": "0+000", "permille": 0}, {"km": "12+000", "permille": -28}])
    result = run(shop, write_table(shop, **keys), driver="careful")
    assert result.trace["run_m"][-1] < 12_000 - 7000
    assert any(why in message for message in said(result))


def test_the_stopping_room_is_that_of_the_worst_train_that_the_table_admits(shop):
    """750 m in G at 100 %, from 105 km/h on 4 ‰: 14.81 s of build-up take 436 m, and 0.743 - 0.038 m/s² take 627."""
    path = Path.along(scmt.load_line(shop.line(100, signal_distance_m=800).line_file).tracks[0], Heading.FORWARD)
    table = write_table(shop, kmh=lambda *_: 140, percents=[100])
    assert stopping_room_m(path, 10_000, scmt.load_rules(table)) == pytest.approx(1063, abs=1.5)


@pytest.mark.slow
def test_freight_trains_in_p_are_tried_at_their_own_speeds(shop):
    def kmh(brake, grade, percent):
        return generous_kmh("P", grade, percent) if brake == "merci P" else strict_kmh(brake, grade, percent)

    table = write_table(shop, kmh=kmh, brakes=["P", "merci P", "G"])
    result = shop.check(shop.line(140).slowdowns(ONE_WAY).plan(), "--rules", table)
    assert "% freight-P 750 m train" in result["findings"][0]["message"]


def test_the_trackside_and_the_onboard_side_agree_on_a_stop():
    dice, rules = random.Random(0), scmt.Rules()
    for _ in range(200):
        percent, kmh, descent = dice.uniform(30, 250), dice.uniform(5, 210), dice.uniform(0, 35)
        brakes = brakes_of(scmt.Train(dice.uniform(20, 750), 100, percent, dice.choice("PG")), rules)
        onboard_m = stopping_distance(brakes, kmh / 3.6, slope_of(brakes, -descent))
        assert converted_stop_m(percent, brakes.build_up_s, kmh, descent, rules) == pytest.approx(onboard_m)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("permille", "keys", "reason"),
    [
        (0, {"brakes": ["P"]}, "no speeds for brake G"),
        (-12, {"grades": GRADES[:4]}, "no speeds for grade IV in brake P"),
        (-38, {}, "38 ‰ has no braking grade"),
    ],
)
def test_what_the_table_lacks_is_not_judged(shop, permille, keys, reason):
    rows = shop.line().slowdowns(ONE_WAY).plan()
    shop.line(permille=permille)
    result = shop.check(rows, "--rules", write_table(shop, **keys))
    assert found(result, by="emulation") == {"not_judged"}
    assert any(reason in finding["message"] for finding in result["findings"])


@pytest.mark.slow
def test_a_fleet_needs_only_its_own_brake_and_must_fit_the_stopping_room(shop):
    rows, table = shop.line().slowdowns(ONE_WAY).plan(), write_table(shop, brakes=["P"])
    train = {"name": "own", "length_m": 200, "max_kmh": 100, "braked_percent": 120, "brake": "freight-P"}
    fleet = shop.write("fleet.json", {"scmt": 1, "trains": [train]})
    assert shop.check(rows, "--rules", table, "--fleet", fleet)["verdict"] == "pass"
    shop.write("fleet.json", {"scmt": 1, "trains": [train | {"length_m": 1500, "braked_percent": 50}]})
    assert found(shop.check(rows, "--rules", table, "--fleet", fleet), by="emulation") == {"not_judged"}


@pytest.mark.slow
def test_a_line_that_is_faster_than_the_table_is_warned_of(shop):
    result = shop.check(shop.line(140).slowdowns(ONE_WAY).plan(), "--rules", write_table(shop, kmh=strict_kmh))
    assert result["verdict"] == "pass"
    assert found(result, "warning", "emulation") == {"table_b_speed"}


@pytest.mark.slow
def test_a_generous_table_fails_a_sound_layout_and_is_cited_and_replayed(shop):
    rows, table = shop.line(140).slowdowns(ONE_WAY).plan(), write_table(shop)
    assert shop.check(rows)["verdict"] == "pass"
    report, witnesses = shop.folder / "report.html", shop.folder / "witnesses"
    result = shop.check(rows, "--rules", table, "--report", report, "--witness", witnesses)
    assert found(result, by="emulation") == {"protection"}
    assert f'the user\'s table B (tabella-b.csv, "{TITLE}"' in result["trains"]
    assert "Table B, as its user gave it" in report.read_text("utf-8")
    assert scmt.load_rules(witnesses / "RL-1-1.inputs" / "rules.yaml") == scmt.load_rules(table)
    trace = scmt.run_scenario(scmt.load_scenario(witnesses / "RL-1-1.yaml", scmt.load_rules(table))).trace
    peak_kmh = trace["kmh"][[place.startswith("10+") for place in trace["km"]]][0]
    assert peak_kmh == pytest.approx(result["findings"][0]["actual"], abs=1)


def brute_force_peak_kmh(shop, rules, pis, steepest, percents):
    """Ordinary runs, with trains that are chosen without the check and admitted by hand. The first PI is lost.

    A reckless driver stays a little under the intervention speed. So where that holds him at the second PI, the train
    is also put down there just under it.
    """
    keys = {"pis": "pis.csv", "worst_case": True, "odometry": "short"}
    path = shop.scenario("4+000", "11+200", **keys)
    loaded, content = scmt.load_scenario(path, rules), json.loads(path.read_text("utf-8"))
    lost, second, *_ = sorted(pis, key=lambda pi: pi.position_m)
    told_m = round(second.position_m) - 5

    def drive(train, from_m, start):
        route = content["route"] | {"from": km(from_m)}
        changes = {"train": train, "route": route, "start": start, "faults": [{"lose_pi": str(lost.name)}]}
        trace = scmt.run_scenario(amend_scenario(loaded, stringify(content | changes))).trace
        head_m = from_m + trace["run_m"]
        return trace, trace["kmh"][(head_m >= 10_000) & (head_m <= 10_200 + train["length_m"])].max(initial=0)

    peaks_kmh = []
    for brake, length_m, percent in product("PG", (20, 750), percents):
        if not generous_kmh(brake, steepest, max(least for least in PERCENTS if least <= percent)):
            continue
        train = {"length_m": length_m, "max_kmh": 200, "braked_percent": percent, "brake": brake, "traction_ms2": 1}
        trace, peak_kmh = drive(train, 4000, {})
        peaks_kmh.append(peak_kmh)
        there = trace["run_m"].searchsorted(told_m - 4000) - 1
        most_kmh = float(trace["intervention_kmh"][there])
        if peak_kmh > 36 and trace["kmh"][there] > most_kmh - 6:
            peaks_kmh.append(drive(train, told_m, {"kmh": round(most_kmh - 0.05, 2)})[1])
    return max(peaks_kmh)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kmh", "slopes", "steepest"),
    [(140, {0: 0}, "Ia"), (100, {0: -18}, "VI"), (150, {0: 0, 7000: -12, 8200: 3}, "IV")],
)
def test_no_train_that_the_table_admits_is_faster_than_the_check_says(shop, kmh, slopes, steepest):
    shop.line(kmh, gradients=[{"km": km(at_m), "permille": permille} for at_m, permille in slopes.items()])
    line, slowdowns = shop.slowdowns(ONE_WAY).load()
    rules = scmt.load_rules(write_table(shop))
    percents = [*PERCENTS, 55, 59.9, 75, 89.9, 250]
    for planned_with, verdict in ((scmt.Rules(), "fail"), (rules, "pass")):
        pis = scmt.plan_pis(line, slowdowns, rules=planned_with).pis
        scmt.write_pis(pis, shop.folder / "pis.csv")
        result = scmt.check_pis(line, slowdowns, pis, rules=rules).to_json()
        (movement,) = result["movements"]
        peak_kmh = brute_force_peak_kmh(shop, rules, pis, steepest, percents)
        assert result["verdict"] == verdict
        assert peak_kmh <= movement["peak_kmh"] + 0.1
        if verdict == "fail":  # the runs come as fast as the check says, so that it is no false alarm
            assert peak_kmh > movement["peak_kmh"] - 2


@pytest.mark.slow
def test_the_signed_verification_cites_the_table(staff, shop):
    rules = scmt.load_rules(write_table(shop))
    staff.service = RegisterService(staff.db, rules)
    staff.open()
    staff.up_to("configure")
    assert rules.table_b.fingerprint in staff.case.verdict.own_rules[0]
    assert TITLE in staff.case.verdict.covers.it


@pytest.mark.slow
def test_the_studies_follow_the_table(shop):
    table = scmt.load_rules(write_table(shop)).table_b
    attacked = falsifier.try_seed(16, Product(), 6, table)
    assert attacked.runs
    assert attacked.findings == []
    blind = Product(lambda files: handle_request({name: text for name, text in files.items() if name != "rules.yaml"}))
    assert [finding.kind for finding in falsifier.try_seed(16, blind, 6, table).findings] == ["fleet-gap"]
    outcomes = mutation.try_seed(0, table)
    assert outcomes[0].group == "plan"
    assert not any(outcome.is_wrong for outcome in outcomes)
