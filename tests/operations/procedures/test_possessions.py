"""27/2004 and 24/2008 3.2: the interlocking's part, and then the people's."""

from datetime import UTC, datetime, timedelta

import pytest

import scmt
from operations.procedures.possessions.line_possession import POSSESSIONS
from operations.procedures.possessions.zone_possession import ZONES
from operations.procedures.signalling import Signalling
from operations.procedures.steps import StepInput, StepRefusedError
from tests.plants import EXAMPLES, Desk, corridor
from tests.staff import PEOPLE

clause = pytest.mark.clause
GRANT = "grant Alba Duna dispari"
PREPARATIONS = {
    "out-of-service Alba-Brera/dispari": "out_of_service_set",
    "out-of-service Brera-Colle/dispari": "out_of_service_set",
    "out-of-service Colle-Duna/dispari": "out_of_service_set",
    "tp Brera dispari on": "permanent_set",
    "inhibit Colle Brera-Colle/dispari": "junction_inhibited",
}


@pytest.fixture
def desk(shop):
    return Desk(shop, (EXAMPLES / "possession.yaml").read_text())


class TestDoubleTrack:
    @pytest.mark.parametrize("left_out", PREPARATIONS)
    @clause("27/2004 17.2-6")
    def test_three_sections_are_refused_until_each_precondition_holds(self, desk, left_out):
        desk.do(*(command for command in PREPARATIONS if command != left_out))
        assert desk.refuses(GRANT) == {PREPARATIONS[left_out]}
        desk.do(left_out, GRANT)

    @clause("27/2004 17.2-6")
    def test_points_are_checked_again_and_a_train_or_a_route_bars_it(self, desk):
        assert desk.do("set A1-B1").refuses("out-of-service Alba-Brera/dispari") == {"track_idle"}
        desk.do("cancel A1-B1", "throw 11 reverse", *PREPARATIONS)
        assert desk.refuses(GRANT) == {"way_set"}
        assert desk.do("lose-detection 01/02", "fail dispari/2").refuses(GRANT) == {"way_set", "track_idle"}

    @clause("27/2004 17.2-6")
    def test_while_it_lasts_no_train_is_routed_into_it_and_tp_cannot_be_removed(self, desk):
        desk.do(*PREPARATIONS, GRANT)
        for route in ("A1-B1", "B1-C1", "C1-D1", "C1-ramo"):
            assert desk.refuses(f"set {route}") & {"section_closed", "station_possessed"}
        assert desk.refuses("tp Brera dispari off") == {"permanent_held"}
        assert desk.refuses("in-service Alba-Brera/dispari") == {"possession_stands"}
        assert desk.refuses("reopen Alba Brera dispari") == {"precondition"}
        assert desk.do("set B2-A2").shows("B2") == "V"
        desk.do("reopen Alba Duna dispari", "in-service Alba-Brera/dispari", "tp Brera dispari off", "set A1-B1")

    @clause("27/2004 17.2-6")
    def test_a_junction_is_locked_by_both_conditions_and_freed_only_when_both_are_gone(self, desk):
        pair = "out-of-service Brera-Colle/dispari", "inhibit Colle Brera-Colle/dispari"
        desk.do(pair[0], "inhibit Colle Colle-Duna/dispari", "throw 11 reverse", "throw 11 normal", pair[1])
        assert desk.do("in-service Brera-Colle/dispari").refuses("throw 11 reverse") == {"points_of_junction"}
        desk.do("uninhibit Colle Brera-Colle/dispari", "throw 11 reverse")

    @clause("27/2004 17.2-6")
    def test_without_the_devices_both_tracks_are_taken_and_given_back_together(self, desk):
        assert desk.refuses("grant-line Alba Duna dispari") == {"junction_inhibited"}
        desk.do("inhibit Colle Brera-Colle/dispari", "grant-line Alba Duna dispari")
        assert "section_closed" in desk.refuses("set D2-C2")
        assert desk.refuses("reopen Alba Duna pari") == {"precondition"}
        desk.do("reopen-line Alba Duna dispari", "set D2-C2")

    def test_a_hand_key_bars_it_and_does_not_turn_the_points_during_it(self, desk):
        desk.do(*PREPARATIONS, "md Colle on", "take-hand-key 11")
        assert desk.refuses(GRANT) == {"way_keys_in"}
        desk.do("return-hand-key 11", GRANT, "take-hand-key 11")
        assert desk.refuses("crank 11 reverse") == {"points_of_junction", "points_possessed"}

    def test_a_junction_that_touches_one_track_leaves_the_line_double(self, shop):
        desk = Desk(shop, (EXAMPLES / "possession.yaml").read_text().replace("    signals: [C2]\n", ""))
        for command in PREPARATIONS:
            desk.do(command.replace("Colle/dispari", "Colle").replace("Duna/dispari", "Duna"))
        desk.do(GRANT)

    def test_it_can_run_through_the_station_where_the_line_becomes_single(self, shop):
        plant = corridor(True)
        plant["stations"][2]["signals"].remove("SC2")
        Desk(shop, plant).do("inhibit B A-B/one", "inhibit B B-C", "grant A C one")

    def test_only_plants_modified_to_v408(self, shop):
        assert "v408" in Desk(shop, corridor(True, v408=False)).refuses("grant-line A C one")

    @clause("27/2004 17.2-6")
    def test_a_train_stays_before_it_until_it_is_reopened(self, shop):
        shop.write("line.json", (EXAMPLES / "possession.yaml").read_text())
        ending = ["reopen Alba Duna dispari", "in-service Alba-Brera/dispari"]
        keys = {"commands": [*PREPARATIONS, GRANT], "timeline": [{"at_s": 400, "commands": ending}], "routes": "auto"}
        run = shop.run(route={"track": "dispari", "from": "1+000", "to": "4+000"}, driver="careful", **keys)
        (passed_s,) = (event.time_s for event in run.events if event.signal == "A1")
        assert passed_s > 400


