"""What is done on the ground, and what is said of it (05/2003 3.5.a, 3.5.b and 3.6.a)."""

from __future__ import annotations

from collections.abc import Iterator

from operations.procedures.fields import period
from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.dossier import Dossier, Kind, Laid, Restriction, Stage
from operations.procedures.slowdowns.paperwork import marked, require_passing
from operations.procedures.steps import Act, Objection, StepRefusedError, Why
from scmt_messages.text import Text


def activate(act: Act) -> Dossier:
    return _in_force_at_once(Kind.URGENT, Stage.URGENT, "urgent", act)


def reduce(act: Act) -> Dossier:
    stage = Stage.REDUCED if Role.AGENTE in act.by.roles else Stage.ASKED
    return _in_force_at_once(Kind.REDUCTION, stage, "reduction", act)


def _in_force_at_once(kind: Kind, stage: Stage, name: str, act: Act) -> Dossier:
    restriction = act.given(Restriction)
    case = Dossier(kind=kind, stage=stage, line=act.data["line"], restriction=restriction, in_force=restriction)
    return marked(case, name, act)


def correct(case: Dossier, act: Act) -> Dossier:
    """With no forms to wait for, it holds at once; and what was said of SCMT no longer does."""
    restriction = act.given(Restriction)
    return marked(
        case, "correct", act, restriction=restriction, in_force=restriction, verdict=None, stated_managed=None
    )


def tell_staff(case: Dossier, act: Act) -> Dossier:
    return marked(case, "tell_staff", act, stage=Stage.REDUCED)


def lay_signs(case: Dossier, act: Act) -> Dossier:
    return marked(case, "lay_signs", act, signs=case.restriction)


def lay_pis(case: Dossier, act: Act) -> Dossier:
    require_passing(case, act)
    _require_window(act)
    assert case.configuration is not None
    laid = Laid(restriction=case.restriction, configuration=case.configuration, verified_at=act.at)
    return marked(case, "lay_pis", act, laid=laid)


def tell_dm(case: Dossier, act: Act) -> Dossier:
    managed = act.data["managed"] == "yes"
    if managed and not case.is_equipped:
        text = Text(
            "it is managed only once working PIs, which pass the check, have been laid",
            "è gestito solo dopo la posa di PI funzionanti, che superino la verifica",
        )
        raise StepRefusedError(Why.DATA, Objection(text, "managed"))
    return marked(case, "tell_dm", act, stated_managed=managed)


def inspect(case: Dossier, act: Act) -> Dossier:
    assert case.laid is not None
    laid = case.laid.but(verified_at=act.at, faulty=act.data["working"] == "no", suspect_since=None)
    return marked(case, "inspect", act, laid=laid)


def report(case: Dossier, act: Act) -> Dossier:
    laid = case.laid.but(suspect_since=case.laid.suspect_since or act.at) if case.laid else None
    return marked(case, "report", act, laid=laid)


def cease(case: Dossier, act: Act) -> Dossier:
    """It stays in force until its removal is confirmed."""
    return marked(case, "cease", act, stage=Stage.CEASING)


def remove(case: Dossier, act: Act) -> Dossier:
    if case.laid:
        _require_window(act)
    return marked(case, "remove", act, stage=Stage.CEASED, in_force=None, stated_managed=None, signs=None, laid=None)


def _require_window(act: Act) -> None:
    if missing := [name for name in ("window", "window_from", "window_to") if not act.data[name]]:
        text = Text("this is needed, since PIs lie on the track", "è necessario, perché ci sono PI in opera")
        raise StepRefusedError(Why.DATA, *(Objection(text, name) for name in missing))
    if period(act.data, "window_from", "window_to")[0] > act.at:
        text = Text("only work that has been done is recorded", "si registra solo un lavoro già eseguito")
        raise StepRefusedError(Why.DATA, Objection(text, "window_from"))


def needs_signs(case: Dossier, _: Person) -> Iterator[Text]:
    if case.kind == Kind.REDUCTION:
        yield Text("A speed reduction has no signs.", "Una riduzione di velocità non ha segnali.")


def needs_pis_laid(case: Dossier, _: Person) -> Iterator[Text]:
    if case.laid is None:
        yield Text("No PI has been laid.", "Non è stato posato alcun PI.")


def needs_no_m50(case: Dossier, _: Person) -> Iterator[Text]:
    """An urgent slowdown stays so on the ground while its forms are on their way."""
    if case.in_force is None or not ("urgent" in case.marks or "reduction" in case.marks):
        yield Text("Trains are told of it by its M50.", "I treni ne sono avvisati con il modulo M50.")
