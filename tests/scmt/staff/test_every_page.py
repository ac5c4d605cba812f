"""Every page in Chromium: axe-core finds nothing serious, and nothing is wider than the screen."""

import os
import re
from importlib.resources import files
from urllib.parse import urlencode

import pytest

from operations.register.given_numbers import record_restore
from scmt.staff.web.app import ROUTERS
from tests.staff import PEOPLE, PLACE, days
from tests.visit import PHONE, TABLET, WIDTHS, Visit

pytestmark = pytest.mark.slow
PAGES = {
    route.path
    for router in ROUTERS
    for route in router.routes
    if "GET" in route.methods and not re.search(r"^/api/|\.(\w+|\{kind\})$", route.path)
}
DOWNLOADS_AND_REDIRECTS = {"/line/file", "/line/workbook", "/progress", "/language/{lang}", "/cases/{name}/steps/tick"}
OF_THE_FIRST_DAY = {"/first-account"}  # test_first_day.py examines it
BORGO = urlencode({"line": "An invented line through Borgo"})
SIGNED, CONFIRMED, MANAGED, URGENT, CONFIGURED = (f"/cases/RL-{number}" for number in range(1, 6))
BY_THEIR_ADDRESS = {
    "cri": (
        *("/", "/cases", "/account", "/accounts", "/accounts/dm", "/numbers", "/new/l65", "/new/l65?line=Invented"),
        *("/lines", "/line?line=Invented", "/line?line=Invented&weeks=4", f"{SIGNED}/steps/countersign", "/nothing"),
    ),
    "agente": (
        *("/", MANAGED, "/new/urgent?line=Invented", f"{URGENT}/steps/configure", f"{CONFIGURED}/steps/sign"),
        *(f"{CONFIGURED}/plates", f"{CONFIRMED}/field-sheet", f"{CONFIRMED}/steps/lay_pis", f"{SIGNED}/drawing"),
    ),
    "dm": (
        *("/", "/cases/LAV-1", "/m3?line=Invented&track=unico&from=Alfa&to=Beta", f"/plant?{BORGO}"),
        *("/ask", f"/ask/lost?{BORGO}&equipment=PD"),
    ),
}
_HIDES_COLUMNS = "[...document.querySelectorAll('.scroll:has(table)')].some(box => box.scrollWidth > box.clientWidth)"
_LOAD_PICTURES = """Promise.all([...document.images].map((image) => ((image.loading = "eager"), image.decode())))"""


class Audit:
    def __init__(self):
        self.faults, self.paths = [], []

    def examine(self, visit):
        """axe-core is slow, so it takes one page at one width, the next at another, and so on."""
        page = visit.page
        path = page.evaluate("location.pathname")
        assert page.locator("main").count() == 1, f"{path} is not one of our pages"
        for index, width in enumerate(WIDTHS):
            visit.at_width(width)
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                self.faults.append((path, width, "too wide"))
            if page.evaluate(_HIDES_COLUMNS):
                self.faults.append((path, width, "columns out of sight"))
            if index == len(self.paths) % len(WIDTHS):
                self.faults += [(path, width, *fault) for fault in visit.serious_faults()]
            if folder := os.environ.get("SCMT_ALL_PAGES"):
                page.evaluate(_LOAD_PICTURES)
                name = f"{len(self.paths):02}{path.replace('/', '_')}-{width}.png"
                page.screenshot(path=f"{folder}/{name}", full_page=True)
        self.paths.append(path)
        return visit

    def unseen_pages(self):
        patterns = {page: re.sub(r"\{\w+\}", "[^/]+", page) for page in PAGES}
        return {page for page, pattern in patterns.items() if not any(re.fullmatch(pattern, at) for at in self.paths)}


