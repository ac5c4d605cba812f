"""What the files may be hiding, what a verdict says of itself, and the clauses on speed reductions."""

import json

import pytest

import scmt
from tests.layouts import metres
from tests.scmt.slowdowns.test_check import laid
from tests.workshop import FREIGHT, PASSENGER, at, cli, found, signal

ONE_WAY = {"direction": "increasing"}


def of_rule(result, rule):
    return [finding for finding in result["findings"] if finding["rule"] == rule]


@pytest.mark.parametrize(("kmh", "warnings"), [(300, {"not_slower"}), (100, {"not_slower"}), (95, set())])
def test_a_slowdown_that_is_no_slower_than_the_line_is_questioned(shop, kmh, warnings):
    result = shop.line().slowdowns({"kmh": kmh}).check([row | {"kmh": kmh} for row in laid()])
    assert result["verdict"] == "pass"
    assert found(result, "warning") == warnings


@pytest.mark.parametrize(("written", "warnings"), [({"direction": "both"}, {"wrong_line"}), ({}, set())])
def test_both_directions_written_out_on_a_one_way_track_says_what_was_not_tried(shop, written, warnings):
    assert found(shop.line(**ONE_WAY).slowdowns(written).check(laid()[:2]), "warning") == warnings


@pytest.mark.parametrize(
    ("place", "warnings", "verdict"),
    [
        ({"km": "9+500"}, {"unknown_start"}, "pass"),
        ({"km": "9+500", "starts": False}, set(), "pass"),
        ({"km": "9+500", "starts": True}, set(), "fail"),
        ({"km": "8+000"}, set(), "pass"),  # from 8+400 at the latest, it reads both PIs
        ({"km": "8+000", "from": "7+900", "to": "9+100"}, {"unknown_start"}, "pass"),
    ],
)
def test_a_place_that_does_not_say_whether_trains_start_there(shop, place, warnings, verdict):
    result = shop.line(places=[place | {"name": "Cava"}]).slowdowns(ONE_WAY).check(laid()[:2])
    assert found(result, "warning", "emulation") == warnings
    assert result["verdict"] == verdict


def checked_without(shop, **entry):
    whole = json.loads(shop.line().line_file.read_text())
    shop.write("line.json", whole | {"left_out": [{"what": "points 7"} | entry]})
    return shop.slowdowns(ONE_WAY).check(laid()[:2])


@pytest.mark.parametrize(
    ("place", "errors"),
    [
        ({"track": "unico", "km": "9+500"}, {"not_judged"}),
        ({"track": "unico", "km": "10+700"}, {"not_judged"}),
        ({"track": "unico", "km": "2+000"}, set()),
        ({"track": "unico", "km": "1+000", "to": "2+000"}, set()),
        ({"track": "unico", "km": "15+000", "to": "2+000"}, {"not_judged"}),
        ({"track": "unico"}, {"not_judged"}),
        ({}, {"not_judged"}),
    ],
)
def test_near_what_an_import_left_out_a_slowdown_is_not_judged(shop, place, errors):
    assert found(checked_without(shop, **place)) == errors


def test_what_is_dismissed_lets_it_pass_and_is_named_with_its_reason(shop):
    result = checked_without(shop, track="unico", km="9+500", dismissed="clamped and padlocked")
    (warning,) = of_rule(result, "dismissed")
    assert result["verdict"] == "pass"
    assert "points 7, at km 9+500 of track unico" in warning["message"]
    assert "clamped and padlocked" in warning["message"]


def test_what_was_left_out_counts_on_a_branch_that_no_train_was_found_on(shop):
    """The branch is run only away from its points, so no movement comes from it."""
    whole = json.loads(shop.line().line_file.read_text())
    ends = {"from": "9+000", "to": "9+700"}
    branch = {"id": "b", "km": [ends], "speeds": [{"km": "9+000", "kmh": 30}], "direction": "decreasing"}
    points = {"id": "01", "track": "unico", "km": "9+700", "branch": "b", "kmh": 30, "end": "to"}
    added = {"tracks": [*whole["tracks"], branch], "stations": [{"id": "Cava", "points": [points]}]}
    shop.write("line.json", whole | added | {"left_out": [{"what": "signal 2", "track": "b", "km": "9+600"}]})
    assert found(shop.slowdowns(ONE_WAY).check(laid()[:2])) == {"not_judged"}


