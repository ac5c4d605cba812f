"""Movements that are easy to overlook. Each is also run, to see that it exists and keeps to what the check says."""

import pytest

import scmt
from tests import layouts
from tests.layouts import DOWN, UP, crossover, main, metres, plant, points
from tests.plants import track
from tests.scmt.slowdowns.test_promise_cases import checked, of_rule, peak_in_the_slowdown
from tests.workshop import PASSENGER, cli, found

BRISK = PASSENGER | {"traction_ms2": 1.0}
STANDING = {"kmh": 0, "mode": "Predisposizione"}


def planned(shop, data, slowdown):
    shop.line_file = shop.write("line.json", data)
    rows = shop.slowdowns(slowdown).plan()
    result = checked(shop.line_file, shop.slowdown_file, shop.folder / "planned.csv")
    assert result["verdict"] == "pass"
    return rows, result


def peak_kmh(shop, route, start, train=BRISK, **keys):
    return peak_in_the_slowdown(shop.scenario(train=train, route=route, start=start, pis="planned.csv", **keys))


def starting_exposures(result):
    warnings = of_rule(result, "driver_only")
    return {warning["origin"]["name"]: warning["actual"] for warning in warnings if warning.get("origin")}


def arrival_that_must_turn_back():
    """A route of 100 km/h leads over to 2D on `pari`, and none leads on from there."""
    tracks = [
        track("dispari", [main("PD", 5000), main("1D", 6400)], last=14_000, direction=UP),
        track("pari", [main("PP", 7200, DOWN), main("2P", 5700, DOWN), main("2D", 6400)], last=14_000, direction=DOWN),
    ]
    return plant(tracks, {"id": "S", "crossovers": [crossover(("01", "dispari", 5300), ("02", "pari", 5400), 100)]})


def terminus_of_a_double_track():
    data = arrival_that_must_turn_back()
    data["tracks"] = [
        track("dispari", [main("PD", 5000)], last=6400, direction=UP, buffer_stops=["to"]),
        track("pari", [main("2P", 5700, DOWN)], last=6400, direction=DOWN, buffer_stops=["to"]),
    ]
    return data


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "slowdown", "route"),
    [
        (
            arrival_that_must_turn_back(),
            {"track": "pari", "from": "5+800", "to": "6+600"},
            {"track": "dispari", "from": "1+000", "to_track": "pari", "to": "6+390"},
        ),
        (
            terminus_of_a_double_track(),
            {"track": "pari", "from": "5+800", "to": "6+300"},
            {"track": "dispari", "from": "1+000", "to_track": "pari", "to": "6+390"},
        ),
        (
            layouts.passing_station(routes=[{"from": "1D", "to": "unico", "omit": True}]),
            {"from": "5+650", "to": "6+250"},
            {"track": "unico", "from": "1+000", "to": "6+190"},
        ),
    ],
)
def test_a_train_that_enters_a_slowdown_and_must_stop_in_it_is_held(shop, data, slowdown, route):
    rows, _ = planned(shop, data, slowdown)
    assert 30 < peak_kmh(shop, route, {"kmh": 100}) <= 36
    assert found(shop.check([row for row in rows if row["facing"] == DOWN]), by="emulation") == {"protection"}


def one_signal_for_all(other_track, *its_points, places=()):
    signals = [main("PD", 5000, function="home"), *([] if places else [main("XD", 6400, function="starting")])]
    tracks = [track("unico", signals, last=14_000, places=list(places)), other_track]
    return plant(tracks, {"id": "B", "points": [points(name, "unico", at_m, "II") for name, at_m in its_points]})


LOOP = track("II", [], 5500, 6300, 60), ("01", 5500), ("02", 6300)


@pytest.mark.parametrize(
    ("data", "on", "origin"),
    [
        (one_signal_for_all(*LOOP), "unico", "XD"),
        (one_signal_for_all(*LOOP), "II", "XD"),
        (one_signal_for_all(track("II", [], 6000, 6300, buffer_stops=["from"]), ("01", 6300)), "unico", "XD"),
        (one_signal_for_all(track("II", [], 6300, 6600, buffer_stops=["to"]), ("01", 6300)), "unico", "XD"),
        (one_signal_for_all(*LOOP, places=[{"km": "5+900", "name": "B", "starts": True}]), "II", "B"),
    ],
)
def test_trains_start_from_a_platform_that_has_no_signal_of_its_own(shop, data, on, origin):
    slowdown = {"track": on, "from": "6+000", "to": "6+250", "direction": UP, "head_only": True}
    _, result = planned(shop, data, slowdown)
    assert starting_exposures(result)[origin] == 50
    assert 50 <= peak_kmh(shop, {"track": on, "from": "5+700", "to_track": "unico", "to": "8+000"}, STANDING) <= 56


