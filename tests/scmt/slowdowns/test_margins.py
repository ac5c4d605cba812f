import pytest

import scmt
from scmt.slowdowns.sensitivity import PLAUSIBLE_RANGES
from tests.scmt.slowdowns.test_check import laid
from tests.workshop import PASSENGER


def margin(shop, rows, *options):
    fleet = shop.write("fleet.json", {"scmt": 1, "trains": [PASSENGER | {"name": "light"}]})
    (only,) = shop.check(rows, "--margins", "--fleet", fleet, *options)["margins"]
    return only


@pytest.mark.slow
def test_the_worst_train_the_metres_to_spare_and_the_time_lost(shop):
    found = margin(shop.line().slowdowns(), laid())
    assert found["verdict"] == "pass"
    assert found["worst_train"] == "light"
    assert 0 <= found["spare_m"] < 300
    # 300 m at 30 instead of 100 km/h lose 25 s. Braking at about 0.8 m/s² and pulling at 0.5 add 8 and 14 s,
    # and the permitted curve's lead some more.
    assert 47 <= found["time_lost_s"] <= 75


@pytest.mark.slow
def test_the_assumed_numbers_that_could_turn_a_verdict_are_named(shop):
    at_1000_m = margin(shop.line().slowdowns(), laid())
    assert {"rule": "warning_distance_m", "value": 1200} in at_1000_m["turned_by"]
    assert not at_1000_m["survives"]
    assert margin(shop, laid(1500))["survives"]


@pytest.mark.parametrize("name", PLAUSIBLE_RANGES)
def test_each_plausible_range_is_of_an_assumed_number_and_holds_it(name):
    rules = scmt.Rules()
    assert "assumed" in rules.entry(name).source.en
    assert PLAUSIBLE_RANGES[name][0] <= getattr(rules, name) <= PLAUSIBLE_RANGES[name][1]
