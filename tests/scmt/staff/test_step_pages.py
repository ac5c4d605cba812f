"""Forms that are sent twice, questioned, or sent after their login has ended."""

import re
from html import unescape

import httpx
import pytest

from scmt.staff.web.access import SESSION, csrf_token
from tests.plants import EXAMPLES
from tests.staff import HEADINGS, L65, PASSWORD, PEOPLE, PLACE, serving
from tests.visit import PHONE, WIDTHS, Visit

pytestmark = pytest.mark.slow
FORM = {"line": "Invented"} | L65


@pytest.fixture
def client(staff):
    """Logged in as the Capo Reparto."""
    staff.service.accounts.add(*PEOPLE["cri"], PASSWORD)
    token = staff.service.accounts.start_session(PEOPLE["cri"])
    with serving(staff.service) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        client.cookies.set(SESSION, token, "127.0.0.1")
        client.headers["Authorization"] = f"Bearer {token}"
        yield client


def hidden(page):
    found = re.findall(r'<input type="hidden" name="(.*?)" value="(.*?)">', page.text.partition("<main")[2])
    return {unescape(name): unescape(value) for name, value in found}


def steps(staff):
    return [entry.step for entry in staff.service.cases.history() if not entry.step.startswith("account")]


def log_in_again(client, page):
    assert page.status_code == 401
    return client.post("/login", data=hidden(page) | {"login": "cri", "password": PASSWORD}, follow_redirects=True)


def test_any_form_that_is_sent_twice_gets_its_first_answer(staff, client):
    before, line = steps(staff), {"file": ("alba.yaml", (EXAMPLES / "possession.yaml").read_bytes())}
    preview = client.post("/lines", data={"csrf": csrf_token(client.cookies[SESSION]), "preview": "yes"}, files=line)
    offer = {name: hidden(preview)[name] for name in ("offer", "line", "replaces")}
    for path, typed in (
        ("/new/l65", FORM),
        ("/cases/RL-1/steps/cease", {"version": "1"}),
        ("/line/rename", {"line": "Invented", "name": "Nuova"}),
        ("/line/accept", offer),
    ):
        form = hidden(client.get("/new/l65?line=Invented")) | typed
        form = {name: form[name] for name in ("csrf", "once", *typed)}
        first, second = (client.post(path, data=form) for _ in range(2))
        assert (first.status_code, second.status_code) == (303, 303), path
        assert first.headers["location"] == second.headers["location"]
    assert steps(staff) == [*before, "l65", "cease", "line_renamed", "line_loaded"]


def test_the_api_takes_an_idempotency_key(staff, client):
    def post(path, key, **body):
        return client.post(f"/api/{path}?lang=en", json=body, headers={"Idempotency-Key": key})

    first, again, other = (post("new/l65", key, data=FORM).json() for key in "aab")
    assert [(each["name"], each["repeated"]) for each in (first, again, other)] == [
        ("RL-1", False),
        ("RL-1", True),
        ("RL-2", False),
    ]
    assert "It looks like RL-1" in other["warnings"][0]["message"]
    text = staff.shop.line_file.read_text()
    first, again, other = (post("lines", "c", text=text, name=name) for name in ("Altra", "Altra", "Terza"))
    assert (again.status_code, again.json()) == (201, first.json())
    assert (other.status_code, "another request" in other.text) == (422, True)


def test_a_form_with_no_page_of_its_own_is_kept_and_is_not_sent_by_itself(staff, client):
    form = {"csrf": csrf_token(client.cookies[SESSION]), "line": "Invented", "name": '<b>"Nuova"'}
    staff.service.accounts.end_session(client.cookies[SESSION])
    kept = log_in_again(client, client.post("/line/rename", data=form))
    assert (kept.url.path, '<b>"' in kept.text) == ("/kept", False)
    assert '<dd><b>"Nuova"</dd>' in unescape(kept.text)
    assert list(staff.service.lines.versions.latest()) == ["Invented"]
    assert client.post("/line/rename", data=hidden(kept)).status_code == 303
    assert list(staff.service.lines.versions.latest()) == ['<b>"Nuova"']


