"""Whole procedures in Chromium: one on a tablet, and one on a phone."""

import io

import pytest
from openpyxl import load_workbook

import scmt
from tests.staff import HEADINGS, PLACE, serving
from tests.visit import Visit

WINDOW = {"window": "interval", "window_from": "2020-02-28T10:00", "window_to": "2020-02-28T10:40"}
L65 = PLACE | HEADINGS | {"starts": "2026-12-01T08:00"}


@pytest.fixture
def address(staff):
    staff.shop.slowdowns().plan()  # so that no page waits for the compiler
    with serving(staff.with_accounts().service) as address:
        yield address


@pytest.mark.clause("05/2003 3.5.a")
@pytest.mark.slow
def test_a_planned_slowdown_from_its_l65_to_its_cessation(staff, browser, address):
    visit = Visit(browser, address).as_("cri").follow("Linee")
    visit.page.set_input_files("#file", staff.shop.line(permille=-6).line_file)
    assert "0 → -6" in visit.send("Carica").text("#changes")
    visit.send("Accetta").follow("Da fare").step("Inviare un L65", L65 | {"to": "99+000"})
    assert "Nulla è cambiato" in visit.text()
    visit.send("Inviare un L65", {"to": "10+200"})
    visit.page.locator("figure img").first.scroll_into_view_if_needed()
    visit.page.wait_for_function("() => document.querySelector('figure img').naturalWidth > 0")

    assert "scaduto" in visit.as_("agente").photograph("da-fare", 430).text()
    visit.follow("Configurare").follow("Configurare").send("Proponi e verifica")
    visit.follow("Configurare").photograph("configurare", 760).send("Codifica e verifica", {"2.kmh": "x"})
    assert "'x' non è ammesso" in visit.text()
    visit.send("Codifica e verifica", {"2.kmh": "60"})
    assert "NON SUPERATA" in visit.text("#verdict")
    assert "Firmare" not in visit.text()
    table = staff.service.cases.at_version("RL-1", 2).case.configuration.pis.text
    visit.follow("Configurare").page.set_input_files("#pis", staff.shop.write("pis.csv", table))
    visit.send("Carica e verifica").step("Firmare i quattro documenti")

    visit.as_("cri").follow("controfirmare").step("Respingere", {"reason": "Manca il nulla osta"})
    assert "Manca il nulla osta" in visit.as_("agente").follow("Firmare").text()
    visit.step("Firmare i quattro documenti")
    visit.as_("cri").follow("controfirmare").follow("controfirmare").photograph("firma").send("controfirmare")
    visit.from_inbox("agente", "Confermare con il modulo RL/SCMT", {"place": "Alfa"})
    visit.from_inbox("cri", "inoltrare l'L65").from_inbox("crtm", "Emettere il modulo M50", {"recipient": "Alfa"})
    assert "NON gestito" in visit.text("#managed")
    visit.from_inbox("agente", "posa dei segnali").step("posa di PI", WINDOW).step(
        "verifica dei PI", {"working": "yes"}
    )
    assert "norme comuni" in visit.photograph("pratica", 1640).text("#managed")
    form = visit.page.request.get(visit.page.get_by_role("link", name="RL/SCMT n° 1").get_attribute("href"))
    assert form.body().startswith(b"%PDF")

    visit.as_("cri").follow("Registro").send("Cerca", {"q": "RL/SCMT-1"}).follow("RL-1").step(
        "Richiedere la cessazione"
    )
    assert visit.from_inbox("agente", "Confermare la rimozione", WINDOW).text("#stage") == "cessato"
    assert "Nulla in attesa" in visit.follow("Da fare").text()


@pytest.mark.clause("05/2003 3.5.b")
@pytest.mark.slow
def test_an_urgent_slowdown_on_a_phone(browser, address):
    visit = Visit(browser, address, width=360).as_("agente")
    visit.step("rallentamento d'urgenza", PLACE | {"precoded": True, "reason": "Rotaia rotta"}).step("posa dei segnali")
    visit.step("Comunicare al DM", {"recipient": "DM di Alfa", "managed": "yes"})
    assert "solo dopo la posa" in visit.text()
    visit.send("Comunicare al DM", {"managed": "no"})

    visit.as_("dm").follow("Treni").send("Elenca", {"from": "1+000", "to": "19+000"}).photograph("treni")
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
