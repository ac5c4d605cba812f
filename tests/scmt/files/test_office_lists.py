"""Lists as offices keep them: no end date, a length, several lines, dashes, and km that a spreadsheet has changed."""

import json
from datetime import UTC, datetime

import pytest

import scmt
from scmt.files.disk import Upload
from scmt.files.pi_table import read_pi_table_as_csv
from tests.scmt.files.office import (
    CASES,
    FIRST,
    HEADER,
    LINE,
    PI_HEADER,
    PI_ROW,
    ids,
    import_line,
    notes,
    read,
    refusal,
    upload,
)
from tests.scmt.files.test_saved_files import as_xlsx
from tests.workshop import cli


def extents(content):
    return [(slowdown.id, slowdown.begin_m, slowdown.end_m, slowdown.kmh) for slowdown in read(content)[0]]


@pytest.mark.parametrize("name", ["two-blocks.csv", "two-blocks.xlsx"])
def test_both_blocks_are_read(name):
    assert extents(name) == [("RL-1", 4000, 4300, 30), ("RL-2", 8000, 8300, 10), ("RL-3", 13000, 14300, 60)]
    assert [str(slowdown.daily) for slowdown in read(name)[0]] == ["None", "None", "22:00-05:00"]
    assert "line 6: 'Rallentamenti notturni' is not read" in notes(name)


@pytest.mark.parametrize(
    ("name", "load", "reason"),
    [
        (
            "second-sheet.xlsx",
            scmt.load_slowdowns,
            "[Pagina 2], line 1: 'RL-2 | unico | 8+000 | 8+300 | 10' looks like",
        ),
        ("line-uncalculated.xlsx", import_line, "cell C2, Pendenza: the formula '=D2/E2*1000' was never calculated"),
        ("km-as-thousands.xlsx", scmt.load_slowdowns, "the point of 4.300 for thousands; write it as 4+300"),
        (
            "length-disagrees.csv",
            scmt.load_slowdowns,
            "Estesa: the length is given as 300 m, but from km 4+000 to km 4+030",
        ),
    ],
)
def test_a_case_that_is_refused(name, load, reason):
    assert reason in refusal(name, load)


def test_whole_numbers_are_km_with_a_warning():
    assert extents("km-as-tens.xlsx") == [("RL-1", 10_000, 20_000, 30)]
    assert "taken as km, so RL-1 runs from km 10+000 to km 20+000 and is 10000 m long" in notes("km-as-tens.xlsx")


@pytest.mark.parametrize("name", ["signed-below.xlsx", "km-format.xlsx", "until-24.xlsx", "dash.xlsx"])
def test_a_case_that_is_read(name):
    assert extents(name)[0] == ("RL-1", 4000, 4300, 30)


def test_a_dash_is_empty_and_24_is_midnight():
    assert [str(slowdown.daily) for slowdown in read("dash.xlsx")[0]] == ["22:00-05:00", "None"]
    assert str(read("until-24.xlsx")[0][0].daily) == "22:00-00:00"


def test_a_signature_is_named():
    assert notes("signed-below.xlsx") == "signed-below.xlsx, line 4: 'Il Capo Reparto: M. Rossi' is not read"


def test_a_gradient_may_be_formatted_per_mille_but_not_per_cent():
    assert set(import_line(upload("line-permille-format.xlsx")).tracks[0].gradients.values) == {-8.5}
    rows = [["Progressiva", "Velocità", "Pendenza"], ["0+000", 100, -0.85], ["5+000"]]
    percent = as_xlsx(rows, change=lambda sheet: setattr(sheet["C2"], "number_format", '0.00"%"'))
    assert "'-0.85%' is not accepted" in refusal(percent, import_line)


