"""A line keeps its identity through new versions, new names and its retirement."""

import json
import re
import time
from html import unescape

import pytest

from scmt.staff.service.line_identity import are_copies
from scmt.staff.service.line_review import review_line
from scmt.staff.service.train_orders import orders_for
from tests.scmt.staff.test_register import pages, refused
from tests.scmt.staff.test_web import site  # noqa: F401
from tests.staff import PASSWORD, PEOPLE, PLACES
from tests.workshop import cli

CRI = PEOPLE["cri"]
TABLE = "km,kmh\n0,100\n30,100\n"


def listed(staff, line):
    return orders_for(staff.service, {"line": line, "track": "unico", "from": "1+000", "to": "19+000"})


@pytest.mark.parametrize(
    ("name", "is_copy"),
    [
        *((name, True) for name in ("Roma-Cassino (1)", "roma cassino", "Roma-Cassino - Copia (2)")),
        ("Copia di Roma-Cassino", True),
        *((name, False) for name in ("Roma-Cassino 2", "Roma-Formia (1)", "Roma-Cassino (nord)")),
    ],
)
def test_the_names_of_copies(name, is_copy):
    assert are_copies(name, "Roma-Cassino") == is_copy


def test_a_second_download_of_a_table_is_a_version_of_the_same_line(staff):
    lines = staff.service.lines
    lines.load(CRI, staff.shop.write("Roma-Cassino.csv", TABLE))
    staff.open("agente", "urgent", line="Roma-Cassino", kmh="10")
    assert lines.load(CRI, staff.shop.write("Roma-Cassino (1).csv", TABLE.replace("100", "90"))).name == "Roma-Cassino"
    assert list(lines.versions.latest()) == ["Invented", "Roma-Cassino"]
    assert [row.kmh for row in listed(staff, "Roma-Cassino").slowdowns] == [10]

    elsewhere = lines.read(CRI, staff.shop.write("Roma-Cassino (2).csv", "km,kmh\n40,100\n60,100\n"))
    assert lines.name_for(elsewhere) == "Roma-Cassino (2)"
    renamed = lines.read(CRI, staff.shop.write("export.csv", TABLE))
    assert "looks like the line Roma-Cassino" in review_line(staff.service, renamed, "export").warnings[0].en
    lines.accept(CRI, renamed, "Roma-Cassino (3)")
    assert "Roma-Cassino may be this same line" in listed(staff, "Roma-Cassino (3)").warnings[0].en


@pytest.mark.slow
def test_a_review_says_what_changes_and_what_becomes_of_each_case_and_changes_nothing(staff):
    def line(kmh, last):
        speeds = [{"km": "0+000", "kmh": kmh}, {"km": "15+000", "kmh": 100}]
        return staff.shop.line(last=last, speeds=speeds).line_file

    staff.service.lines.load(CRI, line(100, "90+000"))
    for at, last_step in ((10, "lay_pis"), (40, "sign"), (80, "configure")):
        staff.open(direction="increasing", **{"from": f"{at}+000", "to": f"{at}+200"}).up_to(last_step)
    review = review_line(staff.service, staff.service.lines.read(CRI, line(140, "70+000")), "Invented").to_json()
    assert review["changes"] == [
        "Track unico, km n° 1, to: 90+000 → 70+000",
        "Track unico, line speed km 0+000, km/h: 100 → 140",
    ]
    effects = [(case["name"], case["effect"]) for case in review["cases"]]
    assert effects == [("RL-3", "misfit"), ("RL-1", "fails"), ("RL-2", "sign_again")]
    assert staff.service.cases.get("RL-1").case.is_managed


@pytest.mark.slow
def test_a_renamed_line_keeps_its_cases_its_signatures_and_its_old_name(staff):
    lines = staff.open(direction="increasing").up_to("confirm").service.lines
    lines.rename(CRI, "Invented", "Alfa - Beta: nuova")
    assert staff.up_to("lay_pis", "forward").case.is_managed
    assert "della linea Invented " in pages(staff, "rl-scmt")[0]
    assert "Alfa - Beta: nuova" in pages(staff, "m50")[0]
    staff.open("agente", "urgent", line="Alfa - Beta: nuova", **{"from": "14+000", "to": "14+100"})
    for name in ("Invented", "Alfa - Beta: nuova"):
        assert [row.name for row in listed(staff, name).slowdowns] == ["RL-1", "RL-2"]
    assert staff.service.cases.search("nuova")[0] == 2
    downloaded = staff.shop.write("again.yaml", lines.file_text("Invented"))
    assert lines.read(CRI, downloaded).line.name == "Alfa - Beta: nuova"
    lines.load(CRI, staff.shop.write("Ramo.csv", TABLE))
    assert "name of another line" in str(refused(lines.rename, CRI, "Ramo", "Invented"))


