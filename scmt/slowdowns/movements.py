"""Every way in which a train can reach a slowdown, and what 05/2003 3.4 asks for on each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from operations.interlocking.circuits import joint_ending
from operations.interlocking.plant import Plant
from operations.interlocking.routes import Route
from railway.km import Heading
from railway.line import Line
from railway.network import Passing, straight_on
from railway.path import Leg, Path
from railway.pds import pds_exits_m
from railway.rules import Rules
from railway.signals import aspect_speed_kmh
from railway.slowdown import Approach, Diverging, Eased, Needs, Slowdown
from railway.text import Text, joined, say
from railway.track import Block, Track
from sst.encoder import Main, mains_along
from sst.line_pis import Trackside
from sst.planner import usual_places
from sst.slowdown_pi import Role, SlowdownPI

_BEYOND_M = 3000.0  # so far past what matters, a way is still chosen among those that trains can run
_BEFORE_SIGNAL_M = 10.0  # where the head of a starting train is, short of the signal's PI


class Ways:
    def __init__(self, line: Line, slowdowns: Sequence[Slowdown], rules: Rules) -> None:
        self.line, self._network, self._rules = line, line.network, rules
        self._on_track: dict[Track, list[Slowdown]] = defaultdict(list)
        for slowdown in slowdowns:
            self._on_track[slowdown.track].append(slowdown)

    @cached_property
    def plant(self) -> Plant:
        return Plant(self.line, self._rules)

    @cached_property
    def _trackside(self) -> Trackside:
        return Trackside(self.line, (), self._rules)

    def into(self, slowdown: Slowdown, pis: Iterable[SlowdownPI] = ()) -> list[Approach]:
        """Ways that differ only further out than all its PIs count as one."""
        rules = self._rules
        usual_m = max(rules.fast_warning_distance_m, rules.precoded_distance_m) + rules.advance_pi_m
        true_m = (abs(pi.position_m - slowdown.begin_m) for pi in pis if pi.track is slowdown.track)
        look_back_m = max([usual_m, *(pi.distance_m for pi in pis), *(min(m, 4 * usual_m) for m in true_m)])
        found: dict[object, Approach] = {}
        for heading in slowdown.headings:
            for path in self._paths(slowdown, heading, look_back_m + rules.pi_spacing_m):
                passings = self._network.passings(path)
                for approach in (each for each in slowdown.on(path) if each.heading is heading):
                    first_m = approach.start_m - look_back_m - rules.pi_spacing_m
                    for origin_m, origin in [(None, None), *self._origins(approach, first_m, approach.end_m)]:
                        turns = [p for p in passings if p.reverse and (origin_m or first_m) < p.run_m < approach.end_m]
                        key = heading, origin, frozenset(each.points for each in turns)
                        if key not in found:
                            named = replace(approach, origin_m=origin_m, way=_name(path, origin, turns))
                            found[key] = self._signed(self._managed(named, passings))
        return list(found.values())

    def starts_just_beyond(self, approach: Approach, train_length_m: float) -> list[tuple[float, Text]]:
        """Where a train may start with only its tail in the slowdown."""
        return list(self._origins(approach, approach.end_m, approach.cleared_m(train_length_m)))

    def station_exits_m(self, approach: Approach) -> list[float]:
        exits_m = pds_exits_m(approach.path, self.line, self._rules).values()
        return sorted(run_m for run_m in exits_m if approach.start_m < run_m < approach.end_m)

    def _paths(self, slowdown: Slowdown, heading: Heading, look_back_m: float) -> Iterator[Path]:
        """Backwards from its end, and from all points at which a train could leave it sooner."""
        track = slowdown.track
        if not self._network.points:
            yield from [Path.along(track, heading)] * (heading in track.headings)
            return
        start_m, end_m = (slowdown.begin_m, slowdown.end_m)[::heading]
        forks = (each for each in self._network.on(track)[::-heading] if each.facing is heading)
        inside_m = (each.position_m for each in forks if slowdown.begin_m < each.position_m <= slowdown.end_m)
        for last_m in (at_m - heading * 0.01 for at_m in (end_m, *inside_m)):
            ahead = self._network.ways(track, last_m, heading, within_m=_BEYOND_M)
            onward = next((way for way in ahead if self._can_be_run(way.legs)), None)
            back_m = abs(last_m - start_m) + look_back_m + _BEYOND_M
            for way in self._network.ways(track, last_m, heading.opposite, within_m=back_m) if onward else ():
                if onward and self._can_be_run(_turned(way.legs)):
                    yield _joined_up([*_turned(self._to_the_end(way)), *self._to_the_end(onward)])

    def _to_the_end(self, way: Path) -> list[Leg]:
        beyond = next(self._network.ways(*joint_ending(way), choice=straight_on), None)
        return [*way.legs, *(beyond.legs if beyond else ())]

    def _can_be_run(self, legs: Iterable[Leg]) -> bool:
        """Against a track's direction, only on a station's routes."""
        for leg in (leg for leg in legs if leg.heading not in leg.track.headings):
            routed = (each for route in self.plant.routes.values() for each in route.path.legs)
            reached_m = leg.from_m * leg.heading
            alike = (each for each in routed if each.track is leg.track and each.heading is leg.heading)
            for from_m, to_m in sorted((each.from_m * leg.heading, each.to_m * leg.heading) for each in alike):
                reached_m = max(reached_m, to_m) if from_m <= reached_m else reached_m
            if reached_m < leg.to_m * leg.heading:
                return False
        return True

    def _origins(self, approach: Approach, first_m: float, last_m: float) -> Iterator[tuple[float, Text]]:
        """Trains may start, or reverse, at a starting signal and at any place that says so."""
        path = approach.path
        for run_m, signal in path.signals if self.line.stations else ():
            if signal.id in self.plant.starting and first_m < run_m - _BEFORE_SIGNAL_M < last_m:
                yield run_m - _BEFORE_SIGNAL_M, say("signal {id}", "segnale {id}", id=signal.id)
        for place in path.places:
            if place.starts and first_m < place.position_m < last_m:
                yield place.position_m, Text(place.name, place.name)

    def _managed(self, approach: Approach, passings: list[Passing]) -> Approach:
        rules, kmh, origin_m = self._rules, approach.slowdown.kmh, approach.origin_m
        advance_m = usual_places(approach, rules)[Role.ADVANCE]
        forks = any(p.facing and p.reverse and advance_m < p.run_m < approach.end_m for p in passings)
        approach = replace(approach, needs=Needs.ANY_TWO if forks or origin_m is not None else Needs.USUAL)
        if origin_m is not None and kmh < rules.start_kmh and approach.start_m < origin_m + rules.start_room_m:
            approach = replace(approach, eased=Eased(origin_m + rules.start_room_m, rules.start_kmh))
        on_route = self._diverging_route(approach, passings) if self.line.stations else None
        return self._on_diverging_route(approach, passings, *on_route) if on_route else approach

    def _diverging_route(self, approach: Approach, passings: list[Passing]) -> tuple[Route, Main, Main | None] | None:
        """The one that holds the train where the slowdown first binds it. Without encoders, none does."""
        path = approach.path
        first_m = max(approach.start_m, (approach.origin_m or -math.inf) + _BEFORE_SIGNAL_M)
        mains = mains_along(path, self._network, self._trackside.signal_sites(path), self._rules)
        behind = [main for main in mains if (approach.origin_m or -math.inf) < main.run_m <= first_m + 1e-6]
        if not behind or first_m >= behind[-1].run_m + behind[-1].route_m or path.locate(first_m)[0].track.first_phase:
            return None
        route = self.plant.route_along(behind[-1].signal.id, passings)
        following = next((main for main in mains if main.run_m > behind[-1].run_m), None)
        return (route, behind[-1], following) if route and route.diverging else None

    def _on_diverging_route(
        self, approach: Approach, passings: list[Passing], route: Route, main: Main, following: Main | None
    ) -> Approach:
        slowest_kmh, middle_kmh, _ = self._rules.route_speeds_kmh
        kmh, at_junction = approach.slowdown.kmh, route.station.is_junction
        route_kmh = route.kmh if route.by_radio else aspect_speed_kmh(route.kmh, self._rules)
        held_kmh = slowest_kmh if at_junction else middle_kmh
        lowering = sorted(self.plant.keys_lowering(route), key=lambda key: -key.kmh)
        keys = tuple(key.id for key in lowering if key.kmh <= held_kmh)
        clause = "05/2003 3.4.b" if at_junction else "05/2003 3.4.c"
        diverging = Diverging(route.id, main.signal.id, main.run_m, clause, keys if route_kmh > held_kmh else ())
        end_m = main.run_m + main.route_m

        if kmh < slowest_kmh and not at_junction:
            diverging, eased_kmh = diverging._replace(keys=(), at_stop=True), main.vril_kmh
        elif kmh < slowest_kmh or approach.slowdown.stop:
            return replace(approach, diverging=diverging)
        elif route_kmh > max(kmh, held_kmh):
            if not keys:  # the plant has no such key, so PIs must do it all
                return approach
            diverging, eased_kmh = diverging._replace(key_needed=True), held_kmh
        else:
            eased_kmh = route_kmh
        last_m = max(each.run_m for each in passings if main.run_m < each.run_m < end_m)
        is_freed_early = approach.path.locate(last_m + 1)[0].track.block is Block.BACC or (
            following and following.signal.infill_m
        )
        end_m = last_m if is_freed_early and not at_junction else end_m
        needs_pis = approach.end_m > end_m or approach.slowdown.stop is not None
        return replace(
            approach,
            diverging=diverging,
            needs=approach.needs if needs_pis else Needs.NONE,
            eased=Eased(end_m if needs_pis else math.inf, eased_kmh) if eased_kmh > kmh else None,
        )

    def _signed(self, approach: Approach) -> Approach:
        """Contiguous slowdowns share the first one's warning sign. A close one's stands on the end sign before it."""
        slowdown, rules = approach.slowdown, self._rules
        others = (
            other
            for other in self._on_track[slowdown.track]
            if other.id != slowdown.id and (other.valid is None or slowdown.valid_between(*other.valid))
        )
        met = [each for other in others for each in other.on(approach.path)]
        continues = any(0 <= each.start_m - approach.end_m < rules.contiguous_gap_m for each in met)
        first, sign_m = approach, None
        while before := max(
            (each for each in met if each.end_m <= first.start_m), key=lambda each: each.end_m, default=None
        ):
            gap_m = first.start_m - before.end_m
            if gap_m >= rules.contiguous_gap_m:
                sign_m = before.end_m if gap_m < first.warning_distance_m(rules) else sign_m
                break
            first, sign_m = before, usual_places(before, rules)[Role.WARNING]
        return replace(approach, shared_sign_m=sign_m, continues=continues)


def _turned(legs: Sequence[Leg]) -> list[Leg]:
    return [Leg(leg.track, leg.to_m, leg.from_m) for leg in reversed(legs)]


def _joined_up(legs: Iterable[Leg]) -> Path:
    whole: list[Leg] = []
    for leg in legs:
        goes_on = whole and whole[-1].track is leg.track and whole[-1].to_m == leg.from_m
        whole.append(Leg(leg.track, whole.pop().from_m, leg.to_m) if goes_on else leg)
    return Path(tuple(whole))


def _name(path: Path, origin: Text | None, turns: Sequence[Passing]) -> Text | None:
    words = [say("starting from {at}", "in partenza da {at}", at=origin)] if origin else []
    if turns:
        track = path.locate(turns[0].run_m - 1)[0].track.id
        points = joined(each.points.id for each in turns)
        words.append(say("from track {t} over points {p}", "dal binario {t} sui deviatoi {p}", t=track, p=points))
    return joined(words) if words else None
