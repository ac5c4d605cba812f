"""Layouts, routes, and trains that move the interlocking."""

import json

import numpy as np
import pytest

import scmt
from telegrams.eurobalise.codec import unshape
from telegrams.payload import decode
from tests.plants import EXAMPLES, Desk, changed, crossover, merge, single_line
from tests.workshop import FREIGHT, PASSENGER, at, cli, details, events, kinds, said

clause = pytest.mark.clause


def scenario(shop, plant, way=("one", "1+000", "8+000"), **keys):
    if isinstance(plant, str):
        keys["line"] = str(EXAMPLES / f"{plant}.yaml")
    else:
        shop.write("line.json", plant)
    route = dict(zip(("track", "from", "to", "to_track"), way, strict=False))
    return scmt.load_scenario(shop.scenario(**{"train": PASSENGER, "route": route} | keys))


def run(*what, **keys):
    return scmt.run_scenario(scenario(*what, **keys))


def at_s(seconds, *commands):
    return {"at_s": seconds, "commands": list(commands)}


def refusals(result):
    return [{reason.condition for reason in record.refusals} for record in result.commands if record.time_s]


def passed(result):
    return [f"{event.signal} {event.detail}" for event in events(result, "signal_passed")]


def routes(file):
    return {route["id"]: route for route in json.loads(cli("station", file, "--json").stdout)["stations"][0]["routes"]}


def test_routes_and_conflicts_are_derived():
    derived = routes(EXAMPLES / "station.yaml")
    into_loop = derived["PD-3D"]
    assert into_loop["points"] == {"04": "normal", "01": "reverse"}
    assert into_loop["flank"] == {"03": "normal"}
    assert into_loop["kmh"] == 100
    assert derived["3D-dispari"]["kmh"] == 60
    assert derived["PD-1D"]["kmh"] is None
    assert {"PD-1D", "PP-3P", "1D-dispari"} <= set(into_loop["conflicts"])
    assert {"PP-2P", "2P-pari", "3D-dispari"}.isdisjoint(into_loop["conflicts"])
    assert "1D-pari" not in derived  # it would leave against that track's direction


def test_routes_can_be_overridden(shop):
    changes = [
        {"from": "SH", "to": "S2", "id": "across", "kmh": 30, "overlap_m": 100, "conflicts": ["S1-one"]},
        {"from": "SW", "to": "S2", "omit": True},
    ]
    desk = Desk(shop, crossover(routes=changes)).do("set across")
    assert desk.shows("SH") == 30
    assert desk.refuses("set S1-one") == {"conflict"}
    assert routes(desk.file)["across"]["overlap_m"] == 100
    assert "SW-S2" not in routes(desk.file)


def test_an_inconsistent_layout_is_refused_with_all_its_problems(shop):
    plant = crossover(
        points=[{"id": "09", "track": "one", "km": "6+000", "branch": "two", "kmh": 30}],
        keys=[{"id": "Ch1", "type": "R30"}, {"id": "Ch", "type": "R30", "zone": "Z1"}],
        routes=[{"from": "SW", "to": "S1"}],
        signals=["S1", "S2", "S9"],
    )
    done = cli("explore", shop.write("line.json", plant))
    problems = [
        "no signal 'S9'",
        "key Ch1 needs a zone",
        "a key is numbered",
        "points 09 dangle",
        "no way leads from SW to S1",
    ]
    assert done.exit_code == 2
    assert [words for words in problems if words not in done.stderr] == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"points": [{"id": "09", "track": "one", "km": "6+000", "branch": "three", "kmh": 30}]}, "no track 'three'"),
        ({"zones": [{"id": "Z2", "track": "one"}, {"id": "Z3", "track": "one"}]}, "overlaps another"),
        ({"zones": [{"id": "Z2"}]}, "needs track, from and to"),
        ({"zone_rules": None}, "give zone_rules"),
        ({"routes": [{"from": "SH", "to": "S2", "kmh": 110}]}, "allow only 100 km/h"),
        ({"routes": [{"from": "SH", "to": "S2", "conflicts": ["x"]}]}, "there is no route x"),
        ({"routes": [{"from": "SH", "to": "S2", "flank": {"01": "normal"}}]}, "both ways"),
        ({"routes": [{"from": "S1", "to": "one", "overlap_m": 50}]}, "only a route that ends in the station"),
        ({"signals": ["B0"]}, "begins at a block signal"),
    ],
)
def test_a_bad_station(shop, keys, words):
    done = cli("station", shop.write("line.json", crossover(**keys)))
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_refused_command_names_its_condition_and_clause_and_an_unknown_one_is_bad_input(shop):
    file = shop.write("line.json", crossover())
    done = cli("panel", file, "set SH-S1", "throw 01 reverse")
    assert done.exit_code == 1
    assert "refused: points 01 are locked by a route (29/2005 4)" in done.stdout
    done = cli("panel", file, "set SH-S9")
    assert done.exit_code == 2
    assert "set SH-S1" in done.stderr
    done = cli("run", shop.scenario(route={"track": "one", "from": "1", "to": "8"}, commands=["go"]))
    assert done.exit_code == 2
    assert "'go' is no command" in done.stderr


