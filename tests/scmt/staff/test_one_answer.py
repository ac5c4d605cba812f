"""Every view gives the same answer to whether a slowdown is managed, and a task says what stands in its way."""

import io
import json
from datetime import UTC, datetime

import pytest
from openpyxl import load_workbook

from operations.procedures.slowdowns.form_fields import form_values
from scmt.staff.service import views
from scmt.staff.service.export import export
from scmt.staff.service.line_items import LineItems
from scmt.staff.service.train_orders import orders_for
from tests.operations.procedures.test_possessions import PREPARATIONS
from tests.pages import client_of
from tests.plants import EXAMPLES
from tests.scmt.staff.test_current_checks import ONE_WAY, WAY, alerts, m3, waiting
from tests.scmt.staff.test_homes import words
from tests.staff import L65, PEOPLE, days
from tests.workshop import cli

CRI, AM, DM = PEOPLE["cri"], PEOPLE["am"], PEOPLE["dm"]
PI_HEADER = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n"


def load_posts(staff, **kms):
    places = [{"km": km, "name": name, "staffed": True} for name, km in kms.items()]
    staff.service.lines.load(CRI, staff.shop.line(places=places).line_file)
    staff.service.judge.catch_up()


def exclude(staff, first, last):
    stretch = {"line": "Invented", "track": "unico", "from_station": first, "to_station": last}
    works = staff.service.open(AM, "m45", stretch | {"starts": days(0), "ends": days(1)})
    return staff.service.take(DM, works.name, 1, "authorise", {})


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.5.c")
class TestWhileScmtIsExcluded:
    def answers(self, staff):
        service, dm = staff.service, client_of(staff, "dm")
        sheet = load_workbook(io.BytesIO(export(service, CRI, "xlsx", "en")))["Cases"]
        drawn = LineItems(service, "Invented", datetime.now(UTC)).all
        return {
            "JSON": json.loads(export(service, CRI, "json", "en"))["cases"][0]["managed"],
            "workbook": sheet["G2"].value in (True, "yes"),
            "command": "NOT managed" not in cli("register", "show", "RL-1", "--db", staff.db).stdout,
            "diagram": "managed" in [item.state for item in drawn],
            "M3": m3(staff)[0].managed,
            "M3 with no SCMT": orders_for(service, WAY | {"to": "19+000", "unequipped": "yes"}).slowdowns[0].managed,
        } | {path: "NOT managed" not in words(dm.get(f"{path}?lang=en")) for path in ("/", "/cases", "/lines")}

    def test_no_view_calls_it_managed_until_the_works_end(self, staff):
        staff.open(**ONE_WAY).up_to("lay_pis")
        works = exclude(staff, "Alfa", "Beta")
        assert [view for view, is_managed in self.answers(staff).items() if is_managed] == []
        assert views.case_summary_json(staff.service.cases.get("RL-1"), "en")["excluded_by"] == ["LAV-1"]
        staff.service.take(AM, works.name, works.version, "end_works", {})
        assert [view for view, is_managed in self.answers(staff).items() if not is_managed] == []

    def test_only_a_stretch_that_reaches_its_pis_counts_unless_it_has_left_the_line(self, staff):
        """Its PIs lie at 8+800 and 9+000, before Beta, and it ends at 10+200."""
        load_posts(staff, Alfa="2+000", Beta="9+500", Gamma="12+000", Delta="18+000")
        staff.open(**ONE_WAY).up_to("lay_pis")
        exclude(staff, "Gamma", "Delta")
        assert staff.case.is_managed
        exclude(staff, "Alfa", "Beta")
        assert staff.case.current.excluded_by == ("LAV-2",)
        load_posts(staff, Alfa="2+000", Beta="9+500", Gamma="12+000")
        assert staff.case.current.excluded_by == ("LAV-1", "LAV-2")


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.5.c")
def test_the_dm_is_told_when_the_pis_of_a_change_are_laid_before_its_m50(staff):
    staff.open(**ONE_WAY).up_to("lay_pis")
    moved = form_values(staff.case.restriction) | {"from": "14+000", "to": "14+200"}
    assert "dm" not in waiting(staff.do("amend", "cri", **moved).up_to("confirm"))
    assert (waiting(staff.do("lay_pis"))["dm"], staff.case.is_managed) == (["note_unmanaged"], False)
    assert staff.do("note_unmanaged", "dm").up_to("m50", "forward").case.is_managed


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.4.e")
def test_typed_pis_of_a_movable_slowdown_move_with_it_and_keep_their_telegrams(staff):
    rows = "2-1-1,RL-1,unico,8+800,increasing,advance,30,1200,200\n"
    rows += "2-1-2,RL-1,unico,9+000,increasing,warning,30,1000,200"
    staff.open(movable_from="10+000", movable_to="10+600", **ONE_WAY).do("configure", pis=PI_HEADER + rows)
    before = staff.up_to("m50", "sign").case.configuration.pis.records
    after = staff.do("move", **{"from": "10+300"}).case.configuration.pis.records
    assert ([str(pi.km) for pi in after], staff.case.passes) == (["9+100", "9+300"], True)
    assert [len(pi.telegrams) for pi in before] == [2, 2]
    assert [pi.telegrams for pi in after] == [pi.telegrams for pi in before]