def test_a_line_is_retired_only_without_open_cases_and_then_gives_no_list(staff):
    lines = staff.open().service.lines
    assert "open cases first: RL-1" in str(refused(lines.set_retired, CRI, "Invented", True))
    staff.do("cease").do("remove")
    lines.set_retired(CRI, "Invented", True)
    assert lines.versions.latest() == {}
    assert "is retired" in str(refused(staff.open))
    assert "is retired" in str(refused(listed, staff, "Invented"))
    assert "L65 n° 1" in pages(staff, "l65")[0]
    lines.set_retired(CRI, "Invented", False)
    assert staff.open().name == "RL-2"


def test_a_version_is_not_accepted_over_one_that_was_loaded_after_its_review(staff):
    lines = staff.service.lines
    offered = lines.read(CRI, staff.shop.line(90).line_file)
    lines.load(CRI, staff.shop.line(80).line_file)
    assert refused(lines.accept, CRI, offered, "Invented", after=1).why == "overtaken"


@pytest.mark.slow
def test_the_commands(staff, monkeypatch):
    monkeypatch.setenv("SCMT_PASSWORD", PASSWORD)
    monkeypatch.setenv("SCMT_DB", str(staff.with_accounts().open(direction="increasing").up_to("lay_pis").db))
    faster = staff.shop.line(140, places=PLACES).line_file
    assert "RL-1: It will FAIL" in cli("register", "line", faster, "--dry-run", "--as", "cri").stdout
    assert cli("register", "judge").exit_code == 0
    loaded = cli("register", "line", faster, "--as", "cri")
    assert (loaded.exit_code, loaded.stdout) == (0, "Invented\n")
    assert "RL-1: The PIs on the ground FAIL" in loaded.stderr
    assert cli("register", "judge").exit_code == 1
    assert "NOT managed" in cli("register", "show", "RL-1").stdout
    assert cli("register", "take-back-line", "Invented", 1, "--as", "cri").exit_code == 0
    assert json.loads(cli("register", "show", "RL-1", "--json").stdout)["managed"] is True
    strict = staff.shop.write("rules.yaml", "scmt: 1\nrules: {warning_distance_m: 1200}")
    assert json.loads(cli("register", "show", "RL-1", "--json", "--rules", strict).stdout)["managed"] is False
    assert cli("register", "rename-line", "Invented", "Nuova", "--as", "cri").stdout == "Nuova\n"
    assert [each["version"] for each in json.loads(cli("register", "lines", "Nuova", "--json").stdout)] == [1, 2, 3]
    assert cli("register", "download-line", "Nuova", "--version", 2, "-o", staff.shop.folder / "2.yaml").exit_code == 0
    assert cli("check", staff.shop.folder / "2.yaml", staff.db).exit_code == 1
    assert cli("register", "retire-line", "Nuova", "--as", "cri").exit_code == 2


@pytest.mark.slow
def test_the_pages_review_a_version_and_the_server_then_judges_by_itself(site):  # noqa: F811
    staff = site.staff.open(direction="increasing").up_to("lay_pis")
    faster = staff.shop.line(140, places=PLACES).line_file.read_text()
    review = site.ask("cri", "POST", "/lines", data={"preview": "yes"}, files={"file": ("line.json", faster)}).text
    assert "NON SUPERERÀ" in review
    assert staff.case.is_managed
    form = {name: unescape(value) for name, value in re.findall(r'name="(offer|line|replaces)" value="(.*?)"', review)}
    assert site.ask("cri", "POST", "/line/accept", form).status_code == 303
    assert "NON SUPERANO" in site.ask("dm", "GET", "/").text

    answer = site.ask("cri", "POST", "/api/lines", {"text": faster.replace("140", "90")}).json()
    assert (answer["version"], answer["cases"][0]["effect"]) == (3, "near")
    assert "verificati: 0 su 1" in site.ask("dm", "GET", "/cases/RL-1").text
    deadline = time.monotonic() + 120
    while site.ask("dm", "GET", "/api/judging").json()["judged"] == 0 and time.monotonic() < deadline:
        time.sleep(0.5)
    assert site.ask("dm", "GET", "/api/cases/RL-1").json()["managed"] is True
