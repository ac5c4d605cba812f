"""What must hold of any line, if the check really bounds every train. The draws are seeded."""

import random
from itertools import product

import pytest

import scmt
from tests.plants import line, track
from tests.scmt.slowdowns.test_check import laid
from tests.workshop import km, signal

ONE_WAY = {"direction": "increasing"}


def any_train(dice):
    length_m = dice.choice([20, 750, dice.uniform(20, 750)])
    percent = dice.choice([50, 250, dice.uniform(50, 130), dice.uniform(50, 250)])
    return {"length_m": round(length_m), "max_kmh": 200, "braked_percent": round(percent, 2)} | {
        "brake": dice.choice(["P", "freight-P", "G"]),
        "rank": dice.choice("ABCP"),
        "traction_ms2": dice.choice([1, round(dice.uniform(0.4, 1), 2)]),
    }


def rough_line(shop, dice, **more):
    gradients = [{"km": km(at_m), "permille": dice.randint(-22, 15)} for at_m in range(0, 20_000, 350)]
    speeds = [{"km": km(at_m), "kmh": dice.choice([60, 90, 120, 160])} for at_m in range(0, 20_000, 1700)]
    return shop.line(gradients=gradients, speeds=speeds, block=dice.choice(["Bca", "BAcc"]), **ONE_WAY, **more)


def too_fast(result):
    return {movement["name"] for movement in result["movements"] if movement["verdict"] == "too_fast"}


@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize(("line_kmh", "permille"), list(product([60, 100, 110, 115, 120, 140], [0, -4, -6])))
@pytest.mark.parametrize("kmh", [10, 30, 50])
def test_on_plain_line_the_usual_two_pis_pass_and_the_planner_lays_no_more(shop, line_kmh, permille, kmh):
    shop.line(line_kmh, permille).slowdowns({"kmh": kmh})
    usual = [row | {"kmh": kmh} for row in laid(1200 if line_kmh > 110 else 1000)]
    assert shop.check(usual)["findings"] == []
    assert [row["km"] for row in shop.plan()] == [row["km"] for row in usual]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_another_train_removes_no_error(shop, seed):
    dice = random.Random(seed)
    rough_line(shop, dice).slowdowns(ONE_WAY)
    rows, trains, before = laid(dice.choice([300, 500]))[:2], [], set()
    for number in range(6):
        trains.append(any_train(dice) | {"name": f"t{number}"})
        now = too_fast(shop.check(rows, "--fleet", shop.write("fleet.json", {"scmt": 1, "trains": trains})))
        assert before <= now
        before = now
    assert before
    assert before <= too_fast(shop.check(rows))


@pytest.mark.parametrize("seed", range(6))
def test_another_movement_removes_no_error(shop, seed):
    dice = random.Random(seed)
    joins_m, starts_m = dice.randrange(7500, 9900, 50) + 25, dice.randrange(9100, 10_100, 50)
    main, branch = (
        track("unico", [], last=20_000, kmh=120, **ONE_WAY),
        track("branch", [], last=joins_m, kmh=60, **ONE_WAY),
    )
    points = [{"id": "01", "track": "unico", "km": km(joins_m), "branch": "branch", "kmh": 60}]
    with_a_place = main | {"places": [{"km": km(starts_m), "name": "Cava", "starts": True}]}
    before = set()
    for plant in (
        {"scmt": 1, "line": "Plain", "tracks": [main]},
        *(line([through, branch], points=points) for through in (main, with_a_place)),
    ):
        shop.line_file = shop.write("line.json", plant)
        now = too_fast(shop.slowdowns(ONE_WAY).check(laid(600)[:2]))
        assert before < now
        before = now


@pytest.mark.parametrize("seed", range(8))
def test_a_gradient_beyond_a_place_never_raises_the_speed_allowed_there(shop, seed):
    dice = random.Random(seed)
    gradients = [{"km": km(at_m), "permille": dice.randint(-20, 10)} for at_m in range(0, 11_000, 250)]
    fleet, allowed = shop.write("fleet.json", {"scmt": 1, "trains": [any_train(dice) | {"braked_percent": 120}]}), []
    for beyond in (0, -30):
        shop.line(gradients=[*gradients, {"km": "11+000", "permille": beyond}]).slowdowns(ONE_WAY | {"to": "12+000"})
        plan = scmt.plan_pis(*shop.load(), fleet=scmt.load_fleet(fleet))
        places_m, kmh, _ = plan.check.assessments[0].worst.allowed
        allowed.append({round(at_m): most for at_m, most in zip(places_m.tolist(), kmh.tolist(), strict=True)})
    level, falling = allowed
    assert all(falling[at_m] <= level[at_m] + 0.05 for at_m in range(10_000, 11_001, 10))
    assert falling[12_000] > level[12_000] + 3


def any_driver(dice):
    script, at_s = [{"at_s": 0, "drive": "reckless"}], 0
    for _ in range(dice.choice([0, 6, 20])):
        at_s += dice.randint(2, 15)
        way = dice.choice([{"traction": 100}, {"brake": dice.randint(10, 60)}, {"kmh": dice.randint(30, 150)}])
        script += [{"at_s": at_s, "press": ["RF", "RIC"]} | way, {"at_s": at_s + 1, "press": ["PRE"]}]
    return [*script, {"at_s": at_s + 5, "drive": "reckless"}]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_no_admitted_train_or_driver_exceeds_its_movements_peak(shop, seed):
    """The layouts are late on purpose, so that the peak is that of a train which is told too late."""
    dice = random.Random(seed)
    signal_m = dice.randrange(9320, 10_300, 100)
    rough_line(shop, dice, signals=[signal("S1", signal_m, function="starting")]).slowdowns(ONE_WAY)
    rows = laid(dice.choice([400, 700, 1000]))[:2]
    peaks = {bool(movement["origin"]): movement["peak_kmh"] for movement in shop.check(rows)["movements"]}
    nearest = dict.fromkeys(peaks, 0.0)
    for _ in range(24):
        starts, train = dice.random() < 0.5, any_train(dice)
        first_m = signal_m - dice.choice([5, 150, dice.randint(5, 1900)]) if starts else 5000
        run = shop.run(
            km(first_m),
            "11+000",
            pis="pis.csv",
            train=train,
            start={"mode": "Predisposizione" if starts else "SCMT"},
            driver=any_driver(dice),
            odometry=dice.choice(["short", "long"]),
            worst_case=True,
            faults=[{"lose_pi": dice.choice(["3-1-1", "3-1-2", "S1", "0-1-10", "0-1-11"])}],
        )
        head_m = first_m + run.trace["run_m"]
        kmh = run.trace["kmh"][(head_m >= 10_000) & (head_m <= 10_200 + train["length_m"])].max(initial=0)
        assert kmh <= peaks[starts] + 1
        nearest[starts] = max(nearest[starts], kmh)
    assert nearest[True] > 0.6 * peaks[True]
