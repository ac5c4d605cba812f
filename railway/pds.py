"""The one definition of a starting signal, a PdS (posto di servizio) and its exit.

The check, the planner, the interlocking and the procedures all take them from here.
"""

from collections import defaultdict
from functools import lru_cache

from railway.km import SAME_PLACE_M
from railway.line import Line
from railway.network import Network, Passing
from railway.path import Path
from railway.rules import Rules
from railway.signals import Signal
from railway.starting import starting_signals as starting_signals
from railway.starting import stations_of_starting_signals as stations_of_starting_signals
from railway.station import TrackPart
from railway.track import Place, Track

AFTER_POINTS_PITCHES = 3  # the two line PIs that follow any points lie within so many pitches of twice the PI spacing


def past_points_m(rules: Rules) -> float:
    """The distance from points to just beyond the line PIs that follow them."""
    return 2 * rules.pi_spacing_m * AFTER_POINTS_PITCHES


def standing_track(line: Line, signal_id: str, rules: Rules) -> TrackPart:
    """Where, on its own track, the head of a train that starts from a signal may be."""
    track, signal = line.signal(signal_id)
    path = Path.along(track, signal.facing)
    first_m = standing_from_m(path, path.run_m(track, signal.position_m), line, rules)
    return TrackPart(track, *sorted((signal.position_m, path.locate(first_m)[1])))


def standing_from_m(path: Path, signal_m: float, line: Line, rules: Rules) -> float:
    """The metres run at the beginning of a starting signal's standing track, on one path to that signal."""
    behind = [main for main in path.all_signals if main.signal.can_stop and main.run_m < signal_m - SAME_PLACE_M]
    facing_m = [main.run_m for main in behind if main.faces_path]
    first_m = max(0.0, signal_m - rules.longest_standing_track_m, *facing_m)
    # Between two signals that stand back to back, all points lie in the standing track.
    opposing_m = max((main.run_m for main in behind if main.run_m > first_m), default=signal_m)
    # Between two that face the same way, so does a crossover with more room behind it than ahead.
    may_hold_crossover = opposing_m == signal_m and first_m in facing_m

    begin_m = previous_m = first_m
    room_behind_m = 0.0  # the longest length without limiting points so far
    for passing in _limiting_points(path, line.network):
        if first_m < passing.run_m < opposing_m:
            room_behind_m = max(room_behind_m, passing.run_m - previous_m)
            previous_m = passing.run_m
            is_normal_crossover = passing.points.mate and not passing.reverse
            if not (may_hold_crossover and is_normal_crossover and room_behind_m > signal_m - passing.run_m):
                begin_m = passing.run_m
    return begin_m


@lru_cache(maxsize=256)
def _limiting_points(path: Path, network: Network) -> tuple[Passing, ...]:
    """The points on a path that can limit a standing track, in running order."""
    return tuple(passing for passing in network.passings(path) if _is_limiting(passing, network))


def _is_limiting(passing: Passing, network: Network) -> bool:
    points, branch = passing.points, passing.points.branch
    if points.mate or not network.is_siding(branch):
        return True
    if not passing.facing:  # a loop or a siding joins here, so the two tracks share the signal
        return False
    is_unsignalled_dead_end = network.at_end(branch, points.branch_heading) is None and not branch.signals
    return passing.reverse or not is_unsignalled_dead_end


def place_extent(track: Track, place: Place, rules: Rules) -> TrackPart:
    """The part of a track that one of its `places` covers."""
    begin_m, end_m = place.extent_m or (place.position_m - rules.place_reach_m, place.position_m + rules.place_reach_m)
    return TrackPart(track, max(begin_m, 0.0), min(end_m, track.length_m))


def place_exits_m(path: Path, rules: Rules) -> dict[str, float]:
    """The metres run at the far end of each named place, be it a PdS or not."""
    return {place.name: last_m for place, _, last_m in _places_on(path, rules)}


def earliest_exit_m(path: Path, name: str, exit_m: float, rules: Rules) -> float:
    """The earliest that a PdS's exit may really lie. One assumed from a place's km may be as early as that km."""
    for place, _, last_m in _places_on(path, rules):
        if place.name == name and place.extent_m is None and last_m == exit_m:
            return next(placed.position_m for placed in path.places if placed.name == name)
    return exit_m


def pds_exits_m(path: Path, line: Line, rules: Rules) -> dict[str, float]:
    """The metres run at the exit of each PdS on a path, in running order.

    A PdS with no `stations` entry has the name of its place, or else that of its starting signal.
    """
    places = _places_on(path, rules)
    owner = {points: station.id for station in line.stations for points in station.points}
    ends_m: dict[str, list[float]] = defaultdict(list)
    for passing in line.network.passings(path):
        ends_m[owner[passing.points]].append(passing.run_m + past_points_m(rules))
    with_points = set(ends_m)

    starting = starting_signals(line)
    named_by_station = {name: station for station in line.stations for name in station.signals}
    stations = stations_of_starting_signals(line) | named_by_station
    signals = [placed for placed in path.all_signals if placed.signal.can_stop]
    departures_m = [run_m for run_m, signal, faces in signals if faces and signal.id in starting]
    others_m: dict[str, list[float]] = defaultdict(list)
    for run_m, signal, faces in signals:
        if signal.id in stations:
            name = stations[signal.id].id
        elif signal.id not in starting:
            continue
        elif not faces and any(0 <= at_m - run_m <= rules.longest_standing_track_m for at_m in departures_m):
            continue  # the other end of a standing track, which its own starting signal accounts for
        else:
            name = _name_without_a_station(signal, run_m, places, rules)
        if faces and signal.id in starting:
            ends_m[name].append(run_m)
        else:
            others_m[name].append(run_m)

    known = {*ends_m, *others_m, *(station.id for station in line.stations)}
    for place, _, last_m in places:
        if (place.staffed or place.name in known) and place.name not in with_points:
            ends_m[place.name].append(last_m)
    # With nothing else to mark its end this way, a PdS ends at the last of its signals.
    exits_m = {name: max(found_m) for name, found_m in (others_m | ends_m).items()}
    return dict(sorted(exits_m.items(), key=lambda item: item[1]))


def _places_on(path: Path, rules: Rules) -> list[tuple[Place, float, float]]:
    """The places on a path, each with the metres run at the two ends of its extent."""
    places = []
    for track in path.tracks:
        for place in track.places:
            if found := path.find(track, place.position_m):
                run_m, heading = found
                extent = place_extent(track, place, rules)
                first_m, last_m = sorted(run_m + (end_m - place.position_m) * heading for end_m in extent[1:])
                places.append((place, first_m, last_m))
    return sorted(places, key=lambda placed: placed[2])


def _name_without_a_station(
    signal: Signal, run_m: float, places: list[tuple[Place, float, float]], rules: Rules
) -> str:
    """The name of the nearest place, or else NAME from "Partenza di NAME", or else the signal's id."""
    gaps = [(max(first_m - run_m, run_m - last_m, 0.0), place.name) for place, first_m, last_m in places]
    if gaps and min(gaps)[0] <= rules.place_reach_m:
        return min(gaps)[1]
    words = (signal.name or "").split(maxsplit=2)
    if len(words) == 3 and [word.casefold() for word in words[:2]] == ["partenza", "di"]:
        return words[2]
    return signal.id
