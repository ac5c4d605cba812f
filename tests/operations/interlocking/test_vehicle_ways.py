"""24/2008: ITV routes, and tratti di invio with their letter L."""

import json

import pytest

from tests.plants import EXAMPLES, Desk, corridor, crossover
from tests.workshop import PASSENGER, cli, signal

clause = pytest.mark.clause
ETCS = (EXAMPLES / "etcs.yaml").read_text()


@pytest.fixture
def desk(shop):
    """PD-1D and PS-2D are ITV routes, and PS-2D is a tratto di invio that ends in zone pari-2."""
    return Desk(shop, ETCS)


def shown(desk):
    return [(way["kind"], way["signal"]) for way in desk.panel.to_json()["vehicle_ways"] if way["shown"]]


def stabilise(*zones):
    return [f"{verb} {zone}" for zone in zones for verb in ("request", "consent")]


@clause("24/2008 2.3")
@pytest.mark.parametrize(("zone", "condition"), [("dispari-1", "zone_excluded"), ("pari-1", "flank_zone_excluded")])
def test_an_excluded_zone_bars_an_itv_even_by_its_flank_points(desk, zone, condition):
    assert desk.do(f"exclude {zone}").refuses("itv PD-1D on") == {condition}
    assert shown(desk.do(f"include {zone}", "itv PD-1D on")) == [("itv", "PD")]


@clause("24/2008 2.3")
def test_a_zone_is_not_excluded_while_it_is_locked_for_work_vehicles(desk):
    assert desk.do("itv PD-1D on").refuses("exclude dispari-1") == {"vehicles_way"}
    desk.do("exclude pari-3", "itv PD-1D off", "exclude dispari-1", "include dispari-1")
    assert desk.do("exclude pari-2", "invio PS-2D on").refuses("exclude pari-1") == {"vehicles_way"}


def test_an_itv_holds_its_points_and_keeps_trains_off(desk):
    desk.do("throw 02 reverse", "itv PS-2D on")
    assert desk.panel.to_json()["points"]["02"]["lie"] == "normal"
    assert desk.refuses("throw 01 reverse") == {"points_locked"}
    assert desk.shows("PS") == "R"
    for route in ("PS-2D", "PP-2P", "2D-pari"):
        assert desk.refuses(f"set {route}") == {"vehicles_way"}
    desk.do("set PD-1D", "itv PS-2D off", "set PP-2P")
    assert desk.refuses("itv PS-2D on") == {"vehicles_conflict"}


@pytest.mark.parametrize("fault", ["fail pari/4", "obstruct pari/4", "lose-detection 02"])
def test_an_itv_is_shown_only_over_a_free_way(desk, fault):
    assert shown(desk.do("itv PS-2D on", fault)) == []


@clause("24/2008 2.4")
def test_a_tratto_di_invio_leads_only_to_interrupted_track(desk):
    assert desk.refuses("invio PS-2D on") == {"invio_to_closed_track"}
    assert shown(desk.do("exclude pari-2", "invio PS-2D on")) == [("invio", "PS")]
    assert desk.refuses("include pari-2") == {"vehicles_way"}


@clause("24/2008 2.4")
@clause("24/2008 3.2")
def test_ti_inhibits_a_tratto_di_invio_and_its_letter_until_the_key_is_put_back(desk):
    assert desk.do(*stabilise("pari-2"), "ti Piana on").refuses("invio PS-2D on") == {"ti_bars_invio"}
    assert shown(desk.do("ti Piana off", "invio PS-2D on")) == [("invio", "PS")]
    assert shown(desk.do("ti Piana on")) == []
    assert desk.refuses("throw 02 reverse") == {"points_locked"}


@clause("24/2008 2.4")
def test_ti_does_not_inhibit_an_itv(desk):
    assert shown(desk.do("ti Piana on", "itv PD-1D on")) == [("itv", "PD")]


@clause("24/2008 2.3")
@clause("24/2008 3.2")
def test_hand_keys_are_in_before_trolleys_move_and_stay_in(desk):
    desk.do(*stabilise("pari-1", "pari-2", "dispari-1"), "take-hand-key 01")
    assert desk.refuses("invio PS-2D on") == {"invio_keys_in"}
    assert desk.do("return-hand-key 01", "invio PS-2D on").refuses("take-hand-key 02") == {"hand_key_unlocked"}


@clause("24/2008 2.4")
def test_it_leads_onto_a_section_that_is_out_of_service_where_an_itv_may_not(shop):
    routes = [{"from": "SP", "to": "SC", "itv": True, "invio": True}]
    plant = corridor(True, zone_rules="24/2008", limits=["4+100", "4+600"], signals=["SP"], routes=routes)
    plant["tracks"][0]["signals"].append(signal("SP", 4550))
    desk = Desk(shop, plant)
    assert desk.do("itv SP-SC on").refuses("out-of-service B-C/one") == {"vehicles_way"}
    assert desk.do("itv SP-SC off", "out-of-service B-C/one").refuses("itv SP-SC on") == {"section_closed"}
    assert desk.do("invio SP-SC on").refuses("in-service B-C/one") == {"vehicles_way"}


@pytest.mark.parametrize(
    ("plant", "remedy"),
    [
        (crossover(routes=[{"from": "SH", "to": "S1", "itv": True}]), "need zone_rules: 24/2008"),
        (crossover(zone_rules="24/2008", routes=[{"from": "S1", "to": "one", "invio": True}]), "add that station"),
    ],
)
def test_one_that_could_never_be_set_is_refused_in_the_file(shop, plant, remedy):
    done = cli("station", shop.write("line.json", plant))
    assert done.exit_code == 2
    assert remedy in done.stderr


def test_a_train_waits_for_work_vehicles(shop):
    shop.write("line.json", ETCS)
    keys = {"commands": ["itv PD-1D on"], "timeline": [{"at_s": 300, "commands": ["itv PD-1D off"]}], "routes": "auto"}
    route = {"track": "dispari", "from": "13+000", "to": "16+000"}
    result = shop.run(route=route, train=PASSENGER, driver="careful", **keys)
    (passed_s,) = (event.time_s for event in result.events if event.signal == "PD")
    assert passed_s > 300


def test_the_commands_list_and_draw_them(shop):
    file, diagram = EXAMPLES / "etcs.yaml", shop.folder / "plan.svg"
    (station,) = json.loads(cli("station", file, "--json").stdout)["stations"]
    assert station["vehicle_ways"] == [
        {"id": "PD-1D", "commands": ["itv"]},
        {"id": "PS-2D", "commands": ["itv", "invio"]},
    ]
    assert "stop + L" in cli("panel", file, "exclude pari-2", "invio PS-2D on", "-o", diagram).stdout
    assert ">L<" in diagram.read_text("utf-8")
