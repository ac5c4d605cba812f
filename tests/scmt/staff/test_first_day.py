"""In Chromium, from no register to a signed RL/SCMT: one command, a workbook, and nothing else but the pages."""

import io
import subprocess
import sys
from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from tests.smtp import held_port, smtp_server
from tests.staff import HEADINGS, PASSWORD, PLACE
from tests.visit import Visit
from tests.workbooks import fill_in

LINE = {
    "Binari": """
        Binario | Dal km | Al km
        unico   | 0+000  | 20+000
    """,
    "Fascicolo linea": """
        Progressiva | Località | Rango A (km/h) | Pendenza (‰) | Presenziata
        0+000       |          | 100            | -4           |
        2+000       | Alfa     |                |              | sì
        18+000      | Beta     |                |              | sì
    """,
}
OWN_PASSWORD = {"password": PASSWORD, "password_again": PASSWORD}


@contextmanager
def scmt_serve(folder, *options):
    """Yields the address and the link that it prints."""
    words = [sys.executable, "-m", "scmt", "serve", "--port", "0", "--db", folder / "register.db", *options]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[1], server.stdout.readline().split()[-1]
        finally:
            server.kill()


@pytest.mark.clause("05/2003 3.5.a")
@pytest.mark.slow
def test_from_no_register_to_a_signed_rl_scmt(browser, tmp_path):
    with held_port() as held, smtp_server(held) as mailbox:
        mail = "--smtp", f"smtp://127.0.0.1:{held.getsockname()[1]}", "--mail-from", "scmt@example.org"
        with scmt_serve(tmp_path, *mail) as (address, link):
            chief, agent = Visit(browser, address), Visit(browser, address)
            for visit in (chief, agent):
                visit.page.set_default_timeout(300_000)  # the server may have to compile
            assert chief.go(link).serious_faults() == []
            chief.send("Crea l'utenza", {"name": "Prova Capo", "login": "capo"} | OWN_PASSWORD)

            lent = chief.photograph("primo-giorno", 430).follow("Creare le utenze").page.input_value("#password")
            colleague = {"name": "Prova Agente", "login": "agente", "email": "agente@example.org", "role_agente": True}
            chief.send("Crea l'utenza", colleague)
            agent.as_("agente", lent).follow("Cambia la password")
            assert "è stata cambiata" in agent.send("Cambia la password", {"old_password": lent} | OWN_PASSWORD).text()

            with chief.follow("Da fare").follow("Caricare una linea").page.expect_download() as template:
                chief.follow("Scarica il modello")
            book = load_workbook(io.BytesIO(template.value.path().read_bytes()))
            fill_in(book, "Alfa - Beta (inventata)", LINE).save(tmp_path / "linea.xlsx")
            chief.page.set_input_files("#file", tmp_path / "linea.xlsx")
            assert "Beta" in chief.send("Carica").page.text_content("#diagram")
            chief.send("Accetta").follow("Da fare")
            chief.step("Inviare un L65", PLACE | HEADINGS | {"starts": f"{date.today() + timedelta(10)}T08:00"})

            message = mailbox.queue.get(timeout=120).get_content()
            agent.go(next(word for word in message.split() if word.startswith(f"{address}cases/")))
            agent.follow("Configurare").send("Proponi e verifica").step("Firmare i quattro documenti")
            chief.follow("Da fare").follow("controfirmare").step("controfirmare")
            agent.follow("Da fare").follow("Confermare").step("Confermare con il modulo RL/SCMT", {"place": "Alfa"})
            chief.follow("Da fare").follow("inoltrare").step("inoltrare l'L65")

            form = chief.page.request.get(chief.page.get_by_role("link", name="RL/SCMT n° 1").get_attribute("href"))
            printed = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(form.body())).pages)
            for words in ("RL/SCMT", "Alfa - Beta (inventata)", "10+000", "Prova Agente", "Prova Capo"):
                assert words in printed
            assert "nessuna utenza può farlo" in chief.text("#turn")  # the M50 is for a role that nobody has yet
            assert "non vale più" in agent.go(link).text()
