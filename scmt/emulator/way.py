"""The way that a scenario asks a train to take."""

from collections.abc import Collection
from typing import NamedTuple

from operations.interlocking.plant import Plant
from railway.km import Heading
from railway.line import Line
from railway.network import Network, Points
from railway.path import Leg, Path
from railway.pds import standing_track
from railway.rules import Rules
from railway.station import TrackPart
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say


class TrackPosition(NamedTuple):
    track: Track
    position_m: float


class Way(NamedTuple):
    path: Path  # from the beginning of its first track, as far as the line goes
    from_m: float
    to_m: float


def find_way(line: Line, first: TrackPosition, last: TrackPosition, via: Collection[str] | None, rules: Rules) -> Way:
    """`via` names the points that it passes in reverse. With None, it keeps straight on where it can."""
    network, track = line.network, first.track
    if first == last:
        raise Invalid(say("from and to are the same place"))
    for name in via or ():
        if name not in network.points:
            raise Invalid(say("there are no points '{points}'", points=name))
    headings = [*track.headings, *(heading for heading in Heading if heading not in track.headings)]
    if via is None and last.track is track:
        headings = [Heading.FORWARD if last.position_m > first.position_m else Heading.BACKWARD]
    is_against_the_track = False
    for heading in headings:
        if via is None:
            reverse = _find_reverse_points(network, first, last, heading)
        else:
            reverse = {network.points[name] for name in via}
        way = _trace_way(network, first, last, heading, reverse) if reverse is not None else None
        if way is None or (via is not None and not _goes_via(network, way, set(via))):
            continue
        if heading in track.headings:
            return way
        is_against_the_track = True
        if routed := _keep_to_routes(Plant(line, rules), way, first, last):
            return routed
    raise Invalid(_no_way_reason(track, via, is_against_the_track))


def _no_way_reason(track: Track, via: Collection[str] | None, is_against_the_track: bool) -> Text:
    if is_against_the_track:
        return say(
            "track {track} is run only the other way; swap from and to, or start where a station has a route this way",
            track=track.id,
        )
    if via is not None:
        return say(
            "no way leads from the one place to the other with just these points reverse: {via}. Name the trailing "
            "points too, and both ends of a crossover",
            via=joined(via or "-"),
        )
    return say("no way leads from the one place to the other")


def _find_reverse_points(
    network: Network, first: TrackPosition, last: TrackPosition, heading: Heading
) -> set[Points] | None:
    """The points that the first way found takes in reverse, trying normal first; None if there is no way."""
    if last.track is first.track:
        return set()
    tried: set[Points] = set()

    def lies_to_try(points: Points) -> tuple[bool, ...]:
        """Ways multiply at every loop, and what lies beyond points is the same however they were reached."""
        lies = () if points in tried else (False, True)
        tried.add(points)
        return lies

    def stops(track: Track, _: Heading) -> list[float]:
        return [last.position_m] if track is last.track else []

    for path in network.ways(*first, heading, stops=stops, choice=lies_to_try):
        found = path.find(*last)
        if found and 0 < found[0] <= path.length_m:
            return {passing.points for passing in network.passings(path) if passing.reverse}
    return None


def _trace_way(
    network: Network, first: TrackPosition, last: TrackPosition, heading: Heading, reverse: Collection[Points]
) -> Way | None:
    path = network.onward(first.track, heading, lambda points: [points in reverse])
    from_m = abs(first.position_m - path.legs[0].from_m)
    if from_m > path.legs[0].length_m:  # it would have turned off before the train's place
        return None
    for begin_m, leg in path.placed_legs:
        offset_m = (last.position_m - leg.from_m) * leg.heading
        if leg.track is last.track and 0 <= offset_m <= leg.length_m and begin_m + offset_m > from_m:
            return Way(path, from_m, begin_m + offset_m)
    return None


def _goes_via(network: Network, way: Way, via: set[str]) -> bool:
    """Points beyond its end may be named too: they choose the route on which the train would go on."""
    passings = [passing for passing in network.passings(way.path) if passing.reverse]
    passed = {passing.points.id for passing in passings if passing.run_m < way.to_m}
    return passed <= via <= {passing.points.id for passing in passings}


def _keep_to_routes(plant: Plant, way: Way, first: TrackPosition, last: TrackPosition) -> Way | None:
    """Against its track's direction a train must keep to a station's routes, even beyond the end of its way."""
    network, leg = plant.network, way.path.legs[0]
    routed_m = _routed_until_m(plant, Leg(leg.track, first.position_m, leg.to_m), leg.heading)
    if (routed_m - leg.to_m) * leg.heading >= 0:
        return way
    if way.to_m > abs(routed_m - leg.from_m):
        return None
    facing = (points for points in network.on(leg.track) if points.facing is leg.heading)
    turning_off = [points for points in facing if points.position_m == routed_m]
    return _trace_way(network, first, last, leg.heading, turning_off)


def _routed_until_m(plant: Plant, leg: Leg, heading: Heading) -> float:
    """How far along its track routes lead from the leg's beginning, with the standing tracks that they leave from."""
    parts = []
    for route in plant.routes.values():
        along = [other for other in route.path.legs if other.track is leg.track and other.heading is heading]
        parts += [TrackPart(leg.track, *sorted((other.from_m, other.to_m))) for other in along]
        if route.path.legs[0] in along:
            parts.append(standing_track(plant.line, route.entry.id, plant.rules))
    reached_m = leg.from_m * heading
    extents_m = [sorted((part.begin_m * heading, part.end_m * heading)) for part in parts]
    for near_m, far_m in sorted(extents_m):
        if near_m <= reached_m:
            reached_m = max(reached_m, far_m)
    return reached_m * heading