@pytest.mark.parametrize("end", [None, "-", "fino a nuovo avviso", "A revoca"])
def test_no_end_date_is_until_further_notice(end):
    table = "no-end-date.csv" if end is None else [[*HEADER, "Dal", "Al"], [*FIRST, "01/03/2027 08:00", end]]
    (slowdown,), _ = read(table)
    moments = (
        datetime(2027, 3, 1, 6, 59, tzinfo=UTC),
        datetime(2027, 3, 1, 7, tzinfo=UTC),
        datetime(2999, 1, 1, tzinfo=UTC),
    )
    assert [slowdown.is_valid_between(moment, moment) for moment in moments] == [False, True, True]


@pytest.mark.slow
def test_no_end_date_through_import_plan_check_report_and_run(shop):
    line, slowdowns, pis = CASES / "line.yaml", shop.folder / "s.yaml", shop.folder / "pis.csv"
    assert cli("import", CASES / "no-end-date.csv", "-o", slowdowns).exit_code == 0
    assert cli("plan", line, slowdowns, "-o", pis, "--at", "2027-02-01 08:00").exit_code == 2
    assert cli("plan", line, slowdowns, "-o", pis, "--at", "2090-01-01 08:00").exit_code == 0
    loaded = scmt.load_line(line)
    late = datetime(2090, 1, 1, tzinfo=UTC)
    result = scmt.check_pis(loaded, scmt.load_slowdowns(slowdowns, loaded), scmt.load_pis(pis, loaded), at=late)
    assert result.verdict == "pass"
    assert "left_over" not in [finding.rule for finding in result.findings]
    scmt.write_report(result, shop.folder / "r.html")
    assert "9000-01" not in (shop.folder / "r.html").read_text("utf-8")
    route = {"track": "unico", "from": "0+100", "to": "5+000"}
    for start, count in (("2027-02-01 08:00", 0), ("2090-01-01 08:00", 1)):
        scenario = shop.line().scenario(line=str(line), slowdowns="s.yaml", route=route, start={"time": start})
        assert len(scmt.load_scenario(scenario).slowdowns) == count


@pytest.mark.parametrize(
    ("headings", "cells", "reason"),
    [
        (["Dal", "Al"], ["", "01/03/2027 08:00"], "line 2, Dal: this is missing"),
        (["Dal", "Al"], ["02/03/2027 08:00", "01/03/2027 08:00"], "line 2, Dal / Al: the end must be later"),
        (["Dalle", "Alle"], ["22:00", ""], "line 2, Alle: this is missing"),
        (["Estesa (m)"], ["0,3"], "Estesa (m): the length is given as 0,3"),
        (["Estesa"], ["302"], "is 300 m"),
    ],
)
def test_a_refusal_names_the_users_column(headings, cells, reason):
    assert reason in refusal([[*HEADER, *headings], [*FIRST, *cells]])


def test_so_does_one_of_a_pi_table_even_in_the_register():
    assert "give both Dalle and Alle" in refusal([[*PI_HEADER, "Dalle", "Alle"], [*PI_ROW, "22:00"]], scmt.load_pis)
    text = read_pi_table_as_csv(upload([PI_HEADER, [*PI_ROW[:3], "50+000", *PI_ROW[4:]]]))
    with pytest.raises(scmt.Refused, match="line 2, Progressiva: km 50"):
        scmt.load_pis(Upload("pis.csv", text.encode()), LINE)


@pytest.mark.parametrize("length", ["1200", "1.200", "1 200 m", "1,2", "1,2 km", "circa 1200 metri", "1.200,00", "-"])
def test_a_length_that_agrees_with_ends_in_either_order(length):
    assert extents([[*HEADER, "Estesa"], ["RL-1", "unico", "5+200", "4+000", 30, length]]) == [("RL-1", 4000, 5200, 30)]


@pytest.mark.parametrize("speed", ["0", "0,0", "0 km/h"])
def test_speed_0_is_named_as_a_closure(speed):
    assert f"Velocità: '{speed}' means that the track is closed" in refusal([HEADER, [*FIRST[:4], speed]])


