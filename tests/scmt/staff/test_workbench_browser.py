"""The workbench in Chromium, on a tablet. The slowdown begins at 10+000, and its warning PI belongs at 9+000."""

import pytest
from playwright.sync_api import expect

from tests.visit import Visit
from tests.workbench import CONFIGURE

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)  # as long as Playwright waits for anything else


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag_by_touch(page, start, end_x):
    """With the browser's own touch events, so that it could scroll or cancel as it would under a finger."""
    (x, y), screen = start, page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    for step in range(1, 6):
        point = {"x": x + (end_x - x) * step / 5, "y": y + step}
        screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_pi_dragged_too_near_fails_with_its_train_and_passes_when_dragged_back(staff, browser, address):
    staff.open()
    visit = Visit(browser, address, has_touch=True).as_("agente").go(CONFIGURE)
    page, verdict = visit.page, visit.page.locator("#verdict")
    handle = page.get_by_role("slider", name="PI 1-1-2").locator(".handle")
    expect(verdict).to_contain_text("Verifica superata")
    visit.photograph("configurare", 985)
    home, advance = centre(handle), centre(page.get_by_role("slider", name="PI 1-1-1").locator(".handle"))
    px_per_m = (home[0] - advance[0]) / 200

    drag_by_touch(page, home, home[0] + 850 * px_per_m)
    expect(page.locator("#verdict.bad")).to_be_visible()
    expect(verdict).to_contain_text("con il PI 1-1-1 perso")
    expect(page.locator("#diagram text.peak.failed:visible")).to_have_count(1)
    metres = int(page.locator('[name="2.km"]').input_value().removeprefix("9+"))
    assert metres == pytest.approx(850, abs=15)
    expect(page.locator('[name="2.distance_m"]')).to_have_value(str(1000 - metres))
    assert visit.photograph("troppo-vicino", 985).serious_faults() == []

    drag_by_touch(page, centre(handle), home[0] + 5)  # a finger is not exact
    expect(page.locator("#verdict.good")).to_be_visible()
    expect(page.locator('[name="2.distance_m"]')).to_have_value("1000")
    visit.send("Salva la configurazione").step("Firmare i quattro documenti")

    visit.as_("cri").go("/cases/RL-1/steps/countersign")
    expect(page.locator("#diagram .run-worst").first).to_be_attached()
    assert visit.serious_faults() == []
    assert "Manca il nulla osta" in visit.send("Respingere", {"reason": "Manca il nulla osta"}).text()


def test_no_green_is_left_by_a_late_answer_a_lost_one_or_a_form_with_no_script(staff, browser, address):
    staff.open()
    visit = Visit(browser, address).as_("agente").go(CONFIGURE)
    page, held = visit.page, []
    green, km = page.locator("#verdict.good"), page.locator('[name="2.km"]')
    page.route(f"**{CONFIGURE}", lambda route: held.append(route))

    with page.expect_request(f"**{CONFIGURE}"):
        page.get_by_role("slider", name="PI 1-1-2").press("ArrowLeft")  # 10 m further out, which would pass
        assert not green.is_visible()
    expect(km).to_have_value("8+990")
    km.fill("9+900")
    with page.expect_request(lambda request: "2.km=9%2B900" in request.post_data):
        held.pop().continue_()
    assert not green.is_visible()
    expect(km).to_have_value("9+900")

    held.pop().abort()
    expect(page.get_by_text("Il server non ha dato l'esito")).to_be_visible()
    assert not green.is_visible()
    page.unroute(f"**{CONFIGURE}")
    page.get_by_role("button", name="Ripeti la verifica").click()
    expect(page.locator("#verdict.bad")).to_be_visible()

    page = Visit(browser, address, java_script_enabled=False).as_("agente").go(CONFIGURE).page
    expect(page.locator("#verdict.good")).to_be_visible()
    page.locator('[name="2.km"]').fill("9+900")
    page.keyboard.press("Tab")
    expect(page.locator("#verdict.good")).to_be_hidden()
    page.locator('[name="2.km"]').press("Enter")
    expect(page.locator("#verdict.bad")).to_be_visible()
    assert staff.case.configuration is None