@clause("27/2004 17.9-11")
def test_on_single_track_the_way_is_set_and_the_signals_inhibited_and_then_nothing_is_worked(shop):
    desk = Desk(shop, corridor()).do("throw 01 reverse", "inhibit B A-B")
    assert desk.refuses("grant A C one") == {"way_set", "signals_inhibited"}
    desk.do("throw 01 normal", "inhibit B B-C", "grant A C one")
    assert desk.refuses("throw 01 reverse") == {"points_possessed"}
    assert desk.refuses("uninhibit B B-C") == {"possession_stands"}
    for route in ("SA-SB", "SC2-SB2", "SB2-SA2"):
        assert "section_closed" in desk.refuses(f"set {route}")
    assert "station_possessed" in desk.refuses("set SB-spur")


EVENING = datetime(2027, 3, 1, 21, tzinfo=UTC)


def hour(number):
    return (EVENING + timedelta(hours=number)).isoformat()


NIGHT = {"suspension_from": hour(1), "suspension_to": hour(7)}


class Shift:
    """Cases on one interlocking, with a clock of their own."""

    def __init__(self, desk, procedure):
        self.signalling = Signalling(desk.panel.interlocking, desk.panel.state)
        self.procedure = procedure
        self.cases = {}

    def act(self, who, request, at, typed):
        person = PEOPLE.get(who) or PEOPLE["am"]._replace(login=who, name=who)
        return StepInput(person, EVENING + timedelta(hours=at), request.read(typed), (self.signalling.interlocking,))

    def open(self, who="am", **typed):
        (opening,) = self.procedure.openings.values()
        self.cases[who] = self.case = opening.take(self.act(who, opening, 0, {"line": "Invented"} | typed))
        return self

    def do(self, who, step, at=0, of=None, **typed):
        of = of or (who if who in self.cases else "am")
        given = self.act(who, self.procedure.steps[step], at, typed)
        self.case, self.signalling = self.procedure.work(self.cases[of], step, given, scmt.Rules(), self.signalling)
        self.cases[of] = self.case
        return self

    def refuses(self, *words, **typed):
        with pytest.raises(StepRefusedError) as caught:
            self.do(*words, **typed)
        return str(caught.value)

    def refuses_command(self, words):
        """The conditions that refuse a command to the interlocking."""
        return {reason.condition for reason in self.signalling.refusals(words)}

    def recipients(self, clause):
        return [dispatch.recipient for dispatch in self.case.dispatches if clause in dispatch.clause]


def possession(desk, **more):
    usual = {"track": "one", "from_station": "A", "to_station": "C", "starts": hour(2), "ends": hour(6)}
    return Shift(desk, POSSESSIONS).open(**usual | more)


def prepared(shop, **middle):
    return Desk(shop, corridor(True, **middle)).do("out-of-service A-B/one", "out-of-service B-C/one", "auta B one on")


