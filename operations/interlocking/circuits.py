"""Track circuits, derived from the layout: one for each set of points, and a joint at every main signal."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.network import Points, end_of
from railway.path import Path
from railway.rules import Rules
from railway.station import TrackPart, parts_of
from railway.track import Track


@dataclass(frozen=True, eq=False)
class Circuit:
    id: str
    parts: tuple[TrackPart, ...]
    points: Points | None


class Joint(NamedTuple):
    """Where a train goes from one circuit into the next, or out of the line."""

    track: Track
    position_m: float
    heading: Heading

    @property
    def id(self) -> str:
        return f"{self.track.id} {self.position_m:.2f} {self.heading:+d}"


def joint_ending(path: Path) -> Joint:
    leg = path.legs[-1]
    return Joint(leg.track, leg.to_m, leg.heading)


class Circuits:
    def __init__(self, line: Line, rules: Rules) -> None:
        network = self._network = line.network
        self.cuts_m = {track: _find_cuts_m(line, track, rules) for track in network.tracks}
        pieces: dict[Track, list[TrackPart]] = {}
        for track, cuts_m in self.cuts_m.items():
            pieces[track] = [TrackPart(track, *ends_m) for ends_m in pairwise([0.0, *cuts_m, track.length_m])]
        # The circuit of a set of points has two pieces: one on its track, and the nearest one of its branch.
        owner: dict[TrackPart, Points] = {}
        for points in network.points.values():
            owner[pieces[points.track][bisect_right(self.cuts_m[points.track], points.position_m)]] = points
            owner[pieces[points.branch][0 if points.branch_m == 0 else -1]] = points
        groups: dict[Points | TrackPart, list[TrackPart]] = defaultdict(list)
        for piece in chain.from_iterable(pieces.values()):
            groups[owner.get(piece, piece)].append(piece)

        self.all: list[Circuit] = []
        counts: Counter[Track] = Counter()
        for key, parts in groups.items():
            if isinstance(key, Points):
                self.all.append(Circuit(_name_of(parts, default=f"c{key.id}"), tuple(parts), key))
            else:
                counts[key.track] += 1
                name = _name_of(parts, default=f"{key.track.id}/{counts[key.track]}")
                self.all.append(Circuit(name, tuple(parts), None))
        circuit_of = {part: circuit for circuit in self.all for part in circuit.parts}
        self._pieces_on = {track: [(part, circuit_of[part]) for part in parts] for track, parts in pieces.items()}
        self.of_points = {circuit.points.id: circuit for circuit in self.all if circuit.points}

    def meeting(self, part: TrackPart) -> list[Circuit]:
        return [circuit for circuit in self.all if any(map(part.meets, circuit.parts))]

    def placed(self, path: Path) -> list[tuple[float, Circuit]]:
        """The circuits along a path, each with the metres run at which it begins."""
        found: list[tuple[float, Circuit]] = []
        for (begin_m, leg), part in zip(path.placed_legs, parts_of(path), strict=True):
            first = bisect_right(self.cuts_m[leg.track], part.begin_m)
            last = bisect_right(self.cuts_m[leg.track], part.end_m)
            for piece, circuit in self._pieces_on[leg.track][first : last + 1][:: leg.heading]:
                if piece.meets(part) and not (found and found[-1][1] is circuit):
                    near_m = piece.begin_m if leg.heading is Heading.FORWARD else piece.end_m
                    found.append((begin_m + max((near_m - leg.from_m) * leg.heading, 0.0), circuit))
        return found

    def along(self, path: Path) -> list[Circuit]:
        return [circuit for _, circuit in self.placed(path)]

    def ways_across(self, joint: Joint) -> Iterable[Path]:
        """The ways from a joint to each next joint."""
        return self._network.ways(*joint, stops=lambda track, _: self.cuts_m[track])


def _name_of(parts: list[TrackPart], default: str) -> str:
    """The name that the line file gives to the circuit with one of these parts, or else the default."""
    for part in parts:
        for name, *ends_m in part.track.circuits:
            if ends_m == [part.begin_m, part.end_m]:
                return name
    return default


def _find_cuts_m(line: Line, track: Track, rules: Rules) -> list[float]:
    network = line.network
    cuts_m = {signal.position_m for signal in track.signals if signal.can_stop}
    cuts_m |= {end_m for _, *ends_m in track.circuits for end_m in ends_m}
    cuts_m |= {limit_m for station in line.stations for limit_m in station.limits.get(track, ())}
    joined_m = [end_of(track, heading) for heading in Heading if network.at_end(track, heading)]
    points_m = sorted([*(points.position_m for points in network.on(track)), *joined_m])
    # Points far from any joint get joints of their own, so that a train on the line does not hold them.
    others_m = [0.0, track.length_m, *cuts_m, *points_m]
    for at_m in points_m:
        for heading in Heading:
            gaps_m = [abs(other_m - at_m) for other_m in others_m if (other_m - at_m) * heading > 0]
            if gaps_m and min(gaps_m) > 4 * rules.points_circuit_m:
                cuts_m.add(at_m + heading * rules.points_circuit_m)
    for first_m, second_m in pairwise(points_m):
        if not any(first_m < cut_m < second_m for cut_m in cuts_m):
            cuts_m.add((first_m + second_m) / 2)
    return sorted(cut_m for cut_m in cuts_m if 0 < cut_m < track.length_m)
