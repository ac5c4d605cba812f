"""RINF's data. All but the Salerno line's are invented."""

import csv
import json
import random
import re

import pytest

import scmt
from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.importers.rinf.queries import lines_query, sections_query
from scmt.files.importers.rinf.results import VARIABLES
from tests.foreign_files import rinf_csv, rinf_json, section
from tests.plants import EXAMPLES
from tests.test_docs import blocks, replay
from tests.workshop import cli

ALWAYS = ["signals", "points", "ranks"]
AB = section("ALFA", "S.BETA DI SOTTO", "0+000", "8+000", 8)
BC = section("S.BETA DI SOTTO", "GAMMA", "8+000", "14+023", 6.023, kmh="80", gradients="-2.5(8.000) +3.0(9.500)")
CD = section("GAMMA", "DELTA", "14+023", "20+000", 5.977)
BETA_GAMMA = "S. Beta di Sotto - Gamma"


def read(*rows, **options):
    return scmt.import_file(Upload("rinf.json", rinf_json(rows).encode()), **options)


def marks(imported):
    return [tuple(entry.values()) for entry in imported.data["left_out"] if entry["what"] not in ALWAYS]


def notes(imported):
    return "\n".join(note.to("en") for note in imported.notes())


def values(imported, key):
    return [tuple(entry.values()) for entry in imported.data["tracks"][0][key]]


def test_sound_sections_give_a_line_with_no_doubt_but_what_rinf_never_has():
    imported = read(AB, BC, CD)
    assert imported.data["line"] == "Alfa - Delta"
    assert values(imported, "km") == [("0+000", "20+000")]
    assert values(imported, "speeds") == [("0+000", "100"), ("8+000", "80"), ("14+023", "100")]
    assert values(imported, "gradients") == [("0+000", "1"), ("8+000", "-2.5"), ("9+500", "3"), ("14+023", "1")]
    assert values(imported, "places")[1:3] == [("8+000", "S. Beta di Sotto"), ("14+023", "Gamma")]
    assert imported.data["left_out"] == [{"what": what} for what in ALWAYS]


def test_neither_the_order_of_the_sections_nor_their_direction_matters():
    turned = BC | {
        f"{one}_{key}": BC[f"{other}_{key}"]
        for one, other in (("start", "end"), ("end", "start"))
        for key in ("name", "km")
    }
    imported = read(CD, AB, turned)
    assert imported.data == read(AB, BC, CD).data
    assert "the sections, which RINF lists out of order" in notes(imported)


@pytest.mark.parametrize("delimiter", ",;")
def test_csv_gives_what_json_does(delimiter):
    file = Upload("rinf.csv", rinf_csv([AB, BC, CD], delimiter).encode("utf-8-sig"))
    assert scmt.import_file(file).data == read(AB, BC, CD).data


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_salerno_sample_gives_the_demos_line(reference, form):
    text = (reference / "italy/rinf_C148_salerno_mercato.csv").read_text("utf-8")
    if form == "json":
        text = rinf_json(csv.DictReader(text.splitlines()))
    imported = scmt.import_file(Upload("rinf", text.encode()))
    line = scmt.load_line(Upload("line.yaml", imported.text().encode()))

    def described(line):
        (track,) = line.tracks
        places = [(place.position_m, place.name) for place in track.places]
        return line.name, track.id, track.chainage.stretches, list(track.speeds), list(track.gradients), places

    assert described(line) == described(scmt.load_line(reference / "italy/salerno-mercato.yaml"))
    assert described(line) == described(scmt.load_line(EXAMPLES / "line.yaml"))


