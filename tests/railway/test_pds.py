"""Starting signals, standing tracks, places and the exits of PdS."""

import pytest

import scmt
from railway.grades import braking_stretches
from railway.km import Heading
from railway.path import Path
from railway.pds import pds_exits_m, place_extent, standing_track, starting_signals
from railway.rules import Rules
from sst.line_pis import Trackside
from tests import layouts
from tests.layouts import DOWN, crossover, main, plant, points
from tests.plants import track
from tests.workshop import signal

RULES = Rules()


def load(shop, data):
    return scmt.load_line(shop.write("line.json", data))


def plain(*signals, **keys):
    return plant([track("unico", list(signals), last=20_000, **keys)])


def junction(*signals):
    tracks = [track("main", [main("S1", 4800), *signals]), track("branch", [main("S2", 4800)], 4000, 5000)]
    return plant(tracks, {"id": "J", "kind": "junction", "points": [points("01", "main", 5000, "branch")]})


def with_outer_crossover():
    data = layouts.passing_station(main("PE", 4000), crossovers=[crossover(("03", "unico", 4400), ("04", "x", 4500))])
    data["tracks"].append(track("x", []))
    return data


def with_buffer_stop(data, index):
    data["tracks"][index]["buffer_stops"] = ["from"]
    return data


@pytest.mark.parametrize(
    ("data", "starting"),
    [
        pytest.param(layouts.passing_station(), "1D 1P 2D 2P", id="a passing station"),
        pytest.param(layouts.passing_station(main("PE", 4000)), "1D 1P 2D 2P", id="an inner home signal"),
        pytest.param(with_outer_crossover(), "1D 1P 2D 2P", id="an inner home signal past a crossover"),
        pytest.param(layouts.terminus(), "1D 1P 2D 2P", id="a terminus"),
        pytest.param(layouts.common_starting_signal(), "A1 A2 AX B1 B2", id="a common starting signal"),
        pytest.param(layouts.turn_back(), "1D 1P 2P", id="double track"),
        pytest.param(junction(main("S0", 3600)), "", id="a junction"),
        pytest.param(with_buffer_stop(junction(), 1), "S2", id="a dead end at a junction"),
        pytest.param(plain(main("S1", 9000), main("S2", 10_200)), "S2", id="one close behind another"),
        pytest.param(plain(main("S1", 9000), main("S2", 12_000)), "", id="one far behind another"),
        pytest.param(plain(main("S1", 9000), signal("A2", 9700), main("S2", 10_700)), "", id="its own distant signal"),
        pytest.param(plain(main("S1", 9000, DOWN), main("S2", 9600)), "S1 S2", id="back to back"),
        pytest.param(plain(main("S1", 9000), main("S2", 9600, DOWN)), "", id="face to face"),
        pytest.param(plain(signal("B1", 9000), signal("B2", 10_200)), "", id="block signals"),
        pytest.param(plain(main("S1", 9000, function="starting")), "S1", id="declared"),
        pytest.param(plain(main("S1", 9000, name="Partenza di Alba")), "S1", id="named"),
        pytest.param(plain(main("S1", 9000), main("S2", 9900, function="home")), "", id="declared a home signal"),
        pytest.param(
            plain(main("S1", 9000), main("S2", 9900, name="protezione di Alba")), "", id="named a home signal"
        ),
        pytest.param(plain(main("S1", 400), buffer_stops=["from"]), "S1", id="a buffer stop"),
    ],
)
def test_which_signals_are_starting_signals(shop, data, starting):
    assert sorted(starting_signals(load(shop, data))) == starting.split()


@pytest.mark.parametrize(
    ("data", "name", "part_m"),
    [
        (layouts.passing_station(), "1D", (5500, 6200)),
        (layouts.passing_station(), "1P", (5600, 6300)),
        (layouts.passing_station(), "2D", (0, 700)),
        (layouts.turn_back(), "2P", (5680, 7000)),
        (layouts.turn_back(), "1P", (5680, 7680)),
        (layouts.common_starting_signal(), "AX", (550, 950)),
    ],
)
def test_a_standing_track_ends_at_points_a_signal_the_tracks_end_or_2000_m(shop, data, name, part_m):
    assert standing_track(load(shop, data), name, RULES)[1:] == part_m


