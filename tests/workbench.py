"""The workbench as a browser with no JavaScript would use it."""

from contextlib import contextmanager
from html import unescape
from html.parser import HTMLParser

import httpx

from scmt.staff.web.access import SESSION, csrf_token
from tests.staff import PASSWORD, PEOPLE, serving

CONFIGURE = "/cases/RL-1/steps/configure"


class _Page(HTMLParser):
    """What the workbench's form would send, and the classes of the verdict's box."""

    def __init__(self, html):
        super().__init__()
        self.fields, self.verdict_classes, self._select, self._is_in_form = {}, [], None, False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if given.get("id") == "verdict":
            self.verdict_classes = given["class"].split()
        if tag == "form":
            self._is_in_form = given.get("id") == "workbench"
        elif not self._is_in_form:
            return
        elif tag == "select":
            self._select = given["name"]
            self.fields[self._select] = ""
        elif tag == "option" and "selected" in given:
            self.fields[self._select] = given["value"]
        elif tag == "input" and (given["type"] not in ("file", "checkbox", "radio") or "checked" in given):
            self.fields[given["name"]] = given["value"]


class Bench:
    def __init__(self, client, token):
        self.client, self.fields = client, {}
        client.cookies.update({SESSION: token, "scmt_lang": "en"})
        self._csrf = csrf_token(token)

    def open(self, path=CONFIGURE):
        return self._show(self.client.get(path))

    def post(self, changes=None, file=None, without=()):
        data = {name: text for name, text in self.fields.items() if name not in without} | (changes or {})
        files = {"file": (file.name, file.read_bytes())} if file else None
        return self._show(self.client.post(self.url, data=data | {"csrf": self._csrf}, files=files))

    def _show(self, answer):
        self.answer = answer
        if "content-disposition" not in answer.headers:
            page = _Page(answer.text)
            self.url, self.fields, self.text = answer.url, page.fields, unescape(answer.text)
            self.verdict = next((name for name in ("good", "bad", "warn") if name in page.verdict_classes), None)
        return self

    def row_at(self, km):
        """The prefix of the names of that PI's boxes."""
        (name,) = (name for name, text in self.fields.items() if name.endswith(".km") and text == km)
        return name.removesuffix("km")

    @property
    def kms(self):
        return sorted(text for name, text in self.fields.items() if name.endswith(".km"))


def session_of(staff, login):
    staff.service.accounts.add(*PEOPLE[login], PASSWORD)
    return staff.service.accounts.start_session(PEOPLE[login])


@contextmanager
def working(staff, login="agente"):
    token = session_of(staff, login)
    with (
        serving(staff.service) as address,
        httpx.Client(base_url=address, timeout=120, trust_env=False, follow_redirects=True) as client,
    ):
        yield Bench(client, token)