@pytest.mark.parametrize(
    ("change", "said", "marked"),
    [
        ({"length_km": "6023"}, "is 6023 m long, as its km say, and not 6023 km", []),
        ({"length_km": "6.5"}, "6.5 km, since its km are 6023 m apart", [(f"length {BETA_GAMMA}", "8+000", "14+023")]),
        ({"length_km": ""}, "nothing confirms its km", [(f"length {BETA_GAMMA}", "8+000", "14+023")]),
        ({"kmh": "80;90"}, "highest of the speeds", [(f"speed {BETA_GAMMA}", "8+000", "14+023")]),
        ({"kmh": ""}, "It has 100 km/h", [(f"speed {BETA_GAMMA}", "8+000", "14+023")]),
        ({"kmh": "80;fast"}, "out of range: fast", [(f"values {BETA_GAMMA}", "8+000", "14+023")]),
        ({"gradients": "+3(9.5) -2(8) +1(12)"}, "the gradients, which RINF lists out of order", []),
        ({"gradients": "-2(8) +9(15.5)"}, "9 ‰ begins at km 15+500", [("gradient 15+500", "15+500", "20+000")]),
        ({"gradients": "-2(8) -18(112.4)"}, "off the line", [("gradient 112+400", "8+000", "14+023")]),
        ({"gradients": "-2(8) +5(8) 0(9)"}, "steepest of the gradients", [("gradient 8+000", "8+000", "9+000")]),
        ({"gradients": "-2(8) +500(9)"}, "+500(9)", [(f"values {BETA_GAMMA}", "8+000", "14+023")]),
        ({"gradients": "-2(8) steep"}, "steep", [(f"values {BETA_GAMMA}", "8+000", "14+023")]),
        ({"gradients": ""}, "from km 8+000 to 14+023", [("gradient 8+000", "8+000", "14+023")]),
        ({"protection": "None"}, "does not list SCMT", [("protection", "8+000", "14+023")]),
        ({"etcs": "2"}, "ETCS", [("ETCS", "8+000", "14+023")]),
        ({"end_km": "L1 | 14+23;L2 | 70+5"}, "L2 (km 70+005)", [("junction Gamma", "14+023")]),
        ({"end_km": "L1 | 14+23;L1 | 70+5"}, "km 70+005 of Gamma", [("km of Gamma", "8+000", "20+000")]),
    ],
)
def test_each_fault_is_named_and_each_doubt_marks_its_stretch(change, said, marked):
    imported = read(AB, BC | change, CD)
    assert said in notes(imported)
    assert marks(imported) == [(what, "unico", *kms) for what, *kms in marked]


def test_of_two_speeds_the_higher_is_kept():
    assert values(read(AB, BC, BC | {"kmh": "90"}, CD), "speeds")[1] == ("8+000", "90")


def test_a_section_twice_is_one_section():
    imported = read(AB, BC, BC, CD)
    assert imported.data == read(AB, BC, CD).data
    assert f"the 2 rows for {BETA_GAMMA} are one section" in notes(imported)


def test_a_second_running_track_is_marked():
    imported = read(AB, BC | {"track": "1"}, BC | {"track": "2"}, CD)
    assert marks(imported) == [("further tracks", "linea", "8+000", "14+023")]


def test_an_end_with_another_lines_km_is_placed_by_its_sections_length():
    imported = read(AB | {"start_km": "L1 | 53+90"}, BC, CD | {"end_km": "L1 | 43+664"})
    assert values(imported, "km") == [("0+000", "20+000")]
    assert marks(imported) == [("km of Alfa", "unico", "0+000", "8+000"), ("km of Delta", "unico", "14+023", "20+000")]


def test_km_that_begin_again_put_the_whole_track_in_doubt():
    assert ("km of Delta", "unico") in marks(read(AB, BC, CD | {"end_km": "L1 | 5+977"}))


def test_a_section_that_nothing_places_puts_the_whole_track_in_doubt():
    assert ("unplaced sections", "unico") in marks(read(AB, BC, CD | {"end_km": "", "length_km": ""}))


def test_a_gap_parts_the_line_into_tracks_with_marked_ends():
    imported = read(AB, CD)
    assert [track["km"] for track in imported.data["tracks"]] == [
        [{"from": "0+000", "to": "8+000"}],
        [{"from": "14+023", "to": "20+000"}],
    ]
    assert ("beyond Gamma", "tratto 2", "14+023") in marks(imported)


def test_an_unknown_variable_bears_on_the_whole_line():
    assert marks(read(AB | {"tilting": "140", "contactLine": "DC"})) == [("column tilting",)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (rinf_json([]), "found no section"),
        (rinf_json([{"line": "L1", "place": "ALFA"}]), "scmt rinf --line"),
        ("<sparql/>", "as JSON or CSV"),
        (rinf_json([AB, BC | {"line": "L2"}]), r"several lines \(L1, L2\)"),
        (rinf_json([AB | {"kmh": ""}]), "--kmh"),
        (rinf_csv([AB, BC | {"end_name": ""}]), "line 3, end_name: a section needs a named point"),
        (rinf_csv([AB | {"end_name": "ALFA"}]), "line 2: this section ends where it begins"),
        (rinf_csv([AB | {"start_km": "", "end_km": ""}]), "line 2, start_km: no point from Alfa"),
        (rinf_csv([AB | {"maxSpeed": "90"}]), "line 2, maxSpeed: this variable is given twice"),
        (rinf_csv([AB]) + "L1,GAMMA", "line 3: this row has 2 cells"),
        ('{"results": {"bindings": [{"kmh": 5}]}}', "needs a 'value'"),
        ('{"results": {"bindings": ' + "[" * 60, "levels of nesting"),
    ],
    ids=range(12),
)
def test_refusals(text, reason):
    with pytest.raises(scmt.Refused, match=reason):
        scmt.import_file(Upload("rinf", text.encode()))


