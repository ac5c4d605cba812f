"""Seeded, invented lines with slowdowns of every kind: as files for the product, and as plain truth for the oracle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

from scmt.studies.mutation.oracle import Ground, Steps, Truth, Way

LENGTH_M = 18_000
_FORWARD, _BACKWARD = Way([("one", 0, LENGTH_M)]), Way([("one", LENGTH_M, 0)])


def _km(metres: float) -> str:
    return f"{int(metres) // 1000}+{int(metres) % 1000:03}"


def _signal(name: str, at_m: int, facing: int) -> dict[str, str]:
    return {"id": name, "km": _km(at_m), "facing": "increasing" if facing > 0 else "decreasing", "kind": "main"}


@dataclass
class Site:
    dice: Random
    ground: dict[str, Ground] = field(default_factory=dict)
    tracks: dict[str, dict[str, Any]] = field(default_factory=dict)
    stations: list[dict[str, Any]] = field(default_factory=list)
    slowdowns: list[dict[str, Any]] = field(default_factory=list)
    truths: list[Truth] = field(default_factory=list)

    def files(self) -> tuple[dict[str, Any], dict[str, Any]]:
        line = {"scmt": 1, "line": "Invented", "tracks": list(self.tracks.values()), "stations": self.stations}
        return line, {"scmt": 1, "slowdowns": self.slowdowns}

    def track(self, name: str, speeds: Steps, gradients: Steps, last_m: int = LENGTH_M, block: str = "Bca") -> None:
        self.ground[name] = Ground(speeds, gradients, 2700 if block == "BAcc" else None)
        self.tracks[name] = {
            "id": name,
            "km": [{"from": _km(speeds[0][0]), "to": _km(last_m)}],
            "speeds": [{"km": _km(at_m), "kmh": kmh} for at_m, kmh in speeds],
            "gradients": [{"km": _km(at_m), "permille": permille} for at_m, permille in gradients],
            "block": block,
        }

    def steps(self, most: int, value: Callable[[], float]) -> Steps:
        places_m = self.dice.sample(range(4000, 14_000, 50), self.dice.randint(0, most))
        return [(at_m, value()) for at_m in (0, *sorted(places_m))]

    def double_track(self, speeds: tuple[int, ...] = (80, 100, 120, 140, 180, 200), steepest: int = 22) -> None:
        dice, block = self.dice, self.dice.choice(["Bca", "Bca", "BAcc"])
        kmh, gradients = (
            self.steps(3, lambda: dice.choice(speeds)),
            self.steps(8, lambda: dice.randint(-steepest, steepest)),
        )
        for name in ("one", "two"):
            self.track(name, kmh, gradients, block=block)

    def slow(
        self, begin_m: int, length_m: int, kmh: int, ways: list[Way] | None = None, on: str = "one", **keys: Any
    ) -> None:
        entry = {
            "id": f"RL-{len(self.slowdowns) + 1}",
            "track": on,
            "from": _km(begin_m),
            "to": _km(begin_m + length_m),
        }
        self.slowdowns.append(entry | {"kmh": kmh} | keys)
        self.truths.append(Truth(on, begin_m, begin_m + length_m, kmh, ways or [_FORWARD, _BACKWARD]))

    def amend(self, **truth: Any) -> None:
        self.truths[-1] = replace(self.truths[-1], **truth)

    def any_speed(self) -> int:
        return self.dice.choice([20, 30, 30, 40, 50, 60])

    def plain(self, **keys: Any) -> None:
        self.double_track()
        self.slow(self.dice.randint(8000, 9000), self.dice.randint(50, 900), keys.pop("kmh", self.any_speed()), **keys)

    def hours(self) -> tuple[dict[str, str], tuple[int, int]]:
        first, length = self.dice.randrange(24), self.dice.randint(3, 9)
        return {"from": f"{first}:00", "to": f"{(first + length) % 24}:30"}, (
            first * 60,
            (first + length) % 24 * 60 + 30,
        )


def _head_only(site: Site) -> None:
    site.plain(head_only=True)
    site.amend(head_only=True)


def _daily(site: Site) -> None:
    daily, minutes = site.hours()
    site.plain(daily=daily, valid={"from": "2027-03-01 08:00", "to": "2099-03-20 17:00"})
    site.amend(minutes=minutes)


def _stop(site: Site, kind: str = "plain") -> None:
    site.plain(stop={"at": "start", "piloted": kind == "piloted"})
    site.amend(stop=kind)


def _movable(site: Site) -> None:
    site.plain()
    truth = site.truths[0]
    ends_m = truth.begin_m - site.dice.randint(0, 400), truth.end_m + site.dice.randint(100, 400)
    site.slowdowns[0]["movable"] = {"from": _km(ends_m[0]), "to": _km(ends_m[1])}
    site.amend(movable=ends_m)


def _precoded(site: Site) -> None:
    site.double_track((80, 100))
    site.slow(site.dice.randint(8000, 9000), site.dice.randint(300, 900), site.dice.choice([30, 60]), precoded=True)


def _pair(least_gap_m: int, most_gap_m: int) -> Callable[[Site], None]:
    def lay(site: Site) -> None:
        site.plain()
        begin_m = int(site.truths[0].end_m) + site.dice.randint(least_gap_m, most_gap_m)
        site.slow(begin_m, site.dice.randint(100, 600), site.any_speed())

    return lay


def _reduction(site: Site) -> None:
    site.double_track()
    site.slow(site.dice.randint(6000, 7000), site.dice.randint(2000, 4000), 60, kind="reduction")


def _timetable(site: Site) -> None:
    site.double_track((200, 250), steepest=6)
    for name in site.tracks:
        site.track(name, *site.ground[name][:2], block="BAcc")
    (daily, minutes), first_m, last_m = site.hours(), site.dice.randint(8000, 9000), site.dice.randint(11_000, 12_000)
    site.tracks["one"]["places"] = [{"km": _km(first_m), "name": "A"}, {"km": _km(last_m), "name": "B"}]
    site.slowdowns.append(
        {"id": "RL-1", "kind": "timetable", "track": "one", "from_station": "A", "to_station": "B", "daily": daily}
    )
    site.truths.append(Truth("one", first_m, last_m, 160, [_FORWARD], minutes=minutes))


def _branch(site: Site) -> None:
    """A branch joins between the warning and the start."""
    site.double_track((80, 100), steepest=12)
    site.track("branch", [(0, 100)], site.ground["one"].gradients[:1], last_m=8000)
    site.stations.append(
        {"id": "X", "points": [{"id": "01", "track": "one", "km": "8+000", "branch": "branch", "kmh": 100}]}
    )
    joining = Way([("branch", 0, 8000), ("one", 8000, LENGTH_M)])
    site.slow(
        site.dice.randint(8200, 8900), site.dice.randint(100, 600), site.any_speed(), [_FORWARD, _BACKWARD, joining]
    )


def _wrong_line(site: Site) -> None:
    """A crossover between the warning and the start brings trains from the other track, at its signal's 60 km/h."""
    site.double_track((80, 100), steepest=12)
    site.tracks["two"]["signals"] = [_signal("S2", 7700, 1)]
    ends = {"from": {"id": "01", "track": "two", "km": "7+900"}, "to": {"id": "02", "track": "one", "km": "8+000"}}
    site.stations.append({"id": "X", "crossovers": [ends | {"kmh": 60}]})
    crossing = Way([("two", 0, 7900), ("one", 7900, LENGTH_M)], route=(7700, 8090, 60))
    site.slow(
        site.dice.randint(8300, 8900), site.dice.randint(100, 600), site.any_speed(), [_FORWARD, _BACKWARD, crossing]
    )