def test_short_metres_keep_their_meaning_with_a_warning():
    table = [HEADER, ["RL-1", "unico", "21+000", "21+2", 30]]
    assert extents(table) == [("RL-1", 21_000, 21_002, 30)]
    assert (
        notes(table) == "t.csv, line 2, Al km: '21+2' is read as km 21+002; if you mean 21+200, write all three digits"
    )
    assert "'2+80' is read as km 2+080" in notes([PI_HEADER, [*PI_ROW[:3], "2+80", *PI_ROW[4:]]], scmt.load_pis)
    assert "'5+2' is read as km 5+002" in scmt.import_file(upload([["km", "kmh"], ["0+0", 80], ["5+2"]])).text()


def of_lines(*names):
    return [["Linea", *HEADER], *([name, f"RL-{n}", *FIRST[1:]] for n, name in enumerate(names, start=1))]


@pytest.mark.parametrize(
    "name",
    [
        *(
            "FORLI'-CESENA",
            "Cesena \N{EN DASH} Forlì",
            "Linea Forlì/Cesena",
            "Forli-Cesna",
            "FO-CE",
            "F.lì - Ces.",
            "FC",
        ),
        *("ForliCesena", "Forlì\nCesena", "Forlì", "85 Forlì - Cesena (lenta)", "", '"', "idem", "85"),
    ],
)
def test_a_line_that_is_spelt_differently_is_ours(name):
    assert ids(of_lines("Forlì - Cesena", name, "Faenza - Ravenna")) == ["RL-1", "RL-2"]


def test_other_lines_are_named_and_counted_and_their_faults_do_not_matter():
    table = of_lines("Forlì - Ravenna", "Forlì - Cesena", "Forlì - Ravenna", "Lugo - Lavezzola")
    table[1][2:] = ["pari", "80+000", "#REF!", 0]
    assert ids(as_xlsx(table)) == ["RL-2"]
    assert "'Forlì - Ravenna' are not read, since this line is 'Forlì - Cesena' (2 in all): RL-1, RL-3" in notes(table)
    table[2][5] = 500
    assert refusal(as_xlsx(table)).startswith("t.xlsx, cell F3, Velocità: '500'")


def test_a_list_that_never_names_our_line():
    assert "'Adriatica' is taken to mean this line" in notes(of_lines("Adriatica", "Adriatica"))
    assert "no slowdown is of the line 'Forlì - Cesena'" in refusal(of_lines("Adriatica", "Tirrenica"))


def test_an_imported_list_keeps_its_lines_and_lengths():
    imported = scmt.import_file(upload(of_lines("Lugo - Lavezzola", "Forlì - Cesena"))).text()
    with pytest.warns(UserWarning, match="Lugo - Lavezzola"):
        assert [slowdown.id for slowdown in scmt.load_slowdowns(Upload("s.yaml", imported.encode()), LINE)] == ["RL-2"]
    imported = scmt.import_file(upload("length-disagrees.csv")).text()
    with pytest.raises(scmt.Refused, match="the length is given as 300 m"), pytest.warns(UserWarning, match="4.030"):
        scmt.load_slowdowns(Upload("s.yaml", imported.encode()), LINE)


def test_a_timetabled_table_that_names_stations_is_imported():
    header = ["Rallentamento", "Binario", "Tipo", "Da stazione", "A stazione", "Dalle", "Alle"]
    table = [header, ["RO-1", "unico", "in orario", "Forlì", "Cesena", "22:00", "05:00"]]
    imported = scmt.import_file(upload(table))
    assert imported.data["slowdowns"][0]["to_station"] == "Cesena"
    assert scmt.load_slowdowns(Upload("s.yaml", imported.text().encode()), LINE) == read(table)[0]
    table[1][4] = ""
    assert "give two different stations" in refusal(table, import_line)


def test_what_is_not_read_reaches_the_text_the_json_and_an_import(shop):
    table = CASES / "signed-below.xlsx"
    done = cli("import", table, "-o", shop.folder / "s.yaml", "--json")
    assert json.loads(done.stdout)["left_out"] == [f"{table}, line 4: 'Il Capo Reparto: M. Rossi' is not read"]
    done = cli("check", CASES / "line.yaml", table, shop.folder / "none.csv", "--json")
    assert json.loads(done.stdout)["input_notes"] == [f"{table}, line 4: 'Il Capo Reparto: M. Rossi' is not read"]
    assert "M. Rossi" in done.stderr


