"""The procedures of 05/2003 3 to 6 in a run and in the register."""

import json

import numpy as np
import pytest

import scmt
from railway.km import Km
from scmt.staff.service.train_orders import orders_for
from tests.operations.procedures.test_lost_pis_and_works import three_stations
from tests.operations.procedures.test_possessions import PREPARATIONS
from tests.plants import EXAMPLES, crossover
from tests.scmt.staff.test_register import pages, refused
from tests.staff import PEOPLE, days
from tests.workshop import PASSENGER, at, cli, details, events, km

clause = pytest.mark.clause
REPAIR = EXAMPLES / "signals" / "repair.yaml"


def dispatches(run):
    return [(dispatch["from"], dispatch["to"], dispatch["clause"]) for dispatch in run.to_json()["dispatches"]]


@pytest.mark.slow
@clause("05/2003 4.3")
@clause("05/2003 6.1")
@clause("05/2003 6.3")
def test_a_pi_fails_is_reported_excluded_and_repaired():
    run = scmt.run_scenario(scmt.load_scenario(REPAIR))
    assert run.as_expected
    assert [(sender, recipient, cited.split()[1]) for sender, recipient, cited in dispatches(run)] == [
        ("SST", "DM", "1.2"),
        ("DM", "AM", "6.3"),
        ("first", "DCO", "4.1"),
        ("DCO", "first", "4.2.g"),
        ("DCO", "AM", "4.3"),
        ("DM", "second", "4.3"),
        ("AM", "DM", "6.1"),
        ("AM", "DM", "6.1"),
        ("AM", "DM", "4.3"),
    ]
    modes = [(event.detail, event.km.figure_m) for event in events(run, "mode") if event.train == "second"]
    assert [mode for mode, _ in modes] == ["SCMT escluso", "Predisposizione", "SCMT"]
    # Before the signal at 7+000, just after it, and at the exit beyond the points at 7+300.
    assert 6900 < modes[0][1] < 7000 < modes[1][1] < 7050 < 7300 < modes[2][1] < 7400
    assert [event.train for event in events(run, "pi_lost")] == ["first"]


@pytest.mark.slow
def test_step_by_step_it_is_the_same():
    scenario = scmt.load_scenario(REPAIR)
    simulation, whole = scmt.Simulation(scenario), scmt.run_scenario(scenario)
    while not simulation.finished:
        simulation.step()
    assert simulation.result().to_json() == whole.to_json()
    assert np.array_equal(simulation.result().traces["second"]["kmh"], whole.traces["second"]["kmh"])


@clause("05/2003 4.3")
@pytest.mark.parametrize(("block", "regained_m"), [("Bca", (4300, 4400)), ("BAcf", (5000, 5020))])
def test_only_on_two_aspect_block_does_a_stations_exit_end_predisposizione(shop, block, regained_m):
    plant = crossover(block, signals=[])
    plant["tracks"][0]["signals"].append({"id": "A1", "km": "4+600", "facing": "increasing", "kind": "distant"})
    shop.write("line.json", plant)
    route = {"track": "one", "from": "1+000", "to": "6+000"}
    run = shop.run(route=route, driver="careful", train=PASSENGER, timeline=[{"at_s": 0, "m40": "SH"}])
    assert regained_m[0] < events(run, "mode")[2].km.figure_m < regained_m[1]


@clause("05/2003 6.2")
def test_a_stretch_is_run_excluded_from_the_starting_signal_to_beyond_the_home_signal(shop):
    three_stations(shop)
    run = shop.run("0+100", "10+000", driver="careful", train=PASSENGER, timeline=[{"at_s": 0, "m45": "B1"}])
    assert "Escludete SCMT da Alfa a Beta" in run.messages[-1].it
    assert [at(run, metres, "mode") for metres in (900, 1001, 7999, 8100, 9100)] == [
        "SCMT",
        *["SCMT escluso"] * 2,
        "Predisposizione",
        "SCMT",
    ]


@clause("05/2003 4.2")
@pytest.mark.parametrize(("lost", "who", "case"), [("A2", "train", "i"), ("SP", "DM di Beta", "c")])
def test_the_driver_goes_on_by_the_case_and_only_with_procedures(shop, lost, who, case):
    three_stations(shop)
    keys = {"driver": "careful", "train": PASSENGER | {"name": "train"}, "faults": [{"lose_pi": lost}]}
    run = shop.run("5+000", "16+000", procedures=True, **keys)
    assert (who, "train", f"05/2003 4.2.{case}") in dispatches(run)
    assert Km.parse(run.to_json()["end"]["km"]).figure_m >= 16_000
    assert "needs authority" in shop.run("5+000", "16+000", **keys).messages[-2].en


