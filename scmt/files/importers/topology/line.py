"""Writing a topology as a line file that loads."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from railway.rules import Rules
from railway.starting import doubtful_signals
from scmt.files.importers.draft import Answers, Entry, ImportResult, km_text, number_text, step_entries, without_empty
from scmt.files.importers.topology.chains import Chain
from scmt.files.importers.topology.model import Equipment, Omission, Signal, SpeedKind, Topology
from scmt.files.importers.topology.speeds import speed_entries
from scmt.files.importers.topology.stations import Group, group_stations
from scmt.files.importers.topology.trackwork import arrange_trackwork
from scmt.files.line_file import MAX_SETBACK_M, parse_line
from scmt.files.parsing.document import Document, Location
from scmt.files.problems import MissingAnswerError, Problem, Refused, refusal
from scmt_messages.text import say

_MAX_TRACKS = 500
_MAX_TRIES = 5
_ROUTES_LINE = 1  # in a trial reading, the line number that stands for any station's routes


def build_line(topology: Topology, imported: ImportResult, file: str, answers: Answers, rules: Rules) -> None:
    """Fill `imported.data`. The topology is used up."""
    arrange_trackwork(topology, imported, answers.kmh, rules)
    if len(topology.tracks) > _MAX_TRACKS:
        raise refusal(say("a line has at most {count} tracks", count=_MAX_TRACKS), file)
    writer = _TrackWriter(topology, imported, file, answers, rules)
    groups = group_stations(topology, imported)
    # Earlier marks are set aside, so that the trial readings find only the problems of the stations.
    marks = imported.data.pop("left_out", [])
    imported.data |= {"line": topology.name, "tracks": writer.tracks(least_kmh=0.0)}
    for _ in range(_MAX_TRIES if groups else 0):
        problems = _try_reading(imported, groups)
        if not problems:
            break
        if _ROUTES_LINE in problems:
            imported.data["tracks"] = writer.tracks(least_kmh=float(rules.route_speeds_kmh[0]))
        _drop_parts(topology, groups, problems, imported)
    _mark_doubtful_signals(topology, imported)
    if marks:
        imported.data["left_out"] = marks
    for chain, equipment in topology.tracks.items():
        if chain.has_other_km:
            imported.leave_out(say("the km of {track}, which go below zero", track=chain.id))
            equipment.omissions.append(Omission(f"km of {chain.id}"))
        for what, first_m, last_m in dict.fromkeys(equipment.omissions):
            km, to = (None if at_m is None else chain.km(at_m) for at_m in (first_m, last_m))
            imported.mark_left_out(chain.id, km, what, None if to == km else to)
    imported.assume(say("each track is run both ways, and has no block system"))


def _mark_doubtful_signals(topology: Topology, imported: ImportResult) -> None:
    """A check tries no train from a signal that it does not take for a starting one, so a doubt must be recorded."""
    placed = [(equipment, signal) for equipment in topology.tracks.values() for signal in equipment.signals]
    unstated = [(equipment, signal) for equipment, signal in placed if signal.kind == "main" and not signal.function]
    try:
        doubtful = doubtful_signals(parse_line(Document("", imported.data))) if unstated else frozenset()
    except Refused:
        return  # the import will be refused for the same reason
    for equipment, signal in unstated:
        if signal.id in doubtful:
            note = say(
                "whether trains start from signal {name}, which neither the file nor the layout tells; give it its "
                "`function`",
                name=signal.id,
            )
            imported.leave_out(note)
            equipment.omissions.append(Omission(f"function of signal {signal.id}", signal.at_m))


def _try_reading(imported: ImportResult, groups: Sequence[Group]) -> dict[int, Problem]:
    """Each part of a station gets a line number of its own, so that a problem tells which part it is about."""
    imported.data["stations"] = [group.entry() for group in groups]
    lines: dict[Location, int] = {}
    number = _ROUTES_LINE
    for station_index, group in enumerate(groups):
        lines["stations", station_index, "routes"] = _ROUTES_LINE
        counts: dict[str, int] = defaultdict(int)
        for part in group.parts:
            number += 1
            lines["stations", station_index, part.key, counts[part.key]] = number
            counts[part.key] += 1
    try:
        parse_line(Document("", imported.data, lines))
    except Refused as error:
        return {problem.line: problem for problem in error.problems if problem.line}
    return {}


def _drop_parts(
    topology: Topology, groups: Sequence[Group], problems: dict[int, Problem], imported: ImportResult
) -> None:
    """Drop what breaks the line file's rules, such as points that lead back to their own track."""
    numbered = [(group, part) for group in groups for part in group.parts]
    for number, (group, part) in enumerate(numbered, start=_ROUTES_LINE + 1):
        if number in problems:
            group.parts.remove(part)
            imported.leave_out(say("{reason}. No train comes that way in a check", reason=problems[number].text))
            for chain, at_m in part.spots:
                topology.tracks[chain].omissions.append(Omission(part.what, at_m))


