"""Where a station's track can be obstructed: along a reception track, or at its way out (29/2005 9, point 22)."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from operations.interlocking.circuits import Circuit, Circuits, joint_ending
from operations.interlocking.routes import Route
from railway.km import SAME_PLACE_M
from railway.network import Network, end_of
from railway.signals import Signal
from railway.station import TrackPart, parts_of
from railway.track import Track


class Obstacle(NamedTuple):
    """The interlocking takes it to be anywhere in `parts`. A run puts it half way along them, at `places`."""

    id: str  # that of the signal beyond which it lies, or of its circuit
    parts: tuple[TrackPart, ...]
    places: tuple[tuple[Track, float], ...]

    def meets(self, parts: Iterable[TrackPart]) -> bool:
        return any(part.meets(own) for part in parts for own in self.parts)


def obstacle_beyond(network: Network, track: Track, signal: Signal, within_m: float) -> Obstacle:
    ways = list(network.ways(track, signal.position_m, signal.facing, within_m=within_m))
    middles = (way.locate(way.length_m / 2) for way in ways)
    parts = dict.fromkeys(part for way in ways for part in parts_of(way))
    return Obstacle(signal.id, tuple(parts), tuple((leg.track, position_m) for leg, position_m in middles))


def obstacle_on(circuit: Circuit) -> Obstacle:
    middles = tuple((part.track, (part.begin_m + part.end_m) / 2) for part in circuit.parts)
    return Obstacle(circuit.id, circuit.parts, middles)


def reception_circuits(route: Route, circuits: Circuits, starting: Collection[str]) -> Iterator[Circuit]:
    """The plain circuits of the track on which a route receives its train, if it does.

    That track begins at the starting signal for the other direction, or else beyond the route's last points.
    """
    path = route.path
    track, end_m, heading = joint_ending(path)
    if route.exit:
        receives = bool(route.overlap_m) and route.exit.id in starting
    else:
        is_dead_end = heading in track.buffer_stops and end_m == end_of(track, heading)
        receives = is_dead_end and route.entry.id not in starting
    if not receives:
        return
    opposing = (run_m for run_m, signal, faces in path.all_signals if not faces and signal.id in starting)
    opposing_m = [run_m for run_m in opposing if 0 <= run_m < path.length_m - SAME_PLACE_M]
    from_m = max(opposing_m or [passing.run_m for passing in route.passings] or [0.0])
    for begin_m, circuit in circuits.placed(path):
        if circuit.is_plain and begin_m >= from_m - SAME_PLACE_M:
            yield circuit
