"""From the L65 to the M50 (05/2003 3.5.a). Each signature is of a digest, and falls with any change before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from operations.procedures.roles import Person
from operations.procedures.slowdowns.dossier import Configuration, Dossier, Kind, Restriction, Stage, Verdict
from operations.procedures.steps import Act, StepRefusedError, Why
from scmt_messages.text import Text, say

CHAIN = ("configure", "sign", "countersign", "confirm", "forward", "m50")
_UNPLANNED = (Stage.URGENT, Stage.REDUCED)
Effect = Callable[[Dossier, Act], Dossier]


def marked(case: Dossier, name: str, act: Act, **changes: object) -> Dossier:
    changed = case.but(**changes)
    return changed.but(marks=changed.marks | {name: act.mark(changed.digest)})


def voided(case: Dossier, first: str) -> Dossier:
    gone = (*CHAIN[CHAIN.index(first) :], "reject", "send_back")
    return case.but(marks={name: mark for name, mark in case.marks.items() if name not in gone})


def send_l65(act: Act) -> Dossier:
    case = Dossier(kind=Kind.PLANNED, stage=Stage.REQUESTED, line=act.data["line"], restriction=act.given(Restriction))
    return marked(case, "l65", act)


def amend(case: Dossier, act: Act) -> Dossier:
    """Also an urgent slowdown's conversion. The configuration is kept only as something to start from."""
    changes = {"kind": Kind.PLANNED, "stage": Stage.REQUESTED, "restriction": act.given(Restriction), "verdict": None}
    return marked(voided(case, "configure"), "l65", act, **changes)


def configure(case: Dossier, act: Act) -> Dossier:
    stage = case.stage if case.stage in _UNPLANNED else Stage.CONFIGURED
    changed = voided(case, "configure").but(
        stage=stage, configuration=act.given(Configuration), verdict=act.given(Verdict)
    )
    return changed.but(marks=changed.marks | {"configure": act.mark(changed.digest).but(data={})})


def move(case: Dossier, act: Act) -> Dossier:
    moved = configure(case.but(restriction=act.given(Restriction)), act)
    require_passing(moved, act)
    return moved


def vouch(name: str, stage: Stage) -> Effect:
    """The check is made again for each, since a neighbour or the line may have changed."""

    def effect(case: Dossier, act: Act) -> Dossier:
        require_passing(case, act)
        earlier = CHAIN[: CHAIN.index(name)]
        if any(each not in case.marks or case.marks[each].digest != case.digest for each in earlier):
            raise StepRefusedError(Why.ORDER, _CHANGED)
        return marked(voided(case, name), name, act, stage=stage)

    return effect


def issue_m50(case: Dossier, act: Act) -> Dossier:
    return vouch("m50", Stage.NOTIFIED)(case, act).but(in_force=case.restriction, stated_managed=True)


def reject(case: Dossier, act: Act) -> Dossier:
    return marked(voided(case, "sign"), "reject", act, stage=Stage.CONFIGURED)


def send_back(case: Dossier, act: Act) -> Dossier:
    return marked(voided(case, "sign"), "send_back", act, stage=Stage.RETURNED)


_CHANGED = Text(
    "The line or the configuration has changed since it was checked. The Agente dei Lavori must configure it again.",
    "La linea o la configurazione è cambiata dopo la verifica. L'Agente dei Lavori deve configurarlo di nuovo.",
)
_FAILS = Text(
    "The configuration fails its check. The Agente dei Lavori must correct it.",
    "La configurazione non supera la verifica. L'Agente dei Lavori deve correggerla.",
)


def require_passing(case: Dossier, act: Act) -> None:
    verdict = act.given(Verdict)
    if verdict.digest != case.digest:
        raise StepRefusedError(Why.ORDER, _CHANGED)
    if verdict.errors:
        raise StepRefusedError(Why.ORDER, _FAILS, *(remark.problem for remark in verdict.errors))


def needs_a_pass(case: Dossier, _: Person) -> Iterator[Text]:
    if case.verdict is None:
        yield Text("It has not been configured yet.", "Non è ancora stato configurato.")
    elif not case.passes:
        yield _FAILS


def needs_another_person(*steps: str) -> Callable[[Dossier, Person], Iterator[Text]]:
    def lacking(case: Dossier, person: Person) -> Iterator[Text]:
        if any(case.marks[name].login == person.login for name in steps):
            yield say(
                "{name} did this work, so another Capo Reparto Infrastrutture must countersign it.",
                "{name} ha eseguito il lavoro: deve controfirmare un altro Capo Reparto Infrastrutture.",
                name=person.name,
            )

    return lacking


def needs_to_be_movable(case: Dossier, _: Person) -> Iterator[Text]:
    if "movable_from" not in case.restriction.entry:
        yield Text(
            "It is not movable; the Capo Reparto Infrastrutture can amend it.",
            "Non è spostabile; il Capo Reparto Infrastrutture può modificarlo.",
        )
