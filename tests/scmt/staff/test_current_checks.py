"""A case is managed only by a check that is current, and each task that is shown can be done."""

import io
import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tomllib import loads

import pytest
from openpyxl import load_workbook

import scmt
from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.register.cases import Cases
from scmt.api.judging import checker, judged_cases
from scmt.api.judging.question import Question, answer_together
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service import views
from scmt.staff.service.export import export
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.train_orders import orders_for
from sst.planner import signs
from tests.plants import EXAMPLES
from tests.scmt.staff.test_register import bare, pages, refused
from tests.staff import PEOPLE, PLACE, PLACES, days
from tests.workshop import cli

ROOT = Path(scmt.__file__).parents[1]
WAY = {"line": "Invented", "track": "unico", "from": "1+000", "to": "9+000"}
ONE_WAY = {"direction": "increasing"}


def change_line(staff, *words, judge=True, **keys):
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(*words, places=PLACES[:2], **keys).line_file)
    if judge:
        staff.service.judge.catch_up()


def waiting(staff):
    """By role, without the periodic check of the PIs."""
    steps = {login: [task.step.name for task in staff.service.cases.waiting_for(who)] for login, who in PEOPLE.items()}
    return {login: [s for s in names if s != "inspect"] for login, names in steps.items() if set(names) - {"inspect"}}


def alerts(staff):
    return [alert.kind for alert in views.alerts_of(staff.service.cases.get(staff.name))]


def m3(staff, last="19+000"):
    return orders_for(staff.service, WAY | {"to": last}).slowdowns


@pytest.fixture
def laid(staff):
    """At 100 km/h its warning PIs lie 1,000 m before it. At 140 km/h they would have to lie 1,200 m before."""
    assert staff.open(**ONE_WAY).up_to("lay_pis").case.is_managed
    return staff


@pytest.fixture
def checks(monkeypatch):
    """The names of the cases that are checked from now on."""
    names, answer = [], Question.answer
    monkeypatch.setattr(Question, "answer", lambda question: names.append(question.name) or answer(question))
    return names


@pytest.mark.slow
@pytest.mark.clause("05/2003 3.5.c")
def test_a_faster_line_takes_the_green_away_at_once_and_then_fails_it(laid):
    history = laid.service.cases.history("RL-1")
    change_line(laid, 140, judge=False)
    assert (laid.case.is_managed, laid.case.passes, alerts(laid)) == (False, False, ["not_judged"])
    assert laid.service.cases.progress() == (0, 1)
    assert [(row.managed, row.told_at) for row in m3(laid)] == [(False, "Alfa")]

    laid.service.judge.catch_up()
    assert alerts(laid) == ["failed"]
    assert waiting(laid) == {"agente": ["configure"], "dm": ["note_unmanaged"]}
    assert [(row.managed, row.told_at) for row in m3(laid)] == [(False, "Alfa")]
    (exported,) = json.loads(export(laid.service, PEOPLE["cri"], "json", "en"))["cases"]
    assert (exported["managed"], exported["passes"], exported["laid_check"]) == (False, False, "failed")
    assert load_workbook(io.BytesIO(export(laid.service, PEOPLE["cri"], "xlsx", "it")))["Pratiche"]["G2"].value is False
    assert laid.service.cases.history("RL-1") == history
    assert "ora NON SUPERA" in pages(laid, "m50")[0]
    assert "ora NON SUPERA" in pages(laid, "m50", version=7)[0]

    laid.do("note_unmanaged", "dm").up_to("m50")
    assert not laid.case.is_managed
    assert laid.do("lay_pis").case.is_managed
    assert waiting(laid) == {}


@pytest.mark.slow
def test_the_register_finds_the_errors_that_the_check_command_finds(laid):
    change_line(laid, 140)
    done = cli("check", laid.shop.line_file, laid.db, "--json")
    errors = [finding["message"] for finding in json.loads(done.stdout)["findings"] if finding["severity"] == "error"]
    assert errors
    assert [f"{error.problem} {error.remedy}" for error in laid.case.current.laid.errors] == errors
    assert "are not managed: RL-1" in done.stderr


