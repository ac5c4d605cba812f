"""A line's page and the preview of a line, as a browser with no script gets them."""

import io
import re
from html import unescape

import pytest
from openpyxl import load_workbook

import scmt
from scmt.files.disk import Upload
from scmt.staff.service.line_changes import line_changes
from tests import railml_text
from tests.scmt.staff.test_web import site  # noqa: F401
from tests.staff import PEOPLE
from tests.workbooks import BORGO, BORGO_NAME, fill_in, saved

pytestmark = pytest.mark.slow


@pytest.fixture
def pages(site):  # noqa: F811
    return Pages(site)


class Pages:
    def __init__(self, at):
        self.site, self.lines, self.last = at, at.staff.service.lines, None

    def get(self, path, login="cri"):
        self.last = self.site.ask(login, "GET", path)
        return unescape(self.last.text)

    def load(self, name, content):
        self.last = self.site.ask("cri", "POST", "/lines", data={"preview": "yes"}, files={"file": (name, content)})
        return unescape(self.last.text)

    def send(self, action, typed=None):
        """Sends a form of the last page, with the values that it has."""
        form = re.search(f'<form method="post" action="{action}".*?</form>', self.last.text, re.S)[0]
        boxes = [dict(re.findall(r'(\w+)="(.*?)"', box)) for box in re.findall("<(?:input|button).*?>", form)]
        values = {box["name"]: unescape(box.get("value", "")) for box in boxes if "name" in box}
        self.last = self.site.ask("cri", "POST", action, values | (typed or {}))
        return unescape(self.last.text)


def test_plain_links_zoom_pan_and_begin_an_l65(pages):
    def link(page, move):
        return re.search(f'href="([^"]*)#diagram" data-move="{move}"', page)[1]

    page = pages.get("/line?line=Invented&view=4000_12000&weeks=2")
    assert link(page, "in") == "/line?line=Invented&weeks=2&view=6000_10000"
    page = pages.get(link(page, "right"))
    assert "Dal km 8+000 al km 16+000" in page
    form = pages.get(re.search(r'href="(/new/l65\?[^"]*)"', page)[1])
    assert re.findall('value="([^"]*)"[^>]* name="(?:from|to)"', form) == ["8+000", "8+500"]
    assert "From km 0+000 to km 20+000" in pages.get("/line?line=Invented&lang=en")
    assert "/new/l65" not in pages.get("/line?line=Invented", "dm")


def test_a_day_and_a_km_are_chosen_and_mistakes_in_them_are_named(pages):
    pages.site.staff.open(starts="2027-03-01 08:00", ends="2027-03-05 17:00")
    assert 'class="stretch planned"' in pages.get("/line?line=Invented&at=2027-03-02T10:00")
    assert 'class="stretch planned idle"' in pages.get("/line?line=Invented&at=2027-03-06T10:00")
    assert "Dal km 7+500 al km 12+500" in pages.get("/line?line=Invented&km=10")
    page = pages.get("/line?line=Invented&at=domani&km=99")
    assert pages.last.status_code == 422
    assert re.findall('id="(at|km)-problem"', page) == ["at", "km"]
    assert 'id="diagram"' in page


def test_a_slowdown_that_cannot_be_drawn_is_named_above_the_diagram(pages):
    pages.lines.load(PEOPLE["cri"], pages.site.staff.open("agente", "urgent").shop.line(last="9+000").line_file)
    assert re.search('id="unplaced".*RL-1.*id="diagram"', pages.get("/line?line=Invented"), re.S)


def test_the_template_is_filled_seen_accepted_and_downloaded_again(pages):
    book = load_workbook(io.BytesIO(pages.site.ask("cri", "GET", "/lines/template.xlsx").content))
    assert ">Borgo</text>" in pages.load(*saved(fill_in(book, BORGO_NAME, BORGO)))
    assert BORGO_NAME not in pages.lines.versions.latest()
    pages.send("/line/accept")
    again = pages.site.ask("dm", "GET", f"/line/workbook?line={BORGO_NAME}").content
    assert [track.id for track in scmt.load_line(Upload("linea.xlsx", again)).tracks] == ["dispari", "pari", "III"]


def test_a_speed_is_asked_for_and_what_was_left_out_is_dismissed_with_a_reason(pages):
    source = railml_text.railml(railml_text.track("uno", 5000, railml_text.tag("derailer", id="scarpa", pos=2000)))
    assert "Nel file manca una velocità" in pages.load("uno.xml", source)
    for wrong in ("", "900"):
        assert 'id="kmh-problem"' in pages.send("/line/answers", {"kmh": wrong})
    page = pages.send("/line/answers", {"kmh": "70"})
    assert "impedisce la verifica" in page
    assert not re.search("--kmh|--dismiss", page)
    assert "dichiarato ininfluente" in pages.send("/line/answers", {"kmh": "90", "reason-1": "Rimossa: #12 'nel' 2020"})
    pages.send("/line/accept")
    (name,) = set(pages.lines.versions.latest()) - {"Invented"}
    line = pages.lines.latest(name)[1]
    assert line.tracks[0].speeds.at(0).A == 90
    assert [element.dismissed for element in line.left_out] == ["Rimossa: #12 'nel' 2020"]


def test_what_a_stored_line_lacks_is_dismissed_later_and_the_dismissal_taken_back(pages):
    text = pages.lines.file_text("Invented").replace("{", '{"left_out": [{"what": "scarpa"}],', 1)
    pages.lines.load(PEOPLE["cri"], Upload("line.json", text.encode()))
    assert 'id="left-out"' in pages.get("/line?line=Invented")
    pages.send("/line/take-back")
    assert "impedisce la verifica" not in pages.send("/line/answers", {"reason-1": "rimossa"})
    assert "impedisce la verifica" in pages.send("/line/answers", {"reason-1": " "})
    pages.send("/line/answers", {"reason-1": "rimossa"})
    pages.send("/line/accept")
    assert 'id="left-out"' not in pages.get("/line?line=Invented")
    assert [place.name for place in pages.lines.latest("Invented")[1].tracks[0].places] == ["Alfa", "Fermata", "Beta"]


def test_what_changes_is_said_in_italian(shop):
    old = shop.line(places=[{"km": "2+000", "name": "Alfa", "staffed": True}]).line_file.read_text()
    new = shop.line(signals=[{"id": "S1", "km": "5+000", "facing": "increasing", "kind": "main"}]).line_file.read_text()
    removed, added = (change.text.it for change in line_changes(old, new))
    assert "(km 2+000, nome Alfa, presenziata sì)" in removed
    assert "crescente, tipo prima categoria)" in added
