"""What each role sees first, a case's chain, search, and the M3 list between stations."""

import re
from datetime import UTC, datetime
from html import unescape
from importlib.resources import files

import pytest

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.roles import Role
from operations.procedures.steps import StepRefusedError
from scmt.staff.service.chain import chain_of
from scmt.staff.service.home import home_of
from scmt.staff.service.in_force import in_force
from scmt.staff.service.steps_done import DONE
from scmt.staff.service.train_orders import orders_for
from scmt.staff.service.turns import turns_of
from tests.pages import client_of
from tests.staff import PEOPLE, PLACES, days

NOW = datetime.now(UTC)


def words(answer):
    return " ".join(unescape(re.sub("<.*?>", " ", answer.text[answer.text.index("<main") :])).split())


def exclude_scmt(staff):
    stretch = {"line": "Invented", "track": "unico", "from_station": "Alfa", "to_station": "Beta"}
    works = staff.service.open(PEOPLE["am"], "m40", stretch | {"starts": days(0), "ends": days(1)})
    staff.service.take(PEOPLE["dm"], works.name, 1, "tell_neighbour", {"recipient": "Beta"})
    staff.service.take(PEOPLE["dm"], works.name, 2, "authorise", {})


class TestHomes:
    @pytest.mark.slow
    @pytest.mark.clause("05/2003 3.5.c")
    def test_the_dm_sees_first_an_unmanaged_slowdown_and_where_each_way_is_told(self, staff):
        staff.open("agente", "urgent", kmh="10")
        home = words(client_of(staff, "dm").get("/?lang=en"))
        assert re.search(r"DCO In force, and not managed or without signs 1 10 km/h km 10\+000 - 10\+200", home)
        assert "Fermata → Beta: Trains must be told directly at Alfa" in home
        assert "Beta → Fermata: Trains must be told directly at Beta" in home
        assert "Nothing waits" not in home

    @pytest.mark.slow
    def test_a_managed_slowdown_is_told_directly_while_scmt_is_excluded_over_it(self, staff):
        staff.open().up_to("lay_pis")
        assert [each.stored.name for each in in_force(staff.service, NOW).told_as_usual] == ["RL-1"]
        exclude_scmt(staff)
        for with_places in (True, False):
            (listed,) = in_force(staff.service, NOW, with_places).told_directly
            assert not listed.is_managed
        dm = client_of(staff, "dm")
        assert "Escludete SCMT da Alfa a Beta" in words(dm.get("/"))
        assert "NOT managed by SCMT. Trains pass its PIs with SCMT excluded." in words(dm.get("/cases/RL-1?lang=en"))

    @pytest.mark.slow
    def test_one_that_no_longer_fits_the_line_is_still_listed(self, staff):
        staff.open("agente", "urgent")
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(last="9+000").line_file)
        home = words(client_of(staff, "dm").get("/?lang=en"))
        assert "RL-1" in home
        assert "It does not fit the line" in home

    @pytest.mark.slow
    @pytest.mark.parametrize(("days_ahead", "count"), [(0.5, 1), (3, 0)])
    def test_one_that_is_about_to_begin_is_listed(self, staff, days_ahead, count):
        staff.open(starts=days(days_ahead)).up_to("m50")
        assert len(in_force(staff.service, NOW).told_directly) == count

    @pytest.mark.slow
    def test_each_role_has_its_own_lists(self, staff):
        def lists(login):
            home = home_of(staff.service, PEOPLE[login], NOW)
            tasks = {group.name: [task.step.name for task in group.tasks] for group in home.groups}
            return tasks, [task.step.name for task in home.later], [str(each.heading) for each in home.watched]

        staff.open(ends=days(20)).up_to("confirm")
        assert lists("agente") == ({"track": ["lay_signs", "lay_pis"]}, [], [])
        assert lists("cri") == ({"mine": ["forward"]}, ["cease"], [])
        assert lists("crtm") == ({}, [], ["L65s on their way to you"])
        assert lists("am") == ({}, [], [])

    @pytest.mark.slow
    def test_only_who_may_activate_an_urgent_slowdown_has_its_button(self, staff):
        has_it = [role for role in Role if 'class="urgent"' in client_of(staff, role.value).get("/cases").text]
        assert has_it == [Role.AGENTE]


class TestChain:
    def states(self, staff):
        stored = staff.service.cases.get(staff.name)
        turns = turns_of(stored, staff.service.rules, [], NOW)
        chain = chain_of(stored, [turn.step.name for turn in turns if not turn.is_for_later])
        return {state: [link.step.name for link in chain if link.state == state] for state in ("done", "next")}

    @pytest.mark.slow
    def test_it_moves_on_and_goes_back_with_a_rejection(self, staff):
        staff.open().up_to("sign")
        assert self.states(staff) == {"done": ["l65", "configure", "sign"], "next": ["countersign"]}
        staff.do("reject", "cri", reason="no")
        assert self.states(staff) == {"done": ["l65", "configure"], "next": ["sign"]}
        staff.do("send_back", reason="no")
        assert self.states(staff) == {"done": [], "next": ["amend"]}

    @pytest.mark.slow
    def test_what_a_new_line_has_undone_is_no_longer_ticked(self, staff):
        staff.open().up_to("lay_pis")
        assert self.states(staff)["next"] == []
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(kmh=180, permille=-20, places=PLACES).line_file)
        staff.service.judge.catch_up()
        assert self.states(staff) == {"done": ["l65", "lay_signs"], "next": ["configure"]}

    def test_of_works(self, staff):
        exclude_scmt(staff)
        staff.name = "LAV-1"
        assert self.states(staff) == {"done": ["m40", "tell_neighbour", "authorise"], "next": ["end_works"]}

    @pytest.mark.slow
    def test_the_page_names_who_is_next_and_says_if_nobody_can_be(self, staff):
        dm = client_of(staff.open().up_to("sign"), "dm")
        client_of(staff, "cri")
        assert "Next Verify and countersign Capo Reparto Infrastrutture: Prova cri" in words(
            dm.get("/cases/RL-1?lang=en")
        )
        staff.service.accounts.close("cri")
        assert "nobody who has an account can do it" in words(dm.get("/cases/RL-1?lang=en"))

    def test_every_step_has_a_name_for_when_it_is_done(self):
        assert {name for each in PROCEDURES for name in (*each.openings, *each.steps)} - set(DONE) == set()


