"""Works under an M40 or M45, lost PIs and alarms, as cases of the register."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.procedures.correspondence import ENDED, Correspondence
from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.exclusions import M40, M45, Exclusion, Regime
from operations.procedures.fields import LINE, NOTE, Field, FieldError, period
from operations.procedures.posts import equipment_named, signal_at
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, Opening, Procedure, Step, StepRefusedError, Task, Why, by_name, objecting
from railway.km import Heading
from railway.rules import Rules
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_MAINTENANCE, _DM = Role.AM.post, Role.DM.post
_STAGES = {
    "announced": Text("works announced", "lavori annunciati"),
    "at_work": Text("works under way", "lavori in corso"),
    "left_excluded": Text("SCMT not restored", "SCMT non riattivato"),
    "reported": Text("reported", "segnalato"),
    "lasting": Text("awaiting repair", "in attesa di riparazione"),
    ENDED: Text("ended", "concluso"),
}
_EXCLUDING = ("at_work", "left_excluded", "lasting")

EQUIPMENT = Field("equipment", Text("Signal, or PI number", "Segnale, o numero del PI"), example="S1")
WORKED_ON = (
    EQUIPMENT._replace(required=False),
    Field("track", Text("Or, for a stretch: track", "Oppure, per un tratto: binario"), required=False),
    Field("from_station", Text("From", "Da"), required=False),
    Field("to_station", Text("To", "A"), required=False),
)
OF_SIGNALS = (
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
            Regime.J: Text("J", "J"),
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
    """Under an M45, a stretch means work on its block."""
    stretch = [data[name] for name in ("track", "from_station", "to_station")]
    with objecting("equipment"):
        if (any(stretch) and data["equipment"]) or not (all(stretch) or data["equipment"]):
            en, it = (
                "give this, or else the stretch's track and ends",
                "indicare questo, oppure binario ed estremi del tratto",
            )
            raise Invalid(Text(en, it))
        if data["equipment"]:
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
        if data.get("held_at_stop"):
            raise Invalid(
                Text("only a signal can be held at stop", "solo un segnale può essere mantenuto a via impedita")
            )
    with objecting("from_station"):
        return exclusions.on_stretch(plant, stretch[0], stretch[1], stretch[2], clause)


def _is_under_local_control(plant: Plant, exclusion: Exclusion | None) -> bool:
    names = exclusion.ends or () if exclusion else ()
    concerned = [each for each in plant.line.stations if each.id in names]
    if exclusion and exclusion.signal:
        signal = signal_at(plant, exclusion.signal)
        adjacent = [post.station for way in Heading for post in signal.next_pds(way)[:1] if post.station]
        concerned = [signal.station] if signal.station else adjacent
    return not (concerned and all(station.remote for station in concerned))


def _require_regime(case: Works, act: Act, signalling: Signalling) -> Signalling:
    data = case.marks[case.opening].data
    is_under_tp = exclusions.is_under_tp(data.get("equipment", ""), signalling.plant, signalling.state.__contains__)
    if case.kind == "m45" and case.exclusion and is_under_tp and data.get("regime") != Regime.PERMANENT:
        en = "The station is under TP or AutA: bring it back to J, or have the M45 issued for that regime ({c})."
        it = "La località è in TP o AutA: riportarla in J, o far emettere l'M45 per tale regime ({c})."
        raise StepRefusedError(Why.ORDER, say(en, it, c=M45))
    return signalling


def _leave_excluded(case: Works, act: Act) -> Works:
    """A signal that was held at stop had no exclusion until now."""
    data = dict.fromkeys((field.name for field in (*WORKED_ON, *OF_SIGNALS)), "") | case.marks[case.opening].data
    exclusion = case.exclusion or exclusion_for(act.given(Interlocking).plant, M45, data | {"held_at_stop": ""})
    told = _telling("m45a", "left_excluded", _DM, "The works are over. {remark}", "Lavori terminati. {remark}")
    return told(case.but(exclusion=exclusion), act)


def _announce(form: str, clause: str) -> Callable[[Act], Works]:
    def effect(act: Act) -> Works:
        plant, (starts, ends) = act.given(Interlocking).plant, period(act.data, "starts", "ends")
        spares_scmt = bool(act.data.get("spares_scmt"))
        if spares_scmt and act.data["equipment"] not in {*plant.network.points, *(c.id for c in plant.circuits.all)}:
            en, it = "that can be said only of points or a circuit", "vale solo per un deviatoio o un cdb"
            raise FieldError(Text(en, it), "spares_scmt")
        exclusion = None if spares_scmt else exclusion_for(plant, clause, act.data)
        remark, is_local = exclusions.remark(exclusion, not spares_scmt), _is_under_local_control(plant, exclusion)
        about = joined((form.upper(), act.data["equipment"] or act.data["track"], remark), " · ")
        case = Works(kind=form, stage="announced", line=act.data["line"], about=about, starts=starts, ends=ends)
        case = case.marked(form, act, exclusion=exclusion, must_tell_neighbour=clause == M40 and is_local)
        return case.sending(act, _DM, remark, clause)

    return effect


def _lost(act: Act) -> Works:
    with objecting("equipment"):
        lost = equipment_named(act.given(Interlocking).plant, act.data["equipment"])
    about = say("lost PI: {a}", "PI perso: {a}", a=lost.designation if lost else act.data["equipment"])
    case = Works(kind="lost_pi", stage="reported", line=act.data["line"], about=about, starts=act.at).marked(
        "lost_pi", act
    )
    train, has_signal = f"treno {act.data['train']}", bool(lost and lost.signal)
    said = " ".join(filter(None, (lost_pi.report_formula(lost), act.data["codes"])))
    case = case.sending(act, act.by.name, said, "05/2003 4.1" if has_signal else "05/2003 5")
    case = case.but(dispatches=(case.dispatches[0].but(sender=train),))
    if not (lost and lost.signal) or lost.track.is_radio:
        return case
    way_on = lost_pi.resumption(lost)
    case = case.sending(act, train, way_on.how, way_on.clause) if way_on.by_order else case
    return case.but(exclusion=exclusions.at_signal(lost, "05/2003 4.3") if lost.signal.can_stop else None)


def _alarm(act: Act) -> Works:
    about = say("alarm: {a}", "allarme: {a}", a=act.data["what"])
    case = Works(kind="alarm", stage="lasting", line=act.data["line"], about=about, starts=act.at)
    return case.marked("alarm", act).sending(act, _MAINTENANCE, about, "05/2003 6.3")


def _lasts(case: Works, act: Act) -> Works:
    clause = "05/2003 4.3" if case.exclusion else "05/2003 5"
    return case.marked("lasts", act, stage="lasting").sending(act, _MAINTENANCE, case.about, clause)


def _tell_neighbour(case: Works, act: Act) -> Works:
    return case.marked("tell_neighbour", act).sending(
        act, act.data["recipient"], exclusions.remark(case.exclusion), M40
    )


def _prescribe(case: Works, act: Act) -> Works:
    assert case.exclusion is not None
    for formula in case.exclusion.formulas(reverse=bool(act.data["reverse"] and case.exclusion.ends)):
        case = case.sending(act, f"treno {act.data['train']}", formula, case.exclusion.clause)
    return case.marked("prescribe", act)


def _telling(step: str, stage: str, recipient: str, en: str, it: str) -> Callable[[Works, Act], Works]:
    def effect(case: Works, act: Act) -> Works:
        text = say(en, it, remark=exclusions.remark(case.exclusion))
        return case.marked(step, act, stage=stage).sending(
            act, recipient, text, case.exclusion.clause if case.exclusion else ""
        )

    return effect


def _needs_neighbour_told(case: Works, _: Person) -> Iterator[Text]:
    if case.must_tell_neighbour and "tell_neighbour" not in case.marks:
        en, it = (
            "The adjacent staffed place has not been told ({c}).",
            "La località limitrofa abilitata non è stata avvisata ({c}).",
        )
        yield say(en, it, c=M40)


def _needs_exclusion(case: Works, _: Person) -> Iterator[Text]:
    if case.exclusion is None:
        yield Text("SCMT is not excluded for it.", "Non comporta l'esclusione di SCMT.")


def _tasks(case: Works, _: Rules) -> Iterator[Task]:
    if case.stage == "announced":
        yield Task(
            "tell_neighbour" if case.must_tell_neighbour and "tell_neighbour" not in case.marks else "authorise",
            case.starts,
        )
    elif case.stage == "at_work":
        yield Task("end_works", case.ends)
    elif case.stage != ENDED:
        yield Task("lasts" if case.stage == "reported" else "repaired")


_AM, _BY_DM, _TRAIN = (Role.AM,), (Role.DM,), Field("train", Text("Train", "Treno"))
# fmt: off
WORKS = Procedure(Works, "LAV", _STAGES, by_name(
    Opening(name="m40", title=Text("Works on SCMT equipment (M40)", "Lavori ad apparati SCMT (M40)"), clause=M40,
        roles=_AM, fields=(LINE, *WORKED_ON, *_HOURS, NOTE), form="M40", effect=_announce("m40", M40)),
    Opening(name="m45", title=Text("Works on signals or block (M45)", "Lavori a segnali o blocco (M45)"), clause=M45,
        roles=_AM, fields=(LINE, *WORKED_ON, *OF_SIGNALS, _SPARES_SCMT, *_HOURS, NOTE), form="M45",
        effect=_announce("m45", M45)),
    Opening(name="lost_pi", title=Text("A driver reports a lost PI", "Un guidatore segnala un PI perso"),
        clause="05/2003 4.1", roles=_BY_DM, effect=_lost,
        fields=(LINE, EQUIPMENT, _TRAIN, Field("codes", Text("Codes shown", "Codici sul cruscotto"), required=False))),
    Opening(name="alarm", title=Text("Pass an alarm on to maintenance", "Segnalare un allarme alla manutenzione"),
        clause="05/2003 6.3", roles=_BY_DM, fields=(LINE, Field("what", Text("Alarm", "Allarme"))), effect=_alarm),
), by_name(
    Step(name="tell_neighbour", title=Text("Tell the adjacent place", "Avvisare la località limitrofa"), clause=M40,
        roles=_BY_DM, stages={"announced"}, fields=(Field("recipient", Text("To", "Destinatario")),),
        needs=_needs_exclusion, effect=_tell_neighbour),
    Step(name="authorise", title=Text("Let the works begin", "Autorizzare l'inizio dei lavori"), clause=M40,
        roles=_BY_DM, stages={"announced"}, needs=_needs_neighbour_told, works=_require_regime,
        effect=_telling("authorise", "at_work", _MAINTENANCE, "The works may begin.", "I lavori possono iniziare.")),
    Step(name="lasts", title=Text("It lasts: tell maintenance", "Persiste: avvisare la manutenzione"),
        clause="05/2003 4.3", roles=_BY_DM, stages={"reported"}, effect=_lasts),
    Step(name="prescribe", title=Text("Record a train's prescription", "Registrare la prescrizione a un treno"),
        clause=M40, roles=_BY_DM, stages=_EXCLUDING, needs=_needs_exclusion, effect=_prescribe,
        fields=(_TRAIN, Field("reverse", Text("It runs the other way", "Viaggia in senso opposto"),
            "flag", required=False), Field("confirmed_by", Text("Confirmed by", "Conferma di"), required=False))),
    Step(name="end_works", title=Text("End the works, with SCMT restored", "Terminare i lavori, con SCMT riattivato"),
        clause=M40, roles=_AM, stages={"at_work"}, fields=(NOTE,),
        effect=_telling("end_works", ENDED, _DM, "The works are over.", "Lavori terminati.")),
    Step(name="m45a", title=Text("End them with SCMT excluded (M45a)", "Terminare con SCMT escluso (M45a)"), clause=M45,
        roles=_AM, stages={"at_work"}, fields=(NOTE,), form="M45a", effect=_leave_excluded),
    Step(name="repaired", title=Text("Report it repaired", "Comunicare la riparazione"), clause="05/2003 4.3",
        roles=_AM, stages={"lasting", "left_excluded"}, fields=(NOTE,),
        effect=_telling("repaired", ENDED, _DM, "SCMT works again.", "SCMT è di nuovo efficiente.")),
    Step(name="drop", title=Text("Close it, with nothing done", "Chiudere senza seguito"), clause=M40, roles=_BY_DM,
        stages={"announced", "reported"}, fields=(NOTE._replace(required=True),),
        effect=lambda case, act: case.marked("drop", act, stage=ENDED)),
), _tasks)
# fmt: on
