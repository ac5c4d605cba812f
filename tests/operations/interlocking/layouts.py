"""Invented plants with the trackwork of real stations."""

from tests.plants import line, track
from tests.workshop import km, signal


def crossover(first, last, kmh=60, **keys):
    """Each end is an id, a track and a position."""
    ends = [{"id": name, "track": on, "km": km(at_m)} for name, on, at_m in (first, last)]
    return {"from": ends[0], "to": ends[1], "kmh": kmh} | keys


def two_tracks(**station):
    """Both are run both ways. SA and SC guard the middle of track one, and SB and SD that of track two."""
    tracks = [
        track(name, [signal(there, 4000), signal(back, 4600, "decreasing")])
        for name, there, back in (("one", "SA", "SC"), ("two", "SB", "SD"))
    ]
    return line(tracks, **station)


def diamond(slips=0, **station):
    ends = [(("01", "one", 4299), ("02", "two", 4301)), (("03", "two", 4299), ("04", "one", 4301))]
    curves = [crossover(*pair, kmh=30, length_m=2) for pair in ends[:slips]]
    for curve in curves:
        curve["from"]["facing"], curve["to"]["facing"] = "increasing", "decreasing"
    crossing = {"id": "D1", "track": "one", "km": "4+300", "other_track": "two"}
    return two_tracks(diamonds=[crossing], crossovers=curves, **station)


def scissors():
    curves = [crossover(("01", "one", 4250), ("02", "two", 4350)), crossover(("03", "two", 4250), ("04", "one", 4350))]
    return two_tracks(
        crossovers=curves, diamonds=[{"id": "D1", "track": "01/02", "km": "4+300", "other_track": "03/04"}]
    )


def two_branches(gap_m, heel_to_heel=False):
    """A branch leaves at 4+300, and another just beyond. With a gap of 1 m that is three-way points."""
    main = track("main", [signal("SA", 4000), signal("SC", 4600, "decreasing")])
    left = track("left", [signal("SL", 4600, "decreasing")], first=4300)
    if heel_to_heel:
        right = track("right", [signal("SR", 4000)], last=4300 + gap_m)
    else:
        right = track("right", [signal("SR", 4600, "decreasing")], first=4300 + gap_m)
    points = [
        {"id": name, "track": "main", "km": km(at_m), "branch": branch, "kmh": 30}
        for name, at_m, branch in (("01", 4300, "left"), ("02", 4300 + gap_m, "right"))
    ]
    return line([main, left, right], points=points)


def to_and_fro(count):
    """Crossovers in a row between two signals, each leading back to the track that the one before left."""
    names = ("one", "two")
    curves = [
        crossover(
            (f"{2 * n + 1:02}", names[n % 2], 2000 + 150 * n), (f"{2 * n + 2:02}", names[1 - n % 2], 2100 + 150 * n)
        )
        for n in range(count)
    ]
    tracks = [track(name, [signal(f"S{name}", 1500)], direction="increasing") for name in names]
    return line(tracks, crossovers=curves)


def large_station():
    """14 points and 106 main signals: a double line, run both ways, with three loops and four crossovers."""

    def block(name):
        places_m = [*range(1500, 17_000, 1500), *range(24_000, 39_500, 1500)]
        return [
            signal(f"B{name}{at_m}{way[0]}", at_m, way) for at_m in places_m for way in ("increasing", "decreasing")
        ]

    def starting(name):
        return [signal(f"S{name}i", 20_400), signal(f"S{name}d", 19_700, "decreasing")]

    def homes(name):
        return [signal(f"SH{name}i", 18_000), signal(f"SH{name}d", 22_000, "decreasing")]

    tracks = [track(name, [*block(name), *homes(name), *starting(name)], last=41_000) for name in ("one", "two")]
    points = []
    for name, beside, first_m, last_m in (
        ("a", "one", 19_400, 20_700),
        ("b", "two", 19_400, 20_700),
        ("c", "b", 19_500, 20_600),
    ):
        tracks.append(track(name, starting(name), first=first_m, last=last_m))
        points += [
            {"id": f"{name}{at_m}", "track": beside, "km": km(at_m), "branch": name, "kmh": 60}
            for at_m in (first_m, last_m)
        ]
    tracks[0]["signals"] += [signal("B1", 40_000), signal("B2", 40_000, "decreasing")]
    tracks[1]["signals"] += [signal("B3", 40_000), signal("B4", 40_000, "decreasing")]
    curves = [
        crossover((f"{2 * n + 1:02}", first, at_m), (f"{2 * n + 2:02}", last, at_m + 100))
        for n, (first, last, at_m) in enumerate(
            (("one", "two", 18_400), ("two", "one", 18_700), ("one", "two", 21_100), ("two", "one", 21_400))
        )
    ]
    return line(tracks, points=points, crossovers=curves)
