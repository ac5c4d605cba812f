"""Everything that can reach a slowdown: an origin, the routes through it, and the route on which the train goes on.

Near the slowdown every way is a movement of its own. Wherever movements are merged, a comment says why the one that is
kept is at least as fast.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import itemgetter
from typing import NamedTuple

from railway.grades import braking_stretches, stopping_rooms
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

# Any admitted train whose brake is commanded one stopping room before a place stands there. With half as much again
# for the run-on, nothing that it did further back can show in the slowdown.
FOLLOWED_SIGNAL_DISTANCES = 1.5


@dataclass(frozen=True, eq=False)
class Movement:
    approach: Approach
    way: Way
    origin: Origin | None  # None for a train that comes from afar
    turns: tuple[Passing, ...]  # the points that it passes in reverse near the slowdown
    comes_from_afar: bool  # whether any train can come from afar on this way, even if this one starts on it
    joins_inside: bool = False  # over points within the slowdown

    @property
    def name(self) -> Text:
        return self.approach.way or say("along track {track}", track=self.approach.slowdown.track.id)

    @property
    def last_m(self) -> float:
        """Beyond here the slowdown does not bind it, since its head cannot go on."""
        return _last_m(self.way, self.approach, self.origin)

    @property
    def has_only_tail_inside(self) -> bool:
        """Whether the train starts with its head beyond the slowdown."""
        return self.origin is not None and self.origin.first_m >= self.approach.end_m

    @property
    def is_unconfirmed(self) -> bool:
        return self.origin is not None and self.origin.is_unconfirmed

    @property
    def origin_key(self) -> Hashable:
        """What it shares with the movements that leave the same origin in the same direction; None from afar."""
        return (self.approach.heading, self.origin.kind, self.origin.name) if self.origin else None

    @property
    def way_in(self) -> Hashable:
        """What it shares with the movements that differ only in how they go on."""
        points = tuple(turn.points for turn in self.turns if turn.run_m < self.approach.end_m)
        return self.approach.heading, self.origin_key, points


# The PIs that a way's trains can read: the index of each, with its metres before the slowdown's start.
_PIsRead = frozenset[tuple[int, int]]
# A key that tells a movement from the others, and a function that makes it. Only the first with each key is made.
_Candidate = tuple[Hashable, Callable[[], Movement]]


class _Entry(NamedTuple):
    """Where trains come into a slowdown: at its start, or over points within it."""

    position_m: float
    points: Points | None


class Movements:
    def __init__(self, line: Line, longest_m: float, rules: Rules) -> None:
        self.line, self.longest_m, self._rules = line, longest_m, rules
        self.ways = Ways(line, rules)
        self._origins: dict[Way, list[Origin]] = {}

    @cached_property
    def near_m(self) -> float:
        """How far before a slowdown the track under a train's tail can still bear on its speed in the slowdown."""
        paths = [Path.along(track, heading) for track in self.line.tracks for heading in Heading]
        room_m = max(max(stopping_rooms(path, self._rules).values) for path in paths)
        return FOLLOWED_SIGNAL_DISTANCES * room_m + self.longest_m + self._rules.advance_pi_m

    def into(self, slowdown: Slowdown, pis: Sequence[SlowdownPI] = ()) -> list[Movement]:
        """All its movements. In each direction, those from afar come first, and of those the straight one."""
        movements = []
        for heading in slowdown.headings:
            found: dict[Hashable, Movement] = {}
            for entry in self._entries(slowdown, heading):
                for key, make in self._candidates(slowdown, heading, entry, pis):
                    if key not in found:
                        found[key] = make()
            movements += sorted(found.values(), key=lambda movement: movement.origin is not None)
        return movements

    def leading_on_from(self, pi: SlowdownPI, slowdown: Slowdown) -> list[Approach]:
        """The straightest way from a PI to the slowdown, for a PI that lies further out than movements differ."""
        if pi.track is slowdown.track:
            return []
        for heading in (pi.facing, pi.facing.opposite):
            behind = self.ways.back_from(pi.track, pi.position_m, heading, INSIDE_M)
            back = self.ways.extended_to_end(behind[0].legs) if behind else ()
            for onward in self.ways.onward_from(pi.track, pi.position_m, heading, self.near_m):
                way = self.ways.join(back, onward)
                run_m = way.path.run_m(pi.track, pi.position_m)
                ahead = [approach for approach in slowdown.on(way.path) if approach.start_m >= run_m]
                if ahead and way.leads_into(ahead[0], run_m):
                    return [ahead[0]]
        return []

    def _entries(self, slowdown: Slowdown, heading: Heading) -> list[_Entry]:
        start_m = slowdown.begin_m if heading is Heading.FORWARD else slowdown.end_m
        trailing = [points for points in self._points_inside(slowdown, heading) if points.facing != heading]
        return [_Entry(start_m, None), *(_Entry(points.position_m, points) for points in trailing)]

    def _points_inside(self, slowdown: Slowdown, heading: Heading) -> list[Points]:
        """In running order."""
        on_track = self.ways.network.on(slowdown.track)
        inside = [points for points in on_track if slowdown.begin_m < points.position_m < slowdown.end_m]
        return inside if heading is Heading.FORWARD else inside[::-1]

    def _candidates(
        self, slowdown: Slowdown, heading: Heading, entry: _Entry, pis: Sequence[SlowdownPI]
    ) -> Iterator[_Candidate]:
        at_m = entry.position_m + heading * INSIDE_M
        end_m = slowdown.end_m if heading is Heading.FORWARD else slowdown.begin_m
        # A train that leaves over points further in than this has long known the limit, or else the one that goes
        # straight on does not know it either.
        within_m = min(abs(end_m - at_m), self.near_m) + self.longest_m
        onwards = list(self.ways.onward_from(slowdown.track, at_m, heading, within_m))
        backs = list(self._ways_back(slowdown, heading, entry, pis))
        for back in backs:
            for way, approach in self._ways_through(slowdown, back, onwards):
                read = _read_on(approach, pis, self.longest_m)
                yield from self._from_afar(way, approach, entry, read)
                yield from self._starting(way, approach, entry, read)
        if entry.points or not backs:
            return

        # Trains that start in the slowdown or just beyond it may go on over any points there.
        exits_m = [points.position_m for points in self._points_inside(slowdown, heading) if points.facing is heading]
        nearest_leg, *further_legs = backs[0]
        for exit_m in (*exits_m, end_m):
            if abs(exit_m - at_m) > self.near_m:
                before_m = exit_m - heading * INSIDE_M
                straight = (replace(nearest_leg, from_m=before_m), *further_legs)
                onwards = list(self.ways.onward_from(slowdown.track, before_m, heading, self.longest_m))
                for way, approach in self._ways_through(slowdown, straight, onwards):
                    yield from self._starting(way, approach, entry, _read_on(approach, pis, self.longest_m))

    def _ways_back(
        self, slowdown: Slowdown, heading: Heading, entry: _Entry, pis: Sequence[SlowdownPI]
    ) -> Iterator[Legs]:
        network = self.ways.network
        at_m = entry.position_m + heading * INSIDE_M
        here_m = network.abscissa(slowdown.track, at_m)
        apart_m = [max(abs(network.abscissa(pi.track, pi.position_m) - here_m), pi.distance_m) for pi in pis]
        outermost_m = max(apart_m) + self._rules.longest_route_m if pis else 0.0  # a way may be longer than the km say
        near_ways = []
        for way in self.ways.back_from(slowdown.track, at_m, heading, self.near_m):
            if entry.points is None:
                near_ways.append(way.legs)
            elif way.legs[0].to_m == entry.position_m:
                near_ways.append(_back_to_last_exit(slowdown, way.legs))
        for near in dict.fromkeys(near_ways):
            yield from self.ways.further_back(near, pis, outermost_m)

    def _ways_through(self, slowdown: Slowdown, back: Legs, onwards: Sequence[Legs]) -> Iterator[tuple[Way, Approach]]:
        """A way that cannot be run beyond the slowdown counts only if no other can: the train then stops short."""
        start_m = sum(leg.length_m for leg in back) - INSIDE_M
        through = []
        for onward in onwards:
            way = self.ways.join(back, onward)
            for approach in slowdown.on(way.path):
                if approach.start_m <= start_m + INSIDE_M <= approach.end_m:
                    through.append((way, approach, way.can_be_run(approach.end_m, approach.cleared_m(self.longest_m))))
                    break
        open_exits_m = {round(approach.end_m, 3) for _, approach, can_go_on in through if can_go_on}
        for way, approach, can_go_on in through:
            if can_go_on or round(approach.end_m, 3) not in open_exits_m or self._has_origin_beyond(way, approach):
                yield way, approach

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

    def _from_afar(self, way: Way, approach: Approach, entry: _Entry, read: _PIsRead) -> Iterator[_Candidate]:
        if self._comes_from_afar(way, approach):
            first_m = max(approach.start_m - self.near_m, _last_exit_m(approach))
            turns = way.turns(first_m, min(approach.end_m, way.last_m(approach.start_m)))
            key = entry, _points(turns), read, self._onward_key(way, approach, None, first_m)
            # Further out, only the points that changed what it has read tell it from the straight way.
            far_m = min([first_m, *(approach.start_m - before_m for _, before_m in read)])
            yield key, partial(self._movement, way, approach, None, far_m, entry)

    def _starting(self, way: Way, approach: Approach, entry: _Entry, read: _PIsRead) -> Iterator[_Candidate]:
        near_m = approach.start_m - self.near_m
        last_exit_m = _last_exit_m(approach)
        read_m = {index: approach.start_m - before_m for index, before_m in read}
        for origin in self._origins_on(way):
            if origin.first_m >= min(approach.cleared_m(self.longest_m), way.last_m(origin.last_m)):
                continue  # the slowdown never binds it
            if entry.points and not (last_exit_m <= origin.last_m and origin.first_m < approach.start_m - INSIDE_M):
                continue  # it is a movement into the slowdown from its start
            if origin.last_m < near_m:
                reads_all = all(run_m > origin.last_m for run_m in read_m.values())
                reads_two_in_time = sum(origin.last_m < run_m < near_m for run_m in read_m.values()) >= 2
                if reads_all or reads_two_in_time:
                    continue  # from so far back, the train from afar is as fast and knows no more
            if not way.leads_into(approach, origin.last_m):
                continue
            settled_m = max(origin.last_m, approach.start_m) + self.near_m
            first_m = origin.first_m + INSIDE_M
            last_m = max(min(approach.end_m, settled_m), origin.last_m + self._rules.exit_within_m)
            last_m = min(last_m, way.last_m(origin.last_m))
            met = frozenset(index for index, run_m in read_m.items() if origin.first_m < run_m < settled_m)
            onward = self._onward_key(way, approach, origin, origin.first_m) if approach.end_m <= settled_m else None
            leg, position_m = way.path.locate(origin.last_m - INSIDE_M)
            where = origin.kind, origin.name, leg.track, round(position_m)
            key = entry, where, _points(way.turns(first_m, last_m)), met, onward
            yield key, partial(self._movement, way, replace(approach, origin_m=origin.first_m), origin, first_m, entry)

    def _origins_on(self, way: Way) -> list[Origin]:
        if way not in self._origins:
            self._origins[way] = origins_on(way, self.line, self._rules)
        return self._origins[way]

    def _onward_key(self, way: Way, approach: Approach, origin: Origin | None, first_m: float) -> Hashable:
        """All that the way on can change while the slowdown binds: the routes' speeds and keys, and the track."""
        last_m = _last_m(way, approach, origin)
        end_m, cleared_m = min(approach.end_m, last_m), min(approach.cleared_m(self.longest_m), last_m)
        routes: list[Hashable] = []
        for run_m, _, route in way.routes:
            if route and run_m < cleared_m and run_m + route.path.length_m > first_m:
                is_diverted_in_it = run_m < approach.end_m and way.has_diverged(run_m, route, approach.end_m)
                keys = tuple(self.ways.plant.keys_lowering(route))
                routes.append(route.id if is_diverted_in_it else (route.kmh, route.dead_end, keys))
        speeds = frozenset(way.path.speeds.values_between(end_m, cleared_m))
        gradients = tuple(way.path.gradients.values_between(end_m, cleared_m))
        # Table B may bar a train from one way on, and admit it to another that is alike in all else.
        rules = self._rules
        grades = tuple(braking_stretches(way.path, rules).values_between(end_m, cleared_m)) if rules.table_b else ()
        return round(end_m - approach.start_m), tuple(routes), speeds, gradients, grades

    def _movement(self, way: Way, approach: Approach, origin: Origin | None, first_m: float, entry: _Entry) -> Movement:
        ends_m = [run_m + route.path.length_m for run_m, _, route in way.routes if route and run_m < approach.end_m]
        routes_end_m = min(max(ends_m, default=0), approach.end_m + self.near_m)
        last_m = max(approach.cleared_m(self.longest_m), routes_end_m)
        turns = way.turns(first_m, min(last_m, _last_m(way, approach, origin)))
        named = replace(approach, way=_name(approach, origin, turns))
        return Movement(named, way, origin, turns, self._comes_from_afar(way, approach), entry.points is not None)


