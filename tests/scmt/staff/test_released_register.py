"""A register that release 0c3e6f3 wrote, with a case at every stage of every procedure."""

import io
import json
import sqlite3
from contextlib import closing
from itertools import product

import pytest
from pypdf import PdfReader

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.steps import StepRefusedError
from scmt.staff.service import views
from scmt.staff.service.documents import DOCUMENT_ISSUED_BY, documents_of, render_document
from scmt.staff.service.register_service import RegisterService
from tests.registers import STORED, write_released_register
from tests.staff import PEOPLE
from tests.workshop import cli

KEPT_TABLES = ("people", "plans", "states", "cases", "history", "forms")


def rows(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def path(tmp_path):
    return write_released_register(tmp_path / "register.db", STORED / "register-0c3e6f3-every-stage.sql")


def printed(service, name, document, version=None):
    reader = PdfReader(io.BytesIO(render_document(service, name, document, "it", version)))
    return " ".join(" ".join(page.extract_text() for page in reader.pages).split())


@pytest.mark.slow
def test_it_opens_whole_and_nothing_is_green_until_it_is_judged(path):
    before = {table: rows(path, f"SELECT * FROM {table}") for table in KEPT_TABLES}
    service = RegisterService(path)
    assert {table: rows(path, f"SELECT * FROM {table}") for table in KEPT_TABLES} == before
    assert rows(f"{path}.version-1.1", "SELECT * FROM history") == before["history"]
    cases = service.cases.search()[1]
    every_stage = {(procedure.prefix, stage) for procedure in PROCEDURES for stage in procedure.stages}
    every_stage.remove(("RL", "withdrawn"))  # the release had no such stage
    assert {(stored.procedure.prefix, stored.case.stage) for stored in cases} == every_stage
    shown = [views.case_json(stored, service.rules, "en") for stored in cases]
    assert not any(view.get("managed") or view.get("passes") for view in shown)
    assert all(view["digest"] == view["verdict"]["digest"] for view in shown if view.get("verdict"))
    assert cli("register", "verify", "--db", path).exit_code == 0


@pytest.mark.slow
def test_judged_again_a_pass_that_the_release_gave_wrongly_fails_and_the_rest_go_on(path):
    """The release gave no PIs to trains that start within RL-16, and let those of RL-17 run through its stop."""
    old_tasks = set(rows(path, "SELECT prefix || '-' || number, step FROM tasks JOIN cases ON cases.id = case_id"))
    service = RegisterService(path)
    service.judge.catch_up()
    cases = {stored.name: stored.case for stored in service.cases.open_cases() if stored.name.startswith("RL")}
    assert {name for name, case in cases.items() if case.is_managed} == {"RL-1", "RL-9", "RL-12", "RL-13", "RL-15"}
    assert {name for name, case in cases.items() if case.laid_check == "failed"} == {"RL-16", "RL-17"}
    tasks = {(task.stored.name, task.step.name) for who in PEOPLE.values() for task in service.cases.waiting(who.roles)}
    blocked = ("ZON-5", "consent")  # ZON-2 still has its zone
    with pytest.raises(StepRefusedError, match="stabilised already"):
        service.take(PEOPLE["dm"], "ZON-5", 1, "consent", {})
    assert tasks == (old_tasks - {blocked}) | set(product(("RL-16", "RL-17"), ("configure", "note_unmanaged")))

    assert "1-1-1, 1-1-2 are also in use on another line, by RL-16, RL-17" in cases["RL-1"].current.warnings[0].en
    (last,) = rows(path, "SELECT max(number) FROM forms WHERE series = 'RL/SCMT'")[0]
    confirmed = service.take(PEOPLE["agente"], "RL-6", 4, "confirm", {"place": "Alfa"})
    assert confirmed.case.marks["confirm"].number == last + 1


@pytest.mark.slow
def test_every_numbered_form_prints_with_its_number_and_its_signature(path):
    query = (
        "SELECT prefix || '-' || cases.number, history.version, step, series, forms.number, name, history.body "
        "FROM forms JOIN history ON history.id = history_id JOIN cases ON cases.id = case_id"
    )
    forms = rows(path, query)
    assert {form[3] for form in forms} == {"L65", "RL/SCMT", "M50", "M40", "M45", "M45a"}
    service = RegisterService(path)
    for name, version, step, series, number, signer, body in forms:
        text = printed(service, name, DOCUMENT_ISSUED_BY.get(step, "record"), version)
        assert f"{series} n° {number}" in text
        assert signer in text
        assert json.loads(body)["marks"]["l65" if step == "amend" else step]["digest"][:16] in text


@pytest.mark.slow
def test_the_signed_documents_and_the_records_print_with_their_signatures(path):
    service = RegisterService(path)
    (body,) = rows(path, "SELECT body FROM cases WHERE prefix = 'RL' AND number = 16")[0]
    for document in ("plan", "keys", "telegrams", "verification"):
        text = printed(service, "RL-16", document)
        assert text.count(json.loads(body)["marks"]["countersign"]["digest"][:16]) == 2
        assert "Prova agente" in text
        assert "Prova cri" in text
    for stored in service.cases.search()[1]:
        if "record" in documents_of(stored):
            assert stored.case.marks[stored.case.opening].name in printed(service, stored.name, "record")
