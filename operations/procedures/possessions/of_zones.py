"""One agent's possession of zones in a station, and the custody of its TI key among several (24/2008 3.2)."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from operations.interlocking import facts as f
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.interlocking.zones import Row, sides_beyond_the_limits
from operations.procedures.correspondence import (
    ENDED,
    Correspondence,
    needs_the_holder,
    needs_the_holder_or_the_dm,
    relief,
)
from operations.procedures.fields import LINE, NOTE, Field, names_in
from operations.procedures.roles import Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import (
    Act,
    Objection,
    Opening,
    Procedure,
    Step,
    StepRefusedError,
    Task,
    Why,
    Worked,
    by_name,
)
from railway.rules import Rules
from railway.station import Station, ZoneRules
from scmt_messages.text import Text, joined, say

CLAUSE = "24/2008 3.2"
_STAGES = {
    "asked": Text("asked for", "richiesta"),
    "stabilised": Text("stabilised, and waiting for TI", "stabilizzata, in attesa della TI"),
    "held": Text("keys held", "chiavi in custodia"),
    "given_back": Text("works over", "lavori terminati"),
    ENDED: Text("ended", "conclusa"),
}


class ZoneWorks(Correspondence):
    station: str
    zones: tuple[str, ...]
    hand_keys: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return ", ".join(self.zones)

    @property
    def ti(self) -> str:
        return f"TI {self.station}"


def _refuse(en: str, it: str, **values: object) -> StepRefusedError:
    return StepRefusedError(Why.ORDER, say(en + " ({clause}).", it + " ({clause}).", clause=CLAUSE, **values))


def _station(plant: Plant, name: str) -> Station:
    return next(each for each in plant.line.stations if each.id == name)


def _ask(act: Act) -> ZoneWorks:
    plant, zones = act.given(Interlocking).plant, tuple(dict.fromkeys(names_in(act.data["zones"])))
    known = {
        zone.id: each.id for each, own in plant.zones_of.items() if each.zone_rules is ZoneRules.ACCM for zone in own
    }
    if not set(zones) <= known.keys() or len({known[zone] for zone in zones}) != 1:
        en, it = (
            "give zones of one station under 24/2008: {known}",
            "indicare zone di un solo PdS con la 24/2008: {known}",
        )
        raise StepRefusedError(Why.DATA, Objection(say(en, it, known=joined(known or "-")), "zones"))
    station = known[zones[0]]
    about = say("zones {z} of {x}", "zone {z} di {x}", z=joined(zones), x=station)
    case = ZoneWorks(kind="zones", stage="asked", line=act.data["line"], about=about, station=station, zones=zones)
    return case.marked("zones", act).sending(
        act, Role.DM.post, joined((about, act.data["work"], act.data["duration"])), CLAUSE
    )


def _stabilise(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    """All are excluded first, since a crossover between two of them need then protect neither."""
    signalling = signalling.ensure(*(f"exclude {zone}" for zone in case.zones))
    for zone in case.zones:
        signalling = signalling.give(f"request {zone}", f"consent {zone}").kept_by(zone, case.holder.login)
    return signalling.kept_by(case.ti, signalling.keeper(case.ti) or case.holder.login)


def _ti(word: str) -> Callable[[ZoneWorks, Act, Signalling], Signalling]:
    def works(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
        _require_keeper(case, act, signalling)
        return signalling.give(f"ti {case.station} {word}")

    return works


def _require_keeper(case: ZoneWorks, act: Act, signalling: Signalling) -> None:
    if signalling.keeper(case.ti) != act.by.login:
        raise _refuse(
            "The TI key is kept by {who}", "La chiave TI è custodita da {who}", who=signalling.keeper(case.ti) or "-"
        )


def _take_keys(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    if signalling.keeper(case.ti) == act.by.login:
        return signalling.ensure(f"ti {case.station} on")
    _require_inhibition(case, signalling)
    return signalling


def _require_inhibition(case: ZoneWorks, signalling: Signalling) -> None:
    if not f.ti(case.station).holds(signalling.state):
        en, it = (
            "{who}, who keeps the TI key, must first make it inhibit",
            "{who}, che custodisce la TI, deve prima attivarla",
        )
        raise _refuse(en, it, who=signalling.keeper(case.ti))


def _require_own(case: ZoneWorks, act: Act, signalling: Signalling, field: str, only_points: bool = False) -> Row:
    """By the table of 3.1."""
    table = signalling.plant.equipment(_station(signalling.plant, case.station))
    rows = {row.name: row for row in table if not only_points or row.name in signalling.plant.network.points}
    if act.data[field] not in rows:
        raise StepRefusedError(
            Why.DATA, Objection(say("give one of {x}", "indicare uno tra {x}", x=joined(rows)), field)
        )
    row = rows[act.data[field]]
    if not row.zones or any(signalling.keeper(zone) != case.holder.login for zone in row.zones):
        raise _refuse(
            "It needs the keys of zones {z}", "Occorrono le chiavi delle zone {z}", z=joined(row.zones or "-")
        )
    _require_inhibition(case, signalling)
    return row


def _work_on(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    """Beyond the shunting limit, the line on that side is out of service, and stays so (3.1)."""
    plant, row = signalling.plant, _require_own(case, act, signalling, "equipment")
    station = _station(plant, case.station)
    parts = [part for each in plant.circuits.all if each.id == row.name for part in each.parts]
    for track, heading in sides_beyond_the_limits(station, parts) if row.out_of_service else ():
        if (section := plant.sections.next_to(station, track, heading)) is None:
            en = "The line beyond must be out of service, and the line file has no station that way on track {t}"
            it = "La linea va posta fuori servizio, e nel file manca una località da quel lato sul binario {t}"
            raise _refuse(en, it, t=track.id)
        if not f.out_of_service(section.id).holds(signalling.state):
            en = "It lies beyond the shunting limit, so {s} must be out of service too"
            raise _refuse(en, "È oltre il picchetto: va posto fuori servizio anche {s}", s=section.id)
        signalling = signalling.barring(case.place, f"in-service {section.id}")
    return signalling


def _machine(act: Act) -> str:
    return act.given(Interlocking).plant.network.points[act.data["points"]].machine


def _take_hand_key(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    _require_own(case, act, signalling, "points", only_points=True)
    plant, points = signalling.plant, signalling.plant.network.points[act.data["points"]]
    tracks = {points.track, plant.network.points[points.mate or points.id].track}
    own = (each for each in plant.sections.throughs if each.station.id == case.station and each.part.track in tracks)
    if any(f.possessed(each.id).holds(signalling.state) for each in own):
        raise _refuse("Work vehicles may run over these points", "Il deviatoio è su un percorso carrelli in atto")
    return signalling.taking_hand_key(points.machine, points.machine)


def _return_hand_keys(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    for machine in case.hand_keys:
        signalling = signalling.unbarring(machine).give(f"return-hand-key {machine}")
    return signalling


def _pass_keys(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    for key in (*case.zones, case.ti):
        signalling = (
            signalling.kept_by(key, act.by.login) if signalling.keeper(key) == case.holder.login else signalling
        )
    return signalling


def _other_holders(case: ZoneWorks, signalling: Signalling) -> list[str]:
    zones = signalling.plant.zones_of[_station(signalling.plant, case.station)]
    return sorted(set(filter(None, (signalling.keeper(zone.id) for zone in zones if zone.id not in case.zones))))


def _hand_over_ti(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    _require_keeper(case, act, signalling)
    if act.data["to"] not in (others := _other_holders(case, signalling)):
        en, it = "give the login of one who holds a zone: {x}", "indicare l'utente di un titolare di zona: {x}"
        raise StepRefusedError(Why.DATA, Objection(say(en, it, x=joined(others or "-")), "to"))
    return signalling.kept_by(case.ti, act.data["to"])


def _give_back(case: ZoneWorks, act: Act, signalling: Signalling) -> Signalling:
    others = _other_holders(case, signalling)
    if case.hand_keys:
        raise _refuse(
            "The hand keys of {p} are still out",
            "Le chiavi dei deviatoi {p} sono ancora estratte",
            p=joined(case.hand_keys),
        )
    if others and signalling.keeper(case.ti) not in others:
        en, it = (
            "Others still work here, so hand the TI key to the last to finish: {x}",
            "Altri lavorano ancora: affidare la TI a chi finisce per ultimo tra {x}",
        )
        raise _refuse(en, it, x=joined(others))
    signalling = signalling.unbarring(case.place)
    for zone in case.zones:
        signalling = signalling.give(f"request-removal {zone}").kept_by(zone, None)
    return signalling if others else signalling.ensure(f"ti {case.station} off").kept_by(case.ti, None)


def _given_back(case: ZoneWorks, act: Act) -> ZoneWorks:
    text = Text(
        "The works are over. Traffic may resume in these zones.",
        "Lavori terminati. Nulla osta alla circolazione nelle zone.",
    )
    told = ", ".join([Role.DM.post, *_other_holders(case, act.given(Worked).after)])
    return case.marked("give_back", act, stage="given_back").sending(act, told, text, CLAUSE)


def _marking(step: str, stage: str | None = None) -> Callable[[ZoneWorks, Act], ZoneWorks]:
    return lambda case, act: case.marked(step, act, stage=stage or case.stage)


def _tasks(case: ZoneWorks, _: Rules) -> Iterator[Task]:
    awaited = {"asked": "consent", "stabilised": "take_keys", "held": "give_back", "given_back": "consent_removal"}
    yield from (Task(step) for stage, step in awaited.items() if stage == case.stage)


def _own(
    name: str,
    title: Text,
    works: Callable[[ZoneWorks, Act, Signalling], Signalling],
    *fields: Field,
    effect: Callable[[ZoneWorks, Act], ZoneWorks] | None = None,
    stages: tuple[str, ...] = ("held",),
) -> Step[ZoneWorks]:
    """A step of the holder's."""
    return Step(
        name=name, title=title, clause=CLAUSE, roles=(Role.AM,), stages=stages, fields=fields, needs=needs_the_holder,
        works=works, effect=effect or _marking(name),
    )  # fmt: skip