def test_a_kept_step_is_still_of_the_version_that_was_seen(staff, client):
    path = f"/cases/{staff.open().name}/steps/cease"
    form = hidden(client.get(path)) | {"note": "finiti i lavori"}
    staff.do("lay_signs").service.accounts.end_session(client.cookies[SESSION])
    page = log_in_again(client, client.post(path, data=form))
    assert ">finiti i lavori</textarea>" in page.text
    assert client.post(path, data=hidden(page)).status_code == 409


def test_only_our_own_forms_are_kept_and_never_a_password(staff, client):
    ours = {"Origin": str(client.base_url).rstrip("/")}
    assert client.post("/new/l65", data=FORM, headers={"Origin": "http://elsewhere.invalid"}).status_code == 403
    assert 'value="Tronco 1"' in client.post("/new/l65", data=FORM, headers=ours, follow_redirects=True).text
    assert staff.service.cases.open_cases() == []
    client.cookies.clear()
    assert client.post("/new/l65", data=FORM).status_code == 303
    answer = client.post("/line/rename", data={"new_password": "segreto"}, headers=ours)
    assert (answer.status_code, answer.headers["location"]) == (303, "/login")


def test_an_l65_from_a_stretch_through_mistakes_a_slip_an_ended_login_and_a_double_click(staff, browser, address):
    visit = Visit(browser, address).as_("cri")
    staff.open(**{"from": "3+000", "to": "3+100"})
    page = visit.go("/new/l65?line=Invented&track=unico&from=10%2B000&to=10%2B200").photograph("l65").page
    assert {name: page.input_value(f"#{name}") for name in HEADINGS} == HEADINGS

    visit.send("Inviare un L65", {"to": "99+000", "daily_from": "22:00"})
    assert page.locator("[aria-invalid]").evaluate_all("all => all.map(each => each.name)") == [
        *("to", "kmh", "starts", "daily_to")
    ]
    assert visit.serious_faults() == []
    visit.send("Inviare un L65", {"to": "10+200", "kmh": "130", "starts": "2020-03-01T08:00", "daily_to": "05:00"})
    assert "130 km/h non è inferiore" in visit.photograph("svista", 620).text()
    assert visit.serious_faults() == []
    for width in WIDTHS:
        visit.at_width(width).text()

    staff.service.accounts.end_session(
        next(each["value"] for each in page.context.cookies() if each["name"] == SESSION)
    )
    visit.send("Inviare un L65", {"kmh": "30", "reason": "Risanamento\ndella massicciata"})
    visit.send("Accedi", {"login": "cri", "password": PASSWORD})
    assert page.input_value("#reason") == "Risanamento\ndella massicciata"
    assert page.input_value("#starts") == "2020-03-01T08:00"

    visit.send("Inviare un L65", {"kmh": "130"}).page.check("[name=confirmed]")
    page.get_by_role("button", name="Procedi").dblclick()
    page.wait_for_url("**/cases/RL-2")
    assert [stored.case.restriction.entry.kmh for stored in staff.service.cases.open_cases()] == [30, 130]


@pytest.mark.clause("05/2003 3.5.b")
@pytest.mark.parametrize("lines", [1, 2])
def test_on_a_phone_an_urgent_slowdown_is_in_force_within_three_screens(staff, browser, address, lines):
    """They are the home page, the choice of line if there is one to make, and the form."""
    if lines == 2:
        other = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "possession.yaml")
        staff.service.lines.rename(PEOPLE["cri"], other.name, "Alba - Duna")
    visit = Visit(browser, address, PHONE, has_touch=True, java_script_enabled=lines == 1).as_("agente")
    screens = [visit.page.url]
    visit.page.on("framenavigated", lambda frame: screens.append(frame.url))
    visit.follow("Urgente")
    if lines == 2:
        visit.follow("Invented")
    else:
        assert visit.photograph("urgente").serious_faults() == []
    assert len(screens) == 1 + lines
    button = visit.page.get_by_role("button", name="urgenza").bounding_box()
    assert button["y"] + button["height"] < 900 - 56  # above the tabs, with no scrolling
    visit.send("urgenza", PLACE | {"reason": "Rotaia rotta"})
    assert visit.page.url.endswith("/cases/RL-1")
    assert staff.service.cases.get("RL-1").case.in_force.entry.kmh == 30