def _starting(site: Site) -> None:
    """Trains start, or reverse, between the warning and the start, or inside."""
    site.double_track(steepest=10)
    begin_m, length_m = site.dice.randint(8000, 9000), site.dice.randint(600, 900)
    at_m = begin_m + site.dice.choice([-800, -500, -350, 300])
    site.tracks["one"]["places"] = [
        {"km": _km(at_m), "from": _km(at_m - 5), "to": _km(at_m + 5), "name": "A", "starts": True}
    ]
    ways = [
        _FORWARD,
        _BACKWARD,
        replace(_FORWARD, starts_at_m=at_m),
        *[replace(_BACKWARD, starts_at_m=at_m)] * (at_m > begin_m),
    ]
    site.slow(begin_m, length_m, site.dice.choice([30, 40]), ways)


def _junction(site: Site) -> None:
    """On the branch, just beyond the points, under a route of 60 km/h."""
    site.double_track((80, 100), steepest=8)
    site.track("branch", [(8000, 100)], [(8000, 0)])
    site.tracks["branch"]["direction"] = "increasing"
    site.tracks["one"]["signals"] = [_signal("S1", 7700, 1)]
    site.stations.append(
        {
            "id": "X",
            "kind": "junction",
            "points": [{"id": "01", "track": "one", "km": "8+000", "branch": "branch", "kmh": 60}],
            "zones": [{"id": "Z1", "track": "branch", "from": "8+000", "to": "8+200"}, {"id": "Z2", "track": "two"}],
            "keys": [{"id": "Ch1", "type": "R30", "zone": "Z1"}, {"id": "Ch2", "type": "R30", "zone": "Z2"}],
        }
    )
    way = Way([("one", 0, 8000), ("branch", 8000, LENGTH_M)], route=(7700, 8090, 60), lowered_by={"Ch1": 30})
    site.slow(8010, site.dice.choice([60, 70, 500]), site.dice.choice([20, 30, 40]), [way], on="branch")


