"""The procedure alone, with verdicts made up for it."""

from datetime import UTC, datetime, timedelta
from itertools import product

import pytest

from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.notices import is_told_directly
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import (
    Configuration,
    CurrentChecks,
    Restriction,
    Stage,
    StoredFinding,
    Verdict,
    digest_of,
)
from operations.procedures.steps import StepInput, StepRefusedError
from railway.rules import Rules
from scmt_messages.text import Text
from tests.staff import PEOPLE, PLACE

NOW, RULES = datetime(2027, 3, 1, tzinfo=UTC), Rules()
RESTRICTION = Restriction(entry=PLACE | {"movable_from": "9+000", "movable_to": "12+000"}, starts=NOW + timedelta(3))
MOVED = Restriction(entry=PLACE | {"from": "9+900"}, starts=RESTRICTION.starts)
CONFIGURATION = Configuration(plan=1, pis="")
ERROR = StoredFinding(
    is_error=True, rule="speed", pi=None, **dict.fromkeys(("heading", "problem", "remedy", "source"), Text("a", "b"))
)
DATA = {"line": "Invented", "managed": "no", "working": "yes", "window": "interval"} | {
    "window_from": (NOW - timedelta(hours=1)).isoformat(),
    "window_to": NOW.isoformat(),
}


def act(who, restriction=RESTRICTION, configuration=CONFIGURATION, remarks=(), **data):
    verdict = Verdict(digest=digest_of("Invented", restriction, configuration), runs=1, remarks=remarks)
    return StepInput(PEOPLE.get(who, who), NOW, DATA | data, (restriction, configuration, verdict), 1)


def judged(case, remarks=None, **current):
    """As the register would give it. Unless `remarks` are given, it stands as it did when it was configured."""
    verdict = case.verdict
    if remarks is not None:
        verdict = verdict.with_changes(remarks=remarks)
    laid = Verdict(digest="", runs=1, remarks=remarks or ())
    return case.with_changes(current=CurrentChecks(configured=verdict, laid=laid, **current))


def after(*steps, case=None):
    """Each is a step, taken by the first role that it is for; or a step and its act."""
    for step in steps:
        name, given = (step, None) if isinstance(step, str) else step
        request = SLOWDOWNS.steps[name] if case else SLOWDOWNS.openings[name]
        given = given or act(request.roles[0].value)
        case = judged(SLOWDOWNS.take(case, name, given, RULES) if case else request.effect(given))
    return case


def refusal(case, name, given):
    with pytest.raises(StepRefusedError) as caught:
        SLOWDOWNS.take(case, name, given, RULES)
    return caught.value


def awaited(case):
    return [task.step for task in SLOWDOWNS.tasks(case, RULES)]


CHAIN = ["l65", "configure", "sign", "countersign", "confirm", "forward", "m50"]
WAYS = {
    **{stage: CHAIN[: n + 1] for n, stage in enumerate(("requested", "configured", "signed", "countersigned"))},
    "confirmed": CHAIN[:5],
    "forwarded": CHAIN[:6],
    "notified": [*CHAIN, "lay_pis"],
    "returned": ["l65", "send_back"],
    "urgent": ["urgent", "configure"],
    "asked": [("reduction", act("dm"))],
    "reduced": [("reduction", act("agente")), "configure", "lay_pis"],
    "ceasing": [*CHAIN, "lay_pis", "cease"],
    "ceased": [*CHAIN, "cease", "remove"],
    "withdrawn": ["l65", "withdraw"],
}
# Written from the regulation. Anyone may also record an anomaly, until it has ceased.
ALLOWED = {
    "requested": {"cri": "amend cease", "agente": "configure lay_signs send_back"},
    "returned": {"cri": "amend cease"},
    "configured": {"cri": "amend cease", "agente": "configure sign lay_signs lay_pis send_back"},
    "signed": {"cri": "countersign reject amend cease", "agente": "configure lay_signs lay_pis"},
    "countersigned": {"cri": "reject amend cease", "agente": "confirm configure lay_signs lay_pis"},
    "confirmed": {"cri": "forward reject amend cease", "agente": "configure lay_signs lay_pis"},
    "forwarded": {"cri": "amend cease", "agente": "configure lay_signs lay_pis", "crtm": "m50 refuse_m50"},
    "notified": {"cri": "amend cease", "agente": "configure lay_signs lay_pis inspect move"},
    "urgent": {"cri": "convert cease", "agente": "configure lay_signs lay_pis tell_dm correct", "am": "tell_dm"},
    "asked": {"cri": "cease", "dm": "tell_staff"},
    "reduced": {"cri": "cease", "agente": "configure lay_pis tell_dm inspect correct"},
    "ceasing": {"agente": "remove inspect"},
    "ceased": {},
    "withdrawn": {},
}
CLOSED = "ceased", "withdrawn"
# Our own rule: the Capo Reparto until the M50, or whoever opened one that has no L65; and only while nothing is laid.
WITHDRAWN_BY = dict.fromkeys(("requested", "returned", "configured", "signed", "countersigned"), "cri")
WITHDRAWN_BY |= {"confirmed": "cri", "forwarded": "cri", "urgent": "agente", "asked": "dm"}


