"""The trains of a run among random routes, as entries of a scenario file."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from scmt.studies.falsifier.plant import BOTH, Plant, Signal
from scmt.studies.falsifier.plant_files import Entry
from scmt.studies.falsifier.ways import Way, ways

_SHORTEST_M, _LONGEST_M = 30, 600
_BEFORE_THE_SIGNAL_M = 40
_CLEAR_M = 10  # between a train's tail and the points behind it
_BEFORE_THE_END_M = 20


class _Berth(NamedTuple):
    """Where a train can be put down so that a signal holds it."""

    signal: Signal
    room_m: int
    ways: list[Way]


def draw_services(rng: Random, plant: Plant, count: int, until_s: int) -> list[Entry]:
    """The first train is there from the start. The others come as soon after their time as their track is free."""
    berths = list(_berths(plant))
    if not berths:
        return []
    # Trains from both ends soon block a single line, so in most runs one direction prevails.
    prevailing = rng.choice([BOTH, 1, -1])
    chosen = rng.choices(berths, [6 if berth.signal.heading == prevailing else 1 for berth in berths], k=count)
    times_s = [0, *sorted(rng.choice([0, rng.randrange(until_s)]) for _ in range(count - 1))]
    return [_service(rng, plant, berth, f"T{index + 1}", times_s[index]) for index, berth in enumerate(chosen)]


def _berths(plant: Plant) -> Iterator[_Berth]:
    """Before each starting signal, and before the first signal from each open end.

    No train runs in over points that have no signal, since no interlocking could protect it there.
    """
    for signal in (*plant.stop_signals(1), *plant.stop_signals(-1)):
        track, heading = plant.track(signal.track), signal.heading
        signal_m = signal.at_m * heading
        signals_m = [other.at_m * heading for other in plant.stop_signals(heading) if other.track == track.id]
        points_m = [points.at_m * heading for points in plant.points if points.track == track.id]
        is_open = track.one_way in (BOTH, heading) and plant.points_at_end(track, -heading) is None
        behind_m = max(at_m for at_m in (track.end(-heading) * heading, *signals_m, *points_m) if at_m < signal_m)
        room_m = signal_m - behind_m - _BEFORE_THE_SIGNAL_M - _CLEAR_M
        is_first = signal.starting or (is_open and signal_m == min(signals_m))
        if is_first and room_m >= _SHORTEST_M and (onward := list(ways(plant, track, heading, signal_m))):
            yield _Berth(signal, room_m, onward)


def _service(rng: Random, plant: Plant, berth: _Berth, name: str, at_s: int) -> Entry:
    """Its way is only where it would end. It goes wherever the routes send it."""
    signal, way = berth.signal, rng.choice(berth.ways)
    last = way.legs[-1]
    return {
        "name": name,
        "train": {
            "length_m": rng.randint(_SHORTEST_M, min(berth.room_m, _LONGEST_M)),
            "max_kmh": rng.choice([80, 120, 160]),
            "braked_percent": rng.choice([105, 135, 160]),
            "brake": "P",
        },
        "route": {
            "track": signal.track,
            "from": plant.label(signal.track, signal.at_m - signal.heading * _BEFORE_THE_SIGNAL_M),
            "to_track": last.track.id,
            "to": plant.label(last.track.id, way.axis_m(last.last_m - _BEFORE_THE_END_M)),
            "via": [points.id for points in way.reversed_points],
        },
        "start": {"at_s": at_s},
    }
