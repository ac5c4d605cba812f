"""A possession of the line, from its programme to the dispatch that reopens it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.procedures.correspondence import ENDED, Correspondence, needs_the_holder
from operations.procedures.fields import LINE, NOTE, Field, names_in, period
from operations.procedures.possessions.programme import EXTENT, PALERMO, Programme, lacking, programme_of
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, Declined, Objection, Opening, Procedure, Step, Task, Why, by_name
from railway.clock import format_moment
from railway.rules import Rules
from railway.station import Crossings
from railway.text import Text, joined, say

_DM = Role.DM.post
_STAGES = {
    "programmed": Text("programmed", "programmata"),
    "granted": Text("granted", "confermata"),
    "cleared": Text("cleared for traffic", "nulla osta trasmesso"),
    ENDED: Text("ended", "conclusa"),
}


class Possession(Correspondence):
    programme: Programme
    starts: datetime
    ends: datetime
    suspension: tuple[datetime, datetime] | None = None  # the same for all its stations (19.8)
    has_crossings: bool = False
    unguarded: tuple[str, ...] = ()
    standing: dict[str, list[str]] = {}  # where vehicles stand, and the commands that undo their protection

    @property
    def holder(self) -> str:
        return self.marks[self.opening].name


def _plant(act: Act) -> Plant:
    return act.given(Interlocking).plant


def _programme(act: Act) -> Possession:
    data, (starts, ends) = act.data, period(act.data, "starts", "ends")
    suspension = (
        period(data, "suspension_from", "suspension_to") if data["suspension_from"] or data["suspension_to"] else None
    )
    if suspension and not suspension[0] < starts < ends < suspension[1]:
        en, it = (
            "the works must lie within the suspension (27/2004 18.5, 19.4)",
            "i lavori devono stare nella sospensione (27/2004 18.5, 19.4)",
        )
        raise Declined(Why.DATA, Objection(Text(en, it), "starts"))
    programme = programme_of(_plant(act), data, bool(suspension))
    tracks = (
        Text("both tracks", "entrambi i binari")
        if programme.whole_line
        else say("track {t}", "binario {t}", t=programme.track)
    )
    about = say(
        "possession from {a} to {b}, {t}",
        "interruzione da {a} a {b}, {t}",
        a=programme.ends[0],
        b=programme.ends[1],
        t=tracks,
    )
    case = Possession(
        kind="possession",
        stage="programmed",
        line=data["line"],
        about=about,
        programme=programme,
        starts=starts,
        ends=ends,
    )
    return case.marked(
        "possession", act, suspension=suspension, has_crossings=bool(programme.crossing_posts(_plant(act)))
    )


def _to_all(case: Possession, act: Act, text: Text) -> Possession:
    plant, programme = _plant(act), case.programme
    for station in programme.to_be_told(plant) if programme.is_announced else ():
        case = case.sending(act, station, text, programme.clause(plant, "18.3", "19.5"))
    return case


def _with_hours(case: Possession) -> Text:
    return joined((case.about, f"{format_moment(case.starts)} - {format_moment(case.ends)}"))


def _announce(case: Possession, act: Act) -> Possession:
    if case.suspension and act.at >= case.suspension[0]:
        en, it = (
            "The suspension has begun: it had to be announced before ({c}).",
            "La sospensione è iniziata: andava annunciata prima ({c}).",
        )
        raise Declined(Why.ORDER, say(en, it, c=case.programme.clause(_plant(act), "18.3", "19.5")))
    return _to_all(case.marked("announce", act), act, _with_hours(case))


def _guard_crossings(case: Possession, act: Act) -> Possession:
    posts, guarded = case.programme.crossing_posts(_plant(act)), names_in(act.data["guarded"])
    bare = {name: kind for name, kind in posts.items() if name not in guarded}
    if wrong := [
        *(set(guarded) - posts.keys()),
        *(name for name, kind in bare.items() if kind is not Crossings.FULL_BARRIERS),
    ]:
        en = "the posts are {all}, and only one with full barriers may lack a guard ({c}); see {wrong}"
        it = "i posti sono {all}, e solo con barriere complete può mancare la guardia ({c}); vedere {wrong}"
        raise Declined(Why.DATA, Objection(say(en, it, all=joined(posts), c=PALERMO, wrong=joined(wrong)), "guarded"))
    case = case.marked("guard_crossings", act, unguarded=tuple(bare))
    text = say(
        "No guard at the level-crossing post of {x}.", "Posto di controllo PL di {x} non presenziato.", x=joined(bare)
    )
    return case.sending(act, case.holder, text, PALERMO) if bare else case


def _needs_preparing(case: Possession, _: Person) -> Iterator[Text]:
    if case.programme.is_announced and "announce" not in case.marks:
        yield Text("It has not been announced (27/2004 18.3, 19.5).", "Non è stata annunciata (27/2004 18.3, 19.5).")
    if case.has_crossings and "guard_crossings" not in case.marks:
        yield say("The level crossings have not been seen to ({c}).", "Non si è provveduto ai PL ({c}).", c=PALERMO)


def _take_track(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    if missing := list(lacking(case.programme, signalling)):
        raise Declined(
            Why.ORDER, *(joined((each.text, f"({each.clause})" * bool(each.clause)), " ") for each in missing)
        )
    return signalling.give(case.programme.command("grant", signalling.plant))


def _grant(case: Possession, act: Act) -> Possession:
    text = say("Confirmed: {what}.", "Si conferma: {what}.", what=_with_hours(case))
    return case.marked("grant", act, stage="granted").sending(
        act, case.holder, text, case.programme.clause(_plant(act), "17.7", "19.7")
    )


def _hand_over(case: Possession, act: Act) -> Possession:
    text = say(
        "In force: {what}; holder {name}. The vehicles' way out of {x} is set.",
        "In atto: {what}; titolare {name}. Predisposta l'uscita dei mezzi da {x}.",
        what=_with_hours(case),
        name=case.holder,
        x=act.data["station"],
    )
    return case.marked("hand_over", act).sending(
        act, "Consegne", text, case.programme.clause(_plant(act), "18.2", "19.2")
    )


def _needs_handover(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder(case, person)
    if case.programme.is_announced and "hand_over" not in case.marks:
        yield Text(
            "It is not in the handover notes (27/2004 18.2, 19.2).",
            "Non è riportata nelle consegne (27/2004 18.2, 19.2).",
        )


def _order_vehicles(case: Possession, act: Act) -> Possession:
    if case.suspension and not case.suspension[0] < act.at < case.suspension[1]:
        raise Declined(
            Why.ORDER,
            Text(
                "The line is not closed now (27/2004 18.5, 19.4).", "Non è in atto la sospensione (27/2004 18.5, 19.4)."
            ),
        )
    plant, escort = _plant(act), act.data["recipient"]
    places = [each.station for each in case.programme.span(plant).throughs]
    text = say(
        "Pass the signals of {x} on your own initiative. Make sure of each set of points{marker} before you reach "
        "it. At most {kmh} km/h within a PdS.",
        "Superare d'iniziativa i segnali di {x}. Accertare ogni deviatoio{marker} prima di impegnarlo. Al più {kmh} "
        "km/h nei PdS.",
        x=joined(each.id for each in places),
        marker=Text(", once past the special marker and", ", superato il picchetto speciale e")
        if any(each.remote for each in places)
        else "",
        kmh=plant.rules.work_vehicle_kmh,
    )
    case = case.marked("order_vehicles", act)
    case = case.sending(act, escort, text, case.programme.clause(plant, "17.7, 17.10", "19.7")) if places else case
    pedals = say(
        "At {x}, work the crossings' closing treadles as art. 6/8 IEPL says.",
        "A {x}, impegnare i pedali di chiusura dei PL secondo l'art. 6/8 IEPL.",
        x=joined(case.unguarded),
    )
    return case.sending(act, escort, pedals, PALERMO) if case.unguarded else case


def _protection(case: Possession, act: Act) -> tuple[list[str], list[str]]:
    """The commands that protect standing vehicles, and those that undo them."""
    plant, name = _plant(act), act.data["station"]
    throughs = {
        each.station.id: each for each in case.programme.span(plant).throughs if each.station.id not in case.standing
    }
    if name not in throughs:
        raise Declined(
            Why.DATA, Objection(say("give one of {x}", "indicare uno tra {x}", x=joined(throughs or "-")), "station")
        )
    part = throughs[name].part
    if act.data["means"] == "device":
        circuits = [
            each.id
            for each in plant.circuits.all
            if any(own.holds(part.track, part.end_m) or own.meets(part) for own in each.parts)
        ]
        return [f"fail {each}" for each in circuits], [f"repair {each}" for each in circuits]
    machines = list(dict.fromkeys(each.machine for each in throughs[name].station.points if each.track is part.track))
    if not (act.data["agreed_with"] and machines):
        en, it = (
            "keys need points, and the DCO's agreement (27/2004 17.8)",
            "per le chiavi servono deviatoi, e l'intesa con il DCO (27/2004 17.8)",
        )
        raise Declined(Why.DATA, Objection(Text(en, it), "agreed_with"))
    taking = [f"md {name} on", *(f"take-hand-key {each}" for each in machines), f"md {name} off"]
    return taking, [f"return-hand-key {each}" for each in machines]


def _stand(case: Possession, act: Act) -> Possession:
    return case.marked("stand", act, standing=case.standing | {act.data["station"]: _protection(case, act)[1]})


def _needs_standing(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder(case, person)
    if not case.standing:
        yield Text("No vehicle stands in a PdS.", "Nessun mezzo sosta in un PdS.")


def _clear(case: Possession, act: Act) -> Possession:
    clause = case.programme.clause(_plant(act), "18.4", "19.3")
    if case.standing or not act.data["stabled"]:
        en, it = "All work vehicles must first be stabled ({c}).", "Tutti i mezzi d'opera vanno prima ricoverati ({c})."
        raise Declined(Why.ORDER, say(en, it, c=clause))
    if case.suspension and act.at < case.suspension[1]:
        en, it = (
            "It is sent only after the suspension ends, on {at} ({c}).",
            "Si trasmette solo a sospensione finita, il {at} ({c}).",
        )
        raise Declined(Why.ORDER, say(en, it, at=format_moment(case.suspension[1]), c=clause))
    text = Text(
        "All vehicles are stabled. Traffic may resume.", "Mezzi ricoverati. Nulla osta alla ripresa della circolazione."
    )
    return case.marked("clear", act, stage="cleared").sending(act, _DM, text, clause)


def _reopen(case: Possession, act: Act) -> Possession:
    return _to_all(
        case.marked("reopen", act, stage=ENDED),
        act,
        say("Ended: {what}.", "Riattivazione; cessata: {what}.", what=case.about),
    )


def _tasks(case: Possession, _: Rules) -> Iterator[Task]:
    first, last = case.suspension or (case.starts, case.ends)
    to_do = {
        "programmed": {"announce": case.programme.is_announced, "guard_crossings": case.has_crossings, "grant": True},
        "granted": {"hand_over": case.programme.is_announced, "order_vehicles": True, "clear": True},
        "cleared": {"reopen": True},
    }
    steps = [name for name, is_needed in to_do.get(case.stage, {}).items() if is_needed and name not in case.marks]
    yield from (Task(name, last if name in ("clear", "reopen") else first) for name in steps[:1])


_HOLDERS, _BY_DM, _STATION = (Role.AM, Role.AGENTE), (Role.DM,), Field("station", Text("Station", "Località"))
# fmt: off
POSSESSIONS = Procedure(Possession, "INT", _STAGES, by_name(
    Opening(name="possession", title=Text("Programme a possession", "Programmare un'interruzione"),
        clause="27/2004 17", roles=_HOLDERS, effect=_programme,
        fields=(LINE, *EXTENT, Field("starts", Text("Works begin", "Inizio dei lavori"), "moment"),
            Field("ends", Text("Works end", "Fine dei lavori"), "moment"),
            Field("suspension_from", Text("Line closed from", "Servizio sospeso dalle"), "moment", required=False),
            Field("suspension_to", Text("Line closed until", "Servizio sospeso fino alle"), "moment", required=False),
            NOTE)),
), by_name(
    Step(name="announce", title=Text("Announce it to the stations", "Annunciarla alle stazioni"),
        clause="27/2004 18.3, 19.5", roles=_BY_DM, stages={"programmed"}, effect=_announce),
    Step(name="guard_crossings", title=Text("See to the level crossings", "Provvedere ai passaggi a livello"),
        clause=PALERMO, roles=_BY_DM, stages={"programmed"}, effect=_guard_crossings,
        fields=(Field("guarded", Text("Posts that have a guard", "Posti presenziati"), required=False),)),
    Step(name="grant", title=Text("Confirm the possession", "Confermare l'interruzione"), clause="27/2004 17.2, 17.9",
        roles=_BY_DM, stages={"programmed"}, needs=_needs_preparing, works=_take_track, effect=_grant),
    Step(name="hand_over", title=Text("Write it in the handover notes", "Riportarla nelle consegne"),
        clause="27/2004 18.2, 19.2", roles=_BY_DM, stages={"granted"}, effect=_hand_over,
        fields=(_STATION._replace(label=Text("The vehicles' way out is set at", "Uscita dei mezzi predisposta a")),)),
    Step(name="order_vehicles", title=Text("Give the escorts their orders", "Impartire gli ordini alle scorte"),
        clause="27/2004 17.7, 17.10, 19.7", roles=_HOLDERS, stages={"granted"}, needs=_needs_handover,
        fields=(Field("recipient", Text("Escort", "Agente di scorta")),), effect=_order_vehicles),
    Step(name="stand", title=Text("Vehicles stand in a PdS", "Sosta dei mezzi in un PdS"), clause="27/2004 17.8, 17.11",
        roles=_HOLDERS, stages={"granted"}, needs=needs_the_holder, effect=_stand,
        works=lambda case, act, signalling: signalling.ensure(*_protection(case, act)[0]),
        fields=(_STATION, Field("means", Text("Protected by", "Protetti con"), choices={
                "device": Text("the device that occupies the circuits", "dispositivo di occupazione dei cdb"),
                "keys": Text("taking the points' keys", "ritiro delle chiavi dei deviatoi")}),
            Field("agreed_with", Text("For keys: agreed with", "Per le chiavi: intese con"), required=False))),
    Step(name="move_on", title=Text("The vehicles have moved on", "Fine della sosta dei mezzi"), clause="27/2004 17.8",
        roles=_HOLDERS, stages={"granted"}, needs=_needs_standing,
        works=lambda case, act, signalling: signalling.ensure(*(c for undo in case.standing.values() for c in undo)),
        effect=lambda case, act: case.marked("move_on", act, standing={})),
    Step(name="clear", title=Text("Clear the line for traffic", "Trasmettere il nulla osta"),
        clause="27/2004 18.4, 19.3", roles=_HOLDERS, stages={"granted"}, needs=needs_the_holder, effect=_clear,
        fields=(Field("stabled", Text("All vehicles are stabled", "Tutti i mezzi sono ricoverati"),
            "flag"),)),
    Step(name="reopen", title=Text("Reopen the line", "Riattivare la linea"), clause="27/2004 19.6", roles=_BY_DM,
        stages={"cleared"}, effect=_reopen,
        works=lambda case, act, signalling: signalling.give(case.programme.command("reopen", signalling.plant))),
    Step(name="drop", title=Text("Call it off", "Annullare"), clause="27/2004 17", roles=(*_BY_DM, *_HOLDERS),
        stages={"programmed"}, fields=(NOTE._replace(required=True),),
        effect=lambda case, act: case.marked("drop", act, stage=ENDED)),
), _tasks)
# fmt: on