def _fastest_points_kmh(topology: Topology) -> dict[Chain, float]:
    """For each branch, the highest speed at which points let a train onto it."""
    fastest = {turnout.branch: 0.0 for turnout in topology.turnouts}
    joins = [((turnout.branch, turnout.toe.chain), turnout.kmh) for turnout in topology.turnouts]
    joins += [((link.first.chain, link.last.chain), link.kmh) for link in topology.links]
    for chains, kmh in joins:
        fastest |= {chain: max(fastest[chain], kmh or 0.0) for chain in chains if chain in fastest}
    return fastest


class _TrackWriter:
    def __init__(self, topology: Topology, imported: ImportResult, file: str, answers: Answers, rules: Rules) -> None:
        self._topology, self._imported, self._file = topology, imported, file
        self._default_kmh = answers.kmh
        self._pi_spacing_m = rules.pi_spacing_m
        self._longest_siding_m = rules.longest_standing_track_m
        self._branch_kmh = _fastest_points_kmh(topology)
        self._joined_ends = Counter(turnout.branch for turnout in topology.turnouts)
        self._points_m: dict[Chain, list[float]] = defaultdict(list)
        for toe in topology.toes:
            self._points_m[toe.chain].append(toe.at_m)

    def tracks(self, least_kmh: float) -> list[Entry]:
        return [self._track(chain, equipment, least_kmh) for chain, equipment in self._topology.tracks.items()]

    def _track(self, chain: Chain, equipment: Equipment, least_kmh: float) -> Entry:
        has_line_speed = any(span.kind is not SpeedKind.LIMIT for span in equipment.speeds)
        default_kmh = self._default_kmh or (None if has_line_speed else self._branch_kmh.get(chain))
        speeds = speed_entries(chain, equipment, default_kmh, least_kmh, self._imported)
        if not speeds:
            text = say("track {track} has no speed; give one with --kmh", track=chain.id)
            raise MissingAnswerError([Problem(text, self._file)], "kmh")
        is_closed = self._joined_ends[chain] + len(equipment.buffer_stops) == 2
        is_siding = is_closed and chain.length_m <= self._longest_siding_m
        if not (has_line_speed or self._default_kmh or is_siding):  # trains on a line may be faster than its points
            self._imported.leave_out(say("track {track} has no speed; give one with --kmh", track=chain.id))
            equipment.omissions.append(Omission("line speed"))
        slopes = [(0.0, 0.0), *sorted(equipment.gradients, key=lambda step: step[0])]
        slopes = [(at_m, permille) for at_m, permille in slopes if at_m < chain.length_m]
        track = {
            "id": chain.id,
            "km": [{"from": km_text(part.figure_m), "to": km_text(part.last_figure_m)} for part in chain.stretches],
            "speeds": speeds,
            "gradients": step_entries((chain.km(at_m), {"permille": number_text(slope)}) for at_m, slope in slopes),
            "places": [{"km": chain.km(at_m), "name": name} for at_m, name in sorted(set(equipment.places))],
            "signals": [_signal_entry(chain, own) for own in sorted(equipment.signals, key=lambda own: own.at_m)],
            "pis": list(self._balise_groups(chain, equipment)),
            "buffer_stops": equipment.buffer_stops,
        }
        return without_empty(track)

    def _balise_groups(self, chain: Chain, equipment: Equipment) -> Iterator[Entry]:
        """Their telegrams are unknown. They become recalibration PIs, so that no slowdown's PI is laid there."""
        last_m = -math.inf
        taken_m = sorted([*self._points_m[chain], *(signal.at_m for signal in equipment.signals)])
        for at_m, heading in sorted(equipment.balises):
            if bisect_left(taken_m, at_m - MAX_SETBACK_M) < bisect_left(taken_m, at_m + MAX_SETBACK_M):
                self._imported.leave_out(
                    say(
                        "balises within {distance} m of a signal or points, where SCMT's own PIs lie",
                        distance=MAX_SETBACK_M,
                    )
                )
            elif at_m - last_m >= 2 * self._pi_spacing_m:
                last_m = at_m
                yield {"type": "R", "km": chain.km(at_m), "facing": chain.direction(at_m, heading)}
                self._imported.assume(say("each group of balises is a recalibration PI; SCMT's others are derived"))


def _signal_entry(chain: Chain, signal: Signal) -> Entry:
    entry = {"id": signal.id, "km": chain.km(signal.at_m), "facing": chain.direction(signal.at_m, signal.heading)}
    function = signal.function if signal.kind == "main" and signal.function != "block" else None
    return without_empty(entry | {"kind": signal.kind, "function": function})
