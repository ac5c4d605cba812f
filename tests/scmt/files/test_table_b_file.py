"""Reading table B from a sheet. Every table here is invented."""

import io
import json
import random
import re
import warnings
from datetime import date, time

import openpyxl
import pytest
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

import scmt
from scmt.files.disk import Upload
from scmt.files.table_b_file import load_table_b
from scmt.files.table_b_template import table_b_template
from tests.invented_table_b import GRADES, PERCENTS, TITLE, csv_of, generous_kmh, table_rows, write_table
from tests.workshop import cli

EXPECTED = {(b, g, percent): generous_kmh(b, g, percent) for b in "PG" for g in GRADES for percent in PERCENTS}
SMALL = "Freno P\nGrado;100;80;60\nIa;120;100;80\nI;110;90;-\n"


def read(text, name="b.csv"):
    """The table, and what was said of it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = load_table_b(Upload(name, text.encode() if isinstance(text, str) else text))
    return table, " ".join(str(warning.message.args[0]) for warning in caught)


def figures(table):
    return {(row.brake, row.grade, percent): kmh for row in table.rows for percent, kmh in row.kmh_by_percent}


@pytest.mark.parametrize("delimiter", [";", ",", "\t"])
def test_a_table_is_read_whole(delimiter):
    table, notes = read(csv_of(table_rows(), delimiter))
    assert figures(table) == EXPECTED
    assert (table.source, table.title, notes) == ("b.csv", TITLE, "")


def test_the_grades_may_run_across_and_each_brake_may_have_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for brake, name in (("P", "Freno tipo viaggiatori"), ("G", "Freno tipo merci")):
        sheet = book.create_sheet(name)
        sheet.append([None, None, *GRADES])
        for percent in sorted(PERCENTS):
            sheet.append([None, percent / 100, *(generous_kmh(brake, grade, percent) or "—" for grade in GRADES)])
            sheet.cell(sheet.max_row, 2).number_format = "0%"
    book.save(tmp_path / "b.xlsx")
    table = scmt.load_rules(tmp_path / "b.xlsx").table_b
    assert figures(table) == EXPECTED
    assert table.fingerprint == read(csv_of(table_rows()))[0].fingerprint


@pytest.mark.parametrize("lang", ["en", "it"])
def test_the_template_is_refused_while_empty_and_read_once_filled(tmp_path, lang):
    with pytest.raises(scmt.Refused, match="no speeds of table B"):
        read(table_b_template(lang), "b.xlsx")
    path = tmp_path / "b.xlsx"
    path.write_bytes(table_b_template(lang))
    book = openpyxl.load_workbook(path)
    for title, *cells in book.active.rows:
        if str(title.value)[-2:] in (" P", " G"):
            brake = title.value[-1]
        elif cells[0].value == 150:
            percents = [cell.value for cell in cells]
        elif title.value in GRADES:
            for percent, cell in zip(percents, cells, strict=True):
                cell.value = (generous_kmh(brake, title.value, percent) or "-") if percent in PERCENTS else None
    book.save(path)
    table, notes = read(path.read_bytes(), "b.xlsx")
    assert figures(table) == EXPECTED
    assert notes == ""


@pytest.mark.parametrize(("percent", "kmh"), [(250, 110), (100, 110), (99.9, 90), (80, 90), (79.9, 0), (30, 0)])
def test_a_braked_mass_between_two_takes_the_lower(percent, kmh):
    assert read(SMALL)[0].rows_of("P")["I"].kmh(percent) == kmh


def test_a_gap_and_a_note_are_named():
    table, notes = read(SMALL.replace(";-", ";") + "Per il freno G vedi oltre\n")
    assert figures(table)["P", "I", 60] == 0
    assert "mean not admitted: D4" in notes
    assert "cell A5: 'Per il freno G vedi oltre' is not read" in notes


def test_a_grade_that_was_left_empty_is_lacking():
    assert list(read(SMALL + "II;;;\nIII;-;-;-\n")[0].rows_of("P")) == ["Ia", "I", "III"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (SMALL.replace("110", "11O"), "cell B4: '11O' is no speed"),
        (SMALL.replace("110", "1100"), "cell B4: '1100' is no speed"),
        (SMALL.replace("\nI;", "\nIl;"), "cell A4: 'Il' is no braking grade"),
        (SMALL.replace("\nI;", "\nI-II;"), "cell A4: 'I-II' is no braking grade"),
        (SMALL.replace("\nI;", "\n;"), "cell B4: this row has speeds, but no grade"),
        (SMALL.replace(";60", ";0,6"), "cell D2: '0,6' is no braked mass"),
        (SMALL + "II;100;80;-;-\n", "cell E5: no grade or braked mass stands above"),
        (SMALL + "II 100 80 -\n", "cell A5: 'II 100 80 -' is no braking grade"),
        (SMALL + "I;100;80;-\n", "cell B5: cell B4 has the same brake"),
        (SMALL.replace("Freno P", "Quadro primo"), "cell A3: no title above says which brake"),
        (SMALL + "Quadro secondo\nGrado;50\nIa;40\n", "cell A7: no title above says which brake"),
        (SMALL.replace("Freno P", "Freno P e G"), "cell A1: this names more than one brake"),
        ("Freno P\nIa;120;100\n", "cell A2: this looks like a row of table B, but no header"),
        (SMALL.replace(";90;", ";115;"), "cell C4: in brake P, is 80 % on grade I (115 km/h) really faster than 100 %"),
        (SMALL.replace("110", "125"), "is 100 % on grade I (125 km/h) really faster than 100 % on grade Ia"),
        (SMALL.replace("Ia;120;100", "Ia;120;"), "than 80 % on grade Ia (not admitted)"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cell(text, reason):
    with pytest.raises(scmt.Refused, match=re.escape(reason)):
        read(text)


def test_a_rules_file_may_name_the_sheet_and_the_rule_book_cites_it(shop):
    write_table(shop)
    rules = shop.write("rules.yaml", "kv: 0.8\ntable_b: tabella-b.csv\n")
    entry = json.loads(cli("rules", "--json", "--rules", rules).stdout)["rules"][-1]
    assert (entry["name"], entry["origin"], entry["value"]["title"]) == ("table_b", "user", TITLE)
    assert "table_b = the user's table B (tabella-b.csv" in cli("rules", "--rules", rules).stdout
    assert scmt.load_rules(rules).kv == 0.8


def test_a_table_written_out_in_a_rules_file_is_questioned_too(shop):
    table = {"source": "typed", "rows": [{"brake": "P", "grade": "I", "kmh_by_percent": [[50, 90], [60, 80]]}]}
    with pytest.raises(scmt.Refused, match="really faster"):
        scmt.load_rules(shop.write("rules.json", {"table_b": table}))


JUNK = [
    "",
    "",
    "-",
    "x",
    "I",
    "IX",
    "X",
    "100",
    "55",
    "1e9",
    "٣",
    "²",
    "Freno G",
    "Grado",
    "=A1",
    '"',
    "{a}",
    "9" * 5000,
]


def damaged(dice):
    rows = [list(map(str, row)) for row in table_rows(grades=GRADES[:3], percents=PERCENTS[:4])]
    for _ in range(dice.randint(1, 3)):
        row, change = dice.choice(rows), dice.randrange(5)
        if change == 0:
            rows.remove(row)
        elif change == 1:
            rows.insert(dice.randrange(len(rows)), dice.choice([list(row), dice.choices(JUNK, k=dice.randint(1, 4))]))
        elif change == 2:
            row.insert(dice.randint(0, len(row)), dice.choice(JUNK))
        else:
            row[dice.randrange(len(row))] = dice.choice(JUNK)
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_table_is_refused_or_has_every_figure_read(seed):
    dice, accepted = random.Random(seed), 0
    for _ in range(150):
        rows = damaged(dice)
        try:
            table, _ = read(csv_of(rows))
        except scmt.Refused:
            continue
        accepted += 1
        filled = [[cell for cell in row if cell] for row in rows]
        typed = [int(cell) for row in filled if row and row[0] in GRADES for cell in row[1:] if cell.isdecimal()]
        assert sorted(typed) == sorted(filter(None, figures(table).values()))
    assert accepted > 5


@pytest.mark.parametrize(
    ("title", "brake"),
    [
        ("Treni merci con freno P", "freight-P"),
        ("Freno tipo viaggiatori (treni merci)", "freight-P"),
        ("Freno P, treni merci e viaggiatori", "P"),
        ("Treni merci con freno G", "G"),
    ],
)
def test_a_block_for_goods_trains_does_not_hold_for_passenger_trains(title, brake):
    assert {row.brake for row in read(SMALL.replace("Freno P", title))[0].rows} == {brake}


def test_two_titles_that_name_different_brakes_are_refused():
    with pytest.raises(scmt.Refused, match="more than one brake"):
        read(SMALL.replace("Freno P", "Freno G\nNon vale per il freno P"))


@pytest.mark.parametrize("rules", ["table_b: b.csv", "rules: {table_b: b.csv}"])
def test_the_sheet_that_a_rules_file_names_is_not_overwritten(shop, rules):
    shop.line().slowdowns()
    sheet = shop.write("b.csv", SMALL)
    done = cli("plan", shop.line_file, shop.slowdown_file, "-o", sheet, "--rules", shop.write("rules.yaml", rules))
    assert "this is an input, and would be overwritten" in done.stderr
    assert sheet.read_text("utf-8") == SMALL


@pytest.mark.slow
def test_a_damaged_xlsx_table_is_refused_or_has_every_figure_read():
    dice, accepted = random.Random(0), 0
    odd = [None, 0, -5, 0.8, 1e30, True, "=1+1", "#REF!", date(2027, 1, 1), time(3), "9" * 5000]
    for _ in range(100):
        book = openpyxl.Workbook()
        rows = [[int(cell) if re.fullmatch("[0-9]{1,9}", cell) else cell for cell in row] for row in damaged(dice)]
        if dice.random() < 0.3:
            dice.choice(rows)[-1:] = [dice.choice(odd)]
        for row in rows:
            book.active.append([cell for cell in row if not ILLEGAL_CHARACTERS_RE.search(str(cell))])
        book.save(content := io.BytesIO())
        try:
            table, _ = read(content.getvalue(), "b.xlsx")
        except scmt.Refused:
            continue
        accepted += 1
        filled = [[cell for cell in row if cell] for row in rows]
        typed = [cell for row in filled if row and row[0] in GRADES for cell in row[1:] if isinstance(cell, int)]
        assert sorted(typed) == sorted(filter(None, figures(table).values()))
    assert accepted > 2
