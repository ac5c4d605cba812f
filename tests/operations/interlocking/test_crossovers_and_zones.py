"""11/2004 and 24/2008, indent by indent. Points 01 and 02 form the split crossover, in two zones."""

import json

import pytest

from tests.plants import EXAMPLES, Desk, changed, crossover, track
from tests.workshop import cli, signal

clause = pytest.mark.clause
BOTH_OUT = ("exclude Z1", "exclude Z2", "take Z1", "take Z2")


@pytest.fixture
def local(shop):
    return Desk(shop, crossover())


@pytest.fixture
def remote(shop):
    return Desk(shop, crossover(control="remote"))


@pytest.fixture
def acs(shop):
    return Desk(shop, crossover(control="remote", acs=True))


@pytest.fixture
def accm(shop):
    return Desk(shop, crossover(zone_rules="24/2008"))


def stabilise(*zones):
    return [f"{verb} {zone}" for zone in zones for verb in ("request", "consent")]


@clause("11/2004 2")
@clause("11/2004 3.a")
def test_each_end_is_thrown_and_detected_by_itself_unless_the_crossover_is_not_split(shop, local):
    points = local.do("throw 01 reverse", "lose-detection 02").panel.to_json()["points"]
    assert [machine["lie"] for machine in points.values()] == ["reverse", "normal"]
    assert points["01"]["detected"]
    assert not points["02"]["detected"]
    whole = crossover()
    whole["stations"][0]["crossovers"][0]["split"] = False
    desk = Desk(shop, whole).do("exclude Z2")
    assert list(desk.panel.to_json()["points"]) == ["01/02"]
    assert desk.refuses("set SH-S1") == {"zone_excluded"}


@clause("11/2004 2")
@pytest.mark.parametrize(
    ("kind", "station", "refused"),
    [
        ("shunting", {}, True),
        ("local", {"control": "remote"}, True),
        ("local", {}, False),
        ("DM", {"jdl": True}, True),
        ("DM", {}, False),
    ],
)
def test_where_a_crossover_may_not_be_split(shop, kind, station, refused):
    plant = crossover(**station, areas=[{"kind": kind, "track": "two"}])
    done = cli("station", shop.write("line.json", plant))
    assert done.exit_code == (2 if refused else 0)
    assert ("must not be split (11/2004 2)" in done.stderr) == refused
    within = changed(plant, areas=[{"kind": kind, "track": name} for name in ("one", "two")])
    plant["stations"][0]["crossovers"][0]["split"] = False
    for accepted in (plant, within):
        assert cli("station", shop.write("line.json", accepted)).exit_code == 0


@clause("11/2004 2")
@clause("05/2003 3.4.g")
def test_the_diagram_pairs_the_points_and_shows_each_key_at_its_zone(shop):
    diagram = shop.folder / "diagram.svg"
    plant = crossover(id="<b>$x$")
    assert cli("panel", shop.write("line.json", plant), "take Ch1", "exclude Z1", "-o", diagram).exit_code == 0
    svg = diagram.read_text("utf-8")
    assert [word for word in ("01 (02)", "02 (01)", "Z2, Ch1 R60 out", "Z1 excluded", "one →") if word not in svg] == []
    assert "<b>" not in svg


@clause("11/2004 3.a")
def test_a_movement_over_one_end_needs_the_other_in_its_protecting_position(local):
    local.do("throw 02 reverse", "set SH-S1")
    assert local.shows("SH") == "V"
    assert local.panel.to_json()["points"]["02"]["lie"] == "normal"
    assert local.refuses("throw 02 reverse") == {"points_locked"}


@clause("11/2004 3.a")
def test_it_does_not_bar_the_other_ends_zone_and_that_zone_does_not_bar_it(local):
    assert local.do("set SH-S1", "exclude Z2").shows("SH") == "V"
    assert local.refuses("exclude Z1") == {"zone_unlocked"}
    assert local.do("cancel SH-S1", "set SH-S1").shows("SH") == "V"
    assert local.do("cancel SH-S1").refuses("set SH-S2") == local.refuses("set SW-S2") == {"zone_excluded"}


@clause("11/2004 3.a")
@clause("11/2004 3.b")
@clause("11/2004 3.c")
@pytest.mark.parametrize(
    ("regime", "command", "clears"),
    [
        ("local", "tcl 02 on", True),
        ("local", "tcl 01 on", False),
        ("remote", "degraded-2 X on", True),
        ("remote", "degraded-1 X on", False),
        ("acs", "degraded-1 X on", True),
    ],
)
def test_what_can_stand_in_for_the_flank_points_detection(request, regime, command, clears):
    desk = request.getfixturevalue(regime).do("exclude Z2", "set SH-S1", "lose-detection 02")
    assert desk.shows("SH") == "R"
    assert desk.do(command).shows("SH") == (30 if clears else "R")
    assert desk.do("lose-detection 01").shows("SH") == "R"  # never for the points that the train runs over


