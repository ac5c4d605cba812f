"""What 05/2003 3.4 to 3.7 ask for on a movement: a function for each indent, under its clause."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from operations.interlocking.routes import Route
from railway.km import Heading
from railway.line import Line
from railway.pds import pds_exits_m
from railway.rules import Rules
from railway.signals import aspect_speed_kmh
from railway.slowdown import Approach, Measure, Slowdown, SlowdownKind
from railway.track import Block
from scmt.slowdowns.movable import extreme_moves_m
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.ways import Ways
from sst.encoder import main_signals_along
from sst.line_pis import Trackside
from sst.planner import usual_places
from sst.slowdown_pi import Role


class Needs(Enum):
    """Which PIs a movement must meet."""

    USUAL = "the advance and the warning PI"
    ANY_TWO = "two, wherever they protect it"
    BEYOND_ORIGIN = "two at the first free places beyond where it starts, if it can be too fast without them"
    NONE = "none: the signals hold the train"


class DivergingRoute(NamedTuple):
    """A diverging route on which the slowdown begins. Places are in metres run."""

    route: Route
    signal_m: float
    last_points_m: float
    end_m: float
    kmh: float  # with no key out
    vril_kmh: float
    keys: dict[str, float]  # those that lower it, the mildest first
    is_freed_early: bool  # by BAcc or infill

    @property
    def clause(self) -> str:
        return "05/2003 3.4.b" if self.route.station.is_junction else "05/2003 3.4.c"

    def keys_down_to(self, kmh: float) -> tuple[str, ...]:
        return tuple(name for name, key_kmh in self.keys.items() if key_kmh <= kmh < self.kmh)


@dataclass(frozen=True)
class Requirement:
    """The PIs, and the key or the signal at stop, that one movement needs."""

    needs: Needs
    diverging: DivergingRoute | None = None
    keys: tuple[str, ...] = ()  # any one of these will do
    is_key_needed: bool = False  # otherwise one may help
    at_stop: bool = False
    accepted_kmh: float = 0.0  # the speed that the clause accepts on the route
    accepted_until_m: float = math.inf

    def has_key_out(self, measures: Collection[Measure]) -> bool:
        return any(measure.is_key and measure.name in self.keys for measure in measures)

    def is_held_by(self, measure: Measure) -> bool:
        """Whether the measure keeps the route at stop. A signal that is kept at stop is so for each of its routes."""
        if not self.at_stop or self.diverging is None or measure.is_key:
            return False
        route = self.diverging.route
        return measure.name == (route.id if measure.is_route else route.entry.id)

    def is_served_by(self, measure: Measure) -> bool:
        return self.has_key_out([measure]) or self.is_held_by(measure)

    def is_met_by(self, measures: Collection[Measure]) -> bool:
        if self.at_stop:
            return any(map(self.is_held_by, measures))
        return self.has_key_out(measures) or not self.is_key_needed


class Requirements:
    def __init__(self, ways: Ways, rules: Rules) -> None:
        self._ways, self._rules = ways, rules
        self._trackside = Trackside(ways.line, (), rules) if ways.line.stations else None

    def of(self, movement: Movement) -> Requirement:
        rules, approach, origin = self._rules, movement.approach, movement.origin
        needs = usual_or_further_pis(movement, self._ways, rules)
        diverging = self._diverging_route(movement)
        if diverging is None:
            return Requirement(needs)
        apply_clause = on_junction_route if diverging.route.station.is_junction else on_station_route
        on_route = apply_clause(approach, diverging, needs, rules)
        if origin is None:
            return on_route
        if origin.first_m >= diverging.signal_m:  # no key or aspect reaches a train that starts past it
            on_route = Requirement(on_route.needs)
        # Only 3.4.c lets a starting train go without PIs, and only on its own route.
        if diverging.route.station.is_junction or origin.last_m < diverging.signal_m - 1e-6:
            return replace(on_route, needs=Needs.BEYOND_ORIGIN if on_route.needs is Needs.NONE else needs)
        return on_route

    def _diverging_route(self, movement: Movement) -> DivergingRoute | None:
        """Without encoders no route holds a train. Until it is diverted, it is where straight routes run too."""
        approach, way, rules = movement.approach, movement.way, self._rules
        behind = [worked for worked in way.routes if worked.run_m <= approach.start_m + 1e-6]
        if not (behind and self._trackside):
            return None
        signal_m, signal, route = behind[-1]
        if route is None or not way.has_diverged(signal_m, route, approach.end_m):
            return None
        if approach.path.locate(approach.start_m)[0].track.first_phase:
            return None
        mains = main_signals_along(way.path, self._ways.network, self._trackside.signal_sites(way.path), rules)
        main = next((main for main in mains if main.signal is signal), None)
        if main is None or approach.start_m >= main.run_m + main.route_m:
            return None
        following = next((other.signal for other in mains if other.run_m > main.run_m), None)
        last_points_m = signal_m + route.passings[-1].run_m
        has_code = approach.path.locate(last_points_m + 1)[0].track.block is Block.BACC
        keys = sorted(self._ways.plant.keys_lowering(route), key=lambda key: -key.kmh)
        return DivergingRoute(
            route=route,
            signal_m=signal_m,
            last_points_m=last_points_m,
            end_m=main.run_m + main.route_m,
            kmh=route.kmh if route.by_radio else aspect_speed_kmh(route.kmh, rules),
            vril_kmh=main.vril_kmh,
            keys={key.id: key.kmh for key in keys},
            is_freed_early=has_code or bool(following and following.infill_m),
        )


# 3.4.a: the usual PIs, and further ones


def usual_or_further_pis(movement: Movement, ways: Ways, rules: Rules) -> Needs:
    """As a rule, one PI at the warning sign and one 200 m before it. Particular situations take further ones."""
    approach, origin = movement.approach, movement.origin
    advance_m = approach.start_m - approach.warning_distance_m(rules) - rules.advance_pi_m
    if origin and (movement.comes_from_afar or origin.last_m >= advance_m - _range_before_m(approach)):
        return Needs.BEYOND_ORIGIN
    # PIs before points that divert this train would slow those that go straight on.
    is_diverted = any(turn.facing and advance_m < turn.run_m < approach.end_m - 1e-3 for turn in movement.turns)
    track = approach.path.locate(advance_m)[0].track
    is_in_a_station = track is not approach.slowdown.track and ways.network.is_siding(track)
    if is_diverted or is_in_a_station or _cannot_follow(approach, ways, rules):
        return Needs.BEYOND_ORIGIN if origin else Needs.ANY_TWO
    return Needs.USUAL


# 3.4.b: the diverging routes of a junction


def on_junction_route(approach: Approach, diverging: DivergingRoute, needs: Needs, rules: Rules) -> Requirement:
    if approach.slowdown.kmh < rules.route_speeds_kmh[0] or approach.slowdown.stop:
        return junction_under_30(diverging, needs, rules)
    return junction_from_30(approach, diverging, needs, rules)


def junction_from_30(approach: Approach, diverging: DivergingRoute, needs: Needs, rules: Rules) -> Requirement:
    """First indent: a key, if one is necessary, lowers the route to 30 km/h."""
    keys = diverging.keys_down_to(rules.route_speeds_kmh[0])
    is_necessary = diverging.kmh > approach.slowdown.kmh
    if is_necessary and not keys:  # the plant has no such key, so PIs must do it all
        return Requirement(needs, diverging)
    return Requirement(needs if approach.end_m > diverging.end_m else Needs.NONE, diverging, keys, is_necessary)


def junction_under_30(diverging: DivergingRoute, needs: Needs, rules: Rules) -> Requirement:
    """Second indent: PIs, and the key too if it is necessary."""
    return Requirement(needs, diverging, diverging.keys_down_to(rules.route_speeds_kmh[0]))


# 3.4.c: the diverging routes of a station


def on_station_route(approach: Approach, diverging: DivergingRoute, needs: Needs, rules: Rules) -> Requirement:
    slowest_kmh, middle_kmh, _ = rules.route_speeds_kmh
    slowdown, keys = approach.slowdown, diverging.keys_down_to(middle_kmh)
    if slowdown.kmh < slowest_kmh:
        requirement = signal_at_stop_under_30(diverging)
    elif slowdown.stop:  # no aspect can order it
        return Requirement(needs, diverging, keys)
    elif diverging.kmh <= max(slowdown.kmh, middle_kmh):
        requirement = nothing_on_route_of_30_or_60(diverging, keys)
    elif keys:
        requirement = key_on_route_of_100(diverging, keys, rules)
    else:  # the plant has no such key, so PIs must do it all
        return Requirement(needs, diverging)
    for from_m in (pis_beyond_last_points(approach, diverging), pis_beyond_route(approach, diverging)):
        if from_m is not None:
            return replace(requirement, needs=needs, accepted_until_m=from_m)
    return replace(requirement, needs=needs) if slowdown.stop else requirement


def key_on_route_of_100(diverging: DivergingRoute, keys: tuple[str, ...], rules: Rules) -> Requirement:
    """First indent: a key lowers it to 60 km/h."""
    return Requirement(Needs.NONE, diverging, keys, is_key_needed=True, accepted_kmh=rules.route_speeds_kmh[1])


def nothing_on_route_of_30_or_60(diverging: DivergingRoute, keys: tuple[str, ...]) -> Requirement:
    """Second indent. Nor is anything needed on a route that is no faster than the slowdown."""
    return Requirement(Needs.NONE, diverging, keys, accepted_kmh=diverging.kmh)


def pis_beyond_route(approach: Approach, diverging: DivergingRoute) -> float | None:
    """Third indent: from where PIs must protect a slowdown that goes on past the route's end, or the station's."""
    return diverging.end_m if approach.end_m > diverging.end_m else None


def pis_beyond_last_points(approach: Approach, diverging: DivergingRoute) -> float | None:
    """Fourth indent: the same from the last points on, where BAcc or infill frees a train there."""
    return diverging.last_points_m if diverging.is_freed_early and approach.end_m > diverging.last_points_m else None


def signal_at_stop_under_30(diverging: DivergingRoute) -> Requirement:
    """Last indent: trains move with the signal at stop, and so at its release speed."""
    return Requirement(Needs.NONE, diverging, at_stop=True, accepted_kmh=diverging.vril_kmh)


# 3.4.d: neighbouring slowdowns


def signed_with_neighbours(approach: Approach, others: Sequence[Slowdown], rules: Rules) -> Approach:
    """Each keeps its own PIs. Contiguous ones share the first one's warning sign; a close one's is on the end sign."""
    slowdown = approach.slowdown
    neighbours: list[Approach] = []
    for other in others:
        if other.id != slowdown.id and (other.valid is None or slowdown.is_valid_between(*other.valid)):
            neighbours += other.on(approach.path)
    continues = any(0 <= neighbour.start_m - approach.end_m < rules.contiguous_gap_m for neighbour in neighbours)
    first, sign_m = approach, None
    while earlier := [neighbour for neighbour in neighbours if neighbour.end_m <= first.start_m]:
        before = max(earlier, key=lambda neighbour: neighbour.end_m)
        gap_m = first.start_m - before.end_m
        if gap_m >= rules.contiguous_gap_m:
            if gap_m < first.warning_distance_m(rules):
                sign_m = before.end_m
            break
        first, sign_m = before, usual_places(before, rules)[Role.WARNING]
    return replace(approach, shared_sign_m=sign_m, continues=continues)


# 3.4.e: movable slowdowns


def _range_before_m(approach: Approach) -> float:
    """How much further back a movable slowdown may begin."""
    least_m, most_m = extreme_moves_m(approach.slowdown)
    return -least_m if approach.heading is Heading.FORWARD else most_m


def _cannot_follow(approach: Approach, ways: Ways, rules: Rules) -> bool:
    """Somewhere in a movable slowdown's range, its usual PIs would lie beyond the points that end its track."""
    slowdown, track = approach.slowdown, approach.slowdown.track
    if slowdown.movable is None or not ways.network.at_end(track, approach.heading.opposite):
        return False
    room_m = slowdown.movable[0] if approach.heading is Heading.FORWARD else track.length_m - slowdown.movable[1]
    return room_m < approach.warning_distance_m(rules) + rules.advance_pi_m


# 3.6.a and 3.7: speed reductions


def pis_of_a_reduction(movement: Movement) -> Iterator[tuple[Role, float]]:
    """3.6.a: one at the start of a speed reduction, and one at its end."""
    approach = movement.approach
    if approach.slowdown.kind is SlowdownKind.REDUCTION and movement.origin is None:
        yield Role.START, approach.start_m
        yield Role.END, approach.end_m


def pis_at_pds_exits(movement: Movement, line: Line, rules: Rules) -> list[float]:
    """3.6.a: one at the exit of every PdS within a reduction. The timetabled one of 3.7 is given the same."""
    approach = movement.approach
    if approach.slowdown.kind is SlowdownKind.SLOWDOWN:
        return []
    first_m = max(approach.start_m, movement.origin.last_m) if movement.origin else approach.start_m
    exits_m = pds_exits_m(approach.path, line, rules).values()
    return [run_m for run_m in exits_m if first_m < run_m < approach.end_m - rules.exit_within_m]
