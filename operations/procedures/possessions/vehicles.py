"""Work vehicles in a possession: their escorts' orders, and their protection in a PdS (27/2004 17.7 to 17.11)."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from operations.interlocking import facts
from operations.interlocking.plant import Plant
from operations.interlocking.sections import ThroughTrack
from operations.procedures.correspondence import plant_of
from operations.procedures.fields import Field, FieldError
from operations.procedures.possessions.possession import HOLDERS, Possession
from operations.procedures.possessions.programme import PALERMO_NOTICE
from operations.procedures.roles import Person
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Step, StepInput, not_now
from scmt_messages.text import Sentence, Text, joined, say

STATION = Field("station", say("Station"))

_LOCAL_ORDERS = Sentence(
    "Pass the signals of {stations} on your own initiative. Make sure of each set of points before you reach it. At "
    "most {kmh} km/h within a PdS."
)
_REMOTE_ORDERS = Sentence(
    "Pass the signals of {stations} on your own initiative. Make sure of each set of points, once past the special "
    "marker and before you reach it. At most {kmh} km/h within a PdS."
)
_WORK_TREADLES = Sentence("At {posts}, work the crossings' closing treadles as art. 6/8 IEPL says.")


def chosen_station(names: Collection[str], act: StepInput) -> str:
    """The step's `station` field, which must be one of these."""
    if act.data["station"] not in names:
        raise FieldError(say("give one of {known}", known=joined(names or "-")), "station")
    return act.data["station"]


def _needs_handover(case: Possession, person: Person) -> Iterator[Text]:
    yield from case.needs_the_holder(person)
    if case.programme.is_announced and "hand_over" not in case.marks:
        yield say("It is not in the handover notes (27/2004 18.2, 19.2).")


def _order_vehicles(case: Possession, act: StepInput) -> Possession:
    if case.suspension and not case.suspension[0] < act.at < case.suspension[1]:
        raise not_now(say("The line is not closed now (27/2004 18.5, 19.4)."))
    case.require_time_left(act)
    plant = plant_of(act)
    escort = act.data["recipient"]
    stations = [through.station for through in case.programme.span(plant).through_tracks]
    case = case.with_mark("order_vehicles", act)
    if stations:
        orders = _REMOTE_ORDERS if any(station.remote for station in stations) else _LOCAL_ORDERS
        text = orders.fill(stations=joined(station.id for station in stations), kmh=plant.rules.work_vehicle_kmh)
        case = case.with_dispatch(act, escort, text, case.programme.clause(plant, "17.7, 17.10", "19.7"))
    if case.unguarded:
        case = case.with_dispatch(act, escort, _WORK_TREADLES.fill(posts=joined(case.unguarded)), PALERMO_NOTICE)
    return case


def _without_vehicles(case: Possession, plant: Plant) -> dict[str, ThroughTrack]:
    """The possession's through tracks on which no vehicles stand, by station."""
    through_tracks = case.programme.span(plant).through_tracks
    return {through.station.id: through for through in through_tracks if through.station.id not in case.standing}


def _require_keys_in(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    plant = signalling.plant
    through_tracks = _without_vehicles(case, plant).values()
    machines = (machine.id for through in through_tracks for machine in plant.machines_along(through))
    if keys_out := [name for name in machines if facts.hand_key_out(name).holds(signalling.state)]:
        raise not_now(say("The hand keys of {points} must be put back (24/2008 3.2).", points=joined(keys_out)))
    return signalling


def _needs_orders(case: Possession, person: Person) -> Iterator[Text]:
    yield from case.needs_the_holder(person)
    if "order_vehicles" not in case.marks:
        yield say("The escorts have no orders (27/2004 17.7).")


def _protect(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    through_tracks = _without_vehicles(case, signalling.plant)
    through = through_tracks[chosen_station(through_tracks, act)]
    if act.data["means"] == "device":
        return _occupy_circuits(through, signalling)
    if not (act.data["agreed_with"] and through.points):
        raise FieldError(say("keys need points, and the DCO's agreement (27/2004 17.8)"), "agreed_with")
    return _take_hand_keys(through, signalling)


def _occupy_circuits(through: ThroughTrack, signalling: Signalling) -> Signalling:
    """A circuit that had failed before is not repaired when the vehicles move on."""
    extent = through.part
    circuits = [
        circuit.id
        for circuit in signalling.plant.circuits.all
        if any(part.holds(extent.track, extent.end_m) or part.meets(extent) for part in circuit.parts)
    ]
    sound = [name for name in circuits if not facts.failed(name).holds(signalling.state)]
    signalling = signalling.give(*(f"fail {name}" for name in sound))
    extended = signalling.plant.circuits.extended
    wholes = [whole.id for whole in extended if any(piece.id in circuits for piece in whole.pieces)]
    signalling = signalling.bar(through.id, *(f"repair {name}" for name in (*circuits, *wholes)))
    return replace(signalling, undo=tuple(f"repair {name}" for name in sound))


def _take_hand_keys(through: ThroughTrack, signalling: Signalling) -> Signalling:
    """MD frees the keys, and is then left as it was."""
    station = through.station.id
    machines = dict.fromkeys(points.machine for points in through.points)
    had_md = facts.md(station).holds(signalling.state)
    signalling = signalling.ensure(f"md {station} on")
    for name in machines:
        signalling = signalling.take_hand_key(through.id, name)
    if not had_md:
        signalling = signalling.give(f"md {station} off")
    return replace(signalling, undo=tuple(f"return-hand-key {name}" for name in machines))


def _stand(case: Possession, act: StepInput) -> Possession:
    undo = list(act.evidence_of(Signalling).undo)
    return case.with_mark("stand", act, standing=case.standing | {act.data["station"]: undo})


def _needs_standing(case: Possession, person: Person) -> Iterator[Text]:
    yield from case.needs_the_holder(person)
    if not case.standing:
        yield say("No vehicle stands in a PdS.")


def _unprotect(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    station = chosen_station(case.standing, act)
    return signalling.unbar(f"{station} {case.programme.track}").give(*case.standing[station])


def _move_on(case: Possession, act: StepInput) -> Possession:
    others = {name: undo for name, undo in case.standing.items() if name != act.data["station"]}
    return case.with_mark("move_on", act, standing=others)


# fmt: off
VEHICLE_STEPS = (
    Step(name="order_vehicles", title=say("Give the escorts their orders"), clause="27/2004 17.7, 17.10, 19.7",
        roles=HOLDERS, stages={"granted"}, needs=_needs_handover, fields=(Field("recipient", say("Escort")),),
        works=_require_keys_in, effect=_order_vehicles),
    Step(name="stand", title=say("Vehicles stand in a PdS"), clause="27/2004 17.8, 17.11", roles=HOLDERS,
        stages={"granted"}, needs=_needs_orders, works=_protect, effect=_stand,
        fields=(STATION, Field("means", say("Protected by"), choices={
                "device": say("the device that occupies the circuits"),
                "keys": say("taking the points' keys")}),
            Field("agreed_with", say("For keys: agreed with"), required=False))),
    Step(name="move_on", title=say("The vehicles have moved on"), clause="27/2004 17.8", roles=HOLDERS,
        stages={"granted"}, needs=_needs_standing, fields=(STATION,), works=_unprotect, effect=_move_on),
)
# fmt: on