def test_once_the_dm_has_taken_note_he_must_be_told_before_it_is_managed_again(laid, checks):
    change_line(laid, 140)
    laid.do("note_unmanaged", "dm")
    lines = laid.service.lines
    lines.accept(PEOPLE["cri"], lines.earlier(PEOPLE["cri"], "Invented", 1), "Invented")
    assert (laid.case.is_equipped, laid.case.is_managed) == (True, False)
    assert waiting(laid) == {"agente": ["tell_dm"], "am": ["tell_dm"]}
    assert laid.do("tell_dm", recipient="DM di Alfa", managed="yes").case.is_managed
    assert checks == ["RL-1"]  # the first version's verdict was still there


class TestWhatAVerdictDependsOn:
    def is_managed(self, service):
        return service.cases.get("RL-1").case.is_managed

    def test_a_restart_repeats_no_work_and_a_bare_reader_sees_no_pass(self, laid):
        assert self.is_managed(RegisterService(laid.db))
        assert not Cases(laid.service.database, [SLOWDOWNS], laid.service.rules).get("RL-1").case.is_managed

    def test_other_rules_are_judged_apart_and_do_not_disturb_the_first_process(self, laid):
        strict = RegisterService(laid.db, scmt.Rules(warning_distance_m=1200))
        assert not self.is_managed(strict)
        strict.judge.catch_up()
        assert strict.cases.get("RL-1").case.laid_check == "failed"
        assert self.is_managed(laid.service)

    @pytest.mark.parametrize("fleet", [DEFAULT_FLEET[:1], tuple(DEFAULT_FLEET)])
    def test_other_trains(self, laid, fleet):
        assert not self.is_managed(RegisterService(laid.db, fleet=fleet))

    def test_another_checker(self, laid, monkeypatch):
        monkeypatch.setattr(checker, "checker_version", lambda: "the next release")
        assert not self.is_managed(RegisterService(laid.db))

    def test_the_checkers_version_follows_every_package(self, tmp_path):
        packages = loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["root_packages"]
        digests = {checker.source_digest(tmp_path)}
        for package in packages:
            (tmp_path / package / "deep").mkdir(parents=True)
            shutil.copy(ROOT / package / "__init__.py", tmp_path / package / "deep")
            digests.add(checker.source_digest(tmp_path))
        assert len(digests) == len(packages) + 1

    def test_a_change_by_another_process(self, laid):
        RegisterService(laid.db).lines.load(PEOPLE["cri"], laid.shop.line(140).line_file)
        assert not laid.case.is_managed

    def test_a_near_slowdown_has_it_judged_again_and_a_far_one_does_not(self, staff, checks):
        change_line(staff, last="60+000")
        staff.open(**ONE_WAY).up_to("lay_pis")
        assert checks == ["RL-1"]
        staff.open("agente", "urgent", **{"from": "40+000", "to": "40+100"})
        assert checks == ["RL-1"]
        staff.open("agente", "urgent", **{"from": "10+300", "to": "10+400"})
        assert checks == ["RL-1", "RL-1"]

    def test_a_check_that_breaks_fails_the_case_and_is_not_stored(self, laid, monkeypatch):
        with monkeypatch.context() as patch:
            patch.setattr(Question, "check", lambda _: 1 / 0)
            change_line(laid, 90)
        assert laid.case.laid_check == "failed"
        assert RegisterService(laid.db).cases.get("RL-1").case.laid_check == "not_judged"

    def test_a_signature_is_refused_if_the_line_changes_while_it_is_being_given(self, staff, monkeypatch):
        staff.open(**ONE_WAY).do("configure")

        def meanwhile(*_):
            change_line(staff, 140, judge=False)
            return ()

        monkeypatch.setattr(staff.service.configurator, "evidence_for_step", meanwhile)
        assert "has changed" in str(refused(staff.do, "sign"))