def pis_read(approach: Approach, pis: Sequence[SlowdownPI]) -> list[tuple[float, SlowdownPI]]:
    """The PIs that an approach's trains read, even past the slowdown, in running order and with the metres run."""
    placed = [(approach.find(pi.track, pi.position_m, pi.facing), pi) for pi in pis]
    return sorted(((run_m, pi) for run_m, pi in placed if run_m is not None), key=itemgetter(0))


def _last_m(way: Way, approach: Approach, origin: Origin | None) -> float:
    return way.last_m(origin.last_m if origin else approach.start_m)


def _points(turns: Sequence[Passing]) -> tuple[Points, ...]:
    return tuple(turn.points for turn in turns)


def _read_on(approach: Approach, pis: Sequence[SlowdownPI], longest_m: float) -> _PIsRead:
    read = set()
    for index, pi in enumerate(pis):
        run_m = approach.find(pi.track, pi.position_m, pi.facing)
        if run_m is not None and run_m < approach.cleared_m(longest_m):
            read.add((index, round(approach.start_m - run_m)))
    return frozenset(read)


def _last_exit_m(approach: Approach) -> float:
    """Where this way last left the slowdown, to come back into it here."""
    earlier = (other.end_m for other in approach.slowdown.on(approach.path) if other.start_m < approach.start_m)
    return max(earlier, default=-math.inf)


def _back_to_last_exit(slowdown: Slowdown, back: Legs) -> Legs:
    """What a train did before it last left the slowdown belongs to the movements that took it in there."""
    for index, leg in enumerate(back[1:], start=1):
        if leg.track is slowdown.track and slowdown.begin_m < leg.from_m < slowdown.end_m:
            return (*back[:index], replace(leg, to_m=leg.from_m + leg.heading * INSIDE_M))
    return back


def _name(approach: Approach, origin: Origin | None, turns: Sequence[Passing]) -> Text | None:
    """A list of what sets the movement apart: its origin, its way in and its way on. None for the straight one."""
    parts = [origin.text] if origin else []
    before = [turn for turn in turns if turn.run_m < approach.end_m - INSIDE_M]
    after = turns[len(before) :]
    if before:
        track = approach.path.locate(before[0].run_m - 1)[0].track.id
        points = joined(turn.points.id for turn in before)
        parts.append(say("from track {track} over points {points}", track=track, points=points))
    if after:
        parts.append(say("going on over points {points}", points=joined(turn.points.id for turn in after)))
    return joined(parts) if parts else None
