"""The workbench without JavaScript.

The slowdown runs from 10+000 to 10+200 on a line of 100 km/h. So for trains towards rising km, the warning PI belongs
1000 m before it, at 9+000, and the advance PI 200 m before that, at 8+800.
"""

import re
from importlib.resources import files
from pathlib import Path

import pytest

from tests.staff import PEOPLE
from tests.workbench import session_of, working

pytestmark = pytest.mark.slow
USUAL_KMS = ["11+200", "11+400", "8+800", "9+000"]
STATION = Path(__file__).parents[1] / "slowdowns/cases/check/onward-route"


@pytest.fixture
def bench(staff):
    with working(staff.open()) as bench:
        yield bench.open()


def test_the_coded_distance_follows_a_pi_and_nothing_is_saved_until_asked(staff, bench):
    assert (bench.verdict, bench.kms) == ("good", USUAL_KMS)
    row = bench.row_at("9+000")
    bench.post({f"{row}km": "9+900"})
    assert bench.fields[f"{row}distance_m"] == "100"
    assert bench.verdict == "bad"
    assert "lost, runs at" in bench.text
    assert staff.case.configuration is None

    bench.post({f"{row}km": "9+000", "source": "grid"})
    assert [pi.distance_m for pi in staff.case.configuration.pis.records if str(pi.km) == "9+000"] == [1000]
    assert staff.case.passes


def test_what_is_on_the_ground_keeps_its_coding(staff, bench):
    row = bench.row_at("9+000")
    bench.post({f"{row}km": "9+050", "mode": "laid"})
    assert bench.fields[f"{row}distance_m"] == "1000"
    assert "the limit begins 50 m late" in bench.text
    assert bench.post({"mode": "design"}).verdict == "bad"  # to change the mode moves nothing
    bench.post({"source": "grid"})
    assert not staff.case.passes


def test_a_distance_that_is_typed_with_the_km_is_kept(bench):
    row = bench.row_at("8+800")
    bench.post({f"{row}km": "8+700", f"{row}distance_m": "1400"})
    assert bench.fields[f"{row}distance_m"] == "1400"
    assert "the limit begins 100 m late" in bench.text


def test_the_distance_to_a_stop_follows_too(staff):
    with working(staff.open(stop="plain", direction="increasing")) as bench:
        row = bench.open().row_at("8+800")
        assert bench.post({f"{row}km": "8+750"}).fields[f"{row}stop_m"] == "1250"


def test_a_precoded_pi_keeps_what_it_was_made_with(staff):
    with working(staff.open("agente", "urgent", precoded="yes", direction="increasing")) as bench:
        before = dict(bench.open().fields)
        assert bench.post({"2.km": "9+500"}).fields["2.distance_m"] == before["2.distance_m"]
        assert bench.verdict == "bad"


def test_a_pi_that_is_added_is_the_one_that_is_missing(bench):
    assert bench.post({bench.row_at("8+800") + "remove": "yes"}).verdict == "bad"
    assert (bench.post({"add": "yes"}).verdict, bench.kms) == ("good", USUAL_KMS)
    assert bench.fields[bench.row_at("8+800") + "distance_m"] == "1200"
    bench.post({"add": "yes"})
    assert bench.fields[bench.row_at("9+500") + "distance_m"] == "500"


def test_no_pis_at_all_fail_and_are_not_taken_for_a_request_to_plan(staff, bench):
    assert bench.post({f"{number}.remove": "yes" for number in range(1, 5)}).verdict == "bad"
    bench.post({"source": "grid"})
    assert staff.case.configuration.pis.records == ()


def test_a_mistake_leaves_no_verdict_and_keeps_what_was_typed(bench):
    row = bench.row_at("9+000")
    bench.post({f"{row}km": "<b>99"})
    assert (bench.verdict, bench.fields[f"{row}km"]) == ("warn", "<b>99")
    assert "<b>99" not in bench.answer.text
    assert f'id="{row}km-problem"' in bench.text
    assert bench.post({f"{row}km": "8+990"}).fields[f"{row}distance_m"] == "1010"
    assert bench.post({"at_stop": "S9"}).verdict == "warn"


def test_the_neighbours_are_those_of_the_check_that_is_signed(staff, bench):
    """A neighbour that is configured while the page is open takes the PIs' numbers."""
    assert bench.verdict == "good"
    staff.open(**{"from": "16+000", "to": "16+200"}).do("configure")
    assert bench.post().verdict == "bad"
    bench.post({"source": "grid"})
    assert {error.rule for error in staff.service.cases.get("RL-1").case.verdict.errors} == {"identity"}


def test_a_case_that_has_changed_meanwhile_is_not_judged_until_that_is_said(staff, bench):
    staff.do("configure")
    assert bench.post().verdict == "warn"
    assert "Someone has changed this case" in bench.text
    assert bench.post().verdict == "good"


def test_a_table_is_judged_by_its_own_telegrams_and_what_is_not_read_is_said(staff, bench):
    staff.shop.slowdowns({"kmh": 60})
    rows = [row | {"kmh": "30", "colore": "giallo"} for row in staff.shop.plan(telegrams=True)]
    staff.shop.table(rows)
    bench.post({"source": "file"}, staff.shop.folder / "pis.csv")
    assert "these columns are not read: colore" in bench.text
    assert staff.case.configuration is None
    assert bench.post().verdict == "bad"
    assert "these columns are not read: colore" in bench.text
    assert bench.post(without=[f"{number}.telegrams" for number in range(1, 5)]).verdict == "good"