@pytest.mark.clause("05/2003 3.4.d")
class TestNeighbours:
    SECOND = {"from": "10+200", "to": "10+500", "kmh": "60"}

    def signs_of(self, checked, name):
        return [
            (sign.kind, sign.run_m)
            for each in checked.assessments_of(name)
            for sign in signs(each.approach, checked.rules)
        ]

    def test_contiguous_slowdowns_get_the_signs_and_the_pis_of_the_plan_command(self, staff):
        staff.open(**ONE_WAY).open(**ONE_WAY, **self.SECOND)
        for staff.name in ("RL-1", "RL-2"):
            staff.up_to("sign")
        plan = scmt.plan_pis(*staff.shop.slowdowns(ONE_WAY, ONE_WAY | self.SECOND).load())
        for name in ("RL-1", "RL-2"):
            signed = staff.service.configurator.recorded_layout(staff.service.cases.get(name))
            assert self.signs_of(signed, name) == self.signs_of(plan.check, name)
            assert [(pi.name, pi.km) for pi in signed.pis] == [
                (pi.name, pi.km) for pi in plan.pis if pi.slowdown == name
            ]
        assert signed.assessments[0].approach.shared_sign_m == 9000

    def test_a_pi_that_is_written_for_a_neighbour_fails(self, staff):
        staff.open(**ONE_WAY, **self.SECOND).open(**ONE_WAY).do("configure")
        table = staff.case.configuration.pis.text + "2-1-1,RL-1,unico,9+200,increasing,warning,60,1000,300\n"
        (error,) = staff.do("configure", pis=table).case.verdict.errors
        assert error.problem.en == "The row of PI 2-1-1 is for RL-1, and not for RL-2."

    @pytest.mark.slow
    def test_slowdowns_that_are_far_apart_are_checked_together_with_the_same_verdicts(self, staff):
        change_line(staff, last="60+000")
        for at in (10, 12, 40):
            staff.open(**ONE_WAY, **{"from": f"{at}+000", "to": f"{at}+200"}).do("configure")
        speeds = [{"km": "0+000", "kmh": 100}, {"km": "30+000", "kmh": 140}]
        change_line(staff, last="60+000", speeds=speeds, judge=False)
        together, alone = staff.service.cases.open_batches(10)
        assert [[question.name for question in batch] for batch in (together, alone)] == [["RL-1", "RL-3"], ["RL-2"]]
        verdicts = answer_together(together)
        assert [bool(verdict.errors) for verdict in verdicts] == [False, True]
        assert verdicts == [question.answer() for question in together]

    def test_a_signed_plan_stays_as_it_was_when_a_neighbour_comes_and_the_case_says_so(self, staff):
        staff.open(**ONE_WAY).up_to("sign").open(**ONE_WAY, **self.SECOND)
        stored, configurator = staff.service.cases.get("RL-1"), staff.service.configurator
        assert not configurator.recorded_layout(stored).assessments[0].approach.continues
        assert configurator.layout(stored).assessments[0].approach.continues
        assert "does not allow for RL-2" in stored.case.current.warnings[0].en

    @pytest.mark.slow
    def test_pis_at_a_neighbours_end_sign_fail_when_that_neighbour_ends(self, staff, monkeypatch):
        staff.open(ends=days(1), **ONE_WAY).up_to("lay_pis")
        staff.open(kmh="90", **ONE_WAY, **{"from": "11+100", "to": "11+300"})
        header = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n"
        rows = "2-1-1,RL-2,unico,10+000,increasing,advance,90,1100,200\n"
        rows += "2-1-2,RL-2,unico,10+200,increasing,warning,90,900,200"
        assert staff.do("configure", pis=header + rows).up_to("lay_pis", "sign").case.is_managed
        for ahead, rows in ((0.5, [("RL-1", True), ("RL-2", True)]), (2, [("RL-2", False)])):
            listed = orders_for(staff.service, WAY | {"to": "19+000", "at": days(ahead)}).slowdowns
            assert [(notice.name, notice.managed) for notice in listed] == rows

        class Later(datetime):
            @classmethod
            def now(cls, _):
                return datetime.now(UTC) + timedelta(2)

        monkeypatch.setattr(judged_cases, "datetime", Later)
        assert not staff.case.is_managed
        staff.service.judge.catch_up()
        assert {error.rule for error in staff.case.current.laid.errors} == {"place"}
        assert "configure" in waiting(staff)["agente"]


