"""Invented lines with slowdowns of every kind: as files for the product, and as plain data for the oracle."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

from scmt.studies.mutation.oracle import Steps, TrackProfile, Truth, Way

LENGTH_M = 18_000
_FORWARD, _BACKWARD = Way([("one", 0, LENGTH_M)]), Way([("one", LENGTH_M, 0)])


def _km(metres: float) -> str:
    return f"{int(metres) // 1000}+{int(metres) % 1000:03}"


def _signal(name: str, at_m: int, facing: int) -> dict[str, str]:
    return {"id": name, "km": _km(at_m), "facing": "increasing" if facing > 0 else "decreasing", "kind": "main"}


@dataclass
class Site:
    """A line and its slowdowns while they are built. The order of the draws from `rng` decides what a seed gives."""

    rng: Random
    profiles: dict[str, TrackProfile] = field(default_factory=dict)
    tracks: dict[str, dict[str, Any]] = field(default_factory=dict)
    stations: list[dict[str, Any]] = field(default_factory=list)
    slowdowns: list[dict[str, Any]] = field(default_factory=list)
    truths: list[Truth] = field(default_factory=list)

    def files(self) -> tuple[dict[str, Any], dict[str, Any]]:
        line = {"scmt": 1, "line": "Invented", "tracks": list(self.tracks.values()), "stations": self.stations}
        return line, {"scmt": 1, "slowdowns": self.slowdowns}

    def add_track(self, name: str, speeds: Steps, gradients: Steps, last_m: int = LENGTH_M, block: str = "Bca") -> None:
        self.profiles[name] = TrackProfile(speeds, gradients, 2700 if block == "BAcc" else None)
        self.tracks[name] = {
            "id": name,
            "km": [{"from": _km(speeds[0][0]), "to": _km(last_m)}],
            "speeds": [{"km": _km(at_m), "kmh": kmh} for at_m, kmh in speeds],
            "gradients": [{"km": _km(at_m), "permille": permille} for at_m, permille in gradients],
            "block": block,
        }

    def random_steps(self, most: int, value: Callable[[], float]) -> Steps:
        places_m = self.rng.sample(range(4000, 14_000, 50), self.rng.randint(0, most))
        return [(at_m, value()) for at_m in (0, *sorted(places_m))]

    def add_double_track(self, speeds: tuple[int, ...] = (80, 100, 120, 140, 180, 200), steepest: int = 22) -> None:
        block = self.rng.choice(["Bca", "Bca", "BAcc"])
        kmh = self.random_steps(3, lambda: self.rng.choice(speeds))
        gradients = self.random_steps(8, lambda: self.rng.randint(-steepest, steepest))
        for name in ("one", "two"):
            self.add_track(name, kmh, gradients, block=block)

    def add_slowdown(
        self, begin_m: int, length_m: int, kmh: int, ways: list[Way] | None = None, on: str = "one", **keys: Any
    ) -> None:
        place = {"track": on, "from": _km(begin_m), "to": _km(begin_m + length_m)}
        self.slowdowns.append({"id": f"RL-{len(self.slowdowns) + 1}", **place, "kmh": kmh, **keys})
        self.truths.append(Truth(on, begin_m, begin_m + length_m, kmh, ways or [_FORWARD, _BACKWARD]))

    def random_kmh(self) -> int:
        return self.rng.choice([20, 30, 30, 40, 50, 60])

    def add_plain_slowdown(self, **keys: Any) -> None:
        self.add_double_track()
        self.add_slowdown(self.rng.randint(8000, 9000), self.rng.randint(50, 900), self.random_kmh(), **keys)

    def random_hours(self) -> tuple[dict[str, str], tuple[int, int]]:
        """Daily hours, as the file gives them and as minutes of the day."""
        first = self.rng.randrange(24)
        last = (first + self.rng.randint(3, 9)) % 24
        return {"from": f"{first}:00", "to": f"{last}:30"}, (first * 60, last * 60 + 30)


def _head_only(site: Site) -> None:
    site.add_plain_slowdown(head_only=True)
    site.truths[0].head_only = True


def _daily(site: Site) -> None:
    daily, minutes = site.random_hours()
    site.add_plain_slowdown(daily=daily, valid={"from": "2027-03-01 08:00", "to": "2099-03-20 17:00"})
    site.truths[0].minutes = minutes


def _stop(site: Site, kind: str = "plain") -> None:
    site.add_plain_slowdown(stop={"at": "start", "piloted": kind == "piloted"})
    site.truths[0].stop = kind


def _movable(site: Site) -> None:
    site.add_plain_slowdown()
    truth = site.truths[0]
    truth.movable = truth.begin_m - site.rng.randint(0, 400), truth.end_m + site.rng.randint(100, 400)
    site.slowdowns[0]["movable"] = {"from": _km(truth.movable[0]), "to": _km(truth.movable[1])}


def _precoded(site: Site) -> None:
    site.add_double_track((80, 100))
    begin_m = site.rng.randint(8000, 9000)
    site.add_slowdown(begin_m, site.rng.randint(300, 900), site.rng.choice([30, 60]), precoded=True)


def _pair(site: Site, least_gap_m: int, most_gap_m: int) -> None:
    site.add_plain_slowdown()
    begin_m = int(site.truths[0].end_m) + site.rng.randint(least_gap_m, most_gap_m)
    site.add_slowdown(begin_m, site.rng.randint(100, 600), site.random_kmh())


def _reduction(site: Site) -> None:
    site.add_double_track()
    site.add_slowdown(site.rng.randint(6000, 7000), site.rng.randint(2000, 4000), 60, kind="reduction")


def _timetable(site: Site) -> None:
    site.add_double_track((200, 250), steepest=6)
    for name in site.tracks:
        site.add_track(name, site.profiles[name].speeds, site.profiles[name].gradients, block="BAcc")
    daily, minutes = site.random_hours()
    first_m, last_m = site.rng.randint(8000, 9000), site.rng.randint(11_000, 12_000)
    site.tracks["one"]["places"] = [{"km": _km(first_m), "name": "A"}, {"km": _km(last_m), "name": "B"}]
    place = {"track": "one", "from_station": "A", "to_station": "B"}
    site.slowdowns.append({"id": "RL-1", "kind": "timetable", **place, "daily": daily})
    site.truths.append(Truth("one", first_m, last_m, 160, [_FORWARD], minutes=minutes))


def _branch(site: Site) -> None:
    """A branch joins between the warning and the start."""
    site.add_double_track((80, 100), steepest=12)
    site.add_track("branch", [(0, 100)], site.profiles["one"].gradients[:1], last_m=8000)
    points = {"id": "01", "track": "one", "km": "8+000", "branch": "branch", "kmh": 100}
    site.stations.append({"id": "X", "points": [points]})
    ways = [_FORWARD, _BACKWARD, Way([("branch", 0, 8000), ("one", 8000, LENGTH_M)])]
    site.add_slowdown(site.rng.randint(8200, 8900), site.rng.randint(100, 600), site.random_kmh(), ways)


def _wrong_line(site: Site) -> None:
    """A crossover between the warning and the start brings trains from the other track, at its signal's 60 km/h."""
    site.add_double_track((80, 100), steepest=12)
    site.tracks["two"]["signals"] = [_signal("S2", 7700, 1)]
    ends = {"from": {"id": "01", "track": "two", "km": "7+900"}, "to": {"id": "02", "track": "one", "km": "8+000"}}
    site.stations.append({"id": "X", "crossovers": [ends | {"kmh": 60}]})
    ways = [_FORWARD, _BACKWARD, Way([("two", 0, 7900), ("one", 7900, LENGTH_M)], route=(7700, 8090, 60))]
    site.add_slowdown(site.rng.randint(8300, 8900), site.rng.randint(100, 600), site.random_kmh(), ways)


