"""The one definition of a starting signal, a PdS (posto di servizio) and its exit.

The check, the planner, the interlocking and the procedures all take them from here.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from railway.km import SAME_PLACE_M
from railway.line import Line
from railway.network import Network, Passing
from railway.path import Path
from railway.rules import Rules
from railway.signals import Signal
from railway.starting import starting_signals, stations_of_starting_signals
from railway.station import Part
from railway.track import Place, Track

__all__ = [
    "earliest_exit_m",
    "past_points_m",
    "pds_exits_m",
    "place_exits_m",
    "place_extent",
    "standing_from_m",
    "standing_track",
    "starting_signals",
    "stations_of_starting_signals",
]

AFTER_POINTS_PITCHES = 3  # in which a train is past the two line PIs that follow any points


def past_points_m(rules: Rules) -> float:
    """From points to just beyond the line PIs that follow them."""
    return 2 * rules.pi_spacing_m * AFTER_POINTS_PITCHES


def standing_track(line: Line, signal_id: str, rules: Rules) -> Part:
    """Where, on its own track, the head of a train that starts from a signal may be."""
    track, signal = line.signal(signal_id)
    path = Path.along(track, signal.facing)
    first_m = standing_from_m(path, path.run_m(track, signal.position_m), line, rules)
    return Part(track, *sorted((signal.position_m, path.locate(first_m)[1])))


def standing_from_m(path: Path, signal_m: float, line: Line, rules: Rules) -> float:
    """The metres run at the beginning of a starting signal's standing track, on one way to that signal."""
    behind = [(run_m, faces) for run_m, _, faces in _main_signals_on(path) if run_m < signal_m - SAME_PLACE_M]
    first_m = max(0.0, signal_m - rules.longest_standing_track_m, *(run_m for run_m, faces in behind if faces))
    # Between two signals that stand back to back, all points lie in the standing track.
    opposing_m = max((run_m for run_m, _ in behind if run_m > first_m), default=signal_m)
    passings = (each for each in line.network.passings(path) if first_m < each.run_m < opposing_m)
    ends = [each for each in passings if not _may_stand_behind(each, line.network)]
    ends_m = [first_m, *(each.run_m for each in ends)]
    # With no such signal, a crossover may lie in the platform if there is more room behind it than ahead.
    if opposing_m == signal_m and any(faces and run_m == first_m for run_m, faces in behind):
        while ends and ends[-1].points.mate and not ends[-1].reverse and _has_more_room_behind(ends_m, signal_m):
            del ends[-1], ends_m[-1]
    return ends_m[-1]


def _has_more_room_behind(ends_m: list[float], signal_m: float) -> bool:
    return any(end_m - begin_m > signal_m - ends_m[-1] for begin_m, end_m in pairwise(ends_m))


def _may_stand_behind(passing: Passing, network: Network) -> bool:
    """A loop or a siding joins there, so they share the signal; or only a siding with no signal leaves."""
    points, branch = passing.points, passing.points.branch
    if points.mate or not network.is_siding(branch):
        return False
    is_dead_end = network.at_end(branch, points.branch_heading) is None
    return not passing.facing or (is_dead_end and not passing.reverse and not branch.signals)


def place_extent(track: Track, place: Place, rules: Rules) -> Part:
    """`place` is one of `track.places`."""
    begin_m, end_m = place.extent_m or (place.position_m - rules.place_reach_m, place.position_m + rules.place_reach_m)
    return Part(track, max(begin_m, 0.0), min(end_m, track.length_m))


def place_exits_m(path: Path, rules: Rules) -> dict[str, float]:
    """The metres run at the far end of each named place, be it a PdS or not."""
    return {place.name: last_m for place, _, last_m in _places_on(path, rules)}


def earliest_exit_m(path: Path, name: str, exit_m: float, rules: Rules) -> float:
    """An exit that is only assumed, from a place's km, may lie as early as that km."""
    for place, _, last_m in _places_on(path, rules):
        if place.name == name and place.extent_m is None and last_m == exit_m:
            return next(each.position_m for each in path.places if each.name == name)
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
    stations = stations_of_starting_signals(line) | {name: each for each in line.stations for name in each.signals}
    signals = _main_signals_on(path)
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
        (ends_m if faces and signal.id in starting else others_m)[name].append(run_m)

    known = {*ends_m, *others_m, *(station.id for station in line.stations)}
    for place, _, last_m in places:
        if (place.staffed or place.name in known) and place.name not in with_points:
            ends_m[place.name].append(last_m)
    # With nothing else to mark its end this way, a PdS ends at the last of its signals.
    exits_m = {name: max(found_m) for name, found_m in (others_m | ends_m).items()}
    return dict(sorted(exits_m.items(), key=lambda item: item[1]))


def _places_on(path: Path, rules: Rules) -> list[tuple[Place, float, float]]:
    """Each with the metres run at the two ends of its extent."""
    places = []
    for track in dict.fromkeys(leg.track for leg in path.legs):
        for place in track.places:
            if found := path.find(track, place.position_m):
                run_m, heading = found
                extent = place_extent(track, place, rules)
                first_m, last_m = sorted(run_m + (end_m - place.position_m) * heading for end_m in extent[1:])
                places.append((place, first_m, last_m))
    return sorted(places, key=lambda each: each[2])


def _main_signals_on(path: Path) -> list[tuple[float, Signal, bool]]:
    """Each with the metres run, and whether it faces the path."""
    signals = []
    for track in dict.fromkeys(leg.track for leg in path.legs):
        for signal in track.signals:
            if signal.can_stop and (found := path.find(track, signal.position_m)):
                signals.append((found[0], signal, found[1] is signal.facing))
    return signals


def _name_without_a_station(
    signal: Signal, run_m: float, places: list[tuple[Place, float, float]], rules: Rules
) -> str:
    gaps = [(max(first_m - run_m, run_m - last_m, 0.0), place.name) for place, first_m, last_m in places]
    if gaps and min(gaps)[0] <= rules.place_reach_m:
        return min(gaps)[1]
    words = (signal.name or "").split(maxsplit=2)
    if len(words) == 3 and [word.casefold() for word in words[:2]] == ["partenza", "di"]:
        return words[2]
    return signal.id