def test_a_train_that_starts_with_only_its_tail_inside_and_the_pis_that_would_hold_it(shop):
    signals = [signal("S0", 10_250, function="home"), signal("S1", 10_400, function="starting")]
    shop.line(signals=signals, **ONE_WAY).slowdowns()
    result = shop.check(laid()[:2])
    (before,) = of_rule(result, "driver_only")
    assert result["verdict"] == "pass"
    assert "km 10+415 of track unico, km 10+430 of track unico" in before["message"]
    assert before["until_km"] == "10+950"

    beyond = {"role": "inside", "distance_m": 0, "length_m": 0}
    more = [laid()[0] | beyond | {"pi": f"3-2-{n}", "km": place} for n, place in enumerate(("10+415", "10+430"))]
    result = shop.check(laid()[:2] + more)
    (after,) = result["findings"]
    assert after["actual"] == 50
    assert 10_000 <= metres(after["until_km"]) < 10_950


@pytest.mark.slow
def test_a_verdict_says_which_trains_it_covers(shop):
    shop.line().slowdowns()
    assert "every admitted train of 50 to 250 %" in shop.check(laid())["trains"]
    assert "traction of up to 1 m/s²" in shop.check(laid())["trains"]
    fleet = shop.write("fleet.json", {"scmt": 1, "trains": [FREIGHT | {"name": "ore"}]})
    assert shop.check(laid(), "--fleet", fleet)["trains"] == "It covers only these trains: ore."


def test_a_witness_keeps_the_users_rules_and_no_name_leaves_its_folder(shop):
    shop.line().slowdowns(ONE_WAY | {"id": "../RL 1"})
    rows = [row | {"slowdown": "../RL 1"} for row in laid(400)[:2]]
    rules = shop.write("rules.yaml", "kv: 0.8")
    (error,) = of_rule(shop.check(rows, "--witness", shop.folder / "runs", "--rules", rules), "protection")
    (scenario,) = (shop.folder / "runs").glob("*.yaml")
    own_rules = scmt.load_rules(scenario.with_suffix(".inputs") / "rules.yaml")
    run = scmt.run_scenario(scmt.load_scenario(scenario, own_rules))
    assert own_rules.kv == 0.8
    assert at(run, 10_000, "kmh") == pytest.approx(error["actual"], abs=1)


def test_a_code_does_not_lift_the_limit_of_a_train_that_has_no_line_data(shop):
    """It starts past the line PI at 9+000, leaves Predisposizione at S1, and reads the next at 10+000."""
    shop.line(160, block="BAcc", signals=[signal("S1", 9400, function="starting")])
    fast = PASSENGER | {"max_kmh": 200, "braked_percent": 180}
    run = shop.run("9+390", "11+000", train=fast, start={"mode": "Predisposizione"})
    assert at(run, 9900, "limit_kmh") == pytest.approx(50)
    assert at(run, 10_900, "limit_kmh") > 100


class TestReduction:
    REDUCTION = ONE_WAY | {"kind": "reduction", "from": "8+000", "to": "12+000", "kmh": 60}

    @pytest.mark.clause("05/2003 3.6.a")
    def test_a_pds_with_no_points_has_a_pi_at_its_exit_too(self, shop):
        """Its extent ends 400 m beyond its km."""
        shop.line(places=[{"km": "10+000", "name": "Cava", "staffed": True, "starts": False}])
        rows = shop.slowdowns(self.REDUCTION).plan()
        assert [row["km"] for row in rows if row["role"] == "inside"] == ["10+400"]
        assert found(shop.check([row for row in rows if row["role"] != "inside"])) == {"presence"}

    @pytest.mark.clause("05/2003 3.6.a")
    def test_its_start_end_and_exit_pis_may_be_precoded_and_then_have_its_very_speed(self, shop):
        shop.line(places=[{"km": "10+000", "name": "Cava", "staffed": True, "starts": False}])
        rows = shop.slowdowns(self.REDUCTION | {"precoded": True}).plan()
        assert [row["role"] for row in rows if row["precoded"]] == ["start", "inside", "end"]
        assert shop.check(rows)["findings"] == []
        assert found(shop.check([row | {"kmh": 30} if row["role"] == "start" else row for row in rows])) == {"precoded"}


@pytest.mark.clause("05/2003 3.5.b")
def test_two_precoded_pis_are_not_enough_where_trains_may_need_more_room(shop):
    shop.line(160, block="BAcc").slowdowns(ONE_WAY | {"precoded": True})
    rows = shop.plan()
    assert [bool(row["precoded"]) for row in rows] == [False, False, True, True]
    assert found(shop.check(rows[2:]), by="emulation") == {"protection"}
    assert cli("plan", shop.line_file, shop.slowdown_file).exit_code == 0
