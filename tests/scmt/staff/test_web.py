"""Access to the pages and the API."""

import logging
import re
from html import unescape

import httpx
import pytest

from scmt.staff.web.access import SESSION, csrf_token
from scmt.staff.web.app import ROUTERS
from tests.scmt.staff.test_register import NASTY
from tests.staff import L65, PASSWORD, PEOPLE, serving

PUBLIC = {"/login", "/first-account", "/language/{lang}", "/api/login", "/api/openapi.json"}
ROUTES = [(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods]
# Whom each is for, where it is not for all who are logged in. The steps are l65 and countersign.
ONLY_FOR_CRI = {
    *((method, path) for method, path in ROUTES if "{step}" in path or "export" in path),
    *(("POST", path) for path in ("/lines", "/api/lines")),
    ("GET", "/line/preview"),
    *((method, path) for method, path in ROUTES if path.startswith(("/numbers", "/accounts"))),  # he manages them here
    *((method, "/cases/{name}/steps/countersign") for method in ("GET", "POST")),
    *((method, path) for method, path in ROUTES if method == "POST" and path.startswith(("/line/", "/api/lines/"))),
}
ONLY_FOR_DM = {("POST", "/plant"), ("POST", "/api/plant")}
ONLY_FOR_AGENTE = {(method, path) for method, path in ROUTES if path.endswith(("/steps/configure", "/steps/sign"))}
ONLY_FOR_AGENTE |= {
    ("POST", "/cases/{name}/field-sheet"),
    *((verb, "/cases/{name}/plates") for verb in ("GET", "POST")),
}
ONLY_FOR = {"cri": ONLY_FOR_CRI, "dm": ONLY_FOR_DM, "agente": ONLY_FOR_AGENTE}


class Site:
    def __init__(self, staff, client):
        self.staff, self.tokens = staff, staff.with_accounts().tokens()
        self.client = client
        staff.service.accounts.set_manager("cri", True)

    def ask(self, login, method, path, data=None, **more):
        token = self.tokens.get(login, "")
        if path.startswith("/api/"):
            return self.client.request(
                method, path, headers={"Authorization": f"Bearer {token}"} if token else {}, json=data
            )
        form = {"csrf": csrf_token(token)} | (data or {}) if method == "POST" else None
        return self.client.request(method, path, headers={"Cookie": f"{SESSION}={token}"}, data=form, **more)


@pytest.fixture
def site(staff):
    with serving(staff.service) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield Site(staff, client)


@pytest.mark.slow
def test_every_route_with_no_login_and_with_each_role(site):
    site.staff.open().up_to("sign")
    before = site.staff.service.cases.history()
    private = [(method, pattern) for method, pattern in ROUTES if pattern not in PUBLIC]
    for method, pattern in sorted(private, key=lambda route: "logout" in route[1]):
        step = "l65" if "/new/" in pattern else "countersign"
        path = pattern.format(name="RL-1", step=step, number=1, paper="l65", kind="json", question="lost")
        body = (
            {"version": 1, "text": "", "line": "", "command": "", "name": "", "data": {}}
            if path.startswith("/api/") and method == "POST"
            else None
        )
        stranger = site.ask(None, method, path, body)
        if path.startswith("/api/"):
            assert stranger.status_code == 401
        else:
            assert stranger.headers["location"].startswith("/login")
        site.tokens = site.staff.tokens() if "logout" in path else site.tokens
        for login in PEOPLE:
            status = site.ask(login, method, path, body).status_code
            barred = any((method, pattern) in routes for role, routes in ONLY_FOR.items() if role != login)
            expected = (403,) if barred else (200, 204, 303, 404, 409, 422)
            assert status in expected, (method, path, login)
    assert site.staff.service.cases.history() == before


@pytest.mark.parametrize("token", ["", "wrong", "è"])
@pytest.mark.slow
def test_no_form_is_taken_without_its_csrf_token_and_the_api_takes_no_cookie(site, token):
    for method, pattern in ROUTES:
        path = pattern.format(name="RL-1", step="l65", number=1, paper="l65", kind="json", lang="it", question="lost")
        if method == "POST" and not path.startswith("/api/"):
            assert site.ask("cri", method, path, {"csrf": token, "line": "Invented"} | L65).status_code == 403
    assert site.client.get("/api/cases", headers={"Cookie": f"{SESSION}={site.tokens['cri']}"}).status_code == 401


@pytest.mark.slow
def test_logging_in_leads_back_only_within_the_site_and_logging_out_ends_the_session(site):
    client = site.client
    assert client.get("/").headers["location"] == "/login"
    form = {
        "csrf": re.search('name="csrf" value="(.*?)"', client.get("/login").text)[1],
        "login": "cri",
        "password": PASSWORD,
    }
    for to, onward in (("/cases?q=a", "/cases?q=a"), ("//elsewhere.invalid", "/"), ("/\\elsewhere.invalid", "/")):
        answer = client.post("/login", data=form | {"to": to})
        assert answer.headers["location"] == onward
        assert "HttpOnly" in answer.headers["set-cookie"]
    site.tokens["cri"] = client.cookies[SESSION]
    assert site.ask("cri", "GET", "/").status_code == 200
    assert site.ask("cri", "POST", "/logout").status_code == 303
    assert site.ask("cri", "GET", "/").status_code == 303


@pytest.mark.slow
def test_logins_are_rate_limited(site):
    def status(login, password):
        return site.client.post("/api/login", json={"login": login, "password": password}).status_code

    assert [status("cri", "wrong") for _ in range(6)] == [401] * 5 + [429]
    assert status("CRI ", PASSWORD) == 429
    assert status("dm", PASSWORD) == 200


@pytest.mark.slow
def test_steps_refusals_and_errors_are_logged_and_no_secret_is(site, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "scmt")
    site.client.post("/api/login", json={"login": PASSWORD, "password": "a wrong password"})
    token = site.client.post("/api/login", json={"login": "dm", "password": PASSWORD}).json()["token"]
    for login in ("dm", "cri"):
        site.ask(login, "POST", "/api/new/l65", {"data": L65 | {"line": "Invented"}})
    site.ask("cri", "POST", "/api/cases/RL-1/steps/cease", {"version": 1})
    monkeypatch.setattr(site.staff.service.cases, "search", lambda *_: 1 / 0)
    assert site.ask("cri", "GET", "/api/cases").status_code == 500
    assert [record.getMessage() for record in caplog.records if record.name.startswith("scmt.")] == [
        "login from 127.0.0.1 refused: wrong login or password",
        "dm logged in from 127.0.0.1",
        "dm was refused step 'l65' on 'a new case': role",
        "cri opened RL-1 with step 'l65'",
        "cri took step 'cease' on RL-1, now at version 2",
        "unexpected ZeroDivisionError in GET '/api/cases'",
    ]
    for secret in (PASSWORD, "a wrong password", token, *site.tokens.values()):
        assert secret not in caplog.text


@pytest.mark.slow
def test_a_field_of_a_sentence_stays_text(site):
    site.staff.open().do("send_back", PEOPLE["agente"]._replace(name=NASTY), reason="no")
    page = site.ask("cri", "GET", "/cases/RL-1").text
    assert "<script>" not in page
    assert f"Respinto da {NASTY}: no" in unescape(page)


@pytest.mark.slow
def test_an_upload_has_a_size_limit_whether_or_not_it_states_its_length(site):
    assert site.ask("cri", "POST", "/lines", files={"file": ("a.yaml", b"#" * 6_000_000)}).status_code == 413
    assert site.client.post("/api/login", content=(b" " * 100_000 for _ in range(60))).status_code == 413


@pytest.mark.slow
def test_a_form_with_a_mistake_comes_back_with_all_that_was_typed(site):
    typed = L65 | {
        "line": "Invented",
        "kmh": "trenta",
        "stretch": NASTY,
        "ends": "2027-10-31T02:30",
        "head_only": "yes",
    }
    answer = site.ask("cri", "POST", "/new/l65", typed)
    values = {unescape(text) for text in re.findall('value="(.*?)"', answer.text)}
    assert answer.status_code == 422
    assert "ricorre due volte" in answer.text
    assert "checked" in answer.text
    assert values >= set(typed.values()) - {L65["starts"]} | {"2020-03-01T08:00"}


@pytest.mark.slow
def test_names_stay_text_and_nothing_is_loaded_from_elsewhere(site):
    site.staff.service.lines.load(
        PEOPLE["cri"],
        site.staff.shop.write("b.json", site.staff.shop.line_file.read_text().replace("Invented", "<script>è")),
    )
    site.staff.open(line="<script>è", stretch=NASTY).do("configure").do("sign", PEOPLE["agente"]._replace(name=NASTY))
    for path in (
        "/",
        "/cases",
        "/cases?q=<script>E",
        "/cases/RL-1",
        "/cases/RL-1/steps/amend",
        "/lines",
        "/m3",
        "/cases/<script>è",
    ):
        answer = site.ask("cri", "GET", path)
        assert "<script>" not in answer.text, path
        assert "&lt;script&gt;è" in answer.text, path
        assert not re.search(r'(src|href|action)="(?!/\w|/"|#)', answer.text)
        assert answer.headers["content-security-policy"].startswith("default-src 'self'")


@pytest.mark.slow
def test_italian_by_default_and_english_on_request(site):
    assert "Da fare" in site.ask("dm", "GET", "/").text
    assert "To do" in site.ask("dm", "GET", "/?lang=en").text


@pytest.mark.slow
def test_the_api_takes_the_same_steps_and_describes_itself(site):
    opened = site.ask("cri", "POST", "/api/new/l65", {"data": L65 | {"line": "Invented"}}).json()
    (task,) = site.ask("agente", "GET", "/api/waiting").json()
    assert task["name"] == "RL-1"
    assert task["step"] == "configure"
    assert task["overdue"] is True
    answers = [
        site.ask("agente", "POST", "/api/cases/RL-1/steps/configure", {"version": opened["version"]}).json()
        for _ in range(2)
    ]
    assert answers[0]["passes"] is True
    assert answers[1] == answers[0] | {"repeated": True}
    stale = site.ask("agente", "POST", "/api/cases/RL-1/steps/lay_signs", {"version": opened["version"]})
    assert stale.json()["why"] == "overtaken"
    assert site.ask("agente", "POST", "/api/cases/RL-1/steps/sign", {}).json()["refused"][0]["field"] == "version"
    assert [
        site.ask("dm", "GET", f"/api/cases?q={words}").json()["total"] for words in ("l65-1 ALFA", "%", "gamma")
    ] == [1, 0, 0]
    described = site.client.get("/api/openapi.json").json()["paths"]
    assert set(described) == {path for _, path in ROUTES if path.startswith("/api/")} - {"/api/openapi.json"}