@clause("05/2003 5")
@pytest.mark.parametrize(("until_s", "told"), [(5000, True), (150, False)])
def test_a_generic_pi_goes_to_maintenance_only_if_it_lasts(shop, until_s, told):
    three_stations(shop)
    faults = [{"lose_pi": "0-1-7", "until_s": until_s}]
    keys = {"aspects": {"SP": "R"}, "timeline": [{"at_s": 600, "aspects": {"SP": "V"}}], "procedures": True}
    run = shop.run("5+000", "10+000", driver="careful", train=PASSENGER, faults=faults, **keys)
    assert details(run, "fault_shown")[0].startswith("SCMT: guasto a terra")
    assert (("DM di Beta", "AM", "05/2003 5") in dispatches(run)) == told


@clause("05/2003 6.2")
def test_a_train_already_in_the_stretch_stops_at_the_signal_under_work_and_waits_for_the_order(shop):
    three_stations(shop, "BAcc")
    run = shop.run("2+000", "10+000", driver="careful", train=PASSENGER, timeline=[{"at_s": 0, "m45": "SH"}])
    (order,) = (dispatch for dispatch in run.to_json()["dispatches"] if "You may pass SH" in str(dispatch))
    stand = events(run, "standstill")[-1]
    assert 7900 < stand.km.figure_m < 8000
    assert order["time_s"] - stand.time_s >= scmt.Rules().dispatch_s


@clause("05/2003 4.2")
def test_no_order_to_go_on_follows_a_signal_that_was_passed_at_stop(shop):
    three_stations(shop)
    run = shop.run("5+000", "16+000", procedures=True, aspects={"SP": "R"}, faults=[{"lose_pi": "SP"}])
    assert [clause for *_, clause in dispatches(run) if " 4." in clause] == ["05/2003 4.1", "05/2003 4.3"]


@clause("05/2003 4.2")
def test_infill_does_not_end_running_at_sight(shop):
    three_stations(shop, "BAcf", {"SP": {"infill_m": 800}})
    run = shop.run("5+000", "10+000", procedures=True, driver="careful", faults=[{"lose_pi": "SH"}])
    assert at(run, 8950, "kmh") <= 30


def test_the_end_of_works_that_never_began_is_refused(shop):
    three_stations(shop)
    assert "no works on SH" in cli("run", shop.scenario(timeline=[{"at_s": 9, "works_end": "SH"}])).stderr