class TestVehicles:
    @clause("27/2004 17.7-8")
    def test_only_the_holder_gives_the_orders_and_only_once_it_is_confirmed(self, shop):
        shift = possession(prepared(shop))
        assert "stage “programmed”" in shift.refuses("am", "order_vehicles", recipient="scorta")
        assert "holder, Prova am" in shift.do("dm", "grant").refuses("other", "order_vehicles", recipient="scorta")
        order = shift.do("am", "order_vehicles", recipient="scorta").case.dispatches[-1].text.en
        for words in ("signals of B on your own", "each set of points", "special marker", "30 km/h"):
            assert words in order

    @pytest.mark.parametrize(("means", "kind"), [("device", "failed"), ("keys", "hand key out")])
    @clause("27/2004 17.7-8")
    def test_standing_vehicles_occupy_the_circuits_or_take_the_keys(self, shop, means, kind):
        shift = possession(prepared(shop)).do("dm", "grant")
        assert "no orders" in shift.refuses("am", "stand", station="B", means=means)
        shift.do("am", "order_vehicles", recipient="scorta")
        assert "DCO's agreement" in shift.refuses("am", "stand", station="B", means="keys")
        shift.do("am", "stand", station="B", means=means, agreed_with="DCO")
        assert kind in {fact.kind for fact in shift.signalling.state}
        assert "must first be stabled" in shift.refuses("am", "clear", stabled="yes")
        undoing = shift.case.standing["B"]
        assert {reason.condition for words in undoing for reason in shift.signalling.refusals(words)} == {"in_keeping"}
        shift.do("am", "move_on", station="B").do("am", "clear", stabled="yes").do("dm", "reopen")
        assert not {kind, "possessed", "barred"} & {fact.kind for fact in shift.signalling.state}

    def test_moving_on_frees_one_place_and_repairs_no_real_fault(self, desk):
        extent = {"track": "dispari", "from_station": "Alba", "to_station": "Duna"}
        shift = possession(desk.do(*PREPARATIONS), **extent).do("dm", "grant").do("am", "order_vehicles", recipient="x")
        shift.signalling = shift.signalling.give("fail c01")
        shift.do("am", "stand", station="Brera", means="device")
        shift.do("am", "stand", station="Colle", means="keys", agreed_with="DCO").do("am", "move_on", station="Brera")
        left = {(fact.kind, fact.subject) for fact in shift.signalling.state if fact.kind in ("failed", "hand key out")}
        assert left == {("failed", "c01"), ("hand key out", "11")}

    def test_no_orders_while_a_hand_key_is_out_or_after_its_hours(self, shop):
        shift = possession(prepared(shop))
        assert "hours ended" in shift.refuses("dm", "grant", at=6)
        assert "hours ended" in shift.do("dm", "grant").refuses("am", "order_vehicles", at=6, recipient="x")
        shift.signalling = shift.signalling.give("md B on", "take-hand-key 01/02")
        assert "must be put back" in shift.refuses("am", "order_vehicles", recipient="x")

    def test_it_can_be_called_off_until_vehicles_are_ordered_out(self, shop):
        shift = possession(prepared(shop), **NIGHT).do("dm", "announce").do("dm", "grant")
        assert "its holder" in shift.refuses("other", "drop", note="x")
        assert shift.do("am", "drop", note="x").recipients("18.3") == ["A", "C"] * 2
        assert "possessed" not in {fact.kind for fact in shift.signalling.state}
        shift = possession(prepared(shop)).do("dm", "grant").do("am", "order_vehicles", recipient="x")
        assert "Vehicles may be out" in shift.refuses("dm", "drop", note="x")

    def test_only_whom_the_dm_names_takes_over_from_the_holder(self, shop):
        shift = possession(prepared(shop)).do("dm", "grant")
        assert "not named you" in shift.refuses("other", "take_over")
        shift.do("dm", "relieve", to="other", note="x").do("other", "take_over")
        assert "its holder, other" in shift.refuses("am", "clear", stabled="yes")
        assert shift.do("other", "clear", stabled="yes").case.stage == "cleared"