def loops_beside_a_place(extent):
    place = {"km": "5+900", "name": "B", "starts": True} | extent
    tracks = [track("unico", [], places=[place]), track("II", [], 5450, 6350, 60), track("III", [], 5550, 6250, 60)]
    ends = [("unico", 5450, "II"), ("unico", 6350, "II"), ("II", 5550, "III"), ("II", 6250, "III")]
    return plant(tracks, {"id": "B", "points": [points(f"0{index}", *end) for index, end in enumerate(ends, start=1)]})


def crossover_in_the_platform(last_m, signals, crossover_m, **keys):
    tracks = [track("unico", signals, last=last_m, **keys), track("due", [], last=last_m, **keys)]
    ends = ("01", "unico", crossover_m), ("02", "due", crossover_m + 60)
    return plant(tracks, {"id": "B", "crossovers": [crossover(*ends)]})


@pytest.mark.parametrize(
    ("data", "on", "origin"),
    [
        (loops_beside_a_place({}), "II", "B"),
        (loops_beside_a_place({"from": "5+600", "to": "6+200"}), "III", "B"),
        (
            crossover_in_the_platform(9000, [main("PD", 4800), main("1D", 6500, function="starting")], 6100),
            "unico",
            "1D",
        ),
    ],
)
def test_points_do_not_hide_where_a_train_may_stand(shop, data, on, origin):
    _, result = planned(shop, data, {"track": on, "from": "5+800", "to": "6+050", "direction": UP, "head_only": True})
    assert starting_exposures(result)[origin] == 50
    route = {"track": on, "from": "5+660", "to": "6+200"}
    assert 50 <= peak_kmh(shop, route, STANDING) <= 56


def test_a_train_stands_over_the_crossover_by_a_buffer_stop(shop):
    data = crossover_in_the_platform(6000, [], 5890, buffer_stops=["to"])
    _, result = planned(shop, data, {"from": "5+300", "to": "5+500", "direction": DOWN})
    assert starting_exposures(result)["unico"] == 50
    assert 50 <= peak_kmh(shop, {"track": "unico", "from": "5+700", "to": "5+000"}, STANDING) <= 56


def test_a_train_that_starts_where_the_slowdown_binds_no_train_is_not_too_fast(shop):
    """It starts just past a PI that lies at the very end."""
    signals = [main("PD", 5000), main("1D", 6900, function="starting")]
    shop.line(signals=signals).slowdowns({"from": "5+050", "to": "5+100", "direction": UP, "head_only": True})
    rows = shop.plan()
    beyond = rows[0] | {"pi": "1-1-9", "km": "5+100", "role": "inside", "distance_m": 0, "length_m": 0}
    assert found(shop.check([*rows, beyond]), by="emulation") == set()


def test_two_slowdowns_share_the_first_free_places_beyond_a_halt(shop):
    shop.line(120, places=[{"km": "9+700", "name": "A", "starts": True, "from": "9+600", "to": "9+900"}])
    shop.slowdowns({"from": "9+300", "to": "9+700", "direction": UP}, {"from": "10+230", "to": "10+560", "kmh": 10})
    rows = [row for row in shop.plan() if row["facing"] == UP and 9900 <= metres(row["km"]) < 10_000]
    assert [(row["slowdown"], row["km"]) for row in rows] == [
        ("RL-1", "9+901"),
        ("RL-1", "9+916"),
        ("RL-2", "9+931"),
        ("RL-2", "9+946"),
    ]


def test_two_origins_whose_first_free_places_overlap_share_their_pis(shop):
    place = {"km": "9+700", "name": "A", "starts": True, "from": "9+500", "to": "9+840"}
    shop.line(60, places=[place], signals=[main("1D", 9800, function="starting")])
    rows = shop.slowdowns({"from": "9+960", "to": "10+060", "direction": UP}).plan()
    assert [row["km"] for row in rows if row["role"] == "additional"] == ["9+815", "9+841", "9+856"]


