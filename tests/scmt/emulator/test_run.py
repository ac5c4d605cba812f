import csv
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from railway.km import Km
from tests.workshop import FREIGHT, PASSENGER, cli, held, kinds, km

# The odometry's doubt 1800 m after a PI: 5 m + 2 %, with 10 m for the laying.
DOUBT_M = 56


def test_the_limit_holds_until_the_tail_has_left(shop):
    first_m, last_m = held(shop.line().slowdowns().run(), 30)
    assert 3000 - DOUBT_M < first_m <= 3000
    assert 3800 <= last_m < 3800 + DOUBT_M + 4


def test_a_head_only_limit_releases_every_train_at_the_same_place(shop):
    shop.line().slowdowns({"head_only": True})
    short_m, long_m = (held(shop.run(train=FREIGHT | {"length_m": length}), 30)[1] for length in (100, 700))
    assert short_m == pytest.approx(long_m, abs=1)
    assert 3200 <= short_m < 3200 + DOUBT_M


@pytest.mark.slow
def test_a_mirrored_line_gives_a_mirrored_trace(shop):
    def steps(key, *entries):
        return [{"km": km(at_m), key: value} for at_m, value in entries]

    shop.line(
        speeds=steps("kmh", (0, 100), (8300, 70), (11700, 90)),
        gradients=steps("permille", (0, 5), (9100, -18), (10500, 0)),
    )
    there = shop.slowdowns({"direction": "increasing"}).run().trace
    shop.line(
        speeds=steps("kmh", (0, 90), (8300, 70), (11700, 100)),
        gradients=steps("permille", (0, 0), (9500, 18), (10900, -5)),
    )
    back = shop.slowdowns({"from": "9+800", "to": "10+000", "direction": "decreasing"}).run("13+000", "7+000").trace
    assert there["emergency"].any()
    for column in ("run_m", "kmh", "limit_kmh", "permitted_kmh", "emergency"):
        assert there[column] == pytest.approx(back[column], abs=0.01)


@pytest.mark.slow
def test_overlapping_limits_the_lowest_wins_in_any_order_and_each_stands_alone(shop):
    wide, narrow = {"from": "9+500", "to": "11+500", "kmh": 60}, {}
    shop.line()
    one, other = (shop.slowdowns(*order).run(train=PASSENGER) for order in ((wide, narrow), (narrow, wide)))
    for result in (one, other):
        trace = result.trace
        assert trace["limit_kmh"][(trace["run_m"] > 3000) & (trace["run_m"] < 3300)] == pytest.approx(30)
        assert held(result, 60) == pytest.approx((2500, 4600), abs=90)
    alone = shop.slowdowns(wide).run(train=PASSENGER)
    assert held(alone, 30) is None
    assert held(alone, 60) == pytest.approx((2500, 4600), abs=90)


@pytest.mark.parametrize(
    ("time", "holds"), [("23:59", True), ("00:01", True), ("21:58", True), ("21:40", False), ("05:01", False)]
)
def test_daily_hours_through_midnight(shop, time, holds):
    shop.line().slowdowns({"daily": {"from": "22:00", "to": "05:00"}})
    for driver in ("reckless", "careful"):
        result = shop.run("8+500", start={"time": f"2027-03-02 {time}"}, driver=driver)
        assert bool(held(result, 30)) == holds
    assert "alert" not in kinds(result)


@pytest.mark.parametrize(("day", "holds"), [("02-28", False), ("03-10", True), ("03-21", False)])
def test_outside_its_dates_a_slowdown_has_no_planned_pis(shop, day, holds):
    shop.line().slowdowns({"valid": {"from": "2027-03-01 08:00", "to": "2027-03-20 17:00"}})
    assert bool(held(shop.run(start={"time": f"2027-{day} 12:00"}), 30)) == holds


def test_alert_at_3_over_brake_at_5_over_and_release_under_the_limit(shop):
    events = shop.line(60, -15).run(train=PASSENGER).events[:3]
    assert [event.kind for event in events] == ["alert", "emergency_brake", "brake_released"]
    alert, brake, release = (event.kmh for event in events)
    assert 63 < alert < 63.3
    assert 65 < brake < 65.1
    assert 59 < release <= 60


def test_on_the_level_the_traction_cut_is_enough(shop):
    result = shop.line(60).run(train=PASSENGER)
    assert set(kinds(result)) == {"alert"}
    assert result.trace["kmh"].max() == pytest.approx(63.1, abs=0.1)


@pytest.mark.parametrize(("rank", "kmh"), [("A", 110), ("B", 120), ("C", 125), ("P", 125)])
def test_each_rank_has_its_speed(shop, rank, kmh):
    assert shop.line({"A": 110, "B": 120, "C": 125}).run(train=PASSENGER | {"rank": rank}).trace[
        "limit_kmh"
    ] == pytest.approx(kmh)


