"""A run can make every movement: reversals, chosen ways, starts anywhere, and trains put down on their way."""

import pytest

import scmt
from railway.km import Km
from tests import layouts
from tests.layouts import main, plant, points
from tests.plants import track
from tests.workshop import PASSENGER, at, cli, details, kinds

STARTING = {"kmh": 0, "mode": "Predisposizione"}
NO_PIS = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n"
OVER_THE_LOOP = {"track": "unico", "from": "3+000", "to": "8+000", "via": ["01", "02"]}


def run(shop, data, route, **keys):
    shop.write("line.json", data)
    return shop.run(route=route, **{"train": PASSENGER, "driver": "careful"} | keys)


def tracks(result, index=0):
    """Those that the train's head has been on."""
    train = result.trains[index]
    return list(dict.fromkeys(train.service.path.locate(run_m)[0].track.id for run_m in train.samples["run_m"]))


def arrives(result, index=0):
    train = result.trains[index]
    return train.samples["run_m"][-1] >= train.service.end_m


def last_km_m(result):
    return Km.parse(result.trace["km"][-1]).figure_m


def aspects(result):
    return [detail.split()[-1] for detail in details(result, "signal_passed")]


def with_measure(shop, measure):
    shop.write("pis.keys.csv", f"slowdown,measure,name\nRL-1,{measure}\n")
    return shop.write("pis.csv", NO_PIS).name


@pytest.mark.parametrize(
    ("end", "taken"),
    [
        ({"to_track": "pari", "to": "3+000"}, ["dispari", "03/04", "pari"]),
        ({"to_track": "03/04", "to": "5+450"}, ["dispari", "03/04"]),
        ({"to": "5+550"}, ["dispari"]),
    ],
)
def test_a_train_reverses_on_a_one_way_track(shop, end, taken):
    result = run(shop, layouts.turn_back(), {"track": "dispari", "from": "6+200"} | end, start=STARTING)
    assert tracks(result) == taken
    assert arrives(result)


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ({"from": "5+690", "to": "3+000"}, "run only the other way"),
        ({"from": "9+000", "to_track": "pari", "to": "3+000"}, "run only the other way"),
        ({"from": "5+690", "to_track": "pari", "to": "3+000", "via": ["04"]}, "both ends of a crossover"),
        ({"from": "5+690", "to_track": "pari", "to": "3+000", "via": []}, "just these points"),
        ({"from": "1+000", "to": "9+000", "via": ["03", "04"]}, "just these points"),
        ({"from": "1+000", "to": "9+000", "via": ["77"]}, "no points '77'"),
    ],
)
def test_a_way_that_cannot_be_run_is_refused(shop, route, words):
    with pytest.raises(scmt.Refused, match=words):
        run(shop, layouts.turn_back(), {"track": "dispari"} | route)


def test_via_chooses_the_way(shop):
    assert tracks(run(shop, layouts.passing_station(), OVER_THE_LOOP | {"via": []})) == ["unico"]
    result = run(shop, layouts.passing_station(), OVER_THE_LOOP)
    assert tracks(result) == ["unico", "II"]
    assert arrives(result)
    assert at(result, 5900, "limit_kmh") == pytest.approx(60)


def test_via_may_name_points_beyond_the_routes_end(shop):
    result = run(shop, layouts.passing_station(), OVER_THE_LOOP | {"to": "5+200"})
    assert at(result, 5100, "limit_kmh") == pytest.approx(60)


@pytest.mark.parametrize("first", ["3+810", "3+885"])
@pytest.mark.parametrize("at_s", [0, 20])
def test_points_that_no_signal_protects_are_thrown_for_the_train(shop, first, at_s):
    route = {"track": "stub", "from": first, "to_track": "main", "to": "5+000"}
    data = layouts.headshunt()
    data["tracks"].append(track("apart", []))
    other = {"name": "shunter", "route": route, "start": STARTING | {"at_s": at_s}}
    result = run(shop, data, {"track": "apart", "from": "1+000", "to": "2+000"}, other_trains=[other])
    assert tracks(result, 1) == ["stub", "P/Q", "main"]


