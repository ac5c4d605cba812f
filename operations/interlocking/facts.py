"""The facts that make up an interlocking's state. All are false in the initial state."""

from collections.abc import Callable, Iterable

from operations.interlocking.circuits import Circuit
from operations.interlocking.logic import Fact, Formula, any_of


def _kind(kind: str) -> Callable[[str], Fact]:
    return lambda subject: Fact(kind, subject)


# Of a point machine.
wanted_reverse = _kind("wanted reverse")
lies_reverse = _kind("lies reverse")
undetected = _kind("undetected")
hand_key_out = _kind("hand key out")
singly_excluded = _kind("singly excluded")
tcl = _kind("Tcl")

# Of a track circuit.
holds_train = _kind("holds a train")
failed = _kind("failed")

# Of a joint. A train's head or tail is running towards it. A signal's approach device detects the head.
head_for = _kind("head for")
tail_for = _kind("tail for")
leaves_by = _kind("leaves by")  # the train in the circuit in rear runs towards it; only the proof knows this

# Of a signal.
commanded_clear = _kind("commanded clear")
entered = _kind("entered")  # a train has passed it, and the route's first section is still locked
cannot_stop = _kind("cannot stop")  # a train has seen it clear; only the explorer knows this
release_timer_running = _kind("timing")
authority_revoked = _kind("revoked")
bound_by_dispatch = _kind("bound")
prescribed = _kind("prescribed")  # a written prescription admits a train to a track that is obstructed

# Of an obstacle, which has the id of the signal beyond which it lies, or of its circuit.
obstructed = _kind("obstructed")

# Of a route.
overlap_locked = _kind("overlap locked")
itv = _kind("ITV")  # it is locked for the fast transfer of work vehicles
invio = _kind("invio")  # it is locked as a tratto di invio, for trolleys bound for interrupted track

# Of a zone.
excluded = _kind("excluded")
stabilised = _kind("stabilised")
am_requested = _kind("asked")  # the AM has requested the stabilised exclusion, or its removal
former_bounds = _kind("former bounds")  # an earlier release excluded it; only a register that it wrote says so

# Of a slowdown key, a length of line, and a station.
key_out = _kind("key out")
oriented_backward = _kind("oriented backward")
md = _kind("MD")
ti = _kind("TI")
degraded_1 = _kind("degraded 1")
degraded_2 = _kind("degraded 2")

# Of a section, of a station's side of one, and of a station's track (27/2004).
out_of_service = _kind("out of service")
possessed = _kind("possessed")
whole_line = _kind("whole line")  # its possession takes in the other track
inhibited = _kind("inhibited")
tp = _kind("TP")
auta = _kind("AutA")
junction_locked = _kind("junction locked")
disabled = _kind("disabled")


def locked(circuit: str, route: str) -> Fact:
    return Fact("locked", circuit, route)


def shows_occupied(circuit: str) -> Formula:
    return holds_train(circuit) | failed(circuit)


def any_occupied(circuits: Iterable[Circuit]) -> Formula:
    return any_of(shows_occupied(circuit.id) for circuit in circuits)


def detected(machine: str, reverse: bool) -> Formula:
    return wanted_reverse(machine).equals(reverse) & lies_reverse(machine).equals(reverse) & ~undetected(machine)