@clause("05/2003 3.4.g")
def test_with_the_r60_key_out_the_aspect_and_the_telegram_change_and_a_reckless_driver_is_held_to_60(shop):
    seen = []
    for keys in ([], ["take Ch1"]):
        way, commands = ("dispari", "1+000", "9+000"), [*keys, "set PD-3D", "set 3D-dispari"]
        loaded = scenario(shop, "station", way, commands=commands, worst_case=True)
        (told, *_) = decode(unshape(dict(scmt.Simulation(loaded).balises)[2803]).user).items
        trace = (result := scmt.run_scenario(loaded)).trace
        peak_kmh = trace["kmh"][(trace["run_m"] >= 4000) & (trace["run_m"] <= 5320)].max()
        seen.append((passed(result)[0], told.route_kmh, 5 * np.ceil(peak_kmh / 5)))
    assert seen == [("AD Gx/Vx", 100, 105), ("AD GxVx", 60, 65)]


@clause("05/2003 3.4.g")
def test_a_key_lowers_only_the_diverging_routes_through_its_zone(shop):
    keys = [{"id": "Ch1", "type": "R60", "zone": "Z2"}, {"id": "Ch2", "type": "R30", "zone": "Z1"}]
    desk = Desk(shop, crossover(keys=keys)).do("set SH-S2")
    assert [desk.do(command).shows("SH") for command in ("take Ch1", "take Ch2", "return Ch2", "return Ch1")] == [
        60,
        30,
        60,
        100,
    ]
    assert desk.do("cancel SH-S2", "take Ch1", "take Ch2", "set SH-S1").shows("SH") == "V"
    late = run(shop, crossover(), commands=["set SH-S2"], timeline=[at_s(100, "take Ch1")])
    assert refusals(late) == [{"key_not_in_use"}]


@pytest.mark.parametrize("driver", ["careful", "reckless"])
@pytest.mark.parametrize("train", [FREIGHT, PASSENGER], ids=["G", "P"])
@pytest.mark.parametrize("block", ["Bca", "BAcc"])
def test_a_train_follows_the_route_that_is_set_and_is_supervised_on_it(shop, block, train, driver):
    plant = crossover(block)
    plant["tracks"][1]["gradients"] = [{"km": "0+000", "permille": -12}]
    result = run(shop, plant, commands=["set SH-S2"], train=train, driver=driver, worst_case=driver == "reckless")
    assert result.trains[0].service.path.legs[-1].track.id == "two"
    assert "pi_lost" not in kinds(result)
    if driver == "careful":
        assert passed(result) == ["B0 Gx/Vx", "SH RG"]
        assert "alert" not in kinds(result)
    else:
        assert passed(result)[-1] == "S2 R"
        assert at(result, 5000, "kmh") <= 41.7
        assert "train_trip" in kinds(result)


@pytest.mark.parametrize(
    ("plant", "way", "signals"),
    [
        ("station", ("dispari", "1+000", "11+000"), ["AD V", "PD V", "1D V"]),
        ("station", ("pari", "11+000", "5+900", "III"), ["AP GxVx", "PP RG"]),
        ("station", ("III", "6+000", "1+000", "pari"), ["3P RV"]),
        ("junction", ("unico", "22+000", "4+000", "ramo"), ["A1 GxVx", "S1 RV"]),
        ("junction", ("ramo", "4+000", "22+000", "unico"), ["A3 GxVx", "S3 RV"]),
    ],
)
def test_with_no_commands_a_train_gets_the_routes_that_it_needs(shop, plant, way, signals):
    result = run(shop, plant, way, driver="careful", expect=[{"arrives": True}])
    assert passed(result) == signals
    assert set(kinds(result)) == {"signal_passed"}
    assert result.as_expected


