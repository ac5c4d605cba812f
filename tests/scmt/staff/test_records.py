"""The register's typed records give the same slowdowns and PIs as files do, and outlive a change of the line."""

import pytest

import scmt
from operations.procedures.slowdowns.records import PITable, SlowdownRecord
from operations.procedures.slowdowns.slowdown_case import Configuration
from operations.procedures.steps import StepRefusedError
from scmt.api import placing
from scmt.api.placing import resolve_pis, resolve_slowdown
from scmt.files.parsing.tables import csv_text
from scmt.files.pi_table import pi_table_text
from scmt.staff.service import lines
from scmt.staff.service.restrictions import parse_restriction
from sst.slowdown_pi import with_telegrams
from tests.staff import L65, PEOPLE, PLACE

RULES = scmt.Rules()
DATES = {"starts": "2027-03-01T07:00:00+00:00", "ends": "2027-03-02T07:00:00+00:00"}


def slowdown_file(shop, columns):
    row = {"id": "RL", "valid_from": DATES["starts"], "valid_to": DATES["ends"]} | columns
    return shop.write("slowdown.csv", csv_text([row.keys(), row.values()]))


@pytest.mark.parametrize(
    "typed",
    [
        {},
        {"from": "10,3", "kmh": "32,5", "direction": "decreasing", "head_only": "yes"},
        {"daily_from": "22:00", "daily_to": "05:00", "stop": "piloted"},
        {"movable_from": "12+000", "movable_to": "9+000", "stop": "plain"},
        {"kind": "reduction"},
        {"precoded": "yes"},
    ],
)
def test_a_form_gives_the_slowdown_that_its_stored_columns_give_as_a_file(shop, typed):
    line = scmt.load_line(shop.line().line_file)
    restriction = parse_restriction(PLACE | DATES | typed, line, None, RULES)
    columns = restriction.entry.to_columns()
    assert SlowdownRecord.from_columns(columns) == restriction.entry
    assert (resolve_slowdown("RL", restriction, line, RULES),) == scmt.load_slowdowns(
        slowdown_file(shop, columns), line
    )


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ({"kmh": "401"}, "from 5 to 400"),
        ({"to": "10+000"}, "1 to 250000 m long"),
        ({"daily_from": "22:00", "daily_to": "22:00"}, "have no length"),
        ({"movable_from": "10+100", "movable_to": "11+000"}, "within its movable range"),
        ({"precoded": "yes", "head_only": "yes"}, "precoded PIs hold"),
    ],
)
def test_a_form_is_refused_in_the_words_in_which_a_file_is(shop, typed, reason):
    line = scmt.load_line(shop.line().line_file)
    with pytest.raises(StepRefusedError, match=reason) as of_form:
        parse_restriction(PLACE | DATES | typed, line, None, RULES)
    with pytest.raises(scmt.Refused, match=reason) as of_file:
        scmt.load_slowdowns(slowdown_file(shop, PLACE | typed), line)
    assert of_form.value.objections[0].text == of_file.value.problems[0].text


@pytest.mark.parametrize("name", ["RL-1", "-1", "'=1", "'a"])
def test_a_stored_pi_table_gives_the_pis_that_it_gives_as_a_file(shop, name):
    line = scmt.load_line(shop.line().line_file)
    columns = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,stop_m,piloted"
    warning = f"1-1-1,{name},unico,9+000,increasing,warning,32.5,1000,200,22:00,05:00,yes,0,yes"
    rows = [row.split(",") for row in (columns, warning, f"1-1-2,{name},unico,10+000,decreasing,end,30,0,0")]
    pis = tuple(with_telegrams(scmt.load_pis(shop.write("pis.csv", csv_text(rows)), line), line.network))
    assert pis[0].slowdown == name
    assert resolve_pis("RL-1", Configuration(plan=1, pis=PITable.from_csv(pi_table_text(pis))), line) == pis


def test_a_case_that_no_longer_fits_its_line_still_opens_and_says_why_it_cannot_go_on(staff):
    staff.open().do("configure")
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(last="10+300").line_file)
    assert staff.case.restriction.entry.kmh == 30
    with pytest.raises(StepRefusedError, match=r"(?s)does not fit the line.*km 11\+\d+ is not on this track"):
        staff.do("sign")


def test_a_line_file_is_parsed_once(staff, monkeypatch):
    parsed, load_line = [], placing.load_line

    def counted(source):
        parsed.append(source)
        return load_line(source)

    monkeypatch.setattr(placing, "load_line", counted)
    monkeypatch.setattr(lines, "import_if_foreign", lambda *_: pytest.fail("it was parsed to find its format"))
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(137).line_file)  # which no other test has parsed
    staff.service.open(PEOPLE["cri"], "l65", L65 | {"line": "Invented"})
    assert len(parsed) == 1
