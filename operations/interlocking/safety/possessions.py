"""Hazards to people and vehicles in a possession (27/2004)."""

from collections.abc import Iterator

from operations.interlocking import facts
from operations.interlocking.logic import ALWAYS, Formula, all_of, any_of
from operations.interlocking.safety.track_model import Change, Hazard, TrackModel
from operations.interlocking.sections import ThroughTrack
from railway.km import Heading
from railway.station import TrackPart
from scmt_messages.text import Sentence, say

_PROTECTED, _HELD = "possession_protected", "possession_held"

_LET_IN = Sentence("a train is in, or is let into, {place}, which is closed")


def closed_track(model: TrackModel) -> Iterator[Hazard]:
    plant = model.plant
    for section in plant.sections.all:
        is_closed = facts.possessed(section.id) | facts.out_of_service(section.id)
        yield Hazard(_PROTECTED, _LET_IN.fill(place=section.id), is_closed & _admits_a_train(model, section.part))
    for through in plant.sections.through_tracks:
        is_entered = facts.possessed(through.id) & _admits_a_train(model, through.part)
        yield Hazard(_PROTECTED, _LET_IN.fill(place=through.id), is_entered)
    for section in plant.sections.all:
        has_vehicle = any_of(map(facts.failed, circuits_within(model, section.part)))
        reopening = Change(facts.possessed(section.id), False)
        text = say("{place} is reopened with a vehicle on it", place=section.id)
        yield Hazard(_PROTECTED, text, has_vehicle, reopening)
        ways_in = [way for way in model.signalled_ways if any(map(section.part.meets, way.parts))]
        for station in section.ends:
            clears = any_of(way.cleared for way in ways_in if way.signal in plant.signals_of(station))
            is_inhibited = facts.inhibited(f"{station.id} {section.id}")
            text = say("an inhibited signal of {station} clears", station=station.id)
            yield Hazard(_PROTECTED, text, is_inhibited & clears)


def _admits_a_train(model: TrackModel, part: TrackPart) -> Formula:
    ways = (way.in_use for way in model.ways if any(map(part.meets, way.fouled)))
    return any_of([*ways, *map(facts.holds_train, circuits_within(model, part))])


def circuits_within(model: TrackModel, whole: TrackPart) -> Iterator[str]:
    for circuit in model.plant.circuits.all:
        if all(whole.holds(part.track, part.begin_m) and whole.holds(part.track, part.end_m) for part in circuit.parts):
            yield circuit.id


def intermediate_places(model: TrackModel) -> Iterator[Hazard]:
    for station in model.plant.line.stations:
        yield from _thrown(facts.disabled(station.id), [points.machine for points in station.points])
    for through in model.plant.sections.through_tracks:
        yield from _through_track(model, through)


def _through_track(model: TrackModel, through: ThroughTrack) -> Iterator[Hazard]:
    station, place = through.station, through.id
    machines = [points.machine for points in through.points]
    is_permanent = facts.tp(place) | facts.auta(place)
    out_of_service = [facts.out_of_service(side.id) for side in through.sides]
    inhibited = [facts.inhibited(f"{station.id} {side.id}") for side in through.sides]
    facing_sides = {1 if points.facing is Heading.BACKWARD else 0 for points in through.points}

    yield from _thrown(facts.possessed(place) | is_permanent, machines)
    for fact in (facts.tp(place), facts.auta(place)):
        text = say("TP or AutA is removed at {place} between closed tracks", place=place)
        yield Hazard(_HELD, text, all_of(out_of_service), Change(fact, False))
    if station.is_junction:
        pairs = [(out_of_service[side], inhibited[side]) for side in facing_sides]
        yield from _thrown(any_of(map(all_of, pairs)), machines)
        unlocking = Change(facts.junction_locked(place), False)
        text = say("junction {place} is unlocked too soon", place=place)
        yield Hazard(_HELD, text, any_of(map(any_of, pairs)), unlocking)

    if not station.remote:
        devices_set = ALWAYS
    elif not all(map(model.plant.sections.is_double, through.sides)):
        devices_set = all_of(inhibited)
    elif not station.is_junction:
        devices_set = all_of(out_of_service) & is_permanent
    elif facing_sides:
        devices_set = all_of(out_of_service) & any_of(inhibited[side] for side in facing_sides)
    else:
        devices_set = all_of(out_of_service)
    way_set = all_of(facts.detected(name, False) & ~facts.hand_key_out(name) for name in machines)
    granting = Change(facts.possessed(place), True, but_not=facts.whole_line(through.sides[0].id))
    text = say("a possession is granted through {place}, which is not ready", place=place)
    yield Hazard(_HELD, text, ~(way_set & devices_set), granting)

    both_possessed = all_of(facts.possessed(side.id) for side in through.sides)
    text = say("only part of the possession through {place} stands", place=place)
    yield Hazard(_HELD, text, facts.possessed(place) & ~both_possessed)
    for index, side in enumerate(through.sides):
        for device in (out_of_service[index], inhibited[index]):
            text = say("a device of {place} is cancelled during its possession", place=side.id)
            yield Hazard(_HELD, text, facts.possessed(side.id), Change(device, False))


def _thrown(when: Formula, machines: list[str]) -> Iterator[Hazard]:
    """This counts cranking too: 17.8 lets hand keys be taken only to keep the points as they lie."""
    for name in machines:
        for reverse in (False, True):
            text = say("points {points} are thrown while held", points=name)
            yield Hazard(_HELD, text, when, Change(facts.wanted_reverse(name), reverse))