def test_a_page_that_cannot_be_shown_says_why_in_italian_and_keeps_the_menu(staff):
    agente = client_of(staff, "agente")
    assert "Pagina non disponibile" in words(missing := agente.get("/nothing"))
    assert 'href="/new/urgent"' in missing.text
    assert "should be" not in words(agente.get("/cases?page=0"))


class TestSearch:
    def found(self, staff, text):
        return sorted(stored.name for stored in staff.service.cases.search(text)[1])

    @pytest.mark.slow
    def test_a_km_inside_a_slowdown_or_its_range(self, staff):
        staff.open(**{"from": "10+200", "to": "9+900"})
        staff.open(**{"from": "15+000", "to": "15+100", "movable_from": "14+500", "movable_to": "15+400"})
        wanted = {
            "RL-1": ("9+950", "10+000", "km 10+150", "10 + 199", "10,1", "km10.05", "km 9", "tronco 10+100"),
            "RL-2": ("14+600", "15+399", "km 14"),
        }
        for name, texts in wanted.items():
            assert {text: self.found(staff, text) for text in texts} == {text: [name] for text in texts}
        for text in ("9+899", "10+201", "km 11", "15+401", "gamma 10+100", "99999+99999", "pi", "*"):
            assert self.found(staff, text) == [], text

    @pytest.mark.slow
    def test_a_km_of_a_slowdown_that_lies_across_repeated_km(self, staff):
        """It runs from 9+900 to 10+300, and then again from 9+500 to 9+700."""
        stretches = [{"from": "0+000", "to": "10+300"}, {"from": "9+500", "to": "20+000"}]
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(km=stretches).line_file)
        staff.open(**{"from": "9+900@1", "to": "9+700@2"})
        for text in ("10+000", "10+300", "9+550", "9+600@2", "km 10"):
            assert self.found(staff, text) == ["RL-1"], text
        for text in ("10+301", "9+499", "km 11"):
            assert self.found(staff, text) == [], text

    def test_either_apostrophe_finds_the_other(self, staff):
        staff.open(stretch="Sant'Agata").open(stretch="Sant\u2019Agata", **{"from": "15+000", "to": "15+100"})
        assert self.found(staff, "sant'agata") == self.found(staff, "Sant\u2019Agata") == ["RL-1", "RL-2"]

    @pytest.mark.slow
    def test_a_pi_by_its_number_even_after_its_removal(self, staff):
        staff.open().do("configure", first_pi="7-3-120").up_to("remove", first="sign")
        staff.open(**{"from": "15+000", "to": "15+100"}).do("configure", first_pi="17-3-121")
        assert self.found(staff, "7-3-121") == ["RL-1"]
        assert self.found(staff, "PI 17-3-0121") == ["RL-2"]
        assert self.found(staff, "PI 121") == ["RL-1", "RL-2"]
        assert self.found(staff, "7-3-12") == []


class TestM3BetweenStations:
    def orders(self, staff, first, last, line="Invented", track="unico"):
        return orders_for(staff.service, {"line": line, "track": track, "from": first, "to": last})

    def test_names_and_km_can_be_mixed(self, staff):
        staff.open("agente", "urgent")
        ways = (("alfa", "BETA"), ("Beta", "8+000"), ("Alfa", "Fermata"))
        told_at = [[notice.told_at for notice in self.orders(staff, *way).slowdowns] for way in ways]
        assert told_at == [["Alfa"], ["Beta"], []]

    def test_an_unknown_name_is_refused_with_those_that_there_are(self, staff):
        with pytest.raises(StepRefusedError, match=r"to: 'Gamma' is neither a km.*Alfa, Fermata, Beta"):
            self.orders(staff, "Alfa", "Gamma")

    def test_the_whole_of_a_station_counts_and_its_other_tracks_are_mentioned(self, staff):
        line = staff.service.lines.load(PEOPLE["cri"], files("scmt.examples") / "station.yaml")
        # Borgo reaches from its home signal at 5+000 to its last points at 6+600. Track III is its loop.
        for track, first, last in (
            ("dispari", "5+050", "5+100"),
            ("dispari", "6+500", "6+550"),
            ("III", "6+000", "6+100"),
        ):
            staff.open("agente", "urgent", line=line.name, track=track, **{"from": first, "to": last})
        staff.open("agente", "urgent", line=line.name, track="pari", **{"from": "9+000", "to": "9+100"})
        for ends in (("1+000", "Borgo"), ("Borgo", "11+000")):
            orders = self.orders(staff, *ends, line.name, "dispari")
            assert [notice.name for notice in orders.slowdowns] == ["RL-1", "RL-2"]
            assert [str(warning)[:4] for warning in orders.warnings] == ["RL-3"]
