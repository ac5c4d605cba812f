"""railML 2: speeds, signals, stations, and what is left out. All but the reference data is invented."""

import random
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import scmt
from railway.km import Heading
from railway.pds import starting_signals, stations_of_starting_signals
from scmt.files.disk import Upload
from scmt.studies.falsifier.campaign import Outcome, attack_layout
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Slowdown
from tests.railml_text import BUFFER, convert, link, railml, signal, speed, stations_in_a_row, switch, tag, track
from tests.real_stations import SWITCHES, attack, real_plant

CASES = Path(__file__).parent / "railml_cases"


def case(name):
    return convert((CASES / f"{name}.xml").read_text(), kmh=None)


def speeds(line, heading=Heading.FORWARD):
    """One figure where every rank has the same."""
    steps = line.tracks[0].speeds_for(heading)
    return [(at_m, ranks.A if len(set(ranks)) == 1 else tuple(ranks)) for at_m, ranks in steps]


def marks(line):
    return [(own.what, own.track and own.track.id, own.first_m, own.last_m) for own in line.left_out]


@pytest.mark.parametrize(
    ("name", "forward", "backward"),
    [
        ("two-steps", [(0, 140), (4000, 60), (4500, 40), (5000, 140)], 140),
        ("decreasing-profile", [(0, 100), (4000, 40), (4300, 100)], 100),
        ("end-999.9", [(0, 140), (4000, 60), (5000, 140)], 140),
        ("speed-by-group", [(0, 140)], 140),
    ],
)
def test_the_cases_of_speeds(name, forward, backward):
    line, _ = case(name)
    assert speeds(line) == forward
    assert speeds(line, Heading.BACKWARD) == [(0, backward)]
    assert marks(line) == []


def test_close_points_keep_both_crossovers():
    line, notes = case("close-points")
    assert {name: (own.track.id, own.position_m, own.mate) for name, own in line.network.points.items()} == {
        "W1": ("one", 4000, "W2"),
        "W2": ("two", 4080, "W1"),
        "W3": ("two", 4094, "W4"),
        "W4": ("one", 4174, "W3"),
    }
    assert notes["left_out"] == []


def test_macroscopic_nodes_make_one_line_with_its_places():
    (main,) = case("macroscopic-node")[0].tracks
    assert main.length_m == 12_000
    assert [place[:2] for place in main.places] == [(0, "Alba"), (5000, "Brera"), (12_000, "Cima")]
    assert list(main.gradients) == [(0, -25), (5000, 0)]


@pytest.mark.parametrize("kind", ["planned", "virtual"])
def test_a_signal_that_does_not_stand_there_is_left_out_and_named(kind):
    line, notes = case(f"{kind}-signal")
    assert line.tracks[0].signals == ()
    assert marks(line) == [("signal S1", "t1", 3000, 3000)]
    assert f"signal S1, which is {kind}" in notes["left_out"][0]


def node(name):
    return tag("macroscopicNode", ocpRef=name)


@pytest.mark.parametrize(
    ("ends", "marked"), [(["AB", "BC", "BD"], {"B"}), (["AB", "AB"], {"A", "B"})], ids=["junction", "double track"]
)
def test_a_macroscopic_node_whose_ways_are_not_given_is_recorded(ends, marked):
    line, _ = convert(railml(*(track(f"t{n}", 900, begin=node(a), end=node(b)) for n, (a, b) in enumerate(ends))))
    assert len(line.tracks) == len(ends)
    assert {own.what for own in line.left_out} == {f"macroscopicNode {name}" for name in marked}


GROUP = tag("infraAttrGroups", tag("infraAttributes", tag("speeds", tag("speed", vMax=140)), id="g"))
BY_GROUP = tag("infraAttrGroupRef", ref="g")


def profiles(**attributes):
    own = tag("speedProfile", **{"id": "works", "influence": "decreasing"} | attributes)
    return tag("speedProfiles", own + tag("speedProfile", id="tilting", influence="increasing"))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([BY_GROUP, speed(100, 60), speed(200, 40), speed(300, "end")], [(0, 140), (100, 60), (200, 40), (300, 140)]),
        ([speed(0, 90), speed(100, 120, profileRef="works")], [(0, 90)]),
        (
            [speed(0, 90), speed(100, 60, profileRef="works"), speed(200, 50), speed(300, 120)],
            [(0, 90), (100, 60), (200, 50), (300, 60)],
        ),
        (
            [speed(0, 90), speed(0, 130, profileRef="tilting"), speed(500, 40, profileRef="works")],
            [(0, (90, 130, 130, 130)), (500, 40)],
        ),
    ],
    ids=["end restores the group's", "decreasing never raises", "it outlasts a change", "it binds every rank"],
)
def test_profiles_and_groups_combine(changes, expected):
    assert speeds(convert(railml(track("a", 1000, *changes), rest=GROUP + profiles()))[0]) == expected