def test_a_warning_reaches_as_far_as_a_train_of_middling_length_is_too_fast(shop):
    """A short one is soon out, and the longest is still on the climb. At 50 % in G, 200 m takes 12.2 s to brake at
    0.406 m/s², so from 53 km/h at the second PI it is above 16 km/h for 180 + 243 m."""
    gradients = [{"km": "0+000", "permille": 25}, {"km": "10+060", "permille": 0}]
    place = {"km": "10+000", "name": "A", "starts": True, "from": "9+900", "to": "10+190"}
    shop.line(gradients=gradients, places=[place]).slowdowns({"to": "10+450", "kmh": 10, "direction": UP})
    (warning,) = of_rule(shop.check(shop.plan()), "driver_only")
    assert metres(warning["until_km"]) >= 10_206 + 180 + 243


@pytest.mark.slow
def test_a_way_that_joins_long_after_the_stop_is_given_a_stop_of_its_own(shop):
    slowdown = {"from": "5+600", "to": "6+400", "direction": UP, "stop": {"at": "start"}}
    rows, _ = planned(shop, layouts.passing_station(), slowdown)
    assert [row["stop_m"] for row in rows if row["role"] == "warning"] == ["1200"]
    assert found(shop.check([row for row in rows if row["track"] == "unico"][:2]), by="emulation") == {"protection"}


@pytest.mark.slow
def test_a_way_round_a_reversing_loop_meets_the_pis_that_face_it(shop):
    ends = [points("01", "unico", 6000, "L") | {"end": "from"}, points("02", "unico", 7000, "L") | {"end": "to"}]
    tracks = [
        track("unico", [main("A", 5800), main("B", 6200, DOWN)], last=9000),
        track("L", [main("C", 100, DOWN)], 0, 1000, 60),
    ]
    data = plant(tracks, {"id": "J", "kind": "junction", "points": [end | {"facing": UP} for end in ends]})
    rows, _ = planned(shop, data, {"from": "3+000", "to": "3+400"})
    assert [row["km"] for row in rows] == ["1+600", "1+800", "4+800", "4+600"]


@pytest.mark.slow
def test_above_200_a_train_that_is_just_admitted_is_tried(shop):
    """At 0.9 × 0.6 m/s² it stops from 255 km/h in 4,650 m, and takes 2,700 m to come down to 165."""
    train = {
        "length_m": 400,
        "max_kmh": 250,
        "brake": "P",
        "decelerations": [{"kmh": 250, "ms2": 0.6}],
        "build_up_s": 5,
    }
    shop.line(250, last="40+000", block="radio", signal_distance_m=5400)
    rows = shop.slowdowns({"from": "30+000", "to": "30+500", "kmh": 160, "direction": UP}).plan()
    assert found(shop.check(rows[-2:]), by="emulation") == {"protection"}
    assert shop.check(rows)["verdict"] == "pass"
    route, lost = {"track": "unico", "from": "20+000", "to": "31+500"}, [{"lose_pi": rows[0]["pi"]}]
    assert peak_kmh(shop, route, {"kmh": 250}, train, worst_case=True, faults=lost) <= 166


def test_further_pis_still_do_when_they_are_laid_late_within_the_tolerance(shop):
    gradients = [{"km": km, "permille": value} for km, value in (("0+000", -12), ("4+150", -20), ("6+600", 11))]
    shop.line(140, block="BAcc", gradients=gradients)
    rows = shop.slowdowns({"from": "6+045", "to": "6+500", "kmh": 60, "direction": UP}).plan()
    line, _ = shop.load()
    (unico,) = line.tracks
    late = [row | {"km": str(unico.km(metres(row["km"]) + 9))} if row["role"] == "additional" else row for row in rows]
    assert late != rows
    assert shop.check(late)["verdict"] == "pass"


def test_a_timetabled_reduction_begins_no_later_than_a_place_whose_exit_is_unknown(shop):
    shop.line(200, places=[{"km": "8+000", "name": "A"}, {"km": "12+000", "name": "B"}])
    entry = {"id": "T", "kind": "timetable", "track": "unico", "from_station": "A", "to_station": "B"}
    file = shop.write("s.json", {"scmt": 1, "slowdowns": [entry | {"daily": {"from": "2:00", "to": "5:00"}}]})
    (slowdown,) = scmt.load_slowdowns(file, scmt.load_line(shop.line_file))
    assert (slowdown.begin_m, slowdown.end_m) == (8000, 12_400)


def test_the_plan_lists_nothing_for_a_direction_in_which_no_train_comes(shop):
    shop.line_file = shop.write("line.json", layouts.turn_back())
    shop.slowdowns({"track": "dispari", "from": "9+000", "to": "9+200"})
    printed = cli("plan", shop.line_file, shop.slowdown_file).stdout
    assert "increasing direction" in printed
    assert "decreasing direction" not in printed
