"""railML 3. Every file here is invented."""

import pytest

import scmt
from scmt.files.disk import Upload
from tests.foreign_files import along, at, net_element, railml3, relation

# A line from km 10 to 18. Its middle element, c, points down the km. Points at km 15 lead to the siding d.
TOPOLOGY = [
    net_element("a", 10_000, 15_000, 5000),
    net_element("c", 18_000, 15_000),
    net_element("d", 15_000, 15_400, 400),
    relation("a1", "c1"),
    relation("a1", "d0"),
    relation("c1", "d0", "None"),
]
BRANCHES = '<leftBranch netRelationRef="a1c1"/><rightBranch netRelationRef="a1d0" branchingSpeed="60"/>'
SWITCH = at("switchIS", "W1", "a", 1, attributes='continueCourse="left"', inside=BRANCHES)
SPEED = along("speedSection", "v", 'maxSpeed="100"', "a", "c", "d")
SIGNAL = at("signalIS", "S1", "c", 0.9, "normal", inside='<isTrainMovementSignal type="main"/>')
MEASURE = '<linearCoordinate positioningSystemRef="km" measure="{}"/>'


def read(*elements, topology=TOPOLOGY, usual=(SWITCH, SPEED), after="", **options):
    return scmt.import_file(Upload("line.xml", railml3(topology, [*usual, *elements], after).encode()), **options)


def marks(imported):
    return [tuple(entry.values()) for entry in imported.data.get("left_out", [])]


def values(imported, key, track=0):
    return [tuple(entry.values()) for entry in imported.data["tracks"][track][key]]


def test_the_straight_way_is_one_track_and_the_other_a_branch():
    imported = read(at("bufferStop", "B", "d", 1))
    assert [values(imported, "km", track) for track in (0, 1)] == [[("10+000", "18+000")], [("15+000", "15+400")]]
    assert imported.data["stations"][0]["points"] == [
        {"id": "W1", "track": "a", "km": "15+000", "facing": "increasing", "branch": "d", "end": "from", "kmh": "60"}
    ]
    assert imported.data["tracks"][1]["buffer_stops"] == ["to"]
    assert marks(imported) == []


def test_a_signal_faces_as_its_element_points_and_takes_its_function_from_the_interlocking():
    after = '<interlocking><signalIL id="il" function="entry"><refersTo ref="S1"/></signalIL></interlocking>'
    assert values(read(SIGNAL, after=after), "signals") == [("S1", "15+300", "decreasing", "main", "home")]


def test_a_speed_holds_in_its_own_direction():
    up = along("speedSection", "up", 'maxSpeed="120"', "a", 'c keepsOrientation="false"', "d", direction="normal")
    down = along("speedSection", "down", 'vMax="90"', "a", 'c keepsOrientation="false"', direction="reverse")
    assert values(read(up, down, usual=[SWITCH]), "speeds") == [("10+000", "120", "90")]


def test_a_gradient_rises_along_its_location_and_may_end_just_past_its_element():
    first = along("gradientCurve", "g1", 'gradient="4"', 'a intrinsicCoordBegin="0" intrinsicCoordEnd="1.000001"')
    second = along("gradientCurve", "g2", 'gradient="6"', 'c posBegin="0" posEnd="1000"')
    third = along("gradientCurve", "g3", 'gradient="2"', 'c keepsOrientation="false" posBegin="3000" posEnd="1000"')
    imported = read(first, second, third)
    assert values(imported, "gradients") == [("10+000", "4"), ("15+000", "2"), ("17+000", "-6")]
    assert marks(imported) == []


def test_a_place_on_a_group_of_tracks_is_found_by_its_measure():
    group = '<netElement id="g"><parts><elementPart ref="d"/><elementPart ref="c"/></parts></netElement>'
    spot = f'<spotLocation netElementRef="g">{MEASURE.format(15_200)}</spotLocation>'
    names = '<name name="Hamlet" language="en"/><name name="Borgo" language="it"/>'
    place = f'<operationalPoint id="p">{names}{spot}</operationalPoint>'
    assert values(read(place, topology=[*TOPOLOGY, group]), "places") == [("15+200", "Borgo")]


def test_measures_may_be_in_km():
    after = '<common><linearPositioningSystem id="km" units="km"/></common>'
    assert values(read(topology=[net_element("a", 2, 3.5)], usual=[], after=after, kmh=90), "km") == [
        ("2+000", "3+500")
    ]