# fmt: off
ZONES = Procedure(ZoneWorks, "ZON", _STAGES, by_name(
    Opening(name="zones", title=Text("Ask for a station's zones", "Richiedere zone di un PdS"), clause=CLAUSE,
        roles=(Role.AM,), effect=_ask, fields=(LINE, Field("zones", Text("Zones", "Zone"), example="pari-1, pari-2"),
            Field("work", Text("The work", "Operazioni")), Field("duration", Text("For about", "Durata presumibile")))),
), by_name(
    Step(name="consent", title=Text("Consent to the exclusion", "Consentire l'esclusione"), clause=CLAUSE,
        roles=(Role.DM,), stages={"asked"}, works=_stabilise, effect=_marking("consent", "stabilised")),
    _own("take_keys", Text("Take the keys, under TI", "Prendere le chiavi, con TI attiva"), _take_keys,
        effect=_marking("take_keys", "held"), stages=("stabilised",)),
    _own("work_on", Text("Work on a piece of equipment", "Lavorare su un ente"), _work_on,
        Field("equipment", Text("Points, signal or circuit", "Deviatoio, segnale o cdb"))),
    _own("take_hand_key", Text("Take a hand key", "Estrarre una chiave di manovra a mano"), _take_hand_key,
        Field("points", Text("Points", "Deviatoio")),
        effect=lambda case, act: case.marked("take_hand_key", act, hand_keys=(*case.hand_keys, _machine(act)))),
    _own("return_hand_keys", Text("Put the hand keys back", "Reinserire le chiavi di manovra a mano"),
        _return_hand_keys,
        effect=lambda case, act: case.marked("return_hand_keys", act, hand_keys=())),
    _own("lift_ti", Text("Put TI back in, for another zone", "Reinserire la TI, per un'altra zona"), _ti("off")),
    _own("restore_ti", Text("Make TI inhibit again", "Riattivare l'inibizione della TI"), _ti("on")),
    _own("hand_over_ti", Text("Hand over the TI key", "Affidare la chiave TI"), _hand_over_ti,
        Field("to", Text("To (login)", "A (nome utente)")), Field("agreed_with", Text("Agreed with", "Intese con"))),
    _own("give_back", Text("Give the zones back", "Restituire le zone"), _give_back, effect=_given_back,
        stages=("stabilised", "held")),
    Step(name="consent_removal", title=Text("Include the zones", "Includere le zone"), clause="24/2008 2.5",
        roles=(Role.DM,), stages={"given_back"}, effect=_marking("consent_removal", ENDED),
        works=lambda case, act, signalling: signalling.give(*(f"consent-removal {zone}" for zone in case.zones))),
    Step(name="drop", title=Text("Call it off", "Annullare"), clause=CLAUSE, roles=(Role.DM, Role.AM), stages={"asked"},
        fields=(NOTE._replace(required=True),), needs=needs_the_holder_or_the_dm, effect=_marking("drop", ENDED)),
    *relief((Role.AM,), ("stabilised", "held"), _pass_keys),
), _tasks)
# fmt: on
