"""No page of a filled register shows an English word, a file's key or a command line."""

import re
from html import unescape
from html.parser import HTMLParser
from importlib.resources import files
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from babel.messages.pofile import read_po

from scmt.staff.web.access import SESSION, csrf_token
from scmt.staff.web.app import ROUTERS
from tests.pages import Client, client_of
from tests.plants import EXAMPLES
from tests.staff import PASSWORD, PEOPLE, PLACE, days
from tests.workbench import Bench

pytestmark = pytest.mark.slow
PAGES = {
    route.path
    for router in ROUTERS
    for route in router.routes
    if "GET" in route.methods and not re.search(r"^/api/|\.(\w+|\{kind\})$", route.path)
}
CATALOGUE = files("scmt_messages") / "locale" / "it" / "LC_MESSAGES" / "scmt.po"
DOWNLOADS_AND_REDIRECTS = {"/line/file", "/line/workbook", "/progress", "/language/{lang}", "/cases/{name}/steps/tick"}
# Italian words that the catalogue's Italian happens to lack, and the name of the other language in its own words.
ALSO_ITALIAN = {"english", "sr", "vril"}
NAMES_OF_LINES = "An invented line (through Borgo|from Alba to Duna)|Invented"  # as their files have them
# English that the catalogue's Italian quotes as keys of files, and which it would so excuse.
NEVER_ITALIAN = {"from", "to", "signals", "both", "true", "false", "speed", "track", "line", "normal", "reverse", "end"}


def words_of(text):
    return set(re.findall(r"\b[^\W\d_]{2,}\b", re.sub(r"\{\w+\}", " ", text).lower()))


@pytest.fixture(scope="module")
def english():
    """The words that the product's English messages have, and its Italian ones do not."""
    with CATALOGUE.open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    prose = (re.sub(r"`[^`]*`|--\S+|\w+_\w+|\(in YAML: [^)]*\)", " ", entry.string) for entry in entries)
    italian = words_of(" ".join(prose)) | ALSO_ITALIAN
    return words_of(" ".join(entry.id for entry in entries)) - italian | NEVER_ITALIAN


class Page(HTMLParser):
    """What a person reads or hears of a page, and where its links lead."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.links = [], []
        html = re.sub(r'(?s)<main lang="en">.*?</main>', "", html)  # the report holds both languages
        self.feed(re.sub(r"(?s)<(style|script|metadata)\b.*?</\1>", "", html))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.texts += [
            found[name] for name in ("aria-label", "title", "alt", "placeholder", "label") if found.get(name)
        ]
        self.links += [found[name] for name in ("href", "src") if found.get(name, "").startswith("/")]

    def handle_data(self, data):
        if not re.fullmatch(r"/\S+", data):  # the address of a kept form
            self.texts.append(data)


def foreign_in(html, english):
    return {
        (word, text.strip()[:120])
        for text in Page(re.sub(NAMES_OF_LINES, "", html)).texts
        for word in (words_of(text) & english) | set(re.findall(r"`|--[a-z]+|[a-z]+_[a-z]+|YAML", text))
    }


def test_english_is_noticed(english):
    html = '<p>Il treno heavy-freight</p><option>set PD</option><a title="Zoom out">`x` warning_distance_m</a>'
    assert {word for word, _ in foreign_in(html, english)} >= {"heavy", "set", "out", "`", "warning_distance"}


@pytest.fixture
def office(staff):
    def at(km, **more):
        return {"from": f"{km}+000", "to": f"{km}+200"} | more

    service = staff.service
    staff.open(**at(4, starts=days(9))).up_to("sign")
    staff.open(**at(10, starts=days(-2), ends=days(12), kmh="60")).up_to("lay_pis")
    staff.open("agente", "urgent", **at(13, kmh="10"))
    staff.open(**at(8, starts=days(20))).do("configure")
    borgo, alba = (
        service.lines.load(PEOPLE["cri"], EXAMPLES / f"{name}.yaml").name for name in ("station", "possession")
    )
    hours = {"starts": days(0), "ends": days(1)}
    service.open(PEOPLE["am"], "m40", {"line": borgo, "equipment": "PD"} | hours)
    extent = {"track": "dispari", "from_station": "Alba", "to_station": "Colle"}
    service.open(PEOPLE["am"], "possession", {"line": alba} | extent | hours)
    service.lines.command(PEOPLE["dm"], alba, "fuori-servizio Alba-Brera/dispari")
    for name, italian in (("Invented", "Alfa"), (borgo, "Borgo"), (alba, "Alba")):
        service.lines.rename(PEOPLE["cri"], name, italian)
    return staff


def kind_of(url):
    """Pages that differ only in the stretch or the moment that they show are read once."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    return parts.path, *query.get("line", ()), *sorted(query.keys() & {"weeks", "track"})


