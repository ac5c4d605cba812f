"""The procedure with the real check and the real file."""

import io
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from openpyxl import load_workbook
from pypdf import PdfReader

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import StepRefusedError
from operations.register.tables import metadata
from railway.km import Km
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service.documents import documents_of, render_document
from scmt.staff.service.export import export
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.train_orders import orders_for
from tests.plants import EXAMPLES
from tests.staff import L65, PASSWORD, PEOPLE, PLACE, PLACES, days
from tests.workshop import cli, km

NASTY = "=1+1 <script>alert('è')</script> \"{x}\" &amp; <b>"


def pages(staff, paper, version=None):
    reader = PdfReader(io.BytesIO(render_document(staff.service, staff.name, paper, "it", version)))
    assert [round(side) for side in reader.pages[0].mediabox[2:]] == [595, 842]
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def refused(action, *words, **typed):
    with pytest.raises(StepRefusedError) as caught:
        action(*words, **typed)
    return caught.value


def bare(table):
    """Without its telegrams, so that it is coded from its cells."""
    return table.replace("telegram_1,telegram_2", "old,older")


class TestTheCheckIsInTheWay:
    @pytest.mark.clause("05/2003 3.5.a")
    def test_no_form_for_a_configuration_that_fails(self, staff):
        table = staff.open().do("configure").case.configuration.pis.text
        staff.do("configure", pis=bare(table).replace(",30,", ",60,"))
        assert {remark.rule for remark in staff.case.verdict.errors} == {"speed", "protection"}
        assert "fails its check" in str(refused(staff.do, "sign"))
        assert "NON SUPERA" in pages(staff, "verification")[0]
        assert refused(pages, staff, "rl-scmt").why == "unknown"

    @pytest.mark.clause("05/2003 3.5.a")
    def test_a_new_version_of_the_line_stops_the_forms_until_it_is_configured_again(self, staff):
        staff.open().up_to("countersign")
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line_file)
        staff.do("confirm").service.lines.load(PEOPLE["cri"], staff.shop.line(140, places=PLACES).line_file)
        assert "has changed" in str(refused(staff.do, "forward"))
        assert ",8+600," in staff.up_to("m50").case.configuration.pis.text

    def test_a_neighbours_numbers_and_places_are_kept_clear_of(self, staff):
        first = staff.open().do("configure").case.configuration.pis.text
        second = staff.open().do("configure").case.configuration.pis.text
        assert staff.case.passes
        assert "1-1-1," not in second
        assert ",8+800," not in second
        staff.do("configure", pis=first.replace("RL-1", "RL-2"))
        assert {"identity", "spacing"} <= {remark.rule for remark in staff.case.verdict.errors}

    @pytest.mark.slow
    def test_a_move_keeps_the_length_and_the_telegrams_and_stays_in_its_range(self, staff):
        before = staff.open(movable_from="9+000", movable_to="12+000").up_to("lay_pis").case.configuration.pis
        (objection,) = refused(staff.do, "move", **{"from": "11+900"}).objections
        assert objection.field == "from"
        assert "within its movable range" in objection.text.en
        case = staff.do("move", **{"from": "11,05"}).case
        assert case.restriction.entry.to_km == Km(11, 250)
        assert case.stage == "configured"
        for old, new in zip(before.records, case.configuration.pis.records, strict=True):
            assert new.km.figure_m == old.km.figure_m + 1050
            assert replace(new, km=old.km) == old


@pytest.mark.clause("05/2003 3.5.b")
def test_an_urgent_slowdown_is_not_managed_by_precoded_pis_of_another_speed(staff):
    table = staff.open("agente", "urgent", precoded="yes").do("configure").case.configuration.pis.text
    staff.do("configure", pis=bare(table).replace(",30,", ",10,"))
    assert "fails its check" in str(refused(staff.do, "lay_pis"))


def test_all_that_is_wrong_with_a_form_is_said_at_once_and_nothing_is_kept(staff):
    wrong = {"from": "99+000", "to": "x", "daily_from": "22:00", "ends": "2019-01-01 00:00"}
    assert {objection.field for objection in refused(staff.open, **wrong).objections} == {
        "from",
        "to",
        "daily_to",
        "ends",
    }
    assert {objection.field for objection in refused(staff.open, kmh="", colour="red", unit="a\0").objections} == {
        "kmh",
        "colour",
        "unit",
    }
    assert staff.open().case.marks["l65"].number == 1


