"""Work vehicles in a possession: their escorts' orders, and their protection while they stand in a PdS."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from operations.interlocking import facts as f
from operations.interlocking.closures import Closures
from operations.interlocking.conditions import Conditions
from operations.procedures.correspondence import needs_the_holder
from operations.procedures.fields import Field
from operations.procedures.possessions.possession import HOLDERS, Possession, plant_of
from operations.procedures.possessions.programme import PALERMO
from operations.procedures.roles import Person
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, Objection, Step, StepRefusedError, Why, Worked
from scmt_messages.text import Text, joined, say

STATION = Field("station", Text("Station", "Località"))


def station_among(names: Collection[str], act: Act) -> str:
    if act.data["station"] not in names:
        raise StepRefusedError(
            Why.DATA, Objection(say("give one of {x}", "indicare uno tra {x}", x=joined(names or "-")), "station")
        )
    return act.data["station"]


def _needs_handover(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder(case, person)
    if case.programme.is_announced and "hand_over" not in case.marks:
        yield Text(
            "It is not in the handover notes (27/2004 18.2, 19.2).",
            "Non è riportata nelle consegne (27/2004 18.2, 19.2).",
        )


def _order_vehicles(case: Possession, act: Act) -> Possession:
    if case.suspension and not case.suspension[0] < act.at < case.suspension[1]:
        raise StepRefusedError(
            Why.ORDER,
            Text(
                "The line is not closed now (27/2004 18.5, 19.4).", "Non è in atto la sospensione (27/2004 18.5, 19.4)."
            ),
        )
    case.require_time_left(act)
    plant, escort = plant_of(act), act.data["recipient"]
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


def _require_keys_in(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    closures = Closures(signalling.plant, Conditions())
    passed = (each for each in case.programme.span(signalling.plant).throughs if each.station.id not in case.standing)
    machines = (machine.id for each in passed for machine in closures.machines(each))
    if out := [name for name in machines if f.hand_key_out(name).holds(signalling.state)]:
        en, it = (
            "The hand keys of {p} must be put back (24/2008 3.2).",
            "Vanno reinserite le chiavi dei deviatoi {p} (24/2008 3.2).",
        )
        raise StepRefusedError(Why.ORDER, say(en, it, p=joined(out)))
    return signalling


def _needs_orders(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder(case, person)
    if "order_vehicles" not in case.marks:
        yield Text("The escorts have no orders (27/2004 17.7).", "Le scorte non hanno ordini (27/2004 17.7).")


def _protection(case: Possession, act: Act) -> tuple[str, list[str]]:
    """The track of the PdS, and its circuits or its point machines."""
    plant = plant_of(act)
    throughs = {each.station.id: each for each in case.programme.span(plant).throughs}
    through = throughs[station_among([name for name in throughs if name not in case.standing], act)]
    part = through.part
    if act.data["means"] == "device":
        circuits = plant.circuits.all
        return through.id, [
            c.id for c in circuits if any(p.holds(part.track, part.end_m) or p.meets(part) for p in c.parts)
        ]
    machines = list(dict.fromkeys(each.machine for each in through.station.points if each.track is part.track))
    if not (act.data["agreed_with"] and machines):
        en = "keys need points, and the DCO's agreement (27/2004 17.8)"
        it = "per le chiavi servono deviatoi, e l'intesa con il DCO (27/2004 17.8)"
        raise StepRefusedError(Why.DATA, Objection(Text(en, it), "agreed_with"))
    return through.id, machines


def _protect(case: Possession, act: Act, signalling: Signalling) -> tuple[Signalling, list[str]]:
    """With the commands that undo it. A circuit that had failed before stays failed after."""
    (place, names), station = _protection(case, act), act.data["station"]
    if act.data["means"] == "device":
        sound = [name for name in names if not f.failed(name).holds(signalling.state)]
        occupied = signalling.give(*(f"fail {name}" for name in sound))
        return occupied.barring(place, *(f"repair {name}" for name in names)), [f"repair {name}" for name in sound]
    needs_md = not f.md(station).holds(signalling.state)
    signalling = signalling.give(*[f"md {station} on"] * needs_md)
    for name in names:
        signalling = signalling.taking_hand_key(place, name)
    return signalling.give(*[f"md {station} off"] * needs_md), [f"return-hand-key {name}" for name in names]


def _stand(case: Possession, act: Act) -> Possession:
    undo = _protect(case, act, act.given(Worked).before)[1]
    return case.marked("stand", act, standing=case.standing | {act.data["station"]: undo})


def _needs_standing(case: Possession, person: Person) -> Iterator[Text]:
    yield from needs_the_holder(case, person)
    if not case.standing:
        yield Text("No vehicle stands in a PdS.", "Nessun mezzo sosta in un PdS.")


def _unprotect(case: Possession, act: Act, signalling: Signalling) -> Signalling:
    station = station_among(case.standing, act)
    return signalling.unbarring(f"{station} {case.programme.track}").give(*case.standing[station])


def _move_on(case: Possession, act: Act) -> Possession:
    others = {name: undo for name, undo in case.standing.items() if name != act.data["station"]}
    return case.marked("move_on", act, standing=others)


# fmt: off
VEHICLE_STEPS = (
    Step(name="order_vehicles", title=Text("Give the escorts their orders", "Impartire gli ordini alle scorte"),
        clause="27/2004 17.7, 17.10, 19.7", roles=HOLDERS, stages={"granted"}, needs=_needs_handover,
        fields=(Field("recipient", Text("Escort", "Agente di scorta")),), works=_require_keys_in,
        effect=_order_vehicles),
    Step(name="stand", title=Text("Vehicles stand in a PdS", "Sosta dei mezzi in un PdS"), clause="27/2004 17.8, 17.11",
        roles=HOLDERS, stages={"granted"}, needs=_needs_orders, effect=_stand,
        works=lambda case, act, signalling: _protect(case, act, signalling)[0],
        fields=(STATION, Field("means", Text("Protected by", "Protetti con"), choices={
                "device": Text("the device that occupies the circuits", "dispositivo di occupazione dei cdb"),
                "keys": Text("taking the points' keys", "ritiro delle chiavi dei deviatoi")}),
            Field("agreed_with", Text("For keys: agreed with", "Per le chiavi: intese con"), required=False))),
    Step(name="move_on", title=Text("The vehicles have moved on", "Fine della sosta dei mezzi"), clause="27/2004 17.8",
        roles=HOLDERS, stages={"granted"}, needs=_needs_standing, fields=(STATION,), works=_unprotect, effect=_move_on),
)
# fmt: on
