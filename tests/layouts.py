"""Invented layouts on which trains start, reverse and change track, as line files."""

from railway.km import Km
from tests.plants import track
from tests.workshop import km

UP, DOWN = "increasing", "decreasing"


def metres(place):
    """A km such as "9+500" as a number, so that places can be compared."""
    return Km.parse(place).figure_m


def main(name, at_m, /, facing=UP, **keys):
    return {"id": name, "km": km(at_m), "facing": facing, "kind": "main"} | keys


def points(name, on, at_m, branch, kmh=60):
    return {"id": name, "track": on, "km": km(at_m), "branch": branch, "kmh": kmh}


def crossover(first, last, kmh=60):
    ends = ({"id": name, "track": on, "km": km(at_m)} for name, on, at_m in (first, last))
    return dict(zip(("from", "to"), ends, strict=True)) | {"kmh": kmh}


def plant(tracks, *stations):
    return {"scmt": 1, "line": "Invented", "tracks": tracks, "stations": list(stations)}


def passing_station(*more_signals, block=None, **station):
    """Loop II lies beside `unico` from points 01 at 5+500 to points 02 at 6+300."""
    signals = [main("PD", 5000), main("1D", 6200), main("1P", 5600, DOWN), main("PP", 6800, DOWN), *more_signals]
    keys = {"block": block} if block else {}
    tracks = [
        track("unico", signals, last=12_000, **keys),
        track("II", [main("2D", 6200), main("2P", 5600, DOWN)], 5500, 6300, **keys),
    ]
    usual = {
        "id": "Borgo",
        "points": [points("01", "unico", 5500, "II"), points("02", "unico", 6300, "II")],
        "zones": [{"id": "Z1", "track": "II"}],
        "keys": [{"id": "Ch1", "type": "R30", "zone": "Z1"}],
    }
    return plant(tracks, usual | station)


def terminus():
    """Two platforms end at 16+350, with a signal at each end."""
    tracks = [
        track("u", [main("PD", 15_000), main("1P", 15_700, DOWN), main("1D", 16_300)], last=16_350),
        track("II", [main("2D", 16_300), main("2P", 15_700, DOWN)], 15_500, 16_350, 60),
    ]
    return plant(tracks, {"id": "T", "points": [points("01", "u", 15_500, "II")]})


def common_starting_signal():
    """A's two platforms have AX in common, beyond their points."""
    signals = [main("A1", 450), main("AX", 950), main("AH", 1000, DOWN), main("BH", 6000), main("B1", 6600, DOWN)]
    tracks = [
        track("unico", signals, last=8000, kmh=80),
        track("a2", [main("A2", 450)], 0, 550, 30),
        track("b2", [main("B2", 6600, DOWN)], 6500, 7200, 30),
    ]
    stations = (
        {"id": "A", "points": [points("a", "unico", 550, "a2", 30)]},
        {"id": "B", "points": [points("b", "unico", 6500, "b2", 30)]},
    )
    return plant(tracks, *stations)


def turn_back():
    """Trains arrive on `dispari`, reverse, and leave from 1P over crossover 03/04."""
    tracks = [
        track("dispari", [main("PD", 5000), main("1D", 6300), main("1P", 5680, DOWN)], last=12_000, direction=UP),
        track("pari", [main("PP", 7000, DOWN), main("2P", 5680, DOWN)], last=12_000, direction=DOWN),
    ]
    return plant(tracks, {"id": "Borgo", "crossovers": [crossover(("03", "pari", 5400), ("04", "dispari", 5500))]})


def headshunt():
    """No signal protects crossover P/Q."""
    tracks = [track("main", [], last=8000), track("stub", [], 3800, 4300)]
    return plant(tracks, {"id": "A", "crossovers": [crossover(("P", "stub", 3890), ("Q", "main", 4040), 30)]})