@pytest.fixture
def office(staff):
    def at(km, **more):
        return {"from": f"{km}+000", "to": f"{km}+200"} | more

    staff.service.lines.load(PEOPLE["cri"], files("scmt.examples") / "station.yaml")
    staff.open(**at(4, starts=days(9), ends=days(15))).up_to("sign")
    staff.open(**at(7, starts=days(3), ends=days(6))).up_to("confirm")
    staff.open(**at(10, starts=days(-2), ends=days(12), kmh="60")).up_to("lay_pis")
    staff.open("agente", "urgent", **at(13, kmh="10"))
    staff.open(**at(16, starts=days(20))).do("configure")
    works = {"line": "An invented line through Borgo", "equipment": "PD", "starts": days(0), "ends": days(1)}
    staff.service.open(PEOPLE["am"], "m40", works)
    staff.service.take(PEOPLE["dm"], "LAV-1", 1, "authorise", {})
    staff.service.lines.rename(PEOPLE["cri"], "Invented", "Alfa - Beta (inventata)")  # for the guide's pictures
    staff.service.lines.rename(PEOPLE["cri"], works["line"], "Borgo (inventata)")
    return staff


def test_no_page_has_a_serious_fault(office, browser, address):
    office.service.accounts.set_manager("cri", True)
    audit, visit = Audit(), Visit(browser, address)
    visit.page.set_default_timeout(120_000)
    audit.examine(visit.go("/login"))
    for login, urls in BY_THEIR_ADDRESS.items():
        visit.as_(login).at_width(TABLET)
        if login == "cri":
            visit.go("/accounts").photograph("utenze", 1030)
        else:
            visit.photograph(f"da-fare-{login}", 860)
        for url in urls:
            assert visit.page.goto(url).status == (404 if url == "/nothing" else 200), url
            audit.examine(visit)
    audit.examine(visit.go(f"/desk?{BORGO}"))
    audit.examine(visit.send("Inizia"))

    visit.as_("cri").go(SIGNED).at_width(TABLET).photograph("pratica", 1130)
    audit.examine(visit.go("/trial"))
    audit.examine(visit.send("Usa questa linea", {"line": "Alfa - Beta (inventata)"}))
    audit.examine(visit.send("Usa questo rallentamento", PLACE))
    audit.examine(visit.send("Proponi e verifica"))
    audit.examine(visit.go("/new/l65?line=Invented").send("Inviare un L65"))  # with all its mistakes
    visit.go("/lines").page.set_input_files("#file", office.shop.line(kmh=90).line_file)
    audit.examine(visit.go(visit.send("Carica").page.get_attribute("[data-move=in]", "href")))

    audit.examine(visit.go(f"{SIGNED}/steps/withdraw")).page.context.clear_cookies(name="scmt_session")
    audit.examine(visit.send("Ritirare", {"reason": "Doppione"}).log_in("cri"))  # the same form, filled in again
    visit.go("/account").page.context.clear_cookies(name="scmt_session")
    with office.service.database.writing() as connection:
        record_restore(connection, "copia.db", numbers_are_sure=False)
    visit.send("Salva l'indirizzo", {"email": "cri@example.org"}).log_in("cri")  # which shows what was kept
    assert "cri@example.org" in visit.text()
    visit.page.get_by_text("Menu").locator("..").click()
    audit.examine(visit)

    assert audit.faults == []
    assert visit.faults == []
    assert audit.unseen_pages() == DOWNLOADS_AND_REDIRECTS | OF_THE_FIRST_DAY


def contrast(first, second):
    """WCAG's ratio, of two colours as the browser gives them."""

    def luminance(colour):
        parts = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        red, green, blue = (part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts)
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    darker, lighter = sorted(map(luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


_FOCUSED = """() => {
    const focused = document.activeElement, style = getComputedStyle(focused), box = focused.getBoundingClientRect();
    let ground = parseFloat(style.outlineOffset) < 0 ? focused : focused.parentElement;
    while (getComputedStyle(ground).backgroundColor.startsWith("rgba")) ground = ground.parentElement;
    return [focused.innerText, style.outlineColor, getComputedStyle(ground).backgroundColor, box.width, box.height];
}"""


def test_on_a_phones_home_each_control_shows_its_focus_and_is_large_enough_to_touch(staff, browser, address):
    assert contrast("rgb(227, 160, 8)", "rgb(255, 255, 255)") == pytest.approx(2.26, abs=0.01)  # the first release's
    staff.open("agente", "urgent")
    page = Visit(browser, address, PHONE).as_("agente").page
    for _ in range(page.locator("a, button, input, summary").locator("visible=true").count()):
        page.keyboard.press("Tab")
        words, ring, ground, width, height = page.evaluate(_FOCUSED)
        assert contrast(ring, ground) >= 3, words
        assert min(width, height) >= 44, words