class TestRegister:
    HOURS = {"starts": days(0), "ends": days(1)}

    @pytest.fixture
    def begin(self, staff):
        plant = json.loads(three_stations(staff.shop).read_text())
        del plant["tracks"][0]["direction"]
        staff.service.lines.load(PEOPLE["cri"], staff.shop.write("line.json", plant))

        def opened(login, step, **typed):
            staff.name = staff.service.open(PEOPLE[login], step, {"line": "Invented"} | typed).name
            return staff

        return opened

    def formulas(self, staff, first=500, last=16_000, **more):
        orders = orders_for(
            staff.service, {"line": "Invented", "track": "unico", "from": km(first), "to": km(last)} | more
        )
        return [prescription.formula for prescription in orders.prescriptions]

    @clause("05/2003 6.1")
    def test_an_m40_needs_the_neighbour_told_and_binds_trains_only_while_it_lasts(self, begin):
        staff = begin("am", "m40", track="unico", from_station="Alfa", to_station="Beta", **self.HOURS)
        assert "has not been told (05/2003 6.1)" in str(refused(staff.do, "authorise", "dm"))
        assert self.formulas(staff) == []
        staff.do("tell_neighbour", "dm", recipient="Beta").do("authorise", "dm").do("prescribe", "dm", train="2231")
        assert self.formulas(staff) == ["Escludete SCMT da Alfa a Beta"]
        assert self.formulas(staff, 16_000, 500) == ["Escludete SCMT da Beta a Alfa"]
        assert self.formulas(staff, 9500) == []
        assert all(
            words in pages(staff, "record")[0] for words in ("M40 n° 1", "treno 2231", "Escludete SCMT da Alfa a Beta")
        )
        assert self.formulas(staff.do("end_works", "am")) == []

    @clause("05/2003 6.2")
    def test_works_that_needed_no_exclusion(self, begin):
        staff = begin("am", "m45", equipment="SH", held_at_stop="yes", **self.HOURS).do("authorise", "dm")
        assert self.formulas(staff) == []
        assert len(self.formulas(staff.do("m45a", "am"))) == 2
        staff = begin("am", "m45", equipment="unico/2", spares_scmt="yes", **self.HOURS)
        assert staff.case.dispatches[0].text.it == "I lavori non interessano SCMT"
        assert "only of points" in str(
            refused(lambda: begin("am", "m45", equipment="SH", spares_scmt="yes", **self.HOURS))
        )

    @clause("05/2003 6.2")
    def test_tp_is_read_from_the_interlocking_and_a_branch_train_is_told_of_its_part_of_a_stretch(self, begin, staff):
        name = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "possession.yaml").name
        staff.service.lines.command(PEOPLE["dm"], name, "tp Brera dispari on")
        begin("am", "m45", line=name, equipment="B1", **self.HOURS)
        assert "under TP or AutA" in str(refused(staff.do, "authorise", "dm"))
        begin("am", "m45", line=name, track="dispari", from_station="Brera", to_station="Duna", **self.HOURS)
        way = {"line": name, "track": "dispari", "to_track": "ramo"}
        assert self.formulas(staff.do("authorise", "dm"), 1000, 15_000, **way) == ["Escludete SCMT da Brera a Duna"]

    @pytest.mark.slow
    @clause("05/2003 3.5.c")
    def test_scmt_does_not_manage_a_slowdown_in_a_stretch_where_it_is_excluded(self, begin, staff):
        staff.open(**{"from": "12+000", "to": "12+200"}).up_to("lay_pis")
        way = {"line": "Invented", "track": "unico", "from": "0+500", "to": "16+000"}
        assert [slowdown.told_directly for slowdown in orders_for(staff.service, way).slowdowns] == [False]
        begin("am", "m45", track="unico", from_station="Beta", to_station="Gamma", **self.HOURS).do("authorise", "dm")
        assert [(slowdown.managed, slowdown.told_at) for slowdown in orders_for(staff.service, way).slowdowns] == [
            (False, "Beta")
        ]

    @clause("05/2003 6.2")
    def test_with_an_m45a_the_exclusion_outlasts_the_works(self, begin):
        staff = begin("am", "m45", equipment="SH", **self.HOURS).do("authorise", "dm").do("m45a", "am")
        assert len(self.formulas(staff)) == 2
        assert self.formulas(staff, 16_000, 500) == []
        assert staff.case.marks["m45a"].number == 1
        assert self.formulas(staff.do("repaired", "am")) == []

    @clause("05/2003 3.3")
    def test_an_equipped_train_still_gets_the_usual_prescriptions(self, begin):
        staff = begin("dm", "lost_pi", equipment="SP", train="2231").do("lasts", "dm").open("agente", "urgent")
        way = {"line": "Invented", "track": "unico", "from": "0+500", "to": "16+000"}
        equipped, other = orders_for(staff.service, way), orders_for(staff.service, way | {"unequipped": "yes"})
        assert len(equipped.slowdowns) == 1
        assert equipped.slowdowns == other.slowdowns
        assert len(equipped.prescriptions) == 1
        assert other.prescriptions == []

    @clause("05/2003 6.3")
    def test_an_alarm_waits_for_maintenance(self, begin):
        staff = begin("dm", "alarm", what="allarme generico")
        assert [task.step.name for task in staff.service.cases.waiting(PEOPLE["am"].roles)] == ["repaired"]

    @clause("27/2004 17.2-6")
    def test_a_possession_reads_and_holds_the_registers_interlocking(self, staff, begin):
        lines = staff.service.lines
        name = lines.load(PEOPLE["cri"], EXAMPLES / "possession.yaml").name
        extent = {"line": name, "track": "dispari", "from_station": "Duna", "to_station": "Alba"} | self.HOURS
        begin("am", "possession", **extent)
        for words in PREPARATIONS:
            assert "27/2004 17." in str(refused(staff.do, "grant", "dm"))
            lines.command(PEOPLE["dm"], name, words)
        assert "by a step" in str(refused(lines.command, PEOPLE["dm"], name, "grant Alba Duna dispari"))
        staff.do("grant", "dm")
        assert "27/2004 17.3" in str(refused(lines.command, PEOPLE["dm"], name, "tp Brera dispari off"))
        changed = staff.shop.write("new.yaml", (EXAMPLES / "possession.yaml").read_text().replace("120", "110"))
        assert "a possession is in force" in str(refused(lines.load, PEOPLE["cri"], changed))
        assert "already" in str(refused(begin("am", "possession", **extent).do, "grant", "dm"))