def test_the_speed_allowed_by_braking_by_hand(shop):
    """λ 70 in G on 20 ‰: 0.541 - 0.192 m/s², 13.8 s. It stops from 70 km/h in 987 m, and from 75 in 1097 m."""
    assert shop.line(permille=-20).run().trace["limit_kmh"] == pytest.approx(65)
    assert shop.line(grades=[{"km": "0+000", "grade": "VI"}]).run().trace["limit_kmh"] == pytest.approx(65)


@pytest.mark.parametrize("lost", ["1-1-1", "1-1-2", "0-1-9"])
def test_any_one_lost_pi_is_noticed_once_and_the_limit_stays(shop, lost):
    result = shop.line().slowdowns().run(faults=[{"lose_pi": lost}])
    assert [str(event.pi) for event in result.events if event.kind == "pi_lost"] == [lost]
    assert held(result, 30) == pytest.approx((3000, 3800), abs=DOUBT_M + 4)


def test_the_train_knows_the_slowdown_from_its_pis_alone(shop):
    shop.line().slowdowns()
    both = [{"lose_pi": "1-1-1"}, {"lose_pi": "1-1-2"}]
    for driver, obeys in (("reckless", False), ("careful", True)):
        result = shop.run(faults=both, driver=driver)
        trace = result.trace
        assert held(result, 30) is None
        assert (trace["kmh"][(trace["run_m"] > 3000) & (trace["run_m"] < 3800)].max() < 30.5) == obeys


def test_with_no_line_data_left_the_train_is_slowed(shop):
    result = shop.line().run("1+000", "9+000", faults=[{"lose_pi": f"0-1-{number}"} for number in range(3, 8)])
    assert held(result, 30) == pytest.approx((3890, 6615), abs=5)  # the PI at 0+985 reaches 4 km; the next is at 6+985


def test_a_start_inside_the_slowdown_is_already_supervised(shop):
    assert shop.line().slowdowns().run("10+500").trace["limit_kmh"][0] == pytest.approx(30)


@pytest.mark.parametrize("driver", ["careful", "reckless"])
def test_a_train_is_held_before_a_descent_on_which_it_cannot_stop(shop, driver):
    shop.line(gradients=[{"km": "0+000", "permille": 0}, {"km": "11+000", "permille": -35}])
    result = shop.run(train=FREIGHT | {"braked_percent": 35}, driver=driver)
    assert result.trace["run_m"][-1] < 4000
    assert np.isfinite(result.trace["permitted_kmh"]).all()
    assert "not admitted" in result.messages[0].en


@pytest.mark.slow
@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.integers(-25, 25), min_size=24, max_size=24),
    st.lists(st.sampled_from([30, 60, 90, 140]), min_size=8, max_size=8),
    st.sampled_from([FREIGHT, PASSENGER, FREIGHT | {"length_m": 20}]),
    st.sampled_from(["short", "long"]),
)
def test_on_any_line_a_careful_driver_is_left_alone_and_a_reckless_one_is_held(
    shop, permilles, speeds, train, odometry
):
    shop.line(
        last="12+000",
        gradients=[{"km": km(500 * index), "permille": value} for index, value in enumerate(permilles)],
        speeds=[{"km": km(1500 * index), "kmh": value} for index, value in enumerate(speeds)],
    )
    careful = shop.run("0+000", "12+000", train=train, odometry=odometry, driver="careful")
    assert kinds(careful) == []
    assert careful.messages == []

    trace = shop.run("0+000", "12+000", train=train, odometry=odometry, worst_case=True).trace
    length_m = train["length_m"]
    build_up_s = 12 + 0.05 * (length_m / 100) ** 2 if train["brake"] == "G" else 5.02
    for index, kmh in enumerate(speeds):
        begin_m, end_m = 1500 * index, 1500 * index + 1500 + length_m
        descent = max(0, -min(permilles[max(begin_m - length_m, 0) // 500 : end_m // 500 + 1]))
        within = (trace["run_m"] >= begin_m) & (trace["run_m"] <= end_m)
        assert trace["kmh"][within].max() <= kmh + 6 + 3.6 * 9.81 * descent / 1020 * build_up_s


@pytest.mark.slow
def test_the_command_writes_json_trace_and_plot(shop):
    scenario, trace, plot = shop.line().slowdowns().scenario(), shop.folder / "t.csv", shop.folder / "p.svg"
    done = cli("run", scenario, "--json", "--trace", trace, "--plot", plot)
    summary, rows = json.loads(done.stdout), list(csv.DictReader(trace.read_text().splitlines()))
    assert 13_000 <= Km.parse(summary["end"]["km"]).figure_m < 13_010
    assert {"alert", "emergency_brake"} <= {event["kind"] for event in summary["events"]}
    assert list(rows[0])[:7] == ["time_s", "run_m", "km", "kmh", "limit_kmh", "permitted_kmh", "emergency"]
    assert len(rows) == round(summary["time_s"] * 10) + 1
    assert "Track unico, increasing direction" in plot.read_text("utf-8")
