"""Switches, as the points and crossovers of stations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railway.rules import Rules
from scmt.files.importers.draft import Entry, Imported, figure
from scmt.files.importers.railml.chains import Chain, unique_name

_STATION_M = 1500.0  # points that are no further apart are taken to be one station's
_CROSSOVER_M = 10, 400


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


def switches_of(chains: Sequence[Chain], imported: Imported, rules: Rules) -> Iterator[Switch]:
    free_ends = {}
    for chain in chains:
        for end, (piece, way) in (("from", chain.pieces[0]), ("to", chain.pieces[-1])):
            for link in piece.ends[(way > 0) == (end == "to")].all("connection"):
                free_ends[link.get("id")] = chain, end
    names = set[str]()
    for chain in chains:
        for at_m, element, way in chain.found("switch"):
            links, name = list(element.all("connection")), unique_name(element, names)
            link = links[0] if len(links) == 1 else element
            heading = {"outgoing": way, "incoming": -way}.get(link.get("orientation"))
            if not (link.get("ref") and link.get("ref") in free_ends and heading):
                en = "points {a}, which do not lead to one track's end. No train comes that way in a check"
                it = (
                    "il deviatoio {a}, che non porta all'estremo di un binario. In una verifica nessun treno ne "
                    "proviene"
                )
                imported.leave_out(en, it, a=name)
                imported.mark_left_out(chain.id, chain.km(at_m), f"points {name}")
                continue
            kmh = link.number("maxSpeed", 5, 400) if link.get("maxSpeed") else rules.route_speeds_kmh[0]
            if not link.get("maxSpeed"):
                imported.assume(
                    "{v} km/h over points that give no speed", "{v} km/h sui deviatoi senza velocità", v=float(kmh)
                )
            yield Switch(name, chain, at_m, heading, *free_ends[link.get("ref")], kmh)


def crossovers_of(switches: Sequence[Switch]) -> dict[Chain, list[Switch]]:
    """Short tracks that only join two others."""
    ends = dict[Chain, list[Switch]]()
    for switch in switches:
        ends.setdefault(switch.branch, []).append(switch)
    return {
        chain: pair
        for chain, pair in ends.items()
        if len(pair) == 2
        and pair[0].chain is not pair[1].chain
        and _CROSSOVER_M[0] <= chain.length_m <= _CROSSOVER_M[1]
        and not chain.found("switch", "signal", "speedChange")
    }


def stations_of(switches: Sequence[Switch], crossovers: dict[Chain, list[Switch]], imported: Imported) -> list[Entry]:
    places = {
        each.id: [(each.chain, each.at_m), (each.branch, each.branch.length_m * (each.end == "to"))]
        for each in switches
    }
    group_of = {each.id: [each] for each in switches}
    in_order = sorted(((chain.id, at_m, name) for name, own in places.items() for chain, at_m in own))
    for (track, at_m, name), (next_track, next_m, other) in pairwise(in_order):
        if track == next_track and next_m - at_m <= _STATION_M and group_of[name] is not group_of[other]:
            larger, smaller = sorted((group_of[name], group_of[other]), key=len, reverse=True)
            larger += smaller
            group_of |= dict.fromkeys((each.id for each in smaller), larger)
    stations = []
    for number, group in enumerate({id(each): each for each in group_of.values()}.values(), start=1):
        plain = (each for each in group if each.branch not in crossovers)
        pairs = (crossovers[branch] for branch in dict.fromkeys(each.branch for each in group) if branch in crossovers)
        station = {
            "id": f"PdS{number}",
            "points": [
                each.entry() | {"branch": each.branch.id, "end": each.end, "kmh": figure(each.kmh)} for each in plain
            ],
            "crossovers": [
                {
                    "from": a.entry(),
                    "to": b.entry(),
                    "kmh": figure(min(a.kmh, b.kmh)),
                    "length_m": figure(a.branch.length_m),
                }
                for a, b in pairs
            ],
        }
        stations.append({key: value for key, value in station.items() if value})
        en = "points within {m} m of one another are one station, under local control"
        imported.assume(
            en, "i deviatoi entro {m} m l'uno dall'altro sono una stazione, a dirigenza locale", m=_STATION_M
        )
    return stations
