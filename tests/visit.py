"""A person at the pages, in a real browser."""

import os
from pathlib import Path

from tests.staff import PASSWORD


class Visit:
    def __init__(self, browser, address, width=820):
        context = browser.new_context(base_url=address, viewport={"width": width, "height": 900}, locale="it-IT")
        self.page, self.faults = context.new_page(), []
        self.page.on("pageerror", self.faults.append)
        self.page.on("request", lambda request: self._note_outside_request(request.url, address))

    def _note_outside_request(self, url, address):
        if not url.startswith((address, "data:")):
            self.faults.append(url)

    def as_(self, login):
        """Logs in, by keyboard alone."""
        self.page.context.clear_cookies()
        self.page.goto("/")
        self.page.get_by_label("Nome utente").focus()
        for text, key in ((login, "Tab"), (PASSWORD, "Enter")):
            self.page.keyboard.type(text)
            self.page.keyboard.press(key)
        self.page.get_by_role("heading", name="Da fare").wait_for()
        return self

    def follow(self, words):
        link = self.page.locator("a", has_text=words).first
        if not link.is_visible():
            self.page.get_by_text("Altre operazioni").click()
        link.click()
        self.page.wait_for_load_state()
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

    def photograph(self, name, height=None):
        """For the guide, if SCMT_SCREENSHOTS names a folder."""
        if folder := os.environ.get("SCMT_SCREENSHOTS"):
            self.page.wait_for_load_state("networkidle")
            clip = {"x": 0, "y": 0, "width": self.page.viewport_size["width"], "height": height} if height else None
            self.page.screenshot(path=Path(folder, f"{name}.png"), full_page=True, clip=clip)
        return self
