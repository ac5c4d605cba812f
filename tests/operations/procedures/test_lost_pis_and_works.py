"""05/2003 4.2, 6.1 and 6.2, and 29/2005 1 and 5, as `scmt ask` answers them. The tables are from the regulations."""

import json

import pytest

from tests.plants import EXAMPLES, track
from tests.workshop import cli, signal

clause = pytest.mark.clause


def three_stations(shop, block="Bca", keys=None, **middle):
    """Alfa, Beta and Gamma. B1 is between the first two; A2, SH and SP are the signals of Beta."""
    places = {"S0": 1000, "B1": 4000, "A2": 7000, "SH": 8000, "SP": 9000, "SG": 15_000}
    signals = [signal(name, at_m, **(keys or {}).get(name, {})) for name, at_m in places.items()]
    stations = [
        {"id": "Alfa", "signals": ["S0"]},
        {"id": "Beta", "signals": ["SH", "SP"]} | middle,
        {"id": "Gamma", "signals": ["SG"]},
    ]
    tracks = [track("unico", signals, last=17_000, block=block, direction="increasing")]
    shop.line_file = shop.write("line.json", {"scmt": 1, "line": "Invented", "tracks": tracks, "stations": stations})
    return shop.line_file


def asked(question, line, *words, status=0):
    done = cli("ask", question, line, *words, "--json")
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout)


def refusal(question, line, *words):
    return asked(question, line, *words, status=2)["refused"][0]


UNSTAFFED = {"staffing": "unstaffed"}


@clause("05/2003 4.2")
@pytest.mark.parametrize(
    ("name", "block", "keys", "station", "case", "words"),
    [
        ("B1", "BAcf", {"permissive": True}, {}, "a", "art. 48 RS"),
        ("B1", "BAcf", {}, {}, "b", "at sight as far as the next signal."),
        ("B1", "BAcc", {}, {}, "b", "A code on board"),
        ("SP", "Bca", {}, {}, "c", "starting signal closes suddenly"),
        ("SP", "BEM", {}, {"staffing": "disabled"}, "d", "starting signal closes suddenly"),
        ("B1", "BEM", {}, {}, "e", "letter A unlit."),
        ("SP", "Bca", {"letter": "A"}, UNSTAFFED, "e", "must not be released artificially"),
        ("B1", "BEM", {"staffed": True}, {}, "f", "PBI signal closes suddenly"),
        ("SH", "Bca", {"letter": "D"}, UNSTAFFED, "g", "letter D"),
        ("B1", "BAcc", {"letter": "P"}, {}, "h", "letter P"),
        ("SH", "BAcf", {"letter": "P"}, UNSTAFFED, "h", "letter P"),
        ("SP", "BAcc", {"letter": "P"}, UNSTAFFED, "h", "letter P"),
        ("A2", "Bca", {}, {}, "i", "ready to obey the next main signal"),
        ("SH", "Bca", {"letter": "D"}, {}, None, "None of the cases"),
        ("SH", "BAcf", {"letter": "D"}, UNSTAFFED, None, "None of the cases"),
        ("SP", "Bca", {}, UNSTAFFED, None, "None of the cases"),
        ("B1", "Bca", {"staffed": True}, {}, None, "None of the cases"),
    ],
)
def test_which_case_applies(shop, name, block, keys, station, case, words):
    answer = asked("lost", three_stations(shop, block, {name: keys}, **station), f"equipment={name}")
    assert answer["case"] == case
    assert words in answer["points"][1]["message"]
    assert ("artificially" in answer["points"][1]["message"]) == (case == "e" and block == "Bca")


@clause("05/2003 4.3")
@pytest.mark.parametrize(
    ("name", "station", "tell", "called"),
    [
        ("B1", {}, "DM di Beta", "PBI N° B1 tra Alfa e Beta"),
        ("B1", UNSTAFFED, "DM di Gamma", "PBI N° B1 tra Alfa e Beta"),
        ("SH", {}, "DM di Beta", "protezione di Beta"),
        ("SP", {}, "DM di Gamma", "partenza di Beta"),
        ("SP", {"control": "remote"}, "DCO", "partenza di Beta"),
    ],
)
def test_who_is_told_and_the_exact_formulas(shop, name, station, tell, called):
    answer = asked("lost", three_stations(shop, **station), f"equipment={name}")
    assert answer["tell"] == tell
    assert answer["points"][0]["formula"] == f"SCMT: rilevato guasto al segnale di {called}"
    assert answer["exclusion"] == f"Escludete SCMT in corrispondenza segnale di {called}"


@clause("05/2003 4.3")
def test_an_inner_home_signal_is_a_home_signal_and_the_file_may_say_which_a_signal_is(shop):
    line = three_stations(shop, keys={"S0": {"function": "starting"}}, signals=["B0", "SH", "SP"])
    plant = json.loads(line.read_text())
    plant["tracks"][0]["signals"].append(signal("B0", 7500, kind="main"))
    answers = (asked("lost", shop.write("line.json", plant), f"equipment={name}") for name in ("SH", "S0"))
    assert [answer["exclusion"].partition("segnale di ")[2] for answer in answers] == [
        "protezione di Beta",
        "partenza di Alfa",
    ]