def _starting(site: Site) -> None:
    """Trains start, or reverse, between the warning and the start, or inside."""
    site.add_double_track(steepest=10)
    begin_m, length_m = site.rng.randint(8000, 9000), site.rng.randint(600, 900)
    at_m = begin_m + site.rng.choice([-800, -500, -350, 300])
    place = {"km": _km(at_m), "from": _km(at_m - 5), "to": _km(at_m + 5), "name": "A", "starts": True}
    site.tracks["one"]["places"] = [place]
    ways = [_FORWARD, _BACKWARD, replace(_FORWARD, starts_at_m=at_m)]
    if at_m > begin_m:
        ways.append(replace(_BACKWARD, starts_at_m=at_m))
    site.add_slowdown(begin_m, length_m, site.rng.choice([30, 40]), ways)


def _junction(site: Site) -> None:
    """The slowdown lies on a branch, just beyond the points, under a route of 60 km/h."""
    site.add_double_track((80, 100), steepest=8)
    site.add_track("branch", [(8000, 100)], [(8000, 0)])
    site.tracks["branch"]["direction"] = "increasing"
    site.tracks["one"]["signals"] = [_signal("S1", 7700, 1)]
    points = [{"id": "01", "track": "one", "km": "8+000", "branch": "branch", "kmh": 60}]
    zones = [{"id": "Z1", "track": "branch", "from": "8+000", "to": "8+200"}, {"id": "Z2", "track": "two"}]
    keys = [{"id": "Ch1", "type": "R30", "zone": "Z1"}, {"id": "Ch2", "type": "R30", "zone": "Z2"}]
    site.stations.append({"id": "X", "kind": "junction", "points": points, "zones": zones, "keys": keys})
    way = Way([("one", 0, 8000), ("branch", 8000, LENGTH_M)], route=(7700, 8090, 60), lowered_by={"Ch1": 30})
    site.add_slowdown(8010, site.rng.choice([60, 70, 500]), site.rng.choice([20, 30, 40]), [way], on="branch")


