"""Signals, from the aspect to the brake."""

import numpy as np
import pytest

from tests.workshop import FREIGHT, PASSENGER, at, details, events, held, kinds, said, signal

clause = pytest.mark.clause

BUILD_UP_S = {"G": 13.8, "P": 5.02}  # 12 + 0.05·6², and 2.3 + 0.17·4²


@pytest.fixture(params=["increasing", "decreasing"])
def site(request, shop):
    """S1 at 10+000, with its distant signal 1000 m before it. Gives the ends of a run past them."""
    sense = 1 if request.param == "increasing" else -1

    def lay(permille=0, vril=30):
        signals = [signal("A1", 10_000 - 1000 * sense, request.param), signal("S1", 10_000, request.param, vril=vril)]
        shop.line(permille=permille * sense, block="Bca", signals=signals)
        return ("7+000", "13+000")[::sense]

    return lay


@clause("05/2003 1.1")
@pytest.mark.parametrize("vril", [30, 10])
@pytest.mark.parametrize("permille", [0, -20])
@pytest.mark.parametrize("train", [FREIGHT, PASSENGER], ids=["G", "P"])
def test_a_reckless_driver_is_brought_to_vril_and_tripped_and_a_careful_one_left_alone(
    shop, site, train, permille, vril
):
    ends, keys = site(permille, vril), {"train": train, "aspects": {"S1": "R"}, "odometry": "short"}
    result = shop.run(*ends, **keys, worst_case=True)
    trace, run_on = result.trace, 3.6 * 9.81 * -permille / 1020 * BUILD_UP_S[train["brake"]]
    assert trace["kmh"][trace["run_m"] <= 3000][-1] <= vril + 5 + run_on
    assert trace["kmh"][trace["run_m"] >= 3000].max() <= vril + 6 + run_on
    assert events(result, "train_trip")[0].run_m == pytest.approx(10_003, abs=2)
    assert trace["kmh"][-1] == 0
    assert trace["emergency"][-1] == 1
    assert "needs authority" in said(result)[-1]

    careful = shop.run(*ends, **keys, driver="careful")
    assert kinds(careful) == ["signal_passed", "standstill"]
    assert 2850 < careful.trace["run_m"][-1] < 3000


@clause("05/2003 1.1")
@pytest.mark.parametrize("permille", [0, -20])
@pytest.mark.parametrize("vril", [30, 10])
def test_after_the_signal_clears_the_train_reaches_its_pi_at_vril_and_goes_on(shop, site, permille, vril):
    timeline = [{"at_s": 600, "aspects": {"S1": "V"}}]
    result = shop.run(*site(permille, vril), aspects={"S1": "R"}, timeline=timeline, driver="careful")
    assert kinds(result) == ["signal_passed", "standstill", "signal_passed"]
    assert held(result, vril) == pytest.approx((2982, 3003), abs=3)
    assert result.trace["run_m"][-1] >= 6000


@clause("05/2003 1.1")
def test_a_train_that_has_passed_the_distant_signal_is_not_freed_until_the_main_one(shop):
    timeline = [{"at_s": 110, "aspects": {"S1": "V"}}]
    result = shop.bca().run(train=PASSENGER, aspects={"S1": "R"}, timeline=timeline)
    assert details(result, "signal_passed") == ["G", "V", "V"]
    assert at(result, 10_000, "kmh") <= 35


@clause("05/2003 1.1")
def test_a_signal_closed_in_the_face_of_a_train_still_trips_it(shop):
    result = shop.bca().run(train=PASSENGER, timeline=[{"at_s": 110, "aspects": {"S1": "R"}}])
    assert events(result, "train_trip")[0].kmh > 100


def test_clear_signals_restrict_nothing(shop):
    with_signals, without = shop.bca().run().trace, shop.line().run().trace
    assert np.array_equal(with_signals["permitted_kmh"], without["permitted_kmh"])


@pytest.mark.parametrize(
    "signals",
    [
        [signal("S1", 10_000)],
        [signal("A1", 9700), signal("S1", 10_000)],
        [signal("A0", 8500), signal("S0", 9700), signal("S1", 10_000)],
        [signal("S0", 1000), signal("S1", 10_000)],
        [*(signal(f"B{n}", 8800 + 100 * n) for n in range(12)), signal("S1", 10_000)],
    ],
    ids=["unannounced", "late distant", "close", "far", "crowded"],
)
def test_a_signal_is_protected_however_it_is_announced(shop, signals):
    shop.line(signals=signals)
    result = shop.run(aspects={"S1": "R"}, worst_case=True)
    assert at(result, 10_000, "kmh") <= 35
    assert "train_trip" in kinds(result)
    assert "alert" not in kinds(shop.run(aspects={"S1": "R"}, driver="careful"))


