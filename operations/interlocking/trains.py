"""How trains may move while the interlocking is explored: any number, of any length, obeying only the signals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.circuits import Circuit, Joint, joint_ending
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import ALWAYS, Actor, Formula, Outcome, Transition, all_of, none_of
from operations.interlocking.route_rules import is_idle, oriented, passing
from railway.km import Heading
from railway.network import Network, end_of, main_signals
from railway.path import Path
from scmt_messages.text import Text, say


def lies_for(network: Network, path: Path) -> Formula:
    """That the facing points lead this way."""
    facing = (each for each in network.passings(path) if each.facing)
    return all_of(f.lies_reverse(each.points.machine).equals(each.reverse) for each in facing)


class Crossing(NamedTuple):
    """A way across one circuit."""

    path: Path
    circuit: Circuit
    lies: Formula
    to: Joint


class Trains:
    def __init__(self, interlocking: Interlocking) -> None:
        self._interlocking, self._plant = interlocking, interlocking.plant
        plant = self._plant
        self.signal_at = {plant.joint_of(name): name for name in plant.signals}
        self.entrances = [
            Joint(track, end_of(track, heading.opposite), heading)
            for track in plant.line.tracks
            for heading in track.headings
            if plant.network.at_end(track, heading.opposite) is None
        ]
        # Every joint that a train could come to, if all signals that can clear did so.
        self.crossings: dict[Joint, list[Crossing]] = {}
        self.in_rear: dict[Joint, Circuit] = {}
        waiting = list(self.entrances)
        while waiting:
            joint = waiting.pop()
            if joint not in self.crossings:
                self.crossings[joint] = [
                    Crossing(path, plant.circuits.along(path)[0], lies_for(plant.network, path), joint_ending(path))
                    for path in plant.circuits.ways_across(joint)
                ]
                self.in_rear |= {crossing.to: crossing.circuit for crossing in self.crossings[joint]}
                waiting += (crossing.to for crossing in self.crossings[joint])

    def may_pass(self, joint: Joint) -> Formula:
        name = self.signal_at.get(joint)
        if name is None:
            return ALWAYS
        proceeds = self._interlocking.proceeds(name)
        return proceeds | f.cannot_stop(name) if name in self._plant.worked else proceeds

    def transitions(self) -> Iterator[Transition]:
        yield from map(self._arrival, self.entrances)
        for joint in self.in_rear:
            yield from self._head(joint)
            yield self._tail(joint)

    def _arrival(self, joint: Joint) -> Transition:
        """The neighbouring block is trusted to send a train only where it is free as far as the first signal."""
        plant = self._plant
        circuits = {c for way in plant.network.ways(*joint, stops=main_signals) for c in plant.circuits.along(way)}
        locks = (
            f.locked(circuit.id, route.id)
            for route in plant.routes.values()
            for circuit in circuits & {*route.sections}
        )
        overlaps = (f.overlap_locked(r.id) for r in plant.routes.values() if circuits & {*r.overlap_sections})
        free, sets = none_of([*locks, *overlaps, *(f.shows_occupied(circuit.id) for circuit in circuits)]), {}
        if length := plant.block_length_at(joint.track, joint.position_m):
            free &= oriented(length, joint.heading) | is_idle(length, plant)
            sets[f.oriented_backward(length.id)] = joint.heading is Heading.BACKWARD
        outcomes = (
            Outcome(
                free & way.lies,
                sets
                | dict.fromkeys((f.head_for(way.to.id), f.tail_for(way.to.id), f.holds_train(way.circuit.id)), True),
            )
            for way in self.crossings[joint]
        )
        return _move(say("a train comes in on {at}", "un treno entra su {at}", at=self.where(joint)), outcomes)

    def _head(self, joint: Joint) -> Iterator[Transition]:
        name, head = self.signal_at.get(joint), f.head_for(joint.id)
        sets = {head: False}
        if name and name in self._plant.worked:
            sets |= passing(name) | {f.cannot_stop(name): False}
            proceeds, committed = self._interlocking.proceeds(name), f.cannot_stop(name)
            text = say(
                "a train sees {id} clear, too near to stop", "un treno vede {id} a via libera, da vicino", id=name
            )
            yield _move(text, [Outcome(head & proceeds & ~committed, {committed: True})])
            text = say("the train stops before {id}", "il treno si ferma prima di {id}", id=name)
            yield _move(text, [Outcome(committed & ~proceeds, {committed: False})])
        going = head & self.may_pass(joint)
        onward = [
            Outcome(going & way.lies, sets | {f.head_for(way.to.id): True, f.holds_train(way.circuit.id): True})
            for way in self.crossings[joint]
        ]
        text = say("a train passes {at}", "un treno supera {at}", at=self.where(joint))
        yield _move(text, onward or [Outcome(going, sets)])

    def _tail(self, joint: Joint) -> Transition:
        circuit, tail = self.in_rear[joint], f.tail_for(joint.id)
        going, sets = tail & ~f.head_for(joint.id), {tail: False, f.holds_train(circuit.id): False}
        onward = [Outcome(going & way.lies, sets | {f.tail_for(way.to.id): True}) for way in self.crossings[joint]]
        text = say("its tail leaves {id}", "la coda libera {id}", id=circuit.id)
        return _move(text, onward or [Outcome(going, sets)])

    def where(self, joint: Joint) -> str:
        return self.signal_at.get(joint) or f"{joint.track.id} km {joint.track.km(joint.position_m)}"


def _move(text: Text, outcomes: Iterable[Outcome]) -> Transition:
    return Transition(text.en, Actor.TRAIN, (), tuple(outcomes), text)
