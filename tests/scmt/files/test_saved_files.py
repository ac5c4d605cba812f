"""The demo's files as people save and type them. Each must give what the clean one gives, or name its fault."""

import csv
import io
import json
import shutil
import subprocess
import warnings
from datetime import UTC, date, datetime, time
from pathlib import Path

import jsonschema
import pytest
import yaml
from openpyxl import Workbook, load_workbook

import scmt
from scmt.files.pi_table import pi_table_text
from tests.plants import EXAMPLES
from tests.staff import PEOPLE
from tests.workshop import cli

pytestmark = pytest.mark.filterwarnings("ignore::scmt.files.parsing.tables.IgnoredColumnsWarning")
LINE = scmt.load_line(EXAMPLES / "line.yaml")
STORED = Path(__file__).parents[2] / "stored"
CLEAN = list(csv.reader((STORED / "pis-v1.csv").read_text().splitlines()))
TRACK = LINE.tracks[0].id
ITALIAN = {
    **{"pi": "Numero PI ⁴", "slowdown": "Rallentamento", "track": "BINARIO", "km": "Progressiva", "facing": " Senso "},
    **{"role": "Tipologia ⁵", "kmh": "Velocità (km/h)", "distance_m": "Distanza, m", "length_m": "Estesa"},
    **{"telegram_1": "Telegramma 1", "telegram_2": "Telegramma 2", "increasing": "Crescente", "30": "30 km/h"},
    **{"decreasing": "decrescente", "advance": "PI anticipato del segnale di avviso"},
    "warning": "PI in asse al segnale di avviso",
}


