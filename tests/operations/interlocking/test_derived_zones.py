"""24/2008 2.1, 2.3 and 3.1 on plants of other shapes than the demo's."""

import json
from pathlib import Path

import pytest

from tests.plants import EXAMPLES, Desk, crossover, line, track
from tests.workshop import PASSENGER, cli, said, signal

clause = pytest.mark.clause
CASES = Path(__file__).parent / "cases"
ETCS = (EXAMPLES / "etcs.yaml").read_text()


def case(name):
    return (CASES / f"{name}.yaml").read_text()


def tables(shop, plant, station="X"):
    stations = json.loads(cli("station", shop.write("line.json", plant), "--json").stdout)["stations"]
    return next(each for each in stations if each["id"] == station)


def zones(found):
    return {zone["id"]: zone["parts"] for zone in found["zones"]}


def to_exclude(found):
    return {row["id"]: row["zones"] for row in found["equipment"]}


@clause("24/2008 2.1")
@clause("24/2008 3.1")
def test_a_loop_with_one_starting_signal_has_a_zone_of_its_own(shop):
    found = tables(shop, case("one-way-loop"))
    assert zones(found) == {
        "d-1": ["d 15+200 → 16+300"],
        "d-2": ["d 16+300 → 16+800", "II 16+300 → 16+500"],
        "II-1": ["II 15+500 → 16+300"],
    }
    assert to_exclude(found)["2D"] == ["II-1"]
    desk = Desk(shop, case("one-way-loop")).do("exclude II-1", "set PD-1D", "set 1D-d")
    assert desk.shows("PD") == desk.shows("1D") == "V"


@clause("24/2008 2.1")
def test_the_same_for_a_loop_that_is_run_the_other_way(shop):
    main = track("d", [signal("SH", 6000, "decreasing"), signal("S1", 4700, "decreasing")], direction="decreasing")
    loop = track("II", [signal("S2", 4700, "decreasing")], 4500, 5500, 60)
    points = [{"id": name, "track": "d", "km": km, "branch": "II", "kmh": 60} for name, km in (("1", 4.5), ("2", 5.5))]
    plant = line([main, loop], zone_rules="24/2008", limits=["4+200", "5+800"], points=points)
    assert zones(tables(shop, plant)) == {
        "d-1": ["d 4+200 → 4+700", "II 4+500 → 4+700"],
        "d-2": ["d 4+700 → 5+800"],
        "II-1": ["II 4+700 → 5+500"],
    }


@clause("24/2008 2.1")
@clause("24/2008 3.1")
def test_each_platform_of_a_terminus_is_a_zone(shop):
    found = tables(shop, case("terminus"), "T")
    assert zones(found)["u-1"] == ["u 15+200 → 15+700", "II 15+500 → 15+700"]
    assert [zones(found)[name] for name in ("u-2", "II-1")] == [["u 15+700 → 16+300"], ["II 15+700 → 16+300"]]
    assert [to_exclude(found)[name] for name in ("1P", "2P")] == [["u-2"], ["II-1"]]


THROAT_TO_THROAT = {
    "u-1": ["u 15+200 → 15+700", "II 15+500 → 15+700"],
    "u-2": ["u 15+700 → 16+300"],
    "u-3": ["u 16+300 → 16+800", "II 16+300 → 16+500"],
    "II-1": ["II 15+700 → 16+300"],
}


@clause("24/2008 2.1")
def test_an_inner_home_signal_bounds_no_zone(shop):
    found = tables(shop, case("two-home-signals"))
    assert zones(found) == THROAT_TO_THROAT
    (between_them,) = (row for row in found["equipment"] if row["id"] == "u/4")
    assert (between_them["zones"], between_them["out_of_service"]) == (["u-1"], ["u"])


@clause("24/2008 2.1")
def test_nor_does_a_starting_signal_beyond_the_shunting_limits(shop):
    plant = case("two-home-signals").replace(
        "15+000, facing: increasing,", "15+000, function: starting, facing: increasing,"
    )
    assert zones(tables(shop, plant)) == THROAT_TO_THROAT