class TestClosedLine:
    @clause("27/2004 18")
    def test_it_is_announced_before_handed_over_and_cleared_only_after_the_suspension(self, shop):
        shift = possession(prepared(shop), **NIGHT)
        assert "not been announced" in shift.refuses("dm", "grant")
        assert "had to be announced before" in shift.refuses("dm", "announce", at=1.5)
        assert shift.do("dm", "announce").recipients("18.3") == ["A", "C"]  # B has no staff
        assert "handover notes" in shift.do("dm", "grant", at=1).refuses("am", "order_vehicles", at=2, recipient="x")
        assert "one of A, B, C" in shift.refuses("dm", "hand_over", station="Nowhere")
        assert "not closed now" in shift.do("dm", "hand_over", station="A").refuses(
            "am", "order_vehicles", at=0.5, recipient="x"
        )
        assert "only after the suspension" in shift.refuses("am", "clear", at=6.5, stabled="yes")
        assert "must first be stabled" in shift.refuses("am", "clear", at=7)
        assert (
            shift.do("am", "clear", at=7, stabled="yes").do("dm", "reopen", at=7).recipients("18.3") == ["A", "C"] * 2
        )

    @pytest.mark.parametrize(
        ("hours", "reason"),
        [
            ({"starts": hour(1)}, "must lie within the suspension"),
            ({"ends": hour(8)}, "must lie within the suspension"),
            ({"suspension_to": ""}, "suspension_to: this is needed"),
        ],
    )
    @clause("27/2004 18")
    def test_the_works_lie_within_the_suspension(self, shop, hours, reason):
        with pytest.raises(StepRefusedError, match=reason):
            possession(prepared(shop), **NIGHT | hours)

    @clause("27/2004 18")
    def test_a_possession_of_the_whole_line_is_announced_too(self, shop):
        shift = possession(Desk(shop, corridor(True)), whole_line="yes")
        assert "not been announced" in shift.refuses("dm", "grant")
        assert shift.do("dm", "announce").do("dm", "grant").case.stage == "granted"


@clause("27/2004 19")
def test_under_local_control_all_are_told_the_station_is_disabled_and_no_train_runs_before_the_dispatch(shop):
    plant = corridor(control="local", v408=False, disabling_device=True)
    plant["tracks"][0]["signals"].append({"id": "SD", "km": "8+800", "facing": "increasing", "kind": "main"})
    plant["stations"].append({"id": "D", "signals": ["SD"]})
    shift = possession(Desk(shop, plant), **NIGHT).do("dm", "announce")
    assert shift.recipients("19.5") == ["A", "B", "C", "D"]
    assert "disabling device of B" in shift.refuses("dm", "grant")
    shift.signalling = shift.signalling.give("disable B")
    shift.do("dm", "grant").do("dm", "hand_over", station="A").do("am", "order_vehicles", at=2, recipient="x")
    assert shift.refuses_command("enable B") == {"in_keeping"}
    assert "marker" not in shift.case.dispatches[-1].text.en
    enabled = shift.do("am", "clear", at=7, stabled="yes").signalling.give("enable B")
    assert {reason.condition for reason in enabled.refusals("set SA-SB")} == {"section_closed"}
    assert shift.do("dm", "reopen", at=7).refuses_command("set SA-SB") == set()


class TestPalermo:
    @clause("15/2004 e")
    def test_a_station_with_no_disabling_device_stays_staffed(self, shop):
        shift = possession(Desk(shop, corridor(control="local", staffing="unstaffed")), **NIGHT).do("dm", "announce")
        assert "is not staffed (15/2004 e)" in shift.refuses("dm", "grant")

    @pytest.mark.parametrize("kind", ["half_barriers", "own_signals"])
    @clause("15/2004 e")
    def test_these_crossings_need_their_guard(self, shop, kind):
        shift = possession(prepared(shop, crossings=kind), **NIGHT).do("dm", "announce")
        assert "level crossings" in shift.refuses("dm", "grant")
        assert "see B" in shift.refuses("dm", "guard_crossings")
        shift.do("dm", "guard_crossings", guarded="B").do("dm", "grant")

    def test_crossings_that_a_new_line_file_brings_are_seen_to(self, shop):
        shift = possession(prepared(shop), **NIGHT).do("dm", "announce")
        panel = prepared(shop, crossings="half_barriers").panel
        shift.signalling = Signalling(panel.interlocking, panel.state)
        assert "line file has changed" in shift.refuses("dm", "grant")
        shift.do("dm", "guard_crossings", guarded="B").do("dm", "grant")

    @clause("15/2004 e")
    def test_with_full_barriers_and_no_guard_the_holder_is_told_and_tells_the_escorts(self, shop):
        shift = (
            possession(prepared(shop, crossings="full_barriers"), **NIGHT)
            .do("dm", "announce")
            .do("dm", "guard_crossings")
        )
        shift.do("dm", "grant").do("dm", "hand_over", station="A").do("am", "order_vehicles", at=2, recipient="scorta")
        assert shift.recipients("15/2004") == ["Prova am", "scorta"]
        assert "6/8 IEPL" in shift.case.dispatches[-1].text.en


