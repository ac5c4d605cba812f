"""Each kind of slowdown of 05/2003 3.4, 3.6 and 3.7, on plain line. The places expected are worked out by hand."""

import pytest

import scmt
from sst.planner import signs
from tests.layouts import metres
from tests.plants import EXAMPLES
from tests.workshop import PASSENGER, at, cli, events, found, held, km

ONE_WAY = {"direction": "increasing"}
NIGHT = {"daily": {"from": "22:00", "to": "05:00"}}


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def signs_of(shop):
    result = scmt.plan_pis(*shop.load()).check
    approaches = [assessment.approach for assessment in result.worst_assessments]
    return [[(sign.kind, str(sign.km)) for sign in signs(approach, result.rules)] for approach in approaches]


class TestStop:
    @pytest.mark.clause("05/2003 3.4.a")
    def test_it_is_coded_and_a_reckless_train_stands_before_it_and_goes_on(self, shop):
        rows = shop.line().slowdowns(ONE_WAY | {"stop": {"km": "10+100"}}).plan()
        assert columns(rows, "km", "stop_m", "piloted") == [("8+800", "1300", ""), ("9+000", "1100", "")]
        run = shop.run()
        assert any(9600 < event.km.figure_m < 10_100 for event in events(run, "standstill"))
        assert metres(run.to_json()["end"]["km"]) >= 13_000

    @pytest.mark.clause("05/2003 3.4.a")
    def test_a_piloted_train_is_held_until_the_driver_confirms_the_pilot(self, shop):
        shop.line().slowdowns(ONE_WAY | {"stop": {"at": "start", "piloted": True}})
        up_to_it = [{"at_s": 0, "drive": "careful"}]
        stood_s = events(shop.run(train=PASSENGER, driver=up_to_it), "standstill")[0].time_s
        pulls = [*up_to_it, {"at_s": round(stood_s - 1), "traction": 100}]
        assert shop.run(train=PASSENGER, driver=pulls).trace["run_m"][-1] < 3000
        confirms = [*pulls, {"at_s": round(stood_s + 20), "press": ["RIC", "RF"], "drive": "careful"}]
        assert shop.run(train=PASSENGER, driver=confirms).trace["run_m"][-1] >= 6000

    @pytest.mark.clause("05/2003 3.4.a")
    @pytest.mark.parametrize(
        ("cells", "by_emulation"),
        [({"stop_m": "", "piloted": ""}, {"protection"}), ({"stop_m": 1500}, {"protection"}), ({"piloted": ""}, set())],
    )
    def test_a_stop_that_is_missing_late_or_unpiloted_fails(self, shop, cells, by_emulation):
        rows = shop.line().slowdowns(ONE_WAY | {"stop": {"at": "start", "piloted": True}}).plan()
        result = shop.check([rows[0], rows[1] | cells])
        assert found(result) == {"stop"}
        assert found(result, by="emulation") == by_emulation


class TestMovable:
    """Level as far as km 12, then 12 ‰ down, where a freight train needs more than the usual 1000 m."""

    RANGE = {"movable": {"from": "10+000", "to": "15+000"}, "kmh": 10}

    @pytest.fixture
    def site(self, shop):
        return shop.line(gradients=[{"km": "0+000", "permille": 0}, {"km": "12+000", "permille": -12}], block="BAcc")

    @pytest.mark.slow
    @pytest.mark.clause("05/2003 3.4.e")
    def test_a_layout_that_does_only_where_it_lies_today_fails_and_the_finding_says_where(self, site):
        level = site.slowdowns(ONE_WAY | {"kmh": 10}).plan()
        errors = site.slowdowns(ONE_WAY | self.RANGE).check(level)["findings"]
        assert [(finding["rule"], finding["by"]) for finding in errors] == [("protection", "emulation")]
        assert errors[0]["way"].startswith("moved to km 1")

    @pytest.mark.slow
    @pytest.mark.clause("05/2003 3.4.e")
    def test_the_planned_pis_do_anywhere_in_the_range_without_recoding(self, site):
        rows = site.slowdowns(ONE_WAY | self.RANGE).plan()
        for by_m in (1730, 4800):
            site.slowdowns(ONE_WAY | {"from": km(10_000 + by_m), "to": km(10_200 + by_m), "kmh": 10})
            moved = [row | {"km": km(round(metres(row["km"])) + by_m)} for row in rows]
            assert site.check(moved)["verdict"] == "pass"