def test_no_page_has_english(office, english):
    office.with_accounts().service.accounts.set_manager("cri", True)
    faults, seen, paths = set(), set(), set()

    def read(answer):
        if answer.headers["content-type"].startswith(("text/html", "image/svg")):
            paths.add(answer.url.path)
            faults.update(foreign_in(answer.text, english))
            return Page(answer.text).links
        return []

    for login in ("cri", "agente", "crtm", "am", "dm"):
        client = client_of(office, login)
        waiting = read(client.get("/"))
        while waiting:
            url = waiting.pop()
            is_page = not re.search(r"^/(static|language)/|\.(pdf|xlsx|csv|json|zip|yaml|svg|html)\b", url)
            if is_page and kind_of(url) not in seen:
                answer = client.get(url)
                if answer.status_code != 403:
                    seen.add(kind_of(url))
                waiting += read(answer)
    read(client.get("/m3?" + urlencode({"line": "Alfa", "track": "unico", "from": "Alfa", "to": "Beta"})))
    read(client.get("/ask/lost?line=Borgo&equipment=PD"))
    for url in ("/cases/RL-4/steps/sign", "/cases/RL-4/plates"):
        read(client_of(office, "agente").get(url))
    read(client.get("/nulla"))
    read(client.get("/cases/RL-2/report.html"))
    way = {"line": "Borgo", "track": "dispari", "from": "2+000", "to": "11+500", "train": "regional"}
    read(client.submit("/desk", way))
    for action in ({"event": "lose_pi", "where": "PD"}, {"command": "set PD-3D"}, {"command": "nulla"}, {"leap": "60"}):
        read(client.submit("/desk/live", action | {"whole_page": "yes"}))
    read(client.submit("/plant", {"line": "Borgo", "command": "cancel PD-3D"}))
    client = client_of(office, "cri")
    for url in ("/numbers", "/login"):
        read(client.get(url))
    read(client.submit("/new/l65", {"line": "Alfa", "track": "unico", "from": "x", "kmh": "0"}))
    upload = {
        "file": ("borgo.yaml", (EXAMPLES / "station.yaml").read_text().replace("An invented line through", "Per"))
    }
    links = read(client.submit("/lines", {"preview": "yes"}, files=upload))
    answer = client.get(next(link for link in links if link.startswith("/line/preview")))
    read(answer)
    for path, typed in (("/trial", {"line": "Alfa"}), ("/trial/slowdowns", PLACE | {"id": "RL-9"})):
        answer = client.submit(f"{path}?{answer.url.query.decode()}", typed)
        read(answer)

    bench = Bench(Client(client.app), office.tokens()["agente"])
    bench.client.cookies.set("scmt_lang", "it")
    bench.open("/cases/RL-4/steps/configure")
    bench.post({f"{bench.row_at(km)}km": f"7+9{number}0" for number, km in enumerate(bench.kms[:2])})
    assert bench.verdict == "bad"
    read(bench.answer)

    form = {"csrf": csrf_token(client.cookies[SESSION]), "line": "Alfa", "name": "Gamma"}
    office.service.accounts.end_session(client.cookies[SESSION])
    asked = client.post("/line/rename", data=form)
    read(asked)
    hidden = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', asked.text)
    typed = {name: unescape(value) for name, value in hidden} | {"login": "cri", "password": PASSWORD}
    read(client.post("/login", data=typed))

    assert sorted(faults) == []
    patterns = {page: re.sub(r"\{\w+\}", "[^/]+", page) for page in PAGES}
    unread = {page for page, pattern in patterns.items() if not any(re.fullmatch(pattern, path) for path in paths)}
    assert unread == DOWNLOADS_AND_REDIRECTS | {"/first-account"}  # a filled register has none