def test_of_two_who_act_at_once_the_second_is_told(staff):
    seen = staff.open().service.cases.get("RL-1").version
    staff.do("configure")
    refusal = refused(staff.service.take, PEOPLE["cri"], "RL-1", seen, "cease", {})
    assert refusal.why == "overtaken"
    assert "Prova agente" in str(refusal)
    assert staff.case.stage == "configured"


@pytest.mark.parametrize(
    "change", ["DELETE FROM history", "UPDATE history SET login = ''", "DELETE FROM forms", "DELETE FROM plans"]
)
def test_the_history_is_append_only(staff, change):
    with closing(sqlite3.connect(staff.open().db)) as connection, pytest.raises(sqlite3.Error, match="append-only"):
        connection.execute(change)


def test_the_migrations_give_the_tables_that_the_code_uses(staff):
    with staff.service.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


@pytest.fixture
def old_register(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((Path(__file__).parents[2] / "stored" / "register-v1.sql").read_text("utf-8"))
    return tmp_path / "old.db"


def test_every_stored_version_of_a_case_is_written_back_as_it_was_read(old_register):
    with closing(sqlite3.connect(old_register)) as connection:
        bodies = [body for (body,) in connection.execute("SELECT body FROM history WHERE body IS NOT NULL")]
    assert len(bodies) == 6
    for body in bodies:
        stored, case = json.loads(body), SlowdownCase.model_validate_json(body)
        written = json.loads(case.model_dump_json())
        for part in ("restriction", "configuration", "in_force"):
            assert json.dumps(written[part]) == json.dumps(stored[part])
        if case.verdict:
            assert case.digest == stored["verdict"]["digest"]


@pytest.mark.slow
def test_texts_that_are_stored_in_a_register_show_in_both_languages(old_register):
    """The stored register has no finding, so one is put into its body as the first release wrote them."""
    texts = {part: [f"stored {part}", f"{part} salvato"] for part in ("heading", "problem", "remedy", "source")}
    finding = {"is_error": False, "rule": "speed", "pi": None} | texts
    with closing(sqlite3.connect(old_register)) as connection, connection:
        change = "UPDATE cases SET body = json_set(body, '$.verdict.remarks', json(?)) WHERE number = 1"
        connection.execute(change, [json.dumps([finding])])
    for lang, shown, hidden in (("en", "stored problem", "salvato"), ("it", "problem salvato", "stored problem")):
        document = render_document(RegisterService(old_register), "RL-1", "verification", lang)
        printed = PdfReader(io.BytesIO(document)).pages[0].extract_text()
        assert shown in printed
        assert hidden not in printed


def test_a_register_of_the_first_version_opens_whole_and_goes_on(old_register):
    service = RegisterService(old_register)
    assert [stored.case.stage for stored in service.cases.search()[1]] == ["reduced", "countersigned"]
    confirmed = service.take(PEOPLE["agente"], "RL-1", 4, "confirm", {"place": "Alfa"})
    assert confirmed.case.marks["confirm"].number == 1


class TestDocuments:
    @pytest.mark.clause("05/2003 A1")
    @pytest.mark.slow
    def test_the_rl_scmt_has_every_field_of_the_annex(self, staff):
        staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml")
        where = {"line": "An invented line through Borgo", "track": "III", "from": "5+800", "to": "6+390", "kmh": "60"}
        (page,) = pages(staff.open(**where).up_to("forward"), "rl-scmt")
        for words in (
            "Direzione Compartimentale Infrastruttura di Nord Unità Territoriale di Centro Tronco Lavori Tronco 1",
            "MOD. RL/SCMT n° 1",
            "tra il km 5+800 e il km 6+390 della linea An invented line through Borgo tratta/stazione Alfa - Beta",
            "binario III con inizio alle ore 08:00 del giorno 01/03/2020 di cui all'allegato Mod. L65 n° 1 del",
            "Numero PI ¹ Tipologia ² Progressiva 1-1-",
            "Posto di servizio Borgo Tipologia ³ Denominazione chiave ⁴ R60 Ch1",
            "Alfa, li",
            "L'Agente dei Lavori Prova agente",
            "Il Capo Reparto Infrastrutture Prova cri",
            "⁴ Sigla",
        ):
            assert words in page
        assert "Ch1 R60 Z3 ESTRATTA Ch2 R30 Z1 inserita" in pages(staff, "keys")[0]

    @pytest.mark.slow
    def test_it_runs_on_to_further_pages_with_its_header(self, staff):
        staff.service = RegisterService(staff.db, fleet=DEFAULT_FLEET[:1])
        table = bare(staff.open().do("configure").case.configuration.pis.text)
        more = [
            f"2-1-{n},RL-1,unico,{km(8750 - 20 * n)},increasing,additional,30,{1250 + 20 * n},200" for n in range(40)
        ]
        both = pages(staff.do("configure", pis=table + "\n".join(more)).up_to("confirm", "sign"), "rl-scmt")
        assert all("Numero PI" in page for page in both[:2])
        assert all(f"2-1-{n} " in " ".join(both) for n in range(40))

    def test_a_voided_form_keeps_its_number_and_says_that_it_is_void(self, staff):
        staff.open().up_to("confirm").up_to("confirm")
        old, new = pages(staff, "rl-scmt", version=5)[0], pages(staff, "rl-scmt")[0]
        assert "ANNULLATO" in old
        assert "RL/SCMT n° 1" in old
        assert "ANNULLATO" not in new
        assert "RL/SCMT n° 2" in new

    @pytest.mark.slow
    def test_each_is_printed_and_a_name_stays_text_in_them_and_in_the_exports(self, staff):
        staff.open(stretch=NASTY).do("configure").do("sign", PEOPLE["agente"]._replace(name=NASTY))
        staff.up_to("cease", "countersign")
        printed = {paper: " ".join(pages(staff, paper)) for paper in documents_of(staff.service.cases.get("RL-1"))}
        assert len(printed) == 9
        assert all(NASTY in text for text in printed.values())
        assert all("Non è lo stampato di RFI" in printed[paper] for paper in ("l65", "m50"))
        assert staff.case.configuration.pis.text.splitlines()[1].split(",")[12][:64] in printed["telegrams"]
        book = load_workbook(io.BytesIO(export(staff.service, PEOPLE["cri"], "xlsx", "it")))
        assert [cell.data_type for cell in book["Storia"]["E"] if cell.value == NASTY] == ["s"]
        assert (
            json.loads(export(staff.service, PEOPLE["cri"], "json", "it"))["cases"][0]["marks"]["sign"]["name"] == NASTY
        )


@pytest.mark.clause("05/2003 3.5.c")
@pytest.mark.clause("05/2003 3.6.b")
@pytest.mark.slow
def test_a_trains_slowdowns_with_the_fields_of_m3_and_where_it_is_told(staff):
    staff.open(daily_from="22:00", daily_to="05:00", stop="piloted").up_to("lay_pis")
    staff.open("agente", "urgent", **{"from": "10+300", "to": "10+400", "head_only": "yes"})
    staff.open("dm", "reduction", scope="both", kmh="60", direction="decreasing", **{"from": "6+000", "to": "8+000"})
    staff.open(starts=days(5), **{"from": "14+000", "to": "14+100"}).up_to("m50")
    staff.open(**{"from": "4+000", "to": "4+100"}).up_to("forward")

    def listed(first, last, **more):
        found = orders_for(
            staff.service, {"line": "Invented", "track": "unico", "from": first, "to": last} | more
        ).slowdowns
        return [(row.name, row.after, row.km, row.length_m, "".join(row.notes), row.told_at) for row in found]

    assert listed("1+000", "19+000") == [
        ("RL-1", "Fermata", "10+000", 200, "ACDEFGH", None),
        ("RL-2", "Fermata", "10+300", 100, "H", "Alfa"),
    ]
    assert listed("19+000", "1+000")[::2] == [
        ("RL-2", "Beta", "10+400", 100, "CH", "Beta"),
        ("RL-3", "Beta", "8+000", 2000, "ABH", "Beta"),
    ]
    assert [row[0] for row in listed("12+000", "19+000", at=days(6))] == ["RL-4"]


class TestCommands:
    @pytest.fixture
    def command(self, staff, monkeypatch):
        monkeypatch.setenv("SCMT_PASSWORD", PASSWORD)
        monkeypatch.setenv("SCMT_DB", str(staff.with_accounts().db))
        return lambda *words: cli("register", *words)

    @pytest.mark.slow
    def test_a_script_takes_the_same_steps(self, staff, command, monkeypatch):
        fields = [f"{name}={text}" for name, text in L65.items()]
        assert command("open", "l65", "line=Invented", *fields, "--as", "cri").exit_code == 0
        assert "is for: Agente dei Lavori" in command("do", "RL-1", "configure", "--as", "cri").stderr
        empty = staff.shop.write("none.csv", "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m")
        assert command("do", "RL-1", "configure", f"pis={empty}", "--as", "agente").exit_code == 1
        assert json.loads(command("do", "RL-1", "configure", "--as", "agente", "--json").stdout)["passes"]
        assert command("do", "RL-1", "sign", "--as", "agente", "--seen", 2).exit_code == 2
        assert [task["step"] for task in json.loads(command("waiting", "--as", "agente", "--json").stdout)] == ["sign"]
        for words in (["show", "RL-1"], ["list", "tronco"], ["history"]):
            assert "RL-1" in command(*words).stdout
        assert command("print", "RL-1", "l65", "-o", staff.db).exit_code == 2
        monkeypatch.setenv("SCMT_PASSWORD", "not the right one")
        assert "wrong login" in command("do", "RL-1", "sign", "--as", "agente").stderr

    @pytest.mark.slow
    def test_accounts(self, staff, command):
        password = cli("user", "add", "nuovo", "--name", "Prova", "--role", "dm", "--random").stdout.strip()
        accounts = staff.service.accounts
        token = accounts.start_session(accounts.authenticate("nuovo", password))
        assert password.encode() not in staff.db.read_bytes()
        assert b"$argon2id$" in staff.db.read_bytes()
        assert cli("user", "add", "nuovo", "--name", "Altro", "--role", "cri").exit_code == 2
        assert cli("user", "close", "nuovo").exit_code == 0
        assert accounts.person_in_session(token) is None
        assert accounts.authenticate("nuovo", password) is None

    @pytest.mark.slow
    def test_backup_and_restore_lose_nothing(self, staff, command):
        copy = staff.open().shop.folder / "copy.db"
        assert [command("backup", "-o", copy).exit_code for _ in range(2)] == [0, 2]
        staff.open()
        assert command("restore", staff.shop.line_file).exit_code == 2
        assert command("restore", copy).exit_code == 0
        assert [RegisterService(path).cases.search()[0] for path in (staff.db, f"{staff.db}.before-restore.1")] == [
            1,
            2,
        ]
        staff.db.write_bytes(b"damaged" * 999)
        assert command("list").exit_code == 2
        assert command("restore", copy).exit_code == 0
        assert command("list").exit_code == 0

    @pytest.mark.slow
    def test_check_takes_what_is_in_force_with_the_pis_that_are_laid(self, staff):
        words = "check", staff.shop.line_file, staff.db
        staff.open().up_to("forward")
        assert cli(*words).exit_code == 2
        staff.do("m50")
        assert cli(*words).exit_code == 1
        staff.do("lay_pis")
        assert cli(*words).exit_code == 0
        assert cli(*words, "--at", "2020-02-01 00:00").exit_code == 2

    @pytest.mark.slow
    def test_a_run_takes_them_too_and_its_lost_pis_and_alarms_are_recorded(self, staff, command):
        signals = [
            {"id": name, "km": at, "facing": "increasing", "kind": "main"}
            for name, at in (("S1", "10+800"), ("S2", "15+000"))
        ]
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(signals=signals).line_file)
        staff.open(**PLACE).up_to("lay_pis")
        faults = [{"lose_pi": "1-1-2"}, {"dead_encoder": "S1", "until_s": 5}, {"dead_encoder": "S2", "until_s": 5}]
        done = cli("run", staff.shop.scenario(slowdowns="register.db", faults=faults), "--record", "dm")
        assert "emergency brake" in done.stdout
        notes = [entry.data["note"] for entry in staff.service.cases.history("RL-1") if entry.step == "report"]
        assert len(notes) == 2
        assert "PI 1-1-2" in notes[0]
        assert "segnale S1" in notes[1]