@clause("24/2008 2.1")
def test_a_stub_goes_with_points_that_lie_on_another_stub(shop):
    main = track("d", [signal("SH", 4000), signal("S1", 5200)], direction="increasing")
    loops = [track("II", [signal("S2", 5200)], 4500, 5500, 60), track("III", [signal("S3", 5200)], 4600, 5400, 60)]
    ends = [("1", "II", 4.6, "III"), ("2", "II", 5.4, "III"), ("3", "d", 4.5, "II"), ("4", "d", 5.5, "II")]
    points = [dict(zip(("id", "track", "km", "branch"), end, strict=True)) | {"kmh": 60} for end in ends]
    plant = line([main, *loops], zone_rules="24/2008", limits=["4+200", "5+800"], points=points)
    assert zones(tables(shop, plant))["d-2"] == ["d 5+200 → 5+800", "II 5+200 → 5+500", "III 5+200 → 5+400"]


@clause("24/2008 2.1")
def test_two_stations_on_one_track_have_zones_of_their_own(shop):
    signals = [signal("SX", 1000), signal("S1", 2000), signal("SY", 6000), signal("S2", 7000)]
    spurs = [track("a", [], 1400, 1600), track("b", [], 6400, 6600)]
    stations = [
        {
            "id": name,
            "zone_rules": "24/2008",
            "limits": limits,
            "points": [{"id": spur, "track": "d", "km": km, "branch": spur, "kmh": 30}],
        }
        for name, limits, spur, km in (("X", [1.2, 2.3], "a", 1.4), ("Y", [6.2, 7.3], "b", 6.4))
    ]
    plant = line([track("d", signals, direction="increasing"), *spurs]) | {"stations": stations}
    assert list(zones(tables(shop, plant))) == ["X-d-1", "X-d-2", "a-1"]
    assert zones(tables(shop, plant, "Y"))["Y-d-2"] == ["d 7+000 → 7+300"]


def test_a_line_file_that_names_a_zone_as_the_first_release_did_keeps_its_meaning(shop):
    """That release called the far throat u-4, and the platform u-3."""
    keys = "    keys: [{id: Ch1, type: R30, zone: u-4}, {id: Ch2, type: R60, zone: u-3}]\n"
    found = tables(shop, case("two-home-signals").replace("    signals: [PE]\n", "    signals: [PE]\n" + keys))
    with_keys = {zone["parts"][0]: zone["keys"] for zone in found["zones"] if zone["keys"]}
    assert with_keys == {"u 16+300 → 16+800": ["Ch1 R30"], "u 15+700 → 16+300": ["Ch2 R60"]}


@pytest.mark.parametrize(
    ("entry", "former"),
    [
        ("keys: [{id: Ch1, type: R30, zone: II-1}]", "II 16+300 → 16+500"),
        ("keys: [{id: Ch1, type: R30, zone: d-2}]", "d 16+300 → 16+800"),  # it has only grown
        ("zones: [{id: II-1, rtb: true}]", "II 16+300 → 16+500"),
    ],
)
def test_a_name_that_may_have_either_meaning_is_refused(shop, entry, former):
    done = cli("station", shop.write("line.json", f"{case('one-way-loop')}    {entry}\n"))
    assert done.exit_code == 2
    assert f"an earlier scmt gave it to {former}. " in " ".join(done.stderr.split())
    assert "X-d-2 (d 16+300 → 16+800, II 16+300 → 16+500)" in " ".join(done.stderr.split())


def test_a_full_name_means_the_present_zone(shop):
    entries = "    keys: [{id: Ch1, type: R30, zone: X-II-1}]\n    zones: [{id: X-II-1, rtb: true}]\n"
    plant = case("one-way-loop") + entries
    assert [route["id"] for route in tables(shop, plant)["routes"] if route["keys"]] == ["PD-2D"]
    assert Desk(shop, plant).do("exclude II-1").panel.to_json()["rtb_ineffective"] == ["II-1"]


def test_the_italian_panel_translates_a_condition_that_has_no_clause(shop):
    plant = crossover(zones=[{"id": "Z", "track": "one", "from": "3+000", "to": "3+500"}], keys=[])
    assert "esclusa (ipotizzato)" in cli("panel", shop.write("line.json", plant), "exclude Z", "--lang", "it").stdout


@clause("24/2008 2.3")
def test_a_route_on_the_adjacent_track_bars_a_zone_only_where_it_runs_abreast_of_it(shop):
    assert Desk(shop, ETCS).do("set 1D-dispari", "exclude pari-2").shows("1D") == "V"
    assert Desk(shop, ETCS).do("set PD-1D").refuses("exclude pari-2") == {"zone_unlocked"}