def as_csv(rows, delimiter=",", ending="\r\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return text.getvalue()


def as_xlsx(*sheets, change=lambda sheet: None):
    book = Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    change(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def untidy(rows):
    """In Italian, with a title, empty rows, a column of notes, decimal commas and stray spaces."""
    cells = [[ITALIAN.get(cell, cell.replace("+", ",").upper()) for cell in row] for row in rows]
    header, *body = ([" " + cell for cell in row] for row in cells)
    return [["Posa dei PI; località, è così"], [], ["Note", *header], [""] * 3, *(["già, sì", *row] for row in body)]


def saved(shop, name, content):
    (shop.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return shop.folder / name


def checked(table, slowdowns=EXAMPLES / "slowdowns.yaml"):
    done = cli("check", EXAMPLES / "line.yaml", slowdowns, table, "--json")
    return done.exit_code, {key: value for key, value in json.loads(done.stdout).items() if key != "input_notes"}


def refusal(load, path):
    with pytest.raises(scmt.Refused) as caught:
        load(path, LINE)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("delimiter", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_a_pi_table_in_any_encoding_and_layout(shop, encoding, delimiter, ending):
    text = as_csv(untidy(CLEAN), delimiter, ending)
    table = saved(
        shop, "pis.txt", (text.replace("⁴", "").replace("⁵", "") if encoding == "cp1252" else text).encode(encoding)
    )
    assert pi_table_text(scmt.load_pis(table, LINE)) == pi_table_text(scmt.load_pis(STORED / "pis-v1.csv", LINE))


@pytest.mark.slow
def test_a_failing_table_has_the_same_findings_however_it_is_saved(shop):
    rows = [["100" if cell == "300" else cell for cell in row[:9]] for row in CLEAN]
    clean = checked(saved(shop, "clean.csv", as_csv(rows)))
    lower = [[cell.lower() for cell in row] for row in rows]
    numbers = [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]
    assert clean[0] == 1
    for content in (as_csv(lower), as_csv(untidy(rows), ";"), as_xlsx([["Other"]], untidy(rows)), as_xlsx(numbers)):
        assert checked(saved(shop, "table", content)) == clean


def test_an_xlsx_that_libreoffice_saved():
    """It has a title, Italian headings, a formula, and cells of its own for times and dates."""
    (slowdown,) = scmt.load_slowdowns(STORED / "libreoffice.xlsx", LINE)
    assert slowdown.kmh == 30
    assert str(slowdown.daily) == "22:00-05:00"
    assert slowdown.valid[0] == datetime(2027, 3, 1, 7, tzinfo=UTC)
    assert checked(STORED / "libreoffice.xlsx") == checked(STORED / "pis-v1.csv")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.slow
def test_a_planned_xlsx_comes_back_from_libreoffice_unchanged(shop):
    planned = shop.folder / "pis.xlsx"
    cli("plan", EXAMPLES / "line.yaml", EXAMPLES / "slowdowns.yaml", "-o", planned)
    profile = f"-env:UserInstallation={(shop.folder / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", shop.folder / "again", planned],
        check=True,
    )
    assert scmt.load_pis(shop.folder / "again" / "pis.xlsx", LINE) == scmt.load_pis(planned, LINE)


def test_plan_writes_xlsx_that_reads_back_and_whose_text_stays_text(shop):
    line, slowdowns = shop.line().slowdowns({"id": "=1+1", "daily": {"from": "22:00", "to": "05:00"}}).load()
    assert cli("plan", shop.line_file, shop.slowdown_file, "-o", shop.folder / "p.xlsx").exit_code == 0
    assert scmt.load_pis(shop.folder / "p.xlsx", line) == scmt.plan_pis(line, slowdowns).pis
    cell = load_workbook(shop.folder / "p.xlsx").active["B2"]
    assert cell.value == "=1+1"
    assert cell.data_type == "s"


@pytest.mark.parametrize(
    ("cell", "value", "reason"),
    [
        ("A2", date(2001, 1, 1), "cell A2, pi: the spreadsheet has made a date of this"),
        ("M3", 1.2345e255, "cell M3, telegram_1: the spreadsheet has made a number"),
        ("D2", "=4+000", "cell D2, km: the formula '=4+000' was never calculated"),
        ("G2", "#REF!", "cell G2, kmh: the spreadsheet has made an error"),
        ("J2", 0.25, "cell J2, daily_from: the spreadsheet has made a number"),
        ("B2", date(2027, 1, 3), "cell B2, slowdown: the spreadsheet has made a date"),
        ("H4", "1.200", "cell H4, distance_m: '1.200' could be thousands or decimals"),
        ("H4", "1,2 km", "cell H4, distance_m: '1,2 km' is not accepted"),
        ("G5", "30 mph", "cell G5, kmh: '30 mph' is not accepted"),
        ("H1", "Distanza (km)", "lacks the columns distance_m"),
        ("M1", "Telegramma", "did you mean 'telegram_1'"),
    ],
)
def test_a_damaged_or_ambiguous_cell_is_named(shop, cell, value, reason):
    table = saved(shop, "t.xlsx", as_xlsx(CLEAN, change=lambda sheet: sheet.__setitem__(cell, value)))
    assert reason in refusal(scmt.load_pis, table)


@pytest.mark.parametrize(
    ("column", "text"), [(0, "01/01/2001"), (0, "01-01-2001"), (0, "2001-01-01"), (12, "1,23E+255")]
)
def test_damage_that_reached_a_csv_file(shop, column, text):
    rows = [list(row) for row in CLEAN]
    rows[2][column] = text
    assert f"line 3, {CLEAN[0][column]}: the spreadsheet has made" in refusal(
        scmt.load_pis, saved(shop, "t.csv", as_csv(rows))
    )


def test_two_sheets_with_the_table_are_refused_unless_one_is_hidden(shop):
    assert "keep one" in refusal(scmt.load_pis, saved(shop, "t.xlsx", as_xlsx(CLEAN, CLEAN[:2])))
    hidden = as_xlsx(CLEAN, CLEAN[:2], change=lambda sheet: setattr(sheet, "sheet_state", "hidden"))
    assert len(scmt.load_pis(saved(shop, "t.xlsx", hidden), LINE)) == 4


HEADER = [
    "Rallentamento",
    "Binario",
    "Dal km",
    "Al km",
    "Velocità",
    "Senso",
    "Dalle",
    "Alle",
    "Valido dal",
    "Valido al",
]
TYPED = ["RL-1", TRACK, "4+300", "4", "30", "entrambi", "22.00", "5:00", "1/3/2027 8.00", "19-03-2027 24:00"]


def meaning(slowdown):
    return slowdown.end_m - slowdown.begin_m, slowdown.kmh, str(slowdown.daily), *map(str, slowdown.valid)


def test_slowdowns_with_typed_dates_with_excels_own_and_with_merged_cells(shop):
    def own_cells(sheet):
        sheet["C2"].number_format, sheet["G2"].number_format = r"0\+000", "hh:mm"
        sheet.merge_cells("G2:G3")

    own = [*TYPED[:2], 4300, 4.0, 30, None, time(22), time(5), datetime(2027, 3, 1, 8), datetime(2027, 3, 20)]
    tables = as_csv([HEADER, TYPED], ";"), as_xlsx([HEADER, own, ["RL-2", *TYPED[1:]]], change=own_cells)
    found = {
        meaning(slowdown) for table in tables for slowdown in scmt.load_slowdowns(saved(shop, "list", table), LINE)
    }
    assert found == {(300, 30, "22:00-05:00", "2027-03-01 07:00:00+00:00", "2027-03-19 23:00:00+00:00")}


@pytest.mark.parametrize(
    ("column", "text"),
    [
        (6, "22.3"),
        (6, "22"),
        (8, "03/20/2027 08:00"),
        (8, "01/03/2027"),
        (8, "3/1/2027 8:00 AM"),
        (8, "01-03-27 08:00"),
        (8, "01/03/2027 08:00-17:00"),
    ],
)
def test_a_time_or_date_that_could_mean_two_things_is_refused(shop, column, text):
    table = saved(shop, "s.csv", as_csv([HEADER, [*TYPED[:column], text, *TYPED[column + 1 :]]]))
    assert f"'{text}' is not a" in refusal(scmt.load_slowdowns, table)


@pytest.mark.parametrize(
    ("heading", "reason"),
    [
        ("Fermata prevista", "did you mean 'stop_"),
        ("Obbligo di fermata", "did you mean 'stop_"),
        ("Velocità rallentamento", "are the same column"),
        ("Vel. ridotta (km/h)", "did you mean 'kmh'"),
    ],
)
def test_a_column_that_may_decide_the_verdict_is_not_passed_over(shop, heading, reason):
    assert reason in refusal(scmt.load_slowdowns, saved(shop, "s.csv", as_csv([[*HEADER, heading], [*TYPED, "10"]])))


@pytest.mark.parametrize(
    ("at", "heading"), [(12, "Boa 1"), (12, ""), (12, "Codice"), (9, "Fascia oraria"), (11, "Solo testa treno")]
)
def test_nor_is_one_of_a_pi_table(shop, at, heading):
    header = [ITALIAN.get(name, name) for name in CLEAN[0][:9]]
    rows = [[*header, heading], *([*row[:9], row[at]] for row in CLEAN[1:])]
    assert "did you mean" in refusal(scmt.load_pis, saved(shop, "p.csv", as_csv(rows)))


def test_other_columns_are_passed_over_and_named(shop):
    table = saved(shop, "s.csv", as_csv([[*HEADER, "Località", "Velocità di linea"], [*TYPED, "Alfa", "120"]]))
    with pytest.warns(UserWarning, match="not read: Località, Velocità di linea"):
        assert scmt.load_slowdowns(table, LINE)[0].kmh == 30
    own = [
        [*CLEAN[0][:9], "Ora inizio", "Pilotaggio", "n"],
        *([*row[:9], "08:00", "Rossi", "3", ""] for row in CLEAN[1:]),
    ]
    with warnings.catch_warnings(action="always"):
        done = cli("check", EXAMPLES / "line.yaml", EXAMPLES / "slowdowns.yaml", saved(shop, "p.csv", as_csv(own)))
    assert done.exit_code == 0
    assert "not read: Ora inizio, Pilotaggio, n" in done.stderr


def test_a_sheet_that_nearly_has_the_table_is_not_passed_over(shop):
    other = [["Rallentamento", "Bin.", *HEADER[2:]], ["RL-2", *TYPED[1:]]]
    table = saved(shop, "s.xlsx", as_xlsx([HEADER, TYPED], other))
    assert "[Sheet1], line 1: the header lacks the columns track" in refusal(scmt.load_slowdowns, table)


def test_a_decimal_comma_that_split_a_cell_is_refused(shop):
    table = saved(shop, "s.csv", f"id,track,from,to,kmh,note\nRL-1,{TRACK},4+300,4+000,32,5,\n")
    assert "more cells than the header" in refusal(scmt.load_slowdowns, table)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_as_people_type_it(shop, encoding):
    text = f"""SCMT: 1\r\nRallentamenti:\r\n  - ID: RL-1\r\n    Binario: {TRACK.upper()}\r
    From: 4,3\r\n    to: km 4\r
    Velocità: &velocità 30 km/h\r\n    Head-Only: No\r\n    daily: {{FROM: 22.00, to: 05:00}}\r
    valid: {{from: 01/03/2027 08:00, to: 20/03/2027 00:00}}\r\n"""
    (slowdown,) = scmt.load_slowdowns(saved(shop, "s.yaml", text.encode(encoding)), LINE)
    assert meaning(slowdown)[:3] == (300, 30, "22:00-05:00")
    assert "line 8, kmh: this key is given twice" in refusal(
        scmt.load_slowdowns, saved(shop, "s.yaml", text.replace("Head-Only: No", "KMH: 60"))
    )
    assert "line 7, kmh: '0 km/h'" in refusal(scmt.load_slowdowns, saved(shop, "s.yaml", text.replace(" 30 ", " 0 ")))


@pytest.mark.parametrize(
    "content", ["città".encode() + b"\xe0", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", b"PK\x03\x04..."]
)
def test_what_is_no_text_and_no_xlsx_is_refused(shop, content):
    assert "save it" in refusal(scmt.load_pis, saved(shop, "t.csv", content))


@pytest.mark.slow
def test_the_register_takes_an_xlsx_and_a_table_of_a_line(staff, monkeypatch):
    staff.with_accounts().open()
    scmt.write_pis(scmt.plan_pis(*staff.shop.slowdowns({"id": staff.name}).load()).pis, staff.shop.folder / "p.xlsx")
    monkeypatch.setenv("SCMT_PASSWORD", "una password lunga")
    words = (
        "register",
        "do",
        staff.name,
        "configure",
        f"pis={staff.shop.folder / 'p.xlsx'}",
        "--as",
        "agente",
        "--db",
        staff.db,
    )
    assert cli(*words).exit_code == 0
    assert staff.case.passes
    table = saved(staff.shop, "Ramo.xlsx", as_xlsx([["Progressiva", "Velocità"], ["0+000", 80], ["5+000", 80]]))
    assert staff.service.lines.load(PEOPLE["cri"], table).name == "Ramo"
    assert "Ipotizzato: unico è in piano" in staff.service.lines.notes(staff.service.lines.latest("Ramo")[0])


@pytest.mark.parametrize("lang", ["en", "it"])
@pytest.mark.parametrize(
    ("kind", "load", "row"), [("pis", scmt.load_pis, CLEAN[1][:9]), ("slowdowns", scmt.load_slowdowns, TYPED)]
)
@pytest.mark.slow
def test_a_template_takes_each_choice_that_it_offers(shop, lang, kind, load, row):
    path = shop.folder / "t.xlsx"
    words = ("template", kind, "-o", path, "--line", EXAMPLES / "line.yaml", "--lang", lang)
    assert cli(*words).exit_code == 0
    assert cli(*words).exit_code == 2  # the file is there now
    book = load_workbook(path)
    sheet, offered = book.active, [cell for cells in book["lists"].rows for cell in cells if cell.value]
    assert len(sheet.data_validations.dataValidation) == 7
    assert sheet.column_dimensions["A"].number_format == "@"
    sheet.append(row)
    for choice in offered:
        cell = sheet.cell(2, choice.column)
        before, cell.value = cell.value, choice.value
        book.save(path)
        cell.value = before
        try:
            assert len(load(path, LINE)) == 1
        except scmt.Refused as error:  # some choices need others with them
            assert "is not accepted" not in str(error)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("**/*.yaml")), ids=lambda path: path.name)
def test_each_example_fits_its_json_schema_and_a_misspelt_one_does_not(path):
    data = yaml.safe_load(path.read_text("utf-8"))
    kind = "line" if "tracks" in data else "scenario" if "route" in data else "slowdowns"
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema", kind).stdout))
    validator.validate(json.loads(json.dumps(data, default=str)))
    assert not validator.is_valid(data | {"scmtt": 1})


@pytest.mark.parametrize("kind", ["train", "fleet", "rules"])
def test_the_other_schemas_are_sound(kind):
    jsonschema.Draft202012Validator.check_schema(schema := json.loads(cli("schema", kind).stdout))
    assert "scmt" in schema["properties"]
