"""A possession of the line, from its programme to the dispatch that reopens it."""

from __future__ import annotations

from collections.abc import Iterator

from operations.procedures.correspondence import ENDED, needs_the_holder, needs_the_holder_or_the_dm, relief
from operations.procedures.fields import LINE, NOTE, Field, names_in, period
from operations.procedures.possessions.possession import HOLDERS, Possession, plant_of
from operations.procedures.possessions.programme import EXTENT, PALERMO, lacking, programme_of
from operations.procedures.possessions.vehicles import STATION, VEHICLE_STEPS, station_among
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, Objection, Opening, Procedure, Step, StepRefusedError, Task, Why, by_name
from railway.clock import format_moment
from railway.rules import Rules
from railway.station import Crossings
from scmt_messages.text import Text, joined, say

_DM = Role.DM.post
_STAGES = {
    "programmed": Text("programmed", "programmata"),
    "granted": Text("granted", "confermata"),
    "cleared": Text("cleared for traffic", "nulla osta trasmesso"),
    ENDED: Text("ended", "conclusa"),
}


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
        raise StepRefusedError(Why.DATA, Objection(Text(en, it), "starts"))
    programme = programme_of(plant_of(act), data, bool(suspension))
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
        "possession", act, suspension=suspension, has_crossings=bool(programme.crossing_posts(plant_of(act)))
    )


def _to_all(case: Possession, act: Act, text: Text) -> Possession:
    plant, programme = plant_of(act), case.programme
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
        raise StepRefusedError(Why.ORDER, say(en, it, c=case.programme.clause(plant_of(act), "18.3", "19.5")))
    return _to_all(case.marked("announce", act), act, _with_hours(case))


def _guard_crossings(case: Possession, act: Act) -> Possession:
    posts, guarded = case.programme.crossing_posts(plant_of(act)), names_in(act.data["guarded"])
    bare = {name: kind for name, kind in posts.items() if name not in guarded}
    if wrong := [
        *(set(guarded) - posts.keys()),
        *(name for name, kind in bare.items() if kind is not Crossings.FULL_BARRIERS),
    ]:
        en = "the posts are {all}, and only one with full barriers may lack a guard ({c}); see {wrong}"
        it = "i posti sono {all}, e solo con barriere complete può mancare la guardia ({c}); vedere {wrong}"
        raise StepRefusedError(
            Why.DATA, Objection(say(en, it, all=joined(posts), c=PALERMO, wrong=joined(wrong)), "guarded")
        )
    case = case.marked("guard_crossings", act, crossings=posts, unguarded=tuple(bare))
    text = say(
        "No guard at the level-crossing post of {x}.", "Posto di controllo PL di {x} non presenziato.", x=joined(bare)
    )
    return case.sending(act, case.holder.name, text, PALERMO) if bare else case


def _needs_preparing(case: Possession, _: Person) -> Iterator[Text]:
    if case.programme.is_announced and "announce" not in case.marks:
        yield Text("It has not been announced (27/2004 18.3, 19.5).", "Non è stata annunciata (27/2004 18.3, 19.5).")
    if case.has_crossings and "guard_crossings" not in case.marks:
        yield say("The level crossings have not been seen to ({c}).", "Non si è provveduto ai PL ({c}).", c=PALERMO)


