"""A person at the pages, in a real browser."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

from tests.staff import PASSWORD

PHONE, TABLET, DESK = WIDTHS = 390, 820, 1280


class Visit:
    def __init__(self, browser, address, width=TABLET, **options):
        """The options are those of Playwright's contexts, such as `has_touch` and `java_script_enabled`."""
        viewport = {"width": width, "height": 900}
        context = browser.new_context(base_url=address, viewport=viewport, locale="it-IT", **options)
        self.page, self.faults = context.new_page(), []
        self.page.on("pageerror", self.faults.append)
        self.page.on("request", lambda request: self._note_outside_request(request.url, address))

    def _note_outside_request(self, url, address):
        if not url.startswith((address, "data:")):
            self.faults.append(url)

    def as_(self, login, password=PASSWORD):
        """Logs in, by keyboard alone."""
        self.page.context.clear_cookies()
        self.go("/").log_in(login, password)
        self.page.get_by_role("heading", name="Da fare", level=1).wait_for()
        return self

    def log_in(self, login, password=PASSWORD):
        self.page.get_by_label("Nome utente").focus()
        for text, key in ((login, "Tab"), (password, "Enter")):
            self.page.keyboard.type(text)
            self.page.keyboard.press(key)
        self.page.locator(".menu").wait_for()
        self.page.wait_for_load_state()
        return self

    def follow(self, words):
        """Follows the first link with these words that can be seen, or else opens the fold that hides one."""
        links = self.page.locator("a", has_text=words)
        links.first.wait_for(state="attached")
        seen = links.locator("visible=true")
        if not seen.count():
            self.page.locator("details:not([open])", has=links).last.locator("summary").first.click()
        seen.first.click()
        self.page.wait_for_load_state()
        return self

    def go(self, path):
        self.page.goto(path)
        return self

    def at_width(self, width):
        self.page.set_viewport_size({"width": width, "height": 900})
        return self

    def send(self, button, fields=None):
        for name, value in (fields or {}).items():
            field = self.page.locator(f'[name="{name}"]')
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            elif value is True:
                field.check()
            else:
                field.fill(value)
        self.page.get_by_role("button", name=button).click()
        self.page.wait_for_load_state()
        return self

    def step(self, title, fields=None):
        return self.follow(title).send(title, fields)

    def from_inbox(self, login, title, fields=None):
        return self.as_(login).follow(title).step(title, fields)

    def text(self, selector="main"):
        assert self.faults == []
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return self.page.locator(selector).inner_text()

    def serious_faults(self):
        """What axe-core finds serious or critical on this page, as pairs of its rule and the element."""
        found = Axe().run(self.page, options={"resultTypes": ["violations"]}).response["violations"]
        serious = (fault for fault in found if fault["impact"] in ("serious", "critical"))
        return [(fault["id"], node["html"][:200]) for fault in serious for node in fault["nodes"]]

    def photograph(self, name, height=None):
        """For the guide, if SCMT_SCREENSHOTS names a folder."""
        if folder := os.environ.get("SCMT_SCREENSHOTS"):
            self.page.wait_for_load_state("networkidle")
            usual = self.page.viewport_size
            # The window itself is made that tall, so that a phone's tabs stay at the bottom.
            self.page.set_viewport_size(usual | {"height": height or self.page.evaluate("document.body.scrollHeight")})
            self.page.evaluate("scrollTo(0, 0)")
            self.page.screenshot(path=Path(folder, f"{name}.png"))
            self.page.set_viewport_size(usual)
        return self
