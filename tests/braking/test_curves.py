"""Against outside figures, and against plain integration in time, written here from the published formulas."""

import csv
import json
import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from braking.brakes import allowed_speed, slope_of, step_at
from braking.curve import Curve, advance_cursor, build_curve, trigger_speed
from braking.spans import MAX_SPANS, Spans, add_span, fill_lowest
from railway.train import Brake
from scmt import Rules, Train, braking_curve
from scmt_jit.functions import compiled
from ssb.train_data import brakes_of
from tests.workshop import cli

ABOVE = (
    (100, 0.0663, 4.72e-3, 6.10e-5, -6.30e-7),
    (120, 0.1300, 5.14e-3, -4.54e-6, 2.73e-7),
    (150, 0.0479, 5.81e-3, -6.76e-6, 5.58e-8),
    (180, 0.0480, 5.52e-3, -3.85e-6, 3.00e-8),
    (math.inf, 0.0559, 5.06e-3, 1.66e-6, 3.23e-9),
)


def deceleration(lam, kmh):
    if kmh <= 16.85 * lam**0.428:
        return 0.9 * (0.0075 * lam + 0.076)
    _, a0, a1, a2, a3 = next(row for row in ABOVE if kmh <= row[0])
    return 0.9 * (a0 + a1 * lam + a2 * lam**2 + a3 * lam**3)


def gravity(permille):
    return 9.81 * permille / (1150 if permille > 0 else 1020)


def integrate(lam, speed, until, permille_at, x=0.0, delay_s=0.0, step=0.004):
    """Where the train is, and how fast, when `until(x, speed)` first holds after the delay."""
    for tick in range(3_000_000):
        braking = tick * step >= delay_s
        if speed <= 0 or (braking and until(x, speed)):
            return x, speed
        slowing = gravity(permille_at(x))
        slowing = slowing + deceleration(lam, speed * 3.6) if braking else min(slowing, 0)
        x, speed = x + (speed - slowing * step / 2) * step, speed - slowing * step
    raise AssertionError("it never stopped")


@compiled
def trigger_speed_at(curve, position_m, delay_s):
    return trigger_speed(curve, position_m, delay_s, advance_cursor(curve, position_m))


def test_every_reference_distance(reference):
    positions = {"PasInP": Brake.P, "FrInP": Brake.FREIGHT_P, "FrInG": Brake.G}
    rows = list(csv.DictReader((reference / "braking" / "lambda_distances.csv").read_text().splitlines()))
    assert len(rows) == 272
    for row in rows:
        train = Train(float(row["length_m"]), 200, float(row["lambda_pct"]), positions[row["brake_position"]])
        curve = braking_curve(train, float(row["v_kmh"]), rules=Rules(kv=float(row["kv_int"])))
        ours = curve.braking_m if row["curve"] == "EBD" else curve.intervention_m
        assert ours == pytest.approx(float(row["distance_m"]), abs=0.5), row


def test_a_curve_by_hand():
    """λ 100 gives 0.826 m/s²; 72 km/h is 20 m/s; 700 m in P builds up in 2.3 + 0.17·49 s."""
    done = cli("curve", "--lambda", 100, "--brake", "P", "--length", 700, "--from", 72, "--to", 0, "--kv", 1, "--json")
    expected = {"braking_m": 242.13, "build_up_s": 10.63, "intervention_m": 454.73, "alert_m": 494.73}
    assert json.loads(done.stdout) == pytest.approx(expected, abs=0.01)


def test_the_users_table_by_hand(shop):
    """(40² - 20²) / (2·0.5) + (20² - 10²) / (2·1), and 4 s times 1.2 at 40 m/s."""
    steps = [{"kmh": 72, "ms2": 1}, {"kmh": 250, "ms2": 0.5}]
    train = shop.write(
        "t.json", {"length_m": 200, "max_kmh": 250, "brake": "P", "decelerations": steps, "build_up_s": 4}
    )
    curve = json.loads(cli("curve", "--train", train, "--from", 144, "--to", 36, "--kv", 1, "--json").stdout)
    assert curve["braking_m"] == 1350
    assert curve["intervention_m"] == 1542


@pytest.mark.parametrize(
    ("brake", "length_m", "to_kmh", "seconds"),
    [("P", 100, 0, 5.02), ("P", 100, 30, 6.024), ("G", 600, 0, 13.8), ("G", 600, 30, 16.008), ("G", 900, 0, 16.05),
     ("G", 1000, 0, 18.6), ("freight-P", 900, 0, 16.07), ("freight-P", 1500, 30, 36.42)],
)  # fmt: skip
def test_build_up_by_hand(brake, length_m, to_kmh, seconds):
    assert braking_curve(Train(length_m, 100, 80, Brake(brake)), 100, to_kmh).build_up_s == pytest.approx(seconds)


@pytest.mark.parametrize("lam", [30, 64, 65, 98, 99, 165, 166, 250])
def test_every_boundary_of_the_conversion(lam):
    """Either side of each λ at which the low-speed range swallows a step; at, under and over each step's speed."""
    train = Train(200, 200, lam)
    brakes = brakes_of(train, Rules())
    for kmh in (edge + offset for edge in (100, 120, 150, 180) for offset in (-0.01, 0, 0.01)):
        assert brakes.deceleration[step_at(brakes, kmh / 3.6)] == pytest.approx(deceleration(lam, kmh))
    for kmh in (100, 120, 150, 180, 200, 16.85 * lam**0.428):
        expected, _ = integrate(lam, kmh / 3.6, lambda _, speed: speed <= 0, lambda _: 0, step=0.01)
        assert braking_curve(train, kmh).braking_m == pytest.approx(expected, abs=0.5)