def _take_track(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    plant, programme = signalling.plant, case.programme
    case.require_time_left(act)
    untold = set(programme.to_be_told(plant)) - {each.recipient for each in case.dispatches}
    if (programme.is_announced and untold) or programme.crossing_posts(plant) != case.crossings:
        en = "The line file has changed: announce it, and see to the level crossings, again ({c})."
        it = "Il file della linea è cambiato: ripetere l'annuncio e provvedere di nuovo ai PL ({c})."
        raise StepRefusedError(Why.ORDER, say(en, it, c=PALERMO))
    if missing := list(lacking(case.programme, signalling)):
        raise StepRefusedError(
            Why.ORDER, *(joined((each.text, f"({each.clause})" * bool(each.clause)), " ") for each in missing)
        )
    span = programme.span(plant)
    disabled = (each for each in span.stations if each.disabling_device and programme.in_suspension and not each.remote)
    return signalling.give(programme.command("grant", plant)).barring(
        span.id, *(f"enable {each.id}" for each in disabled)
    )


def _free_stations(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    return signalling.unbarring(case.programme.span(signalling.plant).id)


def _give_track_back(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    if case.stage == "programmed":
        return signalling
    return _free_stations(case, act, signalling).give(case.programme.command("reopen", signalling.plant))


def _grant(case: Possession, act: Act) -> Possession:
    text = say("Confirmed: {what}.", "Si conferma: {what}.", what=_with_hours(case))
    return case.marked("grant", act, stage="granted").sending(
        act, case.holder.name, text, case.programme.clause(plant_of(act), "17.7", "19.7")
    )


def _hand_over(case: Possession, act: Act) -> Possession:
    text = say(
        "In force: {what}; holder {name}. The vehicles' way out of {x} is set.",
        "In atto: {what}; titolare {name}. Predisposta l'uscita dei mezzi da {x}.",
        what=_with_hours(case),
        name=case.holder.name,
        x=station_among([each.id for each in case.programme.span(plant_of(act)).stations], act),
    )
    return case.marked("hand_over", act).sending(
        act, "Consegne", text, case.programme.clause(plant_of(act), "18.2", "19.2")
    )


def _clear(case: Possession, act: Act) -> Possession:
    clause = case.programme.clause(plant_of(act), "18.4", "19.3")
    if case.standing or not act.data["stabled"]:
        en, it = "All work vehicles must first be stabled ({c}).", "Tutti i mezzi d'opera vanno prima ricoverati ({c})."
        raise StepRefusedError(Why.ORDER, say(en, it, c=clause))
    if case.suspension and act.at < case.suspension[1]:
        en, it = (
            "It is sent only after the suspension ends, on {at} ({c}).",
            "Si trasmette solo a sospensione finita, il {at} ({c}).",
        )
        raise StepRefusedError(Why.ORDER, say(en, it, at=format_moment(case.suspension[1]), c=clause))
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


def _needs_no_vehicles(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder_or_the_dm(case, person)
    if "order_vehicles" in case.marks:
        en = "Vehicles may be out, so only its holder's clearance ends it (27/2004 18.4, 19.3)."
        yield Text(en, "Possono esserci mezzi in linea: occorre il nulla osta del titolare (27/2004 18.4, 19.3).")


def _drop(case: Possession, act: Act) -> Possession:
    text = say("Called off: {what}.", "Annullata: {what}.", what=case.about)
    dropped = case.marked("drop", act, stage=ENDED)
    if case.stage == "granted":
        dropped = dropped.sending(
            act, _DM if act.by.login == case.holder.login else case.holder.name, text, "27/2004 17"
        )
    return _to_all(dropped, act, text) if "announce" in case.marks else dropped


def _tasks(case: Possession, _: Rules) -> Iterator[Task]:
    first, last = case.suspension or (case.starts, case.ends)
    to_do = {
        "programmed": {"announce": case.programme.is_announced, "guard_crossings": case.has_crossings, "grant": True},
        "granted": {"hand_over": case.programme.is_announced, "order_vehicles": True, "clear": True},
        "cleared": {"reopen": True},
    }
    steps = [name for name, is_needed in to_do.get(case.stage, {}).items() if is_needed and name not in case.marks]
    yield from (Task(name, last if name in ("clear", "reopen") else first) for name in steps[:1])


_BY_DM = (Role.DM,)
# fmt: off
POSSESSIONS = Procedure(Possession, "INT", _STAGES, by_name(
    Opening(name="possession", title=Text("Programme a possession", "Programmare un'interruzione"),
        clause="27/2004 17", roles=HOLDERS, effect=_programme,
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
        fields=(STATION._replace(label=Text("The vehicles' way out is set at", "Uscita dei mezzi predisposta a")),)),
    *VEHICLE_STEPS,
    Step(name="clear", title=Text("Clear the line for traffic", "Trasmettere il nulla osta"),
        clause="27/2004 18.4, 19.3", roles=HOLDERS, stages={"granted"}, needs=needs_the_holder, effect=_clear,
        works=_free_stations,
        fields=(Field("stabled", Text("All vehicles are stabled", "Tutti i mezzi sono ricoverati"),
            "flag"),)),
    Step(name="reopen", title=Text("Reopen the line", "Riattivare la linea"), clause="27/2004 19.6", roles=_BY_DM,
        stages={"cleared"}, works=_give_track_back, effect=_reopen),
    Step(name="drop", title=Text("Call it off", "Annullare"), clause="27/2004 17", roles=(*_BY_DM, *HOLDERS),
        stages={"programmed", "granted"}, fields=(NOTE._replace(required=True),), needs=_needs_no_vehicles,
        works=_give_track_back, effect=_drop),
    *relief(HOLDERS, ("programmed", "granted")),
), _tasks)
# fmt: on
