"""Lines with slowdowns, of any size, as the files that a user would give."""

import json
import random
from typing import NamedTuple

from tests.plants import track
from tests.workshop import km, signal


class Layout(NamedTuple):
    tracks: list[dict]
    stations: list[dict]
    slowdowns: list[dict]

    def write(self, folder):
        """The line file and the slowdown file."""
        line = {"scmt": 1, "line": "Invented", "tracks": self.tracks, "stations": self.stations}
        (folder / "line.json").write_text(json.dumps(line))
        (folder / "slowdowns.json").write_text(json.dumps({"scmt": 1, "slowdowns": self.slowdowns}))
        return folder / "line.json", folder / "slowdowns.json"


def slowdown(first_m, last_m, number=1, track="main"):
    return {"id": f"RL-{number}", "track": track, "from": km(first_m), "to": km(last_m), "kmh": 30}


def plain_line(slowdowns):
    """A slowdown every 5 km, on ever-changing speeds and gradients."""
    dice, length_m = random.Random(slowdowns), max(5000 * slowdowns, 10_000)
    speeds = [{"km": km(at_m), "kmh": dice.choice([90, 110, 140])} for at_m in range(0, length_m, 4000)]
    gradients = [{"km": km(at_m), "permille": dice.randint(-15, 15)} for at_m in range(0, length_m, 700)]
    main = track("main", [], last=length_m, speeds=speeds, gradients=gradients)
    return Layout([main], [], [slowdown(5000 * n + 2300, 5000 * n + 2600, n) for n in range(slowdowns)])


def starting_places(count):
    """One long slowdown, with a halt where trains start in every 1,500 m of it."""
    last_m = 5000 + 1500 * count
    places = [{"km": km(5750 + 1500 * n), "name": f"Halt {n}", "starts": True} for n in range(count)]
    return Layout([track("main", [], last=last_m + 5000, places=places)], [], [slowdown(5000, last_m)])


def passing_stations(stations, loops, slowdown_m):
    """Stations 4 km apart on single track, from km 5. Each loop lies within the points of the next."""
    main_signals, tracks, entries = [], [], []
    throat_m = 40 * loops
    for number in range(stations):
        name, first_m = f"S{number}", 5000 + 4000 * number
        begin_m, end_m = first_m + 500 + throat_m, first_m + 1200 + throat_m
        main_signals += _facing_each_way(f"{name}H", first_m, end_m + throat_m + 500)
        main_signals += _facing_each_way(f"{name}I", end_m, begin_m)
        points = []
        for loop in range(1, loops + 1):
            own, ends_m = f"{name}L{loop}", (begin_m - 40 * loop - 40, end_m + 40 * loop + 40)
            tracks.append(track(own, _facing_each_way(own, end_m, begin_m), *ends_m, kmh=60))
            for end, at_m in zip("ab", ends_m, strict=True):
                points.append({"id": own + end, "track": "main", "km": km(at_m), "branch": own, "kmh": 60})
        entries.append({"id": name, "points": points})
    main = track("main", main_signals, last=9000 + 4000 * stations)
    return Layout([main, *tracks], entries, [slowdown(*slowdown_m)])


def station_with_loops(count):
    """The slowdown lies just outside, so that trains reach it from every loop."""
    home_signal_m = 6700 + 80 * count
    return passing_stations(1, count, (home_signal_m + 300, home_signal_m + 600))


def station_with_crossovers(count):
    """Two tracks, with crossovers that lead to and fro, and a slowdown just beyond the last."""
    last_m = 5300 + 100 * count
    crossovers = []
    for number in range(count):
        leaves, joins = ("main", "other") if number % 2 else ("other", "main")
        at_m = 5300 + 100 * number
        first = {"id": f"{number}a", "track": leaves, "km": km(at_m)}
        second = {"id": f"{number}b", "track": joins, "km": km(at_m + 60)}
        crossovers.append({"from": first, "to": second, "kmh": 60})
    tracks = [
        track(name, _facing_each_way(f"S{name}", 5000, last_m + 300), last=last_m + 5000) for name in ("main", "other")
    ]
    return Layout(tracks, [{"id": "X", "crossovers": crossovers}], [slowdown(last_m + 600, last_m + 900)])


def _facing_each_way(name, increasing_m, decreasing_m):
    return [signal(f"{name}D", increasing_m), signal(f"{name}P", decreasing_m, "decreasing")]