def test_new_pi_numbers_are_unique_across_lines(staff):
    first = staff.open(**ONE_WAY).do("configure").case.configuration.pis
    other = staff.shop.line(pis=[{"km": "3+000", "type": "L", "facing": "increasing", "number": "1-1-3"}])
    staff.service.lines.load(
        PEOPLE["cri"], staff.shop.write("b.json", other.line_file.read_text().replace("Invented", "Other"))
    )
    second = staff.open(line="Other", **ONE_WAY).do("configure").case.configuration.pis
    assert sorted(map(str, first.names)) == ["1-1-1", "1-1-2"]
    assert sorted(map(str, second.names)) == ["1-1-4", "1-1-5"]
    refusal = refused(staff.do, "configure", pis=bare(first.text).replace("RL-1", "RL-2"))
    assert "1-1-1 is in use on another line (RL-1)" in str(refusal)


class TestToDoLists:
    def test_after_a_change_of_line_in_mid_chain_only_the_agente_has_a_task(self, staff):
        staff.open(**ONE_WAY).up_to("confirm").do("lay_signs")
        assert waiting(staff) == {"cri": ["forward"], "agente": ["lay_pis"]}
        change_line(staff, 90)
        assert waiting(staff) == {"agente": ["configure"]}
        assert alerts(staff) == ["line_changed"]

    def test_after_its_m50_pis_that_still_pass_may_be_laid(self, staff):
        staff.open(**ONE_WAY).up_to("lay_signs")
        change_line(staff, 90)
        assert waiting(staff) == {"agente": ["lay_pis"]}
        assert staff.do("lay_pis").case.is_managed

    def test_nobody_is_asked_to_countersign_their_own_work(self, staff):
        both = Person("both", "Prova", frozenset([Role.AGENTE, Role.CRI]))
        staff.open(**ONE_WAY).do("configure", both).do("sign", both)
        assert staff.service.cases.waiting_for(both) == []
        assert waiting(staff) == {"cri": ["countersign"]}

    def test_a_rejection_and_an_anomaly_show_until_they_are_dealt_with(self, staff):
        staff.open(**ONE_WAY).up_to("sign").do("reject", "cri", reason="Manca il nulla osta")
        (task,) = staff.service.cases.waiting_for(PEOPLE["agente"])
        assert views.waiting_step_json(task, "en")["alerts"] == [
            {"kind": "rejected", "message": "Sent back by Prova cri: Manca il nulla osta"}
        ]
        assert alerts(staff.up_to("lay_pis", "sign").do("report", "dm", note="Boa smossa")) == ["anomaly"]
        assert alerts(staff.do("inspect", working="yes")) == []


