"""A line's diagram in Chromium, by mouse, keyboard and finger."""

import pytest
from playwright.sync_api import expect

from tests.staff import PEOPLE, days
from tests.visit import DESK, PHONE, WIDTHS, Visit

pytestmark = pytest.mark.slow
FOR_THE_GUIDE = "Alfa - Beta (linea inventata)"
# The words that are shown, with the size of their letters and their boxes.
WORDS = """() => [...document.querySelectorAll('#diagram .sheet text')].filter(text => text.getClientRects().length)
    .map(text => [text.textContent, text.getScreenCTM().a * parseFloat(getComputedStyle(text).fontSize),
                  text.getBoundingClientRect().toJSON()])"""


def shows(visit, first, last):
    expect(visit.page.locator("#diagram figcaption")).to_contain_text(f"Dal km {first} al km {last}")


def on_the_track(visit, share):
    """The pixel at a share of the diagram's width."""
    visit.page.locator("#diagram").scroll_into_view_if_needed()
    sheet = visit.page.locator("#diagram .sheet").bounding_box()
    y = visit.page.locator("#diagram polyline.track").evaluate("track => track.points[0].y")
    return sheet["x"] + share * sheet["width"], sheet["y"] + y


def window_of(visit):
    visit.page.wait_for_function("() => !document.querySelector('#diagram .moving').hasAttribute('x')")
    return visit.page.evaluate("JSON.parse(document.getElementById('diagram').dataset.geometry).window")


def test_mouse_and_keyboard_move_the_diagram_and_open_a_slowdown(staff, browser, address):
    staff.open(starts=days(-2), ends=days(12)).up_to("lay_pis").open(
        "agente", "urgent", **{"from": "5+000", "to": "5+300"}
    )
    nights = {"daily_from": "22:00", "daily_to": "05:00", "starts": days(3), "ends": days(10)}
    staff.open(**{"from": "15+000", "to": "15+800"}, **nights)
    staff.service.lines.rename(PEOPLE["cri"], "Invented", FOR_THE_GUIDE)
    visit = Visit(browser, address, DESK).as_("cri").go("/line?line=Invented").photograph("schema", 840)
    visit.send("Aggiorna", {"weeks": "2"}).photograph("settimane", 1080)
    expect(visit.page.locator("#diagram .period")).to_have_count(3)
    assert visit.serious_faults() == []
    for width in WIDTHS:
        shown = visit.at_width(width).page.evaluate(WORDS)
        assert {round(size) for _, size, _ in shown} == {12}
        for index, (words, _, box) in enumerate(shown):
            for other, _, its in shown[:index]:
                is_abreast = box["left"] < its["right"] and its["left"] < box["right"]
                assert not (is_abreast and abs(box["y"] - its["y"]) < 12), (width, words, other)

    mouse, keyboard = visit.go("/line?line=Invented&view=4000_12000").page.mouse, visit.page.keyboard
    visit.page.locator("#diagram .sheet").focus()
    for key, first, last in (("ArrowRight", "8+000", "16+000"), ("+", "10+000", "14+000")):
        keyboard.press(key)
        shows(visit, first, last)
    mouse.move(*on_the_track(visit, 0.5))
    mouse.down()
    mouse.move(*on_the_track(visit, 0.75), steps=3)
    mouse.up()
    assert window_of(visit) == pytest.approx([9000, 13_000], abs=10)
    assert visit.page.input_value("#from") == ""  # a drag picks nothing
    mouse.move(*on_the_track(visit, 0.25))
    mouse.wheel(0, -200)
    visit.page.wait_for_timeout(100)
    assert window_of(visit) == pytest.approx([9500, 11_500], abs=10)
    mouse.click(*on_the_track(visit, 0.3))
    visit.page.wait_for_url("**/cases/RL-1")


def test_fingers_pan_pinch_and_begin_an_l65_across_a_jump_of_the_km(staff, browser, address):
    km = [{"from": "0+000", "to": "6+000"}, {"from": "30+000", "to": "44+000"}]
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(km=km).line_file)
    staff.service.lines.rename(PEOPLE["cri"], "Invented", FOR_THE_GUIDE)
    visit = Visit(browser, address, PHONE, has_touch=True).as_("cri").go("/line?line=Invented&view=0_8000")
    screen = visit.page.context.new_cdp_session(visit.page)

    def touch(*moments):
        for index, shares in enumerate(moments):
            points = [dict(zip("xy", on_the_track(visit, share), strict=True)) for share in shares]
            screen.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if index else "touchStart", "touchPoints": points}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    touch([0.75], [0.6], [0.5])
    assert window_of(visit) == pytest.approx([2000, 10_000], abs=50)
    touch([0.4, 0.6], [0.35, 0.65], [0.3, 0.7])
    assert window_of(visit) == pytest.approx([4000, 8000], abs=100)
    visit.go("/line?line=Invented&view=4000_8000")
    for share in (0.625, 0.375):
        visit.page.touchscreen.tap(*on_the_track(visit, share))
    expect(visit.page.locator("#to")).not_to_have_value("")
    assert visit.photograph("nuovo-dallo-schema", 900).serious_faults() == []
    visit.send("Inviare un L65").page.wait_for_url("**/new/l65?*")
    figures_m = [int(visit.page.input_value(f"#{name}").replace("+", "")) for name in ("from", "to")]
    assert figures_m == pytest.approx([5500, 30_500], abs=15)  # a pixel is 11 m


def test_on_a_phone_a_slowdown_is_visible_in_its_own_drawing(staff, browser, address):
    staff.open("agente", "urgent", **{"from": "10+000", "to": "10+020"})
    page = Visit(browser, address, PHONE).as_("agente").go("/cases/RL-1").page
    page.locator("#diagram .sheet").scroll_into_view_if_needed()
    expect(page.locator("#diagram .sheet text:visible", has_text="RL-1 · 30 km/h")).to_be_in_viewport(ratio=1)
    band = page.locator("#diagram .sheet .band").evaluate("band => band.getBoundingClientRect().toJSON()")
    assert 0 < band["left"] <= band["right"] < PHONE
    expect(page.locator("#diagram .sheet .sign:visible")).to_have_count(6)