def _station(route_kmh: int, speeds: tuple[int, ...]) -> Callable[[Site], None]:
    def lay(site: Site) -> None:
        """On a loop, between its starting signals."""
        site.track("one", [(0, site.dice.choice([100, 140]))], [(0, permille := site.dice.randint(-8, 8))])
        site.track("two", *site.ground["one"][:2])
        site.track("loop", [(7600, 100)], [(7600, permille)], last_m=8400)
        site.tracks["one"]["signals"] = [
            _signal("SD", 7000, 1),
            _signal("1D", 8320, 1),
            _signal("1P", 7680, -1),
            _signal("SP", 9000, -1),
        ]
        site.tracks["loop"]["signals"] = [_signal("2D", 8320, 1), _signal("2P", 7680, -1)]
        points = [
            {"id": f"0{n}", "track": "one", "km": _km(at_m), "branch": "loop", "kmh": route_kmh}
            for n, at_m in ((1, 7600), (2, 8400))
        ]
        zones = [{"id": "Z1", "track": "loop"}, {"id": "Z2", "track": "one", "from": "7+700", "to": "8+300"}]
        keys = [{"id": f"Ch{n}", "type": "R60", "zone": f"Z{n}"} for n in (1, 2)]
        site.stations.append({"id": "X", "points": points, "zones": zones, "keys": keys})
        kmh = site.dice.choice(speeds)
        legs: list[tuple[str, float, float]] = [("one", 0, 7600), ("loop", 7600, 8400), ("one", 8400, LENGTH_M)]
        ways = [
            Way(
                run,
                route=(home_m, home_m + 1320, route_kmh),
                lowered_by={"Ch1": 60, home: 30, f"{home}-2{home[1]}": 30},
                held_to_kmh=30 if kmh < 30 else 60,
            )
            for run, home, home_m in (
                (legs, "SD", 7000),
                ([(name, to_m, from_m) for name, from_m, to_m in reversed(legs)], "SP", LENGTH_M - 9000),
            )
        ]
        site.slow(site.dice.randint(7750, 7900), site.dice.randint(100, 300), kmh, ways, on="loop")

    return lay


KINDS: dict[str, Callable[[Site], None]] = {
    "fixed": Site.plain,
    "head only": _head_only,
    "daily": _daily,
    "stop": _stop,
    "piloted": lambda site: _stop(site, "piloted"),
    "movable": _movable,
    "precoded": _precoded,
    "contiguous": _pair(0, 399),
    "close": _pair(400, 999),
    "overlapping": _pair(-49, -1),
    "reduction": _reduction,
    "timetable": _timetable,
    "branch": _branch,
    "wrong line": _wrong_line,
    "starting trains": _starting,
    "junction route": _junction,
    "station route, 100 km/h": _station(100, (30, 40, 60, 80)),
    "station route, 60 km/h": _station(60, (30, 40, 60)),
    "station route, under 30 km/h": _station(100, (10, 20)),
}


def invent(seed: int) -> tuple[str, Site]:
    """The kinds come in turn."""
    kind, site = list(KINDS)[seed % len(KINDS)], Site(Random(seed))
    KINDS[kind](site)
    return kind, site