@pytest.mark.slow
@given(st.integers(60, 250), st.integers(20, 200), st.floats(0, 0.9), st.integers(-25, 25), st.sampled_from(Brake))
def test_gradient_and_target_against_integration(lam, kmh, share, permille, brake):
    curve = braking_curve(Train(500, 200, lam, brake), kmh, kmh * share, permille)
    for ours, delay_s in ((curve.braking_m, 0), (curve.intervention_m, curve.build_up_s)):
        expected, _ = integrate(
            lam, kmh / 3.6, lambda _, v: v <= kmh * share / 3.6, lambda _: permille, delay_s=delay_s
        )
        assert ours == pytest.approx(expected, abs=0.6)


@pytest.mark.slow
@given(
    st.integers(60, 200),
    st.lists(st.integers(-25, 25), min_size=10, max_size=10),
    st.integers(20, 750),
    st.integers(0, 60),
    st.integers(0, 2700),
)
def test_changing_gradients_under_the_train_against_integration(lam, permilles, length_m, target_kmh, from_m):
    """The gradient changes every 300 m, and the target is at 3000 m."""

    def worst(x):
        return min(permilles[min(max(int((x - length_m) // 300), 0), 9) : min(int(x // 300), 9) + 1])

    brakes, spans, slopes, curve = brakes_of(Train(length_m, 200, lam), Rules()), Spans.new(), Spans.new(), Curve.new()
    for index, permille in enumerate(permilles):
        add_span(spans, index * 300.0, index * 300.0 + 300 + length_m, slope_of(brakes, float(permille)), 0, 0.0)
    fill_lowest(spans, 0.0, -1.0, 0, slopes)
    build_curve(curve, brakes, slopes, 3000.0, target_kmh / 3.6, 0.0)

    speed = trigger_speed_at(curve, float(from_m), 0.0)
    x, _ = integrate(lam, speed, lambda _, v: v <= target_kmh / 3.6, worst, from_m)
    assert x == pytest.approx(3000, abs=1.5)

    speed = trigger_speed_at(curve, float(from_m), 8.0)
    assume(speed > target_kmh / 3.6)
    x, _ = integrate(lam, speed, lambda _, v: v <= target_kmh / 3.6, worst, from_m, 8.0)
    assert x <= 3001.5


def test_downhill_needs_more_room_than_level_and_level_more_than_uphill():
    down, level, up = (
        braking_curve(Train(400, 100, 80), 100, 30, permille).intervention_m for permille in (-10, 0, 10)
    )
    assert down > level > up


def test_a_program_may_give_plain_values_but_not_wrong_ones():
    assert braking_curve(Train(600, 100, 70, "G"), 100).build_up_s == pytest.approx(13.8)
    for wrong, reason in (
        ({"brake": "g"}, "Brake"),
        ({"length_m": 0}, "above zero"),
        ({"braked_percent": math.nan}, "above zero"),
    ):
        with pytest.raises(ValueError, match=reason):
            Train(**{"length_m": 600, "max_kmh": 100, "braked_percent": 70} | wrong)
    with pytest.raises(ValueError, match="overridden conversion"):
        braking_curve(Train(600, 100, 70, "G"), 100, rules=Rules(build_up_g_s=(-5, 0, 0)))


def test_brakes_weaker_than_the_slope():
    done = cli("curve", "--lambda", 30, "--brake", "G", "--length", 500, "--from", 60, "--gradient", -35, "--json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["braking_m"] is None
    assert "cannot stop" in done.stdout


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("--lambda=251", "braked_percent is 251"),
        ("--length=901", "length_m is 901"),
        ("--from=201", "max_kmh is 201"),
        ("--to=170", "the speed must fall"),
        ("--from=nan", "--from: 'nan' is not accepted"),
        ("--kv=0", "--kv: '0' is not accepted"),
        ("--brake=X", "--brake: 'X' is not accepted"),
    ],
)
def test_what_the_conversion_does_not_cover_is_refused(change, reason):
    done = cli("curve", "--lambda=100", "--length=400", "--from=160", change)
    assert done.exit_code == 2
    assert reason in done.stderr


@pytest.mark.slow
@given(st.integers(60, 200), st.integers(0, 30), st.sampled_from([1000, 1200, 2700]))
def test_the_speed_allowed_by_braking_is_the_highest_that_stops(lam, descent, room_m):
    brakes = brakes_of(Train(600, 200, lam, Brake.G), Rules())
    allowed = allowed_speed(brakes, slope_of(brakes, -float(descent)), float(room_m), 200 / 3.6, 5 / 3.6, 5 / 3.6)
    kmh = round(allowed * 3.6)
    stop_m = [
        integrate(lam, (kmh + over) / 3.6, lambda _, v: v <= 0, lambda _: -descent, delay_s=13.8, step=0.01)[0]
        for over in (5, 10)
    ]
    assert kmh % 5 == 0
    assert stop_m[0] <= room_m + 1
    assert stop_m[1] > room_m - 1 or kmh == 200


def test_with_no_room_left_a_limit_is_widened_and_never_dropped():
    spans, steps, count = Spans.new(), Spans.new(), MAX_SPANS + 40
    for index in range(count):
        add_span(spans, index * 100.0, index * 100.0 + 10, 5.0 + index % 7, 1, 0.0)
    fill_lowest(spans, 0.0, 99.0, 0, steps)
    rows = [steps.rows[index] for index in range(steps.count)]
    for index in range(count):
        assert next(row.value for row in rows if row.begin_m <= index * 100 + 5 < row.end_m) <= 5 + index % 7
