"""Everything that can reach a slowdown: an origin, the routes through it, and the route on which the train goes on.

Near the slowdown every way is a movement of its own. What is merged is said where it is done, with the reason why the
movement that is kept is at least as fast.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from railway.grades import braking_stretches
from railway.km import Heading
from railway.line import Line
from railway.network import Passing, Points
from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.origins import Origin, origins_on
from scmt.slowdowns.ways import INSIDE_M, Legs, Way, Ways
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI

# Any admitted train whose brake is commanded one signal distance before a place stands there. With half as much again
# for the run-on, nothing that it did further back can show in the slowdown.
FOLLOWED_SIGNAL_DISTANCES = 1.5


@dataclass(frozen=True, eq=False)
class Movement:
    approach: Approach
    way: Way
    origin: Origin | None  # None for a train that comes from afar
    turns: tuple[Passing, ...]  # the points that it passes in reverse near the slowdown
    comes_from_afar: bool  # some train does on this way, be it this one or another
    joins_inside: bool = False  # over points within the slowdown

    @property
    def name(self) -> Text:
        along = say("along track {id}", "lungo il binario {id}", id=self.approach.slowdown.track.id)
        return self.approach.way or along

    @property
    def last_m(self) -> float:
        """Beyond here the slowdown does not bind it, since its head cannot go on."""
        return _last_m(self.way, self.approach, self.origin)

    @property
    def only_its_tail(self) -> bool:
        """The train starts with its head beyond the slowdown."""
        return self.origin is not None and self.origin.first_m >= self.approach.end_m

    @property
    def way_in(self) -> Hashable:
        """What it shares with the movements that differ only in how they go on."""
        approach, origin = self.approach, self.origin
        turns = tuple(each.points for each in self.turns if each.run_m < approach.end_m)
        return approach.heading, origin and (origin.kind, origin.name), turns


_Read = frozenset[
    tuple[int, int]
]  # the PIs that a way's trains can read, by index, each with its metres before the start


class _Entry(NamedTuple):
    """Where trains come into a slowdown: at its start, or over points within it."""

    position_m: float
    points: Points | None


class Movements:
    def __init__(self, line: Line, longest_m: float, rules: Rules) -> None:
        self.line, self.ways, self.longest_m, self._rules = line, Ways(line, rules), longest_m, rules
        self._origins: dict[Way, list[Origin]] = {}

    @cached_property
    def near_m(self) -> float:
        """So far before a slowdown, what a train's tail is on can still bear on its speed there."""
        paths = (Path.along(track, heading) for track in self.line.tracks for heading in Heading)
        room_m = max(each.signal_distance_m for path in paths for each in braking_stretches(path, self._rules).values)
        return FOLLOWED_SIGNAL_DISTANCES * room_m + self.longest_m + self._rules.advance_pi_m

    def into(self, slowdown: Slowdown, pis: Sequence[SlowdownPI] = ()) -> list[Movement]:
        """In each direction, those from afar come first, and of those the straight one."""
        movements = []
        for heading in slowdown.headings:
            found: dict[Hashable, Movement] = {}
            for entry in self._entries(slowdown, heading):
                for key, make in self._by(slowdown, heading, entry, pis):
                    if key not in found:
                        found[key] = make()
            movements += sorted(found.values(), key=lambda movement: movement.origin is not None)
        return movements

    def leading_on_from(self, pi: SlowdownPI, slowdown: Slowdown) -> list[Approach]:
        """The straightest way from a PI to the slowdown, for a PI that lies further out than movements differ."""
        for heading in (pi.facing, pi.facing.opposite) if pi.track is not slowdown.track else ():
            behind = self.ways.back_from(pi.track, pi.position_m, heading, INSIDE_M)
            back = self.ways.to_the_end(behind[0].legs) if behind else ()
            for onward in self.ways.onward_from(pi.track, pi.position_m, heading, self.near_m):
                way = self.ways.joining(back, onward)
                run_m = way.path.run_m(pi.track, pi.position_m)
                ahead = [each for each in slowdown.on(way.path) if each.start_m >= run_m]
                if ahead and way.leads_into(ahead[0], run_m):
                    return ahead[:1]
        return []

    def _entries(self, slowdown: Slowdown, heading: Heading) -> list[_Entry]:
        start_m = slowdown.begin_m if heading is Heading.FORWARD else slowdown.end_m
        return [_Entry(start_m, None)] + [
            _Entry(points.position_m, points) for points in self._inside(slowdown, heading) if points.facing != heading
        ]

    def _inside(self, slowdown: Slowdown, heading: Heading) -> list[Points]:
        on_track = self.ways.network.on(slowdown.track)[::heading]
        return [points for points in on_track if slowdown.begin_m < points.position_m < slowdown.end_m]

    def _by(
        self, slowdown: Slowdown, heading: Heading, entry: _Entry, pis: Sequence[SlowdownPI]
    ) -> Iterator[tuple[Hashable, Callable[[], Movement]]]:
        """What tells each movement from the others, and what makes it."""
        track, at_m = slowdown.track, entry.position_m + heading * INSIDE_M
        end_m = slowdown.end_m if heading is Heading.FORWARD else slowdown.begin_m
        # A train that leaves over points further in than this has long known the limit, or else the one that goes
        # straight on does not know it either.
        onwards = list(
            self.ways.onward_from(track, at_m, heading, min(abs(end_m - at_m), self.near_m) + self.longest_m)
        )
        backs = list(self._backs(slowdown, heading, entry, pis))
        for back in backs:
            for way, approach in self._going_on(slowdown, entry, back, onwards):
                read = _read_on(approach, pis, self.longest_m)
                yield from self._from_afar(way, approach, entry, read)
                yield from self._starting(way, approach, entry, read)

        # Trains that start in the slowdown or just beyond it may go on over any points there.
        exits_m = [points.position_m for points in self._inside(slowdown, heading) if points.facing is heading]
        for exit_m in (*exits_m, end_m) if entry.points is None and backs else ():
            if abs(exit_m - at_m) > self.near_m:
                before_m = exit_m - heading * INSIDE_M
                straight = (replace(backs[0][0], from_m=before_m), *backs[0][1:])
                onwards = list(self.ways.onward_from(track, before_m, heading, self.longest_m))
                for way, approach in self._going_on(slowdown, entry, straight, onwards):
                    yield from self._starting(way, approach, entry, _read_on(approach, pis, self.longest_m))

    def _backs(self, slowdown: Slowdown, heading: Heading, entry: _Entry, pis: Sequence[SlowdownPI]) -> Iterator[Legs]:
        network, at_m = self.ways.network, entry.position_m + heading * INSIDE_M
        here_m = network.abscissa(slowdown.track, at_m)
        apart_m = [max(abs(network.abscissa(pi.track, pi.position_m) - here_m), pi.distance_m) for pi in pis]
        outermost_m = max(apart_m, default=0.0) + self._rules.longest_route_m  # a way may be longer than the km say
        nears = []
        for way in self.ways.back_from(slowdown.track, at_m, heading, self.near_m):
            if entry.points is None:
                nears.append(way.legs)
            elif way.legs[0].to_m == entry.position_m:
                nears.append(_until_it_is_in(slowdown, way.legs))
        for near in dict.fromkeys(nears):
            yield from self.ways.further_back(near, pis, outermost_m if pis else 0.0)

    def _going_on(
        self, slowdown: Slowdown, entry: _Entry, back: Legs, onwards: Sequence[Legs]
    ) -> list[tuple[Way, Approach]]:
        """A way that cannot be run beyond the slowdown counts only if no other can: the train then stops short."""
        start_m, pieces = sum(leg.length_m for leg in back) - INSIDE_M, []
        for onward in onwards:
            way = self.ways.joining(back, onward)
            met = (each for each in slowdown.on(way.path) if each.start_m <= start_m + INSIDE_M <= each.end_m)
            pieces += [(way, approach) for approach in met][:1]
        goes_on = [way.can_be_run(each.end_m, each.cleared_m(self.longest_m)) for way, each in pieces]
        exits_m = {round(each.end_m, 3) for (_, each), is_free in zip(pieces, goes_on, strict=True) if is_free}
        return [
            (way, each)
            for (way, each), is_free in zip(pieces, goes_on, strict=True)
            if is_free or round(each.end_m, 3) not in exits_m or self._has_origin_beyond(way, each)
        ]

    def _has_origin_beyond(self, way: Way, approach: Approach) -> bool:
        return any(
            approach.end_m <= origin.last_m
            and origin.first_m < approach.cleared_m(self.longest_m)
            and way.leads_into(approach, origin.last_m)
            for origin in self._origins_on(way)
        )

    def _comes_from_afar(self, way: Way, approach: Approach) -> bool:
        first_m = approach.start_m - self.near_m
        return not (first_m < 0 and way.begins_at_buffer_stop) and way.leads_into(approach, first_m)

    def _from_afar(
        self, way: Way, approach: Approach, entry: _Entry, read: _Read
    ) -> Iterator[tuple[Hashable, Callable[[], Movement]]]:
        if self._comes_from_afar(way, approach):
            first_m = max(approach.start_m - self.near_m, _left_it_m(approach))
            turns = way.turns(first_m, min(approach.end_m, way.last_m(approach.start_m)))
            key = entry, _points(turns), read, self._beyond(way, approach, None, first_m)
            # Further out, only the points that changed what it has read tell it from the straight way.
            far_m = min([first_m, *(approach.start_m - before_m for _, before_m in read)])
            yield key, partial(self._movement, way, approach, None, far_m, entry)

    def _starting(
        self, way: Way, approach: Approach, entry: _Entry, read: _Read
    ) -> Iterator[tuple[Hashable, Callable[[], Movement]]]:
        near_m, left_it_m = approach.start_m - self.near_m, _left_it_m(approach)
        read_m = [approach.start_m - before_m for _, before_m in read]
        for origin in self._origins_on(way):
            if origin.first_m >= min(approach.cleared_m(self.longest_m), way.last_m(origin.last_m)):
                continue
            if entry.points and not (left_it_m <= origin.last_m and origin.first_m < approach.start_m - INSIDE_M):
                continue  # it is a movement into the slowdown from its start
            # From so far back, the train from afar is as fast. It has read no more, or this one reads two PIs in time.
            if origin.last_m < near_m and (
                all(run_m > origin.last_m for run_m in read_m)
                or sum(origin.last_m < run_m < near_m for run_m in read_m) >= 2
            ):
                continue
            if not way.leads_into(approach, origin.last_m):
                continue
            started = replace(approach, origin_m=origin.first_m)
            settled_m = max(origin.last_m, approach.start_m) + self.near_m
            last_m = max(min(approach.end_m, settled_m), origin.last_m + self._rules.exit_within_m)
            last_m, first_m = min(last_m, way.last_m(origin.last_m)), origin.first_m + INSIDE_M
            met = frozenset(pi for pi, before_m in read if origin.first_m < approach.start_m - before_m < settled_m)
            beyond = self._beyond(way, approach, origin, origin.first_m) if approach.end_m <= settled_m else None
            leg, position_m = way.path.locate(origin.last_m - INSIDE_M)
            where = origin.kind, origin.name, leg.track, round(position_m)
            key = entry, where, _points(way.turns(first_m, last_m)), met, beyond
            yield key, partial(self._movement, way, started, origin, first_m, entry)

    def _origins_on(self, way: Way) -> list[Origin]:
        if way not in self._origins:
            self._origins[way] = origins_on(way, self.line, self._rules)
        return self._origins[way]

    def _beyond(self, way: Way, approach: Approach, origin: Origin | None, first_m: float) -> Hashable:
        """All that the way on can change while the slowdown binds: the routes' speeds and keys, and the ground."""
        path, last_m, routes = way.path, _last_m(way, approach, origin), list[Hashable]()
        end_m, cleared_m = min(approach.end_m, last_m), min(approach.cleared_m(self.longest_m), last_m)
        for run_m, _, route in way.routes:
            if route and run_m < cleared_m and run_m + route.path.length_m > first_m:
                is_diverted_in_it = run_m < approach.end_m and way.has_diverged(run_m, route, approach.end_m)
                keys = tuple(self.ways.plant.keys_lowering(route))
                routes.append(route.id if is_diverted_in_it else (route.kmh, route.dead_end, keys))
        speeds = frozenset(path.speeds.values_between(end_m, cleared_m))
        gradients = tuple(path.gradients.values_between(end_m, cleared_m))
        return round(end_m - approach.start_m), tuple(routes), speeds, gradients

    def _movement(self, way: Way, approach: Approach, origin: Origin | None, first_m: float, entry: _Entry) -> Movement:
        routes_m = [run_m + route.path.length_m for run_m, _, route in way.routes if route and run_m < approach.end_m]
        last_m = max(approach.cleared_m(self.longest_m), min(max(routes_m, default=0), approach.end_m + self.near_m))
        turns = way.turns(first_m, min(last_m, _last_m(way, approach, origin)))
        named = replace(approach, way=_name(approach, origin, turns))
        return Movement(named, way, origin, turns, self._comes_from_afar(way, approach), entry.points is not None)


