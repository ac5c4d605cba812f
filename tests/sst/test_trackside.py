import json

import pytest

import scmt
from telegrams.eurobalise.codec import unshape
from telegrams.layout import Data, DefaultTelegram, SignalShows, data_of
from telegrams.payload import decode
from tests.workshop import PASSENGER, at, cli, details, events, kinds, said, signal


def listed(shop, facing="increasing"):
    return [pi for pi in json.loads(cli("pis", shop.line_file, "--json").stdout)["pis"] if pi["facing"] == facing]


def metres(pi):
    return int(pi["km"].replace("+", ""))


def items(text):
    return decode(unshape(bytes.fromhex(text) if isinstance(text, str) else text).user).items


@pytest.mark.clause("05/2003 1.2")
def test_each_kind_of_pi_is_derived(shop):
    speeds = [{"km": "0+000", "kmh": 100}, {"km": "4+500", "kmh": 60}, {"km": "6+500", "kmh": 100}]
    shop.line(
        speeds=speeds, signals=[signal("A1", 9000), signal("S1", 10_000), signal("A2", 14_600), signal("S2", 15_100)]
    )
    special = [pi for pi in listed(shop) if pi["type"] != "L"]
    assert [pi["type"] for pi in special] == ["aV", "V", "V", "A", "R", "S", "A", "R", "S"]
    wanted_m = [3500, 4500, 6500, 9000, 9800, 10_000, 14_600, 14_900, 15_100]
    assert all(0 <= at_m - metres(pi) <= 30 for at_m, pi in zip(wanted_m, special, strict=True))
    assert [pi["signal"] for pi in special if pi["switched"]] == ["A1", "S1", "A2", "S2"]


def test_a_signal_announced_too_late_gets_a_pi_that_brings_its_curve_forward(shop):
    shop.line(signals=[signal("A1", 9500), signal("S1", 10_000)])
    (early,) = (pi for pi in listed(shop) if pi["type"] == "PA")
    assert early["switched"]
    assert 8870 <= metres(early) <= 8900


@pytest.mark.slow
@pytest.mark.clause("05/2003 1.2")
def test_fixed_semi_fixed_and_variable_data_stay_apart(shop):
    for pi in listed(shop.bca()):
        first, second = ({data_of(type(item)) for item in items(pi[key])} for key in ("telegram_1", "telegram_2"))
        assert first <= {Data.FIXED}
        if pi["switched"]:
            assert second == {Data.VARIABLE}
        else:
            assert second <= {Data.FIXED}
    for row in shop.slowdowns().plan(telegrams=True):
        assert {data_of(type(item)) for item in items(row["telegram_1"])} == {Data.SEMI_FIXED, Data.FIXED}


@pytest.mark.clause("05/2003 1.2")
def test_an_encoder_switches_one_balise_and_no_other(shop):
    def sent(**aspects):
        return dict(scmt.Simulation(scmt.load_scenario(shop.scenario("8+900", "10+500", aspects=aspects))).balises)

    shop.bca()
    clear, stop, diverging = sent(), sent(S1="R"), sent(S1="RV 60")
    assert [at_m for at_m in clear if clear[at_m] != stop[at_m]] == [103, 1103]
    assert [items(bits[103]) for bits in (clear, stop, diverging)] == [
        (SignalShows(1000, 0, 1, 8002, 30, *state),) for state in ((1, 0, 0), (0, 0, 0), (1, 60, 1200))
    ]


@pytest.mark.clause("05/2003 1.2")
@pytest.mark.parametrize("name", ["A1", "S1"])
def test_a_dead_encoder_leaves_the_default_telegram_which_stops_the_train_and_raises_an_alarm(shop, name):
    pi = next(pi for pi in listed(shop.bca()) if pi["signal"] == name)
    assert items(pi["default_telegram"]) == (DefaultTelegram(0),)
    result = shop.run(train=PASSENGER, faults=[{"dead_encoder": name}])
    assert events(result, "pi_lost")[0].run_m == pytest.approx(metres(pi) + 4, abs=2)
    assert details(result, "fault_shown") == [f"SCMT: rilevato guasto al segnale di {name}"]
    assert result.to_json()["alarms"] == [
        {"time_s": 0, "message": f"the encoder of PI {pi['pi']} (signal {name}) has failed"}
    ]


