"""The onboard unit as a rig drives it: modes, keys and the cab."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scmt
from scmt import Invalid, OnboardUnit, Train
from ssb.unit import StepArguments
from sst.pi import code_balises
from telegrams.eurobalise.codec import shape, unshape
from telegrams.layout import BrakingGrade, Gradient, LineSpeed, PIType, Reach, SignalAhead, SignalShows, SlowdownAhead
from telegrams.payload import PIName

TRAIN = Train(200, 160, 120)


def line_pi(kmh, *more):
    speeds = [Reach(9000), LineSpeed(0, kmh, kmh, kmh, kmh), BrakingGrade(0, 4, 5000), *more]
    return code_balises(PIName(0, 1, kmh), PIType.L, [speeds, [Reach(9000), Gradient(0, 0)]])


def signal_pi(proceed, number=9, pi_type=PIType.S):
    told = [[SignalAhead(0, 0, 1, number, 30)], [SignalShows(0, 0, 1, number, 30, proceed, 0, 0)]]
    return code_balises(PIName(0, 1, number), pi_type, told if pi_type is PIType.S else [[], []])


class Rig:
    def __init__(self, supervised=True):
        self.unit, self.at_m, self.code = OnboardUnit(TRAIN, supervised=supervised), 0.0, "AC"
        if supervised:
            self.passing(line_pi(120))

    def step(self, kmh=0, balises=(), keys=()):
        self.cab = self.unit.step(self.at_m, kmh / 3.6, balises, self.code, keys)
        return self.cab

    def press(self, *keys, kmh=0):
        for key in keys:
            self.step(kmh, keys=[key])
            self.step(kmh)
        return self.cab

    def passing(self, telegrams, kmh=20):
        self.at_m += 50
        return self.step(kmh, list(zip((self.at_m - 3, self.at_m), telegrams, strict=True)))


@pytest.mark.clause("05/2003 1.3")
def test_from_attesa_to_full_supervision():
    unit = OnboardUnit()
    cab = unit.step(0, 0, keys=["DATI"])
    assert cab.mode == "Attesa"
    assert cab.traction_cut
    assert unit.step(0, 0.1).emergency_brake
    with pytest.raises(Invalid, match="at a stand"):
        unit.enter_train_data(TRAIN)

    rig = Rig(supervised=False)
    assert rig.press("DATI", kmh=1).mode == "Attesa"
    assert rig.press("DATI", "RF").mode == "Predisposizione"
    assert (rig.cab.limit_kmh, rig.cab.constraint) == (50, "mode")
    assert not rig.cab.emergency_brake
    assert rig.passing(line_pi(120)).limit_kmh == 50
    assert rig.passing(signal_pi(1, 8, PIType.A)).mode == "Predisposizione"
    assert rig.passing(signal_pi(1)).mode == "SCMT"
    assert rig.cab.limit_kmh == pytest.approx(120)


@pytest.mark.clause("05/2003 1.3")
@pytest.mark.parametrize(
    ("code", "keys", "mode", "kmh"),
    [
        ("AC", [], "SCMT", 120),
        ("270", [], "SCMT+RSC", 120),
        ("270", ["RSC"], "SCMT, RSC escluso", 120),
        ("270", ["RSC", "RSC"], "SCMT+RSC", 120),
        ("AC", ["SCMT"], "SCMT escluso", 50),
        ("270", ["SCMT"], "RSC, SCMT escluso", 50),
        ("270", ["SCMT", "RSC"], "SSB escluso", 50),
        ("AC", ["SCMT", "SCMT"], "Predisposizione", 50),
        ("270", ["SCMT", "SCMT"], "RSC", 50),
        ("270", ["RSC", "SCMT", "SCMT"], "Predisposizione, RSC escluso", 50),
        ("270", ["MAN"], "Manovra", 30),
        ("AC", ["MAN", "MAN"], "Attesa", 0),
    ],
)
def test_each_mode_and_its_ceiling(code, keys, mode, kmh):
    rig = Rig()
    rig.code = code
    rig.step()
    cab = rig.press(*keys)
    assert cab.mode == mode
    assert cab.limit_kmh == pytest.approx(kmh)
    assert not cab.emergency_brake
    assert rig.step(kmh + 5.1).emergency_brake


def test_supervision_is_given_up_only_at_a_stand_and_taken_back_while_moving():
    rig = Rig()
    assert rig.press("SCMT", "RSC", "MAN", kmh=1).mode == "SCMT"
    assert rig.press("SCMT").mode == "SCMT escluso"
    assert not rig.passing(signal_pi(0)).train_trip
    assert rig.press("SCMT", kmh=20).mode == "Predisposizione"
    assert rig.passing(signal_pi(0, 10)).train_trip


def test_neither_exclusion_nor_new_data_lift_a_slowdown_or_the_brake():
    rig = Rig()
    rig.passing(line_pi(100, SlowdownAhead(0, 500, 20)))
    assert rig.press("SCMT", "SCMT").limit_kmh == pytest.approx(20)
    rig.passing(signal_pi(0))
    rig.step()
    rig.unit.enter_train_data(Train(600, 100, 70))
    rig.at_m = 1150  # the old train had left by 830
    cab = rig.press("DATI")
    assert cab.limit_kmh == pytest.approx(20)
    assert cab.emergency_brake
    assert cab.rf


def test_a_key_held_down_acts_once():
    rig = Rig()
    lit = [rig.step(keys=["SR", "PRE", "RIC"]) for _ in range(130)]
    assert sum(cab.sr for cab in lit) == sum(cab.pre for cab in lit) == 120
    assert lit[0].limit_kmh == pytest.approx(30)
    rig.code = "180"
    assert [rig.step(50, keys=["RIC"]) for _ in range(32)][-1].emergency_brake


@pytest.mark.clause("05/2003 1.3")
def test_the_cab_shows_vril_and_a_fault_until_it_is_acknowledged():
    rig = Rig()
    rig.passing(line_pi(100, SignalAhead(500, 0, 1, 9, 10), SignalShows(500, 0, 1, 9, 10, 0, 0, 0)))
    assert rig.cab.vril_kmh is None
    rig.at_m = 590
    assert rig.step(9).vril_kmh == 10
    rig.at_m = 650
    assert rig.step(9).message is None
    assert rig.cab.emergency_brake
    assert rig.step().message == "SCMT: rilevato guasto al segnale di PI 0-1-9"
    assert rig.cab.ric
    assert rig.press("RF").emergency_brake
    assert rig.press("RIC").message is None
    assert not rig.press("RF").emergency_brake


@pytest.mark.parametrize(
    ("given_", "reason"),
    [
        ({"odometer_m": 49.0}, "never go back"),
        ({"odometer_m": math.inf}, "must be finite"),
        ({"speed_ms": math.nan}, "must be finite"),
        ({"speed_ms": -1}, "must not be negative"),
        ({"code": "90"}, "'90' is not accepted"),
        ({"keys": ["STOP"]}, "'STOP' is not accepted"),
        ({"balises": [(math.nan, b"")]}, "must be finite"),
        ({"balises": [(50, b"")] * 17}, "at most 16 balises"),
    ],
)
def test_a_senseless_step_is_refused_and_changes_nothing(given_, reason):
    rig = Rig()
    with pytest.raises(Invalid, match=reason):
        rig.unit.step(**{"odometer_m": 60.0, "speed_ms": 1.0} | given_)
    assert rig.step(20) == Rig().step(20)


@pytest.mark.slow
@given(
    st.sets(st.integers(0, 1022), min_size=1, max_size=200), st.integers(0, 1), st.binary(max_size=140), st.booleans()
)
def test_corrupt_bits_never_raise_a_limit(flipped, balise, noise, noisy):
    rig, telegrams = Rig(), list(line_pi(160))
    spoilt = int.from_bytes(telegrams[balise]) ^ sum(2 << bit for bit in flipped)
    telegrams[balise] = noise if noisy else spoilt.to_bytes(128)
    rig.passing(telegrams)
    rig.at_m = 1000
    assert rig.step().limit_kmh == pytest.approx(120)
    assert rig.cab.message.startswith("SCMT: guasto a terra")


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(0, 3), st.sets(st.integers(530, 831), max_size=3)), max_size=30), st.randoms())
def test_sound_telegrams_with_senseless_content_never_crash_it(changes, dice):
    sound = [*line_pi(100, SignalAhead(90, 0, 1, 9, 10)), *signal_pi(0)]
    rig = Rig()
    for index, bits in changes:
        user = (int.from_bytes(unshape(sound[index]).user) ^ sum(1 << bit for bit in bits)).to_bytes(104)
        pair = sound[index & 2 :][:2]
        pair[index & 1] = shape(user)
        rig.code = dice.choice(["AC", "75", "120", "120**", "180", "270", "infill"])
        assert 0 <= rig.passing(pair).permitted_kmh <= 160


def test_more_signals_than_it_can_hold_stop_the_train():
    rig = Rig()
    for first in range(0, 30, 3):
        ahead = (SignalAhead(5000 + 100 * n, 0, 2, n, 30) for n in range(first, first + 3))
        cab = rig.passing(code_balises(PIName(1, 1, first), PIType.R, [list(ahead), []]))
    assert isinstance(cab, scmt.Cab)
    assert cab.emergency_brake


@pytest.mark.parametrize("preloaded", [False, True])
def test_pis_whose_balises_fall_in_different_steps(preloaded):
    rig, speeds_kmh = Rig(), range(115, 30, -5)
    pis = [line_pi(kmh) for kmh in speeds_kmh]
    if preloaded:
        rig.unit.preload(bits for pi in pis for bits in pi)
    for kmh, (first, second) in zip(speeds_kmh, pis, strict=True):
        rig.at_m += 500
        rig.step(20, [(rig.at_m, first)])
        rig.at_m += 3
        assert rig.step(20, [(rig.at_m, second)]).limit_kmh == pytest.approx(kmh)


def test_a_replayer_is_not_changed_by_later_steps():
    rig, (first, second) = Rig(), line_pi(30)
    rig.at_m += 500
    rig.step(60, [(rig.at_m, first)])
    run = rig.unit.replayer([StepArguments(rig.at_m + 3, 60 / 3.6, [(rig.at_m + 3, second)], "AC", [], 0, b"")])
    rig.step(60, [(rig.at_m + 3, second)])
    rig.passing(line_pi(140))
    assert run().tolist() == [True]
