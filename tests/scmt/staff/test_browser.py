"""Whole procedures in Chromium: one on a tablet, and one on a phone."""

import io
import re
from datetime import date, timedelta

import pytest
from openpyxl import load_workbook

import scmt
from tests.staff import HEADINGS, PEOPLE, PLACE, PLACES, serving
from tests.visit import Visit

WINDOW = {"window": "interval", "window_from": "2020-02-28T10:00", "window_to": "2020-02-28T10:40"}
L65 = PLACE | HEADINGS | {"starts": f"{date.today() - timedelta(1)}T08:00"}


@pytest.mark.clause("05/2003 3.5.a")
@pytest.mark.slow
def test_a_planned_slowdown_from_its_l65_to_its_cessation(staff, browser, address):
    staff.service.lines.rename(PEOPLE["cri"], "Invented", "Alfa - Beta (inventata)")  # for the guide's pictures
    visit = Visit(browser, address).as_("cri").follow("Linee")
    visit.page.set_input_files("#file", staff.shop.line(permille=-6, places=PLACES).line_file)
    assert "0 → -6" in visit.send("Carica").photograph("linea", 900).text("#changes")
    visit.send("Accetta").follow("Da fare").step("Inviare un L65", L65 | {"to": "99+000"})
    assert "Nulla è cambiato" in visit.text()
    visit.send("Inviare un L65", {"to": "10+200"})
    assert "Agente dei Lavori: Prova agente" in visit.text("#turn")
    visit.page.locator("figure img").first.scroll_into_view_if_needed()
    visit.page.wait_for_function("() => document.querySelector('figure img').naturalWidth > 0")

    assert "scaduto" in visit.as_("agente").text()
    visit.follow("Configurare").follow("Configurare").send("Proponi e verifica")
    visit.follow("Configurare").send("Salva la configurazione", {"2.kmh": "x"})
    assert "'x' non è ammesso" in visit.text()
    visit.send("Salva la configurazione", {"2.kmh": "60"})
    assert "NON SUPERATA" in visit.text("#verdict")
    assert visit.page.get_by_role("link", name="Firmare").count() == 0
    table = staff.service.cases.at_version("RL-1", 2).case.configuration.pis.text
    visit.follow("Configurare").page.set_input_files("#pis", staff.shop.write("pis.csv", table))
    visit.send("Carica e verifica").step("Firmare i quattro documenti")

    visit.as_("cri").follow("controfirmare").step("Respingere", {"reason": "Manca il nulla osta"})
    assert "Manca il nulla osta" in visit.as_("agente").follow("Firmare").text()
    visit.step("Firmare i quattro documenti")
    visit.as_("cri").follow("controfirmare").follow("controfirmare").photograph("firma", 1010).send("controfirmare")
    visit.from_inbox("agente", "Confermare con il modulo RL/SCMT", {"place": "Alfa"})
    visit.from_inbox("cri", "inoltrare l'L65").from_inbox("crtm", "Emettere il modulo M50", {"recipient": "Alfa"})
    assert "NON gestito" in visit.text("#managed")
    visit.from_inbox("agente", "posa dei segnali").step("posa di PI", WINDOW).step(
        "verifica dei PI", {"working": "yes"}
    )
    assert "norme comuni" in visit.text("#managed")
    form = visit.page.request.get(visit.page.get_by_role("link", name="RL/SCMT n° 1").get_attribute("href"))
    assert form.body().startswith(b"%PDF")

    visit.as_("cri").follow("Registro").send("Cerca", {"q": "RL/SCMT-1"}).follow("RL-1").step(
        "Richiedere la cessazione"
    )
    assert visit.from_inbox("agente", "Confermare la rimozione", WINDOW).text("#stage") == "cessato"
    assert "Nulla in attesa" in visit.follow("Da fare").text()


@pytest.mark.clause("05/2003 3.5.b")
@pytest.mark.slow
def test_an_urgent_slowdown_on_a_phone(staff, browser, address):
    staff.service.lines.rename(PEOPLE["cri"], "Invented", "Alfa - Beta (inventata)")
    visit = Visit(browser, address, width=360, has_touch=True).as_("agente").follow("Registro")
    screens = []
    visit.page.on("load", screens.append)
    visit.follow("Urgente").send("rallentamento d'urgenza", PLACE | {"precoded": True, "reason": "Rotaia rotta"})
    assert visit.text("#stage") == "d'urgenza, in vigore"
    assert len(screens) == 2  # after the one on which it began
    band, sheet = (visit.page.locator(f"#diagram {part}").first.bounding_box() for part in (".stretch .band", ".sheet"))
    assert 0 <= sheet["x"] < band["x"] < band["x"] + band["width"] < sheet["x"] + sheet["width"] <= 360
    visit.step("posa dei segnali")
    visit.step("Comunicare al DM", {"recipient": "DM di Alfa", "managed": "yes"})
    assert "solo dopo la posa" in visit.text()
    visit.send("Comunicare al DM", {"managed": "no"})

    assert "NON gestito" in visit.as_("dm").text("#told-directly")
    visit.follow("Treni").send("Elenca", {"from": "Alfa", "to": "Beta"}).photograph("treni")
    assert "direttamente a Alfa" in visit.text()

    visit.as_("agente").follow("Configurare").follow("Configurare").send("Proponi e verifica").step(
        "posa di PI", WINDOW
    )
    assert "Gestito da SCMT." in visit.step("Comunicare al DM", {"recipient": "DM di Alfa", "managed": "yes"}).text()
    visit.from_inbox("cri", "Regolarizzare", HEADINGS)
    assert visit.text("#stage") == "L65 inviato"
    assert "Gestito da SCMT." in visit.text()
    assert "Managed by SCMT." in visit.follow("English").text()


@pytest.mark.slow
def test_a_line_and_a_pi_table_come_from_spreadsheets(staff, browser):
    staff.with_accounts().open()
    line, slowdowns = staff.shop.slowdowns({"id": staff.name}).load()
    scmt.write_pis(scmt.plan_pis(line, slowdowns).pis, table := staff.shop.folder / "pis.xlsx")
    (branch := staff.shop.folder / "Ramo.csv").write_bytes("Progressiva;Velocità\n0;80\n5,5;80".encode("cp1252"))
    with serving(staff.service) as address:
        visit = Visit(browser, address).as_("agente").follow("Configurare").follow("Configurare")
        with visit.page.expect_download() as offered:
            visit.page.get_by_text("Una tabella vuota").click()
        assert load_workbook(io.BytesIO(offered.value.path().read_bytes())).active["A1"].value == "Numero PI"
        visit.page.set_input_files("[name=file]", table)
        visit.send("Carica e verifica")
        assert staff.case.passes
        visit.as_("cri").follow("Linee").page.set_input_files("[name=file]", branch)
        assert "unico è in piano" in visit.send("Carica").text()


@pytest.mark.slow
def test_long_work_shows_and_a_home_that_is_left_open_keeps_up(staff, browser, address):
    visit = Visit(browser, address)
    page = visit.page
    page.clock.install()
    visit.as_("dm")
    staff.open("agente", "urgent")
    page.clock.run_for(20_000)
    page.locator("#told-directly .speed-plate").wait_for()

    page.wait_for_load_state()
    page.route("**/progress", lambda route: route.abort())
    page.clock.run_for(20_000)
    page.locator("#server-lost").wait_for()

    page.route("**/cases?*", lambda route: route.fulfill(status=204))  # the browser stays, as it does while it waits
    page.get_by_role("button", name="Cerca").click()
    page.clock.run_for(3000)
    assert re.search(r"Operazione in corso… \d+ s", visit.text("#long-work"))