def test_a_speed_does_not_go_on_into_a_track_that_has_a_groups():
    tracks = track("a", 1000, speed(0, 60), end=link("j")), track("b", 500, BY_GROUP, begin=link("J"))
    assert speeds(convert(railml(*tracks, rest=GROUP))[0]) == [(0, 60), (1000, 140)]


WORKS = speed(100, 40, profileRef="works") + speed(300, "end", profileRef="works")


@pytest.mark.parametrize(
    ("inside", "rest", "expected"),
    [
        (tag("derailer", id="D", pos=300), "", ("derailer D", "a", 300, 300)),
        (tag("novelties", tag("novelty", id="N", pos=300, length=50)), "", ("novelty N", "a", 250, 350)),
        (tag("novelty", id="N"), "", ("novelty N", "a", 0, 1000)),
        (tag("operationModeChange", id="M", pos=300), "", ("operationModeChange M", "a", 0, 1000)),
        ("", tag("routes", tag("route", id="R")), ("route R", None, 0, 0)),
        (tag("signal", tag("speed"), id="S", pos=9, dir="up", type="main"), "", ("speed", "a", 9, 9)),
        (signal("S", 300, "unknown"), "", ("signal S", "a", 300, 300)),
        (signal("S", 300, function="other:x"), "", ("function of signal S", "a", 300, 300)),
        (signal("S", 3000), "", ("signal S", "a", 0, 1000)),
        (speed(5, 90, id="V", mandatoryStop="true"), "", ("mandatoryStop of speedChange V", "a", 5, 5)),
        (
            speed(0, 30) + speed(9, 90, id="V", trainRelation="headOfTrain"),
            "",
            ("trainRelation of speedChange V", "a", 9, 9),
        ),
        (WORKS, profiles(maxAxleLoad=22), ("speedProfile works", "a", 100, 300)),
        (speed(500, 90, None, absPos=800) + speed(900, 90, None, absPos=900), "", ("km of a", "a", 0, 1000)),
        (BY_GROUP, "", ("infraAttributes g", "a", 0, 1000)),
        (tag("gradientChange", pos=5, slope=9, dir="down"), "", ("gradients of a", "a", 0, 1000)),
    ],
)
def test_what_is_not_converted_is_named_and_recorded(inside, rest, expected):
    line, notes = convert(railml(track("a", 1000, inside), rest=rest))
    assert marks(line) == [expected]
    assert len(notes["left_out"]) == 1


def test_what_bears_on_nothing_is_only_named():
    line, notes = convert(
        railml(track("a", 900, tag("tunnels", tag("tunnel", pos=5)), signal("S", 9, type="shunting")))
    )
    assert marks(line) == []
    assert len(notes["left_out"]) == 2


def test_a_stretch_whose_speed_nobody_gives_is_recorded():
    line, _ = convert(railml(track("a", 1000, speed(400, 30))), kmh=None)
    assert marks(line) == [("line speed", "a", 0, 400)]


@pytest.mark.parametrize(
    ("kmh", "over_points", "expected"),
    [(90, 90, []), (None, 30, [("speed of points W", "a", 300, 300), ("line speed", "b", 0, 500)])],
)
def test_points_and_branches_with_no_speed_take_the_users_or_are_recorded(kmh, over_points, expected):
    main = track("a", 1000, speed(0, 120), switch("W", 300, w="outgoing"))
    line, _ = convert(railml(main, track("b", 500, begin=link("W"))), kmh)
    assert line.network.points["W"].kmh == over_points
    assert marks(line) == expected


@pytest.mark.parametrize(
    ("kmh", "backward", "expected"),
    [(140, [(0, 140)], []), (None, [(0, 140), (300, 40), (600, 140)], [("line speed", "a", 300, 600)])],
)
def test_a_restriction_of_one_way_is_not_relied_on_for_the_other(kmh, backward, expected):
    changes = speed(0, 140) + speed(300, 40) + speed(600, 140) + speed(300, 140, "down")
    line, _ = convert(railml(track("a", 1000, changes)), kmh)
    assert speeds(line, Heading.BACKWARD) == backward
    assert marks(line) == expected