class TestNeighbours:
    def second(self, gap_m):
        return ONE_WAY | {"from": km(10_200 + gap_m), "to": km(10_500 + gap_m), "kmh": 60}

    @pytest.mark.clause("05/2003 3.4.d")
    def test_contiguous_ones_share_a_warning_sign_and_an_end_sign_and_each_has_its_own_pis(self, shop):
        shop.line().slowdowns(ONE_WAY, self.second(0))
        assert signs_of(shop) == [
            [("warning", "9+000"), ("start", "10+000")],
            [("warning", "9+000"), ("start", "10+200"), ("end", "10+500")],
        ]
        rows = shop.plan()
        assert [row["slowdown"] for row in rows] == ["RL-1", "RL-1", "RL-2", "RL-2"]
        lacking = shop.check(rows[:2])
        assert {finding["slowdown"] for finding in lacking["findings"]} == {"RL-2"}
        assert lacking["verdict"] == "fail"

    @pytest.mark.clause("05/2003 3.4.d")
    def test_a_close_one_has_its_warning_sign_on_the_end_sign_before_it(self, shop):
        shop.line().slowdowns(ONE_WAY, self.second(600))
        assert signs_of(shop)[1] == [("warning", "10+200"), ("start", "10+800"), ("end", "11+100")]

    @pytest.mark.clause("05/2003 3.4.d")
    def test_a_lower_overlapping_slowdown_does_not_stand_in_for_a_higher_one(self, shop):
        rows = shop.line().slowdowns(ONE_WAY | {"to": "10+900"}, self.second(0)).plan()
        assert found(shop.check(rows[:2]), by="emulation") == {"protection"}

    def test_more_restrictions_than_the_train_can_hold_are_all_still_kept_to(self, shop):
        many = [{"from": km(10_000 + 4 * n), "to": km(10_002 + 4 * n), "kmh": 60 - n % 2 * 30} for n in range(150)]
        shop.line().slowdowns(*(ONE_WAY | slowdown for slowdown in many))
        rows = [
            {"pi": f"3-1-{n + 1}", "slowdown": f"RL-{n + 1}", "track": "unico", "km": km(5003 + 20 * n)}
            | {"facing": "increasing", "role": "additional", "kmh": slowdown["kmh"]}
            | {"distance_m": 4997 - 16 * n, "length_m": 2}
            for n, slowdown in enumerate(many)
        ]
        run = shop.run("4+000", pis=shop.table(rows).name, train=PASSENGER)
        inside = (run.trace["run_m"] > 6004) & (run.trace["run_m"] < 6698)
        assert "several" in run.trace["constraint"]
        assert run.trace["kmh"][inside].max() <= 36


@pytest.mark.clause("05/2003 3.4.f")
def test_hours_are_coded_and_hours_on_an_all_day_slowdown_fail_both_ways(shop):
    rows = shop.line().slowdowns(ONE_WAY | NIGHT).plan()
    assert columns(rows, "daily_from", "daily_to") == [("22:00", "05:00")] * 2
    result = shop.slowdowns(ONE_WAY).check(rows)
    assert found(result) == {"hours"}
    assert found(result, by="emulation") == {"protection"}


@pytest.mark.clause("05/2003 3.5.a")
def test_an_ended_slowdown_gets_no_pis_and_those_left_over_are_named(shop):
    march = {"valid": {"from": "2027-03-01 08:00", "to": "2027-03-20 17:00"}}
    rows = shop.line().slowdowns(ONE_WAY | march, ONE_WAY | {"from": "15+000", "to": "15+100"}).plan()
    assert shop.check(rows, "--at", "2027-03-20 16:59")["findings"] == []
    late = shop.check(rows, "--at", "2027-03-20 17:01")["findings"]
    assert [(finding["rule"], finding["pi"]) for finding in late] == [("left_over", "1-1-1"), ("left_over", "1-1-2")]
    assert "RL-1" not in cli("plan", shop.line_file, shop.slowdown_file, "--at", "2027-04-01 00:00").stdout


