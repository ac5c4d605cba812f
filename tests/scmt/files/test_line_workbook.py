"""A line typed into the workbook. Each cell is read, named as not read, or refused."""

import io
import random
import warnings
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import Workbook, load_workbook

import scmt
from scmt.files.disk import Upload
from scmt.files.line_workbook.layout import TABLES
from tests.plants import EXAMPLES
from tests.staff import PEOPLE
from tests.workbooks import BORGO, BORGO_NAME, contents, saved, typed
from tests.workshop import cli

# The cells of BORGO, entered into the template in LibreOffice Calc with the locale it-IT, and saved by it.
LIBREOFFICE = Path(__file__).with_name("borgo-libreoffice.xlsx")
YAML = EXAMPLES / "station.yaml"
BOOK = "Fascicolo linea"


def bare():
    """Borgo's cells on plain sheets, which are much quicker to write and read than the template."""
    book = Workbook()
    book.remove(book.active)
    for title, text in BORGO.items():
        sheet = book.create_sheet(title)
        if title == BOOK:
            sheet.append(["Linea", BORGO_NAME])
        for row in text.strip().splitlines():
            sheet.append([cell.strip() or None for cell in row.split("|")])
    return book


def changed(sheet, **cells):
    book = bare()
    if sheet not in book:
        book.create_sheet(sheet)
    for name, value in cells.items():
        book[sheet][name] = value
    return book


def refusals(book, lang="en"):
    with pytest.raises(scmt.Refused) as refused:
        scmt.load_line(saved(book))
    return [problem.message(lang).removeprefix("linea.xlsx ") for problem in refused.value.problems]


def is_borgo(source):
    return contents(scmt.load_line(source)) == contents(scmt.load_line(YAML))


@pytest.mark.filterwarnings("error")
def test_the_typed_station_is_the_demos():
    assert is_borgo(saved(typed(BORGO_NAME, BORGO)))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_station_saved_by_libreoffice_gives_the_plans_of_its_yaml(shop):
    lines = scmt.load_line(LIBREOFFICE), scmt.load_line(YAML)
    assert contents(lines[0]) == contents(lines[1])
    for place in ("III, from: 5+900, to: 6+100", "dispari, from: 6+900, to: 7+200", "pari, from: 4+500, to: 4+800"):
        file = shop.write("s.yaml", f"{{scmt: 1, slowdowns: [{{id: RL, track: {place}, kmh: 30}}]}}")
        plan, expected = (scmt.plan_pis(line, scmt.load_slowdowns(file, line)) for line in lines)
        assert plan.pis or plan.measures
        assert plan.to_json() == expected.to_json()


def test_import_and_the_register_take_a_workbook(staff):
    file = saved(changed("Segnali", G1="Note", G2="rifatto nel 2020"))
    imported = scmt.import_file(file)
    assert is_borgo(Upload("line.yaml", imported.text().encode()))
    assert ["Note" in note.en for note in imported.left_out] == [True]
    assert contents(staff.service.lines.load(PEOPLE["cri"], file)) == contents(scmt.load_line(YAML))


def test_import_names_the_cell_too():
    with pytest.raises(scmt.Refused, match=r"\[Segnali\], cell C2, Progressiva: km 30\+800 is not on this track"):
        scmt.import_file(saved(changed("Segnali", C2="30+800")))


def test_a_scenario_takes_a_workbook(shop):
    bare().save(shop.folder / "l.xlsx")
    train = "{length_m: 100, max_kmh: 100, braked_percent: 100, brake: P}"
    text = f"{{scmt: 1, line: l.xlsx, train: {train}, route: {{track: dispari, from: 1+000, to: 2+000}}}}"
    assert scmt.load_scenario(shop.write("s.yaml", text)).line.name == BORGO_NAME


