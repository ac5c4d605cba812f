import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scmt
from tests.workshop import cli, found, km


def brief(rows):
    return [tuple(row[key] for key in ("km", "facing", "role", "distance_m", "length_m")) for row in rows]


@pytest.mark.clause("05/2003 3.4.a")
def test_the_two_usual_pis_each_way(shop):
    assert brief(shop.line().slowdowns().plan()) == [
        ("8+800", "increasing", "advance", "1200", "200"),
        ("9+000", "increasing", "warning", "1000", "200"),
        ("11+400", "decreasing", "advance", "1200", "200"),
        ("11+200", "decreasing", "warning", "1000", "200"),
    ]


@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize(("kmh", "warning"), [(110, "9+000"), (115, "8+800"), ({"A": 100, "C": 120}, "8+800")])
def test_the_warning_distance_goes_by_the_fastest_rank(shop, kmh, warning):
    assert shop.line(kmh).slowdowns().plan()[1]["km"] == warning


def test_for_a_train_running_down_the_km_the_pis_lie_at_higher_km(shop):
    rows = shop.line(first="20+000", last="0+000").slowdowns({"direction": "decreasing"}).plan()
    assert [(row["km"], row["facing"]) for row in rows] == [("11+400", "decreasing"), ("11+200", "decreasing")]


def test_a_slowdown_across_a_jump_has_its_true_length(shop):
    stretches = [{"from": "0+000", "to": "5+1100"}, {"from": "6+000", "to": "12+000"}]
    rows = shop.line(km=stretches).slowdowns({"from": "5+1040", "to": "6+100"}).plan()
    assert brief(rows)[1::2] == [
        ("5+040", "increasing", "warning", "1000", "160"),
        ("7+100", "decreasing", "warning", "1000", "160"),
    ]


@pytest.mark.slow
def test_beyond_a_turn_of_the_km_a_pi_has_its_own_direction_and_stretch(shop):
    stretches = [{"from": "0+000", "to": "6+000", "name": "Faenza"}, {"from": "6+500", "to": "0+500", "name": "Lugo"}]
    rows = shop.line(km=stretches).slowdowns({"from": "6+300", "to": "6+100", "direction": "decreasing"}).plan(True)
    assert brief(rows)[1] == ("5+200@Faenza", "increasing", "warning", "1000", "200")
    assert shop.check(rows)["findings"] == []


def test_a_pi_that_would_collide_gives_way_and_is_recoded(shop):
    rows = shop.line().slowdowns({"direction": "increasing"}, {"direction": "increasing", "from": "10+005"}).plan(True)
    assert brief(rows)[3] == ("8+985", "increasing", "warning", "1020", "195")
    assert shop.check(rows)["findings"] == []


def test_a_signals_place_is_left_free(shop):
    shop.line(signals=[{"id": "S1", "km": "9+000", "facing": "increasing", "kind": "main"}]).slowdowns()
    assert shop.plan()[1]["km"] == "8+985"


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.4.a")
def test_more_pis_where_two_are_not_enough(shop):
    """On BAcc a train may need 2700 m to stop, and the usual PIs give it 1400."""
    rows = shop.line(200, block="BAcc").slowdowns({"direction": "increasing"}).plan()
    assert [row["role"] for row in rows] == ["additional", "additional", "advance", "warning"]
    assert shop.check(rows)["findings"] == []
    for fewer in (rows[1:], rows[2:]):
        result = shop.check(fewer)
        assert found(result) == set()
        assert found(result, by="emulation") == {"protection"}


def test_near_the_end_of_a_slow_track_the_distance_is_reduced_with_a_warning(shop):
    rows = shop.line(50).slowdowns({"from": "0+900", "to": "1+000"}).plan()
    assert [row["km"] for row in rows[:2]] == ["0+000", "0+015"]
    assert found(shop.check(rows), "warning") == {"reduced_distance"}


@pytest.mark.parametrize("start", ["0+000", "0+010", "0+300"])
def test_where_no_layout_can_protect_it_plan_says_why_and_writes_nothing(shop, start):
    shop.line().slowdowns({"from": start, "to": "1+000"})
    done = cli("plan", shop.line_file, shop.slowdown_file, "-o", shop.folder / "out.csv")
    assert done.exit_code == 1
    assert "No layout protects RL-1 on track unico in the increasing direction" in done.stdout
    assert "extend the line file" in done.stdout
    assert not (shop.folder / "out.csv").exists()