def test_with_manual_routes_the_points_stay_as_they_lie(shop):
    route = {"track": "stub", "from": "3+810", "to_track": "main", "to": "5+000"}
    assert tracks(run(shop, layouts.headshunt(), route, routes="manual")) == ["stub"]


def test_no_route_takes_points_from_a_train_that_no_signal_can_hold(shop):
    data = plant(
        [track("main", [main("S1", 4000)]), track("branch", [], last=5000)],
        {"id": "J", "kind": "junction", "points": [points("01", "main", 5000, "branch")]},
    )
    other = {"name": "held", "route": {"track": "main", "from": "3+000", "to": "8+000"}}
    route = {"track": "branch", "from": "1+000", "to_track": "main", "to": "8+000"}
    result = run(shop, data, route, other_trains=[other])
    assert "collision" not in kinds(result)
    assert result.trains[0].samples["time_s"][-1] < result.trains[1].samples["time_s"][-1]
    assert arrives(result, 1)


@pytest.mark.parametrize(
    ("first", "taken"),
    [
        (("unico", "5+010"), ["unico", "II"]),  # just past the home signal
        (("unico", "5+490"), ["unico", "II"]),  # just before its points
        (("II", "5+510"), ["II", "unico"]),  # with its tail over them
        (("II", "6+199"), ["II", "unico"]),
        (("II", "6+280"), ["II", "unico"]),  # between the starting signal and its points
    ],
)
def test_a_train_goes_its_way_from_anywhere_in_a_station(shop, first, taken):
    route = {"track": first[0], "from": first[1], "to_track": "unico", "to": "8+000"}
    route["via"] = ["01", "02"] if first[0] == "unico" else ["02"]
    result = run(shop, layouts.passing_station(), route, start=STARTING, train=PASSENGER | {"length_m": 750})
    assert tracks(result) == taken
    assert arrives(result)


@pytest.mark.parametrize("block", [None, "BAcc", "radio"])
@pytest.mark.parametrize(("measure", "kmh"), [("signal_at_stop,PP", 60), ("key,Ch1", 30)])
def test_a_train_put_down_on_a_loop_knows_the_speed_of_its_route(shop, block, measure, kmh):
    """The loop itself allows 120 km/h."""
    start, pis = {"kmh": kmh, "after_m": 2800}, with_measure(shop, measure)
    result = run(shop, layouts.passing_station(block=block), OVER_THE_LOOP, start=start, pis=pis, driver="reckless")
    assert result.trace["run_m"][0] == 0
    assert result.trace["km"][0] == "5+800"
    assert (result.trace["limit_kmh"][0], result.trace["kmh"][0]) == pytest.approx((kmh, kmh))
    assert tracks(result) == ["II", "unico"]
    assert arrives(result)
    assert "pi_lost" not in kinds(result)


@pytest.mark.parametrize(
    ("start", "words"), [({"after_m": 5000}, "5000 m long"), (STARTING | {"after_m": 10}, "in mode SCMT")]
)
def test_after_m_lies_on_the_route_and_needs_mode_scmt(shop, start, words):
    with pytest.raises(scmt.Refused, match=words):
        run(shop, layouts.passing_station(), OVER_THE_LOOP, start=start)


def test_a_held_route_keeps_its_signal_at_stop_and_other_routes_clear(shop):
    pis, data = with_measure(shop, "route_at_stop,PD-2D"), layouts.passing_station()
    assert arrives(run(shop, data, OVER_THE_LOOP | {"via": []}, pis=pis))
    assert 4900 <= last_km_m(run(shop, data, OVER_THE_LOOP, pis=pis)) < 5000
    script = [{"at_s": 0, "kmh": 20, "press": "SR"}]
    result = run(shop, data, OVER_THE_LOOP | {"from": "4+980"}, pis=pis, driver=script)
    assert aspects(result)[0] == "R"
    assert tracks(result) == ["unico", "II"]


