"""One click, one act; slips; withdrawing; and what a check on the register says."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from operations.procedures.roles import Person, Role
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service import views
from scmt.staff.service.form_defaults import l65_defaults
from scmt.staff.service.sending import Sending
from scmt.staff.service.train_orders import orders_for
from tests.plants import EXAMPLES
from tests.scmt.staff.test_current_checks import WAY, alerts, change_line, m3, waiting
from tests.scmt.staff.test_register import refused
from tests.staff import HEADINGS, L65, PEOPLE, PLACES, WINDOW, days
from tests.workshop import cli, signal

FORM = {"line": "Invented"} | L65
CRI = PEOPLE["cri"]


def send(staff, sending, person=CRI, **typed):
    return staff.service.send_opening(person, "l65", FORM | typed, sending)


def forms(staff):
    return [(entry.form, entry.number) for entry in staff.service.cases.history() if entry.form]


class TestOneAct:
    @pytest.mark.parametrize("sending", [Sending(form="a", asks=True), Sending(key="a")])
    def test_clicks_that_are_all_at_work_at_once_make_one_case(self, staff, monkeypatch, sending):
        together, evidence = Barrier(4), staff.service.configurator.evidence_for_opening
        waits = lambda *words: (together.wait(30), evidence(*words))[1]  # noqa: E731
        monkeypatch.setattr(staff.service.configurator, "evidence_for_opening", waits)
        with ThreadPoolExecutor(4) as pool:
            outcomes = list(pool.map(lambda _: send(staff, sending), range(4)))
        assert {outcome.stored.name for outcome in outcomes} == {"RL-1"}
        assert sorted(outcome.is_repeat for outcome in outcomes) == [False, True, True, True]
        assert forms(staff) == [("L65", 1)]

    def test_a_repeat_is_known_after_a_restart(self, staff):
        send(staff, Sending(key="a"))
        staff.service = staff.service.reopened()
        assert send(staff, Sending(key="a")).is_repeat

    def test_other_values_another_person_or_no_key_are_another_act(self, staff):
        other = Person("other", "Prova", frozenset([Role.CRI]))
        send(staff, Sending(form="a"))
        assert send(staff, Sending(form="a"), kmh="60").stored.name == "RL-2"
        assert send(staff, Sending(form="a"), other).stored.name == "RL-3"
        assert [send(staff, Sending()).stored.name for _ in range(2)] == ["RL-4", "RL-5"]

    def test_a_key_is_not_taken_for_other_values(self, staff):
        send(staff, Sending(key="a"))
        assert "another request" in str(refused(send, staff, Sending(key="a"), kmh="60"))

    def test_a_step_again_is_a_repeat_but_another_on_the_old_version_is_overtaken(self, staff):
        service = staff.open().service
        assert [service.take(CRI, "rl-1", 1, "cease", {}).version for _ in range(2)] == [2, 2]
        assert forms(staff) == [("L65", 1), ("L65", 2)]
        assert refused(service.take, CRI, "RL-1", 1, "cease", {"note": "altro"}).why == "overtaken"


class TestSlips:
    @pytest.mark.parametrize(
        ("typed", "fields"),
        [
            ({"kmh": "95"}, []),
            ({"kmh": "100"}, ["kmh"]),
            ({"to": "10+2000"}, ["to"]),
            ({"ends": days(1)}, []),
            ({"ends": days(-1)}, ["ends"]),
            ({"starts": days(360)}, []),
            ({"starts": days(730), "kmh": "300"}, ["starts", "kmh"]),
        ],
    )
    def test_a_script_is_warned_and_goes_on(self, staff, typed, fields):
        assert [slip.field for slip in send(staff, Sending(), **typed).slips] == fields
        assert forms(staff) == [("L65", 1)]

    def test_a_speed_under_that_of_some_part_is_no_slip(self, staff):
        change_line(staff, speeds=[{"km": "0+000", "kmh": 60}, {"km": "10+100", "kmh": 100}])
        assert send(staff, Sending(), kmh="80").slips == []

    @pytest.mark.parametrize(
        ("typed", "is_copy"),
        [
            ({}, True),
            ({"from": "10+200", "to": "10+000", "kmh": "60"}, True),
            ({"from": "10+100", "to": "10+500"}, True),
            ({"from": "10+050", "to": "10+100", "kmh": "10"}, False),
            ({"from": "10+200", "to": "10+400"}, False),
            ({"direction": "decreasing"}, False),
            ({"starts": days(11)}, False),
        ],
    )
    def test_a_duplicate_is_named(self, staff, typed, is_copy):
        staff.open(direction="increasing", ends=days(10))
        assert ["RL-1" in slip.text.en for slip in send(staff, Sending(), **typed).slips] == [True] * is_copy

    def test_an_amendment_is_no_duplicate_of_itself(self, staff):
        assert staff.open().service.send_step(CRI, "RL-1", 1, "amend", L65, Sending(asks=True)).slips == []

    def test_a_confirmation_holds_only_for_the_slips_that_were_shown(self, staff):
        question = refused(send, staff, Sending(asks=True), kmh="100")
        confirmed = Sending(asks=True, confirmed=question.confirmation)
        assert "130 km/h is not under" in str(refused(send, staff, confirmed, kmh="130"))
        assert forms(staff) == []
        assert send(staff, confirmed, kmh="100").stored.name == "RL-1"

    def test_a_laying_of_years_is_questioned(self, staff):
        lay = (PEOPLE["agente"], "RL-1", 2, "lay_pis", WINDOW | {"window_to": "2022-02-28 10:00"}, Sending(asks=True))
        question = refused(staff.open().do("configure").service.send_step, *lay)
        assert "17544 hours" in str(question)  # 366 and 365 days
        assert staff.case.laid is None

    @pytest.mark.slow
    def test_the_command_warns_and_goes_on(self, staff, monkeypatch):
        monkeypatch.setenv("SCMT_PASSWORD", "una password lunga")
        staff.service.accounts.add(*CRI, "una password lunga")
        fields = [f"{name}={text}" for name, text in (FORM | {"kmh": "120"}).items()]
        done = cli("register", "open", "l65", *fields, "--as", "cri", "--db", staff.db, "--json")
        assert done.exit_code == 0
        assert "Is this right? 120 km/h is not under the line's speed, which is at most 100 km/h" in done.stderr
        assert [warning["field"] for warning in json.loads(done.stdout)["warnings"]] == ["kmh"]


class TestTheL65:
    def test_all_its_mistakes_come_at_once(self, staff):
        wrong = {"to": "99+000", "kmh": "x", "ends": "2019-01-01 08:00", "unit": "", "daily_from": "22:00", "stop": "?"}
        refusal = refused(send, staff, Sending(), **wrong)
        assert sorted(each.field for each in refusal.objections) == ["daily_to", "ends", "kmh", "stop", "to", "unit"]

    def test_a_length_of_nothing_is_named_beside_a_missing_speed(self, staff):
        refusal = refused(send, staff, Sending(), to="10+000", kmh="")
        assert [each.field for each in refusal.objections] == ["kmh", ""]
        assert "is 0 m" in str(refusal)

    def test_the_office_is_remembered_after_its_cases_are_closed_and_on_a_new_line(self, staff):
        staff.open().do("cease").do("remove").open(unit="Sbagliata").do("withdraw", "cri", reason="errore")
        other = staff.service.lines.load(CRI, EXAMPLES / "possession.yaml").name
        office = {name: HEADINGS[name] for name in ("compartment", "unit", "section")}
        assert [l65_defaults(staff.service, CRI, line, {}) for line in ("Invented", other)] == [office, office]

    @pytest.mark.parametrize(("first", "stretch"), [("9+000", "Alfa - Beta"), ("1+000", ""), ("km", None)])
    def test_the_stretch_is_named_from_its_km(self, staff, first, stretch):
        assert l65_defaults(staff.service, CRI, "Invented", L65 | {"from": first}).get("stretch") == stretch


class TestWithdrawing:
    def test_it_closes_the_case_and_its_number_is_not_given_again(self, staff):
        staff.open().up_to("sign").do("withdraw", "cri", reason="doppione")
        assert (staff.case.stage, staff.case.is_closed, waiting(staff)) == ("withdrawn", True, {})
        assert send(staff, Sending()).slips == []
        assert forms(staff) == [("L65", 1), ("L65", 2)]

    def test_only_he_who_opened_an_urgent_one_can_take_it_out_of_force(self, staff):
        staff.open("agente", "urgent")
        assert "only by: Prova agente" in str(refused(staff.do, "withdraw", "cri", reason="errore"))
        assert len(m3(staff)) == 1
        assert m3(staff.do("withdraw", "agente", reason="errore")) == []

    @pytest.mark.parametrize("step", ["lay_signs", "tell_dm"])
    def test_not_once_it_has_reached_the_track_or_the_dm(self, staff, step):
        staff.open("agente", "urgent").do(step, **({"recipient": "DM", "managed": "no"} if step == "tell_dm" else {}))
        assert "only by its cessation" in str(refused(staff.do, "withdraw", "agente", reason="errore"))

    def test_not_after_its_m50_even_if_it_is_being_amended(self, staff):
        staff.open().up_to("m50").do("amend", "cri", **L65)
        assert "only by its cessation" in str(refused(staff.do, "withdraw", "cri", reason="errore"))

    def test_an_alarm_is_withdrawn_and_maintenance_is_told(self, staff):
        staff.name = staff.service.open(PEOPLE["dm"], "alarm", {"line": "Invented", "what": "encoder"}).name
        assert "for its holder" in str(refused(staff.do, "withdraw", "am", reason="errore"))
        told = staff.do("withdraw", "dm", reason="errore").case.dispatches[-1]
        assert (staff.case.is_closed, told.recipient, told.text.en[:9]) == (True, Role.AM.post, "Withdrawn")


class TestWorksOnAChangedLine:
    TEXT = (EXAMPLES / "possession.yaml").read_text()

    def load(self, staff, old="", new=""):
        return staff.service.lines.load(CRI, staff.shop.write("alba.yaml", self.TEXT.replace(old, new))).name

    def programme(self, staff, **typed):
        extent = {"line": self.load(staff), "track": "dispari", "from_station": "Alba", "to_station": "Colle"}
        hours = {"starts": days(2), "ends": days(3), "suspension_from": days(1), "suspension_to": days(4)}
        staff.name = staff.service.open(PEOPLE["am"], "possession", extent | hours | typed).name
        return staff

    def test_a_possession_that_has_lost_its_station_is_called_off_and_its_stations_are_told(self, staff):
        told = [sent.recipient for sent in self.programme(staff).do("announce", "dm").case.dispatches]
        self.load(staff, "id: Alba", "id: Aurora")
        assert (alerts(staff), waiting(staff)) == (["misfit"], {"dm": ["drop"], "am": ["drop"]})
        assert "must be called off" in str(refused(staff.do, "grant", "dm"))
        assert "Alba" in told
        assert [sent.recipient for sent in staff.do("drop", "dm", note="linea").case.dispatches] == told + told

    def test_a_new_level_crossing_must_be_seen_to(self, staff):
        assert waiting(self.programme(staff).do("announce", "dm")) == {"dm": ["grant"]}
        self.load(staff, "  - id: Brera\n", "  - id: Brera\n    crossings: full_barriers\n")
        assert waiting(staff) == {"dm": ["guard_crossings"]}
        assert waiting(staff.do("guard_crossings", "dm", guarded="Brera")) == {"dm": ["grant"]}

    def test_a_possession_that_was_not_announced_in_time_is_called_off(self, staff):
        assert waiting(self.programme(staff, suspension_from=days(-1))) == {"dm": ["drop"], "am": ["drop"]}

    def test_works_whose_signal_has_gone_stay_before_the_dm(self, staff):
        change_line(staff, block="Bca", signals=[signal("A1", 3000), signal("S1", 4200)])
        typed = {"line": "Invented", "equipment": "S1", "starts": days(0), "ends": days(1)}
        staff.name = staff.service.open(PEOPLE["am"], "m40", typed).name
        staff.do("tell_neighbour", "dm", recipient="Alfa").do("authorise", "dm")
        change_line(staff, 120, block="Bca", signals=[signal("A1", 3000), signal("S1", 4200)])
        assert alerts(staff) == []
        change_line(staff)
        assert (alerts(staff), waiting(staff)) == (["misfit"], {"am": ["end_works"]})
        (warning,) = orders_for(staff.service, WAY).warnings
        assert "Escludete SCMT" in warning.en


class TestCheckingTheRegister:
    @pytest.mark.slow
    def test_it_judges_what_is_not_judged_and_fails_on_what_the_register_fails(self, staff):
        old = (
            staff.open(direction="increasing").up_to("lay_pis").shop.write("old.json", staff.shop.line_file.read_text())
        )
        change_line(staff, 90, judge=False)
        done = cli("check", old, staff.db)
        assert (done.exit_code, "not judged" in done.stderr) == (0, False)
        change_line(staff, 140, judge=False)
        done = cli("check", old, staff.db, "--json")
        result = json.loads(done.stdout)
        assert (done.exit_code, result["verdict"]) == (1, "fail")
        assert [each["rule"] for each in result["findings"] if each["severity"] == "error"] == ["register"]

    @pytest.mark.parametrize(
        ("content", "damage"),
        [
            (b"", "the file is empty"),
            (bytes(4096), "damaged"),
            (b"SQLite", "not a register"),
            (None, "no such register"),
        ],
        ids=["empty", "zeros", "cut", "missing"],
    )
    def test_damage_is_named(self, shop, content, damage):
        path = shop.folder / "empty.db"
        if content is not None:
            path.write_bytes(content)
        done = cli("check", shop.line(places=PLACES).line_file, path)
        assert (done.exit_code, damage in done.stderr) == (2, True)

    @pytest.mark.slow
    def test_a_command_says_by_which_rules_and_trains_it_judged(self, staff):
        rules = staff.shop.write("rules.yaml", "warning_distance_m: 1100")
        staff.open(direction="increasing").up_to("lay_pis")
        usual, own = (cli("register", "show", "RL-1", "--db", staff.db, *more) for more in ((), ("--rules", rules)))
        assert "Judged with these rules: the standard ones. Trains: all that are admitted." in usual.stdout
        assert "Judged with these rules: warning_distance_m = 1100" in own.stdout
        assert "NOT managed" in own.stdout
        assert "Judged with these rules: the standard ones" in cli("register", "list", "--db", staff.db).stderr

    @pytest.mark.slow
    def test_a_case_that_was_configured_for_other_trains_says_so(self, staff):
        usual = staff.service
        staff.service = type(usual)(staff.db, fleet=[DEFAULT_FLEET[0]])
        staff.open(direction="increasing").do("configure")
        assert "other trains" in views.alerts_of(usual.cases.get("RL-1"))[-1].text.en