@pytest.mark.parametrize(
    ("element", "marked"),
    [
        (at("derailerIS", "D", "d", 0.5), [("derailer D", "d", "15+200")]),
        (at("hologram", "H", "a", 0.5), [("hologram H", "a", "12+500")]),
        ('<hologram id="H"/>', [("hologram H",)]),
        (at("platform", "P", "a", 0.5), []),
        (at("signalIS", "S", "a", 0.5, "normal"), [("signal S", "a", "12+500")]),
        (at("signalIS", "S", "a", 0.5, "both", 'type="main"'), [("signal S", "a", "12+500")]),
        (at("signalIS", "S", "d", 1.5, "normal", 'type="main"'), [("signal S", "d", "15+000", "15+400")]),
        (at("signalIS", "S", "nowhere", 0.5, "normal", 'type="main"'), [("signal S",)]),
        (
            at("signalIS", "S", "a", 0.5, inside='<refersToEndOfSpeedSection ref="v"/>'),
            [],
        ),
        (at("switchIS", "W9", "a", 0.5), [("switch W9", "a", "12+500")]),
        (at("bufferStop", "B", "d", 0), [("bufferStop B", "d", "15+000")]),
        (
            along("speedSection", "t", 'maxSpeed="30" isTemporary="true"', "d"),
            [("speedSection t", "d", "15+000", "15+400")],
        ),
        (along("speedSection", "t", 'maxSpeed="0"', "d"), [("speedSection t", "d", "15+000", "15+400")]),
        (along("speedSection", "t", 'maxSpeed="140"', "nowhere"), [("speedSection t",)]),
        (along("gradientCurve", "g", 'gradient="4"', "a"), [("gradient", "a", "15+000", "18+000")]),
        (
            along("gradientCurve", "g", 'gradient="4"', "d", direction="reverse"),
            [("gradientCurve g", "d", "15+000", "15+400")],
        ),
        (
            along("gradientCurve", "g", 'gradient="4" curveType="arc"', "d"),
            [("gradientCurve g", "d", "15+000", "15+400")],
        ),
        (
            f'<balise id="B"><spotLocation netElementRef="d" pos="9">{MEASURE.format(15_300)}</spotLocation></balise>',
            [("balise B", "d", "15+000", "15+400")],
        ),
    ],
    ids=range(18),
)
def test_what_is_not_converted_is_marked_where_it_lies(element, marked):
    assert marks(read(element)) == marked


def test_a_speed_for_some_trains_does_not_slow_them_all():
    heavy = along("speedSection", "h", 'maxSpeed="40"', "d", inside='<validForSpeedProfile ref="heavy"/>')
    imported = read(heavy, after='<common><speedProfile id="heavy" influence="decreasing"/></common>')
    assert values(imported, "speeds", 1) == [("15+000", "100")]
    assert marks(imported) == [("speedSection h", "d", "15+000", "15+400")]


def test_an_element_that_is_not_in_use_is_marked():
    states = '<infrastructureStates><elementState refersToElement="S1" value="planned"/></infrastructureStates>'
    home = SIGNAL.replace('"main"', '"entry"')
    assert marks(read(home, after=states)) == [("signal S1", "a", "15+300")]


def test_points_that_only_the_relations_show_are_kept_and_their_speed_is_marked():
    imported = read(usual=[SPEED])
    assert imported.data["stations"][0]["points"][0]["branch"] == "d"
    assert marks(imported) == [("straight way of points W 1", "a", "15+000"), ("speed of points W 1", "a", "15+000")]


@pytest.mark.parametrize(
    ("attributes", "right", "branch", "marked"),
    [
        ('branchCourse="left"', "", "c", []),
        ("", 'radius="0"', "c", []),
        ("", 'branchingSpeed="60"', "d", []),
        ("", "", "d", [("straight way of points W1", "a", "15+000")]),
    ],
)
def test_the_straight_way_is_the_files_or_is_marked_as_a_guess(attributes, right, branch, marked):
    branches = f'<leftBranch netRelationRef="a1c1"/><rightBranch netRelationRef="a1d0" {right}/>'
    imported = read(usual=[at("switchIS", "W1", "a", 1, attributes=attributes, inside=branches), SPEED], kmh=100)
    assert imported.data["stations"][0]["points"][0]["branch"] == branch
    assert marks(imported) == marked


def interlocking(*signals):
    listed = "".join(f'<signalIL {attributes}><refersTo ref="S1"/></signalIL>' for attributes in signals)
    return f"<interlocking>{listed}</interlocking>"


@pytest.mark.parametrize("functions", [["exit", "distant"], ["distant", "exit"], ["intermediate"], ["group"]])
def test_trains_start_from_a_signal_that_has_any_such_function(functions):
    imported = read(SIGNAL, after=interlocking(*(f'function="{function}"' for function in functions)))
    assert values(imported, "signals") == [("S1", "15+300", "decreasing", "main", "starting")]


@pytest.mark.parametrize(
    ("attributes", "marked"),
    [
        ('isVirtual="true"', [("virtual signals", "a", "15+300")]),
        ('passingSpeed="80"', [("aspects", "a", "15+000")]),
        ('passingSpeed="60"', []),
        ('passingSpeed="100"', []),
    ],
)
def test_what_the_interlocking_says_against_our_signals_is_marked(attributes, marked):
    """The points allow 80 km/h, for which an Italian signal shows 60."""
    usual = [SWITCH.replace('"60"', '"80"'), SPEED]
    assert marks(read(SIGNAL, usual=usual, after=interlocking(f'function="entry" {attributes}'))) == marked


TOP_SPEED = along("line", "L", "", "a", "c", "d", inside='<linePerformance maxSpeed="160"/>')


