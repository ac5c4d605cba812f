"""The layout here is typed by hand, so that the check is not tested against the planner."""

import pytest

import scmt
from scmt_messages.errors import Invalid
from tests.workshop import FREIGHT, cli, found, km


def row(number, place, facing, role, distance_m):
    where = {"pi": f"3-1-{number}", "slowdown": "RL-1", "track": "unico", "km": place, "facing": facing, "role": role}
    return where | {
        "kmh": 30,
        "distance_m": distance_m,
        "length_m": 200,
        "daily_from": "",
        "daily_to": "",
        "head_only": "",
    }


def laid(warning_m=1000):
    return [
        row(1, km(9800 - warning_m), "increasing", "advance", warning_m + 200),
        row(2, km(10000 - warning_m), "increasing", "warning", warning_m),
        row(3, km(10400 + warning_m), "decreasing", "advance", warning_m + 200),
        row(4, km(10200 + warning_m), "decreasing", "warning", warning_m),
    ]


def changed(index, **cells):
    rows = laid()
    rows[index] |= cells
    return rows


@pytest.fixture
def site(shop):
    return shop.line().slowdowns()


@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize("permille", [0, -20, 12])
def test_a_right_layout_passes(shop, permille):
    result = shop.line(permille=permille).slowdowns().check(laid())
    assert result["verdict"] == "pass"
    assert result["findings"] == []
    assert result["runs"] >= 7 * 2 * 2 * 3  # trains, directions, odometry, and nothing or either PI lost


@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize(
    ("cells", "rule"), [({"kmh": 60}, "speed"), ({"length_m": 20}, "length"), ({"head_only": "yes"}, "head_only")]
)
def test_a_permissive_coding_of_any_one_pi_fails_both_ways(site, index, cells, rule):
    result = site.check(changed(index, **cells))
    assert found(result) == {rule}
    assert found(result, by="emulation") == {"protection"}


def test_a_finding_says_what_where_how_much_and_the_remedy(site):
    finding = site.check(changed(1, kmh=60))["findings"][0]
    fields = [finding[key] for key in ("slowdown", "pi", "track", "direction", "km", "required", "actual", "source")]
    assert fields == ["RL-1", "3-1-2", "unico", "increasing", "9+000", 30, 60, "05/2003 1.1"]
    assert finding["message"].endswith("30 km/h above the slowdown's 30 km/h. Code it with 30 km/h.")
    assert "Codificarlo con 30 km/h" in site.check(changed(1, kmh=60), "--lang", "it")["findings"][0]["message"]


@pytest.mark.clause("05/2003 3.4.a")
@pytest.mark.parametrize(
    ("cells", "errors", "warnings"),
    [
        ({"km": "9+010"}, set(), set()),
        ({"km": "8+990"}, set(), set()),
        ({"km": "9+011"}, {"place", "distance"}, set()),
        ({"km": "8+989"}, {"distance"}, {"place"}),
        ({"km": "9+100", "distance_m": 900}, {"place"}, set()),
        ({"km": "8+900", "distance_m": 1100}, set(), {"place"}),
        ({"km": "8+810", "distance_m": 1190}, {"spacing"}, {"place"}),
        ({"length_m": 199}, {"length"}, set()),
        ({"length_m": 400}, set(), {"length"}),
        ({"distance_m": 900, "length_m": 300}, set(), {"distance"}),
        ({"kmh": 31}, {"speed"}, set()),
        ({"kmh": 20}, set(), {"speed"}),
        ({"facing": "decreasing"}, {"facing", "presence"}, set()),
        ({"pi": "3-1-3"}, {"identity"}, {"linking"}),
        ({"pi": "0-1-9"}, {"identity"}, set()),
        ({"role": "additional"}, {"presence"}, set()),
        ({"slowdown": "RL-9"}, {"unknown_slowdown", "presence"}, set()),
        ({"daily_from": "22:00", "daily_to": "05:00"}, {"hours"}, set()),
    ],
)
def test_one_change_to_the_warning_pi(site, cells, errors, warnings):
    result = site.check(changed(1, **cells))
    assert found(result) == errors
    assert found(result, "warning") == warnings
    assert result["verdict"] == ("fail" if errors else "pass")


@pytest.mark.parametrize("cells", [{"km": "9+300"}, {"km": "8+700"}, {"facing": "decreasing"}])
def test_emulation_also_sees_a_moved_or_turned_pi(site, cells):
    assert found(site.check(changed(1, **cells)), by="emulation") == {"protection"}


@pytest.mark.clause("05/2003 3.4.a")
def test_one_direction_left_bare(site):
    result = site.check(laid()[:2])
    assert found(result) == {"presence"}
    assert found(result, by="emulation") == {"protection"}
    assert {finding["direction"] for finding in result["findings"]} == {"decreasing"}


def test_an_empty_table_fails(site):
    header = site.write("empty.csv", ",".join(laid()[0]))
    done = cli("check", site.line_file, site.slowdown_file, header)
    assert done.exit_code == 1
    assert "have no warning PI" in " ".join(done.stdout.split())


@pytest.mark.parametrize("permille", [0, -20])
def test_emulation_by_itself_catches_pis_laid_too_close(shop, permille):
    """With a warning distance of 400 m in the rule book, no rule objects."""
    shop.line(permille=permille, signal_distance_m=1000).slowdowns()
    result = shop.check(laid(400), "--rules", shop.write("rules.yaml", "warning_distance_m: 400"))
    assert found(result) == set()
    assert found(result, by="emulation") == {"protection"}


