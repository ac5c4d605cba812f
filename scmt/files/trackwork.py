"""Building the line file's points, crossovers and diamond crossings."""

from bisect import bisect_left, insort
from collections.abc import Sequence

from railway.km import SAME_PLACE_M, Chainage, Direction, Heading, Km, Stretch
from railway.line import Line
from railway.network import LEAST_POINTS_GAP_M, Diamond, Points
from railway.profile import Profile
from railway.track import RankSpeeds, Track
from scmt.files import station_entries
from scmt.files.parsing.schema import require_distinct
from scmt_messages.errors import Invalid
from scmt_messages.text import say, say_in


class Trackwork:
    """Gathers the points of a line, and refuses any that do not fit in with those before."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._tracks = {track.id: track for track in line.tracks}
        self._crossovers: dict[str, Track] = {}
        self._signals_m = {
            track: sorted(signal.position_m for signal in track.signals if signal.can_stop) for track in line.tracks
        }
        self._points_m: dict[Track, list[float]] = {track: [] for track in line.tracks}
        self._at_end: dict[tuple[Track, Heading], Points] = {}
        self.points: dict[str, Points] = {}

    def _track(self, name: str) -> Track:
        return self._tracks.get(name) or self._line.track(name)

    def points_of(self, entry: station_entries.PointsEntry) -> Points:
        track = self._track(entry.track)
        branch = self._track(entry.branch)
        position_m = track.chainage.locate(entry.km)
        ends = {"from": branch.chainage.stretches[0].first, "to": branch.chainage.stretches[-1].last}
        ends_at_km = [name for name, km in ends.items() if km.figure_m == entry.km.figure_m]
        end = entry.end or next(iter(ends_at_km), None)
        if end is None or branch is track or not (entry.facing or end in ends_at_km):
            raise Invalid(
                say(
                    "points {points} dangle: they need another track that ends at km {km}. If {branch} has km of its "
                    "own, give end (from or to) and facing",
                    points=entry.id,
                    km=entry.km,
                    branch=branch.id,
                )
            )
        heading = Heading.FORWARD if end == "from" else Heading.BACKWARD
        direction = entry.facing or branch.chainage.direction(0.0 if end == "from" else branch.length_m, heading)
        facing = track.chainage.heading(direction, position_m)
        return Points(entry.id, track, position_m, facing, branch, heading, entry.kmh, entry.id)

    def crossover_of(self, entry: station_entries.CrossoverEntry) -> tuple[Points, Points]:
        first, last = entry.first, entry.last
        tracks = self._track(first.track), self._track(last.track)
        apart_m = last.km.figure_m - first.km.figure_m
        length_m = entry.length_m or abs(apart_m)
        is_placed_by_km = 10 <= abs(apart_m) <= 2000
        is_placed_explicitly = entry.length_m and first.facing and last.facing
        if tracks[0] is tracks[1] or not (is_placed_by_km or is_placed_explicitly):
            raise Invalid(
                say(
                    "a crossover joins two tracks, at km that are 10 to 2000 m apart; where the tracks have km of "
                    "their own, give length_m, and facing for each end"
                )
            )
        name = f"{first.id}/{last.id}"
        directions = list(Direction) if apart_m > 0 else list(reversed(Direction))
        first_m, first_facing = _locate_end(first, tracks[0], directions[0])
        last_m, last_facing = _locate_end(last, tracks[1], directions[1])
        # The crossover's own km start at its first end, and never go below zero.
        from_m = first.km.figure_m
        to_m = from_m + length_m if apart_m >= 0 or length_m > from_m else from_m - length_m
        link = Track(
            id=name,
            chainage=Chainage([Stretch(_km(from_m), _km(to_m), "1")]),
            speeds=Profile([(0.0, RankSpeeds(*[entry.kmh] * len(RankSpeeds._fields)))]),
            gradients=Profile([(0.0, tracks[0].gradients.at(first_m) * first_facing)]),
            block=tracks[0].block,
            signal_distance_m=tracks[0].signal_distance_m,
            first_phase=tracks[0].first_phase,
        )
        machines = (first.id, last.id) if entry.split else (name, name)
        return (
            Points(first.id, tracks[0], first_m, first_facing, link, Heading.FORWARD, entry.kmh, machines[0], last.id),
            Points(last.id, tracks[1], last_m, last_facing, link, Heading.BACKWARD, entry.kmh, machines[1], first.id),
        )

    def diamond_of(self, entry: station_entries.DiamondEntry) -> Diamond:
        track, other = (self._crossovers.get(name) or self._track(name) for name in (entry.track, entry.other_track))
        if track is other:
            raise Invalid(say("diamond crossing {name} needs two different tracks", name=entry.id))
        other_m = other.chainage.locate(entry.other_km or entry.km)
        return Diamond(entry.id, track, track.chainage.locate(entry.km), other, other_m)

    def add(self, *new: Points) -> None:
        names = [points.id for points in new]
        require_distinct([*names, *filter(self.points.get, names)], say_in("several sets", "points"))
        for points in new:
            self._require_room(points)
            if other := self._at_end.get((points.branch, points.branch_heading)):
                raise Invalid(
                    say(
                        "points {points} dangle: that end of {branch} is joined to points {other}",
                        points=points.id,
                        branch=points.branch.id,
                        other=other.id,
                    )
                )
        for points in new:
            self.points[points.id] = self._at_end[points.branch, points.branch_heading] = points
            insort(self._points_m[points.track], points.position_m)
            if points.mate:
                self._crossovers[points.branch.id] = points.branch

    def _require_room(self, points: Points) -> None:
        track, at_m = points.track, points.position_m
        on_track = ([0.0, track.length_m], self._points_m[track], self._signals_m[track])
        is_crowded = any(_has_one_near(places_m, at_m) for places_m in on_track)
        if is_crowded or _has_one_near(self._signals_m.get(points.branch, []), points.branch_m):
            raise Invalid(
                say(
                    "points {points} lie within {least} m of other points, a main signal or the end of their track",
                    points=points.id,
                    least=LEAST_POINTS_GAP_M,
                )
            )


def _has_one_near(sorted_m: Sequence[float], at_m: float) -> bool:
    reach_m = LEAST_POINTS_GAP_M - SAME_PLACE_M
    return bisect_left(sorted_m, at_m - reach_m) < bisect_left(sorted_m, at_m + reach_m)


def _locate_end(end: station_entries.CrossoverEnd, track: Track, default_facing: Direction) -> tuple[float, Heading]:
    position_m = track.chainage.locate(end.km)
    return position_m, track.chainage.heading(end.facing or default_facing, position_m)


def _km(figure_m: float) -> Km:
    return Km(int(figure_m // 1000), figure_m % 1000)
