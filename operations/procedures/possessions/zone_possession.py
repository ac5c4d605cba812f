"""One agent's possession of zones in a station, and the custody of its TI key among several (24/2008 3.2)."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from operations.interlocking import facts
from operations.interlocking.plant import Plant
from operations.interlocking.zones import POINTS, ExclusionRow, sides_beyond_the_limits
from operations.procedures.correspondence import ENDED, Correspondence, plant_of, relief_steps, withdrawal_step
from operations.procedures.fields import LINE, REQUIRED_NOTE, Field, FieldError, split_names
from operations.procedures.roles import Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Opening, Procedure, Step, StepInput, Task, by_name, not_now
from railway.rules import Rules
from railway.station import Station, ZoneRules
from scmt_messages.text import Sentence, Text, joined, say, say_in

CLAUSE = "24/2008 3.2"
_STAGES = {
    "asked": say("asked for"),
    "stabilised": say("stabilised, and waiting for TI"),
    "held": say("keys held"),
    "given_back": say("works over"),
    ENDED: say_in("a possession", "ended"),
}


_NOT_INHIBITING = Sentence("{who}, who keeps the TI key, must first make it inhibit ({clause}).")
_NO_STATION_BEYOND = Sentence(
    "The line beyond must be out of service, and the line file has no station that way on track {track} ({clause})."
)
_STILL_IN_SERVICE = Sentence("It lies beyond the shunting limit, so {section} must be out of service too ({clause}).")
_OTHER_BOUNDS = Sentence(
    "The bounds of {zones} have changed since they were asked for. End this case, and ask again for the zones that "
    "`scmt station` now lists."
)
_OTHERS_AT_WORK = Sentence("Others still work here, so hand the TI key to the last to finish: {holders} ({clause}).")


class ZoneWorks(Correspondence):
    station: str
    zones: tuple[str, ...]
    hand_keys: tuple[str, ...] = ()
    bounds: tuple[str, ...] = ()  # of its zones when they were asked for; earlier releases kept none

    @property
    def place(self) -> str:
        return ", ".join(self.zones)

    @property
    def ti_key(self) -> str:
        return f"TI {self.station}"


def _station(plant: Plant, name: str) -> Station:
    return next(station for station in plant.line.stations if station.id == name)


def _bounds(plant: Plant, zones: Iterable[str]) -> tuple[str, ...]:
    return tuple(str(part) for name in zones if name in plant.zones for part in plant.zones[name].parts)


def _moved_zones(case: ZoneWorks, plant: Plant) -> set[str]:
    return {zone.id for zone in plant.moved_zones[_station(plant, case.station)]}


def _require_same_bounds(case: ZoneWorks, signalling: Signalling, zones: Iterable[str]) -> None:
    """What a zone protected when an earlier release excluded it may not be what its name means now."""
    moved = _moved_zones(case, signalling.plant)
    if stale := [name for name in zones if name in moved and facts.former_bounds(name).holds(signalling.state)]:
        raise not_now(_OTHER_BOUNDS.fill(zones=joined(stale)))


def _ask(act: StepInput) -> ZoneWorks:
    zones = tuple(dict.fromkeys(split_names(act.data["zones"])))
    station_of: dict[str, str] = {}
    for station, own_zones in plant_of(act).zones_of.items():
        if station.zone_rules is ZoneRules.ACCM:
            station_of |= {zone.id: station.id for zone in own_zones}
    if not set(zones) <= station_of.keys() or len({station_of[zone] for zone in zones}) != 1:
        text = say("give zones of one station under 24/2008: {known}", known=joined(station_of or "-"))
        raise FieldError(text, "zones")
    name = station_of[zones[0]]
    about = say("zones {zones} of {station}", zones=joined(zones), station=name)
    case = ZoneWorks(kind="zones", stage="asked", line=act.data["line"], about=about, station=name, zones=zones)
    request = joined((about, act.data["work"], act.data["duration"]))
    case = case.with_mark("zones", act, bounds=_bounds(plant_of(act), zones))
    return case.with_dispatch(act, Role.DM.post, request, CLAUSE)


def _stabilise(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    """All the zones are excluded first, so that a crossover between two of them need not be normal."""
    if case.bounds:
        has_changed = not set(case.bounds) <= set(_bounds(signalling.plant, case.zones))
    else:
        has_changed = not _moved_zones(case, signalling.plant).isdisjoint(case.zones)
    if has_changed:
        raise not_now(_OTHER_BOUNDS.fill(zones=joined(case.zones)))
    signalling = signalling.ensure(*(f"exclude {zone}" for zone in case.zones))
    for zone in case.zones:
        signalling = signalling.give(f"request {zone}", f"consent {zone}").with_keeper(zone, case.holder.login)
    return signalling.with_keeper(case.ti_key, signalling.keeper(case.ti_key) or case.holder.login)


def _turn_ti(position: str, case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    _require_keeper(case, act, signalling)
    return signalling.give(f"ti {case.station} {position}")


def _require_keeper(case: ZoneWorks, act: StepInput, signalling: Signalling) -> None:
    if signalling.keeper(case.ti_key) != act.by.login:
        text = say("The TI key is kept by {who} ({clause}).", who=signalling.keeper(case.ti_key) or "-", clause=CLAUSE)
        raise not_now(text)


def _take_keys(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    _require_same_bounds(case, signalling, case.zones)
    if signalling.keeper(case.ti_key) == act.by.login:
        return signalling.ensure(f"ti {case.station} on")
    _require_inhibition(case, signalling)
    return signalling


def _require_inhibition(case: ZoneWorks, signalling: Signalling) -> None:
    if not facts.ti(case.station).holds(signalling.state):
        raise not_now(_NOT_INHIBITING.fill(who=signalling.keeper(case.ti_key), clause=CLAUSE))


def _require_zones_held(case: ZoneWorks, act: StepInput, signalling: Signalling, field: str) -> list[ExclusionRow]:
    """The holder must have every zone that the table of 3.1 gives for the equipment in `field`. Return its rows.

    Points, a signal and a circuit may share a name. He then needs the zones of all, since any may be meant.
    """
    plant = signalling.plant
    table = plant.equipment(_station(plant, case.station))
    if field == "points":
        table = [row for row in table if row.kind == POINTS]
    rows = [row for row in table if row.name == act.data[field]]
    if not rows:
        raise FieldError(say("give one of {known}", known=joined(dict.fromkeys(row.name for row in table))), field)
    zones = list(dict.fromkeys(zone for row in rows for zone in row.zones))
    _require_same_bounds(case, signalling, dict.fromkeys([*case.zones, *zones]))
    if not all(row.zones for row in rows) or any(signalling.keeper(zone) != case.holder.login for zone in zones):
        text = say("It needs the keys of zones {zones} ({clause}).", zones=joined(zones or "-"), clause=CLAUSE)
        raise not_now(text)
    _require_inhibition(case, signalling)
    return rows


def _work_on(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    """For equipment beyond the shunting limit, the line on that side must be out of service, and stay so (3.1)."""
    rows = _require_zones_held(case, act, signalling, "equipment")
    plant = signalling.plant
    station = _station(plant, case.station)
    for track, heading in sides_beyond_the_limits(station, [part for row in rows for part in row.parts]):
        section = plant.sections.next_to(station, track, heading)
        if section is None:
            raise not_now(_NO_STATION_BEYOND.fill(track=track.id, clause=CLAUSE))
        if not facts.out_of_service(section.id).holds(signalling.state):
            raise not_now(_STILL_IN_SERVICE.fill(section=section.id, clause=CLAUSE))
        signalling = signalling.bar(case.place, f"in-service {section.id}")
    return signalling


def _take_hand_key(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    _require_zones_held(case, act, signalling, "points")
    plant = signalling.plant
    points = plant.network.points[act.data["points"]]
    tracks = {points.track, plant.network.points[points.mate or points.id].track}
    for through in plant.sections.through_tracks_of(_station(plant, case.station)):
        if through.part.track in tracks and facts.possessed(through.id).holds(signalling.state):
            raise not_now(say("Work vehicles may run over these points ({clause}).", clause=CLAUSE))
    return signalling.take_hand_key(points.machine, points.machine)


def _record_hand_key(case: ZoneWorks, act: StepInput) -> ZoneWorks:
    machine = plant_of(act).network.points[act.data["points"]].machine
    return case.with_mark("take_hand_key", act, hand_keys=(*case.hand_keys, machine))


def _return_hand_keys(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    for machine in case.hand_keys:
        signalling = signalling.unbar(machine).give(f"return-hand-key {machine}")
    return signalling


def _pass_keys(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    for key in (*case.zones, case.ti_key):
        if signalling.keeper(key) == case.holder.login:
            signalling = signalling.with_keeper(key, act.by.login)
    return signalling


def _other_holders(case: ZoneWorks, signalling: Signalling) -> list[str]:
    zones = signalling.plant.zones_of[_station(signalling.plant, case.station)]
    names = {zone.id for zone in zones} | _moved_zones(case, signalling.plant)
    keepers = {signalling.keeper(name) for name in names if name not in case.zones}
    return sorted(keeper for keeper in keepers if keeper)


def _hand_over_ti(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    _require_keeper(case, act, signalling)
    others = _other_holders(case, signalling)
    if act.data["to"] not in others:
        raise FieldError(say("give the login of one who holds a zone: {known}", known=joined(others or "-")), "to")
    return signalling.with_keeper(case.ti_key, act.data["to"])


def _give_back(case: ZoneWorks, act: StepInput, signalling: Signalling) -> Signalling:
    others = _other_holders(case, signalling)
    # A key of these zones may have been taken in another case, or under MD.
    in_zones = (machine.id for zone in case.zones for machine in signalling.plant.hand_keys_of(zone))
    taken = (name for name in in_zones if facts.hand_key_out(name).holds(signalling.state))
    if keys_out := dict.fromkeys([*case.hand_keys, *taken]):
        text = say("The hand keys of {points} are still out ({clause}).", points=joined(keys_out), clause=CLAUSE)
        raise not_now(text)
    if others and signalling.keeper(case.ti_key) not in others:
        raise not_now(_OTHERS_AT_WORK.fill(holders=joined(others), clause=CLAUSE))
    signalling = signalling.unbar(case.place)
    for zone in case.zones:
        signalling = signalling.give(f"request-removal {zone}").with_keeper(zone, None)
    return signalling if others else signalling.ensure(f"ti {case.station} off").with_keeper(case.ti_key, None)


def _report_works_over(case: ZoneWorks, act: StepInput) -> ZoneWorks:
    text = say("The works are over. Traffic may resume in these zones.")
    recipients = ", ".join([Role.DM.post, *_other_holders(case, act.evidence_of(Signalling))])
    return case.with_mark("give_back", act, stage="given_back").with_dispatch(act, recipients, text, CLAUSE)


def _marking(step: str, stage: str | None = None) -> Callable[[ZoneWorks, StepInput], ZoneWorks]:
    """The effect of a step that only leaves its mark, and perhaps moves the case to a stage."""
    return lambda case, act: case.with_mark(step, act, stage=stage or case.stage)


def _tasks(case: ZoneWorks, _: Rules) -> Iterator[Task]:
    awaited = {"asked": "consent", "stabilised": "take_keys", "held": "give_back", "given_back": "consent_removal"}
    if case.stage in awaited:
        yield Task(awaited[case.stage])


def _holder_step(
    name: str,
    title: Text,
    works: Callable[[ZoneWorks, StepInput, Signalling], Signalling],
    *fields: Field,
    effect: Callable[[ZoneWorks, StepInput], ZoneWorks] | None = None,
    stages: tuple[str, ...] = ("held",),
) -> Step[ZoneWorks]:
    return Step(
        name=name, title=title, clause=CLAUSE, roles=(Role.AM,), stages=stages, fields=fields,
        needs=ZoneWorks.needs_the_holder, works=works, effect=effect or _marking(name),
    )  # fmt: skip


# fmt: off
ZONES = Procedure(ZoneWorks, "ZON", _STAGES, by_name(
    Opening(name="zones", title=say("Ask for a station's zones"), clause=CLAUSE, roles=(Role.AM,), effect=_ask,
        fields=(LINE, Field("zones", say("Zones"), example="pari-1, pari-2"),
            Field("work", say("The work")), Field("duration", say("For about")))),
), by_name(
    Step(name="consent", title=say("Consent to the exclusion"), clause=CLAUSE, roles=(Role.DM,), stages={"asked"},
        works=_stabilise, effect=_marking("consent", "stabilised")),
    _holder_step("take_keys", say("Take the keys, under TI"), _take_keys, effect=_marking("take_keys", "held"),
        stages=("stabilised",)),
    _holder_step("work_on", say("Work on a piece of equipment"), _work_on,
        Field("equipment", say("Points, signal or circuit"))),
    _holder_step("take_hand_key", say("Take a hand key"), _take_hand_key, Field("points", say_in("one set", "Points")),
        effect=_record_hand_key),
    _holder_step("return_hand_keys", say("Put the hand keys back"), _return_hand_keys,
        effect=lambda case, act: case.with_mark("return_hand_keys", act, hand_keys=())),
    _holder_step("lift_ti", say("Put TI back in, for another zone or a tratto di invio"), partial(_turn_ti, "off")),
    _holder_step("restore_ti", say("Make TI inhibit again"), partial(_turn_ti, "on")),
    _holder_step("hand_over_ti", say("Hand over the TI key"), _hand_over_ti, Field("to", say("To (login)")),
        Field("agreed_with", say("Agreed with"))),
    _holder_step("give_back", say("Give the zones back"), _give_back, effect=_report_works_over,
        stages=("stabilised", "held")),
    Step(name="consent_removal", title=say("Include the zones"), clause="24/2008 2.5", roles=(Role.DM,),
        stages={"given_back"}, effect=_marking("consent_removal", ENDED),
        works=lambda case, act, signalling: signalling.give(*(f"consent-removal {zone}" for zone in case.zones))),
    Step(name="drop", title=say("Call it off"), clause=CLAUSE, roles=(Role.DM, Role.AM), stages={"asked"},
        fields=(REQUIRED_NOTE,), needs=ZoneWorks.needs_the_holder_or_the_dm, effect=_marking("drop", ENDED)),
    *relief_steps((Role.AM,), ("stabilised", "held"), _pass_keys),
    withdrawal_step({"asked"}),
), _tasks)
# fmt: on
