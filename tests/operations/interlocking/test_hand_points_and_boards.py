"""Hand-worked points (24/2008 2.3), and the board that ends a departure route (29/2005 2)."""

import json
from pathlib import Path

import pytest

from tests.plants import Desk
from tests.workshop import PASSENGER, cli, events, said

clause = pytest.mark.clause
TWO_HOMES = (Path(__file__).parent / "cases" / "two-home-signals.yaml").read_text()
BY_HAND = TWO_HOMES.replace("km: 15+500, branch: II,", "km: 15+500, hand: true, branch: II,")  # points 01, in zone u-1


@clause("24/2008 2.3")
@pytest.mark.parametrize("before", [[], ["exclude u-1"], ["request u-1", "consent u-1", "ti X on"]])
def test_the_lock_of_hand_worked_points_does_not_depend_on_the_zones(shop, before):
    desk = Desk(shop, BY_HAND).do(*before, "take-hand-key 01", "crank 01 reverse")
    assert desk.panel.to_json()["points"]["01"]["lie"] == "reverse"
    assert desk.refuses("take-hand-key 02") == {"hand_key_freed"}


@clause("24/2008 2.3")
def test_their_key_bars_only_the_routes_that_need_them(shop):
    desk = Desk(shop, BY_HAND).do("exclude u-1", "take-hand-key 01", "include u-1", "set 1D-u")
    assert desk.refuses("set PD-1D") == {"hand_points_locked"}


@clause("29/2005 4")
def test_no_command_throws_them_and_a_route_holds_their_key(shop):
    desk = Desk(shop, BY_HAND)
    assert desk.refuses("throw 01 reverse") == desk.refuses("set PD-2D") == {"points_by_hand"}
    assert desk.do("take-hand-key 01", "crank 01 reverse", "return-hand-key 01", "set PD-2D").shows("PD") == 60
    assert desk.refuses("take-hand-key 01") == {"hand_key_unlocked"}


def test_with_automatic_routes_a_pointsman_turns_them(shop):
    shop.write("line.json", BY_HAND)
    route = {"track": "u", "from": "13+000", "to_track": "II", "to": "16+000"}
    result = shop.run(route=route, train=PASSENGER, driver="careful")
    assert said(result) == []
    assert result.trains[0].service.path.locate(result.trains[0].samples["run_m"][-1])[0].track.id == "II"


def with_board(km):
    return TWO_HOMES.replace(
        "    signal_distance_m", f"    marks: [{{km: {km}, kind: departure_end}}]\n    signal_distance_m"
    )


def ends(shop, plant):
    stations = json.loads(cli("station", shop.write("line.json", plant), "--json").stdout)["stations"]
    rows = (row for station in stations for row in station["departure_ends"])
    return {row["id"]: (row["km"], row["needs_board"], row["has_board"]) for row in rows}


@clause("29/2005 2")
def test_a_departure_route_ends_at_the_outer_home_signal_and_needs_a_board_if_there_are_several(shop):
    found = ends(shop, TWO_HOMES)
    assert found["1P-u"] == found["2P-u"] == ("14+000", True, False)
    assert found["1D-u"] == ("17+000", False, False)
    assert ends(shop, with_board("14+000"))["1P-u"] == ("14+000", True, True)


@clause("29/2005 2")
def test_a_board_at_the_inner_home_signal_is_refused(shop):
    done = cli("station", shop.write("line.json", with_board("15+000")))
    assert done.exit_code == 2
    assert "routes end at km 14+000, 17+000" in " ".join(done.stderr.split())


@clause("29/2005 2")
def test_with_no_home_signal_for_the_other_direction_the_board_says_where_it_ends(shop):
    plant = (Path(__file__).parent / "cases" / "one-way-loop.yaml").read_text()
    assert ends(shop, plant) == {}
    plant = plant.replace("    direction:", "    marks: [{km: 17+000, kind: departure_end}]\n    direction:")
    assert ends(shop, plant) == dict.fromkeys(("1D-d", "2D-d"), ("17+000", False, True))


def test_the_panel_and_a_run_show_the_board(shop):
    file = shop.write("line.json", with_board("14+000"))
    assert "1P-u, to the board at km 14+000" in cli("panel", file, "set 1P-u").stdout
    route = {"track": "u", "from": "16+000", "to": "13+000"}
    (passed,) = events(shop.run(route=route, train=PASSENGER, driver="careful"), "board_passed")
    assert passed.km.figure_m == pytest.approx(14_000, abs=5)