def test_a_speed_for_some_trains_leaves_the_others_the_groups():
    rest = GROUP + profiles(influence="increasing", maxAxleLoad=22)
    line, _ = convert(railml(track("a", 1000, BY_GROUP, speed(0, 80, profileRef="works")), rest=rest))
    assert speeds(line) == [(0, (80, 140, 140, 140))]


@pytest.mark.parametrize(("conditions", "expected"), [({}, 80), ({"maxAxleLoad": 22}, (80, 140, 140, 140))])
def test_in_a_group_only_a_profile_with_no_conditions_slows_every_train(conditions, expected):
    rows = tag("speeds", tag("speed", vMax=140) + tag("speed", vMax=80, profileRef="works"))
    rest = tag("infraAttrGroups", tag("infraAttributes", rows, id="g")) + profiles(**conditions)
    assert speeds(convert(railml(track("a", 1000, BY_GROUP), rest=rest))[0]) == [(0, expected)]


@pytest.mark.parametrize(("length_m", "expected"), [(800, []), (9000, [("line speed", "b", 0, 9000)])])
def test_a_loop_has_the_speed_of_its_fastest_points_and_a_long_one_is_recorded(length_m, expected):
    first = tag("switch", link("v", orientation="outgoing", maxSpeed=60), id="V", pos=500)
    last = tag("switch", link("w", orientation="incoming", maxSpeed=30), id="W", pos=500 + length_m)
    loop = track("b", length_m, begin=link("V"), end=link("W"))
    line, _ = convert(railml(track("a", 10_000, speed(0, 140, None), first, last), loop), kmh=None)
    assert line.track("b").speeds.at(400).A == 60
    assert marks(line) == expected


def test_a_branch_that_is_the_straight_way_is_recorded():
    points = tag("switch", link("w", orientation="outgoing", course="straight"), id="W", pos=300)
    line, _ = convert(railml(track("a", 1000, points), track("b", 500, begin=link("W"))))
    assert marks(line) == [("straight way of points W", "a", 300, 300)]


def test_km_that_go_below_zero_are_recorded():
    line, _ = convert(railml(track("a", 1000).replace("absPos='0'", "absPos='-200'")))
    assert marks(line) == [("km of a", "a", 0, 1000)]


def test_a_jump_of_the_km_that_the_file_states_is_no_doubt():
    jump = tag("mileageChange", pos=400, absPosIn=400, absPos=700)
    inside = jump + tag("tunnel", pos=400, absPos=700) + tag("tunnel", pos=500, absPos=800)
    assert marks(convert(railml(track("a", 1000, inside)))[0]) == []


@pytest.mark.parametrize(
    ("length_m", "distants", "is_recorded"),
    [(900, "", False), (900, signal("D", 3500, type="distant"), True), (2300, "", True)],
    ids=["an ordinary platform", "with a distant signal on it", "a very long one"],
)
def test_trains_start_from_a_platforms_signal_or_it_is_recorded(length_m, distants, is_recorded):
    inside = signal("H", 3000) + distants + signal("X", 3000 + length_m) + switch("W", 3100 + length_m, w="incoming")
    line, notes = convert(railml(track("a", 9000, inside), track("b", 400, begin=BUFFER, end=link("W"))))
    assert ("X" in starting_signals(line)) is not is_recorded
    assert ("function of signal X" in notes["to_dismiss"]) is is_recorded


def test_a_place_that_lies_on_no_track_is_named():
    line, notes = convert(railml(track("a", 900), rest=tag("operationControlPoints", tag("ocp", id="o", name="Alba"))))
    assert marks(line) == []
    assert notes["left_out"] == ["the place Alba, which no crossSection puts on a track"]


def test_a_place_that_only_its_platform_locates_is_recorded():
    platform = tag("platformEdge", pos=300, ocpRef="o")
    line, _ = convert(railml(track("a", 900, platform), rest=tag("operationControlPoints", tag("ocp", id="o"))))
    assert marks(line) == [("ocp o", "a", 300, 300)]


def test_a_speed_board_and_a_planned_balise_are_only_named():
    board = tag("signal", tag("speed", tag("speedChangeRef", ref="v")), id="S", pos=9, dir="up")
    line, notes = convert(railml(track("a", 900, board, tag("balise", tag("state", status="planned"), pos=500))))
    assert marks(line) == []
    assert line.tracks[0].pi_changes == ()
    assert len(notes["left_out"]) == 2