@pytest.mark.clause("05/2003 3.5.a")
@pytest.mark.parametrize(("stage", "role"), list(product(Stage, Role)))
def test_every_step_by_every_role_at_every_stage(stage, role):
    case, taken = after(*WAYS[stage]), set()
    assert case.stage == stage
    for name, step in SLOWDOWNS.steps.items():
        try:
            SLOWDOWNS.take(case, name, act(role.value), RULES)
            taken.add(name)
        except StepRefusedError as error:
            assert error.why == ("order" if role in step.roles else "role")
            if stage not in CLOSED:
                assert any(other.post in str(error) for other in Role)  # it says who can act
    expected = set(ALLOWED[stage].get(role, "").split())
    if stage not in CLOSED:
        expected.add("report")
    if WITHDRAWN_BY.get(stage) == role:
        expected.add("withdraw")
    if "lay_pis" in expected:
        expected.add("tick")
    assert taken == expected
    assert taken == {step.name for step in SLOWDOWNS.steps_open_to(case, PEOPLE[role])}


def test_who_may_begin_a_case():
    may = {
        name: {login for login, person in PEOPLE.items() if opening.is_for(person)}
        for name, opening in SLOWDOWNS.openings.items()
    }
    assert may == {"l65": {"cri"}, "urgent": {"agente"}, "reduction": set(PEOPLE)}


class TestSignatures:
    @pytest.mark.clause("05/2003 3.5.a")
    @pytest.mark.parametrize("done", range(2, 7))
    def test_no_step_goes_on_once_the_check_fails_or_has_judged_something_else(self, done):
        case, step = after(*CHAIN[:done]), SLOWDOWNS.steps[CHAIN[done]]
        who = step.roles[0].value
        assert "fails its check" in str(refusal(judged(case, (ERROR,)), step.name, act(who)))
        assert "has changed" in str(refusal(judged(case, is_for_another_line_version=True), step.name, act(who)))
        assert "not been judged" in str(refusal(case.with_changes(), step.name, act(who)))

    @pytest.mark.clause("05/2003 3.5.a")
    def test_a_failing_configuration_is_kept_but_can_be_neither_signed_nor_laid(self):
        case = after("l65", ("configure", act("agente", remarks=(ERROR,))))
        assert awaited(case) == ["configure"]
        assert all("fails its check" in str(refusal(case, name, act("agente"))) for name in ("sign", "lay_pis"))

    @pytest.mark.parametrize(
        ("change", "left"), [("configure", {"configure"}), ("move", {"configure"}), ("amend", set())]
    )
    def test_a_change_voids_them_and_what_followed_and_there_is_a_way_through(self, change, left):
        changed = {"restriction": MOVED} if change != "configure" else {}
        case = after(*WAYS["notified"], (change, act(SLOWDOWNS.steps[change].roles[0].value, **changed)))
        assert case.marks.keys() & set(CHAIN[1:]) == left
        assert case.in_force == RESTRICTION
        assert case.is_managed
        again = after(
            *((name, act(SLOWDOWNS.steps[name].roles[0].value, **changed)) for name in CHAIN[1 + len(left) :]),
            case=case,
        )
        assert again.in_force == case.restriction
        assert again.is_managed == (not changed)

    def test_a_signature_of_other_content_does_not_count(self):
        other = CONFIGURATION.with_changes(keys=("Ch1",))
        case = judged(after(*CHAIN[:3]).with_changes(configuration=other))
        assert "has changed" in str(refusal(case, "countersign", act("cri", configuration=other)))

    @pytest.mark.clause("05/2003 3.5.a")
    def test_nobody_countersigns_their_own_work(self):
        both = Person("both", "Prova", frozenset([Role.AGENTE, Role.CRI]))
        for own in ("configure", "sign"):
            case = after(*((name, act(both)) if name == own else name for name in CHAIN[:3]))
            assert "another Capo Reparto" in str(refusal(case, "countersign", act(both)))
        case = after(*CHAIN[:4], ("confirm", act(both)))
        assert "another Capo Reparto" in str(refusal(case, "forward", act(both)))

    @pytest.mark.parametrize(
        ("done", "back", "again"), [(3, "reject", CHAIN[2:]), (6, "refuse_m50", ["amend", *CHAIN[1:]])]
    )
    def test_a_rejection_has_a_way_through(self, done, back, again):
        case = after(*CHAIN[:done], back)
        assert "sign" not in case.marks
        assert awaited(case) == again[:1]
        assert after(*again, case=case).marks.keys() == set(CHAIN)