@clause("11/2004 3.a")
def test_a_hand_key_is_freed_by_md_or_by_both_zones_stabilised(local):
    assert local.do("exclude Z1", "take Z1", "exclude Z2").refuses("take-hand-key 01") == {"hand_key_freed"}
    local.do("take Z2", "take-hand-key 01", "return-hand-key 01", "return Z1", "md X on", "take-hand-key 02")


@clause("11/2004 3.a")
def test_either_zone_comes_back_only_with_both_hand_keys_in(local):
    local.do(*BOTH_OUT, "take-hand-key 02")
    assert local.refuses("include Z1") == {"zone_key_in", "hand_keys_in"}
    assert local.do("return Z1").refuses("include Z1") == {"hand_keys_in"}
    local.do("return-hand-key 02", "include Z1")


@clause("11/2004 3.a")
def test_nmd_lb_excuses_a_hand_key_only_with_both_zones_excluded(local):
    assert local.do("md X on").refuses("set S1-one") == {"nmd_lb"}
    assert local.do("exclude Z2", "take-hand-key 02", "md X off").refuses("set S1-one") == {"nmd_lb"}
    local.do("exclude Z1", "set S1-one")


@clause("11/2004 3.b")
@pytest.mark.parametrize("spoil", ["throw 01 reverse", "throw 02 reverse", "lose-detection 02"])
def test_under_remote_control_a_zone_key_needs_the_crossover_normal_or_the_next_zone_excluded(remote, local, spoil):
    assert remote.refuses("take Z1") == {"zone_first_excluded"}
    assert remote.do(spoil, "exclude Z1").refuses("take Z1") == {"crossover_protects"}
    remote.do("exclude Z2", "take Z1")
    local.do(spoil, "exclude Z1", "take Z1")


@clause("11/2004 3.b")
def test_under_remote_control_the_points_move_with_both_zones_included_or_both_stabilised(remote):
    for command in BOTH_OUT[:3]:
        assert remote.do(command).refuses("throw 02 reverse") == {"points_between_zones"}
    remote.do("take Z2", "throw 02 reverse")


@clause("11/2004 3.b")
def test_under_remote_control_a_zone_comes_back_with_the_crossover_normal_or_with_the_other(remote):
    remote.do(
        *BOTH_OUT, "return Z1", "include Z1", "exclude Z1", "take Z1", "throw 01 reverse", "return Z1", "return Z2"
    )
    assert remote.refuses("include Z1") == remote.refuses("include Z2") == {"crossover_normal"}
    assert set(remote.do("include Z2 Z1").panel.to_json()["zones"].values()) == {"included"}


@clause("11/2004 2")
@clause("11/2004 3.c")
def test_in_an_acs_single_exclusion_goes_inside_both_zones(acs, remote):
    assert acs.do(*BOTH_OUT[:3]).refuses("exclude-points 01") == {"single_needs_zones"}
    acs.do("take Z2", "exclude-points 02", "return Z1")
    assert acs.refuses("include Z1") == {"no_single_exclusion"}
    acs.do("include-points 02", "include Z1")
    assert remote.do("exclude-points 01").refuses("set SH-S1") == {"route_over_excluded_points"}


@clause("11/2004 3.a")
@clause("24/2008 2.3")
def test_the_two_regulations_differ_on_flank_points_in_an_excluded_zone(remote, accm):
    assert remote.do("exclude Z2", "set SH-S1").shows("SH") == "V"
    assert accm.do("exclude two-1").refuses("set SH-S1") == {"flank_zone_excluded"}
    assert accm.do("include two-1", "set SH-S1").refuses("exclude two-1") == {"zone_unlocked"}


def tables(file):
    return json.loads(cli("station", file, "--json").stdout)["stations"][0]


def with_loop_and_siding(**station):
    plant = crossover(zone_rules="24/2008", limits=["4+200", "5+600"], **station)
    plant["tracks"] += [
        track("loop", [signal("S3", 5100), signal("S4", 4600, "decreasing")], 4500, 5200, 60),
        track("siding", [], 5400, 5900, 30),
    ]
    ends = [("03", "one", "4+500", "loop"), ("04", "one", "5+200", "loop"), ("05", "two", "5+400", "siding")]
    points = [dict(zip(("id", "track", "km", "branch"), end, strict=True)) | {"kmh": 60} for end in ends]
    return changed(plant, points=points, signals=["S4"])


@clause("24/2008 2.1")
def test_zones_are_bounded_by_starting_signals_limits_and_power_zones(shop):
    power = [{"id": "TE1", "track": "siding", "from": "5+400", "to": "5+700"}]
    zones = tables(shop.write("line.json", with_loop_and_siding(power_zones=power)))["zones"]
    assert {zone["id"]: zone["parts"] for zone in zones} == {
        "one-1": ["one 4+200 → 5+000", "loop 4+500 → 4+600"],
        "one-2": ["one 5+000 → 5+600", "loop 5+100 → 5+200"],
        "two-1": ["two 4+200 → 5+000"],
        "two-2": ["two 5+000 → 5+600"],
        "loop-1": ["loop 4+600 → 5+100"],
        "siding-1": ["siding 5+400 → 5+700"],
        "siding-2": ["siding 5+700 → 5+900"],
    }