@pytest.mark.parametrize(
    ("sheet", "cells", "expected"),
    [
        ("Segnali", {"C3": "50+000"}, "cell C3, Progressiva: km 50+000 is not on this track"),
        ("Segnali", {"C1": "PROGRESSIVA (km)", "C3": "5000"}, "cell C3, PROGRESSIVA (km): this could be metres or km"),
        ("Segnali", {"C3": "=5+000"}, "cell C3, Progressiva: the spreadsheet has made"),
        ("Segnali", {"D3": "su"}, "cell D3, Senso: 'su' is not accepted; give one of increasing, decreasing"),
        ("Segnali", {"D3": None}, "cell D3, Senso: this is missing"),
        ("Segnali", {"A3": None}, "cell A3, Binario: give one of the names on the sheet Tracks"),
        ("Segnali", {"A3": "IV"}, "cell A3, Binario: 'IV' is not on the sheet Tracks"),
        ("Segnali", {"B4": "PD"}, "cell B4, Nome: 'PD' is on an earlier row too"),
        ("Segnali", {"G1": "Funzione", "G2": "partenza"}, "cell G2, Funzione: a distant signal has no function"),
        ("Segnali", {"G1": "Funzone", "G3": "partenza"}, "cell G3, Funzone: this column is not known; did you mean"),
        ("Segnali", {"K5": "partenza"}, "cell K5: this column is not known"),
        ("Segnali", {"G1": "Kind"}, "cell G1, Kind: this and 'Tipo' are the same column"),
        (BOOK, {"C4": "500"}, "cell C4, Rango A (km/h): '500' is not accepted"),
        (BOOK, {"B4": "5+700"}, "cell B4, Progressiva: the first entry is at km 5+700"),
        (BOOK, {"A5": "III", "B5": "5+600", "C5": "60"}, "cell B5, Progressiva: km 5+600 is listed after km 5+600"),
        (BOOK, {"A5": "III", "B5": "6+000"}, "cell B5, Progressiva: the row says nothing of this km"),
        (BOOK, {"A5": "III", "C5": "30"}, "cell B5, Progressiva: this is missing"),
        (BOOK, {"E2": "Rango B", "A5": "III", "B5": "6", "C5": "60", "E5": "70"}, "cell E4, Rango B: this track has"),
        (BOOK, {"E2": "Presenziata", "E4": "sì"}, "line 4, Place / Località: this is missing"),
        (BOOK, {"B1": None}, "cell B1, Linea: this is missing"),
        (BOOK, {"C1": "5+000"}, "cell A1: this row is above the header"),
        ("Binari", {"A5": "IV", "B5": "1+000", "C5": "2+000"}, "cell A5, Binario: this track has no speed"),
        ("Binari", {"A5": "pari", "B5": "13", "C5": "14", "E5": "BEM"}, "cell E5, Blocco: an earlier row of 'pari'"),
        ("Binari", {"A5": "pari", "B5": "13"}, "cell C5, Al km: this is missing"),
        ("Stazioni", {"D2": 11.2004}, "cell D2, Norma delle zone: the spreadsheet has made a number"),
        ("Comunicazioni", {"F2": "5 e 400"}, "cell F2, Progressiva 2: '5 e 400' is not a kilometre point"),
        ("Zone", {"B3": "IV"}, "line 3: there is no track 'IV'"),
        ("Zone", {"A3": None}, "cell A3, Nome: this is missing"),
        ("Itinerari", {"A1": "Via", "A2": "01R"}, "cell A2, Via: name each set of points once"),
        ("Aree", {"A1": "III", "B1": "5+700"}, "the header is missing"),
        ("Signals", {"A1": "Track"}, "this holds the same table as Segnali"),
        ("Segnali (2)", {"A1": "III", "B1": "6+100"}, "cell A1: this looks like part of the line"),
    ],
)
def test_a_refusal_names_the_sheet_the_cell_and_the_users_heading(sheet, cells, expected):
    message = refusals(changed(sheet, **cells))[0]
    assert message.startswith(f"[{sheet}]")
    assert expected in message


def test_a_key_in_a_message_is_explained_by_its_heading():
    (message,) = refusals(changed("Stazioni", D2=None), "it")
    assert message.endswith("(in questo foglio, zone_rules = 'Norma delle zone')")


def test_a_hidden_sheet_of_the_line_is_refused():
    book = bare()
    book["Segnali"].sheet_state = "hidden"
    assert refusals(book) == ["[Segnali]: this sheet is hidden, and would not be read; show it, or delete it"]


def test_rows_typed_into_the_example_are_refused():
    book = typed(BORGO_NAME, BORGO)
    book["Esempio"]["B5"] = "41+000"
    assert refusals(book)[0].startswith("[Esempio]: the example is never read, but it has been changed")


def test_the_empty_template_is_no_line_although_it_holds_an_example(tmp_path):
    assert cli("template", "workbook", "-o", tmp_path / "l.xlsx").exit_code == 0
    result = cli("station", tmp_path / "l.xlsx")
    assert (result.exit_code, "needs a track on the sheet Tracks" in result.stderr) == (2, True)


