"""railML's points, crossings and slips give exactly the ways of the source. The layouts are invented."""

import random

import pytest

import scmt
from railway.km import Heading
from railway.network import Network, Points, end_of
from scmt.files.disk import Upload
from tests.railml_text import convert, link, railml, signal, switch, tag, track


def named(name, length_m, *inside, **ends):
    """A track with a place of its name half way along, by which a way is told."""
    return track(name, length_m, tag("crossSection", name=name, pos=length_m / 2), *inside, **ends)


def ways(line):
    """Every way from one free end to another, as the places that it passes."""
    found = []
    for own in line.tracks:
        for heading in (way for way in Heading if not line.network.at_end(own, way.opposite)):
            for path in line.network.ways(own, end_of(own, heading.opposite), heading):
                found.append(" ".join(name for leg in path.legs for name in places_on(leg)))
    return sorted(found)


def places_on(leg):
    low_m, high_m = sorted((leg.from_m, leg.to_m))
    return [place.name for place in leg.track.places if low_m <= place.position_m <= high_m][:: leg.heading]


def both_ways(*listed):
    return sorted([*listed, *(" ".join(way.split()[::-1]) for way in listed)])


def crossing(kind, incoming="true", outgoing="true"):
    """Tracks A and B cross. A1 and B1 lie on one side, and B2 points the other way."""
    legs = link("i", orientation="incoming", passable=incoming) + link("o", orientation="outgoing", passable=outgoing)
    return railml(
        named("A1", 900, tag("crossing", legs, id="K", pos=900, type=kind), end=link("a")),
        named("A2", 800, begin=link("A")),
        named("B1", 700, end=link("I")),
        named("B2", 600, end=link("O")),
    )


@pytest.mark.parametrize(
    ("text", "turning"),
    [
        (crossing("simpleCrossing"), []),
        (crossing("simpleSwitchCrossing", incoming="false"), ["A1 B2"]),
        (crossing("simpleSwitchCrossing", outgoing="false"), ["B1 A2"]),
        (crossing("doubleSwitchCrossing"), ["A1 B2", "B1 A2"]),
    ],
    ids=["diamond", "single slip", "the other slip", "double slip"],
)
def test_crossings(text, turning):
    line, _ = convert(text)
    assert ways(line) == both_ways("A1 A2", "B1 B2", *turning)
    assert [(own.id, at_m) for own, at_m in line.network.diamonds[0].places] == [("A1", 900), ("B1", 700)]
    assert line.left_out == ()


def test_a_block_signal_before_a_diamond_is_a_main_one():
    text = crossing("simpleCrossing").replace("<crossing", signal("S", 800, function="blocking") + "<crossing")
    assert convert(text)[0].signal("S")[1].kind == "main"


def test_a_single_slip_that_could_be_either_is_recorded_on_both_tracks():
    line, _ = convert(crossing("simpleSwitchCrossing"))
    assert [(own.what, own.track.id) for own in line.left_out] == [("slips of crossing K", own) for own in ("A1", "B1")]


def test_a_crossing_that_both_tracks_list_is_one():
    def half(name, first, second):
        legs = link(first, orientation="incoming") + link(second, orientation="outgoing")
        ends = tag("crossSection", name=f"{name}1", pos=9) + tag("crossSection", name=f"{name}2", pos=800)
        return track(name, 900, ends, tag("crossing", legs, id=f"K{name}", pos=400, type="doubleSwitchCrossing"))

    line, _ = convert(railml(half("A", "p", "q"), half("B", "Q", "P")))
    assert ways(line) == both_ways("A1 A2", "B1 B2", "A1 B2", "B1 A2")
    assert len(line.network.diamonds) == 1


def test_three_way_points():
    main = named("A", 900, switch("W", 800, l="outgoing", r="outgoing"))
    line, _ = convert(railml(main, named("L", 500, begin=link("L")), named("R", 500, end=link("R"))))
    assert ways(line) == both_ways("A", "A L", "A R")


def test_a_switch_that_lists_both_of_its_ways_has_no_third():
    main = named("A", 900, switch("W", 900, l="outgoing", r="outgoing"), end="")
    line, _ = convert(railml(main, named("L", 500, begin=link("L")), named("R", 500, begin=link("R"))))
    assert ways(line) == both_ways("A L", "A R")


def test_switches_that_lead_straight_to_each_other():
    line, _ = convert(
        railml(named("A", 900, switch("V", 800, j="outgoing")), named("B", 900, switch("W", 9, J="incoming")))
    )
    assert ways(line) == both_ways("A", "B", "A B")