@pytest.mark.clause("05/2003 3.5.b")
@pytest.mark.parametrize(("coded_kmh", "errors"), [(30, set()), (60, {"precoded", "speed"}), (10, {"precoded"})])
def test_a_precoded_pi_must_have_the_very_speed_of_its_slowdown(shop, coded_kmh, errors):
    rows = shop.line().slowdowns(ONE_WAY | {"precoded": True}).plan()
    assert columns(rows, "km", "distance_m", "length_m") == [("8+600", "1400", "1000"), ("8+800", "1200", "1000")]
    assert found(shop.check([row | {"kmh": coded_kmh} for row in rows])) == errors


class TestReduction:
    @pytest.fixture
    def site(self, shop):
        """Through Borgo, whose last points on this track are at 6+600."""
        shop.line_file = EXAMPLES / "station.yaml"
        return shop.slowdowns({"kind": "reduction", "track": "dispari", "from": "3+000", "to": "9+000", "kmh": 60})

    @pytest.mark.slow
    @pytest.mark.clause("05/2003 3.6.a")
    def test_it_has_pis_at_its_start_its_end_and_the_stations_exit_and_needs_each(self, site):
        rows = site.plan()
        assert {row["speed_reduction"] for row in rows} == {"yes"}
        assert {("start", "3+000"), ("end", "9+000")} <= set(columns(rows, "role", "km"))
        at_exit = [row for row in rows if 6600 < metres(row["km"]) < 6850 and row["facing"] == "increasing"]
        for gone in (at_exit, *([row for row in rows if row["role"] == role] for role in ("start", "end"))):
            assert "presence" in found(site.check([row for row in rows if row not in gone]))

    @pytest.mark.clause("05/2003 3.6.a")
    @pytest.mark.parametrize(("kmh", "warnings"), [(60, set()), (50, {"precoded"})])
    def test_a_speed_that_no_precoded_pi_has_is_pointed_out(self, shop, kmh, warnings):
        shop.line().slowdowns({"kind": "reduction", "kmh": kmh})
        assert found(shop.check(shop.plan()), "warning") == warnings
        assert at(shop.run(), 10_100, "constraint") == "speed_reduction"


@pytest.mark.clause("05/2003 3.7")
@pytest.mark.parametrize(("time", "holds"), [("23:00", True), ("12:00", False)])
def test_the_timetabled_160_holds_from_one_station_to_another_in_its_hours(shop, time, holds):
    shop.line(200, block="BAcc", places=[{"km": "9+000", "name": "A"}, {"km": "12+000", "name": "B"}])
    entry = {"id": "O1", "kind": "timetable", "track": "unico", "from_station": "A", "to_station": "B"} | NIGHT
    shop.slowdown_file = shop.write("slowdowns.json", {"scmt": 1, "slowdowns": [entry]})
    assert set(columns(shop.plan(), "kmh", "facing")) == {("160", "increasing")}
    fast = PASSENGER | {"max_kmh": 200, "braked_percent": 160}
    run = shop.run("4+000", "14+000", train=fast, start={"time": f"2027-03-02 {time}"})
    # With no extent given, it holds from 9+000 to 400 m beyond 12+000. The train is 100 m long, and the odometry
    # adds up to 15 m and 2 % of the 5.5 km from the first PI.
    assert held(run, 160) == (pytest.approx((5000, 8500), abs=125) if holds else None)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"stop": {"piloted": True}}, "a stop needs one place"),
        ({"stop": True}, "a stop needs one place"),
        ({"stop": {"km": "11+000"}}, "must lie between"),
        ({"daily": {"from": "08:00", "to": "08:00"}}, "daily"),
        ({"movable": {"from": "10+000", "to": "10+150"}}, "shorter than itself"),
        ({"movable": {"from": "10+100", "to": "11+000"}}, "within its movable range"),
        ({"precoded": True, "kmh": 40}, "precoded PIs hold 10, 30, 60, 80"),
        ({"kind": "reduction", "stop": {"at": "start"}}, "only a slowdown"),
        ({"kind": "timetable"} | NIGHT, "160 km/h"),
    ],
)
def test_a_slowdown_that_contradicts_itself_is_refused(shop, entry, words):
    shop.line().slowdowns(entry)
    done = cli("plan", shop.line_file, shop.slowdown_file)
    assert done.exit_code == 2
    assert words in done.stderr