@pytest.mark.parametrize("ditto", ["", "idem", '"'])
def test_a_line_that_is_named_only_in_the_first_row_is_ours(ditto):
    assert ids(of_lines("Adriatica", ditto)) == ["RL-1", "RL-2"]


@pytest.mark.parametrize("weak", ["Forlì", "85"])
def test_a_weak_match_does_not_rule_out_another_name_whose_rows_fit_the_line(weak):
    table = of_lines("Adriatica", weak)
    assert "Give the line the same name in both files" in refusal(table)
    table[1][3:5] = ["80+000", "80+300"]
    assert ids(table) == ["RL-2"]


@pytest.mark.parametrize("name", ["Cesena - Forlì", "Forli-Cesna", "FO-CE", "FC", "ForliCesena", "85 Forlì - Cesena"])
def test_rows_of_other_lines_that_could_lie_on_ours_are_singled_out(name):
    table = of_lines(name, "Adriatica", "Adriatica", "Adriatica")
    table[3][2], table[4][3:5] = "pari", ["80+000", "80+300"]
    assert "have a track and km that this line has too: RL-2. If" in notes(table)


@pytest.mark.parametrize(
    "remark", ["A 30 km/h dal km 8,100 al km 8,400", "dal km 8+100 al km 8+400 a 30", "tra 8+100 e 8+400 V=30"]
)
def test_a_slowdown_that_is_written_as_a_sentence_is_refused(remark):
    assert "line 3" in refusal([HEADER, FIRST, [remark]])
    assert "line 1" in refusal([[remark], HEADER, FIRST])


def test_a_second_speed_is_not_passed_over_with_the_name_of_its_column():
    assert "Note: 'merci a 10 km/h' gives a speed" in notes([[*HEADER, "Note"], [*FIRST, "merci a 10 km/h"]])
    assert "Vel. merci: did you mean 'kmh'?" in refusal([[*HEADER, "Vel. merci"], [*FIRST, 10]])


def test_a_repeated_name_is_refused_at_its_cell():
    assert "cell A3, Rallentamento: two slowdowns are called 'RL-1'" in refusal(as_xlsx([HEADER, FIRST, FIRST]))


@pytest.mark.parametrize(
    "table",
    [
        [["PI RIMOSSI"], PI_HEADER, PI_ROW],
        [[*PI_HEADER, "Stato"], [*PI_ROW, "rimosso il 3/3"]],
        [[*PI_HEADER, "Rimosso"], [*PI_ROW, "x"]],
    ],
)
def test_a_pi_that_is_called_removed_does_not_count(table):
    assert "in place, but" in refusal(table, scmt.load_pis)


def test_a_pi_that_is_still_to_be_laid_or_removed_counts():
    table = [["PI da posare"], [*PI_HEADER, "Note", "Rimosso"], [*PI_ROW, "da rimuovere a fine lavori", "no"]]
    assert len(read(table, scmt.load_pis)[0]) == 1


@pytest.mark.slow
def test_the_report_and_the_verdict_tell_of_what_was_not_read(shop):
    pis = shop.table(shop.line().slowdowns().plan())
    listed = shop.write("s.csv", "id;track;from;to;kmh\nRL-1;unico;10+000;10+200;30\nIl Capo <b>\n")
    done = cli("check", shop.line_file, listed, pis, "--report", shop.folder / "r.html")
    report = (shop.folder / "r.html").read_text("utf-8")
    assert "line 3: &#39;Il Capo &lt;b&gt;&#39; is not read" in report
    assert "riga 3: &#39;Il Capo &lt;b&gt;&#39; non viene letto" in report
    assert "See the notes on reading the files: 1." in done.stdout