@clause("05/2003 1.1")
@pytest.mark.parametrize(
    ("aspects", "kmh"),
    [({"S1": "RV"}, 30), ({"A1": "GxVx", "S1": "RV"}, 60), ({"S1": "RV 100"}, 100), ({"A1": "GV"}, 30)],
)
def test_a_route_speed_holds_from_its_signal_until_the_tail_has_passed_the_next(shop, aspects, kmh):
    result = shop.bca(110).run(train=PASSENGER, aspects=aspects, worst_case=True)
    first_m, last_m = held(result, kmh)
    assert 2975 < first_m <= 3000
    assert 4300 <= last_m < 4350
    assert result.trace["kmh"][(result.trace["run_m"] >= 3000) & (result.trace["run_m"] <= 4300)].max() <= kmh + 6


def test_a_start_on_a_diverging_route_or_past_a_closed_signal(shop):
    shop.bca()
    assert shop.run("10+500", aspects={"S1": "RV"}).trace["limit_kmh"][0] == pytest.approx(30)
    assert "train_trip" not in kinds(shop.run("10+500", aspects={"S1": "R"}))


@clause("05/2003 1.1")
def test_all_eight_constraints_govern_in_turn(shop):
    shop.bca(
        speeds=[{"km": "0+000", "kmh": 110}, {"km": "2+000", "kmh": 80}, {"km": "3+000", "kmh": 110}],
        grades=[{"km": "0+000", "grade": "Ia"}, {"km": "13+500", "grade": "IX"}, {"km": "14+000", "grade": "Ia"}],
    )
    row = {"pi": "1-1-1", "slowdown": "RL", "track": "unico", "km": "3+500", "facing": "increasing", "role": "warning"}
    row |= {"kmh": 50, "distance_m": 1200, "length_m": 100, "speed_reduction": ""}
    shop.table([row, row | {"pi": "1-1-2", "km": "5+500", "kmh": 60, "speed_reduction": "yes"}])
    driver = [{"at_s": 0, "drive": "careful"}, {"at_s": 1, "press": "SR"}]
    train = FREIGHT | {"length_m": 100, "braked_percent": 110, "brake": "P"}
    keys = {"pis": "pis.csv", "train": train, "driver": driver, "aspects": {"S1": "RV 60", "S2": "R"}}
    result = shop.run("0+500", "16+000", **keys, timeline=[{"at_s": 900, "aspects": {"S2": "V"}}])
    governing = {
        510: "supero_rosso",
        1200: "rolling_stock",
        2500: "line_speed",
        4750: "slowdown",
        6750: "speed_reduction",
        10_100: "route",
        11_150: "signal",
        13_800: "braking",
    }
    assert {at_m: at(result, at_m, "constraint") for at_m in governing} == governing


def script(*lines):
    return [{"at_s": 0, "drive": "careful"}, *({"at_s": at_s} | action for at_s, action in lines)]


@pytest.mark.parametrize(("pressed_s", "tripped"), [(302, False), (290, True)])
def test_supero_rosso_lasts_12_s(shop, pressed_s, tripped):
    """From a stand 36 m before the signal, at 20 km/h, the PI is read after some 13 s."""
    driver = script((300, {"kmh": 20}), (pressed_s, {"press": "SR"}))
    result = shop.bca().run("7+000", "11+500", train=PASSENGER, aspects={"S1": "R"}, driver=driver)
    assert ("train_trip" in kinds(result)) == tripped
    if not tripped:
        assert (at(result, 11_150, "limit_kmh"), at(result, 11_210, "limit_kmh")) == pytest.approx((30, 100))


def test_after_a_trip_the_brake_is_released_only_at_a_stand(shop):
    driver = [{"at_s": 0, "kmh": 25}, *({"at_s": at_s, "press": "RF"} for at_s in range(1, 200))]
    result = shop.bca().run("9+500", "10+500", train=PASSENGER, aspects={"S1": "R"}, driver=driver)
    assert kinds(result) == ["signal_passed", "train_trip", "emergency_brake", "standstill", "brake_released"]
    assert result.trace["limit_kmh"][-1] == pytest.approx(30)