def test_titles_notes_and_other_sheets_are_named(tmp_path):
    book = changed("Segnali", G1="Note del tronco", G2="rifatto")
    book["Zone"].insert_rows(1)
    book["Zone"]["A1"] = "Zone di Borgo"
    book.create_sheet("Firme")["A1"] = "Il capo tronco"
    book.save(tmp_path / "l.xlsx")
    result = cli("station", tmp_path / "l.xlsx")
    assert result.stdout == cli("station", YAML).stdout
    assert [words for words in ("Note del tronco", "Zone di Borgo", "[Firme]") if words not in result.stderr] == []


def test_each_word_of_each_drop_down_list_is_accepted():
    book = typed("", {})
    count = 0
    for table in TABLES:
        sheet = book[table.title.it]
        for rule in sheet.data_validations.dataValidation:
            if rule.formula1 and "scmt-lists" in rule.formula1:
                (cells,) = rule.sqref.ranges
                column = table.column(sheet.cell(cells.min_row - 1, cells.min_col).value)
                (offered,) = book["scmt-lists"][rule.formula1.partition("!")[2].replace("$", "")]
                values = [column.value(cell.value) for cell in offered]
                assert set(values[-1] if column.is_list else values) == set(column.choices)
                count += 1
    assert count == sum(bool(column.choices) for table in TABLES for column in table.columns)


def outcome(file):
    """The line, and whether anything was named as not read; or None if the file is refused."""
    with warnings.catch_warnings(record=True, action="always") as named, suppress(scmt.Refused):
        return contents(scmt.load_line(file)), bool(named)
    return None


@pytest.mark.slow
def test_a_row_added_anywhere_is_never_passed_over():
    dice = random.Random(1)
    borgo = contents(scmt.load_line(YAML))
    for _ in range(40):
        book = bare()
        sheet = book[dice.choice(["Segnali", dice.choice(list(BORGO))])] if dice.random() < 0.8 else book.create_sheet()
        number, shift = dice.choice([1, 2, 3, 12, 40]), dice.choice([0, 0, 1, 9])
        sheet.insert_rows(number)
        for index, cell in enumerate(["dispari", "S9", "9+000", "crescente", "blocco"], start=1 + shift):
            sheet.cell(number, index, cell)
        result = outcome(saved(book))
        assert result is None or (result[0] != borgo and "S9" in str(result[0]))


_ODD_CELLS = [None, "", "-", '"', ";", "=", "a=b", '";', "0", -1, 1e300, 5.6, True, "=1/0", "5+600", "9+9999@x", "²²²²"]
_ODD_CELLS += ["III", "pari", "Borgo", "01", "Z1", "PD", "sì", "Linea", "Note", "a\nb", "x" * 3000, "dispari; dispari"]


@pytest.mark.slow
def test_fuzzed_cells_are_read_or_refused():
    dice = random.Random(2)
    outcomes = set()
    for _ in range(80):
        book = bare()
        for _ in range(dice.randint(1, 3)):
            table = dice.choice(TABLES)
            sheet = book[table.title.it] if table.title.it in book else book.create_sheet(table.title.it)
            top, index = 2 if sheet.title == BOOK else 1, dice.randint(1, 9)
            if not sheet.cell(top, index).value:
                sheet.cell(top, index).value = dice.choice(table.columns).heading.it
            sheet.cell(dice.randint(1, 5), index).value = dice.choice(_ODD_CELLS)
        outcomes.add(outcome(saved(book)) is None)
    assert outcomes == {True, False}


@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused():
    dice = random.Random(3)
    with ZipFile(io.BytesIO(saved(bare()).data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    outcomes = set()
    for _ in range(40):
        name = dice.choice(sorted(members))
        at = dice.randrange(len(members[name]))
        damaged = (
            members[name][:at] + dice.choice([b"", b"<", b"9", b"\xff"]) + members[name][at + dice.randint(0, 9) :]
        )
        with ZipFile(content := io.BytesIO(), "w") as archive:
            for member, data in (members | {name: damaged}).items():
                archive.writestr(member, data)
        outcomes.add(outcome(Upload("l.xlsx", content.getvalue())) is None)
    assert outcomes == {True, False}


def test_the_table_of_one_sheet_is_still_imported_and_is_told_from_a_workbook(tmp_path):
    path = tmp_path / "l.xlsx"
    assert cli("template", "line", "-o", path, "--lang", "it").exit_code == 0
    book = load_workbook(path)
    book.active.title = BOOK
    book.active.append(["unico", "0+000", "90"])
    book.active.append(["unico", "5+000"])
    assert scmt.import_file(saved(book)).data["tracks"][0]["speeds"] == [{"km": "0+000", "kmh": "90"}]
    assert any("use `scmt import`" in message for message in refusals(book))
