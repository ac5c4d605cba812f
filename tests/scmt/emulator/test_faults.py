import pytest

from tests.workshop import PASSENGER, at, details, events, kinds, said

AT_SIGNAL = "SCMT: rilevato guasto al segnale di "
SPOILT = [
    {"lose_pi": None},
    {"lose_balise": None, "balise": 1},
    {"lose_balise": None, "balise": 2},
    {"flip_bits": None, "bits": [7, 500]},
    {"disagree": None},
    {"move_pi": None, "by_m": 120},
    {"move_pi": None, "by_m": -120},
]


def on(pi, fault):
    return [{key: pi if value is None else value for key, value in fault.items()}]


@pytest.mark.clause("05/2003 4.1")
@pytest.mark.parametrize("fault", SPOILT, ids=str)
@pytest.mark.parametrize("name", ["S1", "A1"])
def test_a_lost_signal_pi_stops_the_train_and_shows_at_the_stand(shop, name, fault):
    result = shop.bca().run(train=PASSENGER, faults=on(name, fault))
    (shown,), (stand,) = events(result, "fault_shown"), events(result, "standstill")
    assert shown.detail == AT_SIGNAL + name
    assert shown.time_s == stand.time_s
    assert len(events(result, "pi_lost")) == 1
    assert "brake_released" not in kinds(result)
    assert said(result)[:2] == [shown.detail, f"The train stands at km {stand.km}, and needs authority to go on."]


@pytest.mark.clause("05/2003 4.1")
def test_the_train_goes_on_only_after_ric_and_then_ready_to_stop_at_the_next_signal(shop):
    presses = [{"at_s": at_s, "press": key} for at_s, key in ((200, "RF"), (210, "RIC"), (220, "RF"))]
    driver = [{"at_s": 0, "kmh": 90}, {"at_s": 190, "kmh": 28}, *presses]
    shop.bca(s1={"name": "protezione di Borgo"})
    result = shop.run("7+000", "11+500", train=PASSENGER, faults=[{"lose_pi": "S1"}], driver=driver)
    assert details(result, "fault_shown") == [AT_SIGNAL + "protezione di Borgo"]
    assert [events(result, kind)[0].time_s for kind in ("fault_acknowledged", "brake_released")] == [210, 220]
    assert [at(result, at_m, "limit_kmh") for at_m in (11_190, 11_210)] == pytest.approx([30, 100])


@pytest.mark.clause("05/2003 4.1")
@pytest.mark.parametrize("fault", [*SPOILT, {"dead_encoder": None}], ids=str)
def test_with_a_code_on_board_a_lost_signal_pi_does_not_stop_the_train(shop, fault):
    keys = {"train": PASSENGER, "driver": "careful", "faults": on("S4", fault)}
    result = shop.bacc().run(**keys)
    assert "pi_lost" in kinds(result)
    assert {"alert", "standstill", "fault_shown"} & set(kinds(result)) == set()
    later = shop.run(**keys, aspects={"S7": "R"})
    assert details(later, "fault_shown") == [AT_SIGNAL + "S4"]


@pytest.mark.clause("05/2003 4.1")
@pytest.mark.parametrize(
    "keys",
    [
        {"faults": [{"lose_pi": "S4"}, {"lose_code": "S5"}]},
        {"faults": [{"lose_pi": "S4"}], "driver": [{"at_s": 0, "press": "RSC", "drive": "careful"}]},
    ],
)
def test_on_bacc_without_a_code_it_does(shop, keys):
    assert "needs authority" in "".join(said(shop.bacc().run(train=PASSENGER, **keys)))


@pytest.mark.clause("05/2003 4.1")
def test_infill_is_no_code_on_board(shop):
    result = shop.bca(s1={"infill_m": 1500}).run(train=PASSENGER, faults=[{"lose_pi": "A1"}])
    assert details(result, "fault_shown") == [AT_SIGNAL + "A1"]


def test_with_its_pi_lost_a_signal_at_stop_trips_by_its_code_and_a_route_keeps_its_speed(shop):
    keys = {"train": PASSENGER, "faults": [{"lose_pi": "S5"}]}
    assert events(shop.bacc().run(**keys, aspects={"S5": "R"}), "train_trip")[0].kmh <= 35
    assert at(shop.run(**keys, aspects={"S5": "RV 60"}), 11_000, "limit_kmh") == pytest.approx(60)