class TestTheInterlockingAndTheTasks:
    @pytest.mark.slow
    def test_the_dm_is_told_what_a_possession_lacks_and_has_no_task_while_another_holds_the_track(self, staff):
        line = staff.service.lines.load(CRI, EXAMPLES / "possession.yaml").name
        typed = {"line": line, "track": "dispari", "from_station": "Alba", "to_station": "Duna"}
        for _ in range(2):
            staff.name = staff.service.open(AM, "possession", typed | {"starts": days(1), "ends": days(2)}).name
        (alert,) = views.alerts_of(staff.service.cases.get("INT-2"))
        assert "Alba-Brera/dispari is not out of service" in alert.text.en
        assert waiting(staff) == {"dm": ["grant", "grant"]}
        for command in PREPARATIONS:
            staff.service.lines.command(DM, line, command)
        assert alerts(staff) == []
        staff.service.take(DM, "INT-1", 1, "grant", {})
        assert (alerts(staff), waiting(staff)) == (["hindered"], {"am": ["order_vehicles"]})
        staff.service.take(AM, "INT-1", 2, "drop", {"note": "pioggia"})
        assert waiting(staff) == {"dm": ["grant"]}

    @pytest.mark.slow
    def test_zones_that_the_line_has_lost_are_called_off(self, staff):
        text = (EXAMPLES / "etcs.yaml").read_text()
        line = staff.service.lines.load(CRI, EXAMPLES / "etcs.yaml").name
        staff.name = staff.service.open(
            AM, "zones", {"line": line, "zones": "pari-1", "work": "x", "duration": "1 h"}
        ).name
        assert (alerts(staff), waiting(staff)) == ([], {"dm": ["consent"]})
        staff.service.lines.load(CRI, staff.shop.write("new.yaml", text.replace("id: Piana", "id: Piano")))
        (alert,) = views.alerts_of(staff.service.cases.get(staff.name))
        assert "Piana has no zone pari-1" in alert.text.en
        assert waiting(staff) == {"dm": ["drop"], "am": ["drop"]}


@pytest.mark.parametrize(("typed", "read"), [("4+3000", "7+000"), ("7+2", "7+002"), ("7+20", "7+020")])
def test_a_doubtful_km_is_questioned_on_a_form_and_in_the_m3_list(staff, typed, read):
    form = {"line": "Invented"} | L65 | {"from": typed, "to": "7+400"}
    assert f"is read as km {read}" in words(client_of(staff, "cri").submit("/new/l65?lang=en", form))
    assert staff.service.cases.open_cases() == []
    (warning,) = orders_for(staff.service, WAY | {"to": typed}).warnings
    assert f"is read as km {read}" in warning.en


def test_a_line_that_is_posted_as_the_releases_form_did_is_loaded_and_the_pages_ask_for_a_preview(staff):
    client, file = client_of(staff, "cri"), {"file": ("line.json", staff.shop.line(90).line_file.read_bytes())}
    for path in ("/lines", "/line?line=Invented"):
        assert 'name="preview" value="yes"' in client.get(path).text
    answer = client.submit("/lines", files=file, follow_redirects=False)
    assert (answer.status_code, answer.headers["location"]) == (303, "/lines")
    assert staff.service.lines.versions.latest_of("Invented").number == 2
