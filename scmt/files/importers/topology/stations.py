"""Grouping points, crossings and signals into stations, and writing their entries."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from railway.rules import Rules
from scmt.files.importers.draft import Entry, ImportResult, number_text
from scmt.files.importers.topology.chains import Chain, claim_name
from scmt.files.importers.topology.model import Toe, Topology
from scmt_messages.text import say

# A standing track may lie between a station's two throats, so points that are no further apart are one station's.
_STATION_M = float(Rules().longest_standing_track_m)

Spot = tuple[Chain, float]


@dataclass(eq=False)
class Part:
    """One item of a station's list `key`, with the places on our tracks that it touches."""

    key: str
    entry: Entry | str
    what: str
    spots: list[Spot]
    station: str | None  # as the source says


@dataclass(eq=False)
class Group:
    name: str | None
    parts: list[Part] = field(default_factory=list)

    def entry(self) -> Entry:
        entry: Entry = {"id": self.name}
        for part in self.parts:
            entry.setdefault(part.key, []).append(part.entry)
        return entry


def _toe_entry(toe: Toe) -> Entry:
    facing = toe.chain.direction(toe.at_m, toe.heading)
    return {"id": toe.id, "track": toe.chain.id, "km": toe.chain.km(toe.at_m), "facing": facing}


def _parts(topology: Topology) -> list[Part]:
    parts = []
    for toe, branch, end, kmh in topology.turnouts:
        entry = _toe_entry(toe) | {"branch": branch.id, "end": end, "kmh": number_text(kmh or 0)}
        spots = [(toe.chain, toe.at_m), (branch, branch.end_m(end))]
        parts.append(Part("points", entry, f"points {toe.id}", spots, toe.station))
    for first, last, kmh, length_m in topology.links:
        entry = {"from": _toe_entry(first), "to": _toe_entry(last)}
        entry |= {"kmh": number_text(kmh or 0), "length_m": number_text(length_m or 0)}
        spots = [(first.chain, first.at_m), (last.chain, last.at_m)]
        parts.append(Part("crossovers", entry, f"crossover {first.id}/{last.id}", spots, first.station or last.station))
    for name, chain, at_m, other, other_m, _, _, station in topology.crossings:
        entry = {"id": name, "track": chain.id, "km": chain.km(at_m)}
        entry |= {"other_track": other.id, "other_km": other.km(other_m)}
        parts.append(Part("diamonds", entry, f"crossing {name}", [(chain, at_m), (other, other_m)], station))
    for chain, equipment in topology.tracks.items():
        for signal in equipment.signals:
            if signal.station and signal.kind == "main":
                parts.append(Part("signals", signal.id, f"signal {signal.id}", [(chain, signal.at_m)], signal.station))
    return parts


def group_stations(topology: Topology, imported: ImportResult) -> list[Group]:
    """Parts are in the station that the source gives them, or else in that of their nearest neighbours."""
    parts = _parts(topology)
    named: dict[str, Group] = {}
    group_of: dict[Part, Group] = {}
    for part in parts:
        group_of[part] = named.setdefault(part.station, Group(part.station)) if part.station else Group(None)
        group_of[part].parts.append(part)
    for one, other in _neighbours(parts):
        larger, smaller = sorted((group_of[one], group_of[other]), key=lambda group: -len(group.parts))
        if larger is not smaller and not (larger.name and smaller.name):
            larger.name = larger.name or smaller.name
            larger.parts += smaller.parts
            group_of |= dict.fromkeys(smaller.parts, larger)
    if any(part.station is None for part in parts):
        imported.assume(
            say("points within {distance} m of one another are one station, under local control", distance=_STATION_M)
        )
    groups = list(dict.fromkeys(group_of.values()))
    order = {part: number for number, part in enumerate(parts)}
    places = {chain: sorted(equipment.places) for chain, equipment in topology.tracks.items()}
    taken: set[str] = set()
    for number, group in sorted(enumerate(groups, start=1), key=lambda numbered: numbered[1].name is None):
        group.parts.sort(key=order.__getitem__)
        group.name = claim_name([group.name or _nearest_place(group, places), f"PdS{number}"], "PdS", taken)
    return groups


def _neighbours(parts: Sequence[Part]) -> list[tuple[Part, Part]]:
    """The pairs that are near each other on some track, the nearest first."""
    along: dict[Chain, list[tuple[float, int]]] = defaultdict(list)
    for number, part in enumerate(parts):
        for chain, at_m in part.spots:
            along[chain].append((at_m, number))
    pairs = (pair for placed in along.values() for pair in pairwise(sorted(placed)))
    gaps = sorted((next_m - at_m, one, other) for (at_m, one), (next_m, other) in pairs)
    return [(parts[one], parts[other]) for gap_m, one, other in gaps if gap_m <= _STATION_M]


def _nearest_place(group: Group, places: dict[Chain, list[tuple[float, str]]]) -> str:
    near = [(_STATION_M, "")]
    for chain, at_m in (spot for part in group.parts for spot in part.spots):
        index = bisect_left(places[chain], (at_m, ""))
        near += [(abs(place_m - at_m), name) for place_m, name in places[chain][max(index - 1, 0) : index + 1]]
    return min(near)[1]
