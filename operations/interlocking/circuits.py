"""Track circuits, derived from the layout: one for each set of points or diamond, and a joint at every main signal.

Points and diamonds that lie too close for a joint between them share one circuit, so only one route can use them.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

from operations.interlocking.grouping import linked_groups
from railway.km import SAME_PLACE_M, Heading
from railway.line import Line
from railway.network import LEAST_POINTS_GAP_M, Diamond, Network, Points, end_of
from railway.path import Path
from railway.rules import Rules
from railway.station import TrackPart, parts_of
from railway.track import Track

_DIAMOND_REACH_M = 2 * LEAST_POINTS_GAP_M


@dataclass(frozen=True, eq=False)
class Circuit:
    id: str
    parts: tuple[TrackPart, ...]
    points: tuple[Points, ...]
    diamonds: tuple[Diamond, ...]

    @property
    def is_plain(self) -> bool:
        return not (self.points or self.diamonds)


class ExtendedCircuit(NamedTuple):
    """A circuit of the line file that extends beyond a main signal. Routes end at the signal, so it is in pieces."""

    id: str
    part: TrackPart
    pieces: tuple[Circuit, ...]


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


def diamonds_on(network: Network, path: Path) -> list[Diamond]:
    """The diamonds that a path goes over, or passes by their slip, in running order."""
    met = []
    for leg in path.legs if network.diamonds else ():
        low_m, high_m = sorted((leg.from_m, leg.to_m))
        met += network.diamonds_between(leg.track, low_m - _DIAMOND_REACH_M, high_m + _DIAMOND_REACH_M)[:: leg.heading]
    return list(dict.fromkeys(diamond for _, diamond in met))


def parts_at(diamond: Diamond) -> list[TrackPart]:
    """The length of each track that a diamond takes up, with the points of its slips."""
    return [TrackPart(track, at_m - _DIAMOND_REACH_M, at_m + _DIAMOND_REACH_M) for track, at_m in diamond.places]


def parts_fouled(network: Network, path: Path) -> list[TrackPart]:
    """A path's own parts, and those of the tracks that it crosses."""
    return [*parts_of(path), *(part for diamond in diamonds_on(network, path) for part in parts_at(diamond))]


class Circuits:
    def __init__(self, line: Line, rules: Rules) -> None:
        network = self._network = line.network
        self.cuts_m = {track: _find_cuts_m(line, track, rules) for track in network.tracks}
        self.all = self._join_pieces()
        if needless := self._cuts_within_circuits():
            for track, cut_m in needless:
                self.cuts_m[track].remove(cut_m)
            self.all = self._join_pieces()
        circuit_of = {part: circuit for circuit in self.all for part in circuit.parts}
        self._pieces_on = {track: [(part, circuit_of[part]) for part in self._pieces(track)] for track in self.cuts_m}
        self.of_points = {points.id: circuit for circuit in self.all for points in circuit.points}
        self.extended = [circuit for track in line.tracks for circuit in self._extended_on(track)]

    def _extended_on(self, track: Track) -> Iterator[ExtendedCircuit]:
        for name, begin_m, end_m in track.circuits:
            if any(signal.can_stop and begin_m < signal.position_m < end_m for signal in track.signals):
                part = TrackPart(track, begin_m, end_m)
                yield ExtendedCircuit(name, part, tuple(self.meeting(part)))

    def real_joints_m(self, track: Track) -> list[float]:
        """The cuts that exist on the ground: an extended circuit has none within it."""
        extents = [circuit.part for circuit in self.extended if circuit.part.track is track]
        return [at_m for at_m in self.cuts_m[track] if not any(each.begin_m < at_m < each.end_m for each in extents)]

    def _pieces(self, track: Track) -> list[TrackPart]:
        return [TrackPart(track, *ends_m) for ends_m in pairwise([0.0, *self.cuts_m[track], track.length_m])]

    def _join_pieces(self) -> list[Circuit]:
        """Points join a piece of their track to the nearest of their branch. A diamond joins those that it touches."""
        pieces = {track: self._pieces(track) for track in self.cuts_m}
        links: list[list[TrackPart | Points | Diamond]] = []
        for points in self._network.points.values():
            on_track = pieces[points.track][bisect_right(self.cuts_m[points.track], points.position_m)]
            links.append([points, on_track, pieces[points.branch][0 if points.branch_m == 0 else -1]])
        for diamond in self._network.diamonds:
            links.append([diamond])
            for track, at_m in diamond.places:
                cuts_m = self.cuts_m[track]
                links[-1] += pieces[track][bisect_left(cuts_m, at_m) : bisect_right(cuts_m, at_m) + 1]
        members = [*chain.from_iterable(pieces.values()), *(link[0] for link in links)]

        circuits = []
        counts: Counter[Track] = Counter()
        for group in linked_groups(members, links):
            parts = tuple(member for member in group if isinstance(member, TrackPart))
            all_points = tuple(member for member in group if isinstance(member, Points))
            diamonds = tuple(member for member in group if isinstance(member, Diamond))
            if all_points or diamonds:
                default = f"c{(all_points or diamonds)[0].id}"
            else:
                counts[parts[0].track] += 1
                default = f"{parts[0].track.id}/{counts[parts[0].track]}"
            circuits.append(Circuit(_name_of(parts, default), parts, all_points, diamonds))
        return circuits

    def _cuts_within_circuits(self) -> list[tuple[Track, float]]:
        """The cuts with one circuit on both sides, as in the middle of a slip. One at a signal has to stay."""
        return [
            (first.track, first.end_m)
            for circuit in self.all
            for first, second in pairwise(circuit.parts)
            if first.track is second.track and first.end_m == second.begin_m
            if not any(signal.can_stop and signal.position_m == first.end_m for signal in first.track.signals)
        ]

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


def _name_of(parts: Iterable[TrackPart], default: str) -> str:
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
    crossed_m = [at_m for at_m, _ in network.diamonds_between(track, -math.inf, math.inf)]
    points_m = sorted([*(points.position_m for points in network.on(track)), *joined_m, *crossed_m])
    # Points far from any joint get joints of their own, so that a train on the line does not hold them.
    at_points_m = set(points_m)
    for low_m, high_m in pairwise(sorted({0.0, track.length_m, *cuts_m, *points_m})):
        if high_m - low_m > 4 * rules.points_circuit_m:
            ends = (low_m, Heading.FORWARD), (high_m, Heading.BACKWARD)
            cuts_m |= {at_m + heading * rules.points_circuit_m for at_m, heading in ends if at_m in at_points_m}
    in_order_m = sorted(cuts_m)
    for first_m, second_m in pairwise(points_m):
        # Even a short crossover has a joint, or trains could not pass each other on the tracks that it joins.
        has_room = second_m - first_m >= rules.shortest_circuit_m - SAME_PLACE_M or (
            network.is_crossover(track) and not crossed_m
        )
        if has_room and bisect_right(in_order_m, first_m) >= bisect_left(in_order_m, second_m):
            cuts_m.add((first_m + second_m) / 2)
    return sorted(cut_m for cut_m in cuts_m if 0 < cut_m < track.length_m)
