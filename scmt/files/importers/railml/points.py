"""Switches, as the points and crossovers of stations."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railway.rules import Rules
from scmt.files.importers.draft import Entry, ImportResult, number_text, without_empty
from scmt.files.importers.railml.chains import Chain, claim_name
from scmt_messages.text import say

_STATION_M = 1500.0  # points that are no further apart are taken to be one station's
_MIN_CROSSOVER_M, _MAX_CROSSOVER_M = 10, 400


class Switch(NamedTuple):
    id: str
    chain: Chain
    at_m: float
    heading: int  # of the trains that it can divert
    branch: Chain
    end: str
    kmh: float

    def entry(self) -> Entry:
        return {
            "id": self.id,
            "track": self.chain.id,
            "km": self.chain.km(self.at_m),
            "facing": self.chain.direction(self.at_m, self.heading),
        }


def read_switches(chains: Sequence[Chain], imported: ImportResult, rules: Rules) -> Iterator[Switch]:
    free_ends: dict[str, tuple[Chain, str]] = {}
    for chain in chains:
        for end, element in chain.ends.items():
            free_ends |= {link.get("id"): (chain, end) for link in element.all("connection")}
    names: set[str] = set()
    for chain in chains:
        for at_m, element, orientation in chain.find("switch"):
            name = claim_name(element, names)
            links = list(element.all("connection"))
            link = links[0] if len(links) == 1 else element
            heading = {"outgoing": orientation, "incoming": -orientation}.get(link.get("orientation"))
            if not (link.get("ref") and link.get("ref") in free_ends and heading):
                note = say(
                    "points {name}, which do not lead to one track's end. No train comes that way in a check", name=name
                )
                imported.leave_out(note)
                imported.mark_left_out(chain.id, chain.km(at_m), f"points {name}")
                continue
            if link.get("maxSpeed"):
                kmh = link.number("maxSpeed", 5, 400)
            else:
                kmh = float(rules.route_speeds_kmh[0])
                imported.assume(say("{kmh} km/h over points that give no speed", kmh=kmh))
            yield Switch(name, chain, at_m, heading, *free_ends[link.get("ref")], kmh)


def find_crossovers(switches: Sequence[Switch]) -> dict[Chain, list[Switch]]:
    """The short tracks that only join two others, each with its two switches."""
    by_branch: dict[Chain, list[Switch]] = {}
    for switch in switches:
        by_branch.setdefault(switch.branch, []).append(switch)
    return {chain: ends for chain, ends in by_branch.items() if _is_crossover(chain, ends)}


def _is_crossover(chain: Chain, ends: Sequence[Switch]) -> bool:
    joins_two_tracks = len(ends) == 2 and ends[0].chain is not ends[1].chain
    is_short = _MIN_CROSSOVER_M <= chain.length_m <= _MAX_CROSSOVER_M
    return joins_two_tracks and is_short and not chain.find("switch", "signal", "speedChange")


def _group_nearby(switches: Sequence[Switch]) -> list[list[Switch]]:
    """Two switches are in one group if they are near each other on a track or on a branch."""
    places = [(switch.chain.id, switch.at_m, switch.id) for switch in switches]
    places += [(switch.branch.id, switch.branch.end_m(switch.end), switch.id) for switch in switches]
    group_of = {switch.id: [switch] for switch in switches}
    for (track, at_m, name), (next_track, next_m, other) in pairwise(sorted(places)):
        if track == next_track and next_m - at_m <= _STATION_M and group_of[name] is not group_of[other]:
            larger, smaller = sorted((group_of[name], group_of[other]), key=len, reverse=True)
            larger += smaller
            group_of |= {switch.id: larger for switch in smaller}
    distinct = {id(group): group for group in group_of.values()}
    return list(distinct.values())


def group_stations(
    switches: Sequence[Switch], crossovers: dict[Chain, list[Switch]], imported: ImportResult
) -> list[Entry]:
    stations = []
    for number, group in enumerate(_group_nearby(switches), start=1):
        branches = dict.fromkeys(switch.branch for switch in group)
        station = {
            "id": f"PdS{number}",
            "points": [_points_entry(switch) for switch in group if switch.branch not in crossovers],
            "crossovers": [_crossover_entry(*crossovers[branch]) for branch in branches if branch in crossovers],
        }
        stations.append(without_empty(station))
    imported.assume(
        say("points within {distance} m of one another are one station, under local control", distance=_STATION_M)
    )
    return stations


def _points_entry(switch: Switch) -> Entry:
    return switch.entry() | {"branch": switch.branch.id, "end": switch.end, "kmh": number_text(switch.kmh)}


def _crossover_entry(first: Switch, last: Switch) -> Entry:
    kmh = number_text(min(first.kmh, last.kmh))
    return {"from": first.entry(), "to": last.entry(), "kmh": kmh, "length_m": number_text(first.branch.length_m)}