def test_a_siding_too_slow_for_any_signal_is_recorded():
    main = track("a", 5000, signal("S", 1000), switch("W", 1200, w="outgoing"))
    line, _ = convert(railml(main, track("b", 300, speed(0, 20, None), begin=link("W"), end=BUFFER)))
    assert list(line.network.points) == ["W"]
    assert marks(line) == [("20 km/h", "b", 0, 300)]


def test_signals_have_their_functions_and_stations():
    inside = [
        signal("H", 1000, function="home", ocpStationRef="o1"),
        switch("W", 1300, w="outgoing"),
        signal("X", 1900, function="exit", ocpStationRef="o1"),
        signal("X2", 2900, function="exit", ocpStationRef="o2"),
        signal("B", 5000, function="blocking"),
    ]
    names = tag("operationControlPoints", tag("ocp", id="o1", name="Alba") + tag("ocp", id="o2", name="Brera"))
    line, _ = convert(railml(track("a", 9000, *inside), track("b", 500, begin=link("W"), end=BUFFER), rest=names))
    assert starting_signals(line) == {"X", "X2"}
    assert {name: own.id for name, own in stations_of_starting_signals(line).items()} == {"X": "Alba", "X2": "Brera"}
    assert [(own.id, len(own.points)) for own in line.stations] == [("Alba", 1), ("Brera", 0)]
    assert line.signal("H")[1].function == "home"
    assert line.signal("B")[1].kind == "block"


def test_a_block_signal_before_points_is_a_main_one():
    main = track("a", 5000, signal("S", 1000, function="blocking"), switch("W", 1200, w="outgoing"))
    assert convert(railml(main, track("b", 300, begin=link("W"))))[0].signal("S")[1].kind == "main"


def test_two_connections_with_one_id_are_refused():
    with pytest.raises(scmt.Refused, match="there is another connection j"):
        convert(railml(track("a", 900, begin=link("j"), end=link("j"))))


@pytest.mark.slow
def test_spoilt_railml_is_refused_or_gives_a_line_that_loads():
    """Values and whole elements are changed, so that the XML stays well formed and the readers are reached."""
    chance = random.Random(0)
    sounds = [stations_in_a_row(1)] * 8 + [path.read_text() for path in sorted(CASES.iterdir())]
    values = ["", "0", "-1", "0.4", "1e9", "nan", "end", "true", "2000", "2900", "5000", "a0", "C0", "down", "incoming"]
    loaded = 0
    for text in sounds * 15:
        for _ in range(chance.randint(1, 3)):
            if chance.random() < 0.8:
                found, new = chance.choice(list(re.finditer(r"""(?<=\w=['"])[^'"]*""", text))), chance.choice(values)
            else:
                found = chance.choice(list(re.finditer(r"<[^<>]*/>|<\w[^<>]*></\w+>", text)))
                new = found[0] * chance.choice((0, 2))
            text = text[: found.start()] + new + text[found.end() :]
        imported = None
        with suppress(scmt.Refused):
            imported = scmt.import_file(Upload("i.xml", text.encode()), kmh=100)
        if imported:
            scmt.load_line(Upload("line.yaml", imported.text().encode()))
            loaded += 1
    assert loaded > 100


@pytest.mark.parametrize("name", SWITCHES)
def test_a_real_station_keeps_every_switch(reference, name):
    line, _ = convert((reference / "railml" / f"{name}.railml").read_text("utf-8-sig"))
    assert set(line.network.points) == {f"sw{number}" for number in range(SWITCHES[name])}
    assert len(line.stations) == 1
    assert marks(line) == []


@pytest.mark.parametrize("name", SWITCHES)
@pytest.mark.slow
def test_on_a_real_station_a_plan_withstands_the_falsifier(reference, name):
    """benchmarks/test_real_stations.py tries twenty seeds, with more attacks."""
    plant = real_plant(reference, name, 60)
    for outcome in (attack(plant, seed, 800, attacks=8) for seed in range(2)):
        assert outcome.runs > 0
        assert outcome.findings == []


@pytest.mark.slow
def test_the_falsifier_finds_a_real_station_unprotected_once_the_pis_are_gone(reference):
    plant = real_plant(reference, "eidsvoll", 60)
    begin_m = plant.track("t5").begin_m
    plant = replace(plant, slowdowns=(Slowdown("RL", "t5", begin_m + 600, begin_m + 700, 10),))
    outcome = Outcome(0)
    attack_layout(outcome, plant, Layout(()), {"findings": []}, 2)
    assert outcome.findings != []