def test_the_report_of_a_case_and_of_an_unsaved_layout(staff, bench):
    assert bench.client.get("/cases/RL-1/report.html").status_code == 409
    staff.do("configure")
    assert 'class="verdict pass"' in bench.client.get("/cases/RL-1/report.html").text
    bench.open().post({bench.row_at("9+000") + "km": "9+900", "download": "report"})
    assert bench.answer.headers["content-disposition"] == 'attachment; filename="RL-1.html"'
    assert 'class="verdict fail"' in bench.answer.text


def test_a_key_is_ticked_in_a_trial_from_files(staff):
    with working(staff, "dm") as bench:
        before = staff.service.cases.history()
        bench.open("/trial").post(file=STATION / "line.yaml").post(file=STATION / "slowdowns.yaml")
        assert bench.post({"begin": "file"}, STATION / "pis.csv").verdict == "bad"
        assert bench.post({"key:Ch2": "yes"}).verdict == "bad"  # trains to track III do not pass its zone
        assert bench.post({"key:Ch1": "yes"}, without=["key:Ch2"]).verdict == "good"
        assert "key Ch1 out" in bench.text
        assert staff.service.cases.history() == before


def test_a_trial_gives_and_reads_a_table_of_keys(staff):
    with working(staff) as bench:
        bench.open("/trial").post(file=STATION / "line.yaml").post(file=STATION / "slowdowns.yaml")
        bench.post({"begin": "file"}, STATION / "pis.csv")
        table = bench.post({"key:Ch1": "yes", "download": "keys"}).answer.text
        assert table.splitlines()[1:] == [f"{bench.fields['shown']},key,Ch1"]
        assert bench.verdict == "bad"
        assert bench.post({"begin": "file"}, staff.shop.write("pis.keys.csv", table)).verdict == "good"
        another = staff.shop.write("other.csv", "slowdown,measure,name\nRL-77,key,Ch2")
        assert bench.post({"begin": "file"}, another).verdict == "warn"
        assert "key or signal for RL-77" in bench.text


def test_each_speed_of_a_failing_movement_is_accounted_for(staff):
    """Down a slope, a train that has lost its PI gathers speed, and more so than the one that the error names."""
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(kmh=140, permille=-18).line_file)
    with working(staff.open(direction="increasing", to="10+600")) as bench:
        bench.open().post({"2.km": "9+800"})
        in_table = re.search(r'data-label="Peak, km/h"[^>]*>([\d.]+)<', bench.text)[1]
        assert re.search(r"can reach ([\d.]+) km/h", bench.text)[1] != in_table
        assert f"peak, {in_table} km/h, is that of another run" in bench.text
        assert "last sent, with PIs at km 8+600, 9+800" in bench.text


def test_the_drawing_has_the_signs_of_trains_that_start_and_the_keys_are_the_cases_own(staff):
    """No train comes from afar towards falling km on track III, but one can start there."""
    staff.service.lines.load(PEOPLE["cri"], files("scmt.examples") / "station.yaml")
    borgo = {"line": "An invented line through Borgo"}
    staff.open(**borgo, track="III", **{"from": "5+900", "to": "6+100"}).do("configure")
    staff.open(**borgo, track="dispari", **{"from": "11+000", "to": "11+100"})
    with working(staff) as bench:
        drawn = re.findall(r"<title>(\w+) sign, km ([\d+]+)", bench.open().text)
        assert {("start", "5+900"), ("start", "6+100"), ("warning", "4+700")} <= set(drawn)
        assert 'value="keys"' in bench.text
        assert 'value="keys"' not in bench.open("/cases/RL-2/steps/configure").text


def test_whoever_signs_sees_the_hours_that_are_coded(staff):
    with working(staff.open(daily_from="22:00", daily_to="05:00").do("configure")) as bench:
        assert bench.open("/cases/RL-1/steps/sign").text.count('data-label="Each day from">22:00<') == 4


def test_a_trial_fails_while_any_of_its_slowdowns_does(staff):
    listed = staff.shop.write(
        "list.csv", "id,track,from,to,kmh,colore\nA,unico,5+000,5+200,30,x\nB,unico,15+000,15+200,30,y"
    )
    with working(staff) as bench:
        bench.open("/trial").post({"line": "Invented"}).post(file=listed).post({"begin": "plan"})
        assert bench.verdict == "good"
        assert "these columns are not read: colore" in bench.text
        bench.post({bench.row_at("4+000") + "km": "4+900", "show": "B"})
        assert (bench.verdict, bench.kms) == ("bad", ["13+800", "14+000", "16+200", "16+400"])
        bench.post({"show": "A"}).post({bench.row_at("4+900") + "km": "4+000"})
        assert bench.verdict == "good"
        assert len(bench.post({"download": "table"}).answer.text.splitlines()) == 1 + 8

        theirs = bench.client.get(bench.url, headers={"Cookie": f"scmt_session={session_of(staff, 'dm')}"})
        assert theirs.status_code == 409


def test_a_typed_slowdown_is_refused_with_its_mistake_or_else_tried(staff):
    typed = {"id": "X", "track": "unico", "from": "10+000", "to": "99+000", "kmh": "30", "direction": "increasing"}
    with working(staff) as bench:
        assert "km 99+000 is not on this track" in bench.open("/trial").post({"line": "Invented"}).post(typed).text
        assert bench.post(typed | {"to": "10+200"}).post({"begin": "plan"}).kms == ["8+800", "9+000"]


def test_the_drawing_of_a_case_is_not_green_once_the_line_makes_it_fail(staff):
    with working(staff.open().up_to("sign"), "cri") as bench:
        assert bench.open("/cases/RL-1/drawing").verdict == "good"
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(kmh=200).line_file)
        assert bench.open("/cases/RL-1/drawing").verdict == "bad"
        assert "stretch passed" not in bench.text