class TestZoneKeys:
    @pytest.fixture
    def shift(self, shop):
        """One agent holds pari-1, with points 02, and so the TI key."""
        shift = Shift(Desk(shop, (EXAMPLES / "etcs.yaml").read_text()), ZONES)
        return (
            shift.open("first", zones="pari-1", work="x", duration="1 h")
            .do("dm", "consent", of="first")
            .do("first", "take_keys")
        )

    @pytest.fixture
    def both(self, shift):
        shift.open("second", zones="pari-3", work="y", duration="2 h").do("first", "lift_ti").do(
            "dm", "consent", of="second"
        )
        return shift.do("first", "restore_ti").do("second", "take_keys")

    @clause("24/2008 3.2")
    def test_a_second_agent_must_turn_to_the_keeper_of_ti(self, shift):
        shift.open("second", zones="pari-3", work="y", duration="2 h")
        assert "TI key of Piana inhibits" in shift.refuses("dm", "consent", of="second")
        shift.do("first", "lift_ti").do("dm", "consent", of="second")
        assert "first, who keeps the TI key" in shift.refuses("second", "take_keys")
        assert "must first make it inhibit" in shift.refuses("first", "work_on", equipment="c02")

    @clause("24/2008 3.2")
    def test_the_keeper_who_ends_first_hands_ti_over_and_the_last_turns_it_off(self, both):
        assert "kept by first" in both.refuses("second", "lift_ti")
        assert "hand the TI key" in both.refuses("first", "give_back")
        both.do("first", "hand_over_ti", to="second", agreed_with="DCO").do("first", "give_back")
        assert both.recipients("3.2")[-1] == "DM / DCO, second"
        assert "TI" in {fact.kind for fact in both.signalling.state}
        both.do("second", "give_back").do("dm", "consent_removal", of="first").do("dm", "consent_removal", of="second")
        assert both.signalling.state == frozenset()

    @clause("24/2008 3.2")
    def test_work_and_hand_keys_only_within_ones_own_zones(self, shift):
        assert "zones dispari-1, pari-1" in shift.refuses("first", "work_on", equipment="02")
        assert "zones dispari-1, pari-1" in shift.refuses("first", "take_hand_key", points="02")
        shift.do("first", "give_back").do("dm", "consent_removal", of="first")
        shift.open("first", zones="pari-1, dispari-1", work="x", duration="1 h").do("dm", "consent", of="first")
        shift.do("first", "take_keys").do("first", "work_on", equipment="02").do("first", "take_hand_key", points="02")
        assert [reason.condition for reason in shift.signalling.refusals("return-hand-key 02")] == ["in_keeping"]
        assert "still out" in shift.refuses("first", "give_back")
        shift.do("first", "return_hand_keys").do("first", "give_back")

    def test_a_new_holder_gets_the_keys(self, shift):
        shift.do("dm", "relieve", of="first", to="third", note="x").do("third", "take_over", of="first")
        assert shift.signalling.keeper("pari-1") == "third"
        assert shift.signalling.keeper("TI Piana") == "third"

    def test_a_border_crossover_that_is_not_split_must_protect_too(self, shop):
        desk = Desk(shop, (EXAMPLES / "etcs.yaml").read_text().replace(", split: true", ""))
        assert desk.do("throw 01/02 reverse", "request pari-1").refuses("consent pari-1") == {"crossover_protects"}

    @pytest.fixture
    def on_a_line(self, shop):
        plant = corridor(True, zone_rules="24/2008", limits=["4+100", "4+600"], signals=["SP"])
        plant["tracks"][0]["signals"].append({"id": "SP", "km": "4+550", "facing": "increasing", "kind": "main"})
        desk = Desk(shop, plant)
        shift = Shift(desk, ZONES).open(zones="one-1, two-1", work="x", duration="1 h")
        return shift.do("dm", "consent").do("am", "take_keys")

    @clause("24/2008 3.2")
    def test_beyond_the_shunting_limit_the_line_on_that_side_is_closed_and_stays_so(self, on_a_line):
        shift = on_a_line
        shift.signalling = shift.signalling.give("out-of-service B-C/one")
        assert "A-B/one must be out of service" in shift.refuses("am", "work_on", equipment="one/3")
        shift.signalling = shift.signalling.give("out-of-service A-B/one")
        assert shift.do("am", "work_on", equipment="one/3").refuses_command("in-service A-B/one") == {"in_keeping"}
        assert shift.do("am", "give_back").refuses_command("in-service A-B/one") == set()

    @clause("24/2008 3.2")
    def test_no_hand_key_is_taken_on_the_way_of_work_vehicles(self, on_a_line):
        on_a_line.signalling = on_a_line.signalling.give("grant-line A C one")
        assert "Work vehicles may run" in on_a_line.refuses("am", "take_hand_key", points="01")