@pytest.mark.clause("05/2003 5")
@pytest.mark.parametrize(("fault", "code"), list(zip(SPOILT, [1, 2, 2, 5, 3, 1, 4], strict=True)), ids=str)
def test_a_lost_generic_pi_is_kept_and_shown_only_at_the_next_stand(shop, fault, code):
    keys = {"train": PASSENGER, "driver": "careful", "faults": on("0-1-9", fault)}
    through = shop.bca().run(**keys)
    assert kinds(through).count("pi_lost") == 1
    assert "alert" not in kinds(through)
    assert said(through) == []

    result = shop.run(**keys, aspects={"S2": "R"})
    (shown,), (stand,) = events(result, "fault_shown"), events(result, "standstill")
    assert shown.time_s == stand.time_s
    assert shown.detail.startswith("SCMT: guasto a terra CT=0-1-8 PC=")
    assert shown.detail[-4:] == f"CE={code}"


@pytest.mark.clause("05/2003 5")
def test_each_fault_waits_for_its_own_key_press(shop):
    driver = [{"at_s": 0, "kmh": 90}, {"at_s": 150, "brake": 100}, {"at_s": 300, "press": "RIC"}]
    result = shop.line().run(driver=driver, faults=[{"lose_pi": "0-1-9"}, {"lose_pi": "0-1-11"}], train=PASSENGER)
    first, second = events(result, "fault_shown")
    assert str(first.pi) == "0-1-9"
    assert str(second.pi) == "0-1-11"
    assert second.time_s == 300
    assert len(events(result, "fault_acknowledged")) == 1


@pytest.mark.clause("05/2003 5")
def test_a_lost_early_pi_is_generic_but_its_signal_is_taken_to_be_at_stop(shop):
    shop.line(signals=[{"id": "S1", "km": "10+000", "facing": "increasing", "kind": "main"}])
    result = shop.run(faults=[{"lose_pi": "0-1-8002"}], worst_case=True)
    assert at(result, 10_000, "kmh") <= 35
    assert result.trace["run_m"][-1] >= 6000


def test_a_pi_that_turns_up_before_it_was_announced_is_not_trusted(shop):
    """Believed, the PI from 11+985 would end the 40 km/h at 9+500."""
    shop.line(speeds=[{"km": "0+000", "kmh": 40}, {"km": "11+500", "kmh": 100}])
    result = shop.run(train=PASSENGER, faults=[{"move_pi": "0-1-13", "by_m": -1900}])
    assert result.trace["limit_kmh"][result.trace["run_m"] < 4500].max() == pytest.approx(40)


@pytest.mark.parametrize(("kind", "overdue"), [("wheel_slide", False), ("wheel_slip", True)])
def test_slip_and_slide_mislead_the_odometer_until_a_signal_pi_is_out_of_its_window(shop, kind, overdue):
    faults = [{kind: 30, "from": "9+810", "to": "9+990"}]
    result = shop.bca(60).run(train=PASSENGER | {"traction_ms2": 3}, faults=faults, driver="careful")
    assert AT_SIGNAL + "S1" in details(result, "fault_shown")
    noticed = next(event for event in events(result, "pi_lost") if event.signal)
    assert (noticed.run_m < 10_000) == overdue


def test_a_sliding_wheel_hides_speed(shop):
    result = shop.line(60).run("7+000", "7+900", train=PASSENGER, faults=[{"wheel_slide": 20}])
    assert result.trace["kmh"].max() == pytest.approx(63 / 0.8, abs=0.3)


def test_a_weak_brake_is_not_known_on_board(shop):
    keys = {"train": PASSENGER, "aspects": {"S1": "R"}, "worst_case": True}
    sound, weak = shop.bca().run(**keys), shop.run(**keys, faults=[{"weak_brake": 50}])
    assert events(weak, "emergency_brake")[0].km == events(sound, "emergency_brake")[0].km
    assert at(sound, 10_000, "kmh") <= 35 < 60 < at(weak, 10_000, "kmh")
