"""The commands of 27/2004 17 to 19: preparing a possession over several sections, granting it and ending it."""

from collections.abc import Iterator, Sequence

from operations.interlocking import facts
from operations.interlocking.closure_rules import has_permanent_route, is_inhibited
from operations.interlocking.conditions import ConditionFactory, command, precondition, static_condition, switch
from operations.interlocking.logic import ALWAYS, Actor, Condition, Fact, Outcome, Transition, all_of, any_of, none_of
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import PointRules
from operations.interlocking.route_rules import locks_of
from operations.interlocking.sections import Section, Span, ThroughTrack
from operations.interlocking.vehicle_locks import free_of_vehicles
from railway.km import Heading
from railway.station import TrackPart, ZoneRules
from scmt_messages.text import say


class PossessionRules:
    def __init__(self, plant: Plant, point_rules: PointRules, require: ConditionFactory) -> None:
        self._plant, self._point_rules, self._require = plant, point_rules, require
        self._sections = plant.sections
        self._closures = point_rules.closures

    def transitions(self) -> Iterator[Transition]:
        for section in self._sections.all:
            yield from self._devices(section)
        for through in self._sections.through_tracks:
            if through.station.v408 and through.station.is_junction:
                yield self._junction_release(through)
            elif through.station.v408 and not self._sections.is_single(through):
                yield from self._permanent_routes(through)
        for station in self._plant.line.stations:
            if station.disabling_device:
                yield switch(f"disable {station.id}", facts.disabled(station.id), True)
                yield switch(f"enable {station.id}", facts.disabled(station.id), False)
        for span in self._sections.spans():
            yield from self._possession([span])
            parallel = self._sections.parallel_spans(span)
            if parallel and span.through_tracks:
                yield from self._possession([span, *parallel])

    def _devices(self, section: Section) -> Iterator[Transition]:
        """The out-of-service device, and the inhibition of signals at each end."""
        not_possessed = list(self._require("possession_stands", ~facts.possessed(section.id), place=section.id))
        has_v408 = any(station.v408 for station in section.ends) and self._sections.is_double(section)
        if has_v408 or any(station.zone_rules is ZoneRules.ACCM for station in section.ends):
            device = facts.out_of_service(section.id)
            idle = self._idle(section.id, section.part)
            yield self._set_device(f"out-of-service {section.id}", device, section, *idle)
            yield switch(f"in-service {section.id}", device, False, *not_possessed, *self._no_vehicles(section.part))
        for station in (station for station in section.ends if station.v408):
            on_track = (other for other in self._sections.all if other.part.track is section.part.track)
            is_double = all(self._sections.is_double(side) for side in on_track if station in side.ends)
            if station.is_junction or not is_double:
                device = is_inhibited(station, section)
                routes = self._closures.routes_at(station, section)
                unlocked = list(free_of_vehicles(self._require, routes))
                for route in routes:
                    unlocked += self._require("inhibit_unlocked", none_of(locks_of(route)), route=route.id)
                yield self._set_device(f"inhibit {device.subject}", device, section, *unlocked)
                yield switch(f"uninhibit {device.subject}", device, False, *not_possessed)

    def _set_device(self, name: str, device: Fact, section: Section, *conditions: Condition) -> Transition:
        """A junction's points are locked when the second of its two devices is set (17.4)."""
        outcomes = [Outcome(ALWAYS, {device: True})]
        for through in self._sections.through_tracks:
            pair = {facts.out_of_service(section.id), is_inhibited(through.station, section)}
            if through.station.is_junction and device in pair and section in facing_sides(through):
                (other,) = pair - {device}
                lock = {facts.junction_locked(through.id): True}
                split = []
                for when, sets in outcomes:
                    split += [Outcome(when & other, sets | lock), Outcome(when & ~other, sets)]
                outcomes = split
        return Transition(name, Actor.OPERATOR, (precondition(~device), *conditions), tuple(outcomes))

    def _junction_release(self, through: ThroughTrack) -> Transition:
        station = through.station
        devices = (facts.out_of_service(side.id) | is_inhibited(station, side) for side in facing_sides(through))
        conditions = tuple(self._require("junction_stays_locked", none_of(devices), station=station.id))
        lock = facts.junction_locked(through.id)
        text = say("the points of {station} are unlocked", station=station.id)
        return Transition(f"{through.id} unlocks", Actor.PLANT, conditions, (Outcome(lock, {lock: False}),), text)

    def _permanent_routes(self, through: ThroughTrack) -> Iterator[Transition]:
        straight = {}
        to_set = [precondition(~has_permanent_route(through))]
        for machine in self._plant.machines_along(through):
            straight[facts.wanted_reverse(machine.id)] = False
            to_set += self._point_rules.to_throw(machine, unless=~facts.wanted_reverse(machine.id))
        both_out = all_of(facts.out_of_service(side.id) for side in through.sides)
        to_remove = list(self._require("permanent_held", ~both_out, place=through.id))
        for word, fact in (("tp", facts.tp(through.id)), ("auta", facts.auta(through.id))):
            yield command(f"{word} {through.id} on", {fact: True} | straight, *to_set)
            yield switch(f"{word} {through.id} off", fact, False, *to_remove)

    def _idle(self, place: str, part: TrackPart) -> Iterator[Condition]:
        locks = (lock for route in self._plant.routes_over(part) for lock in locks_of(route))
        is_occupied = facts.any_occupied(self._plant.circuits.meeting(part))
        yield from self._require("track_idle", none_of([*locks, is_occupied]), place=place)
        yield from self._no_vehicles(part)

    def _no_vehicles(self, part: TrackPart) -> Iterator[Condition]:
        return free_of_vehicles(self._require, self._plant.routes_over(part))

    def _possession(self, spans: Sequence[Span]) -> Iterator[Transition]:
        """Granting and reopening. Several spans are the whole line, and the first has the work vehicles (17.6)."""
        is_whole_line = len(spans) > 1
        suffix = "-line" if is_whole_line else ""
        sections = [section for span in spans for section in span.sections]
        through_tracks = [through for span in spans for through in span.through_tracks]
        parts = {section.id: section.part for section in sections}
        parts |= {through.id: through.part for through in through_tracks}
        whole_line = [facts.whole_line(section.id) for section in sections]
        taken = [facts.possessed(place) for place in parts]
        if is_whole_line:
            taken += whole_line

        to_grant = [precondition(none_of(taken), say("it is under possession already"))]
        for span in spans:
            to_grant += self._end_signals(span)
        for place, part in parts.items():
            to_grant += self._idle(place, part)
        for through in spans[0].through_tracks:
            to_grant += self._preparations(through, needs_devices=not is_whole_line)
        yield command(f"grant{suffix} {spans[0].id}", dict.fromkeys(taken, True), *to_grant)

        # Part of a larger possession cannot be reopened by itself.
        others = (through for through in self._sections.through_tracks if through not in through_tracks)
        beyond = [facts.possessed(through.id) for through in others if set(through.sides) & set(sections)]
        if not is_whole_line:
            beyond += whole_line
        to_reopen = [precondition(all_of(taken) & none_of(beyond), say("no possession has that extent"))]
        for place, part in parts.items():
            is_occupied = facts.any_occupied(self._plant.circuits.meeting(part))
            to_reopen += self._require("vehicles_stabled", ~is_occupied, place=place)
            to_reopen += self._no_vehicles(part)
        yield command(f"reopen{suffix} {spans[0].id}", dict.fromkeys(taken, False), *to_reopen)

    def _end_signals(self, span: Span) -> Iterator[Condition]:
        """Each end from which trains can come must have a signal that keeps them out."""
        for station, section, heading in zip(span.ends, (span.sections[0], span.sections[-1]), Heading, strict=True):
            if heading in span.track.headings:
                is_guarded = any(
                    route.path.legs[-1].heading is heading and any(map(section.part.meets, route.parts))
                    for route in self._closures.routes_at(station, section)
                )
                text = say("{station} has no signal to keep trains out", station=station.id)
                yield static_condition("end_signal", "", text, is_guarded)

    def _preparations(self, through: ThroughTrack, needs_devices: bool) -> Iterator[Condition]:
        """What an intermediate station needs before work vehicles may run through it."""
        require = self._require
        station = through.station
        machines = self._plant.machines_along(through)
        for machine in machines:
            yield from require("way_set", facts.detected(machine.id, False), points=machine.id)
        for machine in machines:
            yield from require("way_keys_in", ~facts.hand_key_out(machine.id), points=machine.id)
        if not station.remote:
            return
        text = say("{station} is not declared modified to scheme V408", station=station.id)
        yield static_condition("v408", "27/2004 20.4", text, station.v408)
        if self._sections.is_single(through):
            for inhibition in (is_inhibited(station, side) for side in through.sides):
                yield from require("signals_inhibited", inhibition, side=inhibition.subject)
            return
        if needs_devices:
            for side in through.sides:
                yield from require("out_of_service_set", facts.out_of_service(side.id), place=side.id)
            if not station.is_junction:
                yield from require("permanent_set", has_permanent_route(through), place=through.id)
        # 17.6 excuses the other devices, but not this one.
        inhibitions = [is_inhibited(station, side) for side in facing_sides(through)]
        if station.is_junction and inhibitions:
            sides = " / ".join(inhibition.subject for inhibition in inhibitions)
            yield from require("junction_inhibited", any_of(inhibitions), side=sides)


def facing_sides(through: ThroughTrack) -> list[Section]:
    """The sides from which the points are met facing (17.4). A double junction has both, and either will do."""
    before, beyond = through.sides
    return list(dict.fromkeys(beyond if points.facing is Heading.BACKWARD else before for points in through.points))