def _last_m(way: Way, approach: Approach, origin: Origin | None) -> float:
    return way.last_m(origin.last_m if origin else approach.start_m)


def _points(turns: Sequence[Passing]) -> tuple[Points, ...]:
    return tuple(each.points for each in turns)


def _read_on(approach: Approach, pis: Sequence[SlowdownPI], longest_m: float) -> _Read:
    placed = ((index, approach.find(pi.track, pi.position_m, pi.facing)) for index, pi in enumerate(pis))
    cleared_m = approach.cleared_m(longest_m)
    return frozenset((index, round(approach.start_m - m)) for index, m in placed if m is not None and m < cleared_m)


def _left_it_m(approach: Approach) -> float:
    """Where this way last left the slowdown, to come back into it here."""
    earlier = (each.end_m for each in approach.slowdown.on(approach.path) if each.start_m < approach.start_m)
    return max(earlier, default=-math.inf)


def _until_it_is_in(slowdown: Slowdown, back: Legs) -> Legs:
    """What a train did before it last left the slowdown belongs to the movements that took it in there."""
    for index, leg in enumerate(back[1:], start=1):
        if leg.track is slowdown.track and slowdown.begin_m < leg.from_m < slowdown.end_m:
            return (*back[:index], replace(leg, to_m=leg.from_m + leg.heading * INSIDE_M))
    return back


def _name(approach: Approach, origin: Origin | None, turns: Sequence[Passing]) -> Text | None:
    words = [origin.text] if origin else []
    before = [each for each in turns if each.run_m < approach.end_m - INSIDE_M]
    if before:
        track, points = approach.path.locate(before[0].run_m - 1)[0].track.id, joined(p.id for p in _points(before))
        words.append(say("from track {t} over points {p}", "dal binario {t} sui deviatoi {p}", t=track, p=points))
    if after := turns[len(before) :]:
        points = joined(each.id for each in _points(after))
        words.append(say("going on over points {p}", "proseguendo sui deviatoi {p}", p=points))
    return joined(words) if words else None
