"""From the L65 to the M50 (05/2003 3.5.a). Each signature is of a digest, and a change voids it."""

from collections.abc import Callable, Iterator

from operations.procedures.roles import Person
from operations.procedures.slowdowns.slowdown_case import (
    CaseKind,
    CheckState,
    Configuration,
    Restriction,
    SlowdownCase,
    Stage,
    Verdict,
)
from operations.procedures.steps import StepInput, not_now
from scmt_messages.text import Text, say

SIGNING_CHAIN = ("configure", "sign", "countersign", "confirm", "forward", "m50")
_UNPLANNED = (Stage.URGENT, Stage.REDUCED)


def record_step(case: SlowdownCase, name: str, act: StepInput, **changes: object) -> SlowdownCase:
    """The case with these changes, and with the step recorded against its new digest."""
    changed = case.with_changes(**changes)
    return changed.with_changes(marks=changed.marks | {name: act.mark(changed.digest)})


def void_from(case: SlowdownCase, first: str) -> SlowdownCase:
    """The case without this step of the signing chain, the later ones, and any rejection."""
    voided = (*SIGNING_CHAIN[SIGNING_CHAIN.index(first) :], "reject", "send_back")
    return case.with_changes(marks={name: mark for name, mark in case.marks.items() if name not in voided})


def send_l65(act: StepInput) -> SlowdownCase:
    restriction = act.evidence_of(Restriction)
    case = SlowdownCase(kind=CaseKind.PLANNED, stage=Stage.REQUESTED, line=act.data["line"], restriction=restriction)
    return record_step(case, "l65", act)


def amend(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    """Also converts an urgent slowdown. The old configuration is kept only as a draft for the new one."""
    amended = void_from(case, "configure").with_changes(restriction=act.evidence_of(Restriction), verdict=None)
    return record_step(amended, "l65", act, kind=CaseKind.PLANNED, stage=Stage.REQUESTED)


def configure(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    stage = case.stage if case.stage in _UNPLANNED else Stage.CONFIGURED
    changed = void_from(case, "configure").with_changes(
        stage=stage, configuration=act.evidence_of(Configuration), verdict=act.evidence_of(Verdict)
    )
    return changed.with_changes(marks=changed.marks | {"configure": act.mark(changed.digest).with_changes(data={})})


def move(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    if errors := act.evidence_of(Verdict).errors:
        raise not_now(_FAILS, *(finding.problem for finding in errors))
    return configure(case.with_changes(restriction=act.evidence_of(Restriction)), act)


def signing(name: str, stage: Stage) -> Callable[[SlowdownCase, StepInput], SlowdownCase]:
    """The effect of a signature. The first keeps the verdict that was signed, for the documents to print."""

    def effect(case: SlowdownCase, act: StepInput) -> SlowdownCase:
        earlier = SIGNING_CHAIN[: SIGNING_CHAIN.index(name)]
        if any(step not in case.marks or case.marks[step].digest != case.digest for step in earlier):
            raise not_now(_CHANGED)
        verdict = case.current.configured if name == "sign" else case.verdict
        return record_step(void_from(case, name), name, act, stage=stage, verdict=verdict)

    return effect


def issue_m50(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    notified = signing("m50", Stage.NOTIFIED)(case, act)
    return notified.with_changes(in_force=case.restriction, stated_managed=True, declined=False)


def reject(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    return record_step(void_from(case, "sign"), "reject", act, stage=Stage.CONFIGURED)


def send_back(case: SlowdownCase, act: StepInput) -> SlowdownCase:
    return record_step(void_from(case, "sign"), "send_back", act, stage=Stage.RETURNED)


_CHANGED = say(
    "The line or the configuration has changed since it was checked. The Agente dei Lavori must configure it again."
)
_FAILS = say("The configuration fails its check. The Agente dei Lavori must correct it.")


def needs_to_fit(case: SlowdownCase, _: Person) -> Iterator[Text]:
    if case.current.misfit:
        yield case.current.misfit


def needs_a_pass(case: SlowdownCase, _: Person) -> Iterator[Text]:
    if case.check is None:
        yield say("It has not been configured yet.")
    elif case.check is CheckState.NOT_JUDGED:
        yield case.current.misfit or say("It has not been judged again yet. Try again in a moment.")
    elif case.current.configured and (errors := case.current.configured.errors):
        yield _FAILS
        yield from (finding.problem for finding in errors)


def needs_for_signing(*reviewed: str) -> Callable[[SlowdownCase, Person], Iterator[Text]]:
    """A current pass, on the line as it was configured; and a person who took none of the `reviewed` steps."""

    def precondition(case: SlowdownCase, person: Person) -> Iterator[Text]:
        if case.current.is_for_another_line_version:
            yield _CHANGED
        yield from needs_a_pass(case, person)
        if any(case.marks[name].login == person.login for name in reviewed):
            yield say(
                "{name} did this work, so another Capo Reparto Infrastrutture must countersign it.", name=person.name
            )

    return precondition


def needs_to_be_movable(case: SlowdownCase, person: Person) -> Iterator[Text]:
    yield from needs_to_fit(case, person)
    if case.restriction.entry.movable is None:
        yield say("It is not movable; the Capo Reparto Infrastrutture can amend it.")
