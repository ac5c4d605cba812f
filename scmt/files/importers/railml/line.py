"""Converting a railML file into a line file."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from railway.rules import Rules
from scmt.files.disk import Upload
from scmt.files.importers.draft import Answers, Entry, ImportResult, km_text, without_empty
from scmt.files.importers.railml.chains import Chain, build_chains, claim_name
from scmt.files.importers.railml.elements import Element, read_xml
from scmt.files.importers.railml.points import Switch, find_crossovers, group_stations, read_switches
from scmt.files.importers.railml.profiles import read_gradients, read_speeds
from scmt.files.line_file import MAX_SETBACK_M, parse_line
from scmt.files.parsing.document import Document, Location
from scmt.files.problems import MissingAnswerError, Problem, Refused
from scmt_messages.text import say, verbatim

_READ_TAGS = (
    "trackBegin", "trackEnd", "mileageChange", "speedChange", "gradientChange", "signal", "switch", "balise",
    "crossSection",
)  # fmt: skip
_SIGNAL_KINDS = {"main": "main", "combined": "main", "distant": "distant"}
_MAX_TRACKS = 500
_MAX_TRIES = 5


def import_railml(file: Upload, answers: Answers, rules: Rules) -> ImportResult:
    root = read_xml(file)
    tracks = [track for group in root.all("tracks") for track in group.children if track.tag == "track"]
    if root.tag.lower() not in ("railml", "infrastructure") or root.get("version").startswith("3") or not tracks:
        raise root.refusal(say("this is not railML 2 with tracks; railML 3 is not read"))
    imported = ImportResult(f"railML {root.get('version')[:10] or 2}")
    chains = list(build_chains(tracks, imported))
    if len(chains) > _MAX_TRACKS:
        raise root.refusal(say("a line has at most {count} tracks", count=_MAX_TRACKS))
    switches = list(read_switches(chains, imported, rules))
    crossovers = find_crossovers(switches)
    chains = [chain for chain in chains if chain not in crossovers]
    reader = _TrackReader(root, switches, answers, rules)
    titles = (element.get("name") for element in (*root.all("line"), root, *root.all("infrastructure")))
    imported.data["line"] = next((name for name in titles if name and name.isprintable()), PurePath(file.name).stem)
    imported.data["tracks"] = [reader.track(chain) for chain in chains]
    # The marks are set aside, so that the trial readings of the line find only the problems of its points.
    marks = imported.data.pop("left_out", [])
    if switches:
        imported.data["stations"] = group_stations(switches, crossovers, imported)
        _drop_invalid_points(imported)
    for mark in marks:
        imported.mark_left_out(**mark)
    _mark_crossings_and_loose_ends(chains, switches, imported)
    unread: Counter[str] = Counter()
    for track in tracks:
        unread.update(element.tag for element in track.all() if element.get("pos") and element.tag not in _READ_TAGS)
    unread.update(child.tag for child in root.children if child.tag in ("timetable", "rollingstock", "interlocking"))
    for tag, count in unread.items():
        imported.leave_out(verbatim(f"{count} × {tag}"))
    imported.assume(say("each track is run both ways, and has no block system"))
    return imported


class _TrackReader:
    def __init__(self, root: Element, switches: Sequence[Switch], answers: Answers, rules: Rules) -> None:
        self._file = root.file
        self._default_kmh = answers.kmh
        self._pi_spacing_m = rules.pi_spacing_m
        self._signal_names: set[str] = set()
        self._speed_tables = {table.get("id"): table for table in root.all("infraAttributes") if table.get("id")}
        self._place_names = {place.get("id"): place.label for place in root.all("ocp")}
        # A branch with no speed of its own gets that of the slowest points that lead to it.
        self._branch_kmh = {switch.branch: switch.kmh for switch in sorted(switches, key=lambda switch: -switch.kmh)}

    def track(self, chain: Chain) -> Entry:
        branch_kmh = self._branch_kmh.get(chain)
        speeds = read_speeds(chain, self._speed_tables, self._default_kmh) or read_speeds(chain, {}, branch_kmh)
        if not speeds:
            text = say("track {track} has no speed; give one with --kmh", track=chain.id)
            raise MissingAnswerError([Problem(text, self._file)], "kmh")
        places = []
        for at_m, element, _ in chain.find("crossSection"):
            if name := self._place_names.get(element.get("ocpRef")) or element.get("name"):
                places.append({"km": chain.km(at_m), "name": name})
        track = {
            "id": chain.id,
            "km": [{"from": km_text(part.figure_m), "to": km_text(part.last_figure_m)} for part in chain.stretches],
            "speeds": speeds,
            "gradients": read_gradients(chain),
            "places": places,
            "signals": list(self._signals(chain)),
            "pis": list(self._balise_groups(chain)),
            "buffer_stops": [end for end, element in chain.stated_ends.items() if _is_buffer_stop(element)],
        }
        return without_empty(track)

    def _signals(self, chain: Chain) -> Iterator[Entry]:
        for signal in chain.find("signal"):
            kind = _SIGNAL_KINDS.get(signal.element.get("type"))
            name = claim_name(signal.element, self._signal_names)
            if kind is None or len(signal.headings) > 1:
                chain.imported.leave_out(
                    say("signal {name}, which is not a main or a distant one with a direction", name=name)
                )
                continue
            if kind == "main" and signal.element.get("function") == "blocking":
                kind = "block"
            facing = chain.direction(signal.at_m, signal.headings[0])
            yield {"id": name, "km": chain.km(signal.at_m), "facing": facing, "kind": kind}

    def _balise_groups(self, chain: Chain) -> Iterator[Entry]:
        """Their telegrams are unknown. They become recalibration PIs, so that no slowdown's PI is laid there."""
        last_m = -math.inf
        taken_m = [located.at_m for located in chain.find("signal", "switch")]
        for balise in chain.find("balise"):
            index = bisect_left(taken_m, balise.at_m - MAX_SETBACK_M)
            if index < len(taken_m) and taken_m[index] <= balise.at_m + MAX_SETBACK_M:
                chain.imported.leave_out(
                    say(
                        "balises within {distance} m of a signal or points, where SCMT's own PIs lie",
                        distance=MAX_SETBACK_M,
                    )
                )
            elif balise.at_m - last_m >= 2 * self._pi_spacing_m:
                last_m = balise.at_m
                yield {"type": "R", "km": chain.km(last_m), "facing": chain.direction(last_m, balise.headings[0])}
                chain.imported.assume(say("each group of balises is a recalibration PI; SCMT's others are derived"))


