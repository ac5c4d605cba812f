"""The first day, accounts on the pages, and the warning after a restore."""

import re
import socket

import pytest

from operations.procedures.roles import Role
from operations.register.backups import back_up, restore
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.app import create_app
from tests.pages import Client, client_of
from tests.staff import PASSWORD, PEOPLE
from tests.workshop import cli

pytestmark = pytest.mark.slow
NEW = {"login": "Nuovo", "name": "Prova nuovo", "role_agente": "yes", "password": "una password prestata"}
OWN = {"password": "solo mia, e lunga", "password_again": "solo mia, e lunga"}


def faulted(answer):
    return set(re.findall(r'id="([\w/]+)-problem"', answer.text))


class TestFirstAccount:
    def send(self, client, key, fields):
        token = re.search('name="csrf" value="(.*?)"', client.get("/login").text)[1]
        return client.post("/first-account", params={"key": key}, data={"csrf": token} | fields)

    @pytest.mark.parametrize(("printed", "given"), [("secret", ""), ("secret", "secrè"), (None, ""), (None, "None")])
    def test_nobody_makes_it_without_the_printed_link(self, staff, printed, given):
        client = Client(create_app(staff.service, printed))
        assert client.get("/first-account", params={"key": given}).status_code == 403
        assert self.send(client, given, NEW | OWN).status_code == 403
        assert staff.service.accounts.all() == []

    def test_the_link_works_once_and_a_mistake_does_not_use_it_up(self, staff):
        client = Client(create_app(staff.service, "secret"))
        assert 'id="new-register"' in client.get("/login").text
        mistaken = self.send(client, "secret", {"login": "a b", "email": "x", "password": "corta"})
        assert faulted(mistaken) == {"login", "name", "email", "password", "password_again"}
        assert "corta" not in mistaken.text
        assert 'id="first-day"' in self.send(client, "secret", NEW | OWN).text
        assert self.send(Client(client.app), "secret", NEW | OWN | {"login": "altro"}).status_code == 403
        assert [(each.person.login, each.manages_accounts) for each in staff.service.accounts.all()] == [
            ("nuovo", True)
        ]

    def test_the_page_names_the_register_that_was_probably_meant(self, staff):
        mistyped = RegisterService(staff.db.with_name("regsiter.db"), create=True)
        page = Client(create_app(mistyped, "secret")).get("/first-account?key=secret&lang=en").text
        assert "may be registers or backups: register.db." in page

    @pytest.mark.parametrize("content", [b"", b"not a register", None])
    def test_serve_never_starts_afresh_over_a_damaged_file(self, staff, content):
        content = staff.db.read_bytes()[:5000] if content is None else content
        staff.db.write_bytes(content)
        done = cli("serve", "--port", 0, "--db", staff.db)
        assert done.exit_code == 2
        assert str(staff.db) in done.stderr
        assert staff.db.read_bytes() == content

    def test_a_refused_start_leaves_no_register_behind(self, tmp_path):
        with socket.create_server(("127.0.0.1", 0)) as taken:
            assert cli("serve", "--port", taken.getsockname()[1], "--db", tmp_path / "new.db").exit_code == 2
        assert cli("serve", "--port", 0, "--db", tmp_path / "no folder" / "new.db").exit_code == 2
        assert cli("serve", "--port", 0, "--db", tmp_path / "new.db", "--public-url", "scmt").exit_code == 2
        assert list(tmp_path.iterdir()) == []


class TestAccounts:
    @pytest.fixture
    def manager(self, staff):
        client = client_of(staff, "cri")
        assert client.get("/accounts").status_code == 403
        assert cli("user", "manager", "cri", "--db", staff.db).exit_code == 0
        return client

    def test_a_colleague_gets_an_account_and_is_asked_to_choose_a_password(self, staff, manager):
        accounts = staff.service.accounts
        manager.submit("/accounts", NEW | {"email": "nuovo@example.org"})
        assert accounts.authenticate("nuovo", NEW["password"]).roles == {Role.AGENTE}
        assert faulted(manager.submit("/accounts", NEW)) == {"login"}
        colleague, elsewhere = client_of(staff, "nuovo"), client_of(staff, "nuovo")
        assert 'id="lent"' in colleague.get("/").text
        assert faulted(colleague.submit("/account/password", OWN | {"old_password": "sbagliata"})) == {"old_password"}
        assert colleague.submit("/account/password", OWN | {"old_password": NEW["password"]}).url.path == "/account"
        assert 'id="lent"' not in colleague.get("/").text
        assert elsewhere.get("/").url.path == "/login"
        assert accounts.authenticate("nuovo", NEW["password"]) is None
        assert accounts.authenticate("nuovo", OWN["password"])
        history = staff.service.cases.history()
        assert [(entry.step, entry.login) for entry in history[-2:]] == [
            ("account_added", "cri"),
            ("password_set", "nuovo"),
        ]
        assert not re.search("argon2|example.org|prestata", str(history))

    def test_guessing_the_present_password_is_limited(self, staff):
        client = client_of(staff, "dm")
        for guess in (*"12345", PASSWORD):
            answer = client.submit("/account/password?lang=en", OWN | {"old_password": guess})
        assert "Too many attempts" in answer.text

    def test_roles_change_at_once_and_a_closed_account_opens_with_a_new_password(self, staff, manager):
        dm = client_of(staff, "dm")
        manager.submit("/accounts/dm", {"name": "Prova dm", "role_agente": "yes"})
        assert dm.get("/new/urgent").status_code == 200
        manager.submit("/accounts/dm/close")
        assert dm.get("/").url.path == "/login"
        manager.submit("/accounts/dm/password", {"password": NEW["password"]})
        assert staff.service.accounts.authenticate("dm", NEW["password"])

    def test_the_last_manager_cannot_lock_the_office_out(self, staff, manager):
        assert manager.submit("/accounts/cri/close").status_code == 409
        assert manager.submit("/accounts/cri/password", OWN).status_code == 409
        assert "Nobody would be left" in manager.submit("/accounts/cri?lang=en", {"name": "A", "role_cri": "yes"}).text
        assert staff.service.accounts.find("cri") == (PEOPLE["cri"], True, "", True)


def test_every_page_warns_that_numbers_may_repeat_until_they_are_given(staff):
    back_up(staff.db, copy := staff.db.with_name("copy.db"))
    staff.db.unlink()
    restore(copy, staff.db)
    staff.service = RegisterService(staff.db)
    cri, dm = client_of(staff, "cri"), client_of(staff, "dm")
    for path in ("/", "/m3", "/cases", "/lines"):
        assert 'id="numbers-unsure"' in dm.get(path).text, path
    assert "scmt register" not in cri.get("/numbers").text
    last = dict.fromkeys(re.findall(r'<input type="text"[^>]* name="(.*?)"', cri.get("/numbers").text), "0")
    assert faulted(cri.submit("/numbers", last | {"L65": "-1", "pis": "12"})) == {"L65", "pis"}
    assert 'id="numbers-unsure"' in dm.get("/").text
    cri.submit("/numbers", last | {"L65": "41", "RL": "35", "pis": "1-1-120"})
    assert 'id="numbers-unsure"' not in dm.get("/").text
    assert (staff.open().name, staff.case.marks["l65"].number) == ("RL-36", 42)
