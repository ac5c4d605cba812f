"""How trains may move while the interlocking is explored: any number, of any length, obeying only the signals.

At an unsignalled edge nothing in the line file could keep a train from the station, so its way in is not judged. The
train is put before each first signal instead, and from there on it is judged like any other.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit, Joint, joint_ending, parts_fouled
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import ALWAYS, Actor, Fact, Formula, Outcome, Transition, all_of, none_of
from operations.interlocking.route_rules import facts_on_passing, is_idle, is_oriented, locks_on
from operations.interlocking.routes import Route, signal_ending, trackwork_on
from railway.km import Heading
from railway.network import Diamond, Network, Points, end_of, main_signals
from railway.path import Leg, Path
from railway.station import Zone, parts_of
from railway.track import Track
from scmt_messages.text import Text, say

Unprotected = Points | Diamond | Route | Zone


def points_lead_along(network: Network, path: Path) -> Formula:
    """Whether the facing points on a path lie so that a train follows it."""
    facing = (passed for passed in network.passings(path) if passed.facing)
    return all_of(facts.lies_reverse(passed.points.machine).equals(passed.reverse) for passed in facing)


class Traversal(NamedTuple):
    """A way across one circuit, to the next joint."""

    circuit: Circuit
    points_lead_here: Formula
    to: Joint
    path: Path


class TrainModel:
    def __init__(self, interlocking: Interlocking) -> None:
        self._interlocking = interlocking
        self._plant = plant = interlocking.plant
        self.signal_at = {plant.joint_of(name): name for name in plant.signals}
        network = plant.network
        ends = (Joint(track, end_of(track, way.opposite), way) for track in plant.line.tracks for way in track.headings)
        loose_ends = (joint for joint in ends if network.at_end(joint.track, joint.heading.opposite) is None)
        ways_in = {joint: list(network.ways(*joint, stops=main_signals)) for joint in loose_ends}
        unprotected = {joint: self._first_unprotected(joint, ways[0]) for joint, ways in ways_in.items()}
        self.unsignalled_edges = {joint: first for joint, first in unprotected.items() if first}
        self.entrances: dict[Joint, Path] = {}
        self._ways_from_edges: list[Path] = []
        for joint, ways in ways_in.items():
            # No train comes in over a buffer stop. One that starts there stands before its signal already.
            if joint in self.unsignalled_edges or joint.heading.opposite in joint.track.buffer_stops:
                self._ways_from_edges += filter(signal_ending, ways)
            else:
                self.entrances[joint] = ways[0]
        self.traversals: dict[Joint, list[Traversal]] = {}
        self.circuit_in_rear: dict[Joint, Circuit] = {}
        self._reach_from(self.entrances, self._ways_from_edges)
        # No train runs up to a signal for turning back, so one is put there.
        with_routes = (plant.joint_of(route.entry.id) for route in plant.routes.values())
        unreached = [joint for joint in dict.fromkeys(with_routes) if joint not in self.traversals]
        self._turn_backs = [way for way in map(self._last_circuit_before, unreached) if way]
        self._reach_from((), self._turn_backs)

    def _last_circuit_before(self, joint: Joint) -> Path | None:
        track, at_m, heading = joint
        edges_m = (0.0, *self._plant.circuits.cuts_m[track], track.length_m)
        behind_m = [edge_m for edge_m in edges_m if (at_m - edge_m) * heading > 0]
        return Path((Leg(track, min(behind_m, key=lambda edge_m: abs(at_m - edge_m)), at_m),)) if behind_m else None

    def _reach_from(self, entrances: Iterable[Joint], ways_to_signals: list[Path]) -> None:
        """Add every joint that a train could reach if no signal stopped it."""
        plant, network = self._plant, self._plant.network
        self.circuit_in_rear |= {joint_ending(way): plant.circuits.along(way)[-1] for way in ways_to_signals}
        waiting = [*entrances, *map(joint_ending, ways_to_signals)]
        while waiting:
            joint = waiting.pop()
            if joint not in self.traversals:
                self.traversals[joint] = [
                    Traversal(plant.circuits.along(path)[0], points_lead_along(network, path), joint_ending(path), path)
                    for path in plant.circuits.ways_across(joint)
                ]
                self.circuit_in_rear |= {way.to: way.circuit for way in self.traversals[joint]}
                waiting += (way.to for way in self.traversals[joint])

    def _first_unprotected(self, start: Joint, way_in: Path) -> Unprotected | None:
        """What a train on its way in reaches with no signal to hold it, and with nothing to hold others for it.

        A route towards it is held while the train is in its overlap, except on ETCS, where that can be prescribed away.
        """
        if trackwork := trackwork_on(self._plant.network, way_in):
            return trackwork[0]
        circuits = self._plant.circuits.along(way_in)
        for route in self._plant.routes.values():
            is_met = route.overlap_m and route.sections[-1] in circuits[1:]
            if is_met and (route.by_radio or circuits[0] not in route.overlap_sections):
                return route
        if start.heading.opposite in start.track.buffer_stops:
            return None  # a train that starts there stands in its zone already
        return next((zone for zone in self._plant.zones.values() if zone.meets(parts_of(way_in))), None)

    def may_pass(self, joint: Joint) -> Formula:
        signal = self.signal_at.get(joint)
        if signal is None:
            return ALWAYS
        proceed = self._interlocking.shows_proceed(signal)
        return proceed | facts.cannot_stop(signal) if signal in self._plant.station_of_signal else proceed

    def transitions(self) -> Iterator[Transition]:
        yield from map(self._arrival, self.entrances)
        for way in self._ways_from_edges:
            track, signal = way.legs[0].track.id, self.name_of(joint_ending(way))
            yield self._drawing_up(way, say("a train from {track} draws up to {signal}", track=track, signal=signal))
        for way in self._turn_backs:
            signal = self.name_of(joint_ending(way))
            yield self._drawing_up(way, say("a train that has reversed stands before {signal}", signal=signal))
        for joint in self.circuit_in_rear:
            yield from self._head_moves(joint)
            yield self._tail_move(joint)

    def _arrival(self, joint: Joint) -> Transition:
        """The neighbouring block is trusted to send a train only if the track is free up to the first signal."""
        is_free, sets = self._admission(self.entrances[joint], joint.track, joint.position_m, joint.heading)
        outcomes = [Outcome(is_free, sets | _whole_train(way.circuit, way.to)) for way in self.traversals[joint]]
        return _move(say("a train comes in on {place}", place=self.name_of(joint)), outcomes, Actor.NEIGHBOUR)

    def _drawing_up(self, way: Path, text: Text) -> Transition:
        """Whoever lets it in is trusted to do so over free, open track, and over points that are at rest."""
        plant = self._plant
        joint = joint_ending(way)
        circuit = self.circuit_in_rear[joint]
        is_free, sets = self._admission(way, joint.track, joint.position_m - joint.heading / 2, joint.heading)
        for passing in plant.network.passings(way):
            is_free &= facts.detected(passing.points.machine, passing.reverse)
        for name in (points.machine for points in circuit.points):
            is_free &= (facts.detected(name, False) | facts.detected(name, True)) & ~facts.hand_key_out(name)
        fouled = parts_fouled(plant.network, way)
        for place in plant.sections.closable:
            if any(map(place.part.meets, fouled)):
                is_free &= ~facts.possessed(place.id) & ~facts.out_of_service(place.id)
        return _move(text, [Outcome(is_free, sets | _whole_train(circuit, joint))], Actor.NEIGHBOUR)

    def _admission(
        self, way: Path, track: Track, position_m: float, heading: Heading
    ) -> tuple[Formula, dict[Fact, bool]]:
        """When a way in is free, and how a train that appears at that place turns the block."""
        plant = self._plant
        circuits = set(plant.circuits.along(way))
        overlapping = (route for route in plant.routes.values() if circuits & set(route.overlap_sections))
        overlaps = (facts.overlap_locked(route.id) for route in overlapping)
        is_free = none_of([*locks_on(circuits, plant), *overlaps, facts.any_occupied(circuits)])
        is_free &= none_of(facts.head_for(joint.id) for joint, ahead in self.open_line.items() if circuits & {*ahead})
        sets = {}
        if length := plant.block_length_at(track, position_m):
            is_free &= is_oriented(length, heading) | is_idle(length, plant)
            sets[facts.oriented_backward(length.id)] = heading is Heading.BACKWARD
        return is_free, sets

    @cached_property
    def open_line(self) -> dict[Joint, list[Circuit]]:
        """The joints that a train passes with no route, each with the circuits from there to the next signal."""
        block_signals = (joint for joint, name in self.signal_at.items() if name not in self._plant.station_of_signal)
        ahead = {}
        for start in (*self.entrances, *block_signals):
            way: list[Traversal] = self.traversals.get(start, [])[:1]
            while way and way[-1].to not in self.signal_at and self.traversals[way[-1].to]:
                way.append(self.traversals[way[-1].to][0])
            for index, traversal in enumerate(way[:-1]):
                ahead[traversal.to] = [later.circuit for later in way[index + 1 :]]
        return ahead

    def _head_moves(self, joint: Joint) -> Iterator[Transition]:
        signal = self.signal_at.get(joint)
        head = facts.head_for(joint.id)
        sets = {head: False}
        if signal and signal in self._plant.station_of_signal:
            proceed = self._interlocking.shows_proceed(signal)
            committed = facts.cannot_stop(signal)
            sets |= facts_on_passing(signal) | {committed: False}
            text = say("a train sees {signal} clear, too near to stop", signal=signal)
            yield _move(text, [Outcome(head & proceed & ~committed, {committed: True})])
            text = say("the train stops before {signal}", signal=signal)
            yield _move(text, [Outcome(committed & ~proceed, {committed: False})])
        goes = head & self.may_pass(joint)
        onward = []
        for way in self.traversals[joint]:
            entered = {facts.head_for(way.to.id): True, facts.holds_train(way.circuit.id): True}
            onward.append(Outcome(goes & way.points_lead_here, sets | entered))
        yield _move(say("a train passes {place}", place=self.name_of(joint)), onward or [Outcome(goes, sets)])

    def _tail_move(self, joint: Joint) -> Transition:
        circuit = self.circuit_in_rear[joint]
        goes = facts.tail_for(joint.id) & ~facts.head_for(joint.id)
        sets = {facts.tail_for(joint.id): False, facts.holds_train(circuit.id): False}
        ways = self.traversals[joint]
        onward = [Outcome(goes & way.points_lead_here, sets | {facts.tail_for(way.to.id): True}) for way in ways]
        return _move(say("its tail leaves {circuit}", circuit=circuit.id), onward or [Outcome(goes, sets)])

    def name_of(self, joint: Joint) -> str:
        return self.signal_at.get(joint) or f"{joint.track.id} km {joint.track.km(joint.position_m)}"


def _whole_train(circuit: Circuit, joint: Joint) -> dict[Fact, bool]:
    return dict.fromkeys((facts.head_for(joint.id), facts.tail_for(joint.id), facts.holds_train(circuit.id)), True)


def _move(text: Text, outcomes: Iterable[Outcome], actor: Actor = Actor.TRAIN) -> Transition:
    """A train's transition. Its English text is also its name."""
    return Transition(text.en, actor, (), tuple(outcomes), text)