def test_a_repaired_encoder_troubles_no_train(shop):
    result = shop.bca().run(faults=[{"dead_encoder": "S1", "from_s": 10, "until_s": 20}])
    assert "pi_lost" not in kinds(result)
    assert [alarm.time_s for alarm in result.alarms] == [10]


@pytest.mark.clause("05/2003 1.2")
@pytest.mark.parametrize(
    ("fault", "alarms"),
    [
        ({"lose_pi": "S3"}, 1),
        ({"lose_balise": "S3", "balise": 2}, 1),
        ({"lose_code": "S3"}, 1),
        ({"lose_balise": "S3", "balise": 1}, 0),
        ({"lose_pi": "0-1-9"}, 0),
        ({"flip_bits": "S3"}, 0),
    ],
)
def test_the_diagnostics_see_only_what_has_a_cable(shop, fault, alarms):
    assert len(shop.bacc().run(faults=[fault]).alarms) == alarms


def test_derived_pis_can_be_renumbered_moved_left_out_and_added(shop):
    changes = [
        {"pi": "S1", "number": "3-1-334", "km": "9+990"},
        {"pi": "0-1-5", "km": "4+400"},
        {"pi": "0-1-7", "omit": True},
        {"type": "PR", "km": "9+600", "facing": "increasing", "number": "3-1-335"},
    ]
    by_name = {pi["pi"]: (pi["type"], pi["km"]) for pi in listed(shop.bca(pis=changes))}
    assert [by_name.get(name) for name in ("3-1-334", "0-1-5", "0-1-7", "3-1-335")] == [
        ("S", "9+990"),
        ("L", "4+400"),
        None,
        ("PR", "9+600"),
    ]
    timeline = [{"at_s": 327, "aspects": {"S1": "V"}}]
    result = shop.run("1+000", train=PASSENGER, aspects={"S1": "R"}, timeline=timeline)
    assert "pi_lost" not in kinds(result)
    assert details(result, "signal_passed")[0] == "G"
    assert at(result, 9590, "constraint") == "signal"
    assert at(result, 9610, "permitted_kmh") == pytest.approx(100)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pi": "S1", "omit": True}, "must lie at the signal"),
        ({"pi": "S1", "km": "10+001"}, "must lie at the signal"),
        ({"pi": "0-1-99", "omit": True}, "has no PI 0-1-99"),
        ({"pi": "0-1-5", "km": "9+005"}, "within 15 m"),
        ({"pi": "0-1-5", "number": "0-1-6"}, "macroarea 0 is kept"),
        ({"pi": "0-1-5"}, "to change a PI"),
        ({"type": "R", "km": "4+400"}, "to add one"),
    ],
)
def test_a_bad_change_is_refused(shop, change, words):
    done = cli("pis", shop.bca(pis=[change]).line_file)
    assert done.exit_code == 2
    assert words in done.stderr


@pytest.mark.parametrize(("ends", "name"), [(("7+000", "13+000"), "S1"), (("13+000", "7+000"), "S2")])
def test_signals_on_one_spot_each_keep_a_pi_of_their_own(shop, ends, name):
    shop.line(
        signals=[signal("S1", 10_000), signal("A3", 10_000), signal("S2", 10_000, "decreasing"), signal("S3", 12_000)]
    )
    assert "pi_lost" not in kinds(shop.run(*ends))
    result = shop.run(*ends, aspects={name: "R"})
    assert 9975 < events(result, "train_trip")[0].run_m <= 10_000


def test_a_slowdown_among_signals_is_planned_and_checked(shop):
    rows = shop.bca().slowdowns().plan()
    (warning,) = shop.check(rows)["findings"]  # trains start from S2, and may stand in the slowdown
    assert (warning["rule"], warning["origin"]["name"]) == ("driver_only", "S2")
    assert metres(rows[1]) == 8985
    assert said(shop.run(driver="careful")) == []
