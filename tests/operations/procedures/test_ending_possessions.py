"""Who may end a possession, and when; and zones that a register holds under their former bounds."""

import json
from pathlib import Path

import pytest

from operations.procedures.possessions.zone_possession import ZONES
from operations.procedures.steps import StepRefusedError
from scmt.staff.service.register_service import RegisterService
from tests.operations.procedures.test_possessions import NIGHT, Shift, possession, prepared
from tests.plants import EXAMPLES, Desk, corridor
from tests.registers import tamper
from tests.staff import PEOPLE

clause = pytest.mark.clause
CASES = Path(__file__).parents[1] / "interlocking" / "cases"
ETCS = (EXAMPLES / "etcs.yaml").read_text()


@clause("27/2004 18")
@pytest.mark.parametrize("at", [1.5, 3, 8])
def test_the_dm_cannot_drop_a_possession_that_he_has_confirmed(shop, at):
    shift = possession(prepared(shop), **NIGHT).do("dm", "announce").do("dm", "grant")
    assert "only its holder, Prova am, can give it up" in shift.refuses("dm", "drop", at=at, note="x")
    assert "section_closed" in shift.refuses_command("set SA-SB")


@clause("27/2004 19")
def test_once_the_works_have_begun_only_the_clearance_of_its_holder_or_his_relief_ends_it(shop):
    shift = (
        possession(Desk(shop, corridor(control="local", v408=False)), **NIGHT).do("dm", "announce").do("dm", "grant")
    )
    assert "only its holder, Prova am" in shift.refuses("dm", "drop", at=3, note="x")
    assert "only its holder's clearance" in shift.refuses("am", "drop", at=2, note="x")
    shift.do("dm", "relieve", to="other", note="x").do("other", "take_over")
    shift.do("other", "clear", at=7, stabled="yes").do("dm", "reopen", at=7)
    assert shift.refuses_command("set SA-SB") == set()


def test_the_dm_may_drop_one_that_he_has_not_confirmed(shop):
    assert possession(prepared(shop)).do("dm", "drop", at=3, note="x").case.is_closed


def zones_case(shift, name, zones):
    """A case of agent `am`, kept under another name so that he can have several."""
    shift.cases[name] = shift.open(zones=zones, work="x", duration="1 h").case
    return shift.do("dm", "consent", of=name)


@clause("24/2008 3.2")
def test_zones_are_not_given_back_while_a_hand_key_of_theirs_is_out_in_another_case(shop):
    shift = Shift(Desk(shop, ETCS), ZONES)
    names = ("pari-1", "dispari-1", "pari-3")
    for name in names:
        zones_case(shift, name, name)
    for name in names:
        shift.do("am", "take_keys", of=name)
    shift.do("am", "take_hand_key", of="pari-1", points="02")
    assert "hand keys of 02 are still out" in shift.refuses("am", "give_back", of="dispari-1")
    shift.do("am", "give_back", of="pari-3").do("am", "return_hand_keys", of="pari-1")
    assert shift.do("am", "give_back", of="dispari-1").case.stage == "given_back"


@clause("24/2008 3.2")
def test_the_keeper_of_ti_lets_a_trolley_in(shop):
    shift = zones_case(Shift(Desk(shop, ETCS), ZONES), "am", "pari-2").do("am", "take_keys")
    assert shift.refuses_command("invio PS-2D on") == {"ti_bars_invio"}
    assert shift.do("am", "lift_ti").refuses_command("invio PS-2D on") == set()


@clause("24/2008 3.1")
def test_the_standing_zone_is_enough_for_work_on_a_circuit_that_extends_beyond_its_signal(shop):
    plant = ETCS.replace("  - id: pari\n", "  - id: pari\n    circuits: [{id: CS, from: 16+000, to: 16+540}]\n")
    shift = zones_case(Shift(Desk(shop, plant), ZONES), "am", "pari-2").do("am", "take_keys")
    assert shift.do("am", "work_on", equipment="CS").case.marks["work_on"].data == {"equipment": "CS"}


@clause("24/2008 3.1")
def test_a_signal_does_not_hide_the_points_of_the_same_name(shop):
    """Points 01 lie in d-1, and the loop's starting signal goes with II-1."""
    plant = (CASES / "one-way-loop.yaml").read_text().replace("id: 2D", 'id: "01"')
    shift = zones_case(Shift(Desk(shop, plant), ZONES), "am", "II-1").do("am", "take_keys")
    assert "keys of zones d-1, II-1 " in shift.refuses("am", "work_on", equipment="01")
    assert "keys of zones d-1 " in shift.refuses("am", "take_hand_key", points="01")


def test_a_refused_grant_gives_its_reasons_in_italian(shop):
    shift = possession(prepared(shop).do("fail one/2"))
    with pytest.raises(StepRefusedError) as caught:
        shift.do("dm", "grant")
    assert "(ipotizzato)" in caught.value.text.it


class OldRegister:
    """A zone case on two-home-signals.yaml, rewritten to be as the first release stored it for `zone`."""

    def __init__(self, staff, zone, steps):
        self.staff, self.lines = staff, staff.service.lines
        self.lines.load(PEOPLE["cri"], CASES / "two-home-signals.yaml")
        typed = {"line": "AV", "zones": "u-2", "work": "x", "duration": "1 h"}
        staff.name = staff.service.open(PEOPLE["am"], "zones", typed).name
        for step, login in steps:
            staff.do(step, login)
        rows = [["TI", "X", ""], ["custody", "TI X", "am"], ["custody", zone, "am"]]
        rows += [["excluded", zone, ""], ["stabilised", zone, ""]]
        body = f"""json_set(json_remove(body, '$.bounds'), '$.zones', json('["{zone}"]'))"""
        cases = ";".join(f"UPDATE {table} SET body = {body} WHERE body IS NOT NULL" for table in ("cases", "history"))
        tamper(staff.db, f"UPDATE states SET facts = '{json.dumps(rows)}'; {cases}")
        staff.service = RegisterService(staff.db)

    def refuses(self, command):
        return {reason.condition for reason in self.lines.signalling("AV").refusals(command)}


HELD = [("consent", "dm"), ("take_keys", "am")]


@pytest.mark.parametrize(("zone", "route"), [("u-2", "PD-2D"), ("u-4", "PP-2P")])
def test_a_zone_that_was_held_under_other_bounds_bars_its_station_until_it_is_given_back(staff, zone, route):
    """u-2 was the near throat and is now a platform. u-4 was the far throat, and is now no zone."""
    register = OldRegister(staff, zone, HELD)
    register.lines.command(PEOPLE["dm"], "AV", "fail u/1")  # which stores the state anew
    assert register.refuses(f"set {route}") == {"former_zone"}
    with pytest.raises(StepRefusedError, match="have changed since they were asked for"):
        staff.do("work_on", "am", equipment="1D")
    staff.do("give_back", "am").do("consent_removal", "dm")
    assert register.refuses(f"set {route}") == set()


def test_a_request_for_such_a_zone_gets_no_consent(staff):
    OldRegister(staff, "u-2", [])
    with pytest.raises(StepRefusedError, match="have changed since they were asked for"):
        staff.do("consent", "dm")


def test_a_zone_that_is_excluded_today_bars_only_its_own_routes(staff):
    staff.service.lines.load(PEOPLE["cri"], CASES / "two-home-signals.yaml")
    staff.service.lines.command(PEOPLE["dm"], "AV", "exclude u-2")
    assert staff.service.lines.signalling("AV").refusals("set PD-2D") == []
