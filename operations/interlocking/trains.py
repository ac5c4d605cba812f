"""How trains may move while the interlocking is explored: any number, of any length, obeying only the signals."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit, Joint, joint_ending
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import ALWAYS, Actor, Formula, Outcome, Transition, all_of, none_of
from operations.interlocking.route_rules import facts_on_passing, is_idle, is_oriented, locks_on
from railway.km import Heading
from railway.network import Network, end_of, main_signals
from railway.path import Path
from scmt_messages.text import Text, say


def points_lead_along(network: Network, path: Path) -> Formula:
    """Whether the facing points on a path lie so that a train follows it."""
    facing = (passed for passed in network.passings(path) if passed.facing)
    return all_of(facts.lies_reverse(passed.points.machine).equals(passed.reverse) for passed in facing)


class Traversal(NamedTuple):
    """A way across one circuit, to the next joint."""

    circuit: Circuit
    points_lead_here: Formula
    to: Joint


class TrainModel:
    def __init__(self, interlocking: Interlocking) -> None:
        self._interlocking = interlocking
        self._plant = plant = interlocking.plant
        self.signal_at = {plant.joint_of(name): name for name in plant.signals}
        self.entrances = [
            Joint(track, end_of(track, heading.opposite), heading)
            for track in plant.line.tracks
            for heading in track.headings
            if plant.network.at_end(track, heading.opposite) is None
        ]
        # Find every joint that a train could reach if no signal stopped it.
        self.traversals: dict[Joint, list[Traversal]] = {}
        self.circuit_in_rear: dict[Joint, Circuit] = {}
        waiting = list(self.entrances)
        while waiting:
            joint = waiting.pop()
            if joint not in self.traversals:
                self.traversals[joint] = [
                    Traversal(plant.circuits.along(path)[0], points_lead_along(plant.network, path), joint_ending(path))
                    for path in plant.circuits.ways_across(joint)
                ]
                self.circuit_in_rear |= {way.to: way.circuit for way in self.traversals[joint]}
                waiting += (way.to for way in self.traversals[joint])

    def may_pass(self, joint: Joint) -> Formula:
        signal = self.signal_at.get(joint)
        if signal is None:
            return ALWAYS
        proceed = self._interlocking.shows_proceed(signal)
        return proceed | facts.cannot_stop(signal) if signal in self._plant.station_of_signal else proceed

    def transitions(self) -> Iterator[Transition]:
        yield from map(self._arrival, self.entrances)
        for joint in self.circuit_in_rear:
            yield from self._head_moves(joint)
            yield self._tail_move(joint)

    def _arrival(self, joint: Joint) -> Transition:
        """The neighbouring block is trusted to send a train only if the track is free up to the first signal."""
        plant = self._plant
        ways = plant.network.ways(*joint, stops=main_signals)
        circuits = {circuit for way in ways for circuit in plant.circuits.along(way)}
        overlapping = (route for route in plant.routes.values() if circuits & set(route.overlap_sections))
        overlaps = (facts.overlap_locked(route.id) for route in overlapping)
        is_free = none_of([*locks_on(circuits, plant), *overlaps, facts.any_occupied(circuits)])
        sets = {}
        if length := plant.block_length_at(joint.track, joint.position_m):
            is_free &= is_oriented(length, joint.heading) | is_idle(length, plant)
            sets[facts.oriented_backward(length.id)] = joint.heading is Heading.BACKWARD
        outcomes = []
        for way in self.traversals[joint]:
            train = (facts.head_for(way.to.id), facts.tail_for(way.to.id), facts.holds_train(way.circuit.id))
            outcomes.append(Outcome(is_free & way.points_lead_here, sets | dict.fromkeys(train, True)))
        return _move(say("a train comes in on {place}", place=self.name_of(joint)), outcomes)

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


def _move(text: Text, outcomes: Iterable[Outcome]) -> Transition:
    """A train's transition. Its English text is also its name."""
    return Transition(text.en, Actor.TRAIN, (), tuple(outcomes), text)