def test_the_printed_plan_names_track_direction_signs_and_numbers(shop):
    shop.line().slowdowns()
    printed = " ".join(cli("plan", shop.line_file, shop.slowdown_file, "--first-pi", "3-1-334").stdout.split())
    for words in ("track unico, decreasing direction", "9+000 warning sign", "10+200 end sign", "advance PI 3-1-336"):
        assert words in printed


@pytest.mark.slow
@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.integers(-25, 25), min_size=30, max_size=30),
    st.lists(st.sampled_from([60, 90, 110, 140, 180]), min_size=6, max_size=6),
    st.integers(5000, 6500),
    st.integers(1, 900),
    st.sampled_from([10, 30, 33, 60, 100]),
    st.sampled_from(["Bca", "BAcc"]),
)
def test_a_plan_on_any_line_passes_when_read_back(shop, permilles, speeds, start_m, length_m, kmh, block):
    shop.line(
        last="12+000",
        block=block,
        gradients=[{"km": km(400 * index), "permille": value} for index, value in enumerate(permilles)],
        speeds=[{"km": km(2000 * index), "kmh": value} for index, value in enumerate(speeds)],
    ).slowdowns({"from": km(start_m), "to": km(start_m + length_m), "kmh": kmh})
    assert {finding["rule"] for finding in shop.check(shop.plan(telegrams=True))["findings"]} <= {"not_slower"}


@pytest.mark.parametrize("level_from_m", range(9700, 10001, 75))
def test_where_a_descent_ends_just_before_the_start_among_more_gradients_than_a_telegram_holds(shop, level_from_m):
    """The run-on is then zero, so the train must not count on a descent that it knows only as the worst case."""
    rough = [{"km": km(at_m), "permille": -30 + at_m // 100 % 2} for at_m in range(0, level_from_m, 100)]
    dip = [(level_from_m, 0), (10060, -30), (10100, 0)] + [
        (at_m, at_m // 100 % 2 * -30) for at_m in range(10200, 14000, 100)
    ]
    shop.line(gradients=rough + [{"km": km(at_m), "permille": value} for at_m, value in dip])
    rows = shop.slowdowns({"to": "10+020", "direction": "increasing"}).plan()
    assert shop.check(rows)["findings"] == []


def test_a_slowdown_at_the_line_speed_is_protected_from_the_descent_before_it(shop):
    shop.line(60, gradients=[{"km": "0+000", "permille": -25}, {"km": "9+970", "permille": 0}])
    assert [row["role"] for row in shop.slowdowns({"kmh": 60}).plan()] == ["advance", "warning"] * 2


@pytest.mark.parametrize("start_m", [10085, 10100, 10115])
def test_the_search_for_the_braking_distance_keeps_clear_of_the_lines_pis(shop, start_m):
    rows = shop.line(block="BAcc").slowdowns({"from": km(start_m), "direction": "increasing"}).plan()
    assert "additional" in [row["role"] for row in rows]


def test_additional_pis_go_further_out_past_a_rise_in_the_line_speed(shop):
    shop.line(block="BAcc", speeds=[{"km": "0+000", "kmh": 100}, {"km": "7+600", "kmh": 250}])
    assert shop.check(shop.slowdowns({"direction": "increasing"}).plan())["findings"] == []


def test_at_the_foot_of_a_descent_the_run_on_from_it_counts(shop):
    """A brake commanded on the descent still builds up on the level, and no layout could change that."""
    shop.line(gradients=[{"km": "0+000", "permille": -30}, {"km": "9+970", "permille": 0}]).slowdowns({"kmh": 5})
    down, up = scmt.plan_pis(*shop.load()).check.to_json()["movements"]
    assert down["allowed_kmh"] > 5 + 6 + 5
    assert up["allowed_kmh"] == 5 + 6


def test_the_api_refuses_to_return_an_unsafe_plan(shop):
    with pytest.raises(scmt.NoLayout, match="extend the line file"):
        scmt.plan_pis(*shop.line().slowdowns({"from": "19+900", "to": "19+800"}).load())