def with_a_stop(shop, **stop):
    """At 10+000. The advance PI is at 8+800, and the warning PI at 9+000."""
    shop.line().slowdowns({"kmh": 50, "direction": "increasing", "stop": {"at": "start"} | stop})
    places = (("8+800", "advance", 1200), ("9+000", "warning", 1000))
    piloted = "yes" if stop else "no"
    rows = "".join(
        f"1-1-{n},RL-1,unico,{km},increasing,{role},50,{m},200,{m},{piloted}\n"
        for n, (km, role, m) in enumerate(places, start=1)
    )
    return shop.write("pis.csv", NO_PIS.replace("\n", ",stop_m,piloted\n") + rows).name


def test_being_put_down_near_a_stop_is_not_making_it(shop):
    result = shop.run("9+900", "11+000", pis=with_a_stop(shop), train=PASSENGER, start={"kmh": 10})
    assert result.trace["kmh"][result.trace["run_m"] < 100].min() == 0


@pytest.mark.parametrize("stop", [{}, {"piloted": True}])
def test_a_stop_behind_the_train_does_not_hold_it(shop, stop):
    result = shop.run("10+100", "11+000", pis=with_a_stop(shop, **stop), train=PASSENGER, start={"kmh": 40})
    assert result.trace["limit_kmh"][0] == pytest.approx(50)
    assert "emergency_brake" not in kinds(result)


def test_a_starting_train_misses_no_pi_that_lies_behind_it(shop):
    pis = with_a_stop(shop)
    assert "pi_lost" not in kinds(shop.run("8+900", "9+500", pis=pis, start=STARTING))
    assert "pi_lost" in kinds(shop.run("8+700", "9+500", pis=pis, start=STARTING, faults=[{"lose_pi": "1-1-1"}]))


class TestAStartingSignalBeyondThePoints:
    UP = {"track": "unico", "from": "0+200", "to": "7+500"}
    DOWN = {"name": "down", "route": {"track": "unico", "from": "6+640", "to": "0+100"}}

    def test_it_holds_a_departure_against_an_opposing_one(self, shop):
        commands = ["set B1-AH", "set A1-AX", "set AX-BH"]
        result = run(shop, layouts.common_starting_signal(), self.UP, commands=commands, other_trains=[self.DOWN])
        assert [record.command for record in result.commands if record.refusals] == ["set AX-BH"]
        assert len(result.commands) == 3
        assert "collision" not in kinds(result)
        assert 900 <= last_km_m(result) < 1000

    def test_a_through_train_gets_its_route_from_it(self, shop):
        assert arrives(run(shop, layouts.common_starting_signal(), self.UP))

    @pytest.mark.slow
    def test_no_state_of_the_plant_is_unsafe(self, shop):
        assert cli("explore", shop.write("line.json", layouts.common_starting_signal())).exit_code == 0


def test_the_overlap_beyond_an_inner_home_signal_can_still_be_obstructed(shop):
    data = layouts.passing_station(main("PE", 4000), signals=["PE"])
    assert scmt.Panel(scmt.load_line(shop.write("line.json", data))).command("obstruct PD") == []


def test_a_careful_driver_keeps_to_a_slowdown_on_a_crossover(shop):
    shop.slowdowns({"track": "03/04", "from": "5+400", "to": "5+500", "kmh": 20})
    route = {"track": "dispari", "from": "6+200", "to_track": "pari", "to": "3+000"}
    result = run(shop, layouts.turn_back(), route, pis=shop.write("pis.csv", NO_PIS).name, start=STARTING)
    assert 15 < at(result, 5450, "kmh") <= 20.5
    assert arrives(result)
