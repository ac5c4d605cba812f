"""The commands of 27/2004 17 to 19: preparing a possession over several sections, granting it and ending it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from operations.interlocking import facts as f
from operations.interlocking.closures import inhibited, is_permanent
from operations.interlocking.conditions import Conditions, declared, precondition
from operations.interlocking.logic import (
    ALWAYS,
    Actor,
    Condition,
    Fact,
    Formula,
    Outcome,
    Transition,
    all_of,
    any_of,
    none_of,
)
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules, command, switch
from operations.interlocking.route_rules import locks_of
from operations.interlocking.sections import Section, Span, Through
from railway.km import Heading
from railway.station import Part, Station, ZoneRules
from scmt_messages.text import say


class PossessionRules:
    def __init__(self, plant: Plant, points: PointRules, need: Conditions) -> None:
        self._plant, self._points, self._need = plant, points, need
        self._sections, self._closures = plant.sections, points.closures

    def transitions(self) -> Iterator[Transition]:
        for section in self._sections.all:
            yield from self._devices(section)
        for through in (each for each in self._sections.throughs if each.station.v408):
            if through.station.is_junction:
                yield self._junction_release(through)
            elif not self._closures.is_single(through):
                yield from self._permanent_routes(through)
        for station in (each for each in self._plant.line.stations if each.disabling_device):
            yield switch(f"disable {station.id}", f.disabled(station.id), True)
            yield switch(f"enable {station.id}", f.disabled(station.id), False)
        for span in self._sections.spans():
            yield from self._possession("", span.id, [span])
            if (beside := self._sections.beside(span)) and span.throughs:
                yield from self._possession("-line", span.id, [span, *beside])

    def _devices(self, section: Section) -> Iterator[Transition]:
        """The out-of-service device, and the inhibition of signals at each end."""
        stays = list(self._need("possession_stands", section.id, ~f.possessed(section.id)))
        has_v408 = any(station.v408 for station in section.ends) and self._sections.is_double(section)
        if has_v408 or any(station.zone_rules is ZoneRules.ACCM for station in section.ends):
            fact = f.out_of_service(section.id)
            yield self._locking(f"out-of-service {section.id}", fact, section, *self._idle(section.id, section.part))
            yield switch(f"in-service {section.id}", fact, False, *stays)
        for station in (each for each in section.ends if each.v408):
            sides = (each for each in self._sections.all if station in each.ends)
            on_its_track = (each for each in sides if each.part.track is section.part.track)
            if station.is_junction or not all(map(self._sections.is_double, on_its_track)):
                fact, routes = inhibited(station, section), self._closures.routes_at(station, section)
                unset = self._need.each("inhibit_unlocked", ((each.id, none_of(locks_of(each))) for each in routes))
                yield self._locking(f"inhibit {fact.subject}", fact, section, *unset)
                yield switch(f"uninhibit {fact.subject}", fact, False, *stays)

    def _facing_sides(self, through: Through) -> list[Section]:
        """17.4: from where its points are met facing. A double junction has both, and either will do."""
        own = (points for points in through.station.points if points.track is through.part.track)
        return list(dict.fromkeys(through.sides[points.facing is Heading.BACKWARD] for points in own))

    def _locking(self, name: str, fact: Fact, section: Section, *conditions: Condition) -> Transition:
        """The second of a junction's two conditions to come about locks its points."""
        outcomes = [Outcome(ALWAYS, {fact: True})]
        for through in (each for each in self._sections.throughs if each.station.is_junction):
            pair = {f.out_of_service(section.id), inhibited(through.station, section)}
            if fact in pair and section in self._facing_sides(through):
                (other,) = pair - {fact}
                locked = {f.junction_locked(through.id): True}
                outcomes = [
                    each
                    for when, sets in outcomes
                    for each in (Outcome(when & other, sets | locked), Outcome(when & ~other, sets))
                ]
        return Transition(name, Actor.OPERATOR, (precondition(~fact), *conditions), tuple(outcomes))

    def _junction_release(self, through: Through) -> Transition:
        sides, locked = self._facing_sides(through), f.junction_locked(through.id)
        either = any_of(f.out_of_service(side.id) | inhibited(through.station, side) for side in sides)
        text = say("the points of {id} are unlocked", "si sbloccano i deviatoi di {id}", id=through.station.id)
        conditions = tuple(self._need("junction_stays_locked", through.station.id, ~either))
        return Transition(f"{through.id} unlocks", Actor.PLANT, conditions, (Outcome(locked, {locked: False}),), text)

    def _permanent_routes(self, through: Through) -> Iterator[Transition]:
        machines = self._closures.machines(through)
        straight = {f.wanted_reverse(machine.id): False for machine in machines}
        free = [c for each in machines for c in self._points.to_throw(each, unless=~f.wanted_reverse(each.id))]
        both_out = all_of(f.out_of_service(side.id) for side in through.sides)
        held = list(self._need("permanent_held", through.id, ~both_out))
        for word, fact in (("tp", f.tp(through.id)), ("auta", f.auta(through.id))):
            yield command(
                f"{word} {through.id} on", {fact: True} | straight, precondition(~is_permanent(through)), *free
            )
            yield switch(f"{word} {through.id} off", fact, False, *held)

    def _idle(self, name: str, part: Part) -> Iterator[Condition]:
        locks = (
            lock
            for route in self._plant.routes.values()
            if any(map(part.meets, route.parts))
            for lock in locks_of(route)
        )
        yield from self._need("track_idle", name, none_of([*locks, self._is_occupied(part)]))

    def _is_occupied(self, part: Part) -> Formula:
        return any_of(
            f.shows_occupied(each.id) for each in self._plant.circuits.all if any(map(part.meets, each.parts))
        )

    def _possession(self, scope: str, name: str, spans: Sequence[Span]) -> Iterator[Transition]:
        """With more than one span it is of the whole line, and the first has the work vehicles (17.6)."""
        sections = [section for span in spans for section in span.sections]
        throughs = [through for span in spans for through in span.throughs]
        facts = [f.possessed(each.id) for each in sections] + [f.possessed(each.id) for each in throughs]
        with_line = [f.whole_line(section.id) for section in sections]
        facts += with_line if scope else []
        needed = [precondition(none_of(facts), "it is under possession already", "è già interrotto")]
        for span in spans:
            needed += self._is_signalled(span)
        parts = {each.id: each.part for each in sections} | {each.id: each.part for each in throughs}
        for what, part in parts.items():
            needed += self._idle(what, part)
        for through in spans[0].throughs:
            needed += self._prepared(through, with_devices=len(spans) == 1)
        yield command(f"grant{scope} {name}", dict.fromkeys(facts, True), *needed)

        beyond = [each for each in self._sections.throughs if each not in throughs and {*each.sides} & {*sections}]
        is_whole = none_of([*(f.possessed(each.id) for each in beyond), *([] if scope else with_line)])
        ending = [
            precondition(
                all_of(facts) & is_whole, "no possession has that extent", "nessuna interruzione ha tale estesa"
            )
        ]
        ending += self._need.each(
            "vehicles_stabled", ((what, ~self._is_occupied(part)) for what, part in parts.items())
        )
        yield command(f"reopen{scope} {name}", dict.fromkeys(facts, False), *ending)

    def _is_signalled(self, span: Span) -> Iterator[Condition]:
        for station, section, heading in zip(span.ends, (span.sections[0], span.sections[-1]), Heading, strict=True):
            if heading in span.track.headings:
                guarded = any(
                    route.path.legs[-1].heading is heading and any(map(section.part.meets, route.parts))
                    for route in self._closures.routes_at(station, section)
                )
                en, it = "{id} has no signal to keep trains out", "{id} non ha un segnale che protegga il tratto"
                yield declared("end_signal", "", say(en, it, id=station.id), guarded)

    def _prepared(self, through: Through, with_devices: bool) -> Iterator[Condition]:
        need, station, machines = self._need, through.station, self._closures.machines(through)
        yield from need.each("way_set", ((each.id, f.detected(each.id, False)) for each in machines))
        yield from need.each("way_keys_in", ((each.id, ~f.hand_key_out(each.id)) for each in machines))
        if not station.remote:
            return
        yield _modified(station)
        if self._closures.is_single(through):
            sides = ((f"{station.id} {side.id}", inhibited(station, side)) for side in through.sides)
            yield from need.each("signals_inhibited", sides)
            return
        if with_devices:
            yield from need.each("out_of_service_set", ((side.id, f.out_of_service(side.id)) for side in through.sides))
        if with_devices and not station.is_junction:
            yield from need("permanent_set", through.id, is_permanent(through))
        # 17.6 excuses the other devices, and not this one.
        if station.is_junction and (facing := [inhibited(station, side) for side in self._facing_sides(through)]):
            yield from need("junction_inhibited", " / ".join(each.subject for each in facing), any_of(facing))


def _modified(station: Station) -> Condition:
    en, it = "{id} is not declared modified to scheme V408", "{id} non è dichiarato modificato secondo lo schema V408"
    return declared("v408", "27/2004 20.4", say(en, it, id=station.id), station.v408)