def test_a_branchs_own_speed_is_learnt_although_a_pi_is_lost(shop):
    way = ("unico", "22+000", "4+000", "ramo")
    for _, pi in [placed for placed in run(shop, "junction", way).trains[0].pis if placed[1].track.id == "ramo"][:2]:
        result = run(shop, "junction", way, faults=[{"lose_pi": str(pi.name)}])
        assert result.trace["limit_kmh"][result.trace["run_m"] > 4000].max() == pytest.approx(90)


@clause("29/2005 4")
def test_points_take_time_and_the_signal_waits_for_them(shop):
    result = run(shop, crossover(), commands=["set S2-two"], timeline=[at_s(10, "set SH-S2")])
    assert [(time_s, str(aspect)) for time_s, aspect in result.aspects["SH"][:2]] == [(0, "R"), (14, "RV")]
    assert result.trains[0].service.path.legs[-1].track.id == "two"


@clause("29/2005 4")
def test_the_train_closes_its_signal_and_frees_its_route_section_by_section(shop):
    keys = {"driver": [{"at_s": 0, "kmh": 36}], "start": {"kmh": 36}, "commands": ["set SH-S1", "set S1-one"]}
    tries = [at_s(20, "cancel SH-S1"), at_s(45, "throw 01 reverse"), at_s(70, "throw 01 reverse")]
    result = run(shop, crossover(), ("one", "3+900", "6+000"), **keys, timeline=tries)
    assert refusals(result) == [{"not_entered"}, {"points_locked", "points_occupied"}, set()]
    assert [str(aspect) for _, aspect in result.aspects["SH"]] == ["V", "R"]


@clause("29/2005 7")
def test_a_route_is_freed_at_once_before_a_train_is_near_and_after_that_only_by_time(shop):
    keys = {"driver": "careful", "commands": ["set SH-S1", "set S2-two"]}
    early = run(shop, crossover(), **keys, timeline=[at_s(5, "cancel SH-S1", "set SH-S2")])
    assert refusals(early) == [set(), set()]
    assert passed(early)[1] == "SH RV"

    steps = [
        at_s(80, "release SH-S1", "cancel SH-S1", "release SH-S1"),
        at_s(259, "throw 01 reverse"),
        at_s(261, "set SH-S2"),
    ]
    late = run(shop, crossover(), **keys, timeline=steps)
    assert refusals(late) == [{"signal_closed"}, set(), set(), {"points_locked"}, set()]
    assert passed(late)[1:] == ["SH RV", "S2 V"]
    assert "pi_lost" not in kinds(late)


@clause("29/2005 2")
@pytest.mark.parametrize(
    ("beyond_m", "block", "overlap_m", "locked"),
    [
        (49, "Bca", None, True),
        (51, "Bca", None, False),
        (99, "Bca", 100, True),
        (99, "radio", None, True),
        (101, "radio", None, False),
    ],
)
def test_points_in_the_overlap_are_locked_with_the_route(shop, beyond_m, block, overlap_m, locked):
    plant = merge(routes=[{"from": "SH", "to": "S1", "overlap_m": overlap_m}])
    plant["tracks"][0]["signals"][1]["km"] = f"4+{1000 - beyond_m}"
    for track in plant["tracks"]:
        track["block"] = block
    desk = Desk(shop, plant).do("set SH-S1")
    assert desk.refuses("throw 01 reverse") == ({"points_locked"} if locked else set())


@clause("29/2005 2")
def test_on_etcs_the_overlap_cannot_be_shortened(shop):
    plant = crossover("radio", routes=[{"from": "SH", "to": "S1", "overlap_m": 50}])
    assert "on ETCS level 2 it is 100 m" in cli("station", shop.write("line.json", plant)).stderr


def test_two_trains_on_a_single_line_are_never_let_towards_each_other(shop):
    desk = Desk(shop, single_line()).do("set S1-B1")
    assert desk.shows("B1") == "V"
    assert desk.shows("B2") == "R"
    assert "block_direction" in desk.refuses("set S2-B2")


def test_a_fast_train_overtakes_one_in_the_loop(shop):
    other = {"name": "fast", "start": {"at_s": 200}, "route": {"track": "dispari", "from": "1+000", "to": "9+000"}}
    timeline = [at_s(400, "set PD-1D", "set 1D-dispari"), at_s(700, "set 3D-dispari")]
    keys = {"driver": "careful", "commands": ["set PD-3D"], "timeline": timeline, "other_trains": [other]}
    result = run(shop, "station", ("dispari", "1+000", "9+000"), **keys)
    first, fast = (train.to_json() for train in result.trains)
    assert said(result) == []
    assert "alert" not in kinds(result)
    assert fast["time_s"] < 700 < first["time_s"]


ETCS = crossover("radio", zone_rules="24/2008")


