"""Working the desk's plan: by touch, by keyboard, and with no script."""

import os
import re

import pytest

from tests.plants import EXAMPLES
from tests.staff import PEOPLE, serving
from tests.visit import DESK, WIDTHS, Visit

pytestmark = pytest.mark.slow
WAY = {"track": "dispari", "from": "2+000", "to": "11+500", "train": "regional"}


@pytest.fixture
def borgo(staff):
    return staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml").name


def clock_s(page):
    return int(re.search(r"· (\d+) s", page.inner_text("#cab"))[1])


def test_routes_and_keys_by_touch_by_keyboard_and_with_no_script(staff, borgo, browser):
    with serving(staff.with_accounts().service) as address:
        visit = Visit(browser, address, DESK, has_touch=True).as_("dm").go(f"/desk?line={borgo}")
        page = visit.send("Inizia", WAY | {"by_hand": True}).page

        def button(name, page=page):
            return page.get_by_role("button", name=name, exact=True)

        button("Estrai la chiave Ch1").tap()
        page.locator("#choices", has_text="estrai Ch1: eseguito").wait_for()
        button("Itinerari dal segnale PD").tap()
        page.locator("#spots").get_by_label("Forma l'itinerario PD-3D").tap()
        page.locator("#choices", has_text="forma PD-3D: eseguito").wait_for()
        assert page.locator("#tracks .route").count() > 0

        # By keyboard, while the clock runs: the ticks must not take the focus away.
        visit.send("5×")
        button("Itinerari dal segnale PD").press("Enter")
        button("annulla PD-3D").wait_for()
        page.locator("#tracks", has_text="01 R").wait_for()
        assert page.evaluate("document.activeElement.ariaLabel") == "Deseleziona PD"
        visit.send("Pausa").send("+60 s")
        page.locator("#cab", has_text=re.compile(r"· (\d{3}|[6-9]\d) s")).wait_for()
        for width in WIDTHS:
            assert "forma PD-1D" in visit.at_width(width).text("#choices")
            if folder := os.environ.get("SCMT_ALL_PAGES"):
                page.screenshot(path=f"{folder}/desk-{width}.png", full_page=True)
        assert visit.serious_faults() == []
        visit.photograph("banco")
        button("forma PD-1D").press("Enter")
        page.locator("#choices .bad", has_text="forma PD-1D: rifiutato").wait_for()

        plain = Visit(browser, address, java_script_enabled=False).page
        plain.context.add_cookies(page.context.cookies())
        plain.goto("/desk/live")
        for name in ("Chiave Ch1 estratta: reinseriscila", "Itinerari dal segnale PD", "annulla PD-3D"):
            button(name, plain).click()
        assert plain.inner_text("#choices") == "annulla PD-3D: eseguito"
        assert button("Estrai la chiave Ch1", plain).count() == 1
        before_s = clock_s(plain)
        button("+10 s", plain).click()
        assert clock_s(plain) == before_s + 10
        plain.get_by_label("Segnale o PI").fill("S9")
        button("Applica", plain).click()
        assert "non esiste" in plain.inner_text("#problem")
