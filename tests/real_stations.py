"""The two real stations of the reference data, as plants that the falsifier can attack.

The plant is read from the railML here, apart from the importer. Only its line file is the importer's, so an import that
gained, lost or moved a way would show. The reading suits these files alone: all their tracks point the same way.
"""

from dataclasses import replace
from xml.etree import ElementTree

import scmt
from scmt.files.disk import Upload
from scmt.studies.falsifier.campaign import Outcome, try_plant
from scmt.studies.falsifier.plant import Kilometres, Plant, Points, Signal, Site, Track
from scmt.studies.falsifier.product import Product
from scmt.studies.falsifier.slowdown_grammar import with_drawn_slowdowns

SWITCHES = {"asker": 19, "eidsvoll": 11}
SITE = "PdS1"


def tracks_of(root):
    return root.findall(".//{*}tracks/{*}track")


def end_of(track, heading):
    return track.find(".//{*}trackEnd" if heading > 0 else ".//{*}trackBegin")


def pos(element):
    return round(float(element.get("pos")))


def with_approaches(root, approach_m):
    """Add plain line beyond every end that is neither joined nor a buffer stop, as the planner's refusals ask."""
    for track in tracks_of(root):
        begin, end = end_of(track, -1), end_of(track, 1)
        is_open = [own.find("{*}connection") is None and own.find("{*}bufferStop") is None for own in (begin, end)]
        for element in track.iter():
            if element.get("pos") and element is not begin:
                at_m = pos(element) + approach_m * (is_open[0] + (is_open[1] and element is end))
                element.attrib |= {"pos": str(at_m), "absPos": str(at_m)}


def real_plant(reference, name, kmh, approach_m=0):
    root = ElementTree.parse(reference / "railml" / f"{name}.railml").getroot()
    with_approaches(root, approach_m)
    line_file = scmt.import_file(Upload(f"{name}.xml", ElementTree.tostring(root)), kmh=kmh).text()
    return replace(_Reader(root, kmh).plant(name), line_file=line_file)


def attack(plant, seed, least_room_m, attacks=20):
    outcome = Outcome(seed)
    try_plant(outcome, with_drawn_slowdowns(plant, seed, least_room_m), Product(), attacks)
    return outcome


class _Reader:
    def __init__(self, root, kmh):
        self.kmh = kmh
        begins = {link.get("id"): own for own in tracks_of(root) for link in end_of(own, -1).findall("{*}connection")}
        # Each of our tracks is one of the file's, or two end to end, with the metres at which each begins.
        self.parts = {}
        for track in tracks_of(root):
            link = end_of(track, 1).find("{*}connection")
            following = begins.get(link.get("ref")) if link is not None else None
            self.parts[track] = [(track, 0)] + ([] if following is None else [(following, pos(end_of(track, 1)))])
        for following in [parts[1][0] for parts in self.parts.values() if parts[1:]]:
            del self.parts[following]
        ends = {}
        for track, parts in self.parts.items():
            links = end_of(track, -1).findall("{*}connection") + end_of(parts[-1][0], 1).findall("{*}connection")
            ends |= {link.get("id"): track for link in links}
        self.switches = []  # id, track, metres along it, heading, branch
        for track in self.parts:
            for switch, at_m in self.along(track, "switch"):
                link = switch.find("{*}connection")
                heading = 1 if link.get("orientation") == "outgoing" else -1
                self.switches.append((switch.get("id"), track, at_m, heading, ends[link.get("ref")]))
        self.origin_m = {next(iter(self.parts)): 10_000}
        while len(self.origin_m) < len(self.parts):
            for _, track, at_m, heading, branch in self.switches:
                step_m = at_m - (0 if heading > 0 else self.length_m(branch))
                if track in self.origin_m:
                    self.origin_m.setdefault(branch, self.origin_m[track] + step_m)
                elif branch in self.origin_m:
                    self.origin_m[track] = self.origin_m[branch] - step_m

    def along(self, track, tag):
        return [
            (own, begin_m + pos(own)) for part, begin_m in self.parts[track] for own in part.findall(f".//{{*}}{tag}")
        ]

    def length_m(self, track):
        return sum(pos(end_of(part, 1)) for part, _ in self.parts[track])

    def track(self, element):
        begin_m, length_m = self.origin_m[element], self.length_m(element)
        ends = sorted((switch for switch in self.switches if switch[4] is element), key=lambda switch: -switch[3])
        stops = [way for way in (-1, 1) if end_of(element, way).find("{*}bufferStop") is not None]
        track = Track(element.get("code"), begin_m, begin_m + length_m, ((begin_m, (self.kmh,) * 4),))
        track = replace(track, buffer_stops=tuple(stops), site=SITE if len(ends) + len(stops) == 2 else "")
        if len(ends) == 2 and length_m <= 400:
            # As docs/stations.md has it: a crossover is named after its ends, and its km start at those of the first.
            first_m, last_m = ends[0][2], ends[1][2]
            sense = 1 if last_m >= first_m or length_m > first_m else -1
            kilometres = Kilometres(first_m - sense * begin_m, sense)
            name = f"{ends[0][0]}/{ends[1][0]}"
            return replace(track, id=name, is_crossover=True, kilometres=kilometres)
        jump_m = self.parts[element][-1][1]
        return replace(track, kilometres=Kilometres(-begin_m, 1, begin_m + jump_m, -jump_m, ("1", "2")))

    def signals(self, element, track):
        """Trains stand between two signals that are back to back, and start from either."""
        placed = [(own, at_m, 1 if own.get("dir") == "up" else -1) for own, at_m in self.along(element, "signal")]
        for signal, at_m, heading in placed:
            starting = any(way != heading and 20 <= (at_m - other_m) * heading < 2000 for _, other_m, way in placed)
            yield Signal(signal.get("id"), SITE, track.id, track.begin_m + at_m, heading, starting=starting)

    def plant(self, name):
        tracks = {element: self.track(element) for element in self.parts}
        points = [
            Points(own, SITE, tracks[track].id, tracks[track].begin_m + at_m, heading, tracks[branch].id, self.kmh)
            for own, track, at_m, heading, branch in self.switches
        ]
        signals = [signal for element, track in tracks.items() for signal in self.signals(element, track)]
        site = Site(SITE, "station", min(own.at_m for own in points), max(own.at_m for own in points))
        return Plant(name, tuple(tracks.values()), sites=(site,), signals=tuple(signals), points=tuple(points))