def _is_buffer_stop(end: Element) -> bool:
    """An end that also has a connection is left open, which is the safe side."""
    return any(end.all("bufferStop")) and not any(end.all("connection"))


def _mark_crossings_and_loose_ends(chains: Sequence[Chain], switches: Sequence[Switch], imported: ImportResult) -> None:
    """Trains may come over a crossing's slips, and over a connection that has been joined to nothing."""
    ends_at_points = {(switch.branch, switch.end) for switch in switches}
    for chain in chains:
        for at_m, element, _ in chain.find("crossing"):
            imported.mark_left_out(chain.id, chain.km(at_m), f"crossing {claim_name(element, set())}")
        for end, element in chain.stated_ends.items():
            link = next(element.all("connection"), None)
            if link and (chain, end) not in ends_at_points:
                imported.mark_left_out(chain.id, chain.km(chain.end_m(end)), f"connection {claim_name(link, set())}")


def _mark_dropped(entry: Entry, imported: ImportResult) -> None:
    """Mark every track that these points, or this crossover, touched."""
    if "branch" not in entry:
        for end in (entry["from"], entry["to"]):
            imported.mark_left_out(end["track"], end["km"], f"crossover {entry['from']['id']}/{entry['to']['id']}")
        return
    imported.mark_left_out(entry["track"], entry["km"], f"points {entry['id']}")
    for track in imported.data["tracks"]:
        if track["id"] == entry["branch"]:
            stretches = track["km"]
            number = 1 if entry["end"] == "from" else len(stretches)
            km = stretches[number - 1][entry["end"]] + (f"@{number}" if len(stretches) > 1 else "")
            imported.mark_left_out(track["id"], km, f"points {entry['id']}")


def _drop_invalid_points(imported: ImportResult) -> None:
    """Drop the points and crossovers that break the line file's rules, such as the room needed around them."""
    for _ in range(_MAX_TRIES):
        # Each entry gets a line number of its own, so that a problem tells which entry it is about.
        entries = []
        lines: dict[Location, int] = {}
        for station_index, station in enumerate(imported.data["stations"]):
            for key in ("points", "crossovers"):
                for index, entry in enumerate(station.get(key, ())):
                    entries.append((station[key], entry))
                    lines["stations", station_index, key, index] = len(entries)
        try:
            parse_line(Document("", imported.data, lines))
            return
        except Refused as error:
            reasons = {problem.line: problem.text for problem in error.problems if problem.line}
        for line, reason in reasons.items():
            siblings, entry = entries[line - 1]
            siblings.remove(entry)
            _mark_dropped(entry, imported)
            imported.leave_out(say("{reason}. No train comes that way in a check", reason=reason))
