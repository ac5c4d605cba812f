"""A train crosses from track one to track two at X, and back at Y, which takes it past the PIs on track one."""

import re

import pytest
import yaml

import scmt
from tests.plants import line, track
from tests.workshop import found, km, signal

pytestmark = pytest.mark.slow


def crossover(name, first, last, at_m):
    ends = {"from": {"id": f"{name}1", "track": first, "km": km(at_m)}}
    return ends | {"to": {"id": f"{name}2", "track": last, "km": km(at_m + 100)}, "kmh": 60}


def checked(shop, y_m, beyond_m=500, routes=()):
    """The slowdown lies beyond Y, and has the PIs that are planned for track one."""
    one = track("one", [signal("SH", 6000), signal("SB", 14_000)], 0, 15_000, direction="increasing")
    two = track("two", [signal("SC", 10_500, "decreasing")], 0, 15_000, direction="decreasing")
    stations = [
        {"id": "X", "crossovers": [crossover("X", "one", "two", 6300)], "routes": list(routes)},
        {"id": "Y", "crossovers": [crossover("Y", "two", "one", y_m)]},
    ]
    shop.line_file = shop.write("line.json", line([one, two]) | {"stations": stations})
    start_m = y_m + beyond_m
    shop.slowdowns({"track": "one", "from": km(start_m), "to": km(start_m + 200), "direction": "increasing"})
    return shop.check([row for row in shop.plan() if row["track"] == "one"])


def test_a_short_run_against_the_track_to_a_neighbours_points_is_tried(shop):
    assert "protection" in found(checked(shop, 8200), "error", "emulation")


def test_a_long_one_is_said_to_be_untried_and_is_tried_once_it_is_named_as_advised(shop):
    result = checked(shop, 9600)
    assert (result["verdict"], found(result, "warning")) == ("pass", {"wrong_line"})
    entry = yaml.safe_load(re.search("`({.*})`", result["findings"][0]["message"])[1])
    assert "protection" in found(checked(shop, 9600, routes=[entry]), "error", "emulation")


def test_one_that_joins_before_the_pis_needs_no_warning(shop):
    assert checked(shop, 9600, beyond_m=2000)["findings"] == []


@pytest.mark.parametrize(
    "start", [{"buffer_stops": ["from"]}, {"places": [{"km": km(5600), "name": "Cava", "starts": True}]}]
)
def test_a_train_that_starts_with_no_signal_is_tried_across_a_track_of_the_other_direction(shop, start):
    """It has over 300 m in which to reach the 50 km/h of a train without data, and no PI tells it of the 10."""
    one = track("one", [signal("S1", 6900)], 0, 15_000, direction="increasing")
    two = track("two", [signal("S2", 7000, "decreasing")], 0, 15_000, direction="decreasing")
    points = {"id": "03", "track": "two", "km": km(6000), "branch": "siding", "kmh": 60, "end": "to"}
    station = {"id": "X", "points": [points], "crossovers": [crossover("X", "two", "one", 6200)]}
    tracks = [one, two, track("siding", [], 5200, 6000) | start]
    shop.line_file = shop.write("line.json", line(tracks) | {"stations": [station]})
    shop.slowdowns({"track": "X1/X2", "from": km(6250), "to": km(6280), "kmh": 10, "direction": "increasing"})
    findings = scmt.check_pis(*shop.load(), []).findings
    assert any("siding" in finding.way.en for finding in findings if finding.rule == "protection")