def test_a_pi_on_a_signals_place(shop):
    shop.line(signals=[{"id": "S1", "km": "9+010", "facing": "decreasing", "kind": "main"}]).slowdowns()
    assert found(shop.check(laid())) == {"spacing"}
    assert shop.check(changed(1, km="8+995", distance_m=1005))["findings"] == []


def test_a_pi_on_the_other_track(shop):
    track = {"km": [{"from": "0+000", "to": "20+000"}], "speeds": [{"km": "0+000", "kmh": 100}]}
    shop.line_file = shop.write(
        "two.json", {"scmt": 1, "line": "Two", "tracks": [{"id": name} | track for name in ("unico", "pari")]}
    )
    result = shop.slowdowns().check(changed(1, track="pari"))
    assert found(result) == {"track", "presence"}
    assert found(result, by="emulation") == {"protection"}


def test_pis_for_trains_that_are_not_bound_are_needless(shop):
    result = shop.line().slowdowns({"direction": "increasing"}).check(laid())
    assert result["verdict"] == "pass"
    assert found(result, "warning") == {"needless_pi"}


@pytest.mark.clause("05/2003 3.4.a")
def test_further_pis_are_judged_too(site):
    more = [row(5, "10+000", "increasing", "start", 0), row(6, "10+100", "increasing", "inside", 0) | {"length_m": 100}]
    assert site.check(laid() + more)["findings"] == []
    more[1]["length_m"] = 50
    assert found(site.check(laid() + more)) == {"length"}


def test_swapped_balises(site):
    rows = site.plan(telegrams=True)
    rows[1] |= {"telegram_1": rows[1]["telegram_2"], "telegram_2": rows[1]["telegram_1"]}
    result = site.check(rows)
    assert found(result) == {"balise_order"}
    assert found(result, by="emulation") == {"protection"}


def test_telegrams_are_what_the_train_reads(site):
    stale = site.slowdowns({"kmh": 60}).plan(telegrams=True)
    result = site.slowdowns().check([row | {"kmh": 30} for row in stale])
    assert found(result) == {"telegram"}
    assert found(result, by="emulation") == {"protection"}


def test_a_balise_of_another_pi(site):
    rows = site.plan(telegrams=True)
    rows[1]["telegram_2"] = rows[0]["telegram_2"]
    result = site.check(rows)
    assert found(result) == {"telegram"}
    assert found(result, by="emulation") == {"protection"}


def test_a_link_to_a_pi_that_has_been_renumbered(site):
    rows = site.plan(telegrams=True)
    rows[1] |= {"pi": "9-9-9", "telegram_1": "", "telegram_2": ""}
    result = site.check(rows)
    assert result["verdict"] == "pass"
    assert found(result, "warning") == {"linking"}


@pytest.mark.parametrize(
    ("hours", "errors", "emulation"),
    [(("22:00", "05:00"), set(), set()), (("", ""), set(), set()), (("23:00", "05:00"), {"hours"}, {"protection"}),
     (("22:00", "04:00"), {"hours"}, {"protection"})],
)  # fmt: skip
def test_coded_hours_must_cover_the_slowdowns(shop, hours, errors, emulation):
    shop.line().slowdowns({"daily": {"from": "22:00", "to": "05:00"}})
    result = shop.check([row | {"daily_from": hours[0], "daily_to": hours[1]} for row in laid()])
    assert found(result) == errors
    assert found(result, by="emulation") == emulation


def test_a_train_that_is_not_admitted_is_never_called_protected(shop):
    shop.line(permille=-35).slowdowns({"direction": "increasing"})
    weak = FREIGHT | {"name": "weak", "braked_percent": 35}
    alone = shop.check(laid()[:2], "--fleet", shop.write("fleet.json", {"scmt": 1, "trains": [weak]}))
    assert alone["verdict"] == "fail"
    assert found(alone, by="emulation") == {"not_admitted"}
    mixed = shop.check(laid()[:2], "--fleet", shop.write("fleet.json", {"scmt": 1, "trains": [weak, FREIGHT]}))
    assert mixed["verdict"] == "pass"
    assert found(mixed, "warning", "emulation") == {"not_admitted"}


def test_a_train_that_stalls_is_not_a_pass(shop):
    shop.line(permille=30).slowdowns({"direction": "increasing"})
    fleet = shop.write("fleet.json", {"scmt": 1, "trains": [FREIGHT | {"traction_ms2": 0.05}]})
    assert found(shop.check(laid()[:2], "--fleet", fleet), by="emulation") == {"not_judged"}


def test_the_run_on_by_hand(shop):
    """20 ‰ gives 9.81·20/1020 m/s², for the 13.8 s of a 600 m train in G: 9.556 km/h."""
    line, slowdowns = shop.line(permille=-20).slowdowns().load()
    fleet = scmt.load_fleet(shop.write("fleet.json", {"scmt": 1, "trains": [FREIGHT]}))
    result = scmt.check_pis(line, slowdowns, scmt.load_pis(shop.table(laid()), line), fleet=fleet)
    down, up = (outcome.worst.judgement for outcome in result.worst_assessments)
    assert down.allowed_kmh == pytest.approx(45.556, abs=0.001)
    assert up.allowed_kmh == pytest.approx(36, abs=0.001)
    assert down.peak_kmh == pytest.approx(44.556, abs=0.1)


def test_nothing_to_try_is_no_pass(site):
    line, slowdowns = site.load()
    for arguments in ({"slowdowns": []}, {"slowdowns": slowdowns, "fleet": []}):
        with pytest.raises(Invalid, match="at least one slowdown and one train"):
            scmt.check_pis(line, pis=[], **arguments)
