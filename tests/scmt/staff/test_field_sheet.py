"""The field sheet: what it lists, the Agente's own plates, and ticks that record the laying."""

import re

import httpx
import pytest

from operations.procedures.steps import StepRefusedError
from scmt.staff.service.field_work import field_work
from tests.scmt.staff.test_papers import text
from tests.scmt.staff.test_web import Site
from tests.staff import WINDOW, serving
from tests.visit import WIDTHS, Visit

PATH = "/cases/RL-1/field-sheet"
pytestmark = pytest.mark.slow


@pytest.fixture
def site(staff):
    with serving(staff.service) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield Site(staff, client)


def ticks(staff, *kinds):
    work = field_work(staff.service, staff.name)
    ticked = {f"tick-{item.id}": "yes" for item in work.items if item.kind in kinds}
    return ticked | {"version": str(work.stored.version)}


@pytest.mark.clause("05/2003 3.4.a")
def test_it_lists_signs_and_pis_in_km_order(staff):
    """The warning sign is 1000 m before the start, with a PI beside it and another 200 m earlier."""
    printed = text(staff.open().do("configure", plates="3-1-40, 3-1-7\n3-2-9; 3-1-41, 3-1-99"), "field-sheet")
    rows = re.findall(r"(\d+\+\d+ \D.*?) ☐", printed.partition("Fatto")[2])
    assert rows == [
        "8+800 PI anticipato crescente 3-1-40 30 km/h, distanza 1200 m, estesa 200 m",
        "9+000 segnale di avviso crescente 30 km/h",
        "9+000 PI di avviso crescente 3-1-7 30 km/h, distanza 1000 m, estesa 200 m",
        "10+000 segnale di inizio crescente 30 km/h",
        "10+000 segnale di fine decrescente",
        "10+200 segnale di fine crescente",
        "10+200 segnale di inizio decrescente 30 km/h",
        "11+200 segnale di avviso decrescente 30 km/h",
        "11+200 PI di avviso decrescente 3-1-41 30 km/h, distanza 1000 m, estesa 200 m",
        "11+400 PI anticipato decrescente 3-2-9 30 km/h, distanza 1200 m, estesa 200 m",
    ]
    assert "PROVVISORIA" in printed
    assert staff.case.current.configured.remarks == ()  # so each telegram names its own and its neighbour's new number


def test_plates_that_cannot_serve_are_refused(staff):
    staff.open().do("configure").open(**{"from": "15+000", "to": "15+100"})
    for plates, reason in {
        "3-1-1, 3-1-2": "it needs 4 plates, and 2 are given",
        "3-1-1, 3-1-2, 3-1-3, 3-1-1": "3-1-1 is given twice",
        "3-1-1, 3-1-2, 3-1-3, 1-1-4": "1-1-4 is in use, by RL-1",
        "3-1-1, 3-1-2, 3-1-3, 40": "'40' is not a PI number",
    }.items():
        with pytest.raises(StepRefusedError, match=f"plates: .*{reason}"):
            staff.do("configure", plates=plates)


def test_ticks_count_only_for_what_was_shown_and_only_when_all_are_made(site):
    staff = site.staff.open().up_to("confirm")
    pis = ticks(staff, "pi")
    first, *others = (name for name in pis if name != "version")
    assert site.ask("agente", "POST", PATH, {first: "yes", "version": pis["version"]} | WINDOW).status_code == 303
    assert staff.case.laid is None
    assert text(staff, "field-sheet").count("☑") == 1

    second_phone = dict.fromkeys(others, "yes") | {"version": pis["version"]}
    assert site.ask("agente", "POST", PATH, second_phone).status_code == 422  # it needs the interval
    assert site.ask("agente", "POST", PATH, second_phone | WINDOW).status_code == 303
    assert staff.case.is_laid_as_configured
    assert staff.case.signs is None

    same = {f"plate-{row}": f"1-1-{row}" for row in (1, 2, 3, 4)} | {"version": ticks(staff)["version"]}
    site.ask("agente", "POST", "/cases/RL-1/plates", same)
    assert staff.case.stage == "confirmed"
    site.ask("agente", "POST", "/cases/RL-1/plates", same | {"plate-1": "3-1-40"})
    assert staff.case.stage == "configured"
    stale = site.ask("agente", "POST", PATH, pis | WINDOW)
    assert "La scheda di posa è cambiata" in stale.text
    assert not staff.case.is_laid_as_configured
    assert "8+800 rimuovere il PI già posato crescente 1-1-1" in text(staff, "field-sheet")


def test_pis_that_fail_cannot_be_ticked_into_the_register(site):
    staff = site.staff.open().do("configure")
    staff.do("configure", pis="\n".join(staff.case.configuration.pis.text.splitlines()[:2]))
    assert "NON POSARE I PI" in site.ask("agente", "GET", PATH).text
    assert site.ask("agente", "POST", PATH, ticks(staff, "pi") | WINDOW).status_code == 409
    assert staff.case.laid is None


@pytest.mark.clause("05/2003 3.5.b")
def test_an_urgent_slowdown_is_laid_from_a_phone_without_javascript(staff, browser, address):
    staff.open("agente", "urgent").do("configure")
    visit = Visit(browser, address, 390, java_script_enabled=False).as_("agente").go("/cases/RL-1")
    visit.follow("Scheda di posa").follow("Ho altre targhette").send("Usa queste targhette", {"plate-1": "3-1"})
    assert "non è un numero di PI" in visit.page.get_by_role("alert").inner_text()
    visit.send("Usa queste targhette", {"plate-1": "3-1-40"})
    visit.page.get_by_label("3-1-40").check()
    visit.send("Registra le spunte").go(PATH)
    assert visit.page.locator("#ticked").inner_text() == "Voci spuntate: 1 su 10."

    with_axe = Visit(browser, address, 390).as_("agente")
    for path in ("/cases/RL-1/plates", PATH):
        assert with_axe.go(path).serious_faults() == []
    with_axe.photograph("scheda-di-posa", 900)
    assert all("8+800" in with_axe.at_width(width).text() for width in WIDTHS)

    for box in visit.page.locator(".job input").all():
        box.check()
    window = {"window": "interval", "window_from": "2020-02-28T10:00", "window_to": "2020-02-28T10:40"}
    visit.send("Registra le spunte", window)
    assert "PI POSATI" in visit.page.locator("#sheet-state").inner_text()
    assert staff.case.is_signposted
    assert staff.case.is_equipped