class TestOnTheGround:
    @pytest.mark.clause("05/2003 3.5.a")
    def test_pis_laid_early_are_checked_periodically_and_at_once_after_an_anomaly(self):
        case = after("l65", "configure", "lay_pis")
        assert ("inspect", NOW + timedelta(7)) in SLOWDOWNS.tasks(case, RULES)
        assert ("inspect", NOW) in SLOWDOWNS.tasks(after("report", case=case), RULES)

    @pytest.mark.clause("05/2003 3.5.a")
    @pytest.mark.parametrize(("way", "step"), [("configured", "lay_pis"), ("ceasing", "remove")])
    @pytest.mark.parametrize(
        ("cells", "reason"),
        [
            ({"window": ""}, "this is needed"),
            ({"window_to": DATA["window_from"]}, "must be after the beginning"),
            ({"window_from": "2030-01-01T00:00Z", "window_to": "2030-01-02T00:00Z"}, "only work that has been done"),
        ],
    )
    def test_laying_and_removal_need_their_interval_or_possession(self, way, step, cells, reason):
        error = refusal(after(*WAYS[way]), step, act("agente", **cells))
        assert error.why == "data"
        assert reason in str(error)

    def test_it_is_in_force_until_its_removal_is_confirmed(self):
        assert after(*WAYS["forwarded"]).in_force is None
        assert after(*WAYS["ceasing"]).in_force == RESTRICTION
        assert after(*WAYS["ceased"]).in_force is None


class TestUrgent:
    @pytest.mark.clause("05/2003 3.5.b")
    @pytest.mark.parametrize("order", [("lay_signs", "configure", "lay_pis"), ("configure", "lay_pis", "lay_signs")])
    def test_signs_and_pis_in_either_order_and_then_the_dm_is_told(self, order):
        case = after("urgent", *order)
        assert not case.is_managed
        assert awaited(case) == ["tell_dm", "convert", "inspect"]
        assert after(("tell_dm", act("agente", managed="yes")), case=case).is_managed

    @pytest.mark.clause("05/2003 3.5.b")
    def test_it_cannot_be_called_managed_without_pis_and_the_dm_is_told_again_when_they_come(self):
        case = after("urgent", "lay_signs", "configure")
        error = refusal(case, "tell_dm", act("agente", managed="yes"))
        assert error.why == "data"
        assert "only once working PIs" in str(error)
        assert "tell_dm" not in awaited(after("tell_dm", case=case))
        assert "tell_dm" in awaited(after("tell_dm", "lay_pis", case=case))

    @pytest.mark.clause("05/2003 3.5.b")
    def test_it_stays_in_force_while_it_is_converted(self):
        case = after("urgent", "convert")
        assert case.kind == "planned"
        assert case.in_force == RESTRICTION
        assert awaited(case) == ["configure"]
        assert after(*CHAIN[1:], case=case).stage == "notified"


@pytest.mark.clause("05/2003 3.6.a")
@pytest.mark.parametrize("role", Role)
def test_a_reduction_that_anyone_else_asks_for_goes_through_the_dm(role):
    first = awaited(after(("reduction", act(role.value, managed=""))))
    assert first == (["configure", "tell_dm"] if role is Role.AGENTE else ["tell_staff"])


MANAGED = ("configure", "lay_pis", ("tell_dm", act("agente", managed="yes")))


@pytest.mark.clause("05/2003 3.5.c")
@pytest.mark.clause("05/2003 3.6.b")
@pytest.mark.parametrize(
    ("steps", "directly"),
    [
        (["urgent", "lay_signs", "tell_dm"], True),
        (["urgent", *MANAGED], True),
        (["urgent", *MANAGED, "lay_signs"], False),
        (["urgent", *MANAGED, "lay_signs", ("inspect", act("agente", working="no"))], True),
        ([*CHAIN, "lay_signs"], True),
        ([*CHAIN, "lay_signs", "lay_pis"], False),
        ([("reduction", act("agente"))], True),
        ([("reduction", act("agente")), *MANAGED], False),
    ],
)
def test_trains_are_told_at_the_adjacent_place_unless_it_is_managed_and_signed(steps, directly):
    assert is_told_directly(after(*steps)) == directly
