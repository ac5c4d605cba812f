"""Works under an M40 or M45, lost PIs and alarms, as cases of the register (05/2003 4 to 6)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import partial

from operations.interlocking.plant import Plant
from operations.procedures.correspondence import ENDED, Correspondence, plant_of
from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.exclusions import M40, M45, Exclusion, Regime
from operations.procedures.fields import LINE, NOTE, Field, FieldError, read_period
from operations.procedures.posts import equipment_named, signal_at
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import (
    Opening,
    Procedure,
    RefusalKind,
    Step,
    StepInput,
    StepRefusedError,
    Task,
    by_name,
    refusing_invalid,
)
from railway.km import Heading
from railway.rules import Rules
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say, verbatim

_MAINTENANCE, _DM = Role.AM.post, Role.DM.post
_STAGES = {
    "announced": Text("works announced", "lavori annunciati"),
    "at_work": Text("works under way", "lavori in corso"),
    "left_excluded": Text("SCMT not restored", "SCMT non riattivato"),
    "reported": Text("reported", "segnalato"),
    "lasting": Text("awaiting repair", "in attesa di riparazione"),
    ENDED: Text("ended", "concluso"),
}
_EXCLUDING = ("at_work", "left_excluded", "lasting")  # the stages in which the exclusion is in force

EQUIPMENT = Field("equipment", Text("Signal, or PI number", "Segnale, o numero del PI"), example="S1")
WORKED_ON_FIELDS = (
    EQUIPMENT._replace(required=False),
    Field("track", Text("Or, for a stretch: track", "Oppure, per un tratto: binario"), required=False),
    Field("from_station", Text("From", "Da"), required=False),
    Field("to_station", Text("To", "A"), required=False),
)
SIGNAL_WORK_FIELDS = (
    Field(
        "held_at_stop",
        Text("The signal is surely held at stop", "Segnale mantenuto a via impedita"),
        "flag",
        required=False,
    ),
    Field(
        "regime",
        Text("Regime, under remote control", "Regime, in telecomando"),
        required=False,
        choices={
            Regime.J: verbatim("J"),
            Regime.PERMANENT_FROM_J: Text("TP or AutA, from J", "TP o AutA da J"),
            Regime.PERMANENT: Text(
                "TP or AutA, from EDCO or EDPC or by a fault", "TP o AutA da EDCO o EDPC, o per guasto"
            ),
        },
    ),
)
_SPARES_SCMT = Field(
    "spares_scmt",
    Text("Points or a circuit: SCMT is not affected", "Deviatoio o cdb: non interessa SCMT"),
    "flag",
    required=False,
)
_HOURS = (
    Field("starts", Text("Begins", "Inizio"), "moment"),
    Field("ends", Text("Expected end", "Fine presumibile"), "moment"),
)


class Works(Correspondence):
    exclusion: Exclusion | None = None
    must_tell_neighbour: bool = False
    starts: datetime
    ends: datetime | None = None

    @property
    def in_force(self) -> Exclusion | None:
        return self.exclusion if self.stage in _EXCLUDING else None


def exclusion_for(plant: Plant, clause: str, data: Mapping[str, str]) -> Exclusion | None:
    """The exclusion for the equipment or the stretch that a form names. Under an M45, a stretch means its block."""
    track, first, last = stretch = data["track"], data["from_station"], data["to_station"]
    with refusing_invalid("equipment"):
        if data["equipment"] and not any(stretch):
            return _exclusion_for_equipment(plant, clause, data)
        if data["equipment"] or not all(stretch):
            raise Invalid(
                Text(
                    "give this, or else the stretch's track and ends",
                    "indicare questo, oppure binario ed estremi del tratto",
                )
            )
        if data.get("held_at_stop"):
            raise Invalid(
                Text("only a signal can be held at stop", "solo un segnale può essere mantenuto a via impedita")
            )
    with refusing_invalid("from_station"):
        return exclusions.on_stretch(plant, track, first, last, clause)


def _exclusion_for_equipment(plant: Plant, clause: str, data: Mapping[str, str]) -> Exclusion | None:
    equipment = equipment_named(plant, data["equipment"])
    if equipment is None:
        raise Invalid(
            Text(
                "the line file has no such PI; give its stretch",
                "il PI non è nel file della linea; indicarne il tratto",
            )
        )
    if clause == M40:
        return exclusions.for_scmt_equipment(equipment)
    return exclusions.for_signal(equipment, Regime(data["regime"] or Regime.J), bool(data["held_at_stop"]))


def _is_under_local_control(plant: Plant, exclusion: Exclusion | None) -> bool:
    """True unless all the stations concerned are known to be under remote control."""
    concerned = []
    if exclusion and exclusion.signal:
        signal = signal_at(plant, exclusion.signal)
        adjacent = [post.station for post in map(signal.next_pds, Heading) if post and post.station]
        concerned = [signal.station] if signal.station else adjacent
    elif exclusion and exclusion.ends:
        concerned = [station for station in plant.line.stations if station.id in exclusion.ends]
    return not concerned or not all(station.remote for station in concerned)


def _require_regime(case: Works, act: StepInput, signalling: Signalling) -> Signalling:
    data = case.marks[case.opening].data
    is_under_tp = exclusions.is_under_tp(data.get("equipment", ""), signalling.plant, signalling.state.__contains__)
    if case.kind == "m45" and case.exclusion and is_under_tp and data.get("regime") != Regime.PERMANENT:
        text = say(
            "The station is under TP or AutA: bring it back to J, or have the M45 issued for that regime ({clause}).",
            "La località è in TP o AutA: riportarla in J, o far emettere l'M45 per tale regime ({clause}).",
            clause=M45,
        )
        raise StepRefusedError(RefusalKind.ORDER, text)
    return signalling


def _leave_excluded(case: Works, act: StepInput) -> Works:
    if case.exclusion is None:  # the signal was held at stop, so it needed no exclusion until now
        data = {field.name: "" for field in (*WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS)} | case.marks[case.opening].data
        case = case.with_changes(exclusion=exclusion_for(plant_of(act), M45, data | {"held_at_stop": ""}))
    text = say("The works are over. {remark}", "Lavori terminati. {remark}", remark=exclusions.remark(case.exclusion))
    return _advance("m45a", "left_excluded", _DM, text)(case, act)


def _announce(form: str, clause: str, act: StepInput) -> Works:
    plant = plant_of(act)
    starts, ends = read_period(act.data, "starts", "ends")
    spares_scmt = bool(act.data.get("spares_scmt"))
    points_and_circuits = {*plant.network.points, *(circuit.id for circuit in plant.circuits.all)}
    if spares_scmt and act.data["equipment"] not in points_and_circuits:
        text = Text("that can be said only of points or a circuit", "vale solo per un deviatoio o un cdb")
        raise FieldError(text, "spares_scmt")
    exclusion = None if spares_scmt else exclusion_for(plant, clause, act.data)
    remark = exclusions.remark(exclusion, of_a_signal=not spares_scmt)
    must_tell_neighbour = clause == M40 and _is_under_local_control(plant, exclusion)
    about = joined((form.upper(), act.data["equipment"] or act.data["track"], remark), " · ")
    case = Works(kind=form, stage="announced", line=act.data["line"], about=about, starts=starts, ends=ends)
    case = case.with_mark(form, act, exclusion=exclusion, must_tell_neighbour=must_tell_neighbour)
    return case.with_dispatch(act, _DM, remark, clause)


def _report_lost_pi(act: StepInput) -> Works:
    with refusing_invalid("equipment"):
        lost = equipment_named(plant_of(act), act.data["equipment"])
    about = say("lost PI: {name}", "PI perso: {name}", name=lost.designation if lost else act.data["equipment"])
    case = Works(kind="lost_pi", stage="reported", line=act.data["line"], about=about, starts=act.at)
    train = f"treno {act.data['train']}"
    report = " ".join(filter(None, (lost_pi.report_formula(lost), act.data["codes"])))
    clause = "05/2003 4.1" if lost and lost.signal else "05/2003 5"
    case = case.with_mark("lost_pi", act).with_dispatch(act, act.by.name, report, clause, sender=train)
    if not (lost and lost.signal) or lost.track.is_radio:
        return case
    resumption = lost_pi.resumption(lost)
    if resumption.by_order:
        case = case.with_dispatch(act, train, resumption.instruction, resumption.clause)
    return case.with_changes(exclusion=exclusions.at_signal(lost, "05/2003 4.3") if lost.signal.can_stop else None)


def _report_alarm(act: StepInput) -> Works:
    about = say("alarm: {alarm}", "allarme: {alarm}", alarm=act.data["what"])
    case = Works(kind="alarm", stage="lasting", line=act.data["line"], about=about, starts=act.at)
    return case.with_mark("alarm", act).with_dispatch(act, _MAINTENANCE, about, "05/2003 6.3")


def _tell_maintenance(case: Works, act: StepInput) -> Works:
    clause = "05/2003 4.3" if case.exclusion else "05/2003 5"
    return case.with_mark("lasts", act, stage="lasting").with_dispatch(act, _MAINTENANCE, case.about, clause)


def _tell_neighbour(case: Works, act: StepInput) -> Works:
    remark = exclusions.remark(case.exclusion)
    return case.with_mark("tell_neighbour", act).with_dispatch(act, act.data["recipient"], remark, M40)


def _prescribe(case: Works, act: StepInput) -> Works:
    assert case.exclusion is not None
    for formula in case.exclusion.formulas(reverse=bool(act.data["reverse"] and case.exclusion.ends)):
        case = case.with_dispatch(act, f"treno {act.data['train']}", formula, case.exclusion.clause)
    return case.with_mark("prescribe", act)


def _advance(step: str, stage: str, recipient: str, text: Text) -> Callable[[Works, StepInput], Works]:
    """The effect of a step that moves the case to a stage, and sends one dispatch."""

    def effect(case: Works, act: StepInput) -> Works:
        clause = case.exclusion.clause if case.exclusion else ""
        return case.with_mark(step, act, stage=stage).with_dispatch(act, recipient, text, clause)

    return effect


def _needs_neighbour_told(case: Works, _: Person) -> Iterator[Text]:
    if case.must_tell_neighbour and "tell_neighbour" not in case.marks:
        yield say(
            "The adjacent staffed place has not been told ({clause}).",
            "La località limitrofa abilitata non è stata avvisata ({clause}).",
            clause=M40,
        )


def _needs_exclusion(case: Works, _: Person) -> Iterator[Text]:
    if case.exclusion is None:
        yield Text("SCMT is not excluded for it.", "Non comporta l'esclusione di SCMT.")


def _tasks(case: Works, _: Rules) -> Iterator[Task]:
    if case.stage == "announced":
        must_tell = case.must_tell_neighbour and "tell_neighbour" not in case.marks
        yield Task("tell_neighbour" if must_tell else "authorise", case.starts)
    elif case.stage == "at_work":
        yield Task("end_works", case.ends)
    elif case.stage != ENDED:
        yield Task("lasts" if case.stage == "reported" else "repaired")


_AM, _BY_DM = (Role.AM,), (Role.DM,)
_TRAIN = Field("train", Text("Train", "Treno"))
# fmt: off
WORKS = Procedure(Works, "LAV", _STAGES, by_name(
    Opening(name="m40", title=Text("Works on SCMT equipment (M40)", "Lavori ad apparati SCMT (M40)"), clause=M40,
        roles=_AM, fields=(LINE, *WORKED_ON_FIELDS, *_HOURS, NOTE), form="M40", effect=partial(_announce, "m40", M40)),
    Opening(name="m45", title=Text("Works on signals or block (M45)", "Lavori a segnali o blocco (M45)"), clause=M45,
        roles=_AM, fields=(LINE, *WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS, _SPARES_SCMT, *_HOURS, NOTE), form="M45",
        effect=partial(_announce, "m45", M45)),
    Opening(name="lost_pi", title=Text("A driver reports a lost PI", "Un guidatore segnala un PI perso"),
        clause="05/2003 4.1", roles=_BY_DM, effect=_report_lost_pi,
        fields=(LINE, EQUIPMENT, _TRAIN, Field("codes", Text("Codes shown", "Codici sul cruscotto"), required=False))),
    Opening(name="alarm", title=Text("Pass an alarm on to maintenance", "Segnalare un allarme alla manutenzione"),
        clause="05/2003 6.3", roles=_BY_DM, fields=(LINE, Field("what", Text("Alarm", "Allarme"))),
        effect=_report_alarm),
), by_name(
    Step(name="tell_neighbour", title=Text("Tell the adjacent place", "Avvisare la località limitrofa"), clause=M40,
        roles=_BY_DM, stages={"announced"}, fields=(Field("recipient", Text("To", "Destinatario")),),
        unmet_conditions=_needs_exclusion, effect=_tell_neighbour),
    Step(name="authorise", title=Text("Let the works begin", "Autorizzare l'inizio dei lavori"), clause=M40,
        roles=_BY_DM, stages={"announced"}, unmet_conditions=_needs_neighbour_told, works=_require_regime,
        effect=_advance("authorise", "at_work", _MAINTENANCE,
            Text("The works may begin.", "I lavori possono iniziare."))),
    Step(name="lasts", title=Text("It lasts: tell maintenance", "Persiste: avvisare la manutenzione"),
        clause="05/2003 4.3", roles=_BY_DM, stages={"reported"}, effect=_tell_maintenance),
    Step(name="prescribe", title=Text("Record a train's prescription", "Registrare la prescrizione a un treno"),
        clause=M40, roles=_BY_DM, stages=_EXCLUDING, unmet_conditions=_needs_exclusion, effect=_prescribe,
        fields=(_TRAIN, Field("reverse", Text("It runs the other way", "Viaggia in senso opposto"),
            "flag", required=False), Field("confirmed_by", Text("Confirmed by", "Conferma di"), required=False))),
    Step(name="end_works", title=Text("End the works, with SCMT restored", "Terminare i lavori, con SCMT riattivato"),
        clause=M40, roles=_AM, stages={"at_work"}, fields=(NOTE,),
        effect=_advance("end_works", ENDED, _DM, Text("The works are over.", "Lavori terminati."))),
    Step(name="m45a", title=Text("End them with SCMT excluded (M45a)", "Terminare con SCMT escluso (M45a)"), clause=M45,
        roles=_AM, stages={"at_work"}, fields=(NOTE,), form="M45a", effect=_leave_excluded),
    Step(name="repaired", title=Text("Report it repaired", "Comunicare la riparazione"), clause="05/2003 4.3",
        roles=_AM, stages={"lasting", "left_excluded"}, fields=(NOTE,),
        effect=_advance("repaired", ENDED, _DM, Text("SCMT works again.", "SCMT è di nuovo efficiente."))),
    Step(name="drop", title=Text("Close it, with nothing done", "Chiudere senza seguito"), clause=M40, roles=_BY_DM,
        stages={"announced", "reported"}, fields=(NOTE._replace(required=True),),
        effect=lambda case, act: case.with_mark("drop", act, stage=ENDED)),
), _tasks)
# fmt: on