def _station(site: Site, route_kmh: int, speeds: tuple[int, ...]) -> None:
    """The slowdown lies on a loop, between its starting signals."""
    line_kmh = site.rng.choice([100, 140])
    permille = site.rng.randint(-8, 8)
    for name in ("one", "two"):
        site.add_track(name, [(0, line_kmh)], [(0, permille)])
    site.add_track("loop", [(7600, 100)], [(7600, permille)], last_m=8400)
    signals = [_signal("SD", 7000, 1), _signal("1D", 8320, 1), _signal("1P", 7680, -1), _signal("SP", 9000, -1)]
    site.tracks["one"]["signals"] = signals
    site.tracks["loop"]["signals"] = [_signal("2D", 8320, 1), _signal("2P", 7680, -1)]
    points = [
        {"id": "01", "track": "one", "km": "7+600", "branch": "loop", "kmh": route_kmh},
        {"id": "02", "track": "one", "km": "8+400", "branch": "loop", "kmh": route_kmh},
    ]
    zones = [{"id": "Z1", "track": "loop"}, {"id": "Z2", "track": "one", "from": "7+700", "to": "8+300"}]
    keys = [{"id": "Ch1", "type": "R60", "zone": "Z1"}, {"id": "Ch2", "type": "R60", "zone": "Z2"}]
    site.stations.append({"id": "X", "points": points, "zones": zones, "keys": keys})
    kmh = site.rng.choice(speeds)

    def way(legs: list[tuple[str, float, float]], home: str, home_m: int, route: str) -> Way:
        lowered_by: dict[str, float] = {"Ch1": 60, home: 30, route: 30}
        return Way(legs, None, (home_m, home_m + 1320, route_kmh), lowered_by, tolerated_kmh=30 if kmh < 30 else 60)

    forward = way([("one", 0, 7600), ("loop", 7600, 8400), ("one", 8400, LENGTH_M)], "SD", 7000, "SD-2D")
    backward = way([("one", LENGTH_M, 8400), ("loop", 8400, 7600), ("one", 7600, 0)], "SP", LENGTH_M - 9000, "SP-2P")
    site.add_slowdown(site.rng.randint(7750, 7900), site.rng.randint(100, 300), kmh, [forward, backward], on="loop")


KINDS: dict[str, Callable[[Site], None]] = {
    "fixed": Site.add_plain_slowdown,
    "head only": _head_only,
    "daily": _daily,
    "stop": _stop,
    "piloted": lambda site: _stop(site, "piloted"),
    "movable": _movable,
    "precoded": _precoded,
    "contiguous": lambda site: _pair(site, 0, 399),
    "close": lambda site: _pair(site, 400, 999),
    "overlapping": lambda site: _pair(site, -49, -1),
    "reduction": _reduction,
    "timetable": _timetable,
    "branch": _branch,
    "wrong line": _wrong_line,
    "starting trains": _starting,
    "junction route": _junction,
    "station route, 100 km/h": lambda site: _station(site, 100, (30, 40, 60, 80)),
    "station route, 60 km/h": lambda site: _station(site, 60, (30, 40, 60)),
    "station route, under 30 km/h": lambda site: _station(site, 100, (10, 20)),
}


def invent_site(seed: int) -> tuple[str, Site]:
    """Return the kind of slowdown and its site. Successive seeds take the kinds in turn."""
    kind = list(KINDS)[seed % len(KINDS)]
    site = Site(Random(seed))
    KINDS[kind](site)
    return kind, site
