"""`scmt plan` as a whole command, with a warm cache, where the ways multiply. The plants are invented."""

import json
import subprocess
import sys

import pytest


def km(metres):
    return f"{metres // 1000}+{metres % 1000:03}"


def track(name, first_m, last_m, kmh, signals):
    facing = {"D": "increasing", "P": "decreasing"}
    return {
        "id": name,
        "km": [{"from": km(first_m), "to": km(last_m)}],
        "speeds": [{"km": km(first_m), "kmh": kmh}],
        "signals": [{"id": id, "km": km(at_m), "facing": facing[id[-1]], "kind": "main"} for id, at_m in signals],
    }


def plant(stations, loops):
    """Passing stations 4 km apart on single track, from km 5. Each loop lies within the points of the one before."""
    main, tracks, entries = [], [], []
    for number in range(stations):
        name, first_m = f"S{number}", 5000 + 4000 * number
        throat_m = 40 * loops
        begin_m, end_m = first_m + 500 + throat_m, first_m + 1200 + throat_m
        main += [(f"{name}HD", first_m), (f"{name}ID", end_m), (f"{name}IP", begin_m)]
        main.append((f"{name}HP", end_m + throat_m + 500))
        points = []
        for loop in range(1, loops + 1):
            own, ends_m = f"{name}L{loop}", (begin_m - 40 * loop - 40, end_m + 40 * loop + 40)
            tracks.append(track(own, *ends_m, 60, [(f"{own}D", end_m), (f"{own}P", begin_m)]))
            for end, at_m in zip("ab", ends_m, strict=True):
                points.append({"id": own + end, "track": "main", "km": km(at_m), "branch": own, "kmh": 60})
        entries.append({"id": name, "points": points})
    tracks.insert(0, track("main", 0, 9000 + 4000 * stations, 120, main))
    return {"scmt": 1, "line": "Invented", "tracks": tracks, "stations": entries}


@pytest.mark.parametrize(
    ("what", "stations", "loops", "ends_m"),
    [
        ("across 8 passing stations", 8, 1, (4000, 36_000)),
        ("on the main track of a station with 20 loops", 1, 20, (6500, 6800)),
        ("in the throat of a station with 20 loops", 1, 20, (7300, 8000)),
        ("just outside a station with 20 loops", 1, 20, (8600, 8900)),
    ],
)
def test_plan_command(benchmark, report_each, tmp_path, what, stations, loops, ends_m):
    slowdown = {"id": "RL-1", "track": "main", "from": km(ends_m[0]), "to": km(ends_m[1]), "kmh": 30}
    files = [tmp_path / name for name in ("line.json", "slowdowns.json")]
    files[0].write_text(json.dumps(plant(stations, loops)))
    files[1].write_text(json.dumps({"scmt": 1, "slowdowns": [slowdown]}))
    words = [sys.executable, "-m", "scmt", "plan", *files]
    benchmark.pedantic(subprocess.run, [words], {"check": True, "stdout": subprocess.DEVNULL}, rounds=1)
    report_each(f"plan of one slowdown {what}, as a command", 1)
