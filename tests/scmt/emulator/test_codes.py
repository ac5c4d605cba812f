"""BAcc, infill and first-phase lines. S5 is at 10+000."""

import pytest

from tests.workshop import PASSENGER, at, details, events, kinds, said, signal

FAST = {"length_m": 200, "max_kmh": 300, "brake": "P", "rank": "P", "build_up_s": 2}
FAST |= {"decelerations": [{"kmh": 300, "ms2": 1.6}], "traction_ms2": 1.5}


def codes(result, *places_m):
    return [at(result, at_m, "code") for at_m in places_m]


@pytest.mark.clause("05/2003 1.2")
@pytest.mark.parametrize(
    ("kmh", "aspect", "sent"),
    [
        (160, "V", ["270"] * 5),
        (160, "R", ["270", "270", "270", "180", "75"]),
        (160, "RV 60", ["270", "270", "270", "180", "120"]),
        (160, "RV 100", ["270", "270", "270", "180", "120*"]),
        (250, "R", ["270**", "270*", "270", "180", "75"]),
    ],
)
def test_the_codes_before_a_signal(shop, kmh, aspect, sent):
    result = shop.bacc(kmh).run("3+000", train=PASSENGER, aspects={"S5": aspect}, driver="careful")
    assert codes(result, 4000, 5000, 6500, 8000, 9500) == sent
    assert set(result.trace["mode"]) == {"SCMT+RSC"}
    assert "alert" not in kinds(result)


def test_180_is_sent_before_a_slowdown_and_stops_no_train_at_a_clear_signal(shop):
    result = shop.bacc().slowdowns({"from": "9+200", "to": "9+400"}).run("3+000", train=PASSENGER, driver="careful")
    assert codes(result, 6500, 8000, 9000, 10_500) == ["270", "180", "180", "270"]
    assert "signal" not in result.trace["constraint"]


def test_a_code_caps_the_speed_from_the_next_signal(shop):
    speeds = [{"km": "0+000", "kmh": 300}, {"km": "9+900", "kmh": 150}]
    result = shop.bacc(speeds=speeds).run("0+000", train=FAST, driver="careful")
    assert at(result, 3000, "limit_kmh") == pytest.approx(250)
    assert at(result, 3000, "constraint") == "track_code"
    assert codes(result, 9000) == ["180*"]
    assert "alert" not in kinds(result)


@pytest.mark.clause("05/2003 1.1")
def test_a_code_frees_a_train_at_once_and_restricts_it_at_once(shop):
    shop.bacc()
    freed = shop.run(train=PASSENGER, aspects={"S5": "R"}, timeline=[{"at_s": 90, "aspects": {"S5": "V"}}])
    assert details(freed, "code") == ["180", "75", "270"]
    assert at(freed, 10_000, "kmh") > 150
    closed = shop.run(train=PASSENGER, timeline=[{"at_s": 85, "aspects": {"S5": "R"}}])
    assert details(closed, "signal_passed") == ["V", "V", "R"]
    assert at(closed, 10_000, "kmh") <= 35


@pytest.mark.clause("05/2003 1.3")
@pytest.mark.parametrize(("after_s", "braked"), [(2.9, False), (3.2, True)])
def test_a_restrictive_code_must_be_acknowledged_within_3_s(shop, after_s, braked):
    driver = [{"at_s": 0, "kmh": 60}, {"at_s": 20 + after_s, "press": "RIC"}]
    result = shop.bacc().run("7+400", "8+500", driver=driver, timeline=[{"at_s": 20, "aspects": {"S5": "R"}}])
    assert ("code_ignored" in kinds(result)) == braked
    assert (result.trace["kmh"][-1] == 0) == braked


@pytest.mark.parametrize(("pressed", "braked"), [("PRE", False), ("RF", True)])
def test_uncoded_track_is_announced_with_pre(shop, pressed, braked):
    driver = [{"at_s": 0, "kmh": 36}, {"at_s": 20, "press": pressed}]
    result = shop.bacc(s3={"coded": False}).run("7+000", "8+000", start={"kmh": 36}, driver=driver)
    assert details(result, "mode") == ["SCMT"]
    assert ("emergency_brake" in kinds(result)) == braked