def test_a_places_extent(shop):
    places = [
        {"km": "0+100", "name": "A"},
        {"km": "5+000", "name": "B", "starts": False},
        {"km": "9+000", "name": "C", "from": "9+700", "to": "8+900", "starts": True},
    ]
    (only,) = load(shop, plain(places=places)).tracks
    assert [place_extent(only, place, RULES)[1:] for place in only.places] == [(0, 500), (4600, 5400), (8900, 9700)]
    assert [place.starts for place in only.places] == [None, False, True]


def exits(line, heading=Heading.FORWARD):
    return pds_exits_m(Path.along(line.tracks[0], heading), line, RULES)


def test_a_station_ends_past_its_last_points_or_at_a_starting_signal_beyond_them(shop):
    assert exits(load(shop, layouts.passing_station())) == {"Borgo": 6390}
    assert exits(load(shop, layouts.passing_station()), Heading.BACKWARD) == {"Borgo": 12_000 - 5410}
    assert exits(load(shop, layouts.common_starting_signal())) == {"A": 950, "B": 6590}


def test_a_pds_needs_no_points_and_no_stations_entry(shop):
    places = [
        {"km": "2+000", "name": "Halt"},
        {"km": "4+000", "name": "Staffed", "staffed": True},
        {"km": "9+700", "name": "Signalled"},
    ]
    signals = main("S1", 9000), main("S2", 10_200), main("S3", 15_000), main("S4", 15_400, DOWN), main("S5", 16_000)
    line = load(shop, plain(*signals, places=places))
    assert exits(line) == {"Staffed": 4400, "Signalled": 10_200, "S5": 16_000}
    assert exits(line, Heading.BACKWARD) == {"S4": 4600, "Signalled": 10_700, "Staffed": 16_400}


def room_m(shop, at_m=5000, rules=RULES, **line):
    (only,) = scmt.load_line(shop.line(**line).line_file).tracks
    return braking_stretches(Path.along(only, Heading.FORWARD), rules).at(at_m).signal_distance_m


@pytest.mark.parametrize(
    ("line", "metres"),
    [
        ({"kmh": 110}, 1000),
        ({"kmh": 115}, 1200),
        ({"kmh": {"A": 110, "B": 120}}, 1000),
        ({"kmh": {"A": 110, "B": 120, "C": 125}}, 1200),
        ({"kmh": 100, "permille": 9.9}, 1000),
        ({"kmh": 100, "permille": 10}, 800),
        ({"kmh": 140, "permille": 10}, 1000),
        ({"kmh": 100, "permille": -10}, 1000),
        ({"permille": 10, "block": "BAcc"}, 2700),
        ({"permille": 10, "signal_distance_m": 1500}, 1500),
    ],
)
def test_the_signal_distance(shop, line, metres):
    assert room_m(shop, **line) == metres


def test_a_rise_shortens_the_signal_distance_only_where_all_of_it_rises(shop):
    steps = [{"km": at, "permille": rise} for at, rise in (("0+000", 0), ("4+000", 12), ("7+000", 0))]
    assert [room_m(shop, at_m, gradients=steps) for at_m in (3990, 4010, 5990, 6010)] == [1000, 800, 800, 1000]


def test_the_warning_distance_does_not_change_the_signal_distance(shop):
    assert room_m(shop, rules=Rules(warning_distance_m=400, fast_line_kmh=60)) == 1000
    assert room_m(shop, rules=Rules(signal_distance_m=1100)) == 1100


def test_a_shorter_signal_distance_renumbers_no_pi(shop):
    """The distant signal is 1000 m out. That is the signal distance here, and less than the warning distance."""
    line = scmt.load_line(shop.bca({"A": 110, "B": 120}).line_file)
    facing = (pi for pi in Trackside(line, (), RULES).pis if pi.facing is Heading.FORWARD)
    special = {pi.name.number: pi.pi_type.name for pi in facing if pi.name.number > 8000}
    assert special == {8001: "A", 8002: "S", 8003: "S", 8004: "PA", 8005: "R", 8006: "R"}
