"""Small invented plants, as line files."""

from copy import deepcopy
from pathlib import Path

import scmt
from tests.workshop import km, signal

EXAMPLES = Path(scmt.__file__).parent / "examples"


def track(name, signals, first=0, last=9000, kmh=120, **keys):
    whole = {"id": name, "km": [{"from": km(first), "to": km(last)}], "speeds": [{"km": km(first), "kmh": kmh}]}
    return whole | {"signals": signals} | keys


def line(tracks, **station):
    return {"scmt": 1, "line": "Invented", "tracks": tracks, "stations": [{"id": "X"} | station]}


def crossover(block="Bca", **station):
    """From SH, straight on to S1 or over 01 and 02 to S2. SW comes along the second track to S2."""
    one = [signal("B0", 2000), signal("SH", 4000), signal("S1", 5000)]
    two = [signal("SW", 4000), signal("S2", 5000)]
    ends = {"from": {"id": "01", "track": "one", "km": "4+300"}, "to": {"id": "02", "track": "two", "km": "4+400"}}
    zones = [
        {"id": zone, "track": name, "from": "4+200", "to": "4+600"} for zone, name in (("Z1", "one"), ("Z2", "two"))
    ]
    usual = {
        "crossovers": [ends | {"kmh": 100, "split": True}],
        "signals": ["S1", "S2"],
        "zone_rules": "11/2004",
        "zones": zones,
        "keys": [{"id": "Ch1", "type": "R60", "zone": "Z2"}],
    }
    if station.get("zone_rules") == "24/2008":  # its zones are derived: one-1 and two-1 hold the crossover
        usual |= {"limits": ["4+200", "5+400"], "zones": [], "keys": []}
    tracks = [
        track(name, signals, direction="increasing", block=block) for name, signals in (("one", one), ("two", two))
    ]
    return line(tracks, **usual | station)


def merge(**station):
    """A branch trails in 40 m beyond S1, and so within the overlap of SH-S1."""
    main = track("main", [signal("SH", 4000), signal("S1", 4960)], direction="increasing")
    branch = track("branch", [signal("S2", 4900)], last=5000, direction="increasing")
    return line(
        [main, branch],
        points=[{"id": "01", "track": "main", "km": "5+000", "branch": "branch", "kmh": 60}],
        **{"signals": ["SH"]} | station,
    )


def single_line():
    """S1 and S2 send trains towards each other, with a block signal each way. SH2 and SH3 lead to one platform."""
    there = [signal("S1", 1000), signal("B1", 3000), signal("SH2", 7000), signal("S3", 8200)]
    back = [
        signal(name, at_m, "decreasing") for name, at_m in (("SH3", 8600), ("S2", 7500), ("B2", 6000), ("SH1", 1500))
    ]
    return line([track("unico", there + back)], signals=["S1", "SH2", "S3", "SH3", "S2", "SH1"])


def changed(plant, **station):
    copy = deepcopy(plant)
    copy["stations"][0] |= station
    return copy


class Desk:
    """A panel that says which conditions refuse a command."""

    def __init__(self, shop, plant):
        self.file = shop.line_file = shop.write("line.json", plant)
        self.panel = scmt.Panel(scmt.load_line(self.file))

    def do(self, *commands):
        for command in commands:
            assert self.panel.command(command) == [], command
        return self

    def refuses(self, command):
        before = self.panel.state
        conditions = {reason.condition for reason in self.panel.command(command)}
        if conditions:
            assert self.panel.state == before
        return conditions

    def shows(self, name):
        """The signal's route speed, or else V for proceed and R for stop."""
        state = self.panel.to_json()["signals"][name]
        if not state["proceed"]:
            return "R"
        return state["kmh"] or "V"


def corridor(double=False, block_signal=False, **middle):
    """A, B and C. On single track B has a siding's points; on double, a crossover, unless it is a junction."""
    there = [signal("SA", 1000), signal("SB", 4000), signal("SC", 8000)]
    if block_signal:
        there.append(signal("B1", 2500))
    back = [signal(name, at_m, "decreasing") for name, at_m in (("SC2", 8000), ("SB2", 4700), ("SA2", 1000))]
    if double:
        tracks = [track("one", there, direction="increasing"), track("two", back, direction="decreasing")]
    else:
        tracks = [track("one", there + back)]
    if double and middle.get("kind") != "junction":
        ends = {"from": {"id": "01", "track": "one", "km": "4+300"}, "to": {"id": "02", "track": "two", "km": "4+400"}}
        switches = {"crossovers": [ends | {"kmh": 60}]}
    else:
        tracks.append(track("spur", [], first=4300, last=4600, direction="increasing"))
        switches = {
            "points": [{"id": "01", "track": "one", "km": "4+300", "branch": "spur", "kmh": 30}],
            "signals": ["SB2"],
        }
    usual = {"id": "B", "control": "remote", "v408": True}
    stations = [{"id": "A", "signals": ["SA", "SA2"]}, usual | switches | middle, {"id": "C", "signals": ["SC", "SC2"]}]
    return {"scmt": 1, "line": "Invented", "tracks": tracks, "stations": stations}