@clause("29/2005 4")
@clause("29/2005 9")
@pytest.mark.parametrize("faults", [[], [{"lose_pi": "S1"}]])
def test_an_etcs_train_is_supervised_to_its_end_of_authority(shop, faults):
    result = run(shop, ETCS, commands=["set SH-S1"], worst_case=True, faults=faults)
    assert passed(result) == ["B0 V", "SH V", "S1 R"]
    assert set(result.trace["mode"]) == {"ETCS L2"}
    assert at(result, 5000, "kmh") <= 35
    assert "train_trip" in kinds(result)
    assert not any(pi.switched for pi in result.scenario.trackside.pis)


@pytest.mark.slow
@clause("29/2005 4")
def test_an_authority_is_extended_and_revoked_by_radio_wherever_the_train_is(shop):
    extended = run(shop, ETCS, commands=["set S1-one"], timeline=[at_s(110, "set SH-S1")], driver="careful")
    assert at(extended, 4000, "kmh") > 100
    assert "alert" not in kinds(extended)
    revoked = run(shop, ETCS, commands=["set SH-S1"], timeline=[at_s(90, "cancel SH-S1")], worst_case=True)
    assert at(revoked, 4000, "kmh") <= 35
    unsecured = run(shop, ETCS, commands=["set SH-S1", "lose-detection 01"], driver="careful")
    assert "before signal SH at stop" in said(unsecured)[0]


@clause("29/2005 4")
@clause("29/2005 7")
def test_on_etcs_a_route_is_changed_once_the_train_has_stopped_and_is_bound_by_dispatch(shop):
    steps = [
        at_s(95, "cancel SH-S1", "release SH-S1"),
        at_s(100, "dispatch SH-S1", "release SH-S1"),
        at_s(300, "set SH-S2", "release SH-S1", "set SH-S2"),
    ]
    result = run(shop, ETCS, commands=["set SH-S1", "set S2-two"], timeline=steps, driver="careful")
    assert refusals(result)[:4] == [set(), {"authority_revoked", "bound_by_dispatch"}, set(), {"authority_revoked"}]
    assert refusals(result)[4:] == [{"conflict", "points_locked"}, set(), set()]
    assert passed(result)[1:] == ["SH V", "S2 V"]
    assert "pi_lost" not in kinds(result)


@clause("29/2005 9")
def test_radio_block_holds_one_train_a_section(shop):
    ahead = {"name": "ahead", "route": {"track": "one", "from": "3+000", "to": "8+000"}}
    result = run(shop, ETCS, commands=["set S1-one"], driver="careful", other_trains=[ahead])
    assert [message.partition(", ")[2] for message in said(result)] == [
        f"before signal {name} at stop." for name in ("B0", "SH")
    ]


@clause("29/2005 9")
def test_an_obstruction_in_the_overlap_needs_a_written_prescription_on_etcs_and_keeps_a_light_at_stop(shop):
    desk = Desk(shop, ETCS).do("obstruct S1", "set SH-S1")
    assert desk.shows("SH") == "R"
    assert desk.do("prescribe SH-S1").shows("SH") == 30
    assert desk.do("fail c01").shows("SH") == "R"
    lights = Desk(shop, crossover()).do("obstruct S1", "set SH-S1")
    assert lights.shows("SH") == "R"
    with pytest.raises(scmt.Invalid, match="is no command of this line"):
        lights.do("prescribe SH-S1")


@clause("29/2005 9")
@pytest.mark.parametrize(("last", "shows"), [("5+099", "R"), ("5+100", "V")])
def test_a_track_that_ends_within_100_m_counts_as_obstructed(shop, last, shows):
    plant = changed(crossover("radio"))
    plant["tracks"][0]["km"][0]["to"] = last
    assert Desk(shop, plant).do("set SH-S1").shows("SH") == shows


@pytest.mark.slow
def test_stepping_and_a_batch_agree_on_etcs(shop):
    loaded = scenario(shop, ETCS, commands=["set S2-two"], timeline=[at_s(60, "set SH-S2")])
    simulation, unit = scmt.Simulation(loaded), scmt.OnboardUnit(loaded.services[0].train, supervised=True)
    for inputs in simulation.inputs:
        unit.step(**inputs)
    cabs = []
    while not simulation.finished:
        simulation.step()
        cabs.append(unit.step(**simulation.inputs[0]))
    batch = scmt.run_scenario(loaded)
    assert [cab.permitted_kmh for cab in cabs] == batch.trace["permitted_kmh"].tolist()
    assert details(batch, "signal_passed") == ["V"] * 3