@clause("24/2008 2.1")
@pytest.mark.parametrize(
    ("name", "ends", "accepted"),
    [
        ("siding", ("5+400", "5+600"), True),
        ("siding", ("5+600", "5+800"), False),
        ("loop", ("4+600", "4+800"), False),
        ("one", ("4+200", "4+800"), False),
    ],
)
def test_only_a_siding_may_be_divided_and_within_one_power_zone(shop, name, ends, accepted):
    power = [
        {"id": "TE1", "track": "siding", "from": "5.4", "to": "5.7"},
        {"id": "TE2", "track": "siding", "from": "5.7", "to": "5.9"},
    ]
    plant = with_loop_and_siding(power_zones=power, zones=[{"id": "Z", "track": name, "from": ends[0], "to": ends[1]}])
    done = cli("station", shop.write("line.json", plant))
    assert done.exit_code == (0 if accepted else 2)
    assert ("24/2008 2.1" in done.stderr) == (not accepted)


@clause("24/2008 2.2")
def test_zones_and_single_exclusion_are_independent(accm):
    accm.do("exclude-points 01", *stabilise("one-1", "two-1"), "request-removal one-1", "consent-removal one-1")
    assert accm.panel.to_json()["points"]["01"]["excluded"]


@clause("24/2008 2.2")
def test_the_table_of_power_zones():
    rows = tables(EXAMPLES / "etcs.yaml")["power_zones"]
    assert [(row["id"], row["zones"], row["out_of_service"]) for row in rows] == [
        ("TE1", ["dispari-1", "dispari-2"], ["dispari"]),
        ("TE2", ["pari-1", "pari-2", "pari-3"], []),
    ]


@clause("24/2008 3.1")
def test_the_table_of_what_to_exclude(shop):
    rows = tables(shop.write("line.json", with_loop_and_siding()))["equipment"]
    table = {row["id"]: (row["zones"], row["out_of_service"]) for row in rows}
    assert [table[name] for name in ("03", "01", "S3", "loop/1", "one/3")] == [
        (["one-1"], []),
        (["one-1", "two-1"], []),
        (["loop-1"], []),
        (["loop-1"], []),
        (["one-1"], ["one"]),  # from the home signal to the shunting limit
    ]


@clause("24/2008 2.3")
def test_the_effects_of_an_exclusion(shop):
    options = [{"id": "two-2", "rtb": True, "adjacent": {"track": "one", "kmh": 80}}]
    desk = Desk(shop, crossover("radio", zone_rules="24/2008", zones=options)).do("exclude two-2", "set S1-one")
    assert desk.refuses("set S2-two") == {"zone_excluded"}  # a
    assert desk.shows("S1") == 80  # b
    assert desk.panel.to_json()["rtb_ineffective"] == ["two-2"]  # c
    assert desk.do("include two-2").shows("S1") == "V"
    assert desk.panel.to_json()["rtb_ineffective"] == []
    assert desk.do("cancel S1-one").shows("B0") == "V"
    assert desk.do("exclude one-2").shows("B0") == "V"
    assert desk.do("exclude one-1").shows("B0") == "R"  # e
    assert desk.refuses("throw 02 reverse") == {"points_between_zones"}  # d


@clause("24/2008 2.3")
def test_the_effects_of_a_stabilised_exclusion(shop):
    desk = Desk(shop, with_loop_and_siding()).do(*stabilise("one-1"), "throw 03 reverse", "take-hand-key 03")
    assert desk.refuses("throw 03 normal") == {"points_hand_key"}
    assert desk.refuses("take-hand-key 01") == {"hand_key_freed"}
    assert desk.refuses("throw 01 reverse") == {"points_between_zones"}
    desk.do(*stabilise("two-1"), "throw 01 reverse", "take-hand-key 02", "crank 02 reverse")


@clause("24/2008 2.3")
def test_stabilising_needs_the_crossover_normal_or_the_next_zone_excluded(accm):
    assert accm.do("throw 02 reverse", "request one-1").refuses("consent one-1") == {"crossover_protects"}
    accm.do("exclude two-1", "consent one-1")


@clause("24/2008 2.4")
def test_ti_inhibits_any_further_exclusion_and_no_removal(accm):
    accm.do(*stabilise("one-1"), "exclude one-2", "ti X on", "request one-2")
    assert accm.refuses("exclude two-2") == accm.refuses("consent one-2") == {"ti_inactive"}
    accm.do("request-removal one-1", "consent-removal one-1", "ti X off", "consent one-2")


@clause("24/2008 2.5")
def test_it_takes_both_the_am_and_the_dco_each_way(accm):
    def state_after(command):
        return accm.do(command).panel.zone_state("one-2")

    assert accm.refuses("consent one-2") == {"am_request"}
    assert state_after("request one-2") == "included"
    assert state_after("consent one-2") == "stabilised"
    assert accm.refuses("include one-2") == {"zone_key_in"}
    assert accm.refuses("consent-removal one-2") == {"am_request"}
    assert state_after("request-removal one-2") == "stabilised"
    assert state_after("consent-removal one-2") == "included"