class TestWhatNoLongerFits:
    @pytest.mark.clause("05/2003 3.5.c")
    def test_it_comes_first_in_every_m3_list_and_the_others_are_still_listed(self, laid):
        laid.open("agente", "urgent", **{"from": "5+000", "to": "5+100"})
        change_line(laid, last="9+500")
        misfit, other = m3(laid, "9+000")
        assert (misfit.name, misfit.kmh, misfit.managed, misfit.told_directly) == ("RL-1", 30, False, True)
        assert "km 10+000 is not on this track" in misfit.misfit.en
        assert (other.name, other.misfit) == ("RL-2", None)
        assert waiting(laid)["cri"][0] == "amend"

    @pytest.mark.slow
    def test_a_line_that_can_no_longer_be_read(self, laid):
        with closing(sqlite3.connect(laid.db)) as connection, connection:
            connection.execute("DROP TRIGGER no_update_of_plans")
            connection.execute("UPDATE plans SET text = replace(text, '\"speeds\"', '\"old_key\"')")
        laid.service = RegisterService(laid.db)
        assert (laid.case.laid_check, alerts(laid)) == ("not_judged", ["not_judged"])
        assert waiting(laid) == {"dm": ["note_unmanaged"]}
        assert [(row.name, row.managed) for row in m3(laid)] == [("RL-1", False)]
        for paper in ("plan", "keys", "telegrams", "verification", "rl-scmt"):
            assert "1-1-2" in pages(laid, paper)[0]
        change_line(laid)
        assert laid.case.is_managed

    def test_a_pi_table_that_can_no_longer_be_read(self, laid):
        with closing(sqlite3.connect(laid.db)) as connection, connection:
            connection.execute("UPDATE cases SET body = replace(body, ',advance,', ',old_role,')")
        laid.service = RegisterService(laid.db)
        laid.service.judge.catch_up()
        assert [error.rule for error in laid.case.current.laid.errors] == ["not_judged"]
        assert "old_role" in pages(laid, "rl-scmt")[0]
        assert laid.do("configure").case.passes


@pytest.mark.clause("05/2003 3.6.a")
class TestReductions:
    def reduce(self, staff, login="agente", **typed):
        return staff.open(login, "reduction", **{"scope": "line"} | ONE_WAY | typed)

    def test_it_is_managed_only_if_the_agent_says_so_and_a_current_check_passes(self, staff):
        assert not self.reduce(staff, managed="yes").do("configure").case.is_managed
        assert staff.do("lay_pis").case.is_managed
        change_line(staff, 90, judge=False)
        assert not staff.case.is_managed

    def test_his_no_stands_and_nobody_else_can_say_yes(self, staff):
        assert not self.reduce(staff, managed="no").do("configure").do("lay_pis").case.is_managed
        assert waiting(staff) == {"agente": ["tell_dm"]}
        assert "who sets a speed reduction up" in str(refused(staff.do, "tell_dm", "am", recipient="DM", managed="yes"))
        assert not staff.do("tell_dm", recipient="DM", managed="no").case.is_managed
        assert waiting(staff) == {}
        assert "who sets a speed reduction up" in str(refused(self.reduce, staff, "dm", managed="yes"))

    @pytest.mark.parametrize(
        ("first", "last", "right"),
        [("1+000", "2+000", "line"), ("5+700", "6+300", "station"), ("3+000", "6+000", "both")],
    )
    @pytest.mark.parametrize("scope", ["line", "station", "both"])
    def test_its_scope_is_checked_against_its_km(self, staff, first, last, right, scope):
        """On this track, Borgo runs from its home signal at km 5+000 to its last points at km 6+600."""
        name = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml").name
        typed = {"line": name, "track": "dispari", "from": first, "to": last, "scope": scope}
        if scope == right:
            assert self.reduce(staff, **typed).case.current.warnings == ()
        else:
            assert [objection.field for objection in refused(self.reduce, staff, **typed).objections] == ["scope"]

    def test_a_correction_is_checked_too_and_a_line_without_stations_is_said_not_to_be(self, staff):
        moved = PLACE | {"from": "1+000", "to": "3+000", "reason": "frana"}
        assert "Stations within it: Alfa" in str(refused(self.reduce(staff).do, "correct", **moved))
        assert staff.do("correct", scope="both", **moved).case.restriction.particulars["scope"] == "both"
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line().line_file)
        assert "was not checked" in staff.case.current.warnings[0].en