@clause("24/2008 2.3")
def test_a_home_signal_with_no_points_behind_it_has_its_block_signal_held(shop):
    plant = crossover(zone_rules="24/2008", limits=["3+200", "5+400"])
    plant["tracks"][0]["signals"] += [signal("SE", 3000)]
    assert Desk(shop, plant).do("exclude one-1").shows("B0") == "R"


@clause("24/2008 3.2")
def test_a_block_signal_protects_a_zone_in_its_section(shop):
    plant = crossover(zones=[{"id": "Z", "track": "one", "from": "3+000", "to": "3+500"}], keys=[])
    assert Desk(shop, plant).do("exclude Z").shows("B0") == "R"
    route = {"track": "one", "from": "2+500", "to": "3+900"}
    result = shop.run(route=route, train=PASSENGER, timeline=[{"at_s": 1, "commands": ["exclude Z"]}])
    assert "a train is in the block section beyond B0" in said(result)[-1]


@clause("24/2008 3.2")
@clause("11/2004 3.a")
def test_one_zone_frees_no_key_of_a_crossover_whose_other_end_is_in_none(shop):
    plant = crossover(zones=[{"id": "Z2", "track": "two", "from": "4+200", "to": "4+600"}])
    desk = Desk(shop, plant).do("exclude Z2", "take Z2")
    assert desk.refuses("take-hand-key 01") == {"hand_key_freed"}
    assert desk.do("md X on", "take-hand-key 01", "md X off").refuses("set SH-S1") == {"nmd_lb"}


def test_no_route_runs_down_the_wrong_line_to_the_next_stations_crossover(shop):
    one = track("one", [signal("S1", 1000), signal("SB", 6000)], direction="increasing")
    signals = [signal("S2", 1000, function="starting"), signal("SA", 2000, "decreasing")]
    two = track("two", [*signals, signal("SC", 7000, "decreasing")], direction="decreasing")

    def station(name, km):
        ends = {"from": {"id": f"{name}1", "track": "two", "km": km}}
        ends["to"] = {"id": f"{name}2", "track": "one", "km": km + 0.25}
        return {"id": name, "crossovers": [ends | {"kmh": 60}]}

    plant = line([one, two]) | {"stations": [station("X", 1.25), station("Y", 6.25)]}
    assert [route["id"] for route in tables(shop, plant)["routes"] if route["id"].startswith("S2")] == ["S2-SB"]


@pytest.mark.parametrize("name", ["SE", "BE"])
def test_a_signal_that_leads_onto_a_platform_over_no_points_conflicts_with_the_route_from_the_other_end(shop, name):
    signals = [signal("SH", 4000), signal("S1", 4600, "decreasing", function="starting")]
    signals += [signal("S4", 5200, function="starting"), signal(name, 5800, "decreasing")]
    points = [{"id": "01", "track": "u", "km": "4+300", "branch": "spur", "kmh": 30}]
    desk = Desk(shop, line([track("u", signals), track("spur", [], 4300, 4500)], points=points)).do("set SH-S4")
    assert desk.shows(name) == "R"
    assert "conflict" in desk.refuses(f"set {name}-S1")


def with_circuit(first, last):
    return ETCS.replace("  - id: pari\n", f"  - id: pari\n    circuits: [{{id: CS, from: {first}, to: {last}}}]\n")


@clause("24/2008 3.1")
@pytest.mark.parametrize(
    ("first", "last", "needed"),
    [
        ("16+000", "16+540", ["pari-2"]),
        ("15+950", "16+540", ["pari-2"]),
        ("16+480", "16+900", ["pari-2", "pari-3"]),  # it lies mostly beyond the signal
        ("15+650", "16+500", ["pari-1", "pari-2"]),  # it takes in points 02
    ],
)
def test_a_standing_circuit_needs_only_its_zone_though_it_extends_beyond_its_signal(shop, first, last, needed):
    assert to_exclude(tables(shop, with_circuit(first, last), "Piana"))["CS"] == needed


def test_such_a_circuit_fails_on_both_sides_of_the_signal(shop):
    desk = Desk(shop, with_circuit("16+000", "16+540")).do("set PS-2D", "set 2D-pari", "fail CS")
    assert desk.shows("PS") == desk.shows("2D") == "R"
    assert desk.do("repair CS").shows("PS") == desk.shows("2D") == "V"


def test_its_name_must_be_its_own(shop):
    done = cli("station", shop.write("line.json", with_circuit("16+000", "16+540").replace("id: CS", "id: c01")))
    assert done.exit_code == 2
    assert "c01" in done.stderr