def test_a_careful_driver_knows_where_the_code_ends(shop):
    result = shop.bacc(s3={"coded": False}).run(train=PASSENGER, driver="careful")
    assert details(result, "mode") == ["SCMT", "SCMT+RSC"]
    assert "signal" not in result.trace["constraint"]


def test_a_lost_code_puts_the_next_signal_at_stop_and_after_75_trips_the_train(shop):
    result = shop.bacc().run(train=PASSENGER, faults=[{"lose_code": "S5"}])
    assert details(result, "code") == ["AC", "270"]
    assert at(result, 10_000, "kmh") <= 35
    assert result.trace["run_m"][-1] >= 6000
    result = shop.run(train=PASSENGER, aspects={"S5": "R"}, faults=[{"lose_code": "S5", "from_s": 90}])
    assert events(result, "train_trip")[0].time_s == pytest.approx(90)


def test_infill_frees_a_train_early_and_takes_it_back(shop):
    keys = {"train": PASSENGER, "aspects": {"S1": "R"}, "driver": "careful"}
    cleared = [{"at_s": 105, "aspects": {"S1": "V"}}]
    assert at(shop.bca().run(**keys, timeline=cleared), 10_000, "kmh") <= 30
    freed = shop.bca(s1={"infill_m": 600}).run(**keys, timeline=cleared)
    assert details(freed, "code") == ["infill", "AC"]
    assert at(freed, 10_000, "kmh") > 90
    assert set(freed.trace["mode"]) == {"SCMT"}
    again = shop.run(**keys, timeline=[*cleared, {"at_s": 117, "aspects": {"S1": "R"}}])
    assert at(again, 9800, "constraint") == "signal"


@pytest.mark.clause("05/2003 7")
def test_on_a_first_phase_line_without_a_code_signals_are_not_supervised_and_the_run_says_so(shop):
    result = shop.bca(first_phase=True).slowdowns({"from": "12+000", "to": "12+100"}).run(aspects={"S1": "R"})
    assert at(result, 10_000, "kmh") > 80
    assert "train_trip" not in kinds(result)
    assert at(result, 12_000, "kmh") <= 35
    assert "signals at stop and route speeds are not supervised" in said(result)[0]
    assert "S1 was passed at stop" in said(result)[1]
    assert not any(pi.switched for pi in result.scenario.trackside.pis)


@pytest.mark.clause("05/2003 7")
def test_on_a_first_phase_line_the_code_supervises_them(shop):
    result = shop.bacc(first_phase=True).run("3+000", train=PASSENGER, aspects={"S5": "R"}, worst_case=True)
    assert at(result, 10_000, "kmh") <= 35
    assert "train_trip" in kinds(result)
    slowed = shop.run("3+000", train=PASSENGER, aspects={"S5": "RV 60"})
    assert at(slowed, 10_500, "limit_kmh") == pytest.approx(30)  # code 120 alone does not say which speed
    blind = shop.run("3+000", train=PASSENGER, aspects={"S5": "R"}, driver=[{"at_s": 0, "press": "RSC", "kmh": 100}])
    assert "train_trip" not in kinds(blind)
    assert "The train ran 1000" in said(blind)[0]


@pytest.mark.clause("05/2003 7")
def test_where_sections_are_short_the_code_warns_earlier(shop):
    shop.line(160, block="BAcc", first_phase=True, signals=[signal(f"B{n}", 6000 + 400 * n) for n in range(11)])
    result = shop.run("3+000", train=PASSENGER, aspects={"B10": "R"}, worst_case=True)
    assert codes(result, 6900, 7300) == ["270", "180"]
    assert at(result, 10_000, "kmh") <= 35


@pytest.mark.clause("05/2003 7")
def test_a_fast_route_is_not_announced_with_a_stop_close_behind_it(shop):
    shop.line(160, block="BAcc", first_phase=True, signals=[signal("S1", 9300), signal("S2", 10_000)])
    result = shop.run("3+000", aspects={"S1": "RV 100", "S2": "R"}, worst_case=True)
    assert codes(result, 9000) == ["120"]
    assert at(result, 10_000, "kmh") <= 35
