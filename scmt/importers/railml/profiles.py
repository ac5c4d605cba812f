"""A track's speeds and gradients."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from railway.profile import Profile
from scmt.importers.draft import Entry, changes, figure
from scmt.importers.railml.chains import Chain, Found
from scmt.importers.railml.elements import Element


class Speed(NamedTuple):
    slowest: float  # of the kinds of train
    fastest: float
    both_ways: bool = False  # its change has no direction


def _merged(speeds: Sequence[Speed]) -> Speed:
    return Speed(
        min(each.slowest for each in speeds),
        max(each.fastest for each in speeds),
        all(each.both_ways for each in speeds),
    )


def _along(chain: Chain, heading: int, categories: Mapping[str, Element]) -> list[tuple[float, Speed]]:
    """Where the speed changes for trains of one heading, in the order in which they come."""
    found = chain.found("speedChange")[::heading]
    met = (each for each in found if heading == (each.way if len(each.headings) > 1 else each.headings[0]))
    steps, by_profile = [], defaultdict[str, list[Speed]](list)
    for at_m, here in groupby(met, lambda each: each.at_m):
        given = defaultdict[str, list[Speed]](list)
        for each in here:
            # A reference leads to a speed profile, which lasts, or to a table of speeds for this one change.
            table = categories.get(reference := each.element.get("profileRef"))
            profile = "" if table else reference
            if each.element.get("vMax") in ("end", "999"):
                del by_profile[profile][-1:]
                continue
            top = each.element.number("vMax", 1, 400)
            listed = [min(row.number("vMax", 1, 999), top) for row in table.all("speed")] if table else []
            given[profile] += (Speed(kmh, kmh, len(each.headings) > 1) for kmh in listed or [top])
        for profile, speeds in given.items():
            by_profile[profile].append(_merged(speeds))
        if now := [speeds[-1] for speeds in by_profile.values() if speeds]:
            steps.append((at_m, _merged(now)))
    return [step for step in steps if step[0] != (chain.length_m if heading > 0 else 0.0)]


def speeds_of(chain: Chain, categories: Mapping[str, Element], otherwise_kmh: float | None) -> list[Entry]:
    """None at all, if neither the file nor the user gives any."""
    imported, forward, backward = chain.imported, _along(chain, 1, categories), _along(chain, -1, categories)[::-1]
    if not (forward or backward or otherwise_kmh):
        return []
    # A change that trains meet going backward holds from the next such change up to itself.
    begins_m = [0.0, *(at_m for at_m, _ in backward)]
    ways = [Profile(steps) for steps in (forward, zip(begins_m, (kmh for _, kmh in backward), strict=False))]
    known_m = [(forward[0][0], chain.length_m) if forward else (0.0, 0.0), (0.0, begins_m[-1])]

    def at(place_m: float, way: int) -> Speed:
        own, other = (ways[n].at(place_m) if known_m[n][0] <= place_m < known_m[n][1] else None for n in (way, 1 - way))
        if own:
            return min(own, other) if other and other.both_ways else own
        if other and not other.both_ways:
            en = "where {t} has a speed for one way only, it holds both ways"
            imported.assume(en, "dove {t} ha la velocità di un solo senso, vale per entrambi", t=chain.id)
        if other:
            return other
        speed = (
            Speed(otherwise_kmh, otherwise_kmh)
            if otherwise_kmh
            else ways[way if ways[way].values else 1 - way].at(place_m)
        )
        imported.assume(
            "{v} km/h where {t} has no speed", "{v} km/h dove {t} non ha velocità", v=speed.fastest, t=chain.id
        )
        return speed

    def ranked(speed: Speed) -> object:
        if speed.slowest == speed.fastest:
            return figure(speed.slowest)
        en = "of several speeds, the lowest is rank A's and the highest the others'"
        imported.assume(en, "tra più velocità, la minore è del rango A e la maggiore degli altri")
        return {"A": figure(speed.slowest), "B": figure(speed.fastest)}

    places_m = sorted({*begins_m, *(at_m for at_m, _ in forward)} - {chain.length_m})
    both = ((chain.km(at_m), ranked(at(at_m, 0)), ranked(at(at_m, 1))) for at_m in places_m)
    return changes(
        (km, {"kmh": kmh} | ({} if kmh == opposite else {"opposite": opposite})) for km, kmh, opposite in both
    )


def gradients_of(chain: Chain) -> list[Entry]:
    """A slope holds, and rises, the way that its own track's positions do."""
    found: list[Found] = chain.found("gradientChange")
    if downward := sum(each.element.get("dir") == "down" for each in found):
        chain.imported.leave_out(
            "{n} gradients of {t} that are given downwards",
            "{n} pendenze di {t} date in senso down",
            n=downward,
            t=chain.id,
        )
    steps, begin_m = list[tuple[float, float | None]](), 0.0
    for piece, way in chain.pieces:
        length_m = piece.last_m - piece.first_m
        own = sorted(
            (each.number("pos") - piece.first_m, each.number("slope", -100, 100))
            for each in piece.element.all("gradientChange")
            if each.get("dir") != "down"
        )
        if not own or own[0][0] > 0:
            en, it = (
                "where {t} has no gradient, the one before goes on, or it is level",
                "dove {t} non ha pendenza, prosegue la precedente, o è in piano",
            )
            chain.imported.assume(en, it, t=chain.id)
        profile = Profile[float | None]([(-1.0, None), *((max(at_m, 0.0), slope * way) for at_m, slope in own)])
        steps += ((round(begin_m + at_m, 2), slope) for at_m, slope in profile.travelled(*(0.0, length_m)[::way]))
        begin_m += length_m
    known = [
        (0.0, 0.0),
        *((at_m, slope) for at_m, slope in steps if slope is not None and at_m < round(chain.length_m, 2)),
    ]
    return changes((chain.km(at_m), {"permille": figure(slope)}) for at_m, slope in known)
