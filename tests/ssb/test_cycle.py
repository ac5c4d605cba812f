"""The onboard side by itself, given telegram bits."""

import math

import pytest

from scmt import Rules, Train
from scmt_jit.functions import compiled
from ssb.cycle import cycle
from ssb.faults import FaultCode
from ssb.modes import Key
from ssb.state import Inputs, Reading, new_onboard
from ssb.telegram import TelegramLibrary
from sst.pi import code_balises
from telegrams.layout import BrakingGrade, Gradient, LineSpeed, Link, PIType, Reach, Reaction, SlowdownAhead
from telegrams.payload import PIName


@compiled
def run_cycle(onboard, inputs, library):
    cycle(onboard, inputs, library)


def pi(number, *items):
    return code_balises(PIName(1, 1, number), PIType.N, [items] * 2)


def line_pi(number, kmh=160, known_m=20_000, *more):
    speeds = [Reach(20_000), LineSpeed(0, kmh, kmh, kmh, kmh), BrakingGrade(0, 4, 5000)]
    return code_balises(PIName(0, 1, number), PIType.L, [speeds, [Reach(known_m), Gradient(0, 0), *more]])


class Cab:
    def __init__(self, first=None):
        self.onboard, self.library = new_onboard(Train(200, 160, 100), Rules()), TelegramLibrary()
        self.passing(0, first or line_pi(1))

    def at(self, odometer_m, kmh=0.0, balises=(), keys=0):
        inputs = Inputs.new(odometer_m=odometer_m, speed=kmh / 3.6, keys=keys, reading_count=len(balises))
        for index, (at_m, bits) in enumerate(balises):
            inputs.readings[index] = Reading.new(telegram=self.library.index(bits), odometer_m=at_m)
        run_cycle(self.onboard, inputs, self.library.records)
        return self

    def passing(self, at_m, telegrams):
        return self.at(at_m + 3, balises=list(zip((at_m, at_m + 3), telegrams, strict=False)))

    @property
    def limit(self):
        return round(self.onboard.envelope.limit * 3.6)

    @property
    def faults(self):
        return [FaultCode(self.onboard.faults.rows[index].code) for index in range(self.onboard.faults.count)]


SLOW = SlowdownAhead(500, 100, 30)


def test_several_balises_in_one_cycle_are_all_read_in_order():
    passed = [
        *zip((100, 103), pi(1, SLOW), strict=True),
        *zip((115, 118), pi(2, SlowdownAhead(900, 50, 60)), strict=True),
    ]
    cab = Cab().at(120, 300, passed)
    assert [cab.at(650).limit, cab.at(1040).limit] == [30, 60]
    assert cab.faults == []


def test_a_pi_met_the_other_way_is_not_acted_on():
    cab = Cab().passing(100, pi(1, SLOW)[::-1]).at(650)
    assert cab.limit == 160
    assert cab.faults == []


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda own, other: (own[0], other[1]), FaultCode.BALISES_DISAGREE),
        (lambda own, other: (own[0], own[0]), FaultCode.BALISES_DISAGREE),
        (lambda own, other: own[:1], FaultCode.BALISE_MISSED),
        (lambda own, other: (own[0], b"\0" + own[1][1:]), FaultCode.UNREADABLE),
    ],
)
def test_a_spoilt_pi_is_a_fault_and_raises_no_limit(spoil, fault):
    cab = Cab(line_pi(1, 60)).passing(100, spoil(line_pi(2), line_pi(3))).at(900)
    assert cab.limit == 60
    assert cab.faults == [fault]


@pytest.mark.parametrize(
    ("at_m", "limit", "faults"),
    [
        (1000, 160, []),
        (966, 160, []),
        (1035, 160, []),
        (900, 60, [FaultCode.OUT_OF_WINDOW]),
        (1100, 60, [FaultCode.PI_MISSED]),
    ],
)
def test_a_pi_outside_its_window_is_not_trusted(at_m, limit, faults):
    """The window is 1000 m ± (10 m + 2 % + 5 m)."""
    cab = Cab(line_pi(1, 60, 20_000, Link(1000, 0, 1, 2, 0))).at(at_m - 1).passing(at_m, line_pi(2)).at(1500)
    assert cab.limit == limit
    assert cab.faults == faults


def test_a_slowdown_is_taken_even_from_a_pi_out_of_its_window():
    assert Cab(line_pi(1, 160, 20_000, Link(1000, 1, 1, 7, 0))).passing(100, pi(7, SLOW)).at(650).limit == 30


def test_a_link_may_ask_for_a_stop_and_then_only_a_stand_and_both_keys_release_the_brake():
    cab = Cab(line_pi(1, 160, 20_000, Link(1000, 0, 1, 2, Reaction.STOP)))
    assert not cab.at(1030, 50, keys=Key.RF).onboard.emergency
    for at_m, kmh in [(1050, 50), (1200, 1), (1201, 0)]:
        assert cab.at(at_m, kmh, keys=Key.RF).onboard.emergency, at_m
    assert not cab.at(1201, 0, keys=Key.RIC | Key.RF).onboard.emergency


def test_beyond_the_known_gradients_the_worst_is_assumed():
    known, unknown = (
        Cab(line_pi(1, 160, known_m)).passing(100, pi(1, SlowdownAhead(3000, 100, 30))).at(2300).onboard.envelope
        for known_m in (20_000, 1000)
    )
    # 725 m before the target, with a delay of 6.12 s: 0.743 m/s² on the level, and 0.407 m/s² on 35 ‰.
    assert (known.intervention * 3.6, unknown.intervention * 3.6) == pytest.approx((108.0, 78.6), abs=0.1)


def test_more_targets_than_it_can_hold_are_all_still_obeyed():
    cab = Cab()
    for index in range(30):
        cab.passing(20 + 20 * index, pi(index, SlowdownAhead(5000 + 280 * index, 1, 30 if index == 29 else 150, 1)))
    assert cab.at(5020 + 300 * 29 - 400).onboard.envelope.permitted * 3.6 < 70


def test_the_brake_stays_on_until_the_speed_is_under_the_limit_and_the_key_is_pressed():
    cab = Cab(line_pi(1, 60))
    assert not cab.at(10, 65).onboard.emergency
    assert cab.at(10, 65.1).onboard.emergency
    assert cab.at(10, 62, keys=Key.RF).onboard.emergency
    assert cab.at(10, 59).onboard.emergency
    assert not cab.at(10, 59, keys=Key.RF).onboard.emergency
    assert cab.at(10, math.nan, keys=Key.RF).onboard.emergency