@pytest.mark.parametrize(
    ("limit", "write"), [("ROWS", rinf_csv), ("CELLS", rinf_csv), ("ROWS", rinf_json), ("VALUES", rinf_json)]
)
def test_the_limits_hold(monkeypatch, limit, write):
    monkeypatch.setattr(limits, limit, getattr(limits, limit)._replace(maximum=2))
    with pytest.raises(scmt.Refused, match=f"more than 2 {limit.lower()}"):
        scmt.import_file(Upload("rinf", write([AB, BC, CD]).encode()))


def test_dismissing_sets_a_reason_on_each_entry_of_that_name(shop):
    source = shop.write("rinf.json", rinf_json([row | {"protection": ""} for row in (AB, BC)]))
    done = cli(
        "import", source, "-o", shop.folder / "l.yaml", "--dismiss", "protection", "--dismiss", "ranks", "--json"
    )
    assert json.loads(done.stdout)["to_dismiss"] == ["signals", "points"]
    line = scmt.load_line(shop.folder / "l.yaml")
    assert [element.what for element in line.left_out if element.dismissed] == ["ranks", "protection", "protection"]


def test_an_unknown_name_cannot_be_dismissed(shop):
    done = cli("import", shop.write("r.json", rinf_json([AB])), "-o", shop.folder / "l.yaml", "--dismiss", "signal")
    assert done.exit_code == 2
    assert 'called "signal"; dismiss any of "signals", "points", "ranks"' in done.stderr
    assert not (shop.folder / "l.yaml").exists()


@pytest.mark.slow
def test_a_slowdown_passes_only_once_what_rinf_lacks_is_dismissed(shop):
    shop.line_file = shop.folder / "line.yaml"
    read(AB, BC, CD, dismiss=ALWAYS).write(shop.line_file)
    rows = shop.slowdowns().plan()
    assert shop.check(rows)["verdict"] == "pass"
    read(AB, BC, CD, dismiss=["points", "ranks"]).write(shop.line_file)
    assert shop.check(rows)["verdict"] == "fail"


def test_the_results_of_the_first_query_are_refused_with_the_name_of_the_second():
    with pytest.raises(scmt.Refused, match="scmt rinf --line"):
        scmt.import_file(Upload("lines.csv", b"line,place,next_place\r\nL1,ALFA,BETA\r\n"))


def test_the_query_selects_the_variables_that_are_read():
    selected = sections_query("L1").partition("SELECT")[2].partition("WHERE")[0]
    assert set(re.findall(r"(?<!STR\()\?(\w+)", selected)) == set(VARIABLES) - {"length_m"}


@pytest.mark.parametrize("query", [sections_query, lines_query])
def test_what_a_user_types_stays_text_in_a_query(query):
    assert r'"a\" } $x \\"' in query('a" } $x \\')


def test_the_command_prints_nothing_but_the_query_on_standard_output():
    assert cli("rinf", "--line", "C148").stdout == sections_query("C148")
    assert cli("rinf").exit_code == 2


@pytest.mark.slow
def test_with_any_values_spoilt_the_line_is_the_same_or_has_a_mark():
    """Every value that can be spoilt here is confirmed by another, so that no change can pass unseen."""
    chance = random.Random(0)
    sound = read(AB, BC, CD).data["tracks"]
    spoilt = ["", "x", "0", "-1", "1e999", "nan", "L1 | 0+0", "L1 | 99+1", "L1 | 3+0;L1 | 16+0", "+4(77.7)", "\x07"]
    for _ in range(300):
        rows = [dict(row) for row in (AB, BC, CD)]
        for _ in range(chance.randint(1, 3)):
            key = chance.choice(["start_km", "end_km", "length_km", "kmh", "gradients"])
            chance.choice(rows)[key] = chance.choice(spoilt)
        imported = read(*chance.sample(rows, 3), kmh=100)
        assert imported.data["tracks"] == sound or marks(imported), rows


def test_the_manuals_example(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    shop.write("rinf.csv", *blocks("docs/rinf.md", "csv"))
    assert replay(*blocks("docs/rinf.md", "console")) == 0