def test_a_speed_for_goods_trains_leaves_the_others_the_lines():
    goods = along("speedSection", "g", 'maxSpeed="90"', "a", inside='<validForSpeedProfile ref="goods"/>')
    after = '<common><speedProfile id="goods"><trainType type="freight"/></speedProfile></common>'
    imported = read(goods, usual=[SWITCH, TOP_SPEED], after=after)
    assert values(imported, "speeds") == [("10+000", {"A": "90", "B": "160"}), ("15+000", "160")]


def test_the_speed_over_an_open_level_crossing_slows_no_train():
    slow = along("speedSection", "x", 'maxSpeed="20"', 'a posBegin="900" posEnd="950"')
    crossing = at("levelCrossingIS", "PL", "a", 0.19, inside='<linkedSpeedSection ref="x"/>')
    imported = read(slow, crossing, usual=[SWITCH, TOP_SPEED])
    assert values(imported, "speeds") == [("10+000", "160")]
    assert marks(imported) == [("speedSection x", "a", "10+900", "10+950")]


def test_measures_that_disagree_with_the_length_are_marked():
    imported = read(topology=[net_element("a", 0, 900, 1000)], usual=[], kmh=90)
    assert marks(imported) == [("km of a", "a", "0+000", "1+000")]


def crossing(*slips):
    """a and b run into the crossing, and c and d out of it. The straight ways are a to c, and b to d."""
    elements = [
        net_element(name, first_m, first_m + 1000) for name, first_m in zip("abcd", (0, 0, 1000, 1000), strict=True)
    ]
    ways = [
        relation("a1", "c0"),
        relation("b1", "d0"),
        relation("a1", "b1", "None"),
        *(relation(*slip) for slip in slips),
    ]
    inside = '<straightBranch netRelationRef="a1c0"/><straightBranch netRelationRef="b1d0"/>'
    inside += "".join(f'<turningBranch netRelationRef="{one}{other}" branchingSpeed="60"/>' for one, other in slips)
    return read(at("switchIS", "X", "a", 1, inside=inside), topology=elements + ways, usual=[], kmh=100)


@pytest.mark.parametrize(
    ("slips", "links"),
    [
        ([], []),
        ([("a1", "d0")], [{("a", "increasing"), ("b", "decreasing")}]),
        ([("c0", "b1")], [{("b", "increasing"), ("a", "decreasing")}]),
        (
            [("a1", "d0"), ("b1", "c0")],
            [{("a", "increasing"), ("b", "decreasing")}, {("b", "increasing"), ("a", "decreasing")}],
        ),
    ],
)
def test_a_crossing_has_the_slips_that_its_relations_give(slips, links):
    imported = crossing(*slips)
    (station,) = imported.data["stations"]
    assert [(diamond["id"], diamond["km"]) for diamond in station["diamonds"]] == [("X", "1+000")]
    ends = [(link["from"], link["to"]) for link in station.get("crossovers", [])]
    assert [{(end["track"], end["facing"]) for end in pair} for pair in ends] == links
    assert marks(imported) == []


def test_three_way_points_are_two_sets():
    imported = read(topology=[*TOPOLOGY, net_element("e", 15_000, 15_300), relation("a1", "e0")], kmh=60)
    assert {points["branch"] for points in imported.data["stations"][0]["points"]} == {"d", "e"}


@pytest.mark.parametrize(
    "relations",
    [[("a1", "b0"), ("b1", "a0")], [("a1", "b0"), ("b0", "c0"), ("c0", "a1")], [("a1", "a1")]],
    ids=["ring", "triangle", "turning back"],
)
def test_ways_that_a_line_file_cannot_hold_are_marked(relations):
    topology = [net_element(name, 0, 1000) for name in "abc"] + [relation(*ends) for ends in relations]
    (name,) = read(topology=topology, usual=[], kmh=90).to_json()["to_dismiss"]
    assert name.startswith("node ")


@pytest.mark.parametrize(
    ("topology", "reason"),
    [
        (['<netElement id="a"/>'], "line 2, netElement: a has no length"),
        ([net_element("a", 0, 9), net_element("a", 0, 9)], "line 3, netElement: each netElement needs an id"),
        ([net_element("a", 0, 9), relation("a1", "z0")], "line 3, netRelation: elementB must name a netElement"),
        ([*TOPOLOGY[:2], relation("a1", "c1", "")], "give Both, AB, BA or None"),
        ([], "no netElement of track"),
        ([net_element("a", 0, 9)], "--kmh"),
        (["<a>" * 60], "levels of nesting"),
    ],
    ids=range(7),
)
def test_refusals(topology, reason):
    with pytest.raises(scmt.Refused, match=reason):
        read(topology=topology, usual=[])


@pytest.mark.slow
def test_a_slowdown_on_an_imported_line_is_planned_and_passes(shop):
    shop.line_file = shop.folder / "line.yaml"
    read(SIGNAL, at("bufferStop", "B", "d", 1)).write(shop.line_file)
    rows = shop.slowdowns({"track": "a", "from": "12+500", "to": "12+700"}).plan()
    assert shop.check(rows)["verdict"] == "pass"
    assert shop.check([row | {"kmh": "60"} for row in rows])["verdict"] == "fail"
