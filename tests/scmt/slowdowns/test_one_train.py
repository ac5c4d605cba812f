"""The smallest checks that go through all of the emulation. They are quick enough for `make coverage` without numba."""

import pytest

import scmt

TRAIN = scmt.Train(length_m=100, max_kmh=60, braked_percent=100, name="one")


@pytest.fixture
def planned(shop):
    """A slowdown to 30 km/h on a descent, just beyond a halt at which trains start."""
    halt = {"km": "2+700", "name": "Halt", "starts": True}
    shop.line(60, -10, last="5+000", places=[halt])
    line, slowdowns = shop.slowdowns({"from": "3+000", "to": "3+100", "direction": "increasing"}).load()
    return line, slowdowns, scmt.plan_pis(line, slowdowns, fleet=[TRAIN]).pis


def test_without_its_pis_a_train_runs_through_at_the_line_speed(planned):
    line, slowdowns, pis = planned
    assert len(pis) >= 2
    result = scmt.check_pis(line, slowdowns, [], fleet=[TRAIN])
    from_afar = result.to_json()["movements"][0]
    assert from_afar["verdict"] == "too_fast"
    # The brake is commanded at 60 + 5 km/h. In its 4 to 5 s of build-up, 10 ‰ adds under 2 km/h.
    assert 65 <= from_afar["peak_kmh"] <= 67