@clause("05/2003 5")
def test_only_a_main_signal_is_excluded_and_an_unknown_pi_is_refused(shop):
    line = three_stations(shop)
    assert [asked("lost", line, f"equipment={name}")["exclusion"] for name in ("A2", "0-1-3", "3-1-334")] == [None] * 3
    assert asked("lost", line, "equipment=0-1-3")["points"][0]["formula"] == "SCMT: guasto a terra"
    assert "no signal" in refusal("lost", line, "equipment=S9")
    assert "the line has no PI 0-9-9" in refusal("lost", line, "equipment=0-9-9")


REMOTE, AROUND = {"control": "remote"}, ["Alfa", "Gamma"]


@clause("05/2003 6.2")
@pytest.mark.parametrize(
    ("name", "block", "station", "regime", "excluded"),
    [
        ("SP", "BAcc", {}, "", "SP"),
        ("SP", "BAcc", REMOTE, "", "SP"),
        ("SH", "BAcc", {}, "", ["Alfa", "Beta"]),
        ("B1", "BAcc", {}, "", ["Alfa", "Beta"]),
        ("SP", "BAcc", UNSTAFFED, "", AROUND),
        ("SH", "Bca", {}, "", "SH"),
        ("SH", "BEM", {"staffing": "disabled"}, "", "SH"),
        ("SP", "BAcf", REMOTE, "j", "SP"),
        ("SP", "BAcf", REMOTE, "tp_from_j", "SP"),
        ("SP", "BAcf", REMOTE, "tp", AROUND),
        ("SH", "Bca", UNSTAFFED, "", AROUND),
        ("A2", "Bca", {}, "", ["Alfa", "Beta"]),
        ("B1", "BEM", {}, "", ["Alfa", "Beta"]),
    ],
)
def test_what_work_on_a_signal_excludes(shop, name, block, station, regime, excluded):
    answer = asked(
        "works", three_stations(shop, block, **station), "on=signalling", f"equipment={name}", f"regime={regime}"
    )
    assert (answer["signal"] or answer["stretch"]) == excluded
    assert any("back to regime J" in item["message"] for item in answer["points"]) == (regime == "tp_from_j")


@clause("05/2003 6.2")
def test_the_prescriptions_for_a_signal_that_is_not_held_at_stop_and_none_for_one_that_is(shop):
    line = three_stations(shop)
    rest = "da considerare a via impedita comunque disposto ed escludete SCMT in corrispondenza di tale segnale"
    for name, first in (("SH", "Fermate al segnale di protezione di Beta"), ("SP", "Segnale di partenza di Beta")):
        assert asked("works", line, "on=signalling", f"equipment={name}")["prescriptions"][1] == f"{first} {rest}"
    held = asked("works", line, "on=signalling", "equipment=SH", "held_at_stop=yes")
    assert held["prescriptions"] == []
    assert held["points"][1]["formula"] == "Segnali mantenuti a via impedita \N{EN DASH} I lavori non interessano SCMT"
    stretch = "track=unico", "from_station=Alfa", "to_station=Beta"
    assert asked("works", line, "on=signalling", *stretch)["prescriptions"] == ["Escludete SCMT da Alfa a Beta"]
    for wrong, reason in (
        (("equipment=A2", "held_at_stop=yes"), "a distant one cannot be held at stop"),
        ((*stretch, "held_at_stop=yes"), "only a signal can be held at stop"),
        ((*stretch, "equipment=SH"), "give this, or else the stretch's track and ends"),
        (("equipment=0-1-3",), "must be a block, distant, home or starting signal"),
    ):
        assert reason in refusal("works", line, "on=signalling", *wrong)


@clause("05/2003 6.1")
def test_work_on_scmt_alone_excludes_its_signal_or_its_stretch(shop):
    line = three_stations(shop)
    assert asked("works", line, "on=scmt", "equipment=B1")["signal"] == "B1"
    assert asked("works", line, "on=scmt", "equipment=0-1-13")["stretch"] == ["Beta", "Gamma"]
    assert "does not have both" in refusal("works", line, "on=scmt", "equipment=0-1-17")


@clause("29/2005 1")
def test_a_pointsmans_qualifications(shop):
    held = "electric_block=yes", "interlocking=yes"
    assert asked("qualifications", three_stations(shop), "station=Beta", *held)["lacking"] == []
    answer = asked("qualifications", EXAMPLES / "etcs.yaml", "station=Piana", *held, status=1)
    assert answer["lacking"] == ["radio_block"]


@clause("29/2005 5")
@pytest.mark.parametrize(
    ("block", "words", "by"),
    [
        *((block, ["for=crossing"], "dm") for block in ("BAcc", "BAcf", "Bca", "radio")),
        ("Bca", ["for=overtaking"], "nobody"),
        ("BEM", ["for=crossing"], "staff"),
        ("BEM", ["for=overtaking"], "staff"),
        ("radio", ["for=crossing", "telephone_block=yes"], "staff"),
        ("radio", ["for=crossing", "telephone_block=yes", "following=yes"], "dm"),
    ],
)
def test_who_establishes_that_a_train_is_complete(shop, block, words, by):
    assert asked("completeness", three_stations(shop, block), "track=unico", *words)["by"] == by