def test_points_that_lead_back_to_their_own_track_are_recorded():
    line, _ = convert(railml(track("A", 900, switch("W", 300, w="outgoing"), end=link("W"))))
    assert [(own.what, own.first_m) for own in line.left_out] == [("points W", 300), ("points W", 900)]


@pytest.mark.parametrize("seed", range(25))
def test_however_close_the_points_lie_no_way_is_gained_or_lost(seed):
    """Branches leave and join one track within two metres, or at its ends. A way may join and then leave."""
    chance = random.Random(seed)
    places_m = [0, 300, 300, 300.3, 301, 302, 900]
    nodes = [(chance.choice(places_m), chance.choice(["incoming", "outgoing"])) for _ in range(6)]
    inside = [switch(f"W{n}", at_m, **{f"b{n}": way}) for n, (at_m, way) in enumerate(nodes)]
    inside += [signal("S", chance.choice(places_m[1:-1]), chance.choice(["up", "down"]))]
    inside += [tag("crossSection", name="from", pos=0), tag("crossSection", name="to", pos=900)]
    branches = [named(f"B{n}", 500, **{chance.choice(["begin", "end"]): link(f"B{n}")}) for n in range(6)]
    entries = [(0, "from"), *((at_m, f"B{n}") for n, (at_m, way) in enumerate(nodes) if way == "incoming")]
    exits = [(900, "to"), *((at_m, f"B{n}") for n, (at_m, way) in enumerate(nodes) if way == "outgoing")]
    line, _ = convert(railml(track("A", 900, *inside), *branches))
    assert ways(line) == both_ways(*(f"{a} {b}" for a_m, a in entries for b_m, b in exits if a_m <= b_m))


def test_a_way_may_pass_more_points_than_python_may_nest_calls():
    main, branch = convert(railml(track("A", 3000), track("B", 100)))[0].tracks
    trailing = [Points(f"{n}", main, 1 + n, Heading.BACKWARD, branch, Heading.FORWARD, 30, f"{n}") for n in range(2000)]
    network = Network([main], trailing)
    (path,) = network.ways(main, 0.0, Heading.FORWARD)
    assert len(network.passings(path)) == 2000


SCISSORS = """scmt: 1
line: Invented scissors
tracks:
- {id: a, km: [{from: 0, to: 2}], speeds: [{km: 0, kmh: 90}]}
- {id: b, km: [{from: 0, to: 2}], speeds: [{km: 0, kmh: 90}]}
stations:
- id: S
  crossovers:
  - {from: {id: "1", track: a, km: 1+000}, to: {id: "2", track: b, km: 1+080}, kmh: 30}
  - {from: {id: "3", track: b, km: 1+000}, to: {id: "4", track: a, km: 1+080}, kmh: 30}
  diamonds: [{id: X, track: 1/2, km: 1+040, other_track: 3/4}]
"""


def test_a_diamond_may_lie_on_two_crossovers():
    (diamond,) = scmt.load_line(Upload("line.yaml", SCISSORS.encode())).network.diamonds
    assert [(own.id, at_m) for own, at_m in diamond.places] == [("1/2", 40), ("3/4", 40)]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("other_track: 3/4", "other_track: 1/2", "needs two different tracks"),
        ("km: 1+040", "km: 1+090", "km 1\\+090 is not on this track"),
        ('"3", track: b, km: 1+000', '"3", track: b, km: 1+080.5', "a crossover joins two tracks"),
        ('"4", track: a, km: 1+080', '"4", track: a, km: 2+000', "points 4 lie within 1 m"),
    ],
)
def test_trackwork_that_is_refused(old, new, reason):
    with pytest.raises(scmt.Refused, match=reason):
        scmt.load_line(Upload("line.yaml", SCISSORS.replace(old, new).encode()))


@pytest.mark.slow
def test_a_slowdown_beyond_a_double_slip_is_protected_from_both_tracks(shop):
    text = crossing("doubleSwitchCrossing").replace("'900'", "'3000'").replace("'800'", "'3000'")
    text = text.replace("'700'", "'3000'").replace("'600'", "'3000'")
    shop.line_file = shop.folder / "line.yaml"
    scmt.import_file(Upload("i.xml", text.encode()), kmh=100).write(shop.line_file)
    rows = shop.slowdowns({"track": "A1", "from": "0+300@2", "to": "0+500@2", "kmh": 10}).plan()
    assert shop.check(rows)["verdict"] == "pass"
    assert (
        shop.check([row for row in rows if row["role"] in ("advance", "warning") and row["track"] == "A1"])["verdict"]
        == "fail"
    )
